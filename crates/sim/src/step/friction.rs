//! A contact's coefficient of friction, from its bodies' materials and the way in which they slide.

use glam::Vec3A;
use tress_collide::Contact;
use tress_curves::Curve;

use super::body::Body;
use crate::Tables;

/// The coefficient of a contact whose first point has this `travel` relative to the second, on strands of about this
/// `radius`. It is the mean of those of its one or two strands. One with no friction of its own has the `world`'s.
///
/// A strand's coefficient goes from `to_tip` to `to_root` as the cosine of the angle between its tangent and the way in
/// which the other body slides over it, or would. That way is taken from the present force and slip, so Newton's method
/// iterates on it, and the residual sees a wrong one.
pub(super) fn of_materials(
    contact: &Contact,
    (travel, radius): (Vec3A, f32),
    (tables, bodies): (&Tables, &[Body]),
    world: f64,
) -> f64 {
    let (force, normal) = (Vec3A::from(contact.force), Vec3A::from(contact.normal));
    let way = (force - travel * (force.length() / radius)).reject_from_normalized(normal).normalize_or_zero();
    let (mut sum, mut strands) = (0.0, 0.0);
    for (side, sign) in [1.0, -1.0].into_iter().enumerate() {
        let (body, s) = (contact.bodies[side] as usize, f64::from(contact.arcs[side]));
        let Some(row) = tables.strands.get(body) else { continue };
        let [to_tip, to_root] = tables.material(row, s).friction.unwrap_or([world; 2]);
        (sum, strands) = (sum + to_tip.midpoint(to_root), strands + 1.0);
        if to_tip != to_root && way != Vec3A::ZERO {
            let cosine = sign * bodies[body].trial().jet(s).tangent.normalize().dot(way.as_dvec3());
            sum += 0.5 * (to_tip - to_root) * cosine;
        }
    }
    if strands > 0.0 { sum / strands } else { world }
}
