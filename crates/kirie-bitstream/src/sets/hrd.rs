//! `hrd_parameters()` (E.2.2): the buffer model that a stream keeps to.

use crate::Error;
use crate::bits::{BitReader, BitWriter};

/// The hypothetical reference decoder. The scales and lengths are sent only if there are NAL or VCL buffers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HrdParameters {
    /// Present if parts of pictures leave the buffer one by one.
    pub sub_pic: Option<SubPicHrd>,
    /// The exponent of the bit rates, up to 15.
    pub bit_rate_scale: u8,
    /// The exponent of the buffer sizes, up to 15.
    pub cpb_size_scale: u8,
    /// The bits of an initial delay in a buffering period, from 1 to 32.
    pub initial_cpb_removal_delay_length: u8,
    /// The bits of a picture's removal delay, from 1 to 32.
    pub au_cpb_removal_delay_length: u8,
    /// The bits of a picture's output delay, from 1 to 32.
    pub dpb_output_delay_length: u8,
    /// One entry for each temporal sub-layer. All of them have NAL buffers or none has; likewise VCL buffers.
    pub sub_layers: Vec<SubLayerHrd>,
}

/// The parameters for removing parts of pictures from the buffer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SubPicHrd {
    /// The sub-ticks in a clock tick, from 2 to 257.
    pub tick_divisor: u32,
    /// The bits of a decoding unit's removal delay, from 1 to 32.
    pub du_cpb_removal_delay_increment_length: u8,
    /// Whether those delays are in the picture timing, and not in messages of their own.
    pub cpb_params_in_pic_timing_sei: bool,
    /// The bits of the output delay in sub-ticks, from 1 to 32.
    pub dpb_output_delay_du_length: u8,
    /// The exponent of the buffer sizes for decoding units, up to 15.
    pub cpb_size_du_scale: u8,
}

/// The buffers of one temporal sub-layer.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SubLayerHrd {
    /// Whether the picture rate stays fixed across sequences too.
    pub fixed_pic_rate_general: bool,
    /// The clock ticks between pictures, from 1 to 2048, if the picture rate is fixed.
    pub elemental_duration_in_tc: Option<u32>,
    /// Whether a large picture may leave the buffer late. Only without a fixed rate, and with one buffer.
    pub low_delay: bool,
    /// Up to 32 buffers that count all bytes.
    pub nal: Vec<CpbParameters>,
    /// Buffers that count slice data alone: none, or as many as `nal` if that has any.
    pub vcl: Vec<CpbParameters>,
}

/// One delivery schedule (E.2.3).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CpbParameters {
    /// The rate, in units of `2^(6 + bit_rate_scale)` bits each second. From 1.
    pub bit_rate_value: u32,
    /// The size, in units of `2^(4 + cpb_size_scale)` bits. From 1.
    pub cpb_size_value: u32,
    /// The size for decoding units. Zero without sub-picture parameters.
    pub cpb_size_du_value: u32,
    /// The rate for decoding units. Zero without sub-picture parameters.
    pub bit_rate_du_value: u32,
    /// Whether bits arrive at that rate without a pause.
    pub cbr: bool,
}

impl Default for HrdParameters {
    fn default() -> Self {
        Self {
            sub_pic: None,
            bit_rate_scale: 0,
            cpb_size_scale: 0,
            initial_cpb_removal_delay_length: 24,
            au_cpb_removal_delay_length: 24,
            dpb_output_delay_length: 24,
            sub_layers: vec![SubLayerHrd::default()],
        }
    }
}

impl HrdParameters {
    pub(crate) fn parse(reader: &mut BitReader, max_sub_layers: usize) -> Result<Self, Error> {
        let mut hrd =
            Self { sub_layers: vec![SubLayerHrd::default(); max_sub_layers], ..Self::default() };
        let (has_nal, has_vcl) = (
            reader.flag("nal_hrd_parameters_present_flag"),
            reader.flag("vcl_hrd_parameters_present_flag"),
        );
        if has_nal || has_vcl {
            hrd.parse_common(reader);
        }
        hrd.parse_sub_layers(reader, has_nal, has_vcl)
    }

    /// Reads parameters whose sub-layers have the same things in common as these.
    pub(crate) fn parse_sibling(mut self, reader: &mut BitReader) -> Result<Self, Error> {
        let has_nal = self.sub_layers.iter().any(|layer| !layer.nal.is_empty());
        let has_vcl = self.sub_layers.iter().any(|layer| !layer.vcl.is_empty());
        self.sub_layers.fill(SubLayerHrd::default());
        self.parse_sub_layers(reader, has_nal, has_vcl)
    }

    fn parse_sub_layers(
        mut self,
        reader: &mut BitReader,
        has_nal: bool,
        has_vcl: bool,
    ) -> Result<Self, Error> {
        for (index, layer) in self.sub_layers.iter_mut().enumerate() {
            layer.fixed_pic_rate_general = reader.at(index).flag("fixed_pic_rate_general_flag");
            if layer.fixed_pic_rate_general
                || reader.at(index).flag("fixed_pic_rate_within_cvs_flag")
            {
                layer.elemental_duration_in_tc = Some(
                    reader.at(index).ue::<u32>("elemental_duration_in_tc_minus1", 0..=2047)? + 1,
                );
            } else {
                layer.low_delay = reader.at(index).flag("low_delay_hrd_flag");
            }
            let count = if layer.low_delay {
                1
            } else {
                reader.at(index).ue::<usize>("cpb_cnt_minus1", 0..=31)? + 1
            };
            for (present, buffers) in [(has_nal, &mut layer.nal), (has_vcl, &mut layer.vcl)] {
                if present {
                    let parsed = (0..count)
                        .map(|place| CpbParameters::parse(reader, place, self.sub_pic.is_some()));
                    *buffers = parsed.collect::<Result<_, _>>()?;
                }
            }
        }
        reader.check()?;
        Ok(self)
    }

    fn parse_common(&mut self, reader: &mut BitReader) {
        self.sub_pic = reader.flag("sub_pic_hrd_params_present_flag").then(|| SubPicHrd {
            tick_divisor: reader.u("tick_divisor_minus2", 8) + 2,
            du_cpb_removal_delay_increment_length: reader
                .u("du_cpb_removal_delay_increment_length_minus1", 5)
                as u8
                + 1,
            cpb_params_in_pic_timing_sei: reader.flag("sub_pic_cpb_params_in_pic_timing_sei_flag"),
            dpb_output_delay_du_length: reader.u("dpb_output_delay_du_length_minus1", 5) as u8 + 1,
            cpb_size_du_scale: 0,
        });
        self.bit_rate_scale = reader.u("bit_rate_scale", 4) as u8;
        self.cpb_size_scale = reader.u("cpb_size_scale", 4) as u8;
        if let Some(sub_pic) = &mut self.sub_pic {
            sub_pic.cpb_size_du_scale = reader.u("cpb_size_du_scale", 4) as u8;
        }
        self.initial_cpb_removal_delay_length =
            reader.u("initial_cpb_removal_delay_length_minus1", 5) as u8 + 1;
        self.au_cpb_removal_delay_length =
            reader.u("au_cpb_removal_delay_length_minus1", 5) as u8 + 1;
        self.dpb_output_delay_length = reader.u("dpb_output_delay_length_minus1", 5) as u8 + 1;
    }

    pub(crate) fn write(&self, writer: &mut BitWriter) {
        let has_nal = writer.guard(self.sub_layers.iter().any(|layer| !layer.nal.is_empty()));
        let has_vcl = writer.guard(self.sub_layers.iter().any(|layer| !layer.vcl.is_empty()));
        if has_nal || has_vcl {
            self.write_common(writer);
        }
        for layer in &self.sub_layers {
            if !writer.guard(layer.fixed_pic_rate_general) {
                writer.flag(layer.elemental_duration_in_tc.is_some());
            }
            match layer.elemental_duration_in_tc {
                Some(duration) => writer.ue_above(duration, 1u8),
                None => writer.flag(layer.low_delay),
            }
            if !layer.low_delay {
                writer.ue(layer.nal.len().max(layer.vcl.len()).saturating_sub(1) as u32);
            }
            for buffer in layer.nal.iter().chain(&layer.vcl) {
                buffer.write(writer, self.sub_pic.is_some());
            }
        }
    }

    fn write_common(&self, writer: &mut BitWriter) {
        if let Some(sub_pic) = writer.optional(&self.sub_pic) {
            writer.bits(sub_pic.tick_divisor.wrapping_sub(2), 8);
            writer.bits(sub_pic.du_cpb_removal_delay_increment_length.wrapping_sub(1), 5);
            writer.flag(sub_pic.cpb_params_in_pic_timing_sei);
            writer.bits(sub_pic.dpb_output_delay_du_length.wrapping_sub(1), 5);
        }
        writer.bits(self.bit_rate_scale, 4);
        writer.bits(self.cpb_size_scale, 4);
        if let Some(sub_pic) = &self.sub_pic {
            writer.bits(sub_pic.cpb_size_du_scale, 4);
        }
        writer.bits(self.initial_cpb_removal_delay_length.wrapping_sub(1), 5);
        writer.bits(self.au_cpb_removal_delay_length.wrapping_sub(1), 5);
        writer.bits(self.dpb_output_delay_length.wrapping_sub(1), 5);
    }
}

impl CpbParameters {
    fn parse(reader: &mut BitReader, index: usize, sub_pic: bool) -> Result<Self, Error> {
        Ok(Self {
            bit_rate_value: reader.at(index).any_ue("bit_rate_value_minus1")? + 1,
            cpb_size_value: reader.at(index).any_ue("cpb_size_value_minus1")? + 1,
            cpb_size_du_value: if sub_pic {
                reader.at(index).any_ue("cpb_size_du_value_minus1")? + 1
            } else {
                0
            },
            bit_rate_du_value: if sub_pic {
                reader.at(index).any_ue("bit_rate_du_value_minus1")? + 1
            } else {
                0
            },
            cbr: reader.at(index).flag("cbr_flag"),
        })
    }

    fn write(&self, writer: &mut BitWriter, sub_pic: bool) {
        writer.ue_above(self.bit_rate_value, 1u8);
        writer.ue_above(self.cpb_size_value, 1u8);
        if sub_pic {
            writer.ue_above(self.cpb_size_du_value, 1u8);
            writer.ue_above(self.bit_rate_du_value, 1u8);
        }
        writer.flag(self.cbr);
    }
}
