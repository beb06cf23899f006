//! The step on a graphics device, against the CPU's, exact solutions and brute force.

mod cases;
mod choice;
mod controller;
mod faults;
mod features;
mod physics;
mod setup;
mod stages;
mod translation;
