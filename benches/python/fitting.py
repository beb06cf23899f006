"""Fits the friction of `comb-lab` to curves from other seeds, and counts how often the interval holds it."""

import argparse
import warnings
from pathlib import Path

import numpy as np

import tress

# The seeds of the measured tresses start here, past those that a fit simulates.
FIRST_SEED = 100


def main(out: Path, truth: float, trials: int, tresses: int) -> None:
    scene = tress.Scene.builtin("comb-lab", {"time.duration": 3.8})
    grid = {"world.friction": [truth], "seed": range(FIRST_SEED, FIRST_SEED + trials * tresses)}
    curves = [run.report()["strokes"][0]["curve"] for run in tress.sweep(scene, grid, out).runs()]
    fits = []
    for forces in np.split(np.array([curve["mean"] for curve in curves]), trials):
        with warnings.catch_warnings(action="ignore", category=tress.RunWarning):
            found = tress.fit(scene, curves[0]["distance"], forces, out=out)
        print(f"{found.value:.3f} ({found.low:.3f} to {found.high:.3f})", *found.warnings)
        fits.append(found)
    held = sum(own.low <= truth <= own.high for own in fits)
    below, above = min(own.low / own.value for own in fits), max(own.high / own.value for own in fits)
    print(f"{held} of {trials} hold {truth}. The widest is {below - 1:+.0%} to {above - 1:+.0%}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/fitting"), help="the folder of the runs")
    parser.add_argument("--truth", type=float, default=0.2, help="the friction of the measured tresses")
    parser.add_argument("--trials", type=int, default=10)
    parser.add_argument("--tresses", type=int, default=4, help="measured in each trial")
    main(**vars(parser.parse_args()))
