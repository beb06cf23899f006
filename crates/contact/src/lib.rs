//! Internals of `tress`: contact detection and exact Coulomb friction. Not a stable interface.
//!
//! Nothing here knows a rod model. [`detect`] sees curves, and [`solve`] sees bodies that answer point
//! forces with displacements.

pub mod detect;
pub mod solve;

#[doc(hidden)]
#[macro_export]
macro_rules! knob {
    ($n:literal, $d:expr) => {{
        static K: std::sync::LazyLock<f64> =
            std::sync::LazyLock::new(|| std::env::var($n).ok().and_then(|v| v.parse().ok()).unwrap_or($d));
        *K
    }};
}
