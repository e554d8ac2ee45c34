//! A slice segment whose header is known to fit its parameter sets.

use std::fmt;
use std::sync::Arc;

use super::SliceHeader;
use crate::bits::BitWriter;
use crate::read_back::{compare_fields, refusal};
use crate::sets::{ParameterSets, Pps, Sps};
use crate::{Error, NalHeader};

const STRUCTURE: &str = "slice header";

/// A slice segment: its header, the parameter sets that it refers to, and its coded data.
///
/// [`Parser`](crate::Parser) reads one, and [`Self::new`] makes one. Each value is within its range.
#[derive(Clone, PartialEq, Eq)]
pub struct SliceSegment {
    nal: NalHeader,
    header: SliceHeader,
    sps: Arc<Sps>,
    pps: Arc<Pps>,
    rbsp: Vec<u8>,
    data_start: usize,
}

impl SliceSegment {
    /// Writes `header`, and `data` behind it. Fails with [`Error::Unwritable`] unless that reads back as the same.
    ///
    /// `data` is `slice_segment_data()` with its trailing bits, and is not checked.
    pub fn new(
        nal: NalHeader,
        header: &SliceHeader,
        sps: &Sps,
        pps: &Pps,
        data: &[u8],
    ) -> Result<Self, Error> {
        if !nal.kind.is_vcl()
            || nal.kind.is_reserved()
            || NalHeader::parse(&nal.to_bytes()) != Ok(nal)
        {
            return Err(Error::Unwritable { structure: STRUCTURE, element: "the NAL unit header" });
        }
        let mut sets = ParameterSets::new();
        // The decoder's reading refuses the tools under which a header has other syntax.
        Sps::parse(&sps.to_rbsp()?)?;
        sets.insert_sps(sps.clone());
        sets.insert_pps(Pps::from_rbsp(&pps.to_rbsp()?)?);
        let (sps, pps) = sets.active(pps.id)?;

        let mut writer = BitWriter::new();
        header.write(&mut writer, nal, sps, pps);
        writer.bytes(data);
        // A dependent segment does not send what it repeats, so that is checked as the header of a slice.
        if header.dependent_slice_segment {
            let slice = SliceHeader { dependent_slice_segment: false, ..header.clone() };
            Self::new(nal, &slice, sps, pps, data)?;
        }
        let segment =
            Self::parse(nal, writer.into_bytes(), &sets, Some(header)).map_err(refusal)?;
        let read = SliceHeader { slice_address: header.slice_address, ..segment.header.clone() };
        compare_fields!(
            STRUCTURE,
            header,
            read,
            SliceHeader {
                first_slice_segment_in_pic,
                no_output_of_prior_pics,
                pps_id,
                dependent_slice_segment,
                segment_address,
                slice_address,
                reserved_flags,
                slice_type,
                pic_output,
                colour_plane_id,
                pic_order_cnt_lsb,
                short_term_rps,
                long_term_refs,
                temporal_mvp_enabled,
                sao_luma,
                sao_chroma,
                num_ref_idx_active,
                list_entries,
                mvd_l1_zero,
                cabac_init,
                collocated_from_l0,
                collocated_ref_idx,
                pred_weight_table,
                max_num_merge_cand,
                blend_threshold,
                blends,
                binary_depth,
                qp,
                cb_qp_offset,
                cr_qp_offset,
                cu_chroma_qp_offset_enabled,
                deblocking,
                loop_filter_across_slices_enabled,
                entry_point_offsets,
                extension_data,
            }
        )?;
        Ok(segment)
    }

    pub(crate) fn parse(
        nal: NalHeader,
        rbsp: Vec<u8>,
        sets: &ParameterSets,
        previous: Option<&SliceHeader>,
    ) -> Result<Self, Error> {
        let (header, data_start) = SliceHeader::parse(&rbsp, nal, sets, previous)?;
        let (sps, pps) = sets.active(header.pps_id)?;
        Ok(Self { nal, header, sps: sps.clone(), pps: pps.clone(), rbsp, data_start })
    }

    pub(crate) fn without_data(&self) -> Self {
        let (header, sps, pps) = (self.header.clone(), self.sps.clone(), self.pps.clone());
        Self { nal: self.nal, header, sps, pps, rbsp: Vec::new(), data_start: 0 }
    }

    /// The same data under another header.
    pub fn with_header(&self, header: &SliceHeader) -> Result<Self, Error> {
        Self::new(self.nal, header, &self.sps, &self.pps, self.data())
    }

    /// The header of its NAL unit, which has the picture's type and temporal sub-layer.
    pub fn nal(&self) -> NalHeader {
        self.nal
    }

    /// The slice segment header.
    pub fn header(&self) -> &SliceHeader {
        &self.header
    }

    /// The SPS in force.
    pub fn sps(&self) -> &Sps {
        &self.sps
    }

    /// The PPS in force. It has no range extension if the profile ignores that.
    pub fn pps(&self) -> &Pps {
        &self.pps
    }

    /// The coded blocks behind the header, without emulation prevention bytes.
    pub fn data(&self) -> &[u8] {
        &self.rbsp[self.data_start..]
    }

    /// The payload of its unit, for [`write_nal`](crate::write_nal).
    pub fn rbsp(&self) -> &[u8] {
        &self.rbsp
    }
}

impl fmt::Debug for SliceSegment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SliceSegment")
            .field("nal", &self.nal)
            .field("header", &self.header)
            .field("data_len", &self.data().len())
            .finish_non_exhaustive()
    }
}
