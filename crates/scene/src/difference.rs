//! Naming the key in which two scenes differ.

use toml_edit::Item;

use crate::node::{Node, Table, dotted, is_list, items};
use crate::{look, units};

/// The first value that changed, or failing that the first key that only one scene has. Such a key
/// comes second because it may only spell out a default. The key at the path `allowed` is passed over.
pub(crate) fn first(before: &Node, now: &Node, allowed: &[&str]) -> Option<String> {
    let mut found = Vec::new();
    collect([before, now], allowed, &mut found);
    found.into_iter().min_by_key(|&(one_sided, _)| one_sided).map(|(_, words)| words)
}

fn collect([before, now]: [&Node; 2], allowed: &[&str], found: &mut Vec<(bool, String)>) {
    if let (Some(old), Some(new)) = (before.item.as_table_like(), now.item.as_table_like()) {
        for (key, _) in old.iter().chain(new.iter().filter(|(key, _)| !old.contains_key(key))) {
            if look::owns(&before.path, key)
                || before.path.iter().map(String::as_str).chain([key]).eq(allowed.iter().copied())
            {
                continue;
            }
            match (Table(before.clone()).get(key), Table(now.clone()).get(key)) {
                (Some(before), Some(now)) => collect([&before, &now], allowed, found),
                (Some(gone), None) => {
                    found.push((true, format!("`{}` is no longer set", dotted(&gone.path))))
                }
                (None, added) => {
                    found.extend(added.map(|new| (true, format!("`{}` is new", dotted(&new.path)))))
                }
            }
        }
    } else if let (Ok(old), Ok(new)) = (before.list(""), now.list(""))
        && old.len() == new.len()
    {
        old.iter().zip(&new).for_each(|(before, now)| collect([before, now], allowed, found));
    } else {
        let (old, new) = (shown(before.item), shown(now.item));
        if old != new && (value(before).is_none() || value(before) != value(now)) {
            found.push((false, format!("`{}` was {old}, and is now {new}", dotted(&now.path))));
        }
    }
}

/// In SI units.
fn value(node: &Node) -> Option<f64> {
    node.number().or_else(|| Some(units::parse(node.item.as_str()?).ok()?.0))
}

fn shown(item: &Item) -> String {
    match item.as_value() {
        _ if is_list(item) => format!("a list of {}", items(item).count()),
        Some(value) => value.clone().decorated("", "").to_string(),
        None => "a table".into(),
    }
}
