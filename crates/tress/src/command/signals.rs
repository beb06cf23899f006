//! Signals. Ctrl-C, SIGTERM and SIGHUP ask a run to stop with a checkpoint. They end any other work at once, and leave
//! no partial file.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};
use std::thread;
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};
use tress_base::{Error, Result, files};

use super::output;

/// How long a run that is not stepping may go on, since it may be about to. Tools such as `timeout` send one request as
/// two signals, so a second one also counts only after this.
const GRACE: Duration = Duration::from_secs(2);
const POLL: Duration = Duration::from_millis(20);

/// Set by the first signal.
static REQUESTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static IS_STEPPING: AtomicBool = AtomicBool::new(false);

/// `is_run` says whether the command is one that stops by itself.
pub fn listen(is_run: bool) -> Result<()> {
    let (last, mut signals) = (Arc::new(AtomicUsize::new(0)), vec![SIGINT, SIGTERM]);
    #[cfg(unix)]
    {
        // A write past `ulimit -f` then fails with a message, as on a full disk, where it would end the process.
        let _ = flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
        signals.extend((!ignores_hangups()).then_some(signal_hook::consts::SIGHUP));
    }
    for signal in signals {
        flag::register(signal, Arc::clone(&REQUESTED))
            .and_then(|_| flag::register_usize(signal, Arc::clone(&last), signal as usize))
            .map_err(|cause| Error::failure(format!("cannot listen for Ctrl-C: {cause}")))?;
    }
    thread::spawn(move || watch(&last, is_run));
    Ok(())
}

/// Whether the process was started by `nohup`. Only Linux tells; elsewhere its sign is that no terminal is attached.
#[cfg(unix)]
fn ignores_hangups() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask =
        status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.map_or(!output::is_terminal(), |mask| mask >> (signal_hook::consts::SIGHUP - 1) & 1 == 1)
}

fn watch(last: &AtomicUsize, is_run: bool) {
    while last.load(Relaxed) == 0 {
        thread::sleep(POLL);
    }
    let mut signal = last.load(Relaxed);
    if is_run {
        thread::sleep(GRACE);
        last.store(0, Relaxed);
        if IS_STEPPING.load(Relaxed) {
            output::message("\nStopping. Ctrl-C now quits at once, back to the last checkpoint.");
        }
        let mut stepped = Instant::now().checked_sub(GRACE);
        loop {
            stepped = if IS_STEPPING.load(Relaxed) { Some(Instant::now()) } else { stepped };
            match last.load(Relaxed) {
                0 if stepped.is_some_and(|stepped| stepped.elapsed() < GRACE) => thread::sleep(POLL),
                0 => break,
                again => break signal = again,
            }
        }
    }
    files::abandon(|| drop(low_level::emulate_default_handler(signal as i32)));
}

/// While this lives, the run itself answers a signal.
pub struct StopRequest(());

impl StopRequest {
    pub fn take_over() -> Self {
        IS_STEPPING.store(true, Relaxed);
        Self(())
    }

    pub fn flag(&self) -> Arc<AtomicBool> {
        Arc::clone(&REQUESTED)
    }

    pub fn is_made(&self) -> bool {
        REQUESTED.load(Relaxed)
    }
}

impl Drop for StopRequest {
    fn drop(&mut self) {
        IS_STEPPING.store(false, Relaxed);
    }
}
