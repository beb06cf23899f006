"""Running a scene to its end."""

import warnings
from pathlib import Path

from ._checks import PathLike
from ._errors import RunWarning
from ._scene import Scene, checked_scene
from ._simulation import Backend, Simulation
from ._stored import Run


def run(
    scene: Scene,
    out: PathLike | None = None,
    *,
    backend: Backend = "auto",
    threads: int | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: bool | None = None,
) -> Run:
    """Simulates a scene into a folder, as `tress run` does, and opens that.

    The folder is `runs/NAME` by default. The other arguments are those of `Simulation` and of
    `Simulation.run`. What is in doubt gets a `RunWarning`. After Ctrl-C, the same call with `resume=True`
    goes on.
    """
    folder = Path("runs", checked_scene(scene).name) if out is None else out
    with Simulation(
        scene, backend, folder, threads=threads, resume=resume, overwrite=overwrite
    ) as simulation:
        simulation.run(progress=progress)
    for warning in simulation.warnings:
        warnings.warn(warning, RunWarning, stacklevel=2)
    return Run(folder)
