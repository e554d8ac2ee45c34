//! How each picture was coded, for analysers. Nothing is gathered until
//! [`Decoder::set_detail`](crate::Decoder::set_detail) asks for it.
//!
//! Places count luma samples from the top left of the coded picture, before it is cropped.
//!
//! ```
//! use kirie_decoder::inspect::{Detail, Mode};
//! use kirie_decoder::{Config, Decoder, Error};
//!
//! fn skipped_samples(stream: &[u8]) -> Result<usize, Error> {
//!     let mut decoder = Decoder::new(&Config::default());
//!     decoder.set_detail(Detail::Blocks);
//!     decoder.push(stream);
//!     decoder.finish();
//!     let mut samples = 0;
//!     while decoder.pull()?.is_some() {
//!         while let Some(info) = decoder.pull_info() {
//!             let skipped = info.parts.iter().filter(|part| part.mode == Mode::Skip);
//!             samples += skipped.map(|part| part.block.size().area()).sum::<usize>();
//!         }
//!     }
//!     Ok(samples)
//! }
//! assert_eq!(skipped_samples(&[]), Ok(0));
//! ```

use std::fmt;

use kirie_bitstream::NalHeader;
use kirie_picture::Block;
pub use kirie_prediction::extended::{Blend, BlockWeight, Form, Rule};

pub use crate::levels::TransformBlock;
use crate::measures::Measures;
use crate::stages::Stages;
pub use crate::tools::{CodingTool, CodingTools};

/// How much a decoder tells of each picture.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Detail {
    /// Nothing.
    #[default]
    Off,
    /// A [`PictureInfo`] without its coding, prediction and transform units.
    Pictures,
    /// All of it.
    Blocks,
    /// Also the levels, and the samples before each loop filter, which `kirie_conformance::Comparison` needs.
    Stages,
}

/// How one picture was coded.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PictureInfo {
    /// Its place in decoding order, from 0, as errors count it.
    pub number: u64,
    /// The same with the pictures that are left out counted too, as a check and a trace count it.
    pub coded_number: u64,
    /// Its picture order count.
    pub poc: i32,
    /// The header of its NAL units, with their type and temporal sub-layer.
    pub nal: NalHeader,
    /// B if any slice is B, or else P if any is P.
    pub kind: SliceKind,
    /// The length of its slices' NAL units, without start codes.
    pub bytes: usize,
    /// The mean luma QP of its samples.
    pub qp: f32,
    /// Whether it repeats a picture: all its coding units are skipped, with zero vectors to that one.
    pub is_copy: bool,
    /// What its hash says.
    pub hash: HashCheck,
    /// The part that is left after cropping.
    pub visible: Block,
    /// The side of a coding tree unit (CTU).
    pub ctu_size: usize,
    /// Its tiles, in decoding order. A picture that is not divided has one.
    pub tiles: Vec<Block>,
    /// Its slice segments, in decoding order.
    pub slices: Vec<Slice>,
    /// The runs of CTUs that are missing or cannot be parsed, each within one row. They belong to no segment.
    pub lost: Vec<Block>,
    /// The tools that its parameter sets enable.
    pub tools_enabled: CodingTools,
    /// Those of them that it uses.
    pub tools_used: CodingTools,
    /// Its coding units, in decoding order. There are none where it is concealed.
    pub units: Vec<CodingUnit>,
    /// Their prediction units, in the same order.
    pub parts: Vec<PredictionUnit>,
    /// Their transform units, in the same order.
    pub leaves: Vec<TransformUnit>,
    pub(crate) measures: Measures,
    pub(crate) stages: Option<Box<Stages>>,
}

impl PictureInfo {
    /// Frees all that is told of single blocks.
    #[doc(hidden)]
    pub fn drop_blocks(&mut self) {
        (self.units, self.parts, self.leaves, self.stages) = Default::default();
    }
}

/// What a slice may predict from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum SliceKind {
    /// Its own picture.
    I,
    /// Also one other picture for each block.
    P,
    /// Also two.
    B,
}

/// The letter.
impl fmt::Display for SliceKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["I", "P", "B"][*self as usize])
    }
}

/// How a picture compares with the hash that the stream has for it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum HashCheck {
    /// It has none, or [`Config::verify`](crate::Config::verify) is off.
    Absent,
    /// They match.
    Holds,
    /// They differ.
    Fails,
    /// They were not compared, since the picture is known to be damaged.
    Unchecked,
}

/// A slice segment.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Slice {
    /// What it may predict from.
    pub kind: SliceKind,
    /// The address of its first CTU, in raster order.
    pub first_ctu: usize,
    /// The CTUs that it holds from there on, in decoding order. Those behind a fault do not count.
    pub ctus: usize,
    /// The length of its NAL unit.
    pub bytes: usize,
    /// The luma QP at its start.
    pub qp: i8,
    /// Whether it continues the slice before it.
    pub is_dependent: bool,
}

/// A coding unit.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CodingUnit {
    /// Where it lies.
    pub block: Block,
    /// Its place in [`PictureInfo::slices`].
    pub slice: usize,
    /// Its luma QP, which can be negative above 8 bits.
    pub qp: i8,
    /// Whether it bypasses transform and quantisation.
    pub is_lossless: bool,
    /// What it and the split flags before it take of the arithmetic code.
    pub bits: f32,
}

/// A prediction unit: a rectangle of a coding unit with one prediction.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct PredictionUnit {
    /// Where it lies.
    pub block: Block,
    /// How it is predicted.
    pub mode: Mode,
    /// The intra mode of its chroma, numbered as that of luma is, and in 4:2:2 after the mapping.
    pub chroma_mode: Option<u8>,
    /// Its vectors: of list 0, of list 1, and the third of [`Blend::Three`].
    pub vectors: [Option<Vector>; 3],
    /// How their predictions are mixed. In standard HEVC it is always the default.
    pub blend: Blend,
    /// For a blend whose weights vary by sample, those of each luma sample, row by row: the
    /// sixteenths that each vector's prediction got. Otherwise it is empty.
    pub weights: Vec<[u8; 3]>,
}

/// How a prediction unit is predicted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// From its neighbours, by one of HEVC's luma modes: 0 planar, 1 DC, 2 to 34 angular.
    Intra(u8),
    /// The same by one of the extended profile's, where 2 to 66 are angular.
    Intra67(u8),
    /// Not at all: its samples are sent.
    Pcm,
    /// By a neighbour's motion, in a coding unit that sends nothing else.
    Skip,
    /// By a neighbour's motion.
    Merge,
    /// By motion that is sent.
    Inter,
}

/// Where a prediction comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Vector {
    /// Quarters of a luma sample to the right.
    pub x: i16,
    /// Quarters of a luma sample downwards.
    pub y: i16,
    /// The order count of the picture that it points into.
    pub reference: i32,
}

/// A transform unit: a square at which a coding unit's transform tree ends.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct TransformUnit {
    /// Where it lies.
    pub block: Block,
    /// Whether its luma has coefficients.
    pub is_coded: bool,
}

/// Another name of [`CodingUnit`].
pub type Unit = CodingUnit;
/// Another name of [`PredictionUnit`].
pub type Part = PredictionUnit;
/// Another name of [`TransformUnit`].
pub type Leaf = TransformUnit;
