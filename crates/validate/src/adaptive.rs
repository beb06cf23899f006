//! Hairs that bend within a fraction of a millimetre, with automatic elements.

use std::f64::consts::{FRAC_PI_2, TAU};

use tress_base::Result;
use tress_plot::chart::{Panel, Style};
use tress_sim::Curve;

use crate::Expected::{AtLeast, AtMost, Near};
use crate::Report;
use crate::lab::Run;
use crate::numerics::{largest, spaced};

pub fn tooth(report: &mut Report) -> Result<()> {
    let mut panel = Panel::new("A hair is drawn round a tooth", ["time (s)", "pull over load"]);
    for load in [1.0, 10.0, 100.0] {
        let pull = format!("strands.hair.loads[0].force[2].value=[0, '-{load} mN', 0]");
        let mut run = Run::text("the tooth", include_str!("tooth.toml"), &[&pull])?;
        let mut ratios = run.watch(|now, forces| [now.time(), 1e3 * forces.roots.length() / load])?;
        ratios.retain(|step| step[0] > 2.2);
        // It is 1.52 for a point contact, and e^(μπ/2) for a limp wrap.
        let [low, high] = [-1.0, 1.0].map(|sign| sign * largest(ratios.iter().map(|step| sign * step[1])));
        report.check(format!("least pull over a load of {load} mN"), low, AtLeast(1.45));
        report.check("  largest", high, AtMost(1.67));
        report.check("  most elements", run.world.elements().max(), AtMost(60.0));
        panel.add(format!("{load} mN"), Style::Line, ratios);
    }
    panel.add("capstan law", Style::Theory, [2.2, 4.0].map(|time| [time, (0.3 * FRAC_PI_2).exp()]));
    report.panels.push(panel);
    Ok(())
}

/// The knot's friction. The law lets a knot loosen by itself only where this is below ε.
const FRICTION: f64 = 0.02;
/// The values of ε = √(h/R) at which it is measured, and those between which it is drawn.
const TIGHTNESSES: [f64; 5] = [0.05, 0.075, 0.1, 0.125, 0.15];
const RANGE: [f64; 2] = [0.046, 0.2];
const WAYS: [(f64, &str); 2] = [(1.0, "tightening"), (-1.0, "loosening")];
/// The pull over the law's with 600 equal clothoids, by the test below. The law is only the leading term for small ε.
const FINE: [[f64; 5]; 2] = [[1.110, 1.142, 1.182, 1.226, 1.275], [0.951, 1.005, 1.048, 1.095, 1.140]];
/// The seconds for which it settles, and then for each way.
const SETTLING: f64 = 1.0;
const STROKE: f64 = 4.0;

/// F h²/EI, after Audoly, Clauvelin and Neukirch 2007. `way` is 1 for tightening and −1 for loosening.
fn law(tightness: f64, way: f64) -> f64 {
    0.5 * tightness.powi(4) + way * 0.492 * FRICTION * tightness.powi(3)
}

/// The knot in one step.
#[derive(Clone, Copy)]
struct Knot {
    way: f64,
    /// F h²/EI.
    pull: f64,
    /// ε, with the shortening as 2πR.
    tightness: f64,
}

/// Tightens the knot by a load on its tip, and lets it loosen again. Gives the steps in which it slides.
fn pull_knot(overrides: &[&str]) -> Result<Vec<Knot>> {
    let start = |overrides: &[&str]| Run::text("the knot", include_str!("knot.toml"), overrides);
    let material = start(&[])?.world.model().groups[0].material;
    let (radius, unit) =
        (material.contact_radius(), material.stiffness().z / material.contact_radius().powi(2));
    // Even in 1/ε, so that the hair moves slowly while its tension is low.
    let stroke = |way: f64, from: f64| {
        spaced([0.0, 1.0], 40).map(move |share| {
            let tightened = if way > 0.0 { share } else { 1.0 - share };
            let tightness = ((1.0 - tightened) / RANGE[0] + tightened / RANGE[1]).recip();
            format!(
                "{{ time = {}, value = [{:e}, 0, 0] }}",
                from + share * STROKE,
                unit * law(tightness, way)
            )
        })
    };
    let turn = SETTLING + STROKE;
    let keys = Vec::from_iter(stroke(1.0, SETTLING).chain(stroke(-1.0, turn + 0.1)));
    let settings = [
        format!("strands.hair.loads=[{{ at = 'tip', force = [{}] }}]", keys.join(", ")),
        format!("world.friction={FRICTION}"),
        format!("time.duration={}", turn + STROKE + 0.1),
    ];
    let seen = start(&[&settings.each_ref().map(String::as_str), overrides].concat())?.watch(|now, _| {
        let shortening = now.strand().length() - now.point(0.0).distance(now.point(1.0));
        let load =
            now.world.rods().flat_map(|rod| rod.loads(now.time())).map(|load| load.force.x).sum::<f64>();
        let knot = Knot {
            way: if now.time() <= turn { 1.0 } else { -1.0 },
            pull: load / unit,
            tightness: (TAU * radius / shortening).sqrt(),
        };
        (now.time() > SETTLING).then_some(knot)
    })?;
    let seen = Vec::from_iter(seen.into_iter().flatten());
    // Friction holds it at the start of each way.
    let sliding = seen
        .chunk_by(|a, b| a.way == b.way)
        .flat_map(|own| own.iter().skip_while(|knot| (knot.tightness / own[0].tightness - 1.0).abs() < 0.02));
    Ok(sliding.copied().collect())
}

/// For tightening and for loosening, the pull over the law's at each of the `TIGHTNESSES`. The knot moves by fits and
/// starts, so each is read off a straight line through the steps within a fifth of that ε.
fn over_law(seen: &[Knot]) -> [[f64; 5]; 2] {
    WAYS.map(|(way, _)| {
        TIGHTNESSES.map(|tightness| {
            let own = seen.iter().filter(|knot| knot.way == way);
            let points =
                own.map(|knot| [knot.tightness / tightness - 1.0, knot.pull / law(knot.tightness, way)]);
            let near = Vec::from_iter(points.filter(|[offset, _]| offset.abs() < 0.2));
            let mean = |of: fn(&[f64; 2]) -> f64| near.iter().map(of).sum::<f64>() / near.len() as f64;
            let [x, y, xx, xy] =
                [mean(|p| p[0]), mean(|p| p[1]), mean(|p| p[0] * p[0]), mean(|p| p[0] * p[1])];
            y - x * (xy - x * y) / (xx - x * x)
        })
    })
}

pub fn hair_knot(report: &mut Report) -> Result<()> {
    let seen = pull_knot(&[])?;
    let mut panel = Panel::new("An overhand knot in a hair", ["ε", "pull over the law's"]);
    for (((way, name), ratios), fine) in WAYS.into_iter().zip(over_law(&seen)).zip(FINE) {
        for ((tightness, ratio), fine) in TIGHTNESSES.into_iter().zip(ratios).zip(fine) {
            report.check(format!("pull over the law's, {name} at ε = {tightness}"), ratio, Near(fine, 0.03));
        }
        // When it is tightened further, the terms that the law leaves out pass 15 %.
        let lawful = if way > 0.0 { 1 } else { TIGHTNESSES.len() };
        report.check(
            format!("  largest gap to the law itself, up to ε = {}", TIGHTNESSES[lawful - 1]),
            largest(ratios[..lawful].iter().map(|ratio| (ratio - 1.0).abs())),
            AtMost(0.15),
        );
        let own = seen.iter().filter(|knot| knot.way == way);
        panel.add(name, Style::Line, own.map(|knot| [knot.tightness, knot.pull / law(knot.tightness, way)]));
        panel.add("fine, equal elements", Style::Marks, TIGHTNESSES.into_iter().zip(fine).map(Into::into));
    }
    panel.add("the law", Style::Theory, RANGE.map(|tightness| [tightness, 1.0]));
    report.panels.push(panel);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[ignore = "takes minutes"]
    fn fine_equal_elements_give_the_knots_table() {
        // So many elements need more points than the scene has, or their fit may tie another knot.
        let first = Run::text("the knot", include_str!("knot.toml"), &[]).unwrap();
        let hair = first.world.strands().next().unwrap();
        let points = Vec::from_iter(spaced([0.0, hair.length()], 1800).map(|s| hair.point(s).to_array()));
        let points = format!("strands.hair.points={points:?}");
        let fine = [&points, "strands.hair.model=clothoid", "strands.hair.elements=600"];
        let found = over_law(&pull_knot(&fine).unwrap());
        println!("{found:.3?}");
        let errors = found.as_flattened().iter().zip(FINE.as_flattened()).map(|(a, b)| (a / b - 1.0).abs());
        assert!(largest(errors) < 0.02);
    }
}
