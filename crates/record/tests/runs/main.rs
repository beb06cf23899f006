//! A run's folder: storing, resuming, damage and export.

mod breaks;
mod compact;
mod samples;

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::DVec3;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tempfile::{TempDir, tempdir};
use tress_base::Result;
use tress_export::{Options, export};
use tress_record::{
    Existing, ForceHistory, ForceReader, Frame, Frames, Recorder, Selection, Status, StoredRun, Target,
};
use tress_scene::{Scene, Source};
use tress_sim::{Chain, Controller, Curve, State, Touched, World};

/// The sample is interrupted after this many of its 12 steps, with 4 frames stored.
const SAMPLE_STEPS: u64 = 6;
/// One for each version of the checkpoint.
const SAMPLES: [&str; 8] = ["v1", "v2", "v3", "v4", "v5", "v6", "v7", "v8"];

fn samples() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples")
}

fn arcs(overrides: &[&str]) -> Scene {
    Scene::read(Source::file(&samples().join("arcs.toml")).unwrap().with_overrides(overrides).unwrap())
        .unwrap()
}

fn open(scene: &Scene, path: &Path, existing: Existing) -> Result<(Recorder, World)> {
    Recorder::open(&Arc::new(scene.clone()), Target { path, existing }, 1)
}

fn step_to(last: u64, scene: &Scene, (recorder, world): &mut (Recorder, World)) {
    for step in world.statistics().steps + 1..=last {
        let forces = world.advance_to(scene.schedule.end_of(step)).unwrap();
        recorder.record(world, &[(world.time(), forces)]).unwrap();
    }
}

fn copy_of_sample() -> TempDir {
    copy_of(SAMPLES[SAMPLES.len() - 1])
}

fn copy_of(sample: &str) -> TempDir {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join(".tress-lock"), "").unwrap();
    copy_all(&samples().join(sample), folder.path());
    folder
}

fn copy_all(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for file in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let (from, to) = (file.path(), to.join(file.file_name()));
        if from.is_dir() { copy_all(&from, &to) } else { _ = fs::copy(from, to).unwrap() }
    }
}

fn edit(path: PathBuf, change: impl FnOnce(&mut Vec<u8>)) {
    let mut bytes = fs::read(&path).unwrap();
    change(&mut bytes);
    fs::write(path, bytes).unwrap();
}

#[track_caller]
fn assert_refused<T>(result: Result<T>, words: &str) {
    let error = result.err().unwrap_or_else(|| panic!("accepted, in place of {words:?}"));
    assert!(error.is_bad_input() && format!("{error:#}").contains(words), "{error:#}");
}

#[test]
fn contacts_are_stored_in_single_precision_and_damage_to_them_is_found() {
    let folder = copy_of_sample();
    let (scene, whole) = (arcs(&[]), tempdir().unwrap());
    let mut run = open(&scene, whole.path(), Existing::Refuse).unwrap();
    step_to(SAMPLE_STEPS, &scene, &mut run);
    let read = |folder: &TempDir| StoredRun::open(folder.path(), &[]).unwrap().contacts(&Frame::of(&run.1));
    let (stored, live): (_, Vec<_>) = (read(&whole).unwrap().unwrap(), run.1.contacts().collect());
    assert!(!live.is_empty() && stored.len() == live.len());
    for (stored, live) in stored.iter().zip(live) {
        assert_eq!(*stored, live);
    }
    // Each strand of the sample presses on the floor, which is the body after them.
    let sample = read(&folder).unwrap().unwrap();
    assert!(
        !sample.is_empty()
            && sample.iter().all(|contact| contact.other == Touched::Collider(0) && contact.force.y > 0.0)
    );
    edit(folder.path().join("contacts.bin"), |bytes| *bytes.iter_mut().nth_back(9).unwrap() ^= 1);
    assert_refused(read(&folder), "contacts.bin is damaged");
}

#[test]
fn a_run_that_stops_while_its_steps_are_halved_goes_on_bit_for_bit() {
    let (scene, folder) = (arcs(&[]), tempdir().unwrap());
    let mut run = open(&scene, folder.path(), Existing::Refuse).unwrap();
    step_to(SAMPLE_STEPS, &scene, &mut run);
    run.1.go_back(State { controller: Controller { level: 3, credit: 6 }, ..run.1.state() });
    run.0.save(&run.1, Status::Interrupted, None).unwrap();
    step_to(12, &scene, &mut run);
    let unbroken = run.1.state();
    assert!(unbroken.statistics.subdivisions >= 3);
    drop(run);
    let mut resumed = open(&scene, folder.path(), Existing::Resume).unwrap();
    assert_eq!(resumed.1.statistics().steps, SAMPLE_STEPS);
    step_to(12, &scene, &mut resumed);
    assert_eq!(resumed.1.state(), unbroken);
}

#[test]
fn a_stored_run_takes_a_new_look_and_nothing_else() {
    let folder = copy_of_sample();
    let with = |change: &str| StoredRun::open(folder.path(), &[change.into()]);
    assert_eq!(with("camera.distance=2 cm").unwrap().scene.look.camera.distance, Some(0.02));
    assert_refused(with("world.friction=0.9"), "`world.friction` was 0.2");
    let recoloured = arcs(&["materials.hair.melanin=0.9"]);
    assert_eq!(
        open(&recoloured, folder.path(), Existing::Resume).unwrap().1.statistics().steps,
        SAMPLE_STEPS
    );
    fs::write(folder.path().join("scene.toml"), arcs(&["materials.hair.radius=1e-5"]).text()).unwrap();
    assert_refused(StoredRun::open(folder.path(), &[]), "scene.toml has other strands");
}

#[test]
fn the_table_of_forces_is_followed_as_it_grows_and_shrinks() {
    let (folder, mut history) = (tempdir().unwrap(), ForceHistory::new(&arcs(&[]).model));
    let mut reader = ForceReader::new(folder.path());
    let mut read = |rows: &str| {
        fs::write(folder.path().join("forces.csv"), format!("time,and,so,on\n{rows}")).unwrap();
        reader.read_on(&mut history).map(|()| history.range(1))
    };
    assert_eq!(read("1,0,0,0,0,2,0\r\n2,0,0,0,0,-7").unwrap(), [0.0, 2.0]);
    assert_eq!(read("1,0,0,0,0,2,0\r\n2,0,0,0,0,-75,0\n").unwrap(), [-75.0, 2.0]);
    assert_eq!(read("1,0,0,0,0,1,0\n").unwrap(), [0.0, 1.0]);
    assert_refused(read("1,0,0,0,0,1,0\n2,0,NaN,0,0,1,0\n"), "line 3 is not 7 numbers");
}

#[test]
fn frames_are_exact_and_readable_while_the_run_goes() {
    let (scene, folder) =
        (arcs(&["strands.other={ length = 0.01, root.position = [1, 1, 1] }"]), tempdir().unwrap());
    let mut run = open(&scene, folder.path(), Existing::Refuse).unwrap();
    step_to(4, &scene, &mut run);
    let frame = Frames::open(folder.path()).unwrap().read(2).unwrap();
    assert_eq!((frame.time, frame.strands.len()), (0.02, 3));
    for (stored, live) in frame.strands.iter().zip(run.1.strands()) {
        assert_eq!((stored.elements(), stored.length()), (live.elements(), live.length()));
    }
}

#[test]
fn every_kind_of_strand_is_stored_exactly_and_resumes_bit_for_bit() {
    let scene = samples::sample_scene("kinds");
    let (whole, broken) = (tempdir().unwrap(), tempdir().unwrap());
    let mut run = open(&scene, broken.path(), Existing::Refuse).unwrap();
    step_to(6, &scene, &mut run);
    run.0.save(&run.1, Status::Interrupted, None).unwrap();
    let frame = StoredRun::open(broken.path(), &[]).unwrap().frames.read(3).unwrap();
    for (stored, live) in frame.strands.iter().zip(run.1.strands()) {
        assert_eq!(
            (stored.length(), stored.point(live.length())),
            (live.length(), live.point(live.length()))
        );
    }
    drop(run);
    step_to(12, &scene, &mut open(&scene, broken.path(), Existing::Resume).unwrap());
    step_to(12, &scene, &mut open(&scene, whole.path(), Existing::Refuse).unwrap());
    assert!(
        fs::read(whole.path().join("frames.bin")).unwrap()
            == fs::read(broken.path().join("frames.bin")).unwrap()
    );
}

#[test]
fn a_torn_last_frame_is_left_out() {
    let tears: [fn(&mut Vec<u8>); 2] = [
        |bytes| bytes.truncate(bytes.len() - 5),
        |bytes| bytes.iter_mut().rev().take(100).for_each(|byte| *byte = 0),
    ];
    for tear in tears {
        let folder = copy_of_sample();
        edit(folder.path().join("frames.bin"), tear);
        let mut frames = Frames::open(folder.path()).unwrap();
        assert_eq!((frames.count(), frames.read(2).unwrap().time), (3, 0.02));
    }
}

#[test]
fn resuming_drops_what_came_after_the_checkpoint() {
    let (scene, whole, broken) = (arcs(&[]), tempdir().unwrap(), tempdir().unwrap());
    step_to(12, &scene, &mut open(&scene, whole.path(), Existing::Refuse).unwrap());
    // Once before any checkpoint, and once after one.
    let mut run = open(&scene, broken.path(), Existing::Resume).unwrap();
    run.0.summarize(&run.1, Status::Running, None).unwrap();
    step_to(3, &scene, &mut run);
    drop(run);
    let mut run = open(&scene, broken.path(), Existing::Resume).unwrap();
    step_to(5, &scene, &mut run);
    let before = run.0.save(&run.1, Status::Running, None).unwrap();
    step_to(9, &scene, &mut run);
    drop(run);
    edit(broken.path().join("forces.csv"), |bytes| bytes.extend(b"0.05,1.2"));

    let mut run = open(&scene, broken.path(), Existing::Resume).unwrap();
    let after = run.0.summarize(&run.1, Status::Running, None).unwrap();
    assert!(after.steps == 5 && after.phases.rods >= before.phases.rods && before.phases.rods > 0.0);
    step_to(12, &scene, &mut run);
    for name in ["forces.csv", "frames.bin", "contacts.bin"] {
        assert_eq!(fs::read(whole.path().join(name)).unwrap(), fs::read(broken.path().join(name)).unwrap());
    }
}

#[test]
fn a_changed_scene_is_refused_with_or_without_a_checkpoint() {
    let (changed, folder) = (arcs(&["world.friction=0.3"]), copy_of_sample());
    assert_refused(
        open(&changed, folder.path(), Existing::Resume),
        "`world.friction` was 0.2, and is now 0.3",
    );
    fs::remove_file(folder.path().join("checkpoint.bin")).unwrap();
    assert_refused(open(&changed, folder.path(), Existing::Resume), "`world.friction`");
}

#[test]
fn an_edit_of_the_stored_scene_does_not_fool_a_resume() {
    let (changed, folder) = (arcs(&["world.friction=0.3"]), copy_of_sample());
    fs::write(folder.path().join("scene.toml"), changed.text()).unwrap();
    assert_refused(open(&changed, folder.path(), Existing::Resume), "`world.friction`");
}

#[test]
fn a_folder_has_one_writer() {
    let (scene, folder) = (arcs(&[]), tempdir().unwrap());
    let _first = open(&scene, folder.path(), Existing::Refuse).unwrap();
    for existing in [Existing::Resume, Existing::Overwrite] {
        assert_refused(open(&scene, folder.path(), existing), "another process");
    }
}

#[test]
fn a_users_own_files_are_never_replaced() {
    let (scene, folder) = (arcs(&[]), tempdir().unwrap());
    fs::write(folder.path().join("forces.csv"), "measured").unwrap();
    for existing in [Existing::Refuse, Existing::Resume, Existing::Overwrite] {
        assert_refused(open(&scene, folder.path(), existing), "not part of a run");
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_scene_that_cannot_start_costs_no_earlier_run() {
    let (buried, folder) = (arcs(&["colliders.floor.point=[0, 1, 0]"]), copy_of_sample());
    assert_refused(open(&buried, folder.path(), Existing::Overwrite), "move the roots or the collider");
    assert_eq!(Frames::open(folder.path()).unwrap().count(), 4);
}

#[test]
fn a_newer_format_is_named_as_such() {
    let folder = copy_of_sample();
    edit(folder.path().join("frames.bin"), |bytes| bytes[8] = 9);
    assert_refused(Frames::open(folder.path()), "format version 9");
}

#[test]
fn any_damage_stops_a_resume_and_no_wrong_frame_is_read() {
    let (scene, mut random) = (arcs(&[]), ChaCha8Rng::seed_from_u64(4));
    let mut good = Frames::open(&samples().join(SAMPLES[SAMPLES.len() - 1])).unwrap();
    for name in ["checkpoint.bin", "frames.bin", "forces.csv", "contacts.bin"].repeat(100) {
        let folder = copy_of_sample();
        edit(folder.path().join(name), |bytes| {
            // Half of the damage falls on the sizes at the start.
            let reach = if random.random() { 24 } else { bytes.len() };
            let at = random.random_range(0..reach);
            if random.random() { bytes.truncate(at) } else { bytes[at] ^= random.random_range(1..=255) }
        });
        assert_refused(open(&scene, folder.path(), Existing::Resume), name);
        let Ok(mut frames) = Frames::open(folder.path()) else { continue };
        for index in 0..frames.count() {
            let expected = good.read(index).unwrap().strands;
            match frames.read(index) {
                Ok(frame) => {
                    assert!(frame.strands.iter().zip(&expected).all(|(a, b)| a.elements() == b.elements()))
                }
                damaged => assert_refused(damaged, "fails its check"),
            }
        }
    }
}

#[test]
fn names_stay_text_in_the_table_of_forces() {
    let scene = arcs(&["colliders.'=a,\"b\"'={ shape = 'plane', point = [0, -1, 0] }"]);
    let folder = tempdir().unwrap();
    open(&scene, folder.path(), Existing::Refuse).unwrap();
    let mut table = csv::Reader::from_path(folder.path().join("forces.csv")).unwrap();
    let names: Vec<_> = table.headers().unwrap().iter().step_by(3).collect();
    assert_eq!(names, ["time", "floor_fz", "'=a,\"b\"_fz", "roots_fz"]);
}

#[test]
fn an_export_has_every_digit_of_the_curves() {
    let folder = copy_of_sample();
    let file = folder.path().join("hair.CSV");
    export(
        folder.path(),
        &file,
        &Options {
            frames: "1..2".parse().ok(),
            samples: Some(tress_export::Samples::Even(7)),
            ..Options::default()
        },
    )
    .unwrap();
    let (mut table, mut frames) =
        (csv::Reader::from_path(file).unwrap(), Frames::open(folder.path()).unwrap());
    assert_eq!(table.headers().unwrap(), &vec!["frame", "time", "strand", "s", "x", "y", "z"]);
    let rows: Vec<(u64, f64, usize, f64, [f64; 3])> = table.deserialize().map(Result::unwrap).collect();
    assert_eq!(rows.len(), 2 * 2 * 7);
    for (row, (index, time, strand, s, point)) in rows.into_iter().enumerate() {
        let frame = frames.read(index).unwrap();
        assert_eq!((index, time, strand), (1 + row as u64 / 14, frame.time, row / 7 % 2));
        assert_eq!(s, frame.strands[strand].length() * ((row % 7) as f64 / 6.0));
        assert_eq!(point, frame.strands[strand].point(s).to_array());
    }
}

#[test]
fn a_bad_export_leaves_every_file_as_it_was() {
    let folder = copy_of_sample();
    let to = |name, frames| {
        export(
            folder.path(),
            &folder.path().join(name),
            &Options { frames: Some(frames), ..Options::default() },
        )
    };
    assert_refused(to("forces.csv", Selection::All), "own files");
    assert_refused(to("hair.fbx", Selection::All), "the formats are: .csv");
    assert_refused(to("hair.csv", Selection::Range(2..=4)), "its frames are 0..3");
    assert_refused(to("nowhere/hair.csv", Selection::All), "there is no folder");

    fs::write(folder.path().join("hair.csv"), "earlier").unwrap();
    edit(folder.path().join("frames.bin"), |bytes| *bytes.iter_mut().nth_back(500).unwrap() ^= 1);
    assert_refused(to("hair.csv", Selection::All), "frame 2 fails");
    assert_eq!(fs::read_to_string(folder.path().join("hair.csv")).unwrap(), "earlier");
    assert!(!folder.path().join("hair.csv.tress-partial").exists());
}
