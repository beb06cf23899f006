//! Finding a graphics device, and hearing of its faults.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, OnceLock};

use thiserror::Error;

/// No buffer is larger, so that every index fits the bits that the shaders have for it.
const LARGEST_BUFFER: u64 = 1 << 30;

/// Why there is no device to work with.
#[derive(Clone, Debug, Error, PartialEq)]
pub enum DeviceError {
    /// The machine has none.
    #[error(
        "there is no graphics device: install your GPU's driver, or a software one \
         (on Debian and Ubuntu, the package mesa-vulkan-drivers)"
    )]
    Missing,
    /// It is lost, or out of memory, or its driver has refused something.
    #[error("{name} failed: {cause}")]
    Failed {
        /// The device's name.
        name: String,
        /// The cause, in the driver's words.
        cause: String,
    },
}

/// A device that needs no more than wgpu's default limits and no optional feature. It takes larger buffers,
/// timestamps and a cache of pipelines where there are any.
#[derive(Clone, Debug)]
pub struct Device {
    /// What makes buffers and pipelines.
    pub device: wgpu::Device,
    /// What runs commands.
    pub queue: wgpu::Queue,
    /// The device's name, as its driver gives it.
    pub name: String,
    /// Whether it is a GPU, and not a program on the CPU.
    pub is_hardware: bool,
    /// Whether its shaders go through FXC, Direct3D's old compiler.
    pub has_old_compiler: bool,
    /// The first fault, since later ones follow from it.
    fault: Arc<OnceLock<String>>,
}

impl PartialEq for Device {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.fault, &other.fault)
    }
}

fn best_adapter(compiler: wgpu::Dx12Compiler) -> Option<wgpu::Adapter> {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
    descriptor.backend_options.dx12.shader_compiler = compiler;
    // Validation is only on request. That of indirect dispatches would add a dispatch to each, and the kernels keep
    // their sizes within the limits.
    descriptor.flags = wgpu::InstanceFlags::empty().with_env();
    let power_preference =
        wgpu::PowerPreference::from_env().unwrap_or(wgpu::PowerPreference::HighPerformance);
    let options = wgpu::RequestAdapterOptions { power_preference, ..Default::default() };
    pollster::block_on(wgpu::Instance::new(descriptor).request_adapter(&options)).ok()
}

impl Device {
    /// Opens the machine's best device.
    pub fn open() -> Result<Self, DeviceError> {
        // Without DXC, this leaves out Direct3D 12, so that Vulkan is taken where there is both.
        let modern = best_adapter(wgpu::Dx12Compiler::default_dynamic_dxc());
        let has_old_compiler = modern.is_none();
        let adapter = modern.or_else(|| best_adapter(wgpu::Dx12Compiler::Fxc)).ok_or(DeviceError::Missing)?;
        let (wgpu::AdapterInfo { name, device_type, .. }, offered) = (adapter.get_info(), adapter.limits());
        let wanted = wgpu::DeviceDescriptor {
            required_features: adapter.features()
                & (wgpu::Features::TIMESTAMP_QUERY | wgpu::Features::PIPELINE_CACHE),
            required_limits: wgpu::Limits {
                max_storage_buffer_binding_size: offered.max_storage_buffer_binding_size.min(LARGEST_BUFFER),
                max_buffer_size: offered.max_buffer_size.min(LARGEST_BUFFER),
                ..Default::default()
            },
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.request_device(&wanted))
            .map_err(|cause| DeviceError::Failed { name: name.clone(), cause: cause.to_string() })?;
        let fault = Arc::<OnceLock<_>>::default();
        let (refused, lost) = (Arc::clone(&fault), Arc::clone(&fault));
        device.on_uncaptured_error(Arc::new(move |error| drop(refused.set(error.to_string()))));
        device.set_device_lost_callback(move |_, words| {
            drop(lost.set(format!("the device was lost. {words}").trim_end().to_owned()))
        });
        let is_hardware = device_type != wgpu::DeviceType::Cpu;
        Ok(Self { device, queue, name, is_hardware, has_old_compiler, fault })
    }

    /// Waits for one submission, or for all.
    pub fn wait(&self, submission_index: Option<wgpu::SubmissionIndex>) -> Result<(), DeviceError> {
        // wgpu panics if the device is lost meanwhile.
        let poll = || self.device.poll(wgpu::PollType::Wait { submission_index, timeout: None });
        match (catch_unwind(AssertUnwindSafe(poll)), self.fault.get()) {
            (_, Some(fault)) => Err(self.failed(fault)),
            (Err(_), _) => Err(self.failed("the device was lost")),
            (Ok(waited), _) => waited.map(drop).map_err(|cause| self.failed(cause)),
        }
    }

    /// An error that names this device.
    pub fn failed(&self, cause: impl std::fmt::Display) -> DeviceError {
        DeviceError::Failed { name: self.name.clone(), cause: cause.to_string() }
    }

    /// A buffer that is filled with zeros.
    pub fn buffer(&self, bytes: u64, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        let descriptor =
            wgpu::BufferDescriptor { label: None, size: bytes, usage, mapped_at_creation: false };
        self.device.create_buffer(&descriptor)
    }

    /// A buffer that the host can read.
    pub fn staging(&self, bytes: u64) -> wgpu::Buffer {
        self.buffer(bytes, wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST)
    }

    /// Copies out a staging buffer that has been mapped and waited for.
    pub fn take<T: bytemuck::Pod>(
        &self,
        staging: &wgpu::Buffer,
        count: usize,
    ) -> Result<Vec<T>, DeviceError> {
        let mut values = vec![T::zeroed(); count];
        let (view, bytes) = (
            staging.get_mapped_range(..).map_err(|cause| self.failed(cause))?,
            bytemuck::cast_slice_mut::<T, u8>(&mut values),
        );
        bytes.copy_from_slice(&view[..bytes.len()]);
        drop(view);
        staging.unmap();
        Ok(values)
    }
}
