"""The two cases, and what every simulator takes and returns. All quantities are in SI units."""

import csv
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

REPOSITORY = Path(__file__).resolve().parents[2]
NAMES = ("hair", "wisp")

# The tip at rest for Γ = 100, in units of the length, from the continuous Kirchhoff equations.
REFERENCE_TIP = np.array([0.159223383, -0.937523935, 0.0])
TIP_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Case:
    """Clamped hairs that start straight. The material is that of the built-in scenes."""

    name: str
    duration: float
    length: float
    curvature: Array  # natural (twist, k1, k2)
    roots: Array  # [hair, xyz]
    frames: Array  # [hair, xyz, (tangent, normal, binormal)]
    friction: float = 0.0
    gravity: float = 9.81  # along -y
    air_drag: float = 1e-4
    radius: float = 50e-6
    density: float = 1000.0
    young: float = 1e9
    poisson: float = 0.48
    damping: float = 1e-3  # Kelvin-Voigt time
    frame_time: float = 0.02

    @property
    def has_contact(self) -> bool:
        return len(self.roots) > 1

    @property
    def line_density(self) -> float:
        return self.density * math.pi * self.radius**2

    @property
    def shear_modulus(self) -> float:
        return self.young / (2 * (1 + self.poisson))

    def in_units(self, metre: float, kilogram: float) -> "Case":
        """The same physics with other numbers, for a peer whose thresholds assume larger objects."""
        return replace(
            self,
            length=self.length * metre,
            curvature=self.curvature / metre,
            roots=self.roots * metre,
            gravity=self.gravity * metre,
            air_drag=self.air_drag * kilogram / metre,
            radius=self.radius * metre,
            density=self.density * kilogram / metre**3,
            young=self.young * kilogram / metre,
        )


def hair() -> Case:
    """The hair of scenes/cantilever.toml."""
    return Case("hair", 10.0, 0.185383, np.zeros(3), np.zeros((1, 3)), np.eye(3)[None])


def wisp(side: int, seed: int) -> Case:
    """A square of the hairs of scenes/comb-wavy.toml, each curling in a random direction."""
    across = 0.3e-3 * (np.arange(side) - (side - 1) / 2)
    roots = np.array([[x, 0.0, z] for x in across for z in across])
    angles = np.random.default_rng(seed).uniform(0, 2 * math.pi, len(roots))
    normals = np.stack([np.cos(angles), np.zeros_like(angles), np.sin(angles)], axis=1)
    tangents = np.broadcast_to([0.0, -1.0, 0.0], normals.shape)
    frames = np.stack([tangents, normals, np.cross(tangents, normals)], axis=2)
    return Case("wisp", 0.2, 0.305, np.array([9.0, 60.0, 0.0]), roots, frames, friction=0.1)


@dataclass(frozen=True)
class Chain:
    """Hairs as straight segments, the first of which is held.

    A held segment acts as a clamp at its middle, so that is where the root lies. With its end on the
    root, the error would be of first order in the segments' length.
    """

    lengths: Array
    middles: Array  # arc length from the root
    points: Array  # [hair, vertex, xyz]
    frames: Array  # [hair, segment, xyz, (tangent, normal, binormal)]


def chain(case: Case, segments: int, *, natural: bool = False, grading: float = 1.0) -> Chain:
    """`grading` is the last segment's length over the first's."""
    lengths = np.geomspace(1.0, grading, segments)
    lengths *= case.length / (lengths.sum() - 0.5)
    curvature = case.curvature if natural else np.zeros(3)
    middles = lengths.cumsum() - (lengths + lengths[0]) / 2
    frames = np.stack([case.frames @ rotation(curvature * arc) for arc in middles], axis=1)
    first = (case.roots - lengths[0] / 2 * case.frames[..., 0])[:, None]
    others = first + np.cumsum(lengths[:, None] * frames[..., 0], axis=1)
    return Chain(lengths, middles, np.concatenate([first, others], axis=1), frames)


def describe_chain(segments: int, grading: float) -> str:
    if grading == 1:
        return f"{segments} equal segments"
    return f"{segments} segments that lengthen {grading:g}-fold to the tip"


def rotation(vector: Array) -> Array:
    turns = float(np.linalg.norm(vector)) / math.pi
    cross = np.cross(np.eye(3), vector)
    return np.asarray(np.eye(3) + np.sinc(turns) * cross + np.sinc(turns / 2) ** 2 / 2 * cross @ cross)


@dataclass(frozen=True)
class Host:
    """What a run may use."""

    tress: Path
    threads: int
    folder: Path


@dataclass(frozen=True)
class Recording:
    # Of stepping alone: the lesser of wall and processor time, so that other programs' work does not count.
    seconds: float
    times: Array
    curves: Array  # [frame, hair, point, xyz], from root to tip

    def write_csv(self, path: Path) -> None:
        """As `tress export` does, but with the curves' own points: resampling would cut corners."""
        with path.open("w", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(["frame", "time", "strand", "s", "x", "y", "z"])
            for frame, (when, curves) in enumerate(zip(self.times.tolist(), self.curves, strict=True)):
                for strand, points in enumerate(curves):
                    arc = np.append(0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum())
                    rows = np.column_stack([arc, points]).tolist()
                    writer.writerows([frame, when, strand, *row] for row in rows)


def record(case: Case, step: float, advance: Callable[[int], None], points: Callable[[], Array]) -> Recording:
    """Steps a peer through the case. `points` gives a `Chain`'s vertices, in metres."""
    total = max(1, round(case.duration / step))
    stride = max(1, round(case.frame_time / step))
    seconds, done, curves = 0.0, [0], [points().copy()]
    while done[-1] < total:
        count = min(stride, total - done[-1])
        processor, wall = time.process_time(), time.perf_counter()
        advance(count)
        seconds += min(time.perf_counter() - wall, time.process_time() - processor)
        done.append(done[-1] + count)
        curves.append(points().copy())
        if not np.isfinite(curves[-1]).all():
            raise RuntimeError(f"diverged by {done[-1] * step:g} s")
    stacked = np.array(curves, dtype=np.float64)
    stacked[:, :, 0] = stacked[:, :, :2].mean(axis=2)
    return Recording(seconds, step * np.array(done, dtype=np.float64), stacked)
