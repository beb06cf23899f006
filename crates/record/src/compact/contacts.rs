//! A compact record of `contacts.bin`. The contacts keep their order.
//!
//! The frame's curves already say where on its second strand a contact lies, and about which way it presses. So only what
//! differs from that is stored. Both guesses are continuous in the curves, so a reader need not find the same bits.

use glam::{DMat3, DVec3, Vec3};
use rayon::prelude::*;
use tress_sim::{Chain, Curve};

use super::{columns, forces};

/// Arc lengths are rounded to this share of a radius r. Two closest points then shift by up to r/16 against each
/// other, which adds r/1024 to their distance of 2r.
const ARC_STEP: f64 = 1.0 / 16.0;
/// In steps. The search on the second strand starts a whole number of these from the arc length on the first.
const STRIDE: f64 = 512.0;
/// Contacts in a task.
const TASK: usize = 1024;

/// A contact as it is stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Row {
    pub bodies: [u32; 2],
    /// 0 on a collider.
    pub arcs: [f32; 2],
    pub force: Vec3,
    pub sliding: bool,
}

/// Each body's curve, as a reader of the frame has it. A collider has none.
pub(crate) type Bodies<'a> = [Option<&'a Chain>];

/// The arc lengths of a strand that are whole steps from an origin, and its two ends.
struct Ruler<'a> {
    strand: &'a Chain,
    origin: f64,
    step: f64,
}

impl Ruler<'_> {
    /// An end stays an end, since tension jumps at a contact.
    fn steps(&self, s: f32) -> i64 {
        let beyond = f64::from(i8::from(s >= self.strand.length() as f32) - i8::from(s <= 0.0));
        ((f64::from(s) - self.origin) / self.step + beyond).round() as i64
    }

    fn arc(&self, steps: i64) -> f64 {
        (self.origin + steps as f64 * self.step).max(0.0).min(self.strand.length())
    }
}

/// How a strand passes a point of another.
struct Passage<'a> {
    /// From about its closest point.
    ruler: Ruler<'a>,
    tangent: DVec3,
    /// From the strand to the point, across the tangent.
    across: DVec3,
}

impl<'a> Passage<'a> {
    /// Projects the point at `s` on the `first` strand twice onto a tangent of the `second`, starting `strides` from `s`.
    fn find([first, second]: [&'a Chain; 2], s: f64, strides: i64, step: f64) -> Self {
        let point = first.point(s);
        let project = |from: f64| {
            let from = from.max(0.0).min(second.length());
            let jet = second.jet(from);
            let along = (point - jet.position).dot(jet.tangent) / jet.tangent.length_squared();
            let ruler = Ruler { strand: second, origin: from + along, step };
            Self { ruler, tangent: jet.tangent, across: point - jet.position - along * jet.tangent }
        };
        project(project(s + strides as f64 * STRIDE * step).ruler.origin)
    }

    /// The contact's normal and two tangents.
    fn axes(&self) -> DMat3 {
        let (normal, tangent) = (self.across.normalize(), self.tangent.normalize());
        DMat3::from_cols(normal, tangent, normal.cross(tangent))
    }
}

/// A contact's places in steps, and its force in the axes that suit it.
struct Placed {
    first: i64,
    /// On a strand: the strides and the steps of its [`Passage`].
    second: Option<[i64; 2]>,
    /// Whether the force is in the passage's axes, and not the world's.
    is_local: bool,
    force: DVec3,
}

impl Placed {
    fn new(row: &Row, bodies: &Bodies, radius: f64) -> Option<Self> {
        row.arcs.iter().all(|s| s.is_finite()).then_some(())?;
        let ([strand, other], step) = (row.bodies.map(|body| bodies[body as usize]), ARC_STEP * radius);
        let ruler = Ruler { strand: strand?, origin: 0.0, step };
        let (first, force) = (ruler.steps(row.arcs[0]), row.force.as_dvec3());
        let Some(other) = other else { return Some(Self { first, second: None, is_local: false, force }) };
        let strides = (f64::from(row.arcs[1] - row.arcs[0]) / (STRIDE * step)).round() as i64;
        let passage = Passage::find([strand?, other], ruler.arc(first), strides, step);
        // Strands that meet end to end have no normal across them.
        let is_local = passage.across.length() > radius;
        let force = if is_local { passage.axes().transpose() * force } else { force };
        Some(Self { first, second: Some([strides, passage.ruler.steps(row.arcs[1])]), is_local, force })
    }

    /// Its arc lengths and its force on a `strand`, and perhaps an `other`.
    fn restore(&self, strand: &Chain, other: Option<&Chain>, step: f64) -> ([f32; 2], Vec3) {
        let s = Ruler { strand, origin: 0.0, step }.arc(self.first);
        let Some((other, [strides, steps])) = other.zip(self.second) else {
            return ([s as f32, 0.0], self.force.as_vec3());
        };
        let passage = Passage::find([strand, other], s, strides, step);
        let force = if self.is_local { passage.axes() * self.force } else { self.force };
        ([s as f32, passage.ruler.arc(steps) as f32], force.as_vec3())
    }
}

/// The contact before, from which a contact's bodies and its first place are counted.
#[derive(Default)]
struct Last {
    bodies: [i64; 2],
    first: i64,
}

impl Last {
    /// What the second body is counted from.
    fn partner_of(&self, strand: i64) -> i64 {
        if strand == self.bodies[0] { self.bodies[1] } else { strand }
    }

    /// Moves on to a pair, and says whether it is the same. A new pair's place counts from 0, in a column of its own.
    fn repeats(&mut self, bodies: [i64; 2]) -> bool {
        let is_same = bodies == self.bodies;
        if !is_same {
            *self = Self { bodies, first: 0 };
        }
        is_same
    }
}

/// `None` if they have no compact form.
pub(crate) fn pack(rows: &[Row], bodies: &Bodies, radius: f64) -> Option<Vec<u8>> {
    let place =
        |rows: &[Row]| rows.iter().map(|row| Placed::new(row, bodies, radius)).collect::<Option<Vec<_>>>();
    let placed: Vec<_> = rows.par_chunks(TASK).map(place).collect::<Option<_>>()?;
    let placed = || placed.iter().flatten();
    let (places, forces) = rayon::join(
        || differences(rows.iter().zip(placed())),
        || forces::round(placed().map(|own| own.force)),
    );
    let step = vec![(ARC_STEP * radius).to_bits() as i64];
    columns::pack(&Vec::from_iter([step].into_iter().chain(places).chain(forces?)))
}

fn differences<'a>(contacts: impl Iterator<Item = (&'a Row, &'a Placed)>) -> [Vec<i64>; 7] {
    let (mut columns, mut last): ([Vec<i64>; 7], _) = (Default::default(), Last::default());
    let [strands, partners, flags, strides, steps, firsts @ ..] = &mut columns;
    for (row, placed) in contacts {
        let [strand, partner] = row.bodies.map(i64::from);
        strands.push(strand - last.bodies[0]);
        partners.push(partner - last.partner_of(strand));
        flags.push(i64::from(row.sliding) + 2 * i64::from(placed.is_local));
        firsts[usize::from(last.repeats([strand, partner]))].push(placed.first - last.first);
        last.first = placed.first;
        if let Some(second) = placed.second {
            strides.push(second[0]);
            steps.push(second[1]);
        }
    }
    columns
}

/// `None` unless the bytes hold finite contacts of these bodies.
pub(crate) fn unpack(bytes: &[u8], bodies: &Bodies) -> Option<Vec<Row>> {
    let [mut step, strands, mut partners, mut flags, mut strides, mut steps, new, repeated, mut forces @ ..] =
        columns::unpack::<{ 8 + forces::COLUMNS }>(bytes)?;
    let step = Some(f64::from_bits(step.next()? as u64)).filter(|step| step.is_normal())?;
    let (mut firsts, mut last) = ([new, repeated], Last::default());
    let read = |strand: i64| {
        let strand = strand.checked_add(last.bodies[0])?;
        let partner = partners.next()?.checked_add(last.partner_of(strand))?;
        let numbers: [u32; 2] = [strand.try_into().ok()?, partner.try_into().ok()?];
        let other = bodies.get(numbers[1] as usize)?;
        last.first = firsts[usize::from(last.repeats([strand, partner]))].next()?.checked_add(last.first)?;
        let second = if other.is_some() { Some([strides.next()?, steps.next()?]) } else { None };
        let flags = flags.next()?;
        let placed =
            Placed { first: last.first, second, is_local: flags & 2 != 0, force: forces::next(&mut forces)? };
        Some((numbers, flags & 1 != 0, placed))
    };
    let contacts: Vec<_> = strands.map(read).collect::<Option<_>>()?;
    columns::are_spent([&partners, &flags, &strides, &steps].into_iter().chain(&firsts).chain(&forces))
        .then_some(())?;
    let row = |(numbers, sliding, placed): ([u32; 2], bool, Placed)| {
        let [strand, other] = numbers.map(|body| *bodies.get(body as usize)?);
        let (arcs, force) = placed.restore(strand?, other, step);
        force.is_finite().then_some(Row { bodies: numbers, arcs, force, sliding })
    };
    contacts.into_par_iter().with_min_len(TASK).map(row).collect()
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;
    use tress_sim::{Basis, Pose};

    use super::*;

    const RADIUS: f64 = 5e-5;

    /// Two of them lie along one line, end to end.
    fn strands() -> [Chain; 4] {
        let (at, wavy) =
            (|x| Pose::IDENTITY.moved(DVec3::ZERO, x * DVec3::X), [DVec3::new(9.0, 60.0, 0.0); 12]);
        [
            Chain::new(at(0.0), 0.305, &wavy),
            Chain::new(at(0.0), 0.01, &[DVec3::ZERO]),
            Chain::of(Basis::Clothoid, at(0.01), 1e-3, &[DVec3::ZERO; 3]),
            Chain::of(Basis::Segment, at(0.1), 0.25, &wavy).stretched(vec![0.2; 11]),
        ]
    }

    fn bodies(strands: &[Chain; 4]) -> [Option<&Chain>; 5] {
        [Some(0), Some(1), Some(2), None, Some(3)].map(|strand| Some(&strands[strand?]))
    }

    fn length(bodies: &Bodies, body: u32) -> f32 {
        bodies[body as usize].map_or(0.0, |strand| strand.length() as f32)
    }

    /// They lie anywhere, so no guess is good. One place in six is at an end.
    fn rows(bodies: &Bodies, random: &mut ChaCha8Rng, count: usize) -> Vec<Row> {
        let row = |_| {
            let pair = [[0, 1, 2, 4][random.random_range(0..4)], random.random_range(0..5)];
            let arcs =
                pair.map(|body| length(bodies, body) * random.random_range(-0.1..1.1f32).clamp(0.0, 1.0));
            Row {
                bodies: pair,
                arcs,
                force: Vec3::from_array(random.random()) - 0.5,
                sliding: random.random(),
            }
        };
        (0..count).map(row).collect()
    }

    #[test]
    fn contacts_keep_their_order_their_bodies_their_places_and_their_forces() {
        let strands = strands();
        let bodies = bodies(&strands);
        for count in [0, 1, 3000] {
            let rows = rows(&bodies, &mut ChaCha8Rng::seed_from_u64(5), count);
            let read = unpack(&pack(&rows, &bodies, RADIUS).unwrap(), &bodies).unwrap();
            assert_eq!(read.len(), count);
            for (read, row) in read.iter().zip(&rows) {
                assert_eq!((read.bodies, read.sliding), (row.bodies, row.sliding));
                assert!(read.force.distance(row.force) <= 1.7e-3 * row.force.length());
                for side in 0..2 {
                    let s = row.arcs[side];
                    let is_end = s == 0.0 || s == length(&bodies, row.bodies[side]);
                    let tolerance = if is_end { 0.0 } else { RADIUS as f32 / 32.0 + s * f32::EPSILON };
                    assert!((read.arcs[side] - s).abs() <= tolerance, "{read:?} for {row:?}");
                }
            }
        }
    }

    #[test]
    fn bytes_that_are_not_sound_give_no_contact_off_the_bodies() {
        let (strands, mut random) = (strands(), ChaCha8Rng::seed_from_u64(6));
        let bodies = bodies(&strands);
        let whole = pack(&rows(&bodies, &mut random, 50), &bodies, RADIUS).unwrap();
        assert!(unpack(&whole, &bodies[..4]).is_none());
        for _ in 0..3000 {
            let mut bytes = whole.clone();
            bytes[random.random_range(0..whole.len())] ^= 1 << random.random_range(0..8);
            for row in unpack(&bytes, &bodies).unwrap_or_default() {
                let is_on = |side: usize| (0.0..=length(&bodies, row.bodies[side])).contains(&row.arcs[side]);
                assert!(row.force.is_finite() && is_on(0) && is_on(1));
            }
        }
    }
}
