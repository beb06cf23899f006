//! USD as text: one linear `BasisCurves`, with a time code for each frame.

use std::fmt::{self, Display};
use std::io::{self, Write};

use glam::{DVec3, Vec3};
use tress_base::Result;
use tress_base::files::{Unwritten, write_atomically};
use tress_record::{Frame, StoredRun};
use tress_scene::Scene;

use crate::job::Job;

pub(crate) fn write(run: &mut StoredRun, job: &mut Job) -> Result<()> {
    // Fragments only ever come, so the first and the last frame tell whether the curves change in number.
    let (first, last) = (run.frames.read(*job.frames.start())?, run.frames.read(*job.frames.end())?);
    job.sampling.total(last.strands.len())?;
    write_atomically(job.file, |file| {
        write_opening(file, &run.scene, job)?;
        let mut prim = Prim { file, run, job };
        prim.write_curves(&first, &last)?;
        prim.write_tension(&last)?;
        prim.write_points()?;
        Ok(writeln!(file, "}}")?)
    })
}

/// USD allows only Y and Z as the up axis.
fn up_axis(gravity: DVec3) -> char {
    if gravity.z.abs() > gravity.y.abs() { 'Z' } else { 'Y' }
}

fn write_opening(file: &mut impl Write, scene: &Scene, job: &Job) -> io::Result<()> {
    let (first, last) = (job.frames.start(), job.frames.end());
    let (rate, up) = (scene.schedule.frame_rate(), up_axis(scene.model.gravity));
    writeln!(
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
    uniform token wrap = "nonperiodic""#
    )
}

/// Writes the attributes of the curves. Each is named with its type, as in `int[] curveVertexCounts`.
struct Prim<'a, 'job, W> {
    file: &'a mut W,
    run: &'a mut StoredRun,
    job: &'a mut Job<'job>,
}

impl<W: Write> Prim<'_, '_, W> {
    /// Their counts, ids and widths.
    fn write_curves(&mut self, first: &Frame, last: &Frame) -> Result<(), Unwritten> {
        let (sampling, breaks) = (self.job.sampling, first.strands.len() != last.strands.len());
        let origins = |frame: &Frame| Vec::from_iter((0..frame.strands.len()).map(|own| frame.source(own)));
        self.write("int[] curveVertexCounts", None, first, breaks, |_, frame| {
            vec![sampling.per_strand(); frame.strands.len()]
        })?;
        let groups = &self.run.scene.model.groups;
        // The points of a growing strand move along its taper.
        let grows = groups.iter().any(|group| group.growth.is_some() && !group.taper.is_empty());
        let ids: Option<Vec<i32>> = self.run.scene.ids().iter().map(|id| id.parse().ok()).collect();
        if let Some(ids) = ids.filter(|_| groups.iter().any(|group| group.is_groomed)) {
            self.write("int[] primvars:groom_id", Some("uniform"), first, breaks, |_, frame| {
                origins(frame).iter().map(|own| ids[own.origin]).collect()
            })?;
        }
        if !last.fragments.is_empty() {
            self.write("int[] primvars:origin", Some("uniform"), first, breaks, |_, frame| {
                origins(frame).iter().map(|own| own.origin).collect()
            })?;
            self.write("float[] primvars:origin_s", Some("vertex"), first, breaks, |_, frame| {
                sampling.origins(frame).map(|(_, s)| Single(s as f32)).collect()
            })?;
        }
        self.write("float[] widths", Some("vertex"), first, breaks || grows, |scene, frame| {
            sampling.radii(frame, &scene.model).map(|radius| Single((2.0 * radius) as f32)).collect()
        })
    }

    fn write_tension(&mut self, last: &Frame) -> Result<(), Unwritten> {
        // A run that an earlier version began has tension from some frame on.
        if self.job.loadings(self.run, *self.job.frames.end(), last).map_err(Unwritten::Content)?.is_none() {
            return Ok(());
        }
        for (name, is_stress) in [("float[] primvars:tension", false), ("float[] primvars:stress", true)] {
            write!(self.file, "    {name}")?;
            write_interpolation(self.file, Some("vertex"))?;
            self.write_time_samples(name, |run, job, index, frame| {
                let single = |value: f64| Single(value as f32);
                Ok(job.loadings(run, index, frame)?.map(|loadings| match is_stress {
                    true => job.sampling.stresses(frame, &loadings, &run.scene.model).map(single).collect(),
                    false => job.sampling.tensions(frame, &loadings).map(single).collect(),
                }))
            })?;
        }
        Ok(())
    }

    /// With each frame's extent, which includes the strands' width.
    fn write_points(&mut self) -> Result<(), Unwritten> {
        let mut extents = Vec::new();
        self.write_time_samples("point3f[] points", |run, job, _, frame| {
            let radius = job.sampling.radii(frame, &run.scene.model).fold(0.0, f64::max) as f32;
            let points =
                Vec::from_iter(job.sampling.points(&frame.strands).map(|point| Tuple(point.as_vec3())));
            let low = points.iter().fold(Vec3::INFINITY, |low, point| low.min(point.0));
            let high = points.iter().fold(Vec3::NEG_INFINITY, |high, point| high.max(point.0));
            extents.push([Tuple(low - radius), Tuple(high + radius)]);
            Ok(Some(points))
        })?;
        writeln!(self.file, "    float3[] extent.timeSamples = {{")?;
        for (frame, corners) in self.job.frames.clone().zip(extents) {
            write_time_sample(self.file, frame, Some(&corners))?;
        }
        Ok(writeln!(self.file, "    }}")?)
    }

    /// The values of the `first` frame as the default, and those of every frame if the attribute `varies`.
    fn write<T: Display>(
        &mut self,
        name: &str,
        interpolation: Option<&str>,
        first: &Frame,
        varies: bool,
        values: impl Fn(&Scene, &Frame) -> Vec<T>,
    ) -> Result<(), Unwritten> {
        write!(self.file, "    {name} = ")?;
        write_array(self.file, &values(&self.run.scene, first))?;
        write_interpolation(self.file, interpolation)?;
        if varies {
            self.write_time_samples(name, |run, _, _, frame| Ok(Some(values(&run.scene, frame))))?;
        }
        Ok(())
    }

    fn write_time_samples<T: Display>(
        &mut self,
        name: &str,
        mut values: impl FnMut(&mut StoredRun, &mut Job, u64, &Frame) -> Result<Option<Vec<T>>>,
    ) -> Result<(), Unwritten> {
        writeln!(self.file, "    {name}.timeSamples = {{")?;
        for index in self.job.frames.clone() {
            let items =
                self.run.frames.read(index).and_then(|frame| values(self.run, self.job, index, &frame));
            write_time_sample(self.file, index, items.map_err(Unwritten::Content)?.as_deref())?;
        }
        Ok(writeln!(self.file, "    }}")?)
    }
}

/// Ends an attribute's line.
fn write_interpolation(file: &mut impl Write, interpolation: Option<&str>) -> io::Result<()> {
    interpolation
        .iter()
        .try_for_each(|kind| write!(file, " (\n        interpolation = \"{kind}\"\n    )"))?;
    writeln!(file)
}

/// With no items the attribute is blocked, or USD would hold the values of another frame.
fn write_time_sample(file: &mut impl Write, frame: u64, items: Option<&[impl Display]>) -> io::Result<()> {
    write!(file, "        {frame}: ")?;
    match items {
        Some(items) => write_array(file, items)?,
        None => write!(file, "None")?,
    }
    writeln!(file, ",")
}

fn write_array(file: &mut impl Write, items: &[impl Display]) -> io::Result<()> {
    write!(file, "[")?;
    for (index, item) in items.iter().enumerate() {
        write!(file, "{}{item}", if index == 0 { "" } else { ", " })?;
    }
    write!(file, "]")
}

/// Shown with an exponent where that is shorter.
struct Single(f32);

impl Display for Single {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:?}", self.0)
    }
}

struct Tuple(Vec3);

impl Display for Tuple {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "({:?}, {:?}, {:?})", self.0.x, self.0.y, self.0.z)
    }
}
