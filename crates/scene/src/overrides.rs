//! `--set KEY=VALUE`.

use std::ops::Range;

use toml_edit::{Item, Key, Table, Value};
use tress_base::{Error, Result};

use crate::node::{KeyPath, dotted, is_list, items};

/// Deeper than any key of a scene.
const MAX_DEPTH: usize = 16;

/// A new value for one key.
#[derive(Clone, Debug)]
pub(crate) struct Override {
    pub path: KeyPath,
    argument: String,
    /// Where `=` stands in the argument.
    equals: usize,
}

impl Override {
    pub fn parse(argument: &str) -> Result<Self> {
        let parsed = argument.match_indices('=').take(MAX_DEPTH).find_map(|(equals, _)| {
            Some(Self { path: key_path(&argument[..equals])?, argument: argument.into(), equals })
        });
        parsed.ok_or_else(|| {
            let help = "write KEY=VALUE, as in time.duration=2 or colliders.comb.motion[0].time=1";
            Error::input("this is not a dotted key with a value", help).at(
                "--set",
                argument,
                0..argument.len(),
            )
        })
    }

    /// Points an error at this argument's key or at its value.
    pub fn blame(&self, error: Error, in_key: bool) -> Error {
        let span: Range<_> = if in_key { 0..self.equals } else { self.equals + 1..self.argument.len() };
        error.at("--set", &self.argument, span)
    }

    pub fn apply(&self, document: &mut Item) -> Result<()> {
        let mut item = document;
        let mut inline = false;
        for depth in 0..self.path.len() {
            if item.is_none() {
                *item = if inline { Value::InlineTable(Default::default()).into() } else { implicit_table() };
            }
            inline = item.is_value();
            item = self.enter(item, depth)?;
        }
        let text = self.argument[self.equals + 1..].trim();
        let mut value = text.parse().unwrap_or_else(|_| Value::from(text));
        // The comment beside the former value stays.
        *value.decor_mut() = item.as_value().map(|former| former.decor().clone()).unwrap_or_default();
        *item = match value {
            // Under a header of its own, a new group follows the others in the text too.
            Value::InlineTable(table) if !inline && !item.is_value() => Item::Table(table.into_table()),
            value => Item::Value(value),
        };
        Ok(())
    }

    /// The item under this path's key at `depth`, which is `Item::None` if the key is new.
    fn enter<'a>(&self, item: &'a mut Item, depth: usize) -> Result<&'a mut Item> {
        let (key, parent) = (&self.path[depth], dotted(&self.path[..depth]));
        let refuse = |message, help| self.blame(Error::input(message, help), true);
        if is_list(item) {
            // So that a value can stand in it.
            item.make_value();
            let count = items(item).count();
            return key.parse::<usize>().ok().and_then(|index| item.get_mut(index)).ok_or_else(|| {
                let message = format!("`{parent}` is a list of {count}, and has no item `{key}`");
                refuse(message, "items count from 0; to add one, set the whole list")
            });
        }
        let message = format!("`{parent}` is a single value, so it has no `{key}`");
        item.get_mut(key).ok_or_else(|| refuse(message, "set it as a whole"))
    }
}

fn implicit_table() -> Item {
    let mut table = Table::new();
    table.set_implicit(true);
    Item::Table(table)
}

/// Reads a dotted TOML key, in which `[2]` may stand for `.2`.
fn key_path(text: &str) -> Option<KeyPath> {
    let keys = Key::parse(text).or_else(|_| Key::parse(&text.replace('[', ".").replace(']', ""))).ok()?;
    (keys.len() <= MAX_DEPTH).then(|| keys.iter().map(|key| key.get().into()).collect())
}
