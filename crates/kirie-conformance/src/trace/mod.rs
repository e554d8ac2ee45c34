//! Each syntax element of a stream, as the decoder's own parsers read it.

mod event;
mod queue;

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::ops::Range;

use kirie_bitstream::NalSplitter;
use kirie_bitstream::internal::{HeaderTracer, Remark};
use kirie_decoder::Limits;
use kirie_decoder::internal::{Derived, Logged, SegmentLog, SliceDataTracer};

pub use event::{Event, NalUnit};
use queue::{Queue, Waiting};

/// Twice the limit on one NAL unit. Without a limit, units that make no picture would pile up.
const MOST_WAITING_BYTES: usize = 512 << 20;

/// Shows `visit` each step of the trace of a whole Annex B stream.
///
/// ```
/// use kirie_conformance::{Event, TraceConfig, trace};
///
/// let (delimiter, mut lines) = ([0, 0, 1, 0x46, 0x01, 0x50], Vec::new());
/// trace(&delimiter, &TraceConfig::default(), |event| {
///     if let Event::Element(element) = event {
///         lines.push(format!("{} {element} = {}", element.position, element.value));
///     }
/// });
/// assert_eq!(lines[4], "16 pic_type = 2");
/// ```
pub fn trace(stream: &[u8], config: &TraceConfig, mut visit: impl FnMut(Event)) {
    let mut tracer = Tracer::new(config);
    tracer.push(stream, &mut visit);
    tracer.finish(visit);
}

/// What a [`Tracer`] tells.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct TraceConfig {
    /// Whether it goes on into slice data, with its elements and its blocks.
    pub blocks: bool,
    /// The first picture whose units are told, in decoding order.
    pub seek: u64,
    /// The most pictures to tell.
    pub frames: Option<u64>,
    /// The largest pictures whose slice data is read.
    pub limits: Limits,
}

/// Traces a stream that comes in pieces, in memory for one picture. It computes no samples.
///
/// A unit is told once the next slice has come; with blocks, once the next picture has begun.
pub struct Tracer {
    pictures: Range<u64>,
    splitter: NalSplitter,
    queue: Queue,
    headers: HeaderTracer,
    slice_data: Option<SliceDataTracer>,
    logs: VecDeque<SegmentLog>,
    is_done: bool,
}

impl Tracer {
    /// A tracer at the start of a stream.
    pub fn new(config: &TraceConfig) -> Self {
        Self {
            pictures: config.seek..config.seek.saturating_add(config.frames.unwrap_or(u64::MAX)),
            splitter: NalSplitter::new(),
            queue: Queue::default(),
            headers: HeaderTracer::default(),
            slice_data: config.blocks.then(|| SliceDataTracer::new(config.limits)),
            logs: VecDeque::new(),
            is_done: false,
        }
    }

    /// Takes the next bytes of an Annex B stream, cut anywhere.
    pub fn push(&mut self, bytes: &[u8], mut visit: impl FnMut(Event)) {
        if !self.is_done {
            self.splitter.push(bytes);
            self.split(&mut visit);
        }
    }

    /// Takes whole NAL units out of a container, in Annex B form, in place of [`Self::push`].
    pub fn push_units(&mut self, units: &[u8], mut visit: impl FnMut(Event)) {
        kirie_bitstream::nal_units(units).for_each(|unit| self.take(unit, None, &mut visit));
    }

    /// The number of pictures that have begun so far, told or not.
    pub fn pictures(&self) -> u64 {
        self.queue.pictures
    }

    /// Whether the last of [`TraceConfig::frames`] has been told, so that further input is passed over.
    pub fn is_done(&self) -> bool {
        self.is_done
    }

    /// Ends the stream, and gives the number of pictures that have begun.
    pub fn finish(mut self, mut visit: impl FnMut(Event)) -> u64 {
        self.splitter.finish();
        self.split(&mut visit);
        self.stop_waiting();
        self.release(&mut visit);
        self.pictures()
    }

    fn split(&mut self, visit: &mut dyn FnMut(Event)) {
        let mut splitter = std::mem::take(&mut self.splitter);
        while let Some(placed) = splitter.next_placed_unit().filter(|_| !self.is_done) {
            match placed {
                Ok((offset, unit)) => self.take(unit, Some(offset), visit),
                Err(error) => visit(Event::Fault(error.to_string())),
            }
        }
        self.splitter = splitter;
    }

    fn take(&mut self, unit: &[u8], offset: Option<u64>, visit: &mut dyn FnMut(Event)) {
        if self.is_done {
            return;
        }
        let waiting = self.queue.push(unit, offset);
        if let Some(slice_data) = &mut self.slice_data {
            self.logs.extend(slice_data.push(unit));
            waiting.refusal = slice_data.refusal().map(ToString::to_string);
        }
        if self.queue.len > MOST_WAITING_BYTES || self.queue.pictures > self.pictures.end {
            self.stop_waiting();
        }
        self.release(visit);
    }

    fn stop_waiting(&mut self) {
        self.queue.place_rest();
        self.logs.extend(self.slice_data.iter_mut().flat_map(SliceDataTracer::end_picture));
    }

    fn release(&mut self, visit: &mut dyn FnMut(Event)) {
        let end = self.slice_data.as_ref().and_then(SliceDataTracer::first_open_unit);
        while let Some(waiting) = self.queue.pop(end.unwrap_or(u64::MAX)) {
            let log = self.logs.pop_front_if(|log| log.unit == waiting.unit.number);
            self.is_done |= waiting.unit.picture >= self.pictures.end;
            if self.pictures.contains(&waiting.unit.picture) {
                self.tell(waiting, log, visit);
            } else {
                self.headers.trace(&waiting.bytes, None, &|_| {}, &|_| {});
            }
        }
    }

    fn tell(&mut self, waiting: Waiting, log: Option<SegmentLog>, visit: &mut dyn FnMut(Event)) {
        let Waiting { unit, bytes, sps, references, refusal } = waiting;
        visit(Event::Unit(unit));
        let (shared, has_fault) = (RefCell::new(&mut *visit), Cell::new(false));
        let tell = |event| shared.borrow_mut()(event);
        self.headers.trace(
            &bytes,
            sps.as_deref(),
            &|element| tell(Event::Element(element)),
            &|remark| match remark {
                Remark::Fault(error) => {
                    has_fault.set(true);
                    tell(Event::Fault(error.to_string()));
                }
                Remark::Unread(reason) => tell(Event::Note(reason)),
            },
        );
        if self.slice_data.is_none() || has_fault.get() {
            return;
        }
        const UNREAD: &str = "the slice data is not read";
        match (log, references) {
            (Some(log), _) if log.is_empty() => {
                visit(Event::Note(format!("{UNREAD}: it continues a damaged slice")))
            }
            (Some(log), references) => {
                if references.is_some_and(|slice| {
                    slice.lists.iter().flatten().any(|picture| picture.is_missing)
                }) {
                    visit(Event::Note(
                        "a reference picture is missing, so derived vectors may be wrong".into(),
                    ));
                }
                log.replay(|logged| visit(event_of(logged)));
            }
            (None, Some(slice)) if slice.is_skipped => {
                visit(Event::Note(format!(
                    "{UNREAD}: decoders skip a RASL picture at the start of a sequence"
                )));
            }
            (None, Some(_)) => {
                let reason = refusal.unwrap_or_else(|| "the decoder leaves its picture out".into());
                visit(Event::Fault(format!("{UNREAD}: {reason}")));
            }
            (None, None) => {}
        }
    }
}

fn event_of(logged: Logged) -> Event {
    match logged {
        Logged::Element(element) => Event::Element(element),
        Logged::Derived(Derived::Ctu(address, block)) => Event::Ctu { address, block },
        Logged::Derived(Derived::CodingUnit(unit)) => Event::CodingUnit(unit),
        Logged::Derived(Derived::PredictionUnit(unit)) => Event::PredictionUnit(unit),
        Logged::Derived(Derived::TransformUnit(unit)) => Event::TransformUnit(unit),
        Logged::Derived(Derived::TransformBlock(block)) => Event::TransformBlock(block),
        Logged::Derived(Derived::Fault(ctu, cause)) => Event::Fault(format!("CTU {ctu}: {cause}")),
    }
}
