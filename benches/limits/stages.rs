//! Takes some steps from a run's checkpoint on one thread, and prints each stage's phase and seconds for `shares.py`.

use std::path::Path;

use tress_record::last_state;
use tress_scene::Scene;
use tress_sim::World;

/// As in the command.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    let arguments = Vec::from_iter(std::env::args().skip(1).filter(|argument| argument != "--bench"));
    let [folder, steps] = &arguments[..] else {
        return eprintln!(
            "stages: run benches/limits/shares.py, which gives this a folder and a number of steps"
        );
    };
    let (Scene { model, schedule, .. }, state) =
        last_state(Path::new(folder), &[]).expect("the folder has a checkpoint");
    let mut world = World::restore(model, state).expect("its state is of that scene");
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("one thread can start");
    for step in 0..steps.parse().expect("the steps are a number") {
        pool.install(|| world.advance_to(world.time() + schedule.step())).expect("the run goes on");
        for stage in world.stages() {
            println!("{step} {:?} {}", stage.phase, stage.duration.as_secs_f64());
        }
    }
}
