"""dismech-newton: each hair is a discrete elastic rod. It runs in an environment of its own."""

import importlib
import math
from dataclasses import dataclass
from importlib import metadata
from typing import Any

import newton
import numpy as np
import warp as wp
from scipy.spatial.transform import Rotation

from cases import Array, Case, Host, Recording, chain, describe_chain, record

# An annotation of the form `struct | None` stops its import wherever Python evaluates those: before 3.14.
importlib.import_module("warp._src.codegen").Struct.__or__ = lambda *_: Any
dismech_newton = importlib.import_module("dismech_newton")


@dataclass(frozen=True)
class Settings:
    segments: int
    step: float
    grading: float = 1.0
    iterations: int = 10
    exact: bool = False
    linesearch: int = 4
    beta: float = 1.0
    contact_beta: float = 16.0
    engage_gap: float = 0.25
    # Factor on the stiffness in stretch. At 1, the iterations hold back the hair's turning.
    stretch: float = 1.0

    def __str__(self) -> str:
        method = "Gauss–Newton" if self.exact else f"ADMM (`beta` {self.beta:g})"
        return (
            f"{describe_chain(self.segments, self.grading)}, {self.step * 1e3:g} ms, {self.iterations} "
            f"iterations of {method}, `linesearch` {self.linesearch}, stretch stiffness × {self.stretch:g}, "
            f"`contact_beta` {self.contact_beta:g}, `engage_gap` {self.engage_gap:g}"
        )


SETTINGS = {
    "hair": Settings(segments=8, grading=30.0, step=0.12, iterations=1, stretch=3e-3),
    # At the default `contact_beta` of 16, contacts hold back the curl by a third.
    "wisp": Settings(segments=16, step=2e-3, iterations=4, linesearch=2, contact_beta=1.0, stretch=0.01),
    "wisp fine": Settings(segments=40, step=1e-3, iterations=4, linesearch=2, contact_beta=1.0, stretch=0.01),
}


def version(host: Host) -> str:
    return f"dismech-newton {metadata.version('dismech-newton')}"


def drag_factor(case: Case, settings: Settings) -> float:
    """It has no air drag. Masses times this, and gravity and velocities over it, give an implicit one."""
    return 1 + settings.step * case.air_drag / case.line_density


def build_model(case: Case, settings: Settings) -> Any:
    rest = chain(case, settings.segments, natural=True, grading=settings.grading)
    drag = drag_factor(case, settings)
    builder = newton.ModelBuilder(gravity=(0.0, -case.gravity / drag, 0.0))
    shape = newton.ModelBuilder.ShapeConfig(density=case.density * drag, mu=case.friction)
    area, moment = math.pi * case.radius**2, math.pi * case.radius**4 / 4
    for index, (points, frames) in enumerate(zip(rest.points, rest.frames, strict=True)):
        rod = newton.Rod(
            points,
            quaternions=Rotation.from_matrix(frames[..., [1, 2, 0]]).as_quat(),  # the tangent comes third
            radius=case.radius,
            stretch_rigidity=settings.stretch * case.young * area,
            shear_rigidity=case.shear_modulus * area,
            bend_rigidity=case.young * moment,
            twist_rigidity=2 * case.shear_modulus * moment,
        )
        dismech_newton.add_rod(builder, rod, cfg=shape, collide=case.has_contact, proxies=case.has_contact)
        dismech_newton.fix_segment(builder, edge=index * settings.segments)
    model = builder.finalize(device="cpu")
    # `add_rod` takes one damping for a whole rod, but it must follow each vertex's stiffness.
    stiffness, damping = np.hsplit(model.dismech.triplet_params.numpy(), 2)
    damping[:, 2:] = case.damping * stiffness[:, 2:]
    return model


def straight_state(model: Any, case: Case, settings: Settings) -> Any:
    start = chain(case, settings.segments, grading=settings.grading)
    state = model.state()
    state.particle_q.numpy()[:] = start.points.reshape(-1, 3)
    state.dismech.edge_d1_q.numpy()[:] = start.frames[..., 1].reshape(-1, 3)
    return state


def simulate(case: Case, settings: Settings, host: Host) -> Recording:
    wp.set_device("cpu")
    model = build_model(case, settings)
    solver = dismech_newton.DiSMechSolver(
        model,
        iterations=settings.iterations,
        exact=settings.exact,
        linesearch=settings.linesearch,
        beta=settings.beta,
        contact_beta=settings.contact_beta,
        engage_gap=settings.engage_gap,
        self_contact=case.has_contact,
    )
    states = [straight_state(model, case, settings) for _ in range(2)]
    # Warp compiles on first use, so a spare state takes a step first.
    solver.step(straight_state(model, case, settings), states[1], None, None, settings.step)
    solver.reset(states[0])
    drag = drag_factor(case, settings)

    def advance(steps: int) -> None:
        for _ in range(steps):
            states[0].particle_qd.numpy()[:] /= drag
            solver.step(*states, None, None, settings.step)
            states.reverse()

    def points() -> Array:
        return np.array(states[0].particle_q.numpy(), dtype=np.float64).reshape(len(case.roots), -1, 3)

    return record(case, settings.step, advance, points)
