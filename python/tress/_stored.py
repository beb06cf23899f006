"""A run's folder, and reports on such folders."""

import json
import threading
import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _checks, _core, _notebook
from ._checks import Array, PathLike
from ._contacts import Contacts
from ._errors import Error, InputError, RunWarning
from ._fields import sampled
from ._inputs import Inputs, Overrides
from ._scene import Scene

Table = dict[str, NDArray[Any]]
T = TypeVar("T")

NOTEBOOK_SIZE = (640, 480)


def _stamp(path: Path) -> tuple[int, ...] | None:
    try:
        own = path.stat()
    except OSError:
        return None
    return own.st_ino, own.st_size, own.st_mtime_ns


class Run:
    """A run's folder. Its results are read when they are asked for, also while the run is still going.

    Its tables are dicts of columns, which `pandas.DataFrame` takes. Its strands are arrays as those of a
    `Simulation`, for one stored `frame`: 0 is the start, and -1 the latest. A notebook shows its picture and
    its forces.
    """

    def __init__(self, folder: PathLike) -> None:
        self._folder = _checks.path("folder", folder)
        self._lock = threading.RLock()
        self._cache: dict[str, tuple[object, Any]] = {}
        self._open()

    def _cached(self, name: str, files: Sequence[str], read: Callable[[], T], key: object = None) -> T:
        """What `read` has given, for as long as some `files` and a `key` stay the same."""
        stamp = key, [_stamp(self._folder / own) for own in files]
        with self._lock:
            if name not in self._cache or self._cache[name][0] != stamp:
                self._cache[name] = stamp, read()
            value: T = self._cache[name][1]
            return value

    def _open(self) -> _core.Run:
        def read() -> _core.Run:
            inner = _core.Run(self._folder)
            if shortfall := inner.shortfall():
                warnings.warn(shortfall, RunWarning, stacklevel=2)
            return inner

        return self._cached("run", ["frames.bin", "scene.toml"], read)

    def _table(self, name: str) -> Table:
        def read() -> Table:
            columns = {key: np.asarray(values) for key, values in self._open().table(name)}
            return {
                key: own.astype(int) if key in ("strand", "breaks") else own for key, own in columns.items()
            }

        # Copies, so that a change to one does not show in the next.
        return {key: own.copy() for key, own in self._cached(name, [f"{name}.csv"], read).items()}

    def _frame(self, frame: object) -> int:
        return _checks.index("frame", frame, self.frame_count)

    @property
    def folder(self) -> Path:
        """Where it is."""
        return self._folder

    @property
    def scene(self) -> Scene:
        """The scene as it was run."""
        with self._lock:
            return Scene._of(self._open().scene(), name=self._folder.name)

    @property
    def summary(self) -> dict[str, Any]:
        """Its figures as of the last checkpoint, such as `"crossings"` and `"warnings"`."""
        with self._lock:
            return dict(json.loads(self._open().summary()))

    @property
    def forces(self) -> Table:
        """A row for each step: `time`, and `NAME_fx`, `NAME_fy`, `NAME_fz` of the colliders and `roots`."""
        return self._table("forces")

    @property
    def colliders(self) -> Table:
        """A row for each step: `time`, and `NAME_x`, `NAME_y`, `NAME_z` of each collider's frame."""
        return self._table("colliders")

    @property
    def constraints(self) -> Table:
        """A row for each step: `time`, and the force and the torque on each constraint. Empty with none."""
        return self._table("constraints") if (self._folder / "constraints.csv").exists() else {}

    @property
    def strands(self) -> Table:
        """A row for each strand, with its `radius`, `length`, `max_tension`, `broken_at` and more."""
        return self._table("strands")

    @property
    def frame_count(self) -> int:
        """How many frames it has stored."""
        with self._lock:
            return self._open().frames()

    @property
    def times(self) -> Array:
        """The simulated seconds of each stored frame."""

        def read() -> list[float]:
            inner = self._open()
            return [inner.time(frame) for frame in range(inner.frames())]

        return np.array(self._cached("times", ["frames.bin"], read))

    def _sample(self, field: str, samples: int, frame: int) -> Array:
        with self._lock:
            number = self._frame(frame)
            return sampled(partial(self._open().sample, number), field, samples)

    def points(self, samples: int = 50, frame: int = -1) -> Array:
        """The centrelines, of shape (strands, samples, 3)."""
        return self._sample("points", samples, frame)

    def frames(self, samples: int = 50, frame: int = -1) -> Array:
        """The material frames, of shape (strands, samples, 3, 3): columns of tangent, normal and binormal."""
        return self._sample("frames", samples, frame)

    def curvature(self, samples: int = 50, frame: int = -1) -> Array:
        """Twist, k1 and k2 in the material frame, of shape (strands, samples, 3)."""
        return self._sample("curvature", samples, frame)

    def tension(self, samples: int = 50, frame: int = -1) -> Array:
        """The force along the strands, of shape (strands, samples). It is negative in compression."""
        return self._sample("tension", samples, frame)

    def arc_lengths(self, samples: int = 50, frame: int = -1) -> Array:
        """Where the samples are on their strands, with no tension. Of shape (strands, samples)."""
        return self._sample("arc_lengths", samples, frame)

    def origins(self, samples: int = 50, frame: int = -1) -> Array:
        """The scene's strand that each sample comes from, and its arc length there: (strands, samples, 2)."""
        return self._sample("origins", samples, frame)

    def contacts(self, frame: int = -1) -> Contacts:
        """The contacts that carry load."""
        with self._lock:
            number = self._frame(frame)
            return Contacts(*self._open().contacts(number))

    def report(self, colliders: str | Iterable[str] = ()) -> dict[str, Any]:
        """The strokes of this run, as `tress.report` gives them."""
        return report(self, colliders=colliders)

    def render(
        self,
        frame: int = -1,
        size: tuple[int, int] = (1280, 720),
        *,
        color_by: str | None = None,
        color_range: tuple[float, float] | None = None,
        contacts: bool = False,
        overrides: Overrides = None,
    ) -> NDArray[np.uint8]:
        """A picture of shape (height, width, 4): red, green, blue and alpha. It needs a graphics driver.

        Args:
            frame: Which stored frame.
            size: The width and the height.
            color_by: `"force"`, `"curvature"`, `"speed"`, `"strand"`, `"tension"`, `"stress"` or
                `"element-length"`.
            color_range: The values at the ends of that legend. By default they suit the whole run.
            contacts: Mark the contacts that carry load.
            overrides: Of the camera, the colours and the background, such as `{"camera.azimuth": "90 deg"}`.
        """
        width, height = _checks.numbers("size", size, (2,)).tolist()
        sides = [
            _checks.whole("a side of a picture", int(own) if own % 1 == 0 else own) for own in (width, height)
        ]
        legend = None if color_range is None else _checks.numbers("color_range", color_range, (2,)).tolist()
        if legend and color_by is None:
            raise InputError("color_range is that of a legend; give color_by too")
        colouring = None if color_by is None else (_checks.text("color_by", color_by), legend)
        look = sides, colouring, _checks.flag("contacts", contacts), Inputs().overrides(overrides)
        number = self._frame(frame)
        return self._renderer(*look).pixels(number).reshape(sides[1], sides[0], 4)

    def _renderer(self, *look: Any) -> _core.Renderer:
        """The last one is kept, since it takes longer to make than a picture does."""
        files = ["frames.bin", "scene.toml"]
        return self._cached("renderer", files, lambda: _core.Renderer(self._folder, *look), look)

    def __repr__(self) -> str:
        return f"<tress.Run in {str(self._folder)!r}>"

    def _repr_html_(self) -> str:
        summary, plot = self.summary, self._folder / "forces.png"
        state = f"{summary['status']} at {summary['simulated_seconds']:g} s"
        parts = [_notebook.paragraph(f"{self._folder.name}: {summary['strands']} strands, {state}.")]
        parts += [_notebook.paragraph(f"Warning: {warning}") for warning in summary.get("warnings", [])]
        try:
            picture = self._renderer(NOTEBOOK_SIZE, None, False, []).png(self._frame(-1))
            parts.append(_notebook.image(picture, "The last frame"))
        except Error as error:
            parts.append(_notebook.paragraph(f"No picture: {error}"))
        if plot.exists():
            parts.append(_notebook.image(plot.read_bytes(), "The forces against time"))
        return "".join(parts)

    def __reduce__(self) -> tuple[Any, ...]:
        return open, (str(self._folder),)


Runs = Run | PathLike | Iterable[Run | PathLike]


def open(folder: PathLike) -> Run:
    """Opens a run's folder, whether `tress run` or Python wrote it."""
    return Run(folder)


def _folders(name: str, runs: Runs) -> list[Path]:
    several: Iterable[object] = runs if _checks.is_several(runs) else [runs]
    return [own.folder if isinstance(own, Run) else _checks.path(f"each of {name}", own) for own in several]


def checked_colliders(colliders: object) -> list[str]:
    several = colliders if _checks.is_several(colliders) else [colliders]
    return [_checks.text("a collider's name", own) for own in several]


def report(runs: Runs, against: Runs = (), *, colliders: str | Iterable[str] = ()) -> dict[str, Any]:
    """Finds the strokes of combing runs, and gives what `tress report --json` does.

    Args:
        runs: One run or its folder, or replicates that differ in their seeds.
        against: The runs of a control.
        colliders: The tool, and then others whose forces are added to its own. By default it is found.

    Returns:
        A dict. Each of its `"strokes"` has a `"mid_force"`, a `"peak_force"` and a `"work"`, as `"mean"`,
        `"low"` and `"high"` of a 95 % interval. Its `"curve"` has those three as arrays against `"distance"`.
        `"comparison"` has the differences from the control.
    """

    def with_arrays(table: dict[str, Any]) -> dict[str, Any]:
        if "curve" in table:
            table["curve"] = {key: np.array(values) for key, values in table["curve"].items()}
        return table

    text = _core.report(_folders("runs", runs), _folders("against", against), checked_colliders(colliders))
    return dict(json.loads(text, object_hook=with_arrays))
