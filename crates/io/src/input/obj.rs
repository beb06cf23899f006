//! Wavefront OBJ: vertices, lines and faces. Other statements are passed over.

use std::borrow::Cow;

use super::{Geometry, Input, Parsed, Place, face, quoted, spelled_point};

pub(crate) fn parse(input: &Input) -> Parsed<Geometry> {
    let text = input.text()?;
    let note = text.lines().find_map(|line| line.strip_prefix('#')).unwrap_or_default().into();
    let mut geometry = Geometry { format: "OBJ", note, ..Geometry::default() };
    // A vertex may come after its use, so the highest index can only be judged at the end.
    let mut highest: Option<(u32, Place)> = None;
    let mut free_form = None;
    for (place, statement) in statements(&text) {
        let mut words = statement.split_whitespace();
        match words.next() {
            Some("v" | "V") => geometry.vertices.push(spelled_point(words, place)?),
            Some(keyword @ ("l" | "L" | "f" | "F")) => {
                let indices = words.map(|word| index(word, geometry.vertices.len(), place));
                let indices = indices.collect::<Parsed<Vec<_>>>()?;
                let &top = indices
                    .iter()
                    .max()
                    .ok_or_else(|| place.fault(format!("`{keyword}` has no vertices")))?;
                if highest.is_none_or(|(highest, _)| top > highest) {
                    highest = Some((top, place));
                }
                match keyword {
                    "l" | "L" => geometry.lines.push(indices),
                    _ => geometry.faces.push(face(indices, place)?),
                }
            }
            Some("curv" | "surf") => free_form = free_form.or(Some(place)),
            _ => {}
        }
    }
    let count = geometry.vertices.len();
    match (highest, free_form) {
        (Some((top, place)), _) if top as usize >= count => {
            Err(place.fault(format!("index {} is out of range: there are {count} vertices", top + 1)))
        }
        (None, Some(place)) => Err(place
            .fault("free-form curves and surfaces are not read")
            .help("convert them to a mesh before the export, so that they become lines or faces")),
        _ => Ok(geometry),
    }
}

/// Lines without their comments, joined where they end in a backslash.
fn statements(text: &str) -> impl Iterator<Item = (Place, Cow<'_, str>)> {
    let mut lines = text.lines().map(|line| line.split('#').next().unwrap_or_default().trim_end()).zip(1..);
    std::iter::from_fn(move || {
        let (first, number) = lines.next()?;
        let mut statement = Cow::Borrowed(first);
        // The name of a file may end in a backslash too.
        let may_continue = matches!(first.split_whitespace().next(), Some("v" | "l" | "f"));
        while may_continue && statement.ends_with('\\') {
            let joined = statement.to_mut();
            joined.pop();
            joined.push(' ');
            joined.push_str(lines.next().map_or("", |(line, _)| line));
        }
        Some((Place::Line(number), statement))
    })
}

/// From 0. The file counts from 1, or back from the last of the `known` vertices.
fn index(word: &str, known: usize, place: Place) -> Parsed<u32> {
    let written: i64 = (word.split('/').next().unwrap_or_default().parse())
        .map_err(|_| place.fault(format!("{} is not the index of a vertex", quoted(word))))?;
    let from_one = if written < 0 { known as i64 + 1 + written } else { written };
    u32::try_from(from_one).ok().and_then(|index| index.checked_sub(1)).ok_or_else(|| {
        place.fault(format!(
            "index {written} is out of range: there are {known} vertices so far, counted from 1"
        ))
    })
}
