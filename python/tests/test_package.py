"""The installed package: its command, its types, its examples and its entry point."""

import inspect
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from cosseratbench import experiment, registry
from scenes import COMMAND, ROOT, command

import tress


def test_it_is_installed_with_its_types():
    package = Path(tress.__file__).parent
    assert ROOT / "python" not in package.parents and (package / "py.typed").exists()
    assert command("--version").split() == ["tress", tress.__version__]
    stubs = re.findall(
        r"^(?:class|def) (\w+)|^    def (\w+)", (package / "_core.pyi").read_text(), re.MULTILINE
    )
    owners = [getattr(tress._core, name) for name in tress._core.__all__ if name != "VERSION"]
    members = [name for own in owners if inspect.isclass(own) for name in vars(own) if name[0] != "_"]
    offered = [own.__name__ for own in owners] + members
    assert sorted(offered) == sorted(name for name in map("".join, stubs) if name[0] != "_")


def test_all_that_is_public_has_a_docstring():
    for own in (getattr(tress, name) for name in tress.__all__):
        members = (
            [member for name, member in vars(own).items() if name[0] != "_"] if inspect.isclass(own) else []
        )
        for member in [own, *(own for own in members if callable(own) or hasattr(own, "__get__"))]:
            assert member.__doc__, member


def test_the_command_has_its_exit_statuses_and_hears_ctrl_c():
    refusal = subprocess.run([COMMAND, "run", "none"], capture_output=True, text=True)
    assert refusal.returncode == 2 and "Traceback" not in refusal.stderr
    process = subprocess.Popen(
        [COMMAND, "run", "comb-lab", "--out", "run"], stderr=subprocess.PIPE, text=True
    )
    while not Path("run/forces.csv").exists() or Path("run/forces.csv").stat().st_size < 1000:
        assert process.poll() is None
        time.sleep(0.01)
    process.send_signal(signal.SIGINT)
    message = process.communicate()[1]
    assert process.returncode == 1 and "continue with: tress run comb-lab --out run --resume" in message
    assert "Traceback" not in message and tress.open("run").summary["status"] == "interrupted"


def example(name):
    path = ROOT / "python/examples" / name
    return subprocess.run([sys.executable, path], capture_output=True, text=True, check=True).stdout


def test_the_example_that_combs_and_plots():
    assert re.search(r"pull is \d{3,} µN", example("comb.py")) and Path("comb.png").stat().st_size > 10_000


def test_the_example_of_a_conditioner():
    assert re.search(r"by -\d\d %: lower", example("conditioner.py"))


def test_the_example_of_a_controller():
    machine, hand = re.findall(r"up to ([\d.]+) mN, backs off (\d+) times", example("controller.py"))
    assert int(machine[1]) == 0 < int(hand[1]) and float(hand[0]) < float(machine[0])


@pytest.mark.parametrize(
    ("name", "limits"),
    [
        ("cantilever", {"tip_deflection_error": 1e-3}),
        ("catenary", {"sag_error": 1e-3}),
        ("pendulum", {"period_error": 1e-4, "amplitude_change": 1e-4}),
        ("crossing", {"shape_error": 3e-4, "lift_error": 5.5e-3}),  # The exact shapes score 5.4e-3.
        ("capstan", {"slide": 1e-3}),
    ],
)
def test_cosseratbench_finds_the_solver_and_its_references_hold(name, limits):
    own = registry.load_experiment(name)
    result = experiment.run(own, registry.load_solver("tress"))
    assert result.outcome == "completed"
    assert all(abs(result.metrics[key]) < limit for key, limit in limits.items()), result.metrics
    rod = own.scenario.rods[0]
    assert np.abs(result.trajectory.positions[0][0] - rod.nodes(own.n_elements)).max() < 1e-4
    assert np.abs(result.trajectory.directors[0][0] - rod.directors(own.n_elements)).max() < 1e-3
