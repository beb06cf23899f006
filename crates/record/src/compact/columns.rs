//! Columns of integers, each entropy coded by Pcodec. A table of their counts and sizes comes first.

use pco::standalone::{simple_compress, simple_decompress_into};
use pco::{ChunkConfig, DeltaSpec, ModeSpec};
use rayon::prelude::*;
use tress_base::limits;

/// Pcodec then takes up to 2⁶ bins. More would save 1 %.
const LEVEL: usize = 6;

/// A column that is being read.
pub(super) type Column = std::vec::IntoIter<i64>;

/// `None` if they have more numbers than a reader accepts.
pub(super) fn pack(columns: &[Vec<i64>]) -> Option<Vec<u8>> {
    is_within_limit(columns.iter().map(Vec::len)).then_some(())?;
    // The callers take their own differences, so a search for others would only cost time.
    let config = ChunkConfig::default()
        .with_compression_level(LEVEL)
        .with_mode_spec(ModeSpec::Classic)
        .with_delta_spec(DeltaSpec::NoOp);
    let coded = columns.par_iter().with_max_len(1).map(|column| simple_compress(column, &config).ok());
    let coded: Vec<_> = coded.collect::<Option<_>>()?;
    let table = columns.iter().zip(&coded).flat_map(|(column, coded)| [column.len(), coded.len()]);
    let mut bytes = Vec::from_iter(table.flat_map(|entry| (entry as u32).to_le_bytes()));
    coded.iter().for_each(|coded| bytes.extend(coded));
    Some(bytes)
}

/// `None` unless the bytes hold `N` columns and nothing else.
pub(super) fn unpack<const N: usize>(mut bytes: &[u8]) -> Option<[Column; N]> {
    let words = bytes.split_off(..8 * N)?.as_chunks().0;
    let table: [[usize; 2]; N] =
        std::array::from_fn(|row| [0, 1].map(|entry| u32::from_le_bytes(words[2 * row + entry]) as usize));
    is_within_limit(table.iter().map(|[count, _]| *count)).then_some(())?;
    let column = |&[count, size]: &[usize; 2]| {
        let (coded, mut column) = (bytes.split_off(..size)?, vec![0; count]);
        let progress = simple_decompress_into(coded, &mut column).ok()?;
        (progress.finished && progress.n_processed == count).then(|| column.into_iter())
    };
    let columns: Vec<_> = table.iter().map(column).collect::<Option<_>>()?;
    columns.try_into().ok().filter(|_| bytes.is_empty())
}

/// Whether every number has been read.
pub(super) fn are_spent<'a>(columns: impl IntoIterator<Item = &'a Column>) -> bool {
    columns.into_iter().all(|column| column.len() == 0)
}

fn is_within_limit(counts: impl Iterator<Item = usize>) -> bool {
    counts.fold(0, usize::saturating_add) <= limits::COMPACT_NUMBERS
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    fn columns(random: &mut ChaCha8Rng) -> [Vec<i64>; 4] {
        let small = (0..700).map(|_| random.random_range(-9..9i64).pow(3)).collect();
        [vec![], vec![i64::MIN, i64::MAX, 0], vec![7; 256], small]
    }

    #[test]
    fn columns_come_back_as_they_were() {
        let columns = columns(&mut ChaCha8Rng::seed_from_u64(1));
        assert_eq!(unpack(&pack(&columns).unwrap()).unwrap().map(Vec::from_iter), columns);
    }

    #[test]
    fn a_wrong_count_or_size_is_refused() {
        let whole = pack(&columns(&mut ChaCha8Rng::seed_from_u64(2))).unwrap();
        for count in [0, 699, 701, limits::COMPACT_NUMBERS as u32, u32::MAX] {
            let mut bytes = whole.clone();
            bytes[24..28].copy_from_slice(&count.to_le_bytes());
            assert!(unpack::<4>(&bytes).is_none(), "{count}");
        }
        assert!((0..whole.len()).all(|size| unpack::<4>(&whole[..size]).is_none()));
        assert!(unpack::<4>(&[&whole[..], &[0]].concat()).is_none());
    }
}
