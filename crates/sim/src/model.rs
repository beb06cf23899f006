//! What is simulated. Read-only during a run, in SI units, and already checked by whoever builds it.

use glam::DVec3;
use tress_curves::Pose;
use tress_rods::Material;

use crate::Motion;

/// Everything about a simulation that does not change.
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    /// Acceleration of free fall.
    pub gravity: DVec3,
    /// Force per length per speed.
    pub air_drag: f64,
    /// Coulomb coefficient of every pair that sets none of its own.
    pub friction: f64,
    /// The strands, which are numbered group by group.
    pub groups: Vec<StrandGroup>,
    /// The obstacles.
    pub colliders: Vec<Collider>,
    /// How contact forces are found.
    pub solver: SolverSettings,
}

/// Strands that differ only in their roots.
#[derive(Clone, Debug, PartialEq)]
pub struct StrandGroup {
    /// For messages.
    pub name: String,
    /// The fibre.
    pub material: Material,
    /// Of each strand.
    pub length: f64,
    /// Helices per strand.
    pub elements: usize,
    /// Natural curvatures, at least one, evenly spaced from root to tip and linear between.
    pub curvature: Vec<DVec3>,
    /// The shape at time 0.
    pub start: Start,
    /// Each strand's clamp, in the frame that `motion` moves.
    pub roots: Vec<Pose>,
    /// The motion of the frame that carries the clamps.
    pub motion: Motion,
}

/// A strand's shape at time 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Start {
    /// With its natural curvature.
    Natural,
    /// Straight and untwisted.
    Straight {
        /// The natural curvature grows linearly from 0 over this time, which may be 0.
        curl_time: f64,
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
#[derive(Clone, Copy, Debug, PartialEq)]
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
}

/// The solver of Coulomb's law.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The fast one.
    Admm,
    /// The independent check.
    GaussSeidel,
}

/// How hard the contact solver works.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SolverSettings {
    /// Which solver.
    pub method: Method,
    /// The dimensionless residual at which it stops.
    pub tolerance: f64,
    /// The iterations after which a solve counts as unconverged.
    pub max_iterations: usize,
}

impl Default for SolverSettings {
    fn default() -> Self {
        Self { method: Method::Admm, tolerance: 0.05, max_iterations: 500 }
    }
}
