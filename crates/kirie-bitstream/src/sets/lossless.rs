//! Reading and writing parameter sets so that nothing is lost: what kirie does not read is carried along.

use super::names::ExtensionNames;
use super::{Pps, PpsRangeExtension, Sps, SpsRangeExtension, UnreadExtensions, Vps, VpsExtension};
use crate::Error;
use crate::bits::{BitReader, BitWriter, RawBits};
use crate::extended::Prefix;
use crate::read_back::{compare_fields, refusal};

fn written(write: impl FnOnce(&mut BitWriter)) -> Vec<u8> {
    let mut writer = BitWriter::new();
    write(&mut writer);
    writer.into_bytes()
}

/// Reads from `extension_present_flag` on. A range extension that `parse_range` does not give stays unread.
fn parse_extensions<R: Default>(
    reader: &mut BitReader,
    names: &ExtensionNames,
    parse_range: impl FnOnce(&mut BitReader) -> Option<R>,
) -> Result<(R, UnreadExtensions), Error> {
    let mut unread = UnreadExtensions::parse_flags(reader, names);
    reader.check()?;
    let mut ahead = reader.clone();
    let range = unread.range.then(|| parse_range(&mut ahead)).flatten();
    if range.is_some() {
        (*reader, unread.range) = (ahead, false);
    }
    unread.data = RawBits::parse_rest(reader);
    Ok((range.unwrap_or_default(), unread))
}

impl Vps {
    /// Reads the payload of a VPS unit, from which the emulation prevention bytes are removed.
    pub fn from_rbsp(rbsp: &[u8]) -> Result<Self, Error> {
        let reader = &mut BitReader::new(rbsp, "VPS");
        let mut vps = Self::parse_up_to_layer_sets(reader)?;
        vps.parse_up_to_extension(reader)?;
        vps.extension = reader.flag("vps_extension_flag").then(|| VpsExtension::parse(reader));
        reader.check()?;
        Ok(vps)
    }

    /// The payload of its unit. Fails with [`Error::Unwritable`] unless that reads back as this set.
    pub fn to_rbsp(&self) -> Result<Vec<u8>, Error> {
        let rbsp = written(|writer| self.write(writer));
        let mut read = Self::from_rbsp(&rbsp).map_err(refusal)?;
        // The extension is copied, but data that starts with ones can pass for aligned data.
        read.extension.clone_from(&self.extension);
        compare_fields!(
            "VPS",
            self,
            read,
            Self {
                id,
                base_layer_internal,
                base_layer_available,
                max_layers,
                temporal_id_nesting,
                profile_tier_level,
                sub_layers,
                max_layer_id,
                layer_sets,
                timing,
                hrd,
                extension,
            }
        )?;
        Ok(rbsp)
    }
}

impl Sps {
    /// Reads the payload of an SPS unit of layer 0, from which the emulation prevention bytes are removed.
    ///
    /// It takes the sets of profiles that kirie cannot decode, such as screen content coding. It refuses one whose VUI
    /// is damaged, since that could not be written again.
    pub fn from_rbsp(rbsp: &[u8]) -> Result<Self, Error> {
        let (prefix, rbsp) = Prefix::parse(rbsp)?;
        let reader = &mut BitReader::new(rbsp, "SPS");
        let mut sps = Self::parse_up_to_vui(reader, prefix)?;
        sps.parse_vui(reader)?;
        let is_heeded = sps.profile_tier_level.has_extensions();
        (sps.range, sps.unread_extensions) =
            parse_extensions(reader, ExtensionNames::SPS, |reader| {
                SpsRangeExtension::parse_fields(reader).ok().filter(|_| is_heeded)
            })?;
        Ok(sps)
    }

    /// The payload of its unit. Fails with [`Error::Unwritable`] unless that reads back as this set.
    ///
    /// A set that was read keeps its meaning, though not always its bits: reference sets and scaling lists are sent in
    /// the shortest way. The limits of the profile and the level are not checked.
    pub fn to_rbsp(&self) -> Result<Vec<u8>, Error> {
        let rbsp = written(|writer| self.write(writer));
        compare_fields!(
            "SPS",
            self,
            Self::from_rbsp(&rbsp).map_err(refusal)?,
            Self {
                vps_id,
                temporal_id_nesting,
                profile_tier_level,
                id,
                chroma_format_idc,
                separate_colour_plane,
                width,
                height,
                conformance_window,
                bit_depth_luma,
                bit_depth_chroma,
                log2_max_pic_order_cnt_lsb,
                sub_layers,
                log2_min_cb_size,
                log2_ctb_size,
                log2_min_tb_size,
                log2_max_tb_size,
                max_transform_hierarchy_depth_inter,
                max_transform_hierarchy_depth_intra,
                scaling_list,
                amp_enabled,
                sample_adaptive_offset_enabled,
                pcm,
                short_term_ref_pic_sets,
                long_term_ref_pics,
                temporal_mvp_enabled,
                strong_intra_smoothing_enabled,
                vui,
                range,
                unread_extensions,
                tools,
                extended_version,
            }
        )?;
        Ok(rbsp)
    }
}

impl Pps {
    /// Reads the payload of a PPS unit, from which the emulation prevention bytes are removed.
    pub fn from_rbsp(rbsp: &[u8]) -> Result<Self, Error> {
        let reader = &mut BitReader::new(rbsp, "PPS");
        let mut pps = Self::parse_up_to_extensions(reader)?;
        pps.parse_extensions(&mut reader.clone());
        let has_transform_skip = pps.transform_skip_enabled;
        (pps.range, pps.unread_extensions) =
            parse_extensions(reader, ExtensionNames::PPS, |reader| {
                PpsRangeExtension::parse_fields(reader, has_transform_skip).ok()
            })?;
        Ok(pps)
    }

    /// The payload of its unit. Fails with [`Error::Unwritable`] unless that reads back as this set.
    ///
    /// A set that was read keeps its meaning, though not always its bits.
    pub fn to_rbsp(&self) -> Result<Vec<u8>, Error> {
        let rbsp = written(|writer| self.write(writer));
        let mut read = Self::from_rbsp(&rbsp).map_err(refusal)?;
        // It is derived, not sent.
        read.extension_error.clone_from(&self.extension_error);
        compare_fields!(
            "PPS",
            self,
            read,
            Self {
                id,
                sps_id,
                dependent_slice_segments_enabled,
                output_flag_present,
                num_extra_slice_header_bits,
                sign_data_hiding_enabled,
                cabac_init_present,
                num_ref_idx_default_active,
                init_qp,
                constrained_intra_pred,
                transform_skip_enabled,
                cu_qp_delta_enabled,
                diff_cu_qp_delta_depth,
                cb_qp_offset,
                cr_qp_offset,
                slice_chroma_qp_offsets_present,
                weighted_pred,
                weighted_bipred,
                transquant_bypass_enabled,
                tiles,
                entropy_coding_sync_enabled,
                loop_filter_across_slices_enabled,
                deblocking_filter_override_enabled,
                deblocking,
                scaling_list,
                lists_modification_present,
                log2_parallel_merge_level,
                slice_segment_header_extension_present,
                range,
                unread_extensions,
                extension_error,
            }
        )?;
        Ok(rbsp)
    }
}
