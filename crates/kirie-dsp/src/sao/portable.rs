//! The reference version of the SAO kernels.

use kirie_picture::internal::{Rows, RowsMut};
use kirie_picture::{Sample, Size};

use super::{EdgeClass, SaoSums};
use crate::cpu::Tier;

/// The band offset process (8.7.3.2).
pub fn band<S: Sample>(
    mut samples: RowsMut<S>,
    size: Size,
    first_band: u8,
    offsets: [i16; 4],
    depth: u8,
) {
    Tier::Portable.note();
    let mut by_band = [0; 32];
    for (index, offset) in offsets.into_iter().enumerate() {
        by_band[(usize::from(first_band) + index) % 32] = i32::from(offset);
    }
    for y in 0..size.height {
        for sample in samples.row_mut(y, size.width) {
            *sample = S::clipped(sample.to_i32() + by_band[band_of(*sample, depth)], depth);
        }
    }
}

/// The edge offset process (8.7.3.2).
pub fn edge<S: Sample>(
    mut dst: RowsMut<S>,
    source: Rows<S>,
    size: Size,
    class: EdgeClass,
    offsets: [i16; 4],
    depth: u8,
) {
    Tier::Portable.note();
    let by_shape = [offsets[0], offsets[1], 0, offsets[2], offsets[3]].map(i32::from);
    for y in 0..size.height {
        let row = dst.row_mut(y, size.width);
        for (out, (sample, shape)) in row.iter_mut().zip(shapes(source.at(0, y), size.width, class))
        {
            *out = S::clipped(sample.to_i32() + by_shape[shape], depth);
        }
    }
}

pub fn edge_statistics<S: Sample>(
    original: Rows<S>,
    decoded: Rows<S>,
    size: Size,
) -> [[SaoSums; 4]; 4] {
    Tier::Portable.note();
    EdgeClass::ALL.map(|class| {
        let mut by_shape = [SaoSums::default(); 5];
        for y in 0..size.height {
            let row = shapes(decoded.at(0, y), size.width, class);
            for (&original, (decoded, shape)) in original.row(y, size.width).iter().zip(row) {
                add_sample(&mut by_shape[shape], original, decoded);
            }
        }
        [by_shape[0], by_shape[1], by_shape[3], by_shape[4]]
    })
}

pub fn band_statistics<S: Sample>(
    original: Rows<S>,
    decoded: Rows<S>,
    size: Size,
    depth: u8,
) -> [SaoSums; 32] {
    Tier::Portable.note();
    let mut by_band = [SaoSums::default(); 32];
    for y in 0..size.height {
        for (&original, &decoded) in
            original.row(y, size.width).iter().zip(decoded.row(y, size.width))
        {
            add_sample(&mut by_band[band_of(decoded, depth)], original, decoded);
        }
    }
    by_band
}

fn band_of<S: Sample>(sample: S, depth: u8) -> usize {
    (sample.to_i32() >> (depth - 5)) as usize % 32
}

/// The samples of the first row inside the border, each with a shape from 0 (pit) to 4 (peak).
fn shapes<S: Sample>(
    source: Rows<S>,
    width: usize,
    class: EdgeClass,
) -> impl Iterator<Item = (S, usize)> {
    let [before, centre, after] = class.taps(source.stride).map(|tap| &source.data[tap..][..width]);
    centre.iter().zip(before).zip(after).map(|((sample, before), after)| {
        (*sample, (2 + sample.cmp(before) as i32 + sample.cmp(after) as i32) as usize)
    })
}

fn add_sample<S: Sample>(sums: &mut SaoSums, original: S, decoded: S) {
    let difference = original.to_i32() - decoded.to_i32();
    sums.count += 1;
    sums.difference += if S::BYTES == 1 { difference.clamp(-128, 127) } else { difference };
}
