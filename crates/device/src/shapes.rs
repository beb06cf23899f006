//! The strands as the step hands them to pictures, without leaving the device.

use glam::DVec3;

use crate::Device;

/// A copy of the elements, which later steps leave alone.
#[derive(Clone, Debug)]
pub struct Shapes {
    /// The device that holds the buffer.
    pub gpu: Device,
    /// Each is an `Element` of element.wgsl.
    pub elements: wgpu::Buffer,
    /// Slots of no length ahead of each strand's elements.
    pub lead: usize,
    /// The origin of the elements' positions.
    pub origin: DVec3,
    /// The elements' unit of length, in metres.
    pub unit: f64,
}
