//! Mesa's driver for AMD's chips, which compiles for a chip that is not there. wgpu would lose such a device at once.
#![expect(unsafe_code, reason = "Vulkan has no safe interface to a pipeline's statistics")]

use std::collections::HashMap;
use std::error::Error;
use std::ffi::CString;

use ash::khr::pipeline_executable_properties as properties;
use ash::vk;
use tress_gpu::{Access, Variable};

pub type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Nothing that it makes is destroyed before the process ends.
pub struct Radv {
    _library: ash::Entry,
    device: ash::Device,
    properties: properties::Device,
    pub name: String,
}

impl Radv {
    /// It must be called before any thread starts. `RADV_FORCE_FAMILY` names another chip than Navi 21.
    pub fn open() -> Result<Self> {
        // SAFETY: no other thread reads the environment, and each Vulkan call gets handles that earlier ones have made.
        unsafe {
            if std::env::var_os("RADV_FORCE_FAMILY").is_none() {
                std::env::set_var("RADV_FORCE_FAMILY", "navi21");
            }
            let library = ash::Entry::load()?;
            let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_2);
            let instance = library
                .create_instance(&vk::InstanceCreateInfo::default().application_info(&application), None)?;
            let is_amd = |&chip: &vk::PhysicalDevice| {
                instance.get_physical_device_properties(chip).vendor_id == 0x1002
            };
            let chip = instance.enumerate_physical_devices()?.into_iter().find(is_amd);
            let chip = chip.ok_or("Mesa's RADV is missing: install mesa-vulkan-drivers")?;
            let name = instance
                .get_physical_device_properties(chip)
                .device_name_as_c_str()?
                .to_string_lossy()
                .into();
            let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
            let (extensions, robust) = (
                [properties::NAME.as_ptr()],
                vk::PhysicalDeviceFeatures::default().robust_buffer_access(true),
            );
            let mut statistics = vk::PhysicalDevicePipelineExecutablePropertiesFeaturesKHR::default()
                .pipeline_executable_info(true);
            let wanted = vk::DeviceCreateInfo::default()
                .queue_create_infos(&queues)
                .enabled_extension_names(&extensions)
                .enabled_features(&robust)
                .push_next(&mut statistics);
            let device = instance.create_device(chip, &wanted, None)?;
            Ok(Self {
                _library: library,
                properties: properties::Device::new(&instance, &device),
                device,
                name,
            })
        }
    }

    /// What the compiler says of one kernel, by the driver's names.
    pub fn statistics(
        &self,
        name: &str,
        spirv: &[u32],
        variables: &[Variable],
    ) -> Result<HashMap<String, u64>> {
        let binding = |variable: &Variable| {
            let kind = match variable.access {
                Access::Uniform => vk::DescriptorType::UNIFORM_BUFFER,
                Access::Storage => vk::DescriptorType::STORAGE_BUFFER,
                Access::ReadTable => vk::DescriptorType::SAMPLED_IMAGE,
                Access::WriteTable => vk::DescriptorType::STORAGE_IMAGE,
            };
            let own =
                vk::DescriptorSetLayoutBinding::default().binding(variable.binding).descriptor_type(kind);
            own.descriptor_count(1).stage_flags(vk::ShaderStageFlags::COMPUTE)
        };
        let (bindings, name, device) =
            (Vec::from_iter(variables.iter().map(binding)), CString::new(name)?, &self.device);
        // SAFETY: naga has made the code from a valid module, whose variables these are. RADV's statistics are all u64.
        unsafe {
            let set = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
            let sets = [device.create_descriptor_set_layout(&set, None)?];
            let layout = device
                .create_pipeline_layout(&vk::PipelineLayoutCreateInfo::default().set_layouts(&sets), None)?;
            let module =
                device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(spirv), None)?;
            let stage = vk::PipelineShaderStageCreateInfo::default().stage(vk::ShaderStageFlags::COMPUTE);
            let wanted = vk::ComputePipelineCreateInfo::default()
                .flags(vk::PipelineCreateFlags::CAPTURE_STATISTICS_KHR)
                .stage(stage.module(module).name(&name))
                .layout(layout);
            let pipelines = device
                .create_compute_pipelines(vk::PipelineCache::null(), &[wanted], None)
                .map_err(|failed| failed.1)?;
            let executable = vk::PipelineExecutableInfoKHR::default().pipeline(pipelines[0]);
            let all = self.properties.get_pipeline_executable_statistics(&executable)?;
            all.iter().map(|own| Ok((own.name_as_c_str()?.to_string_lossy().into(), own.value.u64))).collect()
        }
    }
}
