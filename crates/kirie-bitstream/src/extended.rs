//! What marks a stream of kirie's extended profile, and which tools it has.

use std::fmt;
use std::ops::BitOr;

use crate::bits::BitWriter;
use crate::{Error, NalHeader, NalType};

/// The layer of all units of an extended stream. H.265 has decoders discard this layer.
pub const EXTENDED_LAYER: u8 = 63;
/// What its SPS starts with. No SPS of H.265 does: it would have a reserved profile space.
pub(crate) const SIGNATURE: &[u8] = b"kirie";
/// The latest version of the extended profile.
pub const EXTENDED_VERSION: u8 = 2;
pub(crate) const STRUCTURE: &str = "extended profile";

/// A set of the coding tools that only kirie decodes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Tools(u8);

impl Tools {
    /// No tool: standard HEVC.
    pub const NONE: Self = Self(0);
    /// Binary splits under the quadtree.
    pub const BINARY_TREE: Self = Self(1);
    /// 67 intra modes.
    pub const INTRA_67: Self = Self(2);
    /// A code for those that follows the block's shape, with the two tools that it needs.
    pub const SHAPE_CODE: Self = Self(4 | Self::BINARY_TREE.0 | Self::INTRA_67.0);
    /// Bi-prediction with weights that leave out an outlier.
    pub const OUTLIER: Self = Self(8);
    /// Bi-prediction with one pair of weights for each block.
    pub const BLOCK_WEIGHTS: Self = Self(16);
    /// A third prediction.
    pub const THREE_REFS: Self = Self(32);

    /// Each tool with its name on the command line.
    pub const NAMED: &[(&str, Self)] = &[
        ("binary-tree", Self::BINARY_TREE),
        ("intra67", Self::INTRA_67),
        ("shape-code", Self::SHAPE_CODE),
        ("outlier", Self::OUTLIER),
        ("block-weights", Self::BLOCK_WEIGHTS),
        ("three-refs", Self::THREE_REFS),
    ];

    /// Whether the set has all of `tools`.
    #[inline(always)]
    pub const fn has(self, tools: Self) -> bool {
        self.0 & tools.0 == tools.0
    }

    /// Whether any tool weights the predictions of an inter block.
    #[doc(hidden)]
    #[inline(always)]
    pub const fn has_blends(self) -> bool {
        self.0 & (Self::OUTLIER.0 | Self::BLOCK_WEIGHTS.0 | Self::THREE_REFS.0) != 0
    }
}

/// What an extended SPS has before the syntax of H.265.
#[derive(Clone, Copy)]
pub(crate) struct Prefix {
    pub version: u8,
    pub tools: Tools,
}

impl Prefix {
    /// Splits the start off an SPS, if it is that of an extended one.
    pub(crate) fn parse(rbsp: &[u8]) -> Result<(Self, &[u8]), Error> {
        let Some(rest) = rbsp.strip_prefix(SIGNATURE) else {
            return Ok((Self { version: 1, tools: Tools::NONE }, rbsp));
        };
        let (&[version, bits], rest) =
            rest.split_first_chunk().ok_or_else(|| Error::truncated(STRUCTURE, rbsp))?;
        if version > EXTENDED_VERSION {
            let element = "a later release of kirie wrote it; its version";
            return Err(Error::Unsupported {
                structure: STRUCTURE,
                element,
                value: version.into(),
            });
        }
        let known =
            Tools::NAMED.iter().map(|&(_, tool)| tool).filter(|&tool| Tools(bits).has(tool));
        match known.fold(Tools::NONE, BitOr::bitor) {
            _ if version == 0 => Err(Error::malformed(STRUCTURE, "the version", 0)),
            tools if tools.0 == bits && bits != 0 => Ok((Self { version, tools }, rest)),
            _ => Err(Error::malformed(STRUCTURE, "the set of tools", bits)),
        }
    }

    pub(crate) fn write(self, writer: &mut BitWriter) {
        if self.tools != Tools::NONE {
            SIGNATURE
                .iter()
                .chain(&[self.version, self.tools.0])
                .for_each(|&byte| writer.bits(byte, 8));
        }
    }
}

impl BitOr for Tools {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// The names, with commas between them.
impl fmt::Display for Tools {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let own = Self::NAMED.iter().filter(|&&(_, tool)| self.has(tool));
        f.pad(&own.map(|&(name, _)| name).collect::<Vec<_>>().join(","))
    }
}

/// Picks the units that make pictures: those of layer 0, and those of an extended stream.
#[derive(Clone, Copy, Debug, Default)]
pub struct BaseLayer {
    is_extended: bool,
}

impl BaseLayer {
    /// Whether `unit`, which has this `header`, belongs to it. All units are to be shown in order.
    pub fn holds(&mut self, header: NalHeader, unit: &[u8]) -> bool {
        let is_signed = || unit.get(NalHeader::LEN..).is_some_and(|r| r.starts_with(SIGNATURE));
        match (header.kind, header.layer_id) {
            (NalType::SPS, 0) => self.is_extended = false,
            // A later SPS with a damaged signature must be read, so that its fault is reported.
            (NalType::SPS, EXTENDED_LAYER) => self.is_extended |= is_signed(),
            _ => {}
        }
        header.layer_id == 0 || (header.layer_id == EXTENDED_LAYER && self.is_extended)
    }
}
