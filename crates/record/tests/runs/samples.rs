//! The runs that earlier versions stored.

use tress_sim::{PointLoad, Pose, StrandId};

use super::*;

const STEERED: Pose = Pose { position: DVec3::new(1e-3, -1e-4, 0.0), ..Pose::IDENTITY };

pub fn sample_scene(name: &str) -> Scene {
    Scene::read(Source::file(&samples().join(name).with_extension("toml")).unwrap()).unwrap()
}

/// Version 1 has only the plain sample.
fn versions_of(name: &str) -> impl Iterator<Item = String> {
    SAMPLES[1..].iter().map(move |version| format!("{version}-{name}"))
}

#[test]
#[ignore = "writes the sample; once a format is released, its sample must stay as it is"]
fn write_sample() {
    let version = SAMPLES[SAMPLES.len() - 1];
    let others = ["kinds", "discrete", "groom", "adaptive", "broken", "compact", "automatic"]
        .map(|name| (sample_scene(name), format!("{version}-{name}")));
    for (scene, name) in [(arcs(&[]), version.into())].into_iter().chain(others) {
        let folder = samples().join(name);
        let mut run = open(&scene, &folder, Existing::Overwrite).unwrap();
        step_to(SAMPLE_STEPS, &scene, &mut run);
        assert_eq!(run.0.save(&run.1, Status::Interrupted, None).unwrap().steps, SAMPLE_STEPS);
        fs::remove_file(folder.join(".tress-lock")).unwrap();
    }
    let (former, folder) =
        (samples().join(format!("{version}-broken")), samples().join(format!("{version}-handover")));
    let source = Source::file(&samples().join("broken.toml")).unwrap();
    let scene =
        Scene::read(source.starting_from(&former, tress_record::last_world(&former).unwrap().handover()))
            .unwrap();
    drop(open(&scene, &folder, Existing::Overwrite).unwrap());
    fs::remove_file(folder.join(".tress-lock")).unwrap();
    let folder = samples().join(format!("{version}-steered"));
    let run = steered(&folder, Existing::Overwrite, SAMPLE_STEPS);
    run.0.save(&run.1, Status::Interrupted, None).unwrap();
    fs::remove_file(folder.join(".tress-lock")).unwrap();
}

/// The plain sample with graded elements, up to a step. In its second, the collider is moved and a strand is loaded.
fn steered(folder: &Path, existing: Existing, last: u64) -> (Recorder, World) {
    let mut scene = arcs(&[]);
    scene.model.groups[0].grading = Some([0.0, 0.1, 0.5, 1.0].into());
    let mut run = open(&scene, folder, existing).unwrap();
    if run.1.time() == 0.0 {
        step_to(1, &scene, &mut run);
        run.1.steer(run.1.tables().collider_motions[0], STEERED, scene.schedule.end_of(2));
        run.1
            .set_load(StrandId(1), PointLoad { s: 0.02, force: -1e-5 * DVec3::X, torque: DVec3::ZERO })
            .unwrap();
    }
    step_to(last, &scene, &mut run);
    run
}

#[test]
fn the_sample_of_a_steered_run_keeps_its_poses_its_loads_and_its_elements() {
    ["v5-steered", "v6-steered", "v7-steered", "v8-steered"].into_iter().for_each(check_steered);
}

fn check_steered(sample: &str) {
    let folders = [copy_of(sample), tempdir().unwrap()];
    let [resumed, fresh] = folders.each_ref().map(|folder| steered(folder.path(), Existing::Resume, 12).1);
    assert!(resumed.controls() == fresh.controls() && resumed.controls().loads.len() == 1);
    let mut frames = StoredRun::open(folders[0].path(), &[]).unwrap().frames;
    let [first, second, last] = [0, 1, 6].map(|frame| frames.read(frame).unwrap());
    assert_eq!(
        [first.colliders, second.colliders, last.colliders],
        [Pose::IDENTITY, STEERED, STEERED].map(|pose| Some(vec![pose]))
    );
    assert!(
        first.strands[0].point(first.strands[0].length()).distance(DVec3::new(5e-4, -0.02, 0.02)) < 1e-14
    );
    for ((stored, live), fresh) in last.strands.iter().zip(resumed.strands()).zip(fresh.strands()) {
        assert_eq!((stored.partition(), stored.pose(0.025)), (live.partition(), live.pose(0.025)));
        assert!(stored.point(0.025).distance(fresh.point(0.025)) < 1e-7);
    }
}

#[test]
fn the_sample_of_every_kind_of_strand_gives_its_curves_and_resumes() {
    for sample in versions_of("kinds") {
        let (scene, folder) = (sample_scene("kinds"), copy_of(&sample));
        let mut run = open(&scene, folder.path(), Existing::Resume).unwrap();
        let frame = StoredRun::open(folder.path(), &[]).unwrap().frames.read(3).unwrap();
        let tip = |strand: &Chain| strand.point(strand.length());
        assert!(
            frame
                .strands
                .iter()
                .zip(run.1.strands())
                .all(|(stored, live)| tip(stored).distance(tip(live)) < 1e-9)
        );
        assert!(tip(&frame.strands[0]).distance(DVec3::new(0.024, -0.02, 0.0)) < 1e-4);
        assert!(tip(&frame.strands[2]).distance(DVec3::new(1.0, 0.984, 1.0)) < 1e-9);
        step_to(12, &scene, &mut run);
    }
}

#[test]
fn the_sample_of_a_discrete_rod_with_a_body_goes_on_as_a_fresh_run_does() {
    for sample in versions_of("discrete") {
        let (scene, folders) = (sample_scene("discrete"), [copy_of(&sample), tempdir().unwrap()]);
        let start = StoredRun::open(folders[0].path(), &[]).unwrap().frames.read(0).unwrap().strands;
        assert!(start.len() == 1 && start[0].point(0.01).distance(DVec3::new(0.009, -0.003, 0.0)) < 1e-14);
        let [resumed, fresh] = folders.each_ref().map(|folder| {
            let mut run = open(&scene, folder.path(), Existing::Resume).unwrap();
            step_to(12, &scene, &mut run);
            run.1.strands().next().unwrap().point(0.015)
        });
        assert!(resumed.distance(fresh) < 1e-7 && fresh.distance(start[0].point(0.015)) > 1e-3);
    }
}

#[test]
fn every_sample_gives_its_curves() {
    for sample in SAMPLES {
        let mut frames = StoredRun::open(&samples().join(sample), &[]).unwrap().frames;
        assert_eq!((frames.count(), frames.read(3).unwrap().time), (4, 0.03));
        let strands = frames.read(0).unwrap().strands;
        for (index, x) in [5e-4, -5e-4].into_iter().enumerate() {
            let tip = strands[index].point(strands[index].length());
            assert!(tip.distance(DVec3::new(x, -0.02, 0.02)) < 1e-14, "{tip}");
        }
    }
}

#[test]
fn every_sample_resumes_and_stores_contacts_from_then_on() {
    for sample in SAMPLES {
        let (scene, folder) = (arcs(&[]), copy_of(sample));
        let mut run = open(&scene, folder.path(), Existing::Resume).unwrap();
        assert_eq!(run.1.statistics().steps, SAMPLE_STEPS);
        step_to(12, &scene, &mut run);
        let mut stored = StoredRun::open(folder.path(), &[]).unwrap();
        assert_eq!(stored.frames.count(), 7);
        let has_poses = stored.frames.read(6).unwrap().colliders.is_some();
        assert_eq!([has_poses, run.0.check_steering().is_ok()], [sample >= "v5"; 2]);
        let [former, last] = [3, 6].map(|frame| stored.frames.read(frame).unwrap());
        assert_eq!(stored.contacts(&former).unwrap().is_some(), sample != "v1");
        assert_eq!(stored.contacts(&last).unwrap().unwrap().len(), run.1.contacts().count());
        assert_eq!(
            [&former, &last].map(|frame| stored.loadings(frame).unwrap().is_some()),
            [sample >= "v7", true]
        );
    }
}

#[test]
fn the_sample_of_a_groom_on_a_mesh_goes_on_with_its_stored_fit() {
    for sample in versions_of("groom") {
        let folders = [copy_of(&sample), tempdir().unwrap()];
        let start = StoredRun::open(folders[0].path(), &[]).unwrap().frames.read(0).unwrap().strands;
        let tip = |strand: &Chain| strand.point(strand.length());
        assert!(tip(&start[0]).distance(DVec3::new(0.0, 0.007, 0.015)) < 2e-4);
        let stored = || Scene::read(Source::file(&folders[0].path().join("scene.toml")).unwrap());
        let scenes = [stored().unwrap(), sample_scene("groom").with_fits_of(folders[0].path()).unwrap()];
        let [resumed, fresh] = [0, 1].map(|index| {
            let mut run = open(&scenes[index], folders[index].path(), Existing::Resume).unwrap();
            assert_eq!(run.1.statistics().steps, [SAMPLE_STEPS, 0][index]);
            step_to(12, &scenes[index], &mut run);
            tip(run.1.strands().next().unwrap())
        });
        assert!(resumed.distance(fresh) < 1e-5 && (fresh.x - 0.006).abs() < 5e-4, "{resumed} {fresh}");

        let inputs = fs::read_dir(samples().join(&sample).join("inputs"))
            .unwrap()
            .map(|file| file.unwrap().file_name());
        let fit = inputs.into_iter().find(|name| name.to_string_lossy().ends_with(".fit")).unwrap();
        edit(folders[0].path().join("inputs").join(fit), |bytes| bytes[40] ^= 1);
        assert_refused(stored(), ".fit");
    }
}

#[test]
fn the_sample_of_adaptive_elements_keeps_them_in_its_frames_and_goes_on() {
    let (scene, folders) = (sample_scene("adaptive"), [copy_of("v6-adaptive"), tempdir().unwrap()]);
    let [resumed, fresh] = folders.each_ref().map(|folder| {
        let mut run = open(&scene, folder.path(), Existing::Resume).unwrap();
        step_to(12, &scene, &mut run);
        run.1
    });
    assert_eq!(resumed.elements(), fresh.elements());
    let mut frames = Frames::open(folders[0].path()).unwrap();
    let [first, stored, last] = [0, 3, 6].map(|frame| frames.read(frame).unwrap().strands);
    assert!(
        first[0].elements().len() == 12 && stored[0].elements().len() > 13 && stored[1].elements().len() == 2
    );
    for ((stored, live), fresh) in last.iter().zip(resumed.strands()).zip(fresh.strands()) {
        assert_eq!((stored.partition(), stored.elements()), (live.partition(), live.elements()));
        assert!(stored.point(0.01).distance(fresh.point(0.01)) < 1e-7);
    }
}

#[test]
fn the_sample_of_automatic_steps_goes_on_with_its_intervals() {
    let (scene, folders) = (sample_scene("automatic"), [copy_of("v8-automatic"), tempdir().unwrap()]);
    let [resumed, fresh] = folders.each_ref().map(|folder| {
        let mut run = open(&scene, folder.path(), Existing::Resume).unwrap();
        step_to(SAMPLE_STEPS, &scene, &mut run);
        let wanted = run.1.wanted_intervals().unwrap();
        step_to(12, &scene, &mut run);
        (wanted, run.1.statistics().subdivisions, run.1.strands().next().unwrap().point(0.05))
    });
    assert!(resumed.0 > 5.0 && (resumed.0 / fresh.0 - 1.0).abs() < 1e-3, "{resumed:?} {fresh:?}");
    assert!(resumed.1 == fresh.1 && resumed.2.distance(fresh.2) < 1e-6, "{resumed:?} {fresh:?}");
}

#[test]
fn damage_to_frames_that_differ_in_size_is_found_and_costs_no_earlier_frame() {
    let (whole, folder) =
        (fs::read(samples().join("v6-adaptive/frames.bin")).unwrap(), copy_of("v6-adaptive"));
    let mut good = Frames::open(folder.path()).unwrap();
    let expected = Vec::from_iter((0..good.count()).map(|frame| good.read(frame).unwrap().strands));
    let mut counts = Vec::new();
    for at in (0..whole.len()).step_by(5) {
        let mut flipped = whole.clone();
        flipped[at] ^= 0x40;
        for (bytes, is_cut) in [(&flipped[..], false), (&whole[..at], true)] {
            fs::write(folder.path().join("frames.bin"), bytes).unwrap();
            let Ok(mut frames) = Frames::open(folder.path()) else { continue };
            let read = Vec::from_iter((0..frames.count()).map(|frame| frames.read(frame).ok()));
            for (frame, expected) in read.iter().zip(&expected) {
                assert!(
                    frame.as_ref().is_none_or(|frame| frame.strands[0].elements() == expected[0].elements())
                );
            }
            // Only the last frame may go unnoticed, as after a power cut.
            assert!(is_cut || read.len() == 3 || read.iter().any(Option::is_none), "byte {at}");
            counts.extend(is_cut.then_some(read.len()));
        }
    }
    assert!(counts.is_sorted() && counts.last() == Some(&3));
}

#[test]
fn a_run_from_before_elements_could_adapt_keeps_its_own() {
    let (automatic, folder) = (arcs(&["strands.pair.elements=auto"]), copy_of("v5"));
    for last in [9, 12] {
        let mut run = open(&automatic, folder.path(), Existing::Resume).unwrap();
        step_to(last, &automatic, &mut run);
        let summary = run.0.save(&run.1, Status::Interrupted, None).unwrap();
        assert!(summary.elements.max == 3.0 && summary.notes.concat().contains("keeps its first ones"));
    }
    assert_refused(open(&automatic, copy_of("v6").path(), Existing::Resume), "`strands.pair.elements` was 3");
}

/// Today those files give a strand of 1 cm, the last frame alone, and a loop.
#[test]
fn a_run_from_earlier_readers_goes_on_with_the_same_strands() {
    let folder = copy_of("v6-readers");
    let longer = |duration: &str| {
        let source = Source::file(&folder.path().join("scene.toml")).unwrap();
        Scene::read(source.with_overrides(&[format!("time.duration={duration}")]).unwrap()).unwrap()
    };
    let (scene, stored) = (longer("0.04"), Frames::open(folder.path()).unwrap().read(2).unwrap().strands);
    let mut run = open(&scene, folder.path(), Existing::Resume).unwrap();
    assert!(
        run.1
            .strands()
            .zip(&stored)
            .all(|(live, stored)| live.point(0.1).distance(stored.point(0.1)) < 1e-12)
    );
    step_to(8, &scene, &mut run);
    run.0.save(&run.1, Status::Finished, None).unwrap();
    drop(run);
    // Its fits have been stored again, in the present version.
    let world = open(&longer("0.05"), folder.path(), Existing::Resume).unwrap().1;
    assert!(world.strands().map(Curve::length).eq(stored.iter().map(Curve::length)));
    assert!(stored[0].length() > 1.0 && world.rods().all(|rod| !rod.model().rigging.closed));
}

#[test]
fn the_sample_of_a_run_from_another_keeps_its_loop_its_ids_and_its_start() {
    let folders = [copy_of("v6-handover"), tempdir().unwrap()];
    let scene = Scene::read(Source::file(&folders[0].path().join("scene.toml")).unwrap()).unwrap();
    let mut frames = Frames::open(folders[0].path()).unwrap();
    let fresh = open(&scene, folders[1].path(), Existing::Refuse).unwrap().1;
    for (stored, fresh) in frames.read(0).unwrap().strands.iter().zip(fresh.strands()) {
        assert!(stored.point(0.05).distance(fresh.point(0.05)) < 1e-12 && stored.point(0.05).y < -1e-4);
    }
    assert!(scene.ids() == ["0", "10", "12"] && fresh.rods().next().unwrap().model().rigging.closed);
    assert_eq!(open(&scene, folders[0].path(), Existing::Resume).unwrap().1.time(), 0.02);
}
