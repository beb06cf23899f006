//! Internals of `tress`: the WGSL shaders. Not a stable interface.
//!
//! WGSL has no imports, so each stage of a picture is its own file after the shared ones that it names. The files
//! of the step make one module.

macro_rules! joined {
    ($folder:literal: $($file:literal)+) => {
        concat!($(include_str!(concat!($folder, "/", $file, ".wgsl"))),+)
    };
}

macro_rules! stage {
    ($($file:literal),+) => {
        joined!("render": $($file)+)
    };
}

/// Every kernel of the step. The host puts the constants that it shares with them ahead of it.
pub const STEP: &str = joined!("step":
    "model" "table" "element" "state" "control" "vector" "helix" "clothoid" "chain" "motion"
    "blocks" "recursion" "rod" "assemble" "correction"
    "pieces" "bound" "grid" "cell"
    "cubic" "trace" "finding" "narrow" "newton" "branch_and_bound" "plane" "exact" "renewal"
    "constraint" "links" "stage" "admm"
    "residual" "verdict" "iteration" "controller" "statistics" "step"
);

/// The step-size controller alone, which is a pure function.
pub const CONTROLLER: &str = include_str!("step/controller.wgsl");

/// The functions that write one of the step's tables, with `NAME` for its name.
pub const WRITER: &str = include_str!("step/writer.wgsl");

/// Samples the strands that the step has left on the device.
pub const SAMPLER: &str =
    concat!(joined!("step": "vector" "element" "clothoid"), stage!("view", "knot", "sampler"));
/// Sums those into the density grid.
pub const DENSITY: &str = stage!("view", "knot", "density");
/// Sorts their pieces.
pub const BATCH: &str = stage!("view", "knot", "batch");
/// Shades the knots, and spreads them into the corners of thin strips.
pub const KNOTS: &str = stage!("view", "knot", "studio", "shadow", "solid", "fibre", "knots");
/// Draws strands that are about a pixel wide, or less.
pub const STRIPS: &str = stage!("view", "strips");
/// Draws wider strands, and colliders.
pub const TUBES: &str = stage!("view", "knot", "studio", "shadow", "solid", "fibre", "sweep", "tubes");
/// Draws planes.
pub const PLANES: &str = stage!("view", "studio", "shadow", "solid", "planes");
/// Draws meshes.
pub const MESHES: &str = stage!("view", "studio", "shadow", "solid", "meshes");
/// Draws contacts.
pub const MARKERS: &str = stage!("view", "markers");
/// Puts the background behind it all, and encodes sRGB.
pub const DEVELOP: &str = stage!("view", "develop");
