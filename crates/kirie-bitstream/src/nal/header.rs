//! The two bytes that begin a NAL unit.

use std::fmt;

use crate::Error;

/// What a NAL unit holds: `nal_unit_type`, from 0 to 63 (Table 7-1).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NalType(pub u8);

impl NalType {
    /// A trailing picture that its own sub-layer does not refer to.
    pub const TRAIL_N: Self = Self(0);
    /// A trailing picture.
    pub const TRAIL_R: Self = Self(1);
    /// A temporal sub-layer access picture that its own sub-layer does not refer to.
    pub const TSA_N: Self = Self(2);
    /// A temporal sub-layer access picture.
    pub const TSA_R: Self = Self(3);
    /// A step-wise sub-layer access picture that its own sub-layer does not refer to.
    pub const STSA_N: Self = Self(4);
    /// A step-wise sub-layer access picture.
    pub const STSA_R: Self = Self(5);
    /// A decodable leading picture that its own sub-layer does not refer to.
    pub const RADL_N: Self = Self(6);
    /// A decodable leading picture.
    pub const RADL_R: Self = Self(7);
    /// A skipped leading picture that its own sub-layer does not refer to.
    pub const RASL_N: Self = Self(8);
    /// A leading picture that is skipped after random access.
    pub const RASL_R: Self = Self(9);
    /// A broken link that may have any leading pictures.
    pub const BLA_W_LP: Self = Self(16);
    /// A broken link that may have decodable leading pictures.
    pub const BLA_W_RADL: Self = Self(17);
    /// A broken link without leading pictures.
    pub const BLA_N_LP: Self = Self(18);
    /// A decoding refresh that may have decodable leading pictures.
    pub const IDR_W_RADL: Self = Self(19);
    /// A decoding refresh without leading pictures.
    pub const IDR_N_LP: Self = Self(20);
    /// A clean random access picture.
    pub const CRA: Self = Self(21);
    /// A video parameter set.
    pub const VPS: Self = Self(32);
    /// A sequence parameter set.
    pub const SPS: Self = Self(33);
    /// A picture parameter set.
    pub const PPS: Self = Self(34);
    /// An access unit delimiter.
    pub const AUD: Self = Self(35);
    /// The end of a sequence.
    pub const EOS: Self = Self(36);
    /// The end of the bitstream.
    pub const EOB: Self = Self(37);
    /// Filler data.
    pub const FILLER: Self = Self(38);
    /// Supplemental information that precedes slices.
    pub const PREFIX_SEI: Self = Self(39);
    /// Supplemental information that follows slices.
    pub const SUFFIX_SEI: Self = Self(40);
    /// The unspecified type in which Dolby Vision sends its metadata, after a picture's slices.
    pub const DOLBY_RPU: Self = Self(62);

    /// Whether the unit holds a slice segment, or has a type that is reserved for one.
    pub const fn is_vcl(self) -> bool {
        self.0 < 32
    }

    /// Whether decoding can start at this picture.
    pub const fn is_irap(self) -> bool {
        matches!(self.0, 16..=23)
    }

    /// Whether the picture is an instantaneous decoding refresh.
    pub const fn is_idr(self) -> bool {
        matches!(self, Self::IDR_W_RADL | Self::IDR_N_LP)
    }

    /// Whether the picture is a broken link.
    pub const fn is_bla(self) -> bool {
        matches!(self, Self::BLA_W_LP | Self::BLA_W_RADL | Self::BLA_N_LP)
    }

    /// Whether the picture is a leading one that may refer to pictures before its random access point.
    pub const fn is_rasl(self) -> bool {
        matches!(self, Self::RASL_N | Self::RASL_R)
    }

    /// Whether the picture is a leading one that is decodable after random access.
    pub const fn is_radl(self) -> bool {
        matches!(self, Self::RADL_N | Self::RADL_R)
    }

    /// Whether no picture of the same sub-layer refers to this one.
    pub const fn is_sub_layer_non_reference(self) -> bool {
        self.0 <= 14 && self.0.is_multiple_of(2)
    }

    /// Whether the type is reserved or unspecified, so that a decoder drops the unit.
    pub const fn is_reserved(self) -> bool {
        matches!(self.0, 10..=15 | 22..=31 | 41..)
    }
}

impl fmt::Display for NalType {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match *self {
            Self::TRAIL_N => "TRAIL_N",
            Self::TRAIL_R => "TRAIL_R",
            Self::TSA_N => "TSA_N",
            Self::TSA_R => "TSA_R",
            Self::STSA_N => "STSA_N",
            Self::STSA_R => "STSA_R",
            Self::RADL_N => "RADL_N",
            Self::RADL_R => "RADL_R",
            Self::RASL_N => "RASL_N",
            Self::RASL_R => "RASL_R",
            Self::BLA_W_LP => "BLA_W_LP",
            Self::BLA_W_RADL => "BLA_W_RADL",
            Self::BLA_N_LP => "BLA_N_LP",
            Self::IDR_W_RADL => "IDR_W_RADL",
            Self::IDR_N_LP => "IDR_N_LP",
            Self::CRA => "CRA",
            Self::VPS => "VPS",
            Self::SPS => "SPS",
            Self::PPS => "PPS",
            Self::AUD => "AUD",
            Self::EOS => "EOS",
            Self::EOB => "EOB",
            Self::FILLER => "FILLER",
            Self::PREFIX_SEI => "PREFIX_SEI",
            Self::SUFFIX_SEI => "SUFFIX_SEI",
            Self(other) => return formatter.pad(&format!("type {other}")),
        })
    }
}

/// `nal_unit_header()` (7.3.1.2).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct NalHeader {
    /// What the unit holds.
    pub kind: NalType,
    /// The layer, from 0 to 63. Layer 0 is a complete stream by itself.
    pub layer_id: u8,
    /// The temporal sub-layer, from 0 to 6.
    pub temporal_id: u8,
}

impl NalHeader {
    /// The length of the header in bytes.
    pub const LEN: usize = 2;

    /// The header of a unit in the lowest layer and sub-layer.
    pub const fn new(kind: NalType) -> Self {
        Self { kind, layer_id: 0, temporal_id: 0 }
    }

    /// Reads the header at the start of `unit`.
    pub fn parse(unit: &[u8]) -> Result<Self, Error> {
        const STRUCTURE: &str = "NAL unit header";
        let &[first, second] =
            unit.first_chunk().ok_or_else(|| Error::truncated(STRUCTURE, unit))?;
        if first >> 7 != 0 {
            return Err(Error::malformed(STRUCTURE, "forbidden_zero_bit", 1));
        }
        let Some(temporal_id) = (second & 7).checked_sub(1) else {
            return Err(Error::malformed(STRUCTURE, "nuh_temporal_id_plus1", 0));
        };
        Ok(Self {
            kind: NalType(first >> 1),
            layer_id: (first & 1) << 5 | second >> 3,
            temporal_id,
        })
    }

    /// The header as it is sent. Fields beyond their ranges wrap around.
    pub const fn to_bytes(self) -> [u8; Self::LEN] {
        [
            (self.kind.0 & 63) << 1 | (self.layer_id >> 5 & 1),
            self.layer_id << 3 | (self.temporal_id % 7 + 1),
        ]
    }
}
