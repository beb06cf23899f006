//! The tables of a binary USD file, which say what it holds and where the values lie.

use std::collections::HashMap;

use tress_base::limits;

use super::packing::{block, integers};
use crate::input::{Cursor, Parsed, Place, at_most};

pub(super) const MAGIC: &[u8] = b"PXR-USDC";

/// A prim, a property or the root.
#[derive(Default)]
pub(super) struct Node {
    pub token: u32,
    pub is_property: bool,
    pub children: Vec<usize>,
    /// Where its fields start among the field sets.
    fields: Option<usize>,
}

pub(super) struct Tables {
    /// The major version is 0.
    pub minor_version: u8,
    /// The root comes first, and children come after their parent.
    pub nodes: Vec<Node>,
    /// Of the nodes.
    pub place: Place,
    tokens: Vec<String>,
    /// The token of each field's name, and its value's handle.
    fields: Vec<(u32, u64)>,
    /// Runs of indices of fields, each ended by -1.
    field_sets: Vec<i32>,
}

impl Tables {
    pub fn read(bytes: &[u8]) -> Parsed<Self> {
        let mut file = Cursor::new(bytes).to(MAGIC.len() as u64, "the version")?;
        let [major, minor_version, ..]: [u8; 8] = file.array()?;
        if major != 0 || minor_version < 4 {
            let fault =
                Place::Byte(8).fault(format!("version {major}.{minor_version} of binary USD is not read"));
            return Err(fault.help("convert it to text: `usdcat groom.usdc -o groom.usda`"));
        }
        let contents = { file }.u64().and_then(|offset| file.to(offset, "the table of contents"))?;
        let tokens = tokens(section(contents, "TOKENS")?)?;
        let fields = fields(section(contents, "FIELDS")?, tokens.len())?;
        let field_sets = field_sets(section(contents, "FIELDSETS")?, fields.len())?;
        let specs = specs(section(contents, "SPECS")?, field_sets.len())?;
        let paths = section(contents, "PATHS")?;
        Ok(Self {
            minor_version,
            nodes: nodes(paths, &specs)?,
            place: paths.place(),
            tokens,
            fields,
            field_sets,
        })
    }

    pub fn token(&self, index: u32, place: Place) -> Parsed<&str> {
        in_range(index as i32, self.tokens.len(), "tokens", place).map(|index| self.tokens[index].as_str())
    }

    /// The name of each field, and its value's handle.
    pub fn fields(&self, node: &Node) -> impl Iterator<Item = (&str, u64)> {
        let run = node.fields.map_or(&[][..], |start| &self.field_sets[start..]);
        run.iter().take_while(|&&field| field >= 0).map(|&field| {
            let (name, handle) = self.fields[field as usize];
            (self.tokens[name as usize].as_str(), handle)
        })
    }
}

fn in_range(index: i32, count: usize, what: &str, place: Place) -> Parsed<usize> {
    let fault = || place.fault(format!("index {index} is out of range: there are {count} {what}"));
    usize::try_from(index).ok().filter(|&index| index < count).ok_or_else(fault)
}

fn section<'a>(mut contents: Cursor<'a>, name: &str) -> Parsed<Cursor<'a>> {
    let (place, count) = (contents.place(), contents.u64()?);
    for _ in 0..contents.room_for(count, 32, "sections")? {
        let (label, start, _size) = (contents.array::<16>()?, contents.u64()?, contents.u64()?);
        if label.split(|&byte| byte == 0).next() == Some(name.as_bytes()) {
            return contents.to(start, &format!("the section {name}"));
        }
    }
    Err(place.fault(format!("the section {name} is missing")))
}

fn tokens(mut section: Cursor) -> Parsed<Vec<String>> {
    let (place, count, size) = (section.place(), section.u64()?, section.u64()?);
    let bytes = block(&mut section, size)?;
    let found = bytes.iter().filter(|&&byte| byte == 0).count();
    if found as u64 != count {
        return Err(place.fault(format!("there should be {count} tokens, but there are {found}")));
    }
    at_most(found, limits::USD_ENTRIES, "tokens", place)?;
    Ok(bytes
        .split(|&byte| byte == 0)
        .take(found)
        .map(|token| String::from_utf8_lossy(token).into())
        .collect())
}

fn fields(mut section: Cursor, tokens: usize) -> Parsed<Vec<(u32, u64)>> {
    let (place, count) = (section.place(), section.u64()?);
    let names = integers(&mut section, count)?;
    let handles = block(&mut section, 8 * count)?;
    if handles.len() != 8 * names.len() {
        return Err(place.fault(format!("there are fewer values than the {count} fields")));
    }
    let field =
        |(name, &handle)| Ok((in_range(name, tokens, "tokens", place)? as u32, u64::from_le_bytes(handle)));
    names.into_iter().zip(handles.as_chunks().0).map(field).collect()
}

fn field_sets(mut section: Cursor, fields: usize) -> Parsed<Vec<i32>> {
    let (place, count) = (section.place(), section.u64()?);
    let sets = integers(&mut section, count)?;
    for &field in sets.iter().filter(|&&field| field != -1) {
        in_range(field, fields, "fields", place)?;
    }
    Ok(sets)
}

/// Where the fields of each path start.
fn specs(mut section: Cursor, field_sets: usize) -> Parsed<HashMap<i32, usize>> {
    let (place, count) = (section.place(), section.u64()?);
    let (paths, starts) = (integers(&mut section, count)?, integers(&mut section, count)?);
    let spec = |(path, start)| Ok((path, in_range(start, field_sets, "entries of field sets", place)?));
    paths.into_iter().zip(starts).map(spec).collect()
}

/// The tree is stored depth first, and each node has a jump that says what follows it.
fn nodes(mut section: Cursor, specs: &HashMap<i32, usize>) -> Parsed<Vec<Node>> {
    const ONLY_CHILD: i32 = -1;
    const ONLY_SIBLING: i32 = 0;
    let (place, _paths, count) = (section.place(), section.u64()?, section.u64()?);
    let [paths, names, jumps] = [(); 3].map(|()| integers(&mut section, count));
    let (paths, names, jumps) = (paths?, names?, jumps?);
    let node = |(path, name): (&i32, i32)| Node {
        token: name.unsigned_abs(),
        is_property: name < 0,
        children: Vec::new(),
        fields: specs.get(path).copied(),
    };
    let mut nodes: Vec<_> = paths.iter().zip(names).map(node).collect();
    in_range(0, nodes.len(), "paths", place)?;
    let mut parents = vec![None::<usize>; nodes.len()];
    for (index, jump) in jumps.into_iter().enumerate() {
        let ahead = |by: i32| in_range((index as i32).saturating_add(by), nodes.len(), "paths", place);
        if jump >= ONLY_SIBLING {
            parents[ahead(jump.max(1))?] = parents[index];
        }
        if jump == ONLY_CHILD || jump > ONLY_SIBLING {
            parents[ahead(1)?] = Some(index);
        }
        if let Some(parent) = parents[index] {
            nodes[parent].children.push(index);
        }
    }
    Ok(nodes)
}
