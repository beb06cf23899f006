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
    /// Direct3D 12 has only its old compiler.
    #[error(
        "Direct3D 12 has only FXC here, which would compile for minutes: put dxcompiler.dll beside the program, \
         or install your GPU's Vulkan driver"
    )]
    OldCompiler,
    /// The device has failed the [self-check](crate::self_check).
    #[error("{name} has failed a self-check: its {differences} from the CPU's")]
    Disagrees {
        /// The device's name.
        name: String,
        /// What differs, and by how much.
        differences: String,
    },
    /// The physics has failed, as it may on the CPU.
    #[error(transparent)]
    Step(#[from] StepError),
}
