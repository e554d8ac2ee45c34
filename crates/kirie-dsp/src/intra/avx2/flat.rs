//! The predictions without a slant: planar, DC, horizontal and vertical.

use std::arch::x86_64::*;

use kirie_picture::Sample;

use crate::intra::{CORNER, Edge, Setup, portable};
use crate::lanes::{load_lane, load_words, split, store_lane, store_words, twice, vector};

/// The 16 samples from `start` on, as words.
#[inline]
#[target_feature(enable = "avx2")]
fn words<S: Sample>(edge: &Edge<S>, start: usize) -> __m256i {
    // SAFETY: the slice has 16 samples.
    unsafe { load_words(edge.0[start..][..16].as_ptr(), 0, 16) }
}

/// The column and the row of each of 16 samples in rows of `width`.
const fn coordinates(width: usize) -> [[i16; 16]; 2] {
    let mut table = [[0; 16]; 2];
    let mut index = 0;
    while index < 16 {
        (table[0][index], table[1][index]) = ((index % width) as i16, (index / width) as i16);
        index += 1;
    }
    table
}

/// `dst` must hold the block.
#[target_feature(enable = "avx2")]
pub(super) unsafe fn planar<S: Sample, const W: usize, const H: usize>(
    dst: &mut [S],
    stride: usize,
    edge: &Edge<S>,
    setup: Setup,
) {
    // With the common factor of both sides taken out, the sum has `shift` bits more than a sample.
    let longer = W.max(H);
    let shift = longer.ilog2() + 1;
    if S::BYTES > 1 && u32::from(setup.depth) + shift > 16 {
        return portable::planar(dst, stride, edge, setup);
    }
    let splat = |value: usize| _mm256_set1_epi16(value as i16);
    let times = |a, b| _mm256_mullo_epi16(a, b);
    let (width, rows) = (W.min(16), 16usize.div_ceil(W));
    let [xs, ys] = &const { coordinates(W) };
    let (xs, ys) = (vector(xs), vector(ys));
    let (right, below) = (splat(edge.above(W) as usize), splat(edge.left(H) as usize));
    // Picks the left neighbour of each row out of a window that starts at that of the last row.
    let backwards = _mm256_sub_epi16(splat(rows - 1), ys);
    let pick_left = match S::BYTES {
        1 => _mm256_or_si256(backwards, splat(0x8000)),
        _ => _mm256_add_epi16(times(backwards, splat(0x0202)), splat(0x0100)),
    };

    let mut parts = [[_mm256_setzero_si256(); 3]; 2];
    let parts = &mut parts[..W.div_ceil(16)];
    for (part, state) in parts.iter_mut().enumerate() {
        let above = words(edge, CORNER + 1 + 16 * part);
        let above = match W {
            4 => _mm256_broadcastq_epi64(split(above).0),
            8 => _mm256_broadcastsi128_si256(split(above).0),
            _ => above,
        };
        let right_weights = times(_mm256_add_epi16(xs, splat(16 * part + 1)), splat(longer / W));
        let slope = times(_mm256_sub_epi16(below, above), splat(longer / H));
        let start = times(_mm256_add_epi16(above, splat(1)), splat(longer));
        let vertical = _mm256_add_epi16(start, times(slope, _mm256_add_epi16(ys, splat(1))));
        let sums = _mm256_add_epi16(vertical, times(right, right_weights));
        *state = [sums, times(slope, splat(rows)), _mm256_sub_epi16(splat(longer), right_weights)];
    }
    for y in (0..H / rows).map(|step| step * rows) {
        let left = _mm256_shuffle_epi8(twice(&edge.0[CORNER - y - rows..]), pick_left);
        for (part, [sums, step, left_weights]) in parts.iter_mut().enumerate() {
            let total = _mm256_add_epi16(*sums, times(left, *left_weights));
            let samples = _mm256_srl_epi16(total, _mm_cvtsi32_si128(shift as i32));
            // SAFETY: the caller vouches for the block, and these samples lie inside it.
            unsafe {
                store_words(dst.as_mut_ptr().add(y * stride + 16 * part), stride, width, samples)
            };
            *sums = _mm256_add_epi16(*sums, *step);
        }
    }
}

/// Partial sums, in doublewords, of the `N` samples from `start` on.
#[inline]
#[target_feature(enable = "avx2")]
fn partial_sums<S: Sample, const N: usize>(edge: &Edge<S>, start: usize) -> __m128i {
    let mut sums = _mm_setzero_si128();
    for samples in edge.0[start..][..N].chunks_exact(N.min(16 / S::BYTES)) {
        // SAFETY: the load covers just the slice.
        let lane = unsafe { load_lane(samples.as_ptr(), samples.len()) };
        let more = match S::BYTES {
            1 => _mm_sad_epu8(lane, _mm_setzero_si128()),
            _ => _mm_madd_epi16(lane, _mm_set1_epi16(1)),
        };
        sums = _mm_add_epi32(sums, more);
    }
    sums
}

/// `dst` must hold the block.
#[target_feature(enable = "avx2")]
pub(super) unsafe fn dc<S: Sample, const W: usize, const H: usize>(
    dst: &mut [S],
    stride: usize,
    edge: &Edge<S>,
    setup: Setup,
) {
    let (above, left) =
        (partial_sums::<S, W>(edge, CORNER + 1), partial_sums::<S, H>(edge, CORNER - H));
    let (sums, count) = match W.cmp(&H) {
        std::cmp::Ordering::Less => (left, H),
        std::cmp::Ordering::Equal => (_mm_add_epi32(above, left), W + H),
        std::cmp::Ordering::Greater => (above, W),
    };
    let sums = _mm_add_epi32(sums, _mm_unpackhi_epi64(sums, sums));
    let sum = _mm_cvtsi128_si32(_mm_add_epi32(sums, _mm_srli_epi64::<32>(sums)));
    let mean = (sum + count as i32 / 2) >> count.ilog2();
    let dst = dst.as_mut_ptr();
    // SAFETY: the caller vouches for the block.
    unsafe {
        for y in 0..H {
            dst.add(y * stride).cast::<[S; W]>().write([S::from_i32(mean); W]);
        }
        if setup.filter_boundary {
            let bias = _mm256_set1_epi16((3 * mean + 2) as i16);
            let blend = |neighbours| _mm256_srli_epi16::<2>(_mm256_add_epi16(neighbours, bias));
            filter_row::<S, W>(dst, edge, blend);
            filter_column::<S, H>(dst, stride, edge, blend);
            *dst = S::from_i32((edge.left(0) + 2 * mean + edge.above(0) + 2) >> 2);
        }
    }
}

/// Angle 0. `dst` must hold the block.
#[inline(never)]
#[target_feature(enable = "avx2")]
pub(super) unsafe fn straight<S: Sample, const W: usize, const H: usize>(
    dst: *mut S,
    stride: usize,
    edge: &Edge<S>,
    setup: Setup,
    horizontal: bool,
) {
    let corner = _mm256_set1_epi16(edge.0[CORNER].to_i32() as i16);
    let base = _mm256_set1_epi16(if horizontal { edge.left(0) } else { edge.above(0) } as i16);
    let follow = |neighbours| {
        let sum =
            _mm256_add_epi16(base, _mm256_srai_epi16::<1>(_mm256_sub_epi16(neighbours, corner)));
        let highest = _mm256_set1_epi16(((1 << setup.depth) - 1) as i16);
        if S::BYTES == 1 {
            sum
        } else {
            _mm256_min_epi16(_mm256_max_epi16(sum, _mm256_setzero_si256()), highest)
        }
    };
    // SAFETY: the caller vouches for the block, and an edge has `W` samples after its corner.
    unsafe {
        let row = |y: usize| dst.add(y * stride).cast::<[S; W]>();
        if horizontal {
            for y in 0..H {
                row(y).write([edge.0[CORNER - 1 - y]; W]);
            }
            if setup.filter_boundary {
                filter_row::<S, W>(dst, edge, follow);
            }
        } else {
            let above = edge.0.as_ptr().add(CORNER + 1).cast::<[S; W]>().read();
            for y in 0..H {
                row(y).write(above);
            }
            if setup.filter_boundary {
                filter_column::<S, H>(dst, stride, edge, follow);
            }
        }
    }
}

/// Sets the first row, which `dst` must hold, to `filter` of the neighbours above.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn filter_row<S: Sample, const W: usize>(
    dst: *mut S,
    edge: &Edge<S>,
    filter: impl Fn(__m256i) -> __m256i,
) {
    for x in (0..W.div_ceil(16)).map(|part| 16 * part) {
        let filtered = filter(words(edge, CORNER + 1 + x));
        let low = split(filtered).0;
        // SAFETY: the caller vouches for `W` samples.
        unsafe {
            if W >= 16 {
                store_words(dst.add(x), 0, 16, filtered);
            } else {
                store_lane(dst, W, if S::BYTES == 1 { _mm_packus_epi16(low, low) } else { low });
            }
        }
    }
}

/// Sets the first column, which `dst` must hold, to `filter` of the neighbours to the left.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn filter_column<S: Sample, const H: usize>(
    dst: *mut S,
    stride: usize,
    edge: &Edge<S>,
    filter: impl Fn(__m256i) -> __m256i,
) {
    let count = H.min(16);
    for top in (0..H / count).map(|part| count * part) {
        let mut upwards = [S::default(); 16];
        // SAFETY: `upwards` has 16 samples, and the caller vouches for `H` rows.
        unsafe {
            store_words(upwards.as_mut_ptr(), 0, 16, filter(words(edge, CORNER - top - count)));
            for y in 0..count {
                *dst.add((top + y) * stride) = upwards[count - 1 - y];
            }
        }
    }
}
