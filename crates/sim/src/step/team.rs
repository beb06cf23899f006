//! What the contact solver is given as bodies: rods, and stand-ins for rods that sit an iteration out.

use std::ops::Range;

use glam::{DVec3, Vec3, Vec3A};
use tress_collide::{Contact, Detector};
use tress_curves::{Curve, Pose};
use tress_friction::Bodies;
use tress_lanes::Uniaxial;
use tress_rods::{Assembly, Batch, Goal, Rod, Site, Step};

use super::correction::Setting;
use super::stand_ins::StandIns;
use crate::fibre::{Fibre, members};

/// One side of all the contacts of two bodies.
#[derive(Clone, Debug)]
pub(crate) struct Share {
    /// Whose list they are in, and where.
    pub owner: u32,
    pub contacts: Range<u32>,
    pub side: u32,
    pub lane: u32,
}

/// Where the trial shape takes one side of a contact.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Track {
    /// During the step.
    pub travel: Vec3,
    /// Its position along the contact's normal.
    pub height: f64,
}

/// Who is in a team.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Role {
    /// Plain helices with equally many elements, one to a lane.
    #[default]
    Lanes,
    /// One rod or one tree of any kind.
    Family,
    StandIns,
}

/// Bodies that are solved together. It keeps the scratch memory of every role.
#[derive(Debug, Default)]
pub(crate) struct Team {
    pub role: Role,
    pub strands: Vec<usize>,
    /// Its points are numbered in this order.
    pub shares: Vec<Share>,
    pub points: u32,
    pub tracks: Vec<Track>,
    pub batch: Batch,
    pub assembly: Assembly,
    /// Of a family's last correction or measurement: its largest rotation, and the error of its constraints.
    pub outcome: (f64, f64),
    stand_ins: StandIns,
}

/// One thread's scratch memory: a team's points.
#[derive(Default)]
pub(crate) struct Touches {
    sites: Vec<Site>,
    normals: Vec<Vec3>,
    /// Of the normals, as they push each point.
    signs: Vec<f32>,
    /// The points that are held back, and their springs.
    restraints: (Vec<u32>, Vec<Uniaxial>),
}

/// Calls a method that a batch and an assembly both have.
macro_rules! on_rods {
    ($team:ident . $($call:tt)*) => {
        if $team.role == Role::Lanes { $team.batch.$($call)* } else { $team.assembly.$($call)* }
    };
}

/// As a point slides, the normal turns, and its force with it. This is the sideways force per slide, which the
/// linearisation leaves out.
fn turning_stiffness(force: Vec3, touching_distance: f64) -> f32 {
    force.length() / touching_distance as f32
}

impl Team {
    /// Solves for how the strands coast, with their roots going to `root`.
    pub fn predict(&mut self, fibres: &[Fibre], step: &Step, root: impl Fn(&Fibre) -> Pose) {
        self.reset(fibres, &root);
        if self.role == Role::Lanes {
            for (lane, &strand) in self.strands.iter().enumerate() {
                self.batch.move_root(lane, &fibres[strand].rod, &root(&fibres[strand]));
            }
        }
        self.build(fibres, step, Goal::Coast);
        self.factor(&[], &[]);
        self.respond(&mut Vec::new());
    }

    fn reset(&mut self, fibres: &[Fibre], root: impl Fn(&Fibre) -> Pose) {
        match self.role {
            Role::Lanes => self.batch.reset(fibres[self.strands[0]].rod.elements()),
            _ => self.assembly.reset(&members(fibres, &self.strands, root)),
        }
    }

    fn lanes<'a>(&self, fibres: &'a [Fibre]) -> [&'a Rod; Batch::CAPACITY] {
        Batch::lanes(self.strands.iter().map(|&strand| &fibres[strand].rod))
    }

    fn build(&mut self, fibres: &[Fibre], step: &Step, goal: Goal) {
        match self.role {
            Role::Lanes => self.batch.linearise(&self.lanes(fibres), step, goal),
            _ => self.assembly.linearise(&members(fibres, &self.strands, Fibre::root), step, goal),
        }
    }

    /// Linearises about the trial shapes. `stiffnesses` are how each strand resists a push.
    pub fn linearise(
        &mut self,
        (fibres, detector): (&[Fibre], &Detector),
        stiffnesses: &[f64],
        setting: Setting,
        touches: &mut Touches,
    ) {
        if self.role == Role::StandIns {
            return self.stand_in(fibres, detector, stiffnesses);
        }
        self.reset(fibres, Fibre::root);
        let damping =
            |lane: u32| (setting.goal.firmness(&fibres[self.strands[lane as usize]].rod) - 1.0) as f32;
        touches.collect(&self.shares, detector, damping);
        let held = setting.hand.and_then(|hand| {
            let lane = self.strands.iter().position(|&strand| strand == hand.strand)?;
            let (stiffness, force) = hand.spring(&fibres[hand.strand], stiffnesses[hand.strand]);
            touches.sites.push(Site { lane: lane as u32, s: hand.s as f32, expected: force.as_vec3() });
            touches.restraints.0.push(self.points);
            touches.restraints.1.push(Uniaxial {
                axis: Vec3A::X,
                along: stiffness as f32,
                across: stiffness as f32,
            });
            Some(force)
        });
        self.attach(fibres, touches);
        self.build(fibres, setting.step, setting.goal);
        if !touches.restraints.0.is_empty() {
            on_rods!(self.restrain(&touches.restraints.0, &touches.restraints.1));
        }
        if let Some(force) = held {
            on_rods!(self.load(self.points, force));
        }
    }

    fn attach(&mut self, fibres: &[Fibre], Touches { sites, normals, signs, .. }: &mut Touches) {
        // With room for a hand, and for a batch's spare lanes.
        normals.resize(sites.len() + 1, Vec3::ZERO);
        self.tracks.resize(sites.len() + 1, Track::default());
        let lanes = (self.role == Role::Lanes).then(|| self.lanes(fibres));
        let (tracks, normals) = (&mut self.tracks[..], &normals[..]);
        let mut track = |point: usize, position: DVec3, travel: Vec3| {
            tracks[point] = Track { travel, height: position.dot(normals[point].into()) };
        };
        if let Some(lanes) = lanes {
            return self.batch.attach(&lanes, sites, track);
        }
        for (point, &Site { lane, s, expected }) in sites.iter().enumerate() {
            let rod = &fibres[self.strands[lane as usize]].rod;
            let lever = rod.contact_lever((signs.get(point).unwrap_or(&0.0) * normals[point]).into());
            let position = self.assembly.attach(lane as usize, rod, (s.into(), lever), expected.into());
            track(point, position, rod.travel(s.into(), position, lever).as_vec3());
        }
    }

    fn stand_in(&mut self, fibres: &[Fibre], detector: &Detector, stiffnesses: &[f64]) {
        self.stand_ins.clear();
        self.tracks.clear();
        for share in &self.shares {
            let side = share.side as usize;
            for contact in share.of(detector) {
                let (strand, s) = (contact.bodies[side] as usize, f64::from(contact.arcs[side]));
                // A strand that is pressed here is held by other contacts too, which the turning stiffness stands for.
                let turning = turning_stiffness(contact.force, detector.touching_distance(contact));
                self.stand_ins
                    .add((share.sign() * contact.force).into(), stiffnesses[strand] as f32 + turning);
                let (rod, position) = (&fibres[strand].rod, fibres[strand].rod.trial().point(s));
                let travel = rod
                    .travel(s, position, rod.contact_lever((share.sign() * contact.normal).into()))
                    .as_vec3();
                self.tracks.push(Track { travel, height: position.dot(contact.normal.into()) });
            }
        }
    }

    /// Finds a family's residuals from the last solution. Those of a batch are found strand by strand.
    pub fn measure(&mut self, fibres: &[Fibre]) {
        if self.role == Role::Family {
            self.outcome = self.assembly.residuals(&members(fibres, &self.strands, Fibre::root));
        }
    }

    /// Finds a family's new shapes. Those of a batch are found strand by strand.
    pub fn correct(&mut self, fibres: &[Fibre], root: impl Fn(&Fibre) -> Pose) {
        if self.role == Role::Family {
            self.outcome = self.assembly.correct(&members(fibres, &self.strands, root));
        }
    }
}

impl Share {
    #[inline]
    fn of<'a>(&self, detector: &'a Detector) -> &'a [Contact] {
        &detector.neighbourhoods[self.owner as usize].contacts
            [self.contacts.start as usize..self.contacts.end as usize]
    }

    /// Of the contacts' forces on this side.
    fn sign(&self) -> f32 {
        1.0 - 2.0 * self.side as f32
    }
}

impl Touches {
    /// Those that press are held back from sliding, by the `damping` of their lane.
    fn collect(&mut self, shares: &[Share], detector: &Detector, damping: impl Fn(u32) -> f32) {
        let Self { sites, normals, signs, restraints } = self;
        signs.clear();
        sites.clear();
        normals.clear();
        restraints.0.clear();
        restraints.1.clear();
        for share in shares {
            let (lane, side, sign) = (share.lane, usize::from(share.side > 0), share.sign());
            let damping = damping(lane);
            for contact in share.of(detector) {
                if damping > 0.0 && contact.presses() {
                    let across =
                        damping * turning_stiffness(contact.force, detector.touching_distance(contact));
                    restraints.0.push(sites.len() as u32);
                    restraints.1.push(Uniaxial { axis: contact.normal.into(), along: 0.0, across });
                }
                sites.push(Site { lane, s: contact.arcs[side], expected: sign * contact.force });
                normals.push(contact.normal);
            }
            signs.resize(sites.len(), sign);
        }
    }
}

impl Bodies for Team {
    fn factor(&mut self, points: &[u32], springs: &[Uniaxial]) {
        match self.role {
            Role::StandIns => self.stand_ins.factor(points, springs),
            _ => on_rods!(self.factor(points, springs)),
        }
    }

    fn respond(&mut self, exchange: &mut Vec<Vec3A>) {
        match self.role {
            Role::StandIns => self.stand_ins.respond(exchange),
            _ => on_rods!(self.respond(exchange)),
        }
    }

    fn displacements(&mut self, displacements: &mut Vec<Vec3A>) {
        match self.role {
            Role::StandIns => self.stand_ins.displacements(displacements),
            _ => on_rods!(self.displacements(displacements)),
        }
    }

    fn body(&self, point: u32) -> usize {
        match self.role {
            Role::Lanes => self.batch.lane_of(point),
            Role::Family => 0,
            Role::StandIns => point as usize,
        }
    }
}
