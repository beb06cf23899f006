//! Strands of hair from other tools' files, as those have them: nothing is repaired here.

mod csv;
mod hair;
mod lines;
mod tfx;
mod usd;

use std::fmt::{self, Display};
use std::path::Path;

use glam::DVec3;

pub(crate) use lines::from_lines;

use crate::Result;
use crate::input::{self, Input, Parsed, Place, obj, ply};

/// The axis that points up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Up {
    /// +x.
    X,
    /// +y.
    Y,
    /// +z.
    Z,
}

impl Up {
    fn named(name: &str) -> Option<Self> {
        [Self::X, Self::Y, Self::Z].into_iter().find(|up| up.to_string().eq_ignore_ascii_case(name))
    }
}

/// As a scene spells it.
impl Display for Up {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::X => "x",
            Self::Y => "y",
            Self::Z => "z",
        })
    }
}

/// The strands of a file.
#[derive(Clone, Debug, PartialEq)]
pub struct Groom {
    /// The format's name, for people.
    pub format: &'static str,
    /// Points on each curve, in the file's order, unit and axes, with USD's transforms applied and its
    /// cubic curves evaluated. There is at least one strand, each has at least one point, and all are finite.
    pub strands: Vec<Vec<DVec3>>,
    /// How many points the file gives its strands.
    pub points: usize,
    /// Of each strand, along the points that the file gives: for USD, along the control polygon.
    pub lengths: Vec<f64>,
    /// Metres per unit, if the file states it.
    pub unit: Option<f64>,
    /// If the file states it.
    pub up: Option<Up>,
}

impl Groom {
    fn of_polylines(format: &'static str, strands: Vec<Vec<DVec3>>) -> Parsed<Self> {
        if strands.is_empty() {
            return Err(Place::File.fault("it has no strands"));
        }
        let points = strands.iter().map(Vec::len).sum();
        let lengths = strands.iter().map(|strand| length(strand)).collect();
        Ok(Self { format, strands, points, lengths, unit: None, up: None })
    }

    /// Takes the unit and the axis from the comment that Tress's exports carry: `…, in metres, z up`.
    fn with_note(self, note: &str) -> Self {
        if !note.contains("from Tress") {
            return self;
        }
        let mut clauses = note.split(',').map(str::trim);
        let unit = clauses.clone().any(|clause| clause == "in metres").then_some(1.0);
        Self { unit, up: clauses.find_map(|clause| Up::named(clause.strip_suffix(" up")?)), ..self }
    }
}

fn length(points: &[DVec3]) -> f64 {
    points.windows(2).fold(0.0, |sum, pair| sum + pair[0].distance(pair[1]))
}

enum Format {
    Read(fn(&Input) -> Parsed<Groom>),
    /// Known, so that the user can be told how to convert it.
    Refused {
        cause: &'static str,
        help: &'static str,
    },
}

fn format(path: &Path) -> Option<Format> {
    Some(match input::extension(path).as_str() {
        "hair" => Format::Read(hair::parse),
        "tfx" => Format::Read(tfx::parse),
        "obj" => Format::Read(|input| from_lines(&obj::parse(input)?)),
        "ply" => Format::Read(|input| from_lines(&ply::parse(input)?)),
        "usd" | "usda" | "usdc" => Format::Read(usd::parse),
        "csv" | "tsv" => Format::Read(csv::parse),
        "abc" => Format::Refused {
            cause: "Alembic is not read",
            help: "convert it to USD: in Blender, File > Import > Alembic, then File > Export > Universal Scene \
                   Description; or `usdcat groom.abc -o groom.usdc`, if your USD has the Alembic plug-in",
        },
        "usdz" => Format::Refused {
            cause: "a USD package is not read",
            help: "it is a zip archive: unpack it, and give the .usdc or .usda inside",
        },
        "blend" | "fbx" | "glb" | "gltf" | "pvd" | "vtk" | "vtp" => Format::Refused {
            cause: "this format is not read",
            help: "export the curves again, as USD or as OBJ lines",
        },
        "stl" => Format::Refused {
            cause: "it is a mesh and not a groom",
            help: "use it in a scene, as a collider with `shape = \"mesh\"`",
        },
        _ => return None,
    })
}

/// Whether the extension is that of a groom, in any letter case.
pub fn is_groom(path: &Path) -> bool {
    format(path).is_some()
}

/// Reads a groom, in the format that the extension names.
pub fn read(path: &Path) -> Result<Groom> {
    let (cause, help) = match format(path) {
        Some(Format::Read(parse)) => return Input::parse(path, parse),
        Some(Format::Refused { cause, help }) => (cause, help),
        None => (
            "its extension is not that of a groom",
            "grooms are read from .hair, .tfx, .obj, .ply, .usd, .usda, .usdc, .csv and .tsv files",
        ),
    };
    Err(Place::File.fault(cause).help(help).in_file(path))
}
