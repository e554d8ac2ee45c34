//! `video_parameter_set_rbsp()` (7.3.2.1).

use super::names::{OrderingNames, TimingNames};
use super::{HrdParameters, ProfileTierLevel, Sps, SubLayerOrdering, Timing};
use crate::Error;
use crate::bits::{BitReader, BitWriter, RawBits, Strict};

/// A video parameter set (7.3.2.1). [`Self::from_rbsp`] reads one, and [`Self::to_rbsp`] writes it.
///
/// Decoding the base layer needs none of it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Vps {
    /// From 0 to 15.
    pub id: u8,
    /// Whether the base layer is in this stream, and not coded by other means.
    pub base_layer_internal: bool,
    /// Whether there is a base layer at all.
    pub base_layer_available: bool,
    /// The most layers, from 1 to 64.
    pub max_layers: u8,
    /// Whether a decoder can switch up to any temporal sub-layer at any picture.
    pub temporal_id_nesting: bool,
    /// What a decoder of the base layer must be able to do.
    pub profile_tier_level: ProfileTierLevel,
    /// One entry for each of the one to seven temporal sub-layers.
    pub sub_layers: Vec<SubLayerOrdering>,
    /// The highest `nuh_layer_id`, up to 63.
    pub max_layer_id: u8,
    /// The layer sets from index 1 on, up to 1023 of them. Bit `n` is set if a set holds layer `n`.
    pub layer_sets: Vec<u64>,
    /// The clock.
    pub timing: Option<Timing>,
    /// The buffer models of layer sets. They are sent only together with `timing`.
    pub hrd: Vec<LayerSetHrd>,
    /// What describes the further layers.
    pub extension: Option<VpsExtension>,
}

/// The buffer model of one layer set.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LayerSetHrd {
    /// `hrd_layer_set_idx`. Set 0 is the base layer alone.
    pub layer_set: u16,
    /// The model, with what it inherits from the one before it.
    pub parameters: HrdParameters,
}

/// All that follows `vps_extension_flag`. kirie does not read it, and writes it back as it came.
///
/// Its syntax depends on the numbers of layers, sub-layers, layer sets and buffer models, so those must stay.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct VpsExtension {
    /// Whether ones lead up to the start of a byte, as they do before `vps_extension()` (F.7.3.2.1).
    pub is_aligned: bool,
    /// The bits from there up to the trailing bits.
    pub data: RawBits,
}

impl VpsExtension {
    pub(super) fn parse(reader: &mut BitReader) -> Self {
        let padding = reader.bits_left() % 8;
        let is_aligned = reader.data_bits_left() > padding
            && reader.clone().bits(padding as u8).count_ones() as usize == padding;
        reader.skip(if is_aligned { padding } else { 0 });
        Self { is_aligned, data: RawBits::parse_rest(reader) }
    }

    fn write(&self, writer: &mut BitWriter) {
        while self.is_aligned && !writer.position().is_multiple_of(8) {
            writer.flag(true);
        }
        self.data.write(writer);
    }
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
            base_layer_internal: true,
            base_layer_available: true,
            max_layers: 1,
            temporal_id_nesting: sps.temporal_id_nesting,
            profile_tier_level: sps.profile_tier_level,
            sub_layers: sps.sub_layers.clone(),
            max_layer_id: 0,
            layer_sets: Vec::new(),
            timing: sps.vui.as_ref().and_then(|vui| vui.timing),
            hrd: Vec::new(),
            extension: None,
        }
    }

    /// Reads a set. Damage after the sub-layers loses only the timing.
    #[doc(hidden)]
    pub fn parse(rbsp: &[u8]) -> Result<Self, Error> {
        Ok(Self::parse_strictly(rbsp)?.value)
    }

    /// Reads a set to its last bit, or to its extension.
    #[doc(hidden)]
    pub fn parse_strictly(rbsp: &[u8]) -> Result<Strict<Self>, Error> {
        Self::read_strictly(&mut BitReader::new(rbsp, "VPS"))
    }

    pub(crate) fn read_strictly(reader: &mut BitReader) -> Result<Strict<Self>, Error> {
        let mut vps = Self::parse_up_to_layer_sets(reader)?;
        SubLayerOrdering::enlarge_all(&mut vps.sub_layers);
        let damage = vps.parse_up_to_extension(reader).err();
        if damage.is_none() {
            if reader.flag("vps_extension_flag") {
                reader.pass_extensions("vps_extension_data_flag");
            } else {
                reader.trailing_bits();
            }
        }
        let mut strict = reader.finish(vps);
        strict.lapses.extend(damage);
        Ok(strict)
    }

    pub(super) fn parse_up_to_layer_sets(reader: &mut BitReader) -> Result<Self, Error> {
        let mut vps = Self {
            id: reader.u("vps_video_parameter_set_id", 4) as u8,
            base_layer_internal: reader.flag("vps_base_layer_internal_flag"),
            base_layer_available: reader.flag("vps_base_layer_available_flag"),
            max_layers: reader.u("vps_max_layers_minus1", 6) as u8 + 1,
            ..Self::default()
        };
        let max_sub_layers = SubLayerOrdering::parse_count(reader, OrderingNames::VPS)?;
        vps.temporal_id_nesting = reader.flag("vps_temporal_id_nesting_flag");
        let reserved = reader.u("vps_reserved_0xffff_16bits", 16);
        reader.tolerate(reserved == 0xFFFF, "vps_reserved_0xffff_16bits", reserved);
        vps.profile_tier_level = ProfileTierLevel::parse(reader, max_sub_layers);
        vps.sub_layers = SubLayerOrdering::parse_all(reader, max_sub_layers, OrderingNames::VPS)?;
        Ok(vps)
    }

    pub(super) fn parse_up_to_extension(&mut self, reader: &mut BitReader) -> Result<(), Error> {
        self.max_layer_id = reader.u("vps_max_layer_id", 6) as u8;
        let further_layer_sets: u32 = reader.ue("vps_num_layer_sets_minus1", 0..=1023)?;
        let layer_set = |set| {
            (0..=self.max_layer_id)
                .map(|id| u64::from(reader.at(set).at(id).flag("layer_id_included_flag")) << id)
                .sum()
        };
        self.layer_sets = (1..=further_layer_sets).map(layer_set).collect();
        self.timing = reader
            .flag("vps_timing_info_present_flag")
            .then(|| Timing::parse(reader, TimingNames::VPS))
            .transpose()?;
        if self.timing.is_some() {
            for index in
                0..reader.ue::<u32>("vps_num_hrd_parameters", 0..=further_layer_sets + 1)?
            {
                let layer_set = reader.at(index).ue("hrd_layer_set_idx", 0..=further_layer_sets)?;
                // Without `cprms_present_flag`, what the sub-layers have in common carries over.
                let parameters = match self
                    .hrd
                    .last()
                    .filter(|_| !reader.at(index).flag("cprms_present_flag"))
                {
                    Some(previous) => previous.parameters.clone().parse_sibling(reader)?,
                    None => HrdParameters::parse(reader, self.sub_layers.len())?,
                };
                self.hrd.push(LayerSetHrd { layer_set, parameters });
            }
        }
        Ok(())
    }

    /// Writes the set, with its trailing bits.
    #[doc(hidden)]
    pub fn write(&self, writer: &mut BitWriter) {
        writer.bits(self.id, 4);
        writer.flag(self.base_layer_internal);
        writer.flag(self.base_layer_available);
        writer.bits(self.max_layers.wrapping_sub(1), 6);
        SubLayerOrdering::write_count(&self.sub_layers, writer);
        writer.flag(self.temporal_id_nesting);
        writer.bits(u16::MAX, 16);
        self.profile_tier_level.write(writer, self.sub_layers.len());
        SubLayerOrdering::write_all(&self.sub_layers, writer);
        writer.bits(self.max_layer_id, 6);
        writer.ue(self.layer_sets.len() as u32);
        for layers in &self.layer_sets {
            (0..=self.max_layer_id % 64).for_each(|id| writer.flag(layers >> id & 1 == 1));
        }
        if let Some(timing) = writer.optional(&self.timing) {
            timing.write(writer);
            writer.ue(self.hrd.len() as u32);
            for (index, hrd) in self.hrd.iter().enumerate() {
                writer.ue(hrd.layer_set);
                if index > 0 {
                    writer.flag(true); // cprms_present_flag
                }
                hrd.parameters.write(writer);
            }
        }
        if let Some(extension) = writer.optional(&self.extension) {
            extension.write(writer);
        }
        writer.trailing_bits();
    }
}
