//! The contacts of a Newton iteration, listed for the friction solver.

use std::ops::Range;

use glam::Vec3;
use rayon::prelude::*;
use tress_collide::{Contact, Detector, StrandContacts};
use tress_friction::{BodyPoint, Constraint};
use tress_lanes::{Balanced, Snug};

use super::constraint::ConstraintInputs;
use super::grouping::Grouping;
use super::residual::ContactErrors;
use super::solver_group::{ContactSide, Role};

/// Stand-ins per solver group.
const STAND_INS: u32 = 512;
/// Contacts per parallel task.
const CHUNK: usize = 1024;

/// The contacts of one pair of bodies: their range in the first body's list, and each side's first point.
#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub bodies: [u32; 2],
    pub contacts: Range<u32>,
    pub sides: [BodyPoint; 2],
    /// The measured errors, or after a solve the relative changes of the forces.
    pub errors: ContactErrors,
    /// The errors that a solve has left.
    pub left: ContactErrors,
    pub presses: bool,
    /// Whether the solve has closed a contact that was open at the step's start.
    pub closes: bool,
    /// For each side, the sum of the forces times the squares of their arc lengths.
    pub thrusts: [Vec3; 2],
}

/// The entries of consecutive strands.
#[derive(Debug, Default)]
struct Chunk {
    strands: Range<usize>,
    entries: Vec<Entry>,
}

impl Chunk {
    fn contacts<'a>(
        strands: &Range<usize>,
        lists: &'a mut [StrandContacts],
        entry: &Entry,
    ) -> &'a mut [Contact] {
        let list = &mut lists[entry.bodies[0] as usize - strands.start].contacts;
        &mut list[entry.contacts.start as usize..entry.contacts.end as usize]
    }
}

/// Splits the strands' contact lists into one slice per chunk.
fn share_out<'a>(chunks: &[Chunk], mut lists: &'a mut [StrandContacts]) -> Vec<&'a mut [StrandContacts]> {
    let split =
        |chunk: &Chunk| lists.split_off_mut(..chunk.strands.len()).expect("the chunks' strands add up");
    chunks.iter().map(split).collect()
}

/// Scratch memory, kept from one iteration to the next.
#[derive(Debug, Default)]
pub(super) struct Entries {
    /// Only the first `filled` chunks are in use.
    chunks: Vec<Chunk>,
    filled: usize,
    /// The constraints of each chunk.
    constraints: Vec<Vec<Constraint>>,
}

impl Entries {
    pub fn iter(&self) -> impl Iterator<Item = &Entry> {
        self.chunks[..self.filled].iter().flat_map(|chunk| &chunk.entries)
    }

    /// The constraints, chunk by chunk.
    pub fn constraints(&mut self) -> &mut [Vec<Constraint>] {
        &mut self.constraints[..self.filled]
    }

    /// Assigns the contacts of the active bodies, which the `owners` hold, to points of solver groups and to chunks. Notes
    /// in `struck` which bodies have an impact that has yet to be deflected.
    pub fn enter(
        &mut self,
        detector: &Detector,
        owners: &[u32],
        grouping: &mut Grouping,
        struck: &mut Vec<bool>,
    ) {
        struck.clear();
        struck.resize(detector.tubes().len(), false);
        self.filled = 0;
        let (mut stand_ins, mut entered) = (None, CHUNK);
        for &strand in owners {
            if entered >= CHUNK {
                self.new_chunk();
                entered = 0;
            }
            self.chunks[self.filled - 1].strands.end = strand as usize + 1;
            for pair in &detector.neighbourhoods[strand as usize].pairs {
                let bodies = [strand, pair.other];
                if pair.struck {
                    bodies.iter().for_each(|&body| struck[body as usize] = true);
                }
                let lanes = bodies.map(|body| grouping.lanes.get(body as usize).copied());
                if !lanes.iter().any(|lane| matches!(lane, Some(Some(_)))) {
                    continue;
                }
                let mut sides = [BodyPoint::FIXED; 2];
                for side in 0..2 {
                    let Some(lane) = lanes[side] else { continue };
                    let (group, lane) = lane.unwrap_or_else(|| {
                        let open = stand_ins
                            .filter(|&group: &u32| grouping.groups()[group as usize].points < STAND_INS);
                        (*stand_ins.insert(open.unwrap_or_else(|| grouping.add(Role::StandIns))), 0)
                    });
                    let own = &mut grouping.groups_mut()[group as usize];
                    sides[side] = BodyPoint { group, point: own.points };
                    own.points += pair.contacts.len() as u32;
                    own.shares.push(ContactSide {
                        owner: strand,
                        contacts: pair.contacts.clone(),
                        side: side as u32,
                        lane,
                    });
                }
                self.chunks[self.filled - 1].entries.push(Entry {
                    bodies,
                    contacts: pair.contacts.clone(),
                    sides,
                    errors: ContactErrors::default(),
                    left: ContactErrors::default(),
                    presses: false,
                    closes: false,
                    thrusts: [Vec3::ZERO; 2],
                });
                entered += pair.contacts.len();
            }
        }
    }

    fn new_chunk(&mut self) {
        let first = self.chunks[..self.filled].last().map_or(0, |chunk| chunk.strands.end);
        self.chunks.resize_with(self.chunks.len().max(self.filled + 1), Chunk::default);
        self.constraints.resize_with(self.chunks.len(), Vec::new);
        self.chunks[self.filled].strands = first..first;
        self.chunks[self.filled].entries.clear();
        self.filled += 1;
    }

    /// Makes the constraints of the contacts in the strands' `lists`.
    pub fn constrain(&mut self, lists: &mut [StrandContacts], surroundings: &ConstraintInputs) {
        let chunks = &mut self.chunks[..self.filled];
        let tasks = (share_out(chunks, lists), chunks, &mut self.constraints[..self.filled]).into_par_iter();
        tasks.balanced().for_each(|(lists, Chunk { strands, entries }, constraints)| {
            // Contacts between the same two solver groups are kept together, so that the solver copies them in one run.
            entries.sort_by_key(|entry| entry.sides.map(|side| side.group));
            entries.trim();
            constraints.clear_for(entries.iter().map(|entry| entry.contacts.len()).sum());
            for entry in entries {
                surroundings.constrain(Chunk::contacts(strands, lists, entry), entry.sides, constraints);
            }
        });
    }

    /// Visits each contact of the last solve with its entry, its constraint, and the distance at which two strands
    /// touch there. That distance is infinite for a collider.
    pub fn visit(
        &mut self,
        detector: &mut Detector,
        visit: impl Fn(&mut Entry, &mut Contact, &Constraint, f32) + Sync,
    ) {
        let ((tubes, lists), chunks) = (detector.split(), &mut self.chunks[..self.filled]);
        let tubes = &tubes[..lists.len()];
        let tasks = (share_out(chunks, lists), chunks, &self.constraints[..self.filled]).into_par_iter();
        tasks.balanced().for_each(|(lists, Chunk { strands, entries }, constraints)| {
            let mut constraints = constraints.iter();
            for entry in entries {
                let radius =
                    |body: u32| tubes.get(body as usize).map_or(f32::INFINITY, |tube| tube.radius as f32);
                let touch = radius(entry.bodies[0]) + radius(entry.bodies[1]);
                for (contact, constraint) in
                    Chunk::contacts(strands, lists, entry).iter_mut().zip(&mut constraints)
                {
                    visit(entry, contact, constraint, touch);
                }
            }
        });
    }
}
