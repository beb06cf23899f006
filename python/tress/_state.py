"""A simulation's saved state."""

from typing import Any

from . import _checks, _core
from ._scene import Scene

PICKLE_VERSION = 1


class State:
    """All that changes in a simulation, with what has been steered. `Simulation.save` makes one.

    A pickled state holds its scene, and later versions of Tress read it too.
    """

    def __init__(self, inner: _core.State, scene: Scene) -> None:
        self._inner = _checks.instance("inner", inner, _core.State, "call Simulation.save")
        self._scene = scene

    @property
    def scene(self) -> Scene:
        """The scene that it is a state of."""
        return self._scene

    @property
    def time(self) -> float:
        """Simulated seconds."""
        return self._inner.time()

    def __repr__(self) -> str:
        return f"<tress.State of {self.scene.name!r} at {self.time:g} s>"

    def __getstate__(self) -> dict[str, Any]:
        return {"version": PICKLE_VERSION, "scene": self._scene, "bytes": self._inner.to_bytes()}

    def __setstate__(self, pickled: dict[str, Any]) -> None:
        _checks.version("state", pickled, PICKLE_VERSION)
        self._scene = pickled["scene"]
        self._inner = _core.State(self._scene._inner, pickled["bytes"])
