//! Runs that are killed, or whose disk fills, end as if they had been left alone.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command};
use std::thread::sleep;
use std::time::Duration;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use signal_hook::consts::SIGKILL;

use crate::desk::{Desk, texts};

/// As a job script has it: the same at the first start and at every later one.
const RUN: &str = "run mixed.toml --backend cpu --threads 1 --no-preview --resume --out";
const KILLS: usize = 20;

/// With the scene, and its undisturbed run in `whole`.
fn desk() -> Desk {
    let desk = Desk::new();
    fs::write(desk.0.path().join("mixed.toml"), include_str!("mixed.toml")).unwrap();
    fs::write(desk.0.path().join("mixed.obj"), include_str!("mixed.obj")).unwrap();
    desk.tress(0, &format!("{RUN} whole"));
    desk
}

fn rows(desk: &Desk) -> usize {
    desk.text("broken/forces.csv").lines().count()
}

/// Empty if there is none.
fn checkpoint(desk: &Desk) -> Vec<u8> {
    fs::read(desk.0.path().join("broken/checkpoint.bin")).unwrap_or_default()
}

/// One process of the run in `broken`.
struct Attempt(Child);

impl Attempt {
    fn start(desk: &Desk) -> Self {
        Self(desk.command(&format!("{RUN} broken")).spawn().unwrap())
    }

    fn is_alive(&mut self) -> bool {
        self.0.try_wait().unwrap().is_none()
    }

    fn until(mut self, is_due: impl Fn() -> bool) -> Self {
        while !is_due() && self.is_alive() {
            sleep(Duration::from_micros(200));
        }
        self
    }

    /// Asks for a checkpoint, as a scheduler does before it kills.
    fn warn(mut self) -> Self {
        if self.is_alive() {
            Command::new("sh").args(["-c", &format!("kill -TERM {}", self.0.id())]).status().unwrap();
        }
        self
    }

    /// False if it has ended by itself.
    fn kill_after(mut self, micros: u64) -> bool {
        sleep(Duration::from_micros(micros));
        self.0.kill().unwrap();
        let output = self.0.wait_with_output().unwrap();
        let (is_killed, stderr) =
            (output.status.signal() == Some(SIGKILL), String::from_utf8_lossy(&output.stderr));
        assert!(is_killed || output.status.success() || stderr.contains("interrupted at"), "{stderr}");
        is_killed
    }
}

fn start_again(desk: &Desk) {
    let _ = fs::remove_dir_all(desk.0.path().join("broken"));
}

/// Gives its messages.
fn finish_and_compare(desk: &Desk) -> String {
    let (_, stderr) = desk.tress(0, &format!("{RUN} broken"));
    desk.assert_same_results("whole", "broken");
    stderr
}

#[test]
fn a_run_killed_at_random_moments_ends_with_the_same_bits() {
    let (desk, mut random) = (desk(), ChaCha8Rng::seed_from_u64(8));
    let (all_rows, mut kills, mut checkpoints) = (desk.text("whole/forces.csv").lines().count(), 0, 0);
    while kills < KILLS {
        let (due, before) = (rows(&desk) + random.random_range(2..all_rows / KILLS), checkpoint(&desk));
        let attempt = Attempt::start(&desk);
        let onward = |attempt: Attempt| attempt.until(|| rows(&desk) >= due);
        // In turn: in the start-up, among the steps, while a checkpoint is written, and after one.
        let attempt = match kills % 4 {
            0 => attempt,
            1 => onward(attempt),
            2 => onward(attempt).warn(),
            _ => onward(attempt).warn().until(|| checkpoint(&desk) != before),
        };
        kills += usize::from(attempt.kill_after(random.random_range(0..10_000)));
        checkpoints += usize::from(checkpoint(&desk) != before);
        // On a busy machine the run can get to its end before all the kills.
        if rows(&desk) == all_rows {
            finish_and_compare(&desk);
            start_again(&desk);
        }
    }
    finish_and_compare(&desk);
    assert!(checkpoints >= KILLS / 4, "only {checkpoints} checkpoints were resumed");

    desk.tress(0, "export whole contacts.csv --contacts --frames 0..15");
    let contacts = desk.text("contacts.csv");
    let touches = |strand: &str, collider: &str| {
        let mut rows = contacts.lines().map(|row| Vec::from_iter(row.split(',')));
        rows.any(|row| row[2] == strand && row[6] == collider)
    };
    let early = [("0", "bar"), ("4", "bar"), ("5", "bar"), ("5", "ball"), ("6", "scalp")];
    assert!(early.iter().all(|(strand, collider)| touches(strand, collider)), "{contacts}");
}

#[test]
fn a_run_killed_while_it_fills_its_folder_starts_again() {
    let desk = desk();
    for (made, not_yet) in [("broken", "broken/scene.toml"), ("broken/scene.toml", "broken/checkpoint.bin")] {
        // A busy machine can let the moment pass.
        let is_hit = (0..100).any(|_| {
            start_again(&desk);
            Attempt::start(&desk).until(|| desk.has(made)).kill_after(0) && !desk.has(not_yet)
        });
        assert!(is_hit, "no kill came between {made} and {not_yet}");
        finish_and_compare(&desk);
    }
}

/// The messages of a command that fails since no file may grow past so many `bytes`.
fn fail_to_write(desk: &Desk, bytes: usize, words: &str) -> String {
    let limit = format!("ulimit -f {} && exec \"$0\" \"$@\"", bytes / 512);
    let mut shell = Command::new("sh");
    shell.args(["-c", &limit, env!("CARGO_BIN_EXE_tress")]).args(words.split(' ')).current_dir(&desk.0);
    texts(1, shell.output().unwrap()).1
}

#[test]
fn a_full_disk_is_an_error_that_leaves_the_last_checkpoint_good() {
    let desk = desk();
    let attempt = Attempt::start(&desk).until(|| rows(&desk) > 20).warn();
    attempt.until(|| desk.has("broken/checkpoint.bin")).kill_after(0);
    let good = checkpoint(&desk);
    let most_rows = desk.bytes("whole/forces.csv").len() - 1;
    for (bytes, checkpoint_every, file) in
        [(good.len() - 1, 0, "checkpoint.bin"), (most_rows, 60, "forces.csv"), (0, 0, "summary.json")]
    {
        let stderr =
            fail_to_write(&desk, bytes, &format!("{RUN} broken --checkpoint-every {checkpoint_every}"));
        assert!(stderr.contains(&format!("cannot write broken/{file}")), "{stderr}");
        assert!(checkpoint(&desk) == good, "{file}");
        assert_eq!(desk.summary("broken")["status"], "failed");
    }
    assert!(finish_and_compare(&desk).contains("resumed at 0."));
}

#[test]
fn an_export_to_a_full_disk_leaves_the_one_before() {
    let desk = Desk::new();
    desk.tress(0, "run wisp.toml --set time.duration=0.01 --backend cpu --no-preview");
    let listing = || fs::read_dir(&desk.0).unwrap().count();
    for (file, content) in [("a.usda", "a.usda"), ("a.ply", "a.ply"), ("a.pvd", "a_frames/frame_00000.vtp")] {
        desk.tress(0, &format!("export runs/wisp {file} --samples 2"));
        let before = (desk.bytes(content), listing());
        assert!(fail_to_write(&desk, 4096, &format!("export runs/wisp {file}")).contains("cannot write a"));
        assert!((desk.bytes(content), listing()) == before, "{file}");
    }
}
