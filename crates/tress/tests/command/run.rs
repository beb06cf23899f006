//! `tress run`, `export` and `scenes`.

use std::fs;
use std::process::{Command, Output};

use crate::desk::{Desk, texts};

#[test]
fn a_run_fills_its_folder_and_exports() {
    let desk = Desk::new();
    let (stdout, stderr) = desk.tress(0, "run wisp.toml --set time.duration=0.102 --backend cpu --threads 2");
    assert!(
        ["contacts", "overlap", "crossings", "narrow", "pairs examined", "iterations"]
            .iter()
            .all(|word| stdout.contains(word)),
        "{stdout}"
    );
    assert!(stderr.contains("9 strands"), "{stderr}");

    let forces = desk.text("runs/wisp/forces.csv");
    let rows: Vec<_> = forces.lines().collect();
    assert_eq!(rows[0], "time,comb_fx,comb_fy,comb_fz,roots_fx,roots_fy,roots_fz");
    assert!(rows.len() == 22 && rows[1].starts_with("0.005,") && rows[21].starts_with("0.102,"), "{forces}");
    assert!(desk.bytes("runs/wisp/forces.png").starts_with(b"\x89PNG"));

    let summary = desk.summary("runs/wisp");
    let expected = serde_json::json!({
        "finished": true, "strands": 9, "steps": 21, "simulated_seconds": 0.102, "backend": "cpu", "threads": 2
    });
    expected.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(&summary[key], value, "{key}"));
    let figures = "wall_seconds contacts/mean contacts/max overlap/mean overlap/max crossings unconverged_steps \
                   phases/rods phases/broad phases/narrow phases/solve";
    figures
        .split(' ')
        .for_each(|key| assert!(summary.pointer(&format!("/{key}")).unwrap().is_number(), "{key}"));

    desk.tress(0, "export runs/wisp last.csv --frames last --samples 3");
    let points = desk.text("last.csv");
    assert!(points.lines().count() == 28 && points.lines().last().unwrap().starts_with("3,0.102,8,0.06,"));

    desk.tress(0, "run runs/wisp/scene.toml --out again --backend cpu");
    desk.assert_same_results("runs/wisp", "again");
}

#[test]
fn no_duration_stores_the_start_alone() {
    let desk = Desk::new();
    desk.tress(0, "run cantilever --set time.duration=0");
    desk.tress(0, "export runs/cantilever start.csv --samples 2");
    assert_eq!(desk.text("runs/cantilever/forces.csv"), "time,roots_fx,roots_fy,roots_fz\n");
    assert_eq!(desk.text("start.csv").lines().count(), 3);
}

#[test]
fn results_do_not_depend_on_threads() {
    let desk = Desk::new();
    for threads in ["1", "2", "4"] {
        desk.tress(0, &format!("run wisp.toml --backend cpu --threads {threads} --out {threads}"));
        desk.assert_same_results("1", threads);
    }
    assert!(desk.summary("1")["contacts"]["mean"].as_f64().unwrap() > 3.0);
}

/// Resumes the run in `broken`, and signals it once it has stored so many rows.
#[cfg(unix)]
pub fn stop_midway(desk: &Desk, backend: &str, rows: usize, signal: &str) -> Output {
    // A checkpoint at every step leaves the signal much time to arrive.
    let mut child = desk
        .command(&format!("run wisp.toml --backend {backend} --out broken --resume --checkpoint-every 0"))
        .spawn()
        .unwrap();
    while desk.text("broken/forces.csv").lines().count() <= rows {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -{signal} {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
    child.wait_with_output().unwrap()
}

#[cfg(unix)]
#[test]
fn results_are_the_same_after_signals() {
    let desk = Desk::new();
    desk.tress(0, "run wisp.toml --out whole --backend cpu");
    for (rows, signal) in [(4, "INT"), (20, "TERM")] {
        let (_, stderr) = texts(1, stop_midway(&desk, "cpu", rows, signal));
        assert!(stderr.contains("interrupted at 0.") && stderr.contains("every 0 --resume"), "{stderr}");
        assert_eq!(desk.summary("broken")["status"], "interrupted");
        desk.tress(0, "export broken so-far.csv");
    }
    let before = desk.summary("broken");
    assert!(before["contacts"]["max"].as_f64().unwrap() > 0.0, "the checkpoint holds contacts");
    assert_eq!(
        stop_midway(&desk, "cpu", before["steps"].as_u64().unwrap() as usize + 2, "KILL").status.code(),
        None
    );

    desk.tress(0, "run wisp.toml --out broken --resume --threads 3 --backend cpu");
    desk.assert_same_results("whole", "broken");
    assert!(desk.summary("broken")["wall_seconds"].as_f64() > before["wall_seconds"].as_f64());
}

#[test]
fn a_failed_step_names_its_strand_and_keeps_the_steps_before() {
    let desk = Desk::new();
    // The floor rises past the clamp, which cannot give way.
    let floor = "colliders.floor={shape='plane',motion=[{time=0.02,position=[0,-0.01,0]},{time=0.025,position=[0,1,0]}]}";
    let cheap = "--set strands.hair.elements=1 --set strands.hair.length=1cm --set solver.max_iterations=5";
    let (_, stderr) = desk.tress(1, &format!("run cantilever --out crushed --set {floor} {cheap}"));
    assert!(stderr.contains("at 0.02") && stderr.contains("strand 0"), "{stderr}");
    let summary = desk.summary("crushed");
    assert!(
        summary["status"] == "failed" && summary["finished"] == false && summary["steps"] == 4,
        "{summary}"
    );
    assert_eq!(desk.text("crushed/forces.csv").lines().count(), 5);
    desk.tress(0, "export crushed so-far.csv");
}

#[test]
fn a_taken_folder_is_replaced_only_when_asked() {
    let desk = Desk::new();
    let run = "run wisp.toml --set time.duration=0.01";
    desk.tress(0, run);
    fs::write(desk.0.path().join("runs/wisp/notes.txt"), "mine").unwrap();
    let summary = desk.summary("runs/wisp");

    let (_, stderr) = desk.tress(2, run);
    assert!(["--resume", "--overwrite", "--out"].iter().all(|hint| stderr.contains(hint)), "{stderr}");
    assert!(
        desk.tress(2, "run wisp.toml --resume --set time.duration=0.005")
            .1
            .contains("`time.duration` was 0.01")
    );
    assert!(desk.tress(0, &format!("{run} --resume")).1.contains("nothing to do"));
    assert_eq!(desk.summary("runs/wisp"), summary);

    desk.tress(0, &format!("{run} --set time.duration=0.02 --overwrite"));
    assert_eq!(desk.summary("runs/wisp")["steps"], 4);
    assert_eq!(desk.text("runs/wisp/notes.txt"), "mine");
}

#[test]
fn bad_input_exits_with_2_and_writes_nothing() {
    let desk = Desk::new();
    for (words, cause) in [
        ("run comb-wavey", "did you mean `comb-wavy`?"),
        ("run missing.toml", "cannot read missing.toml"),
        ("run head.HAIR", "cannot read head.HAIR"),
        ("run .", "is a folder"),
        ("run wisp.toml --set world.gravty=0", "did you mean `gravity`?"),
        ("run knot --backend gpu", "only the CPU can run constraints"),
        ("run wisp.toml --threads 0", "1..=1024"),
        ("run wisp.toml --out .", "is not empty"),
        ("run wisp.toml --out wisp.toml", "as a folder"),
        ("run wisp.toml --resume --overwrite", "cannot be used with"),
        ("export . hair.csv", "not a run's folder"),
        ("export . hair.csv --samples 1", "2..=1000000"),
        ("export . hair.csv --frames 3..1", "comes after"),
        ("scenes cantilver", "did you mean `cantilever`?"),
    ] {
        let (stdout, stderr) = desk.tress(2, words);
        assert!(stdout.is_empty() && stderr.contains(cause), "{words}: {stderr}");
    }
    assert_eq!(fs::read_dir(&desk.0).unwrap().count(), 1);
}

#[test]
fn scenes_are_listed_and_printed() {
    let desk = Desk::new();
    let (list, _) = desk.tress(0, "scenes");
    assert!(list.lines().any(|line| line.starts_with("cantilever ") && line.contains(" One hair, clamped")));
    assert_eq!(desk.tress(0, "scenes three-point").0, include_str!("../../../../scenes/three-point.toml"));
}

#[test]
fn closed_pipes_do_not_stop_a_run() {
    let desk = Desk::new();
    let (reader, closed) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = desk.command("run wisp.toml --set time.duration=0.01");
    assert!(command.stdout(closed.try_clone().unwrap()).stderr(closed).status().unwrap().success());
    assert_eq!(desk.summary("runs/wisp")["finished"], true);
}

#[test]
fn the_library_gives_the_same_numbers() {
    let desk = Desk::new();
    desk.tress(0, "run wisp.toml --set time.duration=0.15 --backend cpu");
    desk.tress(0, "export runs/wisp tips.csv --frames last --samples 2");
    let numbers = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect::<Vec<f64>>();

    let scene = tress::Scene::from_file(desk.0.path().join("wisp.toml"), &["time.duration=0.15"]).unwrap();
    let mut simulation = tress::Simulation::new(&scene).unwrap();
    for row in desk.text("runs/wisp/forces.csv").lines().skip(1) {
        assert!(simulation.step().unwrap());
        let comb = simulation.collider_force("comb").unwrap();
        assert_eq!(numbers(row), [&[simulation.time()][..], &comb, &simulation.root_force()].concat());
    }
    assert!(!simulation.step().unwrap());
    let tips: Vec<_> =
        desk.text("tips.csv").lines().skip(2).step_by(2).map(|row| numbers(row)[4..].to_vec()).collect();
    assert_eq!(tips, simulation.strands().map(|strand| strand.point(strand.length())).collect::<Vec<_>>());
}
