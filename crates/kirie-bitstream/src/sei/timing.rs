//! `pic_timing()` (D.2.3, D.3.3): when a picture is decoded, and when and how it is shown.

use super::{into_payload, write_minus1};
use crate::Error;
use crate::bits::{BitReader, BitWriter};
use crate::sets::{HrdParameters, Sps};

/// The timing of one picture.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PictureTiming {
    /// Present if the VUI has `frame_field_info_present`.
    pub frame_field: Option<FrameField>,
    /// Present if the SPS describes a buffer.
    pub delays: Option<PictureDelays>,
}

/// Whether a picture is a frame or fields.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FrameField {
    /// Table D.2; 0 is a frame. From 13 to 15 it is reserved.
    pub pic_struct: u8,
    /// 0 for interlaced, 1 for progressive, 2 for unknown.
    pub source_scan_type: u8,
    /// Whether the picture repeats the one before it.
    pub duplicate: bool,
}

/// A picture's times in the buffer model.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PictureDelays {
    /// Clock ticks since the removal of the last earlier picture with a buffering period.
    ///
    /// From 1 to `2^au_cpb_removal_delay_length`; other values are written modulo that.
    pub au_cpb_removal_delay: u64,
    /// Clock ticks from the picture's removal to its output.
    pub dpb_output_delay: u32,
    /// Zero without sub-picture parameters.
    pub dpb_output_du_delay: u32,
    /// Empty unless the sub-picture parameters have `cpb_params_in_pic_timing_sei`.
    pub decoding_units: Vec<DecodingUnit>,
}

/// NAL units that leave the buffer together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DecodingUnit {
    /// How many there are, from 1.
    pub num_nalus: u32,
    /// Clock sub-ticks until the next unit's removal: from 1, but 0 for the last.
    pub cpb_removal_delay_increment: u64,
}

impl PictureTiming {
    /// Its `payloadType`, in a prefix SEI unit.
    pub const PAYLOAD_TYPE: u32 = 1;

    /// The timing for an SPS with a buffer, and with neither field information nor sub-picture parameters.
    pub fn new(au_cpb_removal_delay: u64, dpb_output_delay: u32) -> Self {
        let delays = PictureDelays { au_cpb_removal_delay, dpb_output_delay, ..Default::default() };
        Self { frame_field: None, delays: Some(delays) }
    }

    /// Reads the message of a picture that activates `sps`.
    #[doc(hidden)]
    pub fn parse(payload: &[u8], sps: &Sps) -> Result<Self, Error> {
        Self::read(&mut BitReader::new(payload, "picture timing"), sps)
    }

    pub(crate) fn read(reader: &mut BitReader, sps: &Sps) -> Result<Self, Error> {
        let has_frame_field = sps.vui.as_ref().is_some_and(|vui| vui.frame_field_info_present);
        let frame_field = has_frame_field.then(|| FrameField {
            pic_struct: reader.u("pic_struct", 4) as u8,
            source_scan_type: reader.u("source_scan_type", 2) as u8,
            duplicate: reader.flag("duplicate_flag"),
        });
        let ctbs = sps.size_in_ctbs() as u32;
        let delays = sps.hrd().map(|hrd| PictureDelays::parse(reader, hrd, ctbs)).transpose()?;
        reader.check()?;
        Ok(Self { frame_field, delays })
    }

    /// The payload for [`write_sei`](super::write_sei).
    #[doc(hidden)]
    pub fn to_payload(&self, sps: &Sps) -> Vec<u8> {
        let mut writer = BitWriter::new();
        if let Some(frame_field) = self.frame_field {
            writer.bits(frame_field.pic_struct, 4);
            writer.bits(frame_field.source_scan_type, 2);
            writer.flag(frame_field.duplicate);
        }
        if let Some((delays, hrd)) = self.delays.as_ref().zip(sps.hrd()) {
            delays.write(&mut writer, hrd);
        }
        into_payload(writer)
    }
}

impl PictureDelays {
    fn parse(reader: &mut BitReader, hrd: &HrdParameters, ctbs: u32) -> Result<Self, Error> {
        let mut delays = Self {
            au_cpb_removal_delay: u64::from(
                reader.u("au_cpb_removal_delay_minus1", hrd.au_cpb_removal_delay_length),
            ) + 1,
            dpb_output_delay: reader.u("pic_dpb_output_delay", hrd.dpb_output_delay_length),
            ..Self::default()
        };
        let Some(sub_pic) = hrd.sub_pic else { return Ok(delays) };
        delays.dpb_output_du_delay =
            reader.u("pic_dpb_output_du_delay", sub_pic.dpb_output_delay_du_length);
        if sub_pic.cpb_params_in_pic_timing_sei {
            let increment = |reader: &mut BitReader, element| {
                u64::from(reader.u(element, sub_pic.du_cpb_removal_delay_increment_length)) + 1
            };
            let last: u32 = reader.ue("num_decoding_units_minus1", 0..=ctbs - 1)?;
            let common = reader
                .flag("du_common_cpb_removal_delay_flag")
                .then(|| increment(reader, "du_common_cpb_removal_delay_increment_minus1"));
            for index in 0..=last {
                // Its stated limit, the number of CTBs, overlooks the units that are not slices.
                let num_nalus = reader.at(index).any_ue("num_nalus_in_du_minus1")? + 1;
                let own = || increment(reader.at(index), "du_cpb_removal_delay_increment_minus1");
                let cpb_removal_delay_increment =
                    if index < last { common.unwrap_or_else(own) } else { 0 };
                delays.decoding_units.push(DecodingUnit { num_nalus, cpb_removal_delay_increment });
            }
        }
        Ok(delays)
    }

    fn write(&self, writer: &mut BitWriter, hrd: &HrdParameters) {
        write_minus1(writer, self.au_cpb_removal_delay, hrd.au_cpb_removal_delay_length);
        writer.bits(self.dpb_output_delay, hrd.dpb_output_delay_length);
        let Some(sub_pic) = hrd.sub_pic else { return };
        writer.bits(self.dpb_output_du_delay, sub_pic.dpb_output_delay_du_length);
        let Some((last, others)) = self.decoding_units.split_last() else { return };
        let length = sub_pic.du_cpb_removal_delay_increment_length;
        writer.ue(others.len() as u32);
        let mut increments = others.iter().map(|unit| unit.cpb_removal_delay_increment);
        let common = increments.next().filter(|&first| increments.all(|other| other == first));
        if let Some(&increment) = writer.optional(&common) {
            write_minus1(writer, increment, length);
        }
        for unit in others {
            writer.ue_above(unit.num_nalus, 1u8);
            if common.is_none() {
                write_minus1(writer, unit.cpb_removal_delay_increment, length);
            }
        }
        writer.ue_above(last.num_nalus, 1u8);
    }
}
