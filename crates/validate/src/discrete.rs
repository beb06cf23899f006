//! The discrete rod against the definitions of Bergou et al. 2008.

use glam::{DQuat, DVec2, DVec3};
use tress_base::Result;
use tress_plot::chart::{Panel, Style};

use crate::Expected::{AtLeast, AtMost};
use crate::Report;
use crate::lab::{Elements, Run};
use crate::numerics::{largest, spaced};

/// The paper's curve–angle form: the centreline, and each edge's angle from Bishop's frame. It shares no code with
/// the engine.
#[derive(Clone)]
struct FramedCurve {
    vertices: Vec<DVec3>,
    /// Bishop's vector on the first edge.
    first: DVec3,
    angles: Vec<f64>,
}

impl FramedCurve {
    fn of(run: &Run) -> Self {
        let (strand, vertices) = (run.strand(), run.vertices());
        let normal = |edge: usize| strand.pose(strand.partition().at(edge, 0.5)).frame.y_axis;
        let mut curve = Self { first: normal(0), angles: vec![0.0; vertices.len() - 1], vertices };
        for edge in 1..curve.angles.len() {
            curve.angles[edge] = curve.angles[edge - 1];
            let [_, m1, m2] = curve.frames()[edge];
            curve.angles[edge] += normal(edge).dot(m2).atan2(normal(edge).dot(m1));
        }
        curve
    }

    /// Each edge's tangent and its two material vectors.
    fn frames(&self) -> Vec<[DVec3; 3]> {
        let (mut last, mut bishop) = ((self.vertices[1] - self.vertices[0]).normalize(), self.first);
        let frame = |(ends, &angle): (&[DVec3], &f64)| {
            let tangent = (ends[1] - ends[0]).normalize();
            let binormal = last.cross(tangent);
            bishop = DQuat::from_scaled_axis(
                binormal.normalize_or_zero() * binormal.length().atan2(last.dot(tangent)),
            ) * bishop;
            last = tangent;
            let m1 = angle.cos() * bishop + angle.sin() * tangent.cross(bishop);
            [tangent, m1, tangent.cross(m1)]
        };
        self.vertices.windows(2).zip(&self.angles).map(frame).collect()
    }

    /// At each inner vertex: the twist, and the material curvatures of its two edges (eqs. 1 and 2).
    fn strains(&self) -> Vec<(f64, [DVec2; 2])> {
        let strain = |(frames, angles): (&[[DVec3; 3]], &[f64])| {
            let binormal = 2.0 * frames[0][0].cross(frames[1][0]) / (1.0 + frames[0][0].dot(frames[1][0]));
            (
                angles[1] - angles[0],
                [0, 1].map(|edge| DVec2::new(binormal.dot(frames[edge][1]), binormal.dot(frames[edge][2]))),
            )
        };
        self.frames().windows(2).zip(self.angles.windows(2)).map(strain).collect()
    }

    /// Of bending (eq. 3) and of twist, for the stiffnesses GJ, EI₁ and EI₂.
    fn energy(&self, natural: &Self, stiffness: DVec3) -> f64 {
        let (both, bending) =
            (2.0 * natural.vertices[0].distance(natural.vertices[1]), DVec2::new(stiffness.y, stiffness.z));
        let at_vertex = |(now, rest): ((f64, [DVec2; 2]), (f64, [DVec2; 2]))| {
            let [before, after] =
                [0, 1].map(|edge| now.1[edge] - rest.1[edge]).map(|excess| excess.dot(bending * excess));
            (0.5 * (before + after) + stiffness.x * (now.0 - rest.0).powi(2)) / both
        };
        self.strains().into_iter().zip(natural.strains()).map(at_vertex).sum()
    }
}

/// A rod is let go from a bent shape. The moments that accelerate all beyond each vertex are compared with the
/// change of its energy when that part is turned about the vertex.
pub fn forces(report: &mut Report) -> Result<()> {
    let (elements, step, nudge) = (Elements("der", 20), 3e-7, 1e-5);
    let mut points = vec![DVec3::ZERO];
    for u in spaced([0.0, 1.0], 19) {
        points.push(
            points[points.len() - 1]
                + 0.05 * DVec3::new(1.0, 2.0 * (7.0 * u).sin(), 3.0 * u * (11.0 * u).cos()).normalize(),
        );
    }
    let shape = Vec::from_iter(points.iter().map(DVec3::to_string)).join(", ");
    let mut panel =
        Panel::new("Moments in a discrete rod", ["by differences of the energy", "in the engine"]);
    for (name, radius, curvature) in [
        ("round and straight", "2e-4", "[0, 0, 0]"),
        ("round and curved", "2e-4", "[3, 5, -2]"),
        ("flat and curved", "[3e-4, 1.5e-4]", "[[3, 5, -2], [-4, 0, 6]]"),
    ] {
        let material = format!("materials.unit={{ radius = {radius}, density = 8e6, young = 8e14 }}");
        let natural = FramedCurve::of(&Run::unit_rod(
            elements,
            &[&material, &format!("strands.rod.curvature={curvature}")],
        )?);
        let rod = format!("strands.rod={{ model = 'der', points = [{shape}], curvature = {curvature} }}");
        let time = format!("time={{ duration = {:e}, step = {step:e} }}", 8.0 * step);
        let mut run = Run::unit_rod(elements, &[&material, &rod, &time, "world.air_drag=0"])?;
        let shapes = run.watch(|now, _| now.vertices())?;
        let (curve, material) = (FramedCurve::of(&run), run.world.model().groups[0].material);
        let slope = |change: &dyn Fn(&mut FramedCurve, f64)| {
            let [before, after] = [-nudge, nudge].map(|by| {
                let mut changed = curve.clone();
                change(&mut changed, by);
                changed.energy(&natural, material.stiffness())
            });
            (after - before) / (2.0 * nudge)
        };
        let inertia = |vertex: usize| {
            let [a, b, c] = [3, 2, 1].map(|back| shapes[shapes.len() - back][vertex]);
            material.mass_per_length() * if vertex == 20 { 0.025 } else { 0.05 } * (a - 2.0 * b + c)
                / (step * step)
        };
        let mut pairs = Vec::new();
        for (vertex, axis) in (1..20).flat_map(|vertex| DVec3::AXES.map(|axis| (vertex, axis))) {
            let pivot = curve.vertices[vertex];
            let turn = |changed: &mut FramedCurve, by: f64| {
                changed.vertices[vertex..]
                    .iter_mut()
                    .for_each(|point| *point = pivot + DQuat::from_axis_angle(axis, by) * (*point - pivot))
            };
            let moment: DVec3 =
                (vertex..=20).map(|beyond| (curve.vertices[beyond] - pivot).cross(inertia(beyond))).sum();
            pairs.push([-slope(&turn), moment.dot(axis)]);
        }
        let scale = largest(pairs.iter().map(|pair| pair[0].abs()));
        let twisting = (1..20).map(|edge| slope(&|changed, by| changed.angles[edge] += by).abs());
        report.check(
            format!("error, in largest moments, {name}"),
            largest(pairs.iter().map(|pair| (pair[0] - pair[1]).abs())) / scale,
            AtMost(1e-3),
        );
        report.check("  moment left on a material frame", largest(twisting) / scale, AtMost(1e-3));
        panel.add("equal", Style::Theory, [[-scale; 2], [scale; 2]]);
        panel.add(name, Style::Marks, pairs);
    }
    report.panels.push(panel);
    Ok(())
}

pub fn projection(report: &mut Report) -> Result<()> {
    let overrides = ["strands.hair.curvature=[9, 60, 0]", "time={ duration = 1, step = '1 ms' }"];
    let mut run = Run::hair(0.305, Elements("der", 100), &overrides)?;
    let seen =
        run.watch(|now, _| now.world.projections().next().map(|projection| (now.time(), projection)))?;
    let projections = Vec::from_iter(seen.iter().flatten());
    report.check(
        "share of the steps that project to a strain of 1e-8",
        projections.iter().filter(|step| step.1.strains[1] <= 1e-8).count() as f64 / seen.len() as f64,
        AtLeast(1.0),
    );
    report.check(
        "largest strain before",
        largest(projections.iter().map(|step| step.1.strains[0])),
        AtLeast(1e-4),
    );

    report.check(
        "most iterations",
        largest(projections.iter().map(|step| step.1.iterations as f64)),
        AtMost(5.0),
    );
    let mut panel = Panel::new("Fast projection on a wavy hair", ["time (s)", "largest strain"])
        .logarithmic([false, true]);
    panel.add("limit", Style::Theory, [[0.0, 1e-8], [run.time(), 1e-8]]);
    for (index, name) in ["before", "after"].into_iter().enumerate() {
        panel.add(name, Style::Line, projections.iter().map(|step| [step.0, step.1.strains[index]]));
    }
    report.panels.push(panel);
    Ok(())
}
