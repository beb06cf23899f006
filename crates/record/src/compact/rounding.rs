//! Rounding a strand's curvatures so that no point of it strays.
//!
//! Rounded one by one, their errors would add up twice along the strand: to an angle, and that to a distance. So each
//! value also steers back from the error that those before it have left. This is error feedback.

use glam::{DVec3, I64Vec3};
use tress_sim::{Basis, Chain, Curve, Partition, Pose};

/// No point moves by more than this share of the strand's radius.
const TOLERANCE: f64 = 1e-3;
/// The first step that is tried moves a lever's end by so many tolerances. Most strands pass with it.
const FIRST_STEP: f64 = 0.8;
/// No section turns by more than this, in radians.
const ANGLE_TOLERANCE: f64 = 1e-4;
/// No lever is shorter than this share of the longest cell, so that short elements keep the digits of their curvatures.
const LEAST_LEVER: f64 = 0.125;
/// Each try has a step that is about √2 times finer.
const TRIES: u32 = 24;
/// A grid is numbered by the bits of an f32, less these last ones.
const DROPPED_BITS: u32 = 21;

/// The part of a strand that a curvature value acts on, in fractions of its length.
#[derive(Clone, Copy)]
pub(super) struct Cell {
    pub from: f64,
    pub to: f64,
    /// Over which an error in the value's angle acts, before the next value has made up for it.
    lever: f64,
}

impl Cell {
    /// One for each value: its helix, or the halves of the elements beside its node.
    pub fn all(partition: &Partition, basis: Basis) -> Vec<Self> {
        let border = |value: usize| {
            let before = value.saturating_sub(basis.values(0));
            0.5 * (partition.fraction(before) + partition.fraction(value.min(partition.count())))
        };
        let cell = |value| Self { from: border(value), to: border(value + 1), lever: 0.0 };
        let mut cells = Vec::from_iter((0..basis.values(partition.count())).map(cell));
        let (least, mut next) = (LEAST_LEVER * cells.iter().map(Self::width).fold(0.0, f64::max), 0.0);
        for cell in cells.iter_mut().rev() {
            (cell.lever, next) = (cell.width().max(next).max(least), cell.width());
        }
        cells
    }

    fn width(&self) -> f64 {
        self.to - self.from
    }
}

/// The steps of a strand's curvatures. In any cell, one step moves the end of its lever by the same distance.
#[derive(Clone, Copy)]
pub(super) struct Grid(pub u32);

impl Grid {
    /// In 1/m.
    pub fn step(self, cell: &Cell) -> f64 {
        f64::from(f32::from_bits(self.0 << DROPPED_BITS)) / (cell.width() * cell.lever)
    }
}

/// The coarsest of some grids that keeps a strand within the tolerance, the curve on that, and its curvatures in steps.
pub(super) fn round(exact: &Chain, cells: &[Cell], radius: f64) -> Option<(Grid, Chain, Vec<I64Vec3>)> {
    let (tolerance, length) = (TOLERANCE * radius, exact.length());
    let shortest = length * cells.iter().map(|cell| cell.lever).fold(1.0, f64::min);
    let distance = FIRST_STEP * tolerance.min(0.25 * ANGLE_TOLERANCE * shortest);
    let coarsest = ((distance / (length * length)) as f32).to_bits() >> DROPPED_BITS;
    (0..TRIES).find_map(|tried| {
        let grid = Grid(coarsest.checked_sub(2 * tried)?);
        let (rounded, steps) = steer(exact, cells, grid);
        is_within(&rounded, exact, tolerance).then_some((grid, rounded, steps))
    })
}

/// The curve on a grid, as a reader will rebuild it, and its curvatures in steps.
fn steer(exact: &Chain, cells: &[Cell], grid: Grid) -> (Chain, Vec<I64Vec3>) {
    let (basis, mut rounded, mut steps) = (exact.basis(), exact.clone(), Vec::with_capacity(cells.len()));
    // Rounds the next value, which is also to turn the strand by an angle in its own frame.
    let mut next = |curvature: DVec3, turn: DVec3| {
        let cell = &cells[steps.len()];
        let wanted = curvature + turn / (cell.width() * exact.length());
        let own = (wanted / grid.step(cell)).round().as_i64vec3();
        steps.push(own);
        own.as_dvec3() * grid.step(cell)
    };
    // The error of a node's value, which goes on to turn the first half of the next element.
    let mut excess = DVec3::ZERO;
    if basis.is_nodal() {
        let first = next(exact.ends(0)[0], DVec3::ZERO);
        rounded.set_first(first);
        excess = first - exact.ends(0)[0];
    }
    rounded.reshape(exact.root(), |element, start, curvature, strayed| {
        let length = exact.element_length(element);
        let to_centre = if basis.is_nodal() { length } else { 0.5 * length };
        let frame = exact.pose_within(element, to_centre).frame;
        let angle = strayed.rotation_from(start) + start.frame * excess * (0.5 * length);
        let shift = strayed.position - start.position + angle.cross(frame.x_axis) * to_centre;
        // The angle that leads back to the exact curve within the lever.
        let aim = shift.cross(frame.x_axis) / (cells[basis.values(element)].lever * exact.length());
        let value = next(curvature, frame.transpose() * (aim - angle));
        if basis.is_nodal() {
            excess = value - curvature;
        }
        value
    });
    (rounded, steps)
}

/// Whether two curves with the same elements are sure to be this near at every arc length, and their sections within the angle's tolerance.
///
/// Their difference e strays from its chord by at most l² max|e″| / 8 in an element of length l. With the angle θ between
/// their frames, |e″| ≤ |Δκ| + θ |κ|, and |θ′| ≤ |Δκ|. Segments are straight, so their ends decide.
fn is_within(rounded: &Chain, exact: &Chain, tolerance: f64) -> bool {
    let end = |chain: &Chain, element: usize| -> Pose {
        let next = chain.elements().get(element + 1);
        next.map_or_else(|| chain.pose_within(element, chain.element_length(element)), |next| next.0)
    };
    let (mut first_distance, mut first_angle) = (0.0, 0.0);
    (0..exact.elements().len()).all(|element| {
        let ([own, other], length) =
            ([rounded, exact].map(|chain| end(chain, element)), exact.element_length(element));
        let (distance, angle) = (own.position.distance(other.position), own.rotation_from(&other).length());
        let ([a, b], [c, d]) = (rounded.ends(element), exact.ends(element));
        let change = a.distance_squared(c).max(b.distance_squared(d)).sqrt();
        let curvature = c.length_squared().max(d.length_squared()).sqrt();
        let widest = 0.5 * (first_angle + angle + length * change);
        let bend = change + widest * curvature;
        let bulge = if exact.basis() == Basis::Segment {
            0.0
        } else {
            exact.stretch(element) * length * length * bend / 8.0
        };
        let is_near =
            first_distance + bulge <= tolerance && distance + bulge <= tolerance && widest <= ANGLE_TOLERANCE;
        (first_distance, first_angle) = (distance, angle);
        is_near
    })
}
