"""A simulation: stepping, reading and steering it."""

import math
import os
import threading
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from . import _checks, _core, _progress
from ._checks import Array, PathLike
from ._contacts import Contacts
from ._errors import InputError
from ._fields import sampled
from ._scene import Scene, checked_scene
from ._state import State

Backend = Literal["auto", "cpu", "gpu"]

PICKLE_VERSION = 1
MAX_THREADS = 1024
# How often a progress bar moves in a whole run.
UPDATES = 200
# A time that is this share of a step past a step's end is that end, but for rounding.
SLIVER = 1e-6


class _Recorders(threading.local):
    """This thread's simulations, by the folders that they hold."""

    def __init__(self) -> None:
        self.by_folder: weakref.WeakValueDictionary[Path, Simulation] = weakref.WeakValueDictionary()


_recorders = _Recorders()


def checked_backend(backend: object) -> str:
    return _checks.choice("back end", backend, ("auto", "cpu", "gpu"))


def checked_threads(threads: object) -> int:
    return _checks.whole("threads", threads, 1, MAX_THREADS)


def _release(inner: _core.Simulation, process: int) -> None:
    if os.getpid() == process:
        inner.stop_recording()
    else:
        inner.leak()


class Simulation:
    """A scene in motion. It gives the same numbers as `tress run`, on any number of threads.

    Args:
        scene: What is simulated.
        backend: `"cpu"`; `"gpu"`, which may be a software device; or `"auto"`, which takes the quicker.
        out: A folder to record the run in. `tress.open` and the commands read it.
        threads: How many of them the CPU uses. By default one for each core.
        resume: Go on from the checkpoint in `out`, if it has one.
        overwrite: Replace the run in `out`.

    Each array of the strands has one row for each, and `samples` points on it, evenly spaced in arc length
    from root to tip. A strand that breaks keeps its row, and its fragment adds one. The arrays are copies.

    A pickled simulation goes on bit for bit as the original does, but is not recorded.
    """

    def __init__(
        self,
        scene: Scene,
        backend: Backend = "auto",
        out: PathLike | None = None,
        *,
        threads: int | None = None,
        resume: bool = False,
        overwrite: bool = False,
    ) -> None:
        self._scene, self._threads = checked_scene(scene), threads
        self._folder = None if out is None else _checks.path("out", out)
        settings = checked_backend(backend), 0 if threads is None else checked_threads(threads)
        existing = _checks.flag("resume", resume), _checks.flag("overwrite", overwrite)
        if all(existing):
            raise InputError("resume and overwrite contradict each other; choose one")
        if any(existing):
            if self._folder is None:
                raise InputError("resume and overwrite are for a recorded run; give `out` too")
            # A notebook's cell that is run again finds its former simulation still alive.
            if former := _recorders.by_folder.get(self._folder):
                former.close()
        record = None if self._folder is None else (self._folder, *existing)
        self._inner = _core.Simulation(scene._inner, *settings, record)
        self._lock, self._is_closed = threading.RLock(), False
        self._release = weakref.finalize(self, _release, self._inner, os.getpid())
        if self._folder is not None:
            _recorders.by_folder[self._folder] = self

    def step(self, count: int = 1) -> bool:
        """Takes the next step, or `count` of them. Returns `False` if the scene's time was over already.

        Other threads of Python go on meanwhile. After Ctrl-C or a `StepError` the simulation is at the end of
        its last whole step, and can go on.
        """
        return self._take_steps(_checks.whole("count", count, 1), None) > 0

    def run(self, until: float | None = None, *, progress: bool | None = None) -> None:
        """Steps to the scene's end, or to the first step that ends at the time `until` or later.

        `progress` turns the bar on or off. By default it shows in a terminal or a notebook.
        """
        last = self.scene.steps
        if until is not None:
            time = min(max(_checks.number("until", until), 0.0), self.scene.duration)
            last = min(last, math.ceil(time / self.scene.time_step - SLIVER))
        self._run_to(last, progress)

    def _run_to(self, last: int, progress: bool | None, poll: Callable[[], None] | None = None) -> None:
        """`poll` is called now and then, and stops the run if it raises an exception."""
        stride = max(1, last // UPDATES)
        with _progress.bar(progress, self.scene.name, "step", last, min(self.steps, last)) as bar:
            # At least one call, since that closes a run which has no step left.
            while taken := self._take_steps(min(stride, max(last - self.steps, 0)), poll):
                bar.update(taken)
                if poll:
                    poll()

    def _take_steps(self, count: int, poll: Callable[[], None] | None) -> int:
        with self._lock:
            if self._is_closed:
                raise InputError("the simulation is closed; make a new one, with resume=True to go on")
            return self._inner.take_steps(count, poll)

    @property
    def scene(self) -> Scene:
        """What is simulated."""
        return self._scene

    @property
    def time(self) -> float:
        """Simulated seconds."""
        with self._lock:
            return self._inner.time()

    @property
    def steps(self) -> int:
        """How many steps it has taken since time 0."""
        with self._lock:
            return self._inner.steps_done()

    @property
    def device(self) -> str | None:
        """The name of the graphics device that takes the steps, or `None` for the CPU."""
        with self._lock:
            return self._inner.device()

    @property
    def notes(self) -> list[str]:
        """How strands were fitted and repaired, and which steps a device has left to the CPU."""
        with self._lock:
            return self._inner.notes()

    @property
    def warnings(self) -> list[str]:
        """What is in doubt so far, such as steps that did not converge. It is empty when nothing is."""
        with self._lock:
            return self._inner.warnings()

    def _sample(self, field: str, samples: int) -> Array:
        with self._lock:
            return sampled(self._inner.sample, field, samples)

    def points(self, samples: int = 50) -> Array:
        """The centrelines, of shape (strands, samples, 3)."""
        return self._sample("points", samples)

    def frames(self, samples: int = 50) -> Array:
        """The material frames, of shape (strands, samples, 3, 3): columns of tangent, normal and binormal."""
        return self._sample("frames", samples)

    def curvature(self, samples: int = 50) -> Array:
        """Twist, k1 and k2 in the material frame, of shape (strands, samples, 3)."""
        return self._sample("curvature", samples)

    def velocity(self, samples: int = 50) -> Array:
        """The velocities of the centrelines, of shape (strands, samples, 3)."""
        return self._sample("velocity", samples)

    def tension(self, samples: int = 50) -> Array:
        """The force along the strands, of shape (strands, samples). It is negative in compression.

        Until a new or a resumed simulation has taken a step, it tells only of stretch.
        """
        return self._sample("tension", samples)

    def arc_lengths(self, samples: int = 50) -> Array:
        """Where the samples are on their strands, with no tension. Of shape (strands, samples)."""
        return self._sample("arc_lengths", samples)

    def origins(self, samples: int = 50) -> Array:
        """The scene's strand that each sample comes from, and its arc length there: (strands, samples, 2)."""
        return self._sample("origins", samples)

    def contacts(self) -> Contacts:
        """The contacts that carried load at the end of the last step."""
        with self._lock:
            return Contacts(*self._inner.contacts())

    def _collider(self, name: object) -> str:
        return _checks.choice("collider", name, self.scene.colliders)

    def collider_force(self, name: str) -> Array:
        """The mean force of the strands on a collider over the last step."""
        with self._lock:
            return np.array(self._inner.collider_force(self._collider(name)))

    def root_force(self) -> Array:
        """The mean force of the strands on all their roots and constraints over the last step."""
        with self._lock:
            return np.array(self._inner.root_force())

    def collider_pose(self, name: str) -> tuple[Array, Array]:
        """The position of a collider's frame, and its rotation as the axis times the angle."""
        with self._lock:
            position, rotation = np.array(self._inner.collider_pose(self._collider(name)))
        return position, rotation

    def roots_pose(self, group: str) -> tuple[Array, Array]:
        """The same for the frame that a group's roots are given in."""
        with self._lock:
            pose = self._inner.roots_pose(_checks.choice("group of strands", group, self.scene.groups))
        position, rotation = np.array(pose)
        return position, rotation

    def move(self, name: str, position: ArrayLike | None = None, rotation: ArrayLike | None = None) -> None:
        """Says where a collider is at the end of the next step. What is left out stays as it is now.

        `rotation` is the axis times the angle. The collider goes there straight, with all that rides on it,
        and then stays. It no longer follows its keyframes or its carrier, and its `max_force` no longer holds
        it.
        """
        with self._lock:
            self._inner.move_collider(name, *_target(self.collider_pose(name), position, rotation))

    def move_roots(
        self, group: str, position: ArrayLike | None = None, rotation: ArrayLike | None = None
    ) -> None:
        """As `move`, for the frame that a group's roots are given in, in place of their `root.motion`."""
        with self._lock:
            self._inner.move_roots(group, *_target(self.roots_pose(group), position, rotation))

    def set_load(
        self, strand: int, s: float, force: ArrayLike = (0, 0, 0), torque: ArrayLike = (0, 0, 0)
    ) -> None:
        """From the next step on, puts a force and a torque on a strand at the arc length `s`, in world axes.

        They replace any that were put at the same place, so zeros take a load off.
        """
        load = _checks.number("s", s), _checks.vector("force", force), _checks.vector("torque", torque)
        with self._lock:
            self._inner.set_load(_checks.index("strand", strand, self._inner.strands()), *load)

    def save(self) -> State:
        """A copy of its state, with all that has been steered."""
        with self._lock:
            return State(self._inner.save(), self.scene)

    def restore(self, state: State) -> None:
        """Goes back to a state of the same scene. On the same back end it then repeats the same bits.

        A recorded run drops all that it has stored since. So it takes only a state that it has passed
        through.
        """
        with self._lock:
            self._inner.restore(_checks.instance("state", state, State, "Simulation.save gives one")._inner)

    def checkpoint(self) -> None:
        """Brings a recorded run's folder up to date. It does so by itself every minute, and at the end."""
        with self._lock:
            self._inner.checkpoint()

    def close(self) -> None:
        """Writes the last checkpoint of a recorded run, and frees its folder.

        It can then be read, but not stepped. Leaving a `with` block does this, and so does its deletion.
        """
        with self._lock:
            self._is_closed = True
            self._release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        times = f"{self.time:g} of {self.scene.duration:g} s"
        return f"<tress.Simulation of {self.scene.name!r} at {times}, on {self.device or 'the CPU'}>"

    def __getstate__(self) -> dict[str, Any]:
        backend = "gpu" if self.device else "cpu"
        return {"version": PICKLE_VERSION, "state": self.save(), "backend": backend, "threads": self._threads}

    def __setstate__(self, pickled: dict[str, Any]) -> None:
        _checks.version("simulation", pickled, PICKLE_VERSION)
        Simulation.__init__(self, pickled["state"].scene, pickled["backend"], threads=pickled["threads"])
        self.restore(pickled["state"])


def _target(now: tuple[Array, Array], position: object, rotation: object) -> tuple[list[float], list[float]]:
    return (
        _checks.vector("position", now[0] if position is None else position),
        _checks.vector("rotation", now[1] if rotation is None else rotation),
    )
