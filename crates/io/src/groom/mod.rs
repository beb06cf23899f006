//! Strands of hair from other tools' files, as those have them: nothing is repaired here.

mod csv;
mod hair;
mod lines;
mod strands;
mod tfx;
mod usd;

use std::path::Path;

use tress_base::Result;

use crate::input::{self, Input, Parsed, Place, obj, ply};

pub(crate) use lines::from_lines;
pub use strands::{Groom, Up};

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
