//! What is expected of the time to come, and the levels at which a rate and a buffer hold in it.

use super::buffer::{Buffer, INITIAL_SHARE};
use super::control::{Aim, RateControl, Upcoming};
use super::cost::Role;
use super::curve::{Curve, lowest_level};

/// One pass makes up for a miss within this share of the time so far, but no sooner than in
/// `SHORTEST_HORIZON` seconds. If the end is known, it can afford `KNOWN_END_HORIZON`.
const HORIZON_SHARE: f64 = 0.08;
const SHORTEST_HORIZON: f64 = 2.5;
const KNOWN_END_HORIZON: f64 = 12.0;
/// The seconds after which a scene is supposed to have given way to ordinary ones.
const SCENE_SECONDS: f64 = 6.0;
/// The seconds that the averages of recent and of all pictures reach back.
pub(super) const RECENT_SECONDS: f64 = 0.4;
pub(super) const LONG_SECONDS: f64 = 300.0;

/// The share of what is in the buffer that each picture of a plan leaves there,
const LEAST_SHARE: f64 = 0.25;
/// and the share of the buffer that the plan ends with.
const FINAL_SHARE: f64 = 0.65;
/// The most seconds of a buffer that a plan looks ahead without knowing the pictures.
const LONGEST_GUESS: f64 = 2.0;

/// The mean bits a second of past pictures, with older ones fading.
#[derive(Debug, Clone, Default)]
pub(super) struct Average {
    bits: Curve,
    seconds: f64,
}

impl Average {
    pub(super) fn add(&mut self, bits: &Curve, seconds: f64, reach: f64) {
        let kept = (-seconds / reach).exp();
        self.bits = self.bits.scaled(kept);
        self.bits.add(bits, 1.0);
        self.seconds = kept * self.seconds + seconds;
    }

    fn rate(&self) -> Option<Curve> {
        (self.seconds > 0.0).then(|| self.bits.scaled(1.0 / self.seconds))
    }
}

/// What is expected of the time to come. Bits are divided by the scale of their time.
pub(super) struct Outlook {
    /// The bits and the seconds of each known picture.
    pub known: Vec<(Curve, f64)>,
    known_seconds: f64,
    /// Bits a second after those, while the scene lasts and later.
    scene: Curve,
    later: Curve,
    /// The seconds after the known pictures, if the end is known.
    rest: Option<f64>,
}

impl RateControl {
    pub(super) fn outlook(
        &self,
        picture: &Upcoming,
        following: &[Upcoming],
        rest: Option<f64>,
    ) -> Outlook {
        /// A level for the first picture's corrections, which are all 1 anyway.
        const ANY_LEVEL: f64 = 28.0;
        /// Where nothing else is known, inter pictures take this share of an intra picture's bits.
        const INTER_SHARE: f64 = 0.08;
        let (mut known, mut scene) = (Vec::new(), self.recent.clone());
        let reach = following.iter().map(|next| next.seconds).sum::<f64>().max(RECENT_SECONDS);
        let mut all = self.long.clone();
        for Upcoming { cost, seconds, scale, .. } in [picture].into_iter().chain(following) {
            let bits = self.forecaster.curve(cost, self.level.unwrap_or(ANY_LEVEL));
            match cost.role {
                Role::Intra => {
                    scene = Average::default();
                    scene.add(&bits.scaled(INTER_SHARE), *seconds, reach);
                }
                _ => scene.add(&bits, *seconds, reach),
            }
            all.add(&bits, *seconds, LONG_SECONDS);
            known.push((bits.scaled(1.0 / scale), *seconds));
        }
        let unit = 1.0 / following.last().unwrap_or(picture).scale;
        let scene = scene.rate().unwrap_or_default().scaled(unit);
        // The first intra picture would dominate an average of few pictures.
        let trust = all.seconds / (all.seconds + SHORTEST_HORIZON);
        let mut later = scene.scaled(1.0 - trust * trust);
        later.add(&all.rate().unwrap_or_default(), unit * trust * trust);
        let known_seconds = known.iter().map(|(_, seconds)| seconds).sum();
        Outlook { known, known_seconds, scene, later, rest }
    }

    /// The level at which the mean rate is met at the horizon.
    pub(super) fn level_for_rate(
        &self,
        rate: f64,
        outlook: &Outlook,
        refinement: impl Fn(f64) -> f64,
    ) -> f64 {
        let (spent, elapsed) = self
            .unreported()
            .fold((self.spent, self.elapsed), |sum, one| (sum.0 + one.0, sum.1 + one.1));
        let least = if outlook.rest.is_some() { KNOWN_END_HORIZON } else { SHORTEST_HORIZON };
        let horizon = (HORIZON_SHARE * elapsed).max(least);
        let guessed = (horizon - outlook.known_seconds).clamp(0.0, outlook.rest.unwrap_or(horizon));
        let in_scene = SCENE_SECONDS * (1.0 - (-guessed / SCENE_SECONDS).exp());
        let mut total = outlook.scene.scaled(in_scene);
        total.add(&outlook.later, guessed - in_scene);
        outlook.known.iter().for_each(|(bits, _)| total.add(bits, 1.0));
        let left = rate * (elapsed + outlook.known_seconds + guessed) - spent;
        // The last pictures cannot make up for much: they would be ruined or wasteful in vain.
        let damping = |level: f64| match self.level {
            Some(last) => 0.1 * rate * (((last - level) / 6.0).exp2() - 1.0),
            None => 0.0,
        };
        lowest_level(|level| total.at(level) + refinement(level) + damping(level) <= left)
    }

    /// The lowest level at which `start` stays safe.
    pub(super) fn level_for_buffer(
        &self,
        start: Buffer,
        outlook: &Outlook,
        refinement: impl Fn(f64) -> f64,
    ) -> f64 {
        let span = (start.size / start.rate).min(LONGEST_GUESS);
        let guessed = (span - outlook.known_seconds).clamp(0.0, outlook.rest.unwrap_or(span));
        // Ending emptier than at the start means more bits than the link carried in that time.
        let ends = outlook.rest.is_some_and(|rest| rest <= guessed);
        let is_constant = matches!(self.aim, Aim::BitRate(rate) if rate >= start.rate);
        let last = if ends && is_constant { INITIAL_SHARE } else { FINAL_SHARE } * start.size;
        lowest_level(|level| {
            let (mut buffer, mut extra) = (start, refinement(level));
            for (place, (bits, seconds)) in outlook.known.iter().enumerate() {
                let bits = bits.at(level) + std::mem::take(&mut extra);
                if bits > (1.0 - LEAST_SHARE) * buffer.fullness {
                    return false;
                }
                buffer.take(bits);
                // Once the buffer is full, what follows does not depend on this picture.
                if buffer.fill(outlook.known.get(place + 1).map_or(*seconds, |next| next.1)) > 0.0 {
                    return true;
                }
            }
            buffer.fullness + guessed * (start.rate - outlook.scene.at(level)) >= last
        })
    }
}
