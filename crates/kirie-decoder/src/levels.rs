//! A transform block with its levels, for analysers.

use kirie_picture::{Block, Component};

/// One plane's share of a transform unit, with its levels.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct TransformBlock {
    /// Its plane.
    pub component: Component,
    /// Where it lies, in the samples of that plane.
    pub block: Block,
    /// The QP that scales its levels: `Qp′` of its plane, which has 6 added for each bit of depth above 8.
    pub qp: u8,
    /// False if it skips the transform or is lossless.
    pub is_transformed: bool,
    /// The column, the row and the value of each `TransCoeffLevel` that is not zero, in scan order.
    pub levels: Vec<(u8, u8, i32)>,
}
