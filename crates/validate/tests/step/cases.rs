//! Small scenes with a known answer, each of a kind that a step can get wrong, at default settings.

use std::f64::consts::PI;

use glam::DVec3;
use tress_scene::Source;
use tress_sim::{Curve, World};

use crate::paths::Oracle;
use crate::run::{MODELS, Run, case, largest, least, radius};
use crate::topology::{self, Tangle};

/// How far `slide` moves in its second, as a share of `exact`, less 1.
pub fn slide_error(overrides: &[&str], exact: f64) -> f64 {
    let run = Run::case("slide", overrides);
    let (start, basis) = (run.centre(), run.strand().basis());
    let distance = (run.finish().centre() - start).x;
    println!("{basis:?}: it slides {distance:.5} m, for {exact:.5} m");
    distance / exact - 1.0
}

/// Implicit Euler goes a t (t + h)/2, and here t = 1 s and h = 5 ms.
fn check_slides(overrides: &[&str], acceleration: f64) {
    let errors = MODELS.map(|model| {
        slide_error(
            &[&[&format!("strands.a.model={model}")[..]], overrides].concat(),
            0.5 * acceleration * 1.005,
        )
    });
    assert!(errors.iter().all(|error| error.abs() < 0.01), "{errors:?}");
}

#[test]
fn slide() {
    check_slides(&[], 0.3);
}

#[test]
fn slide_of_a_thick_rod_without_friction() {
    let thick = "materials.hair={ radius = '5 mm', density = 1300, young = '1 GPa', damping = '1 ms' }";
    check_slides(&["world.friction=0", thick, "strands.a.root.position.1=5 mm"], 3.0);
}

#[test]
fn slide_of_a_short_hair_without_friction() {
    check_slides(&["world.friction=0", "strands.a.length=5 mm"], 3.0);
}

#[test]
fn slide_beside_a_distant_wisp() {
    let wisp = "strands.wisp={ length = 0.1, curvature = [9, 60, 0], start = 'straight', curl_time = 0.3, \
                root.position = [0, 0.2, 1], grid = { count = [3, 3], spacing = '0.4 mm', jitter = 0.2 } }";
    check_slides(&[wisp], 0.3);
}

/// However the hairs come to lie on each other, the floor's friction is the same, and so is the way of their centre.
#[test]
fn slide_of_a_pile() {
    let pile = [
        "strands.a.root.position.1=0.2 mm",
        "strands.a.grid={ count = [1, 4], spacing = '0.1 mm', jitter = 0 }",
    ];
    let centre = |run: &Run| run.world.strands().map(|strand| strand.point(0.1).x).sum::<f64>() / 4.0;
    let run = Run::case("slide", &pile);
    let distance = -centre(&run) + centre(&run.finish());
    println!("it slides {distance:.5} m, for 0.15075 m");
    assert!((distance / 0.15075 - 1.0).abs() < 0.04);
}

/// A wall with no friction takes the part of gravity that is normal to it, and changes nothing else.
pub fn check_swing_on_wall(overrides: &[&str]) {
    let tips = |more: &[&str]| {
        Run::case("swing-on-wall", &[overrides, more].concat()).record(|run, _| (run.time(), run.point(1.0)))
    };
    let (leaning, free) = (tips(&[]), tips(&["solver.detection=none", "world.gravity.2=0"]));
    let turn = leaning.iter().min_by(|a, b| a.1.x.total_cmp(&b.1.x)).unwrap().0;
    let apart = largest(leaning.iter().zip(&free).map(|(a, b)| (a.1 - b.1).truncate().length()));
    println!(
        "it turns back at {turn:.3} s, and its tip is within {:.3} mm of that with no wall",
        1e3 * apart
    );
    // One step, and 1 % of the swing's width.
    assert!((turn - 0.385).abs() < 0.0051 && apart < 2e-3);
}

#[test]
fn swing_on_wall() {
    check_swing_on_wall(&[]);
}

#[test]
fn creep() {
    let centres = Run::case("creep", &[]).record(|run, _| (run.time(), run.point(0.5)));
    // It may settle in its first second.
    let (settled, last) = (centres[199], centres[centres.len() - 1]);
    let speed = last.1.distance(settled.1) / (last.0 - settled.0);
    println!("it creeps at {:.4} µm/s", 1e6 * speed);
    assert!(speed < 0.2e-6);
}

#[test]
fn twist_passes_through() {
    topology::check(Tangle::Pair, &[("clothoid", 12, 5.0)]);
}

#[test]
fn self_passage() {
    topology::check(Tangle::Plectoneme, &[("helix", 12, 5.0), ("clothoid", 12, 5.0)]);
}

#[test]
fn counted_crossing() {
    let mut run = Run::case("counted-crossing", &[]);
    let mut oracle = Oracle::new(&run.world);
    run.watch(|world| oracle.watch(world)).unwrap();
    let (turns, counted) = (topology::linking(&run.world, [0, 1]), run.world.statistics().crossings);
    let warnings = run.world.warnings();
    println!("{turns:.2} turns of 15, {} crossings, {counted} counted, {warnings:?}", oracle.crossings.len());
    let crossed = counted > 0 || !oracle.crossings.is_empty() || (turns - 15.0).abs() > 0.1;
    assert!(!crossed || (counted > 0 && !warnings.is_empty()));
}

/// The collider is at the same place at both ends of this step, and sweeps through the hair between.
fn check_hit(name: &str, step: usize) {
    let seen = Run::case(name, &[])
        .record(|run, forces| (forces.colliders[0].length(), run.point(0.8).with_y(0.0).length()));
    let (force, moved) = (seen[step].0, largest(seen.iter().map(|seen| seen.1)));
    println!(
        "the collider takes {:.2} µN in that step, and the hair moves by {:.2} mm",
        1e6 * force,
        1e3 * moved
    );
    assert!(force > 1e-6 && moved > 1e-3);
}

#[test]
fn fast_paddle() {
    check_hit("fast-paddle", 0);
}

#[test]
fn tap_within_step() {
    check_hit("tap-within-step", 1);
}

/// Runs a strand that is pushed end-on. Returns the largest and the last force on the collider, in newtons.
fn push(run: &mut Run) -> (f64, f64) {
    let forces = run.record(|_, forces| forces.colliders[0].length());
    let (peak, last) = (largest(forces.iter().copied()), forces[forces.len() - 1]);
    println!("the force peaks at {peak:.3e} N, and ends at {last:.3e} N");
    (peak, last)
}

/// How far the first strand strays from the line through the origin along `axis`.
fn deflection(run: &Run, axis: DVec3) -> f64 {
    largest(run.points().chain([run.point(1.0)]).map(|point| point.reject_from(axis).length()))
}

#[test]
fn hair_on_floor() {
    let mut run = Run::case("hair-on-floor", &[]);
    let (peak, last) = push(&mut run);
    let (aside, height) = (deflection(&run, DVec3::Y), (run.point(1.0).y + 0.105) / radius(&run.world));
    println!("it bends {:.1} mm aside, and its tip is {height:.2} radii above the floor", 1e3 * aside);
    assert!(peak < 1e-3 && last > 0.0 && aside > 0.01 && (0.3..1.5).contains(&height));
}

/// A correction that bows the hair out can lift its tip clear of the floor, and so undo the contact that pushed it.
#[test]
fn a_collider_has_a_force_only_from_contacts_that_are_there() {
    for elements in 8..=16 {
        let mut run =
            Run::case("hair-on-floor", &[&format!("strands.a.elements={elements}"), "time.duration=0.4"]);
        let mut substeps = 0;
        while let Some(forces) = run.step() {
            let is_whole = std::mem::replace(&mut substeps, run.world.statistics().subdivisions) == substeps;
            let (reported, left) =
                (forces.colliders[0], -run.world.contacts().map(|contact| contact.force).sum::<DVec3>());
            // A tenth of a micronewton moves this hair by a tenth of its radius in a step.
            let is_right = reported.distance(left) < 0.1 * reported.length() + 1e-7;
            assert!(is_right || !is_whole, "{elements} elements, at {} s: {reported} for {left}", run.time());
        }
    }
}

#[test]
fn head_on() {
    let (peak, last) = push(&mut Run::case("head-on", &[]));
    // Clamped and pinned, it buckles under 20.19 EI/L² = 0.396 N. Inertia adds to that while it bows out.
    assert!((last / 0.40 - 1.0).abs() < 0.05 && peak < 10.0);
}

#[test]
fn straight_spike() {
    let mut run = Run::case("straight-spike", &[]);
    let (peak, _) = push(&mut run);
    let bow = deflection(&run, run.point(1.0));
    println!("it bows by {:.1} mm", 1e3 * bow);
    // Pinned at both ends, it buckles under π² EI/L² = 0.031 N, and inertia adds to that.
    assert!((0.02..0.2).contains(&peak) && bow > 5e-3);
}

/// The deflection of `column` after each step, in lengths, under so many times Euler's load.
fn column(model: &str, loads: f64) -> Vec<f64> {
    let euler = PI * PI * (1e9 * PI * 1e-12 / 4.0) / (4.0 * 0.2 * 0.2);
    let load = format!("strands.a.loads=[{{ at = 'tip', force = [{}, 0, 0] }}]", -loads * euler);
    Run::case("column", &[&format!("strands.a.model={model}"), &load])
        .record(|run, _| run.point(1.0).with_x(0.0).length() / 0.2)
}

#[test]
fn a_column_buckles_under_twice_eulers_load() {
    let ends = MODELS.map(|model| column(model, 2.0).pop().unwrap());
    println!("the tips end {ends:.4?} lengths aside");
    // The elastica has 2k/K(k), where K(k) = π/√2.
    assert!(ends.iter().all(|end| (end / 0.797 - 1.0).abs() < 0.02));
}

#[test]
fn a_column_stays_straight_under_half_of_eulers_load() {
    let furthest = largest(MODELS.map(|model| largest(column(model, 0.5))));
    println!("the tips go {furthest:.1e} lengths aside");
    // A tenth of the radius.
    assert!(furthest < 5e-4);
}

#[test]
fn launched() {
    let heights = ["0.5 ms", "0.1 ms"].map(|step| {
        let mut run = Run::case("launched", &[&format!("time.step={step}")]);
        let heights = run.record(|run, _| [0.0, 1.0].map(|end| run.point(end).y / radius(&run.world)));
        let highest = largest(heights.iter().flatten().copied());
        let resting = least(heights[heights.len() / 2..].iter().flatten().copied());
        println!("steps of {step}: it rises by {highest:.3} radii, and rests at {resting:.3}");
        (highest, resting)
    });
    assert!(heights.iter().all(|&(highest, resting)| highest < 1.1 && resting > 0.9));
}

#[test]
fn launched_notes_its_overlap() {
    let notes = |overrides: &[&str]| {
        let run = Run::case("launched", overrides);
        run.scene.notes(&run.world).join(" ")
    };
    let (sunken, clear) = (notes(&[]), notes(&["strands.a.root.position=[0, '2 mm', 0]"]));
    println!("in the floor: {sunken:?}; above it: {clear:?}");
    assert!(sunken.contains("overlap") && !clear.contains("overlap"));
}

#[test]
fn pinch_force() {
    let mut run = Run::case("pinch-force", &[]);
    let stop = run.watch(|_| ()).err().map(|error| error.to_string());
    let said = Vec::from_iter(run.world.warnings().into_iter().chain(stop));
    println!("{said:?}");
    assert!(said.iter().any(|text| text.contains("pinch")));
}

#[test]
fn pulley() {
    let heights = Run::case("pulley", &[]).record(|run, _| [run.point(0.0).y, run.point(1.0).y]);
    // Second differences, of 0.1, 0.2 and 0.3 s.
    let [light, heavy] =
        [0, 1].map(|end| (heights[19][end] - 2.0 * heights[39][end] + heights[59][end]) / 0.01);
    println!("the weights gain speed at {light:.4} and {heavy:.4} m/s²");
    // g (150 − 100)/(150 + 100).
    assert!([light, -heavy].iter().all(|rate| (rate / 1.962 - 1.0).abs() < 0.02));
}

#[test]
fn far_contact() {
    let tips = |overrides: &[&str]| Run::case("far-contact", overrides).record(|run, _| run.point(1.0));
    let (alone, beside) = (tips(&[]), tips(&["colliders.wall.point=[10.000055, 0, 0]"]));
    let apart = largest(alone.iter().zip(beside).map(|(a, b)| a.distance(b)));
    println!("the tip differs by {:.3} µm", 1e6 * apart);
    // One radius, in a fall of 30 cm.
    assert!(apart < 50e-6);
}

fn check_few_iterations(run: Run) {
    let run = run.finish();
    let statistics = run.world.statistics();
    let (mean, most) = (statistics.rounds.mean(), statistics.rounds.max());
    println!(
        "{mean:.1} iterations a step, and at most {most}; {} steps unconverged",
        statistics.unconverged_steps
    );
    assert!(mean <= 8.0 && most <= 20.0 && statistics.unconverged_steps == 0);
}

#[test]
fn pinned_crawl() {
    check_few_iterations(Run::case("pinned-crawl", &[]));
}

#[test]
fn axial_torque() {
    // Without the torque it must start, so that a refusal is for the spin that nothing resists.
    check_few_iterations(Run::case("axial-torque", &["strands.s.loads.0.torque=[0, 0, 0]"]));
    match Run::try_new(case("axial-torque"), &[]) {
        Ok(run) => check_few_iterations(run),
        Err(refusal) => {
            println!("{refusal:#}");
            assert!(refusal.is_bad_input());
        }
    }
}

#[test]
fn root_jump() {
    let run = Run::case("root-jump", &[]).finish();
    println!(
        "it ends with {} subdivisions, and its tip at {:.3}",
        run.world.statistics().subdivisions,
        run.point(1.0)
    );
    assert!(run.point(0.0).distance(DVec3::splat(0.15)) < 1e-9 && run.point(1.0).is_finite());
}

/// A world that is restored halfway must end with the same bits as one that goes on.
pub fn check_resume(mut run: Run) {
    for _ in 0..run.scene.schedule.steps() / 2 {
        run.step();
    }
    let world = World::restore(run.scene.model.clone(), run.world.state()).unwrap();
    let [resumed, whole] = [Run { scene: run.scene.clone(), world }, run].map(Run::finish);
    println!("the tips differ by {:e} m", resumed.point(1.0).distance(whole.point(1.0)));
    // The text tells −0 from 0, which `==` does not.
    assert!(format!("{:?}", resumed.world.state()) == format!("{:?}", whole.world.state()));
}

#[test]
fn a_free_root_resumes_bit_for_bit() {
    check_resume(Run::new(Source::builtin("loop").unwrap(), &[]));
}

#[test]
fn a_pinned_root_resumes_bit_for_bit() {
    check_resume(Run::case("pinned-crawl", &[]));
    check_resume(Run::case("swing-on-wall", &[]));
}

/// The root's force over the load is 1.52 for a point contact, and e^(μπ/2) = 1.60 for a limp wrap.
fn check_tooth(duration: &str) {
    let mut run = Run::text(
        include_str!("../../src/tooth.toml"),
        &["strands.hair.model=clothoid", "strands.hair.elements=400", duration],
    );
    let seen = run.record(|run, forces| (run.time() > 2.2).then(|| forces.roots.length() / 0.01));
    let ratios = || seen.iter().flatten().copied();
    let (low, high) = (least(ratios()), largest(ratios()));
    println!("the ratio is from {low:.3} to {high:.3} in {} steps", ratios().count());
    assert!(low > 1.45 && high < 1.65);
}

#[test]
fn the_pull_round_a_tooth_is_steady() {
    check_tooth("time.duration=2.5");
}

#[test]
#[ignore = "takes longer"]
fn the_pull_round_a_tooth_is_steady_to_the_end() {
    check_tooth("time.duration=4");
}
