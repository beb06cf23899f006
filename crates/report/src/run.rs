//! One run: the choice of its tool, and its strokes.

use std::path::Path;

use serde::Serialize;
use tress_base::text::{counted, list, metres};
use tress_base::{Error, Result};
use tress_record::Status;

use crate::measure::Stroke;
use crate::recording::Recording;
use crate::strokes;
use crate::tool::{Tool, rides_on};
use crate::trajectory::Trajectory;

/// What one run has measured.
#[derive(Clone, Debug, Serialize)]
pub struct Run {
    /// Its folder, as it was given.
    pub folder: String,
    /// How far it has come.
    pub status: Status,
    /// The tool, and then the colliders whose forces are added to its own.
    pub colliders: Vec<String>,
    /// Of all its strands, in kilograms.
    pub mass: f64,
    /// The strands that broke, within strokes or not.
    pub broken: usize,
    /// At least one, in the order of time.
    pub strokes: Vec<Stroke>,
    #[serde(skip)]
    pub(crate) warnings: Vec<String>,
    #[serde(skip)]
    pub(crate) fingerprint: u64,
}

impl Run {
    /// With no `colliders`, it finds the tool by itself.
    pub(crate) fn read(folder: &Path, colliders: &[String]) -> Result<Self> {
        let (mut recording, folder) = (Recording::read(folder)?, folder.display().to_string());
        let candidates = match colliders {
            [] => candidates(&recording),
            names => vec![Trajectory::of(Tool::named(recording.model(), names, &folder)?, &recording)],
        };
        let mut found = Vec::new();
        for trajectory in &candidates {
            let passages = strokes::find(trajectory, &mut recording)?;
            if !passages.is_empty() {
                found.push((trajectory, passages));
            }
        }
        let Some(((trajectory, passages), others)) = found.split_first() else {
            return Err(no_stroke(&folder, &recording, &candidates));
        };
        let strokes = Vec::from_iter(passages.iter().map(|own| Stroke::measure(own, trajectory, &recording)));

        let mut warnings = recording.warnings.clone();
        warnings.extend(others.iter().map(|(other, _)| {
            let name = name(other, &recording);
            format!("`{name}` makes strokes too, which are left out. Choose the tool with --collider.")
        }));
        warnings.extend((1..).zip(&strokes).filter(|own| own.1.cut_short).map(|(number, stroke)| {
            let (travel, sign) =
                (metres(stroke.travel), if stroke.travel < stroke.tips { "before the tips" } else { "still pulling" });
            format!("Stroke {number} is cut short: it ends after {travel}, {sign}. Its peak and work may be too low.")
        }));
        let broken = recording.breaks.len();
        let outside = broken - strokes.iter().map(|stroke| stroke.broken).sum::<usize>();
        warnings.extend(
            (outside > 0).then(|| format!("{} broke outside the strokes.", counted(outside, "hair"))),
        );
        Ok(Self {
            folder,
            status: recording.status,
            colliders: trajectory.tool.names(recording.model()),
            mass: recording.mass,
            broken,
            strokes,
            warnings,
            fingerprint: recording.fingerprint(),
        })
    }
}

fn name<'a>(trajectory: &Trajectory, recording: &'a Recording) -> &'a str {
    &recording.model().colliders[trajectory.tool.colliders[0]].name
}

/// The combs and brushes that move past the roots, or else all bounded colliders that do. Their riders are left out.
fn candidates(recording: &Recording) -> Vec<Trajectory> {
    let model = recording.model();
    let moving = |is_comb_or_brush: bool| {
        let tools = (0..model.colliders.len()).map(|collider| Tool::of(model, &[collider]));
        let tools = tools.filter(|tool| tool.bounds.is_some() && tool.is_comb_or_brush == is_comb_or_brush);
        Vec::from_iter(tools.map(|tool| Trajectory::of(tool, recording)).filter(Trajectory::moves))
    };
    let mut found = Some(moving(true)).filter(|combs| !combs.is_empty()).unwrap_or_else(|| moving(false));
    let mounts = Vec::from_iter(found.iter().map(|own| own.tool.colliders[0]));
    found.retain(|own| !mounts.iter().any(|&mount| rides_on(model, own.tool.colliders[0], mount)));
    found
}

fn no_stroke(folder: &str, recording: &Recording, candidates: &[Trajectory]) -> Error {
    let names = Vec::from_iter(candidates.iter().map(|own| name(own, recording)));
    let reason = match names.len() {
        0 => "no collider moves past the roots".into(),
        1 => format!("{} does not travel through the hair from root towards tip", list(&names)),
        _ => format!("none of {} travels through the hair from root towards tip", list(&names)),
    };
    let help = match recording.status {
        Status::Finished => "check the tool's motion and time.duration, or name another tool with --collider",
        Status::Failed => "the run failed before its end, and its summary.json says why",
        Status::Running | Status::Interrupted => "the run is unfinished: wait for it, or resume it",
    };
    Error::input(format!("{folder} has no stroke: {reason}"), help)
}
