//! Running the command in a folder of its own.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use tempfile::TempDir;

/// A working folder that holds wisp.toml.
pub struct Desk(pub TempDir);

impl Desk {
    pub fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        fs::write(desk.0.path().join("wisp.toml"), include_str!("wisp.toml")).unwrap();
        desk
    }

    pub fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_tress"));
        command.args(words.split(' ')).current_dir(&self.0).stdout(Stdio::piped()).stderr(Stdio::piped());
        // No test may open a window on the user's own screen.
        command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").env_remove("WAYLAND_SOCKET");
        command
    }

    /// Its standard output and standard error.
    #[track_caller]
    pub fn tress(&self, status: i32, words: &str) -> (String, String) {
        texts(status, self.command(words).output().unwrap())
    }

    pub fn bytes(&self, path: &str) -> Vec<u8> {
        fs::read(self.0.path().join(path)).unwrap()
    }

    pub fn text(&self, path: &str) -> String {
        fs::read_to_string(self.0.path().join(path)).unwrap_or_default()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn has(&self, path: &str) -> bool {
        self.0.path().join(path).exists()
    }

    /// The size of a PNG file, and its bytes of colour.
    pub fn picture(&self, path: &str) -> ([u32; 2], Vec<u8>) {
        let mut reader = png::Decoder::new(std::io::Cursor::new(self.bytes(path))).read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        let frame = reader.next_frame(&mut bytes).unwrap();
        ([frame.width, frame.height], bytes)
    }

    /// Runs the wisp into `run`. `None` if that leaves no preview, which shows that there is no device.
    pub fn with_run() -> Option<Self> {
        let desk = Self::new();
        desk.tress(0, "run wisp.toml --out run");
        is_there(desk.has("run/preview.png"), "a graphics device").then_some(desk)
    }

    pub fn summary(&self, run: &str) -> Value {
        serde_json::from_str(&self.text(&format!("{run}/summary.json"))).unwrap()
    }

    #[track_caller]
    pub fn assert_same_results(&self, a: &str, b: &str) {
        for name in
            ["forces.csv", "colliders.csv", "strands.csv", "frames.bin", "contacts.bin", "tension.bin"]
        {
            assert!(
                self.bytes(&format!("{a}/{name}")) == self.bytes(&format!("{b}/{name}")),
                "{name} of {b}"
            );
        }
        for key in ["steps", "contacts", "overlap", "crossings", "iterations"] {
            assert_eq!(self.summary(a)[key], self.summary(b)[key], "{key} of {b}");
        }
    }
}

#[track_caller]
pub fn texts(status: i32, output: Output) -> (String, String) {
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(output.status.code(), Some(status), "{stdout}{stderr}");
    (stdout, stderr)
}

/// Tests skip what a machine lacks, unless `TRESS_TEST_GRAPHICS` is set.
pub fn is_there(found: bool, what: &str) -> bool {
    if !found {
        assert!(std::env::var_os("TRESS_TEST_GRAPHICS").is_none(), "the tests need {what}");
        eprintln!("skipped, for want of {what}");
    }
    found
}

pub fn is_installed(program: &str, flag: &str) -> bool {
    is_there(Command::new(program).arg(flag).output().is_ok(), program)
}
