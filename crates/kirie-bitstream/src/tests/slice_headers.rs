use crate::internal::*;
use crate::{Error, NalHeader, NalType};

use super::{bits, fault, sets, written};

const TRAIL: NalHeader = NalHeader::new(NalType::TRAIL_R);

/// A first P slice with order count 3 and an explicit set that holds the picture before it.
const P_SLICE: &str = "1 1 010 00000011 0 010 1 1 1";

/// Parses `text`, and checks that writing gives it back.
fn parse(text: &str, sps: &Sps, pps: &Pps) -> Result<SliceHeader, Error> {
    let rbsp = bits(text);
    let (header, offset) = SliceHeader::parse(&rbsp, TRAIL, &sets(sps, pps), None)?;
    assert_eq!(offset, rbsp.len());
    assert_eq!(written(|writer| header.write(writer, TRAIL, sps, pps)), rbsp);
    Ok(header)
}

#[test]
fn a_slice_inherits_from_its_pps() {
    let deblocking = Deblocking { tc_offset_div2: 2, ..Deblocking::default() };
    let pps = Pps { init_qp: 30, num_ref_idx_default_active: [2, 3], deblocking, ..Pps::default() };
    let header = parse(&format!("{P_SLICE} 0 011 00101 1"), &Sps::default(), &pps).unwrap();
    assert_eq!(
        (header.slice_type, header.pic_order_cnt_lsb, header.max_num_merge_cand),
        (SliceType::P, 3, 3)
    );
    assert_eq!((header.qp, header.num_ref_idx_active, header.deblocking), (28, [2, 0], deblocking));
}

#[test]
fn long_term_cycles_add_up_within_each_of_the_two_groups() {
    let candidates = [5, 6, 7].map(|poc_lsb| LongTermCandidate { poc_lsb, used: true });
    let sps = Sps { long_term_ref_pics: Some(candidates.to_vec()), ..Sps::default() };
    let pictures =
        "011 00100  10 1 010  00 1 011  00001001 0 1 010  00001010 1 0  00001011 1 1 010";
    let header = parse(&format!("{P_SLICE} {pictures} 0 1 1 1"), &sps, &Pps::default()).unwrap();
    let resolved: Vec<_> =
        header.long_term_refs.iter().map(|p| (p.poc_lsb, p.delta_poc_msb_cycle)).collect();
    assert_eq!(resolved, [(7, Some(1)), (5, Some(3)), (9, Some(1)), (10, None), (11, Some(2))]);
    assert_eq!(header.num_pic_total_curr(), 5);
}

#[test]
fn chroma_offsets_are_sent_relative_to_what_keeps_grey_in_place() {
    // Denominators 4 and 8. Cb: weight 8 + 1, offset 128 − (128 × 9 >> 3) + 2. Cr: weight 8 − 2, offset 128 − 96.
    let pps = Pps { weighted_pred: true, ..Pps::default() };
    let header =
        parse(&format!("{P_SLICE} 0  011 010 0 1 010 00100 00101 1  1 1 1"), &Sps::default(), &pps)
            .unwrap();
    let expected =
        PredWeight { luma_sent: false, chroma_sent: true, weight: [4, 9, 6], offset: [0, -14, 32] };
    assert_eq!(header.pred_weight_table.unwrap().lists, [vec![expected], vec![]]);
}

#[test]
fn values_that_would_index_out_of_bounds_are_refused() {
    let sps = Sps { width: 192, height: 6400, temporal_mvp_enabled: true, ..Sps::default() };
    let pps = Pps {
        lists_modification_present: true,
        entropy_coding_sync_enabled: true,
        ..Pps::default()
    };
    let refusal = |text: &str| fault(parse(text, &sps, &pps));
    assert_eq!(refusal("1 010 1"), ("its PPS is missing; the id", 1));
    assert_eq!(refusal("0 1 100101100 1"), ("slice_segment_address", 300));
    assert_eq!(refusal("1 1 010 00000011 1 1"), ("short_term_ref_pic_set_idx", 0));
    assert_eq!(
        refusal("1 1 010 00000011 0 1 1 0 0 1").0,
        "the number of reference pictures of a P or B slice"
    );
    assert_eq!(refusal("1 1 010 00000011 0 00100 1 11 11 11 0 0 1 11 1"), ("list_entry_l0", 3));
    assert_eq!(
        refusal(&format!("{P_SLICE} 0 1 000010000 1")),
        ("num_ref_idx_l0_active_minus1", 15)
    );
    assert_eq!(refusal(&format!("{P_SLICE} 1 1 010 011 1")), ("collocated_ref_idx", 2));
    assert_eq!(refusal(&format!("{P_SLICE} 0 0 1 00000110100 1")), ("slice_qp_delta", 26));
    assert_eq!(
        refusal(&format!("{P_SLICE} 0 0 1 1 00000110011 1 1")),
        ("num_entry_point_offsets", 50)
    );
    assert_eq!(refusal(&format!("{P_SLICE} 0 0 1 1 1 0 1")).0, "byte_alignment()");
}

#[test]
fn a_dependent_segment_needs_a_slice_before_it() {
    let pps = Pps { dependent_slice_segments_enabled: true, ..Pps::default() };
    let refusal = fault(parse("0 1 1 1 1", &Sps { width: 128, ..Sps::default() }, &pps));
    assert_eq!(refusal, ("a dependent segment lacks its slice; its address", 1));
}
