//! What a run's folder holds, checked file against file.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

use glam::DVec3;
use serde::Deserialize;
use tress_base::text::{self, rounded};
use tress_base::{Error, Result};
use tress_record::{Series, Status, StoredRun, Table};
use tress_sim::{Model, Pose, StrandRow, Tables};

/// The keys of `summary.json` that a report needs.
#[derive(Deserialize)]
struct Summary {
    status: Status,
    steps: usize,
    error: Option<String>,
    #[serde(default)]
    warnings: Vec<String>,
}

pub struct Recording {
    pub stored: StoredRun,
    pub status: Status,
    pub warnings: Vec<String>,
    /// 0, and then the end of each step.
    pub times: Vec<f64>,
    /// For each collider and then the roots, the mean force over each step.
    pub forces: Vec<Vec<DVec3>>,
    /// For each collider, its origin at the last of the `times`, as far back as those are stored.
    origins: Vec<Vec<DVec3>>,
    /// Of all strands, in kilograms.
    pub mass: f64,
    /// The times at which strands broke.
    pub breaks: Vec<f64>,
}

impl Recording {
    pub fn read(folder: &Path) -> Result<Self> {
        let stored = StoredRun::open(folder, &[])?;
        let (model, summary) = (&stored.scene.model, read_summary(&folder.join("summary.json"))?);
        let is_finished = summary.status == Status::Finished;
        let names = Vec::from_iter(model.colliders.iter().map(|collider| collider.name.as_str()));

        let table = Table::read(&folder.join("forces.csv"), !is_finished)?;
        let mut forces = table.series(&[&names[..], &["roots"]].concat(), ["fx", "fy", "fz"])?;
        if is_finished && forces.times.len() != summary.steps {
            let rows = text::counted(forces.times.len(), "row");
            return Err(table.damaged(format!("it has {rows}, but the run took {} steps", summary.steps)));
        }
        let origins = read_origins(&folder.join("colliders.csv"), &names, &mut forces, is_finished)?;
        let (mass, breaks) = read_strands(&folder.join("strands.csv"), model)?;

        let times = [&[0.0], &forces.times[..]].concat();
        let end = rounded(times[times.len() - 1]);
        let state = match (summary.status, summary.error) {
            (Status::Finished, _) => None,
            (Status::Failed, Some(error)) => Some(format!("The run failed after {end} s: {error}")),
            (Status::Failed, None) => Some(format!("The run failed after {end} s.")),
            _ => Some(format!(
                "The run is unfinished: it has come to {end} s of {} s.",
                rounded(stored.scene.schedule.duration())
            )),
        };
        let (status, warnings) = (summary.status, state.into_iter().chain(summary.warnings).collect());
        Ok(Self { stored, status, warnings, times, forces: forces.vectors, origins, mass, breaks })
    }

    pub fn model(&self) -> &Model {
        &self.stored.scene.model
    }

    /// A collider's pose at `times[index]`. A stored origin counts, since it may lag behind the keyframes.
    pub fn pose(&self, collider: usize, index: usize) -> Pose {
        let keyed = self.model().colliders[collider].motion.pose(self.times[index]);
        let origins = &self.origins[collider];
        let row = (index + origins.len()).checked_sub(self.times.len());
        row.map_or(keyed, |row| Pose { position: origins[row], ..keyed })
    }

    /// Equal for runs whose forces are all equal.
    pub fn fingerprint(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        // Adding 0 turns −0 into 0, as a spreadsheet does.
        let components = self.forces.iter().flatten().flat_map(|force| force.to_array());
        components.for_each(|component| (component + 0.0).to_bits().hash(&mut hasher));
        hasher.finish()
    }
}

/// A run has no summary before its first checkpoint.
fn read_summary(path: &Path) -> Result<Summary> {
    if !path.exists() {
        return Ok(Summary { status: Status::Running, steps: 0, error: None, warnings: Vec::new() });
    }
    let json = text::normalize(&text::read(path, 1 << 20)?);
    serde_json::from_str(&json).map_err(|cause| Error::damaged(path, cause))
}

/// The origins of the colliders in the last rows of `forces`. Of an unfinished run either table may be ahead, and is cut.
fn read_origins(
    path: &Path,
    names: &[&str],
    forces: &mut Series,
    is_finished: bool,
) -> Result<Vec<Vec<DVec3>>> {
    if !path.exists() {
        return Ok(vec![Vec::new(); names.len()]);
    }
    let table = Table::read(path, !is_finished)?;
    let Series { times, vectors: mut origins } = table.series(names, ["x", "y", "z"])?;
    let Some(&start) = times.first() else { return Ok(origins) };
    // A spreadsheet rounds the times. The first of the forces is one step.
    let tolerance = 0.25 * forces.times.first().unwrap_or(&0.0);
    let skipped = forces.times.partition_point(|&time| time < start - tolerance);
    let shared = &forces.times[skipped..];
    if shared.iter().zip(&times).any(|(a, b)| (a - b).abs() > tolerance)
        || (is_finished && shared.len() != times.len())
    {
        return Err(table.damaged("its times are not those of forces.csv"));
    }
    let rows = shared.len().min(times.len());
    origins.iter_mut().for_each(|column| column.truncate(rows));
    forces.times.truncate(skipped + rows);
    forces.vectors.iter_mut().for_each(|column| column.truncate(skipped + rows));
    Ok(origins)
}

/// The mass of all strands, and the times at which some broke.
fn read_strands(path: &Path, model: &Model) -> Result<(f64, Vec<f64>)> {
    if !path.exists() {
        return Ok((mass_of(model), Vec::new()));
    }
    let table = Table::read(path, false)?;
    let (mass, broken_at) = (table.find("mass"), table.column("broken_at")?);
    let (mut rows, mut total, mut breaks) = (0, 0.0, Vec::new());
    table.for_each(|row| {
        rows += 1;
        match mass.map(|mass| row.number(mass)).transpose()? {
            Some(..=0.0) => return Err(row.damaged("has a mass of 0 or less")),
            mass => total += mass.unwrap_or(0.0),
        }
        if !row.is_empty(broken_at) {
            breaks.push(row.number(broken_at)?);
        }
        Ok(())
    })?;
    let strands = model.strands().count();
    if rows != strands {
        let [rows, strands] = [text::counted(rows, "row"), text::counted(strands, "strand")];
        return Err(table.damaged(format!("it has {rows}, but the scene has {strands}")));
    }
    Ok((if mass.is_some() { total } else { mass_of(model) }, breaks))
}

/// By the midpoint rule, since a strand may taper.
fn mass_of(model: &Model) -> f64 {
    const PIECES: usize = 64;
    let tables = Tables::of(model);
    let mass = |strand: &StrandRow| {
        let piece = strand.elements.length() / PIECES as f64;
        let density = |index| tables.material(strand, (index as f64 + 0.5) * piece).mass_per_length();
        piece * (0..PIECES).map(density).sum::<f64>()
    };
    tables.strands.iter().map(mass).sum()
}
