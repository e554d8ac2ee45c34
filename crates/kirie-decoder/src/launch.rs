//! Gives each coded picture its order count, its references and its memory, and starts its tasks.

use std::collections::VecDeque;
use std::sync::Arc;

use kirie_bitstream::NalType;
use kirie_bitstream::internal::{ScalingList, Sps};
use kirie_core::internal::{
    OrderCounter, PictureOrder, Queue, ReferenceLists, ScalingFactors, Scheduler, coded_format,
    ctu_grid, reference_set, visible_area,
};
use kirie_dsp::Cpu;
use kirie_picture::internal::FramePool;
use kirie_picture::{Format, FormatError, Picture, Rational, Sample};

use crate::buffer::{Event, PictureBuffer};
use crate::inspect::Detail;
use crate::job::{CodedPicture, CodedSlice, Decoded, Job, Slice, SpareRows};
use crate::log::SegmentLog;
use crate::record::Record;
use crate::{Config, Error, parse, reconstruct};

/// Luma samples around a frame. Motion that reaches further takes a slower path.
const MARGIN: usize = 16;
/// Rows of CTUs that parsing may be ahead of reconstruction on several threads.
const ROWS_AHEAD: usize = 8;
/// More pictures at once gain nothing, because they wait for each other's rows.
const MOST_RUNNING: usize = 16;

/// A picture's references by slot.
struct References {
    pictures: Vec<Option<Arc<Decoded>>>,
    pocs: Vec<i32>,
    /// The slots whose picture is lost, as bits.
    missing: u32,
    nearest: Option<Arc<Decoded>>,
}

pub(crate) struct Launcher {
    pub buffer: PictureBuffer,
    pub detail: Detail,
    /// The pictures whose logs wait to be taken, if slice data is traced instead of decoded.
    pub traced: Option<Vec<Arc<Decoded>>>,
    /// The coded pictures that were not decoded.
    pub left_out: u64,
    scheduler: Scheduler,
    running: VecDeque<Arc<Decoded>>,
    narrow_frames: FramePool<u8>,
    wide_frames: FramePool<u16>,
    spare_rows: Arc<SpareRows>,
    factors: Option<(ScalingList, Arc<ScalingFactors>)>,
    pictures: u64,
    counter: OrderCounter,
    /// The order count of the lost picture that was reported last in this coded sequence.
    reported_loss: Option<i32>,
    /// Whether the next picture has to wait for the memory of earlier ones.
    is_short_of_memory: bool,
    /// Whether pictures are left out until a keyframe, since one has found no memory.
    has_given_up: bool,
}

impl Launcher {
    pub(crate) fn new(config: &Config) -> Self {
        Self {
            buffer: PictureBuffer::default(),
            detail: Detail::Off,
            traced: None,
            left_out: 0,
            scheduler: Scheduler::new(&config.threads),
            running: VecDeque::new(),
            narrow_frames: FramePool::default(),
            wide_frames: FramePool::default(),
            spare_rows: Arc::default(),
            factors: None,
            pictures: 0,
            counter: OrderCounter::default(),
            reported_loss: None,
            is_short_of_memory: false,
            has_given_up: false,
        }
    }

    /// Whether another picture may start: both the work and the output that waits are bounded.
    pub(crate) fn has_room(&mut self) -> bool {
        self.running.retain(|picture| !picture.done.is_finished());
        let most = match self.scheduler.threads() {
            _ if self.is_short_of_memory => 1,
            1 => 1,
            threads => (threads + 1).min(MOST_RUNNING),
        };
        self.running.len() < most && self.buffer.events.len() < most + most / 2
    }

    pub(crate) fn await_oldest(&mut self) {
        if let Some(oldest) = self.running.pop_front() {
            self.scheduler.block_on(oldest.done.finished());
        }
    }

    /// Parses the pictures that are traced, and gives their logs.
    pub(crate) fn take_logs(&mut self) -> Vec<SegmentLog> {
        while !self.running.is_empty() {
            self.await_oldest();
        }
        self.buffer.events.clear();
        let traced = self.traced.iter_mut().flat_map(std::mem::take);
        traced.filter_map(|picture| Some(picture.record.as_ref()?.take_log())).flatten().collect()
    }

    /// The next keyframe decides whether the pictures that still wait are output.
    pub(crate) fn end_sequence(&mut self) {
        self.counter.end_sequence();
    }

    pub(crate) fn flush(&mut self) {
        self.buffer = PictureBuffer::default();
        self.counter.end_sequence();
    }

    pub(crate) fn launch(&mut self, coded: CodedPicture) {
        let (kind, header) = (coded.nal.kind, &coded.slices[0].header);
        self.has_given_up &= !kind.is_irap();
        if self.has_given_up || self.counter.skips(kind) {
            self.left_out += 1;
            return;
        }
        let PictureOrder { poc, starts_sequence } =
            self.counter.count(coded.nal, header.pic_order_cnt_lsb, &coded.sps);
        if starts_sequence {
            // C.5.2.2: a CRA picture that starts a sequence implies the flag.
            self.buffer.drain(!header.no_output_of_prior_pics && kind != NalType::CRA);
            self.reported_loss = None;
        }
        self.buffer.display.add(coded.messages, poc);
        let references = self.find_references(&coded, poc);
        self.buffer.make_room(&coded.sps.highest_sub_layer());
        let format = coded_format(&coded.sps);
        if let Err(fault) = self.await_memory(format) {
            self.buffer.drain(true);
            self.buffer.events.push_back(Event::Fault(fault.into()));
            self.counter.end_sequence();
            (self.has_given_up, self.is_short_of_memory) = (true, true);
            self.left_out += 1;
            return;
        }
        match format.bytes_per_sample() {
            1 => self.start(&self.narrow_frames.clone(), coded, poc, references),
            _ => self.start(&self.wide_frames.clone(), coded, poc, references),
        }
        self.is_short_of_memory = self.check_memory(format).is_err();
    }

    fn check_memory(&self, format: Format) -> Result<(), FormatError> {
        match format.bytes_per_sample() {
            1 => self.narrow_frames.check_memory(format, MARGIN),
            _ => self.wide_frames.check_memory(format, MARGIN),
        }
    }

    /// A picture that finishes lets go of its references, which may free one.
    fn await_memory(&mut self, format: Format) -> Result<(), FormatError> {
        loop {
            match self.check_memory(format) {
                Err(_) if !self.running.is_empty() => self.await_oldest(),
                outcome => return outcome,
            }
        }
    }

    fn find_references(&mut self, coded: &CodedPicture, poc: i32) -> References {
        let format = coded_format(&coded.sps);
        let named: Vec<_> = reference_set(&coded.slices[0].header, poc, &coded.sps).collect();
        let found = self.buffer.keep(&named, &format);
        let nearest = self.buffer.nearest(poc, &format);
        let mut references =
            References { pictures: Vec::new(), pocs: Vec::new(), missing: 0, nearest };
        for (slot, (name, found)) in
            named.iter().zip(found).filter(|(name, _)| name.used).enumerate()
        {
            references.missing |= u32::from(found.is_none()) << slot;
            let (picture, poc) = found.unzip();
            references.pictures.push(picture.or_else(|| self.buffer.nearest(name.poc, &format)));
            references.pocs.push(poc.unwrap_or(name.poc));
        }
        references
    }

    fn prepare(&mut self, coded: CodedSlice, sps: &Sps, poc: i32, slot_pocs: &[i32]) -> Slice {
        let factors = coded.pps.active_scaling_list(sps).map(|list| {
            self.factors.take_if(|(known, _)| known != list);
            let derive = || (list.clone(), Arc::new(ScalingFactors::new(list)));
            self.factors.get_or_insert_with(derive).1.clone()
        });
        Slice { lists: ReferenceLists::new(&coded.header, poc, slot_pocs), factors, coded }
    }

    fn start<S: Sample>(
        &mut self,
        frames: &FramePool<S>,
        coded: CodedPicture,
        poc: i32,
        references: References,
    ) {
        let is_traced = self.traced.is_some();
        let record = (self.detail != Detail::Off || is_traced).then(|| {
            let place = (self.pictures, self.pictures + self.left_out, poc);
            Box::new(Record::new(&coded, place, &references.pocs, (self.detail, is_traced)))
        });
        let CodedPicture { sps, tiles, slices, hash, timestamp, attached, .. } = coded;
        let (format, number) = (coded_format(&sps), self.pictures);
        self.pictures += 1;
        let writer = frames.frame(format, MARGIN).into_writer();
        let frame = writer.frame().clone();
        let target =
            Arc::new(Decoded::new(S::erase(frame.clone()), format, ctu_grid(&sps), record));
        let shown = slices[0].header.pic_output.then(|| {
            let mut picture = Picture::from_frame(frame, visible_area(&sps));
            picture.timestamp = timestamp;
            describe(&mut picture, &sps);
            attached.give_to(&mut picture, &sps);
            picture
        });
        self.buffer.add(target.clone(), poc, shown, &sps.highest_sub_layer());
        self.running.push_back(target.clone());

        let slices: Vec<_> =
            slices.into_iter().map(|s| self.prepare(s, &sps, poc, &references.pocs)).collect();
        let mut listed =
            slices.iter().flat_map(|s| s.lists.entries(0).iter().chain(s.lists.entries(1)));
        if let Some(lost) = listed.find(|entry| references.missing >> entry.slot & 1 == 1) {
            let poc = references.pocs[usize::from(lost.slot)];
            target.mark_damaged();
            if self.reported_loss.replace(poc) != Some(poc) {
                target.report(Error::MissingReference { picture: number, poc });
            }
        }
        let job = Arc::new(Job {
            number,
            poc,
            cpu: Cpu::detect(),
            sps,
            tiles,
            slices,
            references: references.pictures,
            nearest: references.nearest,
            hash,
            target,
            // One thread takes turns after each row, while the row is in its cache.
            rows: Queue::new(if self.scheduler.threads() == 1 { 1 } else { ROWS_AHEAD }),
            spare_rows: self.spare_rows.clone(),
        });
        if let Some(traced) = &mut self.traced {
            traced.push(job.target.clone());
            self.scheduler.spawn(number, reconstruct::pass_over(job.clone()));
        } else {
            self.scheduler.spawn(number, reconstruct::run(job.clone(), writer));
        }
        self.scheduler.spawn(number, parse::run(job));
    }
}

/// Copies what the video usability information says to `picture`.
fn describe(picture: &mut Picture, sps: &Sps) {
    let Some(vui) = &sps.vui else { return };
    let ratio = |n: u32, d: u32| (n > 0 && d > 0).then(|| Rational::new(n, d).reduced());
    picture.sample_aspect = vui.sample_aspect_ratio.and_then(|(w, h)| ratio(w.into(), h.into()));
    picture.frame_rate = vui.timing.as_ref().and_then(|t| ratio(t.time_scale, t.num_units_in_tick));
    picture.colour.chroma_location =
        vui.chroma_sample_loc_type.map_or(0, |[top_field, _]| top_field);
    let Some(signal) = &vui.video_signal else { return };
    picture.colour.full_range = signal.full_range;
    if let Some(description) = &signal.colour_description {
        picture.colour.primaries = description.colour_primaries;
        picture.colour.transfer = description.transfer_characteristics;
        picture.colour.matrix = description.matrix_coeffs;
    }
}
