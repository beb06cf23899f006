//! Memory on the device: a buffer, or a texture that holds a table.

use tress_device::Device;
use wgpu::{BufferUsages, TextureUsages};

use crate::layout::{TABLE_FORMAT, TABLE_WIDTH, TEXEL};

pub(crate) enum Store {
    Buffer(wgpu::Buffer),
    Table(wgpu::TextureView),
}

impl Store {
    /// The most bytes of a table.
    pub const LARGEST_TABLE: u64 = (TABLE_WIDTH * TABLE_WIDTH * TEXEL) as u64;

    pub fn buffer(gpu: &Device, bytes: u64, usage: BufferUsages) -> Self {
        Self::Buffer(gpu.buffer(bytes, usage | BufferUsages::COPY_SRC | BufferUsages::COPY_DST))
    }

    /// A table of at least `bytes`. Its last row is padded.
    pub fn table(gpu: &Device, bytes: u64) -> Self {
        let texels = (bytes / u64::from(TEXEL)) as u32;
        let (width, height) = (texels.min(TABLE_WIDTH), texels.div_ceil(TABLE_WIDTH));
        let texture = gpu.device.create_texture(&wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: TABLE_FORMAT,
            usage: TextureUsages::TEXTURE_BINDING
                | TextureUsages::STORAGE_BINDING
                | TextureUsages::COPY_SRC
                | TextureUsages::COPY_DST,
            view_formats: &[],
        });
        Self::Table(texture.create_view(&Default::default()))
    }

    pub fn bytes(&self) -> u64 {
        match self {
            Self::Buffer(buffer) => buffer.size(),
            Self::Table(view) => (view.texture().width() * view.texture().height() * TEXEL).into(),
        }
    }

    /// Writes at a byte offset, ahead of the next submission. A table is written from its start, in whole rows.
    pub fn write(&self, gpu: &Device, offset: usize, bytes: &[u8]) {
        match self {
            _ if bytes.is_empty() => {}
            Self::Buffer(buffer) => gpu.queue.write_buffer(buffer, offset as u64, bytes),
            Self::Table(view) => {
                let (texture, row) = (view.texture(), (view.texture().width() * TEXEL) as usize);
                let mut all = bytes.to_vec();
                all.resize(bytes.len().next_multiple_of(row), 0);
                let size = wgpu::Extent3d { height: (all.len() / row) as u32, ..texture.size() };
                gpu.queue.write_texture(texture.as_image_copy(), &all, rows(texture), size);
            }
        }
    }

    /// A buffer that the host can read, which the commands fill with at least its first `bytes`.
    pub fn copy(&self, gpu: &Device, bytes: u64, encoder: &mut wgpu::CommandEncoder) -> wgpu::Buffer {
        let staging = gpu.staging(if matches!(self, Self::Table(_)) { self.bytes() } else { bytes });
        match self {
            Self::Buffer(buffer) => encoder.copy_buffer_to_buffer(buffer, 0, &staging, 0, bytes),
            Self::Table(view) => {
                let target = wgpu::TexelCopyBufferInfo { buffer: &staging, layout: rows(view.texture()) };
                encoder.copy_texture_to_buffer(view.texture().as_image_copy(), target, view.texture().size());
            }
        }
        staging
    }

    /// A buffer's first `bytes`, or all of it.
    pub fn binding(&self, bytes: Option<u64>) -> wgpu::BindingResource<'_> {
        match self {
            Self::Buffer(buffer) => {
                let size = bytes.and_then(wgpu::BufferSize::new);
                wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer, offset: 0, size })
            }
            Self::Table(view) => wgpu::BindingResource::TextureView(view),
        }
    }
}

fn rows(texture: &wgpu::Texture) -> wgpu::TexelCopyBufferLayout {
    let bytes_per_row = (texture.height() > 1).then_some(TABLE_WIDTH * TEXEL);
    wgpu::TexelCopyBufferLayout { bytes_per_row, ..Default::default() }
}
