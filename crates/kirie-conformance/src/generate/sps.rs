//! The sizes and the tools of a sequence (7.3.2.2).

use kirie_bitstream::{Pcm, Sps, SpsRangeExtension, SubLayerOrdering, Window};
use kirie_core::internal::CHROMA_FORMATS;
use kirie_picture::Size;

use super::feature::Feature;
use super::random::Random;
use super::scaling;
use super::setting::Setting;
use crate::profile::Profile;

/// A set for pictures that are cropped to `visible`. It lacks the VUI and all that follows from its pictures.
pub(super) fn draft(setting: &Setting, visible: Size, random: &mut Random) -> Sps {
    let mut sps = Sps::default();
    (sps.vps_id, sps.id) = (random.edgy(0..=15), random.edgy(0..=15));
    sps.profile_tier_level = setting.general;
    let format = setting.format;
    let idc = CHROMA_FORMATS.iter().position(|&chroma| chroma == format.chroma);
    sps.chroma_format_idc = idc.unwrap_or_default() as u8;
    (sps.bit_depth_luma, sps.bit_depth_chroma) = (format.luma_depth, format.chroma_depth);
    sps.log2_max_pic_order_cnt_lsb = random.mostly(4..=8, 4..=16) as u8;

    // An intra profile may declare sub-layers too, though they stay empty.
    let is_layered = random.uses(Feature::TemporalLayers, 45);
    let sub_layers = if is_layered { random.mostly(2..=3, 2..=7) as usize } else { 1 };
    sps.sub_layers = vec![SubLayerOrdering::default(); sub_layers];
    sps.temporal_id_nesting = random.chance(30) || !is_layered;

    let has_small_ctus = random.uses(Feature::SmallCtus, 35) && setting.allowance.has_small_ctus();
    sps.log2_ctb_size = if has_small_ctus { 4 } else { random.within(5..=6) };
    sps.log2_min_cb_size = random.mostly(3..=3, 3..=sps.log2_ctb_size.into()) as u8;
    pad(&mut sps, visible, random.chance(20), random);
    if !setting.allowance.holds(Size::new(sps.width as usize, sps.height as usize)) {
        sps.log2_min_cb_size = 3;
        pad(&mut sps, visible, false, random);
    }
    choose_transforms(&mut sps, random);
    choose_tools(&mut sps, random);
    sps.range = range_extension(setting.profile, random);
    sps
}

/// Makes the coded size a multiple of the smallest coding block, and the conformance window undo that.
fn pad(sps: &mut Sps, visible: Size, has_margins: bool, random: &mut Random) {
    let (across, down) = sps.subsampling();
    let mut side = |visible: usize, unit: u32| {
        let [before, after] =
            [(); 2].map(|()| if has_margins { random.within(0..=6) * unit } else { 0 });
        let coded = (before + visible as u32 + after).next_multiple_of(1 << sps.log2_min_cb_size);
        (coded, before, coded - before - visible as u32)
    };
    let ((width, left, right), (height, top, bottom)) =
        (side(visible.width, across), side(visible.height, down));
    (sps.width, sps.height) = (width, height);
    sps.conformance_window = Window { left, right, top, bottom };
}

fn choose_transforms(sps: &mut Sps, random: &mut Random) {
    let (largest, ctb) = (i32::from(sps.log2_ctb_size.min(5)), sps.log2_ctb_size);
    sps.log2_min_tb_size =
        if random.coin() { 2 } else { random.within(2..=sps.log2_min_cb_size - 1) };
    sps.log2_max_tb_size = random.mostly(5..=5, sps.log2_min_tb_size.into()..=largest) as u8;
    sps.max_transform_hierarchy_depth_inter = random.edgy(0..=ctb - sps.log2_min_tb_size);
    sps.max_transform_hierarchy_depth_intra = random.edgy(0..=ctb - sps.log2_min_tb_size);
}

fn choose_tools(sps: &mut Sps, random: &mut Random) {
    sps.scaling_list = random
        .uses(Feature::ScalingLists, 35)
        .then(|| random.fork().maybe(65, scaling::list).unwrap_or_default());
    sps.amp_enabled = random.chance(70);
    sps.sample_adaptive_offset_enabled = random.uses(Feature::Sao, 70);
    let (smallest, largest) = (sps.log2_min_cb_size.min(5), sps.log2_ctb_size.min(5));
    let log2_min_cb_size = random.mostly(3..=3, smallest.into()..=largest.into()) as u8;
    let pcm = Pcm {
        bit_depth_luma: random.edgy(1..=sps.bit_depth_luma),
        bit_depth_chroma: random.edgy(1..=sps.bit_depth_chroma),
        log2_min_cb_size,
        log2_max_cb_size: random.within(log2_min_cb_size..=largest),
        loop_filter_disabled: random.coin(),
    };
    sps.pcm = random.uses(Feature::Pcm, 40).then_some(pcm);
    sps.long_term_ref_pics = random.uses(Feature::LongTerm, 50).then(Vec::new);
    sps.temporal_mvp_enabled = random.uses(Feature::TemporalMvp, 75);
    sps.strong_intra_smoothing_enabled = random.coin();
}

fn range_extension(profile: Profile, random: &mut Random) -> SpsRangeExtension {
    let mut range = SpsRangeExtension::default();
    if profile.has_range_tools() {
        range.transform_skip_rotation_enabled = random.coin();
        range.transform_skip_context_enabled = random.coin();
        range.implicit_rdpcm_enabled = random.uses(Feature::Rdpcm, 50);
        range.explicit_rdpcm_enabled = random.uses(Feature::Rdpcm, 50);
        range.intra_smoothing_disabled = random.chance(30);
        range.persistent_rice_adaptation_enabled = random.uses(Feature::PersistentRice, 50);
    }
    range.extended_precision_processing =
        random.uses(Feature::ExtendedPrecision, 60) && profile.max_depth == 16;
    range.high_precision_offsets_enabled =
        random.uses(Feature::HighPrecisionOffsets, 90) && !profile.is_version_1();
    range.cabac_bypass_alignment_enabled = profile.is_high_throughput();
    range
}
