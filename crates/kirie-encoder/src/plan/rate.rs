//! Connects the pictures' tasks to rate control.
//!
//! A picture's rate factor depends on the sizes of all pictures but a fixed number before it, never
//! on which ones happen to be finished. So the stream is the same for any number of threads.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use kirie_bitstream::NalType;
use kirie_core::internal::{Progress, lock};
use kirie_picture::Sample;
use kirie_rate::{Aim, RateControl};

use super::cpb::Cpb;
use super::rate_input::RateInput;
use super::rate_miss::RateMiss;
use super::timeline::DecodingTiming;
use crate::Statistics;
use crate::config::{Pass, RateMode};
use crate::lookahead::{AnalysedPicture, QpMap};
use crate::sequence::{Sequence, delimiter};

/// The most pictures whose sizes are not known when the next gets its rate factor.
const LONGEST_LAG: u64 = 12;
/// Under a buffer, they last at most this share of the time that it holds.
const LAG_SHARE: f64 = 0.4;
/// Without B pictures, each picture is predicted from the last, so no more than these overlap it.
const LAG_IN_A_CHAIN: u64 = 2;
/// A picture that is coded again aims at this share of its room, and is throttled at the second.
const RETRY_SHARES: (f64, f64) = (0.7, 0.85);

/// How to attempt a picture.
pub(crate) struct RateTarget {
    pub rate_factor: f64,
    /// The part of that which the picture does not follow, since its QP is fixed.
    ignored: f64,
    /// Under a buffer: the bits that are expected, and those to stay below.
    pub bits: Option<(f64, f64)>,
}

impl RateTarget {
    /// The look-ahead's `qps` in this attempt.
    pub(crate) fn qps(&self, qps: &QpMap) -> QpMap {
        qps.at_rate_factor(self.rate_factor - self.ignored)
    }
}

/// The size of a picture, for the controller.
struct Outcome {
    bits: f64,
    /// `None` for a copy.
    rate_factor: Option<f64>,
    timing: DecodingTiming,
}

struct State {
    control: Option<RateControl>,
    /// From the first picture that the controller has not heard of.
    outcomes: VecDeque<Outcome>,
    reported: u64,
    /// The number of the last picture that started a scene.
    last_cut: u64,
    buffer: Option<Cpb>,
    statistics: Option<Statistics>,
    /// `None` once it has given its notice.
    miss: Option<RateMiss>,
}

pub(crate) struct RateController {
    sequence: Arc<Sequence>,
    lag: u64,
    /// The pictures that have a rate factor, and those whose size is final.
    ordered: Progress,
    settled: Progress,
    state: Mutex<State>,
}

impl RateController {
    pub(crate) fn new(sequence: &Arc<Sequence>) -> Self {
        let (config, buffer) = (&sequence.config, Cpb::new(sequence));
        let bits = |kbps: u32| 1000.0 * f64::from(kbps);
        let aim = match (config.rate, &config.pass) {
            (RateMode::Bitrate(kbps), Pass::Second(found)) => {
                Some(Aim::SecondPass(bits(kbps), found.clone()))
            }
            (RateMode::Bitrate(kbps), _) => Some(Aim::BitRate(bits(kbps))),
            (RateMode::Crf(crf), _) => config.vbv.map(|_| Aim::Quality(crf)),
            _ => None,
        };
        let held = config.vbv.map_or(f64::INFINITY, |vbv| {
            config.frame_rate.to_f64() * f64::from(vbv.size) / f64::from(vbv.max_rate)
        });
        let longest_lag = match sequence.settings.mini_gop_len {
            _ if sequence.settings.has_zero_latency() => 0,
            1 => LAG_IN_A_CHAIN,
            _ => LONGEST_LAG,
        };
        let mut control =
            aim.map(|aim| RateControl::new(aim, buffer.as_ref().map(|own| own.model)));
        if let Some(control) = &mut control {
            control.expect_keyframes(f64::from(config.keyint) / config.frame_rate.to_f64());
        }
        let state = State {
            control,
            outcomes: VecDeque::new(),
            reported: 0,
            last_cut: 0,
            buffer,
            statistics: matches!(config.pass, Pass::First).then(Statistics::default),
            miss: Some(RateMiss::default()),
        };
        Self {
            sequence: sequence.clone(),
            lag: longest_lag.min((LAG_SHARE * held) as u64),
            ordered: Progress::default(),
            settled: Progress::default(),
            state: Mutex::new(state),
        }
    }

    pub(crate) fn statistics(&self) -> Option<Statistics> {
        lock(&self.state).statistics.clone()
    }

    /// Gives a notice, once, if the pictures so far have missed the bit rate.
    pub(crate) fn conclude(&self) {
        let miss = &mut lock(&self.state).miss;
        if let Some(notice) = miss.as_ref().and_then(|own| own.notice(&self.sequence.config)) {
            tracing::warn!("{notice}");
            *miss = None;
        }
    }

    /// Gives a notice, once, if the buffer has run empty. Tasks leave that to the caller's thread,
    /// whose subscriber other threads may not have.
    pub(crate) fn report_underflow(&self) {
        if let Some(seconds) = lock(&self.state).buffer.as_mut().and_then(Cpb::take_underflow) {
            tracing::warn!("the buffer runs empty at {seconds:.3} s: no picture is small enough");
        }
    }

    /// How many pictures have their size reported before that of `rate_input` gets its rate factor.
    /// The lag grows slowly after a cut: it is not known yet how far off the estimates of the scene
    /// are.
    fn pictures_known_to(&self, rate_input: &RateInput) -> u64 {
        let mut state = lock(&self.state);
        let in_scene = rate_input.number - state.last_cut;
        if rate_input.window.0.get(rate_input.window.1).is_some_and(|own| own.cost.starts_scene()) {
            state.last_cut = rate_input.number;
        }
        rate_input.number - self.lag.min(in_scene / 2)
    }

    /// How to code a picture with the look-ahead's `qps` at first.
    pub(crate) async fn first_target(&self, rate_input: &RateInput, qps: &QpMap) -> RateTarget {
        let target = self.ordered_target(rate_input).await;
        RateTarget { ignored: if qps.is_fixed { target.rate_factor } else { 0.0 }, ..target }
    }

    async fn ordered_target(&self, rate_input: &RateInput) -> RateTarget {
        let config = &self.sequence.config;
        if lock(&self.state).control.is_none() {
            let rate_factor = match config.rate {
                RateMode::Crf(crf) if !rate_input.is_copy => crf,
                _ => 0.0,
            };
            return RateTarget { rate_factor, ignored: 0.0, bits: None };
        }
        self.ordered.reached(rate_input.number as usize).await;
        let known = self.pictures_known_to(rate_input);
        self.settled.reached(known as usize).await;
        let mut rate_target = RateTarget { rate_factor: 0.0, ignored: 0.0, bits: None };
        if let State { control: Some(control), outcomes, reported, .. } = &mut *lock(&self.state) {
            let count = (known - std::mem::replace(reported, known)) as usize;
            for Outcome { bits, rate_factor, timing } in outcomes.drain(..count) {
                match rate_factor {
                    Some(rate_factor) => control.report(bits, rate_factor),
                    None => control.report_unplanned(bits, timing.seconds, timing.scale),
                }
            }
            if let [picture, following @ ..] = &rate_input.window.0[rate_input.window.1..] {
                let order = control.plan(picture, following, rate_input.rest);
                let bits = order.most_bits.map(|most| (order.expected_bits, most));
                rate_target = RateTarget { rate_factor: order.level, ignored: 0.0, bits };
            }
        }
        self.ordered.advance(rate_input.number as usize + 1);
        rate_target
    }

    /// Completes when the sizes of all pictures before that of `rate_input` are settled.
    pub(crate) async fn await_earlier(&self, rate_input: &RateInput) {
        self.settled.reached(rate_input.number as usize).await;
    }

    /// How to code a picture again, if the `len` bytes that `rate_target` gave do not fit the
    /// buffer. With one, [`Self::await_earlier`] comes first.
    pub(crate) fn retry_target<S>(
        &self,
        rate_input: &RateInput,
        picture: &AnalysedPicture<S>,
        len: usize,
        rate_target: &RateTarget,
    ) -> Option<RateTarget> {
        /// The QP that halves the bits where that is hardest, and the least step that helps.
        const QP_PER_HALVING: f64 = 6.0;
        const LEAST_STEP: f64 = 2.0;
        let is_keyframe = picture.keyframe.is_some();
        let room =
            lock(&self.state).buffer.as_ref()?.room(&rate_input.timing, is_keyframe).max(1.0);
        let (bits, expected) = (8.0 * len as f64, RETRY_SHARES.0 * room);
        (bits > room).then(|| RateTarget {
            rate_factor: rate_target.rate_factor
                + (QP_PER_HALVING * libm::log2(bits / expected)).max(LEAST_STEP),
            bits: Some((expected, RETRY_SHARES.1 * room)),
            ..*rate_target
        })
    }

    /// Accounts for a picture, and returns its access unit: its `nal_units` and all around them.
    pub(crate) async fn complete_access_unit<S: Sample>(
        &self,
        rate_input: &RateInput,
        picture: &AnalysedPicture<S>,
        nal_units: Vec<u8>,
        rate_factor: f64,
    ) -> Vec<u8> {
        self.await_earlier(rate_input).await;
        let (mut state, timing) = (lock(&self.state), rate_input.timing);
        let is_keyframe = picture.keyframe.is_some();
        let Sequence { config, parameter_sets, .. } = &*self.sequence;
        let header = self.sequence.nal_header(NalType::AUD, &picture.position);
        let mut data = if config.delimiters { delimiter(header, is_keyframe) } else { Vec::new() };
        if is_keyframe && config.repeat_headers || rate_input.number == 0 {
            data.extend(parameter_sets);
        }
        let len = match &mut state.buffer {
            Some(buffer) => buffer.deliver(&mut data, &nal_units, &timing, picture),
            None => {
                data.extend(&nal_units);
                data.len()
            }
        };
        let (upcoming, bits) = (rate_input.window.0.get(rate_input.window.1), 8.0 * len as f64);
        if let (Some(statistics), Some(upcoming)) = (&mut state.statistics, upcoming) {
            let (fingerprint, seconds) =
                (picture.source.fingerprint(), picture.source.display.interval);
            statistics.record(
                upcoming.index,
                fingerprint,
                seconds,
                &upcoming.cost,
                (rate_factor, bits),
            );
        }
        if state.control.is_some() {
            let rate_factor = upcoming.map(|_| rate_factor);
            state.outcomes.push_back(Outcome { bits, rate_factor, timing });
            state.miss.iter_mut().for_each(|miss| miss.add(bits, rate_factor, &timing));
        }
        drop(state);
        self.settled.advance(rate_input.number as usize + 1);
        data
    }
}
