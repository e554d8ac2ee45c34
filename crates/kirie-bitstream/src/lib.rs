#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod bits;
mod buffer;
mod cabac;
mod error;
mod extended;
#[expect(
    missing_docs,
    reason = "the standard defines the fields that are named after its syntax elements"
)]
mod level;
mod nal;
mod parser;
mod read_back;
mod sei;
mod sets;
mod slice;
#[cfg(test)]
mod tests;
mod trace;

pub use bits::{RawBits, RbspReader, RbspWriter};
pub use buffer::{AssumedBuffer, BufferChecker, BufferKind, BufferReport};
pub use cabac::{BinDecoder, BinEncoder, Context};
pub use error::Error;
pub use extended::Tools;
pub use level::StreamLevel;
pub use nal::{NalHeader, NalSplitter, NalType, nal_units, unescape, write_nal};
pub use parser::{Parser, Syntax};
pub use sei::{
    BufferingPeriod, DecodingUnit, DisplayOrientation, FrameField, InitialDelay, IrapOffsets,
    PictureDelays, PictureHash, PictureTiming, RecoveryPoint, SeiMessage, SeiPayload,
};
pub use sets::{
    BitstreamRestriction, ColourDescription, Constraints, CpbParameters, Deblocking, HrdParameters,
    LayerSetHrd, LongTermCandidate, Pcm, Pps, PpsRangeExtension, ProfileTierLevel, ScalingList,
    ScalingMatrix, ShortTermRef, ShortTermRps, Sps, SpsRangeExtension, SubLayerHrd,
    SubLayerOrdering, SubLayerProfile, SubPicHrd, Tier, TileSpacing, Tiles, Timing,
    UnreadExtensions, VideoSignal, Vps, VpsExtension, Vui, Window,
};
pub use slice::{
    LongTermRef, PredWeight, PredWeightTable, SliceBlends, SliceHeader, SliceSegment, SliceType,
};

/// What only the other kirie crates need. It is no part of the API and may change in any release.
///
/// Parsing checks every range, so a decoder may index by what it gets. Writing checks nothing.
#[doc(hidden)]
pub mod internal {
    pub use crate::bits::{BitReader, BitWriter, Element, Strict};
    pub use crate::buffer::{BufferFault, HrdAccessUnit, Removal, Schedules, UnitBytes};
    pub use crate::cabac::{BIT, BinSink, BitCounter, CabacDecoder, CabacEncoder, Context};
    pub use crate::extended::{BaseLayer, EXTENDED_LAYER, EXTENDED_VERSION};
    pub use crate::level::*;
    pub use crate::nal::{MIN_FILLER_LEN, escaped_len, unescaped_len, write_filler};
    pub use crate::sei::*;
    pub use crate::sets::*;
    pub use crate::slice::{LongTermRef, PredWeight, PredWeightTable, SliceHeader, SliceType};
    pub use crate::trace::{HeaderTracer, Remark};
}
