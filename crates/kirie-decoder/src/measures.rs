//! What the slice data of a picture asks of a decoder, for a check of the standard's limits.

use kirie_picture::Timestamp;

use crate::tools::CodingTools;

/// The measures of one picture's CTUs, as far as they could be parsed.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Measures {
    /// That of its access unit.
    pub timestamp: Option<Timestamp>,
    /// `BinCountsInNalUnits`.
    pub bins: u64,
    /// The most bits that the arithmetic decoder read for one CTU, and that CTU's address.
    pub largest_ctu: (usize, usize),
    /// The least and the greatest `TransCoeffLevel` of luma, and of chroma.
    pub levels: [(i32, i32); 2],
    /// The least and the greatest horizontal part of a vector, and the same for vertical ones.
    pub vectors: [(i16, i16); 2],
    /// Whether a motion vector difference is 2¹⁵, which has a code but is out of range.
    pub has_excessive_difference: bool,
    /// The first prediction block that reads luma samples outside its reference, by its place.
    pub reaches_outside: Option<(usize, usize)>,
    /// Each substream but the last of its slice segment: that segment, and its escaped length.
    pub substreams: Vec<(usize, usize)>,
    /// The first slice segment that ends in anything but `cabac_zero_words`, and how many bytes.
    pub stray_bytes: Option<(usize, usize)>,
    /// The tools that would have acted, enabled or not.
    pub(crate) used: CodingTools,
}
