//! One Newton correction of some strands' trial shapes, under Coulomb's law at their contacts.
//!
//! The other strands keep their trial motion.

use std::collections::BTreeMap;
use std::ops::Range;

use glam::{DVec3, Vec3};
use rayon::prelude::*;
use tress_collide::{Contact, Detector, Neighbourhood, PRECISION};
use tress_curves::Pose;
use tress_friction::{Admm, Constraint, Limits, Outcome, Side, gauss_seidel};
use tress_lanes::Balanced;
use tress_rods::{Batch, Goal, Step};

use super::Recovery;
use super::constraint::Surroundings;
use super::residual::{ContactErrors, Residual};
use super::team::{Role, Share, Team, Touches};
use super::verdict::is_sideless;
use crate::colliders::Colliders;
use crate::fibre::Fibre;
use crate::{Hand, Method, Model, SolverSettings};

/// Stand-ins to a team.
const STAND_INS: u32 = 512;
/// Contacts to a parallel task.
const CHUNK: usize = 1024;

/// The contacts of two bodies in the solve: whose list they are in, where, and their first points.
#[derive(Clone, Debug)]
struct Entry {
    bodies: [u32; 2],
    contacts: Range<u32>,
    sides: [Side; 2],
    /// Those that were measured, or after a solve the changes of the forces.
    errors: ContactErrors,
    presses: bool,
    /// Whether the solve has closed one that was open at the step's start.
    closes: bool,
    /// For each side, the sum of the forces times the squares of their arc lengths.
    thrusts: [Vec3; 2],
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
        lists: &'a mut [Neighbourhood],
        entry: &Entry,
    ) -> &'a mut [Contact] {
        let list = &mut lists[entry.bodies[0] as usize - strands.start].contacts;
        &mut list[entry.contacts.start as usize..entry.contacts.end as usize]
    }
}

/// Each chunk's strands' lists.
fn share_out<'a>(chunks: &[Chunk], mut lists: &'a mut [Neighbourhood]) -> Vec<&'a mut [Neighbourhood]> {
    let split =
        |chunk: &Chunk| lists.split_off_mut(..chunk.strands.len()).expect("the chunks' strands add up");
    chunks.iter().map(split).collect()
}

/// A contact's force, and one that would move its strand by a radius.
#[inline]
fn weight(contact: &Contact, constraint: &Constraint) -> f32 {
    contact.force.length() + constraint.stiffness * constraint.length
}

/// What a correction reads of the world.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    pub model: &'a Model,
    pub colliders: &'a Colliders,
    pub step: &'a Step,
    pub recovery: Recovery,
    pub goal: Goal,
    pub hand: Option<Hand>,
}

/// Scratch memory, kept from one correction to the next.
#[derive(Debug, Default)]
pub(crate) struct Correction {
    teams: Vec<Team>,
    /// How many of the teams are in use.
    playing: usize,
    /// The team and lane of each strand that takes part.
    seats: Vec<Option<(u32, u32)>>,
    /// How each strand resists a push.
    stiffnesses: Vec<f64>,
    /// Whether each body has an impact that has yet to be deflected.
    struck: Vec<bool>,
    chunks: Vec<Chunk>,
    /// Each chunk's.
    constraints: Vec<Vec<Constraint>>,
    /// How many of the chunks are in use.
    filled: usize,
    admm: Admm,
}

impl Correction {
    /// Moves every trial shape on from its start, as its strand was moving.
    pub fn predict(&mut self, fibres: &mut [Fibre], model: &Model, step: &Step) {
        let frames: Vec<Pose> = model.groups.iter().map(|group| group.motion.pose(step.end)).collect();
        let root = |fibre: &Fibre| frames[fibre.group].pose(&fibre.clamp);
        let is_lone = |fibre: &&mut Fibre| fibre.family.as_ref().is_some_and(|family| family.len() == 1);
        Vec::from_iter(fibres.iter_mut().filter(is_lone)).into_par_iter().balanced().for_each(|fibre| {
            let root = root(fibre);
            let coasted = fibre.rod.coast(root, step);
            (fibre.projection, fibre.newton.correction) =
                (coasted.map(|coasted| coasted.0), coasted.map_or(0.0, |coasted| coasted.1));
        });
        self.seat(fibres, |strand| fibres[strand].projection.is_none());
        self.teams[..self.playing]
            .par_iter_mut()
            .balanced()
            .for_each(|team| team.predict(fibres, step, root));
        self.move_rods(fibres, root);
    }

    /// Linearises the `active` strands and their contacts about the trial shapes.
    pub fn linearise(
        &mut self,
        fibres: &[Fibre],
        active: &[bool],
        detector: &mut Detector,
        setting: Setting,
    ) {
        self.seat(fibres, |strand| active[strand]);
        self.enter_contacts(detector);
        self.stiffnesses.clear();
        for like in fibres.chunk_by(|a, b| a.group == b.group) {
            self.stiffnesses
                .extend(std::iter::repeat_n(like[0].rod.model().point_stiffness(setting.step), like.len()));
        }
        let (teams, stiffnesses) = (&mut self.teams[..self.playing], &self.stiffnesses[..]);
        teams.par_iter_mut().balanced().for_each_init(Touches::default, |touches, team| {
            team.linearise((fibres, detector), stiffnesses, setting, touches)
        });

        let ((tubes, lists), chunks) = (detector.split(), &mut self.chunks[..self.filled]);
        let surroundings = Surroundings { fibres, teams, tubes, setting, stiffnesses, struck: &self.struck };
        let tasks = (share_out(chunks, lists), chunks, &mut self.constraints[..self.filled]).into_par_iter();
        tasks.balanced().for_each(|(lists, Chunk { strands, entries }, constraints)| {
            // The solver moves the values of two teams' contacts in one piece if they lie together.
            entries.sort_by_key(|entry| entry.sides.map(|side| side.group));
            constraints.clear();
            for entry in entries {
                surroundings.constrain(Chunk::contacts(strands, lists, entry), entry.sides, constraints);
            }
        });
    }

    /// How many take part.
    pub fn contacts(&self) -> usize {
        self.constraints[..self.filled].iter().map(Vec::len).sum()
    }

    pub fn solve(&mut self, method: Method, limits: Limits) -> Outcome {
        let teams = &mut self.teams[..self.playing];
        match method {
            Method::Admm => self.admm.solve(teams, &mut self.constraints[..self.filled], limits),
            Method::GaussSeidel => gauss_seidel(teams, &mut self.constraints[..self.filled], limits),
        }
    }

    /// Gives the seated strands the residuals of their trial shapes and their contacts' forces, and changes neither.
    ///
    /// One iteration of ADMM from those finds both the rotations that the imbalance of momentum would cause, and how
    /// far each contact is from Coulomb's law.
    pub fn measure(&mut self, fibres: &mut [Fibre], detector: &mut Detector, settings: &SolverSettings) {
        let teams = &mut self.teams[..self.playing];
        self.admm.solve(
            teams,
            &mut self.constraints[..self.filled],
            Limits { max_iterations: 1, ..settings.limits(0) },
        );
        teams.par_iter_mut().balanced().for_each(|team| team.measure(fibres));
        for (strand, (fibre, seat)) in fibres.iter_mut().zip(&self.seats).enumerate() {
            let Some((team, lane)) = seat.map(|(team, lane)| (&teams[team as usize], lane as usize)) else {
                continue;
            };
            let (rotation, violation) =
                if team.role == Role::Family { team.outcome } else { (team.batch.rotation(lane), 0.0) };
            fibre.newton.residual = Residual { rotation, violation, ..Residual::default() };
            // The force on a collider is that of the last correction, so all of it is wrong if its contact is gone.
            for &force in &detector.neighbourhoods[strand].lost_forces {
                let weight = force + (self.stiffnesses[strand] * detector.tubes()[strand].radius) as f32;
                fibre.newton.residual.contacts.add(force / weight, weight);
            }
        }
        self.visit_contacts(detector, |entry, contact, constraint, touch| {
            entry.presses |= contact.presses();
            if (contact.presses() || constraint.error != 0.0) && !is_sideless(contact, touch) {
                entry.errors.add(constraint.error, weight(contact, constraint));
            }
        });
        for &Entry { bodies, errors, presses, .. } in
            self.chunks[..self.filled].iter().flat_map(|chunk| &chunk.entries)
        {
            let leans = presses && bodies[0] != bodies[1] && (bodies[1] as usize) < fibres.len();
            for body in bodies.map(|body| body as usize) {
                let Some(Fibre { newton, .. }) = fibres.get_mut(body) else { continue };
                newton.residual.leans |= leans;
                if self.seats[body].is_some() {
                    newton.residual.contacts += errors;
                } else {
                    newton.residual.contacts.worsen(errors);
                }
            }
        }
    }

    /// Moves the trial shapes and stores the forces.
    pub fn apply(&mut self, fibres: &mut [Fibre], detector: &mut Detector, colliders: &Colliders) {
        self.move_rods(fibres, Fibre::root);
        self.visit_contacts(detector, |entry, contact, constraint, touch| {
            if contact.force != constraint.force && !is_sideless(contact, touch) {
                let weight = weight(contact, constraint);
                entry.errors.add(contact.force.distance(constraint.force) / weight, weight);
            }
            let is_new = !contact.presses();
            (contact.force, contact.sliding) = (constraint.force, constraint.slides());
            entry.closes |=
                is_new && contact.presses() && contact.start_gap > PRECISION as f32 * constraint.length;
            entry.thrusts[0] += contact.arcs[0] * contact.arcs[0] * contact.force;
            entry.thrusts[1] -= contact.arcs[1] * contact.arcs[1] * contact.force;
        });
        for entry in self.chunks[..self.filled].iter().flat_map(|chunk| &chunk.entries) {
            let Entry { bodies, contacts, errors, .. } = entry;
            for (body, thrust) in bodies.map(|body| body as usize).into_iter().zip(entry.thrusts) {
                if let Some(part) = body.checked_sub(fibres.len()) {
                    let list = &detector.neighbourhoods[bodies[0] as usize].contacts;
                    let force: DVec3 =
                        contacts.clone().map(|index| list[index as usize].force.as_dvec3()).sum();
                    fibres[bodies[0] as usize].reactions.push((colliders.owner(part), -force));
                    continue;
                }
                if self.seats[body].is_some() {
                    fibres[body].newton.thrust += thrust.as_dvec3();
                } else {
                    // It has not moved, so all of the change is an imbalance.
                    fibres[body].newton.residual.contacts.worsen(*errors);
                }
                if entry.closes && fibres[body].rod.history.is_some() {
                    let family = fibres[body].family.clone();
                    family
                        .as_deref()
                        .unwrap_or(&[body])
                        .iter()
                        .for_each(|&member| fibres[member].rod.strike());
                }
            }
        }
    }

    /// Visits each contact of the last solve with its entry, its constraint, and the distance at which two strands
    /// touch there. That is endless for a collider.
    fn visit_contacts(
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

    fn move_rods(&mut self, fibres: &mut [Fibre], root: impl Fn(&Fibre) -> Pose + Sync) {
        let teams = &mut self.teams[..self.playing];
        if teams.iter().any(|team| team.role == Role::Family) {
            teams.par_iter_mut().balanced().for_each(|team| team.correct(fibres, &root));
        }
        let seated = fibres.iter_mut().zip(&self.seats).filter_map(|(fibre, seat)| Some((fibre, (*seat)?)));
        seated.collect::<Vec<_>>().into_par_iter().balanced().with_min_len(Batch::CAPACITY).for_each(
            |(fibre, (team, lane))| {
                let (team, lane) = (&teams[team as usize], lane as usize);
                if team.role == Role::Family {
                    fibre.rod.try_shape(&team.assembly.shapes()[lane]);
                    fibre.newton.correction = team.outcome.0;
                } else {
                    let root = root(fibre);
                    fibre.newton.correction = team.batch.correct(lane, &mut fibre.rod, root);
                }
                fibre.newton.thrust = DVec3::ZERO;
                fibre.reactions.clear();
            },
        );
    }

    /// Gives each family a team, and fills others with neighbouring plain strands of equally many elements.
    fn seat(&mut self, fibres: &[Fibre], takes_part: impl Fn(usize) -> bool) {
        self.playing = 0;
        self.seats.clear();
        self.seats.resize(fibres.len(), None);
        let mut filling = BTreeMap::new();
        for strand in
            (0..fibres.len()).filter(|&strand| takes_part(strand) && fibres[strand].branch.is_none())
        {
            let family = fibres[strand].family.as_deref();
            let elements = fibres[strand].rod.elements();
            let has_room = |team: &u32| self.teams[*team as usize].strands.len() < Batch::CAPACITY;
            let team = match (family, filling.get(&elements).copied().filter(has_room)) {
                (Some(_), _) => self.new_team(Role::Family),
                (None, Some(team)) => team,
                (None, None) => *filling.entry(elements).insert_entry(self.new_team(Role::Lanes)).get(),
            };
            let strands = &mut self.teams[team as usize].strands;
            for &strand in family.unwrap_or(&[strand]) {
                self.seats[strand] = Some((team, strands.len() as u32));
                strands.push(strand);
            }
        }
    }

    fn new_team(&mut self, role: Role) -> u32 {
        self.teams.resize_with(self.teams.len().max(self.playing + 1), Team::default);
        let team = &mut self.teams[self.playing];
        team.role = role;
        team.strands.clear();
        team.shares.clear();
        team.points = 0;
        self.playing += 1;
        self.playing as u32 - 1
    }

    /// Gives the contacts of the seated strands their points and their chunks.
    fn enter_contacts(&mut self, detector: &Detector) {
        self.struck.clear();
        self.struck.resize(detector.tubes().len(), false);
        self.filled = 0;
        let (mut stand_ins, mut entered) = (None, CHUNK);
        for (neighbourhood, strand) in detector.neighbourhoods.iter().zip(0u32..) {
            if entered >= CHUNK {
                self.new_chunk(strand as usize);
                entered = 0;
            }
            self.chunks[self.filled - 1].strands.end += 1;
            for pair in &neighbourhood.pairs {
                let bodies = [strand, pair.other];
                if pair.struck {
                    bodies.iter().for_each(|&body| self.struck[body as usize] = true);
                }
                let seats = bodies.map(|body| self.seats.get(body as usize).copied());
                if !seats.iter().any(|seat| matches!(seat, Some(Some(_)))) {
                    continue;
                }
                let mut sides = [Side::FIXED; 2];
                for side in 0..2 {
                    let Some(seat) = seats[side] else { continue };
                    let (group, lane) = seat.unwrap_or_else(|| {
                        let open =
                            stand_ins.filter(|&team: &u32| self.teams[team as usize].points < STAND_INS);
                        (*stand_ins.insert(open.unwrap_or_else(|| self.new_team(Role::StandIns))), 0)
                    });
                    let team = &mut self.teams[group as usize];
                    sides[side] = Side { group, point: team.points };
                    team.points += pair.contacts.len() as u32;
                    team.shares.push(Share {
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
                    presses: false,
                    closes: false,
                    thrusts: [Vec3::ZERO; 2],
                });
                entered += pair.contacts.len();
            }
        }
    }

    fn new_chunk(&mut self, first: usize) {
        self.chunks.resize_with(self.chunks.len().max(self.filled + 1), Chunk::default);
        self.constraints.resize_with(self.chunks.len(), Vec::new);
        self.chunks[self.filled].strands = first..first;
        self.chunks[self.filled].entries.clear();
        self.filled += 1;
    }
}
