//! 95 % intervals: Student's of a mean, and Welch's of a difference of means.

use serde::Serialize;
use statrs::distribution::{ContinuousCDF, StudentsT};

/// A mean, and the ends of its 95 % confidence interval.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Interval {
    /// The mean of the values.
    pub mean: f64,
    /// The lower end; the mean itself for a single value.
    pub low: f64,
    /// The upper end; the mean itself for a single value.
    pub high: f64,
}

impl Interval {
    /// Mean ± t s / √n, of one value or more.
    pub fn of(values: &[f64]) -> Self {
        let mean = mean(values);
        let half = match values.len() {
            0 | 1 => 0.0,
            count => critical_t(count as f64 - 1.0) * variance_of_mean(values).sqrt(),
        };
        Self { mean, low: mean - half, high: mean + half }
    }
}

/// Whether one mean differs from another by more than the scatter of their values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    /// The interval of the difference lies below 0.
    Lower,
    /// It lies above 0.
    Higher,
    /// It holds 0.
    WithinScatter,
    /// One side has a single value, and so no scatter.
    TooFewRuns,
}

/// One mean less another.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Difference {
    /// The difference of the means.
    pub difference: f64,
    /// The lower end of its 95 % interval, if each side has two values or more.
    pub low: Option<f64>,
    /// The upper end of that interval.
    pub high: Option<f64>,
    /// The difference in per cent of the reference's mean, unless that is 0.
    pub percent: Option<f64>,
    /// What the interval shows.
    pub verdict: Verdict,
}

impl Difference {
    /// The mean of `values` less that of `reference`. Their variances need not be equal.
    pub fn of(values: &[f64], reference: &[f64]) -> Self {
        let difference = mean(values) - mean(reference);
        let percent = Some(100.0 * difference / mean(reference).abs()).filter(|percent| percent.is_finite());
        if values.len().min(reference.len()) < 2 {
            return Self { difference, low: None, high: None, percent, verdict: Verdict::TooFewRuns };
        }
        let variance = variance_of_mean(values) + variance_of_mean(reference);
        // Welch–Satterthwaite: 1/ν = Σ (vᵢ / Σv)² / (nᵢ − 1).
        let term = |side: &[f64]| (variance_of_mean(side) / variance).powi(2) / (side.len() - 1) as f64;
        let freedom = 1.0 / (term(values) + term(reference));
        let half = if freedom.is_finite() { critical_t(freedom) * variance.sqrt() } else { 0.0 };
        let (low, high) = (difference - half, difference + half);
        let verdict = match (low > 0.0, high < 0.0) {
            (true, _) => Verdict::Higher,
            (_, true) => Verdict::Lower,
            _ => Verdict::WithinScatter,
        };
        Self { difference, low: Some(low), high: Some(high), percent, verdict }
    }
}

/// Taken about the first value, so that equal values give exactly that value, and no scatter.
fn mean(values: &[f64]) -> f64 {
    values[0] + values.iter().map(|value| value - values[0]).sum::<f64>() / values.len() as f64
}

/// s² / n.
fn variance_of_mean(values: &[f64]) -> f64 {
    let (mean, count) = (mean(values), values.len() as f64);
    values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0) / count
}

/// The 97.5 % quantile of Student's t.
fn critical_t(freedom: f64) -> f64 {
    StudentsT::new(0.0, 1.0, freedom).expect("there is at least one degree of freedom").inverse_cdf(0.975)
}
