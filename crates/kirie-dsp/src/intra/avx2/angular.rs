//! Angular prediction of any shape, without transposition.
//!
//! The kernels take `origin`, a pointer to `ref[0]`. As in an [`Edge`], `ref[i]` lies `i` samples
//! after it for vertical directions and `i` samples before it for horizontal ones. They load up to
//! 16 bytes more than they need, on the side of greater `i`. All of that must be initialised, and
//! `dst` must hold the block.

use std::arch::x86_64::*;
use std::mem::MaybeUninit;

use kirie_picture::Sample;
use kirie_picture::internal::Aligned;

use super::{blend_bytes, blend_words, flat, small};
use crate::intra::tables::{PROJECTIONS, displacement};
use crate::intra::{CORNER, Direction, Edge, Setup};
use crate::lanes::{load_twice, split, store_lanes, twice, vector};

/// `dst` must hold the block, and the angle must be in range.
#[target_feature(enable = "avx2")]
pub(super) unsafe fn angular<S: Sample, const W: usize, const H: usize>(
    dst: &mut [S],
    stride: usize,
    edge: &Edge<S>,
    setup: Setup,
    direction: Direction,
) {
    let (dst, angle) = (dst.as_mut_ptr(), isize::from(direction.angle));
    // SAFETY: the caller vouches for the block and the angle. From the corner of an edge, the
    // kernels reach no further than 64 samples and 16 bytes; `project` writes all that they reach.
    unsafe {
        if angle == 0 {
            return flat::straight::<S, W, H>(dst, stride, edge, setup, direction.horizontal);
        }
        match (S::BYTES, W, H) {
            (_, 4, 4) => return small::predict_4x4(dst, stride, edge, direction),
            (1, 8, 8) => return small::predict_8x8(dst, stride, edge, direction),
            _ => {}
        }
        let mut line = MaybeUninit::uninit();
        let corner = edge.0.as_ptr().add(CORNER);
        if direction.horizontal {
            let origin =
                if angle > 0 { corner } else { project::<S, H, W, true>(&mut line, edge, angle) };
            if S::BYTES == 1 {
                horizontal_bytes::<W, H>(dst.cast(), stride, origin.cast(), angle);
            } else {
                horizontal_words::<W, H>(dst.cast(), stride, origin.cast(), angle);
            }
        } else {
            let origin =
                if angle > 0 { corner } else { project::<S, W, H, false>(&mut line, edge, angle) };
            if S::BYTES == 1 {
                vertical_bytes::<W, H>(dst.cast(), stride, origin.cast(), angle);
            } else {
                vertical_words::<W, H>(dst.cast(), stride, origin.cast(), angle);
            }
        }
    }
}

/// Builds the reference of a negative angle in `line`, for `LINES` lines of `LENGTH` samples, and
/// returns its origin.
///
/// Only `ref[-LINES]` to `ref[LENGTH + L - 1]` are sure to be written, where `L` samples fill a lane.
/// No kernel loads more. A negative angle displaces a line by `-LINES` to −1 samples, and loads start
/// at least one sample after that. In a vertical direction they start at `ref[x + 1]` at the latest,
/// for a column `x` of the block, and take a lane, or a vector whose columns all lie in the block. In
/// a horizontal direction they take a lane from `ref[y]` at the latest, for `y` up to `LENGTH`.
#[inline]
#[target_feature(enable = "avx2")]
fn project<S: Sample, const LENGTH: usize, const LINES: usize, const HORIZONTAL: bool>(
    line: &mut MaybeUninit<Aligned<[S; 128]>>,
    edge: &Edge<S>,
    angle: isize,
) -> *const S {
    let (per_lane, per_vector) = (16 / S::BYTES, 32 / S::BYTES);
    let main = (LENGTH + per_lane).next_multiple_of(per_vector);
    // Where the `count` entries that lie `skip` away from the corner start, in a run of 32.
    let place = |skip: usize, count: usize| if HORIZONTAL { skip } else { 32 - skip - count };
    let side = &edge.0[if HORIZONTAL { CORNER + 1 } else { CORNER - 32 }..];
    let picks = &PROJECTIONS[usize::from(HORIZONTAL)][!angle as usize & 31];
    let line = line.as_mut_ptr().cast::<S>();
    let (origin, projected) = if HORIZONTAL { (63, 64) } else { (64, 32) };
    let back = if HORIZONTAL { main - 1 } else { 0 };
    // SAFETY: `main` is at most 64, so the copy lies within its half of the line.
    unsafe {
        line.add(origin - back)
            .copy_from_nonoverlapping(edge.0[CORNER - back..][..main].as_ptr(), main)
    };
    for part in 0..LINES.div_ceil(per_vector) {
        let first = place(part * per_vector, per_vector);
        let bytes = if S::BYTES == 1 {
            vector(picks)
        } else {
            let words = _mm256_cvtepu8_epi16(split(twice(&picks[first..])).0);
            _mm256_add_epi16(
                _mm256_mullo_epi16(words, _mm256_set1_epi16(0x0202)),
                _mm256_set1_epi16(0x0100),
            )
        };
        let mut samples = _mm256_setzero_si256();
        // `ref[-i]` comes from at least `i` away from the corner, so nearer windows have no share.
        for window in 2 * part..LINES.div_ceil(per_lane) {
            let start = place(window * per_lane, per_lane);
            let inside = _mm256_sub_epi8(bytes, _mm256_set1_epi8((start * S::BYTES) as i8));
            // An index outside the window gets its top bit set, and picks zero.
            let shuffle = _mm256_adds_epu8(inside, _mm256_set1_epi8(0x70));
            samples = _mm256_or_si256(samples, _mm256_shuffle_epi8(twice(&side[start..]), shuffle));
        }
        // SAFETY: the store lies within the 32 samples next to the origin.
        unsafe { _mm256_storeu_si256(line.add(projected + first).cast(), samples) };
    }
    line.wrapping_add(origin)
}

/// One value in all words of the low lane and another in those of the high lane, times `angle`.
#[inline]
#[target_feature(enable = "avx2")]
fn multiples(angle: isize, low: i16, high: i16) -> __m256i {
    let factors = _mm256_setr_m128i(_mm_set1_epi16(low), _mm_set1_epi16(high));
    _mm256_mullo_epi16(factors, _mm256_set1_epi16(angle as i16))
}

/// The weights for [`blend_bytes`] at `positions`, in 32nds of a sample.
#[inline]
#[target_feature(enable = "avx2")]
fn byte_weights(positions: __m256i) -> __m256i {
    let fractions = _mm256_and_si256(positions, _mm256_set1_epi16(31));
    _mm256_add_epi16(_mm256_mullo_epi16(fractions, _mm256_set1_epi16(255)), _mm256_set1_epi16(32))
}

/// The fractions for [`blend_words`] at `positions`, in 32nds of a sample.
#[inline]
#[target_feature(enable = "avx2")]
fn word_fractions(positions: __m256i) -> __m256i {
    _mm256_and_si256(_mm256_slli_epi16::<10>(positions), _mm256_set1_epi16(0x7c00))
}

#[inline]
#[target_feature(enable = "avx2")]
unsafe fn vertical_bytes<const W: usize, const H: usize>(
    dst: *mut u8,
    stride: usize,
    origin: *const u8,
    angle: isize,
) {
    let rows = if W == 32 { 1 } else { 2 };
    // Both bytes of a weight count modulo 32, the first of them from 1 up.
    let one = _mm256_set1_epi16(1);
    let mut counters = _mm256_sub_epi8(byte_weights(multiples(angle, 1, rows as i16)), one);
    let advance = byte_weights(multiples(angle, rows as i16, rows as i16));
    let pairs = twice(&[0u8, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8]);
    for y in (0..H / rows).map(|step| step * rows) {
        let weights = _mm256_add_epi8(_mm256_and_si256(counters, _mm256_set1_epi8(31)), one);
        counters = _mm256_add_epi8(counters, advance);
        // SAFETY: the caller vouches for the reference and the block.
        unsafe {
            let taps = |y, x: isize| origin.offset(displacement(y, angle) + x);
            let dst = dst.add(y * stride);
            if W == 32 {
                let (near, far) =
                    (_mm256_loadu_si256(taps(y, 1).cast()), _mm256_loadu_si256(taps(y, 2).cast()));
                let low = blend_bytes(_mm256_unpacklo_epi8(near, far), weights);
                let high = blend_bytes(_mm256_unpackhi_epi8(near, far), weights);
                _mm256_storeu_si256(dst.cast(), _mm256_packus_epi16(low, high));
            } else {
                let eight = |x| {
                    let windows = _mm256_loadu2_m128i(taps(y + 1, x).cast(), taps(y, x).cast());
                    blend_bytes(_mm256_shuffle_epi8(windows, pairs), weights)
                };
                let left = eight(1);
                store_lanes(
                    dst,
                    stride,
                    W,
                    _mm256_packus_epi16(left, if W == 16 { eight(9) } else { left }),
                );
            }
        }
    }
}

#[inline]
#[target_feature(enable = "avx2")]
unsafe fn vertical_words<const W: usize, const H: usize>(
    dst: *mut u16,
    stride: usize,
    origin: *const u16,
    angle: isize,
) {
    let rows = if W >= 16 { 1 } else { 2 };
    let mut positions = multiples(angle, 1, rows as i16);
    for y in (0..H / rows).map(|step| step * rows) {
        let fractions = word_fractions(positions);
        positions = _mm256_add_epi16(positions, multiples(angle, rows as i16, rows as i16));
        // SAFETY: the caller vouches for the reference and the block.
        unsafe {
            let taps = |y, x: usize| origin.offset(displacement(y, angle) + x as isize);
            let dst = dst.add(y * stride);
            if W >= 16 {
                let load = |x| _mm256_loadu_si256(taps(y, x).cast());
                for x in (0..W / 16).map(|part| 16 * part) {
                    _mm256_storeu_si256(
                        dst.add(x).cast(),
                        blend_words(load(x + 1), load(x + 2), fractions),
                    );
                }
            } else {
                let load = |x| _mm256_loadu2_m128i(taps(y + 1, x).cast(), taps(y, x).cast());
                store_lanes(dst, stride, W, blend_words(load(1), load(2), fractions));
            }
        }
    }
}

/// Eight columns of a horizontal prediction. All rows pick the same pattern out of a window of the
/// reference that moves by one sample for each row.
#[derive(Clone, Copy)]
struct Columns {
    /// The `i` of the first `ref[i]` that the top row needs.
    first: isize,
    /// The position of each column beyond `ref[first]`, in 32nds of a sample.
    positions: __m128i,
}

impl Columns {
    #[inline]
    #[target_feature(enable = "avx2")]
    fn new<const W: usize>(x: usize, angle: isize) -> Self {
        let least = displacement(if angle < 0 { x + W.min(8) - 1 } else { x }, angle);
        let counts =
            _mm_add_epi16(_mm_setr_epi16(1, 2, 3, 4, 5, 6, 7, 8), _mm_set1_epi16(x as i16));
        let positions = _mm_mullo_epi16(counts, _mm_set1_epi16(angle as i16));
        Self {
            first: least + 1,
            positions: _mm_sub_epi16(positions, _mm_set1_epi16(32 * least as i16)),
        }
    }
}

#[inline]
#[target_feature(enable = "avx2")]
unsafe fn horizontal_bytes<const W: usize, const H: usize>(
    dst: *mut u8,
    stride: usize,
    origin: *const u8,
    angle: isize,
) {
    // A window ends at its first sample. The high lane holds the next row.
    let ends = _mm256_setr_m128i(_mm_set1_epi16(0x0e0f), _mm_set1_epi16(0x0d0e));
    let prepare = |x| {
        let Columns { first, positions } = Columns::new::<W>(x, angle);
        let positions = _mm256_broadcastsi128_si256(positions);
        let steps =
            _mm256_mullo_epi16(_mm256_srai_epi16::<5>(positions), _mm256_set1_epi16(0x0101));
        (first, _mm256_sub_epi8(ends, steps), byte_weights(positions))
    };
    for x in (0..W.div_ceil(16)).map(|part| 16 * part) {
        let (left, right) = (prepare(x), prepare(x + 8));
        for y in (0..H / 2).map(|step| 2 * step) {
            // SAFETY: the caller vouches for the reference and the block.
            unsafe {
                let eight = |(first, shuffle, weights): (isize, _, _)| {
                    let window = load_twice(origin.offset(-first - y as isize - 15));
                    blend_bytes(_mm256_shuffle_epi8(window, shuffle), weights)
                };
                let words = eight(left);
                let bytes = _mm256_packus_epi16(words, if W >= 16 { eight(right) } else { words });
                store_lanes(dst.add(y * stride + x), stride, W.min(16), bytes);
            }
        }
    }
}

#[inline]
#[target_feature(enable = "avx2")]
unsafe fn horizontal_words<const W: usize, const H: usize>(
    dst: *mut u16,
    stride: usize,
    origin: *const u16,
    angle: isize,
) {
    // The high lane holds the next eight columns or, if there are none, the lower half.
    let (rows, across, down) = if W >= 16 { (H, 8, 0) } else { (H / 2, 0, H / 2) };
    for x in (0..W.div_ceil(16)).map(|part| 16 * part) {
        let (low, high) = (Columns::new::<W>(x, angle), Columns::new::<W>(x + across, angle));
        let positions = _mm256_setr_m128i(low.positions, high.positions);
        let steps =
            _mm256_mullo_epi16(_mm256_srai_epi16::<5>(positions), _mm256_set1_epi16(0x0202));
        let shuffle = _mm256_sub_epi8(_mm256_set1_epi16(0x0f0e), steps);
        let fractions = word_fractions(positions);
        // SAFETY: the caller vouches for the reference and the block.
        unsafe {
            let window = |first: isize, y: usize| origin.offset(-first - y as isize - 7).cast();
            let taps = |y| {
                _mm256_shuffle_epi8(
                    _mm256_loadu2_m128i(window(high.first, y + down), window(low.first, y)),
                    shuffle,
                )
            };
            let mut near = taps(0);
            for y in 0..rows {
                let (dst, far) = (dst.add(y * stride + x), taps(y + 1));
                let words = blend_words(near, far, fractions);
                if W >= 16 {
                    _mm256_storeu_si256(dst.cast(), words);
                } else {
                    store_lanes(dst, down * stride, W, words);
                }
                near = far;
            }
        }
    }
}
