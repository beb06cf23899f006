//! Experiments of `tress-validate` and `tress-sim`, within the same limits.

use glam::{DMat3, DVec3};
use tress_gpu::{ListCapacity, Stepper};
use tress_rods::PointLoad;
use tress_sim::{
    Basis, Collider, Curve, Keyframe, Material, Model, Motion, Pose, Search, Shape, StrandId, Touched, World,
};
use tress_validate::reference;

use crate::setup::*;

/// Checks the tip's error against that of the discrete energy's minimum, for a weight parameter Γ = ρSgL³/EI.
fn check_tip(gamma: f64, curvature: DVec3, exact: DVec3, errors: [(Basis, usize, f64); 4]) {
    let Some(gpu) = device() else { return };
    for (basis, elements, expected) in errors {
        let mut model = model("cantilever", &[]);
        let hair = &mut model.groups[0];
        let length = (gamma * hair.material.stiffness().y / (hair.material.mass_per_length() * 9.81)).cbrt();
        (hair.basis, hair.elements, hair.length, hair.curvature) =
            (basis, elements, length, vec![curvature / length]);
        let mut world = World::new(model).unwrap();
        on_gpu(&gpu, &mut world, 10.0, 0.04);
        let error = (world.strands().next().unwrap().point(length) / length).distance(exact);
        println!("Γ = {gamma}, {elements} × {basis:?}: {error:.3e} L for {expected:.3e} L");
        assert!(error < (1.1 * expected).max(1e-4));
    }
}

#[test]
fn cantilever_reaches_the_error_of_its_discretisation() {
    let rows = reference::cantilever();
    let row = rows.iter().find(|row| row[0] == 100.0).unwrap();
    let errors = [
        (Basis::Helix, 16, 2.3e-3),
        (Basis::Helix, 32, 5.7e-4),
        (Basis::Clothoid, 8, 2.2e-4),
        (Basis::Clothoid, 16, 1.1e-5),
    ];
    check_tip(100.0, DVec3::ZERO, DVec3::new(row[1], row[2], 0.0), errors);
}

#[test]
fn curly_rod_reaches_the_error_of_its_discretisation() {
    let tip = DVec3::from_slice(&reference::curly_rod().last().unwrap()[1..]);
    let errors = [
        (Basis::Helix, 16, 1.4e-2),
        (Basis::Helix, 32, 3.5e-3),
        (Basis::Clothoid, 8, 2.9e-3),
        (Basis::Clothoid, 16, 1.24e-4),
    ];
    check_tip(30.0, DVec3::new(4.0, 10.0, 0.0), tip, errors);
}

/// Some of the table's ten cases.
fn check_bending(cases: &[usize], (basis, elements, tolerance): (Basis, usize, f64)) {
    const SPAN: f64 = 0.05;
    const STEPS_PER_ROW: usize = 50;
    let Some(gpu) = device() else { return };
    let table = reference::three_point_bending();
    for rows in cases.iter().map(|&case| table.chunk_by(|a, b| a[..2] == b[..2]).nth(case).unwrap()) {
        let mut model = model("three-point", &[]);
        let (wire, touch) = (&mut model.groups[0], rows[0][3] - rows[0][2]);
        (wire.basis, wire.elements, wire.curvature) = (basis, elements, vec![rows[0][0] / SPAN * DVec3::Z]);
        let unit = wire.material.stiffness().y / (SPAN * SPAN);
        model.friction = rows[0][1];
        for (key, lift) in
            std::sync::Arc::make_mut(&mut model.colliders[0].motion.keys).iter_mut().zip([0.0, 0.3])
        {
            key.position.y = SPAN * (touch + lift);
        }
        let forces =
            on_gpu(&gpu, &mut World::new(model).unwrap(), (rows.len() * STEPS_PER_ROW) as f64 * 1e-3, 1e-3);
        let forces = Vec::from_iter(forces.iter().map(|forces| -forces.colliders[0] / unit));
        let exact = rows.iter().map(|row| DVec3::new(row[4], row[5], 0.0));
        let peak = exact.clone().map(DVec3::length).fold(0.0, f64::max);
        let errors = forces
            .iter()
            .skip(STEPS_PER_ROW - 1)
            .step_by(STEPS_PER_ROW)
            .zip(exact)
            .map(|(a, b)| a.distance(b));
        let kinks = forces[STEPS_PER_ROW..].windows(3).map(|f| (f[0] - 2.0 * f[1] + f[2]).length());
        let (error, jump) = (errors.fold(0.0, f64::max) / peak, kinks.fold(0.0, f64::max) / peak);
        println!(
            "{basis:?}, κ₀ = {}, μ = {}: error {:.3} %, jump {:.4} %",
            rows[0][0],
            rows[0][1],
            100.0 * error,
            100.0 * jump
        );
        assert!(error < tolerance && jump < 5e-4);
    }
}

#[test]
fn three_point_bending_follows_the_exact_force_without_jumps() {
    // The roughest case tries the solver, and the last has its contact linger at a knot.
    check_bending(&[7, 9], (Basis::Helix, 20, 0.015));
}

#[test]
#[ignore = "takes minutes on a software device"]
fn three_point_bending_does_so_in_every_case() {
    for elements in [(Basis::Helix, 20, 0.015), (Basis::Clothoid, 8, 0.01)] {
        check_bending(&Vec::from_iter(0..10), elements);
    }
}

#[test]
fn a_wisp_is_combed_with_the_force_and_the_overlap_of_the_cpu() {
    let Some(gpu) = device() else { return };
    // From when the comb is in. Rounding errors decide which side of a tooth a hair takes, and these are few.
    let mut cpu = after(wisp(&[]), 1.0);
    let mut world = copy(&cpu);
    let (expected, found) =
        (mean_force(&on_cpu(&mut cpu, 3.0, STEP)), mean_force(&on_gpu(&gpu, &mut world, 3.0, STEP)));
    let statistics = world.statistics();
    println!("{found} for {expected}\n{statistics:?}\n{:?}", cpu.statistics());
    assert!(found.distance(expected) < 0.05 * expected.length());
    assert!(
        statistics.crossings == 0 && statistics.overlap.max() < RADIUS && statistics.overlap.mean() < 2e-6
    );
    assert!((statistics.contacts.mean() / cpu.statistics().contacts.mean() - 1.0).abs() < 0.15);
}

#[test]
fn branch_and_bound_finds_the_same_forces() {
    let Some(gpu) = device() else { return };
    let world = after(wisp(&[]), 1.6);
    let [fast, check] = [Search::Cubics, Search::BranchAndBound].map(|detection| {
        let mut model = world.model().clone();
        model.solver.detection = detection;
        mean_force(&on_gpu(&gpu, &mut World::restore(model, world.state()).unwrap(), 1.65, STEP))
    });
    assert!(fast.distance(check) < 0.005 * check.length(), "{fast} for {check}");
}

/// A hair lies on a plane that turns under it and on a ball, in a wind, while its clamp moves and turns.
#[test]
fn planes_balls_wind_and_moving_clamps_act_as_on_the_cpu() {
    let Some(gpu) = device() else { return };
    let to = |position, rotation| {
        let rest = Keyframe { time: 0.2, position: DVec3::ZERO, rotation: DVec3::ZERO };
        Motion::new([rest, Keyframe { time: 1.0, position, rotation }])
    };
    let collider =
        |shape, motion, friction| Collider { friction, ..Collider::new("obstacle", shape, motion) };
    let mut model =
        Model { friction: 0.3, ..model("cantilever", &["strands.hair.elements=16", "world.wind=[0,0,0.1]"]) };
    model.groups[0].motion = to(DVec3::new(0.005, 0.002, 0.0), 0.3 * DVec3::X);
    model.colliders = vec![
        collider(
            Shape::Plane { point: -0.01 * DVec3::Y, normal: DVec3::Y },
            to(DVec3::ZERO, 0.1 * DVec3::Y),
            None,
        ),
        collider(
            Shape::Sphere { center: DVec3::new(0.04, -0.051, 0.0), radius: 0.05 },
            Motion::default(),
            Some(0.6),
        ),
    ];
    let [mut cpu, mut world] = [(); 2].map(|()| World::new(model.clone()).unwrap());
    let (expected, found) =
        (on_cpu(&mut cpu, 0.8, STEP).pop().unwrap(), on_gpu(&gpu, &mut world, 0.8, STEP).pop().unwrap());
    for (found, expected) in
        found.colliders.iter().zip(&expected.colliders).chain([(&found.roots, &expected.roots)])
    {
        assert!(found.distance(*expected) < 0.05 * expected.length(), "{found} for {expected}");
    }
    let [expected, found] = [cpu, world].map(|world| world.strands().next().unwrap().point(0.18));
    assert!(found.distance(expected) < 2e-4, "{found} for {expected}");
}

/// Teeth that enter coiled hairs need many damped iterations, whose force must not be taken for the hairs'.
#[test]
fn damped_iterations_leave_no_spike_in_the_force() {
    let coiled = [
        "strands.wisp.curvature=[30,200,0]",
        "strands.wisp.elements=10",
        "strands.wisp.grid.spacing=0.4mm",
        "colliders.comb.motion=[{time=0.5,position=[0,-0.006,-0.08]},{time=1,position=[0,-0.006,-0.025]}]",
    ];
    let gpu = device();
    for seed in ["strands.wisp.grid.seed=1", "strands.wisp.grid.seed=3"] {
        let mut world = after(wisp(&[&coiled[..], &[seed]].concat()), 0.75);
        let on_device = gpu.as_ref().map(|gpu| on_gpu(gpu, &mut copy(&world), 0.84, STEP));
        for forces in [on_cpu(&mut world, 0.84, STEP)].into_iter().chain(on_device) {
            let sizes = Vec::from_iter(forces.iter().map(|forces| forces.colliders[0].length()));
            let spike = sizes.windows(3).map(|f| f[1] / f[0].max(f[2])).fold(0.0, f64::max);
            println!("a step's force is at most {spike:.2} times that of the steps beside it");
            assert!(spike < 1.5 && sizes[sizes.len() - 1] > 1e-4);
        }
    }
}

/// Two tapered hairs of graded elements fall across each other and across a bar that is steered, as their roots are.
#[test]
fn graded_tapered_and_steered_strands_move_as_on_the_cpu() {
    let Some(gpu) = device() else { return };
    for basis in [Basis::Helix, Basis::Clothoid] {
        let bar = "colliders.bar={ shape = 'capsule', from = [0.05, -3e-3, -0.05], to = [0.05, -3e-3, 0.05], radius = 1e-3 }";
        let mut model = Model { friction: 0.2, ..model("cantilever", &["strands.hair.length=0.06", bar]) };
        let hair = &mut model.groups[0];
        hair.roots.extend(Pose::from_tangent_normal(DVec3::new(0.03, 1e-3, -0.03), DVec3::Z, DVec3::Y));
        hair.taper = vec![Material { semi_axes: [0.7 * RADIUS; 2], young: 2e9, ..hair.material }];
        (hair.basis, hair.grading) =
            (basis, Some([0.0, 0.02, 0.1, 0.3, 0.47, 0.49, 0.51, 0.53, 0.75, 1.0].into()));
        let [mut cpu, mut world] = [(); 2].map(|()| World::new(model.clone()).unwrap());
        let (mut stepper, mut sums) =
            (Stepper::new(&gpu, &world, ListCapacity::default()).unwrap(), [DVec3::ZERO; 2]);
        for end in ends(&world, 0.3, STEP) {
            for world in [&mut cpu, &mut world] {
                let [bar, roots] = [world.tables().collider_motions[0], world.tables().group_motions[0]];
                world.steer(
                    bar,
                    Pose { position: -0.05 * end * DVec3::X, frame: DMat3::from_rotation_y(0.5 * end) },
                    end,
                );
                world.steer(roots, Pose { position: 0.01 * end * DVec3::Z, ..Pose::IDENTITY }, end);
                let force = if (0.099..0.109).contains(&end) { -1e-6 * DVec3::Y } else { DVec3::ZERO };
                world.set_load(StrandId(1), PointLoad { s: 0.06, force, torque: DVec3::ZERO }).unwrap();
            }
            sums[0] += on_cpu(&mut cpu, end, STEP)[0].colliders[0];
            sums[1] += advance(&mut stepper, &mut world, end, STEP)[0].colliders[0];
            assert!(stepper.has_stepped());
        }
        assert!(world.contacts().any(|contact| matches!(contact.other, Touched::Strand(..))));
        assert!(sums[1].distance(sums[0]) < 0.01 * sums[0].length(), "{basis:?}: {sums:?}");
        for (found, expected) in world.strands().zip(cpu.strands()) {
            assert!(found.point(0.06).distance(expected.point(0.06)) < 5e-5, "{basis:?}");
        }
    }
}

/// A bar that rides on a carriage slides to and fro under four hairs that differ.
#[test]
fn varied_hairs_with_a_cuticle_bear_what_they_do_on_the_cpu() {
    let Some(gpu) = device() else { return };
    let overrides = [
        "colliders.carriage={ shape = 'sphere', center = [0, 0.1, 0], radius = 1e-3, motion = [{ time = 0.1 }, \
 { time = 0.2, position = [4e-3, 0, 0] }, { time = 0.3 }] }",
        "colliders.bar={ shape = 'capsule', from = [0.04, -1.2e-3, -0.05], to = [0.04, -1.2e-3, 0.05], radius = 1e-3, on = 'carriage' }",
        "strands.hair.length={ min = 0.05, max = 0.07 }",
        "strands.hair.grid={ count = [1, 4], spacing = 1e-3 }",
        "materials.hair.radius={ mean = 50e-6, sd = 8e-6 }",
        "materials.hair.ellipticity=1.4",
        "materials.hair.friction={ to_tip = 0.1, to_root = 0.4 }",
    ];
    let [mut cpu, mut world] = [(); 2].map(|()| World::new(model("cantilever", &overrides)).unwrap());
    let (expected, found) = (on_cpu(&mut cpu, 0.3, STEP), on_gpu(&gpu, &mut world, 0.3, STEP));
    let ratios = [35, 55].map(|step| {
        let [expected, found] = [&expected, &found].map(|forces| forces[step].colliders[1]);
        assert!(found.distance(expected) < 0.01 * expected.length(), "{found} for {expected}");
        found.x / found.y
    });
    assert!((ratios[0] - ratios[1] - 0.5).abs() < 0.02, "{ratios:?}");
    for (found, expected) in world.fates().iter().zip(cpu.fates()) {
        let ratios =
            [found.borne.tension / expected.borne.tension, found.borne.stress / expected.borne.stress];
        assert!(ratios.iter().all(|ratio| (ratio - 1.0).abs() < 0.1), "{ratios:?}");
    }
    for (found, expected) in world.loadings().zip(cpu.loadings()) {
        assert!(found.total().distance(expected.total()) < 0.01 * expected.total().length());
    }
}

#[test]
fn the_host_adapts_the_elements_between_the_devices_steps() {
    let Some(gpu) = device() else { return };
    let bar = "colliders.bar={ shape = 'capsule', from = [0.004, -6e-4, -0.01], to = [0.004, -6e-4, 0.01], radius = 5e-4, \
               motion = [{ time = 0 }, { time = 0.1, position = [0, 1e-3, 0] }] }";
    let model = model("cantilever", &[bar, "strands.hair.length=0.06", "strands.hair.elements=auto"]);
    let [mut expected, mut world] = [(); 2].map(|()| World::new(model.clone()).unwrap());
    let mut stepper = Stepper::new(&gpu, &world, ListCapacity::default()).unwrap();
    let (mut forces, mut on_device) = (Vec::new(), 0);
    for step in 1..=40 {
        let (end, mut resumed) = (f64::from(step) * STEP, copy(&world));
        forces.extend(advance(&mut stepper, &mut world, end, STEP));
        on_device += usize::from(stepper.has_stepped());
        if step == 12 {
            on_gpu(&gpu, &mut resumed, end, STEP);
            assert!(resumed.state() == world.state());
        }
    }
    let wanted = mean_force(&on_cpu(&mut expected, 40.0 * STEP, STEP));
    assert!(world.elements().max() > 13.0 && on_device > 30, "{on_device} steps, {:?}", world.elements());
    assert!(mean_force(&forces).distance(wanted) < 0.01 * wanted.length());
}
