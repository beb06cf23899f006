"""Tress as a solver of `cosseratbench`, which finds it by an entry point."""

import math
from typing import Any

import numpy as np
from cosseratbench.scenario import Cylinder, End, EndCondition, Motion, Obstacle, Rod, Scenario
from cosseratbench.solver import Capability, Diverged
from cosseratbench.trajectory import Trajectory

from . import _core
from ._checks import Array
from ._errors import StepError
from ._scene import Scene
from ._simulation import Simulation

Table = dict[str, Any]

# A step, in radians of the slowest mode: where the motion is the result, and where only its end is.
DYNAMIC_STEP = 0.003
STATIC_STEP = 0.2
# How far a driven end may go in a step, in radii.
TRAVEL = 1.0
# The largest turn between two keyframes of an end, in radians. Directions are linear between those.
TURN = 0.05
# Of Coulomb's law. It is relative to the radius, and these rods are thick.
TOLERANCE = 1e-3
# Points that are this share of a rod's length apart are the same.
ROUNDING = 1e-9


def _mass_per_length(rod: Rod) -> float:
    return rod.material.density * rod.area


def _obstacle(obstacle: Obstacle, friction: float) -> Table:
    shared = {"friction": max(obstacle.friction, friction)}
    if isinstance(obstacle, Cylinder):
        middle, half = np.array(obstacle.center), obstacle.unit_axis * obstacle.length / 2
        return {
            "shape": "capsule",
            "from": middle - half,
            "to": middle + half,
            "radius": obstacle.radius,
        } | shared
    return {"shape": "plane", "point": obstacle.point, "normal": obstacle.normal} | shared


def _material(rod: Rod) -> Table:
    own = rod.material
    moduli = {"young": own.youngs_modulus, "shear": own.shear_modulus}
    return {"radius": rod.radius, "density": own.density, "stretch": True} | moduli


def _strand(rod: Rod, material: str, elements: int) -> Table:
    """With its ends free."""
    shape = {"points": rod.centerline, "length": rod.rest_arc_length or rod.length, "curvature": [0, 0, 0]}
    loads = [{"at": "root" if load.at is End.START else "tip", "force": load.force} for load in rod.loads]
    return {"model": "clothoid", "material": material, "elements": elements, "loads": loads} | shape


def _is_mirrored(rod: Rod, point: Array, normal: Array) -> bool:
    """Whether a rod is its own image in a plane."""
    points = np.array(rod.centerline)
    image = points - 2 * np.outer((points - point) @ normal, normal)
    orders = [image, image[::-1]] if rod.start is rod.end else [image]
    return any(np.abs(own - points).max() < ROUNDING * rod.length for own in orders)


def _is_on_axis(rod: Rod, scenario: Scenario) -> bool:
    """Whether several rods only hang, and two upright mirror planes of them all meet in this one's middle.

    The exact motion keeps that middle on their common line, also where it is unstable there. The errors of
    contacts would let it fall off.
    """
    is_driven = any(own.loads or own.start_motion or own.end_motion for own in scenario.rods)
    start, middle, end = rod.nodes(2)
    across = np.cross(end - start, scenario.gravity)
    if len(scenario.rods) < 2 or scenario.obstacles or is_driven or not across.any():
        return False
    normals = [own / np.linalg.norm(own) for own in (across, np.cross(across, scenario.gravity))]
    return all(_is_mirrored(own, middle, normal) for own in scenario.rods for normal in normals)


def _key_times(motion: Motion) -> list[float]:
    turns = np.linalg.norm(np.diff(motion.rotation, axis=0), axis=1)
    parts = zip(motion.times, motion.times[1:], np.ceil(turns / TURN).clip(1).astype(int), strict=False)
    return [0.0, *(time for start, end, count in parts for time in np.linspace(start, end, count + 1)[1:])]


def _constraint(rod: Rod, end: End, frame: Array) -> Table:
    """`frame` is the one that this end starts with."""
    at, point = ("root", rod.centerline[0]) if end is End.START else ("tip", rod.centerline[-1])
    motion = rod.motion(end)
    if motion is None:
        is_clamped = rod.condition(end) is EndCondition.CLAMPED
        return {"at": at, "position": point} | ({"tangent": "start", "normal": "start"} if is_clamped else {})
    poses = [(time, *motion.pose(time)) for time in _key_times(motion)]
    return {
        "at": at,
        "position": [{"time": time, "value": point + shift} for time, shift, _ in poses],
        "tangent": [{"time": time, "value": turn @ frame[:, 0]} for time, _, turn in poses],
        "normal": [{"time": time, "value": turn @ frame[:, 1]} for time, _, turn in poses],
    } | ({} if motion.slides_along is None else {"slides": motion.slides_along})


def _supports(rod: Rod, frames: Array) -> Table:
    """A root that only shifts is held as a root, which is quicker than a constraint."""
    motion, ends = rod.start_motion, [End.END] if rod.end is not EndCondition.FREE else []
    root: Table = {"mode": rod.start.value}
    if motion is not None and (motion.slides_along is not None or np.any(motion.rotation)):
        root, ends = {"mode": "free"}, [End.START, *ends]
    elif motion is not None:
        keys = zip(motion.times, motion.displacement, strict=True)
        root["motion"] = [{"time": time, "position": shift} for time, shift in keys]
    return {"root": root, "constraints": [_constraint(rod, end, frames[int(end is End.END)]) for end in ends]}


def _directors(first: Array, points: Array, frames: Array) -> Array:
    """The material lines that start as `first`, across each chord. `frames` are at the chords' middles."""
    lines = np.einsum("teij,ej->tei", frames, np.einsum("eij,ei->ej", frames[0], first))
    chords = np.diff(points, axis=1)
    lines -= chords * (np.sum(lines * chords, axis=2) / np.sum(chords * chords, axis=2))[..., None]
    return np.asarray(lines / np.linalg.norm(lines, axis=2, keepdims=True))


class Solver:
    """Each rod is `n_elements` clothoids that stretch. It runs on one thread of the CPU."""

    name = "tress"
    backend_version = _core.VERSION
    capabilities = frozenset(Capability) - {Capability.SHEAR}

    def __init__(self, time_step_scale: float = 1.0) -> None:
        self.time_step_scale = time_step_scale

    def settings(self, scenario: Scenario, *, n_elements: int, n_frames: int) -> dict[str, Any]:
        """The numerical choices. The damping is the one that the suite's other solvers take."""
        frequency = scenario.slowest_frequency()
        step = (STATIC_STEP if scenario.quasi_static else DYNAMIC_STEP) / frequency
        for rod in scenario.rods:
            for motion in filter(None, map(rod.motion, End)):
                speed = (
                    np.linalg.norm(np.diff(motion.displacement, axis=0), axis=1) / np.diff(motion.times)
                ).max()
                step = min(step, TRAVEL * rod.radius / speed) if speed else step
        between = scenario.duration / (n_frames - 1)
        return {
            "time_step": between / math.ceil(between / (min(step, between) * self.time_step_scale)),
            "integrator": "euler" if scenario.quasi_static else "bdf2",
            "damping_rate": 2.0 * frequency if scenario.quasi_static else 0.0,
            "held_on_axis": [_is_on_axis(rod, scenario) for rod in scenario.rods],
        }

    def _scene(self, scenario: Scenario, elements: int, settings: Table) -> Scene:
        rods = {f"rod{index}": rod for index, rod in enumerate(scenario.rods)}
        friction = scenario.rods[0].friction
        if any(rod.friction != friction for rod in scenario.rods):
            raise NotImplementedError("rods that differ in friction, of which Tress would take the mean")
        can_touch = len(rods) > 1 or scenario.obstacles or scenario.self_contact
        drag = settings["damping_rate"] * min(map(_mass_per_length, scenario.rods))
        strands = {name: _strand(rod, name, elements) for name, rod in rods.items()}
        step = settings["time_step"]
        data = {
            "time": {"duration": scenario.duration, "step": step, "frame_rate": 1 / step},
            "world": {"gravity": scenario.gravity, "friction": friction, "air_drag": drag},
            "solver": {"detection": "cubics" if can_touch else "none", "tolerance": TOLERANCE},
            "materials": {name: _material(rod) for name, rod in rods.items()},
            "strands": strands,
        }
        frames = np.zeros((len(rods), 2, 3, 3))
        if any(rod.motion(end) for rod in scenario.rods for end in End):
            frames = Simulation(Scene.from_dict(data), "cpu", threads=1).frames(2)
        for (name, rod), own, is_held in zip(rods.items(), frames, settings["held_on_axis"], strict=True):
            strands[name] |= _supports(rod, own)
            if is_held:
                on_axis = {"at": "50 %", "position": rod.nodes(2)[1], "slides": scenario.gravity}
                strands[name]["constraints"].append(on_axis)
        data["colliders"] = {
            f"obstacle{at}": _obstacle(own, friction) for at, own in enumerate(scenario.obstacles)
        }
        return Scene.from_dict(data, {"time.integrator": settings["integrator"]})

    def run(self, scenario: Scenario, *, n_elements: int, n_frames: int) -> Trajectory:
        """Simulates a scenario."""
        settings = self.settings(scenario, n_elements=n_elements, n_frames=n_frames)
        simulation = Simulation(self._scene(scenario, n_elements, settings), "cpu", threads=1)
        times, points, frames = np.linspace(0.0, scenario.duration, n_frames), [], []
        stride = round(times[1] / settings["time_step"])
        for frame in range(n_frames):
            try:
                if frame > 0:
                    simulation.step(stride)
            except StepError as error:
                raise Diverged(str(error), simulation.time) from error
            points.append(simulation.points(n_elements + 1))
            frames.append(simulation.frames(2 * n_elements + 1)[:, 1::2])
        by_rod = zip(scenario.rods, np.swapaxes(points, 0, 1), np.swapaxes(frames, 0, 1), strict=True)
        rods = [(own, _directors(rod.directors(n_elements), own, turns)) for rod, own, turns in by_rod]
        return Trajectory(times, tuple(rod[0] for rod in rods), tuple(rod[1] for rod in rods))
