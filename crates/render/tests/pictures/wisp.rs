//! Many strands together: steadiness across sizes, small moves and batches.

use glam::Vec4;

use crate::studio::{Photo, Studio};

fn combed_wisp() -> Option<Studio> {
    Studio::new(&[
        "strands.hair={ length = 0.2, curvature = [30, 45, 0], grid = { count = [20, 20], spacing = 4e-4, jitter = 0.3 } }",
        "colliders.comb={ shape = 'comb', teeth = 21, tooth_radius = 5e-4, tooth_gap = 1.2e-3, tooth_length = 0.05, \
         handle_radius = 3e-3, motion = [{ time = 0, position = [-0.01, -0.03, -0.03] }] }",
    ])
}

pub fn colours(photo: &Photo) -> Vec<Vec4> {
    photo.pixels().map(|pixel| pixel.1).collect()
}

/// The root mean square of the difference, over the pixels that either covers.
pub fn difference(a: &[Vec4], b: &[Vec4]) -> f32 {
    let covered = a.iter().zip(b).filter(|(a, b)| a.w + b.w > 0.0);
    let squares: Vec<_> = covered.map(|(a, b)| (*a - *b).length_squared() / 4.0).collect();
    assert!(squares.len() > 1000);
    (squares.iter().sum::<f32>() / squares.len() as f32).sqrt()
}

#[test]
fn a_small_picture_is_the_large_one_scaled_down() {
    let Some(mut studio) = combed_wisp() else { return };
    studio.frame([1920, 1080]);
    let large = colours(&studio.draw());
    studio.frame([960, 540]);
    let small = colours(&studio.draw());
    // The second keeps the blur that a pixel has in any picture; the plain mean of four is sharper.
    for (name, weights, limit) in
        [("mean", [0.0, 0.5, 0.5, 0.0], 0.02), ("filter", [0.125, 0.375, 0.375, 0.125], 0.015)]
    {
        let scaled = |index: usize| {
            let at = |tap: usize, place: usize, side: usize| (2 * place + tap).clamp(1, side) - 1;
            let tap = |x: usize, y: usize| large[1920 * at(y, index / 960, 1080) + at(x, index % 960, 1920)];
            (0..16).map(|i| weights[i % 4] * weights[i / 4] * tap(i % 4, i / 4)).sum()
        };
        let scaled: Vec<Vec4> = (0..small.len()).map(scaled).collect();
        let (error, totals) =
            (difference(&small, &scaled), small.iter().sum::<Vec4>() / scaled.iter().sum::<Vec4>());
        println!(
            "960×540 against 1920×1080 scaled by the {name}: {:.2} % rms, totals {totals}",
            100.0 * error
        );
        assert!(error < limit && totals.abs_diff_eq(Vec4::ONE, 0.015));
    }
}

#[test]
fn a_wisp_that_creeps_does_not_shimmer() {
    let Some(mut studio) = combed_wisp() else { return };
    studio.frame([600, 600]);
    let pixel = studio.lens().pixel(studio.shot.camera.distance);
    let mut photos = Vec::new();
    for _ in 0..8 {
        let mut moment = (*studio.moment).clone();
        for strand in &mut moment.frame.strands {
            let root = tress_sim::Pose { position: strand.root().position + 0.1 * pixel, ..strand.root() };
            strand.reshape(root, |_, _, last, _| last);
        }
        studio.moment = moment.into();
        photos.push(colours(&studio.draw()));
    }
    // Steady motion changes a pixel steadily, so each picture lies halfway between its neighbours.
    let flicker = |three: &[Vec<Vec4>]| {
        let halfway: Vec<_> = three[0].iter().zip(&three[2]).map(|(a, b)| a.midpoint(*b)).collect();
        difference(&three[1], &halfway)
    };
    let worst = photos.windows(3).map(flicker).fold(0.0, f32::max);
    println!("a picture differs from the mean of its neighbours by {:.2} % rms", 100.0 * worst);
    assert!(worst < 0.004 && difference(&photos[0], &photos[7]) > 5.0 * worst);
}

#[test]
fn batches_do_not_show() {
    let Some(mut studio) = combed_wisp() else { return };
    studio.frame([500, 500]);
    let whole = colours(&studio.draw());
    studio.renderer.limit_draw_lists(3000);
    assert!(difference(&whole, &colours(&studio.draw())) < 0.002);
}

#[test]
fn a_hundred_thousand_strands_fit_the_default_limits() {
    let brush = "strands.hair={ length = 0.04, elements = 4, curvature = [0, 35, 0], grid = { count = [317, 317], spacing = 2e-4 } }";
    let Some(mut studio) = Studio::new(&[brush]) else { return };
    studio.frame([400, 400]);
    let photo = studio.draw();
    let lens = studio.lens();
    // The outermost strands lie on the outline.
    let inner =
        (10..310).step_by(33).flat_map(|row| (10..310).step_by(33).map(move |column| 317 * row + column));
    for strand in inner.map(|index| &studio.moment.frame.strands[index]) {
        let middle = lens.project(tress_sim::Curve::point(strand, 0.02)).unwrap().0;
        assert!(photo.sum(|pixel| pixel == middle.floor() + 0.5).w > 0.9);
    }
}
