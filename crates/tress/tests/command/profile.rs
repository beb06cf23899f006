//! `tress bench`, and the traces and counts of `tress run`.

use serde_json::Value;

use crate::desk::Desk;

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn a_trace_has_the_times_and_counts_of_the_summary() {
    let desk = Desk::new();
    desk.tress(0, "run wisp.toml --out run --trace run/trace.json --no-preview --backend cpu");
    let (events, summary): (Vec<Value>, _) =
        (serde_json::from_str(&desk.text("run/trace.json")).unwrap(), desk.summary("run"));
    let steps = Vec::from_iter(events.iter().filter(|event| event["name"] == "step"));
    assert_eq!(steps.len(), summary["steps"]);
    let ends = |event: &Value| [number(&event["ts"]), number(&event["ts"]) + number(&event["dur"])];
    for phase in ["rods", "broad", "narrow", "solve"] {
        let stages = Vec::from_iter(events.iter().filter(|event| event["cat"] == phase).map(ends));
        let microseconds: f64 = stages.iter().map(|[start, end]| end - start).sum();
        assert!(
            (microseconds - 1e6 * number(&summary["phases"][phase])).abs() <= stages.len() as f64,
            "{phase}"
        );
        assert!(
            stages
                .iter()
                .all(|stage| steps.iter().any(|step| ends(step)[0] <= stage[0] && stage[1] <= ends(step)[1]))
        );
    }
    for key in ["rounds", "candidate_pairs", "examined_pairs", "contacts", "iterations"] {
        let total: f64 =
            events.iter().filter(|event| event["ph"] == "C").map(|event| number(&event["args"][key])).sum();
        assert!(total > 0.0 && total == number(&summary["work"][key]), "{key}");
    }
    let rounds = number(&summary["rounds"]["mean"]) * steps.len() as f64;
    assert_eq!(rounds.round(), number(&summary["work"]["rounds"]));
}

#[test]
fn a_trace_replaces_only_a_trace() {
    let desk = Desk::new();
    desk.tress(0, "run wisp.toml --out run --trace trace.json --no-preview");
    let (scene, forces, trace) =
        (desk.text("wisp.toml"), desk.text("run/forces.csv"), desk.text("trace.json"));
    for (file, cause) in
        [("wisp.toml", "not a trace"), ("run/forces.csv", "own files"), ("no/t.json", "no folder")]
    {
        let (_, stderr) = desk.tress(2, &format!("run wisp.toml --out run --overwrite --trace {file}"));
        assert!(stderr.contains(cause), "{stderr}");
    }
    desk.tress(2, "run wisp.toml --out run --trace trace.json");
    assert!(
        [desk.text("wisp.toml"), desk.text("run/forces.csv"), desk.text("trace.json")]
            == [scene, forces, trace.clone()]
    );
    assert!(!desk.has("trace.json.tress-partial"));
    desk.tress(
        0,
        "run wisp.toml --out run --overwrite --trace trace.json --set time.duration=0.01 --no-preview",
    );
    assert!(desk.text("trace.json").len() < trace.len() / 2);
}

#[test]
fn a_case_is_timed_again_and_again() {
    let desk = Desk::new();
    let report: Value =
        serde_json::from_str(&desk.tress(0, "bench hair --repeats 3 --threads 1 --json").0).unwrap();
    let case = &report["cases"][0];
    let mut repeats = Vec::from_iter(case["repeats"].as_array().unwrap().iter().map(number));
    repeats.sort_by(f64::total_cmp);
    assert_eq!((repeats.len(), repeats[1]), (3, number(&case["seconds"])));
    assert_eq!(number(&case["spread"]), (repeats[2] - repeats[0]) / repeats[1]);
    assert_eq!(number(&case["seconds_per_simulated_second"]), repeats[1] / 2.0);
    assert!(desk.tress(2, "bench hare").1.contains("wisp-2025"));
    assert!(desk.tress(2, "bench .").1.contains("checkpoint.bin"));
}

#[test]
fn a_run_is_timed_beside_the_baseline_and_left_as_it_was() {
    let desk = Desk::new();
    desk.tress(0, "run wisp.toml --out run --no-preview");
    let checkpoint = desk.bytes("run/checkpoint.bin");
    let report: Value =
        serde_json::from_str(&desk.tress(0, "bench run --baseline --repeats 1 --json --backend cpu").0)
            .unwrap();
    let [fast, baseline] = [0, 1].map(|index| &report["cases"][index]);
    assert_eq!([&fast["step"], &baseline["step"]].map(number), [0.005, 0.001]);
    assert!(number(&fast["start"]) > number(&desk.summary("run")["simulated_seconds"]));
    // The baseline keeps nothing from step to step.
    assert!(number(&baseline["work"]["sweeps"]) >= number(&baseline["work"]["steps"]));
    assert!(desk.tress(0, "bench run --baseline --repeats 1").0.contains("times the baseline's pace"));
    assert!(desk.bytes("run/checkpoint.bin") == checkpoint);
}
