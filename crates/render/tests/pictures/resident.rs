//! Strands that are drawn from the simulation's buffers, against the same ones sampled by the processor.

use std::sync::Arc;

use glam::Vec4;
use tress_gpu::{Backend, Choice};
use tress_render::{Moment, Renderer};
use tress_sim::Pose;

use crate::studio::{Studio, scene};
use crate::wisp::{colours, difference};

#[test]
fn the_device_draws_its_own_strands_as_the_processor_does() {
    let mut scene = scene(&[
        "strands.hair={ length = 0.05, elements = 5, curvature = [30, 45, 0], grid = { count = [8, 8], spacing = 5e-4 } }",
        "materials.tape={ radius = '0.4 mm', density = 1000, young = '1 GPa', melanin = 0.2 }",
        "strands.hair.material=hair",
        "strands.tape={ material = 'tape', model = 'clothoid', length = 0.04, elements = 3, curvature = [60, 20, 70], \
         root = { position = [0.008, 0, 0] } }",
        "colliders.ball={ shape = 'sphere', center = [-0.008, -0.006, 0], radius = 0.004 }",
    ]);
    scene.model.groups[0].grading = Some([0.0, 0.05, 0.4, 0.5, 0.95, 1.0].into());
    scene.model.groups[1].grading = Some([0.0, 0.7, 0.8, 1.0].into());
    let mut world = scene.start().unwrap();
    let Some(mut studio) = Studio::showing(&scene, Moment::of(&world, None)) else { return };
    let mut backend = Backend::choose(Choice::Gpu, &scene.model).unwrap();
    backend.start(&mut world, std::iter::empty()).unwrap();
    assert!(backend.shapes().is_none());
    assert_eq!(backend.advance(&mut world, [0.005, 0.01].into_iter(), |_| Vec::new()).error, None);
    studio.renderer = Renderer::on(backend.gpu().unwrap().clone(), Arc::clone(&studio.scene_view)).unwrap();
    studio.frame([400, 400]);
    studio.moment = Moment::of(&world, None).into();
    let expected = colours(&studio.draw());

    // The host's strands are swapped among themselves, and the device steps on. Neither may show.
    let mut moment = Moment { shapes: backend.shapes(), ..Moment::of(&world, None) };
    moment.frame.strands[..64].reverse();
    let root =
        Pose { position: world.strands().next().unwrap().root().position, ..moment.frame.strands[64].root() };
    moment.frame.strands[64].reshape(root, |_, _, last, _| last);
    assert_eq!(backend.advance(&mut world, [0.05].into_iter(), |_| Vec::new()).error, None);
    studio.moment = moment.into();
    let found = colours(&studio.draw());
    let (error, totals) =
        (difference(&found, &expected), found.iter().sum::<Vec4>() / expected.iter().sum::<Vec4>());
    println!("the pictures differ by {:.2} % rms, with totals of {totals}", 100.0 * error);
    assert!(error < 0.02 && totals.abs_diff_eq(Vec4::ONE, 0.01));
}

#[test]
fn the_device_gives_each_strand_its_own_length_and_taper() {
    let scene = scene(&[
        "materials.hair.radius={ min = '0.1 mm', max = '0.5 mm' }",
        "materials.tip={ radius = { min = '40 um', max = '80 um' }, density = 1000, young = '1 GPa', melanin = 0.2 }",
        "strands.hair={ material = ['hair', 'tip'], length = { min = 0.02, max = 0.05 }, elements = 4, \
         curvature = [10, 20, 0], grid = { count = [5, 2], spacing = 3e-3 } }",
    ]);
    let mut world = scene.start().unwrap();
    let Some(mut studio) = Studio::showing(&scene, Moment::of(&world, None)) else { return };
    let mut backend = Backend::choose(Choice::Gpu, &scene.model).unwrap();
    backend.start(&mut world, std::iter::empty()).unwrap();
    assert_eq!(backend.advance(&mut world, [0.001].into_iter(), |_| Vec::new()).error, None);
    studio.renderer = Renderer::on(backend.gpu().unwrap().clone(), Arc::clone(&studio.scene_view)).unwrap();
    studio.frame([400, 400]);
    let [expected, found] = [None, Some(backend.shapes().unwrap())].map(|shapes| {
        studio.moment = Moment { shapes, ..Moment::of(&world, None) }.into();
        colours(&studio.draw())
    });
    let error = difference(&found, &expected);
    assert!(error < 0.03, "{error}");
}

#[test]
fn a_coil_looks_the_same_however_its_elements_are_graded() {
    let mut scene = scene(&[
        "strands.hair.elements=4",
        "strands.hair.curvature=[30, 0, 60]",
        "materials.hair.radius=1mm",
    ]);
    let even = Moment::of(&scene.start().unwrap(), None);
    let Some(mut studio) = Studio::showing(&scene, even) else { return };
    let expected = colours(&studio.draw());
    scene.model.groups[0].grading = Some([0.0, 0.01, 0.6, 0.65, 1.0].into());
    studio.moment = Moment::of(&scene.start().unwrap(), None).into();
    assert!(difference(&colours(&studio.draw()), &expected) < 0.02);
}
