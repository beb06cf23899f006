//! USD as text: one linear `BasisCurves`, with a time code for each frame.

use std::fmt::{self, Display};
use std::io::{self, Write};

use glam::{DVec3, Vec3};
use tress_base::Result;
use tress_base::files::{Unwritten, write_atomically};
use tress_record::StoredRun;
use tress_scene::Scene;
use tress_sim::{Chain, Model, StrandGroup};

use crate::job::Job;

pub(crate) fn write(run: &mut StoredRun, job: &mut Job) -> Result<()> {
    job.sampling.total(run.scene.strands())?;
    write_atomically(job.file, |file| {
        write_opening(file, &run.scene, job)?;
        write_widths(file, run, job)?;
        let extents = write_points(file, run, job)?;
        writeln!(file, "    float3[] extent.timeSamples = {{")?;
        for (frame, corners) in job.frames.clone().zip(extents) {
            write_time_sample(file, frame, corners.map(Tuple))?;
        }
        Ok(writeln!(file, "    }}\n}}")?)
    })
}

/// USD allows only Y and Z as the up axis.
fn up_axis(gravity: DVec3) -> char {
    if gravity.z.abs() > gravity.y.abs() { 'Z' } else { 'Y' }
}

fn write_opening(file: &mut impl Write, scene: &Scene, job: &Job) -> io::Result<()> {
    let (first, last) = (job.frames.start(), job.frames.end());
    let (rate, up) = (scene.schedule.frame_rate(), up_axis(scene.model.gravity));
    write!(
        file,
        r#"#usda 1.0
(
    doc = "Strands from Tress"
    defaultPrim = "hair"
    metersPerUnit = 1
    upAxis = "{up}"
    timeCodesPerSecond = {rate:?}
    framesPerSecond = {rate:?}
    startTimeCode = {first}
    endTimeCode = {last}
)

def BasisCurves "hair"
{{
    uniform token type = "linear"
    uniform token wrap = "nonperiodic"
    int[] curveVertexCounts = "#
    )?;
    write_array(file, std::iter::repeat_n(job.sampling.per_strand(), scene.strands()))?;
    let ids: Option<Vec<i32>> = scene.ids().iter().map(|id| id.parse().ok()).collect();
    if let Some(ids) = ids.filter(|_| scene.model.groups.iter().any(|group| group.is_groomed)) {
        write!(file, "\n    int[] primvars:groom_id = ")?;
        write_array(file, ids)?;
        write!(file, " (\n        interpolation = \"uniform\"\n    )")?;
    }
    writeln!(file)
}

fn write_widths(file: &mut impl Write, run: &mut StoredRun, job: &Job) -> Result<(), Unwritten> {
    let (model, frames) = (&run.scene.model, &mut run.frames);
    let mut strands_of = |frame| frames.read(frame).map(|frame| frame.strands).map_err(Unwritten::Content);
    write!(file, "    float[] widths = ")?;
    write_array(file, widths(&strands_of(*job.frames.start())?, model, job))?;
    writeln!(file, " (\n        interpolation = \"vertex\"\n    )")?;
    // The points of a growing strand move along its taper.
    if model.groups.iter().any(|group| group.growth.is_some() && !group.taper.is_empty()) {
        writeln!(file, "    float[] widths.timeSamples = {{")?;
        for frame in job.frames.clone() {
            write_time_sample(file, frame, widths(&strands_of(frame)?, model, job))?;
        }
        writeln!(file, "    }}")?;
    }
    Ok(())
}

fn widths(strands: &[Chain], model: &Model, job: &Job) -> impl Iterator<Item = f32> {
    job.sampling.radii(strands, model).map(|radius| (2.0 * radius) as f32)
}

/// Gives each frame's extent, which includes the strands' width.
fn write_points(file: &mut impl Write, run: &mut StoredRun, job: &Job) -> Result<Vec<[Vec3; 2]>, Unwritten> {
    let radius = run.scene.model.groups.iter().map(StrandGroup::contact_radius).fold(0.0, f64::max) as f32;
    let mut extents = Vec::new();
    writeln!(file, "    point3f[] points.timeSamples = {{")?;
    for frame in job.frames.clone() {
        let strands = run.frames.read(frame).map_err(Unwritten::Content)?.strands;
        let (mut low, mut high) = (Vec3::INFINITY, Vec3::NEG_INFINITY);
        let points = job.sampling.points(&strands).map(|point| point.as_vec3());
        let points = points.inspect(|&point| (low, high) = (low.min(point), high.max(point)));
        write_time_sample(file, frame, points.map(Tuple))?;
        extents.push([low - radius, high + radius]);
    }
    writeln!(file, "    }}")?;
    Ok(extents)
}

fn write_time_sample(
    file: &mut impl Write,
    frame: u64,
    items: impl IntoIterator<Item: Display>,
) -> io::Result<()> {
    write!(file, "        {frame}: ")?;
    write_array(file, items)?;
    writeln!(file, ",")
}

fn write_array(file: &mut impl Write, items: impl IntoIterator<Item: Display>) -> io::Result<()> {
    write!(file, "[")?;
    for (index, item) in items.into_iter().enumerate() {
        write!(file, "{}{item}", if index == 0 { "" } else { ", " })?;
    }
    write!(file, "]")
}

struct Tuple(Vec3);

impl Display for Tuple {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "({:?}, {:?}, {:?})", self.0.x, self.0.y, self.0.z)
    }
}
