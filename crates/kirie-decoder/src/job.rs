//! What the tasks of one picture are given, and what they leave for later pictures.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use kirie_bitstream::NalHeader;
use kirie_bitstream::internal::{PictureHash, Pps, SliceHeader, Sps};
use kirie_core::internal::{
    CtuGrid, MotionField, Progress, Queue, ReferenceLists, ScalingFactors, lock,
};
use kirie_dsp::Cpu;
use kirie_picture::internal::AnyFrame;
use kirie_picture::{Format, Timestamp};

use crate::Error;
use crate::display::DisplayMessages;
use crate::record::Record;
use crate::row::CodedRow;
use crate::side_data::Attached;
use crate::tiles::TileLayout;

/// One slice segment as it arrived.
pub(crate) struct CodedSlice {
    pub header: SliceHeader,
    pub pps: Arc<Pps>,
    pub rbsp: Vec<u8>,
    /// The number and the length of its NAL unit.
    pub unit: u64,
    pub unit_len: usize,
    pub data_start: usize,
    /// The place of its first CTU in decoding order.
    pub first_ctu: usize,
}

/// The slices of one picture: at least one, in order.
pub(crate) struct CodedPicture {
    pub nal: NalHeader,
    pub sps: Arc<Sps>,
    pub tiles: TileLayout,
    pub slices: Vec<CodedSlice>,
    pub hash: Option<PictureHash>,
    pub timestamp: Option<Timestamp>,
    pub messages: DisplayMessages,
    pub attached: Attached,
}

/// A picture that is being decoded, or has been.
pub(crate) struct Decoded {
    pub frame: AnyFrame,
    pub format: Format,
    pub grid: CtuGrid,
    /// Luma rows that later pictures may read.
    pub rows: Progress,
    pub motion: MotionField,
    /// Finishes when samples, faults and damage are all final.
    pub done: Progress,
    /// Present if the picture is inspected.
    pub record: Option<Box<Record>>,
    faults: Mutex<VecDeque<Error>>,
    damaged: AtomicBool,
    checked: AtomicBool,
}

impl Decoded {
    pub(crate) fn new(
        frame: AnyFrame,
        format: Format,
        grid: CtuGrid,
        record: Option<Box<Record>>,
    ) -> Self {
        Self {
            frame,
            format,
            grid,
            rows: Progress::default(),
            motion: MotionField::new(grid),
            done: Progress::default(),
            record,
            faults: Mutex::default(),
            damaged: AtomicBool::new(false),
            checked: AtomicBool::new(false),
        }
    }

    pub(crate) fn report(&self, fault: Error) {
        lock(&self.faults).push_back(fault);
        self.mark_damaged();
    }

    pub(crate) fn take_fault(&self) -> Option<Error> {
        lock(&self.faults).pop_front()
    }

    pub(crate) fn mark_damaged(&self) {
        self.damaged.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_damaged(&self) -> bool {
        self.damaged.load(Ordering::Relaxed)
    }

    pub(crate) fn mark_checked(&self) {
        self.checked.store(true, Ordering::Relaxed);
    }

    /// Whether the samples were compared with a hash.
    pub(crate) fn was_checked(&self) -> bool {
        self.checked.load(Ordering::Relaxed)
    }
}

/// A slice segment with what is derived from its header.
pub(crate) struct Slice {
    pub coded: CodedSlice,
    pub lists: ReferenceLists,
    pub factors: Option<Arc<ScalingFactors>>,
}

impl Slice {
    /// The slot of the picture whose motion predicts that of this slice.
    pub(crate) fn collocated_slot(&self) -> Option<usize> {
        let header = &self.coded.header;
        let entries = self.lists.entries(header.collocated_list());
        let entry = entries.get(usize::from(header.collocated_ref_idx))?;
        header.temporal_mvp_enabled.then_some(entry.slot.into())
    }
}

/// Rows that wait to be used again.
pub(crate) type SpareRows = Mutex<Vec<CodedRow>>;

/// Everything that is fixed while one picture is parsed and reconstructed.
pub(crate) struct Job {
    /// The picture's number in decoding order.
    pub number: u64,
    pub poc: i32,
    pub cpu: Cpu,
    pub sps: Arc<Sps>,
    pub tiles: TileLayout,
    pub slices: Vec<Slice>,
    /// The picture in each slot of the reference set, if there is any of the right format.
    pub references: Vec<Option<Arc<Decoded>>>,
    /// The picture that lost parts are copied from.
    pub nearest: Option<Arc<Decoded>>,
    pub hash: Option<PictureHash>,
    pub target: Arc<Decoded>,
    /// From the parser to reconstruction.
    pub rows: Queue<CodedRow>,
    pub spare_rows: Arc<SpareRows>,
}
