//! Moves the columns around a vertical edge into vectors of words and back.

use kirie_picture::Sample;

use crate::cursor::Cursor;
use crate::vector::{V, unrolled, vectors};

/// The first 4 or 8 `COLUMNS` of 4 or 8 `ROWS`, which `from` must hold.
#[inline(always)]
pub unsafe fn load<S: Sample, const COLUMNS: usize, const ROWS: usize>(
    mut from: Cursor<S>,
) -> [V; 8] {
    // SAFETY: the caller vouches for these rows.
    let rows = vectors!(8, ROWS, |_y| unsafe { from.advance(1).get(COLUMNS) });
    if S::BYTES == 2 {
        return transpose_words(rows);
    }
    let pairs = vectors!(4, |y| rows[2 * y].zip8(rows[2 * y + 1])[0]);
    let (upper, lower) = (pairs[0].zip16(pairs[1]), pairs[2].zip16(pairs[3]));
    vectors!(8, |x| upper[x / 4].zip32(lower[x / 4])[x / 2 % 2].widen_u8()[x % 2])
}

/// `to` must hold 8 columns of 8 rows.
#[inline(always)]
pub unsafe fn store_luma<S: Sample>(mut to: Cursor<S>, columns: [V; 8]) {
    let rows = if S::BYTES == 2 {
        transpose_words(columns)
    } else {
        let side = |x: usize| {
            let [left, right] =
                columns[x].pack_u8(columns[x + 2]).zip8(columns[x + 1].pack_u8(columns[x + 3]));
            left.zip16(right)
        };
        let (p, q) = (side(0), side(4));
        vectors!(8, |y| {
            let two_rows = p[y / 4].zip32(q[y / 4])[y / 2 % 2];
            if y % 2 == 0 { two_rows } else { two_rows.high_half() }
        })
    };
    // SAFETY: the caller vouches for these rows.
    unrolled!(8, |y| unsafe { to.advance(1).put(8, rows[y]) });
}

/// `to` must hold 2 columns of `ROWS` rows.
#[inline(always)]
pub unsafe fn store_chroma<S: Sample, const ROWS: usize>(mut to: Cursor<S>, [p0, q0]: [V; 2]) {
    let [upper, lower] = p0.zip16(q0);
    // SAFETY: the caller vouches for these rows, and each store writes two samples.
    unrolled!(ROWS, |y| unsafe {
        match S::BYTES {
            1 => to.advance(1).store(upper.pack_u8(lower).to_words()[y]),
            _ => to.advance(1).store([upper, lower][y / 4].to_u32s()[y % 4]),
        }
    });
}

#[inline(always)]
fn transpose_words(rows: [V; 8]) -> [V; 8] {
    let round = |rows: [V; 8]| vectors!(8, |y| rows[y / 2].zip16(rows[y / 2 + 4])[y % 2]);
    round(round(round(rows)))
}
