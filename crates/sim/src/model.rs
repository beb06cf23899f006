//! What is simulated. Read-only during a run, in SI units, and already checked by whoever builds it.

use std::sync::Arc;

use glam::DVec3;
use tress_collide::{Mesh, Search};
use tress_curves::{Basis, Pose};
use tress_rods::{Body, Material, Rigging, Track};

use crate::Motion;

/// Everything about a simulation that does not change.
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    /// Acceleration of free fall.
    pub gravity: DVec3,
    /// Force per length per speed.
    pub air_drag: f64,
    /// The velocity of the air.
    pub wind: Track,
    /// Coulomb coefficient of every pair that sets none of its own.
    pub friction: f64,
    /// The strands, which are numbered group by group.
    pub groups: Vec<StrandGroup>,
    /// The obstacles.
    pub colliders: Vec<Collider>,
    /// How contact forces are found.
    pub solver: SolverSettings,
}

impl Model {
    /// Each strand's group.
    pub fn strands(&self) -> impl Iterator<Item = &StrandGroup> {
        self.groups.iter().flat_map(|group| std::iter::repeat_n(group, group.roots.len()))
    }

    /// Every rigid body, with the strand that carries it.
    pub fn bodies(&self) -> impl Iterator<Item = (usize, &Body)> {
        self.strands()
            .enumerate()
            .flat_map(|(strand, group)| group.bodies.iter().map(move |body| (strand, body)))
    }
}

/// Strands that differ only in their roots. Each strand of a groom is a group of its own, under the groom's name.
#[derive(Clone, Debug, PartialEq)]
pub struct StrandGroup {
    /// For messages.
    pub name: String,
    /// The fibre at the root.
    pub material: Material,
    /// If it varies: what it becomes at even steps from there to the tip.
    pub taper: Vec<Material>,
    /// Of each strand, when fully grown.
    pub length: f64,
    /// How it gets there, if it grows.
    pub growth: Option<Growth>,
    /// What its elements are.
    pub basis: Basis,
    /// Per strand.
    pub elements: usize,
    /// Natural curvatures, at least one, evenly spaced from root to tip and linear between.
    pub curvature: Vec<DVec3>,
    /// The shape at time 0.
    pub start: Start,
    /// Whether the natural curvature is replaced by that which keeps this shape under gravity.
    pub sag_free: bool,
    /// What holds and loads each strand.
    pub rigging: Rigging,
    /// The rigid bodies that each strand carries.
    pub bodies: Vec<Body>,
    /// The strands that these grow from.
    pub branching: Option<Branching>,
    /// Each strand's root, in the frame that `motion` moves, or for a branch in that of its parent's section.
    pub roots: Vec<Pose>,
    /// The motion of the frame that carries the clamps.
    pub motion: Motion,
    /// Whether its roots may lie in each other and in any collider, as those of real grooms do.
    pub is_groomed: bool,
}

impl StrandGroup {
    /// Straight, clamped helices of one material, with no roots yet.
    pub fn plain(name: &str, material: Material, length: f64, elements: usize) -> Self {
        Self {
            name: name.into(),
            material,
            taper: Vec::new(),
            length,
            growth: None,
            basis: Basis::Helix,
            elements,
            curvature: vec![DVec3::ZERO],
            start: Start::Natural,
            sag_free: false,
            rigging: Rigging::default(),
            bodies: Vec::new(),
            branching: None,
            roots: Vec::new(),
            motion: Motion::default(),
            is_groomed: false,
        }
    }

    /// Of each strand.
    pub fn length_at(&self, time: f64) -> f64 {
        match self.growth {
            Some(Growth { from, duration }) if time < duration => {
                from + (self.length - from) * (time / duration)
            }
            _ => self.length,
        }
    }

    /// From root to tip, evenly spaced.
    pub fn materials(&self) -> impl Iterator<Item = Material> {
        [self.material].into_iter().chain(self.taper.iter().copied())
    }

    /// The radius of the round tube that contact sees: the one that encloses every section.
    pub fn contact_radius(&self) -> f64 {
        self.materials().map(|material| material.contact_radius()).fold(0.0, f64::max)
    }
}

/// New material comes at the tip, at a steady rate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Growth {
    /// The length at time 0.
    pub from: f64,
    /// The time at which it is fully grown.
    pub duration: f64,
}

/// Each strand of another group carries one branch at each of some arc lengths. Those of one strand come together.
#[derive(Clone, Debug, PartialEq)]
pub struct Branching {
    /// That group. Following parents never leads back.
    pub parent: usize,
    /// At least one.
    pub arcs: Vec<f64>,
}

/// A strand's shape at time 0.
#[derive(Clone, Debug, PartialEq)]
pub enum Start {
    /// With its natural curvature.
    Natural,
    /// Straight and untwisted.
    Straight {
        /// The natural curvature grows linearly from 0 over this time, which may be 0.
        curl_time: f64,
    },
    /// With a shape of its own.
    Shaped {
        /// In the group's basis.
        curvature: Vec<DVec3>,
        /// Whether it is the natural one too.
        is_natural: bool,
    },
}

/// A rigid obstacle whose motion is prescribed.
#[derive(Clone, Debug, PartialEq)]
pub struct Collider {
    /// For messages and for the columns of forces.
    pub name: String,
    /// Its shape in its own frame.
    pub shape: Shape,
    /// The motion of that frame.
    pub motion: Motion,
    /// Coulomb coefficient against strands, in place of the world's.
    pub friction: Option<f64>,
}

/// A collider's shape in its own frame.
#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    /// The points within `radius` of a segment.
    Capsule {
        /// One end of the axis.
        from: DVec3,
        /// The other end.
        to: DVec3,
        /// Distance from the axis to the surface.
        radius: f64,
    },
    /// A handle along x, centred on the origin, from the first tooth to the last. The teeth start on
    /// its axis and point along +z.
    Comb {
        /// How many, at least one.
        teeth: usize,
        /// Of each tooth.
        tooth_radius: f64,
        /// The clear space between two teeth.
        tooth_gap: f64,
        /// Of a tooth's axis; its round end adds a radius.
        tooth_length: f64,
        /// Of the handle.
        handle_radius: f64,
    },
    /// A ball.
    Sphere {
        /// Its centre.
        center: DVec3,
        /// Its radius.
        radius: f64,
    },
    /// A solid half-space.
    Plane {
        /// A point of its surface.
        point: DVec3,
        /// The unit normal, pointing out of the solid.
        normal: DVec3,
    },
    /// A shell of triangles.
    Mesh(Arc<Mesh>),
}

/// The solver of Coulomb's law.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The fast one.
    Admm,
    /// The independent check.
    GaussSeidel,
}

/// The formula of a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Integrator {
    /// Backward Euler, of first order.
    Euler,
    /// The backward differentiation formula of second order.
    Bdf2,
}

/// How a step is taken, and how hard the contact solver works.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SolverSettings {
    /// Which formula.
    pub integrator: Integrator,
    /// Which solver.
    pub method: Method,
    /// How contacts are found.
    pub detection: Search,
    /// If set, so many chords stand in for each smooth strand: the low-order baseline.
    pub segments: Option<usize>,
    /// The dimensionless residual at which it stops.
    pub tolerance: f64,
    /// The iterations after which a solve counts as unconverged.
    pub max_iterations: usize,
    /// The deepest overlap that a step may leave, in radii of the thinner strand.
    pub max_overlap: f64,
}

impl Default for SolverSettings {
    fn default() -> Self {
        Self {
            integrator: Integrator::Euler,
            method: Method::Admm,
            detection: Search::Cubics,
            segments: None,
            tolerance: 0.01,
            max_iterations: 500,
            max_overlap: 0.7,
        }
    }
}
