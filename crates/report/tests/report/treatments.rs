//! Replicates, and one treatment against another.

use serde_json::Value;
use tress_report::Report;

use crate::synthetic::{Synthetic, assert_near, rounds, steady};

fn run(strokes: usize, newtons: f64) -> Synthetic {
    Synthetic::new(&rounds(strokes), &[]).pulled(steady(newtons))
}

fn report(runs: &[Synthetic], against: &[Synthetic]) -> Report {
    let [runs, against] = [runs, against].map(|side| Vec::from_iter(side.iter().map(Synthetic::path)));
    Report::read(&runs, &against, &[]).unwrap()
}

#[test]
fn two_treatments_get_intervals_and_a_verdict() {
    let report =
        report(&[0.07, 0.08, 0.09].map(|pull| run(1, pull)), &[0.19, 0.2, 0.21].map(|pull| run(1, pull)));
    let json: Value = serde_json::from_str(&report.json()).unwrap();
    let number = |pointer: &str| json.pointer(pointer).and_then(Value::as_f64).unwrap();
    let error = 0.01 / 3f64.sqrt();
    for (key, scale) in [("mid_force", 1.0), ("peak_force", 1.0), ("work", 0.125)] {
        for (end, expected) in [("mean", 0.08), ("low", 0.08 - 4.303 * error), ("high", 0.08 + 4.303 * error)]
        {
            assert_near(number(&format!("/strokes/0/{key}/{end}")) / scale, expected, 1e-5);
        }
        assert_near(number(&format!("/against/strokes/0/{key}/mean")) / scale, 0.2, 1e-9);
        let high = -0.12 + 2.776 * 2f64.sqrt() * error;
        assert_near(number(&format!("/comparison/0/{key}/high")) / scale, high, 1e-5);
        assert_eq!(json["comparison"][0][key]["verdict"], "lower");
    }
    assert_near(number("/strokes/0/curve/high/60"), 0.08 + 4.303 * error, 1e-5);
    assert!(json["version"] == 1 && report.warnings.is_empty());
    let text = tress_report::text(&report);
    assert!(
        text.contains("55 to 105") && text.contains("-60.0 %  lower, by more than the scatter"),
        "{text}"
    );
    assert_eq!(report.csv().lines().filter(|row| row.starts_with("against,1,")).count(), 150);
}

#[test]
fn a_repeated_run_is_no_replicate() {
    let [first, copy, other] = [0.1, 0.1, 0.2].map(|pull| run(1, pull));
    let folders = [first.path(), first.file("."), copy.path(), other.path()];
    let report = Report::read(&folders, &[copy.path()], &[]).unwrap();
    assert_eq!((report.treatment.strokes[0].runs, report.warnings.len()), (2, 3));
    for (warning, part) in report.warnings.iter().zip(["given twice", "is identical to", "on both sides"]) {
        assert!(warning.contains(part), "{warning}");
    }
}

#[test]
fn each_stroke_is_taken_over_the_runs_that_have_it() {
    let report = report(&[run(8, 0.1), run(1, 0.2)], &[run(2, 0.3)]);
    let runs = Vec::from_iter(report.treatment.strokes.iter().map(|stroke| stroke.runs));
    assert_eq!((runs, report.comparison.len()), (vec![2, 1, 1, 1, 1, 1, 1, 1], 2));
    assert!(report.warnings[0].contains("different numbers of strokes"), "{:?}", report.warnings);
    let picture = tress_report::plot(&report).unwrap();
    for colour in [[0, 114, 178, 255], [213, 94, 0, 255]] {
        assert!(picture.pixels.iter().filter(|&&pixel| pixel == colour).count() > 1000);
    }
}
