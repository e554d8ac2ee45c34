//! Moves the samples around an edge into vectors of 16 lines and back.

use std::arch::x86_64::*;

use kirie_picture::Sample;

use crate::halves::{load_halves, store_halves};

/// # Safety
/// 16 samples must be readable at `row`.
#[inline]
#[target_feature(enable = "avx2")]
pub unsafe fn load_row<S: Sample>(row: *mut S) -> __m256i {
    // SAFETY: either branch reads 16 samples.
    unsafe {
        if S::BYTES == 1 {
            _mm256_cvtepu8_epi16(_mm_loadu_si128(row.cast()))
        } else {
            _mm256_loadu_si256(row.cast())
        }
    }
}

/// # Safety
/// 16 samples must be writable at both `rows`.
#[inline]
#[target_feature(enable = "avx2")]
pub unsafe fn store_rows<S: Sample>(rows: [*mut S; 2], [upper, lower]: [__m256i; 2]) {
    // SAFETY: either branch writes 16 samples to each row.
    unsafe {
        if S::BYTES == 1 {
            let bytes =
                _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_packus_epi16(upper, lower));
            store_halves::<16>(rows[0].cast(), rows[1].cast(), bytes);
        } else {
            _mm256_storeu_si256(rows[0].cast(), upper);
            _mm256_storeu_si256(rows[1].cast(), lower);
        }
    }
}

/// Two vertical edges of a strip, each with its 8 lines in one half of a vector.
///
/// The methods require that the four samples on either side of both edges may be read and written,
/// in 8 rows for luma and in `ROWS` rows for chroma.
#[derive(Clone, Copy)]
pub struct EdgePair<S> {
    q0: [*mut S; 2],
    stride: usize,
}

impl<S: Sample> EdgePair<S> {
    #[inline]
    pub fn new(strip: *mut S, stride: usize, columns: [usize; 2]) -> Self {
        Self { q0: [strip.wrapping_add(columns[0]), strip.wrapping_add(columns[1])], stride }
    }

    /// The addresses in row `y` that lie `reach` samples before the two edges.
    #[inline]
    fn before(self, reach: usize, y: usize) -> (*mut u8, *mut u8) {
        let address = |q0: *mut S| q0.wrapping_sub(reach).wrapping_add(y * self.stride).cast();
        (address(self.q0[0]), address(self.q0[1]))
    }

    /// The columns p3 to q3.
    #[inline]
    #[target_feature(enable = "avx2")]
    pub unsafe fn load_luma(self) -> [__m256i; 8] {
        let mut rows = [_mm256_setzero_si256(); 8];
        for (y, row) in rows.iter_mut().enumerate() {
            let (left, right) = self.before(4, y);
            // SAFETY: either branch reads the 8 samples around each edge.
            *row = unsafe {
                if S::BYTES == 1 {
                    load_halves::<8>(left, right)
                } else {
                    load_halves::<16>(left, right)
                }
            };
        }
        if S::BYTES == 2 {
            return transpose_words(rows);
        }
        let [p32, p10, q01, q23] = byte_columns(rows);
        let ([p3, p2], [p1, p0]) = (widen(p32), widen(p10));
        let ([q0, q1], [q2, q3]) = (widen(q01), widen(q23));
        [p3, p2, p1, p0, q0, q1, q2, q3]
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    pub unsafe fn store_luma(self, columns: [__m256i; 8]) {
        if S::BYTES == 2 {
            for (y, row) in transpose_words(columns).into_iter().enumerate() {
                let (left, right) = self.before(4, y);
                // SAFETY: this writes the 8 samples around each edge.
                unsafe { store_halves::<16>(left, right, row) };
            }
            return;
        }
        let pack = |x: usize| _mm256_packus_epi16(columns[x], columns[x + 2]);
        let ([p32, p10], [q01, q23]) = (zip_bytes(pack(0), pack(1)), zip_bytes(pack(4), pack(5)));
        let (p, q) = (zip_words(p32, p10), zip_words(q01, q23));
        let ([rows01, rows23], [rows45, rows67]) = (zip_dwords(p[0], q[0]), zip_dwords(p[1], q[1]));
        for (index, rows) in [rows01, rows23, rows45, rows67].into_iter().enumerate() {
            for (y, row) in [(2 * index, rows), (2 * index + 1, _mm256_unpackhi_epi64(rows, rows))]
            {
                let (left, right) = self.before(4, y);
                // SAFETY: this writes the 8 samples around each edge.
                unsafe { store_halves::<8>(left, right, row) };
            }
        }
    }

    /// The columns p1 to q1. The lines of a short strip are repeated.
    #[inline]
    #[target_feature(enable = "avx2")]
    pub unsafe fn load_chroma<const ROWS: usize>(self) -> [__m256i; 4] {
        let mut rows = [_mm256_setzero_si256(); 8];
        for (y, row) in rows.iter_mut().enumerate() {
            let (left, right) = self.before(2, y % ROWS);
            // SAFETY: either branch reads the 4 samples around each edge.
            *row = unsafe {
                if S::BYTES == 1 {
                    load_halves::<4>(left, right)
                } else {
                    load_halves::<8>(left, right)
                }
            };
        }
        if S::BYTES == 2 {
            let [p1, p0, q0, q1, ..] = transpose_words(rows);
            return [p1, p0, q0, q1];
        }
        let [p10, q01, ..] = byte_columns(rows);
        let ([p1, p0], [q0, q1]) = (widen(p10), widen(q01));
        [p1, p0, q0, q1]
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    pub unsafe fn store_chroma<const ROWS: usize>(self, [p0, q0]: [__m256i; 2]) {
        let [upper, lower] = zip_words(p0, q0);
        let pairs = if S::BYTES == 1 {
            [_mm256_packus_epi16(upper, lower); 2]
        } else {
            [
                _mm256_permute2x128_si256::<0x20>(upper, lower),
                _mm256_permute2x128_si256::<0x31>(upper, lower),
            ]
        };
        let pairs = pairs.as_ptr().cast::<[S; 2]>();
        for y in 0..ROWS {
            let (left, right) = self.before(1, y);
            // SAFETY: `pairs` starts with p0 and q0 of the 8 lines of one edge, then of the other.
            unsafe {
                left.cast::<[S; 2]>().write(pairs.add(y).read());
                right.cast::<[S; 2]>().write(pairs.add(8 + y).read());
            }
        }
    }
}

/// Turns 8 rows of 8 bytes into their columns, two to a half.
#[inline]
#[target_feature(enable = "avx2")]
fn byte_columns(rows: [__m256i; 8]) -> [__m256i; 4] {
    let pair = |y: usize| _mm256_unpacklo_epi8(rows[y], rows[y + 1]);
    let (upper, lower) = (zip_words(pair(0), pair(2)), zip_words(pair(4), pair(6)));
    let ([a, b], [c, d]) = (zip_dwords(upper[0], lower[0]), zip_dwords(upper[1], lower[1]));
    [a, b, c, d]
}

/// Transposes the 8 by 8 words in either half.
#[inline]
#[target_feature(enable = "avx2")]
fn transpose_words(rows: [__m256i; 8]) -> [__m256i; 8] {
    let four_rows = |y: usize| {
        let (upper, lower) = (zip_words(rows[y], rows[y + 1]), zip_words(rows[y + 2], rows[y + 3]));
        let ([a, b], [c, d]) = (zip_dwords(upper[0], lower[0]), zip_dwords(upper[1], lower[1]));
        [a, b, c, d]
    };
    let (upper, lower) = (four_rows(0), four_rows(4));
    let mut columns = rows;
    for index in 0..4 {
        columns[2 * index] = _mm256_unpacklo_epi64(upper[index], lower[index]);
        columns[2 * index + 1] = _mm256_unpackhi_epi64(upper[index], lower[index]);
    }
    columns
}

#[inline]
#[target_feature(enable = "avx2")]
fn widen(bytes: __m256i) -> [__m256i; 2] {
    zip_bytes(bytes, _mm256_setzero_si256())
}

#[inline]
#[target_feature(enable = "avx2")]
fn zip_bytes(a: __m256i, b: __m256i) -> [__m256i; 2] {
    [_mm256_unpacklo_epi8(a, b), _mm256_unpackhi_epi8(a, b)]
}

#[inline]
#[target_feature(enable = "avx2")]
fn zip_words(a: __m256i, b: __m256i) -> [__m256i; 2] {
    [_mm256_unpacklo_epi16(a, b), _mm256_unpackhi_epi16(a, b)]
}

#[inline]
#[target_feature(enable = "avx2")]
fn zip_dwords(a: __m256i, b: __m256i) -> [__m256i; 2] {
    [_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b)]
}
