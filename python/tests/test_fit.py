"""Fitting: its statistics on curves with a known law, and the whole of it on a small scene."""

import numpy as np
import pytest
from scenes import stroke

import tress
from tress._estimate import estimate, stretch_means

LEVELS = np.log([0.2 / 1.5, 0.2, 0.3])


def tresses(random, x, count):
    """Forces that rise with e^x. Each tress has a factor of its own, noise, and often a snarl."""
    shape = np.array([1, 2, 2, 2, 2, 2, 2, 2, 3, 4, 1, 0]) * (0.05 + np.exp(x))
    forces = shape * random.lognormal(0, 0.1, (count, 1)) * random.lognormal(0, 0.15, (count, 12))
    forces[:, 9] *= np.where(random.random(count) < 0.3, 8, 1)
    return 1e-4 * forces


@pytest.mark.parametrize("measured", [1, 4])
def test_the_interval_holds_the_truth_and_is_no_wider_than_it_must_be(measured):
    random, errors, widths = np.random.default_rng(measured), [], []
    for truth in np.log(random.uniform(0.165, 0.245, 60)):
        simulated = np.array([tresses(random, x, 6) for x in LEVELS])
        found = estimate(LEVELS, simulated, tresses(random, truth, measured))
        errors.append(found.each.mean() - truth)
        widths.append(found.half_width)
    assert np.mean(np.abs(errors) < widths) >= 0.9
    assert np.median(widths) < 4 * np.std(errors)


def test_the_mean_of_a_stretch_is_exact_for_a_polyline():
    means = stretch_means(np.array([0.0, 1, 3]), np.array([0.0, 2, 0]), np.array([0, 0.5, 2, 3]))
    assert means == pytest.approx([0.5, 1.5, 0.5])


@pytest.fixture(scope="module")
def curves(tmp_path_factory):
    study = tress.sweep(
        stroke({"world.friction": 0.3}), {"seed": range(100, 104)}, tmp_path_factory.mktemp("a")
    )
    each = [run.report()["strokes"][0]["curve"] for run in study.runs()]
    return each[0]["distance"], np.array([curve["mean"] for curve in each])


@pytest.mark.filterwarnings("ignore:.*have warnings in their summaries")
def test_a_fit_finds_the_friction_of_other_tresses(curves):
    distance, forces = curves
    found = tress.fit(stroke(), distance, forces, bounds=(0.04, 0.9), seeds=5, out="fit")
    assert 0.15 < found.low < 0.3 < found.high < 0.6 and found.low < found.value < found.high
    assert (
        found.force[15:35].mean() == pytest.approx(forces[:, 15:35].mean(), rel=0.2) and len(found.each) == 4
    )
    with pytest.warns(tress.RunWarning) as doubts:
        tress.fit(stroke(), distance, 1000 * forces[:, ::-1], bounds=(0.04, 0.9), seeds=3, out="fit")
    assert "cut off at the bounds" in str(doubts[-2].message) and "Check the units" in str(doubts[-1].message)
    with pytest.raises(tress.InputError, match="give metres"):
        tress.fit(stroke(), 1000 * distance, forces, bounds=(0.04, 0.9), seeds=3, out="fit")
