//! The device's buffers, and how the lists among them grow.

use wgpu::BufferUsages;

use crate::kernels::{Kernel, SIZES, Variable};
use crate::layout::{Lengths, Model, SLICES, STAGE};
use crate::{Device, Error};

/// The lists whose lengths only the device knows: their buffers, and a first guess of their items per piece.
const LISTS: [(&[&str], f64); 5] = [
    (&["entries"], 4.0),
    (&["candidates"], 8.0),
    (&["findings", "leads"], 1.0),
    (&["contacts", "lasting", "solutions"], 0.5),
    (&["links", "sites", "exchange"], 0.5),
];
/// Between the numbers of the iterations, in bytes.
pub(crate) const UNIFORM_ALIGNMENT: usize = 256;

/// How much memory lists may take.
#[derive(Clone, Copy, Debug)]
pub struct Room {
    /// The share of the usual that they start with.
    pub at_first: f64,
    /// The most bytes of one buffer, if the device allows as many.
    pub at_most: u64,
}

impl Default for Room {
    fn default() -> Self {
        Self { at_first: 1.0, at_most: u64::MAX }
    }
}

pub(crate) struct Buffers {
    gpu: Device,
    all: Vec<(Variable, wgpu::Buffer)>,
    limit: u64,
    /// One for each kernel.
    pub bindings: Vec<wgpu::BindGroup>,
}

impl Buffers {
    /// For a model with so many slots for elements.
    pub fn new(
        gpu: &Device,
        variables: &[Variable],
        (model, slots): (&Model, u64),
        room: Room,
    ) -> Result<Self, Error> {
        let limits = gpu.device.limits();
        let limit = room.at_most.min(limits.max_storage_buffer_binding_size).min(limits.max_buffer_size);
        let [strands, pieces, parts, colliders, cells, pairs] =
            [model.strands, model.pieces, model.parts, model.colliders, model.cells, model.pairs]
                .map(u64::from);
        let mut buffers = Self { gpu: gpu.clone(), all: Vec::new(), limit, bindings: Vec::new() };
        for variable in variables {
            let name = variable.name.as_str();
            let list = LISTS.iter().find(|list| list.0.contains(&name));
            let (what, items) = match (name, list) {
                (_, Some((names, per_piece))) => {
                    let widest = variables.iter().filter(|other| names.contains(&other.name.as_str()));
                    let most = limit / widest.map(|other| other.bytes).max().unwrap_or(1);
                    (names[0], most.min((room.at_first * per_piece * (pieces + 1024) as f64) as u64))
                }
                ("strands", _) => ("strands", strands),
                ("reactions", _) => ("forces on colliders", strands * colliders),
                ("elements" | "joints", _) => ("elements", slots),
                ("pieces" | "starts" | "ends" | "bounds", _) => ("pieces", pieces + parts),
                ("heads", _) => ("hash tables", cells * SLICES as u64 + 2 * pairs + 2 * pieces),
                ("sizes", _) => ("dispatches", SIZES.len() as u64),
                ("iteration", _) => ("iterations", (STAGE * UNIFORM_ALIGNMENT) as u64 / variable.bytes),
                _ => ("settings", 1),
            };
            let buffer = buffers.allocate(variable, what, items.max(1))?;
            buffers.all.push((variable.clone(), buffer));
        }
        gpu.wait(None).map(|()| buffers)
    }

    fn allocate(&self, variable: &Variable, list: &'static str, items: u64) -> Result<wgpu::Buffer, Error> {
        let bytes = items * variable.bytes;
        if bytes > self.limit {
            return Err(Error::TooLarge { list, bytes, limit: self.limit });
        }
        let usage = match variable.name.as_str() {
            _ if variable.is_uniform => BufferUsages::UNIFORM,
            "sizes" => BufferUsages::STORAGE | BufferUsages::INDIRECT,
            _ => BufferUsages::STORAGE,
        };
        Ok(self.gpu.buffer(bytes, usage | BufferUsages::COPY_SRC | BufferUsages::COPY_DST))
    }

    fn find(&self, name: &str) -> usize {
        self.all.iter().position(|(variable, _)| variable.name == name).expect("the shaders declare it")
    }

    pub fn get(&self, name: &str) -> &wgpu::Buffer {
        &self.all[self.find(name)].1
    }

    /// Writes from a byte on, ahead of the next submission. Returns how many bytes that is.
    pub fn write<T: bytemuck::Pod>(&self, name: &str, offset: usize, values: &[T]) -> u64 {
        self.gpu.queue.write_buffer(self.get(name), offset as u64, bytemuck::cast_slice(values));
        size_of_val(values) as u64
    }

    /// Makes room for lists of these lengths and half as much again, and binds all buffers anew. Of what the lists hold,
    /// only the lasting contacts are kept.
    pub fn grow(&mut self, lengths: &Lengths, kernels: &[Kernel]) -> Result<(), Error> {
        let Lengths { entries, candidates, findings, contacts, links, lasting } = *lengths;
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        for ((names, _), needed) in
            LISTS.iter().zip([entries, candidates, findings, contacts.max(lasting), links])
        {
            let (places, needed) =
                (Vec::from_iter(names.iter().map(|name| self.find(name))), u64::from(needed));
            let (first, buffer) = &self.all[places[0]];
            if needed * first.bytes <= buffer.size() {
                continue;
            }
            let most = places.iter().map(|&place| self.limit / self.all[place].0.bytes).min().unwrap_or(0);
            for place in places {
                let larger =
                    self.allocate(&self.all[place].0, names[0], (needed * 3 / 2).min(most).max(needed))?;
                let (variable, buffer) = &mut self.all[place];
                if variable.name == "lasting" {
                    encoder.copy_buffer_to_buffer(buffer, 0, &larger, 0, buffer.size());
                }
                *buffer = larger;
            }
        }
        self.gpu.queue.submit([encoder.finish()]);
        self.bindings = kernels.iter().map(|kernel| self.bind(kernel)).collect();
        self.gpu.wait(None)
    }

    fn bind(&self, kernel: &Kernel) -> wgpu::BindGroup {
        let entry = |variable: &Variable| wgpu::BindGroupEntry {
            binding: variable.binding,
            resource: wgpu::BindingResource::Buffer(wgpu::BufferBinding {
                buffer: self.get(&variable.name),
                offset: 0,
                size: wgpu::BufferSize::new(variable.bytes).filter(|_| variable.is_dynamic()),
            }),
        };
        let entries = Vec::from_iter(kernel.variables.iter().map(entry));
        self.gpu.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &kernel.layout,
            entries: &entries,
        })
    }

    /// Starts to copy the first items of a list to the host.
    pub fn fetch<T: bytemuck::Pod>(
        &self,
        name: &str,
        count: usize,
    ) -> impl FnOnce() -> Result<Vec<T>, Error> {
        let bytes = (count.max(1) * size_of::<T>()) as u64;
        let (staging, mut encoder) =
            (self.gpu.staging(bytes), self.gpu.device.create_command_encoder(&Default::default()));
        encoder.copy_buffer_to_buffer(self.get(name), 0, &staging, 0, bytes);
        self.gpu.queue.submit([encoder.finish()]);
        staging.map_async(wgpu::MapMode::Read, .., drop);
        move || self.gpu.wait(None).and_then(|()| self.gpu.take(&staging, count))
    }
}
