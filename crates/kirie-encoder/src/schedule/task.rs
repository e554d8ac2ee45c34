//! The task that sees one picture through: it gets a rate factor, codes, and codes again if the
//! result would empty the decoder's buffer.
//!
//! Later pictures start on the rows of an attempt before it is known to fit. If it does not, they
//! code again from the attempt that does, so the stream never depends on who came first.

use std::ops::Range;
use std::sync::Arc;

use kirie_bitstream::internal::SliceHeader;
use kirie_bitstream::{NalType, Tools};
use kirie_core::internal::ReferenceLists;
use kirie_partition::internal::Signs;
use kirie_picture::Sample;

use super::attempt::{self, Pools};
use super::gate::Gate;
use crate::lookahead::{HIGHEST_LAMBDA_QP, LookaheadResult, QpMap, filtered};
use crate::packet::Packet;
use crate::plan::{
    BitLimit, CodedPicture, Job, RateController, RateInput, RateTarget, Slice, SliceLayout,
    fit_header,
};
use crate::search::choose_blends;
use crate::sequence::Sequence;
use crate::task_result::{TaskResult, Tasks};
use crate::write;

/// The latest attempt at a picture. It is the last once the picture's size is settled.
pub(super) type PendingPicture<S> = TaskResult<Arc<CodedPicture<S>>>;

/// Attempts with a real search, before a picture is given up for the buffer's sake.
const MOST_ATTEMPTS: usize = 4;

/// With more threads than this, one is likely to be free as soon as a row can go on.
const FEW_THREADS: usize = 4;
/// [`Job::slack`] with few threads.
const SLACK: usize = 2;

/// What the tasks of all pictures use.
pub(super) struct Shared<S> {
    pub sequence: Arc<Sequence>,
    pub rate_controller: RateController,
    pub gate: Gate<S>,
    pub pools: Pools<S>,
    pub threads: usize,
}

pub(super) struct PictureTask<S> {
    pub shared: Arc<Shared<S>>,
    pub tasks: Tasks,
    pub rate_input: RateInput,
    pub lookahead: Arc<LookaheadResult<S>>,
    pub nal: NalType,
    /// Without its QP.
    pub header: SliceHeader,
    pub lists: ReferenceLists,
    /// In the order of the RPS.
    pub references: Vec<PendingPicture<S>>,
    /// The last inter picture, if the SAD guard depends on its motion.
    pub last_inter: Option<PendingPicture<S>>,
}

/// The attempts at earlier pictures that one attempt rests on.
struct Basis<S> {
    /// As in a [`Job`].
    references: Vec<Option<Arc<CodedPicture<S>>>>,
    last_inter: Option<Arc<CodedPicture<S>>>,
}

impl<S> Basis<S> {
    fn is_same_as(&self, other: &Self) -> bool {
        let [own, other] = [self, other].map(|basis| {
            basis.references.iter().chain([&basis.last_inter]).flatten().map(Arc::as_ptr)
        });
        own.eq(other)
    }
}

impl<S: Sample> PictureTask<S> {
    pub(super) fn start(self) -> (PendingPicture<S>, TaskResult<Packet>) {
        let (coded, tasks) = (PendingPicture::default(), self.tasks.clone());
        let (shared, number) = (self.shared.clone(), self.rate_input.number as usize);
        let pending = coded.clone();
        let packet = tasks.start(async move {
            shared.gate.enter(number).await;
            let packet = self.run(pending).await;
            shared.gate.leave(number);
            packet
        });
        (coded, packet)
    }

    async fn run(self, pending: PendingPicture<S>) -> Packet {
        let (Shared { sequence, rate_controller, pools, .. }, rate_input) =
            (&*self.shared, &self.rate_input);
        let mut rate_target = rate_controller.first_target(rate_input, &self.lookahead.qps).await;
        let qps = Arc::new(rate_target.qps(&self.lookahead.qps));
        let (picture, frames) =
            ((self.lookahead.clone(), qps.clone()), (&pools.sources, &pools.row_frames));
        let target = filtered(picture, sequence.clone(), &self.tasks, frames).await;
        let (mut is_minimal, mut attempts) = (rate_input.is_copy, 0);
        loop {
            let (basis, coded) = (self.basis().await, Arc::new(CodedPicture::new(sequence.grid)));
            pending.set(coded.clone());
            // A single slice needs its layout only for the report, so it need not wait for it.
            let cuts = match sequence.config.slices.count {
                1 => None,
                _ => Some(self.layout(&qps, &basis).await),
            };
            let whole = 0..sequence.grid.count();
            let runs = cuts.as_ref().map_or(std::slice::from_ref(&whole), |cuts| &cuts.runs);
            let job = Arc::new(self.job(&rate_target, is_minimal, &basis, runs).await);
            let attempt = attempt::run((&job, &target), &coded, &self.tasks, pools).await;
            coded.moves.set(attempt.moves);
            let layout = match cuts {
                Some(cuts) => cuts,
                None => self.layout(&qps, &basis).await,
            };
            let reports = layout.reports(sequence, &attempt.records);
            let history = layout.into_history(sequence, &attempt.records, !is_minimal);
            coded.history.set(history.map(Arc::new));

            if sequence.config.vbv.is_some() {
                rate_controller.await_earlier(rate_input).await;
                if !basis.is_same_as(&self.basis().await) {
                    continue;
                }
            }
            rate_target.rate_factor += f64::from(attempt.qp_offset);
            let (picture, len) = (&self.lookahead.picture, attempt.data.len());
            let retry = rate_controller.retry_target(rate_input, picture, len, &rate_target);
            if let Some(retry) = retry.filter(|_| !is_minimal) {
                attempts += 1;
                is_minimal = attempts == MOST_ATTEMPTS || job.qps.mean() > HIGHEST_LAMBDA_QP - 1.0;
                rate_target = retry;
                continue;
            }
            let frame = if job.shows_samples() { Some(coded.whole_frame().await) } else { None };
            let data = rate_controller
                .complete_access_unit(rate_input, picture, attempt.data, rate_target.rate_factor)
                .await;
            let facts = (attempt.qp_offset, reports, attempt.usage);
            return write::packet(&job, rate_input, frame, data, facts);
        }
    }

    async fn basis(&self) -> Basis<S> {
        let mut references = vec![None; self.references.len()];
        for list in 0..2 {
            for slot in self.lists.entries(list).iter().map(|entry| usize::from(entry.slot)) {
                references[slot] = Some(self.references[slot].get().await);
            }
        }
        let last_inter = match &self.last_inter {
            Some(last) => Some(last.get().await),
            None => None,
        };
        Basis { references, last_inter }
    }

    /// All attempts with the same `basis` have the same slices.
    async fn layout(&self, qps: &QpMap, basis: &Basis<S>) -> SliceLayout<S> {
        let sequence = &self.shared.sequence;
        let nearest =
            self.lists.entries(0).first().filter(|_| SliceLayout::<S>::predicts(sequence));
        let previous = match nearest.and_then(|e| basis.references[usize::from(e.slot)].as_ref()) {
            Some(nearest) => nearest.history.get().await,
            None => None,
        };
        let picture = (&self.lookahead, qps);
        SliceLayout::new(sequence, picture, previous.as_deref(), self.rate_input.is_copy)
    }

    async fn choose_blends(&self, header: &mut SliceHeader, basis: &Basis<S>) {
        let (sequence, picture) = (&self.shared.sequence, &*self.lookahead.picture);
        let mut frames = Vec::new();
        // Only the outlier rules are tried on the references.
        for reference in basis.references.iter().filter(|_| sequence.sps.tools.has(Tools::OUTLIER))
        {
            frames.push(match reference {
                Some(reference) => &**reference.whole_frame().await,
                None => &picture.source.frame,
            });
        }
        choose_blends(header, picture, (&self.lists, &frames), sequence);
    }

    async fn job(
        &self,
        rate_target: &RateTarget,
        is_minimal: bool,
        basis: &Basis<S>,
        runs: &[Range<usize>],
    ) -> Job<S> {
        let (sequence, qps) = (self.shared.sequence.clone(), rate_target.qps(&self.lookahead.qps));
        let mut header = self.header.clone();
        fit_header(&mut header, (&self.lookahead, &qps), &sequence);
        if is_minimal {
            // Temporal vectors stay on: 7.4.7.1 would deny later pictures those of earlier ones.
            (header.sao_luma, header.sao_chroma) = (false, false);
        } else if sequence.sps.tools.has_blends() && self.lists.len(1) > 0 {
            self.choose_blends(&mut header, basis).await;
        }
        let last_moved = match &basis.last_inter {
            Some(last) => last.moves.get().await,
            None => false,
        };
        let bits = rate_target.bits.filter(|_| !is_minimal);
        let limit = bits.map(|bits| (bits, self.lookahead.picture.ctu_shares(&qps, &sequence)));
        let slice = |ctus: &Range<usize>| Slice {
            ctus: ctus.clone(),
            limit: limit.as_ref().map(|(bits, shares)| BitLimit::new(*bits, shares, ctus.clone())),
        };
        let slices = runs.iter().map(slice).collect();
        let signs =
            Signs { last_moved, qp: qps.mean(), intra_share: self.lookahead.picture.intra_share() };
        Job {
            sequence,
            lookahead: self.lookahead.clone(),
            qps,
            nal: self.nal,
            header,
            lists: self.lists.clone(),
            references: basis.references.clone(),
            is_minimal,
            signs,
            slices,
            slack: if self.shared.threads > FEW_THREADS { 0 } else { SLACK },
        }
    }
}
