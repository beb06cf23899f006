"""Runs Tress and its peers on the same hair, one process at a time, and prints Markdown tables."""

import argparse
import math
import os
import sys
import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

import cases
from cases import Case, Host
from measure import Job, Result, measure_with


@dataclass(frozen=True)
class Entry:
    module: str
    variant: str = ""
    # Simulated seconds, by case, for a peer that would otherwise take very long.
    limits: dict[str, float] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)  # reasons, by case
    environment: str = ""  # a folder within this virtual environment that holds another


# Tress comes first, as the others are set beside it.
ENTRIES = {
    "tress": Entry("sim_tress"),
    "mujoco": Entry("sim_mujoco"),
    "mujoco-plain": Entry("sim_mujoco", "plain"),
    "mujoco-twist": Entry(
        "sim_mujoco", "twist", limits={"wisp": 0.04}, left_out={"hair": "this hair does not twist"}
    ),
    "dismech": Entry("sim_dismech", environment="dismech"),
    "dismech-fine": Entry(
        "sim_dismech", "fine", left_out={"hair": "its settings are for contact"}, environment="dismech"
    ),
    "newton-lox": Entry("sim_newton", limits={"hair": 4.0}),
    "newton-vbd": Entry("sim_newton", "vbd", limits={"hair": 3.0, "wisp": 0.04}),
    "pyelastica": Entry("sim_pyelastica", limits={"hair": 3.0, "wisp": 2e-4}),
}

TIMING = "Stepping alone is timed, by the lesser of wall time and processor time."


def figure(value: float) -> str:
    return f"{value:.0f}" if value >= 1000 else f"{value:.3g}"


def row(case: Case, job: Job, result: Result, tress: Result | None) -> list[str]:
    simulated, quality, ratio = f"{result.simulated:g}", result.quality, ""
    cost = result.seconds / result.simulated
    if job.case.duration < case.duration:
        simulated += f" (shortened: followed for {job.case.duration:g} of {case.duration:g} s)"
    if case.has_contact:
        quality += f", tips rise {result.rises[-1] * 1e3:.3g} mm"
    if tress is not None and tress.met and result.met:
        ratio = figure(
            cost * tress.simulated / tress.seconds if case.has_contact else result.seconds / tress.seconds
        )
        if case.has_contact and result is not tress:
            if tress.times[1] * 0.999 <= result.simulated <= tress.simulated * 1.001:
                expected = float(np.interp(result.simulated, tress.times, tress.rises))
                quality += f" (Tress: {expected * 1e3:.3g} mm)"
                if result.rises[-1] < expected / 2:
                    quality, ratio = f"**fails to curl**: {quality}", ""
            else:
                quality += " (no frame of Tress to compare)"
    name = f"{result.label} (`{job.name}`)"
    return [name, result.settings, simulated, figure(result.seconds), figure(cost), quality, ratio]


def print_row(cells: list[str]) -> None:
    print("|", " | ".join(" ".join(cell.replace("|", "/").split()) for cell in cells), "|", flush=True)


def compare(case: Case, options: argparse.Namespace, host: Host) -> bool:
    """Prints one case's table, and says whether every simulator ran."""
    if case.has_contact:
        title = f"{options.side} × {options.side} wavy hairs curl for {case.duration:g} s"
        ratio = "Cost / Tress's"
    else:
        title, ratio = f"One hair sags to within {cases.TIP_TOLERANCE:g} L, and stays", "Time / Tress's"
    print(f"## {title}\n\nThreads: {host.threads}. {TIMING}\n")
    print_row(["Simulator", "Settings", "Simulated s", "Time, s", "Time / simulated time", "Result", ratio])
    print_row(["---"] * 7)
    tress, all_ran = None, True
    for name, entry in ENTRIES.items():
        if name not in options.simulators:
            continue
        if case.name in entry.left_out:
            print_row([f"`{name}`", "", "", "", "", f"left out: {entry.left_out[case.name]}", ""])
            continue
        print(f"{case.name}: {name}", file=sys.stderr)
        limit = dict(options.limit).get(f"{name}.{case.name}", entry.limits.get(case.name, math.inf))
        prefix = f"{name}.{case.name}."
        overrides = {key.removeprefix(prefix): text for key, text in options.set if key.startswith(prefix)}
        followed = replace(case, duration=min(case.duration, limit))
        job = Job(name, entry.module, entry.variant, followed, overrides, host, options.overlap.resolve())
        python = Path(sys.prefix, entry.environment, "bin/python") if entry.environment else sys.executable
        try:
            result = measure_with(Path(python), job)
        except (OSError, RuntimeError) as error:  # one peer's failure must not cost the others' long runs
            print_row([f"`{name}`", "", "", "", "", f"**failed**: {error}", ""])
            all_ran = False
            continue
        if name == "tress":
            tress = result
        print_row(row(case, job, result, tress))
    print()
    return all_ran


def assignment(text: str, parts: int) -> tuple[str, str]:
    key, _, value = text.partition("=")
    path = key.split(".")
    if not value or len(path) != parts or path[0] not in ENTRIES or path[1] not in cases.NAMES:
        raise ValueError(text)
    return key, value


def setting(text: str) -> tuple[str, str]:
    return assignment(text, 3)


def limit(text: str) -> tuple[str, float]:
    key, value = assignment(text, 2)
    if not float(value) > 0:
        raise ValueError(text)
    return key, float(value)


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="benches/peers/run", description=__doc__)
    add = parser.add_argument
    add("--cases", nargs="+", choices=cases.NAMES, default=cases.NAMES, help="default: all")
    add("--simulators", nargs="+", choices=ENTRIES, default=ENTRIES, help="default: all")
    add(
        "--limit",
        type=limit,
        action="extend",
        nargs="+",
        default=[],
        metavar="SIMULATOR.CASE=SECONDS",
        help="shorten the simulated time, as in newton-lox.wisp=0.04; inf lifts a default limit",
    )
    add(
        "--set",
        type=setting,
        action="extend",
        nargs="+",
        default=[],
        metavar="SIMULATOR.CASE.KEY=VALUE",
        help="change a setting, as in mujoco.wisp.step=0.002",
    )
    add("--side", type=int, default=10, help="hairs along the wisp's side; default: 10")
    add("--seed", type=int, default=1, help="of the wisp's curl directions; default: 1")
    add("--threads", type=int, default=1, help="for Tress and the peers' libraries; default: 1")
    add("--tress", type=Path, default=cases.REPOSITORY / "target/release/tress", help="default: %(default)s")
    add(
        "--overlap",
        type=Path,
        default=cases.REPOSITORY.parent / "shared/tools/overlap.py",
        help="default: %(default)s",
    )
    add("--out", type=Path, help="a folder in which to keep the wisp's curves and Tress's last run")
    options = parser.parse_args()
    if options.side < 2 or options.threads < 1 or options.seed < 0:
        parser.error("--side must be at least 2, --threads at least 1, and --seed at least 0")
    if "tress" in options.simulators and not options.tress.is_file():
        parser.error(f"{options.tress} is missing: run `cargo build --release`, or give --tress")
    if "wisp" in options.cases and not options.overlap.is_file():
        parser.error(f"{options.overlap} is missing: give --overlap")
    return options


def main() -> int:
    options = parse_options()
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
        os.environ[f"{library}_NUM_THREADS"] = str(options.threads)
    chosen = [
        case for case in (cases.hair(), cases.wisp(options.side, options.seed)) if case.name in options.cases
    ]
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.out or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        host = Host(options.tress.resolve(), options.threads, folder.resolve())
        ran = [compare(case, options, host) for case in chosen]
    return 0 if all(ran) else 1


if __name__ == "__main__":
    sys.exit(main())
