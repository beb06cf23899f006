//! Colours that stand for values.

use glam::Vec3;
use rayon::prelude::*;
use tress_record::{Fragment, Frame};
use tress_scene::from_srgb;
use tress_sim::{Chain, Curve};

use crate::{Fibres, Moment, Quantity, Scale};

/// A contact's force colours this share of its strand's length, on each side.
const FORCE_REACH: f64 = 0.01;
/// This share of all values lies below the top of a scale that is not given.
const QUANTILE: f64 = 0.998;
/// About this many values are sampled to find that quantile.
const PROBES: usize = 40_000;
/// The greatest tension is looked for at so many points of every strand.
const TENSION_PROBES: usize = 16;

impl Quantity {
    /// A value that few exceed at this moment. For tension and stress it is the greatest, since one taut hair matters.
    pub fn high_value(self, moment: &Moment, fibres: &Fibres) -> f64 {
        let (strands, held) = (&moment.frame.strands, fibres.tables.strands.len());
        let probe = |points: usize, count: usize, stride: usize| {
            let field = Field::new(self, moment, fibres);
            let along = |strand: usize| {
                let (field, length) = (&field, strands[strand].length());
                (0..points).map(move |point| field.at(strand, length * point as f64 / (points - 1) as f64))
            };
            (0..count).into_par_iter().step_by(stride).flat_map_iter(along).collect::<Vec<_>>()
        };
        let mut values = match self {
            Self::Strand => return (held - 1) as f64,
            Self::Tension | Self::Stress => {
                return probe(TENSION_PROBES, strands.len(), 1).into_iter().fold(0.0, f64::max);
            }
            Self::Force => moment.contacts.iter().map(|contact| contact.force.length()).collect(),
            Self::Curvature | Self::Speed | Self::ElementLength => {
                // Without the fragments, which fall ever faster.
                probe(64, held, (64 * held).div_ceil(PROBES))
            }
        };
        let rank = (QUANTILE * values.len() as f64) as usize;
        if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(rank, f64::total_cmp).1 }
    }
}

/// A quantity at one moment.
pub(crate) struct Field<'a> {
    quantity: Quantity,
    moment: &'a Moment,
    fibres: &'a Fibres,
    /// For speed: the strand of the earlier frame that each was a part of, and where on that it started.
    formerly: Vec<(usize, f64)>,
    /// For force: each strand's contacts, as an arc length and a magnitude, from root to tip.
    loads: Vec<Vec<(f64, f64)>>,
}

impl<'a> Field<'a> {
    pub fn new(quantity: Quantity, moment: &'a Moment, fibres: &'a Fibres) -> Self {
        let mut loads = Vec::new();
        if quantity == Quantity::Force {
            loads.resize(moment.frame.strands.len(), Vec::new());
            for contact in &moment.contacts {
                contact
                    .on_strands()
                    .for_each(|(strand, s, force)| loads[strand.index()].push((s, force.length())));
            }
            loads.par_iter_mut().for_each(|strand| strand.sort_by(|a, b| a.0.total_cmp(&b.0)));
        }
        let earlier = moment.earlier.as_ref().filter(|_| quantity == Quantity::Speed);
        let formerly = earlier.map_or(Vec::new(), |earlier| places_in(earlier, &moment.frame));
        Self { quantity, moment, fibres, formerly, loads }
    }

    /// The greatest spacing of knots that resolves the field.
    pub fn resolution(&self, strand: &Chain) -> f64 {
        match self.quantity {
            Quantity::Force | Quantity::Tension | Quantity::Stress | Quantity::ElementLength => {
                0.5 * FORCE_REACH * strand.length()
            }
            _ => f64::INFINITY,
        }
    }

    pub fn at(&self, index: usize, s: f64) -> f64 {
        let (frame, strand) = (&self.moment.frame, &self.moment.frame.strands[index]);
        let tension = || self.moment.loadings.get(index).map_or(0.0, |loading| loading.tension(strand, s));
        match self.quantity {
            Quantity::Force => {
                let (loads, reach) = (&self.loads[index], FORCE_REACH * strand.length());
                let near = loads[loads.partition_point(|load| load.0 < s - reach)..].iter();
                // Full weight over the middle half of the reach, so that some knot shows a lone contact's full force.
                let felt = |&(at, force): &(f64, f64)| force * (2.0 - 2.0 * (at - s).abs() / reach).min(1.0);
                near.take_while(|load| load.0 < s + reach).map(felt).sum()
            }
            Quantity::Curvature => {
                let jet = strand.jet(s);
                jet.bend.length() / jet.tangent.length()
            }
            Quantity::Speed => self.moment.earlier.as_ref().map_or(0.0, |earlier| {
                let (former, start) = self.formerly[index];
                strand.point(s).distance(earlier.strands[former].point(start + s))
                    / (frame.time - earlier.time)
            }),
            Quantity::Strand => frame.source(index).origin as f64,
            Quantity::Tension => tension(),
            Quantity::Stress => tension() / self.fibres.in_frame(frame, index).material(s).area(),
            Quantity::ElementLength => strand.element_length(strand.partition().part_at(s)),
        }
    }
}

/// Where each strand of a `frame` starts among those of an `earlier` one.
fn places_in(earlier: &Frame, frame: &Frame) -> Vec<(usize, f64)> {
    let place = |(index, strand): (usize, &Chain)| {
        // By its middle, since an end belongs to two pieces.
        let (Fragment { origin, offset }, half) = (frame.source(index), 0.5 * strand.length());
        let (former, middle) = earlier.locate(origin, offset + half);
        (former, middle - half)
    };
    frame.strands.iter().enumerate().map(place).collect()
}

/// A field's linear colours.
pub(crate) struct Colouring<'a> {
    pub field: Field<'a>,
    scale: Scale,
    palette: [Vec3; 256],
}

impl<'a> Colouring<'a> {
    pub fn new(quantity: Quantity, scale: Scale, moment: &'a Moment, fibres: &'a Fibres) -> Self {
        let palette = std::array::from_fn(|index| linear(quantity.colour(index as f64 / 255.0)));
        Self { field: Field::new(quantity, moment, fibres), scale, palette }
    }

    pub fn at(&self, strand: usize, s: f64) -> Vec3 {
        let logarithmic = self.field.quantity.is_logarithmic(self.scale);
        let fraction = self.scale.fraction(self.field.at(strand, s).max(self.scale.low), logarithmic);
        self.palette[(255.0 * fraction).round() as u8 as usize]
    }
}

pub(crate) fn linear(srgb: [u8; 3]) -> Vec3 {
    srgb.map(|byte| from_srgb(f32::from(byte) / 255.0)).into()
}
