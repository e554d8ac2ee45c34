//! The band and edge filters, for samples of up to 12 bits and offsets that fit a byte.
//!
//! Both require a block that fits its rows, with sides from 1 to 64 and a width in fours.

use kirie_picture::internal::{Rows, RowsMut};
use kirie_picture::{Sample, Size};

use super::{band_of, shape, splat, subtract};
use crate::cursor::Cursor;
use crate::sao::EdgeClass;
use crate::vector::{V, unrolled, vectors};

pub unsafe fn band<S: Sample>(
    mut samples: RowsMut<S>,
    size: Size,
    first_band: u8,
    [a, b, c, d]: [i16; 4],
    depth: u8,
) {
    let (table, samples) = (table::<S>([a, b, c, d, 0]), Cursor::writing(&mut samples));
    let first = splat::<S>(i16::from(first_band) << if S::BYTES == 1 { 3 } else { depth - 5 });
    let filter = |[samples]: [V; 1]| {
        // The difference wraps round just as the bands do.
        let entries = band_of::<S>(subtract::<S>(samples, first), depth).min_u8(splat::<S>(4));
        add_offsets::<S>(samples, table, entries, depth)
    };
    // SAFETY: the block fits its rows.
    unsafe { cover(samples, [samples], size, filter) }
}

pub unsafe fn edge<S: Sample>(
    mut dst: RowsMut<S>,
    source: Rows<S>,
    size: Size,
    class: EdgeClass,
    [a, b, c, d]: [i16; 4],
    depth: u8,
) {
    let table = table::<S>([a, b, 0, c, d]);
    let taps = class.taps(source.stride).map(|tap| Cursor::reading(source).right(tap));
    let filter = |taps: [V; 3]| add_offsets::<S>(taps[1], table, shape::<S>(taps), depth);
    // SAFETY: the block fits `dst`, and fits `source` with the border that the taps reach into.
    unsafe { cover(Cursor::writing(&mut dst), taps, size, filter) }
}

#[inline(always)]
fn table<S: Sample>([a, b, c, d, e]: [i16; 5]) -> V {
    let words = V::from_words([a, b, c, d, e, 0, 0, 0]);
    if S::BYTES == 1 { words.and(V::splat16(0xff)).pack_u8(V::ZERO) } else { words }
}

#[inline(always)]
fn add_offsets<S: Sample>(samples: V, table: V, entries: V, depth: u8) -> V {
    match S::BYTES {
        1 => samples.offset_u8(table.pick(entries)),
        _ => samples.add16(table.pick(entries.to_word_places())).clip::<S>(depth),
    }
}

/// Makes each vector of a block at `dst` from those at the same place in `taps`, which must all
/// hold it. It goes down strips of 64, 32, 16, 8 and 4 bytes.
#[inline(always)]
unsafe fn cover<S: Sample, const TAPS: usize>(
    dst: Cursor<S>,
    taps: [Cursor<S>; TAPS],
    size: Size,
    filter: impl Fn([V; TAPS]) -> V,
) {
    let mut x = 0;
    unrolled!(5, |halvings| {
        let bytes: usize = 64 >> halvings;
        let (parts, count) = (bytes.div_ceil(16), bytes.min(16) / S::BYTES);
        while size.width - x >= parts * count {
            for y in 0..size.height {
                let at = |from: Cursor<S>, part: usize| from.down(y).right(x + part * count);
                // SAFETY: this strip lies inside the block.
                unsafe {
                    let row = vectors!(4, parts, |part| filter(vectors!(TAPS, |tap| at(
                        taps[tap], part
                    )
                    .get(count))));
                    unrolled!(parts, |part| at(dst, part).put(count, row[part]));
                }
            }
            x += parts * count;
        }
    });
}
