//! Exports, read back as grooms.

use glam::{DVec3, Vec3};
use tress_io::{Request, Up};

use crate::run::{LAST_FRAME, Run, frames};

fn single(strands: &[Vec<DVec3>]) -> Vec<Vec<Vec3>> {
    strands.iter().map(|strand| strand.iter().map(|point| point.as_vec3()).collect()).collect()
}

#[test]
fn every_format_that_is_read_gives_the_exported_points() {
    let run = Run::copy();
    let read = |name| {
        run.exported(name, &frames(Some("last")));
        let strands = tress_io::read(&run.path(name), &Request::default()).unwrap().strands;
        Vec::from_iter(strands.into_iter().map(|strand| strand.points))
    };
    for name in ["a.obj", "a.ply", "a.csv"] {
        assert_eq!(read(name), run.points(LAST_FRAME), "{name}");
    }
    for name in ["a.hair", "a.usda", "a.usdc", "a.usdz", "a.abc"] {
        assert_eq!(single(&read(name)), single(&run.points(LAST_FRAME)), "{name}");
    }
}

#[test]
fn the_unit_and_the_up_axis_come_back() {
    for (gravity, up) in [("[0, -9.81, 0]", Up::Y), ("[0, 1, -9]", Up::Z)] {
        let run = Run::simulate(&[&format!("world.gravity={gravity}"), "time.duration=0"]);
        for name in ["a.obj", "a.ply", "a.hair", "a.usda"] {
            run.exported(name, &frames(None));
            let groom = tress_io::read(&run.path(name), &Request::default()).unwrap();
            assert_eq!((groom.unit, groom.up), (Some(1.0), Some(up)), "{name}");
        }
    }
}
