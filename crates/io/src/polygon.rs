//! Cutting a polygon into triangles, by clipping ears.

use glam::DVec3;

/// Adds two triangles fewer than the face has corners, all wound as it is.
pub(crate) fn triangulate(face: &[u32], vertices: &[DVec3], triangles: &mut Vec<[u32; 3]>) {
    let at = |corner: u32| vertices[corner as usize];
    // The sum of signed areas points the right way even if the face is concave or not quite flat.
    let origin = at(face[0]);
    let normal: DVec3 = face.windows(2).map(|side| (at(side[0]) - origin).cross(at(side[1]) - origin)).sum();
    let turn = |a: DVec3, b: DVec3, c: DVec3| (b - a).cross(c - a).dot(normal);

    let mut left = face.to_vec();
    let (mut tip, mut misses) = (1, 0);
    while left.len() > 3 && misses < left.len() {
        let ear = [tip + left.len() - 1, tip, tip + 1].map(|position| left[position % left.len()]);
        let [a, b, c] = ear.map(at);
        // A face with a hole passes through some points twice.
        let covers = |point: DVec3| {
            turn(c, a, point) >= 0.0
                && turn(a, b, point) >= 0.0
                && turn(b, c, point) >= 0.0
                && ![a, b, c].contains(&point)
        };
        if turn(a, b, c) > 0.0 && !left.iter().any(|&corner| covers(at(corner))) {
            triangles.push(ear);
            left.remove(tip);
            misses = 0;
        } else {
            misses += 1;
        }
        // Moving on after a cut too avoids a fan of slivers.
        tip = (tip + 1) % left.len();
    }
    // More than one triangle is left only of a face that has no area or crosses itself.
    triangles.extend(left[1..].windows(2).map(|side| [left[0], side[0], side[1]]));
}
