//! All that is fixed while a picture is searched and written.

use std::ops::Range;
use std::sync::Arc;

use kirie_bitstream::NalType;
use kirie_bitstream::internal::SliceHeader;
use kirie_core::internal::{Contexts, CtuGrid, CtuNeighbours, ReferenceLists};
use kirie_partition::internal::{MotionHistogram, Signs};

use super::coded::CodedPicture;
use crate::lookahead::{LookaheadResult, QpMap};
use crate::sequence::Sequence;

/// Everything that is fixed during one attempt to code a picture.
pub(crate) struct Job<S> {
    pub sequence: Arc<Sequence>,
    pub lookahead: Arc<LookaheadResult<S>>,
    pub qps: QpMap,
    pub nal: NalType,
    pub header: SliceHeader,
    pub lists: ReferenceLists,
    /// In the order of the RPS, with `None` for those that no list has. They may still be coded.
    pub references: Vec<Option<Arc<CodedPicture<S>>>>,
    /// Whether each CU takes the fewest bits, whatever it then looks like.
    pub is_minimal: bool,
    /// What tells whether the SAD guard is on.
    pub signs: Signs,
    pub slices: Vec<Slice>,
    /// CTUs that a row lets the one above gain after it has caught up, so that it wakes seldom.
    pub slack: usize,
}

impl<S> Job<S> {
    /// Whether `vectors` tell of a scene that moves.
    pub(crate) fn moves(&self, vectors: &MotionHistogram) -> bool {
        vectors.moves(vectors.default_thresholds(), self.sequence.config.sad_guard_classes.into())
    }

    /// Whether its rows are searched at once, each by a task of its own.
    pub(crate) fn is_wavefront(&self) -> bool {
        self.slices.len() == 1
    }

    /// Whether the caller asks for the decoded samples, or for their errors.
    pub(crate) fn shows_samples(&self) -> bool {
        self.sequence.config.measure || self.sequence.config.reconstruction
    }

    /// Whether anything reads the decoded picture.
    pub(crate) fn keeps_samples(&self) -> bool {
        self.lookahead.picture.position.is_reference
            || self.sequence.config.hash
            || self.shows_samples()
    }

    /// Whether the encoder has to run the loop filters.
    pub(crate) fn is_filtered(&self) -> bool {
        self.keeps_samples() || self.header.sao_luma
    }

    /// The reference of entry 0 of `list`, if it has one.
    pub(crate) fn first_of(&self, list: usize) -> Option<&CodedPicture<S>> {
        self.references[usize::from(self.lists.entries(list).first()?.slot)].as_deref()
    }

    pub(crate) fn initial_contexts(&self) -> Contexts {
        Contexts::of_slice(&self.header, &self.sequence.sps)
    }
}

/// What holds a slice's size down while it is coded.
pub(crate) struct BitLimit {
    /// The slice's share of the picture's bits.
    pub share: f32,
    pub expected: f32,
    pub most: f32,
    /// Each CTU's share of the expected bits.
    pub shares: Vec<f32>,
}

impl BitLimit {
    /// The part of a picture's limit that falls to `ctus`, given the `shares` of all CTUs.
    pub(crate) fn new((expected, most): (f64, f64), shares: &[f32], ctus: Range<usize>) -> Self {
        let share = shares[ctus.clone()].iter().sum::<f32>() / shares.iter().sum::<f32>();
        Self {
            share,
            expected: share * expected as f32,
            most: share * most as f32,
            shares: shares[ctus].iter().map(|own| own / share).collect(),
        }
    }
}

pub(crate) struct Slice {
    /// In raster order.
    pub ctus: Range<usize>,
    pub limit: Option<BitLimit>,
}

impl Slice {
    /// 6.4.1: the neighbours of one of its CTUs that lie in it too.
    pub(crate) fn neighbours(&self, address: usize, grid: CtuGrid) -> CtuNeighbours {
        let (column, before) = (address % grid.columns, address - self.ctus.start);
        CtuNeighbours {
            left: column > 0 && before > 0,
            above: before >= grid.columns,
            above_left: column > 0 && before > grid.columns,
            above_right: column + 1 < grid.columns && before + 1 >= grid.columns,
        }
    }
}
