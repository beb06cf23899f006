//! What detection needs to know about a curve.

use glam::DVec3;

/// A point of a curve with its first two derivatives.
#[derive(Clone, Copy, Debug)]
pub struct Jet {
    /// r(s).
    pub position: DVec3,
    /// r′(s).
    pub tangent: DVec3,
    /// r″(s).
    pub bend: DVec3,
}

/// A range of arc length, both ends included.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    /// The end nearer the root.
    pub from: f64,
    /// The end nearer the tip.
    pub to: f64,
}

impl Span {
    /// From `from` to `to`.
    pub fn new(from: f64, to: f64) -> Self {
        Self { from, to }
    }

    /// Its extent.
    pub fn length(self) -> f64 {
        self.to - self.from
    }

    /// The arc length at `fraction` of the way.
    pub fn at(self, fraction: f64) -> f64 {
        self.from + fraction * self.length()
    }

    /// The nearest arc length inside.
    pub fn clamp(self, s: f64) -> f64 {
        s.max(self.from).min(self.to)
    }

    /// The arc length at which `is_before` stops holding, found by `halvings` bisections.
    pub fn bisect(self, halvings: usize, is_before: impl Fn(f64) -> bool) -> f64 {
        let halve = |Self { from, to }: Self, _| {
            let middle = Self { from, to }.at(0.5);
            if is_before(middle) { Self::new(middle, to) } else { Self::new(from, middle) }
        };
        (0..halvings).fold(self, halve).at(0.5)
    }

    /// The equivalent |r″| of corners that `turn` this far in all: it strays as far from the tangent at the span's
    /// middle as they can.
    pub fn bend_of_corners(self, turn: f64) -> f64 {
        4.0 * turn / self.length().max(f64::MIN_POSITIVE)
    }
}

/// A curve with a bounded second derivative, but for corners. Its parameter is a length that runs from 0. |r′| is at
/// most 1, unless the curve is stretched.
pub trait Curve {
    /// The last parameter.
    fn length(&self) -> f64;

    /// The point at `s`, with derivatives.
    fn jet(&self, s: f64) -> Jet;

    /// An upper bound of |r″| over `span`, or what [stands for](Span::bend_of_corners) its corners.
    fn max_bend(&self, span: Span) -> f64;

    /// The point at `s`.
    fn point(&self, s: f64) -> DVec3 {
        self.jet(s).position
    }

    /// All of the parameter's range.
    fn span(&self) -> Span {
        Span::new(0.0, self.length())
    }
}

/// A straight curve, or a point where it has no length.
#[derive(Clone, Copy, Debug)]
pub struct Segment {
    start: DVec3,
    direction: DVec3,
    length: f64,
}

impl Segment {
    /// The segment between two points.
    pub fn new(start: DVec3, end: DVec3) -> Self {
        Self { start, direction: (end - start).normalize_or_zero(), length: start.distance(end) }
    }
}

impl Curve for Segment {
    fn length(&self) -> f64 {
        self.length
    }

    fn jet(&self, s: f64) -> Jet {
        Jet { position: self.start + s * self.direction, tangent: self.direction, bend: DVec3::ZERO }
    }

    fn max_bend(&self, _: Span) -> f64 {
        0.0
    }
}

/// A curve part of the way through a motion in which each of its points goes straight.
#[derive(Debug)]
pub struct Blend<'a, C: ?Sized> {
    /// The curve before the motion.
    pub start: &'a C,
    /// The curve after it.
    pub end: &'a C,
    /// How much of the motion is done, from 0 to 1.
    pub fraction: f64,
}

impl<C: Curve + ?Sized> Curve for Blend<'_, C> {
    fn length(&self) -> f64 {
        self.end.length()
    }

    fn jet(&self, s: f64) -> Jet {
        let end = self.end.jet(s);
        if self.fraction == 1.0 {
            return end;
        }
        let start = self.start.jet(s);
        Jet {
            position: start.position.lerp(end.position, self.fraction),
            tangent: start.tangent.lerp(end.tangent, self.fraction),
            bend: start.bend.lerp(end.bend, self.fraction),
        }
    }

    fn max_bend(&self, span: Span) -> f64 {
        (1.0 - self.fraction) * self.start.max_bend(span) + self.fraction * self.end.max_bend(span)
    }
}
