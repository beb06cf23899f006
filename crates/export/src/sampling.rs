//! The points that stand for a strand in every format.

use std::ops::Range;

use glam::DVec3;
use tress_base::{Error, Result, limits};
use tress_record::{Fragment, Frame};
use tress_sim::{Chain, Curve, Loading, Material, Model, Tables};

/// So many points on each strand, evenly spaced in arc length, with its root and its tip among them.
#[derive(Clone, Copy)]
pub(crate) struct Sampling {
    per_strand: usize,
}

impl Sampling {
    pub fn new(samples: u64) -> Result<Self> {
        if !(2..=limits::SAMPLES).contains(&samples) {
            let help = format!("give --samples from 2 to {}", limits::SAMPLES);
            return Err(Error::input(format!("{samples} points per strand cannot be exported"), help));
        }
        Ok(Self { per_strand: samples as usize })
    }

    pub fn per_strand(self) -> usize {
        self.per_strand
    }

    /// The points of all strands, for a format that numbers them in 32 bits.
    pub fn total(self, strands: usize) -> Result<usize> {
        let most = i32::MAX as usize / strands.max(1);
        if self.per_strand > most {
            let message =
                format!("{strands} strands of {} points are too many for this format", self.per_strand);
            return Err(Error::input(message, format!("give --samples {most} or fewer")));
        }
        Ok(strands * self.per_strand)
    }

    /// Where a strand's points lie among those of all strands.
    pub fn indices(self, strand: usize) -> Range<usize> {
        strand * self.per_strand..(strand + 1) * self.per_strand
    }

    pub fn arcs(self, strand: &Chain) -> impl Iterator<Item = f64> + use<> {
        let (length, last) = (strand.length(), self.per_strand - 1);
        (0..=last).map(move |sample| length * (sample as f64 / last as f64))
    }

    /// Which of a strand's points is nearest to the arc length `s`.
    pub fn nearest(self, strand: &Chain, s: f64) -> usize {
        let last = self.per_strand - 1;
        ((s / strand.length() * last as f64).round() as usize).min(last)
    }

    /// Every point, as its strand and its arc length.
    pub fn places(self, strands: &[Chain]) -> impl Iterator<Item = (&Chain, f64)> {
        strands.iter().flat_map(move |strand| self.arcs(strand).map(move |s| (strand, s)))
    }

    pub fn points(self, strands: &[Chain]) -> impl Iterator<Item = DVec3> {
        self.places(strands).map(|(strand, s)| strand.point(s))
    }

    /// The number of each point's strand.
    pub fn owners(self, strands: usize) -> impl Iterator<Item = usize> {
        (0..strands).flat_map(move |strand| std::iter::repeat_n(strand, self.per_strand))
    }

    /// Every point, as the scene's strand that it belongs to and its arc length on that.
    pub fn origins(self, frame: &Frame) -> impl Iterator<Item = (usize, f64)> {
        frame.strands.iter().enumerate().flat_map(move |(index, strand)| {
            let Fragment { origin, offset } = frame.source(index);
            self.arcs(strand).map(move |s| (origin, offset + s))
        })
    }

    fn materials(self, frame: &Frame, model: &Model) -> impl Iterator<Item = Material> {
        let tables = Tables::of(model);
        self.origins(frame).map(move |(origin, s)| tables.material(&tables.strands[origin], s))
    }

    /// The radius at every point. An elliptical section gives its larger semi-axis.
    pub fn radii(self, frame: &Frame, model: &Model) -> impl Iterator<Item = f64> {
        self.materials(frame, model).map(|material| material.contact_radius())
    }

    pub fn tensions(self, frame: &Frame, loadings: &[Loading]) -> impl Iterator<Item = f64> {
        let strands = frame.strands.iter().zip(loadings);
        strands.flat_map(move |(strand, loading)| self.arcs(strand).map(|s| loading.tension(strand, s)))
    }

    /// The tension per area of the section with no strain.
    pub fn stresses(self, frame: &Frame, loadings: &[Loading], model: &Model) -> impl Iterator<Item = f64> {
        let pairs = self.tensions(frame, loadings).zip(self.materials(frame, model));
        pairs.map(|(tension, material)| tension / material.area())
    }
}
