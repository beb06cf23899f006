//! A surface of triangles. It is a shell with no thickness, so that it need not be closed.

mod triangle;

use std::ops::ControlFlow;

use glam::DVec3;
use rstar::{AABB, RTree, RTreeObject};

pub use self::triangle::{Approach, Triangle};

/// A collider's surface, in its own frame.
#[derive(Debug)]
pub struct Mesh {
    vertices: Vec<DVec3>,
    faces: Vec<[u32; 3]>,
    tree: RTree<Triangle>,
}

impl PartialEq for Mesh {
    fn eq(&self, other: &Self) -> bool {
        self.vertices == other.vertices && self.faces == other.faces
    }
}

impl RTreeObject for Triangle {
    type Envelope = AABB<[f64; 3]>;

    fn envelope(&self) -> Self::Envelope {
        let [low, high] = self.bounds();
        AABB::from_corners(low.into(), high.into())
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
        let tree = RTree::bulk_load(faces.iter().map(corners).filter_map(Triangle::new).collect());
        (!faces.is_empty()).then_some(Self { vertices, faces, tree })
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
    pub fn near<'a>(&'a self, [low, high]: [DVec3; 2], mut visit: impl FnMut(&'a Triangle)) {
        let envelope = AABB::from_corners(low.into(), high.into());
        let _ = self.tree.locate_in_envelope_intersecting_int(envelope, |triangle| {
            visit(triangle);
            ControlFlow::<()>::Continue(())
        });
    }
}
