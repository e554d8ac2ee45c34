//! The elements of NAL units, of reference picture sets and of slice segment headers (7.3.1, 7.3.5 to 7.3.7).

use super::sets::most_references;
use super::table::Table;
use crate::profile::{Pictures, Profile};

/// A.4.1: the largest `NumPicTotalCurr`.
const MOST_USED: i64 = 8;

pub(super) fn list(table: &mut Table) {
    units(table);
    short_term_sets(table);
    slice_header(table);
    if table.has_inter() {
        long_term_pictures(table);
        inter_header(table);
        weights(table);
    }
}

fn units(table: &mut Table) {
    table.group("NAL units");
    table.any("forbidden_zero_bit nuh_layer_id");
    let has_inter = table.has_inter();
    let types = (0..=9).filter(|_| has_inter).chain(16..=21).chain(32..=40);
    table.one_of(types, "nal_unit_type");
    table.within(1..=if has_inter { 7 } else { 1 }, "nuh_temporal_id_plus1");
    table.within(0..=2, "pic_type");
    table.any(
        "ff_byte rbsp_stop_one_bit rbsp_alignment_zero_bit alignment_bit_equal_to_one
        alignment_bit_equal_to_zero last_payload_type_byte last_payload_size_byte",
    );
    table.group("Picture hashes");
    table.within(0..=2, "hash_type");
    table.any("picture_md5 picture_crc picture_checksum");
}

fn short_term_sets(table: &mut Table) {
    table.group("Reference picture sets");
    let most = if table.has_inter() { most_references(table) } else { 0 };
    table.flags_if(most > 0, "inter_ref_pic_set_prediction_flag");
    table.within(0..=most, "num_negative_pics num_positive_pics");
    if most > 0 {
        table.within(0..=63, "delta_idx_minus1");
        table.within(0..=32767, "abs_delta_rps_minus1 delta_poc_s0_minus1 delta_poc_s1_minus1");
        table.flags(
            "delta_rps_sign used_by_curr_pic_flag use_delta_flag used_by_curr_pic_s0_flag
            used_by_curr_pic_s1_flag",
        );
    }
}

fn slice_header(table: &mut Table) {
    table.group("Slice segment header");
    table.flags("first_slice_segment_in_pic_flag no_output_of_prior_pics_flag");
    table.within(0..=63, "slice_pic_parameter_set_id");
    table.flags("dependent_slice_segment_flag slice_reserved_flag");
    table.any("slice_segment_address");
    table.within(if table.has_inter() { 0 } else { 2 }..=2, "slice_type");
    let may_hide = table.has(|profile| profile.pictures != Pictures::One);
    table.within((!may_hide).into()..=1, "pic_output_flag");
    table.any("slice_pic_order_cnt_lsb");
    table.flags("short_term_ref_pic_set_sps_flag");
    table.within(0..=63, "short_term_ref_pic_set_idx");
    let most = if table.has_inter() { most_references(table) } else { 0 };
    table.within(0..=most, "num_long_term_sps num_long_term_pics");
    table.flags("slice_temporal_mvp_enabled_flag slice_sao_luma_flag");
    if table.has_chroma() {
        table.flags("slice_sao_chroma_flag");
    }
    let reach = 51 + table.qp_offset();
    table.within(-reach..=reach, "slice_qp_delta");
    table.within(-12..=12, "slice_cb_qp_offset slice_cr_qp_offset");
    if table.has(Profile::has_chroma_offset_lists) {
        table.flags("cu_chroma_qp_offset_enabled_flag");
    }
    table.flags("deblocking_filter_override_flag slice_deblocking_filter_disabled_flag");
    table.within(-6..=6, "slice_beta_offset_div2 slice_tc_offset_div2");
    table.flags("slice_loop_filter_across_slices_enabled_flag");
    table.any("num_entry_point_offsets entry_point_offset_minus1");
    table.within(0..=31, "offset_len_minus1");
    table.within(0..=256, "slice_segment_header_extension_length");
    table.any("slice_segment_header_extension_data_byte");
}

fn long_term_pictures(table: &mut Table) {
    table.within(0..=31, "lt_idx_sps");
    table.any("poc_lsb_lt delta_poc_msb_cycle_lt");
    table.flags("used_by_curr_pic_lt_flag delta_poc_msb_present_flag");
}

fn inter_header(table: &mut Table) {
    table.flags("num_ref_idx_active_override_flag");
    table.within(0..=14, "num_ref_idx_l0_active_minus1 num_ref_idx_l1_active_minus1");
    table.flags("ref_pic_list_modification_flag_l0 ref_pic_list_modification_flag_l1");
    table.within(0..=MOST_USED - 1, "list_entry_l0 list_entry_l1");
    table.flags("mvd_l1_zero_flag cabac_init_flag collocated_from_l0_flag");
    table.within(0..=14, "collocated_ref_idx");
    table.within(0..=4, "five_minus_max_num_merge_cand");
}

fn weights(table: &mut Table) {
    table.group("Prediction weights");
    let is_precise =
        |profile: Profile| !profile.is_version_1() && profile.pictures == Pictures::Any;
    let half = 1 << (table.depth_where(is_precise) - 1);
    table.within(0..=7, "luma_log2_weight_denom");
    table.flags("luma_weight_l0_flag luma_weight_l1_flag");
    table.within(-128..=127, "delta_luma_weight_l0 delta_luma_weight_l1");
    table.within(-half..=half - 1, "luma_offset_l0 luma_offset_l1");
    if table.has_chroma() {
        let half = 1 << (table.depth_where(|p| is_precise(p) && p.chroma_formats().len() > 1) - 1);
        table.within(-7..=7, "delta_chroma_log2_weight_denom");
        table.flags("chroma_weight_l0_flag chroma_weight_l1_flag");
        table.within(-128..=127, "delta_chroma_weight_l0 delta_chroma_weight_l1");
        table.within(-4 * half..=4 * half - 1, "delta_chroma_offset_l0 delta_chroma_offset_l1");
    }
}
