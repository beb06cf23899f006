//! Scenes that the experiments share, and ways to watch them.

use std::f64::consts::PI;

use glam::DVec3;
use tress_base::{Error, Result};
use tress_scene::{Scene, Schedule, Source};
use tress_sim::{Chain, Curve, Forces, World};

use crate::backend::Backend;

/// Its length, its mass per length and its bending stiffness are 1. It lies along x, in no gravity, and is heavily
/// damped.
const UNIT_ROD: &str = "
version = 1
time = { duration = 4, step = 0.02 }
world = { gravity = [0, 0, 0], air_drag = 7 }
strands.rod = { model = 'clothoid', length = 1, elements = 8, root = { tangent = [1, 0, 0], normal = [0, 1, 0] } }
";

/// The hair of the built-in combings: its radius, its mass per length, and the drag of the air on it.
pub const RADIUS: f64 = 50e-6;
pub const MASS: f64 = 1000.0 * PI * RADIUS * RADIUS;
pub const DRAG: f64 = 1e-4;
pub const GRAVITY: f64 = 9.81;

/// A model, and how many elements it has.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Elements(pub &'static str, pub usize);

impl Elements {
    /// The overrides that give them to a group.
    pub fn of(self, group: &str) -> [String; 2] {
        [format!("strands.{group}.model={}", self.0), format!("strands.{group}.elements={}", self.1)]
    }

    pub fn plural(self) -> &'static str {
        match self.0 {
            "helix" => "helices",
            "clothoid" => "clothoids",
            _ => "segments",
        }
    }
}

impl std::fmt::Display for Elements {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{} {}", self.1, self.plural())
    }
}

/// The override that gives the unit rod a radius, and these stiffnesses in bending and in twist.
pub fn material(radius: f64, [bending, twisting]: [f64; 2]) -> String {
    let (area, polar) = (PI * radius * radius, 0.5 * PI * radius.powi(4));
    format!(
        "materials.unit={{ radius = {radius:e}, density = {:e}, young = {:e}, shear = {:e} }}",
        area.recip(),
        2.0 * bending / polar,
        twisting / polar
    )
}

/// A scene in motion.
pub struct Run {
    pub world: World,
    schedule: Schedule,
    backend: Backend,
}

impl Run {
    fn new(source: Source, overrides: &[&str]) -> Result<Self> {
        let scene = Scene::read(source.with_overrides(overrides)?)?;
        Ok(Self { world: scene.start()?, schedule: scene.schedule, backend: Backend::default() })
    }

    /// The unit rod, with a radius of 0.01 and a Poisson's ratio of 0.48.
    pub fn unit_rod(elements: Elements, overrides: &[&str]) -> Result<Self> {
        let ([model, count], material) = (elements.of("rod"), material(0.01, [1.0, 1.48f64.recip()]));
        Self::text("the unit rod", UNIT_ROD, &[&[&material[..], &model, &count], overrides].concat())
    }

    /// A level hair along x, under gravity, with the group `hair`.
    pub fn hair(length: f64, elements: Elements, overrides: &[&str]) -> Result<Self> {
        let ([model, count], length) = (elements.of("hair"), format!("strands.hair.length={length}"));
        Self::builtin("cantilever", &[&[&length[..], &model, &count], overrides].concat())
    }

    /// The same scene from its start, with the elements of its first group between these fractions.
    pub fn graded(self, nodes: impl Iterator<Item = f64>) -> Result<Self> {
        let mut model = self.world.model().clone();
        model.groups[0].grading = Some(nodes.collect());
        Ok(Self { world: World::new(model).map_err(Error::failure)?, ..self })
    }

    /// A scene that messages call `name`.
    pub fn text(name: &str, toml: &str, overrides: &[&str]) -> Result<Self> {
        Self::new(Source::text(name, toml), overrides)
    }

    pub fn builtin(name: &str, overrides: &[&str]) -> Result<Self> {
        Self::new(Source::builtin(name)?, overrides)
    }

    /// Takes the next step, unless the scene's time is over.
    pub fn step(&mut self) -> Result<Option<Forces>> {
        let end = self.schedule.end_after(self.world.statistics().steps);
        end.map(|end| self.backend.step(&mut self.world, end)).transpose()
    }

    /// Runs to the end, and lists what `look` sees after each step.
    pub fn watch<T>(&mut self, mut look: impl FnMut(&Self, Forces) -> T) -> Result<Vec<T>> {
        let mut seen = Vec::new();
        while let Some(forces) = self.step()? {
            seen.push(look(self, forces));
        }
        Ok(seen)
    }

    pub fn finish(mut self) -> Result<Self> {
        self.watch(|_, _| ()).map(|_| self)
    }

    pub fn time(&self) -> f64 {
        self.world.time()
    }

    /// The first.
    pub fn strand(&self) -> &Chain {
        self.world.strands().next().expect("a scene has a strand")
    }

    /// At a fraction of the first strand.
    pub fn point(&self, fraction: f64) -> DVec3 {
        self.strand().point(fraction * self.strand().length())
    }

    pub fn tangent(&self, fraction: f64) -> DVec3 {
        self.strand().pose(fraction * self.strand().length()).frame.x_axis
    }

    /// The middles of so many equal parts of the first strand.
    pub fn points(&self, count: usize) -> Vec<DVec3> {
        (0..count).map(|index| self.point((index as f64 + 0.5) / count as f64)).collect()
    }

    /// The ends of the first strand's elements.
    pub fn vertices(&self) -> Vec<DVec3> {
        let count = self.strand().elements().len();
        (0..=count).map(|index| self.point(index as f64 / count as f64)).collect()
    }
}
