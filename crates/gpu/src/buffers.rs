//! The device's buffers and tables, and how the lists among them grow.

use tress_device::Device;
use wgpu::BufferUsages;

use crate::Error;
use crate::kernels::SIZES;
use crate::layout::{Lengths, Model, SLICES, TICK_ITERATIONS};
use crate::program::{Access, Kernel, Variable};
use crate::store::Store;
use crate::tables::Tables;

/// The lists whose lengths only the device knows: their stores, and a first guess of their items per piece.
const LISTS: [(&[&str], f64); 5] = [
    (&["entries"], 4.0),
    (&["candidates"], 8.0),
    (&["findings", "leads", "finding_states"], 1.0),
    (&["contacts", "cached", "solutions"], 0.5),
    (&["links", "exchange", "moves"], 0.5),
];
/// The stride of the iteration numbers in their uniform buffer, in bytes.
pub(crate) const UNIFORM_ALIGNMENT: usize = 256;

/// How much memory lists may take.
#[derive(Clone, Copy, Debug)]
pub struct ListCapacity {
    /// The lists' initial capacity, as a share of the default.
    pub at_first: f64,
    /// The most bytes of one buffer or table, if the device allows as many.
    pub at_most: u64,
}

impl Default for ListCapacity {
    fn default() -> Self {
        Self { at_first: 1.0, at_most: u64::MAX }
    }
}

pub(crate) struct Buffers {
    gpu: Device,
    all: Vec<(Variable, Store)>,
    at_most: u64,
    /// One bind group for each kernel.
    pub bindings: Vec<wgpu::BindGroup>,
}

impl Buffers {
    pub fn new(
        gpu: &Device,
        variables: &[Variable],
        (model, tables): (&Model, &Tables),
        room: ListCapacity,
    ) -> Result<Self, Error> {
        let [strands, pieces, parts, colliders, cells, pairs] =
            [model.strands, model.pieces, model.parts, model.colliders, model.cells, model.pairs]
                .map(u64::from);
        let mut buffers =
            Self { gpu: gpu.clone(), all: Vec::new(), at_most: room.at_most, bindings: Vec::new() };
        for variable in variables.iter().filter(|variable| variable.access != Access::WriteTable) {
            let name = variable.name.as_str();
            let (what, items) = match (name, LISTS.iter().find(|list| list.0.contains(&name))) {
                (_, Some((names, per_piece))) => {
                    let wanted = (room.at_first * per_piece * (pieces + 1024) as f64) as u64;
                    (names[0], wanted.min(buffers.most_items(variables.iter(), names)))
                }
                ("strands" | "rods", _) => ("strands", strands),
                ("reactions", _) => ("forces on colliders", strands * colliders),
                ("elements" | "extents" | "shapes" | "joints" | "pivots", _) => {
                    ("elements", tables.extents.len() as u64)
                }
                ("materials", _) => ("materials", tables.materials.len() as u64),
                ("pieces" | "cuts" | "trails" | "starts" | "ends" | "bounds", _) => {
                    ("pieces", pieces + parts)
                }
                ("heads", _) => ("hash tables", cells * SLICES as u64 + 2 * pairs + 2 * pieces),
                ("slices", _) => ("cells", 2 * cells * SLICES as u64),
                ("sizes", _) => ("dispatches", SIZES.len() as u64),
                ("iteration", _) => {
                    ("iterations", (TICK_ITERATIONS * UNIFORM_ALIGNMENT) as u64 / variable.bytes)
                }
                _ => ("settings", 1),
            };
            let store = buffers.allocate(variable, what, items.max(1))?;
            buffers.all.push((variable.clone(), store));
        }
        gpu.wait(None)?;
        Ok(buffers)
    }

    /// The largest size of a variable's store, in bytes.
    fn limit(&self, variable: &Variable) -> u64 {
        let limits = self.gpu.device.limits();
        self.at_most.min(match variable.access {
            Access::Uniform | Access::Storage => {
                limits.max_storage_buffer_binding_size.min(limits.max_buffer_size)
            }
            Access::ReadTable | Access::WriteTable => Store::LARGEST_TABLE,
        })
    }

    /// The largest capacity of the list that has the stores `names`.
    fn most_items<'a>(&self, variables: impl Iterator<Item = &'a Variable>, names: &[&str]) -> u64 {
        let own = variables.filter(|variable| names.contains(&variable.name.as_str()));
        own.map(|variable| self.limit(variable) / variable.bytes).min().unwrap_or(0)
    }

    fn allocate(&self, variable: &Variable, list: &'static str, items: u64) -> Result<Store, Error> {
        let (bytes, limit, gpu) = (items * variable.bytes, self.limit(variable), &self.gpu);
        if bytes > limit {
            return Err(Error::TooLarge { list, bytes, limit });
        }
        Ok(match variable.access {
            Access::Uniform => Store::buffer(gpu, bytes, BufferUsages::UNIFORM),
            Access::Storage if variable.name == "sizes" => {
                Store::buffer(gpu, bytes, BufferUsages::STORAGE | BufferUsages::INDIRECT)
            }
            Access::Storage => Store::buffer(gpu, bytes, BufferUsages::STORAGE),
            Access::ReadTable | Access::WriteTable => Store::table(gpu, bytes),
        })
    }

    fn find(&self, name: &str) -> usize {
        self.all.iter().position(|(variable, _)| variable.name == name).expect("the shaders declare it")
    }

    fn store(&self, name: &str) -> &Store {
        &self.all[self.find(name)].1
    }

    pub fn get(&self, name: &str) -> &wgpu::Buffer {
        let Store::Buffer(buffer) = self.store(name) else { panic!("{name} is a table") };
        buffer
    }

    /// Writes at a byte offset, ahead of the next submission. Returns the number of bytes written.
    pub fn write<T: bytemuck::Pod>(&self, name: &str, offset: usize, values: &[T]) -> u64 {
        self.store(name).write(&self.gpu, offset, bytemuck::cast_slice(values));
        size_of_val(values) as u64
    }

    /// Makes room for lists of these lengths and half as much again, and binds all anew. Of what the lists hold, only
    /// the cached contacts are kept.
    pub fn grow(&mut self, lengths: &Lengths, kernels: &[Kernel]) -> Result<(), Error> {
        let Lengths { entries, candidates, findings, contacts, links, cached } = *lengths;
        let (former, mut encoder) =
            (self.get("cached").clone(), self.gpu.device.create_command_encoder(&Default::default()));
        for ((names, _), needed) in
            LISTS.iter().zip([entries, candidates, findings, contacts.max(cached), links])
        {
            let (places, needed) =
                (Vec::from_iter(names.iter().map(|name| self.find(name))), u64::from(needed));
            if places.iter().all(|&place| needed * self.all[place].0.bytes <= self.all[place].1.bytes()) {
                continue;
            }
            let items =
                (needed * 3 / 2).min(self.most_items(self.all.iter().map(|own| &own.0), names)).max(needed);
            // All or none, since the shaders ask only one store of a list for its length.
            let larger = places.iter().map(|&place| self.allocate(&self.all[place].0, names[0], items));
            for (store, &place) in larger.collect::<Result<Vec<_>, _>>()?.into_iter().zip(&places) {
                self.all[place].1 = store;
            }
        }
        if *self.get("cached") != former {
            encoder.copy_buffer_to_buffer(&former, 0, self.get("cached"), 0, former.size());
        }
        self.gpu.queue.submit([encoder.finish()]);
        self.bindings = kernels.iter().map(|kernel| self.bind(kernel)).collect();
        Ok(self.gpu.wait(None)?)
    }

    fn bind(&self, Kernel { variables, layout, .. }: &Kernel) -> wgpu::BindGroup {
        let entry = |variable: &Variable| wgpu::BindGroupEntry {
            binding: variable.binding,
            resource: self.store(&variable.name).binding(variable.is_dynamic().then_some(variable.bytes)),
        };
        let entries = Vec::from_iter(variables.iter().map(entry));
        self.gpu.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout,
            entries: &entries,
        })
    }

    /// Starts to copy the first items of a list to the host.
    pub fn fetch<T: bytemuck::Pod>(
        &self,
        name: &str,
        count: usize,
    ) -> impl FnOnce() -> Result<Vec<T>, Error> {
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        let staging = self.store(name).copy(&self.gpu, (count.max(1) * size_of::<T>()) as u64, &mut encoder);
        self.gpu.queue.submit([encoder.finish()]);
        staging.map_async(wgpu::MapMode::Read, .., drop);
        move || Ok(self.gpu.wait(None).and_then(|()| self.gpu.take(&staging, count))?)
    }
}
