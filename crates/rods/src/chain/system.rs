//! The factored systems of a batch in one precision, and how their solution reshapes a rod.

use glam::DVec3;
use tress_curves::{Chain, Pose};
use tress_lanes::{Snug, Stored, Vector};

use super::blocks::{Generalised, Pivot, Section};
use super::stretch::Stretches;
use crate::tensile::Law;
use crate::{Rod, Support, TRUSTED_ROTATION};

/// Each list goes joint by joint: first the joints of the root's freedoms, and then one for each element.
#[derive(Debug, Default)]
pub(super) struct System<T: Copy + Default, const F: usize> {
    pub ends: Vec<Section<T, F>>,
    pub loads: Vec<Generalised<T, F>>,
    /// Empty unless the factorisation is in this precision.
    pub pivots: Vec<Pivot<T, F>>,
    pub unknowns: Vec<Generalised<T, F>>,
    pub stretches: Stretches<T, F>,
}

impl<T: Stored, const F: usize> System<T, F> {
    pub fn resize(&mut self, joints: usize, stretches: bool) {
        self.stretches.resize(if stretches { joints } else { 0 });
        self.ends.fit(joints, Default::default());
        self.loads.fit(joints, Default::default());
        self.unknowns.fit(joints, Default::default());
    }

    /// Applies a `share` of the solution to a rod's trial shape, whose root goes to `target` as far as its support holds
    /// it. Its elements start at the `first` joint. `balanced` is the length of the step whose forces are balanced.
    ///
    /// Adding b to each curvature would swing the far end by second-order errors. So each element's b is corrected,
    /// through its pivot, for the pose that its start really reaches.
    pub fn reshape(
        &self,
        lane: usize,
        (first, rod): (usize, &mut Rod),
        (support, target): (Support, Pose),
        (share, balanced): (f64, Option<f64>),
    ) {
        let shape = &mut rod.trajectory.trial;
        let old_root = shape.root();
        let change = |joint: usize, [before, after]: [&Pose; 2], inherited: DVec3, length: f64| {
            let (planned, pivot) = (&self.unknowns[joint], &self.pivots[joint]);
            let turned = Vector::from(after.rotation_from(before)) - planned.rotation.lane(lane) * share;
            let moved = Vector::from(after.position - before.position) - planned.position.lane(lane) * share;
            let mut answer =
                pivot.by_rotation.lane(lane).apply(turned) + pivot.by_position.lane(lane).apply(moved);
            let mut missed =
                Generalised { rotation: turned, position: moved, last: turned, first: [turned; F] };
            for a in 0..F {
                missed.first[a] = Vector::from(inherited) - planned.first[a].lane(lane) * share;
                answer = answer + pivot.by_first[a].lane(lane).apply(missed.first[a]);
            }
            // Clamp the feedback: far from the linear prediction it would amplify its own errors.
            let answer = DVec3::from(answer).clamp_length_max(TRUSTED_ROTATION / length);
            missed.last = (-answer).into();
            (DVec3::from(planned.last.lane(lane)) * share, answer, missed)
        };
        let root = if support == Support::Clamped {
            target
        } else {
            let Generalised { rotation, position, .. } = self.unknowns[first].lane(lane);
            support.hold(&old_root.moved((rotation * share).into(), (position * share).into()), &target)
        };
        let (partition, mut inherited) = (shape.partition().clone(), DVec3::ZERO);
        if F > 0 {
            let (planned, answer, _) =
                change(first - 1, [&old_root, &root], inherited, partition.length_of(0));
            inherited = planned - answer;
            shape.set_first(shape.ends(0)[0] + inherited);
        }
        shape.restretch(root, |element, poses, last, strain| {
            let (planned, answer, missed) =
                change(first + element, poses, inherited, partition.length_of(element));
            if let Some(strain) = strain {
                let (Stretches { pivots, unknowns, .. }, joint) = (&self.stretches, first + element);
                let stretch =
                    [share * unknowns[joint].lane(lane), pivots[joint].coupling.lane(lane).dot(&missed)];
                let law = balanced.map(|duration| rod.model.law(rod.extensions[element], element, duration));
                *strain = Law::corrected(law, *strain, stretch);
            }
            inherited = planned - answer;
            last + planned - answer
        });
    }

    /// The largest rotation that the solution asks of a section of a shape, or NaN. Unless `has_spin`, that leaves out
    /// each element's turn about its own tangent, which moves no mass.
    pub fn largest_rotation(&self, lane: usize, (first, shape): (usize, &Chain), has_spin: bool) -> f64 {
        let (joints, mut largest) = (self.unknowns.iter().zip(&self.ends).skip(first), 0.0f64);
        for (element, (unknowns, end)) in joints.take(shape.elements().len()).enumerate() {
            let unknowns = unknowns.lane(lane);
            let mut rotation = end.lane(lane).rotation(&unknowns);
            if !has_spin {
                let tangent = Vector::from(shape.elements()[element].0.frame.x_axis);
                rotation = rotation - tangent * tangent.dot(unknowns.rotation);
            }
            let squared = rotation.dot(rotation);
            if squared.is_nan() {
                return f64::NAN;
            }
            largest = largest.max(squared);
            for a in 0..F {
                // Opposite changes at a clothoid's ends turn its middle alone.
                let middle = (unknowns.first[a] - unknowns.last) * (0.125 * shape.element_length(element));
                largest = largest.max(middle.dot(middle));
            }
        }
        largest.sqrt()
    }
}
