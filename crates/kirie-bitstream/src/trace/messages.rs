//! The frame around SEI messages (7.3.5, D.2.1), and the messages that need an SPS or hold others.

use super::{Remark, payloads};
use crate::bits::BitReader;
use crate::sei::{BufferingPeriod, DisplayOrientation, PictureHash, PictureTiming, RecoveryPoint};
use crate::sets::Sps;
use crate::{Error, NalType};

const DECODING_UNIT_INFO: u32 = 130;
const SCALABLE_NESTING: u32 = 133;
/// The types that a suffix SEI unit can hold. All others are reserved there.
const SUFFIX_TYPES: [u32; 7] = [3, 4, 5, 17, 22, PictureHash::PAYLOAD_TYPE, 146];

struct Messages<'a> {
    kind: NalType,
    sps: Option<&'a Sps>,
    remark: &'a dyn Fn(Remark),
    is_nested: bool,
}

/// Reads all messages of a unit of this `kind`. A fault inside one does not hide the next.
pub(super) fn trace(
    reader: &mut BitReader,
    kind: NalType,
    sps: Option<&Sps>,
    remark: &dyn Fn(Remark),
) -> Result<(), Error> {
    let end = reader.position() + reader.data_bits_left();
    Messages { kind, sps, remark, is_nested: false }.up_to(reader, end)
}

fn number(reader: &mut BitReader, last_byte: &'static str) -> usize {
    let mut sum = 0_usize;
    while reader.ahead().bits(8) == 0xFF {
        sum = sum.saturating_add(reader.u("ff_byte", 8) as usize);
    }
    sum.saturating_add(reader.u(last_byte, 8) as usize)
}

impl Messages<'_> {
    fn up_to(&self, reader: &mut BitReader, end: usize) -> Result<(), Error> {
        while reader.position() < end {
            let payload_type =
                number(reader, "last_payload_type_byte").try_into().unwrap_or(u32::MAX);
            let len = number(reader, "last_payload_size_byte");
            let payload = &mut reader.part(len, "SEI message")?;
            match self
                .payload(payload, payload_type)
                .and_then(|is_known| payload.check().map(|()| is_known))
            {
                Ok(true) if payload.bits_left() == 0 => {}
                Ok(true) => {
                    payload.pass("reserved_payload_extension_data", 1, payload.data_bits_left());
                    payload.flag("payload_bit_equal_to_one");
                    payload.pass_to_byte("payload_bit_equal_to_zero");
                }
                Ok(false) => {
                    (self.remark)(Remark::Unread(format!(
                        "the message of type {payload_type} is shown as bytes"
                    )));
                    (0..len).for_each(|index| {
                        _ = payload.at(index).u("reserved_sei_message_payload_byte", 8)
                    });
                }
                Err(error @ Error::Unsupported { .. }) => {
                    (self.remark)(Remark::Unread(error.to_string()))
                }
                Err(error) => (self.remark)(Remark::Fault(error)),
            }
        }
        Ok(())
    }

    /// Returns false, with nothing read, if the syntax is unknown or depends on something that is.
    fn payload(&self, reader: &mut BitReader, payload_type: u32) -> Result<bool, Error> {
        let is_suffix = self.kind == NalType::SUFFIX_SEI;
        let is_hash = payload_type == PictureHash::PAYLOAD_TYPE;
        if if is_suffix { !SUFFIX_TYPES.contains(&payload_type) } else { is_hash } {
            return Ok(false);
        }
        // A nested message may be about another layer, whose SPS is not read.
        match (payload_type, self.sps.filter(|_| !self.is_nested)) {
            (BufferingPeriod::PAYLOAD_TYPE, Some(sps)) if sps.hrd().is_some() => {
                _ = BufferingPeriod::read(reader, sps)?
            }
            (PictureTiming::PAYLOAD_TYPE, Some(sps)) => _ = PictureTiming::read(reader, sps)?,
            (RecoveryPoint::PAYLOAD_TYPE, _) => _ = RecoveryPoint::read(reader)?,
            (DisplayOrientation::PAYLOAD_TYPE, _) => _ = DisplayOrientation::read(reader)?,
            (PictureHash::PAYLOAD_TYPE, Some(sps)) => {
                _ = PictureHash::read(reader, if sps.chroma_format_idc == 0 { 1 } else { 3 })?
            }
            (DECODING_UNIT_INFO, Some(sps)) => return decoding_unit_info(reader, sps),
            (SCALABLE_NESTING, _) if !self.is_nested => self.scalable_nesting(reader)?,
            _ => return payloads::trace(reader, payload_type, self.sps),
        }
        Ok(true)
    }

    fn scalable_nesting(&self, reader: &mut BitReader) -> Result<(), Error> {
        reader.flag("bitstream_subset_flag");
        if reader.flag("nesting_op_flag") {
            let first = reader.u("default_op_flag", 1);
            for index in first..=reader.ue("nesting_num_ops_minus1", 0..=1023)? {
                reader.at(index).u("nesting_max_temporal_id_plus1", 3);
                reader.at(index).any_ue("nesting_op_idx")?;
            }
        } else if !reader.flag("all_layers_flag") {
            reader.u("nesting_no_op_max_temporal_id_plus1", 3);
            for index in 0..=reader.ue::<u8>("nesting_num_layers_minus1", 0..=63)? {
                reader.at(index).u("nesting_layer_id", 6);
            }
        }
        reader.pass_to_byte("nesting_zero_bit");
        let end = reader.position() + reader.bits_left();
        Self { is_nested: true, ..*self }.up_to(reader, end)
    }
}

fn decoding_unit_info(reader: &mut BitReader, sps: &Sps) -> Result<bool, Error> {
    let Some(sub_pic) = sps.hrd().and_then(|hrd| hrd.sub_pic) else { return Ok(false) };
    reader.any_ue("decoding_unit_idx")?;
    if !sub_pic.cpb_params_in_pic_timing_sei {
        reader
            .u("du_spt_cpb_removal_delay_increment", sub_pic.du_cpb_removal_delay_increment_length);
    }
    if reader.flag("dpb_output_du_delay_present_flag") {
        reader.u("pic_spt_dpb_output_du_delay", sub_pic.dpb_output_delay_du_length);
    }
    Ok(true)
}
