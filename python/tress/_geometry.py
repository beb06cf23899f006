"""Strands and meshes from arrays. Each becomes a file, so that it is read and stored as files are."""

import hashlib
import tempfile
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._errors import InputError

# The readers take the unit from this comment.
HEADER = "ply\nformat binary_little_endian 1.0\ncomment Arrays from Tress, in metres, y up\n"
COORDINATES = "property double x\nproperty double y\nproperty double z\n"


class Geometry:
    """The content of a PLY file."""

    def __init__(self, header: str, *tables: np.ndarray[Any, Any]) -> None:
        self._bytes = b"".join([f"{HEADER}{header}end_header\n".encode(), *(own.tobytes() for own in tables)])

    @cached_property
    def _file(self) -> Path:
        """It lasts as long as this object."""
        self._folder = tempfile.TemporaryDirectory(prefix="tress-")
        file = Path(self._folder.name, f"{type(self).__name__.lower()}.ply")
        file.write_bytes(self._bytes)
        return file

    def __getstate__(self) -> dict[str, Any]:
        return {"_bytes": self._bytes}

    def __repr__(self) -> str:
        return f"<tress.{type(self).__name__} {hashlib.sha256(self._bytes).hexdigest()[:12]}>"


class Groom(Geometry):
    """Strands from their points, as the `file` of a group of strands.

    `points` has the shape (strands, points, 3), or is a list of arrays of shape (points, 3). They are in
    metres, and run from root to tip. The strands are fitted and repaired as those of any groom are.

        {"strands": {"lock": {"file": tress.Groom(points), "sag_free": True}}}
    """

    def __init__(self, points: ArrayLike | Iterable[ArrayLike]) -> None:
        if isinstance(points, np.ndarray) and points.dtype != object or not _checks.is_several(points):
            strands = list(_checks.numbers("points", points, ("strands", "points", 3)))
        else:
            strands = [_checks.numbers(f"points[{at}]", own, ("points", 3)) for at, own in enumerate(points)]
        counts = [len(own) for own in strands]
        if min(counts, default=0) < 2:
            fault = f"strand {np.argmin(counts)} has {min(counts)}" if counts else "it has no strand"
            raise InputError(f"a groom needs strands of at least 2 points, but {fault}")
        table = np.empty(sum(counts), [("point", "<f8", 3), ("strand", "<i4")])
        table["point"], table["strand"] = np.concatenate(strands), np.repeat(np.arange(len(counts)), counts)
        super().__init__(f"element vertex {len(table)}\n{COORDINATES}property int strand\n", table)


class Mesh(Geometry):
    """A surface from its vertices and faces, as the `file` of a collider whose `shape` is `"mesh"`.

    `vertices` has the shape (vertices, 3), in metres. `faces` has the shape (faces, 3) or (faces, 4), and
    counts the vertices from 0.

        {"colliders": {"head": {"shape": "mesh", "file": tress.Mesh(vertices, faces)}}}
    """

    def __init__(self, vertices: ArrayLike, faces: ArrayLike) -> None:
        points = _checks.numbers("vertices", vertices, ("vertices", 3))
        corners = _checks.numbers("faces", faces, ("faces", 3), ("faces", 4))
        if len(corners) == 0:
            raise InputError("a mesh needs at least one face")
        wrong = np.argwhere((corners < 0) | (corners >= len(points)) | (corners % 1 != 0)).tolist()
        if wrong:
            value = corners[tuple(wrong[0])]
            raise InputError(
                f"faces{wrong[0]} is {value:g}, but there are {len(points)} vertices, counted from 0"
            )
        table = np.empty(len(corners), [("count", "u1"), ("corners", "<i4", corners.shape[1])])
        table["count"], table["corners"] = corners.shape[1], corners
        header = f"element vertex {len(points)}\n{COORDINATES}element face {len(table)}\n"
        super().__init__(header + "property list uchar int vertex_indices\n", points.astype("<f8"), table)
