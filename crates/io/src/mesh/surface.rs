//! The triangles of a mesh file, whatever its format.

use glam::DVec3;

/// A surface as its file has it: in the file's unit and axes, and not welded.
#[derive(Clone, Debug, PartialEq)]
pub struct Mesh {
    /// The format's name, for people.
    pub format: &'static str,
    /// All finite. Some may belong to no triangle.
    pub vertices: Vec<DVec3>,
    /// At least one, wound as in the file. Some may have no area.
    pub triangles: Vec<[u32; 3]>,
}
