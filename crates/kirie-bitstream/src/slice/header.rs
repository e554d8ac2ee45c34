//! `slice_segment_header()` (7.3.6.1, 7.4.7.1).

use super::SliceBlends;
use super::{LongTermRef, PredWeightTable, entry_points};
use crate::bits::{BitReader, BitWriter};
use crate::sets::{Deblocking, ParameterSets, Pps, ShortTermRps, Sps};
use crate::{Error, NalHeader, Tools};

const DEBLOCKING_NAMES: [&str; 3] =
    ["slice_deblocking_filter_disabled_flag", "slice_beta_offset_div2", "slice_tc_offset_div2"];

/// How a slice may predict its blocks (Table 7-7).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum SliceType {
    /// From up to two pictures, or from its own.
    B = 0,
    /// From one picture, or from its own.
    P = 1,
    /// From its own picture alone.
    #[default]
    I = 2,
}

impl SliceType {
    /// The number of reference picture lists.
    pub fn list_count(self) -> usize {
        2 - self as usize
    }
}

/// The header of a slice segment of the base layer. That of a dependent segment repeats the values of its slice.
///
/// [`SliceSegment`](super::SliceSegment) reads and writes it. The default is the only I slice of a picture with the default PPS.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SliceHeader {
    /// Whether it starts a picture.
    pub first_slice_segment_in_pic: bool,
    /// For an IRAP picture, whether the pictures that still wait are dropped.
    pub no_output_of_prior_pics: bool,
    /// The id of its PPS, from 0 to 63.
    pub pps_id: u8,
    /// Whether it goes on with the slice of the segment before it.
    pub dependent_slice_segment: bool,
    /// The segment's first CTB, in the picture's raster order.
    pub segment_address: usize,
    /// `SliceAddrRs`: the `segment_address` of the slice's independent segment. It is not written.
    pub slice_address: usize,
    /// The `slice_reserved_flag`s as a number, the first highest. The PPS says how many there are.
    pub reserved_flags: u8,
    /// How its blocks may be predicted.
    pub slice_type: SliceType,
    /// Whether the picture is output.
    pub pic_output: bool,
    /// The plane, from 0 to 2, if the planes are coded separately.
    pub colour_plane_id: u8,
    /// The low bits of the POC. Zero for an IDR picture.
    pub pic_order_cnt_lsb: u32,
    /// The short-term pictures that stay references, whether the SPS or the header sends them.
    pub short_term_rps: ShortTermRps,
    /// The long-term pictures that stay references.
    pub long_term_refs: Vec<LongTermRef>,
    /// Whether motion may be predicted from that of the collocated picture.
    pub temporal_mvp_enabled: bool,
    /// Whether luma has SAO.
    pub sao_luma: bool,
    /// Whether chroma has SAO.
    pub sao_chroma: bool,
    /// The length of each reference picture list: from 1 to 15 if the slice type has the list, otherwise 0.
    pub num_ref_idx_active: [u8; 2],
    /// For a modified list, the picture of each reference index: below [`num_pic_total_curr`](Self::num_pic_total_curr).
    pub list_entries: [Option<Vec<u8>>; 2],
    /// Whether bi-predicted blocks send no motion vector difference for list 1.
    pub mvd_l1_zero: bool,
    /// Whether the initial contexts of P and B slices change places.
    pub cabac_init: bool,
    /// Whether the collocated picture is in list 0. True unless a B slice says otherwise.
    pub collocated_from_l0: bool,
    /// The index of the collocated picture in its list.
    pub collocated_ref_idx: u8,
    /// Present if the PPS turns on weights for this slice type.
    pub pred_weight_table: Option<PredWeightTable>,
    /// The number of merge candidates, from 1 to 5.
    pub max_num_merge_cand: u8,
    /// In the extended profile, present if blocks choose their blends: the difference, at 8 bits, from which predictions
    /// disagree. Only in a B slice, and not 0.
    pub blend_threshold: Option<u8>,
    /// With a `blend_threshold`, how blocks get their blends.
    pub blends: SliceBlends,
    /// With the extended profile's binary splits, how many may follow each other: 0 to 3.
    pub binary_depth: u8,
    /// `SliceQpY`, from `-QpBdOffsetY` to 51.
    pub qp: i32,
    /// In addition to the PPS's offset; both it and the sum are from −12 to 12.
    pub cb_qp_offset: i32,
    /// In addition to the PPS's offset; both it and the sum are from −12 to 12.
    pub cr_qp_offset: i32,
    /// Whether coding units choose from the PPS's list of chroma QP offsets.
    pub cu_chroma_qp_offset_enabled: bool,
    /// The PPS's settings, unless it lets slices override them.
    pub deblocking: Deblocking,
    /// Whether the loop filters cross the slice's left and upper boundaries.
    pub loop_filter_across_slices_enabled: bool,
    /// The length of each substream but the last, emulation prevention bytes included. Not checked against the data.
    pub entry_point_offsets: Vec<u32>,
    /// Up to 256 bytes that kirie does not read, if the PPS allows them.
    pub extension_data: Vec<u8>,
}

impl Default for SliceHeader {
    fn default() -> Self {
        Self::inheriting(&Pps::default())
    }
}

impl SliceHeader {
    /// The header of a picture's only I slice, which changes nothing that `pps` sets.
    pub fn inheriting(pps: &Pps) -> Self {
        Self {
            first_slice_segment_in_pic: true,
            no_output_of_prior_pics: false,
            pps_id: pps.id,
            dependent_slice_segment: false,
            segment_address: 0,
            slice_address: 0,
            reserved_flags: 0,
            slice_type: SliceType::I,
            pic_output: true,
            colour_plane_id: 0,
            pic_order_cnt_lsb: 0,
            short_term_rps: ShortTermRps::default(),
            long_term_refs: Vec::new(),
            temporal_mvp_enabled: false,
            sao_luma: false,
            sao_chroma: false,
            num_ref_idx_active: [0, 0],
            list_entries: [None, None],
            mvd_l1_zero: false,
            cabac_init: false,
            collocated_from_l0: true,
            collocated_ref_idx: 0,
            pred_weight_table: None,
            max_num_merge_cand: 5,
            blend_threshold: None,
            blends: SliceBlends::default(),
            binary_depth: 0,
            qp: pps.init_qp,
            cb_qp_offset: 0,
            cr_qp_offset: 0,
            cu_chroma_qp_offset_enabled: false,
            deblocking: pps.deblocking,
            loop_filter_across_slices_enabled: pps.loop_filter_across_slices_enabled,
            entry_point_offsets: Vec::new(),
            extension_data: Vec::new(),
        }
    }

    /// Reads a header, and gives with it the offset in `rbsp` at which the slice data begins.
    ///
    /// `previous` is the header of the segment before this one in the same picture.
    #[doc(hidden)]
    pub fn parse(
        rbsp: &[u8],
        nal: NalHeader,
        sets: &ParameterSets,
        previous: Option<&Self>,
    ) -> Result<(Self, usize), Error> {
        Self::read(&mut BitReader::new(rbsp, "slice header"), nal, sets, previous)
    }

    pub(crate) fn read(
        reader: &mut BitReader,
        nal: NalHeader,
        sets: &ParameterSets,
        previous: Option<&Self>,
    ) -> Result<(Self, usize), Error> {
        let first = reader.flag("first_slice_segment_in_pic_flag");
        let no_output_of_prior_pics =
            nal.kind.is_irap() && reader.flag("no_output_of_prior_pics_flag");
        let pps_id = reader.ue("slice_pic_parameter_set_id", 0..=63)?;
        let (sps, pps) = sets.active(pps_id)?;
        let dependent = !first
            && pps.dependent_slice_segments_enabled
            && reader.flag("dependent_slice_segment_flag");
        let address =
            if first { 0 } else { reader.index("slice_segment_address", sps.size_in_ctbs())? };
        let mut header = if dependent {
            let slice = previous.filter(|previous| previous.pps_id == pps_id);
            slice
                .ok_or_else(|| {
                    reader.malformed(
                        "a dependent segment lacks its slice; its address",
                        address as i64,
                    )
                })?
                .clone()
        } else {
            let mut header = Self { slice_address: address, ..Self::inheriting(pps) };
            header.parse_slice(reader, nal, sps, pps)?;
            header
        };
        header.first_slice_segment_in_pic = first;
        header.no_output_of_prior_pics = no_output_of_prior_pics;
        header.dependent_slice_segment = dependent;
        header.segment_address = address;
        header.entry_point_offsets = entry_points::parse(reader, sps, pps)?;
        if pps.slice_segment_header_extension_present {
            let bytes: usize = reader.ue("slice_segment_header_extension_length", 0..=256)?;
            header.extension_data = (0..bytes)
                .map(|index| {
                    reader.at(index).u("slice_segment_header_extension_data_byte", 8) as u8
                })
                .collect();
        }
        reader.byte_alignment()?;
        Ok((header, reader.position() / 8))
    }

    /// Reads only the id of the PPS.
    pub(crate) fn parse_pps_id(rbsp: &[u8], nal: NalHeader) -> Result<u8, Error> {
        let reader = &mut BitReader::new(rbsp, "slice header");
        reader.skip(1 + usize::from(nal.kind.is_irap()));
        reader.ue("slice_pic_parameter_set_id", 0..=63)
    }

    /// Writes the header, with the alignment bits that precede the slice data.
    #[doc(hidden)]
    pub fn write(&self, writer: &mut BitWriter, nal: NalHeader, sps: &Sps, pps: &Pps) {
        self.write_padded(writer, nal, (sps, pps), 1);
    }

    /// The same, with at least `offset_bits` for each entry point.
    #[doc(hidden)]
    pub fn write_padded(
        &self,
        writer: &mut BitWriter,
        nal: NalHeader,
        (sps, pps): (&Sps, &Pps),
        offset_bits: u8,
    ) {
        writer.flag(self.first_slice_segment_in_pic);
        if nal.kind.is_irap() {
            writer.flag(self.no_output_of_prior_pics);
        }
        writer.ue(self.pps_id);
        if !self.first_slice_segment_in_pic {
            if pps.dependent_slice_segments_enabled {
                writer.flag(self.dependent_slice_segment);
            }
            writer.index(self.segment_address, sps.size_in_ctbs());
        }
        if !self.dependent_slice_segment {
            self.write_slice(writer, nal, sps, pps);
        }
        entry_points::write(&self.entry_point_offsets, offset_bits, writer, sps, pps);
        if pps.slice_segment_header_extension_present {
            writer.ue(self.extension_data.len() as u32);
            writer.bytes(&self.extension_data);
        }
        writer.trailing_bits();
    }

    /// Reads what dependent segments leave out.
    fn parse_slice(
        &mut self,
        reader: &mut BitReader,
        nal: NalHeader,
        sps: &Sps,
        pps: &Pps,
    ) -> Result<(), Error> {
        for index in 0..pps.num_extra_slice_header_bits {
            self.reserved_flags =
                self.reserved_flags << 1 | u8::from(reader.at(index).flag("slice_reserved_flag"));
        }
        let lowest_type = if nal.kind.is_irap() { SliceType::I } else { SliceType::B };
        self.slice_type = [SliceType::B, SliceType::P, SliceType::I]
            [reader.ue::<usize>("slice_type", lowest_type as u32..=2)?];
        self.pic_output = !pps.output_flag_present || reader.flag("pic_output_flag");
        if sps.separate_colour_plane {
            self.colour_plane_id = reader.index("colour_plane_id", 3)? as u8;
        }
        if !nal.kind.is_idr() {
            self.parse_reference_sets(reader, sps)?;
        }
        if sps.sample_adaptive_offset_enabled {
            self.sao_luma = reader.flag("slice_sao_luma_flag");
            self.sao_chroma = sps.chroma_array_type() != 0 && reader.flag("slice_sao_chroma_flag");
        }
        if self.slice_type != SliceType::I {
            self.parse_inter(reader, sps, pps)?;
        }
        if sps.tools.has(Tools::BINARY_TREE) {
            self.binary_depth = reader.u("binary_depth", 2) as u8;
        }
        self.qp += reader
            .se("slice_qp_delta", -sps.qp_bd_offset_luma() - pps.init_qp..=51 - pps.init_qp)?;
        if pps.slice_chroma_qp_offsets_present {
            let range = |of_pps: i32| -12 - of_pps.min(0)..=12 - of_pps.max(0);
            self.cb_qp_offset = reader.se("slice_cb_qp_offset", range(pps.cb_qp_offset))?;
            self.cr_qp_offset = reader.se("slice_cr_qp_offset", range(pps.cr_qp_offset))?;
        }
        self.cu_chroma_qp_offset_enabled = !pps.range.chroma_qp_offset_list.is_empty()
            && reader.flag("cu_chroma_qp_offset_enabled_flag");
        if pps.deblocking_filter_override_enabled && reader.flag("deblocking_filter_override_flag")
        {
            self.deblocking = Deblocking::parse(reader, DEBLOCKING_NAMES)?;
        }
        if pps.loop_filter_across_slices_enabled && self.has_loop_filter() {
            self.loop_filter_across_slices_enabled =
                reader.flag("slice_loop_filter_across_slices_enabled_flag");
        }
        Ok(())
    }

    fn write_slice(&self, writer: &mut BitWriter, nal: NalHeader, sps: &Sps, pps: &Pps) {
        writer.bits(self.reserved_flags, pps.num_extra_slice_header_bits);
        writer.ue(self.slice_type as u32);
        if pps.output_flag_present {
            writer.flag(self.pic_output);
        }
        if sps.separate_colour_plane {
            writer.bits(self.colour_plane_id, 2);
        }
        if !nal.kind.is_idr() {
            self.write_reference_sets(writer, sps);
        }
        if sps.sample_adaptive_offset_enabled {
            writer.flag(self.sao_luma);
            if sps.chroma_array_type() != 0 {
                writer.flag(self.sao_chroma);
            }
        }
        if self.slice_type != SliceType::I {
            self.write_inter(writer, sps, pps);
        }
        if sps.tools.has(Tools::BINARY_TREE) {
            writer.bits(self.binary_depth, 2);
        }
        writer.se_from(self.qp, pps.init_qp);
        if pps.slice_chroma_qp_offsets_present {
            writer.se(self.cb_qp_offset);
            writer.se(self.cr_qp_offset);
        }
        if !pps.range.chroma_qp_offset_list.is_empty() {
            writer.flag(self.cu_chroma_qp_offset_enabled);
        }
        if pps.deblocking_filter_override_enabled && writer.guard(self.deblocking != pps.deblocking)
        {
            self.deblocking.write(writer);
        }
        if pps.loop_filter_across_slices_enabled && self.has_loop_filter() {
            writer.flag(self.loop_filter_across_slices_enabled);
        }
    }

    fn has_loop_filter(&self) -> bool {
        self.sao_luma || self.sao_chroma || !self.deblocking.disabled
    }
}
