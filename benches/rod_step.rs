//! The cost of a step against the number of elements, and the recursion beside the dense oracle.

#[path = "../crates/rods/tests/trees/oracle.rs"]
mod oracle;

use criterion::{BatchSize, BenchmarkId, Criterion, criterion_group, criterion_main};
use glam::{DMat3, DVec3};
use tress::{Scene, Simulation};
use tress_curves::Basis;
use tress_rods::{Assembly, Goal};

/// Whole steps of one swinging, wavy hair, alone or with four branches.
fn steps(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("20 steps");
    for (name, model, strands) in [
        ("helices", "helix", 1),
        ("clothoids", "clothoid", 1),
        ("segments", "der", 1),
        ("tree", "clothoid", 5),
    ] {
        for elements in [50, 500] {
            let each = format!("model = '{model}', elements = {}", elements / strands);
            let twigs = format!(
                "strands.twigs={{ {each}, parent = 'hair', length = 0.03, root.at = ['30 %', '50 %', '70 %', '90 %'] }}"
            );
            let overrides = [
                &format!("strands.hair.model={model}"),
                &format!("strands.hair.elements={}", elements / strands),
                "strands.hair.curvature=[4, 30, 0]",
                "time.duration=0.1",
                &twigs,
            ];
            let scene = Scene::builtin("cantilever", &overrides[..4 + usize::from(strands > 1)])
                .expect("the scene is valid");
            let start = || Simulation::new(&scene).expect("the scene has no collider");
            let finish =
                |simulation: &mut Simulation| while simulation.step().expect("a free hair can be stepped") {};
            group.sample_size(20).bench_function(BenchmarkId::new(name, elements), |bencher| {
                bencher.iter_batched_ref(start, finish, BatchSize::PerIteration)
            });
        }
    }
    group.finish();
}

/// One linearised step of a tree with the willow's elements.
fn tree(criterion: &mut Criterion) {
    let mut count = 0.0;
    let tree = oracle::Tree::random(Basis::Helix, &[&[8][..], &[4; 6], &[5; 42]].concat(), || {
        count += 1.0;
        f64::sin(count * count)
    });
    let (members, mut assembly) = (tree.members(), Assembly::default());
    let mut group = criterion.benchmark_group("tree of 242 elements");
    group.sample_size(10).bench_function("recursion", |bencher| {
        bencher.iter(|| {
            assembly.reset(&members);
            assembly.linearise(&members, &oracle::STEP, Goal::Predictor);
            assembly.factor(&[], &[]);
            assembly.respond(&mut []);
            assembly.correct(&members)
        })
    });
    group.bench_function("dense", |bencher| {
        bencher.iter(|| tree.coast(&[(48, oracle::LENGTH, DMat3::ZERO, DVec3::ZERO)]))
    });
    group.finish();
}

criterion_group!(benches, steps, tree);
criterion_main!(benches);
