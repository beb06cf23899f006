//! Moves between records in memory and vector lanes.

use fearless_simd::{f32x4, f32x8, prelude::*};
use glam::Vec3A;

use crate::LANES;
use crate::vector::Vector;

/// Interleaves two registers within each of their halves. Such moves are the cheapest that there are.
#[inline(always)]
fn zip<S: Simd>(a: f32x8<S>, b: f32x8<S>) -> (f32x8<S>, f32x8<S>) {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = a.simd.level().as_avx2() {
        use std::arch::x86_64::{__m256, _mm256_unpackhi_ps, _mm256_unpacklo_ps};
        fearless_simd::kernel!(
            #[inline(always)]
            fn unpack(_avx2: Avx2, a: __m256, b: __m256) -> (__m256, __m256) {
                (_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b))
            }
        );
        let (low, high) = unpack(avx2, a.into(), b.into());
        return (low.simd_into(a.simd), high.simd_into(a.simd));
    }
    let (a, b) = (a.split(), b.split());
    let (first, second) = (a.0.interleave(b.0), a.1.interleave(b.1));
    (first.0.combine(second.0), first.1.combine(second.1))
}

/// Transposes each half of four registers on its own.
#[inline(always)]
fn transpose_halves<S: Simd>([a, b, c, d]: [f32x8<S>; 4]) -> [f32x8<S>; 4] {
    let ((low_ac, high_ac), (low_bd, high_bd)) = (zip(a, c), zip(b, d));
    let ((x, y), (z, w)) = (zip(low_ac, low_bd), zip(high_ac, high_bd));
    [x, y, z, w]
}

/// The columns of eight records of four numbers.
#[inline(always)]
pub fn from_quads<S: Simd>(simd: S, quad: impl Fn(usize) -> [f32; 4]) -> [f32x8<S>; 4] {
    let mut twos = [f32x8::splat(simd, 0.0); 4];
    for lane in 0..4 {
        twos[lane] = f32x4::load_array(simd, quad(lane)).combine(f32x4::load_array(simd, quad(lane + 4)));
    }
    transpose_halves(twos)
}

/// The reverse of [`from_quads`], for vectors.
#[inline(always)]
pub fn to_quads<S: Simd>(Vector(x, y, z): Vector<f32x8<S>>, mut put: impl FnMut(usize, Vec3A)) {
    let twos = transpose_halves([x, y, z, z]);
    for lane in 0..4 {
        let (first, second) = twos[lane].split();
        put(lane, bytemuck::cast(*first));
        put(lane + 4, bytemuck::cast(*second));
    }
}

/// The vectors at some indices, one to a lane.
#[inline(always)]
pub fn gather<S: Simd>(simd: S, indices: &[u32; LANES], vector: impl Fn(u32) -> Vec3A) -> Vector<f32x8<S>> {
    let [x, y, z, _] = from_quads(simd, |lane| bytemuck::cast(vector(indices[lane])));
    Vector(x, y, z)
}

/// The reverse of [`gather`].
#[inline(always)]
pub fn scatter<S: Simd>(values: Vector<f32x8<S>>, vectors: &mut [Vec3A], indices: &[u32; LANES]) {
    to_quads(values, |lane, value| vectors[indices[lane] as usize] = value);
}
