"""Running the cases of a study, here or on an executor."""

import os
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import CancelledError, Executor, ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from . import _checks, _grid, _progress
from ._checks import PathLike
from ._errors import InputError, RunWarning
from ._scene import Scene, checked_scene
from ._simulation import Backend, Simulation, checked_backend, checked_threads
from ._stored import Run
from ._study import Row, Study

Measure = Callable[[Run], Mapping[str, Any]]

SUMMARY_KEYS = ("steps", "crossings", "unconverged_steps", "broken")
STROKE_KEYS = ("mid_force", "peak_force", "work")
# Seconds between two looks at the jobs.
POLL = 0.02


def _figures(run: Run) -> Row:
    summary, forces = run.summary, run.forces
    row: Row = {key: summary[key] for key in SUMMARY_KEYS} | {"warnings": len(summary["warnings"])}
    durations = np.diff(forces["time"], prepend=0.0)
    for body in [*run.scene.colliders, "roots"] if len(durations) else []:
        size = np.linalg.norm([forces[f"{body}_f{axis}"] for axis in "xyz"], axis=0)
        row[f"{body}_mean_force"] = float(np.average(size, weights=durations))
        row[f"{body}_max_force"] = float(size.max())
    try:
        strokes = run.report()["strokes"]
    except InputError as error:
        if " has no stroke: " not in str(error):
            raise
        strokes = []
    means = {
        key: float(np.mean([own[key]["mean"] for own in strokes])) if strokes else None for key in STROKE_KEYS
    }
    return row | {"strokes": len(strokes)} | means


def _failure(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


@dataclass(frozen=True)
class Job:
    """One run. An executor may start it again at any time, and it then goes on from its checkpoint."""

    scene: Scene
    folder: Path
    backend: Backend
    threads: int
    measure: Measure | None
    # Only threads of this process can be told to stop.
    stop: threading.Event | None = None

    def _poll(self) -> None:
        if self.stop and self.stop.is_set():
            raise CancelledError


def _run(job: Job) -> Row:
    row: Row = {"status": "failed", "error": None}
    try:
        with Simulation(job.scene, job.backend, job.folder, threads=job.threads, resume=True) as simulation:
            simulation._run_to(job.scene.steps, False, job._poll)
        run = Run(job.folder)
        row |= _figures(run) | {"status": "finished"}
        if job.measure:
            row |= job.measure(run)
    except Exception as error:
        row["error"] = _failure(error)
    return row


def _gather(executor: Executor, jobs: list[Job], bar: Any) -> list[Row]:
    """It asks no more of an executor than `submit`, nor of a job than `done`, `result` and `cancel`."""
    rows: dict[int, Row] = {}
    futures = {}
    try:
        for index, job in enumerate(jobs):
            try:
                futures[index] = executor.submit(_run, job)
            except Exception as error:
                rows[index] = {"status": "failed", "error": _failure(error)}
        while futures:
            for index in [index for index, future in futures.items() if future.done()]:
                try:
                    rows[index] = futures.pop(index).result()
                except Exception as error:
                    rows[index] = {"status": "failed", "error": _failure(error)}
                bar.update()
            time.sleep(POLL if futures else 0)
    finally:
        for future in futures.values():
            future.cancel()
    return [rows[index] for index in range(len(jobs))]


def _gather_here(jobs: list[Job], threads: int | None, bar: Any) -> list[Row]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    each, stop = threads or max(1, cores // len(jobs)), threading.Event()
    with ThreadPoolExecutor(max(1, cores // each)) as executor:
        try:
            return _gather(executor, [replace(job, threads=each, stop=stop) for job in jobs], bar)
        finally:
            stop.set()


def sweep(
    scene: Scene,
    grid: Mapping[str, Iterable[Any]],
    out: PathLike | None = None,
    executor: Executor | None = None,
    *,
    measure: Measure | None = None,
    backend: Backend = "cpu",
    threads: int | None = None,
    progress: bool | None = None,
) -> Study:
    """Runs a scene with every combination of some settings, and gives a row of figures for each.

    Call it again to go on: finished runs are only read, and the others continue from their checkpoints. A run
    that fails gets a row with its error, and the rest go on. A setting that is wrong is refused before any
    run.

    Args:
        scene: What the settings are applied to.
        grid: The values of each dotted key: `{"world.friction": [0.1, 0.3], "seed": range(8)}`.
        out: The folder that holds one for each run. By default `runs/NAME-sweep`.
        executor: Where the runs go, such as `client.get_executor()` of Dask. Its workers must see the same
            `out`. By default they share the cores of this machine.
        measure: Gives more columns for a finished `Run`, as a dict. It is called where the run has been.
        backend: As for a `Simulation`. Results differ by rounding between back ends.
        threads: Of each run. By default 1, or more if cores of this machine would be left over.
        progress: Turns the bar on or off.
    """
    cases = _grid.cases(checked_scene(scene), grid)
    folder = _checks.path("out", Path("runs", f"{scene.name}-sweep") if out is None else out)
    if folder.is_file():
        raise InputError(f"{folder} is a file; give `out` a folder")
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError(f"executor must be a concurrent.futures.Executor, not {_checks.shown(executor)}")
    if measure is not None and not callable(measure):
        raise InputError(f"measure must be a function of a run, not {_checks.shown(measure)}")
    checked_backend(backend)
    threads = None if threads is None else checked_threads(threads)
    jobs = [Job(case.scene, folder / case.name, backend, threads or 1, measure) for case in cases]
    with _progress.bar(progress, scene.name, "run", len(jobs)) as bar:
        results = _gather_here(jobs, threads, bar) if executor is None else _gather(executor, jobs, bar)
    rows = [case.settings | {"run": case.name} | row for case, row in zip(cases, results, strict=True)]
    columns = dict.fromkeys(key for row in rows for key in row)
    if failed := [row for row in rows if row["error"]]:
        first = f"{failed[0]['run']}: {failed[0]['error']}"
        warnings.warn(f"{len(failed)} of {len(rows)} runs have an error. The first is {first}", RunWarning, 2)
    return Study((columns | row for row in rows), folder)
