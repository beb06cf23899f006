//! `forces.png`: the forces against time, a panel for each body.

use std::error::Error as StdError;
use std::ops::Range;
use std::path::Path;

use plotters::coord::Shift;
use plotters::prelude::*;

use super::folder::{FORCES, Folder, PLOT};
use super::forces;
use crate::text::{prefix, rounded};
use crate::{Error, Result, Scene, files};

/// Pixels.
const WIDTH: u32 = 2000;
const PANEL_HEIGHT: u32 = 580;
/// A stretch of rows spans two or three pixels; thick lines fray on shorter segments.
const STRETCHES: u64 = 800;
/// Besides the roots.
const MAX_COLLIDERS: usize = 5;
const FONT: &str = "sans-serif";
const LABEL: (&str, u32) = (FONT, 32);
/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const AXES: [(&str, RGBColor); 3] =
    [("fx", RGBColor(213, 94, 0)), ("fy", RGBColor(0, 114, 178)), ("fz", RGBColor(0, 158, 115))];

type Fallible<T> = Result<T, Box<dyn StdError>>;
/// A time and a force.
type Point = (f64, f64);

/// The lowest and the highest point of each stretch of rows, so that no peak is lost.
#[derive(Default)]
struct Trace(Vec<[Point; 2]>);

impl Trace {
    fn add(&mut self, stretch: usize, point: Point) {
        match self.0.get_mut(stretch) {
            Some([low, _]) if point.1 < low.1 => *low = point,
            Some([_, high]) if point.1 > high.1 => *high = point,
            Some(_) => {}
            None => self.0.push([point; 2]),
        }
    }

    fn points(&self) -> impl Iterator<Item = Point> {
        self.0.iter().flat_map(|&[a, b]| if a.0 <= b.0 { [a, b] } else { [b, a] })
    }
}

struct Panel<'a> {
    name: &'a str,
    /// Of its x component in forces.csv.
    column: usize,
    traces: [Trace; 3],
}

/// Draws the first `rows` of forces.csv.
pub(super) fn write(folder: &Folder, scene: &Scene, rows: u64) -> Result<()> {
    let (path, table) = (folder.file(PLOT), folder.file(FORCES));
    let mut panels: Vec<_> = forces::bodies(&scene.model)
        .enumerate()
        .filter(|&(index, _)| index < MAX_COLLIDERS || index == scene.model.colliders.len())
        .map(|(index, name)| Panel { name, column: 1 + 3 * index, traces: Default::default() })
        .collect();
    read(&table, rows, &mut panels).map_err(|cause| Error::damaged(&table, cause))?;
    let end = scene.schedule.end_of(rows);
    let png =
        picture(&panels, if end > 0.0 { end } else { 1.0 }).map_err(|cause| Error::writing(&path, cause))?;
    files::replace(&path, &png)
}

fn read(path: &Path, rows: u64, panels: &mut [Panel]) -> Fallible<()> {
    let per_stretch = rows.div_ceil(STRETCHES).max(1) as usize;
    for (index, row) in csv::Reader::from_path(path)?.records().enumerate() {
        let row = row?;
        let number = |column| row.get(column).unwrap_or_default().parse::<f64>();
        for panel in panels.iter_mut() {
            for (axis, trace) in panel.traces.iter_mut().enumerate() {
                trace.add(index / per_stretch, (number(0)?, number(panel.column + axis)?));
            }
        }
    }
    Ok(())
}

fn picture(panels: &[Panel], end: f64) -> Fallible<Vec<u8>> {
    plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
        .map_err(|_| "the font cannot be read")?;
    let height = PANEL_HEIGHT * panels.len() as u32;
    let mut pixels = vec![255; 3 * (WIDTH * height) as usize];
    let areas = BitMapBackend::with_buffer(&mut pixels, (WIDTH, height)).into_drawing_area();
    areas
        .split_evenly((panels.len(), 1))
        .iter()
        .zip(panels)
        .try_for_each(|(area, panel)| draw(area, panel, end))?;
    drop(areas);
    let mut png = Vec::new();
    let mut encoder = png::Encoder::new(&mut png, WIDTH, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_filter(png::Filter::NoFilter);
    encoder.write_header()?.write_image_data(&pixels)?;
    Ok(png)
}

/// The prefix of the newton, its factor, and the axis in that unit. The axis always shows 0.
fn force_axis(panel: &Panel) -> (&'static str, f64, Range<f64>) {
    let values = panel.traces.iter().flat_map(Trace::points).map(|point| point.1).filter(|y| y.is_finite());
    let (low, high) = values.fold((0f64, 0f64), |(low, high), y| (low.min(y), high.max(y)));
    let (prefix, factor) = prefix(high.max(-low));
    let margin = if high - low > 1e-30 { 0.06 * (high - low) } else { 1.0 };
    (prefix, factor, (low - margin) / factor..(high + margin) / factor)
}

fn draw(area: &DrawingArea<BitMapBackend, Shift>, panel: &Panel, end: f64) -> Fallible<()> {
    let (prefix, factor, range) = force_axis(panel);
    let mut chart = ChartBuilder::on(area)
        .caption(format!("Force of the strands on {}", panel.name), (FONT, 38))
        .margin(20)
        .margin_right(160)
        .x_label_area_size(84)
        .y_label_area_size(140)
        .build_cartesian_2d(0.0..end, range)?;
    // Adding 0 turns −0 into 0.
    let label = |value: &f64| rounded(value + 0.0);
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(RGBColor(228, 228, 228))
        .label_style(LABEL)
        .x_label_formatter(&label)
        .y_label_formatter(&label)
        .x_desc("time (s)")
        .y_desc(format!("force ({prefix}N)"))
        .draw()?;
    for (index, (trace, (name, colour))) in panel.traces.iter().zip(AXES).enumerate() {
        let points = trace.points().filter(|point| point.1.is_finite());
        let points: Vec<_> = points.map(|(time, force)| (time, force / factor)).collect();
        // Segment by segment, since mitred joints would overshoot at sharp peaks.
        chart.draw_series(points.windows(2).map(|ends| PathElement::new(ends, colour.stroke_width(2))))?;
        // Beside the chart, where it hides no data.
        let corner = (WIDTH as i32 - 130, 90 + 44 * index as i32);
        area.draw_text(&format!("━ {name}"), &LABEL.into_font().color(&colour), corner)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_each_peak_in_its_order() {
        let mut trace = Trace::default();
        for (row, force) in [0.0, 9.0, -3.0, 1.0, 2.0, -7.0, 2.5, 0.0].into_iter().enumerate() {
            trace.add(row / 4, (row as f64, force));
        }
        assert_eq!(trace.points().collect::<Vec<_>>(), [(1.0, 9.0), (2.0, -3.0), (5.0, -7.0), (6.0, 2.5)]);
    }
}
