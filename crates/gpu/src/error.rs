//! Why a device cannot take a step.

use thiserror::Error;
use tress_device::DeviceError;
use tress_sim::StepError;

/// What has stopped the device. The world is then at the end of an earlier step.
#[derive(Clone, Debug, Error, PartialEq)]
pub enum Error {
    /// There is no device, or it has failed.
    #[error(transparent)]
    Device(#[from] DeviceError),
    /// The scene has this feature, which only the CPU supports.
    #[error("only the CPU can run {0}")]
    Unsupported(String),
    /// A buffer would be larger than the device allows.
    #[error("the {list} need {} MiB in one buffer, and the device allows {} MiB", bytes.div_ceil(1 << 20), limit >> 20)]
    TooLarge {
        /// What the buffer holds.
        list: &'static str,
        /// The size that it needs.
        bytes: u64,
        /// The device's limit, in bytes.
        limit: u64,
    },
    /// The device has left a loop early, as Mesa's software device does after 65 535 iterations.
    #[error("the device has cut a long loop short, so its results cannot be trusted")]
    CutShort,
    /// A strand is too bent for its pieces. The stepper then takes that step on the CPU.
    #[error("in the step to {end} s a strand bends too tightly for the device's pieces")]
    Bent {
        /// The step's end time, in seconds.
        end: f64,
    },
    /// The device has failed the [self-check](crate::self_check).
    #[error("its results differ from the CPU's: {0}")]
    Disagrees(String),
    /// The physics has failed, as it may on the CPU.
    #[error(transparent)]
    Step(#[from] StepError),
}
