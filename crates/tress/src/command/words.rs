//! A run's result in words.

use std::ops::RangeInclusive;
use std::path::Path;

use tress_base::text::{counted, metres, rounded, table};
use tress_record::Summary;

pub fn summary(summary: &Summary, folder: &Path) -> String {
    let Summary { contacts, overlap, .. } = summary;
    let rows = [
        (
            "simulated",
            format!("{} s of {}", rounded(summary.simulated_seconds), counted(summary.strands, "strand")),
        ),
        (
            "wall time",
            format!(
                "{} on {}",
                duration(summary.wall_seconds),
                processor(summary.device.as_deref(), summary.threads)
            ),
        ),
        ("steps", format!("{}, of which {} unconverged", summary.steps, summary.unconverged_steps)),
        ("contacts", format!("mean {}, max {}", rounded(contacts.mean), contacts.max)),
        ("overlap", format!("mean {}, max {}", metres(overlap.mean), metres(overlap.max))),
        ("crossings", summary.crossings.to_string()),
    ];
    let broken = (summary.broken > 0)
        .then(|| ("broken", format!("{} of {}", summary.broken, counted(summary.strands, "strand"))));
    let results = ("results", format!("{} (forces.csv, forces.png, summary.json)", folder.display()));
    let rows = rows.into_iter().chain(broken).chain([results]);
    let rows = rows.chain(summary.warnings.iter().map(|warning| ("warning", warning.clone())));
    String::from_iter(rows.map(|(label, text)| format!("{label:10} {text}\n"))) + "\n" + &by_phase(summary)
}

fn by_phase(Summary { phases, work, wall_seconds, steps, .. }: &Summary) -> String {
    let each = |count: u64| amount(count as f64 / work.steps.max(1) as f64);
    let notes = [
        format!("{} strands moved, in {} Newton iterations", each(work.corrections), each(work.rounds)),
        format!("{} pairs listed, {} sweeps", each(work.candidate_pairs), each(work.sweeps)),
        format!("{} pairs examined, {} contacts", each(work.examined_pairs), each(work.contacts)),
        format!("{} iterations, {} contact updates", each(work.iterations), each(work.contact_updates)),
        "the start, and files".to_owned(),
    ];
    let mut times = phases.named();
    times.push(("other", (wall_seconds - times.iter().map(|time| time.1).sum::<f64>()).max(0.0)));
    let row = |((name, seconds), note): ((&str, f64), String)| {
        let (share, per_step) = (100.0 * seconds / wall_seconds, 1e3 * seconds / (*steps).max(1) as f64);
        vec![name.into(), duration(seconds), format!("{share:.0} %"), amount(per_step), note]
    };
    let heading = ["phase", "time", "share", "ms/step", "work per step"].map(String::from).to_vec();
    table(&Vec::from_iter([heading].into_iter().chain(times.into_iter().zip(notes).map(row))), &[0, 4])
}

/// A count or a time, to three digits or to its whole part.
pub fn amount(value: f64) -> String {
    let decimals = if value > 0.0 { (2.0 - value.log10().floor()).clamp(0.0, 6.0) } else { 0.0 };
    format!("{value:.0$}", decimals as usize)
}

pub fn written(frames: &RangeInclusive<u64>, path: &Path) -> String {
    let (first, last) = (frames.start(), frames.end());
    let frames = if first == last { format!("frame {last}") } else { format!("frames {first}..{last}") };
    format!("Wrote {frames} to {}\n", path.display())
}

/// What takes the steps.
pub fn processor(device: Option<&str>, threads: usize) -> String {
    device.map_or_else(|| counted(threads, "thread"), String::from)
}

pub fn duration(seconds: f64) -> String {
    match seconds.round() as u64 {
        0..60 => format!("{} s", (100.0 * seconds).round() / 100.0),
        whole @ 60..3600 => format!("{} min {} s", whole / 60, whole % 60),
        whole => format!("{} h {} min", whole / 3600, whole / 60 % 60),
    }
}
