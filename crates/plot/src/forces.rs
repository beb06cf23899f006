//! `forces.png`: the forces against time, a panel for each body.

use std::error::Error as StdError;
use std::ops::Range;
use std::path::Path;

use plotters::coord::Shift;
use plotters::prelude::*;
use tress_base::text::prefix;
use tress_base::{Error, Result};
use tress_record::{AXES, ForceHistory, ForceReader, PLOT};
use tress_sim::{Episode, World};

use crate::chart::tick;
use crate::picture::{Picture, font};

/// Pixels.
const WIDTH: u32 = 2000;
const PANEL_HEIGHT: u32 = 580;
/// The most colliders that get a panel, besides the roots.
const MAX_COLLIDERS: usize = 5;

/// The background of the steps that have a warning.
const DOUBT: RGBColor = RGBColor(255, 226, 170);

type Fallible<T> = Result<T, Box<dyn StdError>>;

/// Draws the forces.csv of the run in `folder`, which reaches the world's time.
pub fn plot_forces(folder: &Path, world: &World) -> Result<()> {
    let (path, mut history, end) = (folder.join(PLOT), ForceHistory::new(world.model()), world.time());
    ForceReader::new(folder).read_on(&mut history)?;
    let picture = picture(&history, world.doubts().episodes(), if end > 0.0 { end } else { 1.0 });
    picture.map_err(|cause| Error::writing(&path, cause))?.write(&path)
}

fn picture(history: &ForceHistory, doubts: &[Episode], end: f64) -> Fallible<Picture> {
    let roots = history.names().len() - 1;
    let bodies: Vec<_> = (0..roots.min(MAX_COLLIDERS)).chain([roots]).collect();
    let size = [WIDTH, PANEL_HEIGHT * bodies.len() as u32];
    let mut pixels = vec![255; 3 * (size[0] * size[1]) as usize];
    let areas = BitMapBackend::with_buffer(&mut pixels, size.into()).into_drawing_area();
    (areas.split_evenly((bodies.len(), 1)).iter().zip(bodies))
        .try_for_each(|(area, body)| draw(area, history, body, doubts, end))?;
    drop(areas);
    Ok(Picture::opaque(size, &pixels))
}

/// The prefix of the newton, its factor, and the axis in that unit. The axis always shows 0.
fn force_axis([low, high]: [f64; 2]) -> (&'static str, f64, Range<f64>) {
    let (prefix, factor) = prefix(high.max(-low));
    let margin = if high - low > 1e-30 { 0.06 * (high - low) } else { 1.0 };
    (prefix, factor, (low - margin) / factor..(high + margin) / factor)
}

fn draw(
    area: &DrawingArea<BitMapBackend, Shift>,
    history: &ForceHistory,
    body: usize,
    doubts: &[Episode],
    end: f64,
) -> Fallible<()> {
    let (prefix, factor, range) = force_axis(history.range(body));
    let mut chart = ChartBuilder::on(area)
        .caption(format!("Force of the strands on {}", history.names()[body]), font(38.0))
        .margin(20)
        .margin_right(160)
        .x_label_area_size(84)
        .y_label_area_size(140)
        .build_cartesian_2d(0.0..end, range.clone())?;
    // A few pixels wide at least, or one step of a long run would not show.
    let least = 2.0 * end / f64::from(WIDTH);
    chart.draw_series(doubts.iter().map(|&Episode { times: [from, to], .. }| {
        let wider = (least - 0.5 * (to - from)).max(0.0);
        let corners = [((from - wider).max(0.0), range.start), ((to + wider).min(end), range.end)];
        Rectangle::new(corners, DOUBT.filled())
    }))?;
    if !doubts.is_empty() {
        let top = 90 + 44 * AXES.len() as i32;
        area.draw(&Rectangle::new(
            [(WIDTH as i32 - 150, top - 4), (WIDTH as i32 - 10, top + 36)],
            DOUBT.filled(),
        ))?;
        area.draw_text("in doubt", &font(32.0).color(&BLACK), (WIDTH as i32 - 140, top))?;
    }
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(RGBColor(228, 228, 228))
        .label_style(font(32.0))
        .x_label_formatter(&|&time| tick(time, &(0.0..end)))
        .y_label_formatter(&|&force| tick(force, &range))
        .x_desc("time (s)")
        .y_desc(format!("force ({prefix}N)"))
        .draw()?;
    for (index, (name, [red, green, blue])) in AXES.into_iter().enumerate() {
        let colour = RGBColor(red, green, blue);
        let points: Vec<_> =
            history.points(body, index).map(|[time, force]| (time, force / factor)).collect();
        // Segment by segment, since mitred joints would overshoot at sharp peaks.
        chart.draw_series(points.windows(2).map(|ends| PathElement::new(ends, colour.stroke_width(2))))?;
        // Beside the chart, where it hides no data.
        let corner = (WIDTH as i32 - 130, 90 + 44 * index as i32);
        area.draw_text(&format!("━ {name}"), &font(32.0).color(&colour), corner)?;
    }
    Ok(())
}
