//! Typed access to a TOML document, in which every complaint knows its key.

use std::fmt::Display;
use std::ops::RangeInclusive;

use glam::DVec3;
use toml_edit::{Item, Key, TableLike};
use tress_base::text::suggest;
use tress_base::{Error, limits};

use crate::bounds::{self, Bounds};
use crate::units::{self, Dimension};

/// The keys, and the indices into lists, that lead to a value.
pub(crate) type KeyPath = Vec<String>;

/// A path as `--set` takes it.
pub(crate) fn dotted(path: &[String]) -> String {
    path.iter().map(|part| Key::new(part).display_repr().into_owned()).collect::<Vec<_>>().join(".")
}

/// The items of a list, in either of TOML's two forms.
pub(crate) fn items(list: &Item) -> impl Iterator<Item = &Item> {
    (0usize..).map_while(|index| list.get(index))
}

pub(crate) fn is_list(item: &Item) -> bool {
    item.is_array() || item.is_array_of_tables()
}

/// Bad input, not yet traced to a line.
#[derive(Debug)]
pub(crate) struct Flaw {
    /// The key at fault, then others that share the blame.
    pub paths: Vec<KeyPath>,
    /// Whether the key is wrong, and not its value.
    pub in_key: bool,
    pub message: String,
    pub help: String,
    /// If the fault is in a file that the scene names, the error that has its place there.
    pub elsewhere: Option<Box<Error>>,
}

impl From<Error> for Flaw {
    fn from(error: Error) -> Self {
        Self { elsewhere: Some(Box::new(error)), ..Self::new(&[""], "", "") }
    }
}

pub(crate) type Checked<T> = Result<T, Flaw>;

impl Flaw {
    pub fn new(path: &[impl ToString], message: impl Display, help: impl Display) -> Self {
        let paths = vec![path.iter().map(ToString::to_string).collect()];
        Self { paths, in_key: false, message: message.to_string(), help: help.to_string(), elsewhere: None }
    }

    /// Names another key that the flaw follows from. It is shown if `--set` changed it.
    pub fn or_blame(mut self, path: &[impl ToString]) -> Self {
        self.paths.push(path.iter().map(ToString::to_string).collect());
        self
    }
}

/// A value and the path to it.
#[derive(Clone)]
pub(crate) struct Node<'a> {
    pub item: &'a Item,
    pub path: KeyPath,
}

impl<'a> Node<'a> {
    fn child(&self, key: impl ToString, item: &'a Item) -> Self {
        Self { item, path: self.path.iter().cloned().chain([key.to_string()]).collect() }
    }

    /// What a sentence calls it.
    pub fn name(&self) -> String {
        if self.path.is_empty() { "the scene".into() } else { format!("`{}`", dotted(&self.path)) }
    }

    /// A complaint whose subject is this key.
    pub fn flaw(&self, predicate: impl Display, help: impl Display) -> Flaw {
        Flaw::new(&self.path, format!("{} {predicate}", self.name()), help)
    }

    fn key_flaw(&self, predicate: impl Display, help: impl Display) -> Flaw {
        Flaw { in_key: true, ..self.flaw(predicate, help) }
    }

    fn mistyped(&self, expected: &str, help: impl Display) -> Flaw {
        let found = match self.item {
            item if item.is_table_like() => "a table",
            item if is_list(item) => "a list",
            item if item.is_str() => "text",
            item if item.is_bool() => "true or false",
            item if item.is_datetime() => "a date",
            _ => "a number",
        };
        self.flaw(format!("must be {expected}, but is {found}"), help)
    }

    fn table_like(&self) -> Checked<&'a dyn TableLike> {
        self.item.as_table_like().ok_or_else(|| self.mistyped("a table", "write it as { key = value, ... }"))
    }

    /// A table that has no key besides `keys`.
    pub fn table(&self, keys: &[&str]) -> Checked<Table<'a>> {
        match self.table_like()?.iter().find(|(key, _)| !keys.contains(key)) {
            Some((key, item)) => {
                Err(self.child(key, item).key_flaw("is not a known key", suggest(key, keys)))
            }
            None => Ok(Table(self.clone())),
        }
    }

    /// A table whose keys are the user's names, in the file's order.
    pub fn named(&self) -> Checked<Vec<(&'a str, Self)>> {
        let entry = |(name, item): (&'a str, &'a Item)| {
            let node = self.child(name, item);
            if name.is_empty() || name.chars().count() > limits::NAME || name.contains(char::is_control) {
                let help = format!("use from 1 to {} printable characters", limits::NAME);
                return Err(node.key_flaw("is not a usable name", help));
            }
            if !item.is_table_like() {
                let help = format!("put it under a name of your own, as in [{}.NAME]", dotted(&self.path));
                return Err(node.key_flaw("must be a table", help));
            }
            Ok((name, node))
        };
        self.table_like()?.iter().map(entry).collect()
    }

    /// Named tables, at least one.
    pub fn some_named(&self) -> Checked<Vec<(&'a str, Self)>> {
        let entries = self.named()?;
        if entries.is_empty() {
            return Err(self.flaw("is empty", format!("add a table such as [{}.hair]", self.path[0])));
        }
        Ok(entries)
    }

    pub fn list(&self, example: &str) -> Checked<Vec<Self>> {
        if !is_list(self.item) {
            return Err(
                self.mistyped("a list", format!("write it as {example}, with quotes around any unit"))
            );
        }
        Ok(items(self.item).enumerate().map(|(index, item)| self.child(index, item)).collect())
    }

    /// A list of exactly `N` values.
    pub fn tuple<const N: usize>(&self, example: &str) -> Checked<[Self; N]> {
        self.list(example)?.try_into().map_err(|found: Vec<_>| {
            self.flaw(
                format!("must have {N} values, but has {}", found.len()),
                format!("write it as {example}"),
            )
        })
    }

    pub fn number(&self) -> Option<f64> {
        self.item.as_float().or(self.item.as_integer().map(|whole| whole as f64))
    }

    /// In SI units.
    pub fn quantity(&self, bounds: Bounds) -> Checked<f64> {
        let value = match (self.number(), self.item.as_str()) {
            (Some(value), _) => value,
            (_, Some(text)) if !bounds.0.si_unit.is_empty() => self.with_unit(text, bounds.0)?,
            _ => return Err(self.mistyped(bounds.0.name, bounds.advice())),
        };
        bounds.fault(value).map_or(Ok(value), |fault| Err(self.flaw(fault, bounds.advice())))
    }

    fn with_unit(&self, text: &str, dimension: Dimension) -> Checked<f64> {
        let Dimension { name, example, si_unit, .. } = dimension;
        let why = match units::parse(text) {
            Ok((value, powers)) if dimension.fits(powers) => return Ok(value),
            Ok((_, powers)) if Dimension::NUMBER.fits(powers) => format!("{text:?} has no unit"),
            Ok(_) => format!("{text:?} has the wrong unit"),
            Err(why) => why,
        };
        let help = format!("write it as in {example}, or without quotes as a number in{si_unit}");
        Err(self.flaw(format!("must be {name}, but {why}"), help))
    }

    pub fn vector(&self, bounds: Bounds) -> Checked<DVec3> {
        let [x, y, z] = self.tuple("[x, y, z]")?;
        Ok(DVec3::new(x.quantity(bounds)?, y.quantity(bounds)?, z.quantity(bounds)?))
    }

    /// A unit vector, from one of any length.
    pub fn direction(&self) -> Checked<DVec3> {
        let vector = self.vector(bounds::COMPONENT)?;
        if vector.length() < 1e-100 {
            return Err(self.flaw("is zero, so it has no direction", "give a direction such as [0, 1, 0]"));
        }
        Ok(vector.normalize())
    }

    pub fn count(&self, range: RangeInclusive<usize>) -> Checked<usize> {
        let help = format!("give a whole number from {} to {}", range.start(), range.end());
        match self.number() {
            None => Err(self.mistyped("a whole number", help)),
            Some(value) if value.fract() != 0.0 => Err(self.flaw("must be a whole number", help)),
            Some(value) if value < *range.start() as f64 => Err(self.flaw("is too small", help)),
            Some(value) if value > *range.end() as f64 => Err(self.flaw("is past the limit", help)),
            Some(value) => Ok(value as usize),
        }
    }

    pub fn flag(&self) -> Checked<bool> {
        self.item.as_bool().ok_or_else(|| self.mistyped("true or false", "write it without quotes"))
    }

    /// Its items if it is a list, and otherwise itself.
    pub fn one_or_more(&self) -> Checked<Vec<Self>> {
        let nodes = self.list("").unwrap_or_else(|_| vec![self.clone()]);
        if nodes.is_empty() { Err(self.flaw("is empty", "give at least one value")) } else { Ok(nodes) }
    }

    /// One of `words`.
    pub fn word(&self, words: &[&str]) -> Checked<&'a str> {
        self.item.as_str().filter(|word| words.contains(word)).ok_or_else(|| self.unknown(words))
    }

    /// The complaint that this is none of `words`.
    pub fn unknown(&self, words: &[&str]) -> Flaw {
        match self.item.as_str() {
            Some(word) => self.flaw(format!("is {word:?}, which is not known"), suggest(word, words)),
            None => self.mistyped("a name in quotes", suggest("", words)),
        }
    }
}

/// A table whose keys are all known.
pub(crate) struct Table<'a>(pub Node<'a>);

impl<'a> Table<'a> {
    pub fn get(&self, key: &str) -> Option<Node<'a>> {
        Some(self.0.child(key, self.0.item.get(key)?))
    }

    pub fn need(&self, key: &str) -> Checked<Node<'a>> {
        self.get(key).ok_or_else(|| {
            self.0.key_flaw(format!("lacks `{key}`"), "add it; `tress scenes comb-wavy` prints an example")
        })
    }

    /// Reads a key if it is there.
    pub fn or<T>(&self, key: &str, default: T, read: impl FnOnce(&Node<'a>) -> Checked<T>) -> Checked<T> {
        self.get(key).map_or(Ok(default), |node| read(&node))
    }

    pub fn optional<T>(&self, key: &str, read: impl FnOnce(&Node<'a>) -> Checked<T>) -> Checked<Option<T>> {
        self.get(key).as_ref().map(read).transpose()
    }

    pub fn quantity_or(&self, key: &str, default: f64, bounds: Bounds) -> Checked<f64> {
        self.or(key, default, |node| node.quantity(bounds))
    }

    pub fn vector_or(&self, key: &str, default: DVec3, bounds: Bounds) -> Checked<DVec3> {
        self.or(key, default, |node| node.vector(bounds))
    }

    /// A table within this one, which counts as empty if it is absent.
    pub fn section(&self, key: &str, keys: &[&str]) -> Checked<Self> {
        static ABSENT: Item = Item::None;
        self.or(key, Self(self.0.child(key, &ABSENT)), |node| node.table(keys))
    }

    /// Refuses any of `keys`, which would otherwise be ignored.
    pub fn refuse(&self, keys: &[&str], predicate: impl Display, help: impl Display) -> Checked<()> {
        keys.iter().find_map(|key| self.get(key)).map_or(Ok(()), |node| Err(node.key_flaw(predicate, help)))
    }
}
