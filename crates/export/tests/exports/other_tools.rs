//! USD, Alembic and VTK, as their makers' libraries read them.

use std::fs;
use std::io::{Write, stderr};
use std::process::Command;

use tress_export::{Column, Options};

use crate::breaks::with;
use crate::grooms::own_points;
use crate::run::{Run, beside_tests, contacts, frames};

#[test]
fn usd_core_alembic3d_and_pyvista_read_the_exports() {
    let Some(python) = std::env::var_os("TRESS_TEST_PYTHON") else {
        // The test harness would hide `eprintln!`.
        let notice =
            "skipped reading exports: set TRESS_TEST_PYTHON to a Python with usd-core, alembic3d and pyvista";
        writeln!(stderr(), "{notice}").unwrap();
        return;
    };
    let run = Run::copy();
    for name in ["points.csv", "hair.usda", "hair.usdc", "hair.usdz", "R&D's mèche.pvd", "last.vtp"] {
        run.exported(name, &frames(None));
    }
    run.exported("part.usd", &frames(Some("1..2")));
    run.exported("contacts.csv", &contacts());
    fs::remove_file(run.path("contacts.bin")).unwrap();
    run.export("no-contacts.vtp", &frames(None)).unwrap();
    let upright =
        Run::simulate(&["world.gravity=[0, 0, -9.81]", "time.duration=0", "strands.shoot.material=hair"]);
    fs::write(run.path("z-up.usda"), upright.exported("z-up.usda", &frames(None))).unwrap();
    let broken = Run::of("breaking.toml", &[]);
    for (name, options) in [
        ("broken.csv", with(&[Column::Origin, Column::Tension], "all")),
        ("broken.usda", frames(None)),
        ("whole.vtp", frames(Some("1"))),
        ("broken.vtp", frames(None)),
    ] {
        fs::write(run.path(name), broken.exported(name, &options)).unwrap();
    }
    let groom = Run::of("groom.toml", &[]);
    for name in ["groom.usdc", "groom.abc"] {
        let options = Options { colliders: true, unit: Some(0.01), ..own_points(None) };
        fs::write(run.path(name), groom.exported(name, &options)).unwrap();
    }

    let output =
        Command::new(python).arg(beside_tests("read_exports.py")).arg(run.path("")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}
