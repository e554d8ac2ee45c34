//! The elements of slice segment data (7.3.8).

use super::table::Table;
use crate::profile::{Pictures, Profile};

pub(super) fn list(table: &mut Table) {
    coding_tree(table);
    coding_unit(table);
    if table.has_inter() {
        prediction_unit(table);
    }
    transform_tree(table);
    residual(table);
}

fn coding_tree(table: &mut Table) {
    table.group("Coding tree unit");
    table.flags("end_of_slice_segment_flag");
    table.any("end_of_subset_one_bit cabac_zero_word");
    table.flags("sao_merge_left_flag sao_merge_up_flag");
    table.within(0..=2, "sao_type_idx_luma");
    table.within(0..=3, "sao_eo_class_luma");
    if table.has_chroma() {
        table.within(0..=2, "sao_type_idx_chroma");
        table.within(0..=3, "sao_eo_class_chroma");
    }
    table.within(0..=(1 << (table.depth().min(10) - 5)) - 1, "sao_offset_abs");
    table.flags("sao_offset_sign");
    table.within(0..=31, "sao_band_position");
    table.flags("split_cu_flag");
}

fn coding_unit(table: &mut Table) {
    table.group("Coding unit");
    table.flags("cu_transquant_bypass_flag");
    if table.has_inter() {
        table.flags("cu_skip_flag pred_mode_flag rqt_root_cbf");
    }
    table.within(0..=if table.has_inter() { 7 } else { 1 }, "part_mode");
    table.flags("pcm_flag");
    table.any("pcm_alignment_zero_bit");
    let samples = 0..=(1 << table.depth()) - 1;
    table.within(samples.clone(), "pcm_sample_luma");
    table.flags("prev_intra_luma_pred_flag");
    table.within(0..=2, "mpm_idx");
    table.within(0..=31, "rem_intra_luma_pred_mode");
    if table.has_chroma() {
        table.within(samples, "pcm_sample_chroma");
        table.within(0..=4, "intra_chroma_pred_mode");
    }
}

fn prediction_unit(table: &mut Table) {
    table.group("Prediction unit");
    table.flags("merge_flag");
    table.within(0..=4, "merge_idx");
    table.within(0..=2, "inter_pred_idc");
    table.within(0..=14, "ref_idx_l0 ref_idx_l1");
    table
        .flags("mvp_l0_flag mvp_l1_flag abs_mvd_greater0_flag abs_mvd_greater1_flag mvd_sign_flag");
    table.within(0..=32766, "abs_mvd_minus2");
}

fn transform_tree(table: &mut Table) {
    table.group("Transform tree");
    table.flags("split_transform_flag cbf_luma");
    if table.has_chroma() {
        table.flags("cbf_cb cbf_cr");
    }
    table.within(0..=26 + table.qp_offset() / 2, "cu_qp_delta_abs");
    table.flags("cu_qp_delta_sign_flag");
    if table.has(Profile::has_chroma_offset_lists) {
        table.flags("cu_chroma_qp_offset_flag");
        table.within(0..=5, "cu_chroma_qp_offset_idx");
    }
    if table.has_444() {
        table.within(0..=4, "log2_res_scale_abs_plus1");
        table.flags("res_scale_sign_flag");
    }
}

fn residual(table: &mut Table) {
    table.group("Residual");
    table.flags("transform_skip_flag");
    if table.has(|profile| profile.has_range_tools() && profile.pictures == Pictures::Any) {
        table.flags("explicit_rdpcm_flag explicit_rdpcm_dir_flag");
    }
    table.within(0..=9, "last_sig_coeff_x_prefix last_sig_coeff_y_prefix");
    table.within(0..=7, "last_sig_coeff_x_suffix last_sig_coeff_y_suffix");
    table.flags(
        "coded_sub_block_flag sig_coeff_flag coeff_abs_level_greater1_flag
        coeff_abs_level_greater2_flag coeff_sign_flag",
    );
    table.within(0..=table.largest_level(), "coeff_abs_level_remaining");
}
