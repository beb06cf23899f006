//! A report as a picture: the force against distance of each stroke, and below those the figures of all.

use std::error::Error as StdError;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use tress_base::text::rounded;
use tress_base::{Error, Result};
use tress_plot::{Picture, font};

use crate::quantity::Quantity;
use crate::report::Report;
use crate::statistics::{Interval, Verdict};
use crate::text::{change, label};
use crate::treatment::{Curve, Treatment};

/// Pixels.
const WIDTH: u32 = 1800;
const LEGEND_HEIGHT: u32 = 84;
const ROW_HEIGHT: u32 = 480;
const PER_ROW: usize = 3;
/// Of more strokes than this, the first ones and the last get a curve.
const MAX_CURVES: usize = 6;
/// Of each treatment, from Okabe and Ito's palette, which colour-blind readers tell apart.
const COLOURS: [RGBColor; 2] = [RGBColor(0, 114, 178), RGBColor(213, 94, 0)];
const GREY: RGBColor = RGBColor(100, 100, 100);

type Fallible<T> = Result<T, Box<dyn StdError>>;
type Area<'a> = DrawingArea<BitMapBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, BitMapBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

/// Draws a report.
pub fn plot(report: &Report) -> Result<Picture> {
    draw(report).map_err(|cause| Error::failure(format!("cannot draw the plot: {cause}")))
}

fn draw(report: &Report) -> Fallible<Picture> {
    let strokes = coloured(report).map(|(own, _)| own.strokes.len()).max().unwrap_or(1);
    let shown = Vec::from_iter((0..strokes.min(MAX_CURVES) - 1).chain([strokes - 1]));
    let rows = shown.len().div_ceil(PER_ROW);
    let size = [WIDTH, LEGEND_HEIGHT + ROW_HEIGHT * (rows as u32 + 1)];
    let mut pixels = vec![255; 3 * (size[0] * size[1]) as usize];
    {
        let whole = BitMapBackend::with_buffer(&mut pixels, size.into()).into_drawing_area();
        let (top, panels) = whole.split_vertically(LEGEND_HEIGHT);
        let (above, below) = panels.split_vertically(ROW_HEIGHT * rows as u32);
        legend(&top, report)?;
        curves(&above.split_evenly((rows, shown.len().min(PER_ROW))), report, &shown)?;
        let has_broken = coloured(report).any(|(own, _)| own.runs.iter().any(|run| run.broken > 0));
        let quantities = &Quantity::ALL[..if has_broken { 4 } else { 3 }];
        for (area, &quantity) in below.split_evenly((1, quantities.len())).iter().zip(quantities) {
            figures(area, report, quantity, strokes)?;
        }
    }
    Ok(Picture::opaque(size, &pixels))
}

fn coloured(report: &Report) -> impl Iterator<Item = (&Treatment, RGBColor)> {
    report.treatments().map(|(_, treatment)| treatment).zip(COLOURS)
}

fn legend(area: &Area, report: &Report) -> Fallible<()> {
    const MAX_CHARACTERS: usize = 60;
    let mut left = 30;
    for ((treatment, colour), lead) in coloured(report).zip(["", "against "]) {
        let label = label(treatment);
        let cut = label.chars().count().saturating_sub(MAX_CHARACTERS);
        let label = String::from_iter((cut > 0).then_some('…').into_iter().chain(label.chars().skip(cut)));
        let (text, style) = (format!("━ {lead}{label}"), font(25.0).color(&colour));
        area.draw_text(&text, &style, (left, 14))?;
        left += area.estimate_text_size(&text, &style)?.0 as i32 + 50;
    }
    let mut key = String::from("Grey band: mid-length. ");
    key += match coloured(report).any(|(own, _)| own.runs.len() > 1) {
        true => "Thin lines and dots: single runs. Bars: the mean and its 95 % interval. ",
        false => "One run, so there is no interval. ",
    };
    if report.against.is_some() {
        key += "Changes: * beyond the scatter, ≈ within it, ? too few runs to tell.";
    }
    Ok(area.draw_text(&key, &font(20.0).color(&GREY), (30, 50))?)
}

/// An axis that shows 0 and all `values`, with room above them as a share of their span.
fn axis(values: impl Iterator<Item = f64>, room: f64) -> Range<f64> {
    let (low, high) = values.fold((0.0, 0.0), |(low, high), value| (value.min(low), value.max(high)));
    let span = if high > low { high - low } else { 1.0 };
    low - 0.04 * span..low + (1.0 + room) * span
}

/// Axes in which y is in SI units, and is labelled in the unit that suits it.
fn chart<'a, 'b>(
    area: &'a Area<'b>,
    title: &str,
    (x_name, x, x_labels): (&str, Range<f64>, usize),
    (y_name, y, quantity): (&str, Range<f64>, Quantity),
) -> Fallible<Chart<'a, 'b>> {
    let (unit, factor) = quantity.unit(y.end.max(-y.start));
    let tick = |value: f64| rounded((1e9 * value).round() / 1e9 + 0.0);
    let mut chart = ChartBuilder::on(area)
        .caption(title, font(25.0))
        .margin(14)
        .margin_right(28)
        .x_label_area_size(58)
        .y_label_area_size(84)
        .build_cartesian_2d(x, y)?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(RGBColor(228, 228, 228))
        .label_style(font(20.0))
        .x_labels(x_labels)
        .y_labels(8)
        .x_label_formatter(&|&value| tick(value))
        .y_label_formatter(&|&value| tick(value / factor))
        .x_desc(x_name)
        .y_desc(if unit.is_empty() { y_name.into() } else { format!("{y_name} ({unit})") })
        .draw()?;
    Ok(chart)
}

/// All panels have the same axes, so that strokes can be compared by eye.
fn curves(areas: &[Area], report: &Report, shown: &[usize]) -> Fallible<()> {
    /// Centimetres in a metre.
    const CM: f64 = 100.0;
    let lines = |stroke: usize| {
        let singles = coloured(report).flat_map(|(treatment, colour)| {
            let style = colour.mix(0.35).stroke_width(1);
            treatment.replicates(stroke).map(move |own| (Curve::of(&[own], report.bins), style))
        });
        let means = coloured(report).filter_map(|(own, colour)| {
            Some((own.strokes.get(stroke)?.curve.clone(), colour.stroke_width(3)))
        });
        Vec::from_iter(singles.chain(means))
    };
    let panels = Vec::from_iter(shown.iter().map(|&stroke| lines(stroke)));
    let all = || panels.iter().flatten().map(|(curve, _)| curve);
    let x =
        0.0..CM * (all().map(|curve| curve.distance.len()).max().unwrap_or(0).max(1) as f64 / report.bins);
    let y = axis(all().flat_map(|curve| curve.mean.iter().copied()), 0.04);
    for ((area, &stroke), lines) in areas.iter().zip(shown).zip(&panels) {
        let (title, force) = (format!("stroke {}", stroke + 1), ("force", y.clone(), Quantity::MidForce));
        let mut chart = chart(area, &title, ("distance (cm)", x.clone(), 10), force)?;
        let windows = Vec::from_iter(coloured(report).flat_map(|own| own.0.replicates(stroke)));
        let [from, to] = [0, 1].map(|end| {
            CM * windows.iter().map(|own| own.mid_length[end]).sum::<f64>() / windows.len() as f64
        });
        chart.draw_series([Rectangle::new([(from, y.start), (to, y.end)], BLACK.mix(0.06).filled())])?;
        for (curve, style) in lines {
            let points =
                Vec::from_iter(curve.distance.iter().map(|own| CM * own).zip(curve.mean.iter().copied()));
            // Segment by segment, since mitred joints would overshoot at sharp peaks.
            chart.draw_series(points.windows(2).map(|ends| PathElement::new(ends, *style)))?;
        }
    }
    Ok(())
}

fn figures(area: &Area, report: &Report, quantity: Quantity, strokes: usize) -> Fallible<()> {
    let values = coloured(report).flat_map(|(treatment, _)| {
        treatment.strokes.iter().enumerate().flat_map(|(index, stroke)| {
            let Interval { low, high, .. } = stroke.figures[&quantity];
            treatment.values(index, quantity).into_iter().chain([low, high])
        })
    });
    let y = axis(values, 0.16);
    let x = ("stroke", 0.5..strokes as f64 + 0.5, (strokes + 1).min(10));
    let name = match quantity {
        Quantity::Work => "work",
        Quantity::Broken => "hairs",
        _ => "force",
    };
    let mut chart = chart(area, quantity.name(), x, (name, y.clone(), quantity))?;
    let offsets = if report.against.is_some() { [-0.17, 0.17] } else { [0.0; 2] };
    for ((treatment, colour), offset) in coloured(report).zip(offsets) {
        for (index, stroke) in treatment.strokes.iter().enumerate() {
            let (x, Interval { mean, low, high }) = (index as f64 + 1.0 + offset, stroke.figures[&quantity]);
            let runs = treatment.values(index, quantity);
            chart.draw_series(runs.iter().map(|&run| Circle::new((x, run), 5, colour.mix(0.4).filled())))?;
            let across = |y: f64, half: f64| [(x - half, y), (x + half, y)];
            let bars = [[(x, low), (x, high)], across(low, 0.04), across(high, 0.04), across(mean, 0.11)];
            chart.draw_series(bars.map(|ends| PathElement::new(ends, colour.stroke_width(2))))?;
        }
    }
    // Every so many, where all would run into each other.
    let stride = (105 * strokes).div_ceil(chart.plotting_area().dim_in_pixel().0.max(1) as usize);
    chart.draw_series(report.comparison.iter().enumerate().step_by(stride).map(|(index, stroke)| {
        let (mark, colour) = match stroke[&quantity].verdict {
            Verdict::Lower | Verdict::Higher => ("*", BLACK),
            Verdict::WithinScatter => ("≈", GREY),
            Verdict::TooFewRuns => ("?", GREY),
        };
        let style = font(20.0).color(&colour).pos(Pos::new(HPos::Center, VPos::Top));
        let place = (index as f64 + 1.0, y.end - 0.02 * (y.end - y.start));
        Text::new(format!("{} {mark}", change(&stroke[&quantity])), place, style)
    }))?;
    Ok(())
}
