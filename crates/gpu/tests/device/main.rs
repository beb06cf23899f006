//! The step on a graphics device, against the CPU's, exact solutions and brute force.

mod cases;
mod controller;
mod faults;
mod physics;
mod setup;
mod stages;

#[test]
fn the_shaders_are_valid_and_agree_with_the_host() {
    for has_clothoids in [false, true] {
        tress_gpu::validate(has_clothoids).unwrap_or_else(|error| panic!("{error}"));
    }
}
