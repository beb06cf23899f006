"""The contacts of one moment."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ._checks import Array


@dataclass(frozen=True, eq=False)
class Contacts:
    """The contacts that carry load. Each array has a row for each of them."""

    strand: NDArray[np.int64]
    """The number of a strand."""
    s: Array
    """The arc length on it."""
    other_strand: NDArray[np.int64]
    """The strand that it touches, or -1 if it touches a collider."""
    other_s: Array
    """The arc length on that strand, or NaN."""
    collider: NDArray[np.int64]
    """The collider that it touches, by its place in `Scene.colliders`, or -1."""
    position: Array
    """The first strand's centreline there, of shape (contacts, 3)."""
    force: Array
    """The force on the first strand, of shape (contacts, 3)."""
    sliding: NDArray[np.bool_]
    """Whether it slides. If not, it sticks."""

    def __post_init__(self) -> None:
        for name in ("position", "force"):
            object.__setattr__(self, name, getattr(self, name).reshape(-1, 3))

    def __len__(self) -> int:
        return len(self.strand)

    def __repr__(self) -> str:
        return f"<tress.Contacts: {len(self)}, of which {self.sliding.sum()} slide>"
