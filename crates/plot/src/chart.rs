//! Plots of measurements beside theory.

use std::error::Error as StdError;
use std::ops::Range;
use std::path::Path;

use plotters::coord::Shift;
use plotters::prelude::*;
use tress_base::text::rounded;
use tress_base::{Error, Result};

use crate::picture::{Picture, font};

/// The size of a panel, in pixels.
const SIZE: [u32; 2] = [720, 500];
/// Okabe and Ito's palette, which colour-blind readers tell apart.
const COLOURS: [[u8; 3]; 6] =
    [[213, 94, 0], [0, 114, 178], [0, 158, 115], [204, 121, 167], [230, 159, 0], [86, 180, 233]];
const PER_ROW: usize = 2;

/// How a series is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// As a thin black line, over the others.
    Theory,
    /// As a coloured line.
    Line,
    /// As dots.
    Marks,
    /// As dots on a line.
    Joined,
}

/// One pair of axes.
#[derive(Clone, Debug, Default)]
pub struct Panel {
    title: String,
    labels: [&'static str; 2],
    logarithmic: [bool; 2],
    series: Vec<(String, Style, Vec<[f64; 2]>)>,
}

impl Panel {
    /// An empty panel, with the labels of x and y.
    pub fn new(title: impl Into<String>, labels: [&'static str; 2]) -> Self {
        Self { title: title.into(), labels, ..Self::default() }
    }

    /// Chooses which axes are logarithmic.
    pub fn logarithmic(self, logarithmic: [bool; 2]) -> Self {
        Self { logarithmic, ..self }
    }

    /// Adds a series. The legend has each name once. Points that the axes cannot show are left out.
    pub fn add(&mut self, name: impl Into<String>, style: Style, points: impl IntoIterator<Item = [f64; 2]>) {
        let place = |point: [f64; 2]| {
            [0, 1].map(|axis| if self.logarithmic[axis] { point[axis].log10() } else { point[axis] })
        };
        let points =
            points.into_iter().map(place).filter(|point| point.iter().all(|value| value.is_finite()));
        self.series.push((name.into(), style, points.collect()));
    }

    fn range(&self, axis: usize) -> Range<f64> {
        let values = || self.series.iter().flat_map(|series| &series.2).map(|point| point[axis]);
        let (low, high) =
            (values().reduce(f64::min).unwrap_or(0.0), values().reduce(f64::max).unwrap_or(0.0));
        if self.logarithmic[axis] {
            return (low - 0.05).floor()..(high + 0.05).ceil();
        }
        let margin = if high - low > 1e-9 * high.abs() { 0.04 * (high - low) } else { 1.0 };
        low - margin..high + margin
    }

    fn draw(&self, area: &DrawingArea<BitMapBackend, Shift>) -> Result<(), Box<dyn StdError>> {
        let mut names = Vec::new();
        for (name, style, _) in &self.series {
            if names.iter().all(|(known, _)| known != name) {
                let coloured = names.iter().filter(|(_, colour)| *colour != BLACK).count();
                let [red, green, blue] = COLOURS[coloured % COLOURS.len()];
                names.push((
                    name.clone(),
                    if *style == Style::Theory { BLACK } else { RGBColor(red, green, blue) },
                ));
            }
        }
        // Above the axes, where it hides no data.
        let mut corner = (90, 40);
        for (name, colour) in &names {
            let (text, style) = (format!("━ {name}"), font(17.0).color(colour));
            let width = area.estimate_text_size(&text, &style)?.0 as i32 + 18;
            corner = if corner.0 + width > SIZE[0] as i32 { (90, corner.1 + 20) } else { corner };
            area.draw_text(&text, &style, corner)?;
            corner.0 += width;
        }
        area.draw_text(&self.title, &font(21.0).color(&BLACK), (90, 10))?;

        let ranges = [self.range(0), self.range(1)];
        let ticks = [0, 1].map(|axis| {
            if self.logarithmic[axis] { (ranges[axis].end - ranges[axis].start) as usize + 1 } else { 8 }
        });
        let mut builder = ChartBuilder::on(area);
        builder
            .margin(10)
            .margin_top(corner.1 + 28)
            .margin_right(30)
            .x_label_area_size(50)
            .y_label_area_size(80);
        let mut chart = builder.build_cartesian_2d(ranges[0].clone(), ranges[1].clone())?;
        let label = |axis: usize, value: f64| {
            if self.logarithmic[axis] { rounded(10f64.powf(value)) } else { tick(value, &ranges[axis]) }
        };
        (chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(RGBColor(228, 228, 228))
            .label_style(font(17.0)))
        .x_labels(ticks[0])
        .y_labels(ticks[1])
        .x_label_formatter(&|&value| label(0, value))
        .y_label_formatter(&|&value| label(1, value))
        .x_desc(self.labels[0])
        .y_desc(self.labels[1])
        .draw()?;
        let mut ordered = Vec::from_iter(&self.series);
        ordered.sort_by_key(|series| series.1 == Style::Theory);
        for (name, style, points) in ordered {
            let colour = names.iter().find(|known| known.0 == *name).map_or(BLACK, |known| known.1);
            let points = Vec::from_iter(points.iter().map(|&[x, y]| (x, y)));
            if *style != Style::Marks {
                let stroke = colour.stroke_width(if *style == Style::Theory { 1 } else { 3 });
                chart.draw_series(points.windows(2).map(|ends| PathElement::new(ends, stroke)))?;
            }
            if matches!(style, Style::Marks | Style::Joined) {
                // Each lone mark is smaller than the one before, so that those in one place all show.
                let later = self.series.iter().rev().take_while(|series| series.0 != *name);
                let later = later.filter(|series| series.1 == Style::Marks && *style == Style::Marks).count();
                let radius = if later < 4 { 4 + 2 * later as u32 } else { 4 };
                chart.draw_series(points.iter().map(|&point| Circle::new(point, radius, colour.filled())))?;
            }
        }
        Ok(())
    }
}

/// The label of a place on an axis, without the rounding errors that would stand for 0.
pub(crate) fn tick(value: f64, axis: &Range<f64>) -> String {
    rounded(if value.abs() < 1e-9 * (axis.end - axis.start) { 0.0 } else { value })
}

/// Writes some panels, two to a row, as a PNG file.
pub fn write(panels: &[Panel], path: &Path) -> Result<()> {
    let (rows, columns) = (panels.len().div_ceil(PER_ROW).max(1), panels.len().clamp(1, PER_ROW));
    let size = [SIZE[0] * columns as u32, SIZE[1] * rows as u32];
    let mut pixels = vec![255; 3 * (size[0] * size[1]) as usize];
    let areas = BitMapBackend::with_buffer(&mut pixels, size.into()).into_drawing_area();
    (areas.split_evenly((rows, columns)).iter().zip(panels))
        .try_for_each(|(area, panel)| panel.draw(area))
        .map_err(|cause| Error::writing(path, cause))?;
    drop(areas);
    Picture::opaque(size, &pixels).write(path)
}
