//! `tress render`, and what a machine without a device, a display or ffmpeg is told.

use std::fs;
use std::process::Command;

use crate::desk::{Desk, is_installed, texts};

#[test]
fn machines_that_share_a_sequence_draw_the_same_pictures() {
    let Some(desk) = Desk::with_run() else { return };
    let flags = "--size 160x120 --color-by force --contacts";
    desk.tress(0, &format!("render run --out whole {flags}"));
    for range in ["0..4", "5..10"] {
        desk.tress(0, &format!("render run --out parts.d/ --frames {range} {flags}"));
    }
    let (stdout, _) = desk.tress(0, &format!("render run --out last.PNG {flags}"));
    assert_eq!(stdout, "Wrote frame 10 to last.PNG\n");
    assert_eq!(fs::read_dir(desk.0.path().join("whole")).unwrap().count(), 11);
    for name in (0..=10).map(|frame| format!("frame_{frame:05}.png")) {
        assert!(desk.bytes(&format!("whole/{name}")) == desk.bytes(&format!("parts.d/{name}")), "{name}");
    }
    let [first, last] = ["whole/frame_00000.png", "whole/frame_00010.png"].map(|name| desk.picture(name));
    assert!(last.0 == [160, 120] && last == desk.picture("last.PNG") && last != first);
}

#[test]
fn the_camera_holds_the_whole_run_and_wastes_little() {
    let Some(desk) = Desk::with_run() else { return };
    for (size, side) in [("200x100", "--azimuth -120"), ("100x200", "--elevation 60")] {
        desk.tress(
            0,
            &format!("render run --out all --size {size} {side} --set world.background=transparent"),
        );
        let mut reach: f64 = 0.0;
        for ([width, height], bytes) in
            (0..=10).map(|frame| desk.picture(&format!("all/frame_{frame:05}.png")))
        {
            for (pixel, _) in (0..).zip(bytes.chunks(4)).filter(|(_, colour)| colour[3] > 0) {
                let from_centre = |at: u32, of: u32| (f64::from(2 * at + 1) / f64::from(of) - 1.0).abs();
                reach = reach.max(from_centre(pixel % width, width)).max(from_centre(pixel / width, height));
            }
        }
        assert!((0.75..0.985).contains(&reach), "{size}: {reach}");
    }
}

#[test]
fn the_printed_flags_and_the_scene_give_the_same_camera() {
    let Some(desk) = Desk::with_run() else { return };
    let (_, message) = desk.tress(0, "render run --out found.png --size 200x150 --azimuth -30");
    let flags = &message[message.find("--target").unwrap()..].trim();
    desk.tress(0, &format!("render run --out given.png --size 200x150 {flags}"));
    desk.tress(0, "render run --out default.png --size 200x150");
    let scene = desk.text("run/scene.toml") + "[camera]\nazimuth = '-30 deg'\n";
    fs::write(desk.0.path().join("run/scene.toml"), scene).unwrap();
    desk.tress(0, "render run --out scene.png --size 200x150");
    let off = |name| {
        let (found, other) = (desk.picture("found.png").1, desk.picture(name).1);
        found.iter().zip(other).filter(|(a, b)| a.abs_diff(*b) > 8).count()
    };
    assert!(off("given.png") < 10 && off("scene.png") == 0 && off("default.png") > 500);
}

#[test]
fn a_video_has_every_frame_whatever_its_name() {
    let Some(desk) = Desk::with_run().filter(|_| is_installed("ffprobe", "-version")) else { return };
    desk.tress(0, "render run --out=-a:b.mp4 --size 96x64 --frames 2..8 --fps 10");
    let words = "-v error -count_frames -show_entries stream=width,height,r_frame_rate,nb_read_frames -of csv file:-a:b.mp4";
    let probed = Command::new("ffprobe").args(words.split(' ')).current_dir(&desk.0).output().unwrap();
    assert_eq!(texts(0, probed).0.trim(), "stream,96,64,10/1,7");

    // Without ffmpeg, and with a frame that cannot be read, the earlier video stays.
    let video = desk.bytes("-a:b.mp4");
    let (_, message) = texts(1, desk.command("render run --out=-a:b.mp4").env("PATH", "").output().unwrap());
    assert!(
        message.contains("install it, or give --out a folder") && message.lines().count() == 1,
        "{message}"
    );
    let mut contacts = desk.bytes("run/contacts.bin");
    *contacts.last_mut().unwrap() ^= 1;
    fs::write(desk.0.path().join("run/contacts.bin"), contacts).unwrap();
    assert!(
        desk.tress(2, "render run --out=-a:b.mp4 --size 96x64 --contacts")
            .1
            .contains("contacts.bin is damaged")
    );
    assert!(video == desk.bytes("-a:b.mp4") && !desk.has("-a:b.mp4.tress-partial"));
}

#[test]
fn with_no_device_a_run_works_and_the_others_say_what_to_install() {
    let desk = Desk::new();
    let blind =
        |status, words| texts(status, desk.command(words).env("WGPU_BACKEND", "noop").output().unwrap()).1;
    assert!(blind(0, "run wisp.toml --out run").contains("No preview"));
    assert!(desk.summary("run")["finished"] == true && !desk.has("run/preview.png"));
    for words in ["render run --out frames", "view run", "run wisp.toml --out frames --backend gpu"] {
        let message = blind(1, words);
        assert!(message.contains("mesa-vulkan-drivers") && message.lines().count() == 1, "{message}");
    }
    assert!(!desk.has("frames"));
}

#[cfg(target_os = "linux")]
#[test]
fn with_no_display_the_window_points_to_render() {
    let Some(desk) = Desk::with_run() else { return };
    let (_, message) = desk.tress(1, "view run");
    assert!(
        message.contains("no display") && message.contains("tress render") && message.lines().count() == 1,
        "{message}"
    );
}

#[test]
fn bad_requests_are_refused_before_anything_is_drawn() {
    let desk = Desk::new();
    desk.tress(0, "run wisp.toml --out run --no-preview");
    let refused = |words: &str, cause: &str| {
        let (stdout, message) = texts(2, desk.command(words).env("WGPU_BACKEND", "noop").output().unwrap());
        assert!(stdout.is_empty() && message.contains(cause), "{words}: {message}");
    };
    for (flags, cause) in [
        ("--out a --frames 5..11", "its frames are 0..10"),
        ("--out a --frames 5..2", "comes after"),
        ("--out a.png --frames 1..2", "holds one frame"),
        ("--out a.png --size 0x100", "from 16 to 8192"),
        ("--out a.png --size 100000x100000", "from 16 to 8192"),
        ("--out a.png --size 1080p", "such as 1920x1080"),
        ("--out a.mp4 --size 101x100", "even"),
        ("--out a.mp4 --set world.background=transparent", "cannot be transparent"),
        ("--out a.png --fps 10", "for videos"),
        ("--out a.jpg", "end it in .png"),
        ("--out wisp.toml", "neither a folder"),
        ("--out run/forces.png", "own files"),
        ("--out nowhere/a.png", "no folder nowhere"),
        ("--out a.png --fov 0", "camera.fov"),
        ("--out a.png --elevation nan", "camera.elevation"),
        ("--out a.png --distance -1", "must be positive"),
        ("--out a.png --target 1,2", "three lengths"),
        ("--out a.png --color-by speed --range 2..1", "rising"),
        ("--out a.png --set world.friction=1", "what was simulated"),
    ] {
        refused(&format!("render run {flags}"), cause);
    }
    refused("render . --out a.png", "not a run's folder");
    refused("view .", "not a run's folder");
    refused("view comb-wavey", "did you mean `comb-wavy`?");
    fs::remove_file(desk.0.path().join("run/contacts.bin")).unwrap();
    refused("render run --out a --contacts", "has no contacts");
    refused("view run --color-by force", "has no contacts");
    fs::write(desk.0.path().join("run/frames.bin"), &desk.bytes("run/frames.bin")[..30]).unwrap();
    refused("render run --out a.png", "frames.bin is damaged");
    refused("view run", "frames.bin is damaged");
    assert_eq!(fs::read_dir(&desk.0).unwrap().count(), 2);
}
