//! `constraints` and `loads`, and what makes constraints contradict each other.

use glam::DVec3;
use tress_base::limits;
use tress_base::text::{metres, rounded};
use tress_sim::{Bilateral, Collider, Imposed, Load, StrandGroup, Support, Track};

use crate::node::{Checked, Flaw, Node, Table};
use crate::plan::{Plan, Shapes};
use crate::{bounds, motion};

const IMPOSED: [(&str, Imposed); 4] = [
    ("position", Imposed::Position),
    ("tangent", Imposed::Tangent),
    ("normal", Imposed::Normal),
    ("curvature", Imposed::Curvature),
];
/// Lengths that differ by this share are the same.
const ROUNDING: f64 = 1e-9;

/// An arc length on a strand: `"root"`, `"tip"`, a percentage or a length.
pub(crate) fn place(node: &Node, length: f64) -> Checked<f64> {
    let text = node.item.as_str().map(str::trim);
    let s = match (text, text.and_then(|text| text.strip_suffix('%')?.trim().parse::<f64>().ok())) {
        (Some("root"), _) => 0.0,
        (Some("tip"), _) => length,
        (_, Some(percent)) => percent / 100.0 * length,
        _ => node
            .quantity(bounds::COORDINATE)
            .map_err(|flaw| Flaw { help: flaw.help + "; or write \"root\", \"tip\" or \"25 %\"", ..flaw })?,
    };
    if !(0.0..=length * (1.0 + ROUNDING)).contains(&s) {
        return Err(node.flaw(
            format!("is not on a strand of {}", metres(length)),
            "give a place from \"root\" to \"tip\"",
        ));
    }
    Ok(s.min(length))
}

/// Refuses a percentage as the place on strands whose lengths vary.
pub(crate) fn check_share(at: &Node, shapes: &Shapes) -> Checked<()> {
    if shapes.length.is_some() && at.item.as_str().is_some_and(|text| text.contains('%')) {
        return Err(
            at.flaw("is a share of a `length` that varies", "give \"root\", \"tip\" or an arc length")
        );
    }
    Ok(())
}

fn entries<'a>(group: &Table<'a>, key: &str, keys: &[&str]) -> Checked<Vec<Table<'a>>> {
    let nodes = group
        .or(key, Vec::new(), |node| node.list(&format!("[{{ at = \"tip\", {} = [0, 0, 0] }}]", keys[0])))?;
    if let Some(extra) = nodes.get(limits::CONSTRAINTS) {
        return Err(extra.flaw(format!("is past the limit of {}", limits::CONSTRAINTS), "use fewer"));
    }
    let entry = |node: &Node<'a>| {
        let table = node.table(&[&["at"], keys].concat())?;
        match keys.iter().find_map(|key| table.get(key)) {
            Some(_) => Ok(table),
            None => {
                Err(node.flaw("does nothing", format!("give it one of {}", tress_base::text::list(keys))))
            }
        }
    };
    nodes.iter().map(entry).collect()
}

/// Reads the constraints and loads of a group whose length is known.
pub(crate) fn read(table: &Table, group: &mut StrandGroup) -> Checked<()> {
    let keys = [&IMPOSED.map(|imposed| imposed.0)[..], &["slides"]].concat();
    for (index, entry) in entries(table, "constraints", &keys)?.into_iter().enumerate() {
        if entry.get("position").is_none() {
            entry.refuse(
                &["slides"],
                "needs a `position` beside it",
                "give a point of the line, or \"start\"",
            )?;
        }
        let slides = entry.optional("slides", Node::direction)?;
        let s = place(&entry.need("at")?, group.length)?;
        for (node, imposed) in
            IMPOSED.into_iter().filter_map(|(key, imposed)| Some((entry.get(key)?, imposed)))
        {
            if imposed == Imposed::Normal && entry.get("tangent").is_none() {
                return Err(
                    node.flaw("needs a `tangent` beside it", "give both, which clamps the strand there")
                );
            }
            let (target, slides) = (target(&node, imposed)?, slides.filter(|_| imposed == Imposed::Position));
            group.rigging.constraints.push(Bilateral { s, imposed, target, slides, entry: index });
        }
    }
    for entry in entries(table, "loads", &["force", "torque"])? {
        let track = |key, bounds| {
            entry.or(key, Track::default(), |node| motion::track(node, |value| value.vector(bounds)))
        };
        let (force, torque) = (track("force", bounds::FORCE)?, track("torque", bounds::TORQUE)?);
        group.rigging.loads.push(Load { s: place(&entry.need("at")?, group.length)?, force, torque });
    }
    Ok(())
}

fn target(node: &Node, imposed: Imposed) -> Checked<Track> {
    if node.item.is_str() {
        return node.word(&["start"]).map(|_| Track::default());
    }
    let track = motion::track(node, |value| match imposed {
        Imposed::Position => value.vector(bounds::COORDINATE),
        Imposed::Curvature => value.vector(bounds::CURVATURE),
        Imposed::Tangent | Imposed::Normal => value.direction(),
    })?;
    let is_direction = matches!(imposed, Imposed::Tangent | Imposed::Normal);
    if is_direction && track.0.windows(2).any(|keys| keys[0].1.dot(keys[1].1) < -0.999) {
        return Err(
            node.flaw("turns right round from one key to the next", "add a key between, to say which way")
        );
    }
    Ok(track)
}

/// Refuses constraints that no shape could meet, at any time that the scene names.
pub(crate) fn check(plan: &Plan, colliders: &[Collider]) -> Checked<()> {
    let (group, rigging) = (&plan.group, &plan.group.rigging);
    let Some(node) = plan.table.get("constraints") else { return Ok(()) };
    let refuse = |why: String, help: &str| Err(node.flaw(format!("contradict {why}"), help));
    let place = |constraint: &Bilateral| {
        if rigging.closed && constraint.s == group.length { 0.0 } else { constraint.s }
    };
    for (index, constraint) in rigging.constraints.iter().enumerate() {
        let name =
            IMPOSED.iter().find(|imposed| imposed.1 == constraint.imposed).map_or("", |imposed| imposed.0);
        if rigging.constraints[..index]
            .iter()
            .any(|other| (place(other), other.imposed) == (place(constraint), constraint.imposed))
        {
            return refuse(
                format!("each other: two give the {name} at {}", metres(constraint.s)),
                "keep one",
            );
        }
        let root_gives = match constraint.imposed {
            Imposed::Position => rigging.support != Support::Free,
            Imposed::Tangent | Imposed::Normal => rigging.support == Support::Clamped,
            Imposed::Curvature => false,
        };
        if place(constraint) == 0.0 && root_gives {
            return refuse(
                format!("the root, which already gives the {name} there"),
                "use `root.motion`, or change `root.mode`",
            );
        }
        if constraint.imposed == Imposed::Position && !constraint.target.0.is_empty() && plan.count > 1 {
            return refuse(
                "each other: all strands of the group would pass one point".into(),
                "write position = \"start\"",
            );
        }
    }
    let keys = rigging.constraints.iter().flat_map(|constraint| constraint.target.0.iter().map(|key| key.0));
    let mut times = keys.chain(group.carrier(colliders).key_times());
    match times.find_map(|time| Some((time, conflict(plan, colliders, time)?))) {
        Some((time, why)) => {
            refuse(format!("each other at {} s: {why}", rounded(time)), "change one of them")
        }
        None => Ok(()),
    }
}

fn conflict(plan: &Plan, colliders: &[Collider], time: f64) -> Option<String> {
    let (group, rigging) = (&plan.group, &plan.group.rigging);
    let root = plan.fork.is_none().then(|| group.carrier(colliders).pose(time).pose(&plan.centre));
    let given = |imposed: Imposed| {
        let constraints = rigging
            .constraints
            .iter()
            .filter(move |own| own.imposed == imposed && !own.target.0.is_empty() && own.slides.is_none());
        constraints.map(|constraint| {
            (constraint.s.min(group.length_at(time).unwrap_or(group.length)), constraint.target.at(time))
        })
    };
    let held_root = root.filter(|_| rigging.support != Support::Free).map(|root| (0.0, root.position));
    let gives_way = group.tensile.is_some() || group.material.strength.is_some();
    let points: Vec<_> = given(Imposed::Position).chain(held_root).filter(|_| !gives_way).collect();
    for (index, &(s, point)) in points.iter().enumerate() {
        for &(other_s, other) in &points[..index] {
            let along = (s - other_s).abs();
            let along = if rigging.closed { along.min(group.length - along) } else { along };
            if point.distance(other) > along * (1.0 + ROUNDING) {
                return Some(format!(
                    "two points are {} apart, with {} of strand between",
                    metres(point.distance(other)),
                    metres(along)
                ));
            }
        }
    }
    let parallel = |(s, normal): (f64, DVec3)| {
        given(Imposed::Tangent).any(|tangent| tangent.0 == s && tangent.1.cross(normal).length() < 1e-6)
    };
    if given(Imposed::Normal).any(parallel) {
        return Some("a normal is parallel to its tangent".into());
    }
    let plane = root.filter(|_| rigging.planar)?;
    let leaves = |vector: DVec3| vector.dot(plane.frame.z_axis).abs() > ROUNDING;
    let mut offsets = given(Imposed::Position).map(|point| (point.1 - plane.position) / group.length);
    let out = offsets.any(leaves)
        || given(Imposed::Tangent).chain(given(Imposed::Normal)).any(|direction| leaves(direction.1))
        || given(Imposed::Curvature).any(|curvature| curvature.1.with_z(0.0) != DVec3::ZERO);
    out.then(|| "one would take a planar strand out of its plane".into())
}
