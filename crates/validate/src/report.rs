//! What an experiment has found.

use tress_base::Error;
use tress_plot::chart::Panel;

use crate::StepCounts;

/// What a measurement must be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Expected {
    /// The first, within the second as a share of it.
    Near(f64, f64),
    /// No more than this.
    AtMost(f64),
    /// No less than this.
    AtLeast(f64),
}

/// One measurement.
#[derive(Clone, Debug)]
pub struct Check {
    /// What was measured, with its unit.
    pub what: String,
    /// From theory.
    pub expected: Expected,
    /// NaN where there was nothing to measure.
    pub measured: f64,
}

impl Check {
    /// As a share of the expected value, if there is one.
    pub fn error(&self) -> Option<f64> {
        let Expected::Near(value, _) = self.expected else { return None };
        Some(self.measured / value - 1.0)
    }

    /// The verdict.
    pub fn passes(&self) -> bool {
        match self.expected {
            Expected::Near(_, tolerance) => self.error().is_some_and(|error| error.abs() <= tolerance),
            Expected::AtMost(limit) => self.measured <= limit,
            Expected::AtLeast(limit) => self.measured >= limit,
        }
    }
}

/// Of one experiment.
#[derive(Debug, Default)]
pub struct Report {
    /// In the order in which they were made.
    pub checks: Vec<Check>,
    /// Its plot.
    pub panels: Vec<Panel>,
    /// Where its steps were taken.
    pub steps: StepCounts,
    /// What stopped it.
    pub error: Option<Error>,
}

impl Report {
    /// Whether it came to its end, and every check holds.
    pub fn passes(&self) -> bool {
        self.error.is_none() && !self.checks.is_empty() && self.checks.iter().all(Check::passes)
    }

    pub(crate) fn check(&mut self, what: impl Into<String>, measured: f64, expected: Expected) {
        self.checks.push(Check { what: what.into(), expected, measured });
    }
}

#[cfg(test)]
mod tests {
    use super::Expected::*;
    use super::*;

    #[test]
    fn a_miss_or_a_nan_fails_the_report() {
        for (expected, good, bad) in
            [(Near(-2.0, 0.1), -2.19, -1.79), (AtMost(1.0), 1.0, 1.01), (AtLeast(1.0), 1.0, 0.99)]
        {
            for (measured, passes) in [(good, true), (bad, false), (f64::NAN, false)] {
                let mut report = Report::default();
                report.check("good", good, expected);
                report.check("tried", measured, expected);
                assert_eq!(report.passes(), passes, "{measured} for {expected:?}");
            }
        }
        assert!(!Report::default().passes());
    }
}
