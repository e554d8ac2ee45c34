//! Writes down each syntax element of a picture that is traced.
//!
//! With `NOTES` false, the methods only decode, so plain decoding has no trace of them.

use kirie_bitstream::NalHeader;
use kirie_bitstream::internal::{CabacDecoder, Context};

use crate::job::Job;
use crate::log::{Derived, Entry, Label, Name, SegmentLog};

/// The arithmetic decoder starts by reading so many bits, and stays that far ahead.
const WINDOW: u8 = 9;

#[derive(Default)]
pub(super) struct Logger {
    /// False unless the picture is traced, and from a fault to the next slice.
    is_on: bool,
    /// The bits that the arithmetic decoder had yet to read after the last element.
    unread: isize,
    segments: Vec<SegmentLog>,
    current: usize,
}

impl Logger {
    pub(super) fn new(job: &Job) -> Self {
        let is_traced = job.target.record.as_ref().is_some_and(|record| record.is_traced);
        let slices = if is_traced { &job.slices[..] } else { &[] };
        let segments = slices.iter().map(|slice| SegmentLog {
            unit: slice.coded.unit,
            first_bit: 8 * (NalHeader::LEN + slice.coded.data_start) as u64,
            ..SegmentLog::default()
        });
        Self { segments: segments.collect(), ..Self::default() }
    }

    pub(super) fn finish(&mut self) -> Vec<SegmentLog> {
        self.is_on = false;
        std::mem::take(&mut self.segments)
    }

    #[inline(always)]
    pub(super) fn is_on(&self) -> bool {
        self.is_on
    }

    pub(super) fn begin_segment(&mut self, index: usize) {
        (self.is_on, self.current) = (index < self.segments.len(), index);
    }

    /// Follows an arithmetic decoder that has just started.
    pub(super) fn follow(&mut self, cabac: &CabacDecoder<'_>) {
        self.unread = cabac.unread_bits();
    }

    /// What the parser goes on with after a fault is not in the stream.
    pub(super) fn halt(&mut self) {
        self.is_on = false;
    }

    pub(super) fn fault(&mut self, ctu: usize, cause: &'static str) {
        self.is_on = self.current < self.segments.len();
        self.derive(|| Derived::Fault(ctu, cause));
        self.halt();
    }

    #[inline]
    pub(super) fn derive(&mut self, derived: impl FnOnce() -> Derived) {
        if self.is_on {
            self.segments[self.current].derived.push(derived());
            self.segments[self.current].entries.push(Entry::Derived);
        }
    }

    /// Notes an element that takes the next `bits` bits.
    #[inline(never)]
    pub(super) fn fixed(&mut self, label: Label, bits: u8, value: i32) {
        if self.is_on {
            self.segments[self.current].entries.push(Entry::Element { label, bits, value });
        }
    }

    /// Notes one of the elements whose bypass bins were read at once.
    pub(super) fn bypassed(&mut self, label: Label, bins: u32, value: u32) {
        self.up_to(label, self.unread - bins as isize, value as i32);
    }

    #[inline(never)]
    fn up_to(&mut self, label: Label, unread: isize, value: i32) {
        self.is_on &= unread >= 0;
        let bits = std::mem::replace(&mut self.unread, unread) - unread;
        self.fixed(label, bits as u8, value);
    }

    /// Notes the element that `cabac` has just read.
    #[inline(always)]
    pub(super) fn put<const NOTES: bool>(
        &mut self,
        label: impl Into<Label>,
        cabac: &CabacDecoder<'_>,
        value: u32,
    ) {
        if NOTES && self.is_on {
            self.up_to(label.into(), cabac.unread_bits(), value as i32);
        }
    }

    /// Reads an element of one bin with a context.
    #[inline(always)]
    pub(super) fn bin<const NOTES: bool>(
        &mut self,
        label: impl Into<Label>,
        cabac: &mut CabacDecoder<'_>,
        context: &mut Context,
    ) -> bool {
        let bin = cabac.bin(context);
        self.put::<NOTES>(label, cabac, bin.into());
        bin
    }

    /// Reads an element of one bypass bin.
    #[inline(always)]
    pub(super) fn bypass<const NOTES: bool>(
        &mut self,
        label: impl Into<Label>,
        cabac: &mut CabacDecoder<'_>,
    ) -> bool {
        let bin = cabac.bypass();
        self.put::<NOTES>(label, cabac, bin.into());
        bin
    }

    /// Reads an element of `count` bypass bins.
    #[inline(always)]
    pub(super) fn bypass_bits<const NOTES: bool>(
        &mut self,
        label: impl Into<Label>,
        cabac: &mut CabacDecoder<'_>,
        count: u32,
    ) -> u32 {
        let bins = cabac.bypass_bits(count);
        self.put::<NOTES>(label, cabac, bins);
        bins
    }

    /// Reads an element that ends the arithmetic code if it is one. Then it has the rest of the code, and the bits up
    /// to the next byte follow.
    #[inline(always)]
    pub(super) fn terminate<const NOTES: bool>(
        &mut self,
        name: Name,
        cabac: &mut CabacDecoder<'_>,
    ) -> bool {
        let ends = cabac.terminate();
        if !ends {
            self.put::<NOTES>(name, cabac, 0);
        } else if NOTES && self.is_on {
            self.end_code(name, cabac.rest());
        }
        ends
    }

    fn end_code(&mut self, name: Name, rest: Option<&[u8]>) {
        let (one, zero) = match name {
            Name::pcm_flag => (None, Name::pcm_alignment_zero_bit),
            Name::end_of_subset_one_bit => {
                (Some(Name::alignment_bit_equal_to_one), Name::alignment_bit_equal_to_zero)
            }
            _ => (Some(Name::rbsp_stop_one_bit), Name::rbsp_alignment_zero_bit),
        };
        self.fixed(name.into(), WINDOW - u8::from(one.is_some()), 1);
        let Some(rest) = rest else { return };
        one.into_iter().for_each(|one| self.fixed(one.into(), 1, 1));
        (0..self.unread % 8).for_each(|_| self.fixed(zero.into(), 1, 0));
        if matches!(name, Name::end_of_slice_segment_flag) {
            self.segments[self.current].zero_words =
                rest.iter().take_while(|&&byte| byte == 0).count() / 2;
        }
    }
}
