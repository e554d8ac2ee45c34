//! `buffering_period()` (D.2.2, D.3.2): how long the buffer fills before a picture leaves it.

use super::{into_payload, write_minus1};
use crate::Error;
use crate::bits::{BitReader, BitWriter};
use crate::sets::{HrdParameters, Sps};

const NAL_NAMES: [&str; 4] = [
    "nal_initial_cpb_removal_delay",
    "nal_initial_cpb_removal_offset",
    "nal_initial_alt_cpb_removal_delay",
    "nal_initial_alt_cpb_removal_offset",
];
const VCL_NAMES: [&str; 4] = [
    "vcl_initial_cpb_removal_delay",
    "vcl_initial_cpb_removal_offset",
    "vcl_initial_alt_cpb_removal_delay",
    "vcl_initial_alt_cpb_removal_offset",
];

/// What the buffer model needs to start at this picture.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BufferingPeriod {
    /// The id of the picture's SPS.
    pub sps_id: u8,
    /// Only without sub-picture parameters, at a CRA or BLA picture.
    pub irap_offsets: Option<IrapOffsets>,
    /// Whether the removal time follows from `au_cpb_removal_delay_delta`, and not from the picture's timing.
    pub concatenation: bool,
    /// In clock ticks, from 1.
    pub au_cpb_removal_delay_delta: u64,
    /// One entry for each NAL buffer of the SPS.
    pub nal: Vec<InitialDelay>,
    /// One entry for each VCL buffer of the SPS.
    pub vcl: Vec<InitialDelay>,
    /// Whether the alternative delays apply.
    pub use_alt_cpb_params: bool,
}

/// What to take off the later delays, in clock ticks, if the RASL pictures are left out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct IrapOffsets {
    /// From the removal delays.
    pub cpb_delay_offset: u32,
    /// From the output delays.
    pub dpb_delay_offset: u32,
}

/// The `initial_cpb_removal_` values of one buffer, in units of 1/90000 s.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct InitialDelay {
    /// From the arrival of the picture's first bit to its removal: not zero, and at most the time that fills the buffer.
    pub delay: u32,
    /// How much earlier still the period's other pictures may arrive.
    pub offset: u32,
    /// Zero with neither IRAP offsets nor sub-picture parameters.
    pub alt_delay: u32,
    /// Zero with neither IRAP offsets nor sub-picture parameters.
    pub alt_offset: u32,
}

impl InitialDelay {
    /// A delay without an alternative.
    pub fn new(delay: u32, offset: u32) -> Self {
        Self { delay, offset, ..Self::default() }
    }
}

impl Default for BufferingPeriod {
    fn default() -> Self {
        Self {
            sps_id: 0,
            irap_offsets: None,
            concatenation: false,
            au_cpb_removal_delay_delta: 1,
            nal: Vec::new(),
            vcl: Vec::new(),
            use_alt_cpb_params: false,
        }
    }
}

impl BufferingPeriod {
    /// Its `payloadType`, in a prefix SEI unit. It comes before the picture's timing.
    pub const PAYLOAD_TYPE: u32 = 0;

    /// Reads the message of a picture that activates `sps`.
    #[doc(hidden)]
    pub fn parse(payload: &[u8], sps: &Sps) -> Result<Self, Error> {
        Self::read(&mut BitReader::new(payload, "buffering period"), sps)
    }

    pub(crate) fn read(reader: &mut BitReader, sps: &Sps) -> Result<Self, Error> {
        let inferred = HrdParameters::default();
        let hrd = sps.hrd().unwrap_or(&inferred);
        let sps_id = reader.ue("bp_seq_parameter_set_id", sps.id.into()..=sps.id.into())?;
        let has_offsets = hrd.sub_pic.is_none() && reader.flag("irap_cpb_params_present_flag");
        let irap_offsets = has_offsets.then(|| IrapOffsets {
            cpb_delay_offset: reader.u("cpb_delay_offset", hrd.au_cpb_removal_delay_length),
            dpb_delay_offset: reader.u("dpb_delay_offset", hrd.dpb_output_delay_length),
        });
        let concatenation = reader.flag("concatenation_flag");
        let au_cpb_removal_delay_delta = u64::from(
            reader.u("au_cpb_removal_delay_delta_minus1", hrd.au_cpb_removal_delay_length),
        ) + 1;
        let sent = if hrd.sub_pic.is_some() || has_offsets { 4 } else { 2 };
        let kinds = [(&hrd.sub_layers[0].nal, NAL_NAMES), (&hrd.sub_layers[0].vcl, VCL_NAMES)];
        let [nal, vcl] = kinds.map(|(buffers, names)| {
            let delays = (0..buffers.len()).map(|index| {
                let mut values = [0; 4];
                for (value, name) in values[..sent].iter_mut().zip(names) {
                    *value = reader.at(index).u(name, hrd.initial_cpb_removal_delay_length);
                }
                let [delay, offset, alt_delay, alt_offset] = values;
                InitialDelay { delay, offset, alt_delay, alt_offset }
            });
            delays.collect()
        });
        reader.check()?;
        let use_alt_cpb_params =
            reader.data_bits_left() > 0 && reader.flag("use_alt_cpb_params_flag");
        Ok(Self {
            sps_id,
            irap_offsets,
            concatenation,
            au_cpb_removal_delay_delta,
            nal,
            vcl,
            use_alt_cpb_params,
        })
    }

    /// The payload for [`write_sei`](super::write_sei).
    #[doc(hidden)]
    pub fn to_payload(&self, sps: &Sps) -> Vec<u8> {
        let inferred = HrdParameters::default();
        let hrd = sps.hrd().unwrap_or(&inferred);
        let mut writer = BitWriter::new();
        writer.ue(self.sps_id);
        if hrd.sub_pic.is_none()
            && let Some(offsets) = writer.optional(&self.irap_offsets)
        {
            writer.bits(offsets.cpb_delay_offset, hrd.au_cpb_removal_delay_length);
            writer.bits(offsets.dpb_delay_offset, hrd.dpb_output_delay_length);
        }
        writer.flag(self.concatenation);
        write_minus1(&mut writer, self.au_cpb_removal_delay_delta, hrd.au_cpb_removal_delay_length);
        let sent = if hrd.sub_pic.is_some() || self.irap_offsets.is_some() { 4 } else { 2 };
        for initial in self.nal.iter().chain(&self.vcl) {
            let values = [initial.delay, initial.offset, initial.alt_delay, initial.alt_offset];
            for &value in &values[..sent] {
                writer.bits(value, hrd.initial_cpb_removal_delay_length);
            }
        }
        if self.use_alt_cpb_params {
            writer.flag(true);
            // Even at the end of a byte, or the flag would be taken for the last bit.
            writer.trailing_bits();
        }
        into_payload(writer)
    }
}
