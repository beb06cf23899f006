//! Intervals, against tables of Student's t and against their promise.

use std::f64::consts::TAU;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tress_report::{Difference, Interval, Verdict};

use crate::synthetic::assert_near;

#[test]
fn an_interval_has_the_tabulated_t() {
    let table =
        [(1, 12.706), (2, 4.303), (3, 3.182), (4, 2.776), (7, 2.365), (10, 2.228), (30, 2.042), (120, 1.980)];
    for (freedom, t) in table {
        // One value of n among zeros has a mean of 1, with a standard error of 1.
        let values = [vec![freedom as f64 + 1.0], vec![0.0; freedom]].concat();
        let Interval { mean, low, high } = Interval::of(&values);
        assert_near(mean, 1.0, 1e-12);
        assert_near(high - 1.0, t, 5e-4);
        assert_near(1.0 - low, t, 5e-4);
    }
    assert_eq!(Interval::of(&[0.3]), Interval { mean: 0.3, low: 0.3, high: 0.3 });
}

#[test]
fn welchs_interval_has_the_freedom_of_the_sides_that_scatter() {
    let half = |own: Difference| own.high.unwrap() - own.difference;
    assert_near(half(Difference::of(&[3.0, 0.0, 0.0], &[8.0, 5.0, 5.0])), 2.776 * 2f64.sqrt(), 1e-3);
    assert_near(half(Difference::of(&[3.0, 0.0, 0.0], &[5.0; 9])), 4.303, 5e-4);
}

#[test]
fn a_verdict_needs_scatter_on_both_sides() {
    let lower = Difference::of(&[7.9, 8.0, 8.1], &[9.9, 10.0, 10.1]);
    assert_eq!(lower.verdict, Verdict::Lower);
    assert_near(lower.percent.unwrap(), -20.0, 1e-9);
    assert_eq!(Difference::of(&[9.9, 10.0, 10.1], &[7.9, 8.0, 8.1]).verdict, Verdict::Higher);
    assert_eq!(Difference::of(&[6.0, 8.0, 10.0], &[8.0, 10.0, 12.0]).verdict, Verdict::WithinScatter);
    assert_eq!(Difference::of(&[1.0], &[9.9, 10.0, 10.1]).verdict, Verdict::TooFewRuns);
    let none = Difference::of(&[0.0; 3], &[0.0; 3]);
    assert_eq!((none.verdict, none.percent, none.low), (Verdict::WithinScatter, None, Some(0.0)));
}

#[test]
fn intervals_hold_the_truth_19_times_in_20() {
    const TRIALS: usize = 20_000;
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut draw = |count: usize, mean: f64, sd: f64| {
        // Box and Muller's transform.
        let mut normal =
            || (-2.0 * (1.0 - random.random::<f64>()).ln()).sqrt() * (TAU * random.random::<f64>()).cos();
        Vec::from_iter((0..count).map(|_| mean + sd * normal()))
    };
    let mut hits = [0; 2];
    for _ in 0..TRIALS {
        let (few, many) = (draw(5, 10.0, 3.0), draw(12, 7.0, 1.0));
        let (interval, difference) = (Interval::of(&few), Difference::of(&few, &many));
        hits[0] += usize::from((interval.low..interval.high).contains(&10.0));
        hits[1] += usize::from((difference.low.unwrap()..difference.high.unwrap()).contains(&3.0));
    }
    // The standard error is 0.0015, and Welch's interval is approximate. With 1.96 for t, 88 % would hold it.
    hits.iter().for_each(|&hits| assert_near(hits as f64 / TRIALS as f64, 0.95, 0.01));
}
