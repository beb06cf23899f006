"""Bad input raises `InputError` with its cause, and nothing panics."""

import contextlib
import inspect
import pickle
import random
import warnings
from pathlib import Path

import numpy as np
import pytest
from scenes import SQUARE, hair, stroke, wisp

import tress
from tress import Groom, Mesh, Scene, Simulation

NAN = float("nan")
CURVE = [0, 0.01], [1, 1]
CYCLE = {}
CYCLE["time"] = CYCLE

CASES = [
    (lambda _: Scene.builtin("comb-wavey"), "did you mean `comb-wavy`"),
    (lambda _: Scene("comb-wavy"), "Scene.builtin"),
    (lambda _: Scene.from_file("none.toml"), "cannot read .*none.toml"),
    (lambda _: Scene.from_dict({"tiem": {}}), "`tiem` is not a known key"),
    (lambda _: Scene.from_dict(CYCLE), "nested too deeply"),
    (lambda _: wisp({"world.fricton": 1}), "^in the overrides: `world.fricton` is not a known key"),
    (lambda _: wisp({"world.friction": NAN}), "`world.friction` is nan"),
    (lambda _: wisp({"world.friction": None}), "`world.friction` must be a number"),
    (lambda _: wisp({"world.gravity": np.zeros(4)}), "world.gravity"),
    (lambda _: wisp({"seed": 10**30}), "`seed` must be a whole number"),
    (lambda _: wisp(["seed=1"]), "must be a dict"),
    (lambda _: hair({"points": np.zeros((2, 5, 3))}), "tress.Groom"),
    (lambda _: Groom(np.zeros((5, 3))), r"shape \(strands, points, 3\), but has the shape \(5, 3\)"),
    (lambda _: Groom([[[0, 0, 0], [0, NAN, 0]]]), r"points\[0\]\[1, 1\] is nan"),
    (lambda _: Groom(np.zeros((0, 5, 3))), "no strand"),
    (lambda _: hair({"file": Groom(np.zeros((1, 5, 3)))}), "strand"),
    (lambda _: Mesh(SQUARE, [[0, 1, 4]]), r"faces\[0, 2\] is 4, but there are 4 vertices"),
    (lambda _: Mesh(SQUARE[:, :2], [[0, 1, 2]]), "vertices must have the shape"),
    (lambda _: Simulation("comb-wavy"), "must be a Scene"),
    (lambda _: Simulation(wisp(), "cuda"), "no back end 'cuda'"),
    (lambda _: Simulation(wisp(), resume=True), "give `out`"),
    (lambda _: Simulation(hair({"length": 0.1, "model": "der"}), "gpu"), 'backend="cpu"'),
    (lambda sim: sim.collider_force("cmob"), "no collider 'cmob'; did you mean `comb`"),
    (lambda sim: sim.move("brush", [0, 0, 0]), "no collider 'brush'"),
    (lambda sim: sim.move("comb", [0, 0]), r"position must have the shape \(3,\)"),
    (lambda sim: sim.move("comb", rotation=[0, NAN, 0]), r"rotation\[1\] is nan"),
    (lambda sim: sim.move("comb", [1e9, 0, 0]), "position"),
    (lambda sim: sim.move_roots("hair", [0, 0, 0]), "no group of strands"),
    (lambda sim: sim.set_load(9, 0, [0, 0, 1]), "strand must be a whole number from -9 to 8"),
    (lambda sim: sim.set_load(0, 1, [0, 0, 1]), "is not on strand 0"),
    (lambda sim: sim.points(1), "samples must be"),
    (lambda sim: sim.points(10**9), "ask for 2 to"),
    (lambda _: Simulation(wisp({"strands.wisp.grid.count": [12, 12]})).frames(10**6), "too much memory"),
    (lambda sim: sim.restore(Simulation(hair({"length": 0.1})).save()), "another scene"),
    (lambda sim: pickle.loads(pickle.dumps(sim.save()).replace(b"TRESSCKP", b"TRESSCKQ")), "damaged"),
    (lambda _: tress.open("."), "not a run's folder"),
    (lambda _: tress.report([]), "no run"),
    (lambda _: tress.sweep(wisp(), {"seed": 3}), "needs a list"),
    (lambda _: tress.sweep(wisp(), {"sed": [3]}), "not a known key"),
    (lambda _: tress.sweep(wisp(), {"world.friction": [0.1, 0.1]}), "twice"),
    (lambda _: tress.sweep(wisp(), {"seed": range(10**12)}), "past the limit"),
    (lambda _: tress.fit(stroke(), [0, 1], [1, 2, 3]), "force must have the shape"),
    (lambda _: tress.fit(stroke(), [1, 0], [1, 1]), "distance must rise"),
    (lambda _: tress.fit(stroke(), *CURVE, "materials.hair.young"), "give the bounds"),
    (lambda _: tress.fit(stroke(), *CURVE, seeds=1), "seeds must be"),
    (lambda _: tress.fit(wisp(), *CURVE), "`seed` changes nothing"),
]


@pytest.mark.parametrize(("call", "cause"), CASES, ids=[case[1] for case in CASES])
def test_the_cause_is_named_and_nothing_is_written(call, cause):
    with pytest.raises(tress.InputError, match=cause) as caught:
        call(Simulation(wisp()))
    assert isinstance(caught.value, ValueError) and not list(Path().iterdir())
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


ODD = [
    *(
        None,
        True,
        -1,
        0,
        2,
        2**70,
        0.01,
        -0.5,
        1e300,
        NAN,
        1j,
        "",
        "comb",
        "wisp",
        "\ud800",
        "a\0",
        b"a",
        object(),
    ),
    *(
        [],
        [[]],
        [0, 1],
        [0, 0, 1e-3],
        [1e3, 0, 0],
        [1e200, 0, 0],
        [0, [1], 2],
        ["a"] * 3,
        {},
        {1: 2},
        {"seed": [1]},
    ),
    *(np.zeros((3, 3)), np.ones((2, 2, 3)), np.array(3), np.ma.masked_all(3), np.array([16, 16])),
]


def calls(stored):
    sim = Simulation(wisp({"time.duration": 0.02}))
    short = wisp({"time.duration": 0})
    own = (getattr(of, name) for of in (sim, short, stored) for name in dir(type(of)) if name[0] != "_")
    yield from (method for method in own if callable(method) and method != sim.close)
    yield from (Groom, Mesh, Simulation, tress.State, tress.open, tress.report, tress.fit)
    yield lambda a, b, c: tress.run(short, "run", backend=a, threads=b, overwrite=c)
    yield lambda a, b, c: tress.sweep(short, a, "study", b, measure=c)
    yield lambda a, b: short.with_overrides({"world.gravity": a, "strands.wisp.curvature": b})
    yield lambda a, b: sim.move("comb", a, b)
    yield lambda a, b: sim.set_load(0, 0.03, a, b)


def test_odd_arguments_raise_nothing_but_the_packages_errors(stored):
    draw = random.Random(1)
    for call in calls(stored):
        parameters = inspect.signature(call).parameters.values()
        for _ in range(60):
            given = [own for own in parameters if own.default is own.empty or draw.random() < 0.4]
            arguments = {own.name: draw.choice(ODD) for own in given}
            if getattr(call, "__name__", "") == "render":
                arguments.setdefault("size", (16, 16))
            with contextlib.suppress(tress.Error), warnings.catch_warnings(action="ignore"):
                call(**arguments)


@pytest.mark.parametrize("size", [1.0, 9e3])
@pytest.mark.parametrize("what", ["collider", "roots", "turn", "force", "torque"])
def test_violent_steering_fails_or_stays_finite(what, size):
    sim, push = Simulation(wisp({"strands.wisp.grid.count": [1, 2]})), np.array([0.1, -0.2, 1]) * size
    steer = {
        "collider": lambda: sim.move("comb", push),
        "roots": lambda: sim.move_roots("wisp", push),
        "turn": lambda: sim.move_roots("wisp", rotation=push),
        "force": lambda: sim.set_load(0, 0.06, force=push * size),
        "torque": lambda: sim.set_load(0, 0.06, torque=push * size),
    }
    steer[what]()
    with contextlib.suppress(tress.StepError):
        sim.step(2)
    assert np.isfinite(sim.points()).all() and np.isfinite(sim.root_force()).all()
