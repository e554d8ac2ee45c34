//! `video_parameter_set_rbsp()` (7.3.2.1).

use super::{ProfileTierLevel, Sps, SubLayerOrdering, Timing};
use crate::Error;
use crate::bits::{BitReader, BitWriter};

/// What a video parameter set says about the base layer. Decoding needs none of it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Vps {
    pub id: u8,
    pub temporal_id_nesting: bool,
    pub profile_tier_level: ProfileTierLevel,
    /// One entry for each of the one to seven temporal sub-layers.
    pub sub_layers: Vec<SubLayerOrdering>,
    pub timing: Option<Timing>,
}

impl Default for Vps {
    fn default() -> Self {
        Self::for_sps(&Sps::default())
    }
}

impl Vps {
    /// The set that goes with `sps` in a stream of one layer.
    pub fn for_sps(sps: &Sps) -> Self {
        Self {
            id: sps.vps_id,
            temporal_id_nesting: sps.temporal_id_nesting,
            profile_tier_level: sps.profile_tier_level,
            sub_layers: sps.sub_layers.clone(),
            timing: sps.vui.as_ref().and_then(|vui| vui.timing),
        }
    }

    /// Reads a set as far as its timing. Damage after the sub-layers loses only the timing.
    pub fn parse(rbsp: &[u8]) -> Result<Self, Error> {
        let reader = &mut BitReader::new(rbsp, "VPS");
        let id = reader.bits(4) as u8;
        reader.skip(8); // the base layer's flags and vps_max_layers_minus1
        let max_sub_layers = SubLayerOrdering::parse_count(reader)?;
        let temporal_id_nesting = reader.flag();
        reader.skip(16); // vps_reserved_0xffff_16bits
        Ok(Self {
            id,
            temporal_id_nesting,
            profile_tier_level: ProfileTierLevel::parse(reader, max_sub_layers),
            sub_layers: SubLayerOrdering::parse_all(reader, max_sub_layers)?,
            timing: Self::parse_timing(reader).unwrap_or_default(),
        })
    }

    fn parse_timing(reader: &mut BitReader) -> Result<Option<Timing>, Error> {
        let layer_ids = reader.bits(6) as usize + 1;
        let further_layer_sets: usize = reader.ue("vps_num_layer_sets_minus1", 0..=1023)?;
        reader.skip(further_layer_sets * layer_ids); // layer_id_included_flag
        reader.flag().then(|| Timing::parse(reader)).transpose()
    }

    /// Writes the set for a stream of one layer, with its trailing bits.
    pub fn write(&self, writer: &mut BitWriter) {
        writer.bits(self.id, 4);
        writer.bits(0b11u32, 2); // the base layer is internal and available
        writer.bits(0u32, 6); // vps_max_layers_minus1
        writer.bits(self.sub_layers.len() as u32 - 1, 3);
        writer.flag(self.temporal_id_nesting);
        writer.bits(u16::MAX, 16);
        self.profile_tier_level.write(writer, self.sub_layers.len());
        SubLayerOrdering::write_all(&self.sub_layers, writer);
        writer.bits(0u32, 6); // vps_max_layer_id
        writer.ue(0u32); // vps_num_layer_sets_minus1
        if let Some(timing) = writer.optional(&self.timing) {
            timing.write(writer);
            writer.ue(0u32); // vps_num_hrd_parameters
        }
        writer.flag(false); // vps_extension_flag
        writer.trailing_bits();
    }
}
