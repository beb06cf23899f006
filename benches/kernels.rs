//! The kernels of a step, each on one thread, and the limits of the machine that bind them.

use std::hint::black_box;
use std::time::Duration;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use fearless_simd::{dispatch, f32x16, prelude::*};
use glam::{DVec3, Vec3, Vec3A};
use tress_lanes::{Uniaxial, level};
use tress_rods::{Batch, BodyState, Class, Goal, Rod, RodModel, Site, Step};
use tress_scene::{Scene, Source};
use tress_sim::{Basis, Pose};

fn wisp() -> Scene {
    let source = Source::builtin("comb-wavy").and_then(|source| {
        source.with_overrides(&[
            "strands.wisp.grid.count=[16,16]",
            "strands.wisp.elements=12",
            "time.step=5ms",
        ])
    });
    source.and_then(Scene::read).expect("the scene is valid")
}

/// One correction of eight wavy hairs, with a hundred contacts on each.
fn rods(criterion: &mut Criterion) {
    let group = &wisp().model.groups[0];
    let model = RodModel::new(Basis::Helix, group.partition(0), &[group.material], &group.curvature);
    let state = BodyState::at_rest(Basis::Helix, Pose::IDENTITY, vec![group.curvature[0]; group.elements]);
    let rod = Rod::new(model.into(), state);
    let step =
        Step { end: 1.0, duration: 5e-3, gravity: -9.81 * DVec3::Y, air_drag: 1e-4, wind: DVec3::ZERO };
    let site = |point: u32| Site {
        lane: point % 8,
        s: ((0.618 * f64::from(point)).fract() * group.length) as f32,
        expected: Vec3::ZERO,
    };
    let (points, rods, mut batch) = (Vec::from_iter(0..800), [&rod; Batch::CAPACITY], Batch::default());
    let sites = Vec::from_iter(points.iter().copied().map(site));
    let springs = vec![Uniaxial { axis: Vec3A::X, axial: 0.1, transverse: 0.01 }; sites.len()];
    let mut exchange = Vec::new();
    criterion.bench_function("rods", |bencher| {
        bencher.iter(|| {
            batch.reset(Class::of(&rod).expect("it is a chain"));
            batch.linearise(&rods, &sites, &step, Goal::Balance { is_damped: false }, |_, position, _| {
                _ = black_box(position)
            });
            batch.factor(&points, &springs);
            exchange.clear();
            exchange.resize(sites.len(), Vec3A::X * 1e-6);
            batch.respond(&mut exchange);
        })
    });
}

/// Stages of a step of 256 curled hairs, in which all pairs are listed afresh.
fn stages(criterion: &mut Criterion) {
    let scene = wisp();
    let (mut world, step) = (scene.start().expect("the scene can start"), scene.schedule.step());
    while world.time() < 2.0 {
        world.advance_to(world.time() + step).expect("the wisp curls");
    }
    let state = world.state();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("one thread can start");
    let mut group = criterion.benchmark_group("stage");
    group
        .sample_size(10)
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(500));
    for name in ["list pairs", "find contacts", "solve"] {
        let mut once = |_| {
            world.go_back(state.clone());
            pool.install(|| world.advance_to(world.time() + step)).expect("the wisp curls");
            world.stages().iter().find(|stage| stage.name == name).expect("every step has it").duration
        };
        group.bench_function(name, |bencher| bencher.iter_custom(|times| (0..times).map(&mut once).sum()));
    }
    group.finish();
}

/// Products and sums of single precision, with no wait between them; and reading what no cache holds.
fn limits(criterion: &mut Criterion) {
    const ROUNDS: u64 = 100_000;
    /// Twelve of the processor's own registers leave room for the operand.
    #[inline(always)]
    fn work<S: Simd>(simd: S) -> usize {
        let (mut values, one) = ([S::f32s::splat(simd, 0.0); 12], S::f32s::splat(simd, black_box(1.0)));
        for value in &mut values {
            *value += black_box(1.0);
        }
        for _ in 0..ROUNDS {
            for index in 0..6 {
                values[index] *= one;
                values[index + 6] += one;
            }
        }
        black_box(values).len() * S::f32s::LEN
    }
    let (mut group, all) = (criterion.benchmark_group("limit"), || dispatch!(level(), simd => work(simd)));
    group
        .throughput(Throughput::Elements(all() as u64 * ROUNDS))
        .bench_function("arithmetic", |bencher| bencher.iter(all));
    let memory = vec![[1.0f32; 16]; 4 << 20];
    group.sample_size(20).throughput(Throughput::Bytes(size_of_val(&memory[..]) as u64)).bench_function(
        "memory",
        |bencher| {
            bencher.iter(|| {
                dispatch!(level(), simd => {
                    let mut sum = f32x16::splat(simd, 0.0);
                    for row in black_box(&memory) {
                        sum += f32x16::load_array_ref(simd, row);
                    }
                    *sum
                })
            })
        },
    );
    group.finish();
}

criterion_group!(benches, rods, stages, limits);
criterion_main!(benches);
