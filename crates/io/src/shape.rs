//! The kinds of curve that have evenly spaced knots.

/// How a curve follows its control points.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[expect(missing_docs, reason = "these are USD's names")]
pub enum Basis {
    #[default]
    Linear,
    Bezier,
    BSpline,
    CatmullRom,
}

/// What a curve does at its ends.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Wrap {
    /// A spline stops short of its first and last control points.
    #[default]
    Open,
    /// It reaches them.
    Pinned,
    /// It is closed.
    Periodic,
}

/// A kind of curve. The default is a polyline.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[expect(missing_docs, reason = "their types define them")]
pub struct Shape {
    pub basis: Basis,
    pub wrap: Wrap,
}
