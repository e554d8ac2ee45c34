//! `vui_parameters()` (E.2.1): how to show the pictures.

use super::HrdParameters;
use super::names::{TimingNames, WindowNames};
use crate::Error;
use crate::bits::{BitReader, BitWriter};

/// The sample aspect ratios of `aspect_ratio_idc` 1 to 16 (Table E.1).
#[rustfmt::skip]
pub const ASPECT_RATIOS: [(u16, u16); 16] = [
    (1, 1), (12, 11), (10, 11), (16, 11), (40, 33), (24, 11), (20, 11), (32, 11),
    (80, 33), (18, 11), (15, 11), (64, 33), (160, 99), (4, 3), (3, 2), (2, 1),
];
const EXTENDED_SAR: u32 = 255;

/// Video usability information. Decoding needs none of it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Vui {
    /// The width and height of a sample, neither of them zero.
    pub sample_aspect_ratio: Option<(u16, u16)>,
    /// Whether a display may cut off the edges, if that is stated.
    pub overscan_appropriate: Option<bool>,
    /// The colour tags.
    pub video_signal: Option<VideoSignal>,
    /// Where 4:2:0 chroma lies (Figure E.1), for the top and the bottom field: each from 0 to 5.
    pub chroma_sample_loc_type: Option<[u8; 2]>,
    /// Whether all chroma is grey.
    pub neutral_chroma_indication: bool,
    /// Whether each picture is a field.
    pub field_seq: bool,
    /// Whether picture timing messages tell frames from fields.
    pub frame_field_info_present: bool,
    /// What a player may crop further. It is not checked against the picture's size.
    pub default_display_window: Option<Window>,
    /// The clock.
    pub timing: Option<Timing>,
    /// The buffer model. It is sent only together with `timing`.
    pub hrd: Option<HrdParameters>,
    /// Promises about the coded data.
    pub bitstream_restriction: Option<BitstreamRestriction>,
}

/// What the sample values stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VideoSignal {
    /// The television system of the source (Table E.2), up to 7; 5 is unspecified.
    pub video_format: u8,
    /// Whether black and white are the lowest and highest values, and not 16 and 235 at 8 bits.
    pub full_range: bool,
    /// The primaries, transfer and matrix.
    pub colour_description: Option<ColourDescription>,
}

/// Code points of H.273; 2 is unspecified.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ColourDescription {
    /// Table E.3: 1 for BT.709, 9 for BT.2020.
    pub colour_primaries: u8,
    /// Table E.4: 1 for BT.709, 16 for PQ, 18 for HLG.
    pub transfer_characteristics: u8,
    /// Table E.5: 1 for BT.709, 6 for BT.601, 9 for BT.2020.
    pub matrix_coeffs: u8,
}

/// Margins to cut from a picture, in luma samples: multiples of the chroma subsampling.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Window {
    /// Columns at the left.
    pub left: u32,
    /// Columns at the right.
    pub right: u32,
    /// Rows at the top.
    pub top: u32,
    /// Rows at the bottom.
    pub bottom: u32,
}

/// The clock: a picture lasts `num_units_in_tick / time_scale` seconds. Streams do send zeros here.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Timing {
    /// The time units in a clock tick.
    pub num_units_in_tick: u32,
    /// The time units in a second.
    pub time_scale: u32,
    /// The ticks for each step of the POC, if that is proportional to time.
    pub num_ticks_poc_diff_one: Option<u32>,
}

/// Promises about the coded data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BitstreamRestriction {
    /// Whether all pictures have the same tiles.
    pub tiles_fixed_structure: bool,
    /// Whether motion may point outside the picture.
    pub motion_vectors_over_pic_boundaries: bool,
    /// Whether all slices of a picture have the same reference picture lists.
    pub restricted_ref_pic_lists: bool,
    /// How finely pictures are cut for parallel decoding, up to 4095. Zero promises nothing.
    pub min_spatial_segmentation_idc: u16,
    /// A picture takes at most its raw size divided by this, up to 16. Zero promises nothing.
    pub max_bytes_per_pic_denom: u8,
    /// The same for a coding unit.
    pub max_bits_per_min_cu_denom: u8,
    /// The bits of the longest horizontal motion, in quarter samples.
    pub log2_max_mv_length_horizontal: u8,
    /// The bits of the longest vertical motion, in quarter samples.
    pub log2_max_mv_length_vertical: u8,
}

impl Vui {
    /// Fills in one part after another, so that on an error the parts before the damage remain.
    pub(crate) fn parse(
        &mut self,
        reader: &mut BitReader,
        subsampling: (u32, u32),
        max_sub_layers: usize,
    ) -> Result<(), Error> {
        self.parse_before_video_signal(reader)?;
        self.video_signal = VideoSignal::parse_optional(reader)?;
        self.chroma_sample_loc_type = optional(reader, "chroma_loc_info_present_flag", |reader| {
            Ok([
                reader.ue("chroma_sample_loc_type_top_field", 0..=5)?,
                reader.ue("chroma_sample_loc_type_bottom_field", 0..=5)?,
            ])
        })?;
        self.neutral_chroma_indication = reader.flag("neutral_chroma_indication_flag");
        self.field_seq = reader.flag("field_seq_flag");
        self.frame_field_info_present = reader.flag("frame_field_info_present_flag");
        self.default_display_window = optional(reader, "default_display_window_flag", |reader| {
            Window::parse(reader, subsampling, WindowNames::DISPLAY)
        })?;
        self.timing = optional(reader, "vui_timing_info_present_flag", |reader| {
            Timing::parse(reader, TimingNames::VUI)
        })?;
        if self.timing.is_some() {
            self.hrd = optional(reader, "vui_hrd_parameters_present_flag", |reader| {
                HrdParameters::parse(reader, max_sub_layers)
            })?;
        }
        self.bitstream_restriction =
            optional(reader, "bitstream_restriction_flag", BitstreamRestriction::parse)?;
        Ok(())
    }

    pub(super) fn parse_before_video_signal(
        &mut self,
        reader: &mut BitReader,
    ) -> Result<(), Error> {
        self.sample_aspect_ratio = optional(reader, "aspect_ratio_info_present_flag", |reader| {
            Ok(parse_aspect_ratio(reader))
        })?
        .flatten();
        self.overscan_appropriate = optional(reader, "overscan_info_present_flag", |reader| {
            Ok(reader.flag("overscan_appropriate_flag"))
        })?;
        Ok(())
    }

    pub(crate) fn write(&self, writer: &mut BitWriter, subsampling: (u32, u32)) {
        if let Some(&ratio) = writer.optional(&self.sample_aspect_ratio) {
            write_aspect_ratio(writer, ratio);
        }
        if let Some(&appropriate) = writer.optional(&self.overscan_appropriate) {
            writer.flag(appropriate);
        }
        if let Some(signal) = writer.optional(&self.video_signal) {
            signal.write(writer);
        }
        if let Some(&[top, bottom]) = writer.optional(&self.chroma_sample_loc_type) {
            writer.ue(top);
            writer.ue(bottom);
        }
        writer.flag(self.neutral_chroma_indication);
        writer.flag(self.field_seq);
        writer.flag(self.frame_field_info_present);
        if let Some(window) = writer.optional(&self.default_display_window) {
            window.write(writer, subsampling);
        }
        if let Some(timing) = writer.optional(&self.timing) {
            timing.write(writer);
            if let Some(hrd) = writer.optional(&self.hrd) {
                hrd.write(writer);
            }
        }
        if let Some(restriction) = writer.optional(&self.bitstream_restriction) {
            restriction.write(writer);
        }
    }
}

/// Reads a presence flag and the part that it guards, which must be complete.
fn optional<T>(
    reader: &mut BitReader,
    flag: &'static str,
    parse: impl FnOnce(&mut BitReader) -> Result<T, Error>,
) -> Result<Option<T>, Error> {
    let part = reader.flag(flag).then(|| parse(reader)).transpose()?;
    reader.check()?;
    Ok(part)
}

fn parse_aspect_ratio(reader: &mut BitReader) -> Option<(u16, u16)> {
    match reader.u("aspect_ratio_idc", 8) {
        EXTENDED_SAR => Some((reader.u("sar_width", 16) as u16, reader.u("sar_height", 16) as u16))
            .filter(|&(w, h)| w != 0 && h != 0),
        idc => ASPECT_RATIOS.get(idc.checked_sub(1)? as usize).copied(),
    }
}

fn write_aspect_ratio(writer: &mut BitWriter, ratio: (u16, u16)) {
    if let Some(index) = ASPECT_RATIOS.iter().position(|&listed| listed == ratio) {
        writer.bits(index as u32 + 1, 8);
    } else {
        writer.bits(EXTENDED_SAR, 8);
        writer.bits(ratio.0, 16);
        writer.bits(ratio.1, 16);
    }
}

impl Default for VideoSignal {
    fn default() -> Self {
        Self { video_format: 5, full_range: false, colour_description: None }
    }
}

impl Default for ColourDescription {
    fn default() -> Self {
        Self { colour_primaries: 2, transfer_characteristics: 2, matrix_coeffs: 2 }
    }
}

impl VideoSignal {
    /// Reads from `video_signal_type_present_flag` on.
    pub(super) fn parse_optional(reader: &mut BitReader) -> Result<Option<Self>, Error> {
        optional(reader, "video_signal_type_present_flag", |reader| Ok(Self::parse(reader)))
    }

    fn parse(reader: &mut BitReader) -> Self {
        Self {
            video_format: reader.u("video_format", 3) as u8,
            full_range: reader.flag("video_full_range_flag"),
            colour_description: reader.flag("colour_description_present_flag").then(|| {
                ColourDescription {
                    colour_primaries: reader.u("colour_primaries", 8) as u8,
                    transfer_characteristics: reader.u("transfer_characteristics", 8) as u8,
                    matrix_coeffs: reader.u("matrix_coeffs", 8) as u8,
                }
            }),
        }
    }

    pub(super) fn write(&self, writer: &mut BitWriter) {
        writer.bits(self.video_format, 3);
        writer.flag(self.full_range);
        if let Some(colour) = writer.optional(&self.colour_description) {
            writer.bytes(&[
                colour.colour_primaries,
                colour.transfer_characteristics,
                colour.matrix_coeffs,
            ]);
        }
    }
}

impl Window {
    pub(crate) fn parse(
        reader: &mut BitReader,
        (across, down): (u32, u32),
        names: &WindowNames,
    ) -> Result<Self, Error> {
        // Small enough that two margins in luma samples add up without overflow.
        let mut margin = |element| reader.ue::<u32>(element, 0..=u32::MAX / 4);
        Ok(Self {
            left: margin(names.left)? * across,
            right: margin(names.right)? * across,
            top: margin(names.top)? * down,
            bottom: margin(names.bottom)? * down,
        })
    }

    pub(crate) fn write(&self, writer: &mut BitWriter, (across, down): (u32, u32)) {
        for offset in [self.left / across, self.right / across, self.top / down, self.bottom / down]
        {
            writer.ue(offset);
        }
    }
}

impl Timing {
    pub(crate) fn parse(reader: &mut BitReader, names: &TimingNames) -> Result<Self, Error> {
        let (num_units_in_tick, time_scale) =
            (reader.u(names.units, 32), reader.u(names.scale, 32));
        let ticks =
            optional(reader, names.proportional, |reader| Ok(reader.any_ue(names.ticks)? + 1))?;
        Ok(Self { num_units_in_tick, time_scale, num_ticks_poc_diff_one: ticks })
    }

    pub(crate) fn write(&self, writer: &mut BitWriter) {
        writer.bits(self.num_units_in_tick, 32);
        writer.bits(self.time_scale, 32);
        if let Some(&ticks) = writer.optional(&self.num_ticks_poc_diff_one) {
            writer.ue_above(ticks, 1u8);
        }
    }
}

impl BitstreamRestriction {
    fn parse(reader: &mut BitReader) -> Result<Self, Error> {
        Ok(Self {
            tiles_fixed_structure: reader.flag("tiles_fixed_structure_flag"),
            motion_vectors_over_pic_boundaries: reader
                .flag("motion_vectors_over_pic_boundaries_flag"),
            restricted_ref_pic_lists: reader.flag("restricted_ref_pic_lists_flag"),
            min_spatial_segmentation_idc: reader.ue("min_spatial_segmentation_idc", 0..=4095)?,
            max_bytes_per_pic_denom: reader.ue("max_bytes_per_pic_denom", 0..=16)?,
            max_bits_per_min_cu_denom: reader.ue("max_bits_per_min_cu_denom", 0..=16)?,
            log2_max_mv_length_horizontal: reader.ue("log2_max_mv_length_horizontal", 0..=16)?,
            log2_max_mv_length_vertical: reader.ue("log2_max_mv_length_vertical", 0..=16)?,
        })
    }

    fn write(&self, writer: &mut BitWriter) {
        writer.flag(self.tiles_fixed_structure);
        writer.flag(self.motion_vectors_over_pic_boundaries);
        writer.flag(self.restricted_ref_pic_lists);
        writer.ue(self.min_spatial_segmentation_idc);
        writer.ue(self.max_bytes_per_pic_denom);
        writer.ue(self.max_bits_per_min_cu_denom);
        writer.ue(self.log2_max_mv_length_horizontal);
        writer.ue(self.log2_max_mv_length_vertical);
    }
}
