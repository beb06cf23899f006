//! A report in words.

use tress_base::text::{counted, list, metres, rounded, table};

use crate::quantity::Quantity;
use crate::report::{Comparison, Report};
use crate::statistics::{Difference, Interval, Verdict};
use crate::treatment::Treatment;

/// Newtons.
const GRAM_FORCE: f64 = 9.80665e-3;

/// The report for a terminal.
pub fn text(report: &Report) -> String {
    let mut parts = Vec::new();
    for (word, treatment) in report.treatments() {
        parts.push(heading(word, treatment));
        parts.push(figures(treatment));
    }
    if let Some(against) = &report.against {
        parts.push(format!("{:9}{}, minus {}\n", "compared", label(&report.treatment), label(against)));
        parts.push(differences(&report.comparison));
    }
    parts.push(report.warnings.iter().map(|warning| format!("{:9}{warning}\n", "warning")).collect());
    parts.retain(|part| !part.is_empty());
    parts.join("\n")
}

/// A treatment, by its first folder.
pub(crate) fn label(treatment: &Treatment) -> String {
    match &treatment.runs[..] {
        [first, others @ ..] if !others.is_empty() => format!("{} and {} more", first.folder, others.len()),
        runs => runs[0].folder.clone(),
    }
}

fn heading(word: &str, treatment: &Treatment) -> String {
    let names = Vec::from_iter(treatment.runs[0].colliders.iter().map(String::as_str));
    let single = if treatment.runs.len() == 1 { " (one run, so there is no interval)" } else { "" };
    let rows = [
        (word, label(treatment) + single),
        ("tool", list(&names)),
        ("mass", format!("{} g", rounded(1e3 * treatment.mass.mean))),
    ];
    rows.map(|(label, text)| format!("{label:9}{text}\n")).concat()
}

fn figures(treatment: &Treatment) -> String {
    let mut rows = Vec::new();
    for (index, stroke) in treatment.strokes.iter().enumerate() {
        let travel = treatment.replicates(index).map(|own| own.travel).sum::<f64>() / stroke.runs as f64;
        let title = format!("stroke {}: {}, {}", index + 1, metres(travel), counted(stroke.runs, "run"));
        let has_interval = stroke.runs > 1;
        let [mean, interval] = if has_interval { ["mean", "95 % interval"] } else { ["", ""] };
        rows.push(vec![String::new(); 5]);
        rows.push([title, mean.into(), String::new(), interval.into(), String::new()].to_vec());
        rows.extend(stroke.figures.iter().map(|(&quantity, &Interval { mean, low, high })| {
            let (unit, write) = scale(quantity, [mean, low, high]);
            let interval =
                if has_interval { format!("{} to {}", write(low), write(high)) } else { String::new() };
            vec![format!("  {}", quantity.name()), write(mean), unit, interval, in_gram_force(quantity, mean)]
        }));
    }
    table(&rows[1..], &[0, 2, 3, 4])
}

fn differences(comparison: &[Comparison]) -> String {
    let mut rows = Vec::new();
    for (number, stroke) in (1..).zip(comparison) {
        let title = format!("stroke {number}");
        rows.push(vec![String::new(); 6]);
        rows.push([&title, "difference", "", "95 % interval", "change", ""].map(String::from).to_vec());
        rows.extend(stroke.iter().map(|(&quantity, own)| {
            let Difference { difference, low, high, verdict, .. } = *own;
            let (unit, write) = scale(quantity, [difference, low.unwrap_or(0.0), high.unwrap_or(0.0)]);
            let interval = low.zip(high).map(|(low, high)| format!("{} to {}", write(low), write(high)));
            let verdict = match verdict {
                Verdict::Lower => "lower, by more than the scatter",
                Verdict::Higher => "higher, by more than the scatter",
                Verdict::WithinScatter => "within the scatter",
                Verdict::TooFewRuns => "cannot tell: each side needs 2 runs",
            };
            let name = format!("  {}", quantity.name());
            vec![name, write(difference), unit, interval.unwrap_or_default(), change(own), verdict.into()]
        }));
    }
    table(&rows[1..], &[0, 2, 3, 5])
}

/// In per cent.
pub(crate) fn change(difference: &Difference) -> String {
    difference.percent.map_or_else(String::new, |percent| format!("{percent:+.1} %"))
}

/// The unit of some values, and what writes them in it with three digits of the largest.
fn scale(quantity: Quantity, values: [f64; 3]) -> (String, impl Fn(f64) -> String) {
    let largest = values.into_iter().map(f64::abs).fold(0.0, f64::max);
    let (unit, factor) = quantity.unit(largest);
    let is_count = quantity == Quantity::Broken && values.iter().all(|value| value.fract() == 0.0);
    let decimals = if is_count { 0 } else { decimals(largest / factor) };
    (unit, move |value: f64| format!("{:.decimals$}", value / factor))
}

fn decimals(value: f64) -> usize {
    if value == 0.0 { 0 } else { (2.0 - value.abs().log10().floor()).clamp(0.0, 9.0) as usize }
}

fn in_gram_force(quantity: Quantity, newtons: f64) -> String {
    let unit = match quantity {
        Quantity::MidForce | Quantity::PeakForce => "gf",
        Quantity::MidForcePerGram | Quantity::PeakForcePerGram => "gf/g",
        Quantity::Work | Quantity::Broken => return String::new(),
    };
    let force = newtons / GRAM_FORCE;
    format!("({force:.0$} {unit})", decimals(force))
}
