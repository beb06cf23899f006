//! The world: a model, its state, and steps that are halved until they succeed.

use glam::{DQuat, DVec3};
use tress_contact::detect::{Contact, Detector, Tube};
use tress_curves::{Chain, Curve, Pose};
use tress_rods::{Mount, Projection, Rod, Step};

use crate::check::Trouble;
use crate::colliders::Colliders;
use crate::embedding::embed;
use crate::family;
use crate::fibre::{Fibre, tubes};
use crate::junctions::junctions;
use crate::profile::Profile;
use crate::start::{check_roots, check_size};
use crate::step::Stepper;
use crate::{
    Cause, Counts, Effort, Embedding, Hand, Keyframe, Model, Motion, Pace, Phases, Stage, StartError, State,
    Statistics, StepError, Unstable,
};

/// A step is halved at most this often for strands that tangle, and this often for anything worse.
const HALVINGS: (u32, u32) = (3, 10);
/// And this often for forces that swell in its damped rounds.
const HALVINGS_FOR_FORCES: u32 = 5;

/// Parts of a step down to this many halvings each remove as much of an overlap as a whole step does.
const HALVINGS_THAT_RECOVER: u32 = 2;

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
    model: Model,
    time: f64,
    statistics: Statistics,
    pace: Pace,
    stepper: Stepper,
    unstable: Vec<Unstable>,
    embedding: Embedding,
}

impl World {
    /// The world at time 0, at rest.
    pub fn new(model: Model) -> Result<Self, StartError> {
        let mut world = Self::unplaced(model)?;
        world.stepper.colliders.place(&world.model.colliders, [0.0; 2]);
        check_roots(&world.model, &world.stepper.fibres, &world.stepper.colliders)?;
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
        if state.pace.halvings > HALVINGS.1 {
            return mismatch(format!("its steps are halved {} times", state.pace.halvings));
        }
        world.go_back(state);
        Ok(world)
    }

    fn unplaced(model: Model) -> Result<Self, StartError> {
        check_size(&model)?;
        let ((fibres, unstable), colliders) = (family::build(&model)?, Colliders::new(&model.colliders));
        let (mut tubes, margin) = tubes(&model);
        let junctions = junctions(&fibres, &tubes);
        tubes.extend(colliders.tubes(margin));
        let mut detector = Detector::new(tubes, fibres.len(), model.solver.detection);
        junctions.into_iter().for_each(|junction| detector.join(junction));
        let mut stepper = Stepper::new(fibres, colliders, detector);
        let embedding = embed(&model, &mut stepper);
        stepper.profile = Profile::default();
        let (statistics, pace) = Default::default();
        Ok(Self { model, time: 0.0, statistics, pace, stepper, unstable, embedding })
    }

    /// Returns to a [state](Self::state) that it has had, and keeps its scratch memory.
    pub fn go_back(&mut self, state: State) {
        family::grow(&self.model, &mut self.stepper.fibres, state.time);
        for (fibre, rod) in self.stepper.fibres.iter_mut().zip(state.rods) {
            fibre.rod.set_state(rod);
        }
        self.stepper.detector.restore(&state.contacts);
        (self.time, self.statistics, self.pace) = (state.time, state.statistics, state.pace);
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

    /// The sizes of the strands, of the rigid bodies, and then of the colliders' parts.
    pub fn tubes(&self) -> &[Tube] {
        self.stepper.detector.tubes()
    }

    /// What is simulated.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The groups whose sag-free rest is not stable.
    pub fn unstable(&self) -> &[Unstable] {
        &self.unstable
    }

    /// What overlapped at time 0, in a scene with a groom or a mesh.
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
            pace: self.pace,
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

    /// Takes one step, on the current thread pool. After an error the world is as it was.
    ///
    /// # Panics
    /// If `time` is not later than the world's.
    pub fn advance_to(&mut self, time: f64) -> Result<Forces, StepError> {
        assert!(time > self.time, "a step goes forward");
        self.stepper.profile.stages.clear();
        let (mut work, mut before) = (Effort::default(), None);
        if self.model.groups.iter().any(|group| group.length_at(self.time) != group.length) {
            before = Some(self.state());
            family::grow(&self.model, &mut self.stepper.fibres, time);
            self.stepper.detector.forget();
        }
        let forces = self.advance_in_halves(time, 0, &mut work, &mut before);
        match (&forces, before) {
            (Ok(_), _) => self.record(work),
            (Err(_), Some(state)) => self.go_back(state),
            (Err(_), None) => {}
        }
        forces
    }

    /// `before` is given the state ahead of the first halving.
    fn advance_in_halves(
        &mut self,
        end: f64,
        halvings: u32,
        work: &mut Effort,
        before: &mut Option<State>,
    ) -> Result<Forces, StepError> {
        if self.pace.allows(halvings)
            && let Some(forces) = self.try_whole(end, halvings, work)?
        {
            return Ok(forces);
        }
        before.get_or_insert_with(|| self.state());
        self.pace.cut(halvings);
        self.statistics.subdivisions += 1;
        let first = self.advance_in_halves(0.5 * (self.time + end), halvings + 1, work, before)?;
        let second = self.advance_in_halves(end, halvings + 1, work, before)?;
        let colliders = first.colliders.iter().zip(second.colliders).map(|(a, b)| a.midpoint(b)).collect();
        Ok(Forces { colliders, roots: first.roots.midpoint(second.roots) })
    }

    /// Goes on to `end` and returns the forces, unless that takes shorter parts.
    fn try_whole(&mut self, end: f64, halvings: u32, work: &mut Effort) -> Result<Option<Forces>, StepError> {
        let Model { gravity, air_drag, .. } = self.model;
        let step = Step { end, duration: end - self.time, gravity, air_drag, wind: self.model.wind.at(end) };
        let attempt = self.stepper.attempt(
            &self.model,
            self.time,
            &step,
            0.5f64.powi(halvings.saturating_sub(HALVINGS_THAT_RECOVER) as i32),
            halvings < HALVINGS_FOR_FORCES,
        );
        work.rounds += attempt.rounds;
        work.iterations += attempt.outcome.iterations;
        let (trouble, strand) = attempt.trouble;
        let cause = match trouble {
            Trouble::None | Trouble::Rough | Trouble::Tangled | Trouble::Swollen => None,
            Trouble::Violent => Some(Cause::TooViolent),
            Trouble::Strained => Some(Cause::Overconstrained),
            Trouble::Trapped(part) => {
                Some(Cause::Trapped(self.model.colliders[self.stepper.colliders.owner(part)].name.clone()))
            }
            Trouble::NotFinite => Some(Cause::NotFinite),
        };
        if trouble < Trouble::Tangled || (trouble == Trouble::Tangled && halvings >= HALVINGS.0) {
            work.residual = work.residual.max(attempt.outcome.residual);
            self.statistics.crossings += self.stepper.crossings() as u64;
            self.pace.succeed(if self.stepper.detector.has_contacts() { attempt.rounds } else { 0 });
            self.time = end;
            return Ok(Some(self.stepper.accept(&self.model, &step)));
        }
        let strand = self.carrier(strand).map_or(strand, |at| at.0);
        cause
            .filter(|_| halvings >= HALVINGS.1)
            .map_or(Ok(None), |cause| Err(StepError { time: self.time, strand, cause }))
    }

    fn record(&mut self, work: Effort) {
        self.stepper.profile.counts.steps += 1;
        let (statistics, detector) = (&mut self.statistics, &self.stepper.detector);
        statistics.count_step(work, detector.loaded(), self.model.solver.tolerance);
        let pairs = detector.neighbourhoods.iter().flat_map(|list| &list.pairs);
        pairs
            .filter(|pair| pair.overlap > 0.0)
            .for_each(|pair| statistics.overlap.record(pair.overlap.into()));
    }
}
