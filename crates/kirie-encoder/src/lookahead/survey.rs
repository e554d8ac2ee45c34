//! Predicts each picture's encoding time from its motion, without coding it.

use std::collections::VecDeque;
use std::sync::Arc;

use kirie_core::internal::{MotionVector, Scheduler};
use kirie_picture::{Picture, Sample, Timestamp};
use kirie_rate::{ConstantQuality, Predicted};

use super::arrival::{Arrived, Entrance};
use super::costs::RateFactorGuess;
use super::cut::is_cut;
use super::importance::mean_error;
use super::source::{BLOCK, DisplayTiming};
use super::{RANK, masking};
use crate::config::{Config, RateMode};
use crate::error::Error;
use crate::sequence::Sequence;
use crate::task_result::{TaskResult, Tasks};

/// The pictures that are supposed to inherit a block's errors, with and without a look-ahead.
const DEPENDANTS: usize = 4;
const ZERO_LATENCY_DEPENDANTS: usize = 2;
/// A keyframe's blocks count this many times their own weight.
const KEYFRAME_IMPORTANCE: f32 = 6.0;
/// Most pictures are B pictures, whose fixed QP is about this much above that of P pictures.
const B_QP_OFFSET: f32 = 4.0;
/// The error, in quantiser steps, at which a block begins to take more time than an empty one.
const ONSET: f32 = 0.3;
/// The error of a block that stands still is mostly noise, which is skipped at once.
const STILL_WEIGHT: f64 = 0.1;
/// Noise alone draws vectors this long, because interpolation smooths it.
const JITTER: u16 = 1;
/// A keyframe also cuts a mini-GOP short, and so makes the pictures around it slower.
const KEYFRAME_WEIGHT: f64 = 2.0;

/// What coding one picture is expected to take.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Forecast {
    /// The CPU time on the machine that the presets' constants were fitted on.
    pub seconds: f64,
    /// The sum of `b`, which grows with the picture's bits but has no unit.
    pub residual: f64,
    /// The same if the picture is made a keyframe.
    pub keyframe_residual: f64,
    /// Whether the picture starts a scene, so that it is a keyframe in any case.
    pub starts_scene: bool,
}

/// Gives a [`Forecast`] for each picture, many times faster than an [`Encoder`](crate::Encoder)
/// codes it. It holds a picture for each thread, and two more.
///
/// A picture's time is `A·b + B·Tb`, summed over its blocks: `b` estimates a block's bits from the
/// error that motion leaves, and `Tb` is the time of a block without any. The forecasts are the
/// same on any machine.
///
/// ```
/// use kirie_encoder::Config;
/// use kirie_encoder::internal::Surveyor;
/// use kirie_picture::{Chroma, Format, Picture, Rational};
///
/// let format = Format::new(64, 48, Chroma::Yuv420, 8);
/// let mut surveyor = Surveyor::new(&Config::new(format, Rational::new(25, 1)))?;
/// surveyor.push(&Picture::new(format)?)?;
/// assert!(surveyor.finish()[0].starts_scene);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Surveyor(Box<dyn AnySurvey>);

impl Surveyor {
    /// A surveyor for an encoder with `config`. A mean bit rate counts as CRF 28.
    pub fn new(config: &Config) -> Result<Self, Error> {
        let sequence = Arc::new(Sequence::new(config)?);
        Ok(Self(match config.format.bytes_per_sample() {
            1 => Box::new(Survey::<u8>::new(sequence)),
            _ => Box::new(Survey::<u16>::new(sequence)),
        }))
    }

    /// Takes the next picture in display order.
    pub fn push(&mut self, picture: &Picture) -> Result<(), Error> {
        self.0.push(picture)
    }

    /// The forecasts of all pictures, in display order.
    pub fn finish(self) -> Vec<Forecast> {
        self.0.finish()
    }
}

trait AnySurvey: Send {
    fn push(&mut self, picture: &Picture) -> Result<(), Error>;
    fn finish(self: Box<Self>) -> Vec<Forecast>;
}

/// What a picture's own task finds. Whether it is a keyframe depends on earlier ones.
struct Measured {
    unpredicted_share: f32,
    bits: f64,
    keyframe_bits: f64,
}

struct Survey<S> {
    sequence: Arc<Sequence>,
    scheduler: Scheduler,
    entrance: Entrance<S>,
    measuring: VecDeque<TaskResult<Measured>>,
    previous_share: f32,
    last_keyframe: usize,
    forecasts: Vec<Forecast>,
}

impl<S: Sample> Survey<S> {
    fn new(sequence: Arc<Sequence>) -> Self {
        let scheduler = Scheduler::new(&sequence.config.threads);
        Self {
            entrance: Entrance::new(sequence.clone(), scheduler.spawner()),
            scheduler,
            sequence,
            measuring: VecDeque::new(),
            previous_share: 0.0,
            last_keyframe: 0,
            forecasts: Vec::new(),
        }
    }

    /// Makes forecasts until no more than `waiting` pictures lack one.
    fn settle(&mut self, waiting: usize) {
        let Sequence { config, settings, format, .. } = &*self.sequence;
        while self.measuring.len() > waiting
            && let Some(result) = self.measuring.pop_front()
        {
            let (measured, index) = (self.scheduler.block_on(result.take()), self.forecasts.len());
            let share = measured.unpredicted_share;
            let distance = (index - self.last_keyframe) as u64;
            let starts_scene =
                index == 0 || (index > 1 && is_cut(config, distance, share, self.previous_share));
            self.previous_share = share;
            let mut bits = measured.bits;
            if starts_scene || distance >= config.keyint.into() {
                (bits, self.last_keyframe) = (measured.keyframe_bits, index);
            }
            let [for_bit, for_sample] = settings.times.survey_nanoseconds.map(|time| 1e-9 * time);
            let seconds = for_bit * bits + for_sample * format.size().area() as f64;
            self.forecasts.push(Forecast {
                seconds,
                residual: bits,
                keyframe_residual: measured.keyframe_bits,
                starts_scene,
            });
        }
    }
}

impl<S: Sample> AnySurvey for Survey<S> {
    fn push(&mut self, picture: &Picture) -> Result<(), Error> {
        let sequence = self.sequence.clone();
        let index = (self.forecasts.len() + self.measuring.len()) as u64;
        let (expected, actual) = (sequence.config.format, picture.format());
        if actual != expected {
            return Err(Error::FormatChange { index, expected, actual });
        }
        let tick = sequence.config.frame_rate.inverse();
        let timestamp = Timestamp::new(index as i64, tick);
        let display =
            DisplayTiming { timestamp, serial: index, interval: tick.to_f64(), scale: 1.0 };
        let source = self.entrance.copy(picture.clone(), (index, display));
        let arrived = self.entrance.admit(source, false);
        let measuring = async move { measure(arrived.take().await, &sequence) };
        self.measuring.push_back(Tasks::new(self.scheduler.spawner(), RANK).start(measuring));
        self.settle(self.scheduler.threads());
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Vec<Forecast> {
        self.settle(0);
        self.forecasts
    }
}

/// Measures a picture as a P picture, and as a keyframe.
fn measure<S: Sample>(arrived: Arrived<S>, sequence: &Sequence) -> Measured {
    let Arrived { source, previous_flow: flow, own_weights, unpredicted_share, .. } = arrived;
    let config = &sequence.config;
    let rate_factor = RateFactorGuess::new(config).get();
    let quality = ConstantQuality::new(rate_factor, config.frame_rate.to_f64());
    let has_zero_latency = sequence.settings.has_zero_latency();
    let (dependants, qp_offset) =
        if has_zero_latency { (ZERO_LATENCY_DEPENDANTS, 0.0) } else { (DEPENDANTS, B_QP_OFFSET) };
    let block_bits = |error: f32, visual_importance: f32| {
        let qp = match config.rate {
            RateMode::Qp(_) | RateMode::Lossless => rate_factor as f32 + qp_offset,
            _ => quality.qp(visual_importance),
        };
        let steps = error / libm::exp2f((qp - 4.0) / 6.0);
        (BLOCK * BLOCK) as f64 * f64::from(libm::log1pf(steps / ONSET))
    };
    let visual_importance =
        |importance: Vec<f32>| masking::visual_importance(&importance, &own_weights, sequence);

    let texture = &source.lowres.texture;
    let as_keyframe =
        visual_importance(own_weights.iter().map(|own| own * KEYFRAME_IMPORTANCE).collect());
    let alone = |(&satd, visual_importance)| block_bits(mean_error(satd), visual_importance);
    let keyframe_bits = KEYFRAME_WEIGHT * texture.iter().zip(as_keyframe).map(alone).sum::<f64>();

    let blocks = texture.iter().zip(&flow.costs).map(|(&intra, &inter)| Predicted {
        intra_error: mean_error(intra),
        inter_error: mean_error(inter.min(intra)),
    });
    let inherited = |(block, &own): (Predicted, &f32)| {
        (0..dependants).fold(own, |later, _| own + quality.handed_back(later, block))
    };
    let as_predicted = visual_importance(blocks.clone().zip(&own_weights).map(inherited).collect());
    let predicted = |((block, visual_importance), &vector): ((Predicted, f32), &MotionVector)| {
        let is_still = vector.x.unsigned_abs().saturating_add(vector.y.unsigned_abs()) <= JITTER;
        let weight = if is_still { STILL_WEIGHT } else { 1.0 };
        weight * block_bits(block.inter_error, visual_importance)
    };
    let bits = blocks.zip(as_predicted).zip(&flow.vectors).map(predicted).sum();
    Measured { unpredicted_share, bits, keyframe_bits }
}
