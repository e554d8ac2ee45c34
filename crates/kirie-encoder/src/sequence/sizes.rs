//! The sizes that all streams have.

use kirie_picture::Block;

/// The side of a CTU, of the smallest coding unit, and of the largest transform.
pub(crate) const CTU: usize = 64;
pub(crate) const SMALLEST_CU: usize = 8;
pub(crate) const LARGEST_TRANSFORM: usize = 32;
/// The side of the largest PCM coding unit.
pub(crate) const LARGEST_PCM: usize = 32;
/// The side of a quantisation group, which has one QP.
pub(crate) const QP_GROUP: usize = 32;
/// Luma samples around each frame, within which motion is searched.
pub(crate) const MARGIN: usize = 80;
/// Luma rows below a row of CTUs that its predictions may read, filter taps included. A picture
/// can so start before its references are finished, with the same result.
pub(crate) const DOWNWARD_REACH: usize = 128;
/// Luma samples around a row of CTUs, in which its filters keep lines of the rows next to it.
pub(crate) const ROW_MARGIN: usize = 8;

/// The most bits in a sample.
pub(super) const DEEPEST: u8 = 12;

pub(super) const LOG2_MAX_POC_LSB: u8 = 8;

/// The quarter of its CTU that `block` starts in.
#[inline]
pub(crate) fn qp_group_of(block: Block) -> usize {
    block.y / QP_GROUP % 2 * 2 + block.x / QP_GROUP % 2
}

/// Whether `cu` is the first of a quantisation group. A CU as long as a CTU is a group of its own.
#[inline]
pub(crate) fn starts_qp_group(cu: Block) -> bool {
    (cu.x | cu.y).is_multiple_of(QP_GROUP) || cu.width.max(cu.height) == CTU
}
