//! `profile_tier_level()` (7.3.3).

use super::names::ProfileNames;
use crate::bits::{BitReader, BitWriter};

/// Which of a level's two sets of rate limits applies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tier {
    /// For most uses.
    #[default]
    Main,
    /// With higher bit rates and larger buffers, from level 4 on.
    High,
}

/// The profile, tier and level of a whole stream, and those that its lower temporal sub-layers state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ProfileTierLevel {
    /// Zero in all streams of today; up to 3.
    pub profile_space: u8,
    /// The tier of the level.
    pub tier: Tier,
    /// The profile, such as [`Self::MAIN_10`]; up to 31.
    pub profile_idc: u8,
    /// The profiles whose decoders can take the stream: profile `j` is bit `31 - j`.
    pub profile_compatibility: u32,
    /// Whether the source is progressive. With both this and the next, each picture says so itself.
    pub progressive_source: bool,
    /// Whether the source is interlaced.
    pub interlaced_source: bool,
    /// Whether no picture packs two stereo views.
    pub non_packed_constraint: bool,
    /// Whether no picture is a field.
    pub frame_only_constraint: bool,
    /// The limits that the stream keeps to within its profile.
    pub constraints: Constraints,
    /// The 34 bits behind the constraints, as a number. The lowest is `general_inbld_flag`; the others are reserved.
    pub further_flags: u64,
    /// Thirty times the level's number.
    pub level_idc: u8,
    /// By temporal id, for each sub-layer but the highest. The other entries are empty.
    pub sub_layers: [SubLayerProfile; 6],
}

/// What a stream needs if it is cut off above one temporal sub-layer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SubLayerProfile {
    /// The 88 bits from `sub_layer_profile_space` to `sub_layer_inbld_flag`, if they are sent.
    pub profile: Option<[u8; 11]>,
    /// Thirty times the level's number, if it is sent.
    pub level_idc: Option<u8>,
}

/// The flags that tell the range extension profiles apart (Table A.2).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Constraints {
    /// No sample has more than 12 bits.
    pub max_12bit: bool,
    /// No sample has more than 10 bits.
    pub max_10bit: bool,
    /// No sample has more than 8 bits.
    pub max_8bit: bool,
    /// The chroma format is at most 4:2:2.
    pub max_422chroma: bool,
    /// The chroma format is at most 4:2:0.
    pub max_420chroma: bool,
    /// There is no chroma.
    pub max_monochrome: bool,
    /// All pictures are IRAP pictures.
    pub intra: bool,
    /// The stream is one picture.
    pub one_picture_only: bool,
    /// The lower of the profile's two limits on the bit rate holds.
    pub lower_bit_rate: bool,
    /// No sample has more than 14 bits. Only some profiles send this.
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

    /// The bit of `profile_compatibility` for a `profile_idc`. From 32 on there is none.
    pub const fn compatibility_bit(profile_idc: u8) -> u32 {
        (1u32 << 31).unbounded_shr(profile_idc as u32)
    }

    /// Whether extensions of parameter sets mean anything. The first three profiles must ignore them.
    pub fn has_extensions(&self) -> bool {
        self.profile_idc >= Self::RANGE_EXTENSIONS
    }

    /// What holds for the sub-layers up to `temporal_id`. What one does not state is that of the next higher (7.4.4).
    pub fn of_sub_layer(&self, temporal_id: u8) -> Self {
        let upwards = || self.sub_layers.iter().skip(temporal_id.into());
        let profile = upwards().find_map(|layer| layer.profile);
        let parse = |bytes: [u8; 11]| {
            Self::parse_profile(
                &mut BitReader::new(&bytes, "profile"),
                ProfileNames::SUB_LAYER,
                &[],
            )
        };
        Self {
            level_idc: upwards().find_map(|layer| layer.level_idc).unwrap_or(self.level_idc),
            sub_layers: Default::default(),
            ..profile.map_or(*self, parse)
        }
    }

    pub(crate) fn parse(reader: &mut BitReader, max_sub_layers: usize) -> Self {
        let mut general = Self::parse_profile(reader, ProfileNames::GENERAL, &[]);
        general.level_idc = reader.u("general_level_idc", 8) as u8;
        let lower = max_sub_layers - 1;
        if lower == 0 {
            return general;
        }
        let mut present = [(false, false); 6];
        for (index, (has_profile, has_level)) in present[..lower].iter_mut().enumerate() {
            *has_profile = reader.at(index).flag("sub_layer_profile_present_flag");
            *has_level = reader.at(index).flag("sub_layer_level_present_flag");
        }
        (lower..8).for_each(|index| _ = reader.at(index).u("reserved_zero_2bits", 2));
        for (index, (layer, (has_profile, has_level))) in
            general.sub_layers.iter_mut().zip(present).enumerate()
        {
            if has_profile {
                let mut bytes = reader.ahead();
                layer.profile = Some(std::array::from_fn(|_| bytes.bits(8) as u8));
                Self::parse_profile(reader, ProfileNames::SUB_LAYER, &[index]);
            }
            layer.level_idc = has_level.then(|| reader.at(index).u("sub_layer_level_idc", 8) as u8);
        }
        general
    }

    /// `layer` holds the index of a sub-layer, or none.
    fn parse_profile(reader: &mut BitReader, names: &ProfileNames, layer: &[usize]) -> Self {
        let profile_space = reader.at_each(layer).u(names.space, 2) as u8;
        let tier = if reader.at_each(layer).flag(names.tier) { Tier::High } else { Tier::Main };
        let profile_idc = reader.at_each(layer).u(names.idc, 5) as u8;
        let profile_compatibility = (0..32).fold(0, |flags, index| {
            flags << 1 | reader.at_each(layer).at(index).u(names.compatibility, 1)
        });
        let [progressive_source, interlaced_source, non_packed_constraint, frame_only_constraint] =
            names.source.map(|name| reader.at_each(layer).flag(name));

        // The profile decides which of the next 44 bits are flags, and which are reserved.
        let is_any = |profiles: &[u8]| {
            profiles.iter().any(|&idc| {
                idc == profile_idc || profile_compatibility & Self::compatibility_bit(idc) != 0
            })
        };
        let mut bits = 0;
        let mut read =
            |name, width| bits = bits << width | reader.at_each(layer).long_u(name, width);
        if is_any(&[5, 9, 10, 11]) {
            names.constraints.into_iter().for_each(|name| read(name, 1));
            read(names.reserved_33, 33);
        } else if is_any(&[4, 6, 7, 8]) {
            names.constraints.into_iter().take(9).for_each(|name| read(name, 1));
            read(names.reserved_34, 34);
        } else if is_any(&[Self::MAIN_10]) {
            read(names.reserved_7, 7);
            read(names.constraints[7], 1);
            read(names.reserved_35, 35);
        } else {
            read(names.reserved_43, 43);
        }
        read(if is_any(&[1, 2, 3, 4, 5, 9, 11]) { names.inbld } else { names.reserved_bit }, 1);

        let flag = |place: u8| bits >> (43 - place) & 1 == 1;
        Self {
            profile_space,
            tier,
            profile_idc,
            profile_compatibility,
            progressive_source,
            interlaced_source,
            non_packed_constraint,
            frame_only_constraint,
            constraints: Constraints {
                max_12bit: flag(0),
                max_10bit: flag(1),
                max_8bit: flag(2),
                max_422chroma: flag(3),
                max_420chroma: flag(4),
                max_monochrome: flag(5),
                intra: flag(6),
                one_picture_only: flag(7),
                lower_bit_rate: flag(8),
                max_14bit: flag(9),
            },
            further_flags: bits % (1 << 34),
            ..Self::default()
        }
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
        writer.bits((self.further_flags >> 2) as u32, 32);
        writer.bits(self.further_flags as u32, 2);
        writer.bits(self.level_idc, 8);
        if max_sub_layers > 1 {
            let lower = &self.sub_layers[..self.sub_layers.len().min(max_sub_layers - 1)];
            for layer in lower {
                writer.flag(layer.profile.is_some());
                writer.flag(layer.level_idc.is_some());
            }
            writer.bits(0u32, 16 - 2 * lower.len() as u8); // reserved_zero_2bits
            for layer in lower {
                layer.profile.iter().for_each(|profile| writer.bytes(profile));
                writer.bytes(layer.level_idc.as_slice());
            }
        }
    }
}
