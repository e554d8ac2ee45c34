//! `profile_tier_level()` (7.3.3).

use crate::bits::{BitReader, BitWriter};
use crate::level::Tier;

/// The general profile, tier and level. Those of the sub-layers are passed over, and never written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ProfileTierLevel {
    pub profile_space: u8,
    pub tier: Tier,
    pub profile_idc: u8,
    /// The flags as they are sent: profile `j` is bit `31 - j`.
    pub profile_compatibility: u32,
    pub progressive_source: bool,
    pub interlaced_source: bool,
    pub non_packed_constraint: bool,
    pub frame_only_constraint: bool,
    pub constraints: Constraints,
    pub level_idc: u8,
}

/// The flags that tell the range extension profiles apart (Table A.2).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Constraints {
    pub max_12bit: bool,
    pub max_10bit: bool,
    pub max_8bit: bool,
    pub max_422chroma: bool,
    pub max_420chroma: bool,
    pub max_monochrome: bool,
    pub intra: bool,
    pub one_picture_only: bool,
    pub lower_bit_rate: bool,
    pub max_14bit: bool,
}

impl ProfileTierLevel {
    /// The `profile_idc` of Main.
    pub const MAIN: u8 = 1;
    /// The `profile_idc` of Main 10.
    pub const MAIN_10: u8 = 2;
    /// The `profile_idc` of Main Still Picture.
    pub const MAIN_STILL_PICTURE: u8 = 3;
    /// The `profile_idc` of the format range extensions.
    pub const RANGE_EXTENSIONS: u8 = 4;

    /// The bit of `profile_compatibility` for a `profile_idc` below 32.
    pub const fn compatibility_bit(profile_idc: u8) -> u32 {
        1 << (31 - profile_idc)
    }

    /// Whether extensions of parameter sets mean anything. The first three profiles must ignore them.
    pub fn has_extensions(&self) -> bool {
        self.profile_idc >= Self::RANGE_EXTENSIONS
    }

    pub(crate) fn parse(reader: &mut BitReader, max_sub_layers: usize) -> Self {
        let mut general = Self {
            profile_space: reader.bits(2) as u8,
            tier: if reader.flag() { Tier::High } else { Tier::Main },
            profile_idc: reader.bits(5) as u8,
            profile_compatibility: reader.bits(32),
            progressive_source: reader.flag(),
            interlaced_source: reader.flag(),
            non_packed_constraint: reader.flag(),
            frame_only_constraint: reader.flag(),
            constraints: Constraints {
                max_12bit: reader.flag(),
                max_10bit: reader.flag(),
                max_8bit: reader.flag(),
                max_422chroma: reader.flag(),
                max_420chroma: reader.flag(),
                max_monochrome: reader.flag(),
                intra: reader.flag(),
                one_picture_only: reader.flag(),
                lower_bit_rate: reader.flag(),
                max_14bit: reader.flag(),
            },
            level_idc: 0,
        };
        reader.skip(34); // reserved bits and general_inbld_flag
        general.level_idc = reader.bits(8) as u8;
        if max_sub_layers > 1 {
            // Each sub-layer may have a profile, of 88 bits, and a level, of 8. The flags are padded to 16 bits.
            let mut present_bits =
                || 88 * usize::from(reader.flag()) + 8 * usize::from(reader.flag());
            let sub_layer_bits: usize = (1..max_sub_layers).map(|_| present_bits()).sum();
            reader.skip(16 - 2 * (max_sub_layers - 1) + sub_layer_bits);
        }
        general
    }

    pub(crate) fn write(&self, writer: &mut BitWriter, max_sub_layers: usize) {
        writer.bits(self.profile_space, 2);
        writer.flag(self.tier == Tier::High);
        writer.bits(self.profile_idc, 5);
        writer.bits(self.profile_compatibility, 32);
        writer.flag(self.progressive_source);
        writer.flag(self.interlaced_source);
        writer.flag(self.non_packed_constraint);
        writer.flag(self.frame_only_constraint);
        writer.flag(self.constraints.max_12bit);
        writer.flag(self.constraints.max_10bit);
        writer.flag(self.constraints.max_8bit);
        writer.flag(self.constraints.max_422chroma);
        writer.flag(self.constraints.max_420chroma);
        writer.flag(self.constraints.max_monochrome);
        writer.flag(self.constraints.intra);
        writer.flag(self.constraints.one_picture_only);
        writer.flag(self.constraints.lower_bit_rate);
        writer.flag(self.constraints.max_14bit);
        writer.bits(0u32, 32); // reserved bits
        writer.bits(0u32, 2); // one more, and general_inbld_flag
        writer.bits(self.level_idc, 8);
        if max_sub_layers > 1 {
            writer.bits(0u32, 16); // no sub-layer has a profile or level of its own
        }
    }
}
