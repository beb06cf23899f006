//! The keys of a group that give its length and its shape, natural and at the start.

use std::f64::consts::{PI, TAU};
use std::ops::RangeInclusive;

use glam::DVec3;
use tress_base::limits;
use tress_base::text::{metres, rounded};
use tress_sim::{Basis, Growth, InitialShape, Misfit, Pose, StrandGroup, Variant, are_evenly_spaced, fit};

use crate::bounds;
use crate::distribution::Distribution;
use crate::node::{Checked, Node, Table, is_list, items};
use crate::plan::Shapes;
use crate::settings::DEFAULT_SEGMENTS;
use crate::tautness::Tautness;

pub(crate) const KEYS: &[&str] = &[
    "model",
    "length",
    "growth",
    "elements",
    "curvature",
    "start",
    "curl_time",
    "points",
    "tolerance",
    "sag_free",
];
/// Automatic elements start as at least this many, and as this many for each turn of the natural shape.
const FIRST_ELEMENTS: usize = 12;
const ELEMENTS_PER_TURN: f64 = 3.0;
/// The tolerance of a fit, as a share of the polyline's length.
const DEFAULT_TOLERANCE: f64 = 1e-3;
/// A polyline that turns by more than this at a point, in radians, is folded back on itself.
const FOLD: f64 = 0.95 * PI;

pub(crate) fn basis(table: &Table) -> Checked<Basis> {
    Ok(match table.or("model", "helix", |node| node.word(&["helix", "clothoid", "der"]))? {
        "helix" => Basis::Helix,
        "clothoid" => Basis::Clothoid,
        _ => Basis::Segment,
    })
}

/// The number of elements, or `None` if it is left to Tress.
pub(crate) fn elements(table: &Table, counts: RangeInclusive<usize>) -> Checked<Option<usize>> {
    table.or("elements", None, |node| match node.item.as_str() {
        Some(text) if !text.starts_with(|first: char| first.is_ascii_digit()) => {
            node.word(&["auto"]).map(|_| None)
        }
        _ => node.count(counts).map(Some),
    })
}

/// Whether the elements of a `group`, which has its basis and its constraints, adapt.
pub(crate) fn is_adaptive(table: &Table, group: &StrandGroup) -> Checked<bool> {
    table.or("elements", group.can_adapt(), |node| match node.item.as_str() {
        Some(_) if group.basis == Basis::Segment => Err(node
            .flaw("cannot be \"auto\" for `model = \"der\"`", "give a number, or use helices or clothoids")),
        Some(_) if !group.can_adapt() => Err(node.flaw(
            "cannot be \"auto\" with an imposed `curvature`, whose effect depends on its element's length",
            "give a number",
        )),
        word => Ok(word.is_some()),
    })
}

/// Fills in `group`, whose rigging says whether it is planar or closed. Gives the root of a fitted strand, and the
/// laws of what may vary.
pub(crate) fn read(
    table: &Table,
    group: &mut StrandGroup,
    material: &str,
    notes: &mut Vec<String>,
) -> Checked<(Option<Pose>, Shapes)> {
    group.basis = basis(table)?;
    let is_discrete = group.basis == Basis::Segment;
    let straight = vec![[Distribution::Fixed(0.0); 3]];
    let mut shapes = Shapes {
        curvature: table.or("curvature", straight, |node| curvature(node, notes))?,
        ..Shapes::default()
    };
    group.curvature = shapes.curvature.iter().map(|own| own.map(|axis| axis.mean()).into()).collect();
    let elements =
        elements(table, if is_discrete && group.rigging.closed { 3 } else { 1 }..=limits::ELEMENTS)?;
    let root = table.optional("points", |node| fitted(table, node, elements, group))?;
    if root.is_none() {
        table.refuse(&["tolerance"], "applies only to `points` and to a `file`", "remove it")?;
        let length = Distribution::read(&table.need("length")?, bounds::SIZE, notes)?;
        if length.varies() && (group.rigging.closed || table.get("growth").is_some()) {
            table.refuse(&["length"], "cannot vary beside `closed` or `growth`", "give one length")?;
        }
        (group.length, shapes.length) = (length.largest(), length.varies().then_some(length));
        shapes.chooses_elements = elements.is_none() && !is_discrete && !group.rigging.closed;
        group.elements = match elements {
            _ if shapes.chooses_elements => first_elements(&group.curvature, length.mean()),
            given => given.unwrap_or(if is_discrete { DEFAULT_SEGMENTS } else { FIRST_ELEMENTS }),
        };
        group.start = if group.rigging.closed { ring(table, group)? } else { start(table)? };
    }
    if !shapes.vary() {
        let (materials, curvature) = (group.materials().collect(), group.curvature.clone());
        let all = Variant { materials, length: group.length, elements: group.elements, curvature };
        table.or("curvature", (), |node| check_curl(node, group, &all, material))?;
    }
    if group.rigging.planar
        && shapes.curvature.iter().any(|[twist, k1, _]| twist.largest() + k1.largest() > 0.0)
    {
        return Err(table
            .need("curvature")?
            .flaw("would take a planar strand out of its plane", "give k2 alone: [0, 0, k2]"));
    }
    group.sag_free = table.or("sag_free", false, Node::flag)?;
    if group.sag_free && matches!(group.start, InitialShape::Straight { curl_time } if curl_time > 0.0) {
        table.refuse(
            &["curl_time"],
            "contradicts `sag_free`, which sets the natural curvature",
            "set it to 0",
        )?;
    }
    group.growth = table.optional("growth", |node| growth(node, group))?;
    if group.material.strength.is_some() && (group.rigging.closed || group.growth.is_some()) {
        let node = table.get("growth").map_or_else(|| table.need("closed"), Ok)?;
        let flaw =
            node.flaw("does not go with a `strength`: such a strand cannot break", "remove one of the two");
        return Err(flaw.or_blame(&["materials", material, "strength"]));
    }
    Ok((root, shapes))
}

fn growth(node: &Node, group: &StrandGroup) -> Checked<Growth> {
    if group.sag_free || matches!(group.start, InitialShape::Shaped { .. }) {
        return Err(node.flaw("does not go with `points`, `closed` or `sag_free`", "keep one of them"));
    }
    let table = node.table(&["from", "time"])?;
    let from = table.need("from")?.quantity(bounds::SIZE)?;
    if from > group.length {
        return Err(table
            .need("from")?
            .flaw("is more than `length`", "`length` is that of the fully grown strand"));
    }
    Ok(Growth { from, duration: table.need("time")?.quantity(bounds::DURATION)? })
}

/// A loop starts as a circle that bends towards its normal.
fn ring(table: &Table, group: &StrandGroup) -> Checked<InitialShape> {
    table.refuse(
        &["start", "curl_time"],
        "does not apply to a closed strand",
        "it starts as a circle, or as its `points`",
    )?;
    let sides = group.elements as f64;
    let bend = if group.basis == Basis::Segment { 2.0 * sides * (PI / sides).tan() } else { TAU };
    let curvature = vec![bend / group.length * DVec3::Z; group.basis.values(group.elements)];
    Ok(InitialShape::Shaped { curvature, is_natural: false, strains: Vec::new() })
}

fn point(node: &Node) -> Checked<DVec3> {
    let Ok([x, y]) = node.tuple("") else { return node.vector(bounds::COORDINATE) };
    Ok(DVec3::new(x.quantity(bounds::COORDINATE)?, y.quantity(bounds::COORDINATE)?, 0.0))
}

/// The normal of the plane that the points are in, towards +z if it can be.
fn plane_of(points: &[DVec3]) -> Option<DVec3> {
    let offsets = || points.iter().map(|point| point - points[0]);
    let longest = |a: &DVec3, b: &DVec3| a.length_squared().total_cmp(&b.length_squared());
    let along = offsets().max_by(longest)?;
    let holds = |normal: &DVec3| offsets().all(|offset| offset.dot(*normal).abs() <= 1e-6 * along.length());
    let across = offsets().map(|offset| along.cross(offset)).max_by(longest)?.try_normalize();
    let normal = [Some(DVec3::Z), across, along.try_normalize().map(|along| along.any_orthonormal_vector())];
    normal.into_iter().flatten().find(holds).map(|normal| if normal.z < 0.0 { -normal } else { normal })
}

/// Refuses points that no segments can follow. Gives their number, unless a tolerance is to find it.
fn segments(
    table: &Table,
    (nodes, points): (&[Node], &[DVec3]),
    elements: Option<usize>,
) -> Checked<Option<usize>> {
    let closed = table.or("closed", false, Node::flag)?;
    let size = points.iter().map(|point| point.distance(points[0])).fold(0.0, f64::max);
    let edges: Vec<_> = points.windows(2).map(|ends| ends[1] - ends[0]).collect();
    if let Some(edge) = edges.iter().position(|edge| edge.length() <= 1e-9 * size) {
        let node = &nodes[(edge + 1) % nodes.len()];
        return Err(node.flaw("repeats the point before it, which makes a segment of no length", "remove it"));
    }
    let after = edges.iter().cycle().skip(1).take(edges.len() - usize::from(!closed));
    if let Some(edge) =
        edges.iter().zip(after).position(|(before, after)| before.angle_between(*after) > FOLD)
    {
        return Err(nodes[(edge + 1) % nodes.len()]
            .flaw("folds the rod back on itself", "round the turn off with more points"));
    }
    let own = (edges.len() > 1 && edges.len() <= limits::ELEMENTS && are_evenly_spaced(points))
        .then_some(edges.len());
    Ok(elements.or(table.get("tolerance").is_none().then(|| own.unwrap_or(DEFAULT_SEGMENTS))))
}

fn fitted(table: &Table, node: &Node, elements: Option<usize>, group: &mut StrandGroup) -> Checked<Pose> {
    table.refuse(&["start", "curl_time"], "does not go with `points`, which give the shape", "remove it")?;
    if group.tensile.is_none() {
        let help = "remove it; or for a strand that starts taut, give its material a `stretch`";
        table.refuse(&["length"], "does not go with `points`, which give the shape", help)?;
    }
    let nodes = node.list("[[x, y, z], ...] or [[x, y], ...]")?;
    if nodes.len() > limits::POINTS {
        return Err(node.flaw(format!("is past the limit of {} points", limits::POINTS), "keep every nth"));
    }
    let mut points: Vec<_> = nodes.iter().map(point).collect::<Checked<_>>()?;
    if group.rigging.closed && points.first() != points.last() {
        points.extend(points.first().copied());
    }
    let elements = match group.basis {
        Basis::Segment if points.len() > 1 => segments(table, (&nodes, &points), elements)?,
        _ => elements,
    };
    let length: f64 = points.windows(2).map(|pair| pair[0].distance(pair[1])).sum();
    let tolerance = table.quantity_or("tolerance", DEFAULT_TOLERANCE * length, bounds::SIZE)?;
    let plane = plane_of(&points);
    let counts = elements.map_or(1..=limits::FITTED_ELEMENTS, |elements| elements..=elements);
    // A count of elements alone asks for the best that they can do.
    let tolerance = if elements.is_some() && table.get("tolerance").is_none() { f64::MAX } else { tolerance };
    let chain = match fit(
        &points,
        (group.basis, counts.clone()),
        (plane.unwrap_or(DVec3::Z), plane.is_some()),
        tolerance,
    ) {
        Err(Misfit::Degenerate) => {
            return Err(node.flaw("has fewer than two distinct points", "give at least a root and a tip"));
        }
        Err(Misfit::Missed(miss)) => {
            let predicate =
                format!("cannot be fitted within {} by {} elements", metres(tolerance), counts.end());
            let flaw = node.flaw(
                predicate,
                format!("the best fit misses by {}; raise `tolerance`, or `elements`", metres(miss)),
            );
            return Err(flaw.or_blame(&["strands", &group.name, "tolerance"]));
        }
        Ok(_) if group.rigging.planar && plane.is_none() => {
            return Err(
                node.flaw("are not in one plane, but the strand is `planar`", "give points in a plane")
            );
        }
        Ok(chain) => chain,
    };
    let Tautness { length, grading, stretches } = Tautness::read(table, &points, &chain)?;
    (group.length, group.elements, group.grading) = (length, chain.elements().len(), grading);
    // Curvatures are per length with no tension. One at a node belongs to the elements on both sides.
    let stretch_at = |value: usize| {
        let before = value.saturating_sub(usize::from(group.basis.is_nodal()));
        stretches[before].midpoint(stretches[value.min(stretches.len() - 1)])
    };
    group.start = InitialShape::Shaped {
        curvature: chain.curvatures().enumerate().map(|(value, own)| own * stretch_at(value)).collect(),
        is_natural: table.get("curvature").is_none(),
        strains: stretches.iter().map(|stretch| stretch - 1.0).collect(),
    };
    Ok(chain.root())
}

fn curvature(node: &Node, notes: &mut Vec<String>) -> Checked<Vec<[Distribution; 3]>> {
    let entries = node.list("[twist, k1, k2]")?;
    let vector = |node: &Node| {
        let [twist, k1, k2] =
            node.tuple("[twist, k1, k2]")?.map(|node| Distribution::read(&node, bounds::CURVATURE, notes));
        Ok([twist?, k1?, k2?])
    };
    if items(node.item).any(is_list) { &entries[..] } else { std::slice::from_ref(node) }
        .iter()
        .map(vector)
        .collect()
}

/// The turns that a strand would make if all of it were as tight as its tightest curl.
fn turns(curvature: &[DVec3], length: f64) -> f64 {
    curvature.iter().map(|curvature| curvature.length()).fold(0.0, f64::max) * length / TAU
}

/// How many automatic elements a strand starts with.
pub(crate) fn first_elements(curvature: &[DVec3], length: f64) -> usize {
    ((ELEMENTS_PER_TURN * turns(curvature, length)).ceil() as usize).clamp(FIRST_ELEMENTS, limits::ELEMENTS)
}

/// Refuses the curl of a `strand` of a group, if that is too tight for its section or its elements.
pub(crate) fn check_curl(node: &Node, group: &StrandGroup, strand: &Variant, material: &str) -> Checked<()> {
    let bend = strand.curvature.iter().map(|k| k.y.hypot(k.z)).fold(0.0, f64::max);
    let radius = strand.materials.iter().map(|material| material.contact_radius()).fold(0.0, f64::max);
    if bend * radius > 1.0 {
        let predicate = format!(
            "bends to a radius of {}, less than the fibre's own {}",
            metres(1.0 / bend),
            metres(radius)
        );
        let flaw = node.flaw(predicate, "check the units of both; a bare number is in /m or in m");
        return Err(flaw.or_blame(&["materials", material, "radius"]));
    }
    let key = |key| ["strands", &group.name, key];
    if group.basis == Basis::Segment && bend * strand.length >= PI * strand.elements as f64 {
        let help = format!(
            "check the units, or use some twenty segments per turn: {}",
            rounded((20.0 * bend * strand.length / TAU).ceil())
        );
        let flaw = node
            .flaw("bends by half a turn or more in one segment, which folds the rod back on itself", help);
        return Err(flaw.or_blame(&key("elements")).or_blame(&key("length")));
    }
    let turns = turns(&strand.curvature, strand.length);
    let each = turns / strand.elements as f64;
    if each > limits::TURNS {
        let predicate =
            format!("makes {} turns per element, past the limit of {}", rounded(each), limits::TURNS);
        let help = format!(
            "check the units, or use about three elements per turn: {}",
            rounded((ELEMENTS_PER_TURN * turns).ceil())
        );
        return Err(node.flaw(predicate, help).or_blame(&key("elements")).or_blame(&key("length")));
    }
    Ok(())
}

fn start(table: &Table) -> Checked<InitialShape> {
    if table.or("start", "natural", |node| node.word(&["natural", "straight"]))? == "straight" {
        return Ok(InitialShape::Straight { curl_time: table.quantity_or("curl_time", 0.0, bounds::TIME)? });
    }
    // A time of 0 asks for nothing, and lets `--set` switch a scene to a natural start.
    table.or("curl_time", InitialShape::Natural, |node| match node.quantity(bounds::TIME)? {
        0.0 => Ok(InitialShape::Natural),
        _ => Err(node.flaw("applies only to a straight start", "set it to 0, or set `start = \"straight\"`")),
    })
}
