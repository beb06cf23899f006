//! The strands' shapes for the renderer, without leaving the device.

use tress_device::Shapes;
use wgpu::BufferUsages;

use crate::Stepper;

impl Stepper {
    /// The shapes after the last step. `None` for a state that has just been loaded, which has no poses yet, and
    /// for elements that adapt, which the host holds anyway.
    pub fn shapes(&self) -> Option<Shapes> {
        let (gpu, units) = (&self.gpu, &self.scene.units);
        let own = (self.has_stepped() && !self.is_adaptive).then(|| self.buffers.get("elements"))?;
        let elements = gpu.buffer(own.size(), BufferUsages::STORAGE | BufferUsages::COPY_DST);
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        encoder.copy_buffer_to_buffer(own, 0, &elements, 0, own.size());
        gpu.queue.submit([encoder.finish()]);
        Some(Shapes {
            gpu: gpu.clone(),
            elements,
            lead: self.scene.lead,
            origin: units.origin,
            unit: units.length,
        })
    }
}
