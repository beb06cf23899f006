//! The narrow phase's time against its precision, on pairs recorded from a combing: figure 17 of Crespel et al. 2024.
//! It prints tables, and plots them.

mod segments;
#[path = "../timing.rs"]
mod timing;

use std::path::Path;

use glam::DVec3;
use timing::time;
use tress_curves::{Chain, Closest, Cubic, Curve, Span, closest_points, refine};
use tress_plot::chart;
use tress_plot::chart::{Panel, Style};
use tress_scene::{Scene, Source};

/// Hairs whose centrelines are nearer than this touch.
const TOUCH: f64 = 101e-6;
/// How many pairs that touch are timed, and how many that do not.
const PAIRS: usize = 400;

type Pair<C> = [(C, Span); 2];

/// A 10 × 10 wisp in mid-comb.
fn combed() -> Vec<Chain> {
    let source = Source::builtin("comb-wavy")
        .unwrap()
        .with_overrides(&["strands.wisp.grid.count=[10,10]", "strands.wisp.elements=12", "time.step=5ms"])
        .unwrap();
    let mut world = Scene::read(source).unwrap().start().unwrap();
    (1..=2000).for_each(|step| drop(world.advance_to(0.005 * f64::from(step)).unwrap()));
    world.strands().cloned().collect()
}

/// The pairs of elements whose boxes overlap, as the paper's broad phase gives them.
fn pairs(strands: &[Chain]) -> Vec<Pair<Chain>> {
    let element = |(strand, chain): (usize, &Chain), index: usize| {
        let span = chain.partition().span(index);
        let points = (0..=32).map(|sample| chain.point(span.at(f64::from(sample) / 32.0)));
        let corners =
            points.fold([DVec3::MAX, DVec3::MIN], |[low, high], point| [low.min(point), high.max(point)]);
        (strand, span, corners)
    };
    let all = Vec::from_iter(
        strands.iter().enumerate().flat_map(|strand| (0..12).map(move |index| element(strand, index))),
    );
    let both = all.iter().flat_map(|a| all.iter().filter(move |b| a.0 < b.0).map(move |b| [a, b]));
    let near = both.filter(|[a, b]| (a.2[0].max(b.2[0]) - a.2[1].min(b.2[1])).max_element() < TOUCH);
    near.map(|pair| pair.map(|element| (strands[element.0].clone(), element.1))).collect()
}

/// For each precision: the mean error in arc length, the seconds for a pair that touches, and for one that does not.
fn measure<C: Curve>(
    name: &str,
    pairs: &[Pair<C>],
    precisions: impl Iterator<Item = f64>,
    find: impl Fn(&Pair<C>, f64) -> Option<Closest>,
) -> Vec<[f64; 3]> {
    let exact = |[(a, first), (b, second)]: &Pair<C>| {
        let found = closest_points(a, b, [*first, *second], TOUCH, 1e-15)?;
        Some(refine(a, b, [*first, *second], found.arcs, 1e-14))
    };
    let (touching, apart): (Vec<_>, Vec<_>) =
        pairs.iter().map(|pair| (pair, exact(pair))).partition(|pair| pair.1.is_some());
    println!("\n{name}: {} pairs touch, and {} do not", touching.len(), apart.len());
    println!("precision (m)  error in arc length (m)  touching (µs)  apart (µs)  missed");
    let [touching, apart] =
        [touching, apart].map(|all| Vec::from_iter(all.iter().copied().step_by(all.len().div_ceil(PAIRS))));
    let row = |precision: f64| {
        let error = |&(pair, exact): &(&Pair<C>, Option<Closest>)| {
            let (found, exact) = (find(pair, precision)?.arcs, exact?.arcs);
            Some((found[0] - exact[0]).abs().max((found[1] - exact[1]).abs()))
        };
        let errors = Vec::from_iter(touching.iter().filter_map(error));
        let (error, missed) =
            (errors.iter().sum::<f64>() / errors.len() as f64, touching.len() - errors.len());
        let [hit, miss] = [&touching, &apart].map(|pairs| {
            time(|| pairs.iter().filter_map(|pair| find(pair.0, precision)).count()) / pairs.len() as f64
        });
        println!("{precision:13.0e}  {error:23.1e}  {:13.2}  {:10.2}  {missed:6}", 1e6 * hit, 1e6 * miss);
        [error, hit, miss]
    };
    let rows = Vec::from_iter(precisions.map(row));
    let (first, last) = (rows[0], rows[rows.len() - 1]);
    let [hit, miss] =
        [1, 2].map(|column| (last[column] / first[column]).powf((first[0] / last[0]).log10().recip()));
    println!(
        "A tenth of the error costs {hit:.2} times as much where they touch, and {miss:.2} times where not."
    );
    rows
}

fn branch_and_bound<C: Curve>([(a, first), (b, second)]: &Pair<C>, precision: f64) -> Option<Closest> {
    closest_points(a, b, [*first, *second], TOUCH, precision)
}

fn main() {
    // `cargo test` runs benchmarks too, without this flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return;
    }
    let helices = pairs(&combed());
    let spline =
        |(chain, span): &(Chain, Span)| (Cubic::hermite(chain, *span), Cubic::hermite(chain, *span).span());
    let splines = Vec::from_iter(helices.iter().map(|pair| pair.each_ref().map(spline)));
    let powers = |powers: std::ops::RangeInclusive<i32>| powers.map(|power| 0.1f64.powi(power));
    let on_segments = |pair: &Pair<Chain>, spacing| segments::closest_points(pair, spacing, TOUCH);
    let all = [
        ("helices", measure("Helices", &helices, powers(7..=14), branch_and_bound)),
        ("cubic splines", measure("Cubic splines", &splines, powers(7..=14), branch_and_bound)),
        ("segments", measure("Segments of that length", &helices, powers(3..=5), on_segments)),
    ];
    let panels = [(1, "Pairs that touch"), (2, "Pairs that do not")].map(|(column, title)| {
        let mut panel =
            Panel::new(title, ["mean error in arc length (m)", "time for a pair (s)"]).logarithmic([true; 2]);
        all.iter().for_each(|(name, rows)| {
            panel.add(*name, Style::Joined, rows.iter().map(|row| [row[0], row[column]]))
        });
        panel
    });
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("narrow.png");
    chart::write(&panels, &path).unwrap();
    println!("\nWrote {}", path.display());
}
