//! USD: transforms and composition against OpenUSD's own results, and curves against their basis matrices.

use glam::DVec3;
use tress_io::{Content, Part, Request, Up, length, read};

use crate::files::*;

pub const TEXT: &[u8] = include_bytes!("samples/transforms.usda");
pub const BINARY: &[u8] = include_bytes!("samples/transforms.usdc");

#[test]
fn transforms_agree_with_openusd() {
    for (name, bytes) in [("a.usda", TEXT), ("text.usd", TEXT), ("a.usdc", BINARY), ("binary.usd", BINARY)] {
        let groom = groom(name, bytes).unwrap();
        assert_eq!((groom.unit, groom.up, groom.points), (Some(0.01), Some(Up::Z), 40), "{name}");
        assert_agrees(&groom, include_str!("samples/transforms.json"));
    }
}

fn cubic(basis: &str, wrap: &str, controls: &[DVec3]) -> tress_base::Result<Content> {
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
        let (strand, tolerance) = (&groom.strands[0].points, 1e-4 * length(controls));
        assert!(
            (length(strand) / length(&exact) - 1.0).abs() < 2e-3
                && (wrap == "periodic") == (strand.first() == strand.last())
        );
        assert_eq!(groom.points, controls.len());
        assert!(
            strand[0].distance(exact[0]) + strand[strand.len() - 1].distance(exact[exact.len() - 1]) < 1e-12
        );
        assert!(exact.iter().all(|&point| distance(point, strand) <= tolerance), "{basis} {wrap}");
        assert!(strand.iter().all(|&point| distance(point, &exact) <= tolerance), "{basis} {wrap}");
    }
}

#[test]
fn nurbs_and_hermite_curves_follow_their_definitions() {
    let weight = 0.5f64.sqrt();
    let circle = format!(
        "int[] curveVertexCounts = [2, 3]\nint[] order = [2, 3]\ndouble[] knots = [0, 0, 1, 1, 0, 0, 0, 2, 2, 2]\n\
         double2[] ranges = [(0.5, 1), (0, 2)]\ndouble[] pointWeights = [1, 1, 1, {weight}, 1]\n\
         point3f[] points = [(0, 0, 0), (4, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]"
    );
    let lines = groom("a.usda", usda(&circle).replace("Basis", "Nurbs")).unwrap().lines();
    assert_eq!(lines[0], [2.0 * DVec3::X, 4.0 * DVec3::X]);
    assert!(lines[1].len() > 30 && lines[1].iter().all(|point| (point.length() - 1.0).abs() < 1e-12));

    let parabola = "int[] curveVertexCounts = [2]\npoint3f[] points = [(0, 0, 0), (1, 1, 0)]\n\
                    vector3f[] tangents = [(1, 0, 0), (1, 2, 0)]";
    let line = groom("a.usda", usda(parabola).replace("Basis", "Hermite")).unwrap().lines().remove(0);
    assert!(line.len() > 30 && line.iter().all(|point| (point.y - point.x * point.x).abs() < 1e-12));
}

#[test]
fn a_composed_stage_agrees_with_openusd_and_so_does_its_package() {
    let mut content = sample("shot/shot.usda", &Request::default()).unwrap();
    assert_agrees(&content, include_str!("samples/shot.json"));
    assert_eq!((content.ids(), content.triangles.len()), (vec!["7"; 6], 12));
    assert_eq!(content.said(), "Left out 1 instance marked invisible or inactive: 3.");
    let packed = with_file("a.usdz", content.package.take().unwrap(), |path| read(path, &Request::default()));
    assert_eq!(packed.unwrap(), content);
}

#[test]
fn a_package_holds_a_layer_that_is_named_by_its_absolute_path() {
    let package = with_file("hair.usda", linear_usda(), |part| {
        groom("a.usda", format!("#usda 1.0\n(subLayers = [@{}@])\n", part.display())).unwrap().package
    });
    assert_eq!(groom("a.usdz", package.unwrap()).unwrap().lines(), two_threes());
}

#[test]
fn prim_chooses_a_part() {
    let chosen =
        |prim: &str| sample("shot/shot.usda", &Request { prim: Some(prim.into()), ..asking(Part::Strands) });
    let counts = ["/cast", "/cast/second/hair", "second", "fur", "hair", "/"]
        .map(|prim| chosen(prim).unwrap().strands.len());
    assert_eq!(counts, [2, 1, 1, 3, 6, 6]);
    refused(chosen("/second"), &["`/second`", "`/cast/first/hair`"]);
    refused(chosen("scalp"), &["a mesh and not a groom"]);
    let guides = linear_usda().replace("int[]", "uniform token purpose = \"guide\"\nint[]");
    assert!(groom("a.usda", guides).unwrap().said().contains("since there is no other"));
}

#[test]
fn what_usd_itself_passes_over_is_reported() {
    let other = linear_usda().replace("#usda 1.0", "#usda 1.0\n(metersPerUnit = 1.)");
    for (more, said) in [
        ("def \"a\" (references = @other.usda@</hair>) {}", "another unit or up axis than the stage"),
        ("def \"a\" (variantSets = \"s\") { variantSet \"s\" = { \"long\" {} } }", "variants of 1 prim"),
        (
            "def PointInstancer \"a\" { rel prototypes = [</lost>]\nint[] protoIndices = [0]\npoint3f[] positions = [(.5, 0, 0)] }",
            "1 instance of `/lost`",
        ),
        (
            "over \"hair\" (variantSets = \"s\"\nvariants = { string s = \"a\" }) { variantSet \"s\" = { \"a\" {} } }",
            "",
        ),
    ] {
        let text = format!("#usda 1.0\n(metersPerUnit = 0.01\nsubLayers = [@base.usda@])\n{more}");
        let read = |_: &std::path::Path| with_file("base.usda", linear_usda(), |_| groom("a.usda", &text));
        let found = with_file("other.usda", &other, read).unwrap().said();
        assert!(found.contains(said) && found.is_empty() == said.is_empty(), "{more}: {found}");
    }
    for animation in [
        "{\ntoken visibility.timeSamples = { 0: \"inherited\", 1: \"invisible\" }",
        "(clips = { dictionary default = { string primPath = \"/hair\" } })\n{",
    ] {
        assert!(
            groom("a.usda", linear_usda().replace('{', animation)).unwrap().said().contains("first frame")
        );
    }
}

#[test]
fn a_missing_layer_is_warned_of_and_a_damaged_one_is_refused() {
    let referring = linear_usda() + "def \"head\" (references = @part.usda@</hair>) {}";
    assert!(groom("a.usda", &referring).unwrap().warnings.sentences().concat().contains("part.usda"));
    for (part, place) in [
        (linear_usda().replace("[3, 3]", "[3, 3"), "`part.usda`, line"),
        ("PXR-USDC".into(), "`part.usda`, byte"),
    ] {
        with_file("part.usda", part, |_| refused(groom("a.usda", &referring), &["a.usda", place]));
    }
    let harmless = linear_usda() + "def Material \"m\" (references = @a.mtlx@) {}";
    assert_eq!(groom("a.usda", harmless).unwrap().warnings.sentences(), [""; 0]);
}

#[test]
fn faults_name_their_line_or_their_prim() {
    for (good, bad, parts) in [
        ("[3, 3]", "[3, 2000000000]", ["`/hair`", "add up to 2000000003, but there are 6"]),
        ("[3, 3]", "[9, -3]", ["`/hair`", "-3"]),
        ("[3, 3]", "[3, x]", ["a.usda", "line 5"]),
        ("4)]\n}\n", "4", ["a.usda", "line 6"]),
        ("\"hair\"", "\"hair}\"", ["a.usda", "hair}"]),
        ("int[]", "token[] xformOpOrder = [\"a}\"]\nint[]", ["`/hair`", "`a}` is not a name"]),
        ("linear", "square", ["`/hair`", "`square`"]),
    ] {
        refused(groom("a.usda", linear_usda().replace(good, bad)), &parts);
    }
    refused(cubic("bspline", "nonperiodic", &two_threes()[0]), &["1 curve with too few points"]);
    for (opening, closing, count) in
        [("def \"a\" {", "}", 100_000), ("def \"a\" {", "}", 390), ("(", ")", 100_000)]
    {
        refused(
            groom("a.usda", format!("#usda 1.0\n{}{}", opening.repeat(count), closing.repeat(count))),
            &["levels of prims"],
        );
    }
}
