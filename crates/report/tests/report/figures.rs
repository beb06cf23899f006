//! The figures of one stroke, against their closed forms.

use std::f64::consts::PI;

use glam::DVec3;
use tress_report::{Quantity, Stroke};

use crate::synthetic::{Synthetic, assert_near, rounds, steady};

fn first_stroke(run: &Synthetic) -> Stroke {
    run.report().unwrap().treatment.runs[0].strokes[0].clone()
}

/// 2 N for each metre under the roots, and 1 N over the last centimetre of the hair. The push across does no work.
fn rising(_: f64, place: DVec3) -> DVec3 {
    match -place.y {
        ..0.14 => DVec3::new(3.0, -2.0 * place.y, -5.0),
        ..0.15 => DVec3::Y,
        _ => DVec3::ZERO,
    }
}

#[test]
fn a_known_force_gives_its_mean_peak_work_and_curve() {
    let report = Synthetic::new(&rounds(1), &[]).pulled(rising).report().unwrap();
    let stroke = &report.treatment.runs[0].strokes[0];
    assert_near(stroke.mid_force, 2.0 * (0.025 + 0.15) / 2.0, 1e-5);
    assert_near(stroke.peak_force, 1.0, 1e-9);
    assert_near(stroke.peak_distance, 0.12, 0.005);
    assert_near(stroke.work, 0.14 * 0.14 - 0.025 * 0.025 + 0.01, 1e-12);
    assert!(!stroke.cut_short && report.warnings.is_empty());

    let pooled = &report.treatment.strokes[0];
    assert_eq!(pooled.curve.distance.len(), 150);
    for (&distance, &force) in pooled.curve.distance.iter().zip(&pooled.curve.mean) {
        assert_near(force, rising(0.0, -(0.025 + distance) * DVec3::Y).y, 1e-9);
    }
    let grams = 1e3 * 2.0 * 1300.0 * PI * 50e-6 * 50e-6 * 0.15;
    assert_near(pooled.figures[&Quantity::PeakForcePerGram].mean * grams, 1.0, 1e-9);
}

#[test]
fn mid_length_does_not_depend_on_the_overshoot() {
    let far = Synthetic::new(&[(0.0, [0.0, -2.5, -1.0]), (6.0, [0.0, -62.5, -1.0])], &[]).pulled(rising);
    assert_near(first_stroke(&far).mid_force, 0.175, 1e-5);
}

#[test]
fn mid_length_follows_curls_that_the_comb_draws_out() {
    // A helix about the vertical, whose 30 cm hang 15 cm long.
    let helix = [
        "strands.tress.length=0.3",
        "strands.tress.elements=48",
        "strands.tress.curvature=[500, 0, 866.0254]",
        "strands.tress.root={ tangent = [0.8660254, -0.5, 0], normal = [0, 0, 1] }",
    ];
    let run = Synthetic::new(&[(0.0, [0.0, -3.0, -1.0]), (3.0, [0.0, -33.0, -1.0])], &helix);
    assert_near(first_stroke(&run).tips, 0.12, 1e-3);
    let stroke = first_stroke(&run.pulled(|_, place| if place.y > -0.24 { DVec3::Y } else { DVec3::ZERO }));
    assert_near(stroke.mid_length[0], 0.07, 1e-4);
    assert_near(stroke.mid_length[1], 0.14, 1e-4);
}

#[test]
fn a_slanted_stroke_has_the_pull_along_its_way() {
    let run = Synthetic::new(&[(0.0, [0.0, -3.0, -1.0]), (2.0, [0.0, -19.0, 11.0])], &[]).pulled(steady(1.0));
    let stroke = first_stroke(&run);
    assert_near(stroke.travel, 0.2, 1e-12);
    assert_near(stroke.tips, 0.15, 1e-9);
    assert_near(stroke.mid_force, 0.8, 1e-12);
    assert_near(stroke.work, 0.12, 1e-12);
}

#[test]
fn a_spike_of_one_step_is_no_peak() {
    let spiked = |time: f64, place| {
        if (2.1..2.11).contains(&time) { 50.0 * DVec3::Y } else { steady(0.1)(time, place) }
    };
    assert_near(first_stroke(&Synthetic::new(&rounds(1), &[]).pulled(spiked)).peak_force, 0.1, 1e-9);
}

#[test]
fn the_peak_of_a_slow_stroke_is_a_mean_over_a_millimetre() {
    // Ten steps to the millimetre, of which four pull harder.
    let bump = |time: f64, place| {
        if (11.0..11.04).contains(&time) { 1.1 * DVec3::Y } else { steady(0.1)(time, place) }
    };
    let run = Synthetic::new(&[(0.0, [0.0, -2.5, -1.0]), (15.0, [0.0, -17.5, -1.0])], &[]).pulled(bump);
    assert_near(first_stroke(&run).peak_force, 0.1 + 0.4, 1e-9);
}

#[test]
fn mass_and_breaks_come_from_the_table_of_strands() {
    let run = Synthetic::new(&rounds(2), &[]).pulled(steady(0.0980665));
    run.write("strands.csv", "strand,group,broken_at,mass\n0,\"a, b\",5.5,0.0015\n1,\"a, b\",3.5,0.0005\n");
    let report = run.report().unwrap();
    let broken = report.treatment.strokes.iter().map(|stroke| stroke.figures[&Quantity::Broken].mean);
    assert_eq!(Vec::from_iter(broken), [0.0, 1.0]);
    let text = tress_report::text(&report);
    for part in ["2 g", "98.1  mN", "(10.0 gf)", "49.0  mN/g", "(5.00 gf/g)", "1 hair broke outside"] {
        assert!(text.contains(part), "{part} in {text}");
    }
}

#[test]
fn a_stroke_that_ends_in_the_hair_is_cut_short() {
    let stalled = Synthetic::new(&rounds(1), &[]).lagging(|time| time.min(1.3)).pulled(|_, _| 0.1 * DVec3::Y);
    assert_near(first_stroke(&stalled).mid_force, 0.1, 1e-12);
    let stretched = Synthetic::new(&rounds(1), &[]).pulled(|_, _| DVec3::Y);
    for (run, sign) in [(stalled, "after 30 mm, before the tips"), (stretched, "after 150 mm, still pulling")]
    {
        let warnings = run.report().unwrap().warnings;
        assert!(warnings[0].contains("Stroke 1 is cut short") && warnings[0].contains(sign), "{warnings:?}");
    }
}
