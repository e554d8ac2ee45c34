//! Sums over samples and over their differences. Blocks are `W` wide, and their heights are
//! multiples of 4 up to 64.

use std::arch::x86_64::*;

use kirie_picture::internal::Rows;
use kirie_picture::{Sample, Size};

use crate::cursor::Cursor;
use crate::metric::sse_in_parts;
use crate::simd::{sum_u32, sum_u64};

/// Some samples of four rows, which fill a vector or half of one.
#[derive(Clone, Copy)]
struct Piece {
    x: usize,
    y: usize,
    /// The bytes taken from each row: 32 from one row, 16 from two, or 8 or 4 from four.
    bytes: usize,
}

impl Piece {
    /// The piece must lie inside the rows at `from`.
    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn load<S: Sample>(self, from: Cursor<S>) -> __m256i {
        let from = from.right(self.x).down(self.y);
        // SAFETY: each load takes `bytes` from one of the piece's rows.
        unsafe {
            match self.bytes {
                32 => from.load(),
                16 => from.load_two_rows(16 / S::BYTES),
                8 => {
                    let row = |y| from.down(y).load();
                    _mm256_setr_epi64x(row(0), row(1), row(2), row(3))
                }
                _ => {
                    let row = |y| from.down(y).load();
                    _mm256_zextsi128_si256(_mm_setr_epi32(row(0), row(1), row(2), row(3)))
                }
            }
        }
    }
}

/// Visits the pieces that tile four rows, which are at most 16.
#[inline(always)]
fn for_each_piece<S: Sample, const W: usize>(mut visit: impl FnMut(Piece)) {
    let row_bytes = W * S::BYTES;
    for y in 0..4 {
        for vector in 0..row_bytes / 32 {
            visit(Piece { x: vector * 32 / S::BYTES, y, bytes: 32 });
        }
    }
    let piece = |bytes: usize, y| Piece { x: (row_bytes & !(2 * bytes - 1)) / S::BYTES, y, bytes };
    if row_bytes & 16 != 0 {
        visit(piece(16, 0));
        visit(piece(16, 2));
    }
    if row_bytes & 8 != 0 {
        visit(piece(8, 0));
    }
    if row_bytes & 4 != 0 {
        visit(piece(4, 0));
    }
}

/// Adds absolute differences: of bytes in 64-bit words, and of `u16` in 16-bit words, which have
/// room for 16 of them.
#[inline]
#[target_feature(enable = "avx2")]
fn add_distances<S: Sample>(sums: __m256i, a: __m256i, b: __m256i) -> __m256i {
    match S::BYTES {
        1 => _mm256_add_epi32(sums, _mm256_sad_epu8(a, b)),
        _ => _mm256_add_epi16(sums, _mm256_abs_epi16(_mm256_sub_epi16(a, b))),
    }
}

/// Turns what [`add_distances`] gathered into 32-bit words.
#[inline]
#[target_feature(enable = "avx2")]
fn widen<S: Sample>(sums: __m256i) -> __m256i {
    if S::BYTES == 1 {
        return sums;
    }
    let even = _mm256_and_si256(sums, _mm256_set1_epi32(0xffff));
    _mm256_add_epi32(even, _mm256_srli_epi32::<16>(sums))
}

/// The sum of words that came from [`widen`].
#[inline]
#[target_feature(enable = "avx2")]
fn total<S: Sample>(sums: __m256i) -> u32 {
    if S::BYTES == 1 { sum_u64(sums) as u32 } else { sum_u32(sums) }
}

/// Needs AVX2, and four rows of both blocks.
#[inline(always)]
unsafe fn sad_of_band<S: Sample, const W: usize>(a: Cursor<S>, b: Cursor<S>) -> __m256i {
    // SAFETY: the caller has AVX2, and the pieces lie inside the four rows.
    unsafe {
        let mut sums = _mm256_setzero_si256();
        for_each_piece::<S, W>(
            #[inline(always)]
            |piece| sums = add_distances::<S>(sums, piece.load(a), piece.load(b)),
        );
        widen::<S>(sums)
    }
}

#[target_feature(enable = "avx2")]
pub(super) unsafe fn sad<S: Sample, const W: usize>(a: Rows<S>, b: Rows<S>, size: Size) -> u32 {
    let (mut a, mut b) = (Cursor::reading(a), Cursor::reading(b));
    let mut sums = _mm256_setzero_si256();
    for _ in 0..size.height / 4 {
        // SAFETY: these four rows are inside the blocks.
        sums = _mm256_add_epi32(sums, unsafe { sad_of_band::<S, W>(a, b) });
        (a, b) = (a.down(4), b.down(4));
    }
    total::<S>(sums)
}

#[target_feature(enable = "avx2")]
pub(super) unsafe fn sad4<S: Sample, const W: usize>(
    a: Rows<S>,
    others: &[&[S]; 4],
    stride: usize,
    size: Size,
) -> [u32; 4] {
    let a = Cursor::reading(a);
    let mut sums = [_mm256_setzero_si256(); 4];
    for y in (0..size.height / 4).map(|stripe| 4 * stripe) {
        for (sum, other) in sums.iter_mut().zip(others) {
            let other = Cursor::reading(Rows::new(other, stride)).down(y);
            // SAFETY: these four rows are inside the blocks.
            *sum = _mm256_add_epi32(*sum, unsafe { sad_of_band::<S, W>(a.down(y), other) });
        }
    }
    let lanes = sum_each_lane(sums);
    let totals = _mm_add_epi32(_mm256_castsi256_si128(lanes), _mm256_extracti128_si256::<1>(lanes));
    // SAFETY: both types are 16 bytes of plain integers.
    unsafe { std::mem::transmute::<__m128i, [u32; 4]>(totals) }
}

/// Word `i` of each lane becomes the sum of that lane of `vectors[i]`.
#[inline]
#[target_feature(enable = "avx2")]
fn sum_each_lane(vectors: [__m256i; 4]) -> __m256i {
    let fold = |a, b| _mm256_add_epi32(_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b));
    fold(fold(vectors[0], vectors[2]), fold(vectors[1], vectors[3]))
}

/// Adds the squared differences to 32-bit words.
#[inline]
#[target_feature(enable = "avx2")]
fn add_squares<S: Sample>(sums: __m256i, a: __m256i, b: __m256i) -> __m256i {
    let square = |values| _mm256_madd_epi16(values, values);
    if S::BYTES == 2 {
        return _mm256_add_epi32(sums, square(_mm256_sub_epi16(a, b)));
    }
    let difference = |pairs| _mm256_maddubs_epi16(pairs, _mm256_set1_epi16(-0xff));
    let low = square(difference(_mm256_unpacklo_epi8(a, b)));
    let high = square(difference(_mm256_unpackhi_epi8(a, b)));
    _mm256_add_epi32(sums, _mm256_add_epi32(low, high))
}

/// A sum of squares. Those of bytes fit 32 bits; those of `u16` move to 64 bits after each stripe.
struct Squares(__m256i);

impl Squares {
    #[inline]
    #[target_feature(enable = "avx2")]
    fn add_stripe<S: Sample>(&mut self, stripe: __m256i) {
        self.0 = if S::BYTES == 1 {
            _mm256_add_epi32(self.0, stripe)
        } else {
            let even = _mm256_blend_epi32::<0xaa>(stripe, _mm256_setzero_si256());
            _mm256_add_epi64(self.0, _mm256_add_epi64(even, _mm256_srli_epi64::<32>(stripe)))
        };
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn total<S: Sample>(self) -> u64 {
        if S::BYTES == 1 { sum_u32(self.0).into() } else { sum_u64(self.0) }
    }
}

#[target_feature(enable = "avx2")]
pub(super) unsafe fn sse<S: Sample, const W: usize>(a: Rows<S>, b: Rows<S>, size: Size) -> u64 {
    let (mut a, mut b) = (Cursor::reading(a), Cursor::reading(b));
    let mut squares = Squares(_mm256_setzero_si256());
    for _ in 0..size.height / 4 {
        let mut stripe = _mm256_setzero_si256();
        // SAFETY: the pieces lie inside the blocks.
        for_each_piece::<S, W>(|piece| unsafe {
            stripe = add_squares::<S>(stripe, piece.load(a), piece.load(b));
        });
        squares.add_stripe::<S>(stripe);
        (a, b) = (a.down(4), b.down(4));
    }
    squares.total::<S>()
}

#[target_feature(enable = "avx2")]
pub(super) unsafe fn sse_of_any_size<S: Sample>(a: Rows<S>, b: Rows<S>, size: Size) -> u64 {
    // SAFETY: the blocks have this size.
    unsafe { sse_in_parts([sse::<S, 64>, sse::<S, 16>, sse::<S, 4>], a, b, size) }
}

#[target_feature(enable = "avx2")]
pub(super) unsafe fn sum_and_squares<S: Sample, const W: usize>(
    a: Rows<S>,
    size: Size,
) -> (u32, u64) {
    let zero = _mm256_setzero_si256();
    let (mut a, mut sums, mut squares) = (Cursor::reading(a), zero, Squares(zero));
    for _ in 0..size.height / 4 {
        let (mut stripe, mut stripe_squares) = (zero, zero);
        for_each_piece::<S, W>(|piece| {
            // SAFETY: the pieces lie inside the block.
            let samples = unsafe { piece.load(a) };
            stripe = add_distances::<S>(stripe, samples, zero);
            stripe_squares = add_squares::<S>(stripe_squares, samples, zero);
        });
        sums = _mm256_add_epi32(sums, widen::<S>(stripe));
        squares.add_stripe::<S>(stripe_squares);
        a = a.down(4);
    }
    (total::<S>(sums), squares.total::<S>())
}

/// Here the sides are any multiples of 8 up to 64.
#[target_feature(enable = "avx2")]
pub(super) unsafe fn sad_8x8_grid<S: Sample>(
    sads: &mut [u32; 64],
    a: Rows<S>,
    b: Rows<S>,
    size: Size,
) {
    let (a, b) = (Cursor::reading(a), Cursor::reading(b));
    let words = _mm256_set1_epi64x((size.width * S::BYTES / 8) as i64);
    let inside = |vector: usize| {
        let first = 4 * vector as i64;
        _mm256_cmpgt_epi64(words, _mm256_setr_epi64x(first, first + 1, first + 2, first + 3))
    };
    for (row, sads) in sads.as_chunks_mut::<8>().0.iter_mut().enumerate() {
        let (a, b) = (a.down(8 * row), b.down(8 * row));
        // SAFETY: only rows and columns of the blocks are loaded, and 8 `u32` make a vector.
        *sads = unsafe {
            std::mem::transmute::<__m256i, [u32; 8]>(if 8 * row >= size.height {
                _mm256_setzero_si256()
            } else if size.width == 64 {
                grid_row(a, b, |from, _| from.load())
            } else {
                grid_row(a, b, |from, vector| from.load_masked(inside(vector)))
            })
        };
    }
}

/// The SADs of eight 8×8 blocks side by side. `load` is told which vector of a row it loads.
#[inline]
#[target_feature(enable = "avx2")]
fn grid_row<S: Sample>(
    a: Cursor<S>,
    b: Cursor<S>,
    load: impl Fn(Cursor<S>, usize) -> __m256i,
) -> __m256i {
    let mut sums = [_mm256_setzero_si256(); 4];
    for y in 0..8 {
        for (vector, sum) in sums[..2 * S::BYTES].iter_mut().enumerate() {
            let at = |from: Cursor<S>| load(from.down(y).right(vector * 32 / S::BYTES), vector);
            *sum = add_distances::<S>(*sum, at(a), at(b));
        }
    }
    if S::BYTES == 1 {
        let mixed = _mm256_or_si256(sums[0], _mm256_slli_epi64::<32>(sums[1]));
        _mm256_permutevar8x32_epi32(mixed, _mm256_setr_epi32(0, 2, 4, 6, 1, 3, 5, 7))
    } else {
        for sum in &mut sums {
            *sum = _mm256_madd_epi16(*sum, _mm256_set1_epi16(1));
        }
        _mm256_permutevar8x32_epi32(sum_each_lane(sums), _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7))
    }
}
