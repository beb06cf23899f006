//! A triangle's distances against brute force, at every scale.

use glam::DVec3;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tress_collide::Mesh;

#[test]
fn chords_come_as_near_to_triangles_as_samples_of_both_do() {
    let (mut random, mut passages) = (ChaCha8Rng::seed_from_u64(1), 0);
    for case in 0..300 {
        let scale = 10f64.powi(case % 9 - 6);
        let [a, b, c, from, mut to] = [(); 5].map(|()| scale * DVec3::from_array(random.random()));
        if case % 5 == 0 {
            to = from + b - a;
        }
        let mesh = Mesh::new(vec![a, b, c], vec![[0, 1, 2], [0, 1, 1]]).unwrap();
        let mut found = Vec::new();
        mesh.near([a, a], |triangle| found.push(*triangle));
        let [triangle] = found[..] else { panic!("a face with no area is left out") };
        let shares = || (0..=24).map(|step| f64::from(step) / 24.0);
        let on_face = shares().flat_map(|u| shares().map(move |v| a.lerp(b.lerp(c, v), u)));
        let distances = on_face.flat_map(|foot| shares().map(move |t| from.lerp(to, t).distance(foot)));
        let sampled = distances.fold(f64::MAX, f64::min);
        passages += usize::from(triangle.passage([from, to]).is_some());
        let exact =
            triangle.passage([from, to]).map_or(triangle.approach([from, to]).offset.length(), |_| 0.0);
        assert!(exact <= sampled + 1e-12 * scale && sampled < exact + 0.05 * scale, "case {case}");
        assert!(!triangle.is_clear_of(&[from, to], exact + 1e-9 * scale), "case {case}");
    }
    assert!(passages > 10);
}
