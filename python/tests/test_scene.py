"""Scenes from names, files, dicts and arrays."""

import gc
import pickle
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
from scenes import SQUARE, WEIGHT_PER_LENGTH, WISP, command, hair, trace

import tress


def arcs(count=3, length=0.1, points=30):
    """Quarter circles side by side."""
    angles, radius = np.linspace(0, np.pi / 2, points), 2 * length / np.pi
    arc = radius * np.stack([np.sin(angles), np.cos(angles) - 1, 0 * angles], axis=1)
    return arc + np.arange(count)[:, None, None] * [0, 0, 0.02 * length]


def test_a_name_a_file_a_text_and_a_dict_give_one_scene():
    text = command("scenes", "comb-wavy")
    Path("own.toml").write_text(text)
    small = {"strands.wisp.grid.count": np.array([2, 3]), "time.duration": "2 s"}
    scene = tress.Scene.builtin("comb-wavy", small)
    assert scene == tress.Scene.from_file("own.toml", small) == tress.Scene.from_toml(text, small)
    assert scene == tress.Scene.from_dict(tomllib.loads(text), small) == tress.Scene.from_toml(scene.toml)
    assert scene != scene.with_overrides({"world.friction": np.float32(0.25)})
    assert (scene.name, scene.duration, scene.steps, scene.time_step) == ("comb-wavy", 2, 100, 0.02)
    assert (scene.groups, scene.colliders) == ({"wisp": slice(0, 6)}, ["comb"])


@pytest.mark.parametrize("name", ['a "b"\\', "a.b", "x = 1 # y", "=SUM(1)", "волосы", "[a]"])
def test_a_name_stays_text(name):
    scene = hair({"length": 0.01}, 0.005, colliders={name: {"shape": "plane", "point": (0, -1, 0)}})
    assert scene.colliders == [name]
    assert list(tress.run(scene, "run").forces)[1] == f"{name}_fx"


@pytest.mark.parametrize("length", [0.1, 3.0])
def test_strands_from_an_array_are_in_metres(length):
    points = arcs(length=length)
    sim = tress.Simulation(hair({"file": tress.Groom(points), "tolerance": 1e-3 * length}))
    assert np.abs(sim.points(30) - points).max() < 2e-3 * length


def test_strands_may_differ_in_their_points():
    strands = [arcs()[0], arcs(length=0.05, points=9)[2] + 0.01]
    sim = tress.Simulation(hair({"file": tress.Groom(strands)}))
    assert sim.arc_lengths(2)[:, 1] == pytest.approx([0.1, 0.05], rel=0.01)
    single = tress.Simulation(hair({"points": strands[0]}))
    assert np.abs(single.points(30)[0] - strands[0]).max() < 2e-4


@pytest.mark.parametrize("faces", [[[0, 1, 2], [0, 2, 3]], [[0, 1, 2, 3]]])
def test_a_mesh_from_arrays_bears_the_weight_of_a_hair(faces):
    root = {"mode": "free", "position": [0, 1e-4, 0.01], "tangent": [1, 0, 0]}
    floor = {"shape": "mesh", "file": tress.Mesh(SQUARE, faces)}
    sim = tress.Simulation(hair({"length": 0.02, "root": root}, 0.2, colliders={"floor": floor}))
    sim.run()
    assert sim.collider_force("floor")[1] == pytest.approx(-0.02 * WEIGHT_PER_LENGTH, rel=0.01)


def test_a_pickled_or_saved_scene_needs_none_of_its_files():
    floor = {"shape": "mesh", "file": tress.Mesh(SQUARE - [0, 0.065, 0], [[0, 1, 2, 3]])}
    scene = hair({"file": tress.Groom(arcs())}, colliders={"floor": floor}).with_overrides({"seed": 2})
    gc.collect()
    expected = trace(tress.Simulation(scene))
    assert expected[0][-1][2] < 0
    scene.save("first")
    pickled = pickle.dumps(tress.Scene.from_file("first/scene.toml"))
    shutil.rmtree("first")
    copy = pickle.loads(pickled)
    assert copy == scene and copy.toml == scene.toml
    assert trace(tress.Simulation(copy, out="run")) == expected
    with pytest.raises(tress.InputError, match="is not empty"):
        scene.save("run")


def test_a_scene_outlasts_a_change_of_the_working_folder(monkeypatch):
    hair({"file": tress.Groom(arcs())}, 0).save("own")
    scene = tress.Scene.from_file("own/scene.toml")
    monkeypatch.chdir("own/inputs")
    assert tress.run(scene.with_overrides({"seed": 1})).points(4).shape == (3, 4, 3)


def test_a_file_in_utf_16_is_the_same_scene():
    Path("wisp.toml").write_bytes(WISP.read_text().replace("\n", "\r\n").encode("utf-16"))
    assert tress.Scene.from_file("wisp.toml") == tress.Scene.from_file(WISP)
