//! Wavefront OBJ: vertices, lines, free-form curves and faces. Other statements are passed over.

use std::borrow::Cow;
use std::collections::HashMap;
use std::iter::repeat_n;

use glam::DVec3;
use tress_base::limits;

use super::indexed::Geometry;
use crate::curves::Nurbs;
use crate::input::{Fault, Input, Parsed, Place, at_most, decoded, number, quoted, spelled_point};
use crate::shape::{Basis, Shape, Wrap};
use crate::{Content, Part, Request};

/// A `curv`, with the statements that apply to it.
#[derive(Clone, Default)]
struct FreeForm {
    basis: String,
    is_rational: bool,
    degree: usize,
    range: [f64; 2],
    controls: Vec<u32>,
    knots: Vec<f64>,
}

pub(super) fn parse(input: &Input, request: &Request) -> Parsed<Content> {
    let text = decoded(&input.bytes)?;
    let faces = text.lines().filter(|line| line.starts_with(['f', 'F']));
    let triangles = faces.map(|line| line.split_ascii_whitespace().skip(3).count()).sum();
    at_most(triangles, limits::MESH_TRIANGLES, "triangles", Place::File)?;

    let note = text.lines().find_map(|line| line.strip_prefix('#')).unwrap_or_default();
    let mut geometry = Geometry::new("OBJ", note);
    let (mut curves, mut next, mut weights) = (Vec::<FreeForm>::new(), FreeForm::default(), HashMap::new());
    // A vertex may come after its use, so the highest index can only be judged at the end.
    let mut highest: Option<(u32, Place)> = None;
    let mut is_in_curve = false;
    for (place, statement) in statements(&text) {
        let (mut words, known) = (statement.split_whitespace(), geometry.vertices.len());
        let keyword = words.next().unwrap_or_default();
        let mut indices = |words: std::str::SplitWhitespace| {
            let indices = words.map(|word| index(word, known, place)).collect::<Parsed<Vec<_>>>()?;
            let &top =
                indices.iter().max().ok_or_else(|| place.fault(format!("`{keyword}` has no vertices")))?;
            if highest.is_none_or(|(highest, _)| top > highest) {
                highest = Some((top, place));
            }
            Ok(indices)
        };
        match keyword {
            "v" | "V" => {
                geometry.add_vertex(spelled_point(&mut words, place)?, place)?;
                // Three more numbers are a colour.
                if let (Some(Ok(weight)), None) = (words.next().map(|word| number(word, place)), words.next())
                {
                    weights.extend((weight != 1.0).then_some((known as u32, weight)));
                }
            }
            "l" | "L" => geometry.add_line(indices(words)?)?,
            "f" | "F" => geometry.add_face(&indices(words)?, place)?,
            "cstype" => {
                next.is_rational = words.clone().next() == Some("rat");
                next.basis = words.last().unwrap_or_default().into();
            }
            "deg" => next.degree = words.next().and_then(|word| word.parse().ok()).unwrap_or(0),
            "curv" => {
                let mut end = || number(words.next().unwrap_or_default(), place);
                let range = [end()?, end()?];
                curves.push(FreeForm { range, controls: indices(words)?, ..next.clone() });
                is_in_curve = true;
            }
            "parm" => {
                for curve in curves.last_mut().filter(|_| is_in_curve).into_iter() {
                    curve.knots =
                        words.clone().skip(1).map(|word| number(word, place)).collect::<Parsed<_>>()?;
                }
            }
            "end" => is_in_curve = false,
            "surf" => {
                geometry.content.notes.count("Left out {}: convert them to faces", "free-form surface", 1)
            }
            _ => {}
        }
    }
    let count = geometry.vertices.len();
    if count == 0 && highest.is_none() {
        return Err(Fault::foreign("it has no line that starts with `v`, so it holds no Wavefront geometry"));
    } else if let Some((top, place)) = highest.filter(|highest| highest.0 as usize >= count) {
        return Err(place.fault(format!("index {} is out of range: there are {count} vertices", top + 1)));
    }
    let controls =
        |curve: &FreeForm| curve.controls.iter().map(|&at| geometry.vertices[at as usize]).collect();
    let controls: Vec<Vec<DVec3>> = curves.iter().map(controls).collect();
    geometry.has_curves = !curves.is_empty();
    geometry.accounted.extend(curves.iter().flat_map(|curve| &curve.controls));
    let mut content = geometry.into_content(request)?;
    for (curve, controls) in curves.iter().zip(controls).filter(|_| request.wants(Part::Strands)) {
        content.add_curve(None, controls, |controls| curve.evaluate(&controls, &weights))?;
    }
    Ok(content)
}

impl FreeForm {
    fn evaluate(&self, controls: &[DVec3], weights: &HashMap<u32, f64>) -> Result<Vec<DVec3>, &'static str> {
        let degree = self.degree.min(limits::ORDER);
        let knots = match self.basis.as_str() {
            "cardinal" => return Shape { basis: Basis::CatmullRom, wrap: Wrap::Open }.evaluate(controls),
            "bspline" => self.knots.clone(),
            // As a B-spline, whose knots repeat.
            "bezier" => {
                let inner = self.knots.iter().flat_map(|knot| repeat_n(knot, degree));
                self.knots.first().into_iter().chain(inner).chain(self.knots.last()).copied().collect()
            }
            _ => return Err("whose `cstype` is not `bspline`, `bezier` or `cardinal`"),
        };
        let weight = |vertex| weights.get(vertex).copied().filter(|_| self.is_rational).unwrap_or(1.0);
        let weights = Vec::from_iter(self.controls.iter().map(weight));
        Nurbs { order: degree + 1, knots: &knots, weights: &weights, range: Some(self.range) }
            .evaluate(controls)
    }
}

/// Lines without their comments, joined where they end in a backslash.
fn statements(text: &str) -> impl Iterator<Item = (Place, Cow<'_, str>)> {
    let mut lines = text.lines().map(|line| line.split('#').next().unwrap_or_default().trim_end()).zip(1..);
    std::iter::from_fn(move || {
        let (first, number) = lines.next()?;
        let mut statement = Cow::Borrowed(first);
        // The name of a file may end in a backslash too.
        let may_continue = matches!(first.split_whitespace().next(), Some("v" | "l" | "f" | "curv" | "parm"));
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
