"""Finding a scene's parameter from measured curves of force against distance."""

import math
import tempfile
import warnings
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks, _grid
from ._checks import Array, PathLike
from ._errors import Error, InputError, RunWarning
from ._estimate import STRETCHES, Estimate, estimate, stretch_means
from ._scene import Scene, checked_scene
from ._stored import Run, checked_colliders
from ._sweep import sweep

FRICTION_BOUNDS = (0.05, 0.8)
# The largest ratio between two values that are simulated.
SPACING = 1.5
# The seeds with which the neighbourhood of the value is looked for, and the fewest that give an interval.
FEWEST_SEEDS = 3
MOST_SEEDS = 1000
# Measured curves that lie this many times as far off as any simulated one are of another kind.
MISFIT = 1.5


@dataclass(frozen=True, eq=False)
class Fit:
    """What `fit` has found."""

    key: str
    """The key of the scene."""
    value: float
    """Its best value."""
    low: float
    """The lower end of its 95 % interval."""
    high: float
    """The upper end."""
    warnings: list[str]
    """What is in doubt, in sentences."""
    each: Array = field(repr=False)
    """The value that each measured curve gives by itself."""
    distance: Array = field(repr=False)
    """The measured distances that the simulated strokes reach too."""
    force: Array = field(repr=False)
    """The mean simulated force there, at the best value."""


def _curve(stroke: int, colliders: list[str], run: Run) -> dict[str, Any]:
    strokes = run.report(colliders)["strokes"]
    curve = strokes[_checks.index("stroke", stroke, len(strokes))]["curve"]
    return {"curve": (curve["distance"], curve["mean"])}


def _measured(distance: object, force: object) -> tuple[Array, Array]:
    places = _checks.numbers("distance", distance, ("points",))
    curves = np.atleast_2d(_checks.numbers("force", force, (len(places),), ("tresses", len(places))))
    if len(places) < 2 or len(curves) == 0:
        raise InputError("a fit needs a curve of at least 2 points")
    if (falls := np.flatnonzero(np.diff(places) <= 0)).size:
        raise InputError(f"distance must rise, but distance[{falls[0] + 1}] does not")
    if (curves.max(axis=1) <= 0).any():
        raise InputError("force must be the pull against the tool's travel, but a curve is nowhere above 0")
    return places, curves


def _levels(key: str, bounds: object) -> list[float]:
    """The values that may be simulated. They depend on the bounds alone, so that fits share their runs."""
    if bounds is None and "friction" not in key:
        raise InputError(f"give the bounds of `{key}` in SI units, as in bounds=(1e9, 8e9)")
    low, high = _checks.numbers("bounds", FRICTION_BOUNDS if bounds is None else bounds, (2,)).tolist()
    if not 0 < low < high / 1.001:
        raise InputError(f"the bounds must rise from above 0, but are {low:g} and {high:g}")
    count = max(3, math.ceil((math.log(high) - math.log(low)) / math.log(SPACING)) + 1)
    return [float(f"{value:.6g}") for value in np.geomspace(low, high, count)]


def _seeds(seeds: Any) -> list[int]:
    if not _checks.is_several(seeds):
        return list(range(_checks.whole("seeds", seeds, FEWEST_SEEDS, MOST_SEEDS)))
    listed = [_checks.whole("a seed", own, most=2**63 - 1) for own in islice(seeds, MOST_SEEDS + 1)]
    if not FEWEST_SEEDS <= len(listed) == len(set(listed)) <= MOST_SEEDS:
        raise InputError(f"a fit needs {FEWEST_SEEDS} to {MOST_SEEDS} seeds that all differ")
    return listed


@dataclass(frozen=True)
class Window:
    """The runs at three neighbouring values, and what they make of the measured curves."""

    x: Array
    curves: list[list[tuple[Array, Array]]]
    span: tuple[float, float]
    estimate: Estimate

    @classmethod
    def of(
        cls, values: Sequence[float], curves: list[tuple[Array, Array]], measured: tuple[Array, Array]
    ) -> "Window":
        places, forces = measured
        reach = min(own[0][-1] for own in curves)
        span = max(places[0], 0.0), min(places[-1], reach)
        if span[1] - span[0] < (places[-1] - places[0]) / 2:
            raise InputError(
                f"the measured distances go from {places[0]:g} to {places[-1]:g}, but the simulated "
                f"stroke from 0 to {reach:g} m; give metres from the stroke's start"
            )
        edges = np.linspace(*span, STRETCHES + 1)
        simulated = np.reshape([stretch_means(*own, edges) for own in curves], (len(values), -1, STRETCHES))
        x, seeds = np.log(values), simulated.shape[1]
        found = estimate(x, simulated, np.array([stretch_means(places, own, edges) for own in forces]))
        return cls(x, [curves[at : at + seeds] for at in range(0, len(curves), seeds)], span, found)

    def mean_curve(self, x: float, distance: Array) -> Array:
        means = [np.mean([np.interp(distance, *own) for own in level], axis=0) for level in self.curves]
        return np.asarray(np.polyfit(self.x - x, means, 1)[1])


def _result(key: str, levels: list[float], window: Window, distance: Array, doubts: list[str]) -> Fit:
    found, bounds = window.estimate, (levels[0], levels[-1])
    ends = found.each.mean() + found.half_width * np.array([0, -1, 1])
    value, low, high = np.exp(np.clip(ends, *np.log(bounds))).clip(*bounds).tolist()
    if ends[1] < math.log(bounds[0]) or ends[2] > math.log(bounds[1]):
        doubts.append(
            f"The interval is cut off at the bounds, {bounds[0]:g} and {bounds[1]:g}. `{key}` may lie beyond."
        )
    if found.misfit > MISFIT:
        doubts.append(
            f"No value of `{key}` gives curves like the measured ones. Check the units and the scene."
        )
    distance = distance[(window.span[0] <= distance) & (distance <= window.span[1])]
    each = np.exp(found.each.clip(-700, 700))
    return Fit(key, value, low, high, doubts, each, distance, window.mean_curve(math.log(value), distance))


def fit(
    scene: Scene,
    distance: ArrayLike,
    force: ArrayLike,
    key: str = "world.friction",
    bounds: tuple[float, float] | None = None,
    *,
    seeds: int | Iterable[int] = 12,
    seed_key: str = "seed",
    stroke: int = 0,
    colliders: str | Iterable[str] = (),
    out: PathLike | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Fit:
    """Finds the friction, the stiffness or another positive parameter at which a scene gives measured forces.

    It simulates each seed at three values near the answer, and a few more to find those. The interval holds
    the scatter between tresses, of the measured and of the simulated ones. It holds none of the model's
    error. One measured tress gives a wide interval, and m of them narrow it by about √m.

    Args:
        scene: The experiment, with a tool that makes a stroke.
        distance: The tool's travel from the stroke's start, in metres, rising.
        force: The pull on the tool there, in newtons: one curve, or one row for each tress.
        key: What is looked for, such as `"materials.hair.young"`.
        bounds: Its least and its greatest value. For a friction they are 0.05 and 0.8 by default.
        seeds: How many tresses are simulated at each value, or their seeds.
        seed_key: The key that makes one tress differ from another.
        stroke: Which of the scene's strokes has been measured, from 0.
        colliders: The tool, as for `report`.
        out: A folder for the runs. Later fits of the same scene use them again. By default they are not kept.
        executor: Where the runs go, as for `sweep`. It needs an `out`.
        progress: Turns the bars on or off.
    """
    measured, levels, listed = (
        _measured(distance, force),
        _levels(_checks.text("key", key), bounds),
        _seeds(seeds),
    )
    if executor is not None and out is None:
        raise InputError("an executor needs an `out` that its workers see")
    for name, values in ((key, (levels[0], levels[-1])), (_checks.text("seed_key", seed_key), listed[:2])):
        first, second = (checked_scene(scene).with_overrides({name: own}) for own in values)
        if first == second:
            raise InputError(_grid.has_no_effect(name))
    measure = partial(_curve, _checks.whole("stroke", stroke), checked_colliders(colliders))
    with tempfile.TemporaryDirectory(prefix="tress-") if out is None else nullcontext(out) as folder:
        middle = len(levels) // 2
        for tried in (listed[:FEWEST_SEEDS], listed):
            seen = set()
            while middle not in seen:
                seen.add(middle)
                near = levels[middle - 1 : middle + 2]
                study = sweep(
                    scene, {key: near, seed_key: tried}, folder, executor, measure=measure, progress=progress
                )
                for row in filter(lambda row: row["error"], study):
                    kind = InputError if row["error"].startswith("InputError") else Error
                    raise kind(f"the run {row['run']} has failed, so the fit would be biased: {row['error']}")
                window, shown = Window.of(near, [row["curve"] for row in study], measured), middle
                nearest = np.abs(np.log(levels) - window.estimate.each.mean()).argmin()
                middle = int(np.clip(nearest, 1, len(levels) - 2))
            middle = shown
    count = sum(row["warnings"] > 0 for row in study)
    doubts = [f"{count} of the {len(study)} runs have warnings in their summaries."] if count else []
    result = _result(key, levels, window, measured[0], doubts)
    for doubt in result.warnings:
        warnings.warn(doubt, RunWarning, stacklevel=2)
    return result
