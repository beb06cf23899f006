//! Where the members of an articulation are grown together, so that they have no contact.

use tress_collide::{Junction, Tube};
use tress_curves::{Curve, closest_points};
use tress_rods::Mount;

use crate::step::body::Body;

/// The narrower a fork, the longer its strands overlap. The sine of its angle is taken as at least this.
const FORK: f64 = 0.1;

/// Where bodies are joined: the seam of a loop, a branch with its parent and its siblings, and a rigid body with the
/// members that start inside it.
pub(crate) fn junctions(bodies: &[Body], tubes: &[Tube]) -> Vec<Junction> {
    let width = |strand: usize| tubes[strand].radius + tubes[strand].margin;
    let fork = |pair: [usize; 2], arcs: [f64; 2]| {
        let [first, second] = [0, 1].map(|side| bodies[pair[side]].start().pose(arcs[side]));
        let sine = first.frame.x_axis.cross(second.frame.x_axis).length().max(FORK);
        let reach = (width(pair[0]) + width(pair[1])) * (1.0 + sine.recip());
        (first.position.distance(second.position) < reach).then_some(Junction { bodies: pair, arcs, reach })
    };
    let mut junctions = Vec::new();
    for (strand, body) in bodies.iter().enumerate() {
        if body.dynamics.rod().is_some_and(|rod| rod.model().rigging.closed) {
            junctions.push(Junction {
                bodies: [strand; 2],
                arcs: [0.0, body.start().length()],
                reach: 3.0 * width(strand),
            });
        }
        if body.dynamics.rod().is_none() {
            let earlier = body
                .articulation
                .iter()
                .flat_map(|articulation| articulation.iter())
                .filter(|&&other| other < strand);
            junctions.extend(earlier.flat_map(|&other| embedded(bodies, tubes, [other, strand])));
        } else if let (Some(Mount::Branch { parent, s, .. }), Some(articulation)) =
            (body.branch, &body.articulation)
        {
            junctions.extend(fork([articulation[parent], strand], [s, 0.0]));
            // The articulation is sorted by parent, so siblings are consecutive.
            let parent_of = |&other: &usize| match bodies[other].branch {
                Some(Mount::Branch { parent, .. }) => Some(parent),
                _ => None,
            };
            let siblings =
                articulation[articulation.partition_point(|other| parent_of(other) < Some(parent))..].iter();
            junctions.extend(
                siblings
                    .take_while(|&&other| other != strand)
                    .filter_map(|&other| fork([other, strand], [0.0; 2])),
            );
        }
    }
    junctions
}

/// The pieces of a member that start within a rigid body of the same articulation, or near it.
fn embedded(bodies: &[Body], tubes: &[Tube], pair: [usize; 2]) -> Vec<Junction> {
    let ([curve, axis], [tube, solid]) =
        (pair.map(|body| bodies[body].start()), pair.map(|body| tubes[body]));
    // With room for the member to bend where it comes out.
    let (near, pieces) = (
        solid.radius + solid.margin + 2.0 * tube.radius + tube.margin,
        bodies[pair[0]].pieces.of_length(curve.length()),
    );
    let piece = |index: usize| {
        let span = pieces.span(index);
        closest_points(curve, axis, [span, axis.span()], near, 0.1 * tube.radius)?;
        Some(Junction { bodies: pair, arcs: [span.at(0.5), 0.0], reach: 0.25 * pieces.length_of(index) })
    };
    (0..pieces.count()).filter_map(piece).collect()
}
