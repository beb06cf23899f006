//! Hair that varies, tools, and the tables that say what they did.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use crate::desk::Desk;

/// The numbers of a table, by column. Text and empty cells are NaN.
fn columns(desk: &Desk, path: &str) -> BTreeMap<String, Vec<f64>> {
    let text = desk.text(path);
    let rows = Vec::from_iter(text.lines().map(|line| Vec::from_iter(line.split(','))));
    let column = |at: usize| rows[1..].iter().map(|row| row[at].parse().unwrap_or(f64::NAN)).collect();
    rows[0].iter().enumerate().map(|(at, name)| (name.to_string(), column(at))).collect()
}

const SMALL: &str = "run comb-lab --backend cpu --no-preview --set strands.tress.grid.count=[2,3]";

#[test]
fn the_standard_test_is_short() {
    let text = Desk::new().tress(0, "scenes comb-lab").0;
    assert!(text.lines().count() <= 50 && text.lines().all(|line| line.len() <= 130));
}

#[test]
fn each_hair_has_its_row_and_bears_its_own_weight() {
    let desk = Desk::new();
    let straight =
        "--set strands.tress.curvature=[0,0,0] --set materials.hair.stretch=false --set time.duration=0.05";
    for (name, seed) in [("a", 1), ("b", 1), ("c", 2)] {
        desk.tress(0, &format!("{SMALL} {straight} --out {name} --set seed={seed}"));
    }
    let [a, b, c] = ["a", "b", "c"].map(|name| desk.text(&format!("{name}/strands.csv")));
    assert!(a == b && a != c);
    let table = columns(&desk, "a/strands.csv");
    assert_eq!(table["strand"], [0.0, 1.0, 2.0, 3.0, 4.0, 5.0]);
    for strand in 0..6 {
        let own = |name: &str| table[name][strand];
        let stress = 1300.0 * 9.81 * own("length");
        assert!((own("max_stress") / stress - 1.0).abs() < 1e-4 && own("broken_at").is_nan());
        assert!((own("max_tension") / (stress * PI * own("radius").powi(2)) - 1.0).abs() < 1e-4);
        assert!((own("max_tension") / (9.81 * own("mass")) - 1.0).abs() < 1e-4);
    }
    assert!(desk.summary("a")["broken"] == 0 && !desk.has("a/constraints.csv"));
}

#[test]
fn a_rider_is_where_both_motions_put_it_in_the_second_stroke() {
    let desk = Desk::new();
    desk.tress(0, &format!("{SMALL} --set time.duration=5.3 --out run"));
    let (places, forces) = (columns(&desk, "run/colliders.csv"), columns(&desk, "run/forces.csv"));
    assert_eq!(places["time"], forces["time"]);
    for (name, expected) in
        [("comb_y", -0.045), ("comb_z", -0.001), ("bar_x", 0.0), ("bar_y", -0.035), ("bar_z", 0.002)]
    {
        assert!((places[name][264] - expected).abs() < 1e-12, "{name}");
    }
}

#[test]
fn natural_curls_in_any_direction_start_clear_of_each_other() {
    let desk = Desk::new();
    let natural =
        "--set strands.tress.start=natural --set strands.tress.curl_time=0 --set strands.tress.length=0.05";
    let (_, stderr) = desk.tress(0, &format!("{SMALL} {natural} --set materials.hair.radius=6e-5 --set materials.hair.ellipticity=1 --set time.duration=0 --out run"));
    assert!(stderr.contains("curled from straight") && !stderr.contains("Warning"), "{stderr}");
    desk.tress(0, "export run start.csv --samples 500");
    let table = columns(&desk, "start.csv");
    let point = |row: usize| ["x", "y", "z"].map(|axis| table[axis][row]);
    let points = Vec::from_iter((0..3000).map(point));
    let distance = |a: usize, b: usize| {
        (0..3).map(|axis| (points[a][axis] - points[b][axis]).powi(2)).sum::<f64>().sqrt()
    };
    let least =
        (0..3000).flat_map(|a| (0..a / 500 * 500).map(move |b| distance(a, b))).fold(f64::MAX, f64::min);
    assert!(least > 0.99 * 120e-6, "{least}");
    assert!((0..6).any(|strand| distance(500 * strand, 500 * strand + 499) < 0.049));
}

#[test]
fn a_brush_has_one_force_which_is_that_of_its_rows() {
    let desk = Desk::new();
    let scene = |tools: &str| {
        format!(
            "version = 1\ntime.duration = 0.3\nworld.air_drag = 1e-3\nmaterials.hair = {{ radius = 5e-5, density = 1000, young = 1e9 }}\n\
             strands.hair = {{ length = 0.04, root.tangent = [1, 0, 0], grid = {{ count = [3, 1], spacing = 0.001 }} }}\n{tools}"
        )
    };
    // Two rows, 3 mm apart, whose teeth lie under the hairs.
    let row = "teeth = 2, tooth_radius = 5e-4, tooth_gap = 3e-3, tooth_length = 0.02, handle_radius = 1e-3";
    let placed = |x: f64, y: f64| format!("{row}, motion = [{{ time = 0, position = [{x}, {y}, -0.01] }}]");
    let brush =
        format!("colliders.a = {{ shape = 'brush', rows = 2, row_gap = 2e-3, {} }}", placed(0.03, -0.0022));
    let combs = format!(
        "colliders.a = {{ shape = 'comb', {} }}\ncolliders.b = {{ shape = 'comb', {} }}",
        placed(0.031, -0.0007),
        placed(0.029, -0.0037)
    );
    let [whole, parts] = [("brush", brush), ("combs", combs)].map(|(name, tools)| {
        std::fs::write(desk.path(&format!("{name}.toml")), scene(&tools)).unwrap();
        desk.tress(0, &format!("run {name}.toml --backend cpu --no-preview --out {name}"));
        columns(&desk, &format!("{name}/forces.csv"))
    });
    let expected = parts["a_fy"][59] + parts["b_fy"][59];
    assert!(whole.len() == 7 && expected < -1e-6 && (whole["a_fy"][59] / expected - 1.0).abs() < 1e-3);
}
