//! A compact record of `tension.bin`.

use tress_sim::{Loading, PointForce};

use super::{columns, forces};

/// `None` if they have no compact form.
pub(crate) fn pack(loadings: &[Loading]) -> Option<Vec<u8>> {
    let lists = || loadings.iter().flat_map(|loading| [&loading.distributed, &loading.points]);
    let counts = lists().map(|list| list.len() as i64).collect();
    // Most are nodes, which many strands share, so their bits cost little.
    let arcs = lists().flatten().map(|own| own.s.to_bits().into()).collect();
    let forces = forces::round(lists().flatten().map(|own| own.force.as_dvec3()))?;
    columns::pack(&Vec::from_iter([counts, arcs].into_iter().chain(forces)))
}

/// `None` unless the bytes hold finite forces on so many strands.
pub(crate) fn unpack(bytes: &[u8], strands: usize) -> Option<Vec<Loading>> {
    let [mut counts, mut arcs, mut forces @ ..] = columns::unpack::<{ 2 + forces::COLUMNS }>(bytes)?;
    let mut list = || {
        let item = |_| {
            let s = f32::from_bits(arcs.next()?.try_into().ok()?);
            let force = forces::next(&mut forces)?.as_vec3();
            (s.is_finite() && force.is_finite()).then_some(PointForce { s, force })
        };
        (0..counts.next()?).map(item).collect::<Option<Vec<_>>>()
    };
    let loadings = (0..strands).map(|_| Some(Loading { distributed: list()?, points: list()? })).collect();
    columns::are_spent([&counts, &arcs].into_iter().chain(&forces)).then_some(loadings)?
}
