//! The quasistatic material frame: section 5.1 of Bergou et al. 2008.
//!
//! With the centreline fixed, Newton's method turns each edge about itself until no moment is left on it.

use glam::DVec3;
use tress_curves::segments::{Side, Vertex};
use tress_curves::{Chain, Curve};

use super::tridiagonal;
use crate::{Imposed, Rod, Step, TRUSTED_ROTATION};

/// Relaxation stops once no edge turns by more than this many radians, or at the iteration limit.
const TOLERANCE: f64 = 1e-7;
const MAX_ITERATIONS: usize = 8;

/// Relaxes the frames of a `shape` of a rod of segments, from which branches leave at `forks`. An end's frame is kept
/// if anything depends on it. A loop, or a rod with such a frame between its ends, is left to the Newton iterations of
/// the step.
pub(crate) fn relax_frames(rod: &Rod, forks: impl Iterator<Item = f64>, shape: &mut Chain, step: &Step) {
    let (rigging, mut held) = (&rod.model().rigging, Vec::from_iter(forks));
    held.extend(rigging.loads.iter().filter(|load| !load.torque.0.is_empty()).map(|load| load.s));
    held.extend(rod.steered_loads.iter().filter(|load| load.torque != DVec3::ZERO).map(|load| load.s));
    let turning = rigging.constraints.iter().filter(|given| given.imposed != Imposed::Position);
    // An imposed curvature ties the edges to each other, even at an end.
    held.extend(
        turning.map(|given| if given.imposed == Imposed::Curvature { 0.5 * shape.length() } else { given.s }),
    );
    if !rigging.planar && !rigging.closed && held.iter().all(|&s| s == 0.0 || s >= shape.length()) {
        relax(rod, shape, step, held.iter().any(|&s| s > 0.0));
    }
}

/// What a vertex's elasticity and damping pull the material curvature of one of its edges towards, and how stiffly.
#[derive(Clone, Copy)]
struct Spring {
    vertex: usize,
    side: Side,
    target: DVec3,
    stiffness: DVec3,
}

fn springs(rod: &Rod, step: &Step, is_tip_held: bool) -> Vec<Spring> {
    let (model, length) = (rod.model(), rod.start().element_length(0));
    let spring = |(edge, (end, side)): (usize, (usize, Side))| {
        let material = model.material((edge + end) as f64 * length);
        let [natural, start] = [model.curl(step.end) * model.natural[edge + end], rod.former_ends(edge)[end]]
            .map(|value| Vertex(value * length).material_curvature(side).0);
        let viscosity = material.damping / rod.trajectory.euler_step(step).duration;
        let (target, stiffness) =
            (natural.lerp(start, viscosity / (1.0 + viscosity)), material.stiffness() * (1.0 + viscosity));
        Spring { vertex: edge + end, side, target, stiffness }
    };
    let halves = (0..rod.elements()).flat_map(|edge| [(edge, (0, Side::After)), (edge, (1, Side::Before))]);
    // The frame of a free tip turns with its edge.
    halves.take(2 * rod.elements() - usize::from(!is_tip_held)).map(spring).collect()
}

fn relax(rod: &Rod, shape: &mut Chain, step: &Step, is_tip_held: bool) {
    let (length, edges, springs) = (shape.element_length(0), rod.elements(), springs(rod, step, is_tip_held));
    let mut values = Vec::from_iter(shape.curvatures().map(|curvature| curvature * length));
    // The edges before and after a vertex, each with its sign. Beyond a held end, an edge is mirrored.
    let around = |vertex: usize| match vertex {
        0 => [(0, -1.0), (0, 1.0)],
        _ if vertex == edges => [(edges - 1, 1.0), (edges - 1, -1.0)],
        _ => [(vertex - 1, 1.0), (vertex, 1.0)],
    };
    for _ in 0..MAX_ITERATIONS {
        let [mut diagonal, mut beside, mut turns] = [(); 3].map(|()| vec![0.0; edges]);
        for &Spring { vertex, side, target, stiffness } in &springs {
            let curvature = Vertex(values[vertex]).material_curvature(side).0;
            let (moment, swing) = (stiffness * (curvature - target), curvature.cross(DVec3::X));
            // The paper's eq. 7 and its Hessian. Bending is kept from making that indefinite.
            let edge = vertex - usize::from(side == Side::Before);
            turns[edge] -= swing.dot(moment);
            diagonal[edge] += (swing.dot(stiffness * swing) - curvature.with_x(0.0).dot(moment)).max(0.0);
            let [(before, from), (after, to)] = around(vertex);
            turns[before] += from * moment.x;
            turns[after] -= to * moment.x;
            diagonal[before] += stiffness.x;
            diagonal[after] += stiffness.x;
            *(if before == after { &mut diagonal[before] } else { &mut beside[before] }) +=
                if before == after { 2.0 * stiffness.x } else { -stiffness.x };
        }
        tridiagonal::solve(&mut diagonal, &beside, &mut turns);
        let largest = turns.iter().fold(0.0, |largest, turn| turn.abs().max(largest));
        let share = (TRUSTED_ROTATION / largest).min(1.0);
        for (vertex, value) in values.iter_mut().enumerate().take(edges + usize::from(is_tip_held)) {
            let [before, after] = around(vertex).map(|(edge, sign)| share * sign * turns[edge]);
            *value = value.rotate_x(-before.midpoint(after)) + (after - before) * DVec3::X;
        }
        if largest <= TOLERANCE {
            break;
        }
    }
    shape.set_first(values[0] / length);
    shape.reshape(shape.root(), |edge, _, _, _| values[edge + 1] / length);
}
