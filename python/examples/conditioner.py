"""Sets a conditioner against its control, on four small tresses each. A second call only reads them."""

import pandas as pd

import tress

CONTROL, CONDITIONER = 0.25, 0.12

scene = tress.Scene.builtin("comb-lab", {"time.duration": 3.8, "strands.tress.grid.count": [2, 5]})
study = tress.sweep(
    scene, {"world.friction": [CONTROL, CONDITIONER], "seed": range(4)}, out="runs/conditioner"
)
print(pd.DataFrame(study)[["world.friction", "seed", "mid_force", "peak_force", "warnings"]])

treated, control = (study.runs({"world.friction": friction}) for friction in (CONDITIONER, CONTROL))
change = tress.report(treated, against=control)["comparison"][0]["mid_force"]
print(f"The conditioner changes the mid-length force by {change['percent']:.0f} %: {change['verdict']}.")
