//! Alembic, against the results of its own library.

use glam::DVec3;
use tress_io::{Part, Request};

use crate::files::*;

#[test]
fn transforms_and_visibility_agree_with_alembic() {
    let groom = sample("transforms.abc", &asking(Part::Strands)).unwrap();
    assert_agrees(&groom, include_str!("samples/alembic.json"));
    assert!(groom.warnings.sentences().concat().ends_with("1 prim with animation: `/world/inner/hair`."));
    assert!(groom.notes.sentences().concat().contains("`/world/loose/old`"));
    let hidden = sample("transforms.abc", &Request { prim: Some("old".into()), ..asking(Part::Strands) });
    assert_eq!(hidden.unwrap().lines(), groom.lines()[2..]);
}

#[test]
fn faces_are_turned_to_run_anticlockwise() {
    let mesh = sample("transforms.abc", &asking(Part::Faces)).unwrap();
    let normal = |triangle: &[u32; 3]| {
        let [a, b, c] = triangle.map(|corner| mesh.vertices[corner as usize]);
        (b - a).cross(c - a)
    };
    assert_eq!(Vec::from_iter(mesh.triangles.iter().map(normal)), [DVec3::Z; 2]);
}
