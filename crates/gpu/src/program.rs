//! The shaders: what they declare, and whether that agrees with the host.

use tress_shaders::{WRITER, link};
use wgpu::naga;

use crate::constants::device_constants;
use crate::layout::{MIRRORS, TABLE_FORMAT, TEXEL};
use crate::{Features, shared_constants};

/// How a variable is bound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Access {
    /// As a uniform buffer.
    Uniform,
    /// As a storage buffer.
    Storage,
    /// As a sampled texture.
    ReadTable,
    /// As a storage texture.
    WriteTable,
}

/// A buffer or a table, as the shaders declare it.
#[derive(Clone, Debug)]
pub struct Variable {
    /// The same for both ways of binding a table.
    pub name: String,
    /// Its number in the one bind group.
    pub binding: u32,
    /// How it is bound.
    pub access: Access,
    /// The size in bytes, of one item if the variable is a list.
    pub bytes: u64,
}

/// The step's shaders for some features, and what they say of their buffers. It needs no device.
pub struct Program {
    /// Their WGSL.
    pub source: String,
    /// All that any kernel binds.
    pub variables: Vec<Variable>,
    /// Each kernel's name, and the variables that it uses.
    pub uses: Vec<(String, Vec<Variable>)>,
}

fn source(features: Features) -> String {
    let step = link("step::kernels");
    let tables = step.lines().filter_map(|line| line.split_once("var new_")?.1.strip_suffix(": NewTable;"));
    let writers = String::from_iter(tables.map(|name| WRITER.replace("NAME", name)));
    device_constants(features) + &shared_constants() + &step + &writers
}

impl Program {
    /// Checks that the shaders are valid, and that they agree with the host.
    pub fn new(features: Features) -> Result<Self, String> {
        let source = source(features);
        let module = naga::front::wgsl::parse_str(&source).map_err(|error| error.emit_to_string(&source))?;
        let mut validator =
            naga::valid::Validator::new(Default::default(), naga::valid::Capabilities::empty());
        let analysis = validator.validate(&module).map_err(|error| error.emit_to_string(&source))?;
        check_mirrors(&module)?;
        let mut uses = Vec::new();
        for (index, kernel) in module.entry_points.iter().enumerate() {
            let usage = analysis.get_entry_point(index);
            let used = module.global_variables.iter().filter(|&(handle, _)| !usage[handle].is_empty());
            let used = Vec::from_iter(used.filter_map(|(_, global)| Variable::new(&module, global)));
            check_limits(&used).map_err(|fault| {
                format!("{} {fault}: {:?}", kernel.name, Vec::from_iter(used.iter().map(|own| &own.name)))
            })?;
            uses.push((kernel.name.clone(), used));
        }
        let variables =
            module.global_variables.iter().filter_map(|(_, global)| Variable::new(&module, global)).collect();
        Ok(Self { source, variables, uses })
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
    pub(crate) fn is_dynamic(&self) -> bool {
        self.name == "offered"
    }

    pub(crate) fn entry(&self) -> wgpu::BindGroupLayoutEntry {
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
