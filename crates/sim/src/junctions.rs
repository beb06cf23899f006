//! Where the members of a family are grown together, so that they have no contact.

use tress_collide::{Junction, Tube};
use tress_curves::{Curve, Span, closest_points};
use tress_rods::Mount;

use crate::fibre::Fibre;

/// Two strands that fork overlap for longer the less their angle is. This is the least sine that counts.
const FORK: f64 = 0.1;

/// Where strands are grown together: the seam of a loop, a branch with its parent and its neighbours, and a body
/// with what it holds.
pub(crate) fn junctions(fibres: &[Fibre], tubes: &[Tube]) -> Vec<Junction> {
    let width = |strand: usize| tubes[strand].radius + tubes[strand].margin;
    let fork = |bodies: [usize; 2], arcs: [f64; 2]| {
        let [first, second] = [0, 1].map(|side| fibres[bodies[side]].rod.start().pose(arcs[side]));
        let sine = first.frame.x_axis.cross(second.frame.x_axis).length().max(FORK);
        let reach = (width(bodies[0]) + width(bodies[1])) * (1.0 + sine.recip());
        (first.position.distance(second.position) < reach).then_some(Junction { bodies, arcs, reach })
    };
    let mut junctions = Vec::new();
    for (strand, fibre) in fibres.iter().enumerate() {
        if fibre.rod.model().rigging.closed {
            junctions.push(Junction {
                bodies: [strand; 2],
                arcs: [0.0, fibre.rod.start().length()],
                reach: 3.0 * width(strand),
            });
        }
        if fibre.rod.model().is_rigid() {
            let earlier =
                fibre.family.iter().flat_map(|family| family.iter()).filter(|&&other| other < strand);
            junctions.extend(earlier.flat_map(|&other| embedded(fibres, tubes, [other, strand])));
        } else if let (Some(Mount::Branch { parent, s, .. }), Some(family)) = (fibre.branch, &fibre.family) {
            junctions.extend(fork([family[parent], strand], [s, 0.0]));
            // Parents come in their order, so that the branches of one are together.
            let parent_of = |&other: &usize| match fibres[other].branch {
                Some(Mount::Branch { parent, .. }) => Some(parent),
                _ => None,
            };
            let siblings = family[family.partition_point(|other| parent_of(other) < Some(parent))..].iter();
            junctions.extend(
                siblings
                    .take_while(|&&other| other != strand)
                    .filter_map(|&other| fork([other, strand], [0.0; 2])),
            );
        }
    }
    junctions
}

/// The pieces of a member that start within a rigid body of the same family, or near it.
fn embedded(fibres: &[Fibre], tubes: &[Tube], bodies: [usize; 2]) -> Vec<Junction> {
    let ([curve, axis], [tube, solid]) =
        (bodies.map(|body| fibres[body].rod.start()), bodies.map(|body| tubes[body]));
    // With room for the member to bend where it comes out.
    let (near, length) =
        (solid.radius + solid.margin + 2.0 * tube.radius + tube.margin, curve.length() / tube.pieces as f64);
    let piece = |index: usize| {
        let span = Span::new(index as f64 * length, (index + 1) as f64 * length);
        closest_points(curve, axis, [span, axis.span()], near, 0.1 * tube.radius)?;
        Some(Junction { bodies, arcs: [span.at(0.5), 0.0], reach: 0.25 * length })
    };
    (0..tube.pieces).filter_map(piece).collect()
}
