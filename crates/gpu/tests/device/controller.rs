//! The step-size controller of both back ends, against one table.

use tress_device::Device;
use tress_gpu::{shared_constants, verdict_code};
use tress_sim::Controller;
use tress_sim::Decision::{self, *};
use tress_sim::Verdict::{self, *};
use wgpu::util::{BufferInitDescriptor, DeviceExt};

use crate::setup::device;

/// The controller's level and credit; the attempt's level, verdict and iterations; the decision, and the new
/// controller.
type Row = ([u32; 2], (u32, Verdict, u32), Decision, [u32; 2]);

const TABLE: &[Row] = &[
    ([0, 0], (0, Converged, 1), Accept, [0, 11]),
    ([0, 11], (0, Converged, 1), Accept, [0, 0]),
    ([3, 0], (3, Converged, 5), Accept, [3, 7]),
    ([3, 7], (3, Converged, 7), Accept, [2, 0]),
    ([3, 7], (3, Converged, 8), Accept, [3, 11]),
    ([2, 4], (2, Converged, 48), Accept, [2, 5]),
    ([1, 11], (3, Converged, 12), Accept, [0, 0]),
    ([0, 5], (0, Unconverged, 12), Retry, [1, 0]),
    ([1, 5], (3, Unconverged, 12), Retry, [4, 0]),
    ([4, 0], (4, Unconverged, 12), Accept, [4, 1]),
    ([3, 2], (3, Overlapping, 12), Retry, [4, 0]),
    ([6, 11], (6, Overlapping, 12), Accept, [5, 0]),
    ([4, 0], (4, Crossing, 12), Retry, [5, 0]),
    ([9, 0], (9, Crossing, 12), Retry, [10, 0]),
    ([10, 0], (10, Crossing, 12), Accept, [10, 1]),
    ([9, 3], (9, Diverged, 0), Retry, [10, 0]),
    ([10, 3], (10, Diverged, 0), Stop, [10, 3]),
    ([4, 0], (4, Violated, 12), Retry, [5, 0]),
    ([10, 0], (10, Violated, 12), Stop, [10, 0]),
    ([4, 0], (4, Trapped(0), 12), Retry, [5, 0]),
    ([10, 0], (10, Trapped(15), 12), Stop, [10, 0]),
    ([2, 6], (2, Buckling, 1), Retry, [2, 6]),
    ([10, 6], (10, Buckling, 1), Retry, [10, 6]),
    ([0, 0], (0, NotFinite, 1), Retry, [1, 0]),
    ([10, 0], (10, NotFinite, 1), Stop, [10, 0]),
];

#[test]
fn the_cpu_decides_as_the_table_says() {
    for row @ &([level, credit], (tried, verdict, iterations), decision, after) in TABLE {
        let (found, next) = Controller { level, credit }.decide(tried, verdict, iterations);
        assert_eq!((found, [next.level, next.credit]), (decision, after), "{row:?}");
    }
}

#[test]
fn the_device_decides_as_the_table_says() {
    const KERNEL: &str = "
        @group(0) @binding(0) var<storage, read_write> rows: array<array<u32, 5>>;
        @compute @workgroup_size(1)
        fn main(@builtin(global_invocation_id) id: vec3u) {
            let row = rows[id.x];
            let decided = decide_attempt(Controller(row[0], row[1]), row[2], row[3], row[4]);
            rows[id.x] = array(decided.decision, decided.controller.level, decided.controller.credit, 0u, 0u);
        }";
    let Some(gpu) = device() else { return };
    let words = |&([level, credit], (tried, verdict, iterations), ..): &Row| {
        [level, credit, tried, verdict_code(verdict), iterations]
    };
    let source = shared_constants() + &tress_shaders::link("step::controller") + KERNEL;
    for (row, found) in TABLE.iter().zip(dispatch(&gpu.gpu, source, &Vec::from_iter(TABLE.iter().map(words))))
    {
        assert_eq!(found[..3], [row.2 as u32, row.3[0], row.3[1]], "{row:?}");
    }
}

/// Runs a kernel once for each of the rows in its only buffer, and returns what it leaves there.
fn dispatch(gpu: &Device, source: String, rows: &[[u32; 5]]) -> Vec<[u32; 5]> {
    let (device, source) = (&gpu.device, wgpu::ShaderSource::Wgsl(source.into()));
    let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: None,
        module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    });
    let buffer = |usage| {
        device.create_buffer_init(&BufferInitDescriptor {
            label: None,
            contents: bytemuck::cast_slice(rows),
            usage,
        })
    };
    let storage = buffer(wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_SRC);
    let staging = buffer(wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST);
    let binding = device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout: &pipeline.get_bind_group_layout(0),
        entries: &[wgpu::BindGroupEntry { binding: 0, resource: storage.as_entire_binding() }],
    });
    let mut encoder = device.create_command_encoder(&Default::default());
    let mut pass = encoder.begin_compute_pass(&Default::default());
    pass.set_pipeline(&pipeline);
    pass.set_bind_group(0, &binding, &[]);
    pass.dispatch_workgroups(rows.len() as u32, 1, 1);
    drop(pass);
    encoder.copy_buffer_to_buffer(&storage, 0, &staging, 0, storage.size());
    gpu.queue.submit([encoder.finish()]);
    staging.map_async(wgpu::MapMode::Read, .., drop);
    gpu.wait(None).unwrap();
    bytemuck::pod_collect_to_vec(&staging.get_mapped_range(..).unwrap())
}
