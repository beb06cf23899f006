//! The greatest tension and stress in a rod, and where it is overloaded.

use glam::Vec3;
use serde::{Deserialize, Serialize};
use tress_curves::Span;

use crate::{Loading, PointForce, Rod};

/// The most that a rod bears.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Peak {
    /// In newtons.
    pub tension: f64,
    /// The tension per area of the section, in pascals.
    pub stress: f64,
}

impl Peak {
    /// The larger of each.
    pub fn max(self, other: Self) -> Self {
        Self { tension: self.tension.max(other.tension), stress: self.stress.max(other.stress) }
    }
}

impl Loading {
    /// The most that the trial shape of a `rod` bears, or has `borne` before, with these `contacts`. Those and the
    /// points must be sorted. If the rod has a strength and the stress is above that, it also gives the greatest ratio
    /// of the two, and a span with no force on it where that is.
    pub fn peak(&self, rod: &Rod, contacts: &[PointForce], borne: Peak) -> (Peak, Option<(f64, Span)>) {
        let (model, shape) = (rod.model(), rod.trial());
        let (mut lists, mut beyond) = ([&self.points[..], contacts], Vec3::ZERO);
        let (mut peak, mut overload) = (borne, None::<(f64, Span)>);
        // A uniform rod cannot break under a force that it has borne, so that needs no tangent.
        let passed = |peak: Peak| if model.is_uniform() { peak.tension.powi(2) as f32 } else { 0.0 };
        for (element, &[start, end]) in self.distributed.array_windows().enumerate().rev() {
            let mut to = end.s;
            while to > start.s {
                for list in &mut lists {
                    while let Some((point, rest)) = list.split_last().filter(|(point, _)| point.s >= to) {
                        (beyond, *list) = (beyond + point.force, rest);
                    }
                }
                let from = lists
                    .iter()
                    .filter_map(|list| list.last())
                    .fold(start.s, |from, point| from.max(point.s));
                for s in [to, from.midpoint(to), from] {
                    let force = beyond + start.force.lerp(end.force, (s - start.s) / (end.s - start.s));
                    if force.length_squared() <= passed(peak) {
                        continue;
                    }
                    let within = f64::from(s - start.s).min(shape.element_length(element));
                    let (tangent, material) = (
                        shape.inner_sensitivity(element, within).pose.frame.x_axis,
                        model.material(s.into()),
                    );
                    let tension = force.as_dvec3().dot(tangent);
                    let stress = tension / material.area();
                    peak = peak.max(Peak { tension, stress });
                    let ratio = material.strength.map_or(0.0, |strength| stress / strength);
                    if ratio > overload.map_or(1.0, |worst| worst.0) {
                        overload = Some((ratio, Span::new(from.into(), to.into())));
                    }
                }
                to = from;
            }
        }
        (peak, overload)
    }
}
