//! The card that says what colours and markers mean.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use tress_base::text::{prefix, rounded};
use tress_plot::{Picture, font};

use crate::overlays::MARKERS;
use crate::{Analysis, Quantity, Scale};

/// Sizes in lines of text.
const WIDTH: f64 = 10.5;
const MARGIN: f64 = 0.8;
const BAR: f64 = 10.0;
const ROW: f64 = 1.4;

/// The legend of `analysis`, with text `line` pixels high. `None` if there is nothing to explain.
pub fn legend(analysis: &Analysis, line: f64) -> Option<Picture> {
    let bar = analysis.quantity.map_or(0.0, |_| BAR + 2.0 * ROW);
    let markers = if analysis.contacts { 3.0 * ROW } else { 0.0 };
    if bar + markers == 0.0 {
        return None;
    }
    let size = [WIDTH, bar + markers + 1.5 * MARGIN].map(|lines| (lines * line).ceil() as u32);
    let mut pixels = vec![250; 3 * (size[0] * size[1]) as usize];
    let card = Card { area: BitMapBackend::with_buffer(&mut pixels, size.into()).into_drawing_area(), line };
    if let Some(quantity) = analysis.quantity {
        card.bar(quantity, analysis.scale);
    }
    if analysis.contacts {
        card.markers(MARGIN + bar);
    }
    drop(card);
    Some(Picture::opaque(size, &pixels))
}

struct Card<'a> {
    area: DrawingArea<BitMapBackend<'a>, Shift>,
    line: f64,
}

impl Card<'_> {
    fn place(&self, x: f64, y: f64) -> (i32, i32) {
        (((MARGIN + x) * self.line).round() as i32, (y * self.line).round() as i32)
    }

    fn text(&self, text: &str, x: f64, middle: f64) {
        let style = font(self.line).color(&RGBColor(30, 30, 30)).pos(Pos::new(HPos::Left, VPos::Center));
        self.area.draw_text(text, &style, self.place(x, middle + 0.1)).expect("the font is embedded");
    }

    fn patch(&self, corners: [(i32, i32); 2], [red, green, blue]: [u8; 3]) {
        self.area
            .draw(&Rectangle::new(corners, RGBColor(red, green, blue).filled()))
            .expect("it is in memory");
    }

    fn bar(&self, quantity: Quantity, scale: Scale) {
        let (prefix, factor) = match quantity {
            Quantity::Stress if scale.high >= 1e6 => ("M", 1e6),
            Quantity::Curvature | Quantity::Strand => ("", 1.0),
            _ => prefix(scale.high),
        };
        let unit = match quantity {
            Quantity::Force | Quantity::Tension => format!(" ({prefix}N)"),
            Quantity::Stress => format!(" ({prefix}Pa)"),
            Quantity::Curvature => " (1/m)".into(),
            Quantity::Speed => format!(" ({prefix}m/s)"),
            Quantity::ElementLength => format!(" ({prefix}m)"),
            Quantity::Strand => String::new(),
        };
        self.text(&format!("{}{unit}", quantity.name()), 0.0, MARGIN + 0.4);
        let top = MARGIN + 1.3 * ROW;
        let ((left, first), (right, last)) = (self.place(0.0, top), self.place(1.3, top + BAR));
        for row in first..last {
            let fraction = f64::from(last - 1 - row) / f64::from(last - 1 - first);
            self.patch([(left, row), (right, row + 1)], quantity.colour(fraction));
        }
        for value in ticks(quantity, scale) {
            let y = top + BAR * (1.0 - scale.fraction(value, quantity.is_logarithmic(scale)));
            let (x, row) = self.place(1.7, y);
            self.patch([(right, row), (x, row + 1)], [30; 3]);
            self.text(&rounded(value / factor), 2.1, y);
        }
    }

    fn markers(&self, top: f64) {
        self.text("contacts", 0.0, top + 0.4);
        for (row, (name, colour)) in (1..).zip(MARKERS) {
            let y = top + 0.4 + f64::from(row) * ROW;
            self.patch([self.place(0.25, y - 0.4), self.place(1.05, y + 0.4)], colour);
            self.text(name, 2.1, y);
        }
    }
}

fn ticks(quantity: Quantity, scale: Scale) -> Vec<f64> {
    let Scale { low, high } = scale;
    let mut ticks: Vec<f64> = if quantity.is_logarithmic(scale) {
        let gaps = (high / low).log10().round().clamp(1.0, 6.0);
        (0..=gaps as i32).map(|tick| low * (high / low).powf(f64::from(tick) / gaps)).collect()
    } else {
        (0..=4).map(|tick| low + (high - low) * f64::from(tick) / 4.0).collect()
    };
    if quantity == Quantity::Strand {
        ticks = ticks.into_iter().map(|tick| tick.round().clamp(low, high)).collect();
        ticks.dedup();
    }
    ticks
}
