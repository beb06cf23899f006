//! What the time step promises: right forces, no crossing, its order of accuracy, and a warning where it is in doubt.
//!
//! Each test prints what it measures, which `--nocapture` shows. The ignored ones are larger sweeps, for `--release`.

mod adaptive;
mod automatic;
mod cases;
mod energy;
mod invariants;
mod order;
mod paths;
mod random;
mod run;
mod topology;
