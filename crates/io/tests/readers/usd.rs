//! USD: transforms against OpenUSD's own results, and curves against their basis matrices.

use glam::DVec3;
use tress_io::groom::{Groom, Up};

use crate::files::*;

pub const TEXT: &[u8] = include_bytes!("samples/transforms.usda");
pub const BINARY: &[u8] = include_bytes!("samples/transforms.usdc");

#[test]
fn transforms_agree_with_openusd() {
    let expected: Vec<Vec<DVec3>> = serde_json::from_str(include_str!("samples/transforms.json")).unwrap();
    for (name, bytes) in [("a.usda", TEXT), ("text.usd", TEXT), ("a.usdc", BINARY), ("binary.usd", BINARY)] {
        let groom = groom(name, bytes).unwrap();
        assert_eq!((groom.unit, groom.up, groom.points), (Some(0.01), Some(Up::Z), 40), "{name}");
        assert!(groom.strands.iter().map(Vec::len).eq(expected.iter().map(Vec::len)), "{name}");
        for (point, expected) in groom.strands.concat().into_iter().zip(expected.concat()) {
            assert!(point.distance(expected) < 1e-6, "{name}: {point}, not {expected}");
        }
    }
}

fn cubic(basis: &str, wrap: &str, controls: &[DVec3]) -> tress_base::Result<Groom> {
    let points: Vec<_> = controls.iter().map(|DVec3 { x, y, z }| format!("({x}, {y}, {z})")).collect();
    let (count, points) = (points.len(), points.join(", "));
    let shape = format!("token basis = \"{basis}\"\ntoken wrap = \"{wrap}\"");
    groom(
        "a.usda",
        usda(&format!("int[] curveVertexCounts = [{count}]\npoint3f[] points = [{points}]\n{shape}")),
    )
}

/// The weights of a span's four control points.
fn weights(basis: &str, t: f64) -> [f64; 4] {
    let (rows, divisor) = match basis {
        "bezier" => ([[-1, 3, -3, 1], [3, -6, 3, 0], [-3, 3, 0, 0], [1, 0, 0, 0]], 1.0),
        "bspline" => ([[-1, 3, -3, 1], [3, -6, 3, 0], [-3, 0, 3, 0], [1, 4, 1, 0]], 6.0),
        _ => ([[-1, 3, -3, 1], [2, -5, 4, -1], [-1, 0, 1, 0], [0, 2, 0, 0]], 2.0),
    };
    [0, 1, 2, 3].map(|column| rows.iter().fold(0.0, |sum, row| sum * t + f64::from(row[column])) / divisor)
}

fn distance(point: DVec3, line: &[DVec3]) -> f64 {
    let to_chord = |ends: &[DVec3]| {
        let along = (point - ends[0]).dot(ends[1] - ends[0]) / ends[0].distance_squared(ends[1]);
        point.distance(ends[0].lerp(ends[1], along.clamp(0.0, 1.0)))
    };
    line.windows(2).map(to_chord).fold(f64::INFINITY, f64::min)
}

#[test]
fn cubic_curves_are_followed_within_the_tolerance() {
    let six = two_threes().concat();
    let seven = [&six[..], &[DVec3::new(5.0, 3.0, 1.0)]].concat();
    let pinned = [&[2.0 * six[0] - six[1]], &six[..], &[2.0 * six[5] - six[4]]].concat();
    let mut cases = vec![
        ("bezier", "nonperiodic", &seven, seven.clone()),
        ("bezier", "pinned", &seven, seven.clone()),
        ("bezier", "periodic", &six, [&six[..], &six[..1]].concat()),
    ];
    for basis in ["bspline", "catmullRom"] {
        cases.push((basis, "nonperiodic", &six, six.clone()));
        cases.push((basis, "pinned", &six, pinned.clone()));
        cases.push((basis, "periodic", &six, [&six[..], &six[..3]].concat()));
    }
    for (basis, wrap, controls, unwrapped) in cases {
        let spans = unwrapped.windows(4).step_by(if basis == "bezier" { 3 } else { 1 });
        let at = |span: &[DVec3], t| {
            span.iter().zip(weights(basis, t)).map(|(&point, weight)| point * weight).sum()
        };
        let exact: Vec<DVec3> =
            spans.flat_map(|span| (0..=200).map(move |step| at(span, f64::from(step) / 200.0))).collect();
        let groom = cubic(basis, wrap, controls).unwrap();
        let (strand, tolerance) = (&groom.strands[0], 1e-4 * groom.lengths[0]);
        assert_eq!(groom.points, controls.len());
        assert!(
            strand[0].distance(exact[0]) + strand[strand.len() - 1].distance(exact[exact.len() - 1]) < 1e-12
        );
        assert!(exact.iter().all(|&point| distance(point, strand) <= tolerance), "{basis} {wrap}");
        assert!(strand.iter().all(|&point| distance(point, &exact) <= tolerance), "{basis} {wrap}");
    }
}

#[test]
fn a_length_is_that_of_the_control_polygon() {
    let triangle = [DVec3::ZERO, 3.0 * DVec3::X, 4.0 * DVec3::Y];
    assert_eq!(cubic("bspline", "pinned", &triangle).unwrap().lengths, [8.0]);
    assert_eq!(cubic("bspline", "periodic", &triangle).unwrap().lengths, [12.0]);
    refused(
        cubic("bspline", "nonperiodic", &triangle),
        &["line 4", "`/hair`", "curve 0 has 3 points", "at least 4"],
    );
    refused(cubic("hermite", "pinned", &triangle), &["line 6", "`hermite`"]);
}

#[test]
fn composition_is_refused() {
    let with = |prim: &str| groom("a.usda", linear_usda() + prim);
    for (prim, arc) in [
        ("def \"head\" (prepend references = @a.usd@</b> (offset = 1)) {}", "references"),
        ("over \"head\" (payload = [@a.usd@]) {}", "a payload"),
        ("def \"head\" (inherits = </hair>) {}", "inherited"),
        ("def \"head\" { variantSet \"cut\" = { \"bob\" {} } }", "variants"),
    ] {
        refused(with(prim), &["line 8", "`/head`", arc, "usdcat --flatten"]);
    }
    refused(groom("a.usda", "#usda 1.0\n(subLayers = [@a.usd@])"), &["line 2", "sublayers"]);
    refused(groom("a.usdc", include_bytes!("samples/reference.usdc")), &["byte", "`/head`", "references"]);
    for harmless in ["def Material \"m\" (references = @a.mtlx@) {}", "def \"head\" (references = None) {}"] {
        assert_eq!(with(harmless).unwrap().strands, two_threes());
    }
}

#[test]
fn faults_name_their_line() {
    for (good, bad, parts) in [
        ("[3, 3]", "[3, 2000000000]", ["line 5", "adds up to 2000000003, but there are 6"]),
        ("[3, 3]", "[9, -3]", ["line 5", "-3"]),
        ("(0, 2,", "(0, nan,", ["line 6", "`nan`"]),
        ("4)]\n}\n", "4", ["line 6", "the file ends"]),
        ("BasisCurves", "NurbsCurves", ["no BasisCurves", "only NurbsCurves"]),
    ] {
        refused(groom("a.usda", linear_usda().replace(good, bad)), &parts);
    }
    refused(groom("a.usda", format!("#usda 1.0\n{}", "def \"a\" {".repeat(100_000))), &["levels of prims"]);
}
