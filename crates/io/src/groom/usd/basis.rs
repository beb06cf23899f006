//! Points on a curve, from its control points.

use glam::DVec3;

use super::layer::Prim;
use crate::groom::strands::length;
use crate::input::{Parsed, quoted};

/// How far the polyline may be from the curve, over the length of the control polygon.
const TOLERANCE: f64 = 1e-4;

#[derive(Clone, Copy, PartialEq)]
enum Basis {
    Linear,
    Bezier,
    BSpline,
    CatmullRom,
}

#[derive(Clone, Copy, PartialEq)]
enum Wrap {
    Open,
    Pinned,
    Periodic,
}

pub(super) struct Shape {
    basis: Basis,
    wrap: Wrap,
}

/// The first choice is USD's default.
fn choose<T: Copy>(prim: &Prim, name: &str, choices: &[(&str, T)]) -> Parsed<T> {
    let Some((word, place)) = prim.word(name)? else { return Ok(choices[0].1) };
    let choice = choices.iter().find(|(choice, _)| *choice == word).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|&(name, _)| name).collect();
        place.fault(format!("`{name}` is {}, not one of {}", quoted(word), tress_base::text::list(&names)))
    })?;
    Ok(choice.1)
}

impl Shape {
    pub fn of(prim: &Prim) -> Parsed<Self> {
        let bases =
            [("bezier", Basis::Bezier), ("bspline", Basis::BSpline), ("catmullRom", Basis::CatmullRom)];
        let wraps = [("nonperiodic", Wrap::Open), ("pinned", Wrap::Pinned), ("periodic", Wrap::Periodic)];
        let is_cubic = choose(prim, "type", &[("cubic", true), ("linear", false)])?;
        let basis = if is_cubic { choose(prim, "basis", &bases)? } else { Basis::Linear };
        Ok(Self { basis, wrap: choose(prim, "wrap", &wraps)? })
    }

    pub fn is_closed(&self) -> bool {
        self.wrap == Wrap::Periodic
    }

    /// Takes at least one point. On failure, says how many it needs.
    pub fn evaluate(&self, controls: &[DVec3]) -> Result<Vec<DVec3>, &'static str> {
        let unwrapped = self.unwrapped(controls)?;
        if self.basis == Basis::Linear {
            return Ok(unwrapped);
        }
        let (tolerance, mut points) = (TOLERANCE * length(controls), Vec::new());
        for span in unwrapped.windows(4).step_by(if self.basis == Basis::Bezier { 3 } else { 1 }) {
            let [a, b, c, d] = self.as_bezier([span[0], span[1], span[2], span[3]]);
            // A chord over 1/n of a span strays by at most max|r″| / 8n², and max|r″| = 6 bend.
            let bend = (a - b + (c - b)).length().max((b - c + (d - c)).length());
            let chords =
                if tolerance > 0.0 { (0.75 * bend / tolerance).sqrt().ceil().clamp(1.0, 256.0) } else { 1.0 };
            points.extend((usize::from(!points.is_empty())..=chords as usize).map(|step| {
                let (t, u) = (step as f64 / chords, 1.0 - step as f64 / chords);
                u * u * u * a + 3.0 * u * t * (u * b + t * c) + t * t * t * d
            }));
        }
        Ok(points)
    }

    /// The control points of the same curve with no wrap.
    fn unwrapped(&self, controls: &[DVec3]) -> Result<Vec<DVec3>, &'static str> {
        let count = controls.len();
        let with_first = |repeated: usize| [controls, &controls[..repeated]].concat();
        match (self.basis, self.wrap) {
            (Basis::Linear, Wrap::Periodic) => Ok(with_first(1)),
            (Basis::Linear, _) => Ok(controls.to_vec()),
            (Basis::Bezier, Wrap::Periodic) if count.is_multiple_of(3) => Ok(with_first(1)),
            (Basis::Bezier, Wrap::Periodic) => Err("a multiple of 3, as a periodic Bézier curve"),
            (Basis::Bezier, _) if count >= 4 && count % 3 == 1 => Ok(controls.to_vec()),
            (Basis::Bezier, _) => Err("4, 7, 10 and so on, as a Bézier curve"),
            (_, Wrap::Periodic) if count >= 3 => Ok(with_first(3)),
            (_, Wrap::Periodic) => Err("at least 3, as a periodic cubic curve"),
            (_, Wrap::Pinned) if count >= 2 => {
                // A mirrored neighbour beyond each end makes the curve reach that end.
                let mirrored = |end: usize, next: usize| [2.0 * controls[end] - controls[next]];
                Ok([&mirrored(0, 1), controls, &mirrored(count - 1, count - 2)].concat())
            }
            (_, Wrap::Pinned) => Err("at least 2, as a pinned cubic curve"),
            (_, Wrap::Open) if count >= 4 => Ok(controls.to_vec()),
            (_, Wrap::Open) => Err("at least 4, as a cubic curve"),
        }
    }

    fn as_bezier(&self, [a, b, c, d]: [DVec3; 4]) -> [DVec3; 4] {
        match self.basis {
            Basis::BSpline => {
                let knot = |before: DVec3, at: DVec3, after: DVec3| at + (before - at + (after - at)) / 6.0;
                [knot(a, b, c), b + (c - b) / 3.0, c + (b - c) / 3.0, knot(b, c, d)]
            }
            Basis::CatmullRom => [b, b + (c - a) / 6.0, c - (d - b) / 6.0, c],
            Basis::Bezier | Basis::Linear => [a, b, c, d],
        }
    }
}
