//! The slices of a picture, and the tasks that search them.

use std::ops::Range;
use std::sync::Arc;

use kirie_core::internal::{CtuGrid, CtuNeighbours, Spawner};
use kirie_picture::Sample;
use kirie_picture::internal::{Frame, FramePool};

use super::row::{self, Handover, SearchedStrip};
use super::{Job, Promise};

/// What holds a slice's size down while it is coded.
pub(super) struct Limit {
    /// The slice's share of the picture's bits.
    pub share: f32,
    pub expected: f32,
    pub most: f32,
    /// Each CTU's share of the expected bits.
    pub shares: Vec<f32>,
}

impl Limit {
    /// The part of a picture's limit that falls to `ctus`, given the `shares` of all CTUs.
    pub(super) fn new((expected, most): (f64, f64), shares: &[f32], ctus: Range<usize>) -> Self {
        let share = shares[ctus.clone()].iter().sum::<f32>() / shares.iter().sum::<f32>();
        Self {
            share,
            expected: share * expected as f32,
            most: share * most as f32,
            shares: shares[ctus].iter().map(|own| own / share).collect(),
        }
    }
}

pub(super) struct Slice {
    /// In raster order.
    pub ctus: Range<usize>,
    pub limit: Option<Limit>,
}

impl Slice {
    /// 6.4.1: the neighbours of one of its CTUs that lie in it too.
    pub(super) fn neighbours(&self, address: usize, grid: CtuGrid) -> CtuNeighbours {
        let (column, before) = (address % grid.columns, address - self.ctus.start);
        CtuNeighbours {
            left: column > 0 && before > 0,
            above: before >= grid.columns,
            above_left: column > 0 && before > grid.columns,
            above_right: column + 1 < grid.columns && before + 1 >= grid.columns,
        }
    }
}

/// The CTUs that one slice has in one row.
#[derive(Clone)]
pub(super) struct Strip {
    pub slice: usize,
    pub row: usize,
    pub columns: Range<usize>,
}

/// Starts the search, and returns its strips in raster order.
///
/// A picture of one slice has a task for each row. Otherwise each slice is one task.
pub(super) fn start<S: Sample>(
    job: &Arc<Job<S>>,
    target: &Arc<Frame<S>>,
    (spawner, rank): (&Spawner, u64),
    bands: &FramePool<S>,
) -> Vec<Promise<SearchedStrip<S>>> {
    let (width, mut promises) = (job.sequence.grid.columns, Vec::new());
    for (slice, Slice { ctus, .. }) in job.slices.iter().enumerate() {
        let (mut above, mut searches) = (None, Vec::new());
        for row in ctus.start / width..ctus.end.div_ceil(width) {
            let first = row * width;
            let columns = ctus.start.saturating_sub(first)..width.min(ctus.end - first);
            let below = Arc::new(Handover::new(job));
            let links = (above.replace(below.clone()), below);
            let strip = Strip { slice, row, columns };
            let searching = row::run(job.clone(), target.clone(), strip, links, bands.clone());
            let promise = Promise::default();
            promises.push(promise.clone());
            searches.push(async move { promise.keep(searching.await) });
        }
        if job.is_wavefront() {
            searches.into_iter().for_each(|search| spawner.spawn(rank, search));
        } else {
            spawner.spawn(rank, async move {
                for search in searches {
                    search.await;
                }
            });
        }
    }
    promises
}
