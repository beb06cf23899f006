"""One simulator's run of one case, in a process of its own."""

import importlib
import os
import pickle
import subprocess
import sys
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

import cases
from cases import Array, Case, Host, Recording

# Short runs are repeated until they add up to this many seconds, and the quickest counts.
REPEAT_SECONDS = 2.0
MOST_REPEATS = 15


@dataclass(frozen=True)
class Job:
    name: str
    module: str
    variant: str
    case: Case
    overrides: dict[str, str]
    host: Host
    overlap_tool: Path


@dataclass(frozen=True)
class Result:
    label: str
    settings: str
    quality: str
    simulated: float
    seconds: float
    met: bool = True  # whether the case's goal was reached
    times: Array = field(default_factory=lambda: np.zeros(0))
    rises: Array = field(default_factory=lambda: np.zeros(0))  # of the tips, as a mean, at `times`


def overridden(settings: Any, overrides: dict[str, str]) -> Any:
    for key, text in overrides.items():
        if key not in vars(settings):
            raise RuntimeError(f"no setting {key}; there are {', '.join(vars(settings))}")
        kind = type(getattr(settings, key))
        settings = replace(settings, **{key: text == "true" if kind is bool else kind(text)})
    return settings


def stretch(case: Case, recording: Recording) -> Array:
    lengths = np.linalg.norm(np.diff(recording.curves, axis=2), axis=3).sum(axis=2)
    return np.asarray(np.abs(lengths / case.length - 1))


def tip_errors(case: Case, recording: Recording) -> Array:
    return np.asarray(np.linalg.norm(recording.curves[:, 0, -1] / case.length - cases.REFERENCE_TIP, axis=1))


def deepest_overlap(job: Job, recording: Recording) -> float:
    """In diameters, over all frames."""
    export = job.host.folder / f"{job.case.name}-{job.name}.csv"
    recording.write_csv(export)
    command = [sys.executable, str(job.overlap_tool), str(export), str(job.case.radius)]
    _, *rows = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.splitlines()
    return max(float(row.split(",")[-1]) for row in rows) / (2 * job.case.radius)


def measure(job: Job) -> Result:
    case = job.case
    simulator = importlib.import_module(job.module)
    settings = overridden(simulator.SETTINGS[f"{case.name} {job.variant}".strip()], job.overrides)
    label = simulator.version(job.host)
    recording: Recording = simulator.simulate(case, settings, job.host)
    end = float(recording.times[-1])

    def quickest(timed: Case, runs: list[float]) -> float:
        while sum(runs) < REPEAT_SECONDS and len(runs) < MOST_REPEATS:
            again = simulator.simulate(timed, settings, job.host)
            if not case.has_contact and tip_errors(case, again)[-1] > cases.TIP_TOLERANCE:
                raise RuntimeError("a timed run did not repeat the first")
            runs.append(again.seconds)
        return min(runs)

    if case.has_contact:
        quality = (
            f"overlap {deepest_overlap(job, recording):.2g} diameters in {len(recording.times)} frames, "
            f"stretch {stretch(case, recording).max():.1e}"
        )
        tips = recording.curves[:, :, -1, 1].mean(axis=1)
        seconds = quickest(case, [recording.seconds])
        return Result(
            label, str(settings), quality, end, seconds, times=recording.times, rises=tips - tips[0]
        )

    errors = tip_errors(case, recording)
    quality = f"tip error {errors[-1]:.1e} L at {end:g} s, stretch {stretch(case, recording)[-1, 0]:.1e}"
    if errors[-1] > cases.TIP_TOLERANCE:
        return Result(label, str(settings), f"**misses**: {quality}", end, recording.seconds, met=False)
    # The long run shows from when the tip stays. Runs that end there are timed, with no frames between.
    arrival = float(recording.times[np.flatnonzero(errors > cases.TIP_TOLERANCE)[-1] + 1])
    seconds = quickest(replace(case, duration=arrival, frame_time=arrival), [])
    return Result(label, str(settings), quality, arrival, seconds)


def serve() -> None:
    """Answers a `Job` on standard input with its `Result`, or with why there is none."""
    with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as answers:
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # the peers' chatter must stay out of the answer
        try:
            pickle.dump(measure(pickle.load(sys.stdin.buffer)), answers)
        except Exception as error:  # as text, since the other environment may lack the error's class
            pickle.dump(str(error) or repr(error), answers)


def measure_with(python: Path, job: Job) -> Result:
    command = [str(python), "-c", "import measure; measure.serve()"]
    done = subprocess.run(
        command, input=pickle.dumps(job), stdout=subprocess.PIPE, cwd=Path(__file__).parent, check=False
    )
    answer = pickle.loads(done.stdout) if done.stdout else f"its process ended with {done.returncode}"
    if not isinstance(answer, Result):
        raise RuntimeError(answer)
    return answer
