//! Standard output and standard error, either of which may be closed.

use std::io::{ErrorKind, IsTerminal, Write, stderr, stdout};

use tress_base::{Error, Result};

/// Writes to standard output. A reader that has had enough, such as `head`, is no error.
pub fn result(text: &str) -> Result<()> {
    match stdout().write_all(text.as_bytes()).and_then(|()| stdout().flush()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Error::failure(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error. A run must outlive the reader of its messages.
pub fn message(line: &str) {
    let _ = writeln!(stderr(), "{line}");
}

pub fn error(error: &Error) {
    let colour = is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    message(error.report(colour).trim_end());
}

/// Whether messages go to a terminal that can redraw a line.
pub fn is_terminal() -> bool {
    stderr().is_terminal() && std::env::var_os("TERM").map_or(cfg!(windows), |name| name != "dumb")
}

/// Outside a desktop session, Mesa's search for a preferred device prints lines that look like our errors.
/// This turns it off there, unless the user asks for it. It must come before any thread starts.
#[expect(unsafe_code, reason = "the driver has no other switch, and no other thread runs yet")]
pub fn quieten_mesa() {
    let settings = ["XDG_RUNTIME_DIR", "MESA_VK_DEVICE_SELECT", "DRI_PRIME", "NODEVICE_SELECT"];
    if cfg!(target_os = "linux") && settings.iter().all(|name| std::env::var_os(name).is_none()) {
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
}
