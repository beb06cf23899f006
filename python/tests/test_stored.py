"""Stored runs: their tables, frames, reports and pictures."""

import json
import pickle
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from scenes import ROOT, command, hair, stroke, wisp

import tress

EARLIER_RUNS = sorted(path.parent for path in ROOT.glob("crates/record/tests/samples/*/summary.json"))


def read(path):
    """Python's own conversion keeps every digit."""
    table = pd.read_csv(path, dtype=str)
    kinds = {"strand": int, "breaks": int, "group": str, "collider": str, "sliding": int}
    return pd.DataFrame({key: table[key].map(kinds.get(key, float)) for key in table})


@pytest.mark.parametrize("name", ["forces", "colliders", "strands"])
def test_a_table_is_its_file(stored, name):
    pd.testing.assert_frame_equal(pd.DataFrame(getattr(stored, name)), read(stored.folder / f"{name}.csv"))


def test_a_table_that_a_spreadsheet_has_saved_is_the_same(stored):
    path = Path(shutil.copytree(stored.folder, "run"), "forces.csv")
    path.write_bytes(path.read_text().upper().replace(",", ";").replace(".", ",").encode("utf-16"))
    pd.testing.assert_frame_equal(pd.DataFrame(tress.open("run").forces), pd.DataFrame(stored.forces))


def test_a_users_own_column_is_kept_as_text():
    held = {"length": 0.05, "curvature": [0, 0, 20], "constraints": [{"at": "tip", "position": "start"}]}
    path = tress.run(hair(held, 0.005), "run").folder / "constraints.csv"
    expected = read(path).assign(remark="fine")
    header, row = path.read_text().splitlines()
    path.write_text(f"{header},remark,\n{row}, fine,\n")
    pd.testing.assert_frame_equal(pd.DataFrame(tress.open("run").constraints), expected)
    path.write_text("")
    with pytest.raises(tress.InputError, match="no column `time`"):
        _ = tress.open("run").constraints


def test_the_arrays_are_those_of_an_export(stored):
    command(
        "export", stored.folder, "a.csv", "--samples", 9, "--frames", 7, "--with", "tension,curvature,normal"
    )
    table = read("a.csv")
    assert np.array_equal(stored.points(9, frame=7).reshape(-1, 3), table[["x", "y", "z"]])
    assert np.array_equal(stored.frames(9, 7)[..., 1].reshape(-1, 3), table[["nx", "ny", "nz"]])
    assert np.array_equal(stored.curvature(9, -4).reshape(-1, 3), table[["twist", "k1", "k2"]])
    assert np.allclose(stored.tension(9, 7).ravel(), table["tension"], rtol=1e-6, atol=0)
    assert stored.frame_count == 11 and np.allclose(stored.times, np.linspace(0, 0.4, 11))
    command("export", stored.folder, "b.csv", "--contacts", "--frames", "last")
    table, contacts = read("b.csv"), stored.contacts()
    assert len(contacts) > 0 and np.array_equal(contacts.position, table[["x", "y", "z"]])
    assert np.array_equal(contacts.sliding, table["sliding"])


def test_nothing_is_read_until_it_is_asked_for(stored):
    shutil.copytree(stored.folder, "run")
    Path("run/forces.csv").write_text("time,comb_fx\n1,oops\n")
    Path("run/tension.bin").unlink()
    run = pickle.loads(pickle.dumps(tress.open("run")))
    assert np.array_equal(run.points(), stored.points()) and run.scene == wisp()
    with pytest.raises(tress.InputError, match="forces.csv is damaged: line 2 has no number under `comb_fx`"):
        _ = run.forces
    with pytest.raises(tress.InputError, match="has no tension"):
        run.tension()


def test_a_run_that_is_still_going_is_followed():
    sim = tress.Simulation(wisp(), out="run")
    run = tress.open("run")
    assert run.frame_count == 1 and len(run.forces["time"]) == 0
    sim.step(16)
    sim.checkpoint()
    assert run.summary["status"] == "running" and len(run.forces["time"]) == 16
    assert np.array_equal(run.points(), sim.points())


@pytest.mark.parametrize("folder", EARLIER_RUNS, ids=lambda folder: folder.name)
def test_a_run_of_an_earlier_version_opens(folder):
    run = tress.open(folder)
    assert len(run.forces["time"]) >= run.summary["steps"] > 0
    assert len(run.points(3, 0)) == run.summary["strands"] and np.isfinite(run.points()).all()


def test_the_report_is_that_of_the_command():
    first, second = (tress.run(stroke({"seed": seed}), f"run{seed}") for seed in (1, 2))
    expected = json.loads(command("report", first.folder, "--against", second.folder, "--json", "--no-plot"))
    found = tress.report(first, against=["run2"])
    assert json.loads(json.dumps(found, default=np.ndarray.tolist)) == expected
    assert first.report()["strokes"][0]["curve"]["mean"].max() > 0


def test_what_is_in_doubt_is_warned_of():
    with pytest.warns(tress.RunWarning, match="air_drag"):
        tress.run(hair({"length": 0.01}, 0.005, world={"wind": [1, 0, 0]}))


def test_a_picture_is_that_of_the_command(stored, graphics):
    flags = "--size", "160x120", "--frames", 5, "--color-by", "tension", "--azimuth", 40
    command("render", stored.folder, "--out", "a.png", *flags)
    found = stored.render(5, (160, 120), color_by="tension", overrides={"camera.azimuth": "40 deg"})
    expected = np.round(255 * imread("a.png"))
    assert found.shape == (120, 160, 4) and np.array_equal(found[..., :3], expected[..., :3])


def test_a_steered_collider_is_drawn_where_it_was_steered(graphics):
    ball = {"shape": "sphere", "radius": 0.005, "center": [0.03, 0, 0], "color": "#ff0000"}
    camera = {"target": [0, 0, 0], "distance": 0.5, "azimuth": 0, "elevation": 0, "fov": 2 * np.arctan(0.1)}
    with tress.Simulation(
        hair({"length": 0.02}, 0.04, colliders={"ball": ball}, camera=camera), out="run"
    ) as sim:
        sim.move("ball", position=[-0.01, 0.025, 0])
        sim.run()
    for frame, (x, y) in ((0, (30, 0)), (-1, (20, 25))):
        picture = tress.open("run").render(frame, (100, 100)).astype(int)
        row, column = np.argwhere(picture[..., 0] > picture[..., 2] + 60).mean(axis=0) + 0.5
        # A pixel is a millimetre.
        assert (column - 50, 50 - row) == pytest.approx((x, y), abs=1)


def test_a_notebook_shows_the_picture_and_the_forces(stored, graphics):
    html = tress.open(shutil.copytree(stored.folder, "<b>"))._repr_html_()
    assert len(re.findall('<img src="data:image/png;base64,iVBOR', html)) == 2
    assert "&lt;b&gt;: 9 strands, finished at 0.4 s" in html
