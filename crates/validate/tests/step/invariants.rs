//! Topological invariants of polylines: linking number, writhe, and a knot's determinant.

use std::f64::consts::{PI, TAU};

use glam::{DQuat, DVec3, Vec3Swizzles};

/// Of the spherical triangle of three unit vectors (Van Oosterom and Strackee).
fn solid_angle(a: DVec3, b: DVec3, c: DVec3) -> f64 {
    2.0 * a.dot(b.cross(c)).atan2(1.0 + a.dot(b) + b.dot(c) + c.dot(a))
}

/// Gauss's integral over two segments, exactly.
fn gauss(a: &[DVec3], b: &[DVec3]) -> f64 {
    let [p, q, r, s] = [a[0] - b[0], a[0] - b[1], a[1] - b[1], a[1] - b[0]].map(DVec3::normalize);
    (solid_angle(p, q, r) + solid_angle(r, s, p)) / (4.0 * PI)
}

/// In turns; positive for a right-handed pair that runs the same way.
pub fn linking_number(first: &[DVec3], second: &[DVec3]) -> f64 {
    first.windows(2).flat_map(|a| second.windows(2).map(move |b| gauss(a, b))).sum()
}

/// Of an open line, in turns. Neighbouring segments are coplanar, and add nothing.
pub fn writhe(line: &[DVec3]) -> f64 {
    2.0 * (2..line.len()).map(|next| linking_number(&line[next - 2..next], &line[next..])).sum::<f64>()
}

/// The line, with its start continued by `-far` and its end by `far`.
pub fn continued(line: &[DVec3], far: DVec3) -> Vec<DVec3> {
    [&[line[0] - far], line, &[line[line.len() - 1] + far]].concat()
}

/// |Δ(−1)| of a closed line, whose last point is its first: 1 for no knot, 3 for a trefoil, 5 for a figure of eight.
pub fn determinant(line: &[DVec3]) -> u64 {
    // A view along no axis of any scene, so that the diagram has only plain crossings.
    let view = DQuat::from_scaled_axis(DVec3::new(0.31, 0.17, 0.53));
    let line = Vec::from_iter(line.iter().map(|point| view * *point));
    // Each crossing's places along the line: below, and above.
    let (mut crossings, segments) = (Vec::new(), line.len() - 1);
    for i in 0..segments {
        for j in i + 2..segments - usize::from(i == 0) {
            let (p, q, between) = (line[i + 1] - line[i], line[j + 1] - line[j], line[j] - line[i]);
            let [u, v] = [q, p].map(|other| between.xy().perp_dot(other.xy()) / p.xy().perp_dot(q.xy()));
            if (0.0..1.0).contains(&u) && (0.0..1.0).contains(&v) {
                let (first, second) = (i as f64 + u, j as f64 + v);
                crossings.push(if u * p.z < between.z + v * q.z { [first, second] } else { [second, first] });
            }
        }
    }
    crossings.sort_by(|a, b| a[0].total_cmp(&b[0]));
    // The colouring matrix: twice the arc above, less the two below. Arc k ends beneath crossing k.
    let count = crossings.len();
    let mut matrix = vec![vec![0.0; count]; count];
    for (k, [_, above]) in crossings.iter().enumerate() {
        matrix[k][crossings.partition_point(|crossing| crossing[0] < *above) % count] += 2.0;
        matrix[k][k] -= 1.0;
        matrix[k][(k + 1) % count] -= 1.0;
    }
    // Any first minor will do. This one lacks the first row and column.
    let mut minor = 1.0f64;
    for k in 1..count {
        let pivot = (k..count).max_by(|&a, &b| f64::abs(matrix[a][k]).total_cmp(&f64::abs(matrix[b][k])));
        matrix.swap(k, pivot.unwrap());
        minor *= matrix[k][k];
        for row in k + 1..count {
            let factor = matrix[row][k] / matrix[k][k];
            for column in k..count {
                matrix[row][column] -= factor * matrix[k][column];
            }
        }
    }
    minor.abs().round() as u64
}

/// The curve at angles from 0 to 2π.
fn sampled(curve: impl Fn(f64) -> DVec3) -> Vec<DVec3> {
    (0..=300).map(|index| curve(TAU * f64::from(index) / 300.0)).collect()
}

#[test]
fn helices_have_their_known_linking_number_and_writhe() {
    let helix = |turns: f64, radius: f64| {
        sampled(|t| DVec3::new(radius * (turns * t).cos(), radius * (turns * t).sin(), t))
    };
    for turns in [3.0, -2.25] {
        let [a, b] = [0.3, -0.3].map(|radius| continued(&helix(turns, radius), 1e4 * DVec3::Z));
        assert!((linking_number(&a, &b) - turns).abs() < 1e-3, "{}", linking_number(&a, &b));
    }
    // Fuller's formula gives 1 − cos θ for each turn, where θ is the tangent's angle from the axis.
    let [two, four] =
        [(2.0, 0.5), (4.0, 0.25)].map(|(turns, radius)| continued(&helix(turns, radius), 1e4 * DVec3::Z));
    let per_turn = 0.5 * (writhe(&four) - writhe(&two));
    assert!((per_turn - (1.0 - 0.5f64.sqrt())).abs() < 2e-3, "{per_turn}");
}

#[test]
fn known_knots_have_their_determinants() {
    // It goes round the axis `p` times and round the tube `q` times, and up and down `waves` times.
    let knot = |p: f64, q: f64, waves: f64| {
        let from_axis = move |t: f64| 2.0 + (q * t).cos();
        sampled(|t| DVec3::new(from_axis(t) * (p * t).cos(), from_axis(t) * (p * t).sin(), (waves * t).sin()))
    };
    // A circle, a coiled circle, the trefoil, the figure of eight, and the torus knot of seven crossings.
    let knots = [
        knot(1.0, 0.0, 0.0),
        knot(2.0, 1.0, 1.0),
        knot(2.0, 3.0, 3.0),
        knot(3.0, 2.0, 4.0),
        knot(2.0, 7.0, 7.0),
    ];
    assert_eq!(knots.map(|line| determinant(&line)), [1, 1, 3, 5, 7]);
}
