//! The world: a model and its state.

use glam::{DQuat, DVec3};
use tress_collide::{Contact, Detector, Tube};
use tress_curves::{Chain, Curve, Pose};
use tress_rods::{History, Mount, Projection, Rod, RodState};

use crate::colliders::Colliders;
use crate::embedding::embed;
use crate::fibre::{Fibre, tubes};
use crate::intervals::Movers;
use crate::junctions::junctions;
use crate::profile::Profile;
use crate::start::{check_roots, check_size, check_spin};
use crate::step::Stepper;
use crate::{
    Controller, Counts, Doubts, Embedding, Hand, Integrator, Keyframe, Model, Motion, Phases, Stage,
    StartError, State, Statistics, TOLERANCES, Unstable, family,
};

/// The mean forces that the strands exert during a step, in newtons.
#[derive(Clone, Debug, PartialEq)]
pub struct Forces {
    /// On each collider.
    pub colliders: Vec<DVec3>,
    /// On all roots and holds together.
    pub roots: DVec3,
}

/// A contact that carries load.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LoadedContact {
    /// A strand, and what it touches. Colliders are numbered on from the last strand. A rigid body counts
    /// as the place on the strand that carries it.
    pub bodies: [u32; 2],
    /// The arc length on each; 0 on a collider.
    pub arcs: [f64; 2],
    /// On the first body, in newtons.
    pub force: DVec3,
    /// Whether friction gives all that it can. If not, the contact is stuck.
    pub sliding: bool,
}

/// A simulation.
#[derive(Debug)]
pub struct World {
    pub(crate) model: Model,
    pub(crate) time: f64,
    pub(crate) statistics: Statistics,
    pub(crate) doubts: Doubts,
    pub(crate) controller: Controller,
    pub(crate) stepper: Stepper,
    pub(crate) movers: Movers,
    unstable: Vec<Unstable>,
    embedding: Embedding,
}

impl World {
    /// The world at time 0, at rest.
    pub fn new(model: Model) -> Result<Self, StartError> {
        let mut world = Self::unplaced(model)?;
        world.stepper.colliders.place(&world.model.colliders, [0.0; 2]);
        check_roots(&world.model, &world.stepper.fibres, &world.stepper.colliders)?;
        check_spin(&world.model, &world.stepper.fibres)?;
        world.stepper.fit_pieces();
        world.stepper.detect_all([0.0; 2]);
        world.stepper.detector.accept();
        world.stepper.profile = Profile::default();
        Ok(world)
    }

    /// The world in a state that a world of the same model had.
    pub fn restore(model: Model, state: State) -> Result<Self, StartError> {
        let mut world = Self::unplaced(model)?;
        let (fibres, bodies) = (&world.stepper.fibres, world.stepper.detector.tubes().len());
        let mismatch = |what: String| Err(StartError::StateMismatch(what));
        if state.rods.len() != fibres.len() {
            return mismatch(format!("it has {} strands, not {}", state.rods.len(), fibres.len()));
        }
        if let Some(strand) =
            state.rods.iter().zip(fibres).position(|(rod, fibre)| !rod.fits(fibre.rod.model()))
        {
            return mismatch(format!("strand {strand} has other elements, or values that are not finite"));
        }
        let known =
            |&Contact { bodies: [a, b], .. }: &Contact| (a as usize) < fibres.len() && (b as usize) < bodies;
        if !state.contacts.iter().all(known) {
            return mismatch("it has contacts between bodies that the scene lacks".to_owned());
        }
        if state.controller.level > TOLERANCES.last_level || state.controller.credit > TOLERANCES.iterations {
            return mismatch(format!("its steps are halved {} times", state.controller.level));
        }
        let fits = |(history, rod): (&History, &RodState)| history.rates.len() == rod.velocity.len();
        let is_whole = |count: usize| count == 0 || count == fibres.len();
        if !is_whole(state.histories.len()) || !state.histories.iter().zip(&state.rods).all(fits) {
            return mismatch("the last step is of other strands".to_owned());
        }
        let is_possible = |((&halvings, fibre), tube): ((&u8, &Fibre), &Tube)| {
            halvings == 0
                || 2f64.powi(halvings.into()) * fibre.pieces as f64 * tube.radius
                    < 4.0 * world.model.groups[fibre.group].length
        };
        let mut halvings = state.piece_halvings.iter().zip(fibres).zip(world.stepper.detector.tubes());
        if !is_whole(state.piece_halvings.len()) || !halvings.all(is_possible) {
            return mismatch("its strands are cut into other pieces".to_owned());
        }
        world.go_back(state);
        Ok(world)
    }

    fn unplaced(model: Model) -> Result<Self, StartError> {
        check_size(&model)?;
        let ((mut fibres, unstable), colliders) = (family::build(&model)?, Colliders::new(&model.colliders));
        let (mut tubes, margin) = tubes(&model);
        for (fibre, tube) in fibres.iter_mut().zip(&tubes) {
            (fibre.pieces, fibre.rod.history) = (tube.pieces, first_history(&model, fibre));
        }
        let junctions = junctions(&fibres, &tubes);
        tubes.extend(colliders.tubes(margin));
        let mut detector = Detector::new(tubes, fibres.len(), model.solver.detection);
        junctions.into_iter().for_each(|junction| detector.join(junction));
        let mut stepper = Stepper::new(fibres, colliders, detector);
        let embedding = embed(&model, &mut stepper);
        stepper.profile = Profile::default();
        let ((statistics, doubts, controller), movers) = (Default::default(), Movers::new(&model));
        Ok(Self { model, time: 0.0, statistics, doubts, controller, stepper, movers, unstable, embedding })
    }

    /// Returns to a [state](Self::state) that it has had, and keeps its scratch memory.
    pub fn go_back(&mut self, state: State) {
        family::grow(&self.model, &mut self.stepper.fibres, state.time);
        let (mut histories, mut halvings) = (state.histories.into_iter(), state.piece_halvings.into_iter());
        for (fibre, rod) in self.stepper.fibres.iter_mut().zip(state.rods) {
            fibre.rod.set_state(rod);
            fibre.rod.history =
                first_history(&self.model, fibre).map(|first| histories.next().unwrap_or(first));
            (fibre.piece_halvings, fibre.buckles) = (halvings.next().unwrap_or(0), false);
        }
        self.stepper.recut();
        self.stepper.detector.restore(&state.contacts);
        (self.time, self.statistics) = (state.time, state.statistics);
        (self.doubts, self.controller) = (state.doubts, state.controller);
    }

    /// Goes on to a state that another back end has reached, with what that took.
    pub fn adopt(&mut self, state: State, profile: Profile) {
        self.go_back(state);
        let Profile { phases, counts, .. } = self.stepper.profile;
        self.stepper.profile =
            Profile { phases: phases + profile.phases, counts: counts + profile.counts, ..profile };
    }

    /// Each rod, with its group and its clamp in that group's frame.
    pub fn rods(&self) -> impl ExactSizeIterator<Item = (&Rod, usize, Pose)> {
        self.stepper.fibres.iter().map(|fibre| (&fibre.rod, fibre.group, fibre.clamp))
    }

    /// The sizes of the strands, of the rigid bodies, and then of the colliders' parts, with no piece halved.
    pub fn tubes(&self) -> Vec<Tube> {
        let mut tubes = self.stepper.detector.tubes().to_vec();
        tubes.iter_mut().zip(&self.stepper.fibres).for_each(|(tube, fibre)| tube.pieces = fibre.pieces);
        tubes
    }

    /// What is simulated.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The groups whose sag-free rest is not stable.
    pub fn unstable(&self) -> &[Unstable] {
        &self.unstable
    }

    /// The steps whose results are in doubt.
    pub fn doubts(&self) -> &Doubts {
        &self.doubts
    }

    /// All that is in doubt so far, in sentences. One that has been given keeps its place in the list.
    pub fn warnings(&self) -> Vec<String> {
        self.unstable.iter().map(ToString::to_string).chain(self.doubts.warnings()).collect()
    }

    /// What overlapped at time 0.
    pub fn embedding(&self) -> Embedding {
        self.embedding
    }

    /// A copy of all that changes.
    pub fn state(&self) -> State {
        State {
            time: self.time,
            rods: self.stepper.fibres.iter().map(|fibre| fibre.rod.state()).collect(),
            contacts: self.stepper.detector.lasting().copied().collect(),
            statistics: self.statistics.clone(),
            controller: self.controller,
            doubts: self.doubts.clone(),
            histories: self.stepper.fibres.iter().filter_map(|fibre| fibre.rod.history.clone()).collect(),
            piece_halvings: self.stepper.fibres.iter().map(|fibre| fibre.piece_halvings).collect(),
        }
    }

    /// Seconds since the start.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The centrelines, group by group.
    pub fn strands(&self) -> impl ExactSizeIterator<Item = &Chain> {
        self.of_strands().iter().map(|fibre| fibre.rod.start())
    }

    fn of_strands(&self) -> &[Fibre] {
        let fibres = &self.stepper.fibres;
        &fibres[..fibres.partition_point(|fibre| !fibre.rod.model().is_rigid())]
    }

    /// If a fibre is a rigid body, the strand that carries it and the arc length there.
    fn carrier(&self, fibre: usize) -> Option<(usize, f64)> {
        let Fibre { rod, branch, family, .. } = &self.stepper.fibres[fibre];
        let Mount::Branch { parent, s, .. } = branch.filter(|_| rod.model().is_rigid())? else { return None };
        Some((family.as_ref()?[parent], s))
    }

    /// A fibre's number, or for a rigid body that of the strand that carries it.
    pub(crate) fn strand_of(&self, fibre: usize) -> usize {
        self.carrier(fibre).map_or(fibre, |at| at.0)
    }

    /// The fast projections of the last step's predictions.
    pub fn projections(&self) -> impl Iterator<Item = Projection> {
        self.stepper.fibres.iter().filter_map(|fibre| fibre.projection)
    }

    /// The contacts that carried load in the last step.
    pub fn contacts(&self) -> impl Iterator<Item = LoadedContact> {
        let (fibres, strands) = (self.stepper.fibres.len(), self.of_strands().len());
        let loaded = self.stepper.detector.lasting().filter(|contact| contact.presses());
        loaded.map(move |&Contact { mut bodies, mut arcs, force, sliding, .. }| {
            for side in 0..2 {
                if let Some(part) = (bodies[side] as usize).checked_sub(fibres) {
                    (bodies[side], arcs[side]) = ((strands + self.stepper.colliders.owner(part)) as u32, 0.0);
                } else if let Some((strand, s)) = self.carrier(bodies[side] as usize) {
                    (bodies[side], arcs[side]) = (strand as u32, s as f32);
                }
            }
            LoadedContact { bodies, arcs: arcs.map(f64::from), force: force.into(), sliding }
        })
    }

    /// Pulls a strand from the next step on, or lets go. The hand is no part of the [`State`].
    ///
    /// # Panics
    /// If there is no such strand.
    pub fn pull(&mut self, hand: Option<Hand>) {
        let on_strand = |hand: Hand| self.stepper.fibres[hand.strand].rod.start().span().clamp(hand.s);
        self.stepper.hand = hand.map(|hand| Hand { s: on_strand(hand), ..hand });
    }

    /// Replaces a collider's motion: without turning, its frame goes straight to `position` by the later
    /// `time`, and stays there.
    pub fn steer(&mut self, collider: usize, position: DVec3, time: f64) {
        let motion = &mut self.model.colliders[collider].motion;
        let pose = motion.pose(self.time);
        let rotation = DQuat::from_mat3(&pose.frame).to_scaled_axis();
        let now = Keyframe { time: self.time, position: pose.position, rotation };
        *motion = Motion([now, Keyframe { time, position, rotation }].into());
    }

    /// Counts since time 0.
    pub fn statistics(&self) -> &Statistics {
        &self.statistics
    }

    /// Where the time has gone in the steps since this value was made.
    pub fn phases(&self) -> Phases {
        self.stepper.profile.phases
    }

    /// How much work has been done in that time.
    pub fn counts(&self) -> Counts {
        self.stepper.profile.counts
    }

    /// What the last step did, in order.
    pub fn stages(&self) -> &[Stage] {
        &self.stepper.profile.stages
    }
}

/// What a rod starts with, if the integrator needs its last step.
fn first_history(model: &Model, fibre: &Fibre) -> Option<History> {
    (model.solver.integrator == Integrator::Bdf2).then(|| History::new(fibre.rod.elements()))
}
