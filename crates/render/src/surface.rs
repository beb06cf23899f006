//! A mesh collider, ready to be drawn.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Vec3};
use tress_sim::{Mesh, Pose};

use crate::bounds::Bounds;

/// The cosine of the angle between a face and a corner's normal beyond which the corner is drawn sharp.
const CREASE: f64 = 0.75;

#[derive(Clone, Debug)]
pub(crate) struct Surface {
    pub collider: usize,
    mesh: Arc<Mesh>,
    /// At each vertex.
    normals: Vec<DVec3>,
    colour: Vec3,
}

/// An instance of meshes.wgsl.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Facet {
    corners: [Vec3; 3],
    normals: [Vec3; 3],
    colour: Vec3,
}

fn area([a, b, c]: [DVec3; 3]) -> DVec3 {
    (b - a).cross(c - a)
}

impl Surface {
    pub fn new(collider: usize, mesh: &Arc<Mesh>, colour: Vec3) -> Self {
        let mut normals = vec![DVec3::ZERO; mesh.vertices().len()];
        for face in mesh.faces() {
            let area = area(face.map(|vertex| mesh.vertices()[vertex as usize]));
            face.iter().for_each(|&vertex| normals[vertex as usize] += area);
        }
        normals.iter_mut().for_each(|normal| *normal = normal.normalize_or_zero());
        Self { collider, mesh: Arc::clone(mesh), normals, colour }
    }

    /// In the world, with the collider at `pose`.
    pub fn triangles(&self, pose: Pose) -> impl Iterator<Item = [DVec3; 3]> {
        self.mesh
            .faces()
            .iter()
            .map(move |face| face.map(|vertex| pose.point(self.mesh.vertices()[vertex as usize])))
    }

    pub fn bounds(&self, pose: Pose) -> Bounds {
        Bounds::around(self.triangles(pose).flatten())
    }

    /// As seen from `eye`.
    pub fn facets(&self, pose: Pose, eye: DVec3) -> impl Iterator<Item = Facet> {
        self.triangles(pose).zip(self.mesh.faces()).map(move |(corners, face)| {
            let flat = area(corners).normalize_or_zero();
            let normal = |vertex: u32| {
                let smooth = pose.frame * self.normals[vertex as usize];
                if smooth.dot(flat) > CREASE { smooth } else { flat }.as_vec3()
            };
            Facet {
                corners: corners.map(|corner| (corner - eye).as_vec3()),
                normals: face.map(normal),
                colour: self.colour,
            }
        })
    }
}
