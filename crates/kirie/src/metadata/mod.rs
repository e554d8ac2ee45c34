//! What a container and its stream say of the pictures, put together.

mod changes;
mod dolby;
mod findings;
mod side_data;

use kirie_io::{VideoInfo, VideoTrack};
use kirie_picture::{Colour, Picture, Rational, Scanning, SideData, Timestamp};

pub use changes::Changes;
pub use dolby::{is_dolby_profile_8, move_bars};
pub use findings::{Finding, Findings, has_dolby_units};
pub use side_data::{AMBIENT_LIGHT, Captions, Cargo, Sieve};

/// So many pictures are enough to tell a frame rate by.
pub const PICTURES_FOR_RATE: usize = 9;
/// No level of HEVC allows more pictures a second.
const MAX_RATE: f64 = 300.0;

/// Adds what `track` says to what the stream has said of `picture`.
///
/// As in players, the stream has the last word on colour, and the container on shape and time.
pub fn complete(picture: &mut Picture, track: &VideoTrack) {
    let (own, outer) = (&mut picture.colour, &track.colour);
    // A stream cannot leave its range unstated, but one that names no colours means nothing by it.
    if [own.primaries, own.transfer, own.matrix] == [Colour::UNSPECIFIED; 3] {
        own.full_range |= outer.full_range;
    }
    for (own, outer) in [
        (&mut own.primaries, outer.primaries),
        (&mut own.transfer, outer.transfer),
        (&mut own.matrix, outer.matrix),
    ] {
        if *own == Colour::UNSPECIFIED {
            *own = outer;
        }
    }
    if own.chroma_location == Colour::default().chroma_location {
        own.chroma_location = outer.chroma_location;
    }
    own.mastering_display = own.mastering_display.or(outer.mastering_display);
    own.content_light = own.content_light.or(outer.content_light);
    picture.sample_aspect = track.sample_aspect.or(picture.sample_aspect);
    picture.frame_rate = track.frame_rate.or(picture.frame_rate);
    if !track.orientation.is_upright() {
        picture.orientation = track.orientation;
    }
    if picture.scanning == Scanning::Progressive {
        picture.scanning = track.scanning;
    }
    let light = track.viewing.ambient_light.filter(|_| ambient_light(picture).is_none());
    picture.side_data.extend(light.map(|light| SideData::Lasting(AMBIENT_LIGHT, light.into())));
}

pub fn ambient_light(picture: &Picture) -> Option<[u8; 8]> {
    picture.side_data.iter().find_map(|data| match data {
        SideData::Lasting(AMBIENT_LIGHT, light) => light.first_chunk().copied(),
        _ => None,
    })
}

/// Gives `new` all that `old` has beside its samples.
pub fn copy_description(old: &Picture, new: &mut Picture) {
    (new.colour, new.sample_aspect, new.orientation) =
        (old.colour, old.sample_aspect, old.orientation);
    (new.frame_rate, new.timestamp, new.damaged) = (old.frame_rate, old.timestamp, old.damaged);
    (new.scanning, new.side_data) = (old.scanning, old.side_data.clone());
}

/// What a video has in common with its `first` picture.
pub fn describe(first: &Picture, frame_rate: Rational) -> VideoInfo {
    let mut info = VideoInfo::new(first.format(), frame_rate);
    info.colour = first.colour;
    info.sample_aspect = first.sample_aspect;
    info.orientation = first.orientation;
    info.scanning = first.scanning;
    info
}

/// Whether a stated frame rate is more likely that of a fine clock than that of the pictures.
pub fn is_clock_rate(rate: Rational) -> bool {
    rate.to_f64() > MAX_RATE
}

/// The frame rate that the median step between these `times` gives.
pub fn usual_rate(times: &[Timestamp]) -> Option<Rational> {
    let mut pairs: Vec<_> = times.windows(2).filter(|pair| pair[0].ticks < pair[1].ticks).collect();
    pairs.sort_by_key(|pair| pair[1].ticks.abs_diff(pair[0].ticks));
    let median = pairs.get(pairs.len() / 2)?;
    rate_between(median[0], median[1])
}

/// The frame rate of pictures at these times: a whole or an NTSC rate, if one is within a tick.
fn rate_between(first: Timestamp, second: Timestamp) -> Option<Rational> {
    let ticks = u32::try_from(second.ticks.checked_sub(first.ticks)?).ok().filter(|&n| n > 0)?;
    let tick = first.time_base;
    let exact = Rational::new(tick.denominator, tick.numerator.checked_mul(ticks)?);
    let whole = exact.to_f64().round() as u32;
    let is_near =
        |rate: &Rational| (rate.inverse().to_f64() / tick.to_f64() - f64::from(ticks)).abs() < 1.0;
    let usual = [Rational::new(whole, 1), Rational::new(whole.checked_mul(1000)?, 1001)];
    Some(usual.into_iter().find(is_near).unwrap_or(exact).reduced())
}

/// Watches the timestamps of pictures that go where only a constant rate can be stated.
#[derive(Default)]
pub struct Cadence {
    first: Option<f64>,
    has_strayed: bool,
}

impl Cadence {
    /// Whether picture `index` is the first to be shown half a picture or more off the `rate`.
    pub fn strays(&mut self, index: u64, time: Timestamp, rate: Rational) -> bool {
        let late = time.seconds() * rate.to_f64() - index as f64;
        let strays = !self.has_strayed && (late - *self.first.get_or_insert(late)).abs() >= 0.5;
        self.has_strayed |= strays;
        strays
    }
}

#[cfg(test)]
mod tests {
    use kirie_picture::Rational;

    use super::*;

    #[test]
    fn rounded_timestamps_give_the_usual_rate() {
        let rate = |ticks: i64, scale| {
            let at = |ticks| Timestamp::new(ticks, Rational::new(1, scale));
            rate_between(at(7), at(7 + ticks)).map(|rate| rate.to_string())
        };
        assert_eq!(rate(3753, 90_000).unwrap(), "24000/1001");
        assert_eq!(rate(3750, 90_000).unwrap(), "24/1");
        assert_eq!(rate(33, 1000).unwrap(), "30/1");
        assert_eq!(rate(80, 1000).unwrap(), "25/2");
        assert_eq!(rate(4000, 1000).unwrap(), "1/4");
        assert_eq!(rate(0, 1000), None);
    }

    #[test]
    fn one_odd_step_does_not_decide_the_rate() {
        let times =
            [0, 1, 41, 81, 81, 121, 900].map(|ms| Timestamp::new(ms, Rational::new(1, 1000)));
        assert_eq!(usual_rate(&times), Some(Rational::new(25, 1)));
    }
}
