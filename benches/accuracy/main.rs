//! Error against time, of ways to follow a clothoid. It prints tables, and plots them.

mod integrators;
#[path = "../timing.rs"]
mod timing;

use std::hint::black_box;
use std::path::Path;

use glam::DVec3;
use integrators::{by_steps, euler, lie, runge_kutta};
use timing::time;
use tress_curves::Pose;
use tress_curves::clothoid::Clothoid;
use tress_plot::chart;
use tress_plot::chart::{Panel, Style};

/// The time for all clothoids of the reference table, and the largest error at their ends.
fn integrators() -> [(&'static str, Vec<[f64; 2]>); 4] {
    let rows = tress_validate::reference::space_clothoid();
    let cases: Vec<_> =
        rows.iter().map(|row| [0, 3, 6, 9, 12].map(|at| DVec3::from_slice(&row[at..]))).collect();
    let measure = |end: &dyn Fn(Clothoid) -> Pose| {
        let error = |&[first, last, position, tangent, normal]: &[DVec3; 5]| {
            let end = end(black_box(Clothoid { curvature: first, slope: last - first }));
            end.position
                .distance(position)
                .max(end.frame.x_axis.distance(tangent))
                .max(end.frame.y_axis.distance(normal))
        };
        let worst = || cases.iter().map(error).fold(0.0, f64::max);
        [time(worst), worst()]
    };
    let stepped = |step: integrators::Step, doublings: std::ops::Range<u32>| {
        doublings.map(|power| measure(&|clothoid| by_steps(clothoid, 1 << power, step))).collect()
    };
    let series = (1..=8).map(|power| measure(&|clothoid| clothoid.pose_to(1.0, 0.01f64.powi(power))));
    [
        ("series", series.collect()),
        ("Runge–Kutta 4", stepped(runge_kutta, 7..18)),
        ("Lie group, midpoint", stepped(lie, 6..20)),
        ("Euler", stepped(euler, 14..22)),
    ]
}

fn main() {
    // `cargo test` runs benchmarks too, without this flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return;
    }
    let mut panel = Panel::new("The end of a clothoid", ["time (s)", "error"]).logarithmic([true; 2]);
    for (name, points) in integrators() {
        println!("{name}");
        points.iter().for_each(|[seconds, error]| println!("  {:10.1} µs  {error:.1e}", 1e6 * seconds));
        panel.add(name, Style::Joined, points);
    }
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("series.png");
    chart::write(&[panel], &path).unwrap();
    println!("Wrote {}", path.display());
}
