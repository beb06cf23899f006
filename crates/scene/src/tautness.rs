//! `length` beside `points`: how far a strand is stretched at the start.

use std::sync::Arc;

use glam::DVec3;
use tress_base::text::metres;
use tress_sim::{Basis, Chain, Curve};

use crate::bounds;
use crate::node::{Checked, Node, Table, is_list};

/// A strand may be longer than its points by this share, since the curve that is fitted to them differs by as much.
const SLACK: f64 = 1e-3;

/// The elements of a fitted curve, as they are with no tension.
pub(crate) struct Tautness {
    pub length: f64,
    /// Their boundaries as fractions of that, unless they are even.
    pub grading: Option<Arc<[f64]>>,
    /// The length of each on the curve, over that with no tension.
    pub stretches: Vec<f64>,
}

impl Tautness {
    /// Of the `chain` that has been fitted to the `points`.
    pub fn read(table: &Table, points: &[DVec3], chain: &Chain) -> Checked<Self> {
        let even = |length: f64| Self {
            length,
            grading: None,
            stretches: vec![chain.length() / length; chain.elements().len()],
        };
        table.or("length", even(chain.length()), |node| {
            if is_list(node.item) {
                return Self::uneven(node, points, chain);
            }
            let length = node.quantity(bounds::SIZE)?;
            check_stretch(node, chain.length() / length, chain.length()).map(|()| even(length))
        })
    }

    /// From the arc length with no tension at each point.
    fn uneven(node: &Node, points: &[DVec3], chain: &Chain) -> Checked<Self> {
        if chain.basis() == Basis::Segment {
            return Err(
                node.flaw("cannot be a list for `model = \"der\"`", "give one length, or use clothoids")
            );
        }
        let arcs = arcs(node, points.len())?;
        let mut along = vec![0.0];
        points.windows(2).for_each(|ends| along.push(along[along.len() - 1] + ends[0].distance(ends[1])));
        let (count, last) = (chain.elements().len(), points.len() - 1);
        let inner = (1..count).map(|node| {
            let place = along[last] * node as f64 / count as f64;
            let next = along.partition_point(|&own| own <= place);
            let share = (place - along[next - 1]) / (along[next] - along[next - 1]);
            (arcs[next - 1] + share * (arcs[next] - arcs[next - 1])) / arcs[last]
        });
        let nodes: Arc<[f64]> = [0.0].into_iter().chain(inner).chain([1.0]).collect();
        let stretch = |ends: &[f64]| chain.element_length(0) / (arcs[last] * (ends[1] - ends[0]));
        let stretches = Vec::from_iter(nodes.windows(2).map(stretch));
        stretches.iter().try_for_each(|&stretch| check_stretch(node, stretch, chain.length()))?;
        Ok(Self { length: arcs[last], grading: Some(nodes), stretches })
    }
}

fn arcs(node: &Node, points: usize) -> Checked<Vec<f64>> {
    let help = "give the arc length with no tension at each of the `points`, rising from 0";
    let items = node.list("[0, ...]")?;
    if items.len() != points {
        return Err(node.flaw(format!("is a list of {}, for {points} points", items.len()), help));
    }
    let mut arcs = Vec::new();
    for item in items {
        let arc = item.quantity(bounds::COORDINATE)?;
        match arcs.last() {
            None if arc != 0.0 => return Err(item.flaw("is not 0", help)),
            Some(&before) if arc <= before => return Err(item.flaw("is no more than the one before", help)),
            _ => arcs.push(arc),
        }
    }
    Ok(arcs)
}

/// Refuses a `stretch` of a strand whose points are so far `along` each other.
fn check_stretch(node: &Node, stretch: f64, along: f64) -> Checked<()> {
    let flaw = |predicate: &str, help| {
        let part = if is_list(node.item) { "a part of " } else { "" };
        Err(node.flaw(format!("{predicate} {part}the {} of its `points`", metres(along)), help))
    };
    match stretch - 1.0 {
        strain if strain < -SLACK => flaw("is more than", "a slack strand needs points that sag"),
        strain if bounds::STRAIN.fault(strain.abs()).is_some() => {
            flaw("is far less than", "check the units of both")
        }
        _ => Ok(()),
    }
}
