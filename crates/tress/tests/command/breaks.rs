//! A strand that breaks, as the commands show it.

use std::fs;

use crate::desk::Desk;

/// A red rod with no weight, which a load breaks at its waist within 0.1 s.
const SCENE: &str = "
version = 1
time = { duration = 0.2, step = 0.01, frame_rate = 10 }
world = { gravity = [0, 0, 0], air_drag = 1, background = '#ffffff' }
camera = { target = [0.05, 0, 0], distance = 0.4, azimuth = 0, elevation = 0 }
materials.thick = { radius = '2 mm', density = 1000, young = '1 GPa', damping = 0.01, strength = '1 MPa', color = '#ff0000' }
materials.thin = { radius = '1 mm', density = 1000, young = '1 GPa', damping = 0.01, strength = '1 MPa', color = '#ff0000' }

[strands.rod]
material = ['thick', 'thin', 'thick']
length = 0.1
elements = 6
root.tangent = [1, 0, 0]
loads = [{ at = 'tip', force = [{ time = 0, value = [0, 0, 0] }, { time = 0.1, value = [5, 0, 0] }] }]
";

fn desk() -> Desk {
    let desk = Desk::new();
    fs::write(desk.path("rod.toml"), SCENE).unwrap();
    desk
}

#[test]
fn a_run_says_how_many_strands_broke_and_exports_their_pieces() {
    let desk = desk();
    assert!(
        !desk
            .tress(0, "run rod.toml --no-preview --out whole --set time.duration=0.02")
            .0
            .contains("\nbroken")
    );
    assert!(desk.tress(0, "run rod.toml --no-preview").0.contains("\nbroken     1 of 1 strand\n"));
    desk.tress(0, "export runs/rod a.csv --frames last --samples 2 --with tension,curvature,normal");
    let table = desk.text("a.csv");
    assert!(table.starts_with("frame,time,strand,s,x,y,z,tension,twist,k1,k2,nx,ny,nz\n"));
    assert_eq!(table.lines().count(), 1 + 2 * 2);
    assert!(desk.tress(2, "export runs/rod a.csv --with tenson").1.contains("'tension'"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_fragment_follows_the_mouse() {
    const RED: usize = 0;
    let Some(desk) = Desk::with_run() else { return };
    fs::write(desk.path("rod.toml"), SCENE).unwrap();
    let Some(screen) = crate::screen::Screen::open(&desk, "view rod.toml --paused --backend cpu") else {
        return;
    };
    let rod = screen.wait_for("the rod", RED, |rod| rod.width() > 300);
    (0..10).for_each(|_| drop(screen.send("key Right sleep 0.1")));
    screen.send("key space");
    screen.drag(1, [rod.high[0] - 40, rod.centre()[1]], [0, -150]);
    // The stub stays where it was, so it is not the camera that has moved.
    screen.wait_for("a lifted fragment", RED, |both| {
        both.low[1] < rod.low[1] - 130 && (both.high[1] - rod.high[1]).abs() < 3
    });
    screen.send("key space sleep 0.3 mouseup 1 key r");
    screen.wait_for("a whole rod", RED, |reset| (reset.low[1] - rod.low[1]).abs() < 3);
    screen.quit();
}
