//! Follows the slice segments of a picture, and the entropy state across their CTUs (9.3.1).

use kirie_bitstream::internal::{CabacDecoder, Pps, SliceHeader};
use kirie_core::internal::{Contexts, EdgeRules, Region, scaling_qps};
use kirie_picture::Format;

use super::logger::Logger;
use super::measure::SubstreamEnds;
use crate::job::{CodedSlice, Job};
use crate::log::{Label, Name};
use crate::measures::Measures;
use crate::tiles::Place;

/// What is wrong with slice data.
pub(super) type Fault = &'static str;

const BAD_START: Fault = "the arithmetic code starts with an impossible value";
pub(super) const BAD_END: Fault = "the arithmetic code does not end properly";

/// The QPs of the current quantisation group (8.6.1).
#[derive(Default)]
pub(super) struct Quantisation {
    /// `QpY` of the CU that is being parsed, or of the last one.
    pub luma: i32,
    pub chroma_offsets: [i32; 2],
    /// The QPs that follow from the two above.
    pub scaling: [u8; 3],
    pub awaits_delta: bool,
    pub awaits_chroma_offsets: bool,
}

impl Quantisation {
    #[inline]
    pub(super) fn set(&mut self, luma: i32, slice: (&SliceHeader, &Pps), format: &Format) {
        let (header, pps) = slice;
        let offsets = [
            pps.cb_qp_offset + header.cb_qp_offset + self.chroma_offsets[0],
            pps.cr_qp_offset + header.cr_qp_offset + self.chroma_offsets[1],
        ];
        (self.luma, self.scaling) = (luma, scaling_qps(luma, offsets, format));
    }
}

/// What one CTU hands to the next.
pub(super) struct EntropyState<'a> {
    pub cabac: CabacDecoder<'a>,
    pub contexts: Contexts,
    pub qp: Quantisation,
    pub log: Logger,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// The next CTU belongs to the current segment.
    Inside,
    /// The segment has ended as it should.
    Ended,
    /// Nothing can be parsed until the next independent segment.
    Lost,
}

pub(super) struct Segments<'a> {
    job: &'a Job,
    /// How many segments have begun. The last of them is the current one.
    begun: usize,
    phase: Phase,
    /// The number of the first segment of the current slice.
    slice_number: u32,
    state: EntropyState<'a>,
    rules: EdgeRules,
    /// The contexts after the second CTU of the row above.
    wavefront: Contexts,
    /// Empty unless the picture is inspected.
    substreams: SubstreamEnds,
}

fn initial_contexts(slice: &CodedSlice, job: &Job) -> Contexts {
    Contexts::of_slice(&slice.header, &job.sps)
}

impl<'a> Segments<'a> {
    pub(super) fn new(job: &'a Job) -> Self {
        let first = &job.slices[0].coded;
        let contexts = initial_contexts(first, job);
        Self {
            job,
            begun: 0,
            phase: Phase::Ended,
            slice_number: 0,
            state: EntropyState {
                cabac: CabacDecoder::default(),
                contexts,
                qp: Quantisation::default(),
                log: Logger::new(job),
            },
            rules: EdgeRules::new(&first.header, &first.pps, job.target.format.chroma),
            wavefront: contexts,
            substreams: SubstreamEnds::default(),
        }
    }

    fn slice(&self) -> &'a CodedSlice {
        &self.job.slices[self.begun - 1].coded
    }

    fn starts_segment(&self, order: usize) -> bool {
        self.job.slices.get(self.begun).is_some_and(|next| next.coded.first_ctu == order)
    }

    /// Prepares for a CTU. Returns its segment, or `None` while CTUs are lost.
    pub(super) fn begin_ctu(
        &mut self,
        order: usize,
        place: &Place,
        above_right: impl Fn() -> Option<Region>,
    ) -> Result<Option<usize>, Fault> {
        let before = std::mem::replace(&mut self.phase, Phase::Lost);
        let starts_segment = self.starts_segment(order);
        self.begun += usize::from(starts_segment);
        let starts_slice = starts_segment && !self.slice().header.dependent_slice_segment;
        match before {
            Phase::Lost if !starts_slice => return Ok(None),
            Phase::Ended if !starts_segment => return Err("a slice is missing or cut short"),
            _ => {}
        }
        let (slice, format) = (self.slice(), &self.job.target.format);
        let starts_wavefront = slice.pps.entropy_coding_sync_enabled && place.starts_tile_row();
        if starts_segment {
            self.state.log.begin_segment(self.begun - 1);
            self.state.restart(&slice.rbsp[slice.data_start..])?;
            self.state.qp = Quantisation { luma: self.state.qp.luma, ..Quantisation::default() };
        } else if starts_wavefront || place.starts_tile() {
            if !self.state.log.terminate::<true>(Name::end_of_subset_one_bit, &mut self.state.cabac)
            {
                return Err(BAD_END);
            }
            let rest = self.end_substream(false)?;
            self.state.restart(rest)?;
        }
        if starts_slice && self.begun > 1 {
            self.slice_number = self.begun as u32;
            self.rules = EdgeRules::new(&slice.header, &slice.pps, format.chroma);
        }
        let mut luma_qp = self.state.qp.luma;
        if starts_slice || starts_wavefront || place.starts_tile() {
            let inherits =
                starts_wavefront && above_right().is_some_and(|r| r.slice == self.slice_number);
            self.state.contexts =
                if inherits { self.wavefront } else { initial_contexts(slice, self.job) };
            luma_qp = slice.header.qp;
        }
        self.state.qp.set(luma_qp, (&slice.header, &slice.pps), format);
        self.phase = Phase::Inside;
        Ok(Some(self.begun - 1))
    }

    /// The state, the deblocking rules and the region of the CTU that has begun.
    pub(super) fn current(&mut self, place: &Place) -> (&mut EntropyState<'a>, &EdgeRules, Region) {
        let region = Region {
            slice: self.slice_number,
            tile: place.tile,
            open_slice: self.slice().header.loop_filter_across_slices_enabled,
            open_tile: self.slice().pps.loop_filter_across_tiles_enabled(),
        };
        (&mut self.state, &self.rules, region)
    }

    /// Reads `end_of_slice_segment_flag`.
    pub(super) fn end_ctu(&mut self, order: usize, place: &Place) -> Result<(), Fault> {
        if place.column == place.tile_columns.start + 1 {
            self.wavefront = self.state.contexts;
        }
        self.phase = Phase::Lost;
        if self.state.log.terminate::<true>(Name::end_of_slice_segment_flag, &mut self.state.cabac)
        {
            self.end_substream(true)?;
            self.phase = Phase::Ended;
        } else if self.starts_segment(order + 1) || order + 1 == self.job.target.grid.count() {
            return Err("the slice goes on past its last CTU");
        } else {
            self.phase = Phase::Inside;
        }
        Ok(())
    }

    /// Gives the bytes behind an arithmetic code that was terminated.
    fn end_substream(&mut self, ends_segment: bool) -> Result<&'a [u8], Fault> {
        let rest = self.state.cabac.rest().ok_or(BAD_END)?;
        if self.job.target.record.is_some() {
            self.substreams.ends.push((self.begun - 1, rest.len(), ends_segment));
        }
        Ok(rest)
    }

    /// The number of bins since the last call. It is whole only if the picture is inspected.
    pub(super) fn take_bin_count(&mut self) -> u32 {
        self.state.cabac.take_bin_count()
    }

    pub(super) fn measure_substreams(&self, measures: &mut Measures) {
        self.substreams.measure(|segment| &self.job.slices[segment].coded, measures);
    }

    pub(super) fn log(&mut self) -> &mut Logger {
        &mut self.state.log
    }

    /// Gives up the current slice.
    pub(super) fn abandon(&mut self) {
        self.phase = Phase::Lost;
    }
}

impl<'a> EntropyState<'a> {
    /// 9.3.2.5: starts the arithmetic decoder anew on `data`.
    pub(super) fn restart(&mut self, data: &'a [u8]) -> Result<(), Fault> {
        let bins = self.cabac.take_bin_count();
        self.cabac = CabacDecoder::new(data).ok_or(BAD_START)?;
        self.cabac.add_to_bin_count(bins);
        self.log.follow(&self.cabac);
        Ok(())
    }

    /// Notes the element that was just read.
    #[inline(always)]
    pub(super) fn put<const NOTES: bool>(&mut self, label: impl Into<Label>, value: u32) {
        self.log.put::<NOTES>(label, &self.cabac, value);
    }

    /// A truncated unary number in bypass bins, at most 32.
    #[inline]
    pub(super) fn unary_bypass(&mut self, largest: u32) -> u32 {
        let mut value = 0;
        while value < largest && self.cabac.bypass() {
            value += 1;
        }
        value
    }

    /// 9.3.3.5: an Exp-Golomb number in bypass bins. `None` if it has more than 16 bits.
    #[inline]
    pub(super) fn exp_golomb(&mut self, order: u32) -> Option<u32> {
        let peeked = self.cabac.peek_bypass();
        let ones = (peeked as u16).leading_ones();
        (ones + order < 16).then(|| {
            self.cabac.take_bypass(peeked, ones + 1);
            (((1 << ones) - 1) << order) + self.cabac.bypass_bits(ones + order)
        })
    }
}
