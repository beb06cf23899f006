"""Combs as a hand does: where the pull passes a limit, the comb backs off and tries again."""

import numpy as np

import tress

SPEED, LIMIT, BACK_OFF, TIPS = 0.1, 0.4e-3, 0.01, -0.205


def comb(sim: tress.Simulation, limit: float) -> tuple[float, int]:
    """Draws the comb down past the tips. Gives the strongest pull, and how often it has backed off."""
    stride, strongest, retreats = SPEED * sim.scene.time_step, 0.0, 0
    x, y, z = sim.collider_pose("comb")[0]
    retreat_to = -np.inf
    while y > TIPS:
        retreat_to = retreat_to if y < retreat_to else -np.inf
        y += stride if y < retreat_to else -stride
        sim.move("comb", position=[x, y, z])
        if not sim.step():
            break
        pull = sim.collider_force("comb")[1] + sim.collider_force("bar")[1]
        strongest = max(strongest, pull)
        if pull > limit and y >= retreat_to:
            # Each try may pull a little harder, so that the comb gets through in the end.
            retreat_to, retreats, limit = y + BACK_OFF, retreats + 1, 1.05 * limit
    return strongest, retreats


# The bar that holds the hair in the comb closes, and then stays.
bar = [{"time": 1.5, "position": [0, 0.006, 0.1]}, {"time": 2, "position": [0, 0.01, 0.003]}]
settings = {"time.duration": 10, "colliders.bar.motion": bar, "colliders.bar.repeat.count": 1}
sim = tress.Simulation(tress.Scene.builtin("comb-lab", settings))
sim.run(until=2)  # The comb is now in the hair.
start = sim.save()
for name, limit in (("A machine", np.inf), ("A hand", LIMIT)):
    sim.restore(start)
    strongest, retreats = comb(sim, limit)
    print(f"{name}: up to {1e3 * strongest:.2f} mN, backs off {retreats} times, ends at {sim.time:.2f} s.")
