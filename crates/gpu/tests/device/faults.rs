//! Repeatability, full buffers, lost devices, and scenes that the device cannot run.

use tress_gpu::{Error, Features, ListCapacity, Stepper, check_support};
use tress_sim::{Cause, World};

use crate::setup::*;

#[test]
fn results_depend_on_neither_the_buffers_nor_the_order_of_threads_nor_a_restart() {
    let Some(gpu) = device() else { return };
    let start = after(wisp(&[]), 2.3);
    let mut plain = copy(&start);
    let expected = on_gpu(&gpu, &mut plain, 2.6, STEP);
    assert!(plain.statistics().rounds.max() > 3.0);

    let (gpu, mut world) = (gpu.with_at_least(Features::reversed()), copy(&start));
    let mut stepper =
        Stepper::new(&gpu, &world, ListCapacity { at_first: 0.0, ..ListCapacity::default() }).unwrap();
    let mut found = advance(&mut stepper, &mut world, 2.35, STEP);
    assert!(stepper.take_traffic().growths >= 4);
    found.extend(advance(&mut stepper, &mut world, 2.45, STEP));
    let mut restarted = copy(&world);
    for end in ends(&world, 2.6, STEP) {
        // A checkpoint does not say which contacts slide.
        let mut state = restarted.state();
        state.contacts.iter_mut().for_each(|contact| contact.sliding = false);
        restarted = World::restore(world.model().clone(), state).unwrap();
        found.extend(on_gpu(&gpu, &mut restarted, end, STEP));
    }
    assert_eq!(found.iter().zip(&expected).position(|(found, expected)| found != expected), None);
    assert!(restarted.state() == plain.state());
}

#[test]
fn steps_that_are_taken_ahead_change_no_bit() {
    let Some(gpu) = device() else { return };
    let start = after(wisp(&["strands.wisp.elements=auto"]), 1.5);
    let (mut plain, mut world) = (copy(&start), copy(&start));
    let expected = on_gpu(&gpu, &mut plain, 1.7, STEP);
    let (mut stepper, mut found) = (Stepper::new(&gpu, &world, ListCapacity::default()).unwrap(), Vec::new());
    while world.statistics().steps < plain.statistics().steps {
        let up_to_frame = |done: u64| {
            Vec::from_iter((done + 1..=(done / 5 * 5 + 5).min(340)).map(|step| step as f64 * STEP))
        };
        let times = up_to_frame(world.statistics().steps);
        let steps = stepper.advance_ahead(&mut world, times.into_iter(), up_to_frame);
        assert_eq!(steps.error, None);
        found.extend(steps.forces.into_iter().map(|step| step.1));
    }
    assert!(found == expected && world.state() == plain.state());
}

#[test]
fn what_passes_between_frames_does_not_grow_with_the_strands() {
    let Some(gpu) = device() else { return };
    let [few, many] = ["strands.wisp.grid.count=[2,2]", "strands.wisp.grid.count=[8,8]"].map(|count| {
        let mut world =
            World::new(wisp(&[count, "strands.wisp.grid.spacing=5mm", "strands.wisp.grid.jitter=0"]))
                .unwrap();
        let mut stepper = Stepper::new(&gpu, &world, ListCapacity::default()).unwrap();
        // The first step is a call of its own.
        advance(&mut stepper, &mut world, STEP, STEP);
        stepper.take_traffic();
        advance(&mut stepper, &mut world, 8.0 * STEP, STEP);
        stepper.take_traffic()
    });
    assert_eq!((few.bytes, few.read_backs, many.read_backs), (many.bytes, 1, 1), "{few:?}, {many:?}");
    assert_eq!(many.state_bytes, 16 * few.state_bytes);
}

#[test]
fn a_list_that_outgrows_the_device_stops_the_run_after_its_last_whole_step() {
    let Some(gpu) = device() else { return };
    let mut world =
        World::new(wisp(&["strands.wisp.grid.count=[10,10]", "strands.wisp.grid.spacing=0.2mm"])).unwrap();
    let small = Stepper::new(&gpu, &world, ListCapacity { at_first: 1.0, at_most: 100_000 });
    assert!(matches!(small.err(), Some(Error::TooLarge { list: "elements", .. })));

    let mut stepper = Stepper::new(&gpu, &world, ListCapacity { at_first: 1.0, at_most: 500_000 }).unwrap();
    advance(&mut stepper, &mut world, STEP, STEP);
    let times = ends(&world, 3.0, STEP);
    let steps = stepper.advance(&mut world, times);
    assert!(matches!(steps.error, Some(Error::TooLarge { .. })), "{:?}", steps.error);
    assert_eq!(steps.forces.last().unwrap().0, world.time());
    assert_eq!(1 + steps.forces.len() as u64, world.statistics().steps);
}

#[test]
fn a_lost_device_leaves_the_world_as_it_was() {
    let Some(gpu) = own_device() else { return };
    let mut world = after(wisp(&[]), 0.1);
    let (before, mut stepper) = (world.state(), Stepper::new(&gpu, &world, ListCapacity::default()).unwrap());
    let times = ends(&world, 1.0, STEP).inspect(|&end| {
        if end > 0.2 {
            gpu.gpu.device.destroy();
        }
    });
    let steps = stepper.advance(&mut world, times);
    assert!(matches!(steps.error, Some(Error::Device { .. })), "{:?}", steps.error);
    assert!(steps.forces.is_empty() && world.state() == before);
}

#[test]
fn a_hair_that_is_crushed_stops_the_run_as_on_the_cpu() {
    let Some(gpu) = device() else { return };
    let press = "colliders.press={shape='plane',point=[0,0.001,0],normal=[0,-1,0],motion=[{time=0,position=[0,0,0]},\
                 {time=0.1,position=[0,-0.01,0]}]}";
    let mut world = World::new(model("cantilever", &["strands.hair.elements=8", press])).unwrap();
    let mut stepper = Stepper::new(&gpu, &world, ListCapacity::default()).unwrap();
    advance(&mut stepper, &mut world, STEP, STEP);
    let times = ends(&world, 0.1, STEP);
    let steps = stepper.advance(&mut world, times);
    let Some(Error::Step(error)) = steps.error else { panic!("{:?}", steps.error) };
    assert!((0.0095..0.011).contains(&error.time), "{error}");
    let on_cpu = ends(&world, 0.1, STEP).find_map({
        let mut world = copy(&world);
        move |end| world.advance_to(end).err()
    });
    assert_eq!([error.cause, on_cpu.unwrap().cause], [(); 2].map(|()| Cause::Trapped("press".into())));
    assert_eq!(steps.forces.last().map_or(STEP, |step| step.0), world.time());
}

#[test]
fn a_scene_that_only_the_cpu_can_run_is_refused_by_its_feature() {
    let cases = [
        (model("willow", &[]), "branches"),
        (model("loop", &[]), "a closed loop"),
        (model("knot", &[]), "constraints"),
        (model("cantilever", &["strands.hair.model=der"]), "der"),
        (model("cantilever", &["solver.detection=segments"]), "segments"),
        (
            model("cantilever", &["strands.hair.bodies=[{shape='sphere',radius=1e-3,mass=1e-6}]"]),
            "rigid bodies",
        ),
        (model("cantilever", &["solver.method=gauss-seidel"]), "gauss-seidel"),
        (model("cantilever", &["strands.hair.elements=1025"]), "1024 elements"),
        (model("cantilever", &["strands.hair.length=3"]), "radii"),
    ];
    for (model, feature) in cases {
        let message = check_support(&model).unwrap_err().to_string();
        assert!(message.contains(feature), "{message}");
    }
}
