//! Every format of groom, and what is special to the binary ones, OBJ and PLY.

use std::path::Path;

use glam::DVec3;
use tress_io::{Part, Request, Up, inspect, is_groom, length, read};

use crate::files::*;

#[test]
fn every_format_and_encoding_gives_the_same_strands() {
    for (name, bytes) in grooms().iter().flat_map(|(name, bytes)| spellings(name, bytes)) {
        assert!(is_groom(Path::new(&name)), "{name}");
        let groom = groom(&name, bytes).unwrap();
        assert_eq!((groom.lines(), groom.points, groom.ids()), (two_threes(), 6, vec!["0", "1"]), "{name}");
        assert_eq!((groom.unit, groom.up), ((groom.format == "USD").then_some(0.01), None), "{name}");
    }
}

#[test]
fn other_formats_are_told_how_to_convert() {
    assert!(is_groom(Path::new("a.ABC")) && !is_groom(Path::new("a.toml")) && !is_groom(Path::new("hair")));
    refused(groom("a.abc", b"\x89HDF\r\n"), &["a.abc", "HDF5", "abcconvert"]);
    refused(groom("a.xyz", "x"), &["extension", ".usdc"]);
    refused(groom("a.tfx", patched(tfx(), 0, &2_f32.to_le_bytes())), &["TressFX version 2;"]);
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
    assert_eq!(groom("a.hair", bytes).unwrap().lines(), through(&[&[0], &[1, 2, 3, 4, 5]]));
}

#[test]
fn binary_faults_name_their_byte() {
    let huge = u32::MAX.to_le_bytes();
    refused(
        groom("a.tfx", patched(tfx(), 4, &huge)),
        &["a.tfx, byte 176", "12884901885 points", "ends after 96"],
    );
    refused(groom("a.tfx", patched(tfx(), 12, &huge)), &["at byte 4294967295"]);
    refused(groom("a.hair", patched(hair(&[2, 2], ""), 4, &huge)), &["byte 128", "4294967295 counts"]);
    refused(groom("a.hair", hair(&[2, 3], "")), &["byte 8", "6 points", "have 7"]);
    refused(groom("a.hair", &hair(&[], "")[..210]), &["byte 200", "thicknesses"]);
}

#[test]
fn obj_lines_are_read_in_every_form() {
    let cases: [(&str, &[&[usize]]); 11] = [
        ("l 3/1 2/2 1/3 # root last\nl -1 -2 \\\n -3\n", &[&[2, 1, 0], &[5, 4, 3]]),
        ("l 5 6\nl 1 2\nl 5 4\nl 2 3\nl 3 2\n", &[&[3, 4, 5], &[0, 1, 2]]),
        ("l 2 1\nl 3 2\n", &[&[2, 1, 0]]),
        ("l 1 2\nl 2 3\nl 3 1\n", &[&[0, 1, 2, 0]]),
        ("l 1 2\nl 2 3\nl 3 4\nl 3 5\nl 5 6\n", &[&[0, 1, 2], &[2, 3], &[2, 4, 5]]),
        ("l 1 2 3\nl 1 4 5\n", &[&[0, 1, 2], &[0, 3, 4]]),
        ("f 1 2 3\nl 4 5\n", &[&[3, 4]]),
        ("l 3 4 5\nl 5 6\nl 1 2 3\n", &[&[0, 1, 2, 3, 4, 5]]),
        ("l 1 2 3\nl 3 4 1\n", &[&[0, 1, 2, 3, 0]]),
        ("l 1 2 3\nl 3 4 5\nl 3 6 6\n", &[&[0, 1, 2], &[2, 3, 4], &[2, 5, 5]]),
        ("l 1 2 3\nl 5 4 3\n", &[&[0, 1, 2], &[4, 3, 2]]),
    ];
    for (statements, lines) in cases {
        assert_eq!(groom("a.obj", obj(statements)).unwrap().lines(), through(lines), "{statements}");
    }
    let latin = [b"o T\xeate\n", obj("l 1 2 3\nl 4 5 6\n").replace('.', ",").as_bytes()].concat();
    assert_eq!(groom("a.obj", latin).unwrap().lines(), two_threes());
}

#[test]
fn obj_faults_name_their_line() {
    for (statements, cause) in [
        ("l 1 7\nl 1 2\n", "index 7 is out of range"),
        ("l 0 1\n", "index 0"),
        ("l -7 1\n", "index -7"),
        ("l 1 99999999999\n", "index 99999999999"),
        ("v 1 2", "x, y and z"),
        ("curv 0 1 1 2 3 9\n", "index 9"),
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
    for text in ["strand", "Strand_ID", "segment"].map(|name| text.replace("segment", name)) {
        let groom = groom("a.ply", text).unwrap();
        assert_eq!((groom.lines(), groom.points, groom.ids()), (two_threes(), 6, vec!["7", "2"]));
    }
}

#[test]
fn ply_faults_name_their_line() {
    for (good, bad, parts) in [
        ("vertex 6", "vertex 4000000000000", ["line 3", "4000000000000 rows"]),
        ("edge 4", "edge 3", ["line 20", "more data"]),
        ("4 5\n", "4 6\n", ["line 20", "index 6 is out of range"]),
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
        "bounds": {"min": [0.0, -0.25, 0.0], "max": [4.0, 2.0, 4.0]}, "notes": [], "warnings": [],
    });
    assert_eq!(serde_json::from_str::<serde_json::Value>(&inspection.json()).unwrap(), expected);
    assert!(inspection.to_string().contains("length     min 3.5, median 4.375, max 5.25\n"), "{inspection}");
    let table = "format     STL\nvertices   6\ntriangles  2\nbounds     x 0 to 4, y -0.25 to 2, z 0 to 4";
    assert_eq!(with_file("a.stl", stl(""), inspect).unwrap().to_string(), table);
}

#[test]
fn a_file_of_another_kind_is_never_called_damaged() {
    let contents: [&[u8]; 5] = [
        b"\x89PNG\r\n\x1a\n\0\0",
        b"Dear reader,\nthis is a letter.\n",
        b"<?xml ?>",
        b"\x1f\x8b\x08\0",
        &[7; 300],
    ];
    for extension in ["hair", "tfx", "obj", "ply", "usd", "abc", "npy", "data", "bin", "csv", "stl", "usdz"] {
        for bytes in contents {
            let error = with_file(&format!("a.{extension}"), bytes, inspect).unwrap_err();
            assert!(error.is_bad_input() && !format!("{error:#}").contains("damaged"), "{error:#}");
        }
    }
    refused(groom("a.obj", contents[0]), &["a PNG picture"]);
    refused(groom("a.hair", ply_edges()), &["a PLY file"]);
}

#[test]
fn one_bad_curve_is_set_aside_in_every_format() {
    let nan = f32::NAN.to_le_bytes();
    for (name, bytes) in [
        ("a.tfx", patched(tfx(), 196, &nan)),
        ("a.hair", patched(hair(&[], ""), 132, &nan)),
        ("a.obj", obj("l 1 2 3\nl 4 5 6\n").replace("0 2", "0 1e300").into()),
        ("a.ply", ply_edges().replace("0 2 1.5", "0 inf 1.5").into()),
        ("a.csv", CSV.replace("0,2,", "0,NaN,").into()),
        ("a.usda", linear_usda().replace("(0, 2,", "(0, nan,").into()),
    ] {
        let groom = groom(name, bytes).unwrap();
        assert_eq!(groom.lines(), through(&[&[], &[3, 4, 5]]), "{name}");
        assert!(
            groom.warnings.sentences()[0].starts_with("Set aside 1 curve") && groom.said().contains(": 0.")
        );
    }
    refused(mesh("a.obj", obj("f 1 2 3\n").replace("0 2", "0 nan")), &["line 3", "NaN"]);
}

#[test]
fn bare_points_need_their_number_to_a_strand() {
    let table = format!("x y z\n{ROWS}");
    let array = npy("<f4", "False", "6, 3", floats(POINTS.as_flattened()));
    let ply = ply_header("ascii", "") + ROWS;
    let with = |size, name, bytes: &[u8]| {
        let request = Request { points_per_strand: Some(size), ..asking(Part::Strands) };
        with_file(name, bytes, |path| read(path, &request))
    };
    for (name, bytes) in [
        ("a.ply", ply.as_bytes()),
        ("a.obj", obj("").as_bytes()),
        ("a.npy", &array),
        ("a.csv", table.as_bytes()),
    ] {
        assert_eq!(with(3, name, bytes).unwrap().lines(), two_threes(), "{name}");
        refused(with(4, name, bytes), &["6 points", "points_per_strand"]);
    }
    refused(groom("a.ply", &ply), &["6 vertices", "points_per_strand"]);
    refused(with(3, "a.tfx", &tfx()), &["remove `points_per_strand`"]);
    refused(with(3, "a.ply", ply_edges().as_bytes()), &["remove `points_per_strand`"]);
}

#[test]
fn an_array_may_be_padded_and_must_have_three_coordinates() {
    let padded = patched(floats(POINTS.as_flattened()), 24, &floats(&[f32::NAN; 3]));
    let groom = groom("a.npy", npy("<f4", "False", "2, 3, 3", padded.clone())).unwrap();
    assert!(groom.lines() == through(&[&[0, 1], &[3, 4, 5]]) && groom.said().contains("padding"));
    refused(
        crate::files::groom("a.npy", npy("<f4", "False", "9, 2", padded.clone())),
        &["[9, 2]", "(strands, points, 3)"],
    );
    refused(crate::files::groom("a.npy", npy("|O", "False", "2,", padded)), &["`|O`"]);
}

#[test]
fn free_form_curves_of_obj_are_exact() {
    // A quarter of a circle, as a rational Bézier curve and as the first half of a rational B-spline.
    let corners = format!("v 1 0 0\nv 1 1 0 {0}\nv 0 1 0\nv -1 1 0 {0}\nv -1 0 0\ndeg 2\n", 0.5f64.sqrt());
    for curve in [
        "cstype rat bezier\ncurv 0 1 1 2 3\nparm u 0 1\nend\n",
        "cstype rat bspline\ncurv 0 1 1 2 3 4 5\nparm u 0 0 0 1 1 2 2 2\nend\n",
    ] {
        let points = groom("a.obj", format!("{corners}{curve}")).unwrap().lines().remove(0);
        assert!(points.iter().all(|point| (point.length() - 1.0).abs() < 1e-12), "{curve}");
        assert!(points[points.len() - 1].distance(DVec3::Y) < 1e-12);
        assert!((length(&points) / std::f64::consts::FRAC_PI_2 - 1.0).abs() < 1e-3);
    }
    let groom = groom("a.obj", obj("l 1 2\ncstype taylor\ncurv 0 1 1 2 3\nend\n")).unwrap();
    assert!(groom.said().contains("Set aside 1 curve whose `cstype`"), "{}", groom.said());
}

#[test]
fn vertices_are_neither_mixed_up_nor_left_out_in_silence() {
    let ply = |names: [&str; 2], order: [usize; 6], values: fn(usize) -> [usize; 2]| {
        let (rows, [first, second]) = (Vec::from_iter(ROWS.lines()), names);
        let row = |index: usize| format!("{} {} {}\n", rows[index], values(index)[0], values(index)[1]);
        let header = ply_header("ascii", &format!("property int {first}\nproperty int {second}\n"));
        groom("a.ply", header + &order.map(row).concat()).unwrap()
    };
    for (found, said) in [
        (ply(["segment", "curve_id"], [0, 1, 2, 3, 4, 5], |index| [index % 3, index / 3]), "not `segment`"),
        (
            ply(["strand", "point_id"], [0, 2, 1, 4, 3, 5], |index| [index / 3, index % 3]),
            "Sorted the points of 2",
        ),
        (groom("a.obj", obj("v 9 9 9\nl 1 2 3\nl 4 5 6\n")).unwrap(), "1 point in no line"),
    ] {
        assert!(found.lines() == two_threes() && found.said().contains(said), "{}", found.said());
    }
}
