"""Times a step from Python against one of the command, and reading the strands against a step."""

import argparse
import subprocess
import tempfile
import time
import timeit
from functools import partial
from pathlib import Path

import tress


def steps(command: str, folder: Path, repeats: int) -> None:
    """Both record the run, and time it from the folder's opening to the last checkpoint."""
    scene = tress.Scene.builtin("comb-wavy", {"strands.wisp.grid.count": [10, 10], "time.duration": 7})
    scene.save(folder / "scene")
    words = [command, "run", f"{folder}/scene/scene.toml", "--out", f"{folder}/command", "--overwrite"]
    times: dict[str, list[float]] = {"command": [], "python": []}
    for _ in range(repeats):
        subprocess.run([*words, "--backend", "cpu", "--no-preview"], check=True, capture_output=True)
        with tress.Simulation(scene, "cpu", folder / "python", overwrite=True) as sim:
            while sim.step():
                sim.collider_force("comb")
        for name, own in times.items():
            own.append(round(tress.open(folder / name).summary["wall_seconds"], 2))
    same = (folder / "command/forces.csv").read_bytes() == (folder / "python/forces.csv").read_bytes()
    ratio = min(times["python"]) / min(times["command"])
    print(
        f"100 hairs, {scene.steps} steps, seconds: {times}. Python takes {ratio:.3f} ×. Same forces: {same}"
    )


def reading() -> None:
    """Against the quickest of the first steps, which have few contacts."""
    sim, times = tress.Simulation(tress.Scene.builtin("comb-wavy"), "cpu"), []
    for _ in range(20):
        start = time.perf_counter()
        sim.step()
        times.append(time.perf_counter() - start)
    print(f"2025 hairs: a step takes {1e3 * min(times):.0f} to {1e3 * max(times):.0f} ms")
    for read in (sim.points, sim.frames, sim.curvature, sim.velocity, sim.tension):
        own = min(timeit.repeat(partial(read, 50), number=1, repeat=10))
        print(f"  {read.__name__}(50): {1e3 * own:.2f} ms, {own / min(times):.3f} of the quickest step")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--command", default="target/release/tress", help="the program to compare with")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        steps(arguments.command, Path(temporary), arguments.repeats)
    reading()
