//! What OBJ and PLY files have in common: vertices, and the lines and faces through them.

use glam::DVec3;
use tress_base::limits;

use super::keys::{POINTS_PER_STRAND, needless};
use super::lines::{self, Line};
use crate::input::{Fault, Parsed, Place, at_most, bounded};
use crate::{Content, Part, Request};

/// Every index is in range once the file has been read.
#[derive(Default)]
pub(super) struct Geometry {
    /// With no geometry yet.
    pub content: Content,
    pub vertices: Vec<DVec3>,
    pub lines: Vec<Line>,
    /// Whether the caller has strands of its own to add.
    pub has_curves: bool,
    /// The vertices that the caller uses, or has reported as left out.
    pub accounted: Vec<u32>,
    /// The corners of all faces, and how many each has.
    corners: Vec<u32>,
    sizes: Vec<u16>,
    triangles: usize,
    points: usize,
    /// The first vertex that a mesh could not have.
    unbounded: Option<Fault>,
}

impl Geometry {
    /// `note` is the first comment, where Tress's exports state their unit.
    pub fn new(format: &'static str, note: &str) -> Self {
        let mut content = Content::new(format);
        content.take_note(note);
        Self { content, ..Self::default() }
    }

    pub fn add_vertex(&mut self, vertex: DVec3, place: Place) -> Parsed<()> {
        self.unbounded = self.unbounded.take().or_else(|| bounded(vertex, place).err());
        self.vertices.push(vertex);
        at_most(self.vertices.len(), limits::MESH_VERTICES, "vertices", place)
    }

    pub fn add_line(&mut self, vertices: Vec<u32>) -> Parsed<()> {
        self.points += vertices.len().saturating_sub(1);
        self.lines.push(Line { id: None, vertices });
        at_most(self.points, limits::GROOM_POINTS, "points", Place::File)
    }

    pub fn add_face(&mut self, corners: &[u32], place: Place) -> Parsed<()> {
        at_most(corners.len(), limits::CORNERS, "corners in a face", place)?;
        self.corners.extend(corners);
        self.sizes.push(corners.len() as u16);
        self.triangles += corners.len().saturating_sub(2);
        at_most(self.triangles, limits::MESH_TRIANGLES, "triangles", place)
    }

    pub fn has_faces(&self) -> bool {
        !self.sizes.is_empty()
    }

    pub fn into_content(self, request: &Request) -> Parsed<Content> {
        let (has_faces, has_lines) = (self.has_faces(), self.has_curves || !self.lines.is_empty());
        let Self { mut content, vertices, lines, corners, sizes, unbounded, accounted, .. } = self;
        if request.wants(Part::Faces) && has_faces {
            unbounded.map_or(Ok(()), Err)?;
            let faces = sizes.iter().scan(&corners[..], |rest, &size| rest.split_off(..usize::from(size)));
            content.add_faces(&vertices, faces)?;
        } else {
            content.notes.count("Left out {}", "face", sizes.len());
        }
        content.has_other_part = if request.wants(Part::Strands) { has_faces } else { has_lines };
        match request.points_per_strand {
            _ if !request.wants(Part::Strands) => content.notes.count("Left out {}", "line", lines.len()),
            Some(_) if has_lines => return Err(needless(POINTS_PER_STRAND)),
            Some(size) => content.add_bare_points(&vertices, size)?,
            None if !has_lines && !has_faces && !vertices.is_empty() => {
                let cause = format!("it has {} vertices and no lines through them", vertices.len());
                return Err(Place::File.fault(cause).help(
                    "if they are strands of one size, give the group of strands the key `points_per_strand`; \
                     or export it with its edges, or with a `strand` number on each vertex",
                ));
            }
            None => {
                let mut is_unused = vec![has_lines; vertices.len()];
                let used = lines.iter().flat_map(|line| &line.vertices).chain(&corners).chain(&accounted);
                used.for_each(|&vertex| is_unused[vertex as usize] = false);
                let unused = is_unused.into_iter().filter(|&is_unused| is_unused).count();
                content.notes.count("Left out {} in no line or face", "point", unused);
                let has_ids = lines.iter().any(|line| line.id.is_some());
                for Line { id, vertices: line } in lines::strands(lines, vertices.len(), &mut content.notes) {
                    content
                        .add_polyline(id, line.iter().map(|&vertex| vertices[vertex as usize]).collect())?;
                }
                if has_ids {
                    content.check_strides();
                }
            }
        }
        Ok(content)
    }
}
