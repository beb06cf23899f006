//! The linear systems of up to eight rods with equally many elements, one rod to a vector lane.

use fearless_simd::{Level, dispatch};
use glam::{DMat3, DVec3};
use tress_curves::Pose;
use tress_curves::helix::Arc;
use tress_curves::lanes::{LANES, Lanes};
use tress_curves::vector::{Matrix, Vector};

use crate::assemble::Element;
use crate::blocks::{Generalised, Pivot, Section, Stiffness};
use crate::{QUADRATURE, SuperHelix, recursion};

/// A correction is cut down so that it turns no section by more than this, in radians.
const TRUSTED_ROTATION: f64 = 0.5;

/// One time step and what acts on every rod during it.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    /// The time at its end.
    pub end: f64,
    /// Its length in seconds.
    pub duration: f64,
    /// Acceleration of free fall.
    pub gravity: DVec3,
    /// Force per length per speed.
    pub air_drag: f64,
}

/// What a correction of the trial shape aims at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// The first guess, from the start's shape: every point keeps its velocity as nearly as it can.
    Coast,
    /// The balance of forces at the step's end.
    Balance,
}

/// A material point at which forces act. Single precision halves the solver's memory traffic, and
/// amounts to moving the point by a part in 10⁷ of an element.
#[derive(Clone, Copy, Debug)]
struct Point {
    element: u32,
    lane: u32,
    /// The lever, then the columns of S.
    jacobian: [[f32; 3]; 4],
}

impl Point {
    #[inline(always)]
    fn unpack(&self) -> (usize, usize, Vector<f64>, Matrix<f64>) {
        let widen = |[x, y, z]: [f32; 3]| Vector(x.into(), y.into(), z.into());
        let [lever, a, b, c] = self.jacobian;
        (
            self.element as usize,
            self.lane as usize % LANES,
            widen(lever),
            Matrix(widen(a), widen(b), widen(c)),
        )
    }
}

/// Scratch memory for one Newton correction: [`reset`](Self::reset), [`attach`](Self::attach),
/// [`linearise`](Self::linearise), [`factor`](Self::factor), [`solve`](Self::solve), [`correct`](Self::correct).
#[derive(Debug, Default)]
pub struct Batch {
    points: Vec<Point>,
    pushes: Vec<[Vector<Lanes>; 5]>,
    root: [Vector<Lanes>; 2],
    ends: Vec<Section<Lanes>>,
    stiffnesses: Vec<Stiffness<Lanes>>,
    with_springs: Vec<Stiffness<Lanes>>,
    loads: Vec<Generalised<Lanes>>,
    pivots: Vec<Pivot<Lanes>>,
    unknowns: Vec<Generalised<Lanes>>,
}

impl Batch {
    /// How many rods fit.
    pub const CAPACITY: usize = LANES;

    /// Makes room for rods of `elements`, with no points and with roots that stay.
    pub fn reset(&mut self, elements: usize) {
        self.points.clear();
        self.pushes.clear();
        self.pushes.resize(elements, Default::default());
        self.root = Default::default();
        self.ends.resize(elements, Default::default());
        self.stiffnesses.resize(elements, Default::default());
        self.loads.resize(elements, Default::default());
        self.pivots.resize(elements, Default::default());
    }

    /// Lets the correction carry the root of `rod` to `root`.
    pub fn move_root(&mut self, lane: usize, rod: &SuperHelix, root: &Pose) {
        self.root[0].set(lane, root.rotation_from(&rod.trial.root()));
        self.root[1].set(lane, root.position - rod.trial.root().position);
    }

    /// Adds the point at arc length `s` of `rod`. Points are numbered in the order of these calls.
    /// The force `expected` there only informs the rod's tension.
    pub fn attach(&mut self, lane: usize, rod: &SuperHelix, s: f64, expected: DVec3) {
        let (element, s) = rod.trial.locate(s);
        let (pose, curvature) = rod.trial.elements()[element];
        let (frame, arc) = (Matrix::from(pose.frame), Arc::new(curvature.into(), s));
        let (lever, shift) = (frame.apply(arc.position()), frame.product(arc.position_jacobian()));
        let jacobian = [lever, shift.0, shift.1, shift.2].map(|v| [v.0 as f32, v.1 as f32, v.2 as f32]);
        self.points.push(Point { element: element as u32, lane: lane as u32, jacobian });
        let passed = QUADRATURE.iter().filter(|(place, _)| place * rod.trial.element_length() < s).count();
        self.pushes[element][passed].add_to(lane, expected.into());
    }

    /// Builds the systems of `rods`, one to a lane.
    pub fn linearise<'a>(
        &mut self,
        rods: impl Iterator<Item = &'a SuperHelix> + Clone,
        step: &Step,
        goal: Goal,
    ) {
        // Spare lanes repeat the rods, so that their arithmetic stays finite.
        let mut repeated = rods.cycle();
        let rods = std::array::from_fn(|_| repeated.next().expect("a batch has a rod"));
        self.linearise_lanes(rods, step, goal);
    }

    fn linearise_lanes(&mut self, rods: [&SuperHelix; LANES], step: &Step, goal: Goal) {
        let mut input = Element::default();
        dispatch!(Level::new(), simd => {
            let mut tension = Vector::<Lanes>::default().load(simd);
            for element in (0..self.ends.len()).rev() {
                for (lane, rod) in rods.iter().enumerate() {
                    input.gather(lane, rod, element, step, goal);
                }
                (self.ends[element], self.stiffnesses[element], self.loads[element]) =
                    input.linearise(simd, goal, &self.pushes[element], &mut tension);
            }
        });
    }

    /// Factors the systems with a spring of symmetric stiffness at each of some points.
    pub fn factor(&mut self, springs: impl Iterator<Item = (u32, DMat3)>) {
        self.with_springs.clone_from(&self.stiffnesses);
        for (point, spring) in springs {
            let (element, lane, lever, shift) = self.points[point as usize].unpack();
            let (total, spring) = (&mut self.with_springs[element], Matrix::from(spring));
            let (force, moved) = (spring.product(shift), lever.cross_columns(spring));
            total.rotation.add_to(lane, lever.cross_columns(moved.transpose()));
            total.rotation_position.add_to(lane, moved);
            total.position.add_to(lane, spring);
            total.rotation_curvature.add_to(lane, lever.cross_columns(force));
            total.position_curvature.add_to(lane, force);
            total.curvature.add_to(lane, shift.transposed_product(force));
        }
        self.factor_lanes();
    }

    fn factor_lanes(&mut self) {
        dispatch!(Level::new(), simd => recursion::factor(simd, &self.ends, &self.with_springs, &mut self.pivots));
    }

    /// Solves for the correction under the rods' own loads and forces at some points.
    pub fn solve(&mut self, forces: impl Iterator<Item = (u32, DVec3)>) {
        self.unknowns.clone_from(&self.loads);
        for (point, force) in forces {
            let (element, lane, lever, shift) = self.points[point as usize].unpack();
            let (load, force) = (&mut self.unknowns[element], Vector::from(force));
            load.rotation.add_to(lane, lever.cross(force));
            load.position.add_to(lane, force);
            load.curvature.add_to(lane, shift.apply_transposed(force));
        }
        self.solve_lanes();
    }

    fn solve_lanes(&mut self) {
        dispatch!(Level::new(), simd => recursion::solve(simd, &self.ends, &self.pivots, &self.root, &mut self.unknowns));
    }

    /// How far the last solution moves a point.
    #[inline]
    pub fn displacement(&self, point: u32) -> DVec3 {
        let (element, lane, lever, shift) = self.points[point as usize].unpack();
        let unknowns = &self.unknowns[element];
        let (rotation, curvature) = (unknowns.rotation.lane(lane), unknowns.curvature.lane(lane));
        (unknowns.position.lane(lane) + rotation.cross(lever) + shift.apply(curvature)).into()
    }

    /// The lane of a point's rod.
    pub fn lane(&self, point: u32) -> usize {
        self.points[point as usize].lane as usize
    }

    /// Applies the last solution to the trial shape of `rod`, whose root goes to `root`. Returns the
    /// largest rotation that the solution asked for; if that is not finite, the rod is left alone.
    ///
    /// Adding q to each curvature would swing the far end by errors of second order. So each element
    /// answers, through its pivot, the pose that its start really reaches.
    pub fn correct(&self, lane: usize, rod: &mut SuperHelix, root: Pose) -> f64 {
        let rotation = self.largest_rotation(lane);
        if !rotation.is_finite() {
            return rotation;
        }
        let share = (TRUSTED_ROTATION / rotation).min(1.0);
        let largest_answer = TRUSTED_ROTATION / rod.trial.element_length();
        rod.trial.reshape(root, |element, (before, curvature), after| {
            let (planned, pivot) = (&self.unknowns[element], &self.pivots[element]);
            let turned = Vector::from(after.rotation_from(before)) - planned.rotation.lane(lane) * share;
            let moved = Vector::from(after.position - before.position) - planned.position.lane(lane) * share;
            let answer =
                pivot.by_rotation.lane(lane).apply(turned) + pivot.by_position.lane(lane).apply(moved);
            // Far from the plan, the linear answer would feed on its own errors.
            let answer = DVec3::from(answer).clamp_length_max(largest_answer);
            *curvature + DVec3::from(planned.curvature.lane(lane)) * share - answer
        });
        rotation
    }

    fn largest_rotation(&self, lane: usize) -> f64 {
        let mut largest = 0.0f64;
        for (unknowns, end) in self.unknowns.iter().zip(&self.ends) {
            let rotation =
                unknowns.rotation.lane(lane) + end.turn.lane(lane).apply(unknowns.curvature.lane(lane));
            let squared = rotation.dot(rotation);
            if squared.is_nan() {
                return f64::NAN;
            }
            largest = largest.max(squared);
        }
        largest.sqrt()
    }
}
