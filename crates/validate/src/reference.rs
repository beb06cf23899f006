//! Solutions of the continuous Kirchhoff equations. `docs/validation.md` describes their columns.

fn rows(text: &str) -> Vec<Vec<f64>> {
    let row =
        |line: &str| line.split(',').map(|value| value.parse().expect("the tables hold numbers")).collect();
    text.lines().skip(1).map(row).collect()
}

/// Γ, and the tip's x and y.
pub fn cantilever() -> Vec<Vec<f64>> {
    rows(include_str!("../reference/cantilever.csv"))
}

/// s, x, y and z.
pub fn curly_rod() -> Vec<Vec<f64>> {
    rows(include_str!("../reference/curly_rod.csv"))
}

/// The first and the last curvature, then the end's position, tangent and normal.
pub fn space_clothoid() -> Vec<Vec<f64>> {
    rows(include_str!("../reference/space_clothoid.csv"))
}

/// κ₀, μ, lift, height, fx, fy and the contact's arc length.
pub fn three_point_bending() -> Vec<Vec<f64>> {
    rows(include_str!("../reference/three_point_bending.csv"))
}
