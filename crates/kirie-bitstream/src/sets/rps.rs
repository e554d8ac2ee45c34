//! `st_ref_pic_set()` (7.3.7, 7.4.8): the nearby pictures that stay in the buffer.

use crate::Error;
use crate::bits::{BitReader, BitWriter, ue_len};

/// The most pictures in a reference picture set, short-term and long-term together.
pub const MAX_REFERENCES: usize = 16;

const MAX_DISTANCE: u32 = 1 << 15;

/// One picture of a [`ShortTermRps`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ShortTermRef {
    /// Its order count less the current picture's: not zero, and at most 2¹⁵ either way.
    pub delta_poc: i32,
    /// Whether the current picture may refer to it, rather than only keep it for later ones.
    pub used: bool,
}

/// A short-term reference picture set, with prediction from other sets resolved.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ShortTermRps {
    /// The earlier pictures, nearest first.
    pub negative: Vec<ShortTermRef>,
    /// The later pictures, nearest first.
    pub positive: Vec<ShortTermRef>,
}

/// Where a set is sent, which decides what it may be predicted from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum RpsPlace {
    /// From the set just before it.
    Sps,
    /// From any set of the SPS.
    SliceHeader,
}

/// A way to send a set as a shifted copy of an earlier one.
struct Prediction<'a> {
    source: &'a ShortTermRps,
    delta_idx_minus1: u32,
    delta_rps: i32,
}

impl ShortTermRps {
    /// The set of `pictures`, which may come in any order. One with a `delta_poc` of zero is left out.
    pub fn new(pictures: impl IntoIterator<Item = ShortTermRef>) -> Self {
        let (mut negative, mut positive): (Vec<_>, Vec<_>) = pictures
            .into_iter()
            .filter(|picture| picture.delta_poc != 0)
            .partition(|picture| picture.delta_poc < 0);
        negative.sort_unstable_by_key(|picture| picture.delta_poc.unsigned_abs());
        positive.sort_unstable_by_key(|picture| picture.delta_poc);
        Self { negative, positive }
    }

    /// The earlier pictures, then the later ones.
    pub fn iter(&self) -> impl Iterator<Item = &ShortTermRef> {
        self.negative.iter().chain(&self.positive)
    }

    /// `NumDeltaPocs`.
    pub fn num_delta_pocs(&self) -> usize {
        self.negative.len() + self.positive.len()
    }

    /// What a set predicted from this one can hold: its pictures and the picture that it belongs to, all shifted.
    fn shifted(&self, delta_rps: i32) -> impl Iterator<Item = i32> {
        self.iter().map(move |picture| picture.delta_poc.wrapping_add(delta_rps)).chain([delta_rps])
    }

    fn find(&self, delta_poc: i32) -> Option<&ShortTermRef> {
        self.iter().find(|picture| picture.delta_poc == delta_poc)
    }

    pub(crate) fn parse(
        reader: &mut BitReader,
        earlier: &[Self],
        place: RpsPlace,
    ) -> Result<Self, Error> {
        let predicted = !earlier.is_empty() && reader.flag("inter_ref_pic_set_prediction_flag");
        let set = if predicted {
            Self::parse_predicted(reader, earlier, place)?
        } else {
            Self::parse_explicit(reader)?
        };
        if set.num_delta_pocs() > MAX_REFERENCES {
            return Err(
                reader.malformed("the number of short-term pictures", set.num_delta_pocs() as i64)
            );
        }
        if let Some(far) =
            set.iter().find(|picture| picture.delta_poc.unsigned_abs() > MAX_DISTANCE)
        {
            return Err(reader.malformed("the distance to a short-term picture", far.delta_poc));
        }
        Ok(set)
    }

    fn parse_explicit(reader: &mut BitReader) -> Result<Self, Error> {
        let negative: u32 = reader.ue("num_negative_pics", 0..=MAX_REFERENCES as u32)?;
        let positive: u32 = reader.ue("num_positive_pics", 0..=MAX_REFERENCES as u32 - negative)?;
        let mut side = |count: u32, sign: i32, [gap, used]: [&'static str; 2]| {
            let mut delta_poc = 0;
            let pictures = (0..count).map(|index| {
                delta_poc += sign * (reader.at(index).ue::<i32>(gap, 0..=MAX_DISTANCE - 1)? + 1);
                Ok(ShortTermRef { delta_poc, used: reader.at(index).flag(used) })
            });
            pictures.collect::<Result<Vec<_>, Error>>()
        };
        Ok(Self {
            negative: side(negative, -1, ["delta_poc_s0_minus1", "used_by_curr_pic_s0_flag"])?,
            positive: side(positive, 1, ["delta_poc_s1_minus1", "used_by_curr_pic_s1_flag"])?,
        })
    }

    fn parse_predicted(
        reader: &mut BitReader,
        earlier: &[Self],
        place: RpsPlace,
    ) -> Result<Self, Error> {
        let last = earlier.len() - 1;
        let back: usize = match place {
            RpsPlace::Sps => 0,
            RpsPlace::SliceHeader => reader.ue("delta_idx_minus1", 0..=last as u32)?,
        };
        let sign = if reader.flag("delta_rps_sign") { -1 } else { 1 };
        let delta_rps =
            sign * (reader.ue::<i32>("abs_delta_rps_minus1", 0..=MAX_DISTANCE - 1)? + 1);
        Ok(Self::new(earlier[last - back].shifted(delta_rps).enumerate().filter_map(
            |(index, delta_poc)| {
                let used = reader.at(index).flag("used_by_curr_pic_flag");
                (used || reader.at(index).flag("use_delta_flag"))
                    .then_some(ShortTermRef { delta_poc, used })
            },
        )))
    }

    /// Writes the set in the shortest way.
    pub(crate) fn write(&self, writer: &mut BitWriter, earlier: &[Self], place: RpsPlace) {
        let prediction = self.best_prediction(earlier, place);
        if !earlier.is_empty() {
            writer.flag(prediction.is_some());
        }
        let Some(Prediction { source, delta_idx_minus1, delta_rps }) = prediction else {
            writer.ue(self.negative.len() as u32);
            writer.ue(self.positive.len() as u32);
            for (gap, picture) in self.gaps().zip(self.iter()) {
                writer.ue(gap);
                writer.flag(picture.used);
            }
            return;
        };
        if place == RpsPlace::SliceHeader {
            writer.ue(delta_idx_minus1);
        }
        writer.flag(delta_rps < 0);
        writer.ue(delta_rps.unsigned_abs() - 1);
        for picture in source.shifted(delta_rps).map(|delta_poc| self.find(delta_poc)) {
            if !writer.guard(picture.is_some_and(|picture| picture.used)) {
                writer.flag(picture.is_some());
            }
        }
    }

    /// `delta_poc_s0_minus1`, then `delta_poc_s1_minus1`.
    fn gaps(&self) -> impl Iterator<Item = u32> {
        [&self.negative, &self.positive].into_iter().flat_map(|side| {
            side.iter().scan(0, |previous, picture| {
                let distance =
                    std::mem::replace(previous, picture.delta_poc).abs_diff(picture.delta_poc);
                Some(distance.wrapping_sub(1))
            })
        })
    }

    /// The shortest prediction, if it beats sending the set outright.
    fn best_prediction<'a>(&self, earlier: &'a [Self], place: RpsPlace) -> Option<Prediction<'a>> {
        let is_possible = |set: &Self| set.num_delta_pocs() <= MAX_REFERENCES;
        if !is_possible(self) || !earlier.last().is_none_or(is_possible) {
            return None;
        }
        let counts_len = ue_len(self.negative.len() as u32) + ue_len(self.positive.len() as u32);
        let explicit_len = counts_len + self.gaps().map(|gap| ue_len(gap) + 1).sum::<u32>();
        // A shift that works must move some picture of the source onto the first of this set.
        let first = self.iter().next()?.delta_poc;
        let reach = if place == RpsPlace::Sps { 1 } else { earlier.len() };
        let candidates =
            earlier.iter().rev().take(reach).zip(0..).flat_map(|(source, delta_idx_minus1)| {
                source.shifted(0).map(move |from| Prediction {
                    source,
                    delta_idx_minus1,
                    delta_rps: first.wrapping_sub(from),
                })
            });
        let priced = candidates
            .filter_map(|prediction| Some((self.predicted_len(&prediction, place)?, prediction)));
        priced
            .filter(|(len, _)| *len < explicit_len)
            .min_by_key(|(len, _)| *len)
            .map(|(_, prediction)| prediction)
    }

    /// The bits that `prediction` takes, if it can express this set.
    fn predicted_len(&self, prediction: &Prediction, place: RpsPlace) -> Option<u32> {
        let distance = prediction.delta_rps.unsigned_abs();
        let found = || {
            prediction.source.shifted(prediction.delta_rps).map(|delta_poc| self.find(delta_poc))
        };
        if !(1..=MAX_DISTANCE).contains(&distance)
            || found().flatten().count() != self.num_delta_pocs()
        {
            return None;
        }
        let index_len =
            if place == RpsPlace::Sps { 0 } else { ue_len(prediction.delta_idx_minus1) };
        let flags_len: u32 =
            found().map(|picture| if picture.is_some_and(|p| p.used) { 1 } else { 2 }).sum();
        Some(index_len + 1 + ue_len(distance - 1) + flags_len)
    }
}
