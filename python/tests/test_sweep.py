"""Studies, here and on executors."""

import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from scenes import SQUARE, hair, stroke, wisp

import tress

GRID = {"world.friction": np.array([0.1, 0.3]), "seed": range(2)}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return tress.sweep(stroke(), GRID, tmp_path_factory.mktemp("study"))


def stamps(folder):
    return {path: path.stat().st_mtime_ns for path in Path(folder).glob("*/checkpoint.bin")}


def test_a_row_has_the_settings_and_the_figures_of_its_run(study):
    table = pd.DataFrame(study)
    assert table[["world.friction", "seed"]].values.tolist() == [[0.1, 0], [0.1, 1], [0.3, 0], [0.3, 1]]
    alone = tress.run(stroke({"world.friction": 0.3, "seed": 0}))
    row, forces = study[2], pd.DataFrame(alone.forces)
    assert row["mid_force"] == alone.report()["strokes"][0]["mid_force"]["mean"] > study[0]["mid_force"]
    size = np.linalg.norm(forces[["comb_fx", "comb_fy", "comb_fz"]], axis=1)
    assert (row["comb_mean_force"], row["comb_max_force"]) == pytest.approx((size.mean(), size.max()))
    assert (row["status"], row["error"], row["steps"], row["strokes"]) == ("finished", None, 50, 1)
    assert [run.scene for run in study.runs({"world.friction": 0.3, "seed": 0})] == [alone.scene]
    assert study._repr_html_().count("<tr>") == 5


def test_a_study_that_has_grown_keeps_its_earlier_runs(study):
    before = stamps(study.folder)
    grown = tress.sweep(stroke(), {"seed": [2, 1], "world.friction": [0.3]}, study.folder)
    assert grown[1] == study[3] and grown[0]["status"] == "finished"
    assert stamps(study.folder).items() > before.items()


def test_a_run_that_fails_does_not_lose_the_rest():
    keys = [{"time": 0}, {"time": 0.05, "position": [0, 0.005, 0]}]
    scene = hair(
        {"length": 0.02}, colliders={"floor": {"shape": "plane", "point": [0, -0.03, 0], "motion": keys}}
    )
    with pytest.warns(tress.RunWarning, match="1 of 3 runs have an error"):
        rows = tress.sweep(
            scene,
            {"colliders.floor.motion.1.position.1": [0.001, 0.05, 0.002]},
            measure=lambda run: {"floor": run.colliders["floor_y"][-1]},
        )
    assert [(row["status"], row["floor"]) for row in rows] == [
        ("finished", 0.001),
        ("failed", None),
        ("finished", 0.002),
    ]
    assert rows[1]["error"].startswith("StepError") and rows[0]["mid_force"] is None and len(rows.runs()) == 2


def test_a_key_that_changes_nothing_is_warned_of():
    with pytest.warns(tress.RunWarning, match="`seed` changes nothing.*grid.seed"):
        tress.sweep(wisp({"time.duration": 0}), {"seed": range(2), "world.friction": [0, 1]})


def test_arrays_reach_other_processes_and_name_the_same_folders():
    def grid():
        return {"colliders.floor.file": [tress.Mesh(SQUARE - [0, y, 0], [[0, 1, 2, 3]]) for y in (0.5, 0.6)]}

    scene = hair(
        {"length": 0.02}, 0.01, colliders={"floor": {"shape": "mesh", "file": grid().popitem()[1][0]}}
    )
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        rows = tress.sweep(scene, grid(), "study", executor)
    assert [row["status"] for row in rows] == ["finished"] * 2
    assert [row["run"] for row in tress.sweep(scene, grid(), "study")] == [row["run"] for row in rows]


def when_a_run_has_begun(action):
    def watch():
        while not list(Path("study").glob("*/summary.json")):
            time.sleep(0.002)
        action()

    thread = threading.Thread(target=watch, daemon=True)
    thread.start()
    return thread


def test_a_study_goes_on_after_ctrl_c(study):
    when_a_run_has_begun(lambda: os.kill(os.getpid(), signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        tress.sweep(stroke(), GRID, "study", threads=os.cpu_count())
    assert len(list(Path("study").iterdir())) < 4
    assert tress.sweep(stroke(), GRID, "study") == study


def test_dask_gives_the_same_table_although_a_worker_is_killed(study):
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        workers = client.run(os.getpid)

        def kill_a_busy_worker():
            busy = next(address for address, tasks in client.processing().items() if tasks)
            os.kill(workers[busy], signal.SIGKILL)

        killer = when_a_run_has_begun(kill_a_busy_worker)
        found = tress.sweep(stroke(), GRID, "study", executor=client.get_executor())
        killer.join()
        assert set(client.run(os.getpid).values()) != set(workers.values())
    pd.testing.assert_frame_equal(pd.DataFrame(found), pd.DataFrame(study), check_exact=True)
