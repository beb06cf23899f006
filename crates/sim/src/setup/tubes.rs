//! The sizes that detection takes for the bodies, and the pieces that it cuts them into.

use tress_collide::Tube;
use tress_curves::{Basis, Partition};

use crate::step::body::Body;
use crate::{Model, StrandRow, Tables};

/// A piece is at most this many radii long, and in the natural shape turns by at most this many radians.
const PIECE_RADII: f64 = 85.0;
const PIECE_TURN: f64 = 0.26;
/// The cubics of helices have a fifth of the error, so their pieces are this many times as long.
const HELIX_GAIN: f64 = 1.52;
/// Strands are in contact when their gap is less than this share of their radii together.
const MARGIN: f64 = 0.2;
/// Colliders and rigid bodies have few contacts, so they can afford a margin this many times as wide.
const SOLID_MARGIN: f64 = 3.0;

/// How a strand is cut: the partition to subdivide, and the number of pieces for an interval of a given length.
fn rule(model: &Model, strand: &StrandRow, levels: &[u8]) -> (Partition, impl Fn(f64) -> usize) {
    let group = &model.groups[strand.group];
    let (shape, is_faceted) = (group.shape(strand.place).unwrap_or_default(), group.basis == Basis::Segment);
    let curvature = group
        .curvature_of(strand.place)
        .iter()
        .chain(shape)
        .map(|curvature| curvature.length())
        .fold(0.0, f64::max);
    let longest = (PIECE_RADII * group.contact_radius_of(strand.place)).min(if is_faceted {
        f64::MAX
    } else {
        PIECE_TURN / curvature
    });
    let longest = longest * if group.basis == Basis::Helix { HELIX_GAIN } else { 1.0 };
    // At least two pieces per element: with contacts only at its nodes, a resting strand could sag and arch by turns.
    let (whole, longest, least) = match model.solver.segments.filter(|_| !is_faceted) {
        Some(chords) => (Partition::even(strand.elements.length(), chords), f64::MAX, 1.0),
        None => (
            strand.elements.halved(levels).expect("the levels are the strand's"),
            longest,
            if is_faceted { 1.0 } else { 2.0 },
        ),
    };
    (whole, move |length: f64| (length / longest).ceil().clamp(least, f64::from(u32::MAX)) as usize)
}

/// The pieces of a strand that is fully grown, and whose elements have these `levels`.
pub(crate) fn pieces(model: &Model, strand: &StrandRow, levels: &[u8]) -> Partition {
    let (whole, parts) = rule(model, strand, levels);
    whole.subdivided(parts)
}

/// The number of [`pieces`] at time 0, found without allocating them.
pub(crate) fn count_pieces(model: &Model, strand: &StrandRow) -> usize {
    let (whole, parts) = rule(model, strand, &[]);
    (0..whole.count()).map(|part| parts(whole.length_of(part))).sum()
}

/// The size of each strand and rigid body, and the margin of solids.
pub(crate) fn tubes(model: &Model, tables: &Tables, bodies: &[Body]) -> (Vec<Tube>, f64) {
    let of_strand = |(strand, body): (&StrandRow, &Body)| {
        let (group, pieces) = (&model.groups[strand.group], body.pieces.count());
        let (radius, faceted) = (
            group.contact_radius_of(strand.place),
            group.basis == Basis::Segment || model.solver.segments.is_some(),
        );
        Tube { radius, margin: MARGIN * radius, pieces, faceted }
    };
    let mut tubes = Vec::from_iter(tables.strands.iter().zip(bodies).map(of_strand));
    let margin = SOLID_MARGIN * tubes.iter().map(|tube| tube.margin).fold(0.0, f64::max);
    tubes.extend(model.bodies().map(|(_, body)| Tube {
        radius: body.radius,
        margin,
        pieces: 1,
        faceted: false,
    }));
    (tubes, margin)
}
