//! The order of the two integrators, and what the second-order one must keep and must not gain.

use glam::DVec3;

use crate::cases::{check_resume, check_swing_on_wall, slide_error};
use crate::energy::{Energy, weight};
use crate::run::{MODELS, Run, largest, least, radius};

const EULER: &str = "time.integrator=euler";
const BDF2: &str = "time.integrator=bdf2";

/// So stiff that it bends by under a micrometre. It starts 30° from hanging.
const STICK: &str = "
    version = 1
    time.duration = 0.6
    materials.stick = { radius = '5 mm', density = 1300, young = '200 GPa' }
    strands.a = { length = 0.2, elements = 2, root = { mode = 'pinned', tangent = [1, -1.7320508075688772, 0] } }";

/// It sags and swings, with every kind of force that depends on speed.
const SPRING: &str = "
    version = 1
    time.duration = 0.2
    world.air_drag = 1e-3
    materials.nylon = { radius = '0.3 mm', density = 1140, young = '2.7 GPa', damping = '4 ms' }
    strands.a = { length = 0.2, elements = 6, curvature = [3, 5, 0], root.tangent = [1, 0, 0] }";

/// It starts straight, 2° from hanging.
const CORD: &str = "
    version = 1
    time.duration = 5
    materials.cord = { radius = '1 mm', density = 1100, young = '10 MPa' }
    strands.a = { length = 1, root = { mode = 'pinned', tangent = [0.035, -1, 0] } }";

const DROP: &str = "
    version = 1
    time.duration = 0.4
    world.friction = 0.3
    materials.cord = { radius = '1 mm', density = 1100, young = '10 MPa', damping = '1 ms' }
    strands.a = { length = 0.2, root = { mode = 'free', tangent = [1, 0, 0] } }
    colliders.floor.shape = 'plane'";

/// Errors are compared at multiples of this time, in seconds.
const INTERVAL: f64 = 0.02;

fn tips(toml: &str, overrides: &[&str], step: f64) -> Vec<DVec3> {
    let tips = Run::text(toml, &[overrides, &[&format!("time.step={step}")]].concat())
        .record(|run, _| run.point(1.0));
    tips.chunks((INTERVAL / step).round() as usize).map(|chunk| chunk[chunk.len() - 1]).collect()
}

/// Whether the error falls with this power of the step, as `step` is halved twice.
fn has_order(order: f64, toml: &str, overrides: &[&str], step: f64, exact: &[DVec3]) -> bool {
    let errors = [1.0, 0.5, 0.25].map(|share| {
        largest(tips(toml, overrides, share * step).iter().zip(exact).map(|(a, b)| a.distance(*b)))
    });
    let orders = [0, 1].map(|index| (errors[index] / errors[index + 1]).log2());
    println!(
        "{overrides:?}: errors of {:.2?} µm, so orders of {orders:.2?}",
        errors.map(|error| 1e6 * error)
    );
    orders.iter().all(|found| (found - order).abs() < 0.2)
}

/// The tips of a rigid `STICK`, from θ″ = −(3g/2L) sin θ by leapfrog with steps of 10 µs.
fn rigid_stick() -> Vec<DVec3> {
    let (mut angle, mut rate, step) = (30f64.to_radians(), 0.0, INTERVAL / 2000.0);
    let next = |_| {
        for _ in 0..2000 {
            angle += 0.5 * step * rate;
            rate -= step * 1.5 * 9.81 / 0.2 * angle.sin();
            angle += 0.5 * step * rate;
        }
        0.2 * DVec3::new(angle.sin(), -angle.cos(), 0.0)
    };
    (0..30).map(next).collect()
}

fn check_order(integrator: &str, order: f64) {
    let mut verdicts = vec![has_order(order, STICK, &[integrator], 0.01, &rigid_stick())];
    for model in MODELS {
        let overrides = [integrator, &format!("strands.a.model={model}")];
        // A sixteenth of the finest step leaves a sixteenth of its error, or less.
        verdicts.push(has_order(order, SPRING, &overrides, 0.002, &tips(SPRING, &overrides, 0.002 / 64.0)));
    }
    assert_eq!(verdicts, [true; 4]);
}

#[test]
fn the_error_of_euler_falls_as_the_step() {
    check_order(EULER, 1.0);
}

#[test]
fn the_error_of_bdf2_falls_as_the_square_of_the_step() {
    check_order(BDF2, 2.0);
}

/// The share of its amplitude that the first mode of `CORD` has at its last turn, and the time of that turn.
fn swing_kept(integrator: &str) -> (f64, f64) {
    // A hanging chain's first mode is J₀(2.405 √u), where u is the share of its length below. Modes are orthogonal.
    let mode = |u: f64| {
        (1..12).rev().fold(1.0, |sum, k| 1.0 - sum * 0.25 * 2.404_826f64.powi(2) * u / f64::from(k * k))
    };
    let amplitude = |run: &Run| {
        run.points()
            .zip(0..)
            .map(|(point, index)| point.x * mode(0.995 - 0.01 * f64::from(index)))
            .sum::<f64>()
            .abs()
    };
    let mut run = Run::text(CORD, &[integrator]);
    let start = amplitude(&run);
    let seen = run.record(|run, _| (amplitude(run) / start, run.time()));
    let (kept, time) = seen.windows(3).rfind(|three| three[1].0 >= three[0].0.max(three[2].0)).unwrap()[1];
    println!("{integrator}: {:.3} % of the swing is left at {time:.3} s", 100.0 * kept);
    (kept, time)
}

#[test]
fn euler_damps_a_swing_as_theory_says() {
    // The amplitude falls as exp(−ω²ht/2), and ω = 1.2024 √(g/L).
    let (kept, time) = swing_kept(EULER);
    assert!((kept / (-0.5 * 1.2024f64.powi(2) * 9.81 * 0.005 * time).exp() - 1.0).abs() < 0.005);
}

#[test]
fn bdf2_keeps_a_swing() {
    let (kept, time) = swing_kept(BDF2);
    assert!((kept - 1.0).abs() < 0.005 && time > 4.1);
}

#[test]
fn bdf2_slides_at_the_right_rate() {
    let errors = MODELS.map(|model| slide_error(&[BDF2, &format!("strands.a.model={model}")], 0.15));
    assert!(errors.iter().all(|error| error.abs() < 0.01), "{errors:?}");
}

#[test]
fn bdf2_swings_on_a_wall_as_without_it() {
    check_swing_on_wall(&[BDF2]);
}

#[test]
fn bdf2_resumes_bit_for_bit() {
    check_resume(Run::case("swing-on-wall", &[BDF2]));
}

#[test]
fn with_bdf2_a_dropped_cord_neither_bounces_nor_gains_energy() {
    // It falls 5 mm in its last step, so these land in different parts of a step.
    let outcomes = [0.050, 0.0513, 0.0526, 0.0539].map(|height| {
        let mut run = Run::text(DROP, &[BDF2, &format!("strands.a.root.position=[0, {height}, 0]")]);
        let (start, fall) = (Energy::of(&run.world).total(), weight(&run.world) * height);
        let seen = run.record(|run, _| (run.centre().y / radius(&run.world), Energy::of(&run.world).total()));
        let landed = || seen.iter().map(|seen| seen.0).skip_while(|height| *height > 1.1);
        let (lowest, highest) = (least(landed()), largest(landed()));
        let gain = (largest(seen.iter().map(|seen| seen.1)) - start) / fall;
        println!(
            "from {height} m: it stays at {lowest:.3} to {highest:.3} radii, and gains {:.3} % of its fall",
            100.0 * gain
        );
        lowest > 0.3 && highest <= 1.1 && gain < 0.005
    });
    assert_eq!(outcomes, [true; 4]);
}
