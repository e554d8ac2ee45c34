//! The parameter sets of a stream.

use kirie_bitstream::internal::{
    BitWriter, BitstreamRestriction, ColourDescription, EXTENDED_LAYER, EXTENDED_VERSION, Pcm, Pps,
    Sps, SubLayerOrdering, Timing, VideoSignal, Vps, Vui, Window,
};
use kirie_bitstream::{NalHeader, NalType, StreamLevel, Tools, write_nal};
use kirie_core::internal::CHROMA_FORMATS;
use kirie_picture::{Chroma, Colour, Component, Rational, Scanning};

use super::dpb::{DpbCapacity, regular_sets};
use super::sizes::{CTU, LARGEST_PCM, LARGEST_TRANSFORM, LOG2_MAX_POC_LSB, QP_GROUP, SMALLEST_CU};
use super::{hrd, level, profile};
use crate::config::{ChromaAim, Config, Deblocking, RateMode, Settings, Tuning};

/// E.3.1: a stream that says nothing promises pictures of at most half their raw size, and coding
/// units of little over theirs.
const NO_RESTRICTION: BitstreamRestriction = BitstreamRestriction {
    tiles_fixed_structure: false,
    motion_vectors_over_pic_boundaries: true,
    restricted_ref_pic_lists: false,
    min_spatial_segmentation_idc: 0,
    max_bytes_per_pic_denom: 0,
    max_bits_per_min_cu_denom: 0,
    log2_max_mv_length_horizontal: 15,
    log2_max_mv_length_vertical: 15,
};

/// Near the QP of the B pictures at common rates. They are many and small, so their headers count.
const INIT_QP: i32 = 37;

/// What a further PPS allows. Other slices would pay for its flags in vain.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum PpsUse {
    /// A table of weights.
    Weights,
    ChromaOffsets,
    /// Transform skip.
    Screen,
}

/// The ratio in 16-bit terms: the last of its continued fractions that fits them.
fn aspect_terms(aspect: Rational) -> Option<(u16, u16)> {
    let (mut above, mut below) = (u64::from(aspect.numerator), u64::from(aspect.denominator));
    if above == 0 || below == 0 {
        return None;
    }
    let (mut earlier, mut terms) = ((0, 1), (1, 0));
    while let Some(whole) = above.checked_div(below) {
        let next = (whole * terms.0 + earlier.0, whole * terms.1 + earlier.1);
        if next.0.max(next.1) > u16::MAX.into() {
            break;
        }
        (earlier, terms, above, below) = (terms, next, below, above % below);
    }
    Some(match terms {
        (_, 0) => (u16::MAX, 1),
        (0, _) => (1, u16::MAX),
        (width, height) => (width as u16, height as u16),
    })
}

fn vui(config: &Config) -> Vui {
    let Colour { primaries, transfer, matrix, full_range, chroma_location, .. } = config.colour;
    let colour_description =
        ([primaries, transfer, matrix] != [Colour::UNSPECIFIED; 3]).then_some(ColourDescription {
            colour_primaries: primaries,
            transfer_characteristics: transfer,
            matrix_coeffs: matrix,
        });
    let has_siting = config.format.chroma == Chroma::Yuv420 && (1..=5).contains(&chroma_location);
    let rate = config.frame_rate.reduced();
    let mut vui = Vui::default();
    vui.sample_aspect_ratio = config.sample_aspect.and_then(aspect_terms);
    vui.video_signal = (full_range || colour_description.is_some()).then(|| VideoSignal {
        full_range,
        colour_description,
        ..VideoSignal::default()
    });
    vui.chroma_sample_loc_type = has_siting.then_some([chroma_location; 2]);
    vui.field_seq = config.scanning.is_field();
    vui.frame_field_info_present = config.scanning != Scanning::Progressive;
    vui.timing = Some(Timing {
        num_units_in_tick: rate.denominator,
        time_scale: rate.numerator,
        num_ticks_poc_diff_one: None,
    });
    vui.hrd = hrd::parameters(config);
    vui.bitstream_restriction = Some(NO_RESTRICTION);
    vui
}

fn has_qp_groups(config: &Config) -> bool {
    matches!(config.rate, RateMode::Crf(_) | RateMode::Bitrate(_))
}

/// Raw samples keep a CTU within its limit of bits where its QP cannot rise. The extended profile
/// has neither them nor that limit.
fn pcm(config: &Config) -> Option<Pcm> {
    (!has_qp_groups(config) && config.tools == Tools::NONE).then_some(Pcm {
        bit_depth_luma: config.format.luma_depth,
        bit_depth_chroma: config.format.chroma_depth,
        log2_min_cb_size: SMALLEST_CU.ilog2() as u8,
        log2_max_cb_size: LARGEST_PCM.ilog2() as u8,
        loop_filter_disabled: false,
    })
}

pub(crate) fn sps(
    config: &Config,
    (settings, tuning): (&Settings, &Tuning),
    capacity: DpbCapacity,
) -> Sps {
    let format = config.format;
    let (shift_x, shift_y) = format.chroma.shifts(Component::Cb);
    let coded = |side: usize| side.next_multiple_of(SMALLEST_CU) as u32;
    let cropped =
        |side: usize, shift: usize| coded(side) - side.next_multiple_of(1 << shift) as u32;
    let StreamLevel { idc: level_idc, tier, .. } = level::stated(config, capacity.pictures);
    let is_lossy = config.rate != RateMode::Lossless;
    let mut sps = Sps::default();
    sps.temporal_id_nesting = true;
    sps.profile_tier_level = profile::stated(config);
    sps.profile_tier_level.tier = tier;
    sps.profile_tier_level.level_idc = level_idc;
    sps.chroma_format_idc =
        CHROMA_FORMATS.iter().take_while(|&&chroma| chroma != format.chroma).count() as u8;
    sps.width = coded(format.width);
    sps.height = coded(format.height);
    sps.conformance_window = Window {
        left: 0,
        top: 0,
        right: cropped(format.width, shift_x),
        bottom: cropped(format.height, shift_y),
    };
    sps.bit_depth_luma = format.luma_depth;
    sps.bit_depth_chroma = format.chroma_depth;
    sps.log2_max_pic_order_cnt_lsb = LOG2_MAX_POC_LSB;
    sps.sub_layers = vec![
        SubLayerOrdering {
            max_dec_pic_buffering: capacity.pictures as u8,
            max_num_reorder_pics: capacity.reordered as u8,
            max_latency_increase: None,
        };
        config.temporal_layers.into()
    ];
    sps.log2_min_cb_size = SMALLEST_CU.ilog2() as u8;
    sps.log2_ctb_size = CTU.ilog2() as u8;
    sps.log2_min_tb_size = 2;
    sps.log2_max_tb_size = LARGEST_TRANSFORM.ilog2() as u8;
    sps.max_transform_hierarchy_depth_inter = settings.transform_depth[0];
    sps.max_transform_hierarchy_depth_intra = settings.transform_depth[1];
    sps.amp_enabled = settings.pruning.asymmetric;
    sps.sample_adaptive_offset_enabled = is_lossy && config.sao.unwrap_or(tuning.sao);
    sps.scaling_list = config.scaling_lists.clone().filter(|_| is_lossy).map(|lists| lists.0);
    sps.pcm = pcm(config);
    if config.keyint > 1 {
        sps.short_term_ref_pic_sets = regular_sets(settings, capacity);
    }
    sps.temporal_mvp_enabled = true;
    sps.strong_intra_smoothing_enabled = true;
    sps.vui = Some(vui(config));
    if config.tools != Tools::NONE {
        (sps.tools, sps.extended_version) = (config.tools, EXTENDED_VERSION);
    }
    sps
}

pub(crate) fn pps(config: &Config, settings: &Settings, tuning: &Tuning) -> Pps {
    let has_qp_groups = has_qp_groups(config);
    let mut pps = Pps::default();
    pps.sign_data_hiding_enabled = settings.sign_hiding;
    pps.num_ref_idx_default_active = [settings.references as u8; 2];
    pps.init_qp = INIT_QP;
    pps.transform_skip_enabled = settings.transform_skip;
    pps.cu_qp_delta_enabled = has_qp_groups;
    pps.diff_cu_qp_delta_depth = if has_qp_groups { (CTU / QP_GROUP).ilog2() as u8 } else { 0 };
    [pps.cb_qp_offset, pps.cr_qp_offset] =
        config.chroma_qp_offsets.map(|offset| offset.map_or(tuning.chroma_qp_offset, i32::from));
    // Where each picture repeats the parameter sets, a further PPS would cost more than its flags.
    pps.slice_chroma_qp_offsets_present =
        config.keyint == 1 && tuning.chroma_aim != ChromaAim::Fixed;
    pps.transquant_bypass_enabled = config.rate == RateMode::Lossless;
    pps.entropy_coding_sync_enabled = config.wavefronts;
    pps.loop_filter_across_slices_enabled = config.slices.count > 1;
    match config.deblocking.unwrap_or(tuning.deblocking) {
        Deblocking::On { tc, beta } if config.rate != RateMode::Lossless => {
            pps.deblocking.tc_offset_div2 = tc.into();
            pps.deblocking.beta_offset_div2 = beta.into();
        }
        _ => pps.deblocking.disabled = true,
    }
    pps
}

/// The variants of `pps` that a stream may need.
pub(crate) fn further_pps(pps: &Pps, settings: &Settings, tuning: &Tuning) -> Vec<(PpsUse, Pps)> {
    let moves_chroma = tuning.chroma_aim != ChromaAim::Fixed;
    let uses = [
        (PpsUse::Weights, settings.weights_fades),
        (PpsUse::ChromaOffsets, moves_chroma && !pps.slice_chroma_qp_offsets_present),
        (PpsUse::Screen, settings.screen_transform_skip && !settings.transform_skip),
    ];
    let variant = |(id, (purpose, _))| {
        let mut pps = pps.clone();
        pps.id = id;
        pps.slice_chroma_qp_offsets_present = moves_chroma;
        pps.weighted_bipred = purpose == PpsUse::Weights;
        pps.transform_skip_enabled |= purpose == PpsUse::Screen;
        (purpose, pps)
    };
    (1..).zip(uses.into_iter().filter(|&(_, is_needed)| is_needed)).map(variant).collect()
}

/// The header of a NAL unit in the stream of `sps`.
pub(super) fn nal_header(sps: &Sps, kind: NalType) -> NalHeader {
    let layer_id = if sps.tools == Tools::NONE { 0 } else { EXTENDED_LAYER };
    NalHeader { layer_id, ..NalHeader::new(kind) }
}

/// The VPS of a standard stream, the SPS and all PPSs in Annex B form.
pub(crate) fn parameter_sets(sps: &Sps, pps: &Pps, further: &[(PpsUse, Pps)]) -> Vec<u8> {
    let mut out = Vec::new();
    let mut add = |kind, write: &dyn Fn(&mut BitWriter)| {
        let mut writer = BitWriter::new();
        write(&mut writer);
        write_nal(&mut out, nal_header(sps, kind), &writer.into_bytes(), true);
    };
    if sps.tools == Tools::NONE {
        add(NalType::VPS, &|writer| Vps::for_sps(sps).write(writer));
    }
    add(NalType::SPS, &|writer| sps.write(writer));
    for pps in std::iter::once(pps).chain(further.iter().map(|(_, pps)| pps)) {
        add(NalType::PPS, &|writer| pps.write(writer));
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_aspect_with_long_terms_becomes_a_near_one() {
        let terms = |width, height| aspect_terms(Rational::new(width, height));
        assert_eq!(terms(128, 90), Some((64, 45)));
        assert_eq!(terms(1_333_333_333, 1_000_000_000), Some((4, 3)));
        // The convergents of pi go on with 103993/33102.
        assert_eq!(terms(3_141_592_653, 1_000_000_000), Some((355, 113)));
        assert_eq!(terms(1, 70_000), Some((1, 65_535)));
        assert_eq!(terms(70_000, 1), Some((65_535, 1)));
        assert_eq!(terms(0, 1), None);
    }
}
