//! Symmetric tridiagonal systems.

/// Solves a positive definite system in place, by Thomas's algorithm. `beside[i]` joins the unknowns i and i + 1.
pub(super) fn solve(diagonal: &mut [f64], beside: &[f64], values: &mut [f64]) {
    for row in 1..values.len() {
        let factor = beside[row - 1] / diagonal[row - 1];
        diagonal[row] -= factor * beside[row - 1];
        values[row] -= factor * values[row - 1];
    }
    for row in (0..values.len()).rev() {
        let known = values.get(row + 1).map_or(0.0, |next| beside[row] * next);
        values[row] = (values[row] - known) / diagonal[row];
    }
}
