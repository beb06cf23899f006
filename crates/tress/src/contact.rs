//! A contact, as the library offers it.

use tress_sim::{Chain, Curve, LoadedContact, Touched};

/// A contact that carries load. A rigid body counts as the place on the strand that carries it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Contact {
    /// The number of a strand.
    pub strand: usize,
    /// The arc length on it.
    pub s: f64,
    /// The strand that it touches, which may be itself, and the arc length on that.
    pub other_strand: Option<(usize, f64)>,
    /// Or else the collider that it touches, by its place among the [scene's](crate::Scene::colliders).
    pub collider: Option<usize>,
    /// The first strand's centreline there.
    pub position: [f64; 3],
    /// The force on the first strand, in newtons.
    pub force: [f64; 3],
    /// Whether it slides. If not, it sticks.
    pub sliding: bool,
}

impl Contact {
    /// `curve` is that of its first strand.
    pub(crate) fn on(
        curve: &Chain,
        LoadedContact { strand, s, other, force, sliding }: LoadedContact,
    ) -> Self {
        let (other_strand, collider) = match other {
            Touched::Strand(other, s) => (Some((other.index(), s)), None),
            Touched::Collider(collider) => (None, Some(collider)),
        };
        let position = curve.point(curve.span().clamp(s)).into();
        Self { strand: strand.index(), s, other_strand, collider, position, force: force.into(), sliding }
    }
}
