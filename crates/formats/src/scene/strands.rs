//! `[strands.NAME]`.

use glam::{DVec3, Vec3};
use tress_sim::{Pose, StrandGroup, Support};

use super::branches::{self, Fork};
use super::materials::Materials;
use super::node::{Checked, Flaw, Node, Table};
use super::roots::{Grid, Overlap, find_overlap};
use super::{Pigment, bodies, bounds, motion, rigging, shape};
use crate::limits;
use crate::text::metres;

const KEYS: &[&str] =
    &["material", "root", "grid", "parent", "planar", "closed", "constraints", "loads", "bodies"];
const GROOM_KEYS: &[&str] = &["file", "unit", "up"];

/// Of a group: its pigments from root to tip, and the colours of its bodies.
type Colours = (Vec<Pigment>, Vec<Option<Vec3>>);

/// A group that is checked, but whose roots are not yet allocated.
pub(super) struct Plan<'a> {
    pub table: Table<'a>,
    pub group: StrandGroup,
    /// The root, or the grid's centre.
    pub centre: Pose,
    pub grid: Grid,
    pub fork: Option<Fork>,
    /// How many strands it has.
    pub count: u64,
    material: &'a str,
    colours: Colours,
}

pub(super) fn read(scene: &Table) -> Checked<(Vec<StrandGroup>, Vec<Colours>)> {
    let materials = Materials::read(scene)?;
    let entries = scene.need("strands")?.some_named()?;
    let mut plans: Vec<_> =
        entries.iter().map(|(name, node)| plan(name, node, &materials)).collect::<Checked<_>>()?;
    branches::link(&mut plans)?;
    check_totals(&plans)?;
    plans.iter().try_for_each(rigging::check)?;
    let place = |plan: &Plan| {
        let roots = plan.fork.as_ref().map_or_else(|| plan.grid.roots(&plan.centre), |fork| fork.roots(plan));
        StrandGroup { roots, ..plan.group.clone() }
    };
    let groups: Vec<_> = plans.iter().map(place).collect();
    let colours = plans.iter().map(|plan| plan.colours.clone()).collect();
    find_overlap(&groups).map_or(Ok((groups, colours)), |overlap| Err(overlap_flaw(&overlap, &plans)))
}

fn plan<'a>(name: &str, node: &Node<'a>, materials: &Materials<'a>) -> Checked<Plan<'a>> {
    let table = node.table(&[KEYS, shape::KEYS, GROOM_KEYS].concat())?;
    let predicate = "is for groom files, which this version of Tress does not have";
    table.refuse(
        GROOM_KEYS,
        predicate,
        "describe the strands by `points`, or by `length` and `curvature`",
    )?;
    let chosen = materials.of(&table)?;
    let (material, first, _) = chosen[0];
    let mut group = StrandGroup::plain(name, first, 0.0, 0);
    group.taper = chosen[1..].iter().map(|chosen| chosen.1).collect();
    group.rigging.planar = table.or("planar", false, Node::flag)?;
    group.rigging.closed = table.or("closed", false, Node::flag)?;
    let fitted = shape::read(&table, &mut group, material)?;
    rigging::read(&table, &mut group)?;
    let colours = (chosen.iter().map(|chosen| chosen.2).collect(), bodies::read(&table, &mut group)?);

    let root = table.section("root", &["mode", "position", "tangent", "normal", "motion", "at", "turn"])?;
    let fork = branches::read(&table, &root)?;
    group.rigging.support =
        match root.or("mode", "clamped", |node| node.word(&["clamped", "pinned", "free"], &[]))? {
            "clamped" => Support::Clamped,
            "pinned" => Support::Pinned,
            _ => Support::Free,
        };
    if group.rigging.support == Support::Free {
        root.refuse(&["motion"], "cannot move a free root", "pin or clamp it, or give it a constraint")?;
    }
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
    let count = grid.count[0] as u64 * grid.count[1] as u64;
    Ok(Plan { table, group, centre, grid, fork, count, material, colours })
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
    for Plan { group, count, .. } in plans {
        strands += count * (1 + group.bodies.len() as u64);
        elements += count * group.elements as u64;
        for (total, limit, what, help) in [
            (strands, limits::STRANDS, "strands", "lower `grid.count`"),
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
    let flaw = if a == b {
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
