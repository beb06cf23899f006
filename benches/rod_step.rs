//! The cost of a whole step of one swinging, wavy hair against its number of elements.

use criterion::{BatchSize, BenchmarkId, Criterion, criterion_group, criterion_main};
use tress::{Scene, Simulation};

fn rod_step(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("100 steps by elements");
    for elements in [50, 500] {
        let overrides = [
            &format!("strands.hair.elements={elements}"),
            "strands.hair.curvature=[4, 30, 0]",
            "time.duration=0.5",
        ];
        let scene = Scene::builtin("cantilever", &overrides).expect("the scene is valid");
        let start = || Simulation::new(&scene).expect("the scene has no collider");
        let finish =
            |simulation: &mut Simulation| while simulation.step().expect("a free hair can be stepped") {};
        let id = BenchmarkId::from_parameter(elements);
        group
            .sample_size(20)
            .bench_function(id, |bencher| bencher.iter_batched_ref(start, finish, BatchSize::PerIteration));
    }
    group.finish();
}

criterion_group!(benches, rod_step);
criterion_main!(benches);
