"""Checks the exports of the scenes here, which other_tools.rs has put in the folder given."""

import csv
import sys
from pathlib import Path

import numpy as np
import pyvista
from alembic3d import Abc, AbcGeom
from numpy.testing import assert_allclose, assert_array_equal
from pxr import Usd, UsdGeom

TIMES = [0, 0.035, 0.065, 0.08]
STRANDS, SAMPLES = 5, 9
ARC, SHOOT, COIL = 0, 3, 4

folder = Path(sys.argv[1])
table = np.loadtxt(folder / "points.csv", delimiter=",", skiprows=1).reshape(len(TIMES), STRANDS, SAMPLES, 7)
times, arcs, points = table[:, 0, 0, 1], table[..., 3], table[..., 4:]


def radii(frame):
    values = np.full((STRANDS, SAMPLES), 50e-6)
    values[SHOOT] -= 25e-6 * arcs[frame, SHOOT] / 0.02
    return values


def contact_forces(frame):
    values = np.zeros((STRANDS, SAMPLES))
    with open(folder / "contacts.csv", newline="") as file:
        rows = [row for row in csv.DictReader(file) if int(row["frame"]) == frame]
    for row in rows:
        force = np.linalg.norm([float(row[axis]) for axis in ("fx", "fy", "fz")])
        for strand, s in [(row["strand"], row["s"]), (row["other_strand"], row["other_s"])]:
            if strand:
                values[int(strand), np.abs(arcs[frame, int(strand)] - float(s)).argmin()] += force
    return values


def check_usd(name, frames):
    stage = Usd.Stage.Open(str(folder / name))
    assert (UsdGeom.GetStageMetersPerUnit(stage), UsdGeom.GetStageUpAxis(stage)) == (1, "Y")
    assert (stage.GetTimeCodesPerSecond(), stage.GetFramesPerSecond()) == (30, 30)
    assert (stage.GetStartTimeCode(), stage.GetEndTimeCode()) == (frames[0], frames[-1])
    assert list(stage.Traverse()) == [stage.GetDefaultPrim()]
    curves = UsdGeom.BasisCurves(stage.GetDefaultPrim())
    assert (curves.GetTypeAttr().Get(), curves.GetWidthsInterpolation()) == ("linear", "vertex")
    assert list(curves.GetCurveVertexCountsAttr().Get()) == [SAMPLES] * STRANDS
    assert curves.GetPointsAttr().GetTimeSamples() == frames
    for frame in frames:
        assert_array_equal(curves.GetPointsAttr().Get(frame), points[frame].reshape(-1, 3).astype(np.float32))
        assert_allclose(curves.GetWidthsAttr().Get(frame), 2 * radii(frame).ravel(), rtol=1e-6)
        extent = UsdGeom.Boundable.ComputeExtentFromPlugins(curves, frame)
        assert_allclose(curves.GetExtentAttr().Get(frame), extent, rtol=1e-6)


def check_z_up():
    stage = Usd.Stage.Open(str(folder / "z-up.usda"))
    assert (UsdGeom.GetStageUpAxis(stage), stage.GetEndTimeCode()) == ("Z", 0)
    widths = UsdGeom.BasisCurves(stage.GetDefaultPrim()).GetWidthsAttr()
    assert widths.GetTimeSamples() == []
    assert_allclose(widths.Get(), [1e-4] * STRANDS * SAMPLES, rtol=1e-6)


def along_strands(mesh, name):
    return np.asarray(mesh.point_data[name]).reshape(STRANDS, SAMPLES)


def check_mesh(mesh, frame):
    assert mesh.field_data["TimeValue"][0] == times[frame]
    assert_array_equal(mesh.points, points[frame].reshape(-1, 3))
    lines = [[SAMPLES, *range(strand * SAMPLES, (strand + 1) * SAMPLES)] for strand in range(STRANDS)]
    assert_array_equal(mesh.lines, np.ravel(lines))
    assert_array_equal(along_strands(mesh, "strand"), table[frame, :, :, 2])
    assert_allclose(along_strands(mesh, "arc_length"), arcs[frame], rtol=1e-6)
    assert_allclose(along_strands(mesh, "radius"), radii(frame), rtol=1e-6)
    assert_allclose(along_strands(mesh, "contact_force"), contact_forces(frame), rtol=1e-6)
    if frame == 0:
        curvatures = np.zeros((STRANDS, SAMPLES))
        curvatures[ARC], curvatures[COIL] = 50, 30
        assert_allclose(along_strands(mesh, "curvature"), curvatures, atol=1e-4)


def check_vtk():
    reader = pyvista.get_reader(folder / "R&D's mèche.pvd")
    assert_array_equal(reader.time_values, times)
    for frame, time in enumerate(times):
        reader.set_active_time_value(time)
        check_mesh(reader.read()[0], frame)
    last = pyvista.read(folder / "last.vtp")
    check_mesh(last, len(TIMES) - 1)
    assert list(along_strands(last, "contact_force").any(axis=1)) == [True, True, True, False, False]
    bare = pyvista.read(folder / "no-contacts.vtp")
    assert "contact_force" not in bare.point_data
    assert_array_equal(bare.point_data["curvature"], last.point_data["curvature"])


def broken_frame(frame):
    """The points, and the values at them, with the radii that breaking.toml gives."""
    rows = np.loadtxt(folder / "broken.csv", delimiter=",", skiprows=1)
    rows = rows[rows[:, 0] == frame]
    origin, origin_s, tension = rows[:, 7:].T
    radius = np.where(origin == 0, 30e-6 * (1 + np.abs(origin_s / 0.02 - 1)), 1e-3)
    values = {"origin_s": origin_s, "tension": tension, "stress": tension / (np.pi * radius**2)}
    return rows[:, 4:7], radius, origin, values


def check_break():
    stage = Usd.Stage.Open(str(folder / "broken.usda"))
    curves = UsdGeom.BasisCurves(stage.GetDefaultPrim())
    primvar = UsdGeom.PrimvarsAPI(curves).GetPrimvar
    for frame, strands in enumerate([2, 2, 3, 3]):
        positions, radius, origin, values = broken_frame(frame)
        assert list(curves.GetCurveVertexCountsAttr().Get(frame)) == [SAMPLES] * strands
        assert_array_equal(curves.GetPointsAttr().Get(frame), positions.astype(np.float32))
        assert_allclose(curves.GetWidthsAttr().Get(frame), 2 * radius, rtol=1e-6)
        assert_array_equal(primvar("origin").Get(frame), origin[::SAMPLES])
        for name, expected in values.items():
            assert primvar(name).GetInterpolation() == "vertex"
            assert_allclose(primvar(name).Get(frame), expected, rtol=1e-6)
    for file, frame in [("whole.vtp", 1), ("broken.vtp", 3)]:
        positions, radius, origin, values = broken_frame(frame)
        mesh = pyvista.read(folder / file)
        assert_array_equal(mesh.points, positions)
        for name, expected in {**values, "radius": radius, "origin": origin}.items():
            assert_allclose(mesh.point_data[name], expected, rtol=1e-6)


def check_groom():
    """The groom's file, its export as USD and its export as Alembic must agree."""
    stages = [
        Usd.Stage.Open(str(path)) for path in (Path(__file__).with_name("groom.usda"), folder / "groom.usdc")
    ]
    given, curves = (UsdGeom.BasisCurves(stage.GetPrimAtPath("/hair")) for stage in stages)
    head = UsdGeom.Mesh(stages[1].GetPrimAtPath("/collider_head"))
    archive = Abc.IArchive(str(folder / "groom.abc"))
    schema = AbcGeom.ICurves(archive.getTop().getChild("hair"), "hair").getSchema()
    placed = AbcGeom.IXform(archive.getTop(), "collider_head")

    assert (UsdGeom.GetStageMetersPerUnit(stages[1]), curves.GetBasisAttr().Get()) == (0.01, "catmullRom")
    assert curves.GetPointsAttr().GetTimeSamples() == [101, 102, 103, 104]
    assert_allclose(curves.GetPointsAttr().Get(101), given.GetPointsAttr().Get(), atol=1e-4)
    for index, code in enumerate(range(101, 105)):
        assert_allclose(schema.getTimeSampling().getSampleTime(index), code / 20)
        sample = schema.getValue(Abc.ISampleSelector(code / 20))
        assert list(sample.getCurvesNumVertices()) == list(given.GetCurveVertexCountsAttr().Get())
        assert_array_equal(rows(sample.getPositions(), 3), curves.GetPointsAttr().Get(code))
        matrix = placed.getSchema().getValue(Abc.ISampleSelector(code / 20)).getMatrix()
        assert_allclose(rows([matrix[at] for at in range(4)], 4), head.GetLocalTransformation(code))
    assert_allclose(head.GetLocalTransformation(104).TransformDir((1, 0, 0)), [np.cos(0.3), 0, -np.sin(0.3)])
    surface = AbcGeom.IPolyMesh(placed, "collider_head").getSchema().getValue()
    assert_allclose(np.linalg.norm(rows(surface.getPositions(), 3), axis=1), 5, rtol=1e-6)

    widths = schema.getWidthsParam().getExpandedValue().getVals()
    assert_allclose([list(widths), curves.GetWidthsAttr().Get()], [range(1, 13)] * 2, rtol=1e-6)
    parameters = schema.getArbGeomParams()
    assert list(parameters.getProperty("groom_id").getValue()) == [70, 5, 31, 8]
    assert list(UsdGeom.PrimvarsAPI(curves).GetPrimvar("groom_id").Get()) == [70, 5, 31, 8]
    colours = given.GetDisplayColorPrimvar().ComputeFlattened()
    assert_array_equal(curves.GetDisplayColorAttr().Get(), colours)
    of_points = np.repeat(colours, [4, 3, 3, 2], axis=0)
    assert_array_equal(rows(parameters.getProperty("groom_color").getValue(), 3), of_points)
    uvs = UsdGeom.PrimvarsAPI(given).GetPrimvar("st").Get()
    assert_array_equal(UsdGeom.PrimvarsAPI(curves).GetPrimvar("groom_root_uv").Get(), uvs)
    assert_array_equal(rows(parameters.getProperty("groom_root_uv").getValue(), 2), uvs)


def rows(items, width):
    return [[items[row][at] for at in range(width)] for row in range(len(items))]


assert_allclose(times, TIMES)
check_groom()
for extension in ["usda", "usdc", "usdz"]:
    check_usd(f"hair.{extension}", [0, 1, 2, 3])
check_usd("part.usd", [1, 2])
check_z_up()
check_vtk()
check_break()
