//! Where strands and colliders are in a picture, and how much of it they cover.

use std::f64::consts::PI;

use glam::{DVec2, DVec3};
use tress_sim::Curve;

use crate::studio::{PIXEL, Studio, natural, scene};

#[test]
fn coverage_is_the_true_area_from_a_tenth_of_a_pixel_up() {
    let (mut worst, length) = (0f64, 0.04 / PIXEL);
    for radius in [0.05, 0.1, 0.2, 0.5, 1.0, 1.2, 1.3, 2.0, 6.0] {
        for angle in [0.0, 0.02, 0.5, 0.25 * PI, 0.5 * PI] {
            let (sine, cosine) = f64::sin_cos(angle);
            let root = format!(
                "strands.hair.root={{ position = [{}, {}, 0], tangent = [{cosine}, {sine}, 0] }}",
                -0.02 * cosine + 0.37 * PIXEL,
                -0.02 * sine + 0.21 * PIXEL,
            );
            let Some(mut studio) =
                Studio::new(&[&format!("materials.hair.radius={}", radius * PIXEL), &root])
            else {
                return;
            };
            let error = studio.draw().area() / (2.0 * radius * length + PI * radius * radius) - 1.0;
            assert!(error.abs() < 0.04, "{radius} pixels at {angle}: {error}");
            worst = worst.max(error.abs());
        }
    }
    println!("coverage is within {:.1} % of the true area", 100.0 * worst);
}

#[test]
fn a_twisted_ellipse_is_as_wide_as_its_turn_makes_it() {
    for [a, b] in [[0.6, 0.15], [8.0, 2.0], [10.0, 0.3]] {
        let radius = format!("materials.hair.radius=[{}, {}]", a * PIXEL, b * PIXEL);
        let Some(mut studio) = Studio::new(&[&radius, "strands.hair.curvature=[100, 0, 0]"]) else { return };
        let photo = studio.draw();
        for column in (40..210).step_by(5).map(|column| f64::from(column) + 0.5) {
            let turn = 100.0 * (column - 25.0) * PIXEL;
            let (width, expected) =
                (photo.sum(|pixel| pixel.x == column).w, 2.0 * (a * turn.cos()).hypot(b * turn.sin()));
            assert!(
                (f64::from(width) - expected).abs() < 0.04 * a,
                "{a}, column {column}: {width}, not {expected}"
            );
        }
    }
}

#[test]
fn an_arc_stays_on_its_circle_at_any_zoom() {
    let arc = ["strands.hair.curvature=[0, 0, 70]", "strands.hair.elements=1", "materials.hair.radius=1e-6"];
    let Some(mut studio) = Studio::new(&arc) else { return };
    let (centre, radius) = (DVec3::new(-0.02, 1.0 / 70.0, 0.0), 1.0 / 70.0);
    studio.shot.camera.target = studio.moment.frame.strands[0].point(0.021);
    for distance in [0.04, 0.01, 1e-3] {
        studio.shot.camera.distance = distance;
        let (photo, lens) = (studio.draw(), studio.lens());
        let outward =
            |pixel: DVec2| (lens.unproject(pixel, distance).distance(centre) - radius) / lens.pixel(distance);
        for rows in (10..240).step_by(2).map(|row| f64::from(row)..f64::from(row + 2)) {
            let pixels = photo.pixels().filter(|pixel| rows.contains(&pixel.0.y));
            let sums: DVec2 =
                pixels.map(|(pixel, colour)| f64::from(colour.w) * DVec2::new(outward(pixel), 1.0)).sum();
            assert!((sums.x / sums.y).abs() < 0.1, "from {distance} m, rows {rows:?}: {sums}");
        }
    }
}

#[test]
fn a_tube_has_no_holes_even_where_it_is_seen_end_on() {
    let coil = [
        "materials.hair.radius=2 mm",
        "strands.hair.curvature=[10, 150, 0]",
        "strands.hair.root.position=[0, 0, 0]",
    ];
    let Some(mut studio) = Studio::new(&coil) else { return };
    for azimuth in [0.0, 0.7, 0.5 * PI] {
        studio.shot.camera.azimuth = azimuth;
        let (photo, lens, strand) = (studio.draw(), studio.lens(), &studio.moment.frame.strands[0]);
        let balls: Vec<_> =
            (0..=400).map(|ball| lens.project(strand.point(f64::from(ball) * 1e-4)).unwrap()).collect();
        for (pixel, colour) in photo.pixels() {
            let outside =
                balls.iter().map(|&(centre, ahead)| pixel.distance(centre) - 0.002 / lens.pixel(ahead));
            // Along a diagonal, the filter reaches 1.66 pixels.
            match outside.fold(f64::INFINITY, f64::min) {
                ..-1.7 => assert_eq!(colour.w, 1.0, "{pixel} from {azimuth}"),
                1.7.. => assert_eq!(colour.w, 0.0, "{pixel} from {azimuth}"),
                _ => {}
            }
        }
    }
}

#[test]
fn a_near_sphere_has_its_outline_in_true_perspective() {
    let sphere = "colliders.ball={ shape = 'sphere', radius = 0.4 }";
    let Some(mut studio) = Studio::new(&[sphere, "camera.fov=60 deg"]) else { return };
    let radius = 0.4 / (1f64 - 0.4 * 0.4).sqrt() / studio.lens().pixel(1.0);
    let area = studio.draw().area();
    assert!((area / (PI * radius * radius) - 1.0).abs() < 0.002, "{area}");
}

#[test]
fn a_collider_hides_what_is_behind_it_and_not_what_is_in_front() {
    for (radius, shape) in
        ["0.1 mm", "1 mm"].into_iter().flat_map(|radius| ["sphere", "plane"].map(|shape| (radius, shape)))
    {
        for (z, hidden) in [(0.007, true), (-0.007, false)] {
            let collider = match shape {
                "sphere" => format!("shape = 'sphere', center = [0, 0, {z}], radius = 0.005"),
                _ => format!("shape = 'plane', point = [0, 0, {z}], normal = [0, 0, 1]"),
            };
            let collider = format!("colliders.it={{ {collider}, color = '#00f' }}");
            let hair = [&format!("materials.hair.radius={radius}"), "materials.hair.color=#f00", &collider];
            let Some(mut studio) = Studio::new(&hair) else { return };
            let colour = studio.draw().colour_near(DVec3::ZERO, 1.0);
            assert_eq!(colour.x < 0.25 * colour.z, hidden, "{radius}, {shape} at {z}: {colour}");
        }
    }
}

#[test]
fn a_mesh_covers_its_area_and_hides_the_strand_behind_it() {
    let mut scene = scene(&["colliders.card={ shape = 'sphere', radius = 1, color = '#00ff00' }"]);
    let corners = [(-0.01, -0.01), (0.01, -0.01), (0.0, 0.01)].map(|(x, y)| DVec3::new(x, y, 1e-3));
    let card = tress_sim::Mesh::new(corners.into(), vec![[0, 2, 1]]).unwrap();
    scene.model.colliders[0].shape = tress_sim::Shape::Mesh(card.into());
    let Some(mut studio) = Studio::showing(&scene, natural(&scene)) else { return };
    let photo = studio.draw();
    let expected = (0.5 * 0.02 * 0.02 + 0.03 * 1e-4) / (PIXEL * PIXEL);
    assert!((photo.area() / expected - 1.0).abs() < 0.015, "{} for {expected}", photo.area());
    let [on_strand, beside] = [0.0, 1e-3].map(|y| photo.colour_near(y * DVec3::Y, 0.8));
    assert!(on_strand.y > 3.0 * on_strand.x && on_strand.distance(beside) < 0.1 * beside.length());
}
