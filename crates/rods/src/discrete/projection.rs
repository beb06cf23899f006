//! Inextensibility by fast projection: section 8.1 of Bergou et al. 2008.

use glam::DVec3;

use super::tridiagonal;

/// The strain at which the projection stops.
const TOLERANCE: f64 = 1e-8;
/// The iterations after which the projection gives up.
const MAX_ITERATIONS: usize = 12;

/// The cost and the result of a fast projection.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Projection {
    /// Tridiagonal solves.
    pub iterations: usize,
    /// The largest strain of any edge, before and after.
    pub strains: [f64; 2],
}

/// Moves all `vertices` but the first until each edge has its `length`. Each iteration is the least move, weighted
/// by the vertices' `mass`, that meets the linearised constraints.
pub(super) fn project(
    vertices: &mut [DVec3],
    length: f64,
    mass: impl Fn(usize) -> f64,
) -> Option<Projection> {
    let lightness = Vec::from_iter(
        (0..vertices.len()).map(|vertex| if vertex == 0 { 0.0 } else { mass(vertex).recip() }),
    );
    let mut first = None;
    for iterations in 0..=MAX_ITERATIONS {
        let (tangents, mut tensions): (Vec<_>, Vec<_>) = (vertices.windows(2))
            .map(|ends| (ends[1] - ends[0]).normalize_and_length())
            .map(|(tangent, now)| (tangent, now - length))
            .unzip();
        let strain = tensions.iter().map(|excess| excess.abs() / length).max_by(f64::total_cmp)?;
        let strains = [*first.get_or_insert(strain), strain];
        if strain <= TOLERANCE {
            return Some(Projection { iterations, strains });
        }
        let mut diagonal = Vec::from_iter(lightness.windows(2).map(|ends| ends[0] + ends[1]));
        let beside = Vec::from_iter(
            tangents.windows(2).zip(&lightness[1..]).map(|(pair, light)| -light * pair[0].dot(pair[1])),
        );
        tridiagonal::solve(&mut diagonal, &beside, &mut tensions);
        for (edge, (tangent, tension)) in tangents.into_iter().zip(tensions).enumerate() {
            vertices[edge] += lightness[edge] * tension * tangent;
            vertices[edge + 1] -= lightness[edge + 1] * tension * tangent;
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn edges_that_are_strained_by_a_hundredth_get_their_length_back() {
        let vertex = |index: i32| {
            let (sine, cosine) = (0.2 * f64::from(index)).sin_cos();
            DVec3::new(cosine, sine, 0.03 * f64::from(index))
        };
        let length = vertex(0).distance(vertex(1));
        let mut vertices =
            Vec::from_iter((0..100).map(|index| vertex(index) + 0.01 * length * vertex(index * index)));
        let before = vertices.clone();
        assert!(project(&mut vertices, length, |index| 1.0 + index as f64).unwrap().iterations <= 5);
        assert!(vertices.windows(2).all(|ends| (ends[0].distance(ends[1]) / length - 1.0).abs() <= 1e-8));
        assert!(vertices[0] == before[0] && vertices[99].distance(before[99]) < 0.1 * length);
    }
}
