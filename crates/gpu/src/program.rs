//! The shaders: what they declare, whether that agrees with the host, and their pipelines.

use tress_device::Device;
use tress_shaders::{WRITER, link};
use wgpu::naga;

use crate::kernels::SIZES;
use crate::layout::*;
use crate::{Error, shared_constants};

/// How a variable is bound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Access {
    Uniform,
    Storage,
    ReadTable,
    WriteTable,
}

/// A buffer or a table, as the shaders declare it.
#[derive(Clone, Debug)]
pub(crate) struct Variable {
    /// The same for both ways of binding a table.
    pub name: String,
    pub binding: u32,
    pub access: Access,
    /// The size in bytes, of one item if the variable is a list.
    pub bytes: u64,
}

/// The shaders, and what they say of their buffers.
pub(crate) struct Program {
    source: String,
    pub variables: Vec<Variable>,
    /// Each kernel's name, and the variables that it uses.
    uses: Vec<(String, Vec<Variable>)>,
}

pub(crate) struct Kernel {
    pub name: String,
    pub variables: Vec<Variable>,
    pub pipeline: wgpu::ComputePipeline,
    pub layout: wgpu::BindGroupLayout,
}

/// Checks that the shaders are valid, and that they agree with the host. It needs no device.
pub fn validate(has_clothoids: bool) -> Result<(), String> {
    Program::new(has_clothoids).map(drop)
}

fn source(has_clothoids: bool) -> String {
    let counts = [
        ("MAX_GROUPS", MAX_GROUPS),
        ("MAX_COLLIDERS", MAX_COLLIDERS),
        ("MAX_PARTS", MAX_PARTS),
        ("ROWS", ROWS),
        ("TICK_ITERATIONS", TICK_ITERATIONS),
        ("THREADS", THREADS),
        ("GROUP_STRANDS", GROUP_STRANDS),
        ("SLICES", SLICES),
        ("BUNCH", BUNCH),
        ("TABLE_WIDTH", TABLE_WIDTH as usize),
        ("ROW_GROUPS", wgpu::Limits::default().max_compute_workgroups_per_dimension as usize),
    ];
    let counts = counts.into_iter().chain(SIZES.iter().copied().zip(0..));
    let counts: String = counts.map(|(name, count)| format!("const {name} = {count}u;\n")).collect();
    let others = format!("const CLOTHOIDS = {has_clothoids};\nconst OVERLAP_STEPS = {OVERLAP_STEPS:.1};\n");
    let step = link("step::kernels");
    let tables = step.lines().filter_map(|line| line.split_once("var new_")?.1.strip_suffix(": NewTable;"));
    counts
        + &others
        + &shared_constants()
        + &step
        + &String::from_iter(tables.map(|name| WRITER.replace("NAME", name)))
}

impl Program {
    pub fn new(has_clothoids: bool) -> Result<Self, String> {
        let source = source(has_clothoids);
        let module = naga::front::wgsl::parse_str(&source).map_err(|error| error.emit_to_string(&source))?;
        let mut validator = naga::valid::Validator::new(
            Default::default(),
            naga::valid::Capabilities::SHADER_FLOAT16_IN_FLOAT32,
        );
        let analysis = validator.validate(&module).map_err(|error| error.emit_to_string(&source))?;
        check_mirrors(&module)?;
        let mut uses = Vec::new();
        for (index, kernel) in module.entry_points.iter().enumerate() {
            let usage = analysis.get_entry_point(index);
            let used = module.global_variables.iter().filter(|&(handle, _)| !usage[handle].is_empty());
            let used = Vec::from_iter(used.filter_map(|(_, global)| Variable::new(&module, global)));
            check_limits(&used).map_err(|fault| format!("{} {fault}: {used:?}", kernel.name))?;
            uses.push((kernel.name.clone(), used));
        }
        let variables =
            module.global_variables.iter().filter_map(|(_, global)| Variable::new(&module, global)).collect();
        Ok(Self { source, variables, uses })
    }

    pub fn compile(&self, gpu: &Device) -> Result<Vec<Kernel>, Error> {
        let (device, source) = (&gpu.device, wgpu::ShaderSource::Wgsl(self.source.as_str().into()));
        let module = device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
        let kernel = |(name, variables): &(String, Vec<Variable>)| {
            let entries = Vec::from_iter(variables.iter().map(Variable::entry));
            let layout = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
                label: None,
                entries: &entries,
            });
            let all =
                wgpu::PipelineLayoutDescriptor { bind_group_layouts: &[Some(&layout)], ..Default::default() };
            let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: Some(name),
                layout: Some(&device.create_pipeline_layout(&all)),
                module: &module,
                entry_point: Some(name),
                compilation_options: wgpu::PipelineCompilationOptions {
                    zero_initialize_workgroup_memory: false,
                    ..Default::default()
                },
                cache: None,
            });
            Kernel { name: name.clone(), variables: variables.clone(), pipeline, layout }
        };
        let kernels = self.uses.iter().map(kernel).collect();
        gpu.wait(None)?;
        Ok(kernels)
    }
}

impl Variable {
    fn new(module: &naga::Module, global: &naga::GlobalVariable) -> Option<Self> {
        let name = global.name.as_deref()?.trim_start_matches("new_").to_owned();
        let in_buffer =
            if global.space == naga::AddressSpace::Uniform { Access::Uniform } else { Access::Storage };
        let (access, bytes) = match module.types[global.ty].inner {
            naga::TypeInner::Image { class, .. } => {
                let writes = matches!(class, naga::ImageClass::Storage { .. });
                let texels = constant(module, &format!("{}_TEXELS", name.to_uppercase()))?;
                (if writes { Access::WriteTable } else { Access::ReadTable }, texels * TEXEL)
            }
            naga::TypeInner::Array { size: naga::ArraySize::Dynamic, stride, .. } => (in_buffer, stride),
            ref whole => (in_buffer, whole.size(module.to_ctx())),
        };
        Some(Self { name, binding: global.binding?.binding, access, bytes: bytes.into() })
    }

    /// Whether the variable is bound with a dynamic offset, so that each dispatch sees another part of it.
    pub fn is_dynamic(&self) -> bool {
        self.name == "iteration"
    }

    fn entry(&self) -> wgpu::BindGroupLayoutEntry {
        let (has_dynamic_offset, min_binding_size) = (self.is_dynamic(), wgpu::BufferSize::new(self.bytes));
        let buffer = |ty| wgpu::BindingType::Buffer { ty, has_dynamic_offset, min_binding_size };
        let view_dimension = wgpu::TextureViewDimension::D2;
        let ty = match self.access {
            Access::Uniform => buffer(wgpu::BufferBindingType::Uniform),
            Access::Storage => buffer(wgpu::BufferBindingType::Storage { read_only: false }),
            Access::ReadTable => {
                let sample_type = wgpu::TextureSampleType::Uint;
                wgpu::BindingType::Texture { sample_type, view_dimension, multisampled: false }
            }
            Access::WriteTable => {
                let access = wgpu::StorageTextureAccess::WriteOnly;
                wgpu::BindingType::StorageTexture { access, format: TABLE_FORMAT, view_dimension }
            }
        };
        wgpu::BindGroupLayoutEntry {
            binding: self.binding,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty,
            count: None,
        }
    }
}

fn constant(module: &naga::Module, name: &str) -> Option<u32> {
    let (_, constant) =
        module.constants.iter().find(|(_, constant)| constant.name.as_deref() == Some(name))?;
    match module.global_expressions[constant.init] {
        naga::Expression::Literal(naga::Literal::U32(value)) => Some(value),
        _ => None,
    }
}

/// Checks one kernel's variables against the default limits, and that it reads no table that it writes.
fn check_limits(used: &[Variable]) -> Result<(), &'static str> {
    let (limits, count) =
        (wgpu::Limits::default(), |access| used.iter().filter(|it| it.access == access).count() as u32);
    if used.iter().any(|a| used.iter().any(|b| a.name == b.name && a.access != b.access)) {
        return Err("reads a table that it writes");
    }
    let fits = count(Access::Storage) <= limits.max_storage_buffers_per_shader_stage
        && count(Access::ReadTable) <= limits.max_sampled_textures_per_shader_stage
        && count(Access::WriteTable) <= limits.max_storage_textures_per_shader_stage;
    if fits { Ok(()) } else { Err("binds more than the default limits allow") }
}

fn check_mirrors(module: &naga::Module) -> Result<(), String> {
    for &(name, bytes, fields) in MIRRORS {
        let declared = module.types.iter().map(|(_, ty)| ty).find(|ty| ty.name.as_deref() == Some(name));
        let Some(naga::TypeInner::Struct { members, span }) = declared.map(|ty| &ty.inner) else {
            return Err(format!("the shaders have no {name}"));
        };
        let offsets =
            Vec::from_iter(members.iter().filter_map(|m| Some((m.name.as_deref()?, m.offset as usize))));
        if bytes != *span as usize
            || !fields.iter().all(|field| field.0.starts_with('_') || offsets.contains(field))
        {
            return Err(format!(
                "{name} has {bytes} bytes and {fields:?}, and in the shaders {span} and {offsets:?}"
            ));
        }
    }
    Ok(())
}
