//! `[strands.NAME]`.

use glam::DVec3;
use tress_base::limits;
use tress_base::text::metres;
use tress_sim::{Collider, Pose, StrandGroup, Support};

use crate::inputs::Inputs;
use crate::materials::Materials;
use crate::node::{Checked, Flaw, Node, Table};
use crate::plan::{Colours, Plan};
use crate::roots::{Cap, Grid, Overlap, find_overlap};
use crate::{bodies, bounds, branches, groom, motion, rigging, shape};

const KEYS: &[&str] =
    &["material", "root", "grid", "cap", "parent", "planar", "closed", "constraints", "loads", "bodies"];
const ROOT_KEYS: &[&str] = &["mode", "position", "tangent", "normal", "motion", "on", "end", "at", "turn"];

pub(crate) fn read(
    scene: &Table,
    colliders: &[Collider],
    inputs: &mut Inputs,
) -> Checked<(Vec<StrandGroup>, Vec<Colours>)> {
    let materials = Materials::read(scene)?;
    let entries = scene.need("strands")?.some_named()?;
    let mut plans: Vec<_> = entries
        .iter()
        .map(|(name, node)| plan(name, node, (&materials, colliders), inputs))
        .collect::<Checked<_>>()?;
    branches::link(&mut plans)?;
    check_totals(&plans)?;
    plans.iter().try_for_each(|plan| rigging::check(plan, colliders))?;
    let mut groups: Vec<_> =
        plans.iter().map(|plan| StrandGroup { roots: plan.roots(), ..plan.group.clone() }).collect();
    if let Some(overlap) = find_overlap(&groups, colliders) {
        return Err(overlap_flaw(&overlap, &plans));
    }
    for (plan, group) in plans.iter().zip(&mut groups) {
        plan.groom.iter().for_each(|prepared| groom::place(group, &prepared.strands));
    }
    Ok((groups, plans.into_iter().map(|plan| plan.colours).collect()))
}

fn plan<'a>(
    name: &str,
    node: &Node<'a>,
    (materials, colliders): (&Materials<'a>, &[Collider]),
    inputs: &mut Inputs,
) -> Checked<Plan<'a>> {
    let table = node.table(&[KEYS, shape::KEYS, groom::KEYS].concat())?;
    let root = table.section("root", ROOT_KEYS)?;
    let chosen = materials.of(&table)?;
    let (material, first, _) = chosen[0];
    let mut group = StrandGroup::plain(name, first, 0.0, 0);
    group.taper = chosen[1..].iter().map(|chosen| chosen.1).collect();
    group.rigging.planar = table.or("planar", false, Node::flag)?;
    group.rigging.closed = table.or("closed", false, Node::flag)?;
    group.rigging.support =
        match root.or("mode", "clamped", |node| node.word(&["clamped", "pinned", "free"]))? {
            "clamped" => Support::Clamped,
            "pinned" => Support::Pinned,
            _ => Support::Free,
        };
    let (fitted, groom) = if table.get("file").is_some() {
        (None, Some(groom::read((&table, &root), &mut group, inputs)?))
    } else {
        let (predicate, help) = ("applies only to a groom", "name its `file`, or remove this");
        table.refuse(groom::KEYS, predicate, help).and(root.refuse(&["end"], predicate, help))?;
        (shape::read(&table, &mut group, material)?, None)
    };
    rigging::read(&table, &mut group)?;
    group.is_adaptive = shape::is_adaptive(&table, &group)?;
    let colours = (chosen.iter().map(|chosen| chosen.2).collect(), bodies::read(&table, &mut group)?);

    let fork = branches::read(&table, &root)?;
    if group.rigging.support == Support::Free {
        root.refuse(
            &["motion", "on"],
            "cannot move a free root",
            "pin or clamp it, or give it a constraint",
        )?;
    }
    group.on = root.optional("on", |node| carrier(&root, node, colliders))?;
    group.motion = motion::read(&root)?;
    let centre = match fitted {
        None => root_pose(&root, fork.is_some())?,
        Some(pose) => {
            root.refuse(
                &["position", "tangent", "normal"],
                "does not go with `points`, which give the root",
                "remove it",
            )?;
            pose
        }
    };
    let grid = table.or("grid", Grid::SINGLE, grid)?;
    let cap = table.optional("cap", |node| cap(node, group.contact_radius()))?;
    if cap.is_some() {
        table.refuse(
            &["grid", "points"],
            "does not go with `cap`, which gives the roots",
            "keep one of the two",
        )?;
    }
    let count = groom.as_ref().map(|groom| groom.strands.len()).or(cap.as_ref().map(|cap| cap.count));
    let count = count.map_or(grid.count[0] as u64 * grid.count[1] as u64, |count| count as u64);
    Ok(Plan { table, group, centre, grid, cap, fork, groom, count, material, colours })
}

/// The collider that the roots ride on.
fn carrier(root: &Table, node: &Node, colliders: &[Collider]) -> Checked<usize> {
    root.refuse(&["motion"], "does not go with `on`", "give the motion to the collider")?;
    if colliders.is_empty() {
        return Err(node.flaw("names a collider, but the scene has none", "add it under [colliders.NAME]"));
    }
    let found = colliders.iter().position(|collider| node.item.as_str() == Some(&collider.name));
    let names = || Vec::from_iter(colliders.iter().map(|collider| collider.name.as_str()));
    found.ok_or_else(|| node.unknown(&names()))
}

/// The fibres stand on the sphere, so their centres are a `fibre` radius above it.
fn cap(node: &Node, fibre: f64) -> Checked<Cap> {
    let table = node.table(&["count", "radius", "angle"])?;
    Ok(Cap {
        count: table.need("count")?.count(1..=limits::STRANDS)?,
        radius: table.need("radius")?.quantity(bounds::SIZE)? + fibre,
        angle: table.need("angle")?.quantity(bounds::POLAR)?,
    })
}

fn root_pose(root: &Table, is_branch: bool) -> Checked<Pose> {
    let position = root.vector_or("position", DVec3::ZERO, bounds::COORDINATE)?;
    let default_tangent = if is_branch { DVec3::new(1.0, 1.0, 0.0).normalize() } else { DVec3::NEG_Y };
    let tangent = root.or("tangent", default_tangent, Node::direction)?;
    let pose = |normal| Pose::from_tangent_normal(position, tangent, normal);
    // A branch keeps its parent's binormal, and so its plane.
    let default_normal = if is_branch { DVec3::Z.cross(tangent) } else { DVec3::Z };
    match root.get("normal") {
        None => Ok(pose(default_normal).or(pose(DVec3::Y)).expect("no tangent is parallel to both")),
        Some(node) => pose(node.direction()?).ok_or_else(|| {
            node.flaw("is parallel to the tangent", "give a direction across the tangent")
                .or_blame(&[&root.0.path[..], &["tangent".into()]].concat())
        }),
    }
}

fn grid(node: &Node) -> Checked<Grid> {
    let table = node.table(&["count", "spacing", "jitter", "seed"])?;
    let [a, b] = table.need("count")?.tuple("[along_normal, along_binormal]")?;
    Ok(Grid {
        count: [a.count(1..=limits::STRANDS)?, b.count(1..=limits::STRANDS)?],
        spacing: table.need("spacing")?.quantity(bounds::SIZE)?,
        jitter: table.quantity_or("jitter", 0.0, bounds::SHARE)?,
        seed: table.or("seed", 0, |node| {
            let seed = node.item.as_integer().and_then(|seed| seed.try_into().ok());
            seed.ok_or_else(|| node.flaw("must be a whole number, 0 or more", "write it as in `seed = 1`"))
        })?,
    })
}

fn check_totals(plans: &[Plan]) -> Checked<()> {
    let (mut strands, mut elements) = (0, 0);
    for Plan { group, count, groom, .. } in plans {
        strands += count * (1 + group.bodies.len() as u64);
        let fitted = groom.iter().flat_map(|groom| &groom.strands).map(|strand| strand.elements(group.basis));
        elements += count * group.elements as u64 + fitted.sum::<usize>() as u64;
        for (total, limit, what, help) in [
            (strands, limits::STRANDS, "strands", "lower `grid.count`, or raise `every`"),
            (elements, limits::TOTAL_ELEMENTS, "elements", "lower `grid.count` or `elements`"),
        ] {
            if total > limit as u64 {
                let message = format!("the scene has {total} {what} or more, past the limit of {limit}");
                let flaw = Flaw::new(&["strands", &group.name, "grid", "count"], message, help);
                return Err(flaw.or_blame(&["strands", &group.name, "elements"]));
            }
        }
    }
    Ok(())
}

fn overlap_flaw(overlap: &Overlap, plans: &[Plan]) -> Flaw {
    let [first, second] = overlap.groups.map(|group| &plans[group]);
    let (a, b) = (first.group.name.as_str(), second.group.name.as_str());
    let sizes = format!("they are {} apart, and need {}", metres(overlap.distance), metres(overlap.reach));
    let flaw = if a == b && first.cap.is_some() {
        Flaw::new(&["strands", a, "cap"], format!("two roots of `{a}` overlap: {sizes}"), "lower its `count`")
    } else if a == b {
        // Two neighbours may each move towards the other.
        let help = match 1.0 - 2.0 * first.grid.jitter {
            ..=0.0 => "lower `jitter` below 0.5, and keep `spacing` above the fibre's diameter".into(),
            share => format!(
                "raise `spacing` above {}, or lower `jitter` or the radius",
                metres(overlap.reach / share)
            ),
        };
        Flaw::new(&["strands", a, "grid"], format!("two roots of `{a}` overlap: {sizes}"), help)
    } else {
        let message = format!("roots of `{a}` and `{b}` overlap: {sizes}");
        Flaw::new(&["strands", b, "root"], message, "move the groups apart by `root.position`")
            .or_blame(&["strands", a, "root"])
            .or_blame(&["strands", a, "grid"])
            .or_blame(&["strands", b, "grid"])
    };
    flaw.or_blame(&["materials", first.material, "radius"]).or_blame(&[
        "materials",
        second.material,
        "radius",
    ])
}
