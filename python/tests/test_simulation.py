"""Stepping, reading, steering, saving and restoring."""

import copy
import multiprocessing
import os
import pickle
import signal
import threading
from pathlib import Path

import numpy as np
import pytest
from scenes import WEIGHT_PER_LENGTH, command, hair, trace, wisp

import tress

SAMPLES = Path(__file__).with_name("samples")
FILES = ("forces.csv", "colliders.csv", "frames.bin", "contacts.bin", "tension.bin")


def files(folder):
    return [Path(folder, name).read_bytes() for name in FILES]


@pytest.mark.parametrize("backend", ["cpu", "gpu"])
def test_the_forces_are_those_of_the_command_bit_for_bit(backend, request):
    if backend == "gpu":
        request.getfixturevalue("graphics")
    scene = wisp({"time.duration": 0.4 if backend == "cpu" else 0.05})
    scene.save("scene")
    command("run", "scene/scene.toml", "--out", "a", "--backend", backend, "--no-preview")
    sim = tress.Simulation(scene, backend=backend, out="b", threads=3)
    forces, _ = trace(sim)
    assert (sim.device is None) == (backend == "cpu")
    assert forces == np.loadtxt("a/forces.csv", delimiter=",", skiprows=1).tolist()
    assert np.abs(forces)[:, 1:4].max() > 0
    tress.run(scene, out="c", backend=backend)
    assert files("a") == files("b") == files("c")


def test_the_arrays_of_a_helix_are_exact():
    twist, bend, length = 20.0, 50.0, 0.2
    root = {"tangent": [1, 0, 0], "normal": [0, 1, 0]}
    sim = tress.Simulation(hair({"length": length, "curvature": [twist, 0, bend], "root": root}))
    s, rate = np.linspace(0, length, 41), np.hypot(twist, bend)
    axis = np.array([twist, 0, bend]) / rate
    cross = np.cross(np.eye(3), axis)
    angles = (rate * s)[:, None, None]
    frames = np.eye(3) + np.sin(angles) * cross + (1 - np.cos(angles)) * cross @ cross
    integral = angles * np.eye(3) + (1 - np.cos(angles)) * cross + (angles - np.sin(angles)) * cross @ cross
    assert np.allclose(sim.arc_lengths(41), s, rtol=0, atol=1e-15)
    assert np.allclose(sim.frames(41)[0], frames, rtol=0, atol=1e-12)
    assert np.allclose(sim.points(41)[0], integral[:, :, 0] / rate, rtol=0, atol=1e-13)
    assert np.allclose(sim.curvature(41), [twist, 0, bend])


@pytest.mark.parametrize("model", ["helix", "clothoid", "der"])
def test_the_velocity_is_that_with_which_the_points_have_moved(model):
    strand = {"model": model, "length": 0.1, "curvature": [9, 60, 0], "root": {"tangent": [1, 0, 0]}}
    sim = tress.Simulation(hair(strand | {"elements": 40 if model == "der" else 12}))
    sim.step(5)
    before = sim.points(23)
    sim.step()
    moved = (sim.points(23) - before) / sim.scene.time_step
    assert np.abs(moved).max() > 0.1
    assert np.abs(sim.velocity(23) - moved).max() < 1e-3 * np.abs(moved).max()


def test_a_hanging_hair_bears_its_weight_and_its_load():
    sim = tress.Simulation(hair({"length": 0.1}))
    sim.set_load(-1, 0.1, force=[0, -1e-5, 0])
    sim.run()
    assert np.allclose(sim.tension(11)[0], 1e-5 + WEIGHT_PER_LENGTH * np.linspace(0.1, 0, 11), rtol=1e-4)
    assert sim.root_force()[1] == pytest.approx(-1e-5 - 0.1 * WEIGHT_PER_LENGTH)


def test_the_contacts_add_up_to_the_force_on_the_comb():
    sim = tress.Simulation(wisp())
    assert len(sim.contacts()) == 0 and sim.contacts().force.shape == (0, 3)
    sim.run()
    contacts = sim.contacts()
    on_comb = contacts.collider == 0
    assert on_comb.any() and not on_comb.all()
    assert np.array_equal(on_comb, contacts.other_strand == -1)
    assert np.array_equal(on_comb, np.isnan(contacts.other_s))
    assert np.allclose(
        -contacts.force[on_comb].sum(axis=0), sim.collider_force("comb"), rtol=1e-3, atol=1e-10
    )
    points, pairs = sim.points(6001), ~on_comb
    others = points[contacts.other_strand[pairs], np.round(contacts.other_s[pairs] / 1e-5).astype(int)]
    assert np.allclose(np.linalg.norm(contacts.position[pairs] - others, axis=1), 1e-4, rtol=0.1)


def test_a_fragment_adds_a_row_that_knows_its_origin():
    sim = tress.Simulation(hair({"length": 0.1}, material={"strength": 1e6}), out="run")
    sim.set_load(0, 0.1, force=[0, -0.1, 0])
    sim.run()
    for own in (sim, tress.open("run")):
        origins, lengths = own.origins(2), own.arc_lengths(2)[:, 1]
        assert len(lengths) > 1 and lengths.sum() == pytest.approx(0.1) and not origins[..., 0].any()
        assert np.allclose(np.sort(origins[:, 0, 1])[1:], np.sort(origins[:, 1, 1])[:-1])
    assert np.array_equal(copy.deepcopy(sim).points(5), sim.points(5))


def test_steering_gives_what_keyframes_do():
    keyed, steered = tress.Simulation(wisp()), tress.Simulation(wisp({"colliders.comb.motion.1.time": 9}))
    while keyed.step():
        steered.move("comb", position=keyed.collider_pose("comb")[0])
        steered.step()
    assert np.allclose(steered.collider_force("comb"), keyed.collider_force("comb"), rtol=0.02)
    assert np.abs(steered.points() - keyed.points()).max() < 2e-5


def test_what_a_move_leaves_out_stays():
    sim = tress.Simulation(hair({"length": 0.01}))
    sim.move_roots("hair", rotation=[0, 0, 0.1])
    sim.step()
    sim.move_roots("hair", position=[1e-3, 0, 0])
    sim.step(2)
    assert np.allclose(sim.roots_pose("hair"), [[1e-3, 0, 0], [0, 0, 0.1]])
    assert np.allclose(sim.points(2)[0, 0], [1e-3, 0, 0])
    assert np.allclose(sim.frames(2)[0, 0, :, 0], [np.sin(0.1), -np.cos(0.1), 0])


def steered():
    sim = tress.Simulation(wisp({"time.integrator": "bdf2"}))
    sim.run(until=0.2)
    sim.set_load(2, 0.05, force=[1e-6, 0, 0])
    sim.move("comb", position=sim.collider_pose("comb")[0] + 1e-4)
    return sim


def test_a_restored_a_copied_and_a_pickled_state_repeat_the_same_bits():
    sim = steered()
    state, twin, tension = sim.save(), pickle.loads(pickle.dumps(sim)), sim.tension()
    assert np.array_equal(twin.tension(), tension) and np.array_equal(twin.root_force(), sim.root_force())
    expected = trace(sim)
    assert trace(twin) == expected and state.time == 0.2
    for own in (state, pickle.loads(pickle.dumps(state)), copy.deepcopy(state)):
        sim.restore(own)
        assert trace(sim) == expected


def test_a_pickle_of_version_1_goes_on():
    sim, expected = pickle.loads((SAMPLES / "simulation-v1.pickle").read_bytes()), steered()
    assert sim.time == 0.2 and sim.scene == expected.scene and len(sim.contacts()) > 0
    sim.run()
    expected.run()
    assert np.abs(sim.points() - expected.points()).max() < 1e-3
    assert np.allclose(sim.collider_pose("comb"), expected.collider_pose("comb"))


def test_a_recorded_run_takes_its_own_pickled_state():
    with tress.Simulation(wisp(), out="a") as sim:
        sim.step(20)
        state = pickle.dumps(sim.save())
        sim.move("comb", position=[0, -0.02, 0])
        sim.step(3)
        sim.restore(pickle.loads(state))
        sim.run()
    tress.run(wisp(), "b")
    assert files("a") == files("b")


def test_a_cell_that_is_run_again_takes_over_the_folder():
    first = tress.Simulation(wisp(), out="run")
    first.step(3)
    with pytest.raises(tress.InputError, match="resume=True"):
        tress.Simulation(wisp(), out="run")
    second = tress.Simulation(wisp(), out="run", resume=True)
    assert second.steps == 3 and np.array_equal(first.points(), second.points())
    with pytest.raises(tress.InputError, match="closed"):
        first.step()
    del second
    assert tress.open("run").summary["status"] == "interrupted"


def test_a_step_that_fails_changes_nothing():
    sim = tress.Simulation(
        hair({"length": 0.02}, colliders={"floor": {"shape": "plane", "point": [0, -0.03, 0]}})
    )
    sim.step()
    state, points = sim.save(), sim.points()
    sim.move("floor", position=[0, 0.05, 0])
    with pytest.raises(tress.StepError, match="strand 0"):
        sim.step()
    assert sim.steps == 1 and np.array_equal(sim.points(), points)
    sim.restore(state)
    assert sim.step()


def test_ctrl_c_stops_a_step_and_the_run_goes_on_with_the_same_bits():
    # One step of 400 intervals, which only another thread can stop, and only if it has the GIL.
    keys = [{"time": i / 1000, "position": [0, -0.02 - i / 4e4, -0.0115 + i / 3e4]} for i in range(401)]
    long = {"time.step": 0.4, "time.frame_rate": 1, "colliders.comb.motion": keys}
    scene = wisp(long | {"strands.wisp.grid.count": [5, 5], "strands.wisp.elements": 12})
    sim = tress.Simulation(scene, out="a", threads=1)
    threading.Timer(0.02, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        sim.step()
    assert sim.time == 0 and tress.open("a").summary["status"] == "interrupted"
    assert trace(sim) == trace(tress.Simulation(scene, out="b"))
    assert files("a") == files("b")


def test_threads_may_share_a_simulation():
    sim = tress.Simulation(wisp())
    threads = [
        threading.Thread(target=lambda: [sim.step() and sim.points() for _ in range(20)]) for _ in range(4)
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sim.points(7).tolist() == trace(tress.Simulation(wisp()))[1]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_process_steps_too():
    sim = steered()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(trace, [sim]).get(120) == trace(sim)


def test_a_long_call_shows_its_progress(capsys):
    tress.Simulation(wisp()).run(0.05)
    assert capsys.readouterr().err == ""
    tress.run(wisp({"time.duration": 0.05}), progress=True)
    assert "0/10" in capsys.readouterr().err
