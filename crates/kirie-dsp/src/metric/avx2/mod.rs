//! The metrics in AVX2, for up to 12 bits. They rely on the checks in the safe methods.

mod hadamard;
mod halve;
mod sums;

use kirie_picture::Sample;

use super::{Table, portable};
use crate::cpu::Tier;

/// The kernels for `depth`. Statics make this crate compile them once, in place of each user.
pub(super) fn table<S: Sample>(depth: u8) -> Option<&'static Table<S>> {
    Tier::Avx2.note();
    static NARROW: Table<u8> = build::<u8, false>();
    static WIDE: Table<u16> = build::<u16, false>();
    static DEEP: Table<u16> = build::<u16, true>();
    Table::for_depth(depth, [&NARROW, &WIDE, &DEEP])
}

/// `DEEP` is for samples whose 8×8 Hadamard transform outgrows 16 bits.
const fn build<S: Sample, const DEEP: bool>() -> Table<S> {
    let mut table = Table {
        sse: [sums::sse_of_any_size; _],
        sad_8x8_grid: sums::sad_8x8_grid,
        texture: hadamard::texture::<S, DEEP>,
        halve: halve::halve,
        ..Table::PORTABLE
    };
    add_width::<S, DEEP, 4>(&mut table);
    add_width::<S, DEEP, 8>(&mut table);
    add_width::<S, DEEP, 12>(&mut table);
    add_width::<S, DEEP, 16>(&mut table);
    add_width::<S, DEEP, 24>(&mut table);
    add_width::<S, DEEP, 32>(&mut table);
    add_width::<S, DEEP, 48>(&mut table);
    add_width::<S, DEEP, 64>(&mut table);
    table
}

const fn add_width<S: Sample, const DEEP: bool, const W: usize>(table: &mut Table<S>) {
    table.sad[W / 4] = sums::sad::<S, W>;
    table.sad4[W / 4] = sums::sad4::<S, W>;
    table.sse[W / 4] = sums::sse::<S, W>;
    table.sum_and_squares[W / 4] = sums::sum_and_squares::<S, W>;
    table.satd[W / 4] = match W {
        4 => hadamard::satd_4_wide,
        8 => hadamard::satd_8_wide::<S, DEEP>,
        _ => hadamard::satd::<S, DEEP>,
    };
}
