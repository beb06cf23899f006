//! The frame in which a cell takes its boxes.
//!
//! Boxes along the world's axes are nearly useless in a wisp: that of a slanted piece holds hundreds of
//! others. But neighbouring hairs run and move alike, so the frame is aligned with them and travels with them.

use glam::{Mat3A, Vec3A};
use tress_lanes::rows::WIDTH;

use super::bound::{Bound, Parts};

/// A frame is fitted to about this many bounds.
const SAMPLE: usize = 32;

/// A moving frame whose last axis runs along the hairs.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Frame {
    from_world: Mat3A,
    origin: Vec3A,
    half_travel: Vec3A,
}

impl Frame {
    pub fn fit(bounds: &[Bound]) -> Self {
        let sample = bounds.iter().step_by(bounds.len() / SAMPLE + 1).map(Bound::parts);
        let mean = |part: fn(Parts) -> Vec3A| sample.clone().map(part).sum::<Vec3A>() / sample.len() as f32;
        let mut frame = Self {
            from_world: Mat3A::IDENTITY,
            origin: mean(|parts| parts.centre),
            half_travel: mean(|parts| parts.half_travel),
        };
        if bounds.len() <= WIDTH {
            return frame;
        }
        // The main direction of the pieces, and then the main one in which they depart from it.
        let along = main_direction(sample.clone().map(|parts| parts.half_axis)).unwrap_or(Vec3A::Z);
        let departure =
            main_direction(sample.clone().map(|parts| parts.half_axis.reject_from_normalized(along)));
        let third = departure.and_then(|departure| along.cross(departure).try_normalize());
        let third = third.and_then(|third| third.reject_from_normalized(along).try_normalize());
        let third = third.unwrap_or(along.any_orthonormal_vector());
        frame.from_world = Mat3A::from_cols(third, along.cross(third), along).transpose();
        frame
    }

    /// The lowest and highest corners of a bound's box in this frame.
    #[inline(always)]
    pub fn corners(&self, bound: &Bound) -> [Vec3A; 2] {
        let (parts, turn) = (bound.parts(), self.from_world);
        let turned = Parts {
            centre: turn * (parts.centre - self.origin),
            half_axis: turn * parts.half_axis,
            half_bulge: turn * parts.half_bulge,
            half_travel: turn * (parts.half_travel - self.half_travel),
            radius: parts.radius,
        };
        turned.corners()
    }
}

/// The direction along which some vectors mostly lie, whatever their signs, by power iteration.
fn main_direction(vectors: impl Iterator<Item = Vec3A> + Clone) -> Option<Vec3A> {
    let longest = vectors.clone().max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()))?;
    (0..2).try_fold(longest.try_normalize()?, |direction, _| {
        vectors.clone().map(|vector| vector * vector.dot(direction).signum()).sum::<Vec3A>().try_normalize()
    })
}
