//! Steering, saving and restoring.

use std::f64::consts::PI;

use tress::{Error, Pose, Scene, Simulation};

/// Nine stiff hairs on a ball, and one more on a clamp of its own that reaches over the ball.
const HEAD: &str = "
version = 1
time = { duration = 0.1, step = 0.005, frame_rate = 50 }
world = { friction = 0.2, air_drag = 1e-4 }
materials.hair = { radius = '300 um', density = 1000, young = '1 GPa', damping = '1 ms' }
strands.hair = { length = 0.06, elements = 4, root = { on = 'head', tangent = [0, 1, 0] }, cap = { count = 9, radius = 0.09, angle = '30 deg' } }
strands.stray = { length = 0.06, elements = 4, root = { position = [0.0905, 0.05, 0] } }
colliders.head = { shape = 'sphere', radius = 0.09 }
";

pub fn head(overrides: &[&str]) -> Scene {
    Scene::from_toml(HEAD, overrides).unwrap()
}

/// Where the head is at a time: it moves sideways into the stray hair, and nods.
pub fn pose_at(time: f64) -> Pose {
    Pose { position: [0.05 * time, 0.0, 0.0], rotation: [2.0 * time, 0.0, 0.0] }
}

pub fn steer_until(end: f64, simulation: &mut Simulation) {
    while simulation.time() < end - 1e-9 {
        let time = simulation.time() + 0.005;
        simulation.move_collider("head", pose_at(time)).unwrap();
        simulation
            .move_roots("stray", Pose { position: [0.0, 0.0, 0.02 * time], ..Pose::default() })
            .unwrap();
        assert!(simulation.step().unwrap());
    }
}

pub fn outcome(simulation: &Simulation) -> Vec<[f64; 3]> {
    let ends = simulation.strands().flat_map(|strand| [0.0, strand.length()].map(|s| strand.point(s)));
    ends.chain(simulation.collider_force("head")).chain([simulation.root_force()]).collect()
}

fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    (0..3).map(|axis| (a[axis] - b[axis]).powi(2)).sum::<f64>().sqrt()
}

#[test]
fn steering_gives_what_the_same_keyframes_give() {
    let mut steered = Simulation::new(&head(&[])).unwrap();
    steer_until(0.1, &mut steered);
    let keyframes = [
        "colliders.head.motion=[{ time = 0 }, { time = 1, position = [0.05, 0, 0], rotation = { axis = [1, 0, 0], angle = 2 } }]",
        "strands.stray.root.motion=[{ time = 0 }, { time = 1, position = [0, 0, 0.02] }]",
    ];
    let mut keyframed = Simulation::new(&head(&keyframes)).unwrap();
    while keyframed.step().unwrap() {}
    assert!(keyframed.collider_force("head").unwrap()[0] < -1e-4);
    for (found, expected) in outcome(&steered).into_iter().zip(outcome(&keyframed)) {
        assert!(
            distance(found, expected) < 1e-5 * distance(expected, [0.0; 3]),
            "{found:?} for {expected:?}"
        );
    }
    // The roots have stayed on the ball.
    let Pose { position, rotation } = steered.collider_pose("head").unwrap();
    assert!(distance(position, [0.005, 0.0, 0.0]) < 1e-15 && distance(rotation, [0.2, 0.0, 0.0]) < 1e-14);
    assert!(
        steered.strands().take(9).all(|hair| (distance(hair.point(0.0), position) - 0.0903).abs() < 1e-12)
    );
}

#[test]
fn a_load_bends_and_twists_a_beam_as_theory_says_until_it_is_taken_off() {
    let (length, bending) = (0.05, 1e9 * PI * 50e-6f64.powi(4) / 4.0);
    for model in ["model=helix", "model=clothoid", "model=der"] {
        let overrides = [
            "world.gravity=[0,0,0]",
            "time.duration=9",
            "strands.hair.length=0.05",
            "strands.hair.elements=60",
            &format!("strands.hair.{model}"),
        ];
        let mut simulation = Simulation::new(&Scene::builtin("cantilever", &overrides).unwrap()).unwrap();
        let mut tip_under = |force: f64, torque: f64| {
            simulation.set_load(0, length, [0.0, force, 0.0], [0.0, 0.0, torque]).unwrap();
            (0..300).for_each(|_| assert!(simulation.step().unwrap()));
            assert!((simulation.root_force()[1] - force).abs() < 1e-10);
            simulation.strands().next().unwrap().point(length)[1]
        };
        assert!(
            (tip_under(1e-7, 0.0) / (1e-7 * length.powi(3) / (3.0 * bending)) - 1.0).abs() < 2e-3,
            "{model}"
        );
        assert!(
            (tip_under(0.0, 3e-9) / (3e-9 * length * length / (2.0 * bending)) - 1.0).abs() < 2e-3,
            "{model}"
        );
        assert!(tip_under(0.0, 0.0).abs() < 1e-7);
    }
}

#[test]
fn a_restored_simulation_goes_on_bit_for_bit_with_what_was_steered() {
    let scene = head(&["time.integrator=bdf2"]);
    let (mut simulation, mut other) =
        (Simulation::new(&scene).unwrap(), Simulation::new(&head(&["time.integrator=bdf2"])).unwrap());
    simulation.set_load(2, 0.05, [1e-3, 0.0, 0.0], [0.0; 3]).unwrap();
    steer_until(0.05, &mut simulation);
    simulation.move_collider("head", pose_at(0.06)).unwrap();
    let (state, then) = (simulation.save(), outcome(&simulation));
    while simulation.step().unwrap() {}
    let expected = outcome(&simulation);
    simulation.set_load(3, 0.06, [1.0; 3], [0.0; 3]).unwrap();
    simulation.move_collider("head", Pose::default()).unwrap();
    for simulation in [&mut simulation, &mut other] {
        simulation.restore(&state).unwrap();
        assert_eq!((simulation.time(), &outcome(simulation)), (0.05, &then));
        while simulation.step().unwrap() {}
        assert_eq!(outcome(simulation), expected);
    }
}

#[test]
fn bad_steering_is_refused_and_changes_nothing() {
    let scene = head(&["strands.loose={ length = 0.02, root = { mode = 'free', position = [1, 0, 0] } }"]);
    let [mut simulation, mut untouched] = [(); 2].map(|()| Simulation::new(&scene).unwrap());
    let (pose, zero, foreign) = (pose_at(1.0), [0.0; 3], Simulation::new(&head(&[])).unwrap().save());
    let refusals: [(Result<(), Error>, &str); 10] = [
        (simulation.move_collider("haed", pose), "did you mean `head`?"),
        (simulation.move_collider("head", Pose { rotation: [f64::NAN; 3], ..pose }), "rotation"),
        (simulation.move_roots("hair", pose), "ride on `head`"),
        (simulation.move_roots("loose", pose), "are free"),
        (simulation.move_roots("stary", pose), "did you mean `stray`?"),
        (simulation.set_load(11, 0.0, zero, zero), "11 strands"),
        (simulation.set_load(0, 0.07, zero, zero), "from 0 to 0.06 m"),
        (simulation.set_load(0, 0.01, [f64::INFINITY; 3], zero), "force"),
        (simulation.set_load(10, 0.01, zero, [0.0, 1e-6, 0.0]), "spin"),
        (simulation.restore(&foreign), "another scene"),
    ];
    for (result, words) in refusals {
        let error = result.unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(words), "{error}");
    }
    assert!(simulation.step().unwrap() && untouched.step().unwrap());
    assert_eq!(outcome(&simulation), outcome(&untouched));
}
