//! Pictures, against geometry that can be worked out by hand. They need a graphics device.

mod analysis;
mod breaks;
mod coverage;
mod light;
mod resident;
mod studio;
mod wisp;
