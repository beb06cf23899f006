//! Bends a wire over a support with friction, and prints the force against the height of its tip.

use tress::{Error, Scene, Simulation};

fn main() -> Result<(), Error> {
    let scene = Scene::builtin("three-point", &["world.friction=0.2"])?;
    let mut simulation = Simulation::new(&scene)?;
    println!("time (s)  tip height (mm)  force on the support (N)");
    let mut steps = 0;
    while simulation.step()? {
        steps += 1;
        if steps % 200 == 0 {
            let wire = simulation.strands().next().expect("the scene has a wire");
            let [_, height, _] = wire.point(wire.length());
            let [_, force, _] = simulation.collider_force("support").expect("the scene has a support");
            println!("{:8.1}  {:15.2}  {force:24.4}", simulation.time(), 1e3 * height);
        }
    }
    Ok(())
}
