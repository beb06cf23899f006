//! Triangle meshes from OBJ, PLY and STL files.

mod polygon;
mod stl;
mod surface;

use std::path::Path;

use tress_base::{Result, limits};

use crate::input::{self, Geometry, Input, Parsed, Place, at_most, obj, ply};

pub use surface::Mesh;

/// Reads a mesh, in the format that the extension names.
pub fn read(path: &Path) -> Result<Mesh> {
    match input::extension(path).as_str() {
        "obj" => Input::parse(path, |input| from_faces(&obj::parse(input)?)),
        "ply" => Input::parse(path, |input| from_faces(&ply::parse(input)?)),
        "stl" => Input::parse(path, stl::parse),
        _ => {
            let fault = Place::File.fault("its extension is not that of a mesh");
            Err(fault.help("export the mesh as .obj, .ply or .stl").in_file(path))
        }
    }
}

pub(crate) fn from_faces(geometry: &Geometry) -> Parsed<Mesh> {
    let Geometry { format, vertices, lines, faces, .. } = geometry;
    if faces.is_empty() {
        return Err(if lines.is_empty() {
            Place::File.fault(format!("it has {} vertices and no faces", vertices.len()))
        } else {
            let fault = Place::File.fault("it has lines and no faces, so it is a groom and not a mesh");
            fault.help("give it as the `file` of strands, not of a collider")
        });
    }
    let count = faces.iter().map(|face| face.len() - 2).sum();
    at_most(count, limits::MESH_TRIANGLES, "triangles", Place::File)?;
    let mut triangles = Vec::with_capacity(count);
    for face in faces {
        polygon::triangulate(face, vertices, &mut triangles);
    }
    Ok(Mesh { format, vertices: vertices.clone(), triangles })
}
