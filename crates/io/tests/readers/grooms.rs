//! Every format of groom, and what is special to the binary ones, OBJ and PLY.

use std::path::Path;

use tress_io::groom::{Up, is_groom};
use tress_io::inspect;

use crate::files::*;

#[test]
fn every_format_and_encoding_gives_the_same_strands() {
    for (name, bytes) in grooms().iter().flat_map(|(name, bytes)| spellings(name, bytes)) {
        assert!(is_groom(Path::new(&name)), "{name}");
        let groom = groom(&name, bytes).unwrap();
        assert_eq!(
            (groom.strands, groom.points, groom.lengths),
            (two_threes(), 6, vec![3.5, 5.25]),
            "{name}"
        );
        assert_eq!((groom.unit, groom.up), (None, None), "{name}");
    }
}

#[test]
fn other_formats_are_told_how_to_convert() {
    assert!(is_groom(Path::new("a.ABC")) && !is_groom(Path::new("a.toml")) && !is_groom(Path::new("hair")));
    refused(groom("a.abc", "Ogawa"), &["a.abc", "Alembic", "convert it to USD"]);
    refused(groom("a.xyz", "x"), &["extension", ".usdc"]);
    refused(groom("a.tfx", patched(tfx(), 0, &3_f32.to_le_bytes())), &["TressFX version 3;"]);
    refused(groom("a.tfx", "version https://git-lfs.github.com/spec/v1\n"), &["git lfs pull"]);
}

#[test]
fn an_export_states_its_unit() {
    let note = "Strands from Tress at 0.5 s, in metres";
    let commented = ply_edges().replacen("element", &format!("comment {note}\nelement"), 1);
    let obj = |note: &str| groom("a.obj", format!("# {note}\n{}", obj("l 1 2\n"))).unwrap();
    for groom in [groom("a.hair", hair(&[], note)).unwrap(), groom("a.ply", commented).unwrap(), obj(note)] {
        assert_eq!((groom.unit, groom.up), (Some(1.0), None), "{}", groom.format);
    }
    assert_eq!(obj(&format!("{note}, y up")).up, Some(Up::Y));
}

#[test]
fn hair_strands_may_differ_in_size() {
    let bytes = patched(hair(&[0, 4], ""), 0, b"hair");
    assert_eq!(groom("a.hair", bytes).unwrap().strands, through(&[&[0], &[1, 2, 3, 4, 5]]));
}

#[test]
fn binary_faults_name_their_byte() {
    let (huge, nan) = (u32::MAX.to_le_bytes(), f32::NAN.to_le_bytes());
    refused(
        groom("a.tfx", patched(tfx(), 4, &huge)),
        &["a.tfx, byte 176", "12884901885 points", "ends after 96"],
    );
    refused(groom("a.tfx", patched(tfx(), 12, &huge)), &["at byte 4294967295"]);
    refused(groom("a.tfx", patched(tfx(), 196, &nan)), &["byte 192", "NaN"]);
    refused(groom("a.hair", patched(hair(&[2, 2], ""), 4, &huge)), &["byte 128", "4294967295 counts"]);
    refused(groom("a.hair", hair(&[2, 3], "")), &["byte 8", "6 points", "have 7"]);
    refused(groom("a.hair", &hair(&[], "")[..210]), &["byte 200", "thicknesses"]);
}

#[test]
fn obj_lines_are_read_in_every_form() {
    let cases: [(&str, &[&[usize]]); 7] = [
        ("l 3/1 2/2 1/3 # root last\nl -1 -2 \\\n -3\n", &[&[2, 1, 0], &[5, 4, 3]]),
        ("l 5 6\nl 1 2\nl 5 4\nl 2 3\nl 3 2\n", &[&[3, 4, 5], &[0, 1, 2]]),
        ("l 2 1\nl 3 2\n", &[&[2, 1, 0]]),
        ("l 1 2\nl 2 3\nl 3 1\n", &[&[0, 1, 2, 0]]),
        ("l 1 2\nl 2 3\nl 3 4\nl 3 5\nl 5 6\n", &[&[0, 1, 2], &[2, 3], &[2, 4, 5]]),
        ("l 1 2 3\nl 1 4 5\n", &[&[0, 1, 2], &[0, 3, 4]]),
        ("f 1 2 3\nl 4 5\n", &[&[3, 4]]),
    ];
    for (statements, lines) in cases {
        assert_eq!(groom("a.obj", obj(statements)).unwrap().strands, through(lines), "{statements}");
    }
    let latin = [b"o T\xeate\n", obj("l 1 2 3\nl 4 5 6\n").replace('.', ",").as_bytes()].concat();
    assert_eq!(groom("a.obj", latin).unwrap().strands, two_threes());
}

#[test]
fn obj_faults_name_their_line() {
    for (statements, cause) in [
        ("l 1 7\nl 1 2\n", "index 7 is out of range"),
        ("l 0 1\n", "index 0"),
        ("l -7 1\n", "index -7"),
        ("l 1 99999999999\n", "index 99999999999"),
        ("v 1 nan 2\n", "NaN"),
        ("v 1 1e300 2\n", "limit"),
        ("v 1 2", "x, y and z"),
        ("curv 0 1 1 2 3 4\n", "free-form"),
    ] {
        refused(groom("a.obj", obj(statements)), &["a.obj, line 7", cause]);
    }
    refused(groom("a.obj", obj("f 1 2 3\n")), &["a mesh and not a groom"]);
    refused(groom("a.obj", obj("")), &["6 vertices and no lines"]);
}

#[test]
fn ply_vertices_may_number_their_strand_and_be_padding() {
    let properties =
        ["x", "segment", "y", "z", "actual"].map(|name| format!("property float {name}\n")).concat();
    let rows =
        "9 7 9 9 0\n0 7 0 0 1\n1 2 0 0 1\n0 7 0 1.5 1\n0 7 2 1.5 1\n1 2 -.25 0 1\n4 2 -.25 4 1\n9 3 9 9 0\n";
    let text = format!("ply\nformat ascii 1.0\nelement vertex 8\n{properties}end_header \n{rows}");
    for text in [text.replace("segment", "strand"), text] {
        let groom = groom("a.ply", text).unwrap();
        assert_eq!((groom.strands, groom.points), (two_threes(), 6));
    }
}

#[test]
fn ply_faults_name_their_line() {
    for (good, bad, parts) in [
        ("vertex 6", "vertex 4000000000000", ["line 3", "4000000000000 rows"]),
        ("edge 4", "edge 3", ["line 20", "more data"]),
        ("4 5\n", "4 6\n", ["line 20", "index 6 is out of range"]),
        ("0 2 1.5", "0 inf 1.5", ["line 13", "inf"]),
        ("0 2 1.5", "0 2", ["line 13", "fewer values"]),
        ("float y", "real y", ["line 5", "`real`"]),
    ] {
        refused(groom("a.ply", ply_edges().replace(good, bad)), &parts);
    }
    refused(groom("a.ply", ply_faces()), &["a mesh and not a groom"]);
}

#[test]
fn an_inspection_sums_up_strands_and_faces() {
    let inspection = with_file("a.obj", obj("l 1 2 3\nl 4 5 6\nf 1 2 3 4\n"), inspect).unwrap();
    let expected = serde_json::json!({
        "format": "OBJ", "strands": 2, "points": 6, "length": {"min": 3.5, "median": 4.375, "max": 5.25},
        "metres_per_unit": null, "up": null, "vertices": 6, "triangles": 2,
        "bounds": {"min": [0.0, -0.25, 0.0], "max": [4.0, 2.0, 4.0]},
    });
    assert_eq!(serde_json::from_str::<serde_json::Value>(&inspection.json()).unwrap(), expected);
    assert!(inspection.to_string().contains("length     min 3.5, median 4.375, max 5.25\n"), "{inspection}");
    let table = "format     STL\nvertices   6\ntriangles  2\nbounds     x 0 to 4, y -0.25 to 2, z 0 to 4";
    assert_eq!(with_file("a.stl", stl(""), inspect).unwrap().to_string(), table);
}
