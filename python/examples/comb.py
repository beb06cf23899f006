"""Combs a small tress once. Plots the pull on the comb, and the hair's tension at the strongest pull."""

import matplotlib.pyplot as plt
import numpy as np

import tress

scene = tress.Scene.builtin("comb-lab", {"time.duration": 3.8})
sim = tress.Simulation(scene)
sim.run(until=2)  # The comb is now in the hair.

depths, pulls, strongest = [], [], 0.0
while sim.step():
    depths.append(-sim.collider_pose("comb")[0][1])
    pulls.append(sim.collider_force("comb")[1] + sim.collider_force("bar")[1])
    if pulls[-1] > strongest:
        strongest, points, tension = pulls[-1], sim.points(200), sim.tension(200)
print(f"The strongest pull is {1e6 * strongest:.0f} µN, at {100 * depths[np.argmax(pulls)]:.1f} cm.")

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 4), width_ratios=(2, 1), layout="constrained")
left.plot(100 * np.array(depths), 1e6 * np.array(pulls))
left.set(xlabel="Depth of the comb, cm", ylabel="Pull, µN")
dots = right.scatter(100 * points[..., 0], 100 * points[..., 1], c=1e6 * tension, s=1)
right.set(xlabel="x, cm", ylabel="y, cm", aspect="equal")
figure.colorbar(dots, label="Tension, µN")
figure.savefig("comb.png")
