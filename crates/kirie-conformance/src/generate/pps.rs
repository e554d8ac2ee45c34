//! The tools of a picture (7.3.2.3).

use kirie_bitstream::{Deblocking, Pps, PpsRangeExtension, Sps, TileSpacing, Tiles};

use super::feature::Feature;
use super::level::Division;
use super::random::Random;
use super::scaling;
use crate::profile::Profile;

/// A.3: the least width and height of a tile, in luma samples.
const SMALLEST_TILE: [usize; 2] = [256, 64];

/// What all sets of one sequence have in common (7.4.3.3).
#[derive(Debug, Clone, Copy)]
pub(super) struct Parallelism {
    pub has_tiles: bool,
    pub has_wavefronts: bool,
}

impl Parallelism {
    pub fn new(sps: &Sps, profile: Profile, division: Division, random: &mut Random) -> Self {
        let [columns, rows] = most_tiles(sps, division);
        let has_tiles = random.uses(Feature::Tiles, 75) && columns * rows > 1;
        let has_wavefronts = random.uses(Feature::Wavefronts, 40) && !has_tiles;
        Self { has_tiles, has_wavefronts: has_wavefronts || profile.is_high_throughput() }
    }
}

pub(super) fn new(
    sps: &Sps,
    profile: Profile,
    (parallelism, division): (Parallelism, Division),
    random: &mut Random,
) -> Pps {
    let mut pps = Pps::default();
    (pps.id, pps.sps_id) = (random.mostly(0..=3, 0..=63) as u8, sps.id);
    pps.dependent_slice_segments_enabled = random.uses(Feature::DependentSlices, 50);
    pps.output_flag_present = random.chance(20);
    pps.num_extra_slice_header_bits = random.pick(&[0, 0, 0, 1, 2]);
    pps.slice_segment_header_extension_present = random.chance(15);
    pps.cabac_init_present = random.coin();
    pps.entropy_coding_sync_enabled = parallelism.has_wavefronts;
    pps.tiles = parallelism.has_tiles.then(|| tiles(sps, division, &mut random.fork()));

    pps.num_ref_idx_default_active = [(); 2].map(|()| random.mostly(1..=4, 1..=15) as u8);
    pps.weighted_pred = random.uses(Feature::WeightedPrediction, 35);
    pps.weighted_bipred = random.uses(Feature::WeightedPrediction, 35);
    pps.lists_modification_present = random.uses(Feature::ListChanges, 50);
    let merge_level = random.edgy(3..=sps.log2_ctb_size);
    pps.log2_parallel_merge_level =
        if random.uses(Feature::ParallelMerge, 40) { merge_level } else { 2 };
    pps.constrained_intra_pred = random.uses(Feature::ConstrainedIntra, 30)
        && (sps.log2_min_cb_size == 3 || random.allows(Feature::ConstrainedLargeBlocks));

    choose_quantisation(&mut pps, sps, &mut random.fork());
    pps.loop_filter_across_slices_enabled = random.chance(70);
    pps.deblocking_filter_override_enabled = random.uses(Feature::Deblocking, 50);
    pps.deblocking = deblocking(random);
    if !profile.is_version_1() {
        pps.range = range_extension(&pps, sps, profile, random);
    }
    pps
}

fn choose_quantisation(pps: &mut Pps, sps: &Sps, random: &mut Random) {
    pps.init_qp = random.mostly(20..=36, -sps.qp_bd_offset_luma()..=51);
    pps.sign_data_hiding_enabled = random.uses(Feature::SignHiding, 50);
    pps.transform_skip_enabled = random.uses(Feature::TransformSkip, 55);
    let has_range_tools =
        sps.range.transform_skip_rotation_enabled || sps.range.implicit_rdpcm_enabled;
    pps.transquant_bypass_enabled = random.uses(Feature::Lossless, 25)
        && (!has_range_tools || random.allows(Feature::LosslessRangeTools));
    pps.cu_qp_delta_enabled = random.uses(Feature::QpDeltas, 55);
    let depth = random.edgy(0..=sps.log2_ctb_size - sps.log2_min_cb_size);
    pps.diff_cu_qp_delta_depth = if pps.cu_qp_delta_enabled { depth } else { 0 };
    let offsets = [(); 2].map(|()| random.mostly(-3..=3, -12..=12));
    if random.uses(Feature::ChromaOffsets, 70) {
        [pps.cb_qp_offset, pps.cr_qp_offset] = offsets;
    }
    // HM does not read these offsets without chroma.
    pps.slice_chroma_qp_offsets_present =
        random.uses(Feature::ChromaOffsets, 40) && sps.chroma_format_idc != 0;
    pps.scaling_list = sps.scaling_list.as_ref().and_then(|_| random.maybe(35, scaling::list));
}

pub(super) fn deblocking(random: &mut Random) -> Deblocking {
    let offsets = random.maybe(70, |random| [(); 2].map(|()| random.edgy(-6..=6)));
    let [beta_offset_div2, tc_offset_div2] = offsets.unwrap_or_default();
    if random.uses(Feature::Deblocking, 80) {
        Deblocking { disabled: false, beta_offset_div2, tc_offset_div2 }
    } else {
        Deblocking { disabled: true, ..Deblocking::default() }
    }
}

fn range_extension(
    pps: &Pps,
    sps: &Sps,
    profile: Profile,
    random: &mut Random,
) -> PpsRangeExtension {
    let mut range = PpsRangeExtension::default();
    let skip_size = random.edgy(2..=sps.log2_max_tb_size);
    if pps.transform_skip_enabled && profile.has_range_tools() {
        range.log2_max_transform_skip_size = skip_size;
    }
    range.cross_component_prediction_enabled =
        random.uses(Feature::CrossComponent, 50) && sps.chroma_format_idc == 3;
    [range.log2_sao_offset_scale_luma, range.log2_sao_offset_scale_chroma] =
        [sps.bit_depth_luma, sps.bit_depth_chroma]
            .map(|depth| random.edgy(0..=depth.saturating_sub(10)));
    let may_have_list = profile.has_chroma_offset_lists() && sps.chroma_format_idc != 0;
    if random.uses(Feature::ChromaOffsetLists, 45) && may_have_list {
        range.diff_cu_chroma_qp_offset_depth =
            random.edgy(0..=sps.log2_ctb_size - sps.log2_min_cb_size);
        let lens: &[u8] =
            if random.allows(Feature::ShortOffsetLists) { &[2, 3, 4, 5] } else { &[1, 6, 6] };
        range.chroma_qp_offset_list =
            (0..random.pick(lens)).map(|_| [(); 2].map(|()| random.edgy(-12..=12))).collect();
    }
    range
}

/// The CTBs across and down the picture, and those of the smallest tile.
fn axes(sps: &Sps) -> [(usize, usize); 2] {
    let [width, height] = SMALLEST_TILE.map(|samples| samples >> sps.log2_ctb_size);
    [(sps.width_in_ctbs(), width), (sps.height_in_ctbs(), height)]
}

fn most_tiles(sps: &Sps, division: Division) -> [usize; 2] {
    let [across, down] = axes(sps).map(|(ctbs, least)| ctbs / least);
    [across.min(division.tile_columns), down.min(division.tile_rows)]
}

fn tiles(sps: &Sps, division: Division, random: &mut Random) -> Tiles {
    let most = most_tiles(sps, division);
    let counts = most.map(|most| random.within(1..=most));
    let [num_columns, num_rows] = if counts == [1, 1] { most } else { counts };
    let spacing = random.maybe(60, |random| {
        let mut sizes = |count: usize, (ctbs, least): (usize, usize)| {
            let mut spare = ctbs - count * least;
            let size = |_| {
                let more = random.edgy(0..=spare);
                spare -= more;
                (least + more) as u16
            };
            (1..count).map(size).collect()
        };
        let [across, down] = axes(sps);
        TileSpacing {
            column_widths: sizes(num_columns, across),
            row_heights: sizes(num_rows, down),
        }
    });
    Tiles { num_columns, num_rows, spacing, loop_filter_across_tiles_enabled: random.coin() }
}
