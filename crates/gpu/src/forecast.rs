//! Which pass the device will need next, learnt from what has followed the same passes before.
//!
//! A wrong guess changes no result: it only wastes dispatches. No guess at all leaves the device idle while the host
//! reads a report.

use std::collections::HashMap;

use crate::kernels::Pass;

/// How much each new outcome counts against all earlier ones.
const LEARNING_RATE: f32 = 0.1;
/// The bits that a pass takes in a path, and the passes that a path holds.
const BITS: u32 = 5;
const LENGTH: u32 = 4;
const _: () = assert!(Pass::ALL.len() <= 1 << BITS);

/// The last few passes, the latest lowest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Path(u32);

impl Path {
    pub fn then(self, pass: Pass) -> Self {
        Self((self.0 << BITS | pass as u32) % (1 << (BITS * LENGTH)))
    }
}

/// For each path, how often it has been seen, and how likely each pass is to follow it.
#[derive(Default)]
pub(crate) struct Forecast(HashMap<Path, (f32, [f32; 1 << BITS])>);

impl Forecast {
    pub fn learn(&mut self, path: Path, next: Pass) {
        let (seen, chances) = self.0.entry(path).or_default();
        *seen += 1.0;
        let rate = seen.recip().max(LEARNING_RATE);
        chances.iter_mut().for_each(|chance| *chance *= 1.0 - rate);
        chances[next as usize] += rate;
    }

    /// The likeliest pass after a path, and its chance. `None` for a path that is new.
    pub fn after(&self, path: Path) -> Option<(Pass, f32)> {
        let (_, chances) = self.0.get(&path)?;
        Pass::ALL.iter().copied().zip(*chances).max_by(|a, b| a.1.total_cmp(&b.1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use Pass::*;

    #[test]
    fn it_counts_the_repeats_of_a_pass_and_doubts_a_branch() {
        let (mut forecast, mut path) = (Forecast::default(), Path::default());
        let after = |passes: &[Pass]| passes.iter().fold(Path::default(), |path, &pass| path.then(pass));
        for round in 0..40 {
            for next in [ASSEMBLE, UPDATE, ITERATE, ITERATE, ITERATE, UNLINK, [CORRECT, ENTER][round % 2]] {
                forecast.learn(path, next);
                path = path.then(next);
            }
        }
        let is_sure = |passes: &[Pass], next| {
            forecast.after(after(passes)).is_some_and(|own| own.0 == next && own.1 > 0.999)
        };
        assert!(is_sure(&[ASSEMBLE, UPDATE, ITERATE, ITERATE], ITERATE));
        assert!(is_sure(&[UPDATE, ITERATE, ITERATE, ITERATE], UNLINK));
        assert!(forecast.after(after(&[ITERATE, ITERATE, ITERATE, UNLINK])).unwrap().1 < 0.6);
        assert_eq!(forecast.after(after(&[KEEP])), None);
    }
}
