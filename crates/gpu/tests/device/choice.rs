//! What `auto` takes, what it does when a device fails, and the cache of kernels.

use std::sync::atomic::{AtomicUsize, Ordering};

use tress_gpu::{Backend, Choice, Compiler, Error, ListCapacity, Stepper};
use tress_sim::{Model, World};

use crate::setup::*;

/// Hairs that are far apart, with just enough elements for a GPU.
fn large() -> Model {
    wisp(&["strands.wisp.grid.count=[19,19]", "strands.wisp.grid.spacing=5mm"])
}

fn as_hardware(mut compiler: Compiler) -> Result<Compiler, Error> {
    compiler.gpu.is_hardware = true;
    Ok(compiler)
}

#[test]
fn a_small_scene_opens_no_device() {
    let backend = Backend::choose_from(Choice::Auto, &wisp(&[]), None, || panic!("it is opened")).unwrap();
    assert_eq!(backend.explanation().unwrap(), "Using the CPU, since the scene is too small for a GPU.");
}

#[test]
fn a_race_leaves_the_world_as_it_was_and_gives_both_times() {
    let Some(gpu) = device() else { return };
    let mut world = after(large(), 2.0 * STEP);
    let (before, counts, times) = (world.state(), world.counts(), ends(&world, 1.0, STEP));
    let mut backend = Backend::choose_from(Choice::Auto, world.model(), None, || as_hardware(gpu)).unwrap();
    backend.start(&mut world, times).unwrap();
    let words = backend.explanation().unwrap();
    assert!(words.contains("a step takes it") && words.matches(" ms").count() == 2, "{words}");
    assert!(world.state() == before && world.counts() == counts);
}

#[test]
fn a_resumed_run_keeps_its_back_end_without_a_race() {
    let Some(gpu) = device() else { return };
    let name = gpu.gpu.name.clone();
    for earlier in [None, Some(&name[..])] {
        let backend =
            Backend::choose_from(Choice::Auto, &large(), Some(earlier), || as_hardware(gpu.clone())).unwrap();
        assert_eq!(backend.device(), earlier);
        assert!(backend.explanation().unwrap().ends_with("since the run has used it so far."));
    }
}

#[test]
fn only_auto_goes_on_with_the_cpu_after_the_device_is_lost() {
    for choice in [Choice::Auto, Choice::Gpu] {
        let Some(gpu) = own_device() else { return };
        let mut world = after(wisp(&[]), 0.1);
        let mut expected = copy(&world);
        let earlier = Some(Some(&gpu.gpu.name[..]));
        let mut backend = Backend::choose_from(choice, world.model(), earlier, || Ok(gpu.clone())).unwrap();
        backend.start(&mut world, std::iter::empty()).unwrap();
        gpu.gpu.device.destroy();
        let times = ends(&world, 0.2, STEP);
        let steps = backend.advance(&mut world, times, |_| Vec::new());
        if choice == Choice::Gpu {
            assert!(matches!(steps.error, Some(Error::Device(_))), "{:?}", steps.error);
        } else {
            on_cpu(&mut expected, 0.1 + STEP, STEP);
            assert!(steps.error.is_none() && backend.device().is_none());
            assert!(backend.notes()[0].starts_with("The CPU goes on from 0.1"), "{:?}", backend.notes());
        }
        assert!(world.state() == expected.state());
    }
}

#[test]
fn kernels_are_compiled_once_with_progress_and_a_damaged_cache_is_replaced() {
    static HEARD: AtomicUsize = AtomicUsize::new(0);
    let (folder, world) = (tempfile::tempdir().unwrap(), World::new(wisp(&[])).unwrap());
    let compile = || {
        let mut gpu = own_device()?;
        gpu.cache_folder = Some(folder.path().into());
        gpu.progress =
            Some(|done, count| assert!(HEARD.fetch_add(1, Ordering::Relaxed) + 1 == done && done <= count));
        for _ in 0..2 {
            Stepper::new(&gpu, &world, ListCapacity::default()).unwrap();
        }
        assert!(HEARD.swap(0, Ordering::Relaxed) > 30);
        gpu.gpu.device.features().contains(wgpu::Features::PIPELINE_CACHE).then_some(())
    };
    let Some(()) = compile() else { return };
    let path = std::fs::read_dir(folder.path()).unwrap().next().unwrap().unwrap().path();
    std::fs::write(&path, "damaged").unwrap();
    compile();
    assert!(std::fs::read(&path).unwrap().len() > "damaged".len());
}
