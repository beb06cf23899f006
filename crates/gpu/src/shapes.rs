//! The strands' shapes for the renderer, without leaving the device.

use tress_device::Shapes;
use wgpu::BufferUsages;

use crate::Stepper;
use crate::driver::Driver;

impl Stepper {
    /// The shapes after the last step, if the device took it. `None` if the strands are not those that the scene starts
    /// with, in their elements and their lengths.
    pub fn shapes(&self) -> Option<Shapes> {
        let Driver { compiler, buffers, scene, .. } =
            self.at_rest().filter(|driver| driver.scene.is_steady)?;
        let (gpu, own) = (&compiler.gpu, buffers.get("elements"));
        let elements = gpu.buffer(own.size(), BufferUsages::STORAGE | BufferUsages::COPY_DST);
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        encoder.copy_buffer_to_buffer(own, 0, &elements, 0, own.size());
        gpu.queue.submit([encoder.finish()]);
        Some(Shapes {
            gpu: gpu.clone(),
            elements,
            lead: scene.lead,
            origin: scene.units.origin,
            unit: scene.units.length,
        })
    }
}
