//! Carrying values from one partition of a rod to another.

use std::ops::Range;

use glam::DVec3;
use tress_curves::{Basis, Partition, Span};

use crate::QUADRATURE;
use crate::model::lagrange;

/// The fractions of the length that a part covers.
fn fractions(partition: &Partition, part: usize) -> Span {
    Span::new(partition.fraction(part), partition.fraction(part + 1))
}

/// For each new element, its fractions of the rod, and the old elements that it overlaps.
fn overlaps([old, new]: [&Partition; 2]) -> impl Iterator<Item = (Span, Range<usize>)> {
    let mut first = 0;
    (0..new.count()).map(move |element| {
        let span = fractions(new, element);
        while old.fraction(first + 1) <= span.from {
            first += 1;
        }
        (
            span,
            first
                ..(first + 1..old.count()).find(|&next| old.fraction(next) >= span.to).unwrap_or(old.count()),
        )
    })
}

/// Curvature values on new elements: the means for helices, and the values at the ends for clothoids.
pub(super) fn resampled(
    basis: Basis,
    partitions @ [old, _]: [&Partition; 2],
    values: &[DVec3],
) -> Vec<DVec3> {
    let value = |(span, within): (Span, Range<usize>)| {
        let (first, from) = (within.start, fractions(old, within.start));
        match basis {
            Basis::Helix if within.len() == 1 => values[first],
            Basis::Helix => {
                within.map(|element| fractions(old, element).length() * values[element]).sum::<DVec3>()
                    / span.length()
            }
            _ => values[first].lerp(values[first + 1], (span.from - from.from) / from.length()),
        }
    };
    overlaps(partitions).map(value).chain(values.last().copied().filter(|_| basis.is_nodal())).collect()
}

/// Values at the Gauss points of new elements: the least-squares cubic of the cubics through the old values. It keeps
/// the momentum, and adds no kinetic energy.
pub(super) fn projected(partitions @ [old, _]: [&Partition; 2], values: &[[DVec3; 4]]) -> Vec<[DVec3; 4]> {
    let project = |(span, within): (Span, Range<usize>)| {
        if span == fractions(old, within.start) {
            return values[within.start];
        }
        let mut sums = [DVec3::ZERO; 4];
        for element in within {
            let own = fractions(old, element);
            let common = Span::new(span.clamp(own.from), span.clamp(own.to));
            for (place, weight) in QUADRATURE {
                let [from, to] =
                    [own, span].map(|span| lagrange((common.at(place) - span.from) / span.length()));
                let value = (0..4).map(|point| from[point] * values[element][point]).sum::<DVec3>();
                for point in 0..4 {
                    sums[point] += weight * common.length() * to[point] * value;
                }
            }
        }
        std::array::from_fn(|point| sums[point] / (QUADRATURE[point].1 * span.length()))
    };
    overlaps(partitions).map(project).collect()
}
