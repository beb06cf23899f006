//! `tress report`.

use std::fs;

use serde_json::Value;

use crate::desk::Desk;

/// The comb goes in, down at 20 cm/s for 0.2 s, and out.
const SCENE: &str = r#"
version = 1
time = { duration = "0.35 s", step = "5 ms" }
world = { air_drag = 1e-4, friction = 0.2 }
materials.hair = { radius = "50 um", density = 1000, young = "1 GPa", damping = "1 ms" }

[strands.wisp]
length = "4 cm"
elements = 4
curvature = [0, 60, 0]
root = { tangent = [0, -1, 0], normal = [1, 0, 0] }
grid = { count = [2, 1], spacing = "2 mm" }
start = "straight"
curl_time = "0.2 s"

[colliders.comb]
shape = "comb"
teeth = 6
tooth_radius = "0.55 mm"
tooth_gap = "1.2 mm"
tooth_length = "10 mm"
handle_radius = "2 mm"
motion = [
  { time = 0, position = [0, "-1 cm", "-13 mm"] },
  { time = 0.05, position = [0, "-1 cm", "-5 mm"] },
  { time = 0.25, position = [0, "-5 cm", "-5 mm"] },
  { time = 0.3, position = [0, "-5 cm", "-13 mm"] },
]
"#;

#[test]
fn a_stroke_is_reported_and_no_file_is_replaced_unasked() {
    let desk = Desk::new();
    fs::write(desk.path("comb.toml"), SCENE).unwrap();
    desk.tress(0, "run comb.toml --out a --backend cpu --no-preview");
    fs::write(desk.path("a/report.png"), "mine").unwrap();

    let (json, stderr) = desk.tress(0, "report a --json --csv curve.csv");
    let json: Value = serde_json::from_str(&json).unwrap();
    let [stroke] = &json["strokes"].as_array().unwrap()[..] else { panic!("{json}") };
    let rows = desk.text("a/forces.csv");
    let fy = rows.lines().skip(11).take(40).map(|row| row.split(',').nth(2).unwrap().parse::<f64>().unwrap());
    let (work, reported) = (1e-3 * fy.sum::<f64>(), stroke["work"]["mean"].as_f64().unwrap());
    assert!(work != 0.0 && (reported / work - 1.0).abs() < 1e-9, "{reported} against {work}");
    assert_eq!(desk.text("curve.csv").lines().count(), 1 + 40);
    assert!(stderr.contains("report-2.png") && desk.picture("a/report-2.png").0[0] > 1000, "{stderr}");

    let (text, _) = desk.tress(0, "report a");
    assert!(text.contains("no interval") && text.contains("gf/g"), "{text}");
    assert!(desk.text("a/report.png") == "mine" && !desk.has("a/report-3.png"));
    assert!(desk.tress(0, "report a --against a --plot both.png").0.contains("cannot tell"));
    assert!(desk.has("both.png"));

    for (words, cause) in [
        ("a --csv a/forces.csv", "own files"),
        ("a --plot plot.svg", ".png"),
        ("a --collider cmob", "did you mean `comb`"),
        ("a nowhere", "nowhere is not a run's folder"),
    ] {
        let (stdout, stderr) = desk.tress(2, &format!("report {words}"));
        assert!(stdout.is_empty() && stderr.contains(cause), "{stderr}");
    }
}

#[test]
fn a_comb_that_only_pushes_into_the_hair_makes_no_stroke() {
    let desk = Desk::new();
    desk.tress(0, "run wisp.toml --out a --backend cpu --no-preview --set time.duration=0.2");
    let (stdout, stderr) = desk.tress(2, "report a");
    assert!(stdout.is_empty() && stderr.contains("a has no stroke: `comb`"), "{stderr}");
}
