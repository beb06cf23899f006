//! Runs with so many strands that they are stored in the compact form.

use tress_record::with_contacts;
use tress_sim::{LoadedContact, Loading};

use super::samples::sample_scene;
use super::*;

const FILES: [&str; 3] = ["frames.bin", "contacts.bin", "tension.bin"];
/// Of the thickest hair in these scenes.
const RADIUS: f64 = 50e-6;

/// What a frame is to hold.
type Moment = (Frame, Vec<LoadedContact>, Vec<Loading>);

fn scene(name: &str, overrides: &[&str]) -> Scene {
    let source = Source::file(&samples().join(name).with_extension("toml")).unwrap();
    Scene::read(source.with_overrides(overrides).unwrap()).unwrap()
}

fn moment(world: &World) -> Moment {
    let loadings = with_contacts(world.loadings().cloned().collect(), world.contacts());
    (Frame::of(world), world.contacts().collect(), loadings)
}

/// Records a whole scene, and gives the world's own moment for each frame.
fn record(scene: &Scene, folder: &Path) -> Vec<Moment> {
    let mut run = open(scene, folder, Existing::Refuse).unwrap();
    let moments = (0..=6).map(|frame| {
        step_to(2 * frame, scene, &mut run);
        moment(&run.1)
    });
    moments.collect()
}

fn files(folder: &TempDir) -> [Vec<u8>; 3] {
    FILES.map(|name| fs::read(folder.path().join(name)).unwrap())
}

fn places(strand: &Chain) -> impl Iterator<Item = f64> {
    (0..=37).map(|sample| strand.length() * (f64::from(sample) / 37.0))
}

/// The greatest distance between the same points of two frames.
fn distance(stored: &Frame, live: &Frame) -> f64 {
    assert_eq!((stored.time, stored.strands.len()), (live.time, live.strands.len()));
    let pairs = stored.strands.iter().zip(&live.strands);
    pairs.flat_map(|(a, b)| places(b).map(|s| a.point(s).distance(b.point(s)))).fold(0.0, f64::max)
}

#[track_caller]
fn assert_near(run: &mut StoredRun, index: u64, (live, contacts, loadings): &Moment) {
    let frame = run.frames.read(index).unwrap();
    assert!(distance(&frame, live) <= 1e-3 * RADIUS);
    assert!(frame.fragments == live.fragments && frame.colliders == live.colliders);
    for (stored, live) in frame.strands.iter().zip(&live.strands) {
        assert_eq!(
            (stored.root(), stored.length(), stored.strains()),
            (live.root(), live.length(), live.strains())
        );
    }
    let stored = run.contacts(&frame).unwrap().unwrap();
    assert_eq!(stored.len(), contacts.len());
    for (stored, live) in stored.iter().zip(contacts) {
        assert!(stored.sliding == live.sliding && stored.on_strands().count() == live.on_strands().count());
        for ((strand, s, force), live) in stored.on_strands().zip(live.on_strands()) {
            assert!(strand == live.0 && (s - live.1).abs() < 1.001 * RADIUS / 32.0);
            assert!(force.distance(live.2) <= 1.7e-3 * live.2.length());
        }
    }
    for ((stored, loading), strand) in
        run.loadings(&frame).unwrap().unwrap().iter().zip(loadings).zip(&live.strands)
    {
        let sizes = |list: &[tress_sim::PointForce]| {
            Vec::from_iter(list.iter().map(|own| f64::from(own.force.length())))
        };
        let scale = sizes(&loading.distributed).into_iter().fold(0.0, f64::max)
            + sizes(&loading.points).iter().sum::<f64>();
        // Tension jumps at a contact. Those at the ends do not move.
        let is_clear = |s: &f64| {
            loading
                .points
                .iter()
                .all(|own| own.s == *s as f32 || (f64::from(own.s) - s).abs() > RADIUS / 30.0)
        };
        for s in places(strand).filter(is_clear) {
            assert!((stored.tension(strand, s) - loading.tension(strand, s)).abs() <= 2e-3 * scale);
        }
    }
}

#[test]
fn the_ends_of_a_large_run_are_exact_and_its_other_frames_are_near_and_small() {
    let (scene, folder) = (sample_scene("compact"), tempdir().unwrap());
    let moments = record(&scene, folder.path());
    let mut run = StoredRun::open(folder.path(), &[]).unwrap();
    for index in [3, 0, 6, 1, 5, 2, 4] {
        let (frame, live) = (run.frames.read(index).unwrap(), &moments[index as usize]);
        assert_near(&mut run, index, live);
        assert_eq!(distance(&frame, &live.0) == 0.0, index % 6 == 0);
        assert!(index % 6 != 0 || run.contacts(&frame).unwrap().unwrap() == live.1);
    }
    let touches =
        |is_strand| moments[5].1.iter().any(|own| matches!(own.other, Touched::Strand(..)) == is_strand);
    assert!(touches(true) && touches(false));
    // The five compact frames take less than one that is exact.
    assert!((files(&folder)[0].len() as u64) < 3 * run.frames.frame_bytes());
    let counts = Vec::from_iter(moments.iter().map(|moment| moment.1.len()));
    assert!(files(&folder)[1].len() < 29 * (counts[0] + counts[6]) + 10 * counts[1..6].iter().sum::<usize>());
}

#[test]
fn a_run_with_one_strand_fewer_is_exact_throughout() {
    let (scene, folder) = (scene("compact", &["strands.mat.grid.count=[1, 199]"]), tempdir().unwrap());
    let moments = record(&scene, folder.path());
    assert_eq!(distance(&Frames::open(folder.path()).unwrap().read(3).unwrap(), &moments[3].0), 0.0);
}

#[test]
fn every_kind_of_strand_has_a_compact_form() {
    let crowd = "strands.crowd={ length = 0.01, elements = 1, root.position = [3, 3, 3], grid = { count = [10, 20], spacing = 0.01 } }";
    for name in ["kinds", "discrete", "adaptive", "broken"] {
        let (scene, folder) = (scene(name, &[crowd]), tempdir().unwrap());
        let moments = record(&scene, folder.path());
        let mut run = StoredRun::open(folder.path(), &[]).unwrap();
        (0..).zip(&moments).for_each(|(index, live)| assert_near(&mut run, index, live));
        assert!(distance(&run.frames.read(5).unwrap(), &moments[5].0) > 0.0, "{name}");
        assert_eq!(moments[5].0.fragments.is_empty(), name != "broken");
    }
}

#[test]
fn threads_resumes_and_a_longer_duration_change_no_byte() {
    let (whole, pieced) = (tempdir().unwrap(), tempdir().unwrap());
    let pool = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    pool(1).install(|| record(&sample_scene("compact"), whole.path()));
    pool(3).install(|| {
        let shorter = scene("compact", &["time.duration=0.02"]);
        let mut run = open(&shorter, pieced.path(), Existing::Refuse).unwrap();
        step_to(3, &shorter, &mut run);
        run.0.save_before_end(&run.1).unwrap();
        step_to(4, &shorter, &mut run);
        run.0.save(&run.1, Status::Finished, None).unwrap();
        drop(run);
        for last in [7, 12] {
            let scene = sample_scene("compact");
            let mut run = open(&scene, pieced.path(), Existing::Resume).unwrap();
            step_to(last, &scene, &mut run);
            run.0.save(&run.1, Status::Interrupted, None).unwrap();
        }
    });
    assert!(files(&whole) == files(&pieced));
}

#[test]
fn the_compact_sample_gives_its_curves_and_its_forces_and_goes_on() {
    let (scene, folder) = (sample_scene("compact"), copy_of("v8-compact"));
    let mut run = open(&scene, folder.path(), Existing::Resume).unwrap();
    let mut stored = StoredRun::open(folder.path(), &[]).unwrap();
    // The checkpoint holds the same moment exactly.
    let frame = stored.frames.read(3).unwrap();
    assert!((1e-12..=1e-3 * RADIUS).contains(&distance(&frame, &Frame::of(&run.1))));
    let on_floor = |contacts: Vec<LoadedContact>| -> DVec3 {
        contacts.iter().filter(|own| own.other == Touched::Collider(0)).map(|own| own.force).sum()
    };
    let [force, exact] =
        [stored.contacts(&frame).unwrap().unwrap(), run.1.contacts().collect()].map(on_floor);
    assert!(exact.y > 0.0 && force.distance(exact) < 1e-3 * exact.y);
    // At rest, the first knot bears the hair's weight.
    let weight = 1000.0 * std::f32::consts::PI * 25e-10 * 0.02 * 9.81;
    let loadings = stored.loadings(&frame).unwrap().unwrap();
    assert!(loadings.iter().all(|own| (own.distributed[0].force.y / weight + 1.0).abs() < 0.1));
    step_to(8, &scene, &mut run);
    stored.refresh().unwrap();
    assert_near(&mut stored, 4, &moment(&run.1));
}

#[test]
fn damage_to_a_compact_record_is_found_and_costs_no_earlier_one() {
    let (folder, mut random) = (copy_of("v8-compact"), ChaCha8Rng::seed_from_u64(8));
    let read = || {
        let mut run = StoredRun::open(folder.path(), &[]).unwrap();
        Vec::from_iter((0..run.frames.count()).map(|index| {
            let frame = run.frames.read(index).ok()?;
            let shapes = Vec::from_iter(frame.strands.iter().flat_map(Chain::curvatures));
            Some((shapes, run.contacts(&frame).ok()??, run.loadings(&frame).ok()??))
        }))
    };
    let good = read();
    for (name, whole) in FILES.into_iter().zip(files(&folder)) {
        for _ in 0..20 {
            let at = whole.len() - random.random_range(1..600);
            edit(
                folder.path().join(name),
                |bytes| if random.random() { bytes.truncate(at) } else { bytes[at] ^= 4 },
            );
            let found = read();
            assert!(found != good && found[..2] == good[..2], "{name} at {at}");
            assert!(found.iter().zip(&good).all(|(found, good)| found.is_none() || found == good));
            fs::write(folder.path().join(name), &whole).unwrap();
        }
    }
}

#[test]
fn a_damaged_size_is_told_from_the_zeros_that_a_power_cut_leaves() {
    let folder = copy_of("v8-compact");
    let mut frames = Frames::open(folder.path()).unwrap();
    let (exact, whole) = (frames.frame_bytes() as usize, files(&folder)[0].clone());
    edit(folder.path().join("frames.bin"), |bytes| bytes.resize(whole.len() + exact, 0));
    frames = Frames::open(folder.path()).unwrap();
    assert!(frames.count() == 4 && frames.read(3).is_ok());

    let size = |at: usize| u64::from_le_bytes(whole[at..at + 8].try_into().unwrap()) as usize;
    let second = 24 + size(12) + 12 + exact;
    edit(folder.path().join("frames.bin"), |bytes| {
        bytes.truncate(whole.len());
        bytes[second] ^= 1;
    });
    assert_refused(Frames::open(folder.path()).unwrap().read(1), "frame 1 fails its check");
}
