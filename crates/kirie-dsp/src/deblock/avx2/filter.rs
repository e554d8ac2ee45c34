//! The decisions and filters for 16 lines of up to 12 bits.
//!
//! Results for `u8` samples are not clipped here, because packing them to bytes does that.

use std::arch::x86_64::{
    __m256i, _mm256_abs_epi16 as abs, _mm256_add_epi16 as add, _mm256_and_si256 as and,
    _mm256_andnot_si256 as and_not, _mm256_avg_epu16 as average, _mm256_cmpeq_epi16,
    _mm256_cmpgt_epi16 as greater, _mm256_max_epi16 as max, _mm256_min_epi16 as min,
    _mm256_movemask_epi8, _mm256_mulhrs_epi16, _mm256_mullo_epi16 as multiply,
    _mm256_set1_epi16 as splat, _mm256_set1_epi64x, _mm256_setr_epi64x,
    _mm256_setzero_si256 as zero, _mm256_shuffle_epi8, _mm256_slli_epi16 as shift_left,
    _mm256_srai_epi16 as shift_right, _mm256_srli_epi16, _mm256_sub_epi16 as sub,
};
use std::hint::black_box;

use kirie_picture::Sample;

use crate::deblock::Segment;

/// The contents of four segments, scaled to the bit depth and repeated for each line.
#[derive(Clone, Copy)]
pub struct Thresholds {
    tc: __m256i,
    beta: __m256i,
    /// Masks of the lines whose p and q side may change.
    changes: [__m256i; 2],
    highest_sample: __m256i,
}

impl Thresholds {
    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn new<S: Sample>(segments: [Segment; 4], depth: u8) -> Self {
        let packed =
            segments.iter().rev().fold(0, |bits, segment| bits << 16 | i64::from(segment.0));
        let bits =
            _mm256_shuffle_epi8(_mm256_set1_epi64x(packed), word_for_each_segment([0, 1, 2, 3]));
        let scale = if S::BYTES == 1 { 1 } else { 1 << (depth - 8) };
        let lacks = |flag: u16| _mm256_cmpeq_epi16(and(bits, splat(flag as i16)), zero());
        Self {
            tc: multiply(and(bits, splat(Segment::TC_MASK as i16)), splat(scale)),
            beta: multiply(_mm256_srli_epi16::<{ Segment::BETA_SHIFT }>(bits), splat(scale)),
            changes: [lacks(Segment::SPARES_P), lacks(Segment::SPARES_Q)],
            highest_sample: splat(256 * scale - 1),
        }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn clip<S: Sample>(&self, samples: __m256i) -> __m256i {
        if S::BYTES == 1 { samples } else { min(max(samples, zero()), self.highest_sample) }
    }
}

/// Filters the samples p3 to q3 (8.7.2.5.3, 8.7.2.5.6, 8.7.2.5.7), and stores them if any changes.
#[inline]
#[target_feature(enable = "avx2")]
pub fn filter_luma<S: Sample>(
    lines: [__m256i; 8],
    thresholds: Thresholds,
    OuterLines([first, last]): OuterLines,
    store: impl FnOnce([__m256i; 8]),
) {
    let Thresholds { tc, beta, changes, .. } = thresholds;
    let first_line = |values| _mm256_shuffle_epi8(values, first);
    let last_line = |values| _mm256_shuffle_epi8(values, last);
    let [p3, p2, p1, p0, q0, q1, q2, q3] = lines;
    let (mut p, mut q) = ([p0, p1, p2, p3], [q0, q1, q2, q3]);

    let (line_dp, line_dq) = (curvature(p), curvature(q));
    let dp = add(first_line(line_dp), last_line(line_dp));
    let dq = add(first_line(line_dq), last_line(line_dq));
    let filtered = greater(beta, add(dp, dq));
    if !any(filtered) {
        return;
    }

    let step = sub(q0, p0);
    let is_straight = greater(shift_right::<2>(beta), shift_left::<1>(add(line_dp, line_dq)));
    let is_level = greater(shift_right::<3>(beta), add(abs(sub(p3, p0)), abs(sub(q3, q0))));
    let is_small = greater(rounded_shift::<1>(multiply(tc, splat(5))), abs(step));
    let is_smooth = and(and(is_straight, is_level), and(is_small, filtered));
    let strong = and(first_line(is_smooth), last_line(is_smooth));
    let weak = and_not(strong, filtered);

    // Each filter leaves the lines of the other as they are, so they can run one after the other.
    if any(strong) {
        let bound = and(add(tc, tc), strong);
        (p, q) =
            (strong_side(p, q, and(bound, changes[0])), strong_side(q, p, and(bound, changes[1])));
    }
    if any(weak) {
        // (9 a - 3 b + 8) >> 4 as 3/16 of (3 a - b), which fits a lane at 12 bits.
        let slope = sub(add(add(step, step), step), sub(q1, p1));
        let delta = _mm256_mulhrs_epi16(slope, splat(3 << 11));
        let weak = and(weak, greater(multiply(tc, splat(10)), abs(delta)));
        let delta = limit(delta, tc);
        let flat = shift_right::<3>(add(beta, shift_right::<1>(beta)));
        let filter_side = |side: &mut [__m256i; 4], delta, changes, curvature| {
            let changes = and(weak, changes);
            let bound = and(shift_right::<1>(tc), and(changes, greater(flat, curvature)));
            let second = shift_right::<1>(add(sub(average(side[2], side[0]), side[1]), delta));
            side[0] = thresholds.clip::<S>(add(side[0], and(delta, changes)));
            side[1] = thresholds.clip::<S>(add(side[1], limit(second, bound)));
        };
        filter_side(&mut p, delta, changes[0], dp);
        filter_side(&mut q, sub(zero(), delta), changes[1], dq);
    }
    store([p3, p[2], p[1], p[0], q[0], q[1], q[2], q3]);
}

/// The new p0 and q0 for the samples p1 to q1 (8.7.2.5.8).
#[inline]
#[target_feature(enable = "avx2")]
pub fn filter_chroma<S: Sample>(
    [p1, p0, q0, q1]: [__m256i; 4],
    thresholds: Thresholds,
) -> [__m256i; 2] {
    let slope = add(shift_left::<2>(sub(q0, p0)), sub(p1, q1));
    let delta = limit(rounded_shift::<3>(slope), thresholds.tc);
    [
        thresholds.clip::<S>(add(p0, and(delta, thresholds.changes[0]))),
        thresholds.clip::<S>(sub(q0, and(delta, thresholds.changes[1]))),
    ]
}

#[inline]
#[target_feature(enable = "avx2")]
fn strong_side(near: [__m256i; 4], far: [__m256i; 4], bound: __m256i) -> [__m256i; 4] {
    let three = add(add(near[0], far[0]), near[1]);
    let four = add(three, near[2]);
    let outer = add(near[2], near[3]);
    let towards = |old, new| min(max(new, sub(old, bound)), add(old, bound));
    [
        towards(near[0], rounded_shift::<3>(add(add(three, four), far[1]))),
        towards(near[1], rounded_shift::<2>(four)),
        towards(near[2], rounded_shift::<3>(add(add(outer, outer), four))),
        near[3],
    ]
}

#[inline]
#[target_feature(enable = "avx2")]
fn curvature(side: [__m256i; 4]) -> __m256i {
    abs(sub(add(side[2], side[0]), add(side[1], side[1])))
}

#[inline]
#[target_feature(enable = "avx2")]
fn limit(value: __m256i, bound: __m256i) -> __m256i {
    min(max(value, sub(zero(), bound)), bound)
}

#[inline]
#[target_feature(enable = "avx2")]
fn rounded_shift<const BITS: u32>(value: __m256i) -> __m256i {
    _mm256_mulhrs_epi16(value, splat(1 << (15 - BITS)))
}

#[inline]
#[target_feature(enable = "avx2")]
fn any(mask: __m256i) -> bool {
    _mm256_movemask_epi8(mask) != 0
}

/// The byte shuffles that give all lines of each segment the value of its first and its last line.
#[derive(Clone, Copy)]
pub struct OuterLines([__m256i; 2]);

impl OuterLines {
    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn new() -> Self {
        // If the compiler sees the patterns, it splits each shuffle into two.
        Self(black_box([word_for_each_segment([0, 4, 0, 4]), word_for_each_segment([3, 7, 3, 7])]))
    }
}

/// The byte shuffle that fills each segment with one word of its half of the vector.
#[inline]
#[target_feature(enable = "avx2")]
fn word_for_each_segment([a, b, c, d]: [i64; 4]) -> __m256i {
    let repeated = |word: i64| (0x0100 + 0x0202 * word) * 0x0001_0001_0001_0001;
    _mm256_setr_epi64x(repeated(a), repeated(b), repeated(c), repeated(d))
}
