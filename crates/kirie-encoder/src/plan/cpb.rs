//! The coded picture buffer as the stream really fills it, and the messages that state it (Annex
//! C).

use std::sync::Arc;

use kirie_bitstream::internal::{
    BufferingPeriod, InitialDelay, PictureTiming, write_filler, write_sei,
};
use kirie_bitstream::{NalType, write_nal};
use kirie_rate::Buffer;

use super::timeline::DecodingTiming;
use crate::lookahead::AnalysedPicture;
use crate::sequence::{DELIMITER, Sequence, TIMING_MESSAGES, hrd, least_bits, level};

/// Initial delays count in these, each second.
const DELAY_CLOCK: f64 = 90_000.0;
/// Bits that are kept free at both ends of the buffer, for roundings.
const SLACK: f64 = 8.0;

/// Times in ticks of the frame rate, which is the clock of the timing messages.
#[derive(Clone, Copy)]
struct Clock {
    /// Of the last picture's removal, and of that of the last with a buffering period.
    removal: u64,
    period: u64,
}

pub(super) struct Cpb {
    sequence: Arc<Sequence>,
    /// After the last picture was taken. Its bits are divided by the scale of their time.
    pub model: Buffer,
    rate: f64,
    /// The time that fills it, on the delay clock.
    longest_delay: u32,
    clock: Option<Clock>,
    has_run_empty: bool,
    /// The seconds at which it first ran empty, until they are taken.
    unreported_underflow: Option<f64>,
}

impl Cpb {
    pub(super) fn new(sequence: &Arc<Sequence>) -> Option<Self> {
        let stated = hrd::stated(sequence.config.vbv?, false);
        let (rate, size) =
            (64.0 * f64::from(stated.bit_rate_value), 16.0 * f64::from(stated.cpb_size_value));
        let longest_delay = (size / rate * DELAY_CLOCK) as u32;
        let model = Buffer::new(rate, f64::from(longest_delay) / DELAY_CLOCK * rate);
        Some(Self {
            sequence: sequence.clone(),
            model,
            rate,
            longest_delay,
            clock: None,
            has_run_empty: false,
            unreported_underflow: None,
        })
    }

    pub(super) fn take_underflow(&mut self) -> Option<f64> {
        self.unreported_underflow.take()
    }

    fn tick_seconds(&self) -> f64 {
        self.sequence.config.frame_rate.inverse().to_f64()
    }

    /// The clock and the buffer just before the picture of `timing` is taken.
    fn at(&self, timing: &DecodingTiming) -> (Clock, Buffer) {
        let mut model = self.model;
        let Some(last) = self.clock else {
            return (Clock { removal: 0, period: 0 }, model);
        };
        model.fill(timing.level_seconds);
        (Clock { removal: timing.tick, ..last }, model)
    }

    /// The most bits of a picture's own NAL units, such that a keyframe can still follow it.
    pub(super) fn room(&self, timing: &DecodingTiming, is_keyframe: bool) -> f64 {
        let sequence = &*self.sequence;
        let arriving = timing.scale * self.rate * self.tick_seconds().min(timing.seconds);
        let reserve = (least_bits(sequence, true) - arriving).max(0.0);
        let headers = if is_keyframe { 8 * sequence.parameter_sets.len() } else { 0 };
        let messages =
            if sequence.config.hrd { TIMING_MESSAGES[usize::from(is_keyframe)] } else { 0.0 };
        let delimiter = if sequence.config.delimiters { DELIMITER } else { 0.0 };
        // A buffering period rounds the fullness down to the delay clock.
        let rounding = self.rate / DELAY_CLOCK + SLACK;
        let in_buffer = timing.scale * self.at(timing).1.fullness() - reserve;
        let in_level = level::most_bits(&sequence.sps, self.clock.map(|_| timing.level_seconds));
        in_level.map_or(in_buffer, |most| most.min(in_buffer))
            - headers as f64
            - messages
            - delimiter
            - rounding
    }

    /// Completes the access unit in `data` with its timing, its `nal_units` and filler, and takes
    /// it out of the buffer. Returns its length without the filler.
    pub(super) fn deliver<S>(
        &mut self,
        data: &mut Vec<u8>,
        nal_units: &[u8],
        timing: &DecodingTiming,
        picture: &AnalysedPicture<S>,
    ) -> usize {
        let (is_keyframe, shown) = (picture.keyframe.is_some(), picture.source.display.timestamp);
        let (mut clock, mut model) = self.at(timing);
        if self.sequence.config.hrd {
            let mut add = |kind, payload: Vec<u8>| {
                let message = write_sei(&[(kind, &payload)]);
                write_nal(
                    data,
                    self.sequence.nal_header(NalType::PREFIX_SEI, &picture.position),
                    &message,
                    true,
                );
            };
            let output_delay = timing.output_tick.saturating_sub(clock.removal);
            let mut picture_timing =
                PictureTiming::new((clock.removal - clock.period).max(1), output_delay as u32);
            picture_timing.frame_field = picture.source.attached.frame_field;
            if is_keyframe {
                let period = self.start_period(&mut model);
                add(BufferingPeriod::PAYLOAD_TYPE, period.to_payload(&self.sequence.sps));
                clock.period = clock.removal;
            }
            add(PictureTiming::PAYLOAD_TYPE, picture_timing.to_payload(&self.sequence.sps));
        }
        data.extend(nal_units);
        let (len, bits) = (data.len(), |len: usize| 8.0 * len as f64 / timing.scale);
        if bits(len) > model.fullness() && !std::mem::replace(&mut self.has_run_empty, true) {
            self.unreported_underflow = Some(shown.seconds());
        }
        model.take(bits(len));
        if self.sequence.config.filler {
            let surplus = { model }.fill(self.tick_seconds() + SLACK / self.rate) * timing.scale;
            if surplus > 0.0 {
                let header = self.sequence.nal_header(NalType::FILLER, &picture.position);
                model.take(bits(write_filler(data, (surplus / 8.0).ceil() as usize, header)));
            }
        }
        (self.clock, self.model) = (Some(clock), model);
        len
    }

    /// States the fullness of `model`, which then has the value that the decoder derives.
    fn start_period(&self, model: &mut Buffer) -> BufferingPeriod {
        let exact = model.fullness() / self.rate * DELAY_CLOCK;
        // C.4: a link that never pauses keeps its own count, and either rounding is allowed.
        let goes_on = self.sequence.config.filler && self.clock.is_some();
        let delay =
            (if goes_on { exact.round() } else { exact } as u32).min(self.longest_delay).max(1);
        if !goes_on {
            let lost = (exact - f64::from(delay)) / DELAY_CLOCK * self.rate;
            model.take(lost.max(0.0));
        }
        let nal = vec![InitialDelay::new(delay, self.longest_delay.saturating_sub(delay))];
        let mut period = BufferingPeriod::default();
        period.nal = nal;
        period
    }
}
