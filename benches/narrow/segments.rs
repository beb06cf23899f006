//! The baseline of Crespel et al. 2024: each curve is cut into segments, and two trees of boxes are descended together.

use glam::DVec3;
use tress_curves::{Closest, Curve, Segment, Span};

struct Tree {
    span: Span,
    points: Vec<DVec3>,
    /// The corners of the boxes, from the segments' up to the one round all.
    levels: Vec<Vec<[DVec3; 2]>>,
}

impl Tree {
    fn new(curve: &impl Curve, span: Span, spacing: f64) -> Self {
        let count = (span.length() / spacing).ceil() as usize;
        let points =
            Vec::from_iter((0..=count).map(|index| curve.point(span.at(index as f64 / count as f64))));
        let mut levels =
            vec![Vec::from_iter(points.windows(2).map(|ends| [ends[0].min(ends[1]), ends[0].max(ends[1])]))];
        while let Some(below @ [_, _, ..]) = levels.last().map(Vec::as_slice) {
            let union = |two: &[[DVec3; 2]]| {
                [two[0][0].min(two[two.len() - 1][0]), two[0][1].max(two[two.len() - 1][1])]
            };
            levels.push(below.chunks(2).map(union).collect());
        }
        Self { span, points, levels }
    }
}

/// Of the chords of at most `spacing`, if they are less than `within` apart.
pub fn closest_points<C: Curve>(pair: &[(C, Span); 2], spacing: f64, within: f64) -> Option<Closest> {
    let trees = pair.each_ref().map(|(curve, span)| Tree::new(curve, *span, spacing));
    let (mut open, mut best) =
        (vec![trees.each_ref().map(|tree| (tree.levels.len() - 1, 0))], None::<Closest>);
    while let Some(nodes) = open.pop() {
        let least = best.map_or(within, |best| best.distance());
        let [a, b] = [0, 1].map(|side| trees[side].levels[nodes[side].0][nodes[side].1]);
        if (a[0].max(b[0]) - a[1].min(b[1])).max(DVec3::ZERO).length() >= least {
            continue;
        }
        let side = usize::from(nodes[1].0 > nodes[0].0);
        if let Some(level) = nodes[side].0.checked_sub(1) {
            for child in 2 * nodes[side].1..(2 * nodes[side].1 + 2).min(trees[side].levels[level].len()) {
                open.push(std::array::from_fn(|at| if at == side { (level, child) } else { nodes[at] }));
            }
            continue;
        }
        let chords = [0, 1].map(|side| {
            Segment::new(trees[side].points[nodes[side].1], trees[side].points[nodes[side].1 + 1])
        });
        // Straight curves are settled by the first bound.
        if let Some(found) = tress_curves::closest_points(
            &chords[0],
            &chords[1],
            chords.map(|chord| chord.span()),
            least,
            spacing,
        ) {
            let place = |side: usize| {
                (nodes[side].1 as f64 + found.arcs[side] / chords[side].length())
                    / trees[side].levels[0].len() as f64
            };
            best = Some(Closest { arcs: [0, 1].map(|side| trees[side].span.at(place(side))), ..found });
        }
    }
    best
}
