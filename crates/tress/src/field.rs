//! What varies along strands, and sampling it on all of them at once.

use rayon::prelude::*;
use tress_base::limits;
use tress_base::text::counted;
use tress_record::Fragment;
use tress_sim::{Chain, Curve, Loading, Rod};

use crate::Error;
use crate::error::bad_input;

/// Something that has a value at each arc length of a strand. Arc lengths are those with no tension.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Field {
    /// The arc length itself, from the strand's own start.
    ArcLength,
    /// The centreline: x, y and z.
    Point,
    /// The rotation matrix whose columns are the tangent, the normal and the binormal, row by row.
    Frame,
    /// Twist, k1 and k2, in the strand's own frame.
    Curvature,
    /// The velocity of the centreline, interpolated between the points that carry mass. Stored frames do not have it.
    Velocity,
    /// The force along the strand, as [`Strand::tension`](crate::Strand::tension) gives it.
    Tension,
    /// The number of the scene's strand that this place is on, and its arc length on that. They differ from the strand's
    /// own only on a fragment.
    Origin,
}

/// A strand, with what its field needs.
pub(crate) struct Sampled<'a> {
    pub chain: &'a Chain,
    pub source: Fragment,
    pub loading: Option<&'a Loading>,
    pub rod: Option<&'a Rod>,
}

impl Field {
    /// How many numbers it has at one point.
    pub fn width(self) -> usize {
        match self {
            Self::ArcLength | Self::Tension => 1,
            Self::Origin => 2,
            Self::Point | Self::Curvature | Self::Velocity => 3,
            Self::Frame => 9,
        }
    }

    pub(crate) fn sample(self, strands: &[Sampled], points: usize) -> Result<Vec<f64>, Error> {
        if !(2..=limits::SAMPLES).contains(&(points as u64)) {
            let help = format!("ask for 2 to {}", limits::SAMPLES);
            return Err(bad_input(
                format!("a strand cannot be sampled at {}", counted(points, "point")),
                help,
            ));
        }
        let (each, strand_count) = (points * self.width(), counted(strands.len(), "strand"));
        let count = strands.len().saturating_mul(each);
        if count > limits::SAMPLED_NUMBERS || !limits::can_allocate(count * size_of::<f64>()) {
            let message = format!("{points} points on each of {strand_count} need too much memory");
            return Err(bad_input(message, "ask for fewer"));
        }
        let mut values = vec![0.0; count];
        values.par_chunks_mut(each).zip(strands).for_each(|(values, strand)| {
            for (point, value) in values.chunks_mut(self.width()).enumerate() {
                self.fill(value, strand, strand.chain.length() * (point as f64 / (points - 1) as f64));
            }
        });
        Ok(values)
    }

    fn fill(self, value: &mut [f64], &Sampled { chain, source, loading, rod }: &Sampled, s: f64) {
        const GIVEN: &str = "a strand comes with what its field needs";
        match self {
            Self::ArcLength => value[0] = s,
            Self::Point => chain.point(s).write_to_slice(value),
            Self::Frame => chain.pose(s).frame.transpose().write_cols_to_slice(value),
            Self::Curvature => chain.curvature(s).write_to_slice(value),
            Self::Velocity => rod.expect(GIVEN).velocity(s).write_to_slice(value),
            Self::Tension => value[0] = loading.expect(GIVEN).tension(chain, s),
            Self::Origin => value.copy_from_slice(&[source.origin as f64, source.offset + s]),
        }
    }
}
