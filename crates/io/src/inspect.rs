//! What is in a groom or mesh file.

use std::fmt::{self, Display};
use std::path::Path;

use glam::DVec3;
use serde::Serialize;
use tress_base::Result;
use tress_base::text::{metres, rounded};

use crate::groom::{self, Groom};
use crate::input::{self, Geometry, Input, Parsed, Place, obj, ply};
use crate::mesh::{self, Mesh};

/// Counts and sizes, in the file's own unit. An OBJ or PLY file may hold both strands and a surface.
#[derive(Debug, Serialize)]
pub struct Inspection {
    format: &'static str,
    #[serde(flatten)]
    strands: Option<Strands>,
    #[serde(flatten)]
    surface: Option<Surface>,
    bounds: Bounds,
}

#[derive(Debug, Serialize)]
struct Strands {
    strands: usize,
    points: usize,
    length: Spread,
    metres_per_unit: Option<f64>,
    up: Option<String>,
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
    match input::extension(path).as_str() {
        "obj" => Input::parse(path, |input| of_geometry(&obj::parse(input)?)),
        "ply" => Input::parse(path, |input| of_geometry(&ply::parse(input)?)),
        "stl" => mesh::read(path).map(|mesh| Inspection::new(mesh.format, None, Some(&mesh))),
        _ if groom::is_groom(path) => {
            groom::read(path).map(|groom| Inspection::new(groom.format, Some(&groom), None))
        }
        _ => Err(Place::File
            .fault("its extension is not that of a groom or a mesh")
            .help("the formats are .hair, .tfx, .obj, .ply, .usd, .usda, .usdc, .csv, .tsv and .stl")
            .in_file(path)),
    }
}

fn of_geometry(geometry: &Geometry) -> Parsed<Inspection> {
    let groom = (!geometry.lines.is_empty()).then(|| groom::from_lines(geometry)).transpose()?;
    let mesh = (!geometry.faces.is_empty()).then(|| mesh::from_faces(geometry)).transpose()?;
    if groom.is_none() && mesh.is_none() {
        return Err(
            Place::File.fault(format!("it has {} vertices, and no lines or faces", geometry.vertices.len()))
        );
    }
    Ok(Inspection::new(geometry.format, groom.as_ref(), mesh.as_ref()))
}

/// The lowest and the highest corner of the box round some points.
pub fn corners<'a>(points: impl Iterator<Item = &'a DVec3>) -> [DVec3; 2] {
    points
        .fold([DVec3::INFINITY, DVec3::NEG_INFINITY], |[low, high], &point| [low.min(point), high.max(point)])
}

impl Inspection {
    fn new(format: &'static str, groom: Option<&Groom>, mesh: Option<&Mesh>) -> Self {
        let on_strands = groom.iter().flat_map(|groom| groom.strands.iter().flatten());
        let points = on_strands.chain(mesh.iter().flat_map(|mesh| &mesh.vertices));
        let [min, max] = corners(points);
        let strands = groom.map(|groom| Strands {
            strands: groom.strands.len(),
            points: groom.points,
            length: Spread::of(groom.lengths.clone()),
            metres_per_unit: groom.unit,
            up: groom.up.map(|up| up.to_string()),
        });
        let surface =
            mesh.map(|mesh| Surface { vertices: mesh.vertices.len(), triangles: mesh.triangles.len() });
        Self { format, strands, surface, bounds: Bounds { min: min.into(), max: max.into() } }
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
        if let Some(Strands { strands, points, length, metres_per_unit, up }) = &self.strands {
            let [min, median, max] = [length.min, length.median, length.max].map(rounded);
            row("strands", strands)?;
            row("points", points)?;
            row("length", &format!("min {min}, median {median}, max {max}"))?;
            row("unit", &metres_per_unit.map_or("not stated".into(), metres))?;
            row("up axis", &up.as_deref().unwrap_or("not stated"))?;
        }
        if let Some(Surface { vertices, triangles }) = &self.surface {
            row("vertices", vertices)?;
            row("triangles", triangles)?;
        }
        let Bounds { min, max } = self.bounds;
        let range = |axis: usize| {
            format!("{} {} to {}", ["x", "y", "z"][axis], rounded(min[axis]), rounded(max[axis]))
        };
        row("bounds", &[0, 1, 2].map(range).join(", "))
    }
}
