//! The tasks that code one picture.
//!
//! Each row of CTUs is searched by its own task, in a wavefront. One more task takes the rows in
//! order, filters them and writes their bits.

mod finish;
mod packet;
mod promise;
mod row;
mod sao;

use std::sync::Arc;

use cpu_time::ThreadTime;
use kirie_bitstream::NalType;
use kirie_bitstream::internal::SliceHeader;
use kirie_core::internal::{MotionField, Progress, ReferenceLists, Scheduler};
use kirie_picture::internal::{Frame, FramePool};
use kirie_picture::{Sample, Timestamp};

pub(crate) use self::promise::Promise;
use self::row::Handover;
use crate::Packet;
use crate::lookahead::{Plan, denoise};
use crate::sequence::{MARGIN, Sequence};

/// What a coded picture leaves for later ones.
pub(crate) struct Coded<S> {
    pub frame: Arc<Frame<S>>,
    pub motion: MotionField,
    done: Progress,
}

#[derive(Clone, Default)]
pub(crate) struct Pools<S> {
    frames: FramePool<S>,
    bands: FramePool<S>,
}

/// Everything that is fixed while one picture is coded.
pub(crate) struct Job<S> {
    pub sequence: Arc<Sequence>,
    pub plan: Plan<S>,
    pub nal: NalType,
    pub header: SliceHeader,
    pub lists: ReferenceLists,
    /// By slot.
    pub references: Vec<Arc<Coded<S>>>,
    pub decoding_time: Timestamp,
    /// Whether the last inter picture moved.
    pub follows_motion: Option<Promise<bool>>,
}

/// What a picture's tasks will provide.
pub(crate) struct Started<S> {
    pub coded: Arc<Coded<S>>,
    pub packet: Promise<Packet>,
    pub moves: Promise<bool>,
}

/// Does `work`, and adds the CPU time that it took to `seconds`.
fn timed<T>(seconds: &mut f64, work: impl FnOnce() -> T) -> T {
    let start = ThreadTime::try_now();
    let result = work();
    *seconds += start.and_then(|start| start.try_elapsed()).map_or(0.0, |time| time.as_secs_f64());
    result
}

impl<S: Sample> Job<S> {
    pub(crate) fn start(self, scheduler: &Scheduler, rank: u64, pools: &Pools<S>) -> Started<S> {
        let (job, frames) = (Arc::new(self), pools.frames.clone());
        let (format, grid) = (job.sequence.format, job.sequence.grid);
        let writer = frames.frame(format, MARGIN).into_writer();
        let coded = Arc::new(Coded {
            frame: writer.frame().clone(),
            motion: MotionField::new(grid),
            done: Progress::default(),
        });

        let filtering = job.clone();
        let target = Promise::spawn(scheduler, rank, async move {
            if filtering.plan.neighbours.is_empty() {
                return filtering.plan.picture.source.frame.clone();
            }
            let mut frame = frames.frame(format, MARGIN);
            denoise(&filtering.plan, &filtering.sequence, &mut frame);
            Arc::new(frame)
        });
        let rows: Vec<_> = (0..grid.rows).map(|_| Promise::default()).collect();
        let moves = Promise::default();
        let finishing = finish::run(
            job.clone(),
            target.clone(),
            rows.clone(),
            (writer, coded.clone()),
            moves.clone(),
        );
        let packet = Promise::spawn(scheduler, rank, finishing);
        let mut above = None;
        for (index, result) in rows.into_iter().enumerate() {
            let below = Arc::new(Handover::new(&job));
            let links = (above.replace(below.clone()), below);
            let searching =
                row::run(job.clone(), target.clone(), index, links, pools.bands.clone());
            scheduler.spawn(rank, async move { result.keep(searching.await) });
        }
        Started { coded, packet, moves }
    }
}
