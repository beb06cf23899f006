//! The shaders' structs as the host writes and reads them. `shaders/step` says what their fields mean.

use bytemuck::{Pod, Zeroable};
use glam::{Quat, Vec2, Vec3, Vec4};

pub(crate) const MAX_GROUPS: usize = 64;
pub(crate) const MAX_COLLIDERS: usize = 16;
pub(crate) const MAX_PARTS: usize = 1024;
/// The rows of the timetable.
pub(crate) const ROWS: usize = 8;
/// Dispatches of the solver in a tick.
pub(crate) const TICK_ITERATIONS: usize = 11;
/// The threads of a workgroup, and the strands that a workgroup takes in the solver.
pub(crate) const THREADS: usize = 64;
pub(crate) const GROUP_STRANDS: usize = 8;
/// The items that one thread takes, in kernels where few items need work.
pub(crate) const BUNCH: usize = 8;
/// A table's format, the bytes of its texels, and the most of those in a row and in a column.
pub(crate) const TABLE_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba32Uint;
pub(crate) const TEXEL: u32 = 16;
pub(crate) const TABLE_WIDTH: u32 = 8192;
/// Words of a cell of the grid.
pub(crate) const SLICES: usize = 16;
pub(crate) const DOUBTS: usize = tress_sim::Doubt::OF_ATTEMPTS.len();
/// Overlaps are summed as whole numbers, of which this many make a unit of length.
pub(crate) const OVERLAP_STEPS: f64 = (1u64 << 34) as f64;

/// Declares structs, and lists their sizes and their fields' offsets for comparison with the shaders'. Fields that
/// start with an underscore stand for padding, or for what the host has no use for.
macro_rules! mirrors {
    ($($name:ident { $($field:ident: $type:ty),* $(,)? })*) => {
        $(
            #[derive(Clone, Copy, Debug, Pod, Zeroable)]
            #[repr(C)]
            pub(crate) struct $name { $(pub $field: $type),* }
        )*

        pub(crate) const MIRRORS: &[(&str, usize, &[(&str, usize)])] = &[$((
            stringify!($name),
            size_of::<$name>(),
            &[$((stringify!($field), std::mem::offset_of!($name, $field))),*],
        )),*];
    };
}

mirrors! {
    Tube { radius: f32, margin: f32, length: f32, pieces: u32 }
    Rod {
        tube: Tube, first_slot: u32, elements: u32, first_piece: u32, mover: u32,
        curl_time: f32, material: u32, is_clothoid: u32, is_even: u32,
    }
    Extent { start: f32, length: f32, first_piece: u32, pieces: u32, materials: [u32; 4] }
    Material { stiffness: Vec3, mass_per_length: f32, damping: f32, area: f32, friction: Vec2 }
    Part { tube: Tube, base: Vec3, collider: u32, tip: Vec3, friction: f32 }
    Outline { low: Vec3, first: u32, high: Vec3, end: u32 }
    Model {
        gravity: Vec3, air_drag: f32,
        friction: f32, tolerance: f32, max_overlap: f32, cubic_error: f32,
        cells_per_length: f32, resolution: f32, not_a_number: f32, is_bdf2: u32,
        max_iterations: u32, strands: u32, pieces: u32, parts: u32,
        colliders: u32, cells: u32, pairs: u32, newton_tolerance: f32,
        outlines: [Outline; MAX_COLLIDERS],
    }
    Mover { origins: [Vec4; 2], attitudes: [Quat; 2], turn: Vec4, shift: Vec4 }
    Row { winds: [Vec4; 2], duration: f32, share: f32, start: f32, _padding: f32, movers: [Mover; MAX_COLLIDERS], _groups: [Mover; MAX_GROUPS] }
    Timetable { steps: [u32; 4], rows: [Row; ROWS] }

    Pose { frame: [Vec4; 3], position: Vec4 }
    Shape { pose: Pose, first: Vec4, last: Vec4 }
    Element {
        shapes: [Shape; 2], natural: Vec4, rate: Vec3, wait: u32,
        positions: [Vec4; 4], velocities: [Vec4; 4], drifts: [Vec4; 4], accelerations: [Vec4; 4],
        bears: Vec2, borne: Vec2,
    }
    Strand { clamp: Pose, carried: Vec3, _rest: [u32; 17] }
    Contact {
        bodies: [u32; 2], arcs: Vec2, normal: Vec3, gap: f32,
        force: Vec3, start_overlap: f32, travel: Vec3, flags: u32,
    }
    Trail { _points: [f32; 11], body: u32, _rest: [u32; 4] }
    Cubic { p0: Vec3, error: f32, p1: Vec4, p2: Vec4, p3: Vec4 }

    Sum { low: u32, high: u32, count: u32 }
    Lengths { entries: u32, candidates: u32, findings: u32, contacts: u32, links: u32, cached: u32 }
    Record {
        forces: [Vec4; MAX_COLLIDERS + 1], doubts: [u32; DOUBTS], residual: f32, newton_iterations: u32, iterations: u32,
        subdivisions: u32, crossings: u32, loaded: u32, deepest: f32, overlaps: Sum, _padding: [u32; 2],
    }
    Work {
        newton_iterations: u32, corrections: u32, sweeps: u32, box_pairs: u32, candidate_pairs: u32,
        examined_pairs: u32, contacts: u32, iterations: u32, strands: u32, links: u32,
    }
    Substep { wind: Vec3, duration: f32, shares: Vec2, row: u32, share: f32 }
    Controller { level: u32, credit: u32 }
    Control {
        record: Record, lengths: Lengths, phase: u32, faults: u32, steps: u32, verdict: u32, controller: Controller,
        now: Substep, accepted: Substep, _plan: [u32; 18], finishes: u32, _switches: [u32; 5],
        work: Work, _tick: [u32; 2], _errors: [Sum; TICK_ITERATIONS], _end: [u32; 3],
    }
}

/// Values of `Control::phase`, and bits of `Control::faults`.
pub(crate) const FAILED: u32 = 3;
pub(crate) const FULL: u32 = 1;
pub(crate) const BENT: u32 = 4;
/// Bits of `Contact::flags`.
pub(crate) const KIND: u32 = 3;
pub(crate) const SLIDING: u32 = 4;
/// The bits of a piece's or a strand's number.
pub(crate) const INDEX: u32 = 0xff_ffff;
