//! What drawing asks of a graphics device.

use std::ops::Deref;

use tress_base::{Error, Result};
use tress_device::Device;
use wgpu::util::{BufferInitDescriptor, DeviceExt};

pub(crate) struct Gpu(pub Device);

impl Deref for Gpu {
    type Target = Device;

    fn deref(&self) -> &Device {
        &self.0
    }
}

impl Gpu {
    pub fn module(&self, name: &str) -> wgpu::ShaderModule {
        let source = wgpu::ShaderSource::Wgsl(tress_shaders::link(name).into());
        self.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source })
    }

    /// Runs the commands, and waits for them.
    pub fn run(&self, encoder: wgpu::CommandEncoder) -> Result<()> {
        self.queue.submit([encoder.finish()]);
        self.wait()
    }

    pub fn wait(&self) -> Result<()> {
        self.0.wait(None).map_err(|error| self.failed(error))
    }

    pub fn failed(&self, cause: impl std::fmt::Display) -> Error {
        Error::failure(format!("cannot draw: {cause}")).with_help("if memory ran out, try a smaller picture")
    }

    pub fn buffer(&self, bytes: usize, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        self.0.buffer(bytes as u64, usage)
    }

    pub fn upload<T: bytemuck::Pod>(&self, values: &[T], usage: wgpu::BufferUsages) -> wgpu::Buffer {
        let contents = bytemuck::cast_slice(values);
        self.device.create_buffer_init(&BufferInitDescriptor { label: None, contents, usage })
    }

    pub fn texture(
        &self,
        size: [u32; 3],
        levels: u32,
        format: wgpu::TextureFormat,
        usage: wgpu::TextureUsages,
    ) -> wgpu::Texture {
        self.device.create_texture(&wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d { width: size[0], height: size[1], depth_or_array_layers: size[2] },
            mip_level_count: levels,
            sample_count: 1,
            dimension: if size[2] > 1 { wgpu::TextureDimension::D3 } else { wgpu::TextureDimension::D2 },
            format,
            usage,
            view_formats: &[],
        })
    }

    /// Binds those of `resources` whose places are among `used`.
    pub fn bind(
        &self,
        layout: &wgpu::BindGroupLayout,
        resources: &[wgpu::BindingResource],
        used: &[u32],
    ) -> wgpu::BindGroup {
        let entry =
            |&binding: &u32| wgpu::BindGroupEntry { binding, resource: resources[binding as usize].clone() };
        let entries: Vec<_> = used.iter().map(entry).collect();
        self.device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries })
    }
}
