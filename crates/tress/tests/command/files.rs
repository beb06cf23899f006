//! Files as people have them, in `files/`: each gives the right strands or triangles, and says what was done to it.

use std::f64::consts::TAU;
use std::fs;
use std::path::{Path, PathBuf};

use glam::DVec3;
use serde_json::Value;
use tress::{Scene, Simulation};

use crate::desk::Desk;

fn file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/command/files").join(name)
}

fn start(path: &Path, overrides: &[&str]) -> Simulation {
    Simulation::new(&Scene::from_file(path, overrides).unwrap()).unwrap()
}

/// The first strand's point at a share of its length.
fn point(simulation: &Simulation, share: f64) -> DVec3 {
    simulation.strands().next().map(|strand| strand.point(share * strand.length()).into()).unwrap()
}

fn inspect(desk: &Desk, name: &str) -> Value {
    fs::copy(file(name), desk.path(name)).unwrap();
    serde_json::from_str(&desk.tress(0, &format!("inspect {name} --json")).0).unwrap()
}

#[test]
fn each_groom_has_its_strands_and_their_lengths() {
    let cases: [(&str, &[f64], &str); 24] = [
        ("coil.csv", &[0.2955], ""),
        ("short-mm.obj", &[0.6269; 3], "in units of 1 mm it would be 62.69 mm. Set `unit`"),
        ("no-unit.usda", &[0.01039], "in USD means centimetres"),
        ("time-column.csv", &[0.1064], "where `time` is 0.1"),
        ("blank-between.csv", &[0.1; 2], "after an empty row"),
        ("point-column.csv", &[0.1292], ""),
        ("total-row.csv", &[0.05; 2], "1 row of totals"),
        ("units-row.csv", &[0.05], "1 mm (as the file says)"),
        ("row-id.csv", &[0.1], "`id` to number the rows"),
        ("ring.obj", &[0.188], "Kept 1 loop closed"),
        ("periodic.usda", &[0.292], "Kept 1 loop closed"),
        ("split-polyline.obj", &[0.08775], "Joined 1 strand"),
        ("nurbs-only.usda", &[0.1031], ""),
        ("nurbs-beside.usda", &[0.1039, 0.1031], ""),
        ("lines-and-curv.obj", &[0.04098, 0.02441], ""),
        ("hidden.usda", &[0.1039], "`/old`.`strands.groom`: Left out 1 prim marked as a guide"),
        ("particle-bspline.usda", &[0.12], "short of the first control point"),
        ("odd-parent.usda", &[0.1039], "the transform of 1 prim"),
        ("one-short-curve.usda", &[0.1041], "Set aside 1 curve with too few points for a cubic: 1."),
        ("unrelated-variant.usda", &[0.1039], ""),
        ("deleted-ref.usda", &[0.1039], ""),
        ("empty-metadata.usda", &[0.1039], ""),
        ("strand-id.ply", &[0.1; 2], ""),
        ("ids.csv", &[0.1; 2], "(`min_length`): 11."),
    ];
    for (name, lengths, words) in cases {
        let simulation = start(&file(name), &[]);
        let found = Vec::from_iter(simulation.strands().map(|strand| strand.length()));
        let is_near = found.iter().zip(lengths).all(|(found, length)| (found / length - 1.0).abs() < 0.01);
        assert!(found.len() == lengths.len() && is_near, "{name}: {found:?}");
        let said = simulation.warnings().concat() + &simulation.notes().concat();
        assert!(said.contains(words), "{name}: {said}");
        assert_eq!(
            simulation.warnings().is_empty(),
            !["short-mm.obj", "time-column.csv"].contains(&name),
            "{said}"
        );
    }
    let unmoved = start(&file("odd-parent.usda"), &[]);
    assert!(point(&unmoved, 0.0).x == 0.0 && (point(&unmoved, 1.0).x - 0.1).abs() < 1e-3);
    assert!(start(&file("short-mm.obj"), &["strands.groom.unit=mm"]).warnings().is_empty());
    assert_eq!(start(&file("points-only.ply"), &["strands.groom.points_per_strand=2"]).strands().len(), 2);
    assert!((point(&start(&file("hidden.usda"), &["strands.groom.prim=guides"]), 0.0).z - 0.02).abs() < 1e-8);
}

#[test]
fn inspect_gives_the_triangles_and_the_length_of_the_curve() {
    let desk = Desk::new();
    for (name, triangles) in
        [("tristrips.ply", 2), ("bare-comment.ply", 1), ("two-corner-face.obj", 1), ("nul-end.stl", 1)]
    {
        assert_eq!(inspect(&desk, name)["triangles"], triangles, "{name}");
    }
    assert!(
        (inspect(&desk, "particle-bspline.usda")["length"]["median"].as_f64().unwrap() - 0.12).abs() < 1e-7
    );
}

#[test]
fn a_loop_stays_closed_as_it_sags() {
    for (name, model) in [("ring.obj", "helix"), ("periodic.usda", "clothoid"), ("ring.obj", "der")] {
        let mut simulation =
            start(&file(name), &["time.duration=0.1", &format!("strands.groom.model={model}")]);
        while simulation.step().unwrap() {}
        assert!(point(&simulation, 0.0).distance(point(&simulation, 1.0)) < 1e-7, "{name}");
        assert!(point(&simulation, 0.5).y < -1e-3, "{name}");
    }
}

#[test]
fn a_fit_keeps_the_length_and_the_turns_of_a_coil() {
    let desk = Desk::new();
    // The radius and the pitch in mm; the turns; the points to a turn; how the radius grows from turn to turn.
    for (radius, pitch, turns, points, growth) in
        [(1.0, 4.0, 40, 12, 0.0), (1.0, 1.5, 25, 40, 0.0), (1.2, 8.0, 12, 8, 0.2), (4.0, 3.0, 10, 24, 0.0)]
    {
        let at = |turn: f64| {
            let (sine, cosine) = (TAU * turn).sin_cos();
            1e-3 * ((radius + growth * turn) * DVec3::new(cosine, 0.0, sine) - pitch * turn * DVec3::Y)
        };
        let given =
            Vec::from_iter((0..=turns * points).map(|index| at(f64::from(index) / f64::from(points))));
        let rows = given.iter().map(|DVec3 { x, y, z }| format!("{x},{y},{z}\n"));
        fs::write(desk.path("coil.csv"), format!("x (m),y (m),z (m)\n{}", String::from_iter(rows))).unwrap();
        for model in ["helix", "clothoid"] {
            let simulation = start(&desk.path("coil.csv"), &[&format!("strands.groom.model={model}")]);
            let length = simulation.strands().next().unwrap().length() / tress_io::length(&given);
            let across =
                Vec::from_iter((0..=4000).map(|at| point(&simulation, f64::from(at) / 4e3).with_y(0.0)));
            let wound: f64 = across.array_windows().map(|[a, b]| a.angle_between(*b) / TAU).sum();
            assert!(
                (length - 1.0).abs() <= 0.01 && (wound - f64::from(turns)).abs() < 0.2,
                "{model}: {length}, {wound}"
            );
        }
    }
}

#[test]
fn exports_keep_the_ids_of_a_groom() {
    let desk = Desk::new();
    fs::copy(file("ids.csv"), desk.path("ids.csv")).unwrap();
    desk.tress(0, "run ids.csv --set time.duration=0 --no-preview --out run");
    desk.tress(0, "export run a.csv --samples 2 --with id");
    let cells = |column| {
        Vec::from_iter(desk.text("a.csv").lines().map(|row| row.split(',').nth(column).unwrap().to_owned()))
    };
    assert_eq!([cells(2), cells(7)], [["strand", "0", "0", "1", "1"], ["id", "10", "10", "12", "12"]]);
    desk.tress(0, "export run a.usda");
    assert!(desk.text("a.usda").contains("groom_id = [10, 12]"));
}

#[test]
fn a_run_keeps_the_files_that_its_usd_refers_to() {
    let (desk, parts) = (Desk::new(), "../io/tests/readers/samples/shot/parts/hair.usda");
    fs::create_dir(desk.path("parts")).unwrap();
    fs::copy(Path::new(env!("CARGO_MANIFEST_DIR")).join(parts), desk.path("parts/hair.usda")).unwrap();
    fs::write(desk.path("a.usda"), "#usda 1.0\ndef \"a\" (references = @parts/hair.usda@) {}\n").unwrap();
    let run = "run a.usda --set time.duration=0.01 --set colliders.head={shape='mesh',file='a.usda'} --no-preview --out run";
    assert!(desk.tress(0, run).1.contains("a mesh of 10 mm × 0 m × 10 mm"));
    desk.tress(0, &format!("{run} --resume"));
    fs::write(desk.path("parts/hair.usda"), desk.text("parts/hair.usda").replace("0, 1, 0.5", "0, 2, 0.5"))
        .unwrap();
    assert!(desk.tress(2, &format!("{run} --resume")).1.contains(".file` was"));
    fs::remove_dir_all(desk.path("parts")).unwrap();
    desk.tress(0, "run run/scene.toml --no-preview --out again");
    desk.assert_same_results("run", "again");
}

#[test]
fn slips_are_warned_of() {
    let ball = |radius: &str| {
        format!("colliders.ball={{ shape = 'sphere', center = [0, 0.1, 0], radius = '{radius}' }}")
    };
    let (far, near, on) = (ball("1 cm"), ball("9.9 cm"), "strands.hair.root.on=ball");
    let wind = "world.wind=[1, 0, 0]";
    let crossed =
        "strands.other={ length = 0.02, root = { position = [-0.01, -0.01, 0], tangent = [1, 0, 0] } }";
    let cases: [(&[&str], &str); 6] = [
        (&[&far, on], "100 % of the roots of `strands.hair`"),
        (&[&near, on], ""),
        (&[wind, "world.air_drag=0"], "`world.air_drag` is 0"),
        (&[wind], ""),
        (&[crossed], "start inside each other, in 1 pair"),
        (&[], ""),
    ];
    for (overrides, words) in cases {
        let warnings =
            Simulation::new(&Scene::builtin("comb-single", overrides).unwrap()).unwrap().warnings();
        assert!(
            warnings.concat().contains(words) && warnings.len() == usize::from(!words.is_empty()),
            "{warnings:?}"
        );
    }
}
