//! A surface of triangles. It is a shell with no thickness, so that it need not be closed.

mod tree;
mod triangle;

use glam::DVec3;

use self::tree::Bvh;
pub use self::tree::Node;
pub use self::triangle::{Approach, Triangle};

/// A collider's surface, in its own frame.
#[derive(Debug)]
pub struct Mesh {
    vertices: Vec<DVec3>,
    faces: Vec<[u32; 3]>,
    /// One for each face.
    triangles: Vec<Triangle>,
    tree: Bvh,
}

impl PartialEq for Mesh {
    fn eq(&self, other: &Self) -> bool {
        self.vertices == other.vertices && self.faces == other.faces
    }
}

impl Mesh {
    /// Leaves out the faces with no area, and flips all faces if they point inwards. `None` if no face is left.
    ///
    /// # Panics
    /// If a face names a vertex that is not there.
    pub fn new(vertices: Vec<DVec3>, mut faces: Vec<[u32; 3]>) -> Option<Self> {
        let corners = |face: &[u32; 3]| face.map(|vertex| vertices[vertex as usize]);
        faces.retain(|face| Triangle::new(corners(face)).is_some());
        let middle = faces.iter().flat_map(corners).sum::<DVec3>() / (3 * faces.len()) as f64;
        let volumes = faces.iter().map(corners).map(|[a, b, c]| (a - middle).dot((b - a).cross(c - a)));
        let size = faces.iter().flat_map(corners).map(|corner| corner.distance(middle)).fold(0.0, f64::max);
        // A flat sheet keeps the side that it was given.
        if volumes.sum::<f64>() < -1e-6 * size.powi(3) {
            faces.iter_mut().for_each(|face| face.swap(1, 2));
        }
        let triangles = Vec::from_iter(faces.iter().map(corners).filter_map(Triangle::new));
        let tree = Bvh::new(triangles.len(), |face| triangles[face].bounds());
        (!faces.is_empty()).then_some(Self { vertices, faces, triangles, tree })
    }

    /// Moves the vertices, and refits the tree to them. Returns false, and changes nothing, if their number differs or
    /// a face would lose its area.
    pub fn deform(&mut self, vertices: Vec<DVec3>) -> bool {
        let triangle = |face: &[u32; 3]| Triangle::new(face.map(|vertex| vertices[vertex as usize]));
        let triangles =
            (vertices.len() == self.vertices.len()).then(|| self.faces.iter().map(triangle).collect());
        let Some(Some(triangles)) = triangles else { return false };
        (self.vertices, self.triangles) = (vertices, triangles);
        self.tree.refit(|face| self.triangles[face].bounds());
        true
    }

    /// The nodes of its tree. Their items are its faces.
    pub fn nodes(&self) -> &[Node] {
        &self.tree.0
    }

    /// The vertices, in metres.
    pub fn vertices(&self) -> &[DVec3] {
        &self.vertices
    }

    /// The faces, anticlockwise as seen from outside.
    pub fn faces(&self) -> &[[u32; 3]] {
        &self.faces
    }

    /// Visits the triangles whose boxes meet the box between two corners.
    pub fn near<'a>(&'a self, corners: [DVec3; 2], mut visit: impl FnMut(&'a Triangle)) {
        self.tree.near(corners, |face| visit(&self.triangles[face]));
    }
}
