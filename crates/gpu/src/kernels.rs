//! The kernels of a tick, and their pipelines.

use tress_sim::Phase;
use wgpu::naga;

use crate::layout::*;
use crate::{Device, Error};

/// Declares the kinds of dispatch, whose sizes the device keeps in a buffer.
macro_rules! sizes {
    ($($name:ident)*) => {
        #[derive(Clone, Copy, Debug)]
        #[expect(non_camel_case_types, clippy::upper_case_acronyms, reason = "these are the shaders' names")]
        pub(crate) enum Size { $($name),* }

        pub(crate) const SIZES: &[&str] = &[$(stringify!($name)),*];
    };
}

sizes! {
    STRANDS_BETWEEN ACCEPTED_CONTACTS FORCES SOLVED_CONTACTS SOLVED_STRANDS LINKS FIRST_TEAMS TEAMS CORRECTED_STRANDS
    PIECES CELLS SORTED_PIECES ENTRIES FORMER_CONTACTS CANDIDATES FINDINGS LINGERING CHECKED_STRANDS
}

/// How a kernel is dispatched.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Launch {
    /// One thread, which steers the others.
    Alone,
    Sized(Size),
    /// Once for each of the stage's iterations.
    Iterated,
}

/// Kernels that are timed together.
pub(crate) struct Pass {
    pub name: &'static str,
    pub phase: Phase,
    pub kernels: &'static [(&'static str, Launch)],
}

/// A tick.
pub(crate) const PASSES: &[Pass] = {
    use Launch::*;
    use Size::*;
    &[
        Pass {
            name: "accept",
            phase: Phase::Rods,
            kernels: &[
                ("decide", Alone),
                ("keep", Sized(ACCEPTED_CONTACTS)),
                ("tally", Sized(ACCEPTED_CONTACTS)),
                ("begin", Sized(STRANDS_BETWEEN)),
                ("sum_forces", Sized(FORCES)),
            ],
        },
        Pass {
            name: "link",
            phase: Phase::Solve,
            kernels: &[
                ("enter", Sized(SOLVED_CONTACTS)),
                ("allot", Sized(SOLVED_STRANDS)),
                ("connect", Sized(SOLVED_CONTACTS)),
                ("recount", Alone),
                ("attach", Sized(LINKS)),
            ],
        },
        Pass { name: "linearise", phase: Phase::Rods, kernels: &[("factor", Sized(SOLVED_STRANDS))] },
        Pass {
            name: "solve",
            phase: Phase::Solve,
            kernels: &[("iterate", Iterated), ("unlink", Sized(SOLVED_CONTACTS)), ("conclude", Alone)],
        },
        Pass {
            name: "correct",
            phase: Phase::Rods,
            kernels: &[("correct", Sized(CORRECTED_STRANDS)), ("recount", Alone)],
        },
        Pass {
            name: "sort pieces",
            phase: Phase::Broad,
            kernels: &[
                ("cut", Sized(PIECES)),
                ("count", Sized(PIECES)),
                ("scan", Sized(CELLS)),
                ("recount", Alone),
                ("scatter", Sized(SORTED_PIECES)),
            ],
        },
        Pass {
            name: "list pairs",
            phase: Phase::Broad,
            kernels: &[("sweep", Sized(ENTRIES)), ("recount", Alone)],
        },
        Pass {
            name: "examine pairs",
            phase: Phase::Narrow,
            kernels: &[("carry", Sized(FORMER_CONTACTS)), ("examine", Sized(CANDIDATES)), ("recount", Alone)],
        },
        Pass { name: "find contacts", phase: Phase::Narrow, kernels: &[("pursue", Sized(FINDINGS))] },
        Pass {
            name: "check",
            phase: Phase::Narrow,
            kernels: &[
                ("merge", Sized(FINDINGS)),
                ("bequeath", Sized(FINDINGS)),
                ("renew", Sized(FINDINGS)),
                ("linger", Sized(LINGERING)),
                ("check", Sized(CHECKED_STRANDS)),
            ],
        },
    ]
};

/// A buffer, as the shaders declare it.
#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub name: String,
    pub binding: u32,
    pub is_uniform: bool,
    /// Of one item, if it is a list.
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
        ("STAGE", STAGE),
        ("THREADS", THREADS),
        ("TEAM", TEAM),
        ("SLICES", SLICES),
        ("ROW_GROUPS", wgpu::Limits::default().max_compute_workgroups_per_dimension as usize),
    ];
    let counts = counts.into_iter().chain(SIZES.iter().copied().zip(0..));
    let counts: String = counts.map(|(name, count)| format!("const {name} = {count}u;\n")).collect();
    let others = format!("const CLOTHOIDS = {has_clothoids};\nconst OVERLAP_STEPS = {OVERLAP_STEPS:.1};\n");
    if let Ok(path) = std::env::var("TEMPORARY_STEP") { return counts + &others + &std::fs::read_to_string(path).unwrap(); }
    counts + &others + tress_shaders::STEP
}

impl Program {
    pub fn new(has_clothoids: bool) -> Result<Self, String> {
        let source = source(has_clothoids);
        let module = naga::front::wgsl::parse_str(&source).map_err(|error| error.emit_to_string(&source))?;
        let mut validator =
            naga::valid::Validator::new(Default::default(), naga::valid::Capabilities::empty());
        let analysis = validator.validate(&module).map_err(|error| error.emit_to_string(&source))?;
        check_mirrors(&module)?;
        let variable = |global: &naga::GlobalVariable| {
            let bytes = match module.types[global.ty].inner {
                naga::TypeInner::Array { size: naga::ArraySize::Dynamic, stride, .. } => stride,
                ref whole => whole.size(module.to_ctx()),
            };
            Some(Variable {
                name: global.name.clone()?,
                binding: global.binding?.binding,
                is_uniform: global.space == naga::AddressSpace::Uniform,
                bytes: bytes.into(),
            })
        };
        let mut uses = Vec::new();
        for (index, kernel) in module.entry_points.iter().enumerate() {
            let usage = analysis.get_entry_point(index);
            let used = module.global_variables.iter().filter(|&(handle, _)| !usage[handle].is_empty());
            let used = Vec::from_iter(used.filter_map(|(_, global)| variable(global)));
            let storage = used.iter().filter(|variable| !variable.is_uniform).count();
            if storage > wgpu::Limits::default().max_storage_buffers_per_shader_stage as usize {
                return Err(format!("{} has too many storage buffers: {used:?}", kernel.name));
            }
            uses.push((kernel.name.clone(), used));
        }
        let variables = module.global_variables.iter().filter_map(|(_, global)| variable(global)).collect();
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
        gpu.wait(None).map(|()| kernels)
    }
}

impl Variable {
    /// Whether each dispatch sees another part of it.
    pub fn is_dynamic(&self) -> bool {
        self.name == "iteration"
    }

    fn entry(&self) -> wgpu::BindGroupLayoutEntry {
        let storage = wgpu::BufferBindingType::Storage { read_only: false };
        wgpu::BindGroupLayoutEntry {
            binding: self.binding,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer {
                ty: if self.is_uniform { wgpu::BufferBindingType::Uniform } else { storage },
                has_dynamic_offset: self.is_dynamic(),
                min_binding_size: wgpu::BufferSize::new(self.bytes),
            },
            count: None,
        }
    }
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
