//! The little mathematics that theory and measurement need.

use tress_base::Result;

/// The largest of some values, or NaN if one is or if there are none.
pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values
        .into_iter()
        .reduce(|most, value| if value > most || value.is_nan() { value } else { most })
        .unwrap_or(f64::NAN)
}

/// `count + 1` evenly spaced values, both ends included.
pub fn spaced([from, to]: [f64; 2], count: u32) -> impl Iterator<Item = f64> + Clone {
    (0..=count).map(move |index| from + (to - from) * f64::from(index) / f64::from(count))
}

/// Where the line through two points crosses zero.
pub fn crossing([a, b]: [[f64; 2]; 2]) -> f64 {
    a[0] + (b[0] - a[0]) * a[1] / (a[1] - b[1])
}

/// Where a growth rate goes from negative to positive, by false position. NaN if it does not within the `bracket`.
pub fn threshold(bracket: [f64; 2], mut growth: impl FnMut(f64) -> Result<f64>) -> Result<f64> {
    let mut ends = [[bracket[0], growth(bracket[0])?], [bracket[1], growth(bracket[1])?]];
    if !(ends[0][1] < 0.0 && ends[1][1] > 0.0) {
        return Ok(f64::NAN);
    }
    for _ in 0..3 {
        let tried = [crossing(ends), growth(crossing(ends))?];
        ends[usize::from(tried[1] > 0.0)] = tried;
    }
    Ok(crossing(ends))
}

/// Where `holds` turns from true to false, to so many halvings of the `bracket`. NaN if it does not within that.
pub fn bisect(
    mut bracket: [f64; 2],
    halvings: u32,
    mut holds: impl FnMut(f64) -> Result<bool>,
) -> Result<f64> {
    if !holds(bracket[0])? || holds(bracket[1])? {
        return Ok(f64::NAN);
    }
    for _ in 0..halvings {
        let middle = bracket[0].midpoint(bracket[1]);
        bracket[usize::from(!holds(middle)?)] = middle;
    }
    Ok(bracket[0].midpoint(bracket[1]))
}

/// The solution of y′ = `slope`(s, y) at s = 1, by Runge and Kutta's method.
pub fn integrate<const N: usize>(mut y: [f64; N], slope: impl Fn(f64, [f64; N]) -> [f64; N]) -> [f64; N] {
    const STEPS: u32 = 100;
    let h = f64::from(STEPS).recip();
    for s in spaced([0.0, 1.0 - h], STEPS - 1) {
        let at =
            |share: f64, k: [f64; N]| slope(s + share * h, std::array::from_fn(|i| y[i] + share * h * k[i]));
        let a = slope(s, y);
        let b = at(0.5, a);
        let c = at(0.5, b);
        let d = at(1.0, c);
        y = std::array::from_fn(|i| y[i] + h / 6.0 * (a[i] + 2.0 * (b[i] + c[i]) + d[i]));
    }
    y
}

/// A root near `x`, by the secant method.
pub fn root(x: f64, function: impl Fn(f64) -> f64) -> f64 {
    let mut last = [x + 1e-6, x].map(|x| [x, function(x)]);
    for _ in 0..50 {
        if (last[0][0] - last[1][0]).abs() < 1e-12 || last[0][1] == last[1][1] {
            return last[1][0];
        }
        last = [last[1], [crossing(last), function(crossing(last))]];
    }
    f64::NAN
}
