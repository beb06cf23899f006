//! Hair that varies: the draws against their distributions.

use std::f64::consts::{PI, TAU};

use glam::DVec3;
use statrs::function::erf::erf;
use tress_base::Result;
use tress_plot::chart::{Panel, Style};
use tress_scene::{Scene, Source};

use crate::Expected::AtMost;
use crate::Report;

const TRESS: &str = "
version = 1
seed = 7
time.duration = 0
[materials.hair]
radius = { mean = '36 um', sd = '5 um' }
density = 1300
young = { min = '3 GPa', max = '5 GPa' }
strength = { mean = '200 MPa', sd = '20 MPa' }
[strands.tress]
length = { mean = '10 cm', sd = '6 cm' }
curvature = [0, 0, { mean = 20, sd = 30 }]
root.normal = 'random'
grid = { count = [100, 100], spacing = '1 mm' }
";
/// Chance alone gives a larger Kolmogorov distance times √n, or a larger correlation times √n, once in a thousand.
const KOLMOGOROV: f64 = 1.95;
const CORRELATION: f64 = 3.29;

fn normal(mean: f64, sd: f64, value: f64) -> f64 {
    0.5 * (1.0 + erf((value - mean) / (sd * 2f64.sqrt())))
}

pub fn draws(report: &mut Report) -> Result<()> {
    let group = Scene::read(Source::text("a varied tress", TRESS))?.model.groups.swap_remove(0);
    // Each draw as the share of its distribution that lies below it, which is then uniform.
    let shares = |share: &dyn Fn(usize) -> f64| Vec::from_iter((0..group.roots.len()).map(share));
    let material = |strand: usize| group.variants[strand].materials[0];
    let cut = normal(0.1, 0.06, 0.01);
    let angle = |normal: DVec3| (normal.x.atan2(normal.z) + PI) / TAU;
    let all = [
        ("radius", shares(&|strand| normal(36e-6, 5e-6, material(strand).semi_axes[0]))),
        ("young", shares(&|strand| (material(strand).young - 3e9) / 2e9)),
        ("strength", shares(&|strand| normal(2e8, 2e7, material(strand).strength.unwrap_or(f64::NAN)))),
        (
            "length, cut at 1 cm",
            shares(&|strand| (normal(0.1, 0.06, group.variants[strand].length) - cut) / (1.0 - cut)),
        ),
        ("curvature", shares(&|strand| normal(20.0, 30.0, group.variants[strand].curvature[0].z))),
        ("direction of curl", shares(&|strand| angle(group.roots[strand].frame.y_axis))),
    ];
    let count = group.roots.len() as f64;
    let mut panel = Panel::new(
        "10 000 hairs against their distributions",
        ["share that should be below", "share that is below, less that (%)"],
    );
    panel.add("theory", Style::Theory, [[0.0, 0.0], [1.0, 0.0]]);
    for (name, own) in &all {
        let mut sorted = own.clone();
        sorted.sort_by(f64::total_cmp);
        let misses =
            sorted.iter().zip(0..).map(|(&share, below)| [share, (f64::from(below) + 0.5) / count - share]);
        let distance = misses.clone().map(|miss| miss[1].abs()).fold(0.0, f64::max) + 0.5 / count;
        report.check(
            format!("{name}: Kolmogorov's distance × √n"),
            distance * count.sqrt(),
            AtMost(KOLMOGOROV),
        );
        panel.add(*name, Style::Line, misses.step_by(20).map(|[share, miss]| [share, 100.0 * miss]));
    }
    let correlation = |a: &[f64], b: &[f64]| {
        12.0 * a.iter().zip(b).map(|(a, b)| (a - 0.5) * (b - 0.5)).sum::<f64>().abs() / count.sqrt()
    };
    let pairs = (0..all.len()).flat_map(|first| (0..first).map(move |second| (first, second)));
    let between = pairs.map(|(first, second)| correlation(&all[first].1, &all[second].1)).fold(0.0, f64::max);
    let along = all.iter().map(|(_, own)| correlation(own, &own[1..])).fold(0.0, f64::max);
    report.check("largest correlation of two properties × √n", between, AtMost(CORRELATION));
    report.check("largest correlation of a hair with the next × √n", along, AtMost(CORRELATION));
    report.panels.push(panel);
    Ok(())
}
