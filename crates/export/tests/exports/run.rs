//! A small run to export.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use glam::DVec3;
use tempfile::{TempDir, tempdir};
use tress_base::Result;
use tress_export::{Exported, Options, Samples, export};
use tress_record::{Existing, Recorder, Status, StoredRun, Target};
use tress_scene::{Scene, Source};
use tress_sim::Curve;

pub const STRANDS: usize = 5;
pub const SAMPLES: usize = 9;
pub const LAST_FRAME: u64 = 3;

/// Contents by path within a folder. A folder within it has none.
pub type Files = BTreeMap<PathBuf, Option<Vec<u8>>>;

pub fn beside_tests(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/exports").join(name)
}

pub fn frames(selection: Option<&str>) -> Options {
    Options {
        frames: selection.map(|text| text.parse().unwrap()),
        samples: Some(Samples::Even(SAMPLES as u64)),
        ..Options::default()
    }
}

pub fn contacts() -> Options {
    Options { contacts: true, ..frames(None) }
}

/// A run's folder, which takes the exports too.
pub struct Run(TempDir);

impl Run {
    pub fn simulate(overrides: &[&str]) -> Self {
        Self::of("scene.toml", overrides)
    }

    pub fn of(scene: &str, overrides: &[&str]) -> Self {
        let source = Source::file(&beside_tests(scene)).unwrap().with_overrides(overrides).unwrap();
        let (scene, folder) = (Scene::read(source).unwrap(), tempdir().unwrap());
        let target = Target { path: folder.path(), existing: Existing::Refuse };
        let (mut recorder, mut world) = Recorder::open(&scene.clone().into(), target, 1).unwrap();
        for step in 1..=scene.schedule.steps() {
            let forces = world.advance_to(scene.schedule.end_of(step)).unwrap();
            recorder.record(&world, &[(world.time(), forces)]).unwrap();
        }
        recorder.save(&world, Status::Finished, None).unwrap();
        Self(folder)
    }

    /// Of the scene as it is, which is simulated only once.
    pub fn copy() -> Self {
        static FILES: LazyLock<Files> = LazyLock::new(|| Run::simulate(&[]).files());
        let run = Self(tempdir().unwrap());
        FILES.iter().for_each(|(name, bytes)| fs::write(run.path(name), bytes.as_ref().unwrap()).unwrap());
        run
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn export(&self, name: &str, options: &Options) -> Result<Exported> {
        export(self.0.path(), &self.path(name), options)
    }

    pub fn exported(&self, name: &str, options: &Options) -> Vec<u8> {
        assert_eq!(self.export(name, options).unwrap().warnings, [""; 0]);
        fs::read(self.path(name)).unwrap()
    }

    pub fn stored(&self) -> StoredRun {
        StoredRun::open(self.0.path(), &[]).unwrap()
    }

    /// Each strand's, from its exact curve.
    pub fn points(&self, frame: u64) -> Vec<Vec<DVec3>> {
        let fractions = || (0..SAMPLES).map(|sample| sample as f64 / (SAMPLES - 1) as f64);
        let strands = self.stored().frames.read(frame).unwrap().strands;
        strands
            .iter()
            .map(|strand| fractions().map(|x| strand.point(x * strand.length())).collect())
            .collect()
    }

    pub fn files(&self) -> Files {
        let (mut files, mut folders) = (Files::new(), vec![self.0.path().to_owned()]);
        while let Some(folder) = folders.pop() {
            for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
                files.insert(path.strip_prefix(self.0.path()).unwrap().into(), fs::read(&path).ok());
                folders.extend(path.is_dir().then_some(path));
            }
        }
        files
    }
}
