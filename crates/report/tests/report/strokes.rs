//! Which stretches of a path are strokes.

use glam::{DQuat, DVec3};
use tress_report::Report;

use crate::synthetic::{Key, Synthetic, assert_near, motion, rounds, steady};

const THREE: [[f64; 2]; 3] = [[1.0, 2.5], [5.0, 6.5], [9.0, 10.5]];
const BAR: &str =
    "colliders.bar={ shape = 'capsule', from = [-0.01, 0, 0.012], to = [0.01, 0, 0.012], radius = 0.003 }";

#[test]
fn moves_in_and_out_rests_and_returns_are_no_strokes() {
    assert_eq!(Synthetic::new(&rounds(3), &[]).pulled(steady(0.1)).strokes(), THREE);
}

#[test]
fn a_stroke_through_the_hair_needs_no_force() {
    assert_eq!(Synthetic::new(&rounds(3), &[]).strokes(), THREE);
}

#[test]
fn hair_may_hang_in_any_direction() {
    for axis in [DVec3::new(0.0, 0.0, 3.0), DVec3::new(1.0, -2.0, 0.5)] {
        let turn = DQuat::from_scaled_axis(axis);
        let rotation = format!("{{ axis = {:?}, angle = {} }}", axis.to_array(), axis.length());
        let turned = |vector: DVec3| (turn * vector).to_array();
        let keys = Vec::from_iter(rounds(3).into_iter().map(|(time, place)| (time, turned(place.into()))));
        let overrides = [
            motion("colliders.comb", &keys).replace(" }", &format!(", rotation = {rotation} }}")),
            format!(
                "strands.tress.root={{ tangent = {:?}, normal = {:?} }}",
                turned(-DVec3::Y),
                turned(DVec3::Z)
            ),
        ];
        let run = Synthetic::new(&keys, &[&overrides[0], &overrides[1]]);
        let run = run.pulled(|time, place| turn * steady(0.1)(time, turn.inverse() * place));
        assert_eq!(run.strokes(), THREE);
        assert_near(run.report().unwrap().treatment.runs[0].strokes[2].work, 0.1 * 0.125, 1e-12);
    }
}

#[test]
fn several_keyframes_with_a_pause_make_one_stroke_without_the_approach() {
    let keys: [Key; 8] = [
        (0.0, [0.0, 3.0, -2.3]),
        (0.5, [0.0, -2.5, -2.3]),
        (1.0, [0.0, -2.5, -1.0]),
        (1.5, [0.0, -6.0, -1.0]),
        (2.5, [0.0, -6.0, -1.0]),
        (3.0, [0.5, -10.0, -0.5]),
        (3.5, [0.0, -18.0, -1.0]),
        (4.0, [0.0, -18.0, -4.0]),
    ];
    assert_eq!(Synthetic::new(&keys, &[]).strokes(), [[1.0, 3.5]]);
}

#[test]
fn a_tress_may_be_drawn_through_a_comb_that_stands_still() {
    let keys = Vec::from_iter(rounds(3).into_iter().map(|(time, place)| (time, place.map(|x| -x))));
    let run = Synthetic::new(&[(0.0, [0.0; 3]), (11.0, [0.0; 3])], &[&motion("strands.tress.root", &keys)]);
    let run = run.pulled(|_, _| 0.2 * DVec3::Y);
    assert_eq!(run.strokes(), THREE);
    let stroke = run.report().unwrap().treatment.runs[0].strokes[0].clone();
    assert_near(stroke.mid_force, 0.2, 1e-12);
    assert_near(stroke.work, 0.2 * 0.15, 1e-12);
    assert_near(stroke.tips, 0.125, 1e-9);
}

#[test]
fn a_comb_that_stalls_and_backs_off_makes_one_stroke() {
    // It stalls for 1 s, backs off by 5 mm and comes back, and then goes on 1.1 s late.
    let lagging = |time: f64| match time {
        ..1.7 => time,
        ..2.7 => 1.7,
        ..2.75 => 4.4 - time,
        _ => time - 1.1,
    };
    let force = |time: f64, _| match time {
        1.7..2.75 => 0.3 * DVec3::Y,
        2.75..2.8 => 0.2 * DVec3::Y,
        ..3.35 => 0.1 * DVec3::Y,
        _ => DVec3::ZERO,
    };
    let run = Synthetic::new(&rounds(1), &["time.duration=4.5"]).lagging(lagging).pulled(force);
    assert_eq!(run.strokes(), [[1.0, 3.6]]);
    let report = run.report().unwrap();
    let stroke = &report.treatment.runs[0].strokes[0];
    assert_near(stroke.travel, 0.15, 1e-12);
    assert_near(stroke.mid_force, 0.1, 1e-12);
    assert_near(stroke.peak_force, 0.3, 0.005);
    assert_near(stroke.work, 0.1 * 0.125 + (0.2 - 0.3) * 0.005, 1e-12);
    assert!(report.warnings.is_empty(), "{:?}", report.warnings);
}

#[test]
fn the_tool_is_a_moving_comb_or_else_any_collider_that_moves() {
    let (bar, parked) =
        (motion("colliders.bar", &rounds(1)), [(0.0, [0.0, 0.0, -9.0]), (3.0, [0.0, 0.0, -9.0])]);
    let both = Synthetic::new(&rounds(1), &[BAR, &bar]).pulled(steady(0.1));
    assert_eq!(both.report().unwrap().treatment.runs[0].colliders, ["comb"]);
    let named = Report::read(&[both.path()], &[], &["bar".into(), "comb".into()]).unwrap();
    assert_eq!(named.treatment.runs[0].colliders, ["bar", "comb"]);
    assert_near(named.treatment.runs[0].strokes[0].mid_force, 0.2, 1e-12);
    assert_eq!(Synthetic::new(&parked, &[BAR, &bar]).report().unwrap().treatment.runs[0].colliders, ["bar"]);
}

#[test]
fn what_rides_on_the_comb_counts_in() {
    let report =
        Synthetic::new(&rounds(1), &[BAR, "colliders.bar.on=comb"]).pulled(steady(0.1)).report().unwrap();
    assert_eq!(report.treatment.runs[0].colliders, ["comb", "bar"]);
    assert_near(report.treatment.runs[0].strokes[0].mid_force, 0.2, 1e-12);
}

#[test]
fn a_run_with_no_stroke_is_refused() {
    let straight = |from: [f64; 3], to: [f64; 3]| Synthetic::new(&[(0.0, from), (1.0, to)], &[]).refusal();
    let [top, bottom] = [[0.0, -2.0, -1.0], [0.0, -18.0, -1.0]];
    assert!(straight(top, top).contains("has no stroke: no collider moves"));
    for (from, to) in [(bottom, top), (bottom, [0.0, -30.0, -1.0]), ([5.0, -2.0, -1.0], [5.0, -18.0, -1.0])] {
        assert!(straight(from, to).contains("has no stroke: `comb` does not travel through the hair"));
    }
}
