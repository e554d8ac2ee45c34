//! The controller: a level for each picture, from forecasts and from the sizes so far.

use std::collections::VecDeque;
use std::sync::Arc;

use super::buffer::{Buffer, INITIAL_SHARE};
use super::cost::{Cost, Role};
use super::curve::{Curve, LOWEST_LEVEL, POINTS, lowest_level};
use super::forecast::Forecaster;
use super::second_pass::SecondPass;
use super::statistics::Statistics;

/// One pass makes up for a miss within this share of the time so far, but no sooner than in
/// `SHORTEST_HORIZON` seconds. If the end is known, it can afford `KNOWN_END_HORIZON`.
const HORIZON_SHARE: f64 = 0.08;
const SHORTEST_HORIZON: f64 = 2.5;
const KNOWN_END_HORIZON: f64 = 12.0;
/// The seconds after which a scene is supposed to have given way to ordinary ones.
const SCENE_SECONDS: f64 = 6.0;
/// The seconds that the averages of recent and of all pictures reach back.
const RECENT_SECONDS: f64 = 0.4;
const LONG_SECONDS: f64 = 300.0;

/// In a running scene, the level falls for each picture by at most this much, and this share of the
/// way: far from the last level, forecasts are poor.
const FALL: (f64, f64) = (0.75, 0.2);

/// The share of what is in the buffer that each picture of a plan leaves there,
const LEAST_SHARE: f64 = 0.25;
/// and the share of the buffer that the plan ends with.
const FINAL_SHARE: f64 = 0.65;
/// The most seconds of a buffer that a plan looks ahead without knowing the pictures.
const LONGEST_GUESS: f64 = 2.0;
/// A picture may take this share of what its forecast leaves in the buffer.
const OVERRUN_SHARE: f64 = 0.6;

/// What the levels are chosen for.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Aim {
    /// This level, except where the buffer needs a higher one.
    Quality(f64),
    /// So many bits a second, on average.
    BitRate(f64),
    /// The same, at one level throughout, with the statistics of a first pass.
    SecondPass(f64, Arc<Statistics>),
}

/// A picture that is about to be coded.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Upcoming {
    /// Its number in display order.
    pub index: u64,
    /// Its estimate.
    pub cost: Cost,
    /// The time since the picture before it was decoded; for the first, its duration.
    pub seconds: f64,
    /// The factor on the bit rate, and on the buffer's rate and size, that holds for it.
    pub scale: f64,
}

impl Upcoming {
    /// A picture at the rates that the controller started with.
    pub fn new(index: u64, cost: Cost, seconds: f64) -> Self {
        Self { index, cost, seconds, scale: 1.0 }
    }
}

/// How to code a picture.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Order {
    /// Its level.
    pub level: f64,
    /// The bits that it should take.
    pub expected_bits: f64,
    /// With a buffer, the bits at which a [`Throttle`](crate::Throttle) should stop it.
    pub most_bits: Option<f64>,
}

/// A picture whose size is not reported yet.
#[derive(Debug, Clone)]
struct Pending {
    picture: Upcoming,
    order: Order,
    /// The part of the estimate that improves on the references.
    refinement: f64,
    foreseen_by_first_pass: f64,
}

/// The mean bits a second of past pictures, with older ones fading.
#[derive(Debug, Clone, Default)]
struct Average {
    bits: Curve,
    seconds: f64,
}

impl Average {
    fn add(&mut self, bits: &Curve, seconds: f64, reach: f64) {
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
struct Outlook {
    /// The bits and the seconds of each known picture.
    known: Vec<(Curve, f64)>,
    known_seconds: f64,
    /// Bits a second after those, while the scene lasts and later.
    scene: Curve,
    later: Curve,
    /// The seconds after the known pictures, if the end is known.
    rest: Option<f64>,
}

/// Chooses levels, in coding order.
///
/// Call [`Self::plan`] before each picture and [`Self::report`] when its size is known. Several
/// pictures may be planned and not yet reported. The buffer is kept by forecast; to be sure, the
/// caller checks each size against a [`Buffer`] of its own, and codes a picture again if need be.
#[derive(Debug, Clone)]
pub struct RateControl {
    aim: Aim,
    second_pass: Option<SecondPass>,
    forecaster: Forecaster,
    pending: VecDeque<Pending>,
    /// As it stands after the reported pictures, like the next two.
    buffer: Option<Buffer>,
    spent: f64,
    elapsed: f64,
    recent: Average,
    long: Average,
    level: Option<f64>,
}

impl RateControl {
    /// A controller at the start of a stream.
    pub fn new(aim: Aim, buffer: Option<Buffer>) -> Self {
        let second_pass = match &aim {
            Aim::SecondPass(rate, statistics) => Some(SecondPass::new(statistics.clone(), *rate)),
            _ => None,
        };
        Self {
            aim,
            second_pass,
            forecaster: Forecaster::default(),
            pending: VecDeque::new(),
            buffer,
            spent: 0.0,
            elapsed: 0.0,
            recent: Average::default(),
            long: Average::default(),
            level: None,
        }
    }

    /// The order for `picture`. `following` are the pictures after it, as far as they are known,
    /// and `rest` is the time after those, if the end of the video is known.
    pub fn plan(&mut self, picture: &Upcoming, following: &[Upcoming], rest: Option<f64>) -> Order {
        let outlook = self.outlook(picture, following, rest);
        let refinement = |level| self.forecaster.refinement(&picture.cost, level) / picture.scale;
        let (mut wanted, mut foreseen_by_first_pass) = (LOWEST_LEVEL, 0.0);
        match (&self.aim, &mut self.second_pass) {
            (_, Some(pass)) => (wanted, foreseen_by_first_pass) = pass.plan(picture.index),
            (Aim::Quality(level), _) => wanted = *level,
            (Aim::BitRate(rate) | Aim::SecondPass(rate, _), _) => {
                if self.buffer.is_none_or(|buffer| buffer.rate > *rate) {
                    wanted = self.level_for_rate(*rate, &outlook, refinement);
                }
            }
        }
        let buffer = self.foreseen_buffer(picture);
        let mut level = buffer.map_or(wanted, |buffer| {
            wanted.max(self.level_for_buffer(buffer, &outlook, refinement))
        });
        if let (Some(last), true) = (self.level, picture.cost.role != Role::Intra) {
            level = level.max(last - FALL.0 - FALL.1 * (last - level));
        }

        let refinement = picture.scale * refinement(level);
        let expected_bits = picture.scale * outlook.known[0].0.at(level) + refinement;
        let most_bits = buffer.map(|buffer| {
            let fullness = picture.scale * buffer.fullness;
            fullness - (1.0 - OVERRUN_SHARE) * (fullness - expected_bits).max(0.1 * fullness)
        });
        let order = Order { level, expected_bits, most_bits };
        self.forecaster.plan(&picture.cost, level);
        self.level = Some(level);
        self.pending.push_back(Pending {
            picture: *picture,
            order,
            refinement,
            foreseen_by_first_pass,
        });
        order
    }

    /// Tells that the oldest picture that is not reported yet took `bits`. Its `level` is higher
    /// than the ordered one if it was throttled or coded again.
    pub fn report(&mut self, bits: f64, level: f64) {
        let Some(Pending { picture, refinement, foreseen_by_first_pass, .. }) =
            self.pending.pop_front()
        else {
            return;
        };
        let Upcoming { cost, seconds, scale, .. } = picture;
        let estimate = cost.bits(level) + refinement;
        let floor = cost.predicted.floor();
        self.forecaster.learn(cost.role, estimate - floor, (bits - floor).max(0.0));
        let measured = cost.predicted.fitted(level, estimate, bits);
        self.long.add(&measured, seconds, LONG_SECONDS);
        match cost.role {
            Role::Intra => self.recent = Average::default(),
            _ => self.recent.add(&measured, seconds, RECENT_SECONDS),
        }
        if let Some(pass) = &mut self.second_pass {
            pass.report(foreseen_by_first_pass, bits);
        }
        self.spend(bits / scale, seconds);
    }

    /// Accounts for a picture that had no order, such as a repeat, once all others are reported.
    /// `seconds` and `scale` are those of an [`Upcoming`].
    pub fn report_unplanned(&mut self, bits: f64, seconds: f64, scale: f64) {
        let constant = Curve([bits; POINTS]);
        self.long.add(&constant, seconds, LONG_SECONDS);
        self.recent.add(&constant, seconds, RECENT_SECONDS);
        self.spend(bits / scale, seconds);
    }

    fn spend(&mut self, bits: f64, seconds: f64) {
        self.spent += bits;
        self.elapsed += seconds;
        if let Some(buffer) = &mut self.buffer {
            buffer.fill(seconds);
            buffer.take(bits);
        }
    }

    /// The bits and the seconds of the pictures that are planned and not reported.
    fn unreported(&self) -> impl Iterator<Item = (f64, f64)> {
        self.pending.iter().map(|Pending { picture, order, .. }| {
            (order.expected_bits / picture.scale, picture.seconds)
        })
    }

    /// The buffer just before `picture` is taken.
    fn foreseen_buffer(&self, picture: &Upcoming) -> Option<Buffer> {
        let mut buffer = self.buffer?;
        for (bits, seconds) in self.unreported() {
            buffer.fill(seconds);
            buffer.take(bits);
        }
        buffer.fill(picture.seconds);
        Some(buffer)
    }

    fn outlook(&self, picture: &Upcoming, following: &[Upcoming], rest: Option<f64>) -> Outlook {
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
    fn level_for_rate(&self, rate: f64, outlook: &Outlook, refinement: impl Fn(f64) -> f64) -> f64 {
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
    fn level_for_buffer(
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
