//! Simulates hair on its exact curves, with exact Coulomb friction.
//!
//! Load a [`Scene`], make a [`Simulation`] of it, and read strands and forces between steps. All
//! quantities are in SI units. The scene format is described in `docs/scenes.md`.
//!
//! ```
//! let scene = tress::Scene::builtin("cantilever", &["time.duration=50 ms"])?;
//! let mut simulation = tress::Simulation::new(&scene)?;
//! while simulation.step()? {}
//! for hair in simulation.strands() {
//!     let [_, height, _] = hair.point(hair.length());
//!     assert!(height < 0.0);
//! }
//! # Ok::<(), tress::Error>(())
//! ```

use std::fmt;
use std::path::Path;

use tress_scene::{Schedule, Source};
use tress_sim::{Chain, Curve, Forces, World};

/// A checked description of strands, colliders and time.
///
/// Each constructor takes overrides of the form `KEY=VALUE`, as `tress run --set` does, and fails if
/// the result is not a valid scene.
#[derive(Clone)]
pub struct Scene(tress_scene::Scene);

impl Scene {
    /// Reads a scene file, or a groom file as `tress run` does.
    pub fn from_file(path: impl AsRef<Path>, overrides: &[&str]) -> Result<Self, Error> {
        Self::read(Source::file(path.as_ref()), overrides)
    }

    /// Reads the text of a scene file. Its paths are relative to the working folder.
    pub fn from_toml(text: &str, overrides: &[&str]) -> Result<Self, Error> {
        Self::read(Ok(Source::text("scene", text)), overrides)
    }

    /// One of the scenes that `tress scenes` lists.
    pub fn builtin(name: &str, overrides: &[&str]) -> Result<Self, Error> {
        Self::read(Source::builtin(name), overrides)
    }

    fn read(source: tress_base::Result<Source>, overrides: &[&str]) -> Result<Self, Error> {
        let source = source.and_then(|source| source.with_overrides(overrides));
        source.and_then(tress_scene::Scene::read).map(Self).map_err(Error)
    }
}

/// A scene in motion. It writes no file, and gives the same numbers as `tress run`.
pub struct Simulation {
    world: World,
    schedule: Schedule,
    forces: Option<Forces>,
    notes: Vec<String>,
}

impl Simulation {
    /// Starts at time 0. Fails if a root lies inside a collider, or if constraints cannot be met.
    pub fn new(scene: &Scene) -> Result<Self, Error> {
        let world = scene.0.start().map_err(Error)?;
        Ok(Self { notes: scene.0.notes(&world), world, schedule: scene.0.schedule, forces: None })
    }

    /// Takes the next step and returns `true`, or returns `false` if the scene's time is over.
    ///
    /// It works on all cores. After an error the simulation is as it was before the call.
    pub fn step(&mut self) -> Result<bool, Error> {
        let Some(end) = self.schedule.end_after(self.world.statistics().steps) else { return Ok(false) };
        let forces = self.world.advance_to(end).map_err(|cause| Error(tress_base::Error::failure(cause)))?;
        self.forces = Some(forces);
        Ok(true)
    }

    /// What `tress run` says at the start, in sentences: how strands were fitted and repaired.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// What is in doubt so far, in sentences, as `tress run` warns of it: steps that did not converge, pinches, deep
    /// overlaps, crossings, and a `sag_free` rest that is unstable. It is empty when nothing is.
    pub fn warnings(&self) -> Vec<String> {
        self.world.warnings()
    }

    /// Simulated seconds.
    pub fn time(&self) -> f64 {
        self.world.time()
    }

    /// The strands as they are now, in the scene's order.
    pub fn strands(&self) -> impl ExactSizeIterator<Item = Strand<'_>> {
        self.world.strands().map(Strand)
    }

    /// The mean force of the strands on a collider over the last step, in newtons, or zero before the
    /// first. `None` if no collider has that name.
    pub fn collider_force(&self, name: &str) -> Option<[f64; 3]> {
        let index = self.world.model().colliders.iter().position(|collider| collider.name == name)?;
        Some(self.forces.as_ref().map_or([0.0; 3], |forces| forces.colliders[index].into()))
    }

    /// The mean force of the strands on all their roots and constraints over the last step, in newtons, or zero
    /// before the first.
    pub fn root_force(&self) -> [f64; 3] {
        self.forces.as_ref().map_or([0.0; 3], |forces| forces.roots.into())
    }
}

/// One strand's centreline.
#[derive(Clone, Copy)]
pub struct Strand<'a>(&'a Chain);

impl Strand<'_> {
    /// From root to tip, in metres.
    pub fn length(&self) -> f64 {
        self.0.length()
    }

    /// The point at arc length `s` from the root. Beyond either end it is that end.
    pub fn point(&self, s: f64) -> [f64; 3] {
        self.0.point(self.0.span().clamp(s)).into()
    }
}

/// Bad input, or a step that failed. Its text gives the place, the cause and a suggestion.
pub struct Error(tress_base::Error);

impl Error {
    /// Whether the scene is at fault, and not a step.
    pub fn is_bad_input(&self) -> bool {
        self.0.is_bad_input()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:#}", self.0)
    }
}

/// The same as `Display`, since this is what `main` and `unwrap` print.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

impl fmt::Debug for Scene {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Scene").field("name", &self.0.name()).finish_non_exhaustive()
    }
}

impl fmt::Debug for Simulation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Simulation").field("time", &self.time()).finish_non_exhaustive()
    }
}

impl fmt::Debug for Strand<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Strand").field("length", &self.length()).finish_non_exhaustive()
    }
}
