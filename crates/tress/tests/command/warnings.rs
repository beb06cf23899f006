//! What a run says when its results are in doubt.

use crate::desk::Desk;

const PINCH: &str = include_str!("pinch.toml");

fn desk_with_pinch() -> Desk {
    let desk = Desk::new();
    std::fs::write(desk.0.path().join("pinch.toml"), PINCH).unwrap();
    desk
}

fn warnings(desk: &Desk, run: &str) -> Vec<String> {
    serde_json::from_value(desk.summary(run)["warnings"].clone()).unwrap()
}

/// For each column of a run's plot, whether it is shaded.
fn shaded(desk: &Desk, run: &str) -> Vec<bool> {
    let ([width, height], bytes) = desk.picture(&format!("{run}/forces.png"));
    let pixels = Vec::from_iter(bytes.chunks(bytes.len() / (width * height) as usize));
    let is_shaded = |column: usize| {
        let down = pixels[column..].iter().step_by(width as usize);
        2 * down.filter(|pixel| pixel[..3] == [255, 226, 170]).count() > height as usize
    };
    (0..width as usize).map(is_shaded).collect()
}

#[test]
fn a_pinch_is_told_on_standard_error_in_the_summary_and_in_the_library() {
    let desk = desk_with_pinch();
    let (_, stderr) = desk.tress(0, "run pinch.toml --backend cpu --out run");
    let start = "At 0.095 s, strand 0 was pinched between colliders";
    assert_eq!(stderr.matches(&format!("Warning: {start}")).count(), 1, "{stderr}");

    let warnings = warnings(&desk, "run");
    let pinch = warnings.iter().find(|warning| warning.starts_with(start)).unwrap();
    assert!(pinch.contains("in 11 steps, up to 0.15 s") && pinch.contains("diameter"), "{pinch}");

    let mut simulation = tress::Simulation::new(&tress::Scene::from_toml(PINCH, &[]).unwrap()).unwrap();
    while simulation.step().unwrap() {}
    assert_eq!(simulation.warnings(), warnings);
}

#[test]
fn the_times_in_doubt_are_shaded() {
    let desk = desk_with_pinch();
    desk.tress(0, "run pinch.toml --backend cpu --out run");
    let columns = shaded(&desk, "run");
    let at = |share: f64| columns[(share * columns.len() as f64) as usize];
    assert_eq!([0.3, 0.5, 0.75, 0.85].map(at), [false, false, true, true]);
}

#[test]
fn a_run_with_no_doubt_has_no_warning() {
    let desk = desk_with_pinch();
    let (_, stderr) = desk.tress(0, "run pinch.toml --backend cpu --out run --set time.duration=0.09");
    assert!(!stderr.contains("Warning") && warnings(&desk, "run").is_empty(), "{stderr}");
    assert!(!shaded(&desk, "run").contains(&true));
}

#[test]
fn solves_that_give_up_are_counted_and_told() {
    let desk = Desk::new();
    let hasty = "--set solver.max_iterations=1 --set solver.tolerance=1e-5";
    let (_, stderr) = desk.tress(0, &format!("run wisp.toml --backend cpu --out run {hasty}"));
    assert!(stderr.contains("did not converge") && stderr.contains("solver.max_iterations"), "{stderr}");
    assert!(desk.summary("run")["unconverged_steps"].as_u64().unwrap() > 0);
}
