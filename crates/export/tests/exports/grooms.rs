//! Grooms that leave as they came, and those that follow guides.

use std::f64::consts::{PI, TAU};
use std::fmt::Write;
use std::fs;

use glam::{DQuat, DVec3};
use tress_export::{Options, Samples};
use tress_io::{Content, Drawn, Request, read};
use tress_sim::Curve;

use crate::refusals::assert_refused;
use crate::run::{Run, beside_tests, frames};

const HEAD: f64 = 0.05;

pub fn own_points(selection: Option<&str>) -> Options {
    Options { samples: Some(Samples::Own), ..frames(selection) }
}

fn exported(run: &Run, name: &str, options: &Options) -> Content {
    run.exported(name, options);
    read(&run.path(name), &Request::default()).unwrap()
}

fn controls(groom: Content) -> Vec<Vec<DVec3>> {
    groom.drawn.into_values().map(|own| own.controls).collect()
}

/// Curves like the guides, in their unit, with roots from `left` to `right`. The outer ones start lower.
fn following(run: &Run, [left, right]: [f64; 2], selection: &str) -> Options {
    let mut text = "strand,x,y,z\n".to_owned();
    for (strand, at) in (0..21).flat_map(|strand| (0..17).map(move |at| (strand, at))) {
        let z = left + (right - left) * f64::from(strand) / 20.0;
        writeln!(text, "{strand},{},{},{z}", 1.0 + 0.5 * f64::from(at), 5.0 - 0.04 * z * z).unwrap();
    }
    fs::write(run.path("all.csv"), text).unwrap();
    Options { follow: Some(run.path("all.csv")), ..own_points(Some(selection)) }
}

#[test]
fn the_first_frame_is_the_groom_as_it_came() {
    let run = Run::of("groom.toml", &[]);
    let given = read(&beside_tests("groom.usda"), &Request::default()).unwrap();
    let ids = |groom: &Content| Vec::from_iter(groom.strands.iter().map(|own| own.id.clone()));
    let colour = |own: &Drawn| *own.colours.last().unwrap();
    for name in ["a.usda", "a.usdc", "a.usdz", "a.abc"] {
        let found = exported(&run, name, &Options { unit: Some(0.01), ..own_points(None) });
        assert_eq!((ids(&found), found.first_frame.map(f64::round)), (ids(&given), Some(101.0)), "{name}");
        for (found, given) in found.drawn.values().zip(given.drawn.values()) {
            let kept = |own: &Drawn| (own.shape, own.controls.len(), colour(own), own.root_uv);
            assert_eq!(kept(found), kept(given), "{name}");
            for at in 0..given.controls.len() {
                assert!(found.controls[at].distance(given.controls[at]) < 1e-4, "{name}: {found:?}");
                assert!((found.widths[at] - given.widths[at]).abs() < 1e-5, "{name}: {found:?}");
            }
        }
    }
}

#[test]
fn control_points_move_with_their_strands_and_one_that_was_set_aside_with_the_head() {
    for end in ["first", "last"] {
        let run = Run::of("groom.toml", &[&format!("strands.guides.root.end={end}")]);
        let found = controls(exported(&run, "a.usdc", &own_points(Some("last"))));
        for (points, strand) in found.iter().zip(run.stored().frames.read(3).unwrap().strands) {
            let [root, tip] = if end == "first" { [0, points.len() - 1] } else { [points.len() - 1, 0] };
            assert!(points[root].distance(strand.point(0.0)) < 1e-6, "{end}");
            assert!(points[tip].distance(strand.point(strand.length())) < 5e-4 && points[tip].y < 0.03);
        }
        let turned = DQuat::from_rotation_y(0.3) * DVec3::new(0.0, 0.051, 0.0);
        assert!(found.len() == 4 && found[3][0].distance(turned) < 1e-6, "{end}");
    }
}

/// A ball whose faces are up to 0.13 mm inside the head.
fn ball() -> String {
    let mut text = String::new();
    for (ring, side) in (0..=32).flat_map(|ring| (0..64).map(move |side| (ring, side))) {
        let ((across, y), (z, x)) =
            ((PI * f64::from(ring) / 32.0).sin_cos(), (TAU * f64::from(side) / 64.0).sin_cos());
        writeln!(text, "v {} {} {}", HEAD * across * x, HEAD * y, HEAD * across * z).unwrap();
    }
    for (ring, side) in (0..32).flat_map(|ring| (0..64).map(move |side| (ring, side))) {
        let [a, b, c, d] =
            [(0, 0), (0, 1), (1, 1), (1, 0)].map(|own| 1 + 64 * (ring + own.0) + (side + own.1) % 64);
        writeln!(text, "f {a} {b} {c} {d}").unwrap();
    }
    text
}

#[test]
fn followers_fall_with_their_guides_and_stay_out_of_the_head() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("ball.obj"), ball()).unwrap();
    let motion = "[{time=0},{time=0.15,rotation={axis=[0,1,0],angle=0.3}}]";
    let file = folder.path().join("ball.obj");
    let mesh = format!("colliders.head={{shape='mesh',unit='m',file='{}',motion={motion}}}", file.display());
    for overrides in [&[][..], &[&mesh[..]]] {
        let run = Run::of("groom.toml", overrides);
        let found = controls(exported(&run, "a.abc", &following(&run, [-1.5, 1.5], "last")));
        assert!(found.len() == 21 && found.iter().all(|own| own.len() == 17 && own[16].y < 0.03));
        let turned = DQuat::from_rotation_y(0.3) * DVec3::new(0.01, 0.05, 0.0);
        assert!(found[10][0].distance(turned) < 1e-6);
        // They start 2 to 4 mm below their guides, which now lie on the head.
        let least = found.iter().flat_map(|own| &own[1..]).map(|own| own.length()).fold(1.0, f64::min);
        assert!((HEAD - 1.3e-4..HEAD + 2.1e-4).contains(&least), "{least}");
    }
}

#[test]
fn what_cannot_follow_is_refused() {
    let run = Run::of("groom.toml", &[]);
    assert_refused(&run, "a.usdc", &following(&run, [0.0, 9.0], "all"), "from the root of any guide");
    let options = following(&run, [0.0, 1.0], "last");
    assert_refused(
        &run,
        "a.usdc",
        &Options { samples: frames(None).samples, ..options.clone() },
        "own points",
    );
    assert_refused(&run, "a.obj", &Options { samples: None, ..options.clone() }, "--follow does not apply");
    assert_refused(&Run::copy(), "a.abc", &options, "guides that come from a groom");
}
