//! Colours that stand for values.

use glam::Vec3;
use rayon::prelude::*;
use tress_scene::from_srgb;
use tress_sim::{Chain, Curve};

use crate::{Moment, Quantity, Scale};

/// A contact's force colours this share of its strand's length, on each side.
const FORCE_REACH: f64 = 0.01;
/// This share of all values lies below the top of a scale that is not given.
const QUANTILE: f64 = 0.998;
/// About this many values are sampled to find that quantile.
const PROBES: usize = 40_000;

impl Quantity {
    /// A value that few exceed at this moment.
    pub fn high_value(self, moment: &Moment) -> f64 {
        let strands = &moment.frame.strands;
        let mut values: Vec<f64> = match self {
            Self::Strand => return (strands.len() - 1) as f64,
            Self::Force => moment.contacts.iter().map(|contact| contact.force.length()).collect(),
            Self::Curvature | Self::Speed | Self::ElementLength => {
                let (field, points) = (Field::new(self, moment), 64);
                let probed =
                    (0..strands.len()).into_par_iter().step_by((strands.len() * points).div_ceil(PROBES));
                let along = |strand: usize| {
                    let (field, length) = (&field, strands[strand].length());
                    (0..points)
                        .map(move |point| field.at(strand, length * point as f64 / (points - 1) as f64))
                };
                probed.flat_map_iter(along).collect()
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
    /// For force: each strand's contacts, as an arc length and a magnitude, from root to tip.
    loads: Vec<Vec<(f64, f64)>>,
}

impl<'a> Field<'a> {
    pub fn new(quantity: Quantity, moment: &'a Moment) -> Self {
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
        Self { quantity, moment, loads }
    }

    /// The greatest spacing of knots that resolves the field.
    pub fn resolution(&self, strand: &Chain) -> f64 {
        match self.quantity {
            Quantity::Force | Quantity::ElementLength => 0.5 * FORCE_REACH * strand.length(),
            _ => f64::INFINITY,
        }
    }

    pub fn at(&self, index: usize, s: f64) -> f64 {
        let (frame, strand) = (&self.moment.frame, &self.moment.frame.strands[index]);
        match self.quantity {
            Quantity::Force => {
                let (loads, reach) = (&self.loads[index], FORCE_REACH * strand.length());
                let near = loads[loads.partition_point(|load| load.0 < s - reach)..].iter();
                // Full weight over the middle half of the reach, so that some knot shows a lone contact's full force.
                let felt = |&(at, force): &(f64, f64)| force * (2.0 - 2.0 * (at - s).abs() / reach).min(1.0);
                near.take_while(|load| load.0 < s + reach).map(felt).sum()
            }
            Quantity::Curvature => strand.jet(s).bend.length(),
            Quantity::Speed => self.moment.earlier.as_ref().map_or(0.0, |earlier| {
                strand.point(s).distance(earlier.strands[index].point(s)) / (frame.time - earlier.time)
            }),
            Quantity::Strand => index as f64,
            Quantity::ElementLength => strand.element_length(strand.partition().part_at(s)),
        }
    }
}

/// A field's linear colours.
pub(crate) struct Colouring<'a> {
    pub field: Field<'a>,
    scale: Scale,
    palette: [Vec3; 256],
}

impl<'a> Colouring<'a> {
    pub fn new(quantity: Quantity, scale: Scale, moment: &'a Moment) -> Self {
        let palette = std::array::from_fn(|index| linear(quantity.colour(index as f64 / 255.0)));
        Self { field: Field::new(quantity, moment), scale, palette }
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
