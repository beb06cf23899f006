//! What is in a groom or mesh file.

use std::fmt::{self, Display};
use std::path::Path;

use glam::DVec3;
use serde::Serialize;
use tress_base::Result;
use tress_base::text::{metres, rounded};

use crate::{Content, Request, length, read};

/// Counts and sizes, in the file's own unit. A file may hold both strands and a surface.
#[derive(Debug, Serialize)]
pub struct Inspection {
    format: &'static str,
    #[serde(flatten)]
    strands: Option<Strands>,
    #[serde(flatten)]
    surface: Option<Surface>,
    metres_per_unit: Option<f64>,
    up: Option<String>,
    bounds: Bounds,
    notes: Vec<String>,
    warnings: Vec<String>,
}

#[derive(Debug, Serialize)]
struct Strands {
    strands: usize,
    points: usize,
    length: Spread,
}

#[derive(Debug, Serialize)]
struct Spread {
    min: f64,
    median: f64,
    max: f64,
}

#[derive(Debug, Serialize)]
struct Surface {
    vertices: usize,
    triangles: usize,
}

#[derive(Debug, Serialize)]
struct Bounds {
    min: [f64; 3],
    max: [f64; 3],
}

/// Reads a groom or a mesh, and sums it up.
pub fn inspect(path: &Path) -> Result<Inspection> {
    read(path, &Request::default()).map(|content| Inspection::new(&content))
}

/// The lowest and the highest corner of the box round some points.
pub fn corners<'a>(points: impl Iterator<Item = &'a DVec3>) -> [DVec3; 2] {
    points
        .fold([DVec3::INFINITY, DVec3::NEG_INFINITY], |[low, high], &point| [low.min(point), high.max(point)])
}

impl Inspection {
    fn new(content: &Content) -> Self {
        let curves = content.strands.iter().map(|strand| &strand.points).filter(|points| !points.is_empty());
        let [min, max] = corners(curves.clone().flatten().chain(&content.vertices));
        let lengths = Vec::from_iter(curves.map(|points| length(points)));
        let (vertices, triangles) = (content.vertices.len(), content.triangles.len());
        Self {
            format: content.format,
            strands: (!lengths.is_empty()).then(|| Strands {
                strands: content.strands.len(),
                points: content.points,
                length: Spread::of(lengths),
            }),
            surface: (triangles > 0).then_some(Surface { vertices, triangles }),
            metres_per_unit: content.unit,
            up: content.up.map(|up| up.to_string()),
            bounds: Bounds { min: min.into(), max: max.into() },
            notes: content.notes.sentences(),
            warnings: content.warnings.sentences(),
        }
    }

    /// One JSON object, with no line break after it.
    pub fn json(&self) -> String {
        serde_json::to_string_pretty(self).expect("numbers and strings can always be written")
    }
}

impl Spread {
    fn of(mut values: Vec<f64>) -> Self {
        values.sort_by(f64::total_cmp);
        let last = values.len() - 1;
        Self {
            min: values[0],
            median: values[last / 2].midpoint(values[last.div_ceil(2)]),
            max: values[last],
        }
    }
}

/// A table, with no line break after its last row.
impl Display for Inspection {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:<11}{}", "format", self.format)?;
        let mut row = |name: &str, value: &dyn Display| write!(f, "\n{name:<11}{value}");
        if let Some(Strands { strands, points, length }) = &self.strands {
            let [min, median, max] = [length.min, length.median, length.max].map(rounded);
            row("strands", strands)?;
            row("points", points)?;
            row("length", &format!("min {min}, median {median}, max {max}"))?;
        }
        if self.strands.is_some() || self.metres_per_unit.is_some() {
            row("unit", &self.metres_per_unit.map_or("not stated".into(), metres))?;
            row("up axis", &self.up.as_deref().unwrap_or("not stated"))?;
        }
        if let Some(Surface { vertices, triangles }) = &self.surface {
            row("vertices", vertices)?;
            row("triangles", triangles)?;
        }
        let Bounds { min, max } = self.bounds;
        let range = |axis: usize| {
            format!("{} {} to {}", ["x", "y", "z"][axis], rounded(min[axis]), rounded(max[axis]))
        };
        row("bounds", &[0, 1, 2].map(range).join(", "))?;
        self.notes.iter().try_for_each(|note| row("note", note))?;
        self.warnings.iter().try_for_each(|warning| row("warning", warning))
    }
}
