//! What has passed between the host and the device.

use std::collections::BTreeMap;

use serde::Serialize;

/// Totals over some steps.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Traffic {
    /// Submissions.
    pub ticks: u64,
    /// Those for which the device had to wait, since the host could not guess what they should hold.
    pub waits: u64,
    /// Dispatches, including those that the device sizes to zero.
    pub dispatches: u64,
    /// Those of passes that the host has offered in vain.
    pub empty_dispatches: u64,
    /// Bytes of the ticks' reports and the timetable.
    pub bytes: u64,
    /// Times that the host has read the state, or has grown the device's lists.
    pub read_backs: u64,
    /// Bytes of the states that were read back.
    pub state_bytes: u64,
    /// Times that lists were grown, and an attempt started again.
    pub growths: u64,
    /// Times that the host has adapted the elements.
    pub adaptations: u64,
    /// Steps that the device has left to the CPU.
    pub deferred_steps: u64,
    /// The fewest threads of a dispatch over the active strands.
    pub narrowest: Option<u32>,
    /// By the kernels' names.
    pub kernels: BTreeMap<&'static str, Launches>,
}

/// The dispatches of one kernel that were due.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Launches {
    /// How many there were.
    pub count: u64,
    /// Their threads together, to single precision.
    pub threads: u64,
    /// The most threads of one.
    pub widest: u32,
}
