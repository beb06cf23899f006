//! Signals. Ctrl-C and SIGTERM ask a run to stop after its step.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;
use tress_base::{Error, Result};

use super::output;

/// Tools such as `timeout` send one request as two signals, so a second one counts only after this.
const GRACE: Duration = Duration::from_secs(2);

/// A write past `ulimit -f` then fails with a message, as on a full disk, where it would end the process.
pub fn outlive_file_size_limit() {
    #[cfg(unix)]
    let _ = flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
}

pub struct StopRequest(Arc<AtomicBool>);

impl StopRequest {
    pub fn listen() -> Result<Self> {
        let (requested, overdue) = (Arc::default(), Arc::default());
        flag::register_conditional_default(SIGINT, Arc::clone(&overdue))
            .and_then(|_| flag::register(SIGINT, Arc::clone(&requested)))
            .and_then(|_| flag::register(SIGTERM, Arc::clone(&requested)))
            .map_err(|cause| Error::failure(format!("cannot listen for Ctrl-C: {cause}")))?;
        let watched = Self(Arc::clone(&requested));
        thread::spawn(move || watched.offer_to_quit(&overdue));
        Ok(Self(requested))
    }

    pub fn is_made(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    fn offer_to_quit(&self, overdue: &AtomicBool) {
        while !self.is_made() {
            thread::sleep(GRACE / 10);
        }
        thread::sleep(GRACE);
        overdue.store(true, Ordering::Relaxed);
        output::message("\nStopping after this step. Ctrl-C now quits at once, back to the last checkpoint.");
    }
}
