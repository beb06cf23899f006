//! Why a device cannot take a step.

use thiserror::Error;
use tress_device::DeviceError;
use tress_sim::StepError;

/// What has stopped the device. The world is then at the end of an earlier step.
#[derive(Clone, Debug, Error, PartialEq)]
pub enum Error {
    /// There is none, or it has failed.
    #[error(transparent)]
    Device(#[from] DeviceError),
    /// The scene has this feature.
    #[error("only the CPU can run {0}")]
    Unsupported(String),
    /// A buffer would be larger than the device allows.
    #[error("the {list} need {} MiB in one buffer, and the device allows {} MiB", bytes.div_ceil(1 << 20), limit >> 20)]
    TooLarge {
        /// What it holds.
        list: &'static str,
        /// Its size.
        bytes: u64,
        /// The device's.
        limit: u64,
    },
    /// Mesa's software device does so after 65 535 turns.
    #[error("the device has cut a long loop short, so its results cannot be trusted")]
    CutShort,
    /// The stepper answers it by taking that step on the CPU.
    #[error("in the step to {end} s a strand bends too tightly for the device's pieces")]
    Bent {
        /// The step's.
        end: f64,
    },
    /// It has failed the [self-check](crate::self_check).
    #[error("its results differ from the CPU's: {0}")]
    Disagrees(String),
    /// The physics has failed, as it may on the CPU.
    #[error(transparent)]
    Step(#[from] StepError),
}
