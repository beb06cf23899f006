//! One submission of every kernel, and the report that comes back from it.

use std::mem::offset_of;
use std::time::{Duration, Instant};

use bytemuck::{Pod, Zeroable};
use serde::Serialize;
use tress_device::Device;
use tress_sim::{Counts, Profile, Stage};

use crate::Error;
use crate::buffers::{Buffers, UNIFORM_ALIGNMENT};
use crate::kernels::{Launch, PASSES, Size};
use crate::layout::{Control, TICK_ITERATIONS, Work};
use crate::program::Kernel;

/// What has passed between the host and the device.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Traffic {
    /// Submissions. The host reads each one's report while the device works on the next.
    pub ticks: u64,
    /// Dispatches, including those that the device sizes to zero.
    pub dispatches: u64,
    /// Bytes of the ticks' reports and the timetable. They do not depend on the number of strands.
    pub bytes: u64,
    /// Times that the device stood still for the host: to hand over the state, or to have its lists grown.
    pub read_backs: u64,
    /// Bytes of the states that were read back.
    pub state_bytes: u64,
    /// Times that lists were grown, and an attempt started again.
    pub growths: u64,
    /// The fewest threads of a dispatch over strands. Other dispatches have more, except the one-thread control
    /// kernels.
    pub narrowest: Option<u32>,
}

/// The beginning and the end of each pass, on the device's clock.
type Times = [[u64; 2]; PASSES.len()];

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Report {
    times: Times,
    pub control: Control,
}

/// The resources of one tick in flight.
pub(crate) struct Tick {
    staging: wgpu::Buffer,
    clock: Option<(wgpu::QuerySet, wgpu::Buffer)>,
    submitted: Option<wgpu::SubmissionIndex>,
}

impl Tick {
    pub fn new(gpu: &Device) -> Self {
        let clock = gpu.device.features().contains(wgpu::Features::TIMESTAMP_QUERY).then(|| {
            let (ty, count) = (wgpu::QueryType::Timestamp, 2 * PASSES.len() as u32);
            let usage = wgpu::BufferUsages::QUERY_RESOLVE | wgpu::BufferUsages::COPY_SRC;
            let queries = gpu.device.create_query_set(&wgpu::QuerySetDescriptor { label: None, ty, count });
            (queries, gpu.buffer(size_of::<Times>() as u64, usage))
        });
        Self { staging: gpu.staging(size_of::<Report>() as u64), clock, submitted: None }
    }

    pub fn submit(&mut self, gpu: &Device, kernels: &[Kernel], buffers: &Buffers, traffic: &mut Traffic) {
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        encoder.clear_buffer(buffers.get("heads"), 0, None);
        encoder.clear_buffer(buffers.get("control"), offset_of!(Control, work) as u64, None);
        for (pass, index) in PASSES.iter().zip(0..) {
            let timestamp_writes =
                self.clock.as_ref().map(|(query_set, _)| wgpu::ComputePassTimestampWrites {
                    query_set,
                    beginning_of_pass_write_index: Some(2 * index),
                    end_of_pass_write_index: Some(2 * index + 1),
                });
            let mut commands = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor {
                label: Some(pass.name),
                timestamp_writes,
            });
            for &(name, launch) in pass.kernels {
                let kernel =
                    kernels.iter().position(|kernel| kernel.name == name).expect("the shaders have it");
                commands.set_pipeline(&kernels[kernel].pipeline);
                traffic.dispatches +=
                    dispatch(&mut commands, &buffers.bindings[kernel], launch, buffers.get("sizes"));
            }
        }
        if let Some((queries, resolved)) = &self.clock {
            encoder.resolve_query_set(queries, 0..2 * PASSES.len() as u32, resolved, 0);
            encoder.copy_buffer_to_buffer(resolved, 0, &self.staging, 0, resolved.size());
        }
        let control = buffers.get("control");
        encoder.copy_buffer_to_buffer(
            control,
            0,
            &self.staging,
            offset_of!(Report, control) as u64,
            control.size(),
        );
        self.submitted = Some(gpu.queue.submit([encoder.finish()]));
        self.staging.map_async(wgpu::MapMode::Read, .., drop);
        traffic.ticks += 1;
        traffic.bytes += self.staging.size();
    }

    /// Waits for the tick's report, if the tick is in flight.
    pub fn receive(&mut self, gpu: &Device) -> Result<Option<Report>, Error> {
        let Some(submission) = self.submitted.take() else { return Ok(None) };
        gpu.wait(Some(submission))?;
        Ok(gpu.take(&self.staging, 1)?.pop())
    }
}

/// Encodes one kernel's launch. Returns how many dispatches that takes.
fn dispatch(
    commands: &mut wgpu::ComputePass,
    binding: &wgpu::BindGroup,
    launch: Launch,
    sizes: &wgpu::Buffer,
) -> u64 {
    let mut sized = |size: Size, offsets: &[u32]| {
        commands.set_bind_group(0, binding, offsets);
        commands.dispatch_workgroups_indirect(sizes, 16 * size as u64);
    };
    match launch {
        Launch::Sized(size) => sized(size, &[]),
        Launch::Iterated => {
            for iteration in 0..TICK_ITERATIONS {
                let size = if iteration == 0 { Size::FIRST_SOLVER_GROUPS } else { Size::SOLVER_GROUPS };
                sized(size, &[(iteration * UNIFORM_ALIGNMENT) as u32]);
            }
            return TICK_ITERATIONS as u64;
        }
        Launch::Alone => {
            commands.set_bind_group(0, binding, &[]);
            commands.dispatch_workgroups(1, 1, 1);
        }
    }
    1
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

    pub fn add(&mut self, report: &Report, profile: &mut Profile) {
        let first = *self.first.get_or_insert(report.times[0][0]);
        let between = |from: u64, to: u64| {
            Duration::from_nanos((to.saturating_sub(from) as f64 * self.nanoseconds) as u64)
        };
        for (pass, &[from, to]) in PASSES.iter().zip(&report.times).filter(|(_, [from, to])| to > from) {
            let (start, duration) = (self.start + between(first, from), between(from, to));
            profile.add(Stage { name: pass.name, phase: pass.phase, start, duration });
        }
        let Work {
            newton_iterations,
            corrections,
            sweeps,
            box_pairs,
            candidate_pairs,
            examined_pairs,
            contacts,
            ..
        } = report.control.work;
        let Work { iterations, strands, links, .. } = report.control.work;
        profile.counts = profile.counts
            + Counts {
                steps: 0,
                rounds: newton_iterations.into(),
                corrections: corrections.into(),
                sweeps: sweeps.into(),
                box_pairs: box_pairs.into(),
                candidate_pairs: candidate_pairs.into(),
                examined_pairs: examined_pairs.into(),
                contacts: contacts.into(),
                iterations: iterations.into(),
                strand_solves: u64::from(iterations) * u64::from(strands),
                contact_updates: u64::from(iterations) * u64::from(links),
            };
    }
}
