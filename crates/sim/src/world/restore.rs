//! Saving and restoring a world's state.

use rayon::prelude::*;
use tress_collide::{Contact, Tube};
use tress_rods::{BodyState, History};

use super::World;
use super::step_size::MAX_INTERVALS;
use crate::setup::bodies::{first_history, grow};
use crate::step::body::Body;
use crate::{Lag, Model, Profile, StartError, State, TOLERANCES};

impl World {
    /// A copy of all that changes.
    pub fn state(&self) -> State {
        State {
            time: self.time,
            rods: self.stepper.bodies.par_iter().with_min_len(64).map(|body| body.dynamics.state()).collect(),
            contacts: Vec::from_iter(self.stepper.detector.neighbourhoods.iter().map(|list| list.cached()))
                .concat(),
            wanted_intervals: self.step_size.wanted,
            statistics: self.statistics.clone(),
            controller: self.controller,
            doubts: self.doubts.clone(),
            controls: self.controls.clone(),
            breaks: self.stepper.breaks.clone(),
            borne: self.stepper.bodies.iter().map(|body| body.borne).collect(),
            lags: self.stepper.lags.clone(),
            histories: self
                .stepper
                .bodies
                .iter()
                .filter_map(|body| body.dynamics.trajectory().history.clone())
                .collect(),
            piece_halvings: self.stepper.bodies.iter().map(|body| body.piece_halvings).collect(),
        }
    }

    /// The world at time 0, but with the breaks of a `state`.
    fn broken(model: Model, state: &State) -> Result<Self, StartError> {
        let mut world = Self::unplaced(model)?;
        let later = state.breaks.strip_prefix(&world.stepper.breaks[..]);
        let broken = later.and_then(|all| {
            all.iter().try_for_each(|&event| world.stepper.sever(&world.model, event).map(drop))
        });
        broken
            .map(|()| world)
            .ok_or_else(|| StartError::StateMismatch("it has breaks that the strands cannot have".into()))
    }

    /// Builds a world in a `state` that was saved from a world of the same model.
    pub fn restore(model: Model, state: State) -> Result<Self, StartError> {
        let mut world = Self::broken(model, &state)?;
        let (bodies, tables) = (&world.stepper.bodies, world.tables());
        let mismatch = |what: String| Err(StartError::StateMismatch(what));
        if state.rods.len() != bodies.len() {
            return mismatch(format!("it has {} strands, not {}", state.rods.len(), bodies.len()));
        }
        let fits = |(index, (rod, body)): (usize, (&BodyState, &Body))| {
            let is_adaptive =
                tables.strands.get(index).is_some_and(|row| world.model.groups[row.group].is_adaptive);
            let most = if is_adaptive { world.stepper.most_elements(index) } else { 0 };
            let first = tables.strands.get(index).map_or(body.start().partition(), |row| &row.elements);
            rod.levels.len() <= most && rod.fits(body.start().basis(), first)
        };
        if let Some(strand) = state.rods.iter().zip(bodies).enumerate().position(|own| !fits(own)) {
            return mismatch(format!("strand {strand} has other elements, or values that are not finite"));
        }
        let known = |&Contact { bodies: [a, b], .. }: &Contact| {
            (a as usize) < bodies.len() && (b as usize) < tables.bodies.len()
        };
        if !state.contacts.iter().all(known) {
            return mismatch("it has contacts between bodies that the scene lacks".to_owned());
        }
        if state.controller.level > TOLERANCES.last_level || state.controller.credit > TOLERANCES.iterations {
            return mismatch(format!("its steps are halved {} times", state.controller.level));
        }
        if state.wanted_intervals.is_some_and(|count| !(1.0..=MAX_INTERVALS).contains(&count)) {
            return mismatch("its automatic steps are cut into too many intervals, or none".to_owned());
        }
        let fits = |(history, rod): (&History, &BodyState)| history.rates.len() == rod.velocity.len();
        let is_whole = |count: usize| count == 0 || count == bodies.len();
        if !is_whole(state.histories.len()) || !state.histories.iter().zip(&state.rods).all(fits) {
            return mismatch("the last step is of other strands".to_owned());
        }
        let is_possible = |((&halvings, body), tube): ((&u8, &Body), &Tube)| {
            halvings == 0 || 2f64.powi(halvings.into()) * tube.radius < 4.0 * body.pieces.longest()
        };
        let mut halvings = state.piece_halvings.iter().zip(bodies).zip(world.stepper.detector.tubes());
        if !is_whole(state.piece_halvings.len()) || !halvings.all(is_possible) {
            return mismatch("its strands are cut into other pieces".to_owned());
        }
        if !is_whole(state.borne.len())
            || state.lags.len() > world.stepper.lags.len()
            || !state.lags.iter().all(Lag::is_finite)
        {
            return mismatch("its tensions or its delays are of another scene".to_owned());
        }
        if !state.controls.are_valid_for(tables) {
            return mismatch("it steers what the scene lacks".to_owned());
        }
        world.go_back(state);
        Ok(world)
    }

    /// Returns to an earlier [state](Self::state) of this world, and keeps the scratch memory.
    pub fn go_back(&mut self, state: State) {
        if state.breaks != self.stepper.breaks {
            let mut stepper =
                Self::broken(self.model.clone(), &state).expect("the state is of this world").stepper;
            (stepper.profile, stepper.interrupt) =
                (std::mem::take(&mut self.stepper.profile), self.stepper.interrupt.clone());
            self.stepper = stepper;
        }
        grow(&self.model, &self.stepper.tables, &mut self.stepper.bodies, state.time);
        let (mut histories, mut halvings) = (state.histories.into_iter(), state.piece_halvings.into_iter());
        for (index, rod) in state.rods.into_iter().enumerate() {
            let body = &mut self.stepper.bodies[index];
            let has_other_elements =
                body.dynamics.rod().is_some_and(|own| own.model().levels() != rod.levels);
            body.dynamics.set_state(rod);
            body.dynamics.trajectory_mut().history =
                first_history(&self.model, body).map(|first| histories.next().unwrap_or(first));
            (body.piece_halvings, body.buckles) = (halvings.next().unwrap_or(0), false);
            [body.borne, body.bears] = [state.borne.get(index).copied().unwrap_or_default(); 2];
            if has_other_elements {
                self.stepper.cut_elements(&self.model, index);
            }
        }
        self.stepper.recut();
        self.stepper.has_gathered = false;
        self.stepper.detector.restore(&state.contacts);
        (self.time, self.statistics) = (state.time, state.statistics);
        (self.doubts, self.controller) = (state.doubts, state.controller);
        self.step_size.wanted = state.wanted_intervals;
        let lags = state.lags.iter().map(Lag::restart).chain(std::iter::repeat(Lag::default()));
        self.stepper.lags = lags.take(self.model.colliders.len()).collect();
        self.set_controls(state.controls);
    }

    /// Lets `trial` step the world, and then puts back all that it was and had counted.
    pub fn rehearse<T>(&mut self, trial: impl FnOnce(&mut Self) -> T) -> T {
        let (state, loadings) = (self.state(), self.loadings().cloned().collect());
        let profile = std::mem::take(&mut self.stepper.profile);
        let outcome = trial(self);
        self.go_back(state);
        self.adopt_loadings(loadings);
        self.stepper.profile = profile;
        outcome
    }

    /// Takes over a state that another back end has reached, and adds that back end's `profile`. The world keeps what
    /// that back end does not change: its pieces, its breaks, its lags and its controls.
    pub fn adopt(&mut self, state: State, profile: Profile) {
        let piece_halvings = self.stepper.bodies.iter().map(|body| body.piece_halvings).collect();
        let (breaks, lags) = (self.stepper.breaks.clone(), self.stepper.lags.clone());
        self.go_back(State { piece_halvings, breaks, lags, controls: self.controls.clone(), ..state });
        let Profile { phases, counts, .. } = self.stepper.profile;
        self.stepper.profile =
            Profile { phases: phases + profile.phases, counts: counts + profile.counts, ..profile };
    }
}
