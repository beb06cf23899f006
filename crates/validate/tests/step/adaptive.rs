//! Automatic elements: what a split or a merge may change, and the forces against those of fine, equal elements.

use glam::DVec3;
use tress_scene::Source;
use tress_sim::{Chain, Curve, Doubt, World};

use crate::energy::Energy;
use crate::run::{Run, largest, radius};

const TOOTH: &str = include_str!("../../src/tooth.toml");

/// Four hairs curl round each other, and a comb passes through them.
fn wisp(overrides: &[&str]) -> Run {
    let small = [
        "time.duration=1.2",
        "time.step=5ms",
        "strands.wisp.grid={ count = [2, 2], spacing = '0.2 mm', jitter = 0.2 }",
        "strands.wisp.length=0.15",
        "strands.wisp.curl_time=0.2",
        "world.friction=0.3",
        "colliders.comb.motion=[{ time = 0.1, position = [0, -0.01, -0.08] }, { time = 0.4, position = [0, -0.01, -0.025] }, \
         { time = 1.2, position = [0, -0.16, 0] }]",
    ];
    Run::new(Source::builtin("comb-wavy").unwrap(), &[&small, overrides].concat())
}

/// Checks each step's end against the world just before its elements adapt. Returns how often strands have gained
/// elements, and how often they have lost some.
fn check_changes(mut run: Run) -> [usize; 2] {
    let (mut changes, limit) = ([0; 2], 0.1 * radius(&run.world));
    while let Some(end) = run.next_end() {
        let mut before: (Vec<Chain>, _) = Default::default();
        let mut note = |world: &World| before = (world.strands().cloned().collect(), Energy::of(world));
        run.world.advance_watched(end, &mut note).unwrap();
        for (old, new) in
            before.0.iter().zip(run.world.strands()).filter(|(old, new)| old.partition() != new.partition())
        {
            changes[usize::from(new.elements().len() < old.elements().len())] += 1;
            let arcs = (0..=1000).map(|point| f64::from(point) * old.length() / 1000.0);
            let moved = largest(arcs.map(|s| old.point(s).distance(new.point(s))));
            assert!(moved < 1.5 * limit, "at {end} s a strand moves by {moved} m");
        }
        let (gain, size) =
            (Energy::of(&run.world).total() - before.1.total(), before.1.elastic + before.1.kinetic);
        // The quadrature of the weight is not exact.
        assert!(gain <= 1e-6 * size, "at {end} s the energy rises by {gain} J of {size}");
    }
    assert_eq!(run.world.statistics().crossings, 0);
    changes
}

#[test]
fn splits_and_merges_hardly_move_a_strand_and_add_no_energy() {
    // Clothoids need a finer accuracy before the wisp's elements change often.
    for (model, accuracy) in [("helix", "solver.accuracy=0.02"), ("clothoid", "solver.accuracy=0.002")] {
        let tooth = ["time.duration=2.4", "time.integrator=bdf2", &format!("strands.hair.model={model}")];
        let runs = [wisp(&[&format!("strands.wisp.model={model}"), accuracy]), Run::text(TOOTH, &tooth)];
        for changes in runs.map(check_changes) {
            println!("{model}: {changes:?}");
            assert!(changes[0] > 2 && changes[1] > 0);
        }
    }
}

/// A bar bends a trunk sharply, and lets it go. It carries a twig, and its tip is held.
#[test]
fn a_tree_with_a_constraint_stays_whole_as_its_elements_adapt() {
    const TREE: &str = "
        version = 1
        time.duration = 1.2
        world = { gravity = [0, 0, 0], air_drag = 1e-2 }
        materials.hair = { radius = '50 um', density = 1000, young = '1 GPa', damping = '1 ms' }
        strands.twig = { parent = 'trunk', length = 0.01, elements = 2, root.at = '60 %' }
        [strands.trunk]
        length = 0.06
        root = { tangent = [1, 0, 0], normal = [0, 1, 0] }
        constraints = [{ at = 'tip', tangent = [1, 0, 0] }]
        [colliders.bar]
        shape = 'capsule'
        from = [0.004, -6e-4, -0.01]
        to = [0.004, -6e-4, 0.01]
        radius = '0.5 mm'
        motion = [{ time = 0 }, { time = 0.3, position = [0, 1e-3, 0] }, { time = 0.6 }]";
    let mut run = Run::text(TREE, &[]);
    let counts = run.record(|run, _| {
        let [twig, trunk] = [0, 1].map(|strand| run.world.strands().nth(strand).unwrap());
        assert!(twig.point(0.0).distance(trunk.point(0.036)) < 1e-12 && twig.elements().len() == 2);
        assert!(trunk.pose(0.06).frame.x_axis.distance(DVec3::X) < 1e-3);
        trunk.elements().len()
    });
    let most = counts.iter().copied().max().unwrap();
    assert!(most > 13 && counts[counts.len() - 1] < most, "{counts:?}");
}

/// The hair has a corner at the bead's centre, so its elements split inside the bead.
#[test]
fn splits_give_no_contact_where_bodies_are_grown_together() {
    const BEAD: &str = "
        version = 1
        time.duration = 0.3
        world.air_drag = 1e-2
        materials.hair = { radius = '50 um', density = 1000, young = '1 GPa', damping = '1 ms' }
        [strands.hair]
        length = 0.06
        root = { tangent = [1, 0, 0], normal = [0, 1, 0] }
        loads = [{ at = 'tip', force = ['10 mN', 0, 0] }]
        bodies = [{ at = '50 %', shape = 'sphere', radius = '4 mm', mass = '1 g' }]";
    let run = Run::text(BEAD, &[]).finish();
    let hair = run.world.strands().next().unwrap().partition();
    assert!(hair.length_of(hair.part_at(0.03)) < 1e-3);
    assert!(run.world.statistics().contacts.max() == 0.0 && run.world.warnings().is_empty());
}

#[test]
fn a_sag_free_tree_comes_back_to_its_rest_after_its_elements_have_split() {
    const TREE: &str = "
        version = 1
        time = { duration = 5, step = '20 ms' }
        world.air_drag = 1e-3
        world.wind = [{ time = 0, value = [0, 0, 0] }, { time = 0.1, value = [0, 0, 1] }, { time = 0.2, value = [0, 0, 0] }]
        materials.hair = { radius = '50 um', density = 1300, young = '20 GPa', damping = '1 ms' }
        strands.hair = { points = [[0, 0], [0.1, 0]], sag_free = true }
        strands.twig = { parent = 'hair', length = 0.02, sag_free = true, root.at = '60 %' }";
    for model in ["strands.hair.model=helix", "strands.hair.model=clothoid"] {
        let mut run = Run::text(TREE, &[model]);
        let seen = run.record(|run, _| {
            let hair = run.world.strands().next().unwrap();
            (hair.elements().len(), hair.point(0.1).distance(0.1 * DVec3::X))
        });
        assert!(seen.iter().any(|&(elements, away)| elements > 1 && away > 1e-3));
        assert!(seen[seen.len() - 1].1 < 1e-7, "{model}: {:?}", seen[seen.len() - 1]);
    }
}

#[test]
fn a_growing_strand_adapts() {
    let growing = ["strands.hair.growth={ from = 0.25, time = 3 }", "time.duration=2.3"];
    let mut run = Run::text(TOOTH, &growing);
    let ratios = run.record(|_, forces| forces.roots.length() / 0.01);
    assert!(run.world.elements().max() > 25.0 && (1.4..1.7).contains(&ratios[ratios.len() - 1]));
}

#[test]
fn adaptive_runs_repeat_on_any_threads_and_after_a_restore() {
    let on = |threads: usize, restores: bool| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let mut run = wisp(&["strands.wisp.grid.count=[3, 6]", "time.duration=0.7", "time.integrator=bdf2"]);
        while pool.install(|| run.step()).is_some() {
            if restores && run.world.statistics().steps.is_multiple_of(13) {
                run.world = World::restore(run.scene.model.clone(), run.world.state()).unwrap();
            }
        }
        run.world.state()
    };
    let alone = on(1, false);
    assert!(alone.statistics.elements.max() > 14.0 && alone == on(3, true));
}

fn doubts(run: &Run, doubt: Doubt) -> usize {
    run.world.doubts().episodes().iter().filter(|episode| episode.doubt == doubt).count()
}

#[test]
fn too_few_fixed_elements_get_one_warning() {
    let run = Run::text(TOOTH, &["time.duration=1.5", "strands.hair.elements=24"]).finish();
    let is_advice = |warning: &String| warning.contains(" s, strand 0 bent") && warning.contains("\"auto\"");
    assert!(doubts(&run, Doubt::TooCoarse) == 1 && run.world.warnings().iter().any(is_advice));
    assert_eq!(run.world.elements().max(), 24.0);
    assert!(Run::text(TOOTH, &["time.duration=1.5"]).finish().world.warnings().is_empty());
    assert!(
        Run::text(TOOTH, &["time.duration=0.9", "strands.hair.elements=96"])
            .finish()
            .world
            .warnings()
            .is_empty()
    );
}

#[test]
fn refinement_stops_at_the_radius_with_a_warning() {
    // The cord bends within a third of its radius.
    const CORD: &str = "
        version = 1
        time.duration = 0.5
        world = { gravity = [0, 0, 0], air_drag = 1 }
        materials.soft = { radius = '1 mm', density = 1000, young = '100 kPa', damping = '10 ms' }
        [strands.cord]
        length = 0.1
        root.tangent = [1, 0, 0]
        loads = [{ at = 'tip', force = [{ time = 0, value = [0, 0, 0] }, { time = 0.4, value = [0.6, 0.3, 0] }] }]";
    let run = Run::text(CORD, &[]).finish();
    let shortest = (0..run.strand().elements().len()).map(|element| run.strand().element_length(element));
    assert!((1e-3..2e-3).contains(&shortest.fold(f64::MAX, f64::min)));
    assert!(doubts(&run, Doubt::RefinementLimit) > 0 && doubts(&run, Doubt::TooCoarse) == 0);
}

/// The mean pull on the comb from 6 to 23 s, and its largest mean over 0.1 s.
fn combing_force(overrides: &[&str]) -> ([f64; 2], f64) {
    let mut run =
        Run::new(Source::builtin("comb-single").unwrap(), &[overrides, &["time.duration=23"]].concat());
    let steps = |time: f64| (time / run.scene.schedule.step()).round() as usize;
    let [before, window] = [6.0, 0.1].map(steps);
    let pulls = run.record(|_, forces| forces.colliders[0].y).split_off(before);
    let mean = |pulls: &[f64]| pulls.iter().sum::<f64>() / pulls.len() as f64;
    ([mean(&pulls), largest(pulls.windows(window).map(mean))], run.world.elements().mean())
}

/// The built-in scene, whose elements and steps are automatic, against fixed ones.
fn check_one_hair(reference: &str) {
    let [(found, elements), (expected, _)] = [&[][..], &[reference, "time.step=5ms"]].map(combing_force);
    println!("{found:?} N with {elements:.1} elements, for {expected:?}");
    assert!((found[0] / expected[0] - 1.0).abs() < 0.02 && (found[1] / expected[1] - 1.0).abs() < 0.05);
    assert!(elements <= 24.0);
}

#[test]
fn one_hair_is_combed_with_the_force_of_48_helices() {
    check_one_hair("strands.hair.elements=48");
}

#[test]
#[ignore = "takes longer"]
fn one_hair_is_combed_with_the_force_of_192_helices() {
    check_one_hair("strands.hair.elements=192");
}
