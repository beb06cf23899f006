//! What `tress bench` has measured, as tables and as JSON.

use serde_json::{Map, Value, json};
use tress_base::text::{counted, rounded, table};
use tress_gpu::Traffic;
use tress_sim::{Counts, Phases, StageTimes};

use super::agreement::{Agreement, Outcome};
use super::words::amount;

/// Raised when a key of the JSON changes its meaning or goes.
const VERSION: u32 = 1;

/// The same steps, timed again and again.
pub struct Timing {
    pub name: String,
    /// The device's name and traffic, unless the CPU took the steps.
    pub device: Option<(String, Traffic)>,
    pub strands: usize,
    /// In simulated seconds.
    pub start: f64,
    pub step: f64,
    /// The wall seconds of each repeat.
    pub repeats: Vec<f64>,
    /// The wall seconds of the median repeat.
    pub seconds: f64,
    pub phases: Phases,
    pub stages: StageTimes,
    pub work: Counts,
    /// The contacts that carry load at the end.
    pub contacts: usize,
    pub outcome: Outcome,
    /// With the CPU's outcome, if a device took the steps.
    pub agreement: Option<Agreement>,
}

impl Timing {
    /// Wall seconds per simulated second.
    fn cost(&self) -> f64 {
        self.seconds / (self.work.steps as f64 * self.step)
    }

    /// From the quickest repeat to the slowest, as a share of the median.
    fn spread(&self) -> f64 {
        let repeats = || self.repeats.iter().copied();
        (repeats().fold(0.0, f64::max) - repeats().fold(f64::MAX, f64::min)) / self.seconds
    }

    fn per_step(&self, total: f64) -> String {
        amount(total / self.work.steps as f64)
    }

    fn backend(&self) -> &str {
        if self.device.is_some() { "gpu" } else { "cpu" }
    }
}

/// A device's timing follows that of the CPU, and a baseline's comes last.
pub fn as_table(timings: &[Timing], has_baseline: bool) -> String {
    let heading = [
        "case", "on", "strands", "contacts", "ms/step", "spread", "s per s", "rods", "broad", "narrow",
        "solve",
    ];
    let row = |timing: &Timing| {
        let mut cells = vec![
            timing.name.clone(),
            timing.backend().into(),
            timing.strands.to_string(),
            timing.contacts.to_string(),
            timing.per_step(1e3 * timing.seconds),
            format!("{:.0} %", 100.0 * timing.spread()),
            amount(timing.cost()),
        ];
        cells.extend(timing.phases.named().into_iter().map(|(_, seconds)| timing.per_step(1e3 * seconds)));
        cells
    };
    let rows =
        Vec::from_iter([heading.map(String::from).to_vec()].into_iter().chain(timings.iter().map(row)));
    let (repeats, threads) =
        (counted(timings[0].repeats.len(), "repeat"), counted(rayon::current_num_threads(), "thread"));
    let mut text = table(&rows, &[0, 1]);
    text += &format!("\nThe median of {repeats}, on {threads} with {}.\n", tress_sim::instruction_set());
    if let ([fast, .., baseline], true) = (timings, has_baseline) {
        let ratio = amount(baseline.cost() / fast.cost());
        text += &format!("From {} s on, that is {ratio} times the baseline's pace.\n", rounded(fast.start));
    }
    text + &device_table(timings).unwrap_or_default()
}

/// A column for each case that a device has run.
fn device_table(timings: &[Timing]) -> Option<String> {
    let (device, _) = timings.iter().find_map(|timing| timing.device.as_ref())?;
    let mut rows = Vec::<Vec<String>>::new();
    for [cpu, own] in timings.array_windows() {
        let (Some((_, traffic)), Some(agreement)) = (&own.device, own.agreement) else { continue };
        let percent = |share: f64| format!("{:.2} %", 100.0 * share);
        let each = |count: u64| own.per_step(count as f64);
        let mut cells = vec![
            ("per step".to_owned(), own.name.clone()),
            ("results".into(), if agreement.is_right { "right" } else { "WRONG" }.into()),
            ("force, off the CPU's".into(), percent(agreement.force)),
            ("tips, off the CPU's".into(), percent(agreement.tips)),
            ("time, over the CPU's".into(), amount(own.seconds / cpu.seconds)),
            (
                "bounds tested, over the CPU's".into(),
                amount(own.work.box_pairs as f64 / cpu.work.box_pairs.max(1) as f64),
            ),
            ("Newton iterations".into(), each(own.work.rounds)),
            ("left to the CPU".into(), each(traffic.deferred_steps)),
            ("submissions".into(), each(traffic.ticks)),
            ("waits for the host".into(), each(traffic.waits)),
            ("dispatches".into(), each(traffic.dispatches)),
            ("empty dispatches".into(), each(traffic.empty_dispatches)),
            ("blocking read-backs".into(), each(traffic.read_backs)),
            ("bytes between frames".into(), each(traffic.bytes)),
            ("bytes of frames".into(), each(traffic.state_bytes)),
            ("fewest threads".into(), traffic.narrowest.unwrap_or_default().to_string()),
        ];
        cells.extend(
            own.stages.iter().map(|(stage, seconds)| (format!("{stage}, ms"), own.per_step(1e3 * seconds))),
        );
        rows.resize_with(rows.len().max(cells.len()), Vec::new);
        for (row, (label, cell)) in rows.iter_mut().zip(cells) {
            row.extend(row.is_empty().then_some(label).into_iter().chain([cell]));
        }
    }
    Some(format!("\nTress {} on {device}:\n\n{}", env!("CARGO_PKG_VERSION"), table(&rows, &[0])))
}

pub fn as_json(timings: &[Timing]) -> String {
    let case = |timing: &Timing| {
        let (device, traffic) = timing.device.clone().unzip();
        json!({
            "name": timing.name,
            "backend": timing.backend(),
            "device": device,
            "strands": timing.strands,
            "contacts": timing.contacts,
            "start": timing.start,
            "step": timing.step,
            "seconds": timing.seconds,
            "repeats": timing.repeats,
            "spread": timing.spread(),
            "seconds_per_simulated_second": timing.cost(),
            "phases": timing.phases,
            "stages": Map::from_iter(timing.stages.iter().map(|(name, seconds)| (name.into(), seconds.into()))),
            "work": timing.work,
            "traffic": traffic,
            "agreement": timing.agreement,
        })
    };
    let all = json!({
        "version": VERSION,
        "tress_version": env!("CARGO_PKG_VERSION"),
        "threads": rayon::current_num_threads(),
        "instruction_set": tress_sim::instruction_set(),
        "cases": timings.iter().map(case).collect::<Value>(),
    });
    format!("{all:#}\n")
}
