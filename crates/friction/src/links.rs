//! The contacts' half of an ADMM iteration, sixteen contacts at a time.
//!
//! Single precision holds here because displacements are corrections: their rounding errors are
//! relative to what is still to be corrected, not to where the bodies are.

use fearless_simd::{dispatch, f32x16, prelude::*, u32x16};
use glam::{Vec3, Vec3A};
use tress_lanes::rows::{Row, Vectors, WIDTH, columns, length, load, pack, padded, store, unpack, vectors};
use tress_lanes::{Snug, Uniaxial, level};

use crate::penalties::*;
use crate::{BodyPoint, Constraint, Residual};

/// Sixteen contacts during a stage, one to a lane. Spare lanes have no spring and no force, and stay so.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(crate) struct ActiveContacts {
    normal: [Row; 3],
    offset: [Row; 3],
    force: [Row; 3],
    targets: [[Row; 3]; 2],
    /// The spring: how firmly each side is pulled to its target.
    normal_penalty: Row,
    tangential_penalty: Row,
    friction: Row,
    /// 1 where the second side is a body, 0 where it is fixed.
    yields: Row,
    /// The inverses of the length and of the force against which errors are measured.
    per_length: Row,
    per_force: Row,
    squared_error: Row,
}

#[inline(always)]
fn get(rows: &[Row; 3], lane: usize) -> Vec3 {
    Vec3::new(rows[0][lane], rows[1][lane], rows[2][lane])
}

impl ActiveContacts {
    #[inline(always)]
    pub fn spring(&self, lane: usize) -> Uniaxial {
        Uniaxial {
            axis: get(&self.normal, lane).into(),
            axial: self.normal_penalty[lane],
            transverse: self.tangential_penalty[lane],
        }
    }

    #[inline(always)]
    pub fn targets(&self, lane: usize) -> [Vec3A; 2] {
        [get(&self.targets[0], lane).into(), get(&self.targets[1], lane).into()]
    }

    /// A lane's force and error.
    #[inline(always)]
    pub fn result(&self, lane: usize) -> (Vec3, f32) {
        (get(&self.force, lane), self.squared_error[lane].sqrt())
    }
}

/// A vector for each side of each link.
pub(crate) type Exchange = [Vec<Vec3A>; 2];

#[inline(always)]
fn blocks(exchange: &mut Exchange) -> impl Iterator<Item = (&mut [Vec3A; WIDTH], &mut [Vec3A; WIDTH])> {
    let [first, second] = exchange.each_mut().map(|side| side.as_chunks_mut().0);
    first.iter_mut().zip(second)
}

/// Makes links of the `chosen` constraints, and finds their first pulls. With no `targets`, all are zero.
pub(crate) fn fill(
    constraints: &[Constraint],
    chosen: &[u32],
    targets: &[[Vec3A; 2]],
    softest: f32,
    links: &mut Vec<ActiveContacts>,
    pulls: &mut Exchange,
) {
    links.clear_for(chosen.len().div_ceil(WIDTH));
    pulls.iter_mut().for_each(|side| side.fit(chosen.len().next_multiple_of(WIDTH), Vec3A::ZERO));
    dispatch!(level(), simd => {
        for (chosen, (first, second)) in chosen.chunks(WIDTH).zip(blocks(pulls)) {
            let (mut aims, mut used) = ([[Vec3A::ZERO; WIDTH]; 2], [0.0; WIDTH]);
            used[..chosen.len()].fill(1.0);
            if !targets.is_empty() {
                for (lane, &index) in chosen.iter().enumerate() {
                    [aims[0][lane], aims[1][lane]] = targets[index as usize];
                }
            }
            let aims = [pack(simd, &aims[0]), pack(simd, &aims[1])];
            let fields = columns(simd, constraints, &padded(chosen), Constraint::row);
            let (block, pulls) = new_links(&fields, aims, f32x16::load_array(simd, used), softest);
            unpack(pulls[0], first);
            unpack(pulls[1], second);
            links.push(block);
        }
    });
}

/// Chooses the normal and tangential penalties of constraints whose `fields` are in lanes.
#[inline(always)]
fn new_links<S: Simd>(
    fields: &[f32x16<S>; WIDTH],
    targets: [Vectors<S>; 2],
    used: f32x16<S>,
    softest: f32,
) -> (ActiveContacts, [Vectors<S>; 2]) {
    let (normal, offset, force) = (vectors(fields, 0), vectors(fields, 4) * used, vectors(fields, 8) * used);
    let (friction, radius, stiffness, zero) = (fields[3], fields[7], fields[11], used * 0.0);
    let (relative, per_length) = (offset + targets[0] - targets[1], radius.recip());
    let (gap, pressure) = (relative.dot(normal), force.dot(normal).max(0.0));
    let second: u32x16<S> = fields[12].bitcast();
    let is_fixed = second.simd_eq(BodyPoint::FIXED.group);
    let pressed = is_fixed.select(zero + PRESSED_ON_FIXED, zero + PRESSED);
    let per_pressure = is_fixed.select(zero + PER_PRESSURE_ON_FIXED, zero + PER_PRESSURE);
    let least = (pressure.simd_gt(0.0) | gap.simd_lt(0.0)).select(pressed, zero + UNPRESSED);
    let normal_penalty =
        (least * stiffness + pressure * per_length * per_pressure).min(stiffness * FIRMEST) * used;
    // The friction force's own stiffness against a change in the direction of sliding.
    let slip = length((relative - normal * gap) * per_length).max(STUCK);
    let tangential_penalty =
        friction * pressure * per_length / slip + (friction * 2.0).min(TANGENTIAL) * stiffness;
    let tangential_penalty = tangential_penalty.max(normal_penalty * softest).min(normal_penalty);
    let links = ActiveContacts {
        normal: store(normal),
        offset: store(offset),
        force: store(force),
        targets: [store(targets[0]), store(targets[1])],
        normal_penalty: *normal_penalty,
        tangential_penalty: *tangential_penalty,
        friction: *friction,
        yields: *is_fixed.select(zero, used),
        per_length: *per_length,
        per_force: *(per_length / stiffness),
        squared_error: [0.0; WIDTH],
    };
    let firm = [normal_penalty, tangential_penalty];
    (links, [scale(normal, firm, targets[0]) + force, scale(normal, firm, targets[1]) - force])
}

/// Updates links from their sides' displacements in `exchange`, and leaves the new pulls in their place.
pub(crate) fn update(
    links: &mut [ActiveContacts],
    exchange: &mut Exchange,
    over_relaxation: f32,
) -> Residual {
    dispatch!(level(), simd => {
        let (mut sum, mut count) = (f32x16::splat(simd, 0.0), 0);
        for (links, (first, second)) in links.iter_mut().zip(blocks(exchange)) {
            // A fixed side's slot still holds its pull, so it is masked out.
            let yields = f32x16::load_array_ref(simd, &links.yields);
            let moved = [pack(simd, first), pack(simd, second) * yields];
            let (pulls, loaded) = update_lanes(simd, links, moved, over_relaxation);
            unpack(pulls[0], first);
            unpack(pulls[1], second);
            sum += f32x16::load_array_ref(simd, &links.squared_error);
            count += loaded;
        }
        Residual::new(sum.iter().map(|&lane| f64::from(lane)).sum(), count as usize)
    })
}

/// Projects the targets and the force onto Coulomb's law, as near as can be to where the bodies have gone. Returns the
/// pulls and how many links press. The error is the distance of the bodies' displacements and forces from the projected
/// ones.
#[inline(always)]
fn update_lanes<S: Simd>(
    simd: S,
    links: &mut ActiveContacts,
    moved: [Vectors<S>; 2],
    over_relaxation: f32,
) -> ([Vectors<S>; 2], u32) {
    let (normal, former_force) = (load(simd, &links.normal), load(simd, &links.force));
    let former = [load(simd, &links.targets[0]), load(simd, &links.targets[1])];
    let (normal_penalty, tangential_penalty) = (
        f32x16::load_array_ref(simd, &links.normal_penalty),
        f32x16::load_array_ref(simd, &links.tangential_penalty),
    );
    let (yields, per_force) =
        (f32x16::load_array_ref(simd, &links.yields), f32x16::load_array_ref(simd, &links.per_force));
    let (firm, soft) = (
        [normal_penalty, tangential_penalty],
        [normal_penalty.max(f32::MIN_POSITIVE).recip(), tangential_penalty.max(f32::MIN_POSITIVE).recip()],
    );
    let lags = [moved[0] - former[0], moved[1] - former[1]];
    let friction = f32x16::load_array_ref(simd, &links.friction);
    let smoothness = f32x16::splat(simd, ROUGH) / friction.max(ROUGH);
    let relaxation = smoothness * smoothness * over_relaxation + 1.0;
    let relaxed = [former[0] + lags[0] * relaxation, former[1] + lags[1] * relaxation];

    // Two particles on springs part, stick or slide. `needed` is the force with which they would stick.
    let relative = load(simd, &links.offset) + relaxed[0] - relaxed[1];
    let needed = former_force - scale(normal, firm, relative) * (-yields * 0.5 + 1.0);
    let pressure = needed.dot(normal);
    let (grip, pressure) = (needed - normal * pressure, pressure.max(0.0));
    let limit = friction * pressure * per_force;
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
fn scale<S: Simd>(
    normal: Vectors<S>,
    [normal_penalty, tangential_penalty]: [f32x16<S>; 2],
    vector: Vectors<S>,
) -> Vectors<S> {
    vector * tangential_penalty + normal * ((normal_penalty - tangential_penalty) * vector.dot(normal))
}
