"""Combs as a hand does: where a snarl pulls too hard, the comb backs off and tries again."""

import numpy as np

import tress

SPEED, LIMIT, BACK_OFF, TIPS = 0.1, 1.5e-3, 0.02, -0.205


def comb(sim: tress.Simulation, limit: float) -> tuple[float, int]:
    """Draws the comb down past the tips. Gives the strongest pull, and how often it has backed off."""
    stride, strongest, retreats, steps_back = SPEED * sim.scene.time_step, 0.0, 0, 0
    x, top, z = sim.collider_pose("comb")[0]
    y = top
    while y > TIPS:
        y = min(y + stride, top) if steps_back > 0 else y - stride
        steps_back -= 1
        sim.move("comb", position=[x, y, z])
        if not sim.step():
            break
        pull = sim.collider_force("comb")[1] + sim.collider_force("bar")[1]
        strongest = max(strongest, pull)
        if pull > limit and steps_back < 0:
            # Each try may pull harder, so that the comb gets through in the end.
            steps_back, retreats, limit = round(BACK_OFF / stride), retreats + 1, 1.2 * limit
    return strongest, retreats


# This tress has a snarl. The bar that holds the hair in the comb closes, and then stays.
bar = [{"time": 1.5, "position": [0, 0.006, 0.1]}, {"time": 2, "position": [0, 0.01, 0.003]}]
tangled = tress.Scene.builtin("comb-lab", {"seed": 7, "world.friction": 0.25, "time.duration": 20})
sim = tress.Simulation(tangled.with_overrides({"colliders.bar.motion": bar, "colliders.bar.repeat.count": 1}))
sim.run(until=2)  # The comb is now in the hair.
start = sim.save()
for name, limit in (("A machine", np.inf), ("A hand", LIMIT)):
    sim.restore(start)
    strongest, retreats = comb(sim, limit)
    print(f"{name}: up to {1e3 * strongest:.2f} mN, backs off {retreats} times, ends at {sim.time:.2f} s.")
