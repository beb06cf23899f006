//! Timing, for the benchmarks that plot.

use std::hint::black_box;
use std::time::Instant;

/// The least of several means, in seconds.
pub fn time<T>(mut work: impl FnMut() -> T) -> f64 {
    let mut mean = || {
        let (start, mut runs) = (Instant::now(), 0);
        while start.elapsed().as_millis() < 5 {
            (0..=runs / 8).for_each(|_| drop(black_box(work())));
            runs += 1 + runs / 8;
        }
        start.elapsed().as_secs_f64() / f64::from(runs)
    };
    (0..5).map(|_| mean()).fold(f64::MAX, f64::min)
}
