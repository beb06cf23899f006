//! How far a job is: a bar on a terminal, and a line now and then in a log.

use std::collections::VecDeque;
use std::io::{Write, stderr};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::output;
use super::words::duration;

const LINE_INTERVAL: Duration = Duration::from_secs(30);
/// The cost of a step changes as contacts come and go, so the time left follows the recent pace.
const PACE_SECONDS: usize = 120;

/// Shows how many of a device's kernels are compiled. That takes seconds, unless the driver has them cached.
pub fn compiling(done: usize, count: usize) {
    if output::is_terminal() {
        let words = if done < count {
            format!("Compiling the device's kernels: {done} of {count}")
        } else {
            String::new()
        };
        let _ = write!(stderr(), "\r{words:50}\r");
    } else if done == 1 {
        output::message(&format!("Compiling the device's {count} kernels."));
    }
}

pub struct Progress<W> {
    steps: u64,
    /// Puts a number of completed steps into words.
    words: W,
    bar: Option<ProgressBar>,
    last_line: Instant,
    /// Steps done, at most one entry a second.
    history: VecDeque<(Instant, u64)>,
}

impl<W: Fn(u64) -> String> Progress<W> {
    pub fn new(steps: u64, done: u64, words: W) -> Self {
        let bar = output::is_terminal().then(|| {
            let style = ProgressStyle::with_template("{wide_bar} {msg}").expect("the template is valid");
            ProgressBar::new(steps).with_style(style).with_finish(ProgressFinish::AndClear)
        });
        let now = Instant::now();
        Self { steps, words, bar, last_line: now, history: [(now, done)].into() }
    }

    /// Called after each step.
    pub fn update(&mut self, done: u64) {
        let now = Instant::now();
        if let Some(bar) = &self.bar {
            bar.set_position(done);
            bar.set_message(self.line(done));
        } else if now - self.last_line >= LINE_INTERVAL {
            self.last_line = now;
            output::message(&self.line(done));
        }
        if self.history.back().is_some_and(|&(then, _)| (now - then).as_secs() >= 1) {
            self.history.push_back((now, done));
            if self.history.len() > PACE_SECONDS {
                self.history.pop_front();
            }
        }
    }

    /// Says something above the bar.
    pub fn message(&self, text: &str) {
        match &self.bar {
            Some(bar) => bar.suspend(|| output::message(text)),
            None => output::message(text),
        }
    }

    fn line(&self, done: u64) -> String {
        let (steps, (then, done_then)) = (self.steps, self.history[0]);
        let left = then.elapsed().as_secs_f64() * (steps - done) as f64 / (done - done_then) as f64;
        format!("{:3}%  {}  {:>11} left", 100 * done / steps, (self.words)(done), duration(left.ceil()))
    }
}
