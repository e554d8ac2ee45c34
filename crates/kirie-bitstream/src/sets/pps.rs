//! `pic_parameter_set_rbsp()` (7.3.2.3, 7.4.3.3).

use super::{PpsRangeExtension, ScalingList, Sps, Tiles, UnreadExtensions};
use crate::Error;
use crate::bits::{BitReader, BitWriter, Strict};

const DEBLOCKING_NAMES: [&str; 3] =
    ["pps_deblocking_filter_disabled_flag", "pps_beta_offset_div2", "pps_tc_offset_div2"];

/// A picture parameter set of the base layer (7.3.2.3). [`Self::from_rbsp`] reads one, and [`Self::to_rbsp`] writes it.
///
/// Both work without its SPS. The two are checked against each other when a slice refers to them.
///
/// The default is a valid set with every optional tool off.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pps {
    /// The id by which a slice names it, from 0 to 63.
    pub id: u8,
    /// The id of its SPS, from 0 to 15.
    pub sps_id: u8,
    /// Whether a slice may have several segments.
    pub dependent_slice_segments_enabled: bool,
    /// Whether slice headers say if their picture is output.
    pub output_flag_present: bool,
    /// The reserved flags in a slice header, up to 7.
    pub num_extra_slice_header_bits: u8,
    /// Whether the parity of a group of levels stands for one of its signs.
    pub sign_data_hiding_enabled: bool,
    /// Whether slice headers can swap the initial contexts of P and B slices.
    pub cabac_init_present: bool,
    /// The length of each reference picture list unless a slice says otherwise, from 1 to 15.
    pub num_ref_idx_default_active: [u8; 2],
    /// The QP that slice headers start from: from `-QpBdOffsetY` to 51.
    pub init_qp: i32,
    /// Whether intra prediction keeps away from inter-coded neighbours.
    pub constrained_intra_pred: bool,
    /// Whether a residual may go without a transform.
    pub transform_skip_enabled: bool,
    /// Whether the QP may change within a slice.
    pub cu_qp_delta_enabled: bool,
    /// How often a CTB is split to give a quantisation group. Zero unless the QP may change.
    pub diff_cu_qp_delta_depth: u8,
    /// What Cb adds to the luma QP, from −12 to 12.
    pub cb_qp_offset: i32,
    /// What Cr adds to the luma QP, from −12 to 12.
    pub cr_qp_offset: i32,
    /// Whether slice headers add chroma offsets of their own.
    pub slice_chroma_qp_offsets_present: bool,
    /// Whether P slices have explicit weights.
    pub weighted_pred: bool,
    /// Whether B slices have explicit weights.
    pub weighted_bipred: bool,
    /// Whether coding units may be lossless.
    pub transquant_bypass_enabled: bool,
    /// Present if tiles are enabled.
    pub tiles: Option<Tiles>,
    /// Whether each row of CTUs is a substream, for wavefront parallel processing.
    pub entropy_coding_sync_enabled: bool,
    /// Whether slices may let the loop filters cross their left and upper boundaries.
    pub loop_filter_across_slices_enabled: bool,
    /// Whether slice headers may replace `deblocking`.
    pub deblocking_filter_override_enabled: bool,
    /// The settings of the deblocking filter.
    pub deblocking: Deblocking,
    /// Lists that replace those of the SPS.
    pub scaling_list: Option<ScalingList>,
    /// Whether slice headers may reorder their reference picture lists.
    pub lists_modification_present: bool,
    /// The squares within which merge candidates are independent, from 2 to the CTB's size.
    pub log2_parallel_merge_level: u8,
    /// Whether slice headers end in extension bytes.
    pub slice_segment_header_extension_present: bool,
    /// The tools of the range extensions. Profiles below 4 ignore them.
    pub range: PpsRangeExtension,
    /// What follows the range extension.
    pub unread_extensions: UnreadExtensions,
    /// Why a decoder cannot use the extensions. It counts only if the profile, which the SPS names, has extensions.
    #[doc(hidden)]
    pub extension_error: Option<Error>,
}

/// The settings of the deblocking filter, for a picture or a slice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Deblocking {
    /// Whether the filter is off.
    pub disabled: bool,
    /// Half the offset to the threshold β. From −6 to 6; zero if the filter is disabled.
    pub beta_offset_div2: i32,
    /// Half the offset to the limit tC. From −6 to 6; zero if the filter is disabled.
    pub tc_offset_div2: i32,
}

impl Default for Pps {
    fn default() -> Self {
        Self {
            id: 0,
            sps_id: 0,
            dependent_slice_segments_enabled: false,
            output_flag_present: false,
            num_extra_slice_header_bits: 0,
            sign_data_hiding_enabled: false,
            cabac_init_present: false,
            num_ref_idx_default_active: [1, 1],
            init_qp: 26,
            constrained_intra_pred: false,
            transform_skip_enabled: false,
            cu_qp_delta_enabled: false,
            diff_cu_qp_delta_depth: 0,
            cb_qp_offset: 0,
            cr_qp_offset: 0,
            slice_chroma_qp_offsets_present: false,
            weighted_pred: false,
            weighted_bipred: false,
            transquant_bypass_enabled: false,
            tiles: None,
            entropy_coding_sync_enabled: false,
            loop_filter_across_slices_enabled: false,
            deblocking_filter_override_enabled: false,
            deblocking: Deblocking::default(),
            scaling_list: None,
            lists_modification_present: false,
            log2_parallel_merge_level: 2,
            slice_segment_header_extension_present: false,
            range: PpsRangeExtension::default(),
            unread_extensions: UnreadExtensions::default(),
            extension_error: None,
        }
    }
}

impl Pps {
    /// Reads what a decoder needs of a set.
    #[doc(hidden)]
    pub fn parse(rbsp: &[u8]) -> Result<Self, Error> {
        Ok(Self::parse_strictly(rbsp)?.value)
    }

    /// Reads a set to its last bit.
    #[doc(hidden)]
    pub fn parse_strictly(rbsp: &[u8]) -> Result<Strict<Self>, Error> {
        Self::read_strictly(&mut BitReader::new(rbsp, "PPS"))
    }

    pub(crate) fn read_strictly(reader: &mut BitReader) -> Result<Strict<Self>, Error> {
        let mut pps = Self::parse_up_to_extensions(reader)?;
        pps.parse_extensions(reader);
        Ok(reader.finish(pps))
    }

    pub(super) fn parse_extensions(&mut self, reader: &mut BitReader) {
        match PpsRangeExtension::parse(reader, self.transform_skip_enabled) {
            Ok(range) => self.range = range,
            Err(error) => self.extension_error = Some(error),
        }
    }

    pub(super) fn parse_up_to_extensions(reader: &mut BitReader) -> Result<Self, Error> {
        let mut pps = Self {
            id: reader.ue("pps_pic_parameter_set_id", 0..=63)?,
            sps_id: reader.ue("pps_seq_parameter_set_id", 0..=15)?,
            dependent_slice_segments_enabled: reader.flag("dependent_slice_segments_enabled_flag"),
            output_flag_present: reader.flag("output_flag_present_flag"),
            num_extra_slice_header_bits: reader.u("num_extra_slice_header_bits", 3) as u8,
            sign_data_hiding_enabled: reader.flag("sign_data_hiding_enabled_flag"),
            cabac_init_present: reader.flag("cabac_init_present_flag"),
            num_ref_idx_default_active: [
                reader.ue::<u8>("num_ref_idx_l0_default_active_minus1", 0..=14)? + 1,
                reader.ue::<u8>("num_ref_idx_l1_default_active_minus1", 0..=14)? + 1,
            ],
            init_qp: reader.se("init_qp_minus26", -74..=25)? + 26,
            constrained_intra_pred: reader.flag("constrained_intra_pred_flag"),
            transform_skip_enabled: reader.flag("transform_skip_enabled_flag"),
            cu_qp_delta_enabled: reader.flag("cu_qp_delta_enabled_flag"),
            ..Self::default()
        };
        if pps.cu_qp_delta_enabled {
            pps.diff_cu_qp_delta_depth = reader.ue("diff_cu_qp_delta_depth", 0..=3)?;
        }
        pps.cb_qp_offset = reader.se("pps_cb_qp_offset", -12..=12)?;
        pps.cr_qp_offset = reader.se("pps_cr_qp_offset", -12..=12)?;
        pps.slice_chroma_qp_offsets_present =
            reader.flag("pps_slice_chroma_qp_offsets_present_flag");
        pps.weighted_pred = reader.flag("weighted_pred_flag");
        pps.weighted_bipred = reader.flag("weighted_bipred_flag");
        pps.transquant_bypass_enabled = reader.flag("transquant_bypass_enabled_flag");
        let tiles_enabled = reader.flag("tiles_enabled_flag");
        pps.entropy_coding_sync_enabled = reader.flag("entropy_coding_sync_enabled_flag");
        pps.tiles = tiles_enabled.then(|| Tiles::parse(reader)).transpose()?;
        pps.loop_filter_across_slices_enabled =
            reader.flag("pps_loop_filter_across_slices_enabled_flag");
        if reader.flag("deblocking_filter_control_present_flag") {
            pps.deblocking_filter_override_enabled =
                reader.flag("deblocking_filter_override_enabled_flag");
            pps.deblocking = Deblocking::parse(reader, DEBLOCKING_NAMES)?;
        }
        pps.scaling_list = reader
            .flag("pps_scaling_list_data_present_flag")
            .then(|| ScalingList::parse(reader))
            .transpose()?;
        pps.lists_modification_present = reader.flag("lists_modification_present_flag");
        pps.log2_parallel_merge_level =
            reader.ue::<u8>("log2_parallel_merge_level_minus2", 0..=4)? + 2;
        pps.slice_segment_header_extension_present =
            reader.flag("slice_segment_header_extension_present_flag");
        reader.check()?;
        Ok(pps)
    }

    /// Writes the set, with its trailing bits.
    #[doc(hidden)]
    pub fn write(&self, writer: &mut BitWriter) {
        writer.ue(self.id);
        writer.ue(self.sps_id);
        writer.flag(self.dependent_slice_segments_enabled);
        writer.flag(self.output_flag_present);
        writer.bits(self.num_extra_slice_header_bits, 3);
        writer.flag(self.sign_data_hiding_enabled);
        writer.flag(self.cabac_init_present);
        writer.ue_above(self.num_ref_idx_default_active[0], 1u8);
        writer.ue_above(self.num_ref_idx_default_active[1], 1u8);
        writer.se_from(self.init_qp, 26);
        writer.flag(self.constrained_intra_pred);
        writer.flag(self.transform_skip_enabled);
        if writer.guard(self.cu_qp_delta_enabled) {
            writer.ue(self.diff_cu_qp_delta_depth);
        }
        writer.se(self.cb_qp_offset);
        writer.se(self.cr_qp_offset);
        writer.flag(self.slice_chroma_qp_offsets_present);
        writer.flag(self.weighted_pred);
        writer.flag(self.weighted_bipred);
        writer.flag(self.transquant_bypass_enabled);
        writer.flag(self.tiles.is_some());
        writer.flag(self.entropy_coding_sync_enabled);
        if let Some(tiles) = &self.tiles {
            tiles.write(writer);
        }
        writer.flag(self.loop_filter_across_slices_enabled);
        if writer.guard(
            self.deblocking_filter_override_enabled || self.deblocking != Deblocking::default(),
        ) {
            writer.flag(self.deblocking_filter_override_enabled);
            self.deblocking.write(writer);
        }
        if let Some(list) = writer.optional(&self.scaling_list) {
            list.write(writer);
        }
        writer.flag(self.lists_modification_present);
        writer.ue_above(self.log2_parallel_merge_level, 2u8);
        writer.flag(self.slice_segment_header_extension_present);
        self.range.write(writer, self.transform_skip_enabled, &self.unread_extensions);
        writer.trailing_bits();
    }

    /// Checks the ranges that depend on the SPS (7.4.3.3).
    #[doc(hidden)]
    pub fn check(&self, sps: &Sps) -> Result<(), Error> {
        if self.init_qp < -sps.qp_bd_offset_luma() {
            return Err(Error::malformed("PPS", "init_qp_minus26", self.init_qp - 26));
        }
        if self.diff_cu_qp_delta_depth > sps.log2_ctb_size - sps.log2_min_cb_size {
            return Err(Error::malformed(
                "PPS",
                "diff_cu_qp_delta_depth",
                self.diff_cu_qp_delta_depth,
            ));
        }
        if self.log2_parallel_merge_level > sps.log2_ctb_size {
            return Err(Error::malformed("PPS", "Log2ParMrgLevel", self.log2_parallel_merge_level));
        }
        if let Some(tiles) = &self.tiles {
            tiles.check(sps)?;
        }
        if !sps.profile_tier_level.has_extensions() {
            return Ok(());
        }
        self.extension_error.clone().map_or_else(|| self.range.check(sps), Err)
    }

    /// The boundaries of the tile columns and of the tile rows, in CTBs, from 0 to the picture's end (6.5.1).
    #[doc(hidden)]
    pub fn tile_boundaries(&self, sps: &Sps) -> (Vec<usize>, Vec<usize>) {
        self.tiles.as_ref().unwrap_or(&Tiles::default()).boundaries(sps).into()
    }

    /// Whether the loop filters cross the boundaries of tiles.
    pub fn loop_filter_across_tiles_enabled(&self) -> bool {
        self.tiles.as_ref().is_none_or(|tiles| tiles.loop_filter_across_tiles_enabled)
    }

    /// The scaling lists that apply, or `None` for flat scaling.
    pub fn active_scaling_list<'a>(&'a self, sps: &'a Sps) -> Option<&'a ScalingList> {
        sps.scaling_list.as_ref().map(|of_sps| self.scaling_list.as_ref().unwrap_or(of_sps))
    }
}

impl Deblocking {
    pub(crate) fn parse(
        reader: &mut BitReader,
        [disabled, beta, tc]: [&'static str; 3],
    ) -> Result<Self, Error> {
        if reader.flag(disabled) {
            return Ok(Self { disabled: true, ..Self::default() });
        }
        Ok(Self {
            disabled: false,
            beta_offset_div2: reader.se(beta, -6..=6)?,
            tc_offset_div2: reader.se(tc, -6..=6)?,
        })
    }

    pub(crate) fn write(&self, writer: &mut BitWriter) {
        if !writer.guard(self.disabled) {
            writer.se(self.beta_offset_div2);
            writer.se(self.tc_offset_div2);
        }
    }
}
