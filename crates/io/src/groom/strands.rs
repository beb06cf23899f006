//! The strands of a groom file, whatever its format.

use std::fmt::{self, Display};

use glam::DVec3;

use crate::input::{Parsed, Place};

/// The axis that points up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Up {
    /// +x.
    X,
    /// +y.
    Y,
    /// +z.
    Z,
}

impl Up {
    pub(super) fn named(name: &str) -> Option<Self> {
        [Self::X, Self::Y, Self::Z].into_iter().find(|up| up.to_string().eq_ignore_ascii_case(name))
    }
}

/// As a scene spells it.
impl Display for Up {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::X => "x",
            Self::Y => "y",
            Self::Z => "z",
        })
    }
}

/// The strands of a file.
#[derive(Clone, Debug, PartialEq)]
pub struct Groom {
    /// The format's name, for people.
    pub format: &'static str,
    /// Points on each curve, in the file's order, unit and axes, with USD's transforms applied and its
    /// cubic curves evaluated. There is at least one strand, each has at least one point, and all are finite.
    pub strands: Vec<Vec<DVec3>>,
    /// How many points the file gives its strands.
    pub points: usize,
    /// Of each strand, along the points that the file gives: for USD, along the control polygon.
    pub lengths: Vec<f64>,
    /// Metres per unit, if the file states it.
    pub unit: Option<f64>,
    /// If the file states it.
    pub up: Option<Up>,
}

impl Groom {
    pub(super) fn of_polylines(format: &'static str, strands: Vec<Vec<DVec3>>) -> Parsed<Self> {
        if strands.is_empty() {
            return Err(Place::File.fault("it has no strands"));
        }
        let points = strands.iter().map(Vec::len).sum();
        let lengths = strands.iter().map(|strand| length(strand)).collect();
        Ok(Self { format, strands, points, lengths, unit: None, up: None })
    }

    /// Takes the unit and the axis from the comment that Tress's exports carry: `…, in metres, z up`.
    pub(super) fn with_note(self, note: &str) -> Self {
        if !note.contains("from Tress") {
            return self;
        }
        let mut clauses = note.split(',').map(str::trim);
        let unit = clauses.clone().any(|clause| clause == "in metres").then_some(1.0);
        Self { unit, up: clauses.find_map(|clause| Up::named(clause.strip_suffix(" up")?)), ..self }
    }
}

pub(super) fn length(points: &[DVec3]) -> f64 {
    points.windows(2).fold(0.0, |sum, pair| sum + pair[0].distance(pair[1]))
}
