//! All that a picture sees of strands and colliders, as pieces from knot to knot.

use glam::Vec3;
use rayon::prelude::*;

use crate::colouring::Colouring;
use crate::knots::{Paint, Tube, capsule};
use crate::piece::Samples;
use crate::sampler::Sampler;
use crate::{Analysis, Lens, Moment, SceneView};

/// A picture that would need more pieces is sampled more coarsely.
const MAX_PIECES: usize = 12_000_000;
/// The colour of strands behind contact markers, muted so that the markers stand out.
const MUTED: Vec3 = Vec3::splat(0.5);

impl Samples {
    /// Samples the colliders and the first `strands` strands.
    pub fn of(
        scene_view: &SceneView,
        moment: &Moment,
        strands: usize,
        lens: &Lens,
        analysis: &Analysis,
    ) -> Self {
        let colouring = analysis
            .quantity
            .map(|quantity| Colouring::new(quantity, analysis.scale, moment, &scene_view.fibres));
        let strand = |index: usize| {
            let (fibre, chain) =
                (scene_view.fibres.in_frame(&moment.frame, index), &moment.frame.strands[index]);
            let (paint, longest) = match &colouring {
                Some(colouring) => (Paint::Field(colouring), colouring.field.resolution(chain)),
                None if analysis.contacts => (Paint::Coded(MUTED), f64::INFINITY),
                None => (Paint::Pigment(fibre), f64::INFINITY),
            };
            Tube { chain, index, fibre: Some(fibre), radius: fibre.radius(), paint, longest }
        };
        let capsules: Vec<_> = scene_view.parts(&moment.solids).filter_map(capsule).collect();
        let solids = capsules.iter().map(|(chain, radius, colour)| Tube {
            chain,
            index: 0,
            fibre: None,
            radius: *radius,
            paint: Paint::Solid(*colour),
            longest: f64::INFINITY,
        });
        let tubes: Vec<_> = (0..strands).map(strand).chain(solids).collect();

        let mut sampler = Sampler { lens, cell: scene_view.cell, coarseness: 1.0 };
        let count = tubes.par_iter().map(|tube| sampler.count(tube)).sum::<usize>();
        sampler.coarseness = (count as f64 / MAX_PIECES as f64).max(1.0);
        let mut all = Self::default();
        // A chunk at a time, so that only one chunk's samples are held twice.
        for some in tubes.chunks(4096) {
            let sampled: Vec<_> = some.par_chunks(16).map(|tubes| sampler.sample(tubes)).collect();
            sampled.into_iter().for_each(|samples| all.append(samples));
        }
        all
    }
}
