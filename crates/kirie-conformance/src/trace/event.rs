//! What a trace tells.

use kirie_bitstream::NalHeader;
use kirie_bitstream::internal::Element;
use kirie_decoder::inspect::{CodingUnit, PredictionUnit, TransformBlock, TransformUnit};
use kirie_picture::Block;

/// One step of a trace. A block comes after the elements that it follows from.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// A NAL unit begins.
    Unit(NalUnit),
    /// A syntax element of that unit.
    Element(Element),
    /// A coding tree unit begins.
    #[non_exhaustive]
    Ctu {
        /// `CtbAddrInRs`.
        address: usize,
        /// Where it lies. It may reach beyond the picture.
        block: Block,
    },
    /// A coding unit has ended.
    CodingUnit(CodingUnit),
    /// The prediction of a block is known. Its `weights` are empty, since a trace computes no samples.
    PredictionUnit(PredictionUnit),
    /// A transform tree has reached a leaf.
    TransformUnit(TransformUnit),
    /// The levels of one plane of that leaf have been read.
    TransformBlock(TransformBlock),
    /// The syntax breaks a rule here, or needs something that kirie lacks. The trace goes on where it can.
    Fault(String),
    /// Something is not read, or not known, through no fault of the syntax.
    Note(String),
}

/// A NAL unit and its place in the stream.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct NalUnit {
    /// Its number, from 0.
    pub number: u64,
    /// The place of its header in a byte stream. Units out of a container have none.
    pub offset: Option<u64>,
    /// Its length, with emulation prevention bytes and without the start code.
    pub bytes: usize,
    /// Its header, unless that is damaged.
    pub header: Option<NalHeader>,
    /// The picture in whose access unit it lies, from 0 in decoding order.
    pub picture: u64,
    /// For a slice segment whose header can be read, the order count of its picture.
    pub poc: Option<i32>,
    /// For such a segment, the order counts in `RefPicList0` and `RefPicList1`.
    pub references: [Vec<i32>; 2],
}
