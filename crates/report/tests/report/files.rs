//! Tables that are saved again, unfinished or damaged.

use crate::synthetic::{Synthetic, rounds, steady};

fn run() -> Synthetic {
    let run = Synthetic::new(&rounds(1), &[]).pulled(steady(0.125)).lagging(|time| time);
    run.write("strands.csv", "strand,mass,broken_at\n0,0.001,\n1,0.001,1.5\n");
    run
}

fn lines(text: &str, keep: impl Fn(usize) -> bool) -> String {
    text.lines().enumerate().filter(|line| keep(line.0)).map(|(_, line)| format!("{line}\n")).collect()
}

#[test]
fn tables_that_a_spreadsheet_has_saved_read_alike() {
    let spreadsheets: [fn(&str) -> String; 3] = [
        |text| format!("\u{feff}\"{}\"", text.trim_end().replace(',', "\",\"").replace('\n', "\"\r\n\"")),
        |text| text.replace(',', ";").replace('.', ",") + ";;\n",
        |text| text.to_uppercase(),
    ];
    for save in spreadsheets {
        let run = run();
        let before = run.report().unwrap().json();
        ["forces.csv", "colliders.csv", "strands.csv"].iter().for_each(|name| run.edit(name, save));
        assert_eq!(run.report().unwrap().json(), before);
    }
}

#[test]
fn places_before_a_resume_come_from_the_keyframes() {
    let run = run();
    let before = run.report().unwrap().json();
    run.edit("colliders.csv", |text| lines(text, |line| line == 0 || line > 170));
    assert_eq!(run.report().unwrap().json(), before);
}

#[test]
fn an_unfinished_run_is_reported_as_far_as_its_tables_go() {
    let run = run();
    run.write("summary.json", r#"{ "status": "running", "steps": 100, "warnings": ["A doubt."] }"#);
    run.edit("forces.csv", |text| lines(text, |line| line <= 210) + "2.11,0,0.1");
    run.edit("colliders.csv", |text| lines(text, |line| line <= 200));
    assert_eq!(run.strokes(), [[1.0, 2.0]]);
    let warnings = run.report().unwrap().warnings;
    assert_eq!(warnings.len(), 3);
    for (warning, part) in
        warnings.iter().zip(["unfinished: it has come to 2 s of 3 s", "A doubt.", "cut short"])
    {
        assert!(warning.starts_with(run.path().to_str().unwrap()) && warning.contains(part), "{warning}");
    }
    run.write("summary.json", r#"{ "status": "failed", "steps": 200, "error": "it diverged" }"#);
    assert!(run.report().unwrap().warnings[0].contains("failed after 2 s: it diverged"));
}

#[test]
fn a_damaged_table_is_refused_with_its_fault() {
    type Damage = fn(&str) -> String;
    let damages: [(&str, Damage, &str); 10] = [
        ("forces.csv", |text| text.replacen("0.125", "NaN", 1), "line 2 has no number under `comb_fy`"),
        ("forces.csv", |text| text.replacen("0.125,", "", 1), "line 2 has 6 cells, not 7"),
        ("forces.csv", |text| text.replace("comb_fz", "z"), "no column `comb_fz`"),
        ("forces.csv", |text| text.replace("\n0.02,", "\n0.01,"), "line 3 has a time that is no later"),
        ("forces.csv", |text| lines(text, |line| line != 7), "299 rows, but the run took 300 steps"),
        ("forces.csv", |_| String::new(), "no column `time`"),
        ("colliders.csv", |text| lines(text, |line| line != 7), "not those of forces.csv"),
        ("strands.csv", |text| text.replace("1.5", "soon"), "line 3 has no number under `broken_at`"),
        ("strands.csv", |text| lines(text, |line| line < 2), "1 row, but the scene has 2 strands"),
        ("summary.json", |text| text[..20].into(), "EOF"),
    ];
    for (name, damage, fault) in damages {
        let run = run();
        run.edit(name, damage);
        let refusal = run.refusal();
        assert!(refusal.contains(&format!("{name} is damaged")) && refusal.contains(fault), "{refusal}");
    }
}
