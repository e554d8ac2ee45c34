//! Intra prediction as the standard words it.

use kirie_picture::internal::RowsMut;
use kirie_picture::{Sample, Size};

use super::{CORNER, Direction, Edge, Setup};
use crate::cpu::Tier;

/// H.265 8.4.4.2.3, for `reach` samples on each side of the corner.
pub(super) fn smooth<S: Sample>(dst: &mut Edge<S>, source: &Edge<S>, reach: usize) {
    Tier::Portable.note();
    let (first, last) = (CORNER - reach, CORNER + reach);
    for (sample, [a, b, c]) in
        dst.0[first + 1..last].iter_mut().zip(source.0[first..].array_windows())
    {
        *sample = S::from_i32((a.to_i32() + 2 * b.to_i32() + c.to_i32() + 2) >> 2);
    }
    dst.0[first] = source.0[first];
    dst.0[last] = source.0[last];
}

/// H.265 8.4.4.2.4.
pub(super) fn planar<S: Sample>(dst: &mut [S], stride: usize, edge: &Edge<S>, setup: Setup) {
    Tier::Portable.note();
    let Size { width, height } = setup.shape.size();
    let (log2_width, log2_height) = (width.ilog2(), height.ilog2());
    let (right, below) = (edge.above(width), edge.left(height));
    let mut dst = RowsMut::new(dst, stride);
    for y in 0..height {
        for (x, sample) in dst.row_mut(y, width).iter_mut().enumerate() {
            let vertical = (height - 1 - y) as i32 * edge.above(x) + (y + 1) as i32 * below;
            let horizontal = (width - 1 - x) as i32 * edge.left(y) + (x + 1) as i32 * right;
            let sum = (vertical << log2_width) + (horizontal << log2_height);
            *sample =
                S::from_i32((sum + (width * height) as i32) >> (log2_width + log2_height + 1));
        }
    }
}

/// H.265 8.4.4.2.5. A rectangle averages its longer side only.
pub(super) fn dc<S: Sample>(dst: &mut [S], stride: usize, edge: &Edge<S>, setup: Setup) {
    Tier::Portable.note();
    let Size { width, height } = setup.shape.size();
    let above = if width >= height { width } else { 0 };
    let left = if height >= width { height } else { 0 };
    let sum = (0..above).map(|x| edge.above(x)).chain((0..left).map(|y| edge.left(y))).sum::<i32>();
    let count = (above + left) as i32;
    let mean = (sum + count / 2) >> count.ilog2();
    let mut dst = RowsMut::new(dst, stride);
    for y in 0..height {
        dst.row_mut(y, width).fill(S::from_i32(mean));
    }
    if setup.filter_boundary {
        let blend = |neighbour: i32| S::from_i32((neighbour + 3 * mean + 2) >> 2);
        (1..width).for_each(|x| dst.data[x] = blend(edge.above(x)));
        (1..height).for_each(|y| dst.data[y * stride] = blend(edge.left(y)));
        dst.data[0] = S::from_i32((edge.left(0) + 2 * mean + edge.above(0) + 2) >> 2);
    }
}

/// H.265 8.4.4.2.6.
pub(super) fn angular<S: Sample>(
    dst: &mut [S],
    stride: usize,
    edge: &Edge<S>,
    setup: Setup,
    direction: Direction,
) {
    Tier::Portable.note();
    const ORIGIN: isize = 32;
    let Size { width, height } = setup.shape.size();
    // A line runs along the main reference: it is a row, or a column for horizontal directions.
    let (length, lines, sample_step, line_step) =
        if direction.horizontal { (height, width, stride, 1) } else { (width, height, 1, stride) };
    let angle = isize::from(direction.angle);

    let mut reference = [0; 3 * 32 + 2];
    let reach = (lines as isize * angle) >> 5;
    for index in (reach + 1).min(0)..=length as isize + (reach + 1).clamp(0, lines as isize) {
        reference[(ORIGIN + index) as usize] = edge.0[direction.edge_index(index)].to_i32();
    }
    for line in 0..lines {
        let position = (line as isize + 1) * angle;
        let fraction = (position & 31) as i32;
        let taps = &reference[(ORIGIN + (position >> 5) + 1) as usize..][..=length];
        for (index, [near, far]) in taps.array_windows().enumerate() {
            let value = ((32 - fraction) * near + fraction * far + 16) >> 5;
            dst[line * line_step + index * sample_step] = S::from_i32(value);
        }
        if angle == 0 && setup.filter_boundary {
            let side = if direction.horizontal { edge.above(line) } else { edge.left(line) };
            let slope = (side - edge.0[CORNER].to_i32()) >> 1;
            dst[line * line_step] = S::clipped(taps[0] + slope, setup.depth);
        }
    }
}
