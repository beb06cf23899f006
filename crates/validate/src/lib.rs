//! Internals of `tress`: experiments with known answers, which `tress validate` and the tests both run. Not a stable
//! interface.
//!
//! Each is a scene that goes through the ordinary engine. `docs/validation.md` has their results.

mod adaptive;
mod backend;
mod bend_twist;
mod bodies;
mod buckling;
mod cuticle;
mod discrete;
mod draws;
mod dynamics;
mod friction;
mod hand;
mod handling;
mod jumps;
mod lab;
mod numerics;
pub mod reference;
mod report;
mod statics;
mod stick_slip;
mod stretch;
mod tension;
mod three_point;

use tress_base::{Error, Result};
use tress_gpu::Compiler;

pub use backend::StepCounts;
pub use report::{Check, Expected, Report};

/// Some runs, and what theory says of them.
#[derive(Clone, Copy, Debug)]
pub struct Experiment {
    /// For the command line, and for its plot's file.
    pub name: &'static str,
    /// What it shows.
    pub title: &'static str,
    perform: fn(&mut Report) -> Result<()>,
}

impl Experiment {
    /// Performs it on one thread, and on a `device` as far as that supports its scenes. If a run fails, the report has
    /// the error and what was measured until then.
    pub fn perform(&self, device: Option<&Compiler>) -> Report {
        let mut report = Report::default();
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().map_err(Error::failure);
        match pool.map(|pool| pool.install(|| backend::on(device, || (self.perform)(&mut report)))) {
            Ok((outcome, steps)) => (report.error, report.steps) = (outcome.err(), steps),
            Err(error) => report.error = Some(error),
        }
        report
    }
}

/// Lists the experiments, and makes a test of each.
macro_rules! experiments {
    ($($name:literal, $title:literal, $module:ident::$function:ident;)*) => {
        /// Every experiment, in the order of the report.
        pub const ALL: &[Experiment] = &[$(Experiment { name: $name, title: $title, perform: $module::$function }),*];

        #[cfg(test)]
        mod tests {
            $(#[test]
            fn $function() {
                let report = crate::Experiment { name: $name, title: $title, perform: crate::$module::$function }.perform(None);
                assert!(report.passes() && !report.panels.is_empty(), "{:#?}\n{:?}", report.checks, report.error);
            })*
        }
    };
}

experiments! {
    "series", "The end of a clothoid, against a table of 17 digits", statics::series;
    "cantilever", "A cantilever under its weight", statics::cantilever;
    "curly-rod", "Every model comes to one equilibrium", statics::curly_rod;
    "sag-free", "Inverse statics, and Greenhill's column", statics::sag_free;
    "frequencies", "A cantilever's first three frequencies", dynamics::frequencies;
    "ringlet", "An undamped ringlet, with steps of 33 ms", dynamics::ringlet;
    "constraints", "Euler's elastica, and constraints that move", handling::constraints;
    "twining", "A growing rod keeps its grip on a disc", handling::twining;
    "knot", "A knot is pulled tight", handling::knot;
    "three-point", "Three-point bending, with and without friction", three_point::three_point;
    "capstan", "A hair is dragged round a capsule", friction::capstan;
    "tooth", "A taut hair is drawn round a tooth, with automatic elements", adaptive::tooth;
    "hair-knot", "A knot in a hair tightens and loosens, with automatic elements", adaptive::hair_knot;
    "rest", "A hair at rest on a floor, a hair or a prop", friction::rest;
    "hoop", "A hoop rolls or slides down a slope", friction::hoop;
    "impact", "A fast tooth hits a hair", friction::impact;
    "cuticle", "A hair slides each way by its own coefficient", cuticle::cuticle;
    "draws", "Hair that varies follows its distributions", draws::draws;
    "tensile", "A hair follows its tensile curve, and breaks at its strength", stretch::tensile;
    "catenary", "An elastic catenary", stretch::catenary;
    "tension", "The tension along a hair, and the forces on a constraint", tension::tension;
    "hand", "A tool with a limited force stalls at a snag, and goes on", hand::hand;
    "forces", "A discrete rod's forces, against differences of its energy", discrete::forces;
    "projection", "Fast projection, on a swinging hair", discrete::projection;
    "helical-buckling", "A twisted rod buckles into a localised helix", buckling::helical_buckling;
    "michell", "A twisted ring buckles", buckling::michell;
    "momentum", "A free rod with a body keeps its momentum", bodies::momentum;
    "wilberforce", "A pendulum passes its energy between bouncing and turning", bodies::wilberforce;
    "rolling", "A ball on a thread rolls, and strikes a strand", bodies::rolling;
    "bend-twist", "A hanging, curved rod leaves its plane", bend_twist::bend_twist;
    "stick-slip", "A rod that is pressed on a floor sticks, slips or lies down", stick_slip::stick_slip;
    "jumps-bending", "Segment detection makes the force jump in three-point bending", jumps::jumps_in_bending;
    "jumps-combing", "Segment detection makes the force jump in combing one hair", jumps::jumps_in_combing;
}
