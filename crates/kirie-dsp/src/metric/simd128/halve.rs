use kirie_picture::internal::{Rows, RowsMut};
use kirie_picture::{Sample, Size};

use crate::cursor::Cursor;
use crate::metric::portable;
use crate::vector::{V, vectors};

/// The means that one vector holds.
const STEP: usize = 16;

pub(super) unsafe fn halve<S: Sample>(
    mut dst: RowsMut<u8>,
    source: Rows<S>,
    size: Size,
    depth: u8,
) {
    if size.width < STEP {
        return portable::halve(dst, source, size, depth);
    }
    let (mut dst, mut source) = (Cursor::writing(&mut dst), Cursor::reading(source));
    let shift = if S::BYTES == 1 { 2 } else { u32::from(depth.clamp(8, 16)) - 6 };
    for _ in 0..size.height {
        let (dst, source) = (dst.advance(1), source.advance(2));
        // The last step overlaps the one before it.
        for x in (0..size.width).step_by(STEP).map(|x| x.min(size.width - STEP)) {
            // SAFETY: these columns lie inside the destination, and twice them inside the source.
            unsafe {
                let means = vectors!(2, |half| block_sums(source.right(2 * x + STEP * half))
                    .round16(shift));
                dst.right(x).put_16_words(means);
            }
        }
    }
}

/// The sums of eight 2×2 blocks, which must be there.
#[inline(always)]
unsafe fn block_sums<S: Sample>(from: Cursor<S>) -> V {
    // SAFETY: the loads cover 16 columns of two rows.
    let load = |x, y| unsafe { from.right(x).down(y).load::<V>() };
    if S::BYTES == 1 {
        return load(0, 0).pair_sums_u8().add16(load(0, 1).pair_sums_u8());
    }
    let sums = |x| load(x, 0).add16(load(x, 1)).pair_sums16();
    sums(0).pack16(sums(8))
}
