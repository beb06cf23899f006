//! Running the library on a pool of threads, while Python's other threads go on.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::{Error, raised};

/// As a number of threads: one for each core.
pub const ALL_CORES: usize = 0;
/// How often a long call looks for Ctrl-C.
const POLL: Duration = Duration::from_millis(50);

/// The process that has made a pool, and the number of threads that was asked for.
type Key = (u32, usize);

thread_local! {
    /// Python's threads do not share pools, so that they do not wait for each other. Rayon's global pool would hang after
    /// a fork.
    static POOLS: RefCell<Vec<(Key, Arc<ThreadPool>)>> = const { RefCell::new(Vec::new()) };
}

fn pool(threads: usize) -> PyResult<Arc<ThreadPool>> {
    let key = (std::process::id(), threads);
    POOLS.with_borrow_mut(|pools| {
        if let Some((_, pool)) = pools.iter().find(|own| own.0 == key) {
            return Ok(Arc::clone(pool));
        }
        let pool = ThreadPoolBuilder::new().num_threads(threads).build();
        let pool = Arc::new(pool.map_err(|cause| Error::new_err(format!("cannot start threads: {cause}")))?);
        pools.push((key, Arc::clone(&pool)));
        Ok(pool)
    })
}

/// Does some `work` without the GIL.
pub fn detached<T: Send>(
    py: Python,
    threads: usize,
    work: impl FnOnce() -> Result<T, tress::Error> + Send,
) -> PyResult<T> {
    let pool = pool(threads)?;
    py.detach(|| pool.install(work)).map_err(raised)
}

/// The same, for work that stops soon after a `flag` is set. It is set once a signal's handler or `poll` raises an
/// exception, which is then returned.
pub fn interruptibly<T: Send>(
    py: Python,
    (threads, flag): (usize, &AtomicBool),
    poll: Option<Py<PyAny>>,
    work: impl FnOnce() -> T + Send,
) -> PyResult<T> {
    let pool = pool(threads)?;
    let listen = |py: Python| {
        py.check_signals().and_then(|()| poll.iter().try_for_each(|own| own.call0(py).map(drop)))
    };
    let (mut result, mut heard) = (None, Ok(()));
    py.detach(|| {
        pool.in_place_scope(|scope| {
            // The channel closes when the work ends, also by a panic.
            let ((working, done), result) = (channel::<()>(), &mut result);
            scope.spawn(move |_| {
                *result = Some(work());
                drop(working);
            });
            while heard.is_ok() && done.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                heard = Python::attach(listen);
                flag.store(heard.is_err(), Relaxed);
            }
        });
    });
    flag.store(false, Relaxed);
    heard.map(|()| result.expect("the scope has waited for it"))
}
