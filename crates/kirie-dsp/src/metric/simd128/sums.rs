//! Sums over samples and over their differences. Blocks are `W` wide, and their heights are
//! multiples of 4 up to 64.

use kirie_picture::internal::Rows;
use kirie_picture::{Sample, Size};

use crate::cursor::Cursor;
use crate::metric::sse_in_parts;
use crate::vector::{V, unrolled, vectors};

/// The rows that are summed in narrow lanes at a time: up to 16 vectors.
const fn band_rows<S: Sample, const W: usize>() -> usize {
    if W * S::BYTES > 32 { 2 } else { 4 }
}

/// Gives `visit` the vectors that tile a band of each of `N` blocks, and moves on below the band.
#[inline(always)]
unsafe fn visit_band<S: Sample, const W: usize, const N: usize>(
    blocks: &mut [Cursor<S>; N],
    mut visit: impl FnMut([V; N]),
) {
    let (row_bytes, rows, lanes) = (W * S::BYTES, band_rows::<S, W>(), 16 / S::BYTES);
    // SAFETY: the caller vouches for the band, inside which each load lies.
    unsafe {
        if row_bytes & 4 != 0 {
            visit(vectors!(N, |block| {
                let from = blocks[block].right(W - 4);
                from.get_two_rows(4).zip64(from.down(2).get_two_rows(4))[0]
            }));
        }
        unrolled!(rows, |y| {
            unrolled!(row_bytes / 16, |part| {
                visit(vectors!(N, |block| blocks[block].right(part * lanes).get(lanes)));
            });
            if row_bytes & 8 != 0 && y % 2 == 0 {
                visit(vectors!(N, |block| blocks[block]
                    .right(W / lanes * lanes)
                    .get_two_rows(lanes / 2)));
            }
            unrolled!(N, |block| blocks[block] = blocks[block].down(1));
        });
    }
}

/// Absolute differences in words, which have room for 16 such vectors.
#[inline(always)]
fn distances<S: Sample>(a: V, b: V) -> V {
    if S::BYTES == 1 { a.distances_u8(b) } else { a.distance16(b) }
}

/// Turns a sum of [`distances`] into lanes of 32 bits.
#[inline(always)]
fn widen<S: Sample>(sums: V) -> V {
    if S::BYTES == 1 { sums.widen_distances() } else { sums.pair_sums_u16() }
}

/// The SADs of the first of `N` blocks against each of the others, spread over lanes of 32 bits.
#[inline(always)]
unsafe fn sads<S: Sample, const W: usize, const N: usize>(
    mut blocks: [Cursor<S>; N],
    height: usize,
) -> [V; 4] {
    let mut sums = [V::ZERO; 4];
    for _ in 0..height / band_rows::<S, W>() {
        let mut band = [V::ZERO; 4];
        // SAFETY: the band lies inside the blocks.
        unsafe {
            visit_band::<S, W, N>(
                &mut blocks,
                #[inline(always)]
                |at| {
                    unrolled!(N - 1, |i| band[i] = band[i].add16(distances::<S>(at[i + 1], at[0])))
                },
            );
        }
        unrolled!(N - 1, |i| sums[i] = sums[i].add32(widen::<S>(band[i])));
    }
    sums
}

pub(super) unsafe fn sad<S: Sample, const W: usize>(a: Rows<S>, b: Rows<S>, size: Size) -> u32 {
    // SAFETY: the blocks have this size.
    unsafe { sads::<S, W, 2>([a, b].map(Cursor::reading), size.height)[0].sum32() }
}

pub(super) unsafe fn sad4<S: Sample, const W: usize>(
    a: Rows<S>,
    others: &[&[S]; 4],
    stride: usize,
    size: Size,
) -> [u32; 4] {
    let other = |index: usize| Cursor::reading(Rows::new(others[index], stride));
    let blocks = [Cursor::reading(a), other(0), other(1), other(2), other(3)];
    // SAFETY: the blocks have this size.
    V::sum_each32(unsafe { sads::<S, W, 5>(blocks, size.height) }).to_u32s()
}

/// A sum of squares. Those of bytes fit 32 bits; those of `u16` move to 64 bits after each band.
struct Squares<const DOTPROD: bool> {
    recent: V,
    earlier: V,
}

impl<const DOTPROD: bool> Squares<DOTPROD> {
    const ZERO: Self = Self { recent: V::ZERO, earlier: V::ZERO };

    #[inline(always)]
    fn add<S: Sample>(&mut self, a: V, b: V) {
        self.recent = match S::BYTES {
            1 => self.recent.add_squared_distances_u8::<DOTPROD>(a, b),
            _ => self.recent.add_squares16(a.sub16(b)),
        };
    }

    #[inline(always)]
    fn end_band<S: Sample>(&mut self) {
        if S::BYTES == 2 {
            *self = Self {
                recent: V::ZERO,
                earlier: self.earlier.add64(self.recent.widening_sums_u32()),
            };
        }
    }

    #[inline(always)]
    fn total<S: Sample>(self) -> u64 {
        if S::BYTES == 1 { self.recent.sum32().into() } else { self.earlier.sum64() }
    }
}

pub(super) unsafe fn sse<S: Sample, const W: usize, const DOTPROD: bool>(
    a: Rows<S>,
    b: Rows<S>,
    size: Size,
) -> u64 {
    let (mut blocks, mut squares) = ([a, b].map(Cursor::reading), Squares::<DOTPROD>::ZERO);
    for _ in 0..size.height / band_rows::<S, W>() {
        // SAFETY: the band lies inside the blocks.
        unsafe { visit_band::<S, W, 2>(&mut blocks, |[a, b]| squares.add::<S>(a, b)) };
        squares.end_band::<S>();
    }
    squares.total::<S>()
}

pub(super) unsafe fn sse_of_any_size<S: Sample, const DOTPROD: bool>(
    a: Rows<S>,
    b: Rows<S>,
    size: Size,
) -> u64 {
    // SAFETY: the blocks have this size.
    unsafe {
        sse_in_parts(
            [sse::<S, 64, DOTPROD>, sse::<S, 16, DOTPROD>, sse::<S, 4, DOTPROD>],
            a,
            b,
            size,
        )
    }
}

pub(super) unsafe fn sum_and_squares<S: Sample, const W: usize, const DOTPROD: bool>(
    a: Rows<S>,
    size: Size,
) -> (u32, u64) {
    let (mut block, mut sums, mut squares) =
        ([Cursor::reading(a)], V::ZERO, Squares::<DOTPROD>::ZERO);
    for _ in 0..size.height / band_rows::<S, W>() {
        let mut band = V::ZERO;
        // SAFETY: the band lies inside the block.
        unsafe {
            visit_band::<S, W, 1>(&mut block, |[samples]| {
                band = band.add16(if S::BYTES == 1 { samples.pair_sums_u8() } else { samples });
                squares.add::<S>(samples, V::ZERO);
            });
        }
        sums = sums.add32(band.pair_sums_u16());
        squares.end_band::<S>();
    }
    (sums.sum32(), squares.total::<S>())
}

/// Here the sides are any multiples of 8 up to 64.
pub(super) unsafe fn sad_8x8_grid<S: Sample>(
    sads: &mut [u32; 64],
    a: Rows<S>,
    b: Rows<S>,
    size: Size,
) {
    let lanes = 16 / S::BYTES;
    *sads = [0; 64];
    for (row, sads) in sads.as_chunks_mut::<8>().0.iter_mut().take(size.height / 8).enumerate() {
        let at = |x: usize| [a, b].map(|rows| Cursor::reading(rows).down(8 * row).right(x));
        let (whole, rest) = (size.width / 32, size.width % 32 / 8);
        for (group, sads) in sads.as_chunks_mut::<4>().0.iter_mut().take(whole).enumerate() {
            let ([mut a, mut b], mut sums) = (at(32 * group), [V::ZERO; 4]);
            unrolled!(8, |_| {
                let (a, b) = (a.advance(1), b.advance(1));
                unrolled!(32 / lanes, |part| {
                    // SAFETY: these 32 columns of 8 rows are inside the blocks.
                    let load = |from: Cursor<S>| unsafe { from.right(part * lanes).get(lanes) };
                    sums[part] = sums[part].add16(distances::<S>(load(a), load(b)));
                });
            });
            let sums = vectors!(4, |part| widen::<S>(sums[part]));
            *sads =
                if S::BYTES == 1 { sums[0].fold32(sums[1]) } else { V::sum_each32(sums) }.to_u32s();
        }
        for (column, sad) in sads.iter_mut().enumerate().skip(4 * whole).take(rest) {
            // SAFETY: this 8×8 block is inside the whole.
            *sad = unsafe { self::sads::<S, 8, 2>(at(8 * column), 8)[0].sum32() };
        }
    }
}
