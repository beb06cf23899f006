//! The linear systems of up to eight rods with equally many elements, one rod to a vector lane.

use fearless_simd::dispatch;
use glam::{DVec3, Vec3, Vec3A};
use tress_curves::Pose;
use tress_lanes::{LANES, Lanes, Singles, Uniaxial, Vector, level};

use crate::assemble::Element;
use crate::blocks::{Generalised, SectionStiffness, Spine, Stiffness};
use crate::points::{Placed, Point, Rows};
use crate::system::System;
use crate::{Rod, Site, recursion};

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
    /// The velocity of the air.
    pub wind: DVec3,
}

/// What a correction of the trial shape aims at.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Goal {
    /// The first guess, from the start's shape: every point keeps its velocity as nearly as it can.
    Coast,
    /// The balance of forces at the step's end.
    Balance {
        /// Whether each rod's [`damping`](Rod::damping) shortens the correction.
        is_damped: bool,
    },
}

impl Goal {
    /// How many times as stiffly a rod resists the correction.
    pub fn firmness(self, rod: &Rod) -> f64 {
        if self == (Self::Balance { is_damped: true }) { 1.0 + rod.damping } else { 1.0 }
    }
}

/// Scratch memory for one Newton correction: [`reset`](Self::reset), [`attach`](Self::attach),
/// [`linearise`](Self::linearise), [`factor`](Self::factor), [`respond`](Self::respond), [`correct`](Self::correct).
#[derive(Debug, Default)]
pub struct Batch {
    points: Vec<Point>,
    all: Rows,
    /// The points that forces act on.
    sprung: Rows,
    spines: Vec<Spine<Singles>>,
    pushes: Vec<[Vector<Lanes>; 5]>,
    root: [Vector<Lanes>; 2],
    stiffnesses: Vec<Stiffness<Lanes>>,
    double: System<Lanes>,
    /// For solves with forces at points. Those are many, and their forces have single precision anyway.
    single: System<Singles>,
}

impl Batch {
    /// How many rods fit.
    pub const CAPACITY: usize = LANES;

    /// Makes room for rods of `elements`, with no points and with roots that stay.
    pub fn reset(&mut self, elements: usize) {
        self.points.clear();
        self.root = Default::default();
        self.pushes.resize_with(elements, Default::default);
        self.spines.resize_with(elements, Default::default);
        self.stiffnesses.resize_with(elements, Default::default);
        self.double.resize(elements);
        self.single.resize(elements);
    }

    fn elements(&self) -> usize {
        self.stiffnesses.len()
    }

    /// Lets the correction carry the root of `rod` to `root`.
    pub fn move_root(&mut self, lane: usize, rod: &Rod, root: &Pose) {
        self.root[0].set(lane, root.rotation_from(&rod.trial.root()));
        self.root[1].set(lane, root.position - rod.trial.root().position);
    }

    /// Takes the points at which forces will act, which are numbered in this order, and tells `visit` each
    /// one's number, its trial position, and how far that is from its start. Spare lanes tell of a point one
    /// past the last.
    pub fn attach(
        &mut self,
        rods: &[&Rod; LANES],
        sites: &[Site],
        mut visit: impl FnMut(usize, DVec3, Vec3),
    ) {
        if sites.is_empty() {
            return;
        }
        self.points.extend(sites.iter().map(|site| Point::new(rods[site.lane as usize], site)));
        self.all.arrange(self.elements(), self.points.iter().copied());
        let forces = Vec::from_iter(sites.iter().map(|site| site.expected.into()).chain([Vec3A::ZERO]));
        dispatch!(level(), simd => {
            for element in 0..self.elements() {
                let start = Placed::gather(simd, rods, element, Rod::start);
                let trial = Placed::gather(simd, rods, element, Rod::trial);
                self.spines[element] = trial.spine.narrow().store();
                self.all.place(element, [&start, &trial], &mut visit);
                self.pushes[element] = self.all.sum_beyond(simd, element, &forces);
            }
        });
    }

    /// Spare lanes repeat the rods, so that their arithmetic stays finite.
    pub fn lanes<'a>(rods: impl Iterator<Item = &'a Rod> + Clone) -> [&'a Rod; LANES] {
        let mut repeated = rods.cycle();
        std::array::from_fn(|_| repeated.next().expect("a batch has a rod"))
    }

    /// Builds the systems.
    pub fn linearise(&mut self, rods: &[&Rod; LANES], step: &Step, goal: Goal) {
        let (mut input, no_pushes) = (Element::new(rods, step, goal), Default::default());
        dispatch!(level(), simd => {
            let mut tension = Vector::<Lanes>::default().load(simd);
            for element in (0..self.elements()).rev() {
                for (lane, rod) in rods.iter().enumerate() {
                    input.gather(lane, rod, element);
                }
                let pushes = if self.points.is_empty() { &no_pushes } else { &self.pushes[element] };
                (self.double.ends[element], self.stiffnesses[element], self.double.loads[element]) =
                    input.linearise(simd, pushes, &mut tension);
            }
        });
    }

    /// Chooses the points that springs or forces are given for.
    fn choose(&mut self, points: &[u32]) {
        self.sprung.arrange(self.elements(), points.iter().map(|&point| self.points[point as usize]));
        if !points.is_empty() {
            dispatch!(level(), simd => self.sprung.weigh(simd, &self.spines));
        }
    }

    /// Holds some points back from this correction with springs.
    pub fn restrain(&mut self, points: &[u32], springs: &[Uniaxial]) {
        self.choose(points);
        dispatch!(level(), simd => {
            for (element, stiffness) in self.stiffnesses.iter_mut().enumerate() {
                *stiffness = self.sprung.add_springs(simd, element, &self.spines, springs, stiffness).store();
            }
        });
    }

    /// Adds a force at a point to its rod's own loads.
    pub fn load(&mut self, point: u32, force: DVec3) {
        self.choose(&[point]);
        let forces = [force.as_vec3a(), Vec3A::ZERO];
        dispatch!(level(), simd => {
            let none = Generalised::<Singles>::default().load(simd);
            for (element, stored) in self.double.loads.iter_mut().enumerate() {
                let (own, added) = (stored.load(simd), self.sprung.add_forces(simd, element, &self.spines, &forces, none));
                stored.rotation = (own.rotation + added.rotation.widen()).store();
                stored.position = (own.position + added.position.widen()).store();
                stored.curvature = (own.curvature + added.curvature.widen()).store();
            }
        });
    }

    /// Factors the systems with a spring at each of some `points`.
    pub fn factor(&mut self, points: &[u32], springs: &[Uniaxial]) {
        self.choose(points);
        dispatch!(level(), simd => {
            let mut beyond = SectionStiffness::nothing(simd);
            for element in (0..self.elements()).rev() {
                let own = self.sprung.add_springs(simd, element, &self.spines, springs, &self.stiffnesses[element]);
                let end = self.double.ends[element].load(simd);
                let pivot = recursion::eliminate(own, &end, &mut beyond);
                if points.is_empty() {
                    self.double.pivots[element] = pivot.store();
                } else {
                    self.single.pivots[element] = pivot.narrow().store();
                    self.single.ends[element] = end.narrow().store();
                    self.single.loads[element] = self.double.loads[element].load(simd).narrow().store();
                }
            }
        });
    }

    /// Solves for the correction under the rods' own loads and a force at each point with a spring, and
    /// puts each point's displacement in the place of its force.
    pub fn respond(&mut self, exchange: &mut Vec<Vec3A>) {
        if self.sprung.is_empty() {
            return self.respond_to_loads();
        }
        // Spare lanes read and write one place more.
        exchange.push(Vec3A::ZERO);
        let System { ends, loads, pivots, unknowns } = &mut self.single;
        dispatch!(level(), simd => {
            for (element, (unknowns, own)) in unknowns.iter_mut().zip(&*loads).enumerate() {
                *unknowns = self.sprung.add_forces(simd, element, &self.spines, exchange, own.load(simd)).store();
            }
            let root = [self.root[0].load(simd).narrow().store(), self.root[1].load(simd).narrow().store()];
            recursion::solve(simd, ends, pivots, &root, unknowns);
            self.sprung.follow(simd, &self.spines, unknowns, exchange);
        });
        exchange.pop();
    }

    fn respond_to_loads(&mut self) {
        let System { ends, loads, pivots, unknowns } = &mut self.double;
        unknowns.copy_from_slice(loads);
        dispatch!(level(), simd => {
            recursion::solve(simd, ends, pivots, &self.root, unknowns);
            if !self.points.is_empty() {
                for (single, double) in self.single.unknowns.iter_mut().zip(&*unknowns) {
                    *single = double.load(simd).narrow().store();
                }
            }
        });
    }

    /// How far the last solution moves each point.
    pub fn displacements(&mut self, displacements: &mut Vec<Vec3A>) {
        displacements.resize(self.points.len() + 1, Vec3A::ZERO);
        if !self.points.is_empty() {
            dispatch!(level(), simd => self.all.follow_afresh(simd, &self.spines, &self.single.unknowns, displacements));
        }
        displacements.pop();
    }

    /// Which rod a point is on.
    pub fn lane_of(&self, point: u32) -> usize {
        self.points[point as usize].lane()
    }

    /// The largest rotation that the last solution asks of a rod.
    pub fn rotation(&self, lane: usize) -> f64 {
        if self.sprung.is_empty() {
            self.double.largest_rotation(lane)
        } else {
            self.single.largest_rotation(lane)
        }
    }

    /// Applies the last solution to the trial shape of `rod`, whose root goes to `root`. Returns the
    /// largest rotation that the solution asked for; if that is not finite, the rod is left alone.
    pub fn correct(&self, lane: usize, rod: &mut Rod, root: Pose) -> f64 {
        if self.sprung.is_empty() {
            self.double.correct(lane, rod, root)
        } else {
            self.single.correct(lane, rod, root)
        }
    }
}
