//! Rods at rest.

use std::time::Instant;

use glam::DVec3;
use tress_base::Result;
use tress_plot::chart::{Panel, Style};
use tress_sim::{Basis, Chain, Pose};

use crate::Expected::{AtMost, Near};
use crate::lab::{Elements, Run};
use crate::numerics::{largest, spaced};
use crate::{Report, reference};

/// The tip errors of the cantilever at Γ = 100 and of the curly rod, from the minimum of each model's own energy.
const ERRORS: [(Elements, [f64; 2]); 4] = [
    (Elements("helix", 16), [2.3e-3, 1.4e-2]),
    (Elements("helix", 32), [5.7e-4, 3.5e-3]),
    (Elements("clothoid", 8), [2.2e-4, 2.9e-3]),
    (Elements("clothoid", 16), [1.1e-5, 1.24e-4]),
];

pub fn series(report: &mut Report) -> Result<()> {
    let error = |row: &Vec<f64>| {
        let [first, last, position, tangent, normal] =
            [0, 3, 6, 9, 12].map(|at| DVec3::from_slice(&row[at..]));
        let end = Chain::of(Basis::Clothoid, Pose::IDENTITY, 1.0, &[first, last]).pose(1.0);
        let errors = [end.position - position, end.frame.x_axis - tangent, end.frame.y_axis - normal];
        [first.length().max(last.length()), largest(errors.map(DVec3::length))]
    };
    let errors = Vec::from_iter(reference::space_clothoid().iter().map(error));
    report.check("largest error", largest(errors.iter().map(|error| error[1])), AtMost(1e-13));
    let mut panel = Panel::new("The end of a clothoid", ["largest κL", "error"]).logarithmic([true; 2]);
    panel.add("limit", Style::Theory, errors.iter().map(|error| [error[0], 1e-13]));
    panel.add("series", Style::Marks, errors);
    report.panels.push(panel);
    Ok(())
}

/// Under the weight parameter Γ = ρSgL³/EI. It comes to rest.
fn weighted(elements: Elements, gamma: f64, overrides: &[&str]) -> Result<Run> {
    let weight = format!("world={{ gravity = [0, -{gamma}, 0], air_drag = {} }}", 7.0 + gamma.sqrt());
    Run::unit_rod(elements, &[&[&weight, "time={ duration = 12, step = 0.05 }"], overrides].concat())
}

fn sagged(elements: Elements, gamma: f64, overrides: &[&str]) -> Result<Run> {
    weighted(elements, gamma, overrides)?.finish()
}

pub fn cantilever(report: &mut Report) -> Result<()> {
    let rows = reference::cantilever();
    let error = |run: &Run, row: &[f64]| run.point(1.0).distance(DVec3::new(row[1], row[2], 0.0));
    for row in rows.iter().filter(|row| row[0] == 100.0) {
        for (elements, [expected, _]) in ERRORS {
            let measured = error(&sagged(elements, 100.0, &[])?, row);
            report.check(format!("tip error at Γ = 100, {elements}, in L"), measured, Near(expected, 0.1));
        }
        // The bend is at the root, so the nodes lie at the squares of even fractions.
        let graded =
            weighted(Elements("helix", 12), 100.0, &[])?.graded(spaced([0.0, 1.0], 12).map(|u| u * u))?;
        report.check(
            "tip error at Γ = 100, 12 graded helices, in L",
            error(&graded.finish()?, row),
            AtMost(1e-3),
        );
    }
    let mut panel = Panel::new("The tip of a cantilever", ["Γ", "sag / reach"]).logarithmic([true; 2]);
    panel.add("theory", Style::Theory, rows.iter().map(|row| [row[0], -row[2] / row[1]]));
    for elements in [Elements("helix", 128), Elements("der", 200)] {
        let runs: Vec<_> =
            rows.iter().map(|row| Ok((sagged(elements, row[0], &[])?, row))).collect::<Result<_>>()?;
        let worst = largest(runs.iter().map(|(run, row)| error(run, row) / row[2].abs()));
        report.check(
            format!("tip error at every Γ, {elements}, in sags"),
            worst,
            AtMost(if elements.0 == "der" { 1e-3 } else { 2e-4 }),
        );
        panel.add(
            elements.to_string(),
            Style::Marks,
            runs.iter().map(|(run, row)| [row[0], -run.point(1.0).y / run.point(1.0).x]),
        );
    }
    report.panels.push(panel);
    Ok(())
}

pub fn curly_rod(report: &mut Report) -> Result<()> {
    let rows = reference::curly_rod();
    let error = |run: &Run, row: &Vec<f64>| run.point(row[0]).distance(DVec3::from_slice(&row[1..]));
    let mut panels = ["unknowns", "seconds to rest, in 240 steps"]
        .map(|x| Panel::new("The curly rod", [x, "largest error, in L"]).logarithmic([true; 2]));
    for (model, counts, order) in [
        ("helix", [16, 32, 64, 128], 2.0),
        ("clothoid", [8, 12, 16, 32], 4.0),
        ("der", [31, 62, 125, 250], 2.0),
    ] {
        let mut points = Vec::new();
        for elements in counts.map(|count| Elements(model, count)) {
            let start = Instant::now();
            let run = sagged(elements, 30.0, &["strands.rod.curvature=[4, 10, 0]"])?;
            let (seconds, worst) =
                (start.elapsed().as_secs_f64(), largest(rows.iter().map(|row| error(&run, row))));
            points.push([3.0 * run.strand().curvatures().count() as f64, seconds, worst]);
            if let Some((_, [_, expected])) = ERRORS.iter().find(|known| known.0 == elements) {
                report.check(
                    format!("tip error, {elements}, in L"),
                    error(&run, &rows[rows.len() - 1]),
                    Near(*expected, 0.1),
                );
            } else if elements.1 == 250 {
                report.check(format!("largest error, {elements}, in L"), worst, AtMost(5e-3));
            }
        }
        let name = Elements(model, 0).plural();
        report.check(
            format!("order of convergence, {name}"),
            (points[2][2] / points[3][2]).log2(),
            Near(order, 0.15),
        );
        (0..2).for_each(|x| {
            panels[x].add(name, Style::Joined, points.iter().map(|point| [point[x], point[2]]))
        });
    }
    report.panels.extend(panels);
    Ok(())
}

pub fn sag_free(report: &mut Report) -> Result<()> {
    /// The weight parameter at which an upright column falls.
    const GREENHILL: f64 = 7.837_347;
    let shape = "strands.rod={ sag_free = true, points = [[0, 0, 0], [0.2, 0.1, 0], [0.35, 0.1, 0.1], [0.4, -0.1, 0.2], [0.3, -0.3, 0.1]] }";
    let mut panel = Panel::new("The stiffness that a column needs", ["Γ", "times its own"]);
    panel.add("Greenhill", Style::Theory, spaced([0.0, 100.0], 1).map(|gamma| [gamma, gamma / GREENHILL]));
    for elements in [Elements("helix", 32), Elements("clothoid", 8), Elements("der", 50)] {
        let mut run = Run::unit_rod(
            elements,
            &[shape, &elements.of("rod")[0], "world={ gravity = [0, -20, 0] }", "time.duration=5"],
        )?;
        let before = run.points(20);
        let moves =
            run.watch(|now, _| largest(now.points(20).iter().zip(&before).map(|(a, b)| a.distance(*b))))?;
        report.check(
            format!("move of a fitted strand in 5 s, {}, in L", elements.plural()),
            largest(moves),
            AtMost(1e-6),
        );

        let mut factors = Vec::new();
        for gamma in [10.0, 40.0, 100.0] {
            let run = Run::unit_rod(
                elements,
                &["strands.rod.sag_free=true", &format!("world.gravity=[-{gamma}, 0, 0]")],
            )?;
            factors.push([gamma, run.world.unstable().first().map_or(f64::NAN, |rest| rest.factor)]);
        }
        report.check(
            format!("Γ at which a column falls, {elements}"),
            factors[2][0] / factors[2][1],
            Near(GREENHILL, 0.002),
        );
        panel.add(elements.to_string(), Style::Marks, factors);
    }
    report.panels.push(panel);
    Ok(())
}
