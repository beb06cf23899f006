"""The shapes of what is sampled along strands."""

from collections.abc import Callable

from . import _checks
from ._checks import Array

SHAPES = {
    "arc_lengths": (),
    "points": (3,),
    "frames": (3, 3),
    "curvature": (3,),
    "velocity": (3,),
    "tension": (),
    "origins": (2,),
}


def sampled(flat: Callable[[str, int], Array], field: str, samples: object) -> Array:
    count = _checks.whole("samples", samples, 2)
    return flat(field, count).reshape(-1, count, *SHAPES[field])
