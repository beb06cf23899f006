//! Every shader as Metal and Direct3D 12 get it. Only their own compilers could show more.

use naga::back::pipeline_constants::process_overrides;
use naga::back::{hlsl, msl};
use naga::valid::{Capabilities, ModuleInfo, Validator};
use naga::{Expression, Module, TypeInner, VectorSize};
use tress_gpu::{Features, Program};

/// The step's, with no feature and with all, and then the renderer's.
fn sources() -> impl Iterator<Item = (&'static str, String)> {
    let step = |features| ("step", Program::new(features).unwrap_or_else(|error| panic!("{error}")).source);
    let render = tress_shaders::names().filter(|name| name.starts_with("render"));
    [Features::default(), Features::ALL]
        .map(step)
        .into_iter()
        .chain(render.map(|name| (name, tress_shaders::link(name))))
}

fn parse(source: &str) -> (Module, ModuleInfo) {
    let module = naga::front::wgsl::parse_str(source)
        .unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
    let info = Validator::new(Default::default(), Capabilities::all()).validate(&module).unwrap();
    (module, info)
}

/// The functions that cast the bits of a vector of three. Metal packs those that are in a struct, and then refuses
/// that.
fn casts_of_three((module, info): &(Module, ModuleInfo)) -> Vec<String> {
    let helpers = module.functions.iter().map(|(handle, function)| (function, &info[handle]));
    let kernels = module
        .entry_points
        .iter()
        .enumerate()
        .map(|(index, own)| (&own.function, info.get_entry_point(index)));
    let faulty = helpers.chain(kernels).filter(|(function, types)| {
        function.expressions.iter().any(|(_, expression)| {
            let &Expression::As { expr, convert: None, .. } = expression else { return false };
            matches!(
                types[expr].ty.inner_with(&module.types),
                TypeInner::Vector { size: VectorSize::Tri, .. }
            )
        })
    });
    faulty.map(|(function, _)| function.name.clone().unwrap_or_default()).collect()
}

#[test]
fn no_shader_has_a_cast_that_metal_refuses() {
    let faulty = "struct S { v: vec3f, w: f32 } fn bits(s: S) -> vec3u { return bitcast<vec3u>(s.v); }";
    assert_eq!(casts_of_three(&parse(faulty)), ["bits"]);
    for (name, source) in sources() {
        assert_eq!(casts_of_three(&parse(&source)), [""; 0], "in {name}");
    }
}

#[test]
fn every_shader_translates_to_metal_and_hlsl() {
    let mut entry_points = 0;
    for (name, source) in sources() {
        let (module, info) = parse(&source);
        let overrides =
            module.overrides.iter().filter_map(|(_, own)| Some((own.name.clone()?, 1.0))).collect();
        let (module, info) = process_overrides(&module, &info, None, &overrides).unwrap();
        let options =
            msl::Options { lang_version: (2, 3), fake_missing_bindings: true, ..Default::default() };
        let (_, metal) = msl::write_string(&module, &info, &options, &Default::default())
            .unwrap_or_else(|error| panic!("{name} in Metal: {error}"));
        let options = hlsl::Options { shader_model: hlsl::ShaderModel::V6_0, ..Default::default() };
        let direct = hlsl::Writer::new(String::new(), &options, &Default::default())
            .write(&module, &info, None)
            .unwrap_or_else(|error| panic!("{name} in HLSL: {error}"));
        assert!(metal.entry_point_names.iter().all(Result::is_ok), "{name}: {:?}", metal.entry_point_names);
        assert!(direct.entry_point_names.iter().all(Result::is_ok), "{name}: {:?}", direct.entry_point_names);
        entry_points += direct.entry_point_names.len();
    }
    assert!(entry_points > 100, "{entry_points}");
}
