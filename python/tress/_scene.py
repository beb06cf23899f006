"""A scene."""

import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from . import _checks, _core
from ._checks import PathLike
from ._errors import InputError
from ._inputs import Inputs, Overrides

PICKLE_VERSION = 1


class Scene:
    """A checked description of strands, colliders and time. It never changes.

    Make one with `builtin`, `from_file`, `from_toml` or `from_dict`. Each takes `overrides`: a dict from
    dotted keys to values, such as `{"strands.wisp.grid.count": [10, 10], "time.duration": "2 s"}`. The
    manual's page on scenes lists the keys. Two scenes are equal if they simulate the same. A pickled scene
    holds its files.
    """

    _inner: _core.Scene
    _name: str
    # Whatever keeps its temporary files on the disk.
    _owners: Sequence[object]

    def __init__(self, *_: object, **__: object) -> None:
        raise InputError(
            "make a scene with Scene.builtin, Scene.from_file, Scene.from_toml or Scene.from_dict"
        )

    @classmethod
    def _of(cls, inner: _core.Scene, owners: Sequence[object] = (), name: str | None = None) -> "Scene":
        scene = cls.__new__(cls)
        scene._inner, scene._owners, scene._name = inner, owners, name or inner.name()
        return scene

    @classmethod
    def builtin(cls, name: str, overrides: Overrides = None) -> "Scene":
        """One of the scenes that `tress scenes` lists."""
        inputs = Inputs()
        return cls._of(_core.Scene.builtin(_checks.text("name", name), inputs.overrides(overrides)), [inputs])

    @classmethod
    def from_file(cls, path: PathLike, overrides: Overrides = None) -> "Scene":
        """Reads a scene file, or a groom file as `tress run` does."""
        inputs = Inputs()
        return cls._of(
            _core.Scene.from_file(_checks.path("path", path), inputs.overrides(overrides)), [inputs]
        )

    @classmethod
    def from_toml(cls, text: str, overrides: Overrides = None) -> "Scene":
        """Reads the text of a scene file. Its paths are relative to the working folder."""
        inputs = Inputs()
        return cls._of(
            _core.Scene.from_toml(_checks.text("text", text), inputs.overrides(overrides)), [inputs]
        )

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], overrides: Overrides = None) -> "Scene":
        """From the tables of a scene file as nested dicts. `version` may be left out.

        Arrays and tuples may stand for lists. A `file` may be a path, a `Groom` or a `Mesh`.
        """
        inputs = Inputs()
        return cls._of(_core.Scene.from_toml(inputs.document(data), inputs.overrides(overrides)), [inputs])

    def with_overrides(self, overrides: Overrides) -> "Scene":
        """A new scene, with more overrides. A groom that they leave alone is not fitted again."""
        inputs = Inputs()
        inner = self._inner.with_overrides(inputs.overrides(overrides))
        return self._of(inner, [*self._owners, inputs], self._name)

    def save(self, folder: PathLike) -> None:
        """Writes `scene.toml`, and copies of the files that it names, into a folder that is new or empty."""
        self._inner.save(_checks.path("folder", folder))

    @property
    def name(self) -> str:
        """The built-in name, or that of its file without the extension."""
        return self._name

    @property
    def toml(self) -> str:
        """The text that `save` writes: with the overrides, and with paths that lead to the copies."""
        return self._inner.toml()

    @property
    def duration(self) -> float:
        """The simulated time."""
        return self._inner.duration()

    @property
    def time_step(self) -> float:
        """The length of each step but the last, which may be shorter."""
        return self._inner.time_step()

    @property
    def steps(self) -> int:
        """How many steps reach the end."""
        return self._inner.steps()

    @property
    def groups(self) -> dict[str, slice]:
        """Where each group's strands are among all: `sim.points(50)[scene.groups["wisp"]]`."""
        groups, first = {}, 0
        for name, count in self._inner.groups():
            groups[name], first = slice(first, first + count), first + count
        return groups

    @property
    def colliders(self) -> list[str]:
        """The colliders' names, in their order."""
        return self._inner.colliders()

    def __eq__(self, other: object) -> bool:
        return self._inner == other._inner if isinstance(other, Scene) else NotImplemented

    def __hash__(self) -> int:
        return hash((self.duration, self.steps))

    def __repr__(self) -> str:
        strands = sum(count for _, count in self._inner.groups())
        return f"<tress.Scene {self.name!r}: strands={strands}, duration={self.duration:g} s>"

    def __getstate__(self) -> dict[str, Any]:
        with tempfile.TemporaryDirectory(prefix="tress-") as folder:
            self.save(folder)
            paths = sorted(path for path in Path(folder).rglob("*") if path.is_file())
            files = {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
        return {"version": PICKLE_VERSION, "name": self._name, "files": files}

    def __setstate__(self, pickled: dict[str, Any]) -> None:
        _checks.version("scene", pickled, PICKLE_VERSION)
        folder = tempfile.TemporaryDirectory(prefix="tress-")
        for name, content in pickled["files"].items():
            Path(folder.name, name).parent.mkdir(exist_ok=True)
            Path(folder.name, name).write_bytes(content)
        self._inner = _core.Scene.from_file(Path(folder.name, "scene.toml"), [])
        self._owners, self._name = [folder], pickled["name"]


def checked_scene(scene: object) -> Scene:
    return _checks.instance(
        "scene", scene, Scene, "make one with tress.Scene.builtin or tress.Scene.from_file"
    )
