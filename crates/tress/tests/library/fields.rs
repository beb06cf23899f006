//! Fields, stored runs, states as bytes, and interruptions. The Python package's tests go further.

use std::f64::consts::PI;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use tempfile::tempdir;
use tress::{Column, Existing, Field, Options, Run, Scene, Simulation, State};

use crate::steering::{head, outcome, steer_until};

#[test]
fn a_stored_run_has_the_fields_and_the_forces_of_its_simulation() {
    let (folder, scene) = (tempdir().unwrap(), head(&[]));
    let mut simulation =
        Simulation::with_options(&scene, &Options::default().record(&folder, Existing::Refuse)).unwrap();
    steer_until(0.1, &mut simulation);
    let tips = simulation.sample(Field::Point, 2).unwrap();
    assert!(
        simulation.strands().flat_map(|own| [0.0, own.length()].map(|s| own.point(s))).flatten().eq(tips)
    );

    let mut run = Run::open(&folder).unwrap();
    assert!(run.scene() == scene && run.scene() != scene.with_overrides(&["world.friction=0"]).unwrap());
    assert_eq!((run.frames(), run.time(5).unwrap()), (6, 0.1));
    for field in [Field::ArcLength, Field::Point, Field::Frame, Field::Curvature, Field::Origin] {
        assert_eq!(run.sample(5, field, 7).unwrap(), simulation.sample(field, 7).unwrap());
    }
    assert!(!simulation.contacts().is_empty() && run.contacts(5).unwrap() == simulation.contacts());
    let (name, Column::Numbers(forces)) = run.table("forces").unwrap().remove(1) else {
        panic!("no numbers")
    };
    assert_eq!((&name[..], forces[19]), ("head_fx", simulation.collider_force("head").unwrap()[0]));
    for refusal in
        [run.sample(6, Field::Point, 2), run.sample(0, Field::Velocity, 2), run.sample(0, Field::Point, 1)]
    {
        assert!(refusal.unwrap_err().is_bad_input());
    }
}

#[test]
fn a_state_goes_on_from_its_bytes_and_any_damage_to_those_is_refused() {
    let (scene, mut first) = (head(&[]), Simulation::new(&head(&[])).unwrap());
    steer_until(0.05, &mut first);
    let (bytes, mut second) = (first.save().to_bytes(), Simulation::new(&scene).unwrap());
    second.restore(&State::from_bytes(&scene, &bytes).unwrap()).unwrap();
    assert_eq!(outcome(&first), outcome(&second));
    assert_eq!([&mut first, &mut second].map(|own| own.take_steps(99).unwrap()), [10; 2]);
    assert_eq!(outcome(&first), outcome(&second));

    assert!(State::from_bytes(&head(&["world.friction=0"]), &bytes).unwrap_err().is_bad_input());
    for place in (0..24).chain((24..bytes.len()).step_by(997)) {
        let mut damaged = bytes.clone();
        damaged[place] ^= 4;
        assert!(
            State::from_bytes(&scene, &damaged).is_err()
                && State::from_bytes(&scene, &bytes[..place]).is_err()
        );
    }
}

#[test]
fn steps_stop_while_a_flag_is_set() {
    let (flag, mut simulation) = (Arc::new(AtomicBool::new(true)), Simulation::new(&head(&[])).unwrap());
    simulation.interrupt_on(Arc::clone(&flag));
    assert_eq!(simulation.step().unwrap_err().to_string(), "interrupted at 0 s of 0.1 s");
    flag.store(false, Relaxed);
    assert_eq!((simulation.take_steps(3).unwrap(), simulation.steps_done()), (3, 3));
}

/// A soft cord of 1 m that hangs from its root, with a point at every 5 cm of its length with no tension.
fn cord(overrides: &[&str]) -> Result<Simulation, tress::Error> {
    let arcs = Vec::from_iter((0..=20).map(|point| f64::from(point) / 20.0));
    // ε = ρg(L − s)/E.
    let points = Vec::from_iter(arcs.iter().map(|s| [0.0, -s - 0.0981 * (s - s * s / 2.0)]));
    let text = format!(
        "version = 1
        time.duration = 0.2
        materials.cord = {{ radius = 1e-3, density = 1000, young = 1e5, stretch = true }}
        strands.cord = {{ elements = 10, points = {points:?}, length = {arcs:?} }}"
    );
    Simulation::new(&Scene::from_toml(&text, overrides)?)
}

#[test]
fn a_cord_that_starts_as_its_weight_stretches_it_stays_at_rest() {
    let travel = |overrides: &[&str]| {
        let mut simulation = cord(overrides).unwrap();
        let before = simulation.sample(Field::Point, 11).unwrap();
        simulation.take_steps(20).unwrap();
        let after = simulation.sample(Field::Point, 11).unwrap();
        let travel =
            before.iter().zip(after).map(|(before, after)| (after - before).abs()).fold(0.0, f64::max);
        (travel, simulation.root_force()[1] / (-1000.0 * PI * 1e-6 * 9.81))
    };
    let ((uneven, weight), (even, _)) = (travel(&[]), travel(&["strands.cord.length=1"]));
    assert!(uneven < 1e-4 && (weight - 1.0).abs() < 0.01 && even > 1e-2, "{uneven}, {weight}, {even}");
    for (change, cause) in [
        ("strands.cord.length=[0, 1]", "is a list of 2, for 21 points"),
        ("strands.cord.length[0]=0.01", "is not 0"),
        ("strands.cord.length[3]=0.1", "is no more than the one before"),
        ("strands.cord.length[20]=1.1", "is more than a part of"),
        ("strands.cord.model=der", "cannot be a list"),
    ] {
        let error = cord(&[change]).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
