"""Simulates hair on its exact curves, with exact Coulomb friction.

Make a `Scene`. Then step and steer a `Simulation` of it, or `run` it to its end. `open` reads a stored run,
`sweep` runs a study, and `fit` finds a parameter from measured forces. All quantities are in SI units.

    scene = tress.Scene.builtin("comb-single", {"time.duration": 8})
    sim = tress.Simulation(scene)
    while sim.step():
        print(sim.time, sim.collider_force("comb"))
"""

from . import _core, _mesa
from ._contacts import Contacts
from ._errors import Error, InputError, RunWarning, StepError
from ._fit import Fit, fit
from ._geometry import Groom, Mesh
from ._run import run
from ._scene import Scene
from ._simulation import Simulation
from ._state import State
from ._stored import Run, open, report
from ._study import Study
from ._sweep import sweep

_mesa.quieten()

__version__: str = _core.VERSION
__all__ = [
    "Contacts",
    "Error",
    "Fit",
    "Groom",
    "InputError",
    "Mesh",
    "Run",
    "RunWarning",
    "Scene",
    "Simulation",
    "State",
    "StepError",
    "Study",
    "fit",
    "open",
    "report",
    "run",
    "sweep",
]
