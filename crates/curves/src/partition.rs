//! How a length is divided: a strand into its elements, or into the pieces that detection takes.

use std::sync::Arc;

use crate::Span;

/// No part is halved more often than this.
const MAX_LEVEL: u8 = 32;
/// A graded partition is indexed by this many equal buckets for each of its parts.
const BUCKETS: usize = 2;

/// A length in consecutive parts, each of which may have a length of its own.
#[derive(Clone, Debug, PartialEq)]
pub struct Partition {
    length: f64,
    count: usize,
    /// The parts' mean length, and its inverse.
    mean: f64,
    per_length: f64,
    /// Where the parts start, and then 1, as fractions of the length. `None` if they are equally long.
    nodes: Option<Arc<[f64]>>,
    /// With `nodes`, the part that lies just before each bucket. A search from there is quicker than bisection.
    buckets: Option<Arc<[u32]>>,
}

impl Partition {
    /// A length in `count` equal parts.
    pub fn even(length: f64, count: usize) -> Self {
        let (mean, per_length) = (length / count as f64, count as f64 / length);
        Self { length, count, mean, per_length, nodes: None, buckets: None }
    }

    /// A length cut at the fractions `nodes`. `None` unless they rise strictly from 0 to 1.
    pub fn graded(length: f64, nodes: Arc<[f64]>) -> Option<Self> {
        let rises = matches!(*nodes, [0.0, .., 1.0]) && nodes.is_sorted_by(|a, b| a < b);
        rises.then(|| Self::cut_at(length, nodes))
    }

    fn cut_at(length: f64, nodes: Arc<[f64]>) -> Self {
        let (count, mut part) = (nodes.len() - 1, 0);
        let first = |bucket: usize| {
            // Early by more than any rounding.
            let start = (bucket as f64 - 1e-3) / (BUCKETS * count) as f64;
            part += nodes[part + 1..].iter().take_while(|&&node| node < start).count();
            part as u32
        };
        let buckets = Some((0..BUCKETS * count).map(first).collect());
        Self { nodes: Some(nodes), buckets, ..Self::even(length, count) }
    }

    /// The same fractions of another length.
    pub fn of_length(&self, length: f64) -> Self {
        Self { nodes: self.nodes.clone(), buckets: self.buckets.clone(), ..Self::even(length, self.count) }
    }

    /// Each part cut into equal ones, as many as `parts` gives for its length.
    pub fn subdivided(&self, parts: impl Fn(f64) -> usize) -> Self {
        let Some(nodes) = &self.nodes else { return Self::even(self.length, self.count * parts(self.mean)) };
        let starts = nodes.windows(2).flat_map(|ends| {
            let (span, count) = (Span::new(ends[0], ends[1]), parts(self.length * (ends[1] - ends[0])));
            (0..count).map(move |part| span.at(part as f64 / count as f64))
        });
        Self::cut_at(self.length, starts.chain([1.0]).collect())
    }

    /// The parts that result from halving these, where `levels` says how often each result has been halved. With no
    /// levels, nothing is halved. `None` unless the levels are those of whole binary trees, one for each part.
    pub fn halved(&self, levels: &[u8]) -> Option<Self> {
        if levels.is_empty() {
            return Some(self.clone());
        }
        // Counted in these parts. Sums of powers of two are exact.
        let (mut nodes, mut start) = (Vec::with_capacity(levels.len() + 1), 0.0f64);
        for &level in levels {
            let (part, length) = (start as usize, 0.5f64.powi(level.into()));
            if part >= self.count || level > MAX_LEVEL || (start / length).fract() != 0.0 {
                return None;
            }
            nodes.push(self.fraction(part) + start.fract() * (self.fraction(part + 1) - self.fraction(part)));
            start += length;
        }
        nodes.push(1.0);
        Self::graded(self.length, nodes.into()).filter(|_| start == self.count as f64)
    }

    /// The total length.
    #[inline]
    pub fn length(&self) -> f64 {
        self.length
    }

    /// How many parts there are.
    #[inline]
    pub fn count(&self) -> usize {
        self.count
    }

    /// The fractions at which it is cut, if it is [graded](Self::graded).
    #[inline]
    pub fn nodes(&self) -> Option<&Arc<[f64]>> {
        self.nodes.as_ref()
    }

    /// The fraction of the length that lies before a part.
    #[inline]
    pub fn fraction(&self, part: usize) -> f64 {
        self.nodes.as_ref().map_or_else(|| part as f64 / self.count as f64, |nodes| nodes[part])
    }

    /// The length of one part.
    #[inline]
    pub fn length_of(&self, part: usize) -> f64 {
        self.nodes.as_ref().map_or(self.mean, |nodes| self.length * (nodes[part + 1] - nodes[part]))
    }

    /// The inverse of one part's length.
    #[inline]
    pub fn per_length_of(&self, part: usize) -> f64 {
        if self.nodes.is_some() { self.length_of(part).recip() } else { self.per_length }
    }

    /// The length of the longest part.
    pub fn longest(&self) -> f64 {
        let lengths = (0..self.count).map(|part| self.length_of(part));
        if self.nodes.is_some() { lengths.fold(0.0, f64::max) } else { self.mean }
    }

    /// The arc length at a fraction of a part.
    #[inline]
    pub fn at(&self, part: usize, fraction: f64) -> f64 {
        match &self.nodes {
            None => (part as f64 + fraction) * self.mean,
            Some(nodes) => self.length * ((1.0 - fraction) * nodes[part] + fraction * nodes[part + 1]),
        }
    }

    /// The arc lengths that a part covers.
    #[inline]
    pub fn span(&self, part: usize) -> Span {
        Span::new(self.at(part, 0.0), self.at(part, 1.0))
    }

    /// The part that holds `s`. Beyond either end, it is the part at that end.
    #[inline]
    pub fn part_at(&self, s: f64) -> usize {
        let among =
            |each: usize| ((s * self.per_length * each as f64) as u32 as usize).min(each * self.count - 1);
        let (Some(nodes), Some(buckets)) = (&self.nodes, &self.buckets) else { return among(1) };
        let first = buckets[among(BUCKETS)] as usize;
        first + nodes[first + 1..self.count].iter().take_while(|&node| self.length * node <= s).count()
    }

    /// The part that holds `s`, and the arc length within that part.
    #[inline]
    pub fn locate(&self, s: f64) -> (usize, f64) {
        let part = self.part_at(s);
        (part, s - self.at(part, 0.0))
    }

    /// The part that holds `s`, and the fraction of that part that lies before `s`.
    #[inline]
    pub fn locate_fraction(&self, s: f64) -> (usize, f64) {
        let part = self.part_at(s);
        match self.nodes {
            None => (part, s * self.per_length - part as f64),
            Some(_) => (part, (s - self.at(part, 0.0)) / self.length_of(part)),
        }
    }

    /// Its parts that lie in one part of the partition that it was [subdivided](Self::subdivided) from.
    #[inline]
    pub fn within(&self, coarse: &Self, part: usize) -> std::ops::Range<usize> {
        let first = |part: usize| match &self.nodes {
            None => part * (self.count / coarse.count),
            Some(nodes) => nodes.partition_point(|&node| node < coarse.fraction(part)),
        };
        first(part)..first(part + 1)
    }
}
