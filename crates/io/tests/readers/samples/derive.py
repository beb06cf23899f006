"""Writes the binary samples, and the points that OpenUSD and Alembic find in them.

Needs PyPI's usd-core and alembic3d.
"""

import json
import os
from pathlib import Path

import imath
from alembic3d import Abc, AbcGeom
from pxr import Gf, Sdf, Usd, UsdGeom, UsdUtils

os.chdir(Path(__file__).parent)
TIME = Usd.TimeCode.EarliestTime()


def save(name, strands):
    Path(name).write_text("[\n" + ",\n".join(map(json.dumps, strands)) + "\n]\n")


def split(points, counts):
    return [[list(next(points)) for _ in range(count)] for count in counts]


def usd_strands(root, outer):
    prims, strands = iter(Usd.PrimRange(root, Usd.TraverseInstanceProxies())), []
    for prim in prims:
        if curves := UsdGeom.BasisCurves(prim):
            to_world = curves.ComputeLocalToWorldTransform(TIME) * outer
            points = (to_world.Transform(Gf.Vec3d(point)) for point in curves.GetPointsAttr().Get(TIME))
            strands += split(points, curves.GetCurveVertexCountsAttr().Get(TIME))
        elif instancer := UsdGeom.PointInstancer(prim):
            prims.PruneChildren()
            prototypes = instancer.GetPrototypesRel().GetTargets()
            transforms = instancer.ComputeInstanceTransformsAtTime(TIME, TIME)
            for index, own in zip(instancer.GetProtoIndicesAttr().Get(), transforms, strict=True):
                prototype = root.GetStage().GetPrimAtPath(prototypes[index])
                parent = UsdGeom.XformCache(TIME).GetParentToWorldTransform(prototype)
                local = UsdGeom.Xformable(prototype).GetLocalTransformation(TIME)
                to_world = own * instancer.ComputeLocalToWorldTransform(TIME)
                strands += usd_strands(prototype, (local * parent).GetInverse() * to_world)
    return strands


def array(kind, values):
    result = kind(len(values))
    for index, value in enumerate(values):
        result[index] = value
    return result


def write_alembic():
    archive = Abc.OArchive("transforms.abc")
    world, sample = AbcGeom.OXform(archive.getTop(), "world"), AbcGeom.XformSample()
    kinds = AbcGeom.XformOperationType
    sample.addOp(AbcGeom.XformOp(kinds.kTranslateOperation, 0), imath.V3d(1, -2, 3))
    sample.addOp(AbcGeom.XformOp(kinds.kRotateOperation, 0), imath.V3d(0, 0.6, 0.8), 40.0)
    sample.addOp(AbcGeom.XformOp(kinds.kRotateYOperation, 0), 25.0)
    sample.addOp(AbcGeom.XformOp(kinds.kScaleOperation, 0), imath.V3d(2, 0.5, 1.5))
    world.getSchema().set(sample)
    inner, sample = AbcGeom.OXform(world, "inner"), AbcGeom.XformSample()
    sample.setMatrix(imath.M44d((0, 1, 0.5, 0), (-2, 0, 0, 0), (0, 0.25, 3, 0), (4, 5, 6, 1)))
    inner.getSchema().set(sample)
    loose, sample = AbcGeom.OXform(world, "loose"), AbcGeom.XformSample()
    sample.setTranslation(imath.V3d(0, 0, 9))
    sample.setInheritsXforms(False)
    loose.getSchema().set(sample)

    points = [imath.V3f(*point) for point in [(0, 0, 0), (0, 1, 0), (1, 0, 0), (1, 1, 0), (1, 1, 2)]]
    for parent, name, frames in [(inner, "hair", 2), (loose, "hair", 1), (loose, "old", 1)]:
        curves = AbcGeom.OCurves(parent, name)
        for frame in range(frames):
            moved = array(imath.V3fArray, [point * (1 + frame) for point in points])
            counts = array(imath.IntArray, [2, 3])
            curves.getSchema().set(AbcGeom.OCurvesSchemaSample(moved, counts, AbcGeom.CurveType.kLinear))
        if name == "old":
            AbcGeom.CreateVisibilityProperty(curves, 0).setValue(0)
    mesh = AbcGeom.OPolyMesh(archive.getTop(), "scalp")
    faces = array(imath.IntArray, [0, 1, 3, 2]), array(imath.IntArray, [4])
    mesh.getSchema().set(AbcGeom.OPolyMeshSchemaSample(array(imath.V3fArray, points[:4]), *faces))


def alembic_strands(node, to_world):
    wrap, strands = Abc.WrapExistingFlag.kWrapExisting, []
    if AbcGeom.IXform.matches(node.getHeader()):
        sample = AbcGeom.IXform(node, wrap).getSchema().getValue()
        to_world = sample.getMatrix() * to_world if sample.getInheritsXforms() else sample.getMatrix()
    elif AbcGeom.ICurves.matches(node.getHeader()) and node.getName() != "old":
        sample = AbcGeom.ICurves(node, wrap).getSchema().getValue()
        points = (imath.V3d(point) * to_world for point in sample.getPositions())
        strands += split(points, sample.getCurvesNumVertices())
    return strands + [strand for child in node.children for strand in alembic_strands(child, to_world)]


Sdf.Layer.FindOrOpen("transforms.usda").Export("transforms.usdc")
Sdf.Layer.FindOrOpen("shot/parts/hair.usda").Export("shot/parts/hair.usdc")
UsdUtils.CreateNewUsdzPackage("shot/parts/hair.usdc", "shot/parts/hair.usdz")
for scene, result in [("transforms.usda", "transforms.json"), ("shot/shot.usda", "shot.json")]:
    stage = Usd.Stage.Open(scene)
    save(result, usd_strands(stage.GetPseudoRoot(), Gf.Matrix4d(1)))
write_alembic()
save("alembic.json", alembic_strands(Abc.IArchive("transforms.abc").getTop(), imath.M44d()))
