//! The numbers by which detection decides what is a contact.

/// A knot is a contact where the distance changes along the strand by less than this.
pub(crate) const KNOT_SLOPE: f32 = 0.25;
/// A slope that single precision cannot tell from a minimum.
pub(crate) const ZERO_SLOPE: f32 = 3e-3;
/// The precision of exact closest points, in radii of the thinner body.
pub const PRECISION: f64 = 1e-3;
/// Within this gap, in radii, a contact is found on the exact curves rather than on their cubics.
pub(crate) const TOUCHING: f32 = 0.01;
/// Between strands, cubics that err by less than this many radii are exact enough to say where a contact is.
pub(crate) const CUBIC_TRUST: f32 = 0.02;
/// A force that moves along a strand by more than `JUMP` radii bends it differently. So does one whose old and new
/// normals have a dot product below `SAME_NORMAL`.
pub(crate) const JUMP: f32 = 12.0;
pub(crate) const SAME_NORMAL: f32 = 0.999;
/// Two bodies touch along a line where their distance changes along the strand by less than this.
pub(crate) const LINE_SLOPE: f32 = 0.05;
/// Pieces whose cubics err by more than this share of the thinner radius go to the branch and bound.
pub const CUBIC_ERROR: f32 = 0.1;
/// A contact is found anew once a correction moves its pieces by this many radii. A smaller move changes
/// its gap at second order only.
pub(crate) const REFRESH_DISTANCE: f32 = 0.1;
/// Strands that barely move against each other get a narrower margin: this share of their relative travel
/// beyond a nudge.
pub(crate) const MARGIN_PER_TRAVEL: f32 = 0.4;
/// Taken off every clearance, in radii, to cover the error in the distances of cubics.
pub(crate) const SAFETY: f32 = 0.02;
/// Contacts within this many piece lengths are merged, if the dot product of their normals is above `MERGED_NORMAL`.
pub(crate) const MERGE_REACH: f32 = 0.25;
pub(crate) const MERGED_NORMAL: f32 = 0.9;
/// A former force warm-starts a new contact within this many piece lengths.
pub(crate) const WARM_START_REACH: f32 = 3.0;
/// Pieces that end a step with their centrelines within this share of the contact distance have run into each other.
/// On the way they may graze to half of that. Two that start so near have no side to be kept on.
pub const IMPACT: f32 = 0.5;
/// Such pieces must also end within this share of their first distance. Otherwise the least error of the solver would be
/// an impact for two strands that start deep in each other, at any length of step.
pub(crate) const CLOSING: f32 = 0.8;
/// A point that began a step this many radii behind the plane of its impact has gone round the capsule.
pub(crate) const BEHIND: f32 = 2.0;
