"""The cases of a study: each with its settings, its scene and the name of its folder."""

import hashlib
import math
import re
import warnings
from collections.abc import Mapping, Set
from dataclasses import dataclass
from itertools import islice, product
from typing import Any

from . import _checks
from ._errors import InputError, RunWarning
from ._inputs import Inputs, is_array
from ._scene import Scene

MAX_RUNS = 100_000
# Characters of a folder's name that tell its settings.
MAX_LABEL = 80


@dataclass(frozen=True)
class Case:
    settings: dict[str, Any]
    scene: Scene
    name: str


def _values(key: str, values: Any) -> list[Any]:
    values = values.tolist() if is_array(values) else values
    if isinstance(values, Mapping | Set) or not _checks.is_several(values):
        raise InputError(f"`{key}` needs a list of values in a grid, not {_checks.shown(values)}")
    listed = [own.tolist() if is_array(own) else own for own in islice(values, MAX_RUNS + 1)]
    if not listed:
        raise InputError(f"`{key}` has no values in the grid")
    return listed


def _name(settings: dict[str, Any]) -> str:
    """It depends on the settings alone, so that a study which has grown finds its earlier runs."""
    inputs = Inputs()
    text = ",".join(f"{key}={inputs.value(key, settings[key])}" for key in sorted(settings))
    for geometry in inputs.geometry:
        text = text.replace(inputs.value("file", geometry._file), repr(geometry))
    label = re.sub(r"[^A-Za-z0-9.=,-]+", "_", text)[:MAX_LABEL].lstrip(".-") or "run"
    return f"{label}-{hashlib.sha256(text.encode()).hexdigest()[:8]}"


def cases(scene: Scene, grid: object) -> list[Case]:
    """Every combination of a grid's values. Those of its last key change fastest."""
    if not isinstance(grid, Mapping):
        example = '{"world.friction": [0.1, 0.3], "seed": range(8)}'
        raise InputError(f"the grid must be a dict such as {example}, not {_checks.shown(grid)}")
    axes = {_checks.text("a key", key): _values(key, values) for key, values in grid.items()}
    if math.prod(map(len, axes.values())) > MAX_RUNS:
        raise InputError(f"the grid is past the limit of {MAX_RUNS} runs")
    settings = (dict(zip(axes, values, strict=True)) for values in product(*axes.values()))
    found: dict[str, Case] = {}
    for own in settings:
        case = Case(own, scene.with_overrides(own), _name(own))
        if found.setdefault(case.name, case) is not case:
            raise InputError(f"the grid has {own} twice; give each value once")
    listed, stride = list(found.values()), 1
    for key, values in reversed(axes.items()):
        along = listed[: stride * len(values) : stride]
        if len(along) > 1 and all(case.scene == along[0].scene for case in along):
            warnings.warn(has_no_effect(key), RunWarning, stacklevel=3)
        stride *= len(values)
    return listed


def has_no_effect(key: str) -> str:
    advice = " If the scene's grid has a seed of its own, vary that: `strands.NAME.grid.seed`."
    return f"`{key}` changes nothing in this scene, so its runs are all the same.{advice * (key == 'seed')}"
