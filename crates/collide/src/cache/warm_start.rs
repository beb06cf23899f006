//! Renews a strand's contacts: new ones replace those that have moved, duplicates are merged, and the former forces
//! warm-start their successors.

use glam::Vec3;

use super::contact::{Contact, Kind, Pair};
use super::neighbourhood::{Misplaced, StrandContacts};
use crate::Strand;
use crate::narrow::curve_curve::ContactBuilder;
use crate::pass::Pass;
use crate::tolerances::{BEHIND, MERGE_REACH, MERGED_NORMAL, REFRESH_DISTANCE, WARM_START_REACH};

/// One thread's scratch memory.
#[derive(Default)]
pub(crate) struct Renewal {
    former: Vec<Contact>,
    pairs: Vec<Pair>,
    /// Former contacts of one pair of bodies, whose forces need a successor.
    unmatched: Vec<Contact>,
    /// Former contacts that keep their forces.
    retained: Vec<Contact>,
}

/// Takes a pair of bodies' contacts off the front of a sorted list.
#[inline(always)]
fn take<'a>(list: &mut &'a [Contact], other: u32) -> &'a [Contact] {
    let count = list.iter().take_while(|contact| contact.bodies[1] == other).count();
    list.split_off(..count).expect("they are in the list")
}

impl Renewal {
    /// Merges the findings into the strand's contacts, and clears the findings.
    pub fn renew(
        &mut self,
        strand: usize,
        own: &mut StrandContacts,
        findings: &mut ContactBuilder<impl Strand>,
        pass: Pass,
    ) {
        let StrandContacts { contacts, pairs, cached, misplaced, .. } = own;
        if !findings.contacts.is_sorted_by_key(|contact| contact.bodies[1]) {
            findings.contacts.sort_by_key(|contact| contact.bodies[1]);
        }
        self.pairs.clear();
        self.pairs.append(pairs);
        // The list of a strand that has not moved is only appended to, so the cost scales with what has moved.
        let is_moved = pass.changed[strand];
        if is_moved {
            if pass.corrected {
                self.former.clone_from(contacts);
            }
            contacts.clear();
        }
        let (mut cached, mut former) =
            if pass.corrected { (&[][..], &self.pairs[..]) } else { (&cached[..], &[][..]) };
        // The one piece of a sphere has next to no length.
        let (mut found, tube) = (&findings.contacts[..], &findings.pieces.tubes[strand]);
        let (pieces, least) = (findings.pieces, if tube.pieces == 1 { tube.radius } else { 0.0 });
        let length = |contact: &Contact| pieces.length_at(strand, contact.arcs[0].into()).max(least) as f32;
        loop {
            let next = |list: &[Contact]| list.first().map_or(u32::MAX, |contact| contact.bodies[1]);
            let other = former.first().map_or(u32::MAX, |pair| pair.other).min(next(cached)).min(next(found));
            if other == u32::MAX {
                break;
            }
            let (mut unmatched, new, first) =
                (take(&mut cached, other), take(&mut found, other), contacts.len());
            if let Some((pair, rest)) = former.split_first().filter(|(pair, _)| pair.other == other) {
                former = rest;
                if !pass.is_stale(strand, other) {
                    pairs.push(pair.clone());
                    continue;
                }
                self.unmatched.clear();
                for index in pair.range() {
                    let contact = if is_moved { self.former[index] } else { contacts[index] };
                    match carried(&contact, findings) {
                        Some(carried) => contacts.push(carried),
                        None => self.unmatched.push(contact),
                    }
                }
                unmatched = &self.unmatched;
            }
            if !new.is_empty() {
                contacts.extend_from_slice(new);
                let jump = findings.jump(new[0].bodies);
                let kept =
                    merge_doubles(&mut contacts[first..], |contact| MERGE_REACH * length(contact), jump);
                contacts.truncate(first + kept);
            }
            let is_on_obstacle = pass.corrected && other as usize >= findings.pieces.strands;
            warm_start(
                unmatched,
                &mut contacts[first..],
                |contact| WARM_START_REACH * length(contact),
                |old, successor| {
                    let kept = match successor {
                        Some(successor) => findings.retained(old, successor),
                        None if is_on_obstacle && old.presses() => findings.lifted(old),
                        None => None,
                    };
                    if pass.corrected && old.presses() && !pieces.has_unstable_normal(old) {
                        let turn = kept.as_ref().or(successor).map(|new| new.normal.distance(old.normal));
                        misplaced.push(Misplaced { other, force: old.force.length(), turn });
                    }
                    kept.map(|kept| self.retained.push(kept)).is_some()
                },
            );
            if !self.retained.is_empty() {
                contacts.append(&mut self.retained);
                contacts[first..].sort_by_key(place);
            }
            if contacts.len() > first {
                pairs.push(Pair::new(contacts, first));
            }
        }
        findings.contacts.clear();
    }
}

/// A former contact with its gap updated after a correction, or `None` if it must be found again.
#[inline(always)]
fn carried(former: &Contact, findings: &ContactBuilder<impl Strand>) -> Option<Contact> {
    let (pieces, bodies) = (findings.pieces, former.bodies.map(|body| body as usize));
    let [a, b] = bodies.map(|body| &pieces.tubes[body]);
    if former.kind != Kind::Closest {
        // An impact that carries force stays for the rest of the step, or the bodies would meet again. But a point that
        // began a diameter behind its plane has gone round the capsule, and that plane would bar it from sliding back.
        let is_on_capsule = bodies[1] >= pieces.strands && b.pieces > 0;
        let bars =
            former.kind == Kind::Deflected && is_on_capsule && former.start_gap < -BEHIND * a.radius as f32;
        return (former.presses() && !bars)
            .then(|| findings.measured(Contact { kind: Kind::Deflected, ..*former }));
    }
    if b.pieces == 0 {
        return None;
    }
    let (first, second) =
        (pieces.moved_at(bodies[0], former.arcs[0]), pieces.moved_at(bodies[1], former.arcs[1]));
    // Above the `REFRESH_DISTANCE` at which a pair is re-examined, since the contact may lie just beyond its pieces.
    (first.0.relative(second.0) < 1.5 * REFRESH_DISTANCE * a.radius.min(b.radius) as f32).then(|| {
        if bodies[1] >= pieces.strands {
            return findings.measured(*former);
        }
        Contact { gap: former.gap + (first.1 - second.1).dot(former.normal.into()), ..*former }
    })
}

/// A sort key by arc length. Non-negative floats sort as their bits do.
#[inline(always)]
fn place(contact: &Contact) -> u64 {
    u64::from(contact.arcs[0].to_bits()) << 32 | u64::from(contact.arcs[1].to_bits())
}

/// Sorts one pair of bodies' contacts, and merges duplicates within `reach` of arc length: the deepest stays, with the
/// sum of the forces, unless a force would move further than `jump`. Returns how many are left.
#[inline(always)]
fn merge_doubles(contacts: &mut [Contact], reach: impl Fn(&Contact) -> f32, jump: f32) -> usize {
    let is_impact = |contact: &Contact| contact.kind != Kind::Closest;
    if !contacts.is_sorted_by_key(|contact| (is_impact(contact), place(contact))) {
        contacts.sort_by_key(|contact| (is_impact(contact), place(contact)));
    }
    let mut last = 0;
    for at in 1..contacts.len() {
        let (kept, later) = (&contacts[last], &contacts[at]);
        let is_double = later.separation(kept) < reach(kept)
            && later.normal.dot(kept.normal) > MERGED_NORMAL
            && is_impact(later) == is_impact(kept);
        let jumps = later.separation(kept) > jump && (later.presses() || kept.presses()) && !is_impact(kept);
        if is_double && !jumps {
            let (mut deeper, other) = if later.gap < kept.gap { (*later, kept) } else { (*kept, later) };
            deeper.kind = kept.kind.max(later.kind);
            pass_force(other, &mut deeper);
            contacts[last] = deeper;
        } else {
            let overlap = later.start_overlap.max(kept.start_overlap);
            last += 1;
            contacts[last] = contacts[at];
            if is_double {
                (contacts[last - 1].start_overlap, contacts[last].start_overlap) = (overlap, overlap);
            }
        }
    }
    if is_impact(&contacts[last]) {
        contacts[..=last].sort_by_key(place);
    }
    last + 1
}

/// Gives the start overlap of each `former` contact to the nearest of its `successors` within `reach` of arc length,
/// and its force too unless the former contact `stays`. Both lists are sorted.
#[inline(always)]
fn warm_start(
    former: &[Contact],
    successors: &mut [Contact],
    reach: impl Fn(&Contact) -> f32,
    mut stays: impl FnMut(&Contact, Option<&Contact>) -> bool,
) {
    let mut next = 0;
    for old in former.iter().filter(|old| old.presses() || old.start_overlap > 0.0) {
        while successors.get(next).is_some_and(|successor| successor.arcs[0] < old.arcs[0]) {
            next += 1;
        }
        // Searches outwards from the former contact, for as long as a successor could be nearer.
        let (mut nearest, mut least) = (None, reach(old));
        let mut consider = |index: usize| {
            let successor = &successors[index];
            if successor.separation(old) < least && successor.normal.dot(old.normal) > 0.0 {
                (nearest, least) = (Some(index), successor.separation(old));
            }
            (successor.arcs[0] - old.arcs[0]).abs() < least
        };
        (next..successors.len()).all(&mut consider);
        (0..next).rev().all(&mut consider);
        let successor = nearest.map(|index| &mut successors[index]);
        match (stays(old, successor.as_deref()), successor) {
            (true, Some(successor)) => {
                successor.start_overlap = successor.start_overlap.max(old.start_overlap)
            }
            (false, Some(successor)) => pass_force(old, successor),
            (_, None) => {}
        }
    }
}

#[inline(always)]
fn pass_force(old: &Contact, successor: &mut Contact) {
    if successor.force == Vec3::ZERO || old.force.length_squared() > successor.force.length_squared() {
        successor.sliding = old.sliding;
    }
    successor.force += old.force;
    successor.start_overlap =
        if old.start_overlap > successor.start_overlap { old.start_overlap } else { successor.start_overlap };
}
