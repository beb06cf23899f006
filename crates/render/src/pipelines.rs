//! The shaders, each with its fixed state.

use glam::UVec3;
use wgpu::VertexFormat::{Float16x2, Float16x4, Float32x2, Float32x3, Float32x4, Uint32};
use wgpu::{BindingResource, VertexFormat, VertexStepMode};

use crate::device::Gpu;
use crate::targets::{BLENDED, DEPTH, DEVELOPED, Depth};

/// Bytes of a `Corner` in knots.wgsl.
pub(crate) const CORNER: usize = 32;

/// A way to draw, with the bindings that its shaders use.
pub(crate) struct Pipeline {
    pipeline: wgpu::RenderPipeline,
    bindings: &'static [u32],
}

impl Pipeline {
    /// `resources` are listed by their bindings.
    pub fn with<'a>(&'a self, gpu: &Gpu, resources: &[BindingResource]) -> Bound<'a> {
        Bound(&self.pipeline, gpu.bind(&self.pipeline.get_bind_group_layout(0), resources, self.bindings))
    }
}

/// A pipeline with its resources.
pub(crate) struct Bound<'a>(&'a wgpu::RenderPipeline, wgpu::BindGroup);

impl Bound<'_> {
    pub fn set(&self, pass: &mut wgpu::RenderPass) {
        pass.set_pipeline(self.0);
        pass.set_bind_group(0, &self.1, &[]);
    }
}

/// A compute shader, with the bindings that it uses.
pub(crate) struct Kernel {
    pipeline: wgpu::ComputePipeline,
    bindings: &'static [u32],
}

impl Kernel {
    pub fn new(gpu: &Gpu, module: &wgpu::ShaderModule, name: &str, bindings: &'static [u32]) -> Self {
        let pipeline = gpu.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some(name),
            layout: None,
            module,
            entry_point: Some(name),
            compilation_options: Default::default(),
            cache: None,
        });
        Self { pipeline, bindings }
    }

    /// `resources` are listed by their bindings.
    pub fn run(
        &self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        resources: &[BindingResource],
        groups: UVec3,
    ) {
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(
            0,
            &gpu.bind(&self.pipeline.get_bind_group_layout(0), resources, self.bindings),
            &[],
        );
        pass.dispatch_workgroups(groups.x, groups.y, groups.z);
    }
}

/// The workgroups of a kernel that has a thread for each item of a list.
pub(crate) fn workgroups(items: usize) -> UVec3 {
    UVec3::new(items.div_ceil(64) as u32, 1, 1)
}

pub(crate) struct Pipelines {
    pub knots: Kernel,
    pub strips: wgpu::RenderPipeline,
    /// Each pair is for colliders, then for strands.
    pub occluders: [Pipeline; 2],
    pub tubes: [Pipeline; 2],
    pub planes: Pipeline,
    pub meshes: Pipeline,
    pub markers: Pipeline,
    pub develop: Pipeline,
}

impl Pipelines {
    pub fn new(gpu: &Gpu) -> Self {
        let module = |name: &str| gpu.module(name);
        let knots = Kernel::new(gpu, &module("render::knots"), "shade_knots", &[0, 1, 2, 3, 4, 5]);
        let tubes = module("render::tubes");
        let tube = |recipe: Recipe, bindings| {
            [1.0, 0.0].map(|solid| {
                let recipe =
                    Recipe { attributes: &[Uint32, Float32x2], constants: &[("SOLID", solid)], ..recipe };
                recipe.build(gpu, &tubes, bindings)
            })
        };
        let strips =
            Recipe { attributes: &[Float32x4, Float16x4, Float16x2], indexed: true, ..Recipe::QUADS };
        let planes = Recipe {
            attributes: &[Float32x4, Float32x3, Float32x3],
            depth: Some(Depth::Write),
            ..Recipe::QUADS
        };
        let meshes = Recipe { attributes: &[Float32x3; 7], ..planes };
        let markers = Recipe { attributes: &[Float32x4, Float32x3], ..Recipe::QUADS };
        Self {
            knots,
            strips: strips.build(gpu, &module("render::strips"), &[]).pipeline,
            occluders: tube(
                Recipe { fragment: "occlude", depth: Some(Depth::Write), ..Recipe::QUADS },
                &[0, 3, 4],
            ),
            tubes: tube(Recipe::QUADS, &[0, 1, 2, 3, 4, 6]),
            planes: planes.build(gpu, &module("render::planes"), &[0, 1, 2]),
            meshes: meshes.build(gpu, &module("render::meshes"), &[0, 1, 2]),
            markers: markers.build(gpu, &module("render::markers"), &[0]),
            develop: Recipe { depth: None, ..Recipe::QUADS }.build(
                gpu,
                &module("render::develop"),
                &[0, 1, 2],
            ),
        }
    }
}

#[derive(Clone, Copy)]
struct Recipe<'a> {
    /// Of each instance, or of each vertex if it is `indexed`.
    attributes: &'a [VertexFormat],
    indexed: bool,
    constants: &'a [(&'a str, f64)],
    /// Only `paint` gives a colour.
    fragment: &'a str,
    /// With none, it draws the developed picture.
    depth: Option<Depth>,
}

impl Recipe<'_> {
    /// An instance is a rectangle, blended over what is behind it.
    const QUADS: Self =
        Self { attributes: &[], indexed: false, constants: &[], fragment: "paint", depth: Some(Depth::Read) };

    fn build(self, gpu: &Gpu, module: &wgpu::ShaderModule, bindings: &'static [u32]) -> Pipeline {
        let mut stride = 0;
        let attribute = |(shader_location, &format): (u32, &VertexFormat)| {
            stride += format.size();
            wgpu::VertexAttribute { format, offset: stride - format.size(), shader_location }
        };
        let attributes: Vec<_> = (0..).zip(self.attributes).map(attribute).collect();
        let (array_stride, step_mode, topology) = match self.indexed {
            true => (CORNER as u64, VertexStepMode::Vertex, wgpu::PrimitiveTopology::TriangleList),
            false => (stride, VertexStepMode::Instance, wgpu::PrimitiveTopology::TriangleStrip),
        };
        let buffer = (stride > 0).then_some(Some(wgpu::VertexBufferLayout {
            array_stride,
            step_mode,
            attributes: &attributes,
        }));
        let options = wgpu::PipelineCompilationOptions { constants: self.constants, ..Default::default() };
        let target = wgpu::ColorTargetState {
            format: self.depth.map_or(DEVELOPED, |_| BLENDED),
            blend: self.depth.map(|_| wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING),
            write_mask: if self.fragment == "paint" {
                wgpu::ColorWrites::ALL
            } else {
                wgpu::ColorWrites::empty()
            },
        };
        let pipeline = gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: None,
            layout: None,
            vertex: wgpu::VertexState {
                module,
                entry_point: Some("place"),
                compilation_options: options.clone(),
                buffers: buffer.as_slice(),
            },
            primitive: wgpu::PrimitiveState { topology, ..Default::default() },
            depth_stencil: self.depth.map(|depth| wgpu::DepthStencilState {
                format: DEPTH,
                depth_write_enabled: Some(depth == Depth::Write),
                depth_compare: Some(wgpu::CompareFunction::GreaterEqual),
                stencil: Default::default(),
                bias: Default::default(),
            }),
            multisample: Default::default(),
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: Some(self.fragment),
                compilation_options: options,
                targets: &[Some(target)],
            }),
            multiview_mask: None,
            cache: None,
        });
        Pipeline { pipeline, bindings }
    }
}
