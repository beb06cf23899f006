//! Tension, breaks, and colliders that ride on others.

use std::f64::consts::PI;

use tress::{Pose, Scene, Simulation};

/// A hair that hangs straight down, and can bear 0.785 N.
const HAIR: &str = "
version = 1
time = { duration = 1, step = 0.002 }
materials.hair = { radius = '50 um', density = 1300, young = '4 GPa', damping = '1 ms', strength = '100 MPa' }
strands.hair = { length = 0.1, elements = 4, root.tangent = [0, -1, 0] }
";
const WEIGHT_PER_LENGTH: f64 = 1300.0 * PI * 25e-10 * 9.81;

fn hair(overrides: &[&str]) -> Simulation {
    Simulation::new(&Scene::from_toml(HAIR, overrides).unwrap()).unwrap()
}

fn step(simulation: &mut Simulation, steps: usize) {
    (0..steps).for_each(|_| assert!(simulation.step().unwrap()));
}

fn tension(simulation: &Simulation, s: f64) -> f64 {
    simulation.strands().next().unwrap().tension(s)
}

fn pull(simulation: &mut Simulation, s: f64, force: f64) {
    simulation.set_load(0, s, [0.0, -force, 0.0], [0.0; 3]).unwrap();
}

#[test]
fn tension_is_the_load_and_the_weight_below_and_comes_back_with_a_state() {
    let mut simulation = hair(&[]);
    pull(&mut simulation, 0.06, 1e-5);
    step(&mut simulation, 5);
    for (s, load) in [(0.0, 1e-5), (0.05, 1e-5), (0.07, 0.0)] {
        let expected = load + WEIGHT_PER_LENGTH * (0.1 - s);
        assert!((tension(&simulation, s) / expected - 1.0).abs() < 0.01, "at {s}");
    }
    let (state, before) = (simulation.save(), tension(&simulation, 0.0));
    pull(&mut simulation, 0.06, 0.5);
    step(&mut simulation, 1);
    assert!((tension(&simulation, 0.0) - 0.5).abs() < 0.005);
    simulation.restore(&state).unwrap();
    assert_eq!(tension(&simulation, 0.0), before);
}

#[test]
fn a_fragment_is_one_more_strand_which_takes_loads_and_is_saved() {
    let mut simulation = hair(&[]);
    let whole = simulation.save();
    pull(&mut simulation, 0.1, 1.0);
    step(&mut simulation, 3);
    let pieces = Vec::from_iter(simulation.strands().map(|strand| (strand.origin(), strand.length())));
    let [(None, left), (Some((0, start)), lost)] = pieces[..] else { panic!("{pieces:?}") };
    assert!(start == left && (left + lost - 0.1).abs() < 1e-12);
    assert!(simulation.set_load(0, 0.1, [0.0; 3], [0.0; 3]).unwrap_err().is_bad_input());

    // A load as large as its weight keeps the fragment's speed as it is.
    simulation.set_load(1, 0.0, [0.0, WEIGHT_PER_LENGTH * lost, 0.0], [0.0; 3]).unwrap();
    let broken = simulation.save();
    let heights = |simulation: &mut Simulation| {
        [(); 3].map(|()| {
            step(simulation, 5);
            simulation.strands().nth(1).unwrap().point(0.0)[1]
        })
    };
    let [first, second, third] = heights(&mut simulation);
    assert!((first - 2.0 * second + third).abs() < 0.01 * 9.81 * 1e-4);

    simulation.restore(&whole).unwrap();
    assert_eq!(Vec::from_iter(simulation.strands().map(|strand| strand.length())), [0.1]);
    simulation.restore(&broken).unwrap();
    assert_eq!(heights(&mut simulation), [first, second, third]);
}

#[test]
fn a_load_must_be_within_the_length_that_was_drawn() {
    let mut simulation = hair(&[
        "strands.hair.length={ min = 0.05, max = 0.1 }",
        "strands.hair.grid={ count = [3, 1], spacing = 0.01 }",
    ]);
    for (strand, length) in Vec::from_iter(simulation.strands().map(|own| own.length()).enumerate()) {
        assert!(simulation.set_load(strand, length, [0.0, -0.1, 0.0], [0.0; 3]).is_ok());
        assert!(simulation.set_load(strand, length + 1e-6, [0.0; 3], [0.0; 3]).is_err());
    }
    step(&mut simulation, 2);
    assert!(simulation.strands().all(|strand| (strand.tension(1.0) - 0.1).abs() < 1e-3));
}

#[test]
fn a_rider_goes_with_a_steered_carrier_until_it_is_steered_itself() {
    let mut simulation = hair(&[
        "colliders.hand={ shape = 'sphere', radius = 0.001, max_force = 1, \
         motion = [{ time = 0, position = [0.1, 0, 0] }, { time = 1, position = [0.2, 0, 0] }] }",
        "colliders.bar={ shape = 'sphere', radius = 0.001, on = 'hand', motion = [{ time = 0, position = [0, 0.01, 0] }] }",
    ]);
    let steer = |simulation: &mut Simulation, name, position| {
        simulation.move_collider(name, Pose { position, ..Pose::default() }).unwrap();
        step(simulation, 2);
    };
    let is_at = |simulation: &Simulation, expected: [f64; 3]| {
        let found = simulation.collider_pose("bar").unwrap().position;
        (0..3).all(|axis| (found[axis] - expected[axis]).abs() < 1e-12)
    };
    steer(&mut simulation, "hand", [0.1, 0.0, 0.002]);
    assert!(is_at(&simulation, [0.1, 0.01, 0.002]));
    let riding = simulation.save();
    steer(&mut simulation, "bar", [0.1, 0.012, 0.002]);
    steer(&mut simulation, "hand", [0.1, 0.0, 0.004]);
    assert!(is_at(&simulation, [0.1, 0.012, 0.002]));
    simulation.restore(&riding).unwrap();
    steer(&mut simulation, "hand", [0.1, 0.0, 0.004]);
    assert!(is_at(&simulation, [0.1, 0.01, 0.004]));
}
