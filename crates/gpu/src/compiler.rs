//! Compiles the kernels for a device, and keeps them: in memory, and where the driver allows in the user's cache
//! folder.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use tress_device::Device;

use crate::kernels::Pass;
use crate::program::{Program, Variable};
use crate::{Error, Features};

/// Hears how many kernels have been compiled, and of how many.
pub type CompileProgress = fn(usize, usize);

/// A device, with the kernels that have been compiled for it. Its clones share those.
#[derive(Clone)]
pub struct Compiler {
    /// The device.
    pub gpu: Device,
    /// Told after each kernel.
    pub progress: Option<CompileProgress>,
    /// Where the driver's compiled kernels are kept between runs, if anywhere.
    pub cache_folder: Option<PathBuf>,
    /// The features that its kernels have, whether a world needs them or not.
    least: Features,
    compiled: Arc<Mutex<Vec<Arc<Kernels>>>>,
}

/// The kernels for one set of features.
pub(crate) struct Kernels {
    pub features: Features,
    pub variables: Vec<Variable>,
    pub all: Vec<Kernel>,
}

pub(crate) struct Kernel {
    pub name: String,
    pub variables: Vec<Variable>,
    pub pipeline: wgpu::ComputePipeline,
    pub layout: wgpu::BindGroupLayout,
}

impl Kernels {
    /// The index of a kernel that these features can come to need.
    pub fn find(&self, name: &str) -> usize {
        self.all.iter().position(|kernel| kernel.name == name).expect("the shaders have it")
    }
}

impl Compiler {
    /// Fails for a device whose compiler would take minutes.
    pub fn new(gpu: Device) -> Result<Self, Error> {
        if gpu.has_old_compiler {
            return Err(Error::OldCompiler);
        }
        let cache_folder = dirs::cache_dir().map(|folder| folder.join("tress"));
        Ok(Self { gpu, progress: None, cache_folder, least: Features::default(), compiled: Arc::default() })
    }

    /// For the machine's best device.
    pub fn open() -> Result<Self, Error> {
        Self::new(Device::open()?)
    }

    /// A clone whose kernels have these features, whether a world needs them or not.
    pub fn with_at_least(&self, least: Features) -> Self {
        Self { least, ..self.clone() }
    }

    pub(crate) fn kernels(&self, features: Features) -> Result<Arc<Kernels>, Error> {
        let features = features.or(self.least);
        let mut compiled = self.compiled.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = compiled.iter().find(|known| known.features == features) {
            return Ok(Arc::clone(known));
        }
        let kernels = Arc::new(self.compile(features)?);
        compiled.push(Arc::clone(&kernels));
        Ok(kernels)
    }

    fn compile(&self, features: Features) -> Result<Kernels, Error> {
        let Program { source, variables, mut uses, .. } =
            Program::new(features).map_err(|cause| self.gpu.failed(cause))?;
        uses.retain(|own| {
            features.has("MESHES") || Pass::MESHES.kernels().iter().all(|other| other.0 != own.0)
        });
        let (device, cache, count) = (&self.gpu.device, Cache::open(self, &source), uses.len());
        let source = wgpu::ShaderSource::Wgsl(source.into());
        let module = device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
        let kernel = |(done, (name, variables)): (usize, (String, Vec<Variable>))| {
            let entries = Vec::from_iter(variables.iter().map(Variable::entry));
            let layout = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
                label: None,
                entries: &entries,
            });
            let all =
                wgpu::PipelineLayoutDescriptor { bind_group_layouts: &[Some(&layout)], ..Default::default() };
            let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: Some(&name),
                layout: Some(&device.create_pipeline_layout(&all)),
                module: &module,
                entry_point: Some(&name),
                compilation_options: wgpu::PipelineCompilationOptions {
                    zero_initialize_workgroup_memory: false,
                    ..Default::default()
                },
                cache: cache.as_ref().map(|cache| &cache.pipelines),
            });
            self.progress.iter().for_each(|progress| progress(done + 1, count));
            Kernel { name, variables, pipeline, layout }
        };
        let all = uses.into_iter().enumerate().map(kernel).collect();
        self.gpu.wait(None)?;
        cache.inspect(Cache::store);
        Ok(Kernels { features, variables, all })
    }
}

/// A file of one source's pipelines on one kind of device: the driver's data, and then its checksum.
struct Cache {
    path: PathBuf,
    stored: Vec<u8>,
    pipelines: wgpu::PipelineCache,
}

impl Cache {
    /// `None` where the driver has no such cache. Those of Metal and Direct3D 12 keep their own.
    #[expect(unsafe_code, reason = "wgpu cannot know that cached data is its own")]
    fn open(Compiler { gpu, cache_folder, .. }: &Compiler, source: &str) -> Option<Self> {
        let has_cache = gpu.device.features().contains(wgpu::Features::PIPELINE_CACHE);
        let key = wgpu::util::pipeline_cache_key(&gpu.device.adapter_info()).filter(|_| has_cache)?;
        let path = cache_folder.as_ref()?.join(format!("{key}_{:08x}", crc32fast::hash(source.as_bytes())));
        let file = std::fs::read(&path).unwrap_or_default();
        let whole =
            file.split_last_chunk().filter(|(data, sum)| crc32fast::hash(data).to_le_bytes() == **sum);
        let data = whole.map(|(data, _)| data);
        let descriptor = wgpu::PipelineCacheDescriptor { label: None, data, fallback: true };
        // SAFETY: `store` has written the data for this key, and the checksum shows that it is whole.
        let pipelines = unsafe { gpu.device.create_pipeline_cache(&descriptor) };
        Some(Self { path, stored: data.unwrap_or_default().into(), pipelines })
    }

    /// A cache that cannot be written only costs time.
    fn store(&self) {
        let Some(mut data) = self.pipelines.get_data().filter(|data| *data != self.stored) else { return };
        data.extend(crc32fast::hash(&data).to_le_bytes());
        if self.path.parent().is_some_and(|folder| std::fs::create_dir_all(folder).is_ok()) {
            let _ = tress_base::files::replace(&self.path, &data);
        }
    }
}
