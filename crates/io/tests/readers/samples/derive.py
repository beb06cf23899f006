"""Writes the binary USD samples, and the points that OpenUSD finds in them. Needs PyPI's usd-core."""

import json
from pathlib import Path

from pxr import Gf, Sdf, Usd, UsdGeom

here = Path(__file__).parent
stage = Usd.Stage.Open(str(here / "transforms.usda"))
stage.GetRootLayer().Export(str(here / "transforms.usdc"))

time, strands = Usd.TimeCode.EarliestTime(), []
for curves in filter(None, map(UsdGeom.BasisCurves, stage.Traverse())):
    to_world = curves.ComputeLocalToWorldTransform(time)
    points = (list(to_world.Transform(Gf.Vec3d(point))) for point in curves.GetPointsAttr().Get(time))
    strands += [[next(points) for _ in range(count)] for count in curves.GetCurveVertexCountsAttr().Get(time)]
(here / "transforms.json").write_text("[\n" + ",\n".join(map(json.dumps, strands)) + "\n]\n")

layer = Sdf.Layer.CreateAnonymous()
layer.ImportFromString('#usda 1.0\ndef "head" (references = @hair.usd@) {}\n')
layer.Export(str(here / "reference.usdc"))
