//! The rate factor at which one pass meets a mean rate.

use super::control::RateControl;
use super::curve::lowest_rate_factor;
use super::leeway::{Leeway, MEAN_RATE_SECONDS};
use super::outlook::Outlook;

/// A miss is made up for within this share of the time so far, but no sooner than in
/// `SHORTEST_HORIZON` seconds. If the end is known, it can afford `KNOWN_END_HORIZON`.
const HORIZON_SHARE: f64 = 0.08;
const SHORTEST_HORIZON: f64 = 2.5;
const KNOWN_END_HORIZON: f64 = 12.0;
/// The seconds after which a scene is supposed to have given way to ordinary ones.
const SCENE_SECONDS: f64 = 6.0;

/// Towards an end that the look-ahead cannot see, a debt is paid sooner by up to this share,
const HASTE: f64 = 0.5;
/// which is halved where the rest lasts this many times as long as the look-ahead.
const HASTE_REACH: f64 = 8.0;
/// The seconds of the rate that it costs to halve the quantiser's step at once. Without that, the
/// last pictures would waste whatever is left.
const FALL_SECONDS: f64 = 0.1;
/// Nothing makes up for a miss of the last pictures, and at a fine step they hold more than the
/// look-ahead sees. So their forecast is raised by up to this share, at half the usual step.
const CAUTION: f64 = 0.5;
/// Refinements take at most this share of the known pictures' bits and of those saved so far. They
/// never run up a debt, for the next scene may need the bits more.
const REFINEMENT_SHARE: f64 = 0.5;

impl RateControl {
    /// The rate factor at which the mean rate is met at the horizon.
    pub(super) fn rate_factor_for_rate(&self, rate: f64, outlook: &Outlook<'_>) -> f64 {
        let Outlook { known_seconds, rest, .. } = *outlook;
        let (spent, elapsed) = self
            .unreported()
            .fold((self.spent, self.elapsed), |sum, one| (sum.0 + one.0, sum.1 + one.1));
        let least = if rest.is_some() { KNOWN_END_HORIZON } else { SHORTEST_HORIZON };
        let horizon = (HORIZON_SHARE * elapsed).max(least);
        let guessed = (horizon - known_seconds).clamp(0.0, rest.unwrap_or(horizon));
        let in_scene = SCENE_SECONDS * (1.0 - libm::exp(-guessed / SCENE_SECONDS));
        let mut total = outlook.scene.scaled(in_scene);
        total.add(&outlook.later, guessed - in_scene);
        outlook.known.iter().for_each(|one| total.add(&one.curve, 1.0));

        let debt = spent - rate * elapsed;
        let haste = match rest {
            Some(rest) if rest <= guessed && rest > 0.0 => {
                HASTE * rest / (rest + HASTE_REACH * known_seconds)
            }
            _ => 0.0,
        };
        let left = rate * (known_seconds + guessed) - debt - haste * debt.max(0.0);
        let most_refinement = REFINEMENT_SHARE * (rate * known_seconds + (-debt).max(0.0));
        let damping = |rate_factor: f64| match self.rate_factor {
            Some(last) => FALL_SECONDS * rate * (libm::exp2((last - rate_factor) / 6.0) - 1.0),
            None => 0.0,
        };
        let leeway = Leeway {
            unit_bits: MEAN_RATE_SECONDS * rate,
            usual_rate_factor: outlook.usual_rate_factor(rate),
        };
        let last_share = rest.map_or(0.0, |rest| (1.0 - rest / known_seconds).max(0.0));
        lowest_rate_factor(|rate_factor| {
            let halvings = ((leeway.usual_rate_factor - rate_factor) / 6.0).clamp(0.0, 1.0);
            let bits = (1.0 + CAUTION * last_share * halvings) * total.at(rate_factor);
            let refinement: f64 = outlook.known.iter().map(|one| one.refinement(rate_factor)).sum();
            refinement <= most_refinement
                && bits + refinement + damping(rate_factor) <= left + leeway.at(rate_factor)
        })
    }
}
