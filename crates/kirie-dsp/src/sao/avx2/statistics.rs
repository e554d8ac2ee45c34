//! The statistics, gathered in strips that are one vector wide.
//!
//! Both kernels require sides from 1 to 64, and rows that hold the block widened to whole strips.

use std::arch::x86_64::*;
use std::mem::{self, MaybeUninit};

use kirie_picture::internal::Rows;
use kirie_picture::{Sample, Size};

use super::lanes::{band_of, difference, flip_range, shape, splat};
use crate::sao::{EdgeClass, MAX_SIDE, STRIP_BYTES, SaoSums};

/// The rows of a strip that share a range of bands. Fewer rows span fewer bands, but cost more sums.
const TILE_ROWS: usize = 16;

#[target_feature(enable = "avx2")]
pub unsafe fn edge<S: Sample>(
    original: Rows<S>,
    decoded: Rows<S>,
    size: Size,
) -> [[SaoSums; 4]; 4] {
    let categories = [splat::<S>(-2), splat::<S>(-1), splat::<S>(1), splat::<S>(2)];
    let mut by_class = [_mm256_setzero_si256(); 4];
    let mut errors = [MaybeUninit::uninit(); MAX_SIDE];
    let errors = &mut errors[..size.height];
    for x in (0..size.width).step_by(STRIP_BYTES / S::BYTES) {
        for (y, slot) in errors.iter_mut().enumerate() {
            // SAFETY: the strip is readable, in `decoded` inside the border.
            slot.write(unsafe { error::<S>(load(original, x, y), load(decoded, x + 1, y + 1)) });
        }
        // Lanes outside the block get the shape 0, which is no category.
        let unit = _mm256_andnot_si256(lanes_from::<S>(size.width - x), splat::<S>(1));
        for (sums, class) in by_class.iter_mut().zip(EdgeClass::ALL) {
            let [before, centre, after] = class.taps(decoded.stride);
            let mut tally = Tally::new(categories);
            for (y, error) in errors.iter().enumerate() {
                // SAFETY: the taps reach no further than the border, and the errors were written.
                unsafe {
                    let taps = [
                        load(decoded, x + before, y),
                        load(decoded, x + centre, y),
                        load(decoded, x + after, y),
                    ];
                    tally.add::<S>(shape::<S>(taps, unit), error.assume_init());
                }
            }
            *sums = _mm256_add_epi32(*sums, tally.sums::<S>());
        }
    }
    // SAFETY: `SaoSums` is two `i32` in the order that `Tally::sums` gives them.
    unsafe { mem::transmute(by_class) }
}

/// Looks, in each tile, only at the bands from its lowest to its highest, four at a time.
#[target_feature(enable = "avx2")]
pub unsafe fn band<S: Sample>(
    original: Rows<S>,
    decoded: Rows<S>,
    size: Size,
    depth: u8,
) -> [SaoSums; 32] {
    let mut by_band = [SaoSums::default(); 32];
    let mut tile = [MaybeUninit::uninit(); TILE_ROWS];
    for top in (0..size.height).step_by(TILE_ROWS) {
        let tile = &mut tile[..TILE_ROWS.min(size.height - top)];
        for x in (0..size.width).step_by(STRIP_BYTES / S::BYTES) {
            // Lanes outside the block get all bits set: no band, and neither lowest nor highest.
            let outside = lanes_from::<S>(size.width - x);
            let (mut lowest, mut highest) = (splat::<S>(-1), splat::<S>(0));
            for (y, slot) in (top..).zip(tile.iter_mut()) {
                // SAFETY: the strip is readable.
                let (original, decoded) = unsafe { (load(original, x, y), load(decoded, x, y)) };
                let bands = _mm256_or_si256(band_of::<S>(decoded, depth), outside);
                (lowest, highest) =
                    (_mm256_min_epu8(lowest, bands), _mm256_max_epi8(highest, bands));
                slot.write((bands, error::<S>(original, decoded)));
            }
            let last = 31 - least::<S>(_mm256_xor_si256(highest, splat::<S>(31)));
            // Starting lower where that adds no pass keeps every group of four inside the table.
            let mut first = least::<S>(lowest);
            first = first.min(28 - (last - first) / 4 * 4);
            while first <= last {
                let band = |index: usize| splat::<S>((first + index) as i16);
                let mut tally = Tally::new([band(0), band(1), band(2), band(3)]);
                for slot in tile.iter() {
                    // SAFETY: every row of the tile was written above.
                    let (bands, error) = unsafe { slot.assume_init() };
                    tally.add::<S>(bands, error);
                }
                let sums = by_band[first..first + 4].as_mut_ptr().cast();
                // SAFETY: four `SaoSums` are eight `i32` in the order that `Tally::sums` gives them.
                unsafe {
                    _mm256_storeu_si256(
                        sums,
                        _mm256_add_epi32(_mm256_loadu_si256(sums), tally.sums::<S>()),
                    )
                };
                first += 4;
            }
        }
    }
    by_band
}

/// Running sums of the lanes that hold one of four keys, for up to 64 vectors.
struct Tally {
    keys: [__m256i; 4],
    counts: [__m256i; 4],
    /// In lanes twice as wide as a sample.
    errors: [__m256i; 4],
}

impl Tally {
    #[inline]
    #[target_feature(enable = "avx2")]
    fn new(keys: [__m256i; 4]) -> Self {
        let zeros = [_mm256_setzero_si256(); 4];
        Self { keys, counts: zeros, errors: zeros }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn add<S: Sample>(&mut self, keys: __m256i, error: __m256i) {
        for index in 0..4 {
            let (count, sum) = (&mut self.counts[index], &mut self.errors[index]);
            // A match is -1, so subtracting it counts, and multiplying by it selects.
            if S::BYTES == 1 {
                let matches = _mm256_cmpeq_epi8(keys, self.keys[index]);
                *count = _mm256_sub_epi8(*count, matches);
                *sum = _mm256_sub_epi16(*sum, _mm256_maddubs_epi16(error, matches));
            } else {
                let matches = _mm256_cmpeq_epi16(keys, self.keys[index]);
                *count = _mm256_sub_epi16(*count, matches);
                *sum = _mm256_sub_epi32(*sum, _mm256_madd_epi16(error, matches));
            }
        }
    }

    /// The count and the sum of the differences for each key in turn, as eight `i32`.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn sums<S: Sample>(&self) -> __m256i {
        // Each half becomes two partial pairs of count and sum.
        let partial = |index: usize| {
            let (mut count, mut sum) = (self.counts[index], self.errors[index]);
            if S::BYTES == 1 {
                count = _mm256_sad_epu8(count, _mm256_setzero_si256());
                sum = _mm256_madd_epi16(sum, _mm256_set1_epi16(1));
                sum = _mm256_sub_epi32(sum, _mm256_slli_epi32::<7>(count));
            } else {
                count = _mm256_madd_epi16(count, _mm256_set1_epi16(1));
                count = _mm256_add_epi32(count, _mm256_srli_epi64::<32>(count));
            }
            _mm256_blend_epi32::<0xaa>(count, _mm256_add_epi32(sum, _mm256_slli_epi64::<32>(sum)))
        };
        let join =
            |a, b| _mm256_add_epi32(_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b));
        let (low, high) = (join(partial(0), partial(1)), join(partial(2), partial(3)));
        _mm256_add_epi32(
            _mm256_blend_epi32::<0xf0>(low, high),
            _mm256_permute2x128_si256::<0x21>(low, high),
        )
    }
}

/// Original minus decoded. Bytes carry a bias of 128, which [`Tally::sums`] takes off again.
#[inline]
#[target_feature(enable = "avx2")]
fn error<S: Sample>(original: __m256i, decoded: __m256i) -> __m256i {
    flip_range::<S>(difference::<S>(original, decoded))
}

/// A mask of the lanes from `first` (up to 64) onwards.
#[inline]
#[target_feature(enable = "avx2")]
fn lanes_from<S: Sample>(first: usize) -> __m256i {
    let bytes = _mm256_setr_epi64x(
        0x0706_0504_0302_0100,
        0x0f0e_0d0c_0b0a_0908,
        0x1716_1514_1312_1110,
        0x1f1e_1d1c_1b1a_1918,
    );
    _mm256_cmpgt_epi8(bytes, _mm256_set1_epi8((first * S::BYTES - 1) as i8))
}

/// The least of the unsigned lanes.
#[inline]
#[target_feature(enable = "avx2")]
fn least<S: Sample>(lanes: __m256i) -> usize {
    let words =
        if S::BYTES == 1 { _mm256_min_epu8(lanes, _mm256_srli_epi16::<8>(lanes)) } else { lanes };
    let words = _mm_min_epu16(_mm256_castsi256_si128(words), _mm256_extracti128_si256::<1>(words));
    _mm_extract_epi16::<0>(_mm_minpos_epu16(words)) as usize
}

/// # Safety
/// `rows` must hold a whole vector from (`x`, `y`).
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn load<S>(rows: Rows<S>, x: usize, y: usize) -> __m256i {
    // SAFETY: the caller's promise.
    unsafe { _mm256_loadu_si256(rows.data.as_ptr().add(y * rows.stride + x).cast()) }
}
