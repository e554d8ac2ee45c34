//! What the look-ahead tells rate control.

use kirie_picture::{Block, Sample, Size};
use kirie_rate::{ConstantQuality, Cost, Predicted, Role};

use super::cut::CUT_SHARE;
use super::picture::AnalysedPicture;
use super::qp_map::{KEYFRAME_OFFSET, QpMap};
use super::source::{BLOCK, DisplayTiming};
use crate::config::{Config, Pass, RateMode};
use crate::sequence::{CTU, Sequence};

/// The rate factors within which a guess is of use, and the first guess.
const GUESSES: (f64, f64) = (10.0, 48.0);
const FIRST_GUESS: f64 = 28.0;
/// The seconds over which the rate factor follows the scene, under a buffer and for a mean rate.
const BUFFER_SECONDS: f64 = 1.0;
const MEAN_SECONDS: f64 = 8.0;

impl<S: Sample> AnalysedPicture<S> {
    /// The picture's cost, where `at_zero` gives the QPs of rate factor 0.
    pub(super) fn cost(&self, importance: &[f32], at_zero: &ConstantQuality) -> Cost {
        let extra = if self.position.between[0].is_none() { KEYFRAME_OFFSET } else { 0.0 };
        self.cost_at(importance.iter().map(|&value| at_zero.qp(value) + extra))
    }

    /// Its cost at one `qp`, among pictures whose rate factor is about `rate_factor`.
    pub(super) fn fixed_cost(&self, qp: u8, rate_factor: f64) -> Cost {
        let at_zero = f32::from(qp) - rate_factor as f32;
        let blocks = self.source.lowres.blocks.area();
        self.cost_at(std::iter::repeat_n(at_zero, blocks)).fixed_at(rate_factor)
    }

    fn cost_at(&self, qps: impl Iterator<Item = f32>) -> Cost {
        let role = match self.position.between {
            [None, _] => Role::Intra,
            [_, None] => Role::Anchor,
            _ if self.position.is_reference => Role::Between,
            _ => Role::Leaf,
        };
        let block = |(index, qp)| (self.prediction(index).0, qp);
        let cost = Cost::new(role, BLOCK * BLOCK, qps.enumerate().map(block));
        let goes_on = || self.previous_flow.unpredicted_share(&self.source.lowres) < CUT_SHARE;
        if role == Role::Intra && self.position.index > 0 && goes_on() {
            return cost.within_scene();
        }
        cost
    }

    /// The share of the blocks that motion predicts little better than intra would.
    pub(crate) fn intra_share(&self) -> f32 {
        /// The share of its intra error that such a block keeps, at least.
        const KEPT: f32 = 0.5;
        let count = self.source.lowres.blocks.area();
        let is_intra = |block: &Predicted| block.inter_error > KEPT * block.intra_error + 1.0;
        (0..count).map(|index| self.prediction(index).0).filter(is_intra).count() as f32
            / count as f32
    }

    pub(crate) fn mean_errors(&self) -> Predicted {
        let count = self.source.lowres.blocks.area();
        let (mut intra, mut inter) = (0.0, 0.0);
        for (block, _) in (0..count).map(|index| self.prediction(index)) {
            intra += f64::from(block.intra_error);
            inter += f64::from(block.inter_error.min(block.intra_error));
        }
        let mean = |sum: f64| (sum / count as f64) as f32;
        Predicted { intra_error: mean(intra), inter_error: mean(inter) }
    }

    /// Each CTU's share of the picture's bits at `qps`, roughly.
    pub(crate) fn ctu_shares(&self, qps: &QpMap, sequence: &Sequence) -> Vec<f32> {
        /// What a block with no error costs, as an error in steps.
        const LEAST: f32 = 0.005;
        let (blocks, grid) = (self.source.lowres.blocks, sequence.grid);
        let mut shares = vec![0.0; grid.count()];
        for index in 0..blocks.area() {
            let (x, y) = (index % blocks.width * BLOCK, index / blocks.width * BLOCK);
            let step = libm::exp2f((qps.at(Block::new(x, y, Size::square(BLOCK))) - 4.0) / 6.0);
            let Predicted { intra_error, inter_error } = self.prediction(index).0;
            shares[y / CTU * grid.columns + x / CTU] +=
                libm::log1pf(inter_error.min(intra_error) / step) + LEAST;
        }
        let total: f32 = shares.iter().sum();
        shares.iter().map(|share| share / total).collect()
    }
}

/// About the rate factor that rate control will choose. How far importance travels depends on it,
/// and the real one is not known yet.
pub(super) struct RateFactorGuess {
    lowest: f64,
    /// The bits a second that the rate factor follows, and over how many seconds.
    rate: Option<(f64, f64)>,
    rate_factor: f64,
    seconds: f64,
}

impl RateFactorGuess {
    pub(super) fn new(config: &Config) -> Self {
        let bits = |kbps: u32| 1000.0 * f64::from(kbps);
        let capped = config.vbv.map(|vbv| (bits(vbv.max_rate), BUFFER_SECONDS));
        let (lowest, rate) = match (config.rate, &config.pass) {
            (RateMode::Bitrate(kbps), Pass::Second(found)) => {
                (found.rate_factor_for(bits(kbps)), capped)
            }
            (RateMode::Bitrate(kbps), _) => {
                let constant = capped.filter(|&(rate, _)| rate == bits(kbps));
                (GUESSES.0, constant.or(Some((bits(kbps), MEAN_SECONDS))))
            }
            (RateMode::Crf(crf), _) => (crf, capped),
            (RateMode::Qp(qp), _) => (qp.into(), None),
            (RateMode::Lossless, _) => (0.0, None),
        };
        Self {
            lowest,
            rate,
            rate_factor: if rate.is_some() { FIRST_GUESS } else { lowest },
            seconds: 0.0,
        }
    }

    pub(super) fn get(&self) -> f64 {
        self.rate_factor.max(self.lowest)
    }

    /// Learns from a window whose first `released` pictures leave. Returns whether that was the
    /// first thing it learnt, so that the window is worth another look.
    pub(super) fn update(
        &mut self,
        costs: &[(u64, Cost)],
        displays: impl Iterator<Item = DisplayTiming> + Clone,
        released: usize,
    ) -> bool {
        let Some((rate, reach)) = self.rate else { return false };
        let bits: f64 = displays.clone().map(|one| rate * one.scale * one.interval).sum();
        let rate_factor = Cost::rate_factor_for(costs.iter().map(|(_, cost)| cost), bits);
        let seconds: f64 = displays.take(released).map(|one| one.interval).sum();
        let is_first = self.seconds == 0.0;
        self.seconds = (self.seconds + seconds).min(reach.max(seconds));
        self.rate_factor +=
            seconds / self.seconds * (rate_factor.clamp(GUESSES.0, GUESSES.1) - self.rate_factor);
        is_first
    }
}
