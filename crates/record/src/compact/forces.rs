//! Forces to a number of bits: the largest component as a short float, and the other two as fractions of it.

use glam::DVec3;

use super::columns::Column;

/// Bits after the point: of a force below its record's mean, and of the others, which decide the sums.
const BITS: [u32; 2] = [9, 13];
const MANTISSA: u32 = f64::MANTISSA_DIGITS - 1;
/// Each force's kind; then for each of the [`BITS`], the largest components and the fractions.
pub(super) const COLUMNS: usize = 5;

/// `None` unless the forces are finite.
pub(super) fn round(forces: impl Iterator<Item = DVec3> + Clone) -> Option<[Vec<i64>; COLUMNS]> {
    let sizes = forces.clone().map(|force| force.abs().max_element());
    let (count, sum) = sizes.fold((0.0, 0.0), |(count, sum), size| (count + 1.0, sum + size));
    let mut columns: [Vec<i64>; COLUMNS] = Default::default();
    for force in forces {
        force.is_finite().then_some(())?;
        let axis = force.abs().max_position();
        let class = usize::from(force[axis].abs() * count >= sum);
        let dropped = MANTISSA - BITS[class];
        let largest = (force[axis].abs().to_bits() + (1 << (dropped - 1))) >> dropped;
        let step = f64::from_bits(largest << dropped) / f64::from(1 << BITS[class]);
        columns[0].push((6 * class + 2 * axis + usize::from(force[axis] < 0.0)) as i64);
        columns[1 + 2 * class].push(largest as i64);
        // With no force the quotient is NaN, which is cast to 0.
        columns[2 + 2 * class].extend([1, 2].map(|next| (force[(axis + next) % 3] / step).round() as i64));
    }
    Some(columns)
}

/// The next force of the [`COLUMNS`]. `None` unless there is one, and it is finite.
pub(super) fn next(columns: &mut [Column; COLUMNS]) -> Option<DVec3> {
    let kind = usize::try_from(columns[0].next()?).ok()?;
    let (class, axis, is_negative) = (kind / 6, kind % 6 / 2, kind % 2 == 1);
    let bits = *BITS.get(class)?;
    let largest = f64::from_bits((columns[1 + 2 * class].next()? as u64) << (MANTISSA - bits));
    let mut force = DVec3::splat(if is_negative { -largest } else { largest });
    for next in [1, 2] {
        let steps = columns[2 + 2 * class].next()? as f64;
        force[(axis + next) % 3] = steps * largest / f64::from(1 << bits);
    }
    force.is_finite().then_some(force)
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn forces_of_any_size_keep_their_digits() {
        let mut random = ChaCha8Rng::seed_from_u64(3);
        for scale in [1e-25, 1e-6, 1e12] {
            let mut forces = vec![DVec3::ZERO, -scale * DVec3::Y, DVec3::splat(scale)];
            forces.extend((0..5000).map(|_| {
                let size = scale * 10f64.powf(random.random_range(-4.0..1.0));
                size * DVec3::from_array([(); 3].map(|()| random.random_range(-1.0..1.0)))
            }));
            let size = |force: DVec3| force.abs().max_element();
            let mean = forces.iter().copied().map(size).sum::<f64>() / forces.len() as f64;
            let mut columns = round(forces.iter().copied()).unwrap().map(Vec::into_iter);
            for force in forces {
                let share = if size(force) > 1.001 * mean { 6.2e-5 } else { 1e-3 };
                assert!(size(next(&mut columns).unwrap() - force) <= share * size(force), "{force}");
            }
            assert!(next(&mut columns).is_none());
        }
        assert!(round([DVec3::new(1.0, f64::NAN, 0.0)].into_iter()).is_none());
    }
}
