//! Runs in which strands stretch and break.

use super::samples::sample_scene;
use super::*;

const FILES: [&str; 7] = [
    "forces.csv",
    "colliders.csv",
    "constraints.csv",
    "strands.csv",
    "frames.bin",
    "contacts.bin",
    "tension.bin",
];

fn tip(strand: &Chain) -> DVec3 {
    strand.point(strand.length())
}

#[test]
fn a_run_that_is_resumed_at_any_step_has_the_same_bits() {
    let (scene, folders) = (sample_scene("broken"), [tempdir().unwrap(), tempdir().unwrap()]);
    for (folder, stops) in folders.iter().zip([12..=12, 1..=12]) {
        for last in stops {
            let mut run = open(&scene, folder.path(), Existing::Resume).unwrap();
            step_to(last, &scene, &mut run);
            let summary = run.0.save(&run.1, Status::Interrupted, None).unwrap();
            assert!(last < 12 || (summary.strands, summary.broken, run.1.strands().len()) == (2, 2, 4));
        }
    }
    for name in FILES {
        assert!(
            fs::read(folders[0].path().join(name)).unwrap()
                == fs::read(folders[1].path().join(name)).unwrap(),
            "{name}"
        );
    }
}

#[test]
fn a_fragment_keeps_its_width_and_falls_with_its_weight() {
    let scene = sample_scene("broken");
    let mut world = scene.start().unwrap();
    let before = Vec::from_iter(world.tubes().iter().map(|tube| tube.radius));
    for step in 1..=12 {
        let forces = world.advance_to(scene.schedule.end_of(step)).unwrap();
        assert!(forces.colliders[0].length() < 1.05e-4, "{} in step {step}", forces.colliders[0]);
    }
    let origins = world.breaks().iter().map(|event| before[event.strand.index()]);
    let expected = before[..2].iter().copied().chain(origins).chain(before[2..].iter().copied());
    assert!(world.tubes().iter().map(|tube| tube.radius).eq(expected));
    // They break after 5 ms, at about 4 cm/s.
    let fall = 0.04 * 0.055 + 0.5 * 9.81 * 0.055 * 0.06;
    assert!(world.strands().skip(2).all(|piece| (tip(piece).y + 0.02 + fall).abs() < 0.05 * fall));
}

#[test]
fn a_world_goes_back_across_its_breaks_and_on_again() {
    let scene = sample_scene("broken");
    let mut world = scene.start().unwrap();
    let mut states = vec![world.state()];
    for step in 1..=12 {
        world.advance_to(scene.schedule.end_of(step)).unwrap();
        states.push(world.state());
    }
    assert!(states[0].breaks.is_empty() && states[12].breaks.len() == 2 && states[12].lags[0].delay > 0.0);
    for step in [0, 11, 1, 7, 2, 3] {
        world.go_back(states[step].clone());
        world.advance_to(scene.schedule.end_of(step as u64 + 1)).unwrap();
        assert!(world.state() == states[step + 1], "after step {step}");
    }
}

#[test]
fn the_sample_of_broken_strands_keeps_its_fragments_and_goes_on() {
    let (scene, folders) = (sample_scene("broken"), [copy_of("v7-broken"), tempdir().unwrap()]);
    let stored = Frames::open(folders[0].path()).unwrap().read(3).unwrap();
    assert_eq!((stored.strands.len(), stored.fragments.len()), (4, 2));
    for (fragment, piece) in stored.fragments.iter().zip(&stored.strands[2..]) {
        let stub = &stored.strands[fragment.origin];
        assert!((stub.length() + piece.length() - 0.02).abs() < 1e-15 && stub.length() == fragment.offset);
    }
    let handed = Scene::read(Source::file(&samples().join("v7-handover/scene.toml")).unwrap())
        .unwrap()
        .start()
        .unwrap();
    assert!(
        handed.strands().len() == 4
            && handed.strands().zip(&stored.strands).all(|(a, b)| tip(a).distance(tip(b)) < 1e-12)
    );
    let [resumed, fresh] = folders.each_ref().map(|folder| {
        let mut run = open(&scene, folder.path(), Existing::Resume).unwrap();
        step_to(12, &scene, &mut run);
        Vec::from_iter(run.1.strands().map(tip))
    });
    assert!(
        resumed.iter().zip(&fresh).all(|(a, b)| a.distance(*b) < 1e-4)
            && fresh[2].y < tip(&stored.strands[2]).y - 0.004
    );
}

#[test]
fn a_users_tables_in_an_earlier_run_are_kept() {
    for existing in [Existing::Resume, Existing::Overwrite] {
        let (scene, folder) = (arcs(&[]), copy_of("v6"));
        fs::write(folder.path().join("strands.csv"), "mine").unwrap();
        let run = open(&scene, folder.path(), existing).unwrap();
        run.0.save(&run.1, Status::Interrupted, None).unwrap();
        let [own, kept] = ["strands.csv", "strands.csv.kept"]
            .map(|name| fs::read_to_string(folder.path().join(name)).unwrap());
        assert!(own.starts_with("strand,") && kept == "mine");
    }
}
