//! One Newton correction of some strands' trial shapes, under Coulomb's law at their contacts.
//!
//! The other strands keep their trial motion, and act as obstacles.

use glam::{DMat3, DVec3};
use rayon::prelude::*;
use tress_contact::detect::{Contact, Detector};
use tress_contact::knob;
use tress_contact::solve::{Admm, Bodies, Constraint, Limits, Outcome, Side, gauss_seidel};
use tress_curves::{Curve, Pose};
use tress_rods::{Batch, Goal, Step};

use crate::colliders::Colliders;
use crate::fibre::Fibre;
use crate::{Method, Model, SolverSettings};

/// The share of an overlap at a step's start that the step removes. All at once would be a kick.
const RECOVERY: f64 = 0.3;

/// Strands that share a batch.
#[derive(Debug, Default)]
struct Team {
    batch: Batch,
    /// One for each lane.
    strands: Vec<usize>,
    /// The lane, arc length and expected force of each point.
    points: Vec<(usize, f64, DVec3)>,
}

impl Bodies for Team {
    fn factor(&mut self, springs: impl Iterator<Item = (u32, DMat3)>) {
        self.batch.factor(springs);
    }

    fn solve(&mut self, forces: impl Iterator<Item = (u32, DVec3)>) {
        self.batch.solve(forces);
    }

    #[inline]
    fn displacement(&self, point: u32) -> DVec3 {
        self.batch.displacement(point)
    }

    fn body(&self, point: u32) -> usize {
        self.batch.lane(point)
    }
}

/// A contact in the solve: whose list it is in, where, and its points.
#[derive(Clone, Copy, Debug)]
struct Entry {
    strand: u32,
    index: u32,
    sides: [Option<Side>; 2],
}

/// What a correction reads of the world.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    pub model: &'a Model,
    pub colliders: &'a Colliders,
    pub step: &'a Step,
}

/// Scratch memory, kept from one correction to the next.
#[derive(Debug, Default)]
pub(crate) struct Correction {
    teams: Vec<Team>,
    /// How many of the teams are in use.
    playing: usize,
    /// The team and lane of each strand that takes part.
    seats: Vec<Option<(usize, usize)>>,
    entries: Vec<Entry>,
    constraints: Vec<Constraint>,
    admm: Admm,
}

impl Correction {
    /// Starts every trial shape from how its strand was moving.
    pub fn predict(&mut self, fibres: &mut [Fibre], Setting { model, step, .. }: Setting) {
        let frames: Vec<Pose> = model.groups.iter().map(|group| group.motion.pose(step.end)).collect();
        let root = |fibre: &Fibre| frames[fibre.group].pose(&fibre.clamp);
        fibres.iter_mut().for_each(|fibre| fibre.rod.revert());
        self.seat(fibres, |_| true);
        self.teams[..self.playing].par_iter_mut().for_each(|Team { batch, strands, .. }| {
            batch.reset(fibres[strands[0]].rod.elements());
            for (lane, &strand) in strands.iter().enumerate() {
                batch.move_root(lane, &fibres[strand].rod, &root(&fibres[strand]));
            }
            batch.linearise(strands.iter().map(|&strand| &fibres[strand].rod), step, Goal::Coast);
            batch.factor(std::iter::empty());
            batch.solve(std::iter::empty());
        });
        self.move_rods(fibres, root);
    }

    /// Linearises the `active` strands and their contacts about the trial shapes.
    pub fn linearise(&mut self, fibres: &[Fibre], active: &[bool], detector: &Detector, setting: Setting) {
        self.seat(fibres, |strand| active[strand]);
        self.enter_contacts(detector);
        self.teams[..self.playing].par_iter_mut().for_each(|Team { batch, strands, points }| {
            batch.reset(fibres[strands[0]].rod.elements());
            for &(lane, s, force) in points.iter() {
                batch.attach(lane, &fibres[strands[lane]].rod, s, force);
            }
            batch.linearise(strands.iter().map(|&strand| &fibres[strand].rod), setting.step, Goal::Balance);
        });

        let stiffnesses: Vec<f64> =
            fibres.iter().map(|fibre| fibre.rod.model().point_stiffness(setting.step)).collect();
        let constrain = |entry: &Entry| {
            let contact = &detector.neighbourhoods[entry.strand as usize].contacts[entry.index as usize];
            let strands =
                contact.bodies.map(|body| body as usize).into_iter().filter(|&body| body < fibres.len());
            let (slip, friction) = slip_and_friction(contact, fibres, setting);
            let gap = contact.gap + (1.0 - knob!("RECOVERY", RECOVERY)) * contact.start_overlap;
            Constraint {
                sides: entry.sides,
                normal: contact.normal,
                offset: slip.reject_from_normalized(contact.normal) + gap * contact.normal,
                friction,
                length: strands
                    .clone()
                    .map(|strand| detector.tubes()[strand].radius)
                    .fold(f64::MAX, f64::min),
                stiffness: strands.map(|strand| stiffnesses[strand]).fold(f64::MAX, f64::min),
                force: contact.force,
            }
        };
        self.entries.par_iter().with_min_len(256).map(constrain).collect_into_vec(&mut self.constraints);
    }

    pub fn solve(&mut self, settings: &SolverSettings) -> Outcome {
        let limits = Limits { tolerance: settings.tolerance, max_iterations: settings.max_iterations };
        let teams = &mut self.teams[..self.playing];
        match settings.method {
            Method::Admm => self.admm.solve(teams, &mut self.constraints, limits),
            Method::GaussSeidel => gauss_seidel(teams, &mut self.constraints, limits),
        }
    }

    /// Moves the trial shapes and stores the forces. Marks the strands that stood still although the
    /// force on them changed by enough to move them.
    pub fn apply(
        &mut self,
        fibres: &mut [Fibre],
        detector: &mut Detector,
        colliders: &Colliders,
        pushed: &mut [bool],
    ) {
        self.move_rods(fibres, |fibre| fibre.rod.trial().root());
        for (entry, constraint) in self.entries.iter().zip(&self.constraints) {
            let contact = &mut detector.neighbourhoods[entry.strand as usize].contacts[entry.index as usize];
            let bodies = contact.bodies.map(|body| body as usize);
            let tolerated = knob!("WAKE", 4.0) * constraint.stiffness * constraint.length
                + knob!("WAKEF", 0.5) * contact.force.length();
            for (body, side) in bodies.into_iter().zip(entry.sides) {
                match (body.checked_sub(fibres.len()), side) {
                    (Some(part), _) => {
                        fibres[bodies[0]].reactions.push((colliders.owner(part), -constraint.force))
                    }
                    (None, Some(_)) => fibres[body].pressed |= constraint.force != DVec3::ZERO,
                    (None, None) => pushed[body] |= constraint.force.distance(contact.force) > tolerated,
                }
            }
            contact.force = constraint.force;
        }
    }

    fn move_rods(&self, fibres: &mut [Fibre], root: impl Fn(&Fibre) -> Pose + Sync) {
        let seated = fibres.iter_mut().zip(&self.seats).filter_map(|(fibre, seat)| Some((fibre, (*seat)?)));
        seated.collect::<Vec<_>>().into_par_iter().with_min_len(Batch::CAPACITY).for_each(
            |(fibre, (team, lane))| {
                let root = root(fibre);
                fibre.rotation = self.teams[team].batch.correct(lane, &mut fibre.rod, root);
                fibre.pressed = false;
                fibre.reactions.clear();
            },
        );
    }

    /// Fills teams with neighbouring strands of equally many elements.
    fn seat(&mut self, fibres: &[Fibre], takes_part: impl Fn(usize) -> bool) {
        self.playing = 0;
        self.seats.clear();
        self.seats.resize(fibres.len(), None);
        for strand in (0..fibres.len()).filter(|&strand| takes_part(strand)) {
            let has_room = self.teams[..self.playing].last().is_some_and(|Team { strands, .. }| {
                strands.len() < Batch::CAPACITY
                    && fibres[strands[0]].rod.elements() == fibres[strand].rod.elements()
            });
            if !has_room {
                self.teams.resize_with(self.teams.len().max(self.playing + 1), Team::default);
                self.teams[self.playing].strands.clear();
                self.teams[self.playing].points.clear();
                self.playing += 1;
            }
            let strands = &mut self.teams[self.playing - 1].strands;
            self.seats[strand] = Some((self.playing - 1, strands.len()));
            strands.push(strand);
        }
    }

    /// Gives each contact of a seated strand its points.
    fn enter_contacts(&mut self, detector: &Detector) {
        self.entries.clear();
        for (strand, neighbourhood) in detector.neighbourhoods.iter().enumerate() {
            for (index, contact) in neighbourhood.contacts.iter().enumerate() {
                let sides = [(0, 1.0), (1, -1.0)].map(|(side, sign): (usize, f64)| {
                    let (team, lane) = (*self.seats.get(contact.bodies[side] as usize)?)?;
                    let points = &mut self.teams[team].points;
                    points.push((lane, contact.arcs[side], sign * contact.force));
                    Some(Side { group: team as u32, point: points.len() as u32 - 1 })
                });
                if sides != [None; 2] {
                    self.entries.push(Entry { strand: strand as u32, index: index as u32, sides });
                }
            }
        }
    }
}

/// How far a contact's first point travels relative to its second during the step, and their coefficient.
fn slip_and_friction(
    contact: &Contact,
    fibres: &[Fibre],
    Setting { model, colliders, .. }: Setting,
) -> (DVec3, f64) {
    let [first, second] = contact.bodies.map(|body| body as usize);
    let travel = fibres[first].travel(contact.arcs[0]);
    match second.checked_sub(fibres.len()) {
        None => (travel - fibres[second].travel(contact.arcs[1]), model.friction),
        Some(part) => (
            travel - colliders.travel(part, fibres[first].rod.trial().point(contact.arcs[0])),
            model.colliders[colliders.owner(part)].friction.unwrap_or(model.friction),
        ),
    }
}
