//! `--threads`.

use clap::{Args, value_parser};
use tress_base::{Error, Result, limits};

#[derive(Args)]
pub struct Threads {
    /// How many threads; the result does not depend on it [default: one per core]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..=limits::THREADS))]
    threads: Option<u64>,
}

impl Threads {
    /// Runs `work` on a pool of that many threads.
    pub fn install<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0) as usize).build();
        let failed =
            |cause| Error::failure(format!("cannot start threads: {cause}")).with_help("lower --threads");
        pool.map_err(failed)?.install(work)
    }
}
