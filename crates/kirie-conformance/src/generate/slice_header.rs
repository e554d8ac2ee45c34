//! What each slice chooses for itself (7.3.6).

use kirie_bitstream::{Pps, PredWeight, PredWeightTable, SliceHeader, SliceType, Sps};
use kirie_core::internal::MAX_QP;

use super::feature::Feature;
use super::pps;
use super::random::Random;
use super::sequence::Sequence;

/// 7.4.7.3: the most flags for weights in a slice, where one for chroma counts twice.
const MOST_WEIGHT_FLAGS: usize = 24;

/// The header of a slice of the picture at `index` of `sequence`. It lacks what belongs to a segment.
pub(super) fn new(
    sequence: &Sequence,
    index: usize,
    pps: &Pps,
    random: &mut Random,
) -> SliceHeader {
    let (sps, position, set) =
        (&sequence.sps, sequence.structure.pictures[index], &sequence.sets[index]);
    let mut header = SliceHeader::inheriting(pps);
    header.no_output_of_prior_pics = index == 0 && sequence.discards;
    header.reserved_flags = random.within(0..=(1 << pps.num_extra_slice_header_bits) - 1);
    header.pic_output = position.has_output_flag;
    header.pic_order_cnt_lsb = position.poc as u32 & ((1 << sps.log2_max_pic_order_cnt_lsb) - 1);
    header.short_term_rps = set.short_term.clone();
    header.long_term_refs = set.long_term.clone();
    header.temporal_mvp_enabled = set.has_temporal_mvp;
    let mut for_inter = random.fork();
    if random.chance(92) && sequence.may_predict(index, random) {
        choose_inter(&mut header, (sps, pps), set.collocated, &mut for_inter);
    }

    let offsets = [pps.cb_qp_offset, pps.cr_qp_offset]
        .map(|base| random.mostly(-3..=3, -12 - base.min(0)..=12 - base.max(0)));
    if pps.slice_chroma_qp_offsets_present {
        [header.cb_qp_offset, header.cr_qp_offset] = offsets;
    }
    let highest = highest_qp(&header, (sps, pps), random);
    header.qp = random.mostly(16..=42, -sps.qp_bd_offset_luma()..=highest);
    header.cu_chroma_qp_offset_enabled =
        random.chance(75) && !pps.range.chroma_qp_offset_list.is_empty();
    let has_sao = sps.sample_adaptive_offset_enabled;
    header.sao_luma = random.chance(70) && has_sao;
    header.sao_chroma = random.chance(70) && has_sao && may_have_chroma_sao(sps, pps, random);
    let deblocking = pps::deblocking(random);
    if random.chance(60) && pps.deblocking_filter_override_enabled {
        header.deblocking = deblocking;
    }
    header
}

/// Gives a later slice of a picture what it has to share with the `first`.
pub(super) fn follow(header: &mut SliceHeader, first: &SliceHeader, random: &Random) {
    if !random.allows(Feature::SliceDeblocking) {
        header.deblocking = first.deblocking;
    }
}

/// Whether filters cross the slice's borders. If all slices do alike, `usually` says what.
pub(super) fn choose_borders(header: &mut SliceHeader, usually: bool, random: &mut Random) {
    // Only a slice with a filter has the flag.
    let stops = if random.allows(Feature::SliceBorders) {
        random.coin() && (header.sao_luma || header.sao_chroma || !header.deblocking.disabled)
    } else {
        !usually && !header.deblocking.disabled && !random.allows(Feature::SliceDeblocking)
    };
    header.loop_filter_across_slices_enabled &= !stops;
}

fn may_have_chroma_sao(sps: &Sps, pps: &Pps, random: &Random) -> bool {
    let is_subsampled = sps.chroma_format_idc < 3;
    let has_raw =
        pps.transquant_bypass_enabled || sps.pcm.is_some_and(|pcm| pcm.loop_filter_disabled);
    let uses =
        [(has_raw, Feature::SaoBesideRaw), (sps.log2_ctb_size == 4, Feature::SaoInSmallCtus)];
    sps.chroma_format_idc != 0
        && uses
            .iter()
            .all(|&(applies, feature)| !(applies && is_subsampled) || random.allows(feature))
}

/// The highest `QpY` of a slice with the chroma offsets of `header`.
pub(super) fn highest_qp(header: &SliceHeader, (sps, pps): (&Sps, &Pps), random: &Random) -> i32 {
    const HIGHEST_SCALING_QP: i32 = 73;
    const HIGHEST_CHROMA_INDEX: i32 = 57;
    if random.allows(Feature::HighQps) {
        return MAX_QP;
    }
    let for_deblocking = HIGHEST_CHROMA_INDEX - pps.cb_qp_offset.max(pps.cr_qp_offset);
    let mut for_scaling =
        HIGHEST_SCALING_QP - 6 * i32::from(sps.bit_depth_luma.max(sps.bit_depth_chroma) - 8);
    if for_scaling < MAX_QP {
        let offset =
            (pps.cb_qp_offset + header.cb_qp_offset).max(pps.cr_qp_offset + header.cr_qp_offset);
        for_scaling -=
            offset.max(0) + if pps.range.chroma_qp_offset_list.is_empty() { 0 } else { 12 };
    }
    MAX_QP.min(for_deblocking).min(for_scaling)
}

fn choose_inter(
    header: &mut SliceHeader,
    (sps, pps): (&Sps, &Pps),
    collocated: usize,
    random: &mut Random,
) {
    let is_b = random.chance(65);
    header.slice_type = if is_b { SliceType::B } else { SliceType::P };
    let (pictures, overrides) = (header.num_pic_total_curr() as u8, random.coin());
    for list in 0..header.slice_type.list_count() {
        let own = random.mostly(1..=4, 1..=15) as u8;
        let len = if overrides { own } else { pps.num_ref_idx_default_active[list] };
        header.num_ref_idx_active[list] = len;
        let entries = (0..len).map(|_| random.within(0..=pictures - 1)).collect();
        let is_modified = random.chance(60) && pps.lists_modification_present && pictures > 1;
        header.list_entries[list] = is_modified.then_some(entries);
    }
    if header.temporal_mvp_enabled {
        header.collocated_from_l0 = !is_b || random.coin();
        point_at(header, collocated, random);
    }
    header.mvd_l1_zero = random.chance(30) && is_b;
    header.cabac_init = random.coin() && pps.cabac_init_present;
    header.max_num_merge_cand = random.edgy(1..=5);
    if if is_b { pps.weighted_bipred } else { pps.weighted_pred } {
        header.pred_weight_table = Some(weights(sps, header.num_ref_idx_active, random));
    }
}

/// Makes the picture at this `place` among the used ones the collocated one, as it must be for all slices.
fn point_at(header: &mut SliceHeader, place: usize, random: &mut Random) {
    let (list, set) = (header.collocated_list(), &header.short_term_rps);
    let [before, after] = [&set.negative, &set.positive]
        .map(|side| side.iter().filter(|picture| picture.used).count());
    // 8.3.4: the second list starts with the later pictures.
    let entry = match list {
        1 if place < before => place + after,
        1 if place < before + after => place - before,
        _ => place,
    } as u8;
    let pictures = header.num_pic_total_curr() as u8;
    let len = &mut header.num_ref_idx_active[list];
    header.collocated_ref_idx = if let Some(entries) = &mut header.list_entries[list] {
        let index = random.edgy(0..=*len - 1);
        entries[usize::from(index)] = entry;
        index
    } else {
        *len = (*len).max(entry + 1);
        entry + pictures * random.edgy(0..=(*len - 1 - entry) / pictures)
    };
}

fn weights(sps: &Sps, lens: [u8; 2], random: &mut Random) -> PredWeightTable {
    let has_chroma = sps.chroma_format_idc != 0;
    let [luma, chroma] = [(); 2].map(|()| random.edgy(0..=7));
    let mut table = PredWeightTable {
        luma_log2_weight_denom: luma,
        chroma_log2_weight_denom: if has_chroma { chroma } else { luma },
        lists: Default::default(),
    };
    let (is_wild, neutral) = (random.chance(25), table.neutral());
    let mut flags = 0;
    for (list, len) in table.lists.iter_mut().zip(lens) {
        for _ in 0..len {
            let luma_sent = flags < MOST_WEIGHT_FLAGS && random.chance(65);
            flags += usize::from(luma_sent);
            let chroma_sent = flags + 2 <= MOST_WEIGHT_FLAGS && random.chance(65) && has_chroma;
            flags += 2 * usize::from(chroma_sent);
            let mut entry = PredWeight { luma_sent, chroma_sent, ..neutral };
            for plane in (0..3).filter(|&plane| if plane == 0 { luma_sent } else { chroma_sent }) {
                let depth = if plane == 0 { sps.bit_depth_luma } else { sps.bit_depth_chroma };
                let half =
                    if sps.range.high_precision_offsets_enabled { 1 << (depth - 1) } else { 128 };
                let reach = entry.weight[plane] / 4;
                let (steps, offsets) = match is_wild {
                    true => (-128..=127, -half..=half - 1),
                    false => (-reach..=reach, -half / 8..=half / 8),
                };
                entry.weight[plane] += random.edgy(steps);
                entry.offset[plane] = random.edgy(offsets);
            }
            list.push(entry);
        }
    }
    table
}
