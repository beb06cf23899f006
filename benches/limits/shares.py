#!/usr/bin/env python3
"""The share of the machine's limits that each phase reaches, for some steps after a run's checkpoint.

The steps are timed as they are, and then repeated under Callgrind, which counts each instruction and
simulates the cache. It needs x86-64, valgrind and objdump.
"""

import argparse
import json
import re
import statistics
import subprocess
import tempfile
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

# Their lists of pairs are made without knowing how the hair moves.
WARM_STEPS = 3
REPEATS = 3
LINE_BYTES = 64
# Every stage ends by reading the clock.
STAGE_END = "<std::time::Instant>::elapsed"
ARITHMETIC = re.compile(r"\s*(\w+):\tv?(?:add|sub|mul|div|sqrt|min|max|cmp\w*?)([ps])([sd])\s+(.*)")


@dataclass
class Work:
    seconds: float = 0.0
    operations: int = 0  # of single precision; one of double precision counts twice
    traffic: int = 0  # bytes between the last cache and memory


def output(*command: str | Path) -> str:
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout


def build() -> str:
    messages = output("cargo", "bench", "--bench", "stages", "--no-run", "--message-format", "json")
    targets = [json.loads(line) for line in messages.splitlines()]
    return next(str(one["executable"]) for one in targets if one.get("target", {}).get("name") == "stages")


def operations_by_address(program: str) -> dict[int, int]:
    found = {}
    for line in output("objdump", "--disassemble", "--no-show-raw-insn", program).splitlines():
        if match := ARITHMETIC.match(line):
            address, packing, precision, operands = match.groups()
            packed, scalar = 8 if "ymm" in operands else 4, 2 if precision == "d" else 1
            found[int(address, 16)] = packed if packing == "p" else scalar
    return found


def add_counts(work: Work, dump: Path, program: str, operations: dict[int, int]) -> None:
    events: list[str] = []
    is_own = is_call = False
    for line in dump.read_text(encoding="utf-8").splitlines():
        if line.startswith("events:"):
            events = line.split()[1:]
        elif line.startswith("ob="):
            is_own = Path(line[3:]).name == Path(program).name
        # The line after a call repeats what the callee has counted.
        elif line.startswith("0x") and not is_call:
            address, *values = line.split()
            counts = dict(zip(events, map(int, values), strict=False))
            work.operations += counts.get("Ir", 0) * operations.get(int(address, 16), 0) * is_own
            # Lines that are read, and changed ones that make room for them.
            misses = ("DLmr", "DLmw", "DLdmr", "DLdmw")
            work.traffic += LINE_BYTES * sum(counts.get(event, 0) for event in misses)
        is_call = line.startswith("calls=")


def measure(program: str, folder: str, steps: int, cache: int) -> dict[str, Work]:
    command = [program, folder, str(WARM_STEPS + steps)]
    repeats = [[line.split() for line in output(*command).splitlines()] for _ in range(REPEATS)]
    operations, phases = operations_by_address(program), defaultdict[str, Work](Work)
    with tempfile.TemporaryDirectory() as scratch:
        options = f"""--quiet --tool=callgrind --dump-instr=yes --dump-line=no --compress-pos=no
            --compress-strings=no --cache-sim=yes --simulate-wb=yes --LL={cache << 20},16,{LINE_BYTES}
            --dump-before={STAGE_END}"""
        counted = output("valgrind", *options.split(), f"--callgrind-out-file={scratch}/stage", *command)
        if not len(repeats[0]) == len(counted.splitlines()) == len(list(Path(scratch).glob("stage.*"))):
            raise SystemExit("the stages that Callgrind counted are not those that were timed")
        for index, (step, phase, _) in enumerate(repeats[0]):
            if int(step) >= WARM_STEPS:
                phases[phase].seconds += statistics.median(float(stages[index][2]) for stages in repeats)
                add_counts(phases[phase], Path(scratch, f"stage.{index + 1}"), program, operations)
    return phases


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", help="of a run")
    parser.add_argument("--arithmetic", type=float, required=True, help="the limit, in billions a second")
    parser.add_argument("--memory", type=float, required=True, help="the limit, in GiB a second")
    parser.add_argument("--cache", type=int, default=32, help="the last one's size in MiB, a power of two")
    parser.add_argument("--steps", type=int, default=6)
    arguments = parser.parse_args()
    phases = measure(build(), arguments.folder, arguments.steps, arguments.cache)
    print("| Phase | ms per step | Billion operations a second | Share | GiB a second | Share |")
    print("|---|---|---|---|---|---|")
    for phase, work in phases.items():
        arithmetic, memory = work.operations / work.seconds / 1e9, work.traffic / work.seconds / 2**30
        print(
            f"| {phase} | {1e3 * work.seconds / arguments.steps:.0f} "
            f"| {arithmetic:.1f} | {100 * arithmetic / arguments.arithmetic:.0f} % "
            f"| {memory:.1f} | {100 * memory / arguments.memory:.0f} % |"
        )


if __name__ == "__main__":
    main()
