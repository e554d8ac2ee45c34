//! The extensions at the end of the SPS and the PPS. Only the range extensions are read; the others are carried along.

use super::Sps;
use super::names::ExtensionNames;
use crate::Error;
use crate::bits::{BitReader, BitWriter, RawBits};

/// The extensions of an SPS or PPS that kirie does not read. They are written back as they came.
///
/// The palette of screen content coding is sent at the depths and in the chroma format of its SPS, so these must stay.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct UnreadExtensions {
    /// Whether `data` starts with a range extension: one that the profile ignores, or that makes no sense.
    pub range: bool,
    /// Whether it has the extension for scalable and multiview coding.
    pub multilayer: bool,
    /// Whether it has the extension for 3D coding.
    pub three_d: bool,
    /// Whether it has the extension for screen content coding.
    pub screen_content: bool,
    /// The four flags of extensions that H.265 does not define yet.
    pub extension_4bits: u8,
    /// These extensions in that order, up to the trailing bits.
    pub data: RawBits,
}

impl UnreadExtensions {
    /// Reads the flags alone, from `extension_present_flag` on.
    pub(super) fn parse_flags(reader: &mut BitReader, names: &ExtensionNames) -> Self {
        if !reader.flag(names.present) {
            return Self::default();
        }
        Self {
            range: reader.flag(names.range),
            multilayer: reader.flag(names.multilayer),
            three_d: reader.flag(names.three_d),
            screen_content: reader.flag(names.screen_content),
            extension_4bits: reader.u(names.others, 4) as u8,
            data: RawBits::default(),
        }
    }

    fn has_more_than_range(&self) -> bool {
        self.multilayer || self.three_d || self.screen_content || self.extension_4bits != 0
    }

    /// Reads the end of the set.
    fn end(&self, reader: &mut BitReader, names: &ExtensionNames) {
        if self.has_more_than_range() {
            reader.pass_extensions(names.data);
        } else {
            reader.trailing_bits();
        }
    }

    /// Announces these extensions, and a range extension before them if `has_range`, which it returns.
    fn write_flags(&self, writer: &mut BitWriter, has_range: bool) -> bool {
        if writer.guard(has_range || self.range || self.has_more_than_range()) {
            writer.flag(has_range || self.range);
            writer.flag(self.multilayer);
            writer.flag(self.three_d);
            writer.flag(self.screen_content);
            writer.bits(self.extension_4bits, 4);
        }
        has_range
    }
}

/// `sps_range_extension()` (7.3.2.2.2). It is sent if any flag is set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SpsRangeExtension {
    /// Whether a 4×4 intra residual without a transform is turned by 180 degrees.
    pub transform_skip_rotation_enabled: bool,
    /// Whether residuals without a transform have contexts of their own.
    pub transform_skip_context_enabled: bool,
    /// Whether such a residual is sent as differences in the horizontal and vertical intra modes.
    pub implicit_rdpcm_enabled: bool,
    /// Whether such a residual of an inter block may be sent as differences.
    pub explicit_rdpcm_enabled: bool,
    /// Whether coefficients may have more than 16 bits.
    pub extended_precision_processing: bool,
    /// Whether the neighbours of intra blocks are never filtered.
    pub intra_smoothing_disabled: bool,
    /// Whether the offsets of weighted prediction count at the full depth, and not at 8 bits.
    pub high_precision_offsets_enabled: bool,
    /// Whether the Rice parameter carries over from one group of levels to the next.
    pub persistent_rice_adaptation_enabled: bool,
    /// Whether the arithmetic coder is aligned before the bypass bins of levels.
    pub cabac_bypass_alignment_enabled: bool,
}

impl SpsRangeExtension {
    /// Reads from `sps_extension_present_flag` on.
    pub(crate) fn parse(reader: &mut BitReader) -> Result<Self, Error> {
        let present = UnreadExtensions::parse_flags(reader, ExtensionNames::SPS);
        let range = if present.range { Self::parse_fields(reader)? } else { Self::default() };
        if present.screen_content && !present.three_d {
            reader.pass("inter_view_mv_vert_constraint_flag", 1, present.multilayer.into());
            reader.unsupported(
                "sps_curr_pic_ref_enabled_flag",
                "screen content coding's intra block copy (sps_curr_pic_ref_enabled_flag)",
                1,
            )?;
            reader.unsupported(
                "palette_mode_enabled_flag",
                "screen content coding's palette mode (palette_mode_enabled_flag)",
                1,
            )?;
            reader.unsupported(
                "motion_vector_resolution_control_idc",
                "screen content coding's motion_vector_resolution_control_idc",
                2,
            )?;
            reader.unsupported(
                "intra_boundary_filtering_disabled_flag",
                "screen content coding's intra_boundary_filtering_disabled_flag",
                1,
            )?;
        }
        present.end(reader, ExtensionNames::SPS);
        Ok(range)
    }

    pub(super) fn parse_fields(reader: &mut BitReader) -> Result<Self, Error> {
        let range = Self {
            transform_skip_rotation_enabled: reader.flag("transform_skip_rotation_enabled_flag"),
            transform_skip_context_enabled: reader.flag("transform_skip_context_enabled_flag"),
            implicit_rdpcm_enabled: reader.flag("implicit_rdpcm_enabled_flag"),
            explicit_rdpcm_enabled: reader.flag("explicit_rdpcm_enabled_flag"),
            extended_precision_processing: reader.flag("extended_precision_processing_flag"),
            intra_smoothing_disabled: reader.flag("intra_smoothing_disabled_flag"),
            high_precision_offsets_enabled: reader.flag("high_precision_offsets_enabled_flag"),
            persistent_rice_adaptation_enabled: reader
                .flag("persistent_rice_adaptation_enabled_flag"),
            cabac_bypass_alignment_enabled: reader.flag("cabac_bypass_alignment_enabled_flag"),
        };
        reader.check()?;
        Ok(range)
    }

    /// Writes from `sps_extension_present_flag` up to the trailing bits.
    pub(crate) fn write(&self, writer: &mut BitWriter, others: &UnreadExtensions) {
        if others.write_flags(writer, *self != Self::default()) {
            writer.flag(self.transform_skip_rotation_enabled);
            writer.flag(self.transform_skip_context_enabled);
            writer.flag(self.implicit_rdpcm_enabled);
            writer.flag(self.explicit_rdpcm_enabled);
            writer.flag(self.extended_precision_processing);
            writer.flag(self.intra_smoothing_disabled);
            writer.flag(self.high_precision_offsets_enabled);
            writer.flag(self.persistent_rice_adaptation_enabled);
            writer.flag(self.cabac_bypass_alignment_enabled);
        }
        others.data.write(writer);
    }
}

/// `pps_range_extension()` (7.3.2.3.2). It is sent if it differs from the default.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PpsRangeExtension {
    /// The largest block without a transform, from 2 to 5.
    pub log2_max_transform_skip_size: u8,
    /// For 4:4:4, whether a chroma residual may be predicted from the luma residual.
    pub cross_component_prediction_enabled: bool,
    /// How often a CTB is split to give the groups that choose from `chroma_qp_offset_list`.
    pub diff_cu_chroma_qp_offset_depth: u8,
    /// Up to six pairs of offsets for Cb and Cr, each from −12 to 12. Empty if the list is not enabled.
    pub chroma_qp_offset_list: Vec<[i32; 2]>,
    /// The left shift of SAO's luma offsets: at most the depth less 10.
    pub log2_sao_offset_scale_luma: u8,
    /// The left shift of SAO's chroma offsets: at most the depth less 10.
    pub log2_sao_offset_scale_chroma: u8,
}

impl Default for PpsRangeExtension {
    fn default() -> Self {
        Self {
            log2_max_transform_skip_size: 2,
            cross_component_prediction_enabled: false,
            diff_cu_chroma_qp_offset_depth: 0,
            chroma_qp_offset_list: Vec::new(),
            log2_sao_offset_scale_luma: 0,
            log2_sao_offset_scale_chroma: 0,
        }
    }
}

impl PpsRangeExtension {
    /// Reads from `pps_extension_present_flag` on.
    pub(crate) fn parse(
        reader: &mut BitReader,
        transform_skip_enabled: bool,
    ) -> Result<Self, Error> {
        let present = UnreadExtensions::parse_flags(reader, ExtensionNames::PPS);
        let range = present.range.then(|| Self::parse_fields(reader, transform_skip_enabled));
        let range = range.transpose()?.unwrap_or_default();
        if present.screen_content && !present.multilayer && !present.three_d {
            reader.unsupported(
                "pps_curr_pic_ref_enabled_flag",
                "screen content coding's intra block copy (pps_curr_pic_ref_enabled_flag)",
                1,
            )?;
            reader.unsupported(
                "residual_adaptive_colour_transform_enabled_flag",
                "screen content coding's residual_adaptive_colour_transform_enabled_flag",
                1,
            )?;
        }
        present.end(reader, ExtensionNames::PPS);
        Ok(range)
    }

    pub(super) fn parse_fields(
        reader: &mut BitReader,
        transform_skip_enabled: bool,
    ) -> Result<Self, Error> {
        let mut range = Self::default();
        if transform_skip_enabled {
            range.log2_max_transform_skip_size +=
                reader.ue::<u8>("log2_max_transform_skip_block_size_minus2", 0..=3)?;
        }
        range.cross_component_prediction_enabled =
            reader.flag("cross_component_prediction_enabled_flag");
        if reader.flag("chroma_qp_offset_list_enabled_flag") {
            range.diff_cu_chroma_qp_offset_depth =
                reader.ue("diff_cu_chroma_qp_offset_depth", 0..=3)?;
            for index in 0..=reader.ue::<u8>("chroma_qp_offset_list_len_minus1", 0..=5)? {
                let pair = [
                    reader.at(index).se("cb_qp_offset_list", -12..=12)?,
                    reader.at(index).se("cr_qp_offset_list", -12..=12)?,
                ];
                range.chroma_qp_offset_list.push(pair);
            }
        }
        range.log2_sao_offset_scale_luma = reader.ue("log2_sao_offset_scale_luma", 0..=6)?;
        range.log2_sao_offset_scale_chroma = reader.ue("log2_sao_offset_scale_chroma", 0..=6)?;
        Ok(range)
    }

    /// Writes from `pps_extension_present_flag` up to the trailing bits.
    pub(crate) fn write(
        &self,
        writer: &mut BitWriter,
        transform_skip_enabled: bool,
        others: &UnreadExtensions,
    ) {
        if others.write_flags(writer, *self != Self::default()) {
            self.write_fields(writer, transform_skip_enabled);
        }
        others.data.write(writer);
    }

    fn write_fields(&self, writer: &mut BitWriter, transform_skip_enabled: bool) {
        if transform_skip_enabled {
            writer.ue_above(self.log2_max_transform_skip_size, 2u8);
        }
        writer.flag(self.cross_component_prediction_enabled);
        if writer.guard(!self.chroma_qp_offset_list.is_empty()) {
            writer.ue(self.diff_cu_chroma_qp_offset_depth);
            writer.ue(self.chroma_qp_offset_list.len() as u32 - 1);
            self.chroma_qp_offset_list.as_flattened().iter().for_each(|&offset| writer.se(offset));
        }
        writer.ue(self.log2_sao_offset_scale_luma);
        writer.ue(self.log2_sao_offset_scale_chroma);
    }

    /// The limits that depend on the SPS (7.4.3.3.2).
    pub(crate) fn check(&self, sps: &Sps) -> Result<(), Error> {
        let limits = [
            (
                "cross_component_prediction_enabled_flag",
                self.cross_component_prediction_enabled.into(),
                (sps.chroma_array_type() == 3).into(),
            ),
            (
                "diff_cu_chroma_qp_offset_depth",
                self.diff_cu_chroma_qp_offset_depth,
                sps.log2_ctb_size - sps.log2_min_cb_size,
            ),
            (
                "log2_sao_offset_scale_luma",
                self.log2_sao_offset_scale_luma,
                sps.bit_depth_luma.saturating_sub(10),
            ),
            (
                "log2_sao_offset_scale_chroma",
                self.log2_sao_offset_scale_chroma,
                sps.bit_depth_chroma.saturating_sub(10),
            ),
        ];
        match limits.into_iter().find(|(_, value, limit)| value > limit) {
            Some((element, value, _)) => Err(Error::malformed("PPS", element, value)),
            None => Ok(()),
        }
    }
}
