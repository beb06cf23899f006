//! Scenes in motion, and polylines of their strands.

use std::path::Path;

use glam::DVec3;
use tress_base::Result;
use tress_scene::{Scene, Source};
use tress_sim::{Basis, Chain, Curve, Forces, StepError, World};

pub const MODELS: [&str; 3] = ["helix", "clothoid", "der"];

/// The scene of this name in `scenes/`.
pub fn case(name: &str) -> Source {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/step/scenes/{name}.toml"));
    Source::file(&path).unwrap()
}

pub struct Run {
    pub scene: Scene,
    pub world: World,
}

impl Run {
    pub fn try_new(source: Source, overrides: &[&str]) -> Result<Self> {
        let scene = Scene::read(source.with_overrides(overrides)?)?;
        Ok(Self { world: scene.start()?, scene })
    }

    pub fn new(source: Source, overrides: &[&str]) -> Self {
        Self::try_new(source, overrides).unwrap_or_else(|error| panic!("{error:#}"))
    }

    pub fn case(name: &str, overrides: &[&str]) -> Self {
        Self::new(case(name), overrides)
    }

    pub fn text(toml: &str, overrides: &[&str]) -> Self {
        Self::new(Source::text("a test's scene", toml), overrides)
    }

    /// When the next step ends, unless the scene's time is over.
    pub fn next_end(&self) -> Option<f64> {
        self.scene.schedule.end_after(self.world.statistics().steps)
    }

    /// Takes the next step, which must succeed, unless the scene's time is over.
    pub fn step(&mut self) -> Option<Forces> {
        let end = self.next_end()?;
        Some(self.world.advance_to(end).unwrap_or_else(|error| panic!("it stops {error}")))
    }

    /// Runs to the end, and lists what `look` sees after each step.
    pub fn record<T>(&mut self, mut look: impl FnMut(&Self, Forces) -> T) -> Vec<T> {
        std::iter::from_fn(|| self.step().map(|forces| look(self, forces))).collect()
    }

    pub fn finish(mut self) -> Self {
        while self.step().is_some() {}
        self
    }

    /// Runs to the end or to a stop, and calls `watch` after each substep.
    pub fn watch(&mut self, mut watch: impl FnMut(&World)) -> Result<(), StepError> {
        while let Some(end) = self.next_end() {
            self.world.advance_watched(end, &mut watch)?;
        }
        Ok(())
    }

    pub fn time(&self) -> f64 {
        self.world.time()
    }

    /// The first.
    pub fn strand(&self) -> &Chain {
        self.world.strands().next().unwrap()
    }

    /// At a fraction of the first strand.
    pub fn point(&self, fraction: f64) -> DVec3 {
        self.strand().point(fraction * self.strand().length())
    }

    /// The middles of a hundred equal parts of the first strand.
    pub fn points(&self) -> impl Iterator<Item = DVec3> {
        (0..100).map(|index| self.point((f64::from(index) + 0.5) / 100.0))
    }

    /// The first strand's centre of mass.
    pub fn centre(&self) -> DVec3 {
        self.points().sum::<DVec3>() / 100.0
    }
}

/// That of the thinnest strand.
pub fn radius(world: &World) -> f64 {
    least(world.model().groups.iter().map(|group| group.contact_radius()))
}

/// NaN if there is no value, or if one is NaN, so that no limit holds then.
pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().reduce(|a, b| if a.is_nan() || a > b { a } else { b }).unwrap_or(f64::NAN)
}

pub fn least(values: impl IntoIterator<Item = f64>) -> f64 {
    -largest(values.into_iter().map(|value| -value))
}

/// Arc lengths from root to tip, whose chords stay within `sagitta` of each of some shapes of one strand.
pub fn arcs(shapes: &[&Chain], sagitta: f64) -> Vec<f64> {
    let (mut arcs, partition) = (vec![0.0], shapes[0].partition());
    for element in 0..partition.count() {
        let (span, length) = (partition.span(element), partition.length_of(element));
        let ends = shapes.iter().flat_map(|shape| {
            let [first, last] = [1e-6, 1.0 - 1e-6].map(|place| shape.partition().part_at(span.at(place)));
            (first..=last).flat_map(|own| shape.ends(own))
        });
        let bend = largest(ends.map(|k| k.y.hypot(k.z)));
        // A chord of length l strays by κl²/8. A discrete rod's segments are straight.
        let bend = if shapes[0].basis() == Basis::Segment { 0.0 } else { bend };
        let chords = (length * (bend / (8.0 * sagitta)).sqrt()).ceil().max(1.0);
        arcs.extend((1..=chords as u32).map(|chord| partition.at(element, f64::from(chord) / chords)));
    }
    arcs
}

/// Within `sagitta` of the strand.
pub fn polyline(strand: &Chain, sagitta: f64) -> Vec<DVec3> {
    arcs(&[strand], sagitta).into_iter().map(|s| strand.point(s)).collect()
}

/// The distance between two segments.
pub fn distance([p0, p1]: [DVec3; 2], [q0, q1]: [DVec3; 2]) -> f64 {
    let to_segment = |point: DVec3, from: DVec3, along: DVec3| {
        let fraction = (point - from).dot(along) / along.length_squared().max(f64::MIN_POSITIVE);
        point.distance(from + fraction.clamp(0.0, 1.0) * along)
    };
    let (p, q) = (p1 - p0, q1 - q0);
    // The closest points are those of the two lines, or one is an end.
    let normal = p.cross(q);
    let fraction = (q0 - p0).cross(q).dot(normal) / normal.length_squared().max(f64::MIN_POSITIVE);
    let on_first = [p0, p1, p0 + fraction.clamp(0.0, 1.0) * p].map(|point| to_segment(point, q0, q));
    least(on_first.into_iter().chain([q0, q1].map(|point| to_segment(point, p0, p))))
}
