//! A contact, and the contacts of one pair of bodies.

use std::ops::Range;

use glam::{DVec3, Vec3};
use serde::{Deserialize, Serialize};

use crate::IMPACT;

/// Two material points that touch, or nearly, at the end of a step.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "Stored", into = "Stored")]
pub struct Contact {
    /// A strand, and itself or a later body.
    pub bodies: [u32; 2],
    /// The points' arc lengths.
    pub arcs: [f32; 2],
    /// The unit direction in which the second body pushes the first.
    pub normal: Vec3,
    /// Between the surfaces, along the normal. Negative for an overlap.
    pub gap: f32,
    /// On the first body, in newtons.
    pub force: Vec3,
    /// How deeply the bodies overlapped here at the step's start.
    pub start_overlap: f32,
    /// The gap along the normal at the step's start. It is filled in when a solve is set up, and is not cached.
    pub start_gap: f32,
    /// When the points meet.
    pub kind: Kind,
    /// Whether the last solve left its force on the edge of Coulomb's cone. No step depends on it.
    pub sliding: bool,
}

/// When a contact's points meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Kind {
    /// They are closest points at the step's end.
    Closest,
    /// They would run into each other during the step, but for this contact's force.
    Deflected,
    /// They run into each other during the step. The normal is the one at that moment.
    Impact,
}

impl Contact {
    #[inline(always)]
    pub(crate) fn new(bodies: [u32; 2], arcs: [f32; 2], normal: Vec3, gap: f32) -> Self {
        Self {
            bodies,
            arcs,
            normal,
            gap,
            force: Vec3::ZERO,
            start_overlap: 0.0,
            start_gap: 0.0,
            kind: Kind::Closest,
            sliding: false,
        }
    }

    /// Whether it carries load.
    #[inline(always)]
    pub fn presses(&self) -> bool {
        self.force.abs().element_sum() != 0.0
    }

    /// Whether two strands, which `touch` at a distance, began the step so deep in each other that their normal turns
    /// with the least slide.
    #[inline]
    pub fn has_unstable_normal(&self, touch: f32) -> bool {
        self.start_overlap > (1.0 - IMPACT) * touch
    }

    /// The distance to another contact of the same bodies: the larger of the two differences in arc length.
    #[inline(always)]
    pub(crate) fn separation(&self, other: &Self) -> f32 {
        let [a, b] = [0, 1].map(|side| (self.arcs[side] - other.arcs[side]).abs());
        if a > b { a } else { b }
    }
}

/// A contact as checkpoints hold it.
#[derive(Serialize, Deserialize)]
struct Stored([u32; 2], [f64; 2], DVec3, f64, DVec3, f64, Kind);

impl From<Contact> for Stored {
    fn from(Contact { bodies, arcs, normal, gap, force, start_overlap, kind, .. }: Contact) -> Self {
        Self(bodies, arcs.map(f64::from), normal.into(), gap.into(), force.into(), start_overlap.into(), kind)
    }
}

impl From<Stored> for Contact {
    fn from(Stored(bodies, arcs, normal, gap, force, start_overlap, kind): Stored) -> Self {
        let contact = Self::new(bodies, arcs.map(|s| s as f32), normal.as_vec3(), gap as f32);
        Self { force: force.as_vec3(), start_overlap: start_overlap as f32, kind, ..contact }
    }
}

/// The contacts of a strand with one other body.
#[derive(Clone, Debug)]
pub struct Pair {
    /// The other body.
    pub other: u32,
    /// The range of the contacts in the strand's list.
    pub contacts: Range<u32>,
    /// The deepest overlap of closest points, or 0.
    pub overlap: f32,
    /// Whether any contact is an impact that has yet to be deflected.
    pub struck: bool,
}

impl Pair {
    /// The pair that holds `contacts[first..]`.
    #[inline(always)]
    pub(crate) fn new(contacts: &[Contact], first: usize) -> Self {
        let (mut gap, mut struck) = (0.0, false);
        for contact in &contacts[first..] {
            struck |= contact.kind == Kind::Impact;
            gap = if (contact.gap < gap) & (contact.kind == Kind::Closest) { contact.gap } else { gap };
        }
        Self {
            other: contacts[first].bodies[1],
            contacts: first as u32..contacts.len() as u32,
            overlap: 0.0 - gap,
            struck,
        }
    }

    /// Its part of the strand's list.
    #[inline(always)]
    pub fn range(&self) -> Range<usize> {
        self.contacts.start as usize..self.contacts.end as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_deflected_contact_does_not_keep_an_overlap_beside_it_waiting() {
        let contact = |kind, gap| Contact {
            bodies: [0, 1],
            arcs: [0.0; 2],
            normal: Vec3::X,
            gap,
            force: Vec3::X,
            start_overlap: 0.0,
            start_gap: 0.0,
            kind,
            sliding: false,
        };
        let beside = |kind| Pair::new(&[contact(kind, -9e-5), contact(Kind::Closest, -4e-5)], 0);
        assert!(beside(Kind::Impact).struck && !beside(Kind::Deflected).struck);
        assert_eq!(beside(Kind::Deflected).overlap, 4e-5);
    }
}
