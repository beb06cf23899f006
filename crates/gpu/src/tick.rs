//! One submission of some passes, and the report that comes back from it.

use std::mem::offset_of;
use std::time::{Duration, Instant};

use bytemuck::{Pod, Zeroable};
use tress_device::Device;
use tress_sim::{Profile, Stage};

use crate::Error;
use crate::buffers::{Buffers, OFFSET_ALIGNMENT};
use crate::compiler::Kernels;
use crate::kernels::{END_PASS, Pass};
use crate::layout::{Control, Size};

/// The most passes of a tick. The device can start on those while the host records more.
pub(crate) const TICK_PASSES: usize = 12;

/// The beginning and the end of each pass, on the device's clock.
type Times = [[u64; 2]; TICK_PASSES];

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Report {
    times: Times,
    pub control: Control,
}

/// The resources of one tick in flight.
pub(crate) struct Tick {
    /// What it has offered.
    pub passes: Vec<Pass>,
    staging: wgpu::Buffer,
    clock: Option<(wgpu::QuerySet, wgpu::Buffer)>,
    submitted: Option<wgpu::SubmissionIndex>,
}

impl Tick {
    pub fn new(gpu: &Device) -> Self {
        let clock = gpu.device.features().contains(wgpu::Features::TIMESTAMP_QUERY).then(|| {
            let (ty, count) = (wgpu::QueryType::Timestamp, 2 * TICK_PASSES as u32);
            let usage = wgpu::BufferUsages::QUERY_RESOLVE | wgpu::BufferUsages::COPY_SRC;
            let queries = gpu.device.create_query_set(&wgpu::QuerySetDescriptor { label: None, ty, count });
            (queries, gpu.buffer(size_of::<Times>() as u64, usage))
        });
        Self { passes: Vec::new(), staging: gpu.staging(size_of::<Report>() as u64), clock, submitted: None }
    }

    pub fn submit(&mut self, gpu: &Device, kernels: &Kernels, buffers: &Buffers) {
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        let sizes = buffers.get("sizes");
        for (&pass, index) in self.passes.iter().zip(0..) {
            if pass.hashes() {
                encoder.clear_buffer(buffers.get("heads"), 0, None);
            }
            let timestamp_writes =
                self.clock.as_ref().map(|(query_set, _)| wgpu::ComputePassTimestampWrites {
                    query_set,
                    beginning_of_pass_write_index: Some(2 * index),
                    end_of_pass_write_index: Some(2 * index + 1),
                });
            let mut commands = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor {
                label: Some(pass.stage().0),
                timestamp_writes,
            });
            let choose = |commands: &mut wgpu::ComputePass, name: &str, offsets: &[u32]| {
                let kernel = kernels.find(name);
                commands.set_pipeline(&kernels.all[kernel].pipeline);
                commands.set_bind_group(0, &buffers.bindings[kernel], offsets);
            };
            for &(name, kind) in pass.kernels() {
                choose(&mut commands, name, &[]);
                commands
                    .dispatch_workgroups_indirect(sizes, (pass.size_index(kind) * size_of::<Size>()) as u64);
            }
            choose(&mut commands, END_PASS, &[(pass as usize * OFFSET_ALIGNMENT) as u32]);
            commands.dispatch_workgroups(1, 1, 1);
        }
        if let Some((queries, resolved)) = &self.clock {
            encoder.resolve_query_set(queries, 0..2 * self.passes.len() as u32, resolved, 0);
            encoder.copy_buffer_to_buffer(resolved, 0, &self.staging, 0, resolved.size());
        }
        let (control, offset) = (buffers.get("control"), offset_of!(Report, control) as u64);
        encoder.copy_buffer_to_buffer(control, 0, &self.staging, offset, control.size());
        self.submitted = Some(gpu.queue.submit([encoder.finish()]));
        self.staging.map_async(wgpu::MapMode::Read, .., drop);
    }

    /// Waits for its report.
    pub fn receive(&mut self, gpu: &Device) -> Result<Report, Error> {
        gpu.wait(self.submitted.take())?;
        Ok(gpu.take(&self.staging, 1)?[0])
    }

    /// Each of its passes, and whether that was due.
    pub fn outcomes(&self, control: &Control) -> impl Iterator<Item = (Pass, bool)> {
        let bits = (0..self.passes.len()).rev().map(|bit| control.taken >> bit & 1 == 1);
        self.passes.iter().copied().zip(bits)
    }
}

/// Puts the device's times on the host's clock.
pub(crate) struct Clock {
    start: Instant,
    /// The device's time at `start`, once it is known.
    first: Option<u64>,
    nanoseconds: f64,
}

impl Clock {
    pub fn start(gpu: &Device) -> Self {
        Self { start: Instant::now(), first: None, nanoseconds: gpu.queue.get_timestamp_period().into() }
    }

    pub fn add(&mut self, passes: &[Pass], report: &Report, profile: &mut Profile) {
        let first = *self.first.get_or_insert(report.times[0][0]);
        let between = |from: u64, to: u64| {
            Duration::from_nanos((to.saturating_sub(from) as f64 * self.nanoseconds) as u64)
        };
        for (pass, &[from, to]) in passes.iter().zip(&report.times).filter(|(_, [from, to])| to > from) {
            let ((name, phase), start) = (pass.stage(), self.start + between(first, from));
            profile.add(Stage { name, phase, start, duration: between(from, to) });
        }
    }
}
