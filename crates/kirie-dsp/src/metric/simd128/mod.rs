//! The metrics in 128-bit vectors, for up to 12 bits. They rely on the checks in the safe methods.

mod hadamard;
mod halve;
mod sums;

use kirie_picture::Sample;

use super::Table;
use crate::cpu::Tier;

// Statics make this crate compile the kernels once, in place of each user.
static NARROW: Table<u8> = build::<u8, false, false>();
static WIDE: Table<u16> = build::<u16, false, false>();
static DEEP: Table<u16> = build::<u16, true, false>();

pub(super) fn table<S: Sample>(depth: u8) -> Option<&'static Table<S>> {
    Tier::Simd128.note();
    Table::for_depth(depth, [&NARROW, &WIDE, &DEEP])
}

#[cfg(target_arch = "aarch64")]
pub(super) fn dotprod_table<S: Sample>(depth: u8) -> Option<&'static Table<S>> {
    static DOTPROD: Table<u8> = build::<u8, false, true>();
    Tier::Dotprod.note();
    Table::for_depth(depth, [&DOTPROD, &WIDE, &DEEP])
}

/// `DEEP` is for samples whose 8×8 Hadamard transform outgrows 16 bits.
const fn build<S: Sample, const DEEP: bool, const DOTPROD: bool>() -> Table<S> {
    let mut table = Table {
        sse: [sums::sse_of_any_size::<S, DOTPROD>; _],
        sad_8x8_grid: sums::sad_8x8_grid,
        texture: hadamard::texture::<S, DEEP>,
        halve: halve::halve,
        ..Table::PORTABLE
    };
    macro_rules! add_widths {
        ($($width:literal)*) => {$(
            table.sad[$width / 4] = sums::sad::<S, $width>;
            table.sad4[$width / 4] = sums::sad4::<S, $width>;
            table.sse[$width / 4] = sums::sse::<S, $width, DOTPROD>;
            table.sum_and_squares[$width / 4] = sums::sum_and_squares::<S, $width, DOTPROD>;
            table.satd[$width / 4] = hadamard::satd::<S, DEEP>;
        )*};
    }
    add_widths!(4 8 12 16 24 32 48 64);
    table.satd[1] = hadamard::satd_4_wide;
    table.satd[2] = hadamard::satd_8_wide::<S, DEEP>;
    table
}
