//! The statistics, gathered in strips that are one vector wide.
//!
//! Both kernels require sides from 1 to 64, and rows that hold the block widened to whole strips.

use kirie_picture::internal::Rows;
use kirie_picture::{Sample, Size};

use super::{band_of, shape, splat, subtract};
use crate::cursor::Cursor;
use crate::sao::{EdgeClass, MAX_SIDE, SaoSums};
use crate::vector::{V, unrolled, vectors};

/// The rows of a strip that share a range of bands. Fewer rows span fewer bands, but cost more sums.
const TILE_ROWS: usize = 32;

pub unsafe fn edge<S: Sample>(
    original: Rows<S>,
    decoded: Rows<S>,
    size: Size,
) -> [[SaoSums; 4]; 4] {
    let mut by_class = [[SaoSums::default(); 4]; 4];
    let mut errors = [V::ZERO; MAX_SIDE];
    let errors = &mut errors[..size.height];
    for x in (0..size.width).step_by(16 / S::BYTES) {
        let [original, window] = [original, decoded].map(|rows| Cursor::reading(rows).right(x));
        for (y, slot) in errors.iter_mut().enumerate() {
            // SAFETY: the strip is readable, in `decoded` inside the border.
            *slot =
                unsafe { error::<S>(original.down(y).load(), window.down(y + 1).right(1).load()) };
        }
        let outside = lanes_from::<S>(size.width - x);
        let categories = vectors!(4, |index| splat::<S>([0, 1, 3, 4][index]).or(outside));
        for (sums, class) in by_class.iter_mut().zip(EdgeClass::ALL) {
            let (taps, mut tally, mut window) =
                (class.taps(decoded.stride), Tally::new(categories), window);
            for &error in &*errors {
                let window = window.advance(1);
                // SAFETY: the taps reach no further than the border.
                let samples = vectors!(3, |tap| unsafe { window.right(taps[tap]).load() });
                tally.add::<S>(shape::<S>(samples), error);
            }
            tally.add_to::<S>(sums);
        }
    }
    by_class
}

/// Looks, in each tile, only at the bands from its lowest to its highest, four at a time.
pub unsafe fn band<S: Sample>(
    original: Rows<S>,
    decoded: Rows<S>,
    size: Size,
    depth: u8,
) -> [SaoSums; 32] {
    let mut by_band = [SaoSums::default(); 32 + 3];
    let mut tile = [(V::ZERO, V::ZERO); TILE_ROWS];
    // The high bytes of words take no part in the least band.
    let high_bytes = if S::BYTES == 1 { V::ZERO } else { V::splat16(!0xff) };
    for top in (0..size.height).step_by(TILE_ROWS) {
        let tile = &mut tile[..TILE_ROWS.min(size.height - top)];
        for x in (0..size.width).step_by(16 / S::BYTES) {
            let [mut original, mut decoded] =
                [original, decoded].map(|rows| Cursor::reading(rows).down(top).right(x));
            let (mut lowest, mut highest) = (V::splat8(u8::MAX), V::ZERO);
            for slot in tile.iter_mut() {
                // SAFETY: the strip is readable.
                let (original, decoded) =
                    unsafe { (original.advance(1).load(), decoded.advance(1).load()) };
                *slot = (band_of::<S>(decoded, depth), error::<S>(original, decoded));
                (lowest, highest) = (lowest.min_u8(slot.0), highest.max_u8(slot.0));
            }
            let outside = lanes_from::<S>(size.width - x);
            let least = |bands: V| usize::from(bands.or(outside).or(high_bytes).least_u8());
            for first in (least(lowest)..32 - least(highest.xor(splat::<S>(31)))).step_by(4) {
                let mut tally =
                    Tally::new(vectors!(4, |index| splat::<S>((first + index) as i16).or(outside)));
                for &(bands, error) in &*tile {
                    tally.add::<S>(bands, error);
                }
                tally.add_to::<S>(&mut by_band[first..first + 4]);
            }
        }
    }
    std::array::from_fn(|band| by_band[band])
}

/// Running sums of the lanes that hold one of four keys, for up to 64 vectors.
///
/// Lanes outside the block have keys with all bits set, which nothing matches.
struct Tally {
    keys: [V; 4],
    counts: [V; 4],
    /// In lanes twice as wide as a sample.
    errors: [V; 4],
}

impl Tally {
    #[inline(always)]
    fn new(keys: [V; 4]) -> Self {
        Self { keys, counts: [V::ZERO; 4], errors: [V::ZERO; 4] }
    }

    #[inline(always)]
    fn add<S: Sample>(&mut self, keys: V, error: V) {
        unrolled!(4, |index| {
            let (key, sum) = (self.keys[index], self.errors[index]);
            let matches = if S::BYTES == 1 { keys.equals8(key) } else { keys.equals16(key) };
            // A match is −1, so subtracting it counts.
            self.counts[index] = subtract::<S>(self.counts[index], matches);
            self.errors[index] = match S::BYTES {
                1 => sum.add_selected_u8(error, matches),
                _ => sum.add32(error.and(matches).pair_sums16()),
            };
        });
    }

    #[inline(always)]
    fn add_to<S: Sample>(&self, sums: &mut [SaoSums]) {
        let widened = |lanes: V| if S::BYTES == 1 { lanes.pair_sums_u8() } else { lanes };
        let counts = V::sum_each32(vectors!(4, |index| widened(self.counts[index]).pair_sums16()));
        let errors = V::sum_each32(vectors!(4, |index| match S::BYTES {
            1 => self.errors[index].pair_sums16(),
            _ => self.errors[index],
        }));
        let bias = if S::BYTES == 1 { 128 } else { 0 };
        for (sums, (count, error)) in
            sums.iter_mut().zip(counts.to_u32s().into_iter().zip(errors.to_u32s()))
        {
            sums.count += count as i32;
            sums.difference += error as i32 - bias * count as i32;
        }
    }
}

/// Original minus decoded. Bytes are saturated, and carry a bias of 128 to stay unsigned.
#[inline(always)]
fn error<S: Sample>(original: V, decoded: V) -> V {
    match S::BYTES {
        1 => original.flip8().saturating_sub_i8(decoded.flip8()).flip8(),
        _ => original.sub16(decoded),
    }
}

/// A mask of the lanes from `first` (1 to 64) onwards.
#[inline(always)]
fn lanes_from<S: Sample>(first: usize) -> V {
    V::from_bytes(std::array::from_fn(|byte| byte as u8))
        .exceeds_u8(V::splat8((first * S::BYTES - 1) as u8))
}
