//! Takes pictures through the look-ahead, starts their coding, and returns packets in order.

use std::collections::VecDeque;
use std::sync::Arc;

use kirie_bitstream::NalType;
use kirie_bitstream::internal::{PredWeightTable, SliceHeader, SliceType};
use kirie_core::internal::{ListEntry, ReferenceLists, Scheduler};
use kirie_picture::{Picture, Sample, Timestamp};

use crate::lookahead::{Keyframe, LOG2_GAIN_UNIT, Lookahead, Plan, Source, SourcePools};
use crate::picture::{Coded, Job, Pools, Promise};
use crate::references::ReferenceBuffer;
use crate::sequence::Sequence;
use crate::{Packet, Tune};

/// A [`Pipeline`] of either sample type.
pub(crate) trait AnyPipeline: Send {
    fn push(&mut self, picture: &Picture, index: u64, wants_keyframe: bool);
    fn finish(&mut self);
    fn pull(&mut self) -> Option<Packet>;
}

pub(crate) struct Pipeline<S: Sample> {
    sequence: Arc<Sequence>,
    scheduler: Scheduler,
    lookahead: Lookahead<S>,
    source_pools: SourcePools<S>,
    pools: Pools<S>,
    references: ReferenceBuffer<(u64, Arc<Coded<S>>)>,
    /// In coding order: those that wait for a thread, and those that have started.
    waiting: VecDeque<Plan<S>>,
    running: VecDeque<Promise<Packet>>,
    decoding_times: VecDeque<Timestamp>,
    started: u64,
    /// Whether the last inter picture moved.
    moves: Option<Promise<bool>>,
    /// The display numbers of the picture with order count 0, and of the last keyframe.
    origin: u64,
    keyframe: u64,
    is_draining: bool,
}

impl<S: Sample> Pipeline<S> {
    pub(crate) fn new(sequence: Sequence) -> Self {
        let sequence = Arc::new(sequence);
        Self {
            scheduler: Scheduler::new(&sequence.config.threads),
            lookahead: Lookahead::new(sequence.clone()),
            source_pools: SourcePools::default(),
            pools: Pools::default(),
            references: ReferenceBuffer::new(&sequence.settings, sequence.capacity),
            waiting: VecDeque::new(),
            running: VecDeque::new(),
            decoding_times: VecDeque::new(),
            started: 0,
            moves: None,
            origin: 0,
            keyframe: 0,
            is_draining: false,
            sequence,
        }
    }

    fn plan(&mut self) {
        while let Some(group) = self.lookahead.next_group(self.is_draining, &self.scheduler) {
            self.waiting.extend(group);
        }
        self.start_waiting();
    }

    fn start_waiting(&mut self) {
        let most = if self.scheduler.threads() == 1 {
            1
        } else {
            self.scheduler.threads().clamp(6, 16) * 2
        };
        while let Some(plan) = self.waiting.pop_front_if(|_| self.running.len() < most) {
            self.start(plan);
        }
    }

    fn nal_type(&mut self, plan: &Plan<S>) -> NalType {
        let rung = plan.picture.rung;
        match plan.picture.keyframe {
            Some(Keyframe::Closed) => {
                (self.origin, self.keyframe) = (rung.index, rung.index);
                self.references.forget_before(rung.index);
                NalType::IDR_N_LP
            }
            Some(Keyframe::Open) => {
                self.references.forget_before(self.keyframe);
                self.keyframe = rung.index;
                NalType::CRA
            }
            None if rung.index < self.keyframe => {
                [NalType::RASL_N, NalType::RASL_R][usize::from(rung.is_reference)]
            }
            None => {
                self.references.forget_before(self.keyframe);
                [NalType::TRAIL_N, NalType::TRAIL_R][usize::from(rung.is_reference)]
            }
        }
    }

    fn start(&mut self, plan: Plan<S>) {
        let (nal, rung) = (self.nal_type(&plan), plan.picture.rung);
        let (sequence, origin) = (self.sequence.clone(), self.origin);
        let poc_of = |index: u64| (index - origin) as i32;
        let (short_term_rps, held) = self.references.select(rung.index);
        let (pocs, references): (Vec<_>, Vec<_>) =
            held.into_iter().map(|(i, coded)| (poc_of(*i), coded.clone())).unzip();
        let is_intra = plan.picture.keyframe.is_some();
        let listed = if is_intra { 0 } else { references.len().min(sequence.settings.references) };
        // SAO does not pay in a picture that nothing predicts from.
        let has_sao = sequence.sps.sample_adaptive_offset_enabled && rung.is_reference;
        let mut header = SliceHeader {
            first_slice_segment_in_pic: true,
            slice_type: if is_intra { SliceType::I } else { SliceType::B },
            pic_order_cnt_lsb: poc_of(rung.index) as u32
                % (1 << sequence.sps.log2_max_pic_order_cnt_lsb),
            short_term_rps,
            temporal_mvp_enabled: !is_intra,
            sao_luma: has_sao,
            sao_chroma: has_sao && sequence.sps.chroma_format_idc != 0,
            num_ref_idx_active: [listed as u8; 2],
            collocated_from_l0: is_intra,
            max_num_merge_cand: sequence.settings.merge_candidates as u8,
            qp: (plan.qps.mean().round() as i32).min(sequence.highest_qp()),
            ..SliceHeader::inheriting(&sequence.pps)
        };
        let lists = ReferenceLists::new(&header, poc_of(rung.index), &pocs);
        if plan.picture.fades.iter().any(Option::is_some) {
            header.pps_id = sequence.weighted_pps.id;
            header.pred_weight_table = Some(weight_table(&plan, &lists));
        }
        let decoding_time =
            self.decoding_times.pop_front().unwrap_or(plan.picture.source.timestamp);
        self.started += 1;
        let job = Job {
            sequence,
            plan,
            nal,
            header,
            lists,
            references,
            decoding_time,
            follows_motion: self.moves.clone(),
        };
        let started = job.start(&self.scheduler, self.started, &self.pools);
        self.references.add(rung, (rung.index, started.coded));
        self.running.push_back(started.packet);
        if !is_intra {
            self.moves = Some(started.moves);
        }
    }
}

/// Gives the two pictures that `plan` lies between their weights, wherever they are listed.
fn weight_table<S>(plan: &Plan<S>, lists: &ReferenceLists) -> PredWeightTable {
    let mut table = PredWeightTable {
        luma_log2_weight_denom: LOG2_GAIN_UNIT,
        chroma_log2_weight_denom: LOG2_GAIN_UNIT,
        lists: Default::default(),
    };
    let (rung, neutral) = (plan.picture.rung, table.neutral());
    let weight = |entry: &ListEntry| {
        let side = rung
            .between
            .iter()
            .position(|&other| other == rung.index.checked_add_signed(-i64::from(entry.distance)));
        side.and_then(|side| plan.picture.fades[side]).unwrap_or(neutral)
    };
    table.lists = [0, 1].map(|list| lists.entries(list).iter().map(weight).collect());
    table
}

impl<S: Sample> AnyPipeline for Pipeline<S> {
    fn push(&mut self, picture: &Picture, index: u64, wants_keyframe: bool) {
        let source = Source::new(picture, index, &self.sequence, &self.source_pools);
        let Timestamp { ticks, time_base } = source.timestamp;
        if index == 0 {
            // Decoding runs ahead of display by as many pictures as can be reordered.
            let duration = (self.sequence.config.frame_rate.inverse().to_f64()
                / time_base.to_f64())
            .round()
            .max(1.0);
            let early = |count: usize| {
                Timestamp::new(ticks.saturating_sub((count as f64 * duration) as i64), time_base)
            };
            self.decoding_times.extend((1..=self.sequence.capacity.reordered).rev().map(early));
        }
        self.decoding_times.push_back(source.timestamp);
        self.lookahead.push(source, wants_keyframe, &self.scheduler);
        self.is_draining = false;
        self.plan();
    }

    fn finish(&mut self) {
        self.is_draining = true;
        self.plan();
    }

    fn pull(&mut self) -> Option<Packet> {
        // Several threads keep a group's worth of work, to do while the next group is planned.
        let is_urgent = self.is_draining
            || self.sequence.config.tune == Tune::ZeroLatency
            || self.scheduler.threads() == 1;
        let kept = if is_urgent {
            0
        } else {
            self.sequence.settings.group_len.max(self.scheduler.threads()).min(16)
        };
        let is_due = self.waiting.len() + self.running.len() > kept;
        let promise = self.running.pop_front_if(|packet| is_due || packet.is_kept())?;
        let packet = self.scheduler.block_on(promise.take());
        self.start_waiting();
        Some(packet)
    }
}
