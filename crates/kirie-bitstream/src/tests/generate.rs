//! Valid parameter sets and slice headers that reach every branch of the syntax.

use std::fmt::Debug;
use std::ops::RangeInclusive;

use crate::internal::*;
use crate::{NalHeader, NalType};
use proptest::prelude::*;

/// The source of all choices.
pub struct Dice(proptest::test_runner::TestRng);

#[derive(Clone, Debug)]
pub struct Case {
    pub sps: Sps,
    pub pps: Pps,
    pub nal: NalHeader,
    pub header: SliceHeader,
}

pub fn case() -> impl Strategy<Value = Case> {
    Just(()).prop_perturb(|(), rng| {
        let dice = &mut Dice(rng);
        let sps = sps(dice);
        let pps = pps(dice, &sps);
        let nal = NalHeader::new(
            [NalType::IDR_N_LP, NalType::CRA, NalType::TRAIL_R, NalType::RASL_N][dice.pick(0..=3)],
        );
        Case { header: header(dice, nal, &sps, &pps), sps, pps, nal }
    })
}

impl Dice {
    fn flag(&mut self) -> bool {
        self.pick(0..=1) == 1
    }

    fn pick<T: Copy + TryInto<i64, Error: Debug> + TryFrom<i64, Error: Debug>>(
        &mut self,
        range: RangeInclusive<T>,
    ) -> T {
        let [low, high] = [*range.start(), *range.end()].map(|end| end.try_into().unwrap());
        T::try_from(low + i64::from(self.0.next_u32()) % (high - low + 1)).unwrap()
    }

    fn bits(&mut self, width: u8) -> u32 {
        self.0.next_u32() >> (32 - width)
    }

    fn pick_if(&mut self, present: bool, range: RangeInclusive<i32>) -> i32 {
        if present { self.pick(range) } else { 0 }
    }

    fn maybe<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> Option<T> {
        self.flag().then(|| make(self))
    }

    fn list<T>(
        &mut self,
        len: RangeInclusive<usize>,
        mut make: impl FnMut(&mut Self) -> T,
    ) -> Vec<T> {
        (0..self.pick(len)).map(|_| make(self)).collect()
    }
}

fn sps(dice: &mut Dice) -> Sps {
    let (chroma_format_idc, ctb, poc_bits) =
        (dice.pick(0..=3), dice.pick(4..=6), dice.pick(4..=16));
    let min_cb = dice.pick(3..=ctb);
    let min_tb = dice.pick(2..=min_cb - 1);
    let sub_layers = dice.list(1..=7, |dice| SubLayerOrdering {
        max_dec_pic_buffering: dice.pick(4..=16),
        max_num_reorder_pics: dice.pick(0..=3),
        max_latency_increase: dice.maybe(|dice| dice.pick(0..=u32::MAX - 2)),
    });
    let constraints =
        Constraints { max_10bit: dice.flag(), intra: dice.flag(), ..Constraints::default() };
    Sps {
        tools: crate::Tools::NONE,
        extended_version: 1,
        unread_extensions: UnreadExtensions::default(),
        vps_id: dice.pick(0..=15),
        temporal_id_nesting: dice.flag(),
        profile_tier_level: ProfileTierLevel {
            profile_idc: 4,
            constraints,
            further_flags: dice.pick(0..=3u64) << 32 | u64::from(dice.bits(32)),
            level_idc: dice.pick(0..=255),
            sub_layers: std::array::from_fn(|id| {
                let is_sent = |_: &_| id + 1 < sub_layers.len();
                let profile = dice.maybe(|dice| std::array::from_fn(|_| dice.pick(0..=255)));
                let stated =
                    SubLayerProfile { profile, level_idc: dice.maybe(|dice| dice.pick(0..=255)) };
                Some(stated).filter(is_sent).unwrap_or_default()
            }),
            ..Default::default()
        },
        id: dice.pick(0..=15),
        chroma_format_idc,
        separate_colour_plane: chroma_format_idc == 3 && dice.flag(),
        width: dice.pick(8..=40) << 6,
        height: dice.pick(8..=40) << 6,
        conformance_window: dice.maybe(window).unwrap_or_default(),
        bit_depth_luma: dice.pick(8..=16),
        bit_depth_chroma: dice.pick(8..=16),
        log2_max_pic_order_cnt_lsb: poc_bits,
        log2_min_cb_size: min_cb,
        log2_ctb_size: ctb,
        log2_min_tb_size: min_tb,
        log2_max_tb_size: dice.pick(min_tb..=ctb.min(5)),
        max_transform_hierarchy_depth_inter: dice.pick(0..=ctb - min_tb),
        max_transform_hierarchy_depth_intra: dice.pick(0..=ctb - min_tb),
        scaling_list: dice.maybe(scaling_list),
        amp_enabled: dice.flag(),
        sample_adaptive_offset_enabled: dice.flag(),
        pcm: dice.maybe(|dice| Pcm {
            bit_depth_luma: dice.pick(1..=8),
            bit_depth_chroma: dice.pick(1..=8),
            log2_min_cb_size: min_cb.min(5),
            log2_max_cb_size: ctb.min(5),
            loop_filter_disabled: dice.flag(),
        }),
        short_term_ref_pic_sets: dice.list(0..=8, short_term_rps),
        long_term_ref_pics: dice.maybe(|dice| {
            dice.list(0..=8, |dice| LongTermCandidate {
                poc_lsb: dice.pick(0..=2),
                used: dice.flag(),
            })
        }),
        temporal_mvp_enabled: dice.flag(),
        strong_intra_smoothing_enabled: dice.flag(),
        vui: dice.maybe(|dice| vui(dice, sub_layers.len())),
        sub_layers,
        range: SpsRangeExtension {
            transform_skip_rotation_enabled: dice.flag(),
            transform_skip_context_enabled: dice.flag(),
            implicit_rdpcm_enabled: dice.flag(),
            explicit_rdpcm_enabled: dice.flag(),
            extended_precision_processing: dice.flag(),
            intra_smoothing_disabled: dice.flag(),
            high_precision_offsets_enabled: dice.flag(),
            persistent_rice_adaptation_enabled: dice.flag(),
            cabac_bypass_alignment_enabled: dice.flag(),
        },
    }
}

fn window(dice: &mut Dice) -> Window {
    let [left, right, top, bottom] = [(); 4].map(|()| 2 * dice.pick(0..=9));
    Window { left, right, top, bottom }
}

fn scaling_list(dice: &mut Dice) -> ScalingList {
    let mut list = ScalingList::default();
    for _ in 0..dice.pick(0..=3) {
        let matrices = &mut list.matrices[dice.pick(0..=3)];
        let [changed, copy] = [(); 2].map(|()| dice.pick(0..=matrices.len() - 1));
        let ScalingMatrix { coefficients, dc } = &mut matrices[changed];
        coefficients.iter_mut().chain(dc).for_each(|value| *value = dice.pick(1..=255));
        matrices[copy] = matrices[changed].clone();
    }
    list
}

fn short_term_rps(dice: &mut Dice) -> ShortTermRps {
    ShortTermRps::new(
        (-4..=3).filter_map(|delta_poc| {
            dice.maybe(|dice| ShortTermRef { delta_poc, used: dice.flag() })
        }),
    )
}

fn vui(dice: &mut Dice, sub_layers: usize) -> Vui {
    let timing = dice.maybe(|dice| Timing {
        num_units_in_tick: dice.pick(1..=u32::MAX),
        time_scale: dice.pick(1..=u32::MAX),
        num_ticks_poc_diff_one: dice.maybe(|dice| dice.pick(1..=u32::MAX)),
    });
    Vui {
        sample_aspect_ratio: dice.maybe(|dice| (dice.pick(1..=4), dice.pick(1..=3))),
        overscan_appropriate: dice.maybe(Dice::flag),
        video_signal: dice.maybe(|dice| VideoSignal {
            video_format: dice.pick(0..=5),
            full_range: dice.flag(),
            colour_description: dice.maybe(|_| ColourDescription {
                colour_primaries: 9,
                transfer_characteristics: 16,
                matrix_coeffs: 1,
            }),
        }),
        chroma_sample_loc_type: dice.maybe(|dice| [dice.pick(0..=5), dice.pick(0..=5)]),
        neutral_chroma_indication: dice.flag(),
        field_seq: dice.flag(),
        frame_field_info_present: dice.flag(),
        default_display_window: dice.maybe(window),
        timing,
        hrd: timing.and(dice.maybe(|dice| hrd(dice, sub_layers))),
        bitstream_restriction: dice.maybe(|dice| BitstreamRestriction {
            restricted_ref_pic_lists: dice.flag(),
            min_spatial_segmentation_idc: dice.pick(0..=4095),
            log2_max_mv_length_vertical: dice.pick(0..=15),
            ..BitstreamRestriction::default()
        }),
    }
}

fn hrd(dice: &mut Dice, sub_layers: usize) -> HrdParameters {
    let sub_pic = dice.maybe(|dice| SubPicHrd {
        tick_divisor: dice.pick(2..=257),
        du_cpb_removal_delay_increment_length: dice.pick(1..=32),
        cpb_params_in_pic_timing_sei: dice.flag(),
        dpb_output_delay_du_length: dice.pick(1..=32),
        cpb_size_du_scale: dice.pick(0..=15),
    });
    let buffer = |dice: &mut Dice| CpbParameters {
        bit_rate_value: dice.pick(1..=u32::MAX),
        cpb_size_value: dice.pick(1..=u32::MAX),
        cpb_size_du_value: sub_pic.map_or(0, |_| 5),
        bit_rate_du_value: sub_pic.map_or(0, |_| 6),
        cbr: dice.flag(),
    };
    let [nal, vcl] = [[1, 0], [0, 1], [1, 1]][dice.pick(0..=2)];
    let sub_layers = dice.list(sub_layers..=sub_layers, |dice| {
        let (duration, count) = (dice.maybe(|dice| dice.pick(1..=2048)), dice.pick(1..=2));
        SubLayerHrd {
            fixed_pic_rate_general: duration.is_some() && dice.flag(),
            elemental_duration_in_tc: duration,
            low_delay: duration.is_none() && count == 1 && dice.flag(),
            nal: dice.list(nal * count..=nal * count, buffer),
            vcl: dice.list(vcl * count..=vcl * count, buffer),
        }
    });
    HrdParameters {
        sub_pic,
        sub_layers,
        bit_rate_scale: dice.pick(0..=15),
        cpb_size_scale: dice.pick(0..=15),
        initial_cpb_removal_delay_length: dice.pick(1..=32),
        au_cpb_removal_delay_length: dice.pick(1..=32),
        dpb_output_delay_length: dice.pick(1..=32),
    }
}

fn deblocking(dice: &mut Dice) -> Deblocking {
    let enabled = dice.flag();
    Deblocking {
        disabled: !enabled,
        beta_offset_div2: dice.pick_if(enabled, -6..=6),
        tc_offset_div2: dice.pick_if(enabled, -6..=6),
    }
}

fn tiles(dice: &mut Dice) -> Tiles {
    let [column_widths, row_heights] = [(); 2].map(|()| dice.list(1..=3, |dice| dice.pick(1..=2)));
    Tiles {
        num_columns: column_widths.len() + 1,
        num_rows: row_heights.len() + 1,
        spacing: dice.maybe(|_| TileSpacing { column_widths, row_heights }),
        loop_filter_across_tiles_enabled: dice.flag(),
    }
}

fn pps(dice: &mut Dice, sps: &Sps) -> Pps {
    let (transform_skip_enabled, cu_qp_delta_enabled) = (dice.flag(), dice.flag());
    let offsets =
        dice.maybe(|dice| dice.list(1..=6, |dice| [dice.pick(-12..=12), dice.pick(-12..=12)]));
    let depths = 0..=i32::from(sps.log2_ctb_size - sps.log2_min_cb_size);
    Pps {
        id: dice.pick(0..=63),
        sps_id: sps.id,
        dependent_slice_segments_enabled: dice.flag(),
        output_flag_present: dice.flag(),
        num_extra_slice_header_bits: dice.pick(0..=7),
        sign_data_hiding_enabled: dice.flag(),
        cabac_init_present: dice.flag(),
        num_ref_idx_default_active: [dice.pick(1..=2), dice.pick(1..=2)],
        init_qp: dice.pick(-sps.qp_bd_offset_luma()..=51),
        constrained_intra_pred: dice.flag(),
        transform_skip_enabled,
        cu_qp_delta_enabled,
        diff_cu_qp_delta_depth: dice.pick_if(cu_qp_delta_enabled, depths.clone()) as u8,
        cb_qp_offset: dice.pick(-6..=6),
        cr_qp_offset: dice.pick(-6..=6),
        slice_chroma_qp_offsets_present: dice.flag(),
        weighted_pred: dice.flag(),
        weighted_bipred: dice.flag(),
        transquant_bypass_enabled: dice.flag(),
        tiles: dice.maybe(tiles),
        entropy_coding_sync_enabled: dice.flag(),
        loop_filter_across_slices_enabled: dice.flag(),
        deblocking_filter_override_enabled: dice.flag(),
        deblocking: dice.maybe(deblocking).unwrap_or_default(),
        scaling_list: dice.maybe(scaling_list),
        lists_modification_present: dice.flag(),
        log2_parallel_merge_level: dice.pick(2..=sps.log2_ctb_size),
        slice_segment_header_extension_present: dice.flag(),
        range: PpsRangeExtension {
            log2_max_transform_skip_size: 2 + dice.pick_if(transform_skip_enabled, 0..=3) as u8,
            cross_component_prediction_enabled: sps.chroma_array_type() == 3 && dice.flag(),
            diff_cu_chroma_qp_offset_depth: dice.pick_if(offsets.is_some(), depths) as u8,
            chroma_qp_offset_list: offsets.unwrap_or_default(),
            log2_sao_offset_scale_luma: dice.pick(0..=sps.bit_depth_luma.saturating_sub(10)),
            log2_sao_offset_scale_chroma: dice.pick(0..=sps.bit_depth_chroma.saturating_sub(10)),
        },
        unread_extensions: UnreadExtensions::default(),
        extension_error: None,
    }
}

fn header(dice: &mut Dice, nal: NalHeader, sps: &Sps, pps: &Pps) -> SliceHeader {
    let address = dice.maybe(|dice| dice.pick(1..=sps.size_in_ctbs() - 1)).unwrap_or(0);
    let mut header = SliceHeader {
        first_slice_segment_in_pic: address == 0,
        no_output_of_prior_pics: nal.kind.is_irap() && dice.flag(),
        segment_address: address,
        slice_address: address,
        reserved_flags: dice.pick(0..=(1 << pps.num_extra_slice_header_bits) - 1),
        pic_output: !pps.output_flag_present || dice.flag(),
        colour_plane_id: dice.pick_if(sps.separate_colour_plane, 0..=2) as u8,
        sao_luma: sps.sample_adaptive_offset_enabled && dice.flag(),
        sao_chroma: sps.sample_adaptive_offset_enabled
            && sps.chroma_array_type() != 0
            && dice.flag(),
        qp: dice.pick(-sps.qp_bd_offset_luma()..=51),
        cb_qp_offset: dice.pick_if(pps.slice_chroma_qp_offsets_present, -6..=6),
        cr_qp_offset: dice.pick_if(pps.slice_chroma_qp_offsets_present, -6..=6),
        cu_chroma_qp_offset_enabled: !pps.range.chroma_qp_offset_list.is_empty() && dice.flag(),
        ..SliceHeader::inheriting(pps)
    };
    if pps.deblocking_filter_override_enabled && dice.flag() {
        header.deblocking = deblocking(dice);
    }
    if header.sao_luma || header.sao_chroma || !header.deblocking.disabled {
        header.loop_filter_across_slices_enabled &= dice.flag();
    }
    if pps.tiles.is_some() || pps.entropy_coding_sync_enabled {
        header.entry_point_offsets = dice.list(0..=3, |dice| u32::MAX >> dice.pick(0..=31));
    }
    if pps.slice_segment_header_extension_present {
        header.extension_data = dice.list(0..=3, |dice| dice.pick(0..=255));
    }
    if !nal.kind.is_idr() {
        add_references(dice, &mut header, sps);
    }
    if !nal.kind.is_irap() && header.num_pic_total_curr() > 0 {
        make_inter(dice, &mut header, sps, pps);
    }
    header
}

fn add_references(dice: &mut Dice, header: &mut SliceHeader, sps: &Sps) {
    header.pic_order_cnt_lsb = dice.pick(0..=(1 << sps.log2_max_pic_order_cnt_lsb) - 1);
    header.short_term_rps = sps
        .short_term_ref_pic_sets
        .get(dice.pick(0..=7))
        .cloned()
        .unwrap_or_else(|| short_term_rps(dice));
    header.temporal_mvp_enabled = sps.temporal_mvp_enabled && dice.flag();
    if sps.long_term_ref_pics.is_some() {
        let mut cycle = 0;
        header.long_term_refs = dice.list(0..=4, |dice| {
            cycle += dice.pick(0..=3);
            LongTermRef {
                poc_lsb: dice.pick(0..=2),
                used: dice.flag(),
                delta_poc_msb_cycle: dice.maybe(|_| cycle),
            }
        });
    }
}

fn make_inter(dice: &mut Dice, header: &mut SliceHeader, sps: &Sps, pps: &Pps) {
    let is_b = dice.flag();
    header.slice_type = if is_b { SliceType::B } else { SliceType::P };
    let pictures = header.num_pic_total_curr() as u8;
    for list in 0..header.slice_type.list_count() {
        let count =
            dice.maybe(|dice| dice.pick(1..=15)).unwrap_or(pps.num_ref_idx_default_active[list]);
        header.num_ref_idx_active[list] = count;
        if pps.lists_modification_present && pictures > 1 {
            header.list_entries[list] =
                dice.maybe(|dice| (0..count).map(|_| dice.pick(0..=pictures - 1)).collect());
        }
    }
    header.mvd_l1_zero = is_b && dice.flag();
    header.cabac_init = pps.cabac_init_present && dice.flag();
    header.max_num_merge_cand = dice.pick(1..=5);
    if header.temporal_mvp_enabled {
        header.collocated_from_l0 = !is_b || dice.flag();
        header.collocated_ref_idx =
            dice.pick(0..=header.num_ref_idx_active[header.collocated_list()] - 1);
    }
    if if is_b { pps.weighted_bipred } else { pps.weighted_pred } {
        header.pred_weight_table =
            Some(weights(dice, header.num_ref_idx_active, sps.chroma_array_type() != 0));
    }
}

fn weights(dice: &mut Dice, counts: [u8; 2], has_chroma: bool) -> PredWeightTable {
    let luma = dice.pick(0..=7);
    let chroma = if has_chroma { dice.pick(0..=7) } else { luma };
    let lists = counts.map(usize::from).map(|count| {
        dice.list(count..=count, |dice| {
            let (luma_sent, sent) = (dice.flag(), has_chroma && dice.flag());
            let chroma_weight = (1 << chroma) + dice.pick_if(sent, -1..=1);
            PredWeight {
                luma_sent,
                chroma_sent: sent,
                weight: [
                    (1 << luma) + dice.pick_if(luma_sent, -128..=127),
                    chroma_weight,
                    1 << chroma,
                ],
                offset: [luma_sent, sent, sent].map(|sent| dice.pick_if(sent, -128..=127)),
            }
        })
    });
    PredWeightTable { luma_log2_weight_denom: luma, chroma_log2_weight_denom: chroma, lists }
}

/// An SPS with HRD parameters, and timing messages that fit it.
pub fn timing_messages() -> impl Strategy<Value = (Sps, BufferingPeriod, PictureTiming)> {
    Just(()).prop_perturb(|(), rng| {
        let dice = &mut Dice(rng);
        let (hrd, id) = (hrd(dice, 1), dice.pick(0..=15));
        let period = BufferingPeriod { sps_id: id, ..buffering_period(dice, &hrd) };
        let timing = picture_timing(dice, &hrd);
        let frame_field_info_present = timing.frame_field.is_some();
        let vui = Vui { frame_field_info_present, hrd: Some(hrd), ..Vui::default() };
        (Sps { id, width: 256, vui: Some(vui), ..Sps::default() }, period, timing)
    })
}

fn buffering_period(dice: &mut Dice, hrd: &HrdParameters) -> BufferingPeriod {
    let irap_offsets = (hrd.sub_pic.is_none() && dice.flag()).then(|| IrapOffsets {
        cpb_delay_offset: dice.bits(hrd.au_cpb_removal_delay_length),
        dpb_delay_offset: dice.bits(hrd.dpb_output_delay_length),
    });
    let has_alt = hrd.sub_pic.is_some() || irap_offsets.is_some();
    let [nal, vcl] = [&hrd.sub_layers[0].nal, &hrd.sub_layers[0].vcl].map(|buffers| {
        dice.list(buffers.len()..=buffers.len(), |dice| {
            let [delay, offset, alt_delay, alt_offset] = [true, true, has_alt, has_alt]
                .map(|sent| u32::from(sent) * dice.bits(hrd.initial_cpb_removal_delay_length));
            InitialDelay { delay, offset, alt_delay, alt_offset }
        })
    });
    BufferingPeriod {
        sps_id: 0,
        irap_offsets,
        concatenation: dice.flag(),
        au_cpb_removal_delay_delta: u64::from(dice.bits(hrd.au_cpb_removal_delay_length)) + 1,
        nal,
        vcl,
        use_alt_cpb_params: dice.flag(),
    }
}

fn picture_timing(dice: &mut Dice, hrd: &HrdParameters) -> PictureTiming {
    let mut delays = PictureDelays {
        au_cpb_removal_delay: u64::from(dice.bits(hrd.au_cpb_removal_delay_length)) + 1,
        dpb_output_delay: dice.bits(hrd.dpb_output_delay_length),
        ..PictureDelays::default()
    };
    if let Some(sub_pic) = hrd.sub_pic {
        delays.dpb_output_du_delay = dice.bits(sub_pic.dpb_output_delay_du_length);
        if sub_pic.cpb_params_in_pic_timing_sei {
            let increment = |dice: &mut Dice| {
                u64::from(dice.bits(sub_pic.du_cpb_removal_delay_increment_length)) + 1
            };
            let common = dice.maybe(increment);
            delays.decoding_units = dice.list(1..=4, |dice| DecodingUnit {
                num_nalus: dice.pick(1..=9),
                cpb_removal_delay_increment: common.unwrap_or_else(|| increment(dice)),
            });
            delays.decoding_units.last_mut().unwrap().cpb_removal_delay_increment = 0;
        }
    }
    let frame_field = dice.maybe(|dice| FrameField {
        pic_struct: dice.pick(0..=12),
        source_scan_type: dice.pick(0..=2),
        duplicate: dice.flag(),
    });
    PictureTiming { frame_field, delays: Some(delays) }
}
