//! Recording a run from the library.

use std::fs;
use std::path::Path;

use tempfile::tempdir;
use tress::{Backend, Existing, Options, Simulation};
use tress_record::StoredRun;

use crate::steering::{head, outcome, pose_at, steer_until};

fn open(folder: &Path, existing: Existing) -> Simulation {
    Simulation::with_options(&head(&[]), &Options::default().record(folder, existing)).unwrap()
}

fn journals(folder: &Path) -> [Vec<u8>; 3] {
    ["forces.csv", "frames.bin", "contacts.bin"].map(|name| fs::read(folder.join(name)).unwrap())
}

fn has_status(folder: &Path, status: &str) -> bool {
    fs::read_to_string(folder.join("summary.json")).unwrap().contains(&format!("\"status\": \"{status}\""))
}

#[test]
fn a_steered_run_stores_its_poses_and_resumes_bit_for_bit() {
    let [whole, parted] = [(); 2].map(|()| tempdir().unwrap());
    let begin = |folder: &Path| {
        let mut simulation = open(folder, Existing::Refuse);
        simulation.set_load(2, 0.05, [1e-3, 0.0, 0.0], [0.0; 3]).unwrap();
        steer_until(0.05, &mut simulation);
        simulation
    };
    let mut simulation = begin(whole.path());
    steer_until(0.1, &mut simulation);
    drop(begin(parted.path()));
    assert!(has_status(whole.path(), "finished") && has_status(parted.path(), "interrupted"));
    let refusal = Simulation::with_options(&head(&[]), &Options::default().record(&parted, Existing::Refuse))
        .unwrap_err();
    assert!(refusal.is_bad_input() && refusal.to_string().contains("already holds a run"));

    let mut resumed = open(parted.path(), Existing::Resume);
    assert_eq!(resumed.time(), 0.05);
    steer_until(0.1, &mut resumed);
    assert!(outcome(&resumed) == outcome(&simulation) && journals(parted.path()) == journals(whole.path()));
    let frame = StoredRun::open(parted.path(), &[]).unwrap().frames.read(4).unwrap();
    assert!(frame.colliders.unwrap()[0].position.abs_diff_eq(pose_at(0.08).position.into(), 1e-15));
}

#[test]
fn a_recorded_run_that_is_restored_drops_what_came_after() {
    let [straight, retried] = [(); 2].map(|()| tempdir().unwrap());
    steer_until(0.1, &mut open(straight.path(), Existing::Refuse));
    let mut simulation = open(retried.path(), Existing::Refuse);
    steer_until(0.03, &mut simulation);
    let state = simulation.save();
    while simulation.step().unwrap() {}
    let dropped = simulation.save();
    simulation.restore(&state).unwrap();
    assert!(has_status(retried.path(), "running"));
    assert_eq!(StoredRun::open(retried.path(), &[]).unwrap().frames.count(), 2);
    steer_until(0.1, &mut simulation);
    for foreign in [dropped, Simulation::new(&head(&[])).unwrap().save()] {
        assert!(simulation.restore(&foreign).unwrap_err().to_string().contains("has not passed through"));
    }
    assert!(journals(retried.path()) == journals(straight.path()) && has_status(retried.path(), "finished"));
}

#[test]
fn the_device_is_steered_recorded_and_restored_too() {
    let (folder, scene) = (tempdir().unwrap(), head(&[]));
    let options = Options::default().backend(Backend::Gpu).record(&folder, Existing::Refuse);
    let mut simulation = match Simulation::with_options(&scene, &options) {
        Ok(simulation) => simulation,
        Err(error) => return assert!(std::env::var_os("TRESS_TEST_GRAPHICS").is_none(), "{error}"),
    };
    steer_until(0.05, &mut simulation);
    let state = simulation.save();
    steer_until(0.1, &mut simulation);
    let first = (outcome(&simulation), journals(folder.path()));
    simulation.restore(&state).unwrap();
    steer_until(0.1, &mut simulation);
    assert!((outcome(&simulation), journals(folder.path())) == first);
    assert!(fs::read_to_string(folder.path().join("summary.json")).unwrap().contains("\"backend\": \"gpu\""));

    let mut on_cpu = Simulation::new(&scene).unwrap();
    steer_until(0.1, &mut on_cpu);
    for (found, expected) in simulation.strands().zip(on_cpu.strands()) {
        assert!((0..3).all(|axis| (found.point(0.06)[axis] - expected.point(0.06)[axis]).abs() < 2e-5));
    }
}
