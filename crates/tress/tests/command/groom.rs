//! Grooms and meshes from files: repairs, fits, and runs that stand alone.

use std::fmt::Write;
use std::fs;

use glam::DVec3;
use tress::{Scene, Simulation};

use crate::desk::Desk;

const HEAD: &str = r#"
version = 1
time = { duration = 0.1, step = 0.005 }
world = { friction = 0.2, air_drag = 1e-4 }
materials.hair = { radius = "50 um", density = 1000, young = "1 GPa", damping = "1 ms" }
strands.hair = { file = "mes fichiers/chevelure é.OBJ", every = 10, root.on = "head" }

[colliders.head]
shape = "mesh"
file = "mes fichiers/head.obj"
unit = "cm"
motion = [{ time = 0 }, { time = 0.1, rotation = { axis = [0, 1, 0], angle = "10 deg" } }]
"#;
/// An octahedron, in whose top the first roots are buried.
const SKULL: &str = "v 9 0 0\nv 0 0 9\nv -9 0 0\nv 0 0 -9\nv 0 10 0\nv 0 -9 0\n\
    f 5 2 1\nf 5 3 2\nf 5 4 3\nf 5 1 4\nf 6 1 2\nf 6 2 3\nf 6 3 4\nf 6 4 1\n";

/// Wavy hairs of unequal lengths that leave a scalp and fall, in centimetres.
fn hairs() -> Vec<Vec<DVec3>> {
    let hair = |index: i32| {
        let (number, height) = (f64::from(index), 1.0 - 0.6 * (f64::from(index) + 0.5) / 200.0);
        let (sine, cosine) = (2.399_963 * number).sin_cos();
        let out = DVec3::new(cosine, 0.0, sine) * (1.0 - height * height).sqrt() + height * DVec3::Y;
        let length = 8.0 + 4.0 * (7.7 * number).sin();
        let point = |s: f64| (9.0 + s) * out - 0.03 * s * s * DVec3::Y + 0.15 * (1.0 - s.cos()) * DVec3::X;
        Vec::from_iter((0..=15).map(|step| point(length * f64::from(step) / 15.0)))
    };
    (0..200).map(hair).collect()
}

fn obj(strands: &[Vec<DVec3>]) -> String {
    let (mut text, mut count) = (String::new(), 0);
    for strand in strands {
        strand.iter().for_each(|point| writeln!(text, "v {} {} {}", point.x, point.y, point.z).unwrap());
        let indices = (count + 1..=count + strand.len()).map(|index| index.to_string());
        writeln!(text, "l {}", Vec::from_iter(indices).join(" ")).unwrap();
        count += strand.len();
    }
    text
}

fn start(strands: &[Vec<DVec3>], overrides: &[&str]) -> Simulation {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("hair.obj"), obj(strands)).unwrap();
    Simulation::new(&Scene::from_file(folder.path().join("hair.obj"), overrides).unwrap()).unwrap()
}

#[track_caller]
fn assert_follows(simulation: &Simulation, hairs: &[Vec<DVec3>], tolerance: impl Fn(f64) -> f64) {
    assert_eq!(simulation.strands().len(), hairs.len());
    for (strand, points) in simulation.strands().zip(hairs) {
        let curve = Vec::from_iter(
            (0..=1000).map(|at| DVec3::from(strand.point(strand.length() * f64::from(at) / 1e3))),
        );
        let length = 0.01 * points.windows(2).map(|pair| pair[0].distance(pair[1])).sum::<f64>();
        assert!(curve[0].distance(0.01 * points[0]) < 1e-7, "the root is {}", curve[0]);
        for point in points.iter().map(|point| 0.01 * point) {
            let to_chord = |ends: &[DVec3]| {
                let chord = ends[1] - ends[0];
                ends[0]
                    .lerp(ends[1], (chord.dot(point - ends[0]) / chord.length_squared()).clamp(0.0, 1.0))
                    .distance(point)
            };
            assert!(curve.windows(2).map(to_chord).fold(f64::MAX, f64::min) < tolerance(length) + 1e-6);
        }
    }
}

#[test]
fn every_model_passes_within_the_tolerance_of_every_point() {
    let some = Vec::from_iter(hairs().into_iter().step_by(20));
    for model in ["helix", "clothoid", "der"].map(|model| format!("strands.groom.model={model}")) {
        assert_follows(&start(&some, &[&model]), &some, |length| 0.005 * length);
        assert_follows(&start(&some, &[&model, "strands.groom.tolerance=0.1 mm"]), &some, |_| 1e-4);
    }
}

#[test]
fn roots_are_found_whichever_strands_run_backwards() {
    let kept = Vec::from_iter(hairs().into_iter().step_by(10));
    type Choice = fn(usize) -> bool;
    let choices: [(Choice, &str); 3] = [
        (|_| true, "20 strands"),
        (|index| index * index % 7 < 2, "9 strands"),
        (|index| index == 50, "1 strand"),
    ];
    for (is_backwards, count) in choices {
        let mut mixed = hairs();
        mixed.iter_mut().enumerate().filter(|hair| is_backwards(hair.0)).for_each(|hair| hair.1.reverse());
        let simulation = start(&mixed, &["strands.groom.every=10"]);
        assert_follows(&simulation, &kept, |length| 0.005 * length);
        assert!(
            simulation.notes().concat().contains(&format!("Turned round {count}")),
            "{:?}",
            simulation.notes()
        );
    }
}

#[test]
fn tips_that_are_drawn_to_one_point_are_no_roots_and_do_not_explode() {
    let lock = |hair: &Vec<DVec3>| {
        Vec::from_iter((0..4).map(|at| hair[0].lerp(14.0 * DVec3::Y, f64::from(at) / 3.0)))
    };
    let locks = Vec::from_iter(hairs()[..120].iter().map(lock));
    let mut simulation = start(&locks, &["world.gravity=[0, 0, 0]", "time.duration=0.02"]);
    while simulation.step().unwrap() {}
    assert_follows(&simulation, &locks, |_| 1e-4);
    assert!(simulation.notes().concat().contains("no room to part, in 1 group"), "{:?}", simulation.notes());
}

#[test]
fn the_unit_and_the_up_axis_are_applied_and_every_repair_is_counted() {
    let clean = Vec::from_iter(hairs().into_iter().step_by(40));
    let as_saved = |hair: &Vec<DVec3>| {
        Vec::from_iter(hair.iter().map(|point| DVec3::new(point.x, -point.z, point.y) / 2.54))
    };
    let mut saved = Vec::from_iter(clean.iter().map(as_saved));
    saved.push(saved[1].clone());
    saved.insert(2, vec![DVec3::ZERO, 1e-3 * DVec3::X]);
    saved[0] = saved[0].iter().flat_map(|&point| [point; 2]).collect();
    let simulation = start(&saved, &["strands.groom.unit=in", "strands.groom.up=Z"]);
    assert_follows(&simulation, &clean, |length| 0.005 * length);
    let notes = simulation.notes().concat();
    for words in [
        "5 of its file's 7 strands",
        "the one before, in 1 strand: 0.",
        "(`min_length`): 2.",
        "1 strand that repeated another: 6.",
    ] {
        assert!(notes.contains(words), "{notes}");
    }
}

#[test]
fn a_stiff_sag_free_groom_stays_as_it_is_and_a_plain_one_droops() {
    let moved = |sag_free: &str| {
        let mut simulation =
            start(&hairs()[..4], &[sag_free, "solver.detection=none", "materials.hair.young=20 GPa"]);
        assert!(simulation.warnings().is_empty());
        let tips =
            |now: &Simulation| Vec::from_iter(now.strands().map(|strand| DVec3::from(strand.point(1.0))));
        let before = tips(&simulation);
        while simulation.time() < 0.2 && simulation.step().unwrap() {}
        before.iter().zip(tips(&simulation)).map(|(before, now)| before.distance(now)).fold(0.0, f64::max)
    };
    let [held, plain] = ["strands.groom.sag_free=true", "strands.groom.sag_free=false"].map(moved);
    assert!(held < 1e-8 && plain > 1e-4, "{held} and {plain} m");
}

#[test]
fn a_run_keeps_its_files_and_refuses_to_go_on_with_changed_ones() {
    let desk = Desk::new();
    let path = |name: &str| desk.0.path().join(name);
    fs::create_dir(path("mes fichiers")).unwrap();
    let groom = obj(&hairs());
    for (name, text) in
        [("head.toml", HEAD), ("mes fichiers/head.obj", SKULL), ("mes fichiers/chevelure é.OBJ", &groom)]
    {
        fs::write(path(name), text).unwrap();
    }
    let (_, said) = desk.tress(0, "run head.toml --out first --no-preview");
    assert!(
        said.contains("The unit is 1 cm (guessed") && said.contains("with the root in a collider"),
        "{said}"
    );
    assert!(said.contains("`colliders.head` is a mesh of 180 mm × 190 mm × 180 mm"), "{said}");
    assert!(desk.summary("first")["notes"].to_string().contains("20 of its file's 200"));

    fs::write(path("mes fichiers/head.obj"), SKULL.replace("10", "11")).unwrap();
    assert!(desk.tress(2, "run head.toml --out first --resume").1.contains("`colliders.head.file` was"));
    fs::write(path("mes fichiers/head.obj"), "v 0 0 0\nf 1 2 3\n").unwrap();
    assert!(desk.tress(2, "run head.toml --out broken").1.contains("head.obj") && !desk.has("broken"));

    fs::remove_dir_all(path("mes fichiers")).unwrap();
    fs::rename(path("first"), path("moved")).unwrap();
    desk.tress(0, "run moved/scene.toml --out again --no-preview");
    desk.assert_same_results("moved", "again");
    desk.tress(2, "export moved moved/inputs/head.obj");
    desk.tress(0, "export moved hair.csv --samples 2");
    let roots = desk.text("hair.csv");
    let root = |line: &str| {
        DVec3::from_slice(&Vec::from_iter(line.split(',').skip(4).map(|cell| cell.parse().unwrap())))
    };
    let [first, last] = [roots.lines().nth(1), roots.lines().nth_back(39)].map(|line| root(line.unwrap()));
    assert!(
        last.distance(glam::DMat3::from_rotation_y(10f64.to_radians()) * first) < 1e-12,
        "the roots ride"
    );
}

#[test]
fn files_of_other_tools_are_not_taken_for_scenes() {
    let desk = Desk::new();
    for (name, advice) in [("head.STL", "as a collider"), ("hair.fbx", ".usd"), ("hair.pvd", ".usd")] {
        fs::write(desk.0.path().join(name), [0xff, 0, 1]).unwrap();
        let (_, said) = desk.tress(2, &format!("run {name}"));
        assert!(said.contains(name) && said.contains(advice), "{said}");
    }
}

#[test]
fn a_strand_that_starts_deep_in_a_floor_is_reported() {
    for (height, is_reported) in [("-20 cm", true), ("-31 cm", false)] {
        let floor = format!("colliders.floor={{ shape = 'plane', point = [0, '{height}', 0] }}");
        let notes =
            Simulation::new(&Scene::builtin("comb-single", &[&floor]).unwrap()).unwrap().notes().concat();
        assert_eq!(notes.contains("1 strand deep in a collider"), is_reported, "{notes}");
    }
}
