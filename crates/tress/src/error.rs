//! What the library fails with.

use std::fmt;

use tress_device::DeviceError;
use tress_sim::Cause;

/// Bad input, or a step that failed. Its text gives the place, the cause and a suggestion.
pub struct Error(pub(crate) tress_base::Error);

impl Error {
    /// Whether the scene or an argument is at fault, and not a step or a disk.
    pub fn is_bad_input(&self) -> bool {
        self.0.is_bad_input()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:#}", self.0)
    }
}

/// The same as `Display`, since this is what `main` and `unwrap` print.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

#[doc(hidden)]
impl From<Error> for tress_base::Error {
    fn from(error: Error) -> Self {
        error.0
    }
}

pub(crate) fn bad_input(message: impl fmt::Display, help: impl fmt::Display) -> Error {
    Error(tress_base::Error::input(message, help))
}

pub(crate) fn is_interruption(error: &tress_gpu::Error) -> bool {
    matches!(error, tress_gpu::Error::Step(error) if error.cause == Cause::Interrupted)
}

/// What a back end's error tells users.
pub(crate) fn of_backend(error: tress_gpu::Error) -> tress_base::Error {
    match error {
        tress_gpu::Error::Unsupported(_) => tress_base::Error::input(error, "use --backend cpu"),
        tress_gpu::Error::Step(_) | tress_gpu::Error::Device(DeviceError::Missing) => {
            tress_base::Error::failure(error)
        }
        _ => tress_base::Error::failure(error).with_help("use --backend cpu"),
    }
}
