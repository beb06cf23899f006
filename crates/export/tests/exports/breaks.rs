//! Tension, fragments and strands that differ, in the table of strands and in the formats that are read back.

use std::collections::HashMap;
use std::f64::consts::PI;
use std::fs;

use glam::DVec3;
use tress_export::{Column, Options};
use tress_io::Request;

use crate::run::{Run, SAMPLES, frames};

type Row = HashMap<String, f64>;

pub fn with(columns: &[Column], selection: &str) -> Options {
    Options { columns: columns.into(), ..frames(Some(selection)) }
}

fn table(run: &Run, columns: &[Column], selection: &str) -> Vec<Row> {
    let bytes = run.exported("a.csv", &with(columns, selection));
    csv::Reader::from_reader(&bytes[..]).deserialize().map(Result::unwrap).collect()
}

fn vector(row: &Row, names: [&str; 3]) -> DVec3 {
    names.map(|name| row[name]).into()
}

#[test]
fn columns_follow_the_plain_ones_in_the_order_given() {
    let columns = [Column::Normal, Column::Tension, Column::Id, Column::Normal, Column::Curvature];
    let heading = b"frame,time,strand,s,x,y,z,nx,ny,nz,tension,id,twist,k1,k2\n";
    assert!(Run::copy().exported("a.csv", &with(&columns, "0")).starts_with(heading));
}

#[test]
fn the_normal_of_an_arc_points_at_its_centre_and_needs_no_scene() {
    let run = Run::copy();
    fs::remove_file(run.path("scene.toml")).unwrap();
    let rows = table(&run, &[Column::Curvature, Column::Normal], "0");
    let centre = |row: &Row| vector(row, ["x", "y", "z"]) + vector(row, ["nx", "ny", "nz"]) / 50.0;
    for row in &rows[..SAMPLES] {
        assert_eq!(vector(row, ["twist", "k1", "k2"]), DVec3::new(0.0, 0.0, 50.0));
        assert!(centre(row).distance(centre(&rows[0])) < 1e-12);
    }
}

#[test]
fn a_hanging_cord_bears_its_load_and_the_weight_below() {
    let rows = table(&Run::of("breaking.toml", &[]), &[Column::Tension, Column::Stress], "last");
    let area = PI * 1e-6;
    for row in &rows[SAMPLES..2 * SAMPLES] {
        let tension = 2e-3 + 1000.0 * area * 9.81 * (0.1 - row["s"]);
        assert!((row["tension"] / tension - 1.0).abs() < 0.01, "{row:?}");
        assert!((row["stress"] * area / tension - 1.0).abs() < 0.01, "{row:?}");
    }
}

#[test]
fn the_pieces_of_a_broken_hair_add_up() {
    let rows = table(&Run::of("breaking.toml", &[]), &[Column::Origin, Column::Id], "last");
    let [stub, cord, fragment] = rows.as_chunks::<SAMPLES>().0 else { panic!("{} rows", rows.len()) };
    let [left, lost] = [stub, fragment].map(|piece| piece[SAMPLES - 1]["s"]);
    assert!((left + lost - 0.04).abs() < 1e-12 && (left - 0.02).abs() < 0.005, "{left} {lost}");
    for (piece, origin, start) in [(stub, 0.0, 0.0), (cord, 1.0, 0.0), (fragment, 0.0, left)] {
        for row in piece {
            assert_eq!((row["origin"], row["id"]), (origin, origin));
            assert!((row["origin_s"] - start - row["s"]).abs() < 1e-12);
        }
    }
}

#[test]
fn every_format_that_is_read_has_the_fragment() {
    let run = Run::of("breaking.toml", &[]);
    let expected = run.points(3);
    assert_eq!(expected.len(), 3);
    for name in ["a.obj", "a.ply", "a.csv", "a.hair", "a.usda"] {
        run.exported(name, &frames(Some("last")));
        let strands = tress_io::read(&run.path(name), &Request::default()).unwrap().strands;
        assert_eq!(strands.len(), 3, "{name}");
        let mut pairs = strands[2].points.iter().zip(&expected[2]);
        assert!(pairs.all(|(found, expected)| found.distance(*expected) < 1e-7), "{name}");
    }
    run.exported("all.usda", &frames(None));
    assert_eq!(tress_io::read(&run.path("all.usda"), &Request::default()).unwrap().strands.len(), 2);
}

#[test]
fn each_strand_has_the_thickness_that_was_drawn_for_it() {
    let varied = ["materials.cord.radius={ min = 5e-4, max = 1e-3 }", "time.duration=0"];
    let grid = "strands.cord.grid={ count = [3, 1], spacing = 5e-3 }";
    let run = Run::of("breaking.toml", &[&varied[..], &[grid]].concat());
    let bytes = run.exported("a.hair", &frames(None));
    let thicknesses =
        bytes[bytes.len() - 4 * 3 * SAMPLES..].as_chunks().0.iter().map(|own| f32::from_le_bytes(*own));
    let mut table = csv::Reader::from_path(run.path("strands.csv")).unwrap();
    let column = table.headers().unwrap().iter().position(|name| name == "radius").unwrap();
    let radii =
        Vec::from_iter(table.records().skip(1).map(|row| row.unwrap()[column].parse::<f32>().unwrap()));
    assert!(radii[0] != radii[1]);
    for (point, thickness) in thicknesses.enumerate() {
        assert_eq!(thickness, 2.0 * radii[point / SAMPLES]);
    }
}

#[test]
fn a_run_with_no_tension_refuses_its_columns_and_is_otherwise_exported() {
    let run = Run::copy();
    fs::remove_file(run.path("tension.bin")).unwrap();
    let error = run.export("a.csv", &with(&[Column::Stress], "all")).unwrap_err();
    assert!(error.is_bad_input() && error.to_string().contains("no tension") && !run.path("a.csv").exists());
    for name in ["a.pvd", "a.usda"] {
        let warnings = run.export(name, &frames(None)).unwrap().warnings;
        assert!(matches!(&warnings[..], [only] if only.contains("lack `tension`")), "{warnings:?}");
    }
    assert!(!fs::read_to_string(run.path("a.usda")).unwrap().contains("tension"));
}
