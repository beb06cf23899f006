"""Finds the error of two of cosseratbench's references, by scoring the exact shapes with its own metrics.

The catenary's reference leaves out bending. The crossing's lift is read at a node half an element off the
middle. Both measure a distance to points on the reference, and not to its curve. With a folder of results,
this also gives each solver's greatest distance from the exact nodes.
"""

import sys
from pathlib import Path

import numpy as np
from cosseratbench.experiment import Experiment, score
from cosseratbench.experiments import catenary, crossing
from cosseratbench.trajectory import Trajectory
from numpy.typing import NDArray

Array = NDArray[np.float64]


def judge(experiment: Experiment, arcs: Array, curves: list[Array]) -> None:
    places = np.linspace(0, arcs[-1], experiment.n_elements + 1)
    rods = [np.stack([np.interp(places, arcs, axis) for axis in curve.T], axis=1) for curve in curves]
    still = tuple(np.stack([rod, rod]) for rod in rods)
    exact = Trajectory(np.arange(2.0), still, tuple(np.zeros_like(rod[:, 1:]) for rod in still))
    print(experiment.name, score(experiment, experiment.scenario, exact)[0])
    for folder in sys.argv[1:]:
        for path in sorted(Path(folder, experiment.name, "default").glob("*/trajectory.npz")):
            pairs = zip(Trajectory.load(path).positions, rods, strict=True)
            distance = max(np.linalg.norm(own[-1] - rod, axis=1).max() for own, rod in pairs)
            print(f"  {path.parent.name}: {1e3 * distance:.3g} mm")


if __name__ == "__main__":
    # The crossing's ropes are the catenary's cable, and their reference has bending.
    values = crossing.crossing.values()
    arcs, *ropes = crossing._shapes(values["youngs_modulus"], values["drop"], 2 * crossing.RADIUS)
    half_arcs, half = crossing._elastica(values["youngs_modulus"], 0.0)
    cable_arcs, cable = crossing._mirrored(half_arcs, *half.T)
    judge(catenary.catenary, cable_arcs, [np.insert(cable, 1, 0.0, axis=1)])
    judge(crossing.crossing, arcs, ropes)
