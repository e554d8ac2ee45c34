//! Quantisation parameters (8.6.1).

use kirie_picture::{Chroma, Format};

/// The largest `QpY`.
pub const MAX_QP: i32 = 51;

/// `QpBdOffset`: each further bit of depth adds six QPs below zero.
#[inline]
pub fn qp_depth_offset(depth: u8) -> i32 {
    6 * (i32::from(depth) - 8)
}

/// Table 8-10: the chroma QP for the index `qPi`.
#[inline]
pub fn chroma_qp(index: i32, chroma: Chroma) -> i32 {
    const FROM_30: [u8; 14] = [29, 30, 31, 32, 33, 33, 34, 34, 35, 35, 36, 36, 37, 37];
    match index {
        _ if chroma != Chroma::Yuv420 => index.min(MAX_QP),
        ..30 => index,
        30..44 => FROM_30[index as usize - 30].into(),
        _ => index - 6,
    }
}

/// `Qp′Y`, `Qp′Cb` and `Qp′Cr`: the QPs that scale coefficients, which are never negative.
#[inline]
pub fn scaling_qps(luma: i32, chroma_offsets: [i32; 2], format: &Format) -> [u8; 3] {
    let raise = qp_depth_offset(format.chroma_depth);
    let chroma = |offset: i32| chroma_qp((luma + offset).clamp(-raise, 57), format.chroma) + raise;
    let luma = luma + qp_depth_offset(format.luma_depth);
    [luma as u8, chroma(chroma_offsets[0]) as u8, chroma(chroma_offsets[1]) as u8]
}

/// The QP that `delta` leads to from `predicted`. It wraps around at both ends.
#[inline]
pub fn qp_after_delta(predicted: i32, delta: i32, depth: u8) -> i32 {
    let raise = qp_depth_offset(depth);
    (predicted + delta + raise).rem_euclid(MAX_QP + 1 + raise) - raise
}

/// The allowed delta that leads from `predicted` to `qp`.
#[inline]
pub fn qp_delta(predicted: i32, qp: i32, depth: u8) -> i32 {
    let count = MAX_QP + 1 + qp_depth_offset(depth);
    (qp - predicted + count / 2).rem_euclid(count) - count / 2
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_qp_is_one_allowed_delta_from_every_other() {
        for (from, to) in (-12..=51).flat_map(|from| (-12..=51).map(move |to| (from, to))) {
            let delta = qp_delta(from, to, 10);
            assert!((-32..=31).contains(&delta));
            assert_eq!(qp_after_delta(from, delta, 10), to);
        }
    }
}
