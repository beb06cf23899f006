"""Small scenes and helpers that the tests share."""

import subprocess
import sys
from pathlib import Path

import numpy as np

import tress

ROOT = Path(__file__).resolve().parents[2]
WISP = ROOT / "crates/tress/tests/command/wisp.toml"
COMMAND = Path(sys.executable).with_name("tress")
HAIR = {"radius": 50e-6, "density": 1000, "young": 1e9, "damping": 1e-3}
WEIGHT_PER_LENGTH = 1000 * np.pi * 50e-6**2 * 9.81
SQUARE = np.array([[-1, 0, -1], [-1, 0, 1], [1, 0, 1], [1, 0, -1]]) * 0.2


def wisp(overrides=None):
    """Nine hairs that a comb pushes into, for 80 steps."""
    return tress.Scene.from_file(WISP, {"strands.wisp.elements": "auto"}).with_overrides(overrides)


def hair(strand, duration=0.1, material=None, **tables):
    data = {"time": {"duration": duration}, "materials": {"hair": HAIR | (material or {})}}
    return tress.Scene.from_dict(data | {"strands": {"hair": strand}} | tables)


def stroke(overrides=None):
    """A quick stroke of a comb and its bar through four short hairs, which differ with the seed."""
    bar = [{"time": 0.2, "position": [0, 0.006, 0.03]}, {"time": 0.4, "position": [0, 0.01, 0.003]}]
    comb = [[0, -0.02, -0.04], [0, -0.02, -0.001], [0, -0.08, -0.001]]
    small = {
        "time.duration": 1.0,
        "world.wind": [0, 0, 0],
        "strands.tress.length": {"min": 0.055, "max": 0.06},
        "strands.tress.grid.count": [1, 4],
        "strands.tress.curl_time": 0.1,
        "colliders.comb.teeth": 9,
        "colliders.comb.motion": [
            {"time": t, "position": p} for t, p in zip([0.2, 0.4, 1], comb, strict=True)
        ],
        "colliders.comb.repeat.count": 1,
        "colliders.bar.motion": bar,
        "colliders.bar.repeat.count": 1,
    }
    return tress.Scene.builtin("comb-lab", small).with_overrides(overrides)


def command(*words):
    return subprocess.run([COMMAND, *map(str, words)], capture_output=True, text=True, check=True).stdout


def trace(sim, steps=1000):
    """Every force of the next steps, and then the points."""
    forces = []
    while len(forces) < steps and sim.step():
        forces.append([sim.time, *np.ravel([sim.collider_force(name) for name in sim.scene.colliders])])
        forces[-1].extend(sim.root_force())
    return forces, sim.points(7).tolist()
