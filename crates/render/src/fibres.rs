//! What each strand is made of: its section and its pigment from root to tip.

use std::ops::Range;

use glam::Vec3;
use tress_record::{Fragment, Frame};
use tress_scene::{Scene, colour_along};
use tress_sim::{Material, StrandRow, Tables};

/// The fibres of a scene's strands.
#[derive(Clone, Debug)]
pub struct Fibres {
    pub(crate) tables: Tables,
    /// Each group's, evenly spaced over a fully grown strand.
    colours: Vec<Vec<Vec3>>,
}

/// The fibre of a strand or of a fragment. Its arc lengths count from that one's own start.
#[derive(Clone, Copy)]
pub(crate) struct Fibre<'a> {
    pub source: Fragment,
    full_length: f64,
    /// Both evenly spaced over the whole of the scene's strand.
    materials: &'a [Material],
    colours: &'a [Vec3],
}

impl Fibres {
    /// Those of a scene.
    pub fn of(scene: &Scene) -> Self {
        let colours = (0..scene.look.pigments.len()).map(|group| scene.look.albedos(group));
        Self { tables: Tables::of(&scene.model), colours: colours.collect() }
    }

    /// The largest semi-axis of the strand that one of a frame's strands comes from.
    pub fn radius(&self, frame: &Frame, strand: usize) -> f64 {
        self.in_frame(frame, strand).radius()
    }

    pub(crate) fn in_frame(&self, frame: &Frame, strand: usize) -> Fibre<'_> {
        let source = frame.source(strand);
        Fibre { source, ..self.whole(source.origin) }
    }

    /// That of one of the scene's strands.
    pub(crate) fn whole(&self, origin: usize) -> Fibre<'_> {
        let StrandRow { group, full_length, ref materials, .. } = self.tables.strands[origin];
        let (materials, colours) = (&self.tables.materials[materials.clone()], &self.colours[group]);
        Fibre { source: Fragment { origin, offset: 0.0 }, full_length, materials, colours }
    }

    /// The strands of each group that has any.
    pub(crate) fn groups(&self) -> impl Iterator<Item = Range<usize>> {
        let groups = self.tables.strands.chunk_by(|a, b| a.group == b.group);
        groups.map(|rows| rows[0].origin.index()..rows[0].origin.index() + rows.len())
    }

    /// The largest semi-axis of all.
    pub(crate) fn widest(&self) -> f64 {
        (0..self.tables.strands.len()).map(|strand| self.whole(strand).radius()).fold(0.0, f64::max)
    }
}

impl Fibre<'_> {
    /// The largest semi-axis.
    pub fn radius(&self) -> f64 {
        self.materials.iter().map(Material::contact_radius).fold(0.0, f64::max)
    }

    fn fraction(&self, s: f64) -> f64 {
        (self.source.offset + s) / self.full_length
    }

    pub fn material(&self, s: f64) -> Material {
        Material::along(self.materials, self.fraction(s))
    }

    pub fn colour(&self, s: f64) -> Vec3 {
        colour_along(self.colours, self.fraction(s) as f32)
    }
}
