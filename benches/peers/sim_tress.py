"""Tress, driven through its command line."""

import json
import resource
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cases import Case, Host, Recording

# Chords then stray from a curvature of 60 /m by 0.003 diameters.
CONTACT_SAMPLES = 1500


@dataclass(frozen=True)
class Settings:
    model: str
    elements: int
    step: float
    tolerance: float
    max_overlap: float = 0.7  # radii

    def __str__(self) -> str:
        return (
            f"{self.elements} {self.model} elements, {self.step * 1e3:g} ms, "
            f"solver tolerance {self.tolerance:g}, overlaps up to {self.max_overlap:g} radii"
        )


SETTINGS = {
    # Longer steps are halved at the start. The loosest tolerance leaves the equilibrium as it is.
    "hair": Settings("clothoid", elements=6, step=0.4, tolerance=1.0),
    # A looser tolerance saves no more time, and lets overlaps deepen.
    "wisp": Settings("helix", elements=8, step=0.8e-3, tolerance=0.15),
}


def tress(host: Host, *arguments: str | int | Path) -> str:
    done = subprocess.run([host.tress, *map(str, arguments)], capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise RuntimeError(f"tress {arguments[0]} exited with {done.returncode}: {done.stderr.strip()}")
    return done.stdout


def version(host: Host) -> str:
    return f"Tress {tress(host, '--version').split()[1]}"


def scene(case: Case, settings: Settings) -> str:
    strands = "".join(
        f"""
[strands.hair{index}]
model = "{settings.model}"
length = {case.length}
elements = {settings.elements}
curvature = {case.curvature.tolist()}
start = "straight"
root = {{ position = {root.tolist()}, tangent = {frame[:, 0].tolist()}, normal = {frame[:, 1].tolist()} }}
"""
        for index, (root, frame) in enumerate(zip(case.roots, case.frames, strict=True))
    )
    # A step longer than a frame would be subdivided.
    frame_rate = 1 / max(case.frame_time, settings.step)
    return f"""version = 1

[time]
duration = {case.duration}
step = {settings.step}
frame_rate = {frame_rate}

[world]
gravity = [0, {-case.gravity}, 0]
air_drag = {case.air_drag}
friction = {case.friction}

[solver]
tolerance = {settings.tolerance}
max_overlap = {settings.max_overlap}
{"" if case.has_contact else 'detection = "none"'}

[materials.hair]
radius = {case.radius}
density = {case.density}
young = {case.young}
poisson = {case.poisson}
damping = {case.damping}
{strands}"""


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def simulate(case: Case, settings: Settings, host: Host) -> Recording:
    source, run, export = (host.folder / name for name in ("tress.toml", "tress-run", "tress-export.csv"))
    source.write_text(scene(case, settings), encoding="utf-8")
    flags = ["--overwrite", "--no-preview", "--backend", "cpu"]
    before = processor_seconds()
    tress(host, "run", source, "--out", run, *flags, "--threads", host.threads)
    processor = processor_seconds() - before  # of the whole process, so it errs against Tress
    samples = CONTACT_SAMPLES if case.has_contact else 200
    tress(host, "export", run, export, "--samples", samples)
    table = np.loadtxt(export, delimiter=",", skiprows=1).reshape(-1, len(case.roots), samples, 7)
    export.unlink()
    phases = json.loads((run / "summary.json").read_text(encoding="utf-8"))["phases"]
    return Recording(min(sum(phases.values()), processor), table[:, 0, 0, 1], table[..., 4:])
