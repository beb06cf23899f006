//! The contacts' half of an ADMM iteration, sixteen contacts at a time.
//!
//! Single precision holds here because displacements are corrections: their rounding errors are
//! relative to what is still to be corrected, not to where the bodies are.

use fearless_simd::{Level, dispatch, f32x16, prelude::*};
use glam::{DMat3, DVec3, Vec3A, Vec4};
use tress_curves::vector::Vector;

use super::{Constraint, Residual};

pub(super) const WIDTH: usize = 16;

/// A contact with no force and a gap of this many radii is left out of a stage.
const OPEN: f64 = 0.05;
/// A slip of less than this many radii counts as sticking when springs are chosen.
const STUCK: f64 = 0.01;
const RELAXATION: f32 = 1.6;

/// Springs change how fast the solver converges, never to what. These were tuned on combed wisps, and are
/// multiples of the bodies' own stiffness, or of the pressure per radius.
struct Along {
    idle: f64,
    pressed: f64,
    per_pressure: f64,
    most: f64,
}
const ALONG: Along = Along { idle: 1.5, pressed: 6.0, per_pressure: 4.0, most: 1e5 };
/// A spring as stiff across the normal as along it would hold sliding back.
const ACROSS: f64 = 0.2;

type Lanes = [f32; WIDTH];

/// A contact's spring: how firmly each side is pulled to its target.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spring {
    normal: Vec3A,
    along: f32,
    across: f32,
}

impl Spring {
    /// The spring of a contact with a gap and slip of `relative`, unless it is clearly open.
    pub fn choose(constraint: &Constraint, relative: DVec3) -> Option<Self> {
        let Constraint { normal, friction, length, stiffness, force, .. } = *constraint;
        let (gap, pressure) = (relative.dot(normal), force.dot(normal).max(0.0));
        if force == DVec3::ZERO && gap > OPEN * length {
            return None;
        }
        let least = if pressure > 0.0 || gap < 0.0 { ALONG.pressed } else { ALONG.idle };
        let along = (least * stiffness + ALONG.per_pressure * pressure / length).min(ALONG.most * stiffness);
        // Half of the friction force's own stiffness against a change in the direction of sliding.
        let slip = (relative - gap * normal).length().max(STUCK * length);
        let across = 0.5 * friction * pressure / slip + ACROSS * stiffness;
        // Pressure drives friction with a gain of μ √(along/across), which over-relaxation must not excite.
        let stable = friction.min(3.0 * friction * friction).max(1e-4) * along;
        let across = across.max(stable).min(along);
        Some(Self { normal: normal.as_vec3a(), along: along as f32, across: across as f32 })
    }

    pub fn matrix(&self) -> DMat3 {
        let normal = self.normal.as_dvec3();
        let extra = f64::from(self.along - self.across) * normal;
        DMat3::from_cols(extra * normal.x, extra * normal.y, extra * normal.z)
            + DMat3::from_diagonal(DVec3::splat(self.across.into()))
    }
}

/// Sixteen contacts during a stage, one to a lane. Spare lanes are all zeros, and stay so.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(super) struct Links {
    normal: [Lanes; 3],
    offset: [Lanes; 3],
    force: [Lanes; 3],
    targets: [[Lanes; 3]; 2],
    along: Lanes,
    across: Lanes,
    friction: Lanes,
    /// 1 where the second side is a body, 0 where it is fixed.
    yields: Lanes,
    /// The inverses of the length and of the force against which errors are measured.
    per_length: Lanes,
    per_force: Lanes,
    squared_error: Lanes,
}

fn set(lanes: &mut [Lanes; 3], lane: usize, value: Vec3A) {
    [lanes[0][lane], lanes[1][lane], lanes[2][lane]] = value.to_array();
}

fn get(lanes: &[Lanes; 3], lane: usize) -> Vec3A {
    Vec3A::new(lanes[0][lane], lanes[1][lane], lanes[2][lane])
}

impl Links {
    /// Fills a lane, and returns the pull on each of its sides.
    pub fn set(
        &mut self,
        lane: usize,
        constraint: &Constraint,
        spring: Spring,
        targets: [Vec3A; 2],
    ) -> [Vec3A; 2] {
        let (Spring { normal, along, across }, force) = (spring, constraint.force.as_vec3a());
        set(&mut self.normal, lane, normal);
        set(&mut self.offset, lane, constraint.offset.as_vec3a());
        set(&mut self.force, lane, force);
        set(&mut self.targets[0], lane, targets[0]);
        set(&mut self.targets[1], lane, targets[1]);
        (self.along[lane], self.across[lane], self.friction[lane]) =
            (along, across, constraint.friction as f32);
        self.yields[lane] = f32::from(constraint.second.is_some());
        self.per_length[lane] = constraint.length.recip() as f32;
        self.per_force[lane] = (constraint.length * constraint.stiffness).recip() as f32;
        let pull = |target: Vec3A| across * target + (along - across) * target.dot(normal) * normal;
        [pull(targets[0]) + force, pull(targets[1]) - force]
    }

    pub fn spring(&self, lane: usize) -> Spring {
        Spring { normal: get(&self.normal, lane), along: self.along[lane], across: self.across[lane] }
    }

    /// A lane's force, targets and error.
    pub fn get(&self, lane: usize) -> (DVec3, [Vec3A; 2], f64) {
        let targets = [get(&self.targets[0], lane), get(&self.targets[1], lane)];
        (get(&self.force, lane).as_dvec3(), targets, self.squared_error[lane].sqrt().into())
    }
}

/// Updates links from their sides' displacements in `exchange`, and leaves the new pulls in their place.
pub(super) fn update(links: &mut [Links], exchange: &mut [[[Vec3A; WIDTH]; 2]]) -> Residual {
    dispatch!(Level::new(), simd => {
        let (mut sum, mut count) = (f32x16::splat(simd, 0.0), 0);
        for (links, exchange) in links.iter_mut().zip(exchange) {
            let displacements = [to_lanes(simd, &exchange[0]), to_lanes(simd, &exchange[1])];
            let (pulls, loaded) = update_lanes(simd, links, displacements);
            from_lanes(pulls[0], &mut exchange[0]);
            from_lanes(pulls[1], &mut exchange[1]);
            sum += f32x16::load_array_ref(simd, &links.squared_error);
            count += loaded;
        }
        Residual::new(sum.iter().map(|&lane| f64::from(lane)).sum(), count as usize)
    })
}

type Point<S> = Vector<f32x16<S>>;

/// Moves the targets and the force so that they obey Coulomb's law, as near as can be to where the bodies
/// have gone. Returns the pulls and how many links press. The error is how far the bodies' displacements
/// and forces are from those lawful ones.
#[inline(always)]
fn update_lanes<S: Simd>(simd: S, links: &mut Links, moved: [Point<S>; 2]) -> ([Point<S>; 2], u32) {
    let (normal, former_force) = (load(simd, &links.normal), load(simd, &links.force));
    let former = [load(simd, &links.targets[0]), load(simd, &links.targets[1])];
    let (along, across) =
        (f32x16::load_array_ref(simd, &links.along), f32x16::load_array_ref(simd, &links.across));
    let (yields, per_force) =
        (f32x16::load_array_ref(simd, &links.yields), f32x16::load_array_ref(simd, &links.per_force));
    let (firm, soft) =
        ([along, across], [along.max(f32::MIN_POSITIVE).recip(), across.max(f32::MIN_POSITIVE).recip()]);
    let lags = [moved[0] - former[0], moved[1] - former[1]];
    let relaxation = f32x16::splat(simd, RELAXATION);
    let relaxed = [former[0] + lags[0] * relaxation, former[1] + lags[1] * relaxation];

    // Two particles on springs part, stick or slide. `needed` is the force with which they would stick.
    let relative = load(simd, &links.offset) + relaxed[0] - relaxed[1];
    let needed = former_force - scale(normal, firm, relative) * (-yields * 0.5 + 1.0);
    let pressure = needed.dot(normal);
    let (grip, pressure) = (needed - normal * pressure, pressure.max(0.0));
    let limit = f32x16::load_array_ref(simd, &links.friction) * pressure * per_force;
    let scaled_grip = grip * per_force;
    let share = limit / scaled_grip.dot(scaled_grip).sqrt().max(limit).max(f32::MIN_POSITIVE);
    let force = normal * pressure + grip * share;

    let change = force - former_force;
    let shift = scale(normal, soft, change);
    let targets = [relaxed[0] + shift, relaxed[1] - shift * yields];
    (links.force, links.targets) = (store(force), [store(targets[0]), store(targets[1])]);

    let mismatch =
        (moved[0] - moved[1] - targets[0] + targets[1]) * f32x16::load_array_ref(simd, &links.per_length);
    let first = (scale(normal, firm, lags[0]) + change) * per_force;
    let second = (scale(normal, firm, lags[1]) - change) * (per_force * yields);
    let scaled_force = force * per_force;
    let unbalanced = first.dot(first).max(second.dot(second)) / (scaled_force.dot(scaled_force) + 1.0);
    links.squared_error = *(mismatch.dot(mismatch) + unbalanced);

    let pulls = [scale(normal, firm, targets[0]) + force, scale(normal, firm, targets[1]) - force];
    (pulls, pressure.simd_gt(0.0).to_bitmask().count_ones())
}

/// Scales a vector by one factor along the normal and another across it.
#[inline(always)]
fn scale<S: Simd>(normal: Point<S>, [along, across]: [f32x16<S>; 2], vector: Point<S>) -> Point<S> {
    vector * across + normal * ((along - across) * vector.dot(normal))
}

#[inline(always)]
fn load<S: Simd>(simd: S, [x, y, z]: &[Lanes; 3]) -> Point<S> {
    Vector(f32x16::load_array_ref(simd, x), f32x16::load_array_ref(simd, y), f32x16::load_array_ref(simd, z))
}

#[inline(always)]
fn store<S: Simd>(vector: Point<S>) -> [Lanes; 3] {
    [*vector.0, *vector.1, *vector.2]
}

#[inline(always)]
fn to_lanes<S: Simd>(simd: S, vectors: &[Vec3A; WIDTH]) -> Point<S> {
    let mut quads = [f32x16::splat(simd, 0.0); 4];
    for (quad, vectors) in quads.iter_mut().zip(vectors.chunks_exact(4)) {
        let mut row = [0.0; WIDTH];
        for (part, vector) in row.chunks_exact_mut(4).zip(vectors) {
            part.copy_from_slice(&vector.extend(0.0).to_array());
        }
        *quad = f32x16::load_array(simd, row);
    }
    let ((low_xz, low_y), (high_xz, high_y)) =
        (quads[0].deinterleave(quads[1]), quads[2].deinterleave(quads[3]));
    let (x, z) = low_xz.deinterleave(high_xz);
    Vector(x, low_y.unzip_low(high_y), z)
}

#[inline(always)]
fn from_lanes<S: Simd>(Vector(x, y, z): Point<S>, vectors: &mut [Vec3A; WIDTH]) {
    let ((low_xz, high_xz), (low_y, high_y)) = (x.interleave(z), y.interleave(f32x16::splat(y.simd, 0.0)));
    let (low, high) = (low_xz.interleave(low_y), high_xz.interleave(high_y));
    for (quad, vectors) in [low.0, low.1, high.0, high.1].iter().zip(vectors.chunks_exact_mut(4)) {
        for (part, vector) in quad.chunks_exact(4).zip(vectors) {
            *vector = Vec3A::from_vec4(Vec4::from_slice(part));
        }
    }
}
