//! Runs with a real scene and first frame, whose tables follow given laws.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::DVec3;
use tempfile::TempDir;
use tress_base::Result;
use tress_record::{Existing, Recorder, Status, Target};
use tress_report::Report;
use tress_scene::{Scene, Source};

pub const STEP: f64 = 0.01;

/// Two straight hairs of 15 cm hang along −y.
const SCENE: &str = r#"
version = 1
time = { duration = 1, step = 0.01 }
materials.hair = { radius = "50 um", density = 1300, young = "4 GPa" }

[strands.tress]
length = "15 cm"
elements = 2
root = { tangent = [0, -1, 0], normal = [0, 0, 1] }
grid = { count = [2, 1], spacing = "0.3 mm" }

[colliders.comb]
shape = "comb"
teeth = 10
tooth_radius = "0.5 mm"
tooth_gap = "1 mm"
tooth_length = "2 cm"
handle_radius = "2 mm"
"#;

/// A time in seconds, and a place in centimetres.
pub type Key = (f64, [f64; 3]);

/// In, down for 15 cm at 10 cm/s from 2.5 cm under the roots, out, and up again. Each round takes 4 s.
pub fn rounds(count: usize) -> Vec<Key> {
    let round =
        [(0.0, -2.5, -4.0), (0.5, -2.5, -1.0), (1.0, -2.5, -1.0), (2.5, -17.5, -1.0), (3.0, -17.5, -4.0)];
    let keys = |start: f64| round.map(|(time, y, z)| (start + time, [0.0, y, z]));
    (0..count).flat_map(|index| keys(4.0 * index as f64)).collect()
}

/// An override of the `motion` of `owner`.
pub fn motion(owner: &str, keys: &[Key]) -> String {
    let key = |(time, place): &Key| format!("{{ time = {time}, position = {:?} }}", place.map(|x| x / 100.0));
    format!("{owner}.motion=[{}]", Vec::from_iter(keys.iter().map(key)).join(", "))
}

pub struct Synthetic {
    pub folder: TempDir,
    pub scene: Arc<Scene>,
}

impl Synthetic {
    /// The comb follows `keys`, and the run ends with them. Nothing pulls yet.
    pub fn new(keys: &[Key], overrides: &[&str]) -> Self {
        let own = [motion("colliders.comb", keys), format!("time.duration={}", keys[keys.len() - 1].0)];
        let overrides = Vec::from_iter(own.iter().map(String::as_str).chain(overrides.iter().copied()));
        let scene =
            Arc::new(Scene::read(Source::text("test", SCENE).with_overrides(&overrides).unwrap()).unwrap());
        let folder = tempfile::tempdir().unwrap();
        let target = Target { path: folder.path(), existing: Existing::Refuse };
        let (recorder, world) = Recorder::open(&scene, target, 1).unwrap();
        recorder.save(&world, Status::Interrupted, None).unwrap();
        drop(recorder);
        let run = Self { folder, scene };
        for name in ["colliders.csv", "strands.csv"] {
            let _ = fs::remove_file(run.file(name));
        }
        let steps = run.scene.schedule.steps();
        run.write(
            "summary.json",
            &format!(r#"{{ "status": "finished", "steps": {steps}, "warnings": [] }}"#),
        );
        run.pulled(|_, _| DVec3::ZERO)
    }

    /// Writes forces.csv. `force` gets the time and a collider's keyed place, in the middle of a step.
    pub fn pulled(self, force: impl Fn(f64, DVec3) -> DVec3) -> Self {
        let colliders = &self.scene.model.colliders;
        let names = Vec::from_iter(colliders.iter().map(|own| own.name.as_str()).chain(["roots"]));
        self.write_table("forces.csv", &names, "f", |body, end| {
            let time = end - 0.5 * STEP;
            colliders.get(body).map_or(DVec3::ZERO, |own| force(time, own.motion.pose(time).position))
        });
        self
    }

    /// Writes colliders.csv, in which the comb is where the keyframes had it at the time that `lagging` gives.
    pub fn lagging(self, lagging: impl Fn(f64) -> f64) -> Self {
        let motion = &self.scene.model.colliders[0].motion;
        self.write_table("colliders.csv", &["comb"], "", |_, time| motion.pose(lagging(time)).position);
        self
    }

    fn write_table(&self, file: &str, names: &[&str], prefix: &str, vector: impl Fn(usize, f64) -> DVec3) {
        let mut table = String::from("time");
        table.extend(
            names.iter().flat_map(|name| ["x", "y", "z"].map(|axis| format!(",{name}_{prefix}{axis}"))),
        );
        for time in (1..=self.scene.schedule.steps()).map(|step| self.scene.schedule.end_of(step)) {
            table += &format!("\n{time}");
            table.extend(
                (0..names.len()).flat_map(|body| vector(body, time).to_array()).map(|x| format!(",{x}")),
            );
        }
        self.write(file, &(table + "\n"));
    }

    pub fn path(&self) -> PathBuf {
        self.folder.path().into()
    }

    pub fn file(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::write(self.file(name), text).unwrap();
    }

    pub fn edit(&self, name: &str, change: impl Fn(&str) -> String) {
        self.write(name, &change(&fs::read_to_string(self.file(name)).unwrap()));
    }

    pub fn report(&self) -> Result<Report> {
        Report::read(&[self.path()], &[], &[])
    }

    /// The times at which its strokes start and end, to the step.
    pub fn strokes(&self) -> Vec<[f64; 2]> {
        let report = self.report().unwrap();
        let strokes = report.treatment.runs[0].strokes.iter();
        strokes.map(|stroke| stroke.times.map(|time| (100.0 * time).round() / 100.0)).collect()
    }

    /// The message of the bad input that it is.
    #[track_caller]
    pub fn refusal(&self) -> String {
        let error = self.report().map(|report| report.warnings).unwrap_err();
        assert!(error.is_bad_input(), "{error}");
        format!("{error:#}")
    }
}

/// A steady pull upwards, wherever the comb is above the tips.
pub fn steady(newtons: f64) -> impl Fn(f64, DVec3) -> DVec3 {
    move |_, place| if place.y > -0.15 { newtons * DVec3::Y } else { DVec3::ZERO }
}

#[track_caller]
pub fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value} is not {expected}");
}
