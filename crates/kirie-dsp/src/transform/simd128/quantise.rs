//! Quantisation that first finds the groups worth computing.

use crate::cursor::Cursor;
use crate::shape::Shape;
use crate::transform::Quantiser;
use crate::vector::{V, unrolled};

/// Both slices must hold the block.
pub(super) unsafe fn quantise<const W: usize, const H: usize>(
    levels: &mut [i16],
    coefficients: &[i16],
    quantiser: Quantiser,
    _: Shape,
) -> u64 {
    let Quantiser { scale, shift, rounding } = quantiser;
    // A tile is four rows of up to 8 columns: so many vectors, so far apart.
    let (count, pitch) = (W.min(8) / 2, W.max(8));
    let at = |start: *const i16, group: usize| {
        Cursor::new(start.cast_mut(), pitch).right(group / 8 * 4 * W + group % 8 * 4)
    };
    let (to, from) = (levels.as_mut_ptr().cast_const(), coefficients.as_ptr());
    // SAFETY: each tile lies inside the block.
    let load = |group: usize, index: usize| unsafe { at(from, group).down(index).get(8) };
    // Quantises the tile that starts with a group, and gives a union of its magnitudes.
    let quantise_tile = |group: usize| {
        let mut peaks = V::ZERO;
        unrolled!(count, |index| {
            let values = load(group, index);
            let [low, high] = values.abs16().widening_mul_u16(V::splat16(scale as i16));
            let divide =
                |products: V| products.add32(V::splat32(rounding as i32)).shr_u32(shift.into());
            let magnitudes = divide(low).pack16(divide(high));
            // SAFETY: as for `load`.
            unsafe { at(to, group).down(index).put(8, magnitudes.with_signs16(values)) };
            peaks = peaks.or(magnitudes);
        });
        peaks
    };
    // One bit for each group of a stripe in whose columns the `peaks` of its tiles are not zero.
    let occupied = |[left, right]: [V; 2]| {
        let bits = left.pack16(right).occupied32();
        u64::from(if W == 4 { u32::from(bits != 0) } else { bits })
    };

    let mut groups = 0;
    // A small block is done sooner than the division for its dead zone.
    if W * H <= 64 {
        for first in (0..H / 4).map(|stripe| 8 * stripe) {
            let right = if W == 16 { quantise_tile(first + 2) } else { V::ZERO };
            groups |= occupied([quantise_tile(first), right]) << first;
        }
        return groups;
    }

    let dead_zone = V::splat16(quantiser.dead_zone() as i16);
    let excess = |group: usize| {
        let mut peaks = V::ZERO;
        unrolled!(count, |index| peaks = peaks.max_u16(load(group, index).abs16()));
        peaks.saturating_sub_u16(dead_zone)
    };
    for stripe in 0..H / 4 {
        unrolled!(W.div_ceil(16), |part| {
            let first = 8 * stripe + 4 * part;
            groups |= occupied([excess(first), if W >= 16 { excess(first + 2) } else { V::ZERO }])
                << first;
        });
    }
    let mut tiles = (groups | groups >> 1) & 0x5555_5555_5555_5555;
    while tiles != 0 {
        quantise_tile(tiles.trailing_zeros() as usize);
        tiles &= tiles - 1;
    }
    groups
}
