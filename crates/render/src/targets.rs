//! The textures that a picture is drawn into, and reading it back.

use std::sync::mpsc;

use tress_base::Result;
use tress_plot::Picture;
use wgpu::{TextureFormat, TextureUsages};

use crate::device::Gpu;

/// Linear and premultiplied. Eight bits would lose a strand that covers little of a pixel.
pub(crate) const BLENDED: TextureFormat = TextureFormat::Rgba16Float;
pub(crate) const DEPTH: TextureFormat = TextureFormat::Depth32Float;
pub(crate) const DEVELOPED: TextureFormat = TextureFormat::Rgba8Unorm;

pub(crate) struct Targets {
    pub size: [u32; 2],
    pub blended: wgpu::TextureView,
    pub depth: wgpu::TextureView,
    pub developed: wgpu::TextureView,
}

/// What a pass does with the depths.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Depth {
    Write,
    /// Tests against them, while shaders may read them.
    Read,
}

impl Targets {
    /// `fine` is the size at which the picture is blended.
    pub fn new(gpu: &Gpu, size: [u32; 2], fine: [u32; 2]) -> Self {
        let view = |size: [u32; 2], format, usage| {
            let texture =
                gpu.texture([size[0], size[1], 1], 1, format, usage | TextureUsages::RENDER_ATTACHMENT);
            texture.create_view(&Default::default())
        };
        Self {
            size,
            blended: view(fine, BLENDED, TextureUsages::TEXTURE_BINDING),
            depth: view(fine, DEPTH, TextureUsages::TEXTURE_BINDING),
            developed: view(size, DEVELOPED, TextureUsages::COPY_SRC),
        }
    }

    /// A pass over what has been blended so far. New textures hold zeros: no colour, infinitely far away.
    pub fn blend<'a>(&self, encoder: &'a mut wgpu::CommandEncoder, depth: Depth) -> wgpu::RenderPass<'a> {
        let keep = wgpu::Operations { load: wgpu::LoadOp::Load, store: wgpu::StoreOp::Store };
        let depth = wgpu::RenderPassDepthStencilAttachment {
            view: &self.depth,
            depth_ops: (depth == Depth::Write).then_some(keep),
            stencil_ops: None,
        };
        pass(encoder, &self.blended, Some(depth))
    }

    pub fn develop<'a>(&self, encoder: &'a mut wgpu::CommandEncoder) -> wgpu::RenderPass<'a> {
        pass(encoder, &self.developed, None)
    }

    /// Runs the commands, and gives the developed picture.
    pub fn read(&self, gpu: &Gpu, mut encoder: wgpu::CommandEncoder) -> Result<Picture> {
        let [width, height] = self.size;
        let row = (4 * width).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let buffer =
            gpu.buffer((row * height) as usize, wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ);
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(row), ..Default::default() };
        let texture = self.developed.texture();
        encoder.copy_texture_to_buffer(
            texture.as_image_copy(),
            wgpu::TexelCopyBufferInfo { buffer: &buffer, layout },
            texture.size(),
        );
        gpu.run(encoder)?;
        let (sender, mapped) = mpsc::channel();
        buffer.map_async(wgpu::MapMode::Read, .., move |result| drop(sender.send(result)));
        gpu.wait()?;
        mapped.recv().map_err(|cause| gpu.failed(cause))?.map_err(|cause| gpu.failed(cause))?;
        let bytes = buffer.get_mapped_range(..).map_err(|cause| gpu.failed(cause))?;
        let rows: Vec<_> =
            bytes.chunks(row as usize).map(|row| &row.as_chunks().0[..width as usize]).collect();
        Ok(Picture { size: self.size, pixels: rows.concat() })
    }
}

fn pass<'a>(
    encoder: &'a mut wgpu::CommandEncoder,
    view: &wgpu::TextureView,
    depth_stencil_attachment: Option<wgpu::RenderPassDepthStencilAttachment>,
) -> wgpu::RenderPass<'a> {
    let ops = wgpu::Operations { load: wgpu::LoadOp::Load, store: wgpu::StoreOp::Store };
    encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: &[Some(wgpu::RenderPassColorAttachment {
            view,
            depth_slice: None,
            resolve_target: None,
            ops,
        })],
        depth_stencil_attachment,
        ..Default::default()
    })
}
