//! `parent`: strands that grow from strands.

use std::collections::BTreeMap;

use tress_base::limits;
use tress_sim::{Branching, Support};

use crate::node::{Checked, Table};
use crate::plan::{Fork, Plan};
use crate::{bounds, rigging};

pub(crate) fn read(group: &Table, root: &Table) -> Checked<Option<Fork>> {
    if group.get("parent").is_none() {
        root.refuse(
            &["at", "turn"],
            "is for a branch, but this group has no `parent`",
            "name the group that it grows from",
        )?;
        return Ok(None);
    }
    let (predicate, help) =
        ("does not apply to a branch", "a branch is fixed to its parent at each `root.at`");
    root.refuse(&["mode", "position", "motion", "on"], predicate, help)?;
    group.refuse(&["grid", "cap"], predicate, help)?;
    Ok(Some(Fork { turn: root.optional("turn", |node| node.quantity(bounds::ANGLE))? }))
}

/// Finds each branch's parent, its places on it, and how many strands that makes.
pub(crate) fn link(plans: &mut [Plan]) -> Checked<()> {
    let names: BTreeMap<_, _> =
        plans.iter().enumerate().map(|(index, plan)| (plan.group.name.clone(), index)).collect();
    let mut children = vec![Vec::new(); plans.len()];
    for index in 0..plans.len() {
        let Some(node) = plans[index].table.get("parent") else { continue };
        let found = node.item.as_str().and_then(|name| names.get(name));
        let &parent =
            found.ok_or_else(|| node.unknown(&names.keys().map(String::as_str).collect::<Vec<_>>()))?;
        if plans[parent].group.growth.is_some() {
            return Err(
                node.flaw("is a group that grows, which cannot carry branches", "remove its `growth`")
            );
        }
        if plans[parent].group.is_groomed {
            return Err(node.flaw("is a groom, which cannot carry branches", "name a group with a `length`"));
        }
        let length = plans[parent].group.length;
        let at = plans[index].table.get("root").and_then(|root| Table(root).get("at"));
        let arcs: Vec<_> = at.map_or(Ok(vec![length]), |at| {
            let places = at.one_or_more()?;
            places.iter().try_for_each(|node| rigging::check_share(node, &plans[parent].shapes))?;
            places.iter().map(|node| rigging::place(node, length)).collect()
        })?;
        if arcs.len() > limits::BRANCHES {
            let predicate =
                format!("is given branches at over {} places, which is the limit", limits::BRANCHES);
            return Err(node.flaw(predicate, "shorten `root.at`"));
        }
        plans[index].group.branching = Some(Branching { parent, arcs });
        children[parent].push(index);
    }

    // Outwards from the trunks. What that does not reach hangs from a cycle.
    let mut open: Vec<_> =
        (0..plans.len()).filter(|&index| plans[index].fork.is_none()).map(|trunk| (trunk, trunk)).collect();
    let mut reached = vec![false; plans.len()];
    while let Some((index, trunk)) = open.pop() {
        reached[index] = true;
        if plans[index].group.sag_free && plans[trunk].group.rigging.support != Support::Clamped {
            plans[index].table.refuse(
                &["sag_free"],
                "needs a clamped root to bear the weight",
                "clamp it, or remove this",
            )?;
        }
        for &child in &children[index] {
            let places = plans[child].group.branching.as_ref().map_or(1, |branching| branching.arcs.len());
            // Past the limit the count only has to stay there.
            plans[child].count = (plans[index].count * places as u64).min(10 * limits::STRANDS as u64);
            open.push((child, trunk));
        }
    }
    match reached.iter().position(|reached| !reached) {
        Some(lost) => Err(plans[lost]
            .table
            .need("parent")?
            .flaw("leads to a cycle of parents", "let one group have no `parent`")),
        None => Ok(()),
    }
}
