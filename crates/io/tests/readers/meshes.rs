//! Meshes, and the cutting of their faces.

use glam::{DQuat, DVec3};

use crate::files::*;

#[test]
fn every_format_and_encoding_gives_the_same_triangles() {
    for (name, bytes) in meshes().iter().flat_map(|(name, bytes)| spellings(name, bytes)) {
        let mesh = mesh(&name, bytes).unwrap();
        let corners = |triangle: &[u32; 3]| triangle.map(|corner| mesh.vertices[corner as usize]).to_vec();
        assert_eq!(mesh.triangles.iter().map(corners).collect::<Vec<_>>(), two_threes(), "{name}");
    }
}

/// Triangles that stray outside a face, or are wound the other way, add to the unsigned area.
#[test]
fn concave_faces_keep_their_area_and_winding() {
    let dart: &[[i8; 2]] = &[[0, 0], [2, 1], [4, 0], [2, 3]];
    let comb = &[
        [0, 0],
        [2, 0],
        [5, 0],
        [5, 3],
        [4, 3],
        [4, 1],
        [3, 1],
        [3, 3],
        [2, 3],
        [2, 1],
        [1, 1],
        [1, 3],
        [0, 3],
    ];
    let ring = &[[0, 0], [3, 0], [3, 3], [0, 3], [0, 0], [1, 1], [1, 2], [2, 2], [2, 1], [1, 1]];
    for (outline, area) in [(dart, 4.0), (comb, 11.0), (ring, 8.0)] {
        for (first, angle) in (0..outline.len()).flat_map(|first| [0.0, 1.0, 2.5].map(|angle| (first, angle)))
        {
            let tilt = DQuat::from_axis_angle(DVec3::new(0.6, 0.8, 0.0), angle);
            let points = outline.iter().map(|&[x, y]| tilt * DVec3::new(x.into(), y.into(), 7.0));
            let vertices: String = points.map(|DVec3 { x, y, z }| format!("v {x} {y} {z}\n")).collect();
            let face: String =
                (0..outline.len()).map(|step| format!(" {}", (first + step) % outline.len() + 1)).collect();
            let mesh = mesh("a.obj", format!("{vertices}f{face}\n")).unwrap();
            let areas = mesh.triangles.iter().map(|triangle| {
                let [a, b, c] = triangle.map(|corner| mesh.vertices[corner as usize]);
                (b - a).cross(c - a).dot(tilt * DVec3::Z) / 2.0
            });
            assert_eq!(mesh.triangles.len(), outline.len() - 2);
            for sum in [areas.clone().sum::<f64>(), areas.map(f64::abs).sum()] {
                assert!((sum - area).abs() < 1e-9, "{sum}, not {area}, from corner {first} at {angle}");
            }
        }
    }
}

#[test]
fn faults_name_their_place() {
    refused(mesh("a.obj", obj("l 1 2 3\n")), &["a groom and not a mesh"]);
    refused(mesh("a.ply", ply_edges()), &["a groom and not a mesh"]);
    refused(mesh("a.obj", obj("f 1 2")), &["no faces", "3 corners"]);
    refused(mesh("a.ply", ply_faces().replace("3 3 4 5", "3 3 4 -1")), &["line 17", "index -1"]);
    refused(mesh("a.stl", patched(stl("solid"), 83, &[1])), &["byte 84", "16777218 triangles"]);
    refused(mesh("a.stl", patched(stl(""), 80, &[1])), &["byte 134", "more data"]);
    refused(mesh("a.stl", patched(stl(""), 100, &f32::NAN.to_le_bytes())), &["byte 96", "NaN"]);
    refused(mesh("a.stl", stl_text().replace("endsolid head\n", "")), &["line 15", "ends before"]);
    refused(mesh("a.stl", stl_text().replace("vertex 0 0 0\n", "")), &["line 7", "2 vertices"]);
    refused(mesh("a.glb", "glTF"), &[".obj, .ply, .stl"]);
}

#[test]
fn the_triangles_of_a_strip_are_wound_alike() {
    let strips = "element tristrips 1\nproperty list int int vertex_indices\n";
    let mesh = mesh("a.ply", ply_header("ascii", strips) + ROWS + "8 0 1 2 3 3 4 4 5\n").unwrap();
    assert_eq!(mesh.triangles, [[0, 1, 2], [2, 1, 3]]);
}
