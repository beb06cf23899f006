//! The roots and curvatures of a compact frame. Roots stay exact.
//!
//! Strands that follow each other are mostly neighbours, so each curvature is given by how it differs from that of the
//! strand before. Both sides find that guess from the same bits, by operations that every processor rounds alike.

use glam::{DMat3, DVec3, I64Vec3};
use rayon::prelude::*;
use tress_sim::{Basis, Chain, Partition, Pose};

use super::columns::{self, Column};
use super::rounding::{self, Cell, Grid};

/// Numbers in a pose.
const POSE: usize = 12;
/// Strands in a task.
const TASK: usize = 32;

/// A strand's cells and its rounded curvatures.
#[derive(Default)]
struct Rounded {
    cells: Vec<Cell>,
    curvatures: Vec<DVec3>,
}

impl Rounded {
    /// Its curvature at the centre of each of the next strand's `cells`, in steps of that strand's `grid`.
    fn guesses(&self, cells: &[Cell], grid: Grid) -> impl Iterator<Item = I64Vec3> {
        let mut rest = self.cells.iter().zip(&self.curvatures).peekable();
        cells.iter().map(move |cell| {
            while rest.next_if(|(own, _)| own.to < 0.5 * (cell.from + cell.to)).is_some() {}
            rest.peek().map_or(I64Vec3::ZERO, |(_, curvature)| (*curvature / grid.step(cell)).as_i64vec3())
        })
    }

    fn new(cells: Vec<Cell>, grid: Grid, steps: &[I64Vec3]) -> Self {
        let curvatures =
            cells.iter().zip(steps).map(|(cell, own)| own.as_dvec3() * grid.step(cell)).collect();
        Self { cells, curvatures }
    }
}

/// Packs the strands, each with its radius, and the frame's `other` bytes. Also gives the strands as they will be
/// read. `None` if they have no compact form.
pub(crate) fn pack(strands: &[(&Chain, f64)], other: &[u8]) -> Option<(Vec<u8>, Vec<Chain>)> {
    let round = |&(strand, radius): &(&Chain, f64)| {
        let cells = Cell::all(strand.partition(), strand.basis());
        let (grid, curve, steps) = rounding::round(strand, &cells, radius)?;
        Some(((grid, Rounded::new(cells, grid, &steps)), (curve, steps)))
    };
    let (rounded, (curves, mut differences)): (Vec<_>, (Vec<_>, Vec<_>)) =
        strands.par_iter().with_max_len(TASK).map(round).collect::<Option<_>>()?;
    let later = differences.get_mut(1..)?.par_iter_mut().zip(rounded.par_windows(2));
    later.with_max_len(TASK).for_each(|(steps, pair)| {
        let ((_, neighbour), (grid, own)) = (&pair[0], &pair[1]);
        let guesses = neighbour.guesses(&own.cells, *grid);
        steps.iter_mut().zip(guesses).for_each(|(own, guess)| *own = own.wrapping_sub(guess));
    });
    let root = |strand: &Chain, entry: usize| match (strand.root(), entry.checked_sub(3)) {
        (root, None) => root.position[entry],
        (root, Some(entry)) => root.frame.col(entry / 3)[entry % 3],
    };
    let column = |column: usize| match column {
        0 => other.iter().map(|&byte| byte.into()).collect(),
        1 => rounded.iter().map(|(grid, ..)| grid.0.into()).collect(),
        2..5 => differences.iter().flatten().map(|own| own[column - 2]).collect(),
        _ => strands.iter().map(|(strand, _)| root(strand, column - 5).to_bits() as i64).collect(),
    };
    Some((columns::pack(&(0..5 + POSE).into_par_iter().map(column).collect::<Vec<_>>())?, curves))
}

/// The shapes of a frame that are still to be read.
pub(crate) struct Shapes {
    grids: Column,
    differences: [Column; 3],
    roots: [Column; POSE],
    neighbour: Rounded,
}

impl Shapes {
    /// Also gives the frame's other bytes.
    pub fn unpack(bytes: &[u8]) -> Option<(Self, Vec<u8>)> {
        let [other, grids, twist, k1, k2, roots @ ..] = columns::unpack::<{ 5 + POSE }>(bytes)?;
        let other = other.map(|byte| byte.try_into().ok()).collect::<Option<_>>()?;
        Some((Self { grids, differences: [twist, k1, k2], roots, neighbour: Rounded::default() }, other))
    }

    /// The root and the curvatures of the next strand, which has these elements. `None` unless they are finite.
    pub fn read(&mut self, partition: &Partition, basis: Basis) -> Option<(Pose, Vec<DVec3>)> {
        let mut root = [0.0; POSE];
        for (number, column) in root.iter_mut().zip(&mut self.roots) {
            *number = Some(f64::from_bits(column.next()? as u64)).filter(|number| number.is_finite())?;
        }
        let (grid, cells) = (Grid(self.grids.next()?.try_into().ok()?), Cell::all(partition, basis));
        let [twist, k1, k2] = &mut self.differences;
        let add = |guess| Some(I64Vec3::new(twist.next()?, k1.next()?, k2.next()?).wrapping_add(guess));
        let steps: Vec<_> = self.neighbour.guesses(&cells, grid).map(add).collect::<Option<_>>()?;
        self.neighbour = Rounded::new(cells, grid, &steps);
        let root = Pose { position: DVec3::from_slice(&root), frame: DMat3::from_cols_slice(&root[3..]) };
        let curvatures = &self.neighbour.curvatures;
        curvatures.iter().all(|curvature| curvature.is_finite()).then(|| (root, curvatures.clone()))
    }

    /// Whether all have been read.
    pub fn are_spent(&self) -> bool {
        columns::are_spent(self.differences.iter().chain(&self.roots).chain([&self.grids]))
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    /// From nearly straight to two turns in an element, with elements that differ up to a thousandfold, at any scale.
    fn strand(random: &mut ChaCha8Rng) -> (Chain, f64) {
        let mut spread = |low: f64, high: f64| random.random_range(low.ln()..high.ln()).exp();
        let (radius, count, turn) = (spread(1e-7, 1e-1), spread(1.0, 400.0) as usize, spread(1e-4, 7.0));
        let (length, grading) = (radius * spread(3.0, 1e5), spread(1.01, 1000.0));
        let mut nodes = vec![0.0];
        (0..count).for_each(|element| nodes.push(nodes[element] + spread(1.0, grading)));
        let basis = [Basis::Helix, Basis::Clothoid, Basis::Segment][random.random_range(0..3)];
        let partition = match basis {
            Basis::Segment => Partition::even(length, count),
            _ => Partition::graded(length, nodes.iter().map(|node| node / nodes[count]).collect()).unwrap(),
        };
        let strains =
            (0..if random.random() { count } else { 0 }).map(|_| random.random_range(0.0..0.5)).collect();
        let mut vector = || DVec3::from_array([(); 3].map(|()| random.random_range(-1.0..1.0)));
        let root = Pose::IDENTITY.moved(3.0 * vector(), 10.0 * length * vector());
        let (mean, size) = (vector(), 0.5 * turn / partition.longest());
        let curvatures = Vec::from_iter((0..basis.values(count)).map(|_| size * (mean + vector())));
        (Chain::over(partition, basis, root, &curvatures).stretched(strains), radius)
    }

    fn round_trip(strands: &[(Chain, f64)]) -> Vec<Chain> {
        let (bytes, _) =
            pack(&Vec::from_iter(strands.iter().map(|own| (&own.0, own.1))), &[0, 255, 3]).unwrap();
        let (mut shapes, other) = Shapes::unpack(&bytes).unwrap();
        let read = Vec::from_iter(strands.iter().map(|(exact, _)| {
            let (root, curvatures) = shapes.read(exact.partition(), exact.basis()).unwrap();
            Chain::over(exact.partition().clone(), exact.basis(), root, &curvatures)
                .stretched(exact.strains().into())
        }));
        assert!(shapes.are_spent() && other == [0, 255, 3]);
        read
    }

    #[test]
    fn no_point_of_a_random_strand_moves_by_a_thousandth_of_its_radius() {
        let mut random = ChaCha8Rng::seed_from_u64(7);
        let strands = Vec::from_iter((0..600).map(|_| strand(&mut random)));
        for (index, (read, (exact, radius))) in round_trip(&strands).iter().zip(&strands).enumerate() {
            assert_eq!(read.root(), exact.root());
            for sample in 0..16 * exact.elements().len() {
                let s = exact.partition().at(sample / 16, (sample % 16 + 1) as f64 / 16.0);
                let (read, exact) = (read.pose(s), exact.pose(s));
                assert!(read.position.distance(exact.position) <= 1e-3 * radius, "strand {index} at {s}");
                assert!(read.frame.abs_diff_eq(exact.frame, 1e-4), "strand {index} at {s}");
            }
        }
    }

    #[test]
    fn a_straight_strand_stays_straight_beside_a_curly_one() {
        let strands = [DVec3::new(9.0, 60.0, 0.0), DVec3::ZERO]
            .map(|own| (Chain::new(Pose::IDENTITY, 0.3, &[own; 12]), 5e-5));
        assert_eq!(round_trip(&strands)[1].elements(), strands[1].0.elements());
    }

    #[test]
    fn a_strand_that_cannot_be_rounded_has_no_compact_form() {
        for (curvature, radius) in [(f64::NAN, 5e-5), (60.0, 0.0), (60.0, 1e-30)] {
            let strand = Chain::new(Pose::IDENTITY, 0.3, &[DVec3::splat(curvature); 12]);
            assert!(pack(&[(&strand, radius)], &[]).is_none(), "{curvature} {radius}");
        }
    }
}
