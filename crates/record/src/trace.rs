//! A trace of the steps, in the JSON format of Chrome's trace events, which Perfetto opens.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use serde_json::{Map, Value, json};
use tress_base::files::Partial;
use tress_base::{Error, Result};
use tress_sim::{Counts, World};

use crate::check_output;

/// How each trace begins. It names the process.
const OPENING: &str = r#"[{"name":"process_name","ph":"M","pid":1,"tid":1,"args":{"name":"tress"}}"#;

/// A trace that is being written. It takes its name once it is [finished](Self::finish).
pub struct Trace {
    path: PathBuf,
    partial: Partial,
    opened: Instant,
    /// The counts before the present step.
    counts: Counts,
}

impl Trace {
    /// Starts a trace. It may replace an earlier trace at `path`, but no other file.
    pub fn create(path: &Path) -> Result<Self> {
        check_output(path)?;
        let mut start = Vec::new();
        let _ = File::open(path).and_then(|file| file.take(OPENING.len() as u64).read_to_end(&mut start));
        if !start.is_empty() && start != OPENING.as_bytes() {
            let message = format!("{} is not a trace, so it is not replaced", path.display());
            return Err(Error::input(message, "give --trace another name"));
        }
        let partial = Partial::create(path)?;
        let mut trace =
            Self { path: path.into(), partial, opened: Instant::now(), counts: Counts::default() };
        trace.write(|file| file.write_all(OPENING.as_bytes()))?;
        Ok(trace)
    }

    /// Adds the step that the world has taken, or failed to take, since `start`. A device takes several at once.
    pub fn add_step(&mut self, world: &World, start: Instant) -> Result<()> {
        let work = world.counts() - std::mem::replace(&mut self.counts, world.counts());
        let work =
            Map::from_iter(work.named().into_iter().skip(1).map(|(name, count)| (name.into(), count.into())));
        let mut events = vec![self.slice("step", "step".into(), start, Instant::now())];
        events[0]["args"] = json!({ "step": world.statistics().steps, "time": world.time() });
        for stage in world.stages() {
            events.push(self.slice(
                stage.name,
                json!(stage.phase),
                stage.start,
                stage.start + stage.duration,
            ));
        }
        events.push(
            json!({ "name": "work", "ph": "C", "pid": 1, "ts": self.microseconds(start), "args": work }),
        );
        self.write(|file| events.iter().try_for_each(|event| write!(file, ",\n{event}")))
    }

    /// Adds what has been written to the run's folder since `start`.
    pub fn add_writing(&mut self, name: &str, start: Instant) -> Result<()> {
        let event = self.slice(name, "files".into(), start, Instant::now());
        self.write(|file| write!(file, ",\n{event}"))
    }

    /// Closes it, and gives it its name. It may have been moved with the run's `folder`.
    pub fn finish(mut self, folder: &Path) -> Result<()> {
        self.partial.follow(folder);
        self.write(|file| file.write_all(b"]\n"))?;
        self.partial.finish(&[])
    }

    fn microseconds(&self, instant: Instant) -> u64 {
        (instant - self.opened).as_micros() as u64
    }

    /// Both ends are rounded alike, so that slices nest.
    fn slice(&self, name: &str, category: Value, start: Instant, end: Instant) -> Value {
        let [start, end] = [start, end].map(|instant| self.microseconds(instant));
        json!({ "name": name, "cat": category, "ph": "X", "pid": 1, "tid": 1, "ts": start, "dur": end - start })
    }

    fn write(&mut self, content: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> Result<()> {
        content(&mut self.partial.file).map_err(|cause| Error::writing(&self.path, cause))
    }
}
