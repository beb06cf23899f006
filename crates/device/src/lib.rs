//! Internals of `tress`: the graphics device that the step and the pictures share. Not a stable interface.

mod device;
mod shapes;

pub use device::{Device, DeviceError};
pub use shapes::Shapes;
