"""The tests run against the installed package, each in an empty folder."""

import os
import signal

import pytest
from scenes import wisp

import tress


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True, scope="session")
def hearing_ctrl_c():
    """A shell's background jobs ignore it."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def stored(tmp_path_factory):
    return tress.run(wisp(), tmp_path_factory.mktemp("stored") / "wisp", backend="cpu")


@pytest.fixture(scope="session")
def graphics():
    """Skips a test where there is no graphics device, unless one is required."""
    try:
        tress.Simulation(wisp(), "gpu")
    except tress.Error as error:
        if "TRESS_TEST_GRAPHICS" in os.environ:
            raise
        pytest.skip(str(error))
