//! Internals of `tress`: materials and rod models. Not a stable interface.

mod material;

pub use material::Material;
