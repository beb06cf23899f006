//! The public library.

mod fields;
mod recording;
mod steering;
mod tension;

use std::panic::{RefUnwindSafe, UnwindSafe};

use tress::{Error, Scene, Simulation};

#[test]
fn a_new_simulation_is_at_its_start() {
    let simulation = Simulation::new(&Scene::builtin("three-point", &[]).unwrap()).unwrap();
    assert_eq!((simulation.time(), simulation.root_force()), (0.0, [0.0; 3]));
    assert_eq!(
        (simulation.collider_force("support"), simulation.collider_force("comb")),
        (Some([0.0; 3]), None)
    );
    let wire = simulation.strands().next().unwrap();
    assert!((wire.point(0.013)[0] - 0.013).abs() < 1e-15);
    assert_eq!((wire.length(), wire.point(-1.0), wire.point(1.0)), (0.04, [0.0; 3], wire.point(0.04)));
}

#[test]
fn an_error_gives_its_place_and_a_suggestion() {
    let error = Scene::from_toml("version = 1\n[tiem]\n", &[]).unwrap_err();
    assert!(error.is_bad_input());
    assert_eq!(error.to_string(), "scene:2:2: `tiem` is not a known key; did you mean `time`?");
}

#[test]
fn a_simulation_runs_on_another_thread() {
    let scene = Scene::from_toml(include_str!("../command/wisp.toml"), &["time.duration=12 ms"]).unwrap();
    let mut simulation = Simulation::new(&scene).unwrap();
    let worker = std::thread::spawn(move || {
        while simulation.step()? {}
        Ok::<_, Error>(simulation.time())
    });
    assert_eq!(worker.join().unwrap().unwrap(), 0.012);
}

// Programs rely on the types' automatic traits too. Without one of them, this does not compile.
const _: () = {
    const fn has_them<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}
    has_them::<(Scene, Simulation, Error, tress::Strand, tress::State, tress::Options, tress::Run)>();
};
