//! The reference version of the deblocking kernels.

use std::array;

use kirie_picture::Sample;
use kirie_picture::internal::RowsMut;

use super::Segment;
use crate::cpu::Tier;

pub fn luma_vertical<S: Sample>(dst: RowsMut<S>, segments: &[[Segment; 2]], depth: u8) {
    Tier::Portable.note();
    for_vertical_edges(dst, segments, 8, |edge, segment| filter_luma(edge, segment, depth));
}

pub fn luma_horizontal<S: Sample>(dst: RowsMut<S>, segments: &[Segment], depth: u8) {
    Tier::Portable.note();
    for_horizontal_edge(dst, segments, 4, |edge, segment| filter_luma(edge, segment, depth));
}

pub fn chroma_vertical<S: Sample, const ROWS: usize>(
    dst: RowsMut<S>,
    segments: &[[Segment; 2]],
    depth: u8,
) {
    Tier::Portable.note();
    for_vertical_edges(dst, segments, ROWS, |edge, segment| filter_chroma(edge, segment, depth));
}

pub fn chroma_horizontal<S: Sample>(dst: RowsMut<S>, segments: &[Segment], depth: u8) {
    Tier::Portable.note();
    for_horizontal_edge(dst, segments, 2, |edge, segment| filter_chroma(edge, segment, depth));
}

fn for_vertical_edges<S>(
    dst: RowsMut<S>,
    segments: &[[Segment; 2]],
    rows: usize,
    filter: impl Fn(Edge<S>, Segment),
) {
    for (index, halves) in segments.iter().enumerate().skip(1) {
        for (y, &segment) in (0..rows).step_by(4).zip(halves) {
            if segment.is_active() {
                let q0 = y * dst.stride + 8 * index;
                filter(Edge { data: dst.data, q0, across: 1, along: dst.stride }, segment);
            }
        }
    }
}

fn for_horizontal_edge<S>(
    dst: RowsMut<S>,
    segments: &[Segment],
    rows_above: usize,
    filter: impl Fn(Edge<S>, Segment),
) {
    for (index, &segment) in segments.iter().enumerate() {
        if segment.is_active() {
            let q0 = rows_above * dst.stride + 4 * index;
            filter(Edge { data: dst.data, q0, across: dst.stride, along: 1 }, segment);
        }
    }
}

/// The four lines of samples that cross one segment.
struct Edge<'a, S> {
    data: &'a mut [S],
    /// The index of the first sample after the edge, in the first line.
    q0: usize,
    across: usize,
    along: usize,
}

impl<S: Sample> Edge<'_, S> {
    /// The samples on either side of one line, counted from the edge.
    fn read<const N: usize>(&self, line: usize) -> ([i32; N], [i32; N]) {
        let q0 = self.q0 + line * self.along;
        let p = array::from_fn(|i| self.data[q0 - (i + 1) * self.across].to_i32());
        let q = array::from_fn(|i| self.data[q0 + i * self.across].to_i32());
        (p, q)
    }

    fn write<const N: usize>(
        &mut self,
        line: usize,
        (p, q): ([i32; N], [i32; N]),
        segment: Segment,
        depth: u8,
    ) {
        let q0 = self.q0 + line * self.along;
        for i in 0..N {
            if segment.0 & Segment::SPARES_P == 0 {
                self.data[q0 - (i + 1) * self.across] = S::clipped(p[i], depth);
            }
            if segment.0 & Segment::SPARES_Q == 0 {
                self.data[q0 + i * self.across] = S::clipped(q[i], depth);
            }
        }
    }
}

fn scaled_tc(segment: Segment, depth: u8) -> i32 {
    i32::from(segment.0 & Segment::TC_MASK) << (depth - 8)
}

fn limit(value: i32, bound: i32) -> i32 {
    value.max(-bound).min(bound)
}

fn curvature(side: [i32; 4]) -> i32 {
    (side[2] - 2 * side[1] + side[0]).abs()
}

/// The decisions (8.7.2.5.3, 8.7.2.5.6) and the filters (8.7.2.5.7) for a luma segment.
fn filter_luma<S: Sample>(mut edge: Edge<S>, segment: Segment, depth: u8) {
    let tc = scaled_tc(segment, depth);
    let beta = i32::from(segment.0 >> Segment::BETA_SHIFT) << (depth - 8);
    let (first, last) = (edge.read(0), edge.read(3));
    let dp = curvature(first.0) + curvature(last.0);
    let dq = curvature(first.1) + curvature(last.1);
    if dp + dq >= beta {
        return;
    }
    let is_strong = [first, last].into_iter().all(|(p, q)| {
        2 * (curvature(p) + curvature(q)) < beta >> 2
            && (p[3] - p[0]).abs() + (q[3] - q[0]).abs() < beta >> 3
            && (p[0] - q[0]).abs() < (5 * tc + 1) >> 1
    });
    let flat = (beta + (beta >> 1)) >> 3;
    for line in 0..4 {
        let (p, q) = edge.read(line);
        if is_strong {
            edge.write(line, (strong_side(p, q, tc), strong_side(q, p, tc)), segment, depth);
            continue;
        }
        let delta = (9 * (q[0] - p[0]) - 3 * (q[1] - p[1]) + 8) >> 4;
        if delta.abs() < 10 * tc {
            let delta = limit(delta, tc);
            let p = weak_side(p, delta, if dp < flat { tc >> 1 } else { 0 });
            let q = weak_side(q, -delta, if dq < flat { tc >> 1 } else { 0 });
            edge.write(line, (p, q), segment, depth);
        }
    }
}

fn strong_side(near: [i32; 4], far: [i32; 4], tc: i32) -> [i32; 3] {
    let smooth = [
        (near[2] + 2 * near[1] + 2 * near[0] + 2 * far[0] + far[1] + 4) >> 3,
        (near[2] + near[1] + near[0] + far[0] + 2) >> 2,
        (2 * near[3] + 3 * near[2] + near[1] + near[0] + far[0] + 4) >> 3,
    ];
    array::from_fn(|i| near[i] + limit(smooth[i] - near[i], 2 * tc))
}

fn weak_side(side: [i32; 4], delta: i32, second_bound: i32) -> [i32; 2] {
    let second = (((side[2] + side[0] + 1) >> 1) - side[1] + delta) >> 1;
    [side[0] + delta, side[1] + limit(second, second_bound)]
}

/// The filter for a chroma segment (8.7.2.5.8).
fn filter_chroma<S: Sample>(mut edge: Edge<S>, segment: Segment, depth: u8) {
    let tc = scaled_tc(segment, depth);
    for line in 0..4 {
        let ([p0, p1], [q0, q1]) = edge.read(line);
        let delta = limit((4 * (q0 - p0) + p1 - q1 + 4) >> 3, tc);
        edge.write(line, ([p0 + delta], [q0 - delta]), segment, depth);
    }
}
