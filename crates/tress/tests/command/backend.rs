//! `--backend`.

use serde_json::Value;

use crate::desk::{Desk, texts};

fn mean_force(desk: &Desk, run: &str) -> f64 {
    let forces = desk.text(&format!("{run}/forces.csv"));
    let on_roots = forces.lines().skip(1).map(|row| row.split(',').nth(6).unwrap().parse::<f64>().unwrap());
    on_roots.clone().sum::<f64>() / on_roots.count() as f64
}

#[test]
fn auto_says_what_it_takes_and_why() {
    let desk = Desk::new();
    let (_, stderr) = desk.tress(0, "run knot --set time.duration=0 --no-preview");
    assert!(stderr.contains("Using the CPU, since only the CPU can run constraints"), "{stderr}");
    let (_, stderr) = desk.tress(0, "run wisp.toml --set time.duration=0 --no-preview");
    let device = desk.summary("runs/wisp")["device"].as_str().unwrap_or("the CPU").to_owned();
    assert!(stderr.contains(&format!("Using {device}, since ")) && !device.contains("llvmpipe"), "{stderr}");
}

#[test]
fn a_device_fills_the_same_folder_and_times_its_stages() {
    let Some(desk) = Desk::with_run() else { return };
    desk.tress(0, "run wisp.toml --backend gpu --out gpu --no-preview --trace trace.json");
    let (summary, trace) = (desk.summary("gpu"), desk.text("trace.json"));
    assert!(
        summary["backend"] == "gpu" && summary["device"].is_string() && summary["steps"] == 80,
        "{summary}"
    );
    for stage in ["linearise", "solve", "list pairs", "find contacts"] {
        assert!(summary["stages"][stage].as_f64().unwrap() > 0.0 && trace.contains(stage), "{stage}");
    }
    assert_eq!(desk.bytes("gpu/frames.bin").len(), desk.bytes("run/frames.bin").len());
    let (found, expected) = (mean_force(&desk, "gpu"), mean_force(&desk, "run"));
    assert!((found / expected - 1.0).abs() < 0.05, "{found} for {expected}");

    let report: Value =
        serde_json::from_str(&desk.tress(0, "bench gpu --backend gpu --repeats 1 --json").0).unwrap();
    let [cpu, gpu] = [0, 1].map(|index| &report["cases"][index]);
    assert!(cpu["backend"] == "cpu" && gpu["backend"] == "gpu" && cpu["start"] == gpu["start"], "{report}");
    assert!(
        gpu["agreement"]["is_right"] == true && gpu["agreement"]["force"].as_f64().unwrap() > 0.0,
        "{gpu}"
    );
    // Twenty steps, with a frame after every eighth.
    assert_eq!(gpu["traffic"]["read_backs"], 3);
}

#[cfg(unix)]
#[test]
fn a_device_goes_on_after_a_kill_with_the_same_bits_and_the_cpu_can_take_over() {
    let Some(desk) = Desk::with_run() else { return };
    // This run has a software device's threads, even where the others have none.
    let mut whole = desk.command("run wisp.toml --backend gpu --out whole --no-preview");
    texts(0, whole.env_remove("LP_NUM_THREADS").output().unwrap());
    crate::run::stop_midway(&desk, "gpu", 30, "KILL");
    std::fs::create_dir(desk.0.path().join("other")).unwrap();
    for name in [
        "scene.toml",
        "forces.csv",
        "colliders.csv",
        "frames.bin",
        "contacts.bin",
        "tension.bin",
        "checkpoint.bin",
    ] {
        std::fs::write(desk.0.path().join("other").join(name), desk.bytes(&format!("broken/{name}")))
            .unwrap();
    }
    desk.tress(0, "run wisp.toml --backend gpu --out broken --resume --no-preview");
    desk.assert_same_results("whole", "broken");
    let (_, stderr) = desk.tress(0, "run wisp.toml --backend cpu --out other --resume --no-preview");
    assert!(stderr.contains("resumed at 0."), "{stderr}");
    assert!((mean_force(&desk, "other") / mean_force(&desk, "whole") - 1.0).abs() < 0.05);
}

/// Vulkan's layer prints what it finds, and also that it is loaded.
#[cfg(target_os = "linux")]
#[test]
fn a_short_combing_passes_synchronization_validation() {
    let Some(desk) = Desk::with_run() else { return };
    let mut command = desk.command("run wisp.toml --backend gpu --out gpu --no-preview");
    command.env("VK_INSTANCE_LAYERS", "VK_LAYER_KHRONOS_validation").env("VK_LOADER_DEBUG", "layer");
    command.env("VK_LAYER_ENABLES", "VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT");
    let output = command.output().unwrap();
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    let is_loaded =
        text.lines().any(|line| line.contains("Insert") && line.contains("VK_LAYER_KHRONOS_validation"));
    assert!(is_loaded || std::env::var_os("TRESS_TEST_GRAPHICS").is_none(), "{text}");
    assert!(output.status.success() && !text.contains("SYNC-HAZARD") && !text.contains("VUID-"), "{text}");
}
