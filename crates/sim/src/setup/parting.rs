//! Removes the overlaps of the start without adding speed.
//!
//! Each pass is a substep that leaves the clock unchanged, and is so short that only contacts move anything. Velocities
//! are zeroed after it.

use tress_collide::Contact;
use tress_rods::Step;

use crate::step::stepper::Stepper;
use crate::step::substep::{Recovery, Substep};
use crate::{Model, TOLERANCES, Verdict};

impl Stepper {
    /// Separates overlapping bodies before the first `step`. Any overlap that remains is left to the steps.
    pub fn part(&mut self, model: &Model, start: f64, step: &Step) {
        let duration = step.duration * 0.5f64.powi(TOLERANCES.doubtful_level as i32);
        let (mut share, mut left) = (1.0, self.overlap(model));
        for _ in 0..TOLERANCES.iterations {
            if left == 0.0 || self.is_interrupted() {
                break;
            }
            let substep = Substep {
                start,
                step: Step { end: start, duration, ..*step },
                recovery: Recovery::Parting(share),
            };

            let attempt = self.attempt(model, &substep);
            match attempt.verdict.0 {
                Verdict::Buckling => continue,
                Verdict::Converged | Verdict::Unconverged | Verdict::Overlapping => {}
                _ => {
                    share *= 0.5;
                    continue;
                }
            }
            self.accept(model, &substep.step);
            self.bodies.iter_mut().for_each(|body| body.dynamics.stop());
            let unloaded = |contact: &Contact| Contact { force: Default::default(), ..*contact };
            self.detector.restore(&Vec::from_iter(self.detector.cached().map(unloaded)));
            let before = std::mem::replace(&mut left, self.overlap(model));
            if left > (1.0 - model.solver.tolerance) * before {
                break;
            }
        }
    }

    /// The sum of the overlaps at the start that are deeper than the solver's tolerance, in radii.
    fn overlap(&self, model: &Model) -> f64 {
        let depth = |contact: &Contact| {
            f64::from(contact.start_overlap) / self.detector.tubes()[contact.bodies[0] as usize].radius
        };
        self.detector.cached().map(depth).filter(|&depth| depth > model.solver.tolerance).sum()
    }
}
