//! How a piece has been accelerating, from which the broad phase foresees its path.

use glam::{Vec3A, Vec4};

/// How a piece's steps have been corrected of late. A step is predicted at constant velocity, so a steady correction
/// is an acceleration.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Trend {
    /// The present step's travel before any correction.
    predicted: Vec3A,
    /// The acceleration, per step squared. `w` is the mean size of the jolts: the corrections' departures from it.
    acceleration: Vec4,
}

impl Trend {
    /// How much its acceleration varies from step to step.
    #[inline(always)]
    pub fn jolts(&self) -> f32 {
        self.acceleration.w
    }

    /// Starts a step with its `predicted` travel.
    #[inline(always)]
    pub fn start(&mut self, predicted: Vec3A) {
        self.predicted = predicted;
    }

    /// Updates the trend from the `corrected` travel of the step that has ended.
    #[inline(always)]
    pub fn learn(&mut self, corrected: Vec3A) {
        let surprise = corrected - self.predicted - self.acceleration();
        self.acceleration += 0.5 * surprise.extend(surprise.length() - self.acceleration.w);
    }

    #[inline(always)]
    pub fn acceleration(&self) -> Vec3A {
        Vec3A::from_vec4(self.acceleration)
    }
}
