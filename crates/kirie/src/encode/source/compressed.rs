//! A source whose pictures come out of a decoder, with timestamps of their own.

use std::iter;

use anyhow::{Context, Result, ensure};
use kirie_io::VideoInfo;
use kirie_picture::{Picture, Rational, Timestamp};
use tracing::warn;

use super::{InputFlags, Origin, Source, contradicting_flag, nothing_left, override_rate};
use crate::feed::Feed;
use crate::metadata;

pub trait Decoding {
    /// The next picture in display order. Damage that can be passed over is no error here.
    fn next(&mut self) -> Result<Option<Picture>>;
    /// Fails if there was no picture, or any damage so far.
    fn verdict(&mut self) -> Result<()>;
    /// The number of pictures that the container states.
    fn total(&self) -> Option<u64>;
    /// The tracks that no demuxer of kirie has listed. They are known after the first picture.
    fn foreign_tracks(&mut self) -> Vec<String> {
        Vec::new()
    }
}

/// The pictures of `decoding` that the flags pick.
pub fn pick(
    mut decoding: impl Decoding + 'static,
    flags: &InputFlags,
    name: &str,
) -> Result<Source> {
    let mut skipped = 0;
    let first = loop {
        match decoding.next()? {
            Some(picture) if skipped == flags.seek => break picture,
            Some(_) => skipped += 1,
            None => return Err(decoding.verdict().err().unwrap_or(nothing_left(flags, skipped))),
        }
    };
    let frame_rate = first.frame_rate.or(flags.fps).unwrap_or_else(|| {
        warn!("the input states no frame rate: taking 25 pictures a second, without --fps");
        VideoInfo::DEFAULT_FRAME_RATE
    });
    let mut info = metadata::describe(&first, frame_rate);
    if let Some(flag) = contradicting_flag(&info, flags) {
        warn!("{name} is no raw video, whatever {flag} says: it holds {} pictures", info.format);
    }
    let is_retimed = override_rate(&mut info, flags);
    let start = first.timestamp.filter(|_| skipped > 0);
    let foreign_tracks = decoding.foreign_tracks();
    let origin = Origin { foreign_tracks, start, is_retimed, ..Origin::default() };
    let stated = decoding.total().map(|total| total.saturating_sub(skipped).max(1));
    let total = stated.into_iter().chain(flags.frames).min();

    let mut clock =
        first.timestamp.filter(|_| !is_retimed).map(|at| Clock::new(at, info.frame_rate));
    let end = flags.frames.and_then(|frames| frames.checked_add(skipped));
    let (mut first, mut numbers, name) = (Some(first), skipped.., name.to_owned());
    let mut next = move || {
        let number = numbers.next().filter(|&number| Some(number) != end);
        let picture = match (first.take(), number) {
            (None, Some(_)) => decoding.next()?,
            (first, _) => first,
        };
        let Some((mut picture, number)) = picture.zip(number) else {
            return decoding.verdict().map(|()| None);
        };
        ensure!(
            picture.format() == info.format,
            "the format changes from {} to {}: encode the rest with --seek {number}",
            info.format,
            picture.format()
        );
        picture.timestamp = clock.as_mut().map(|clock| clock.stamp(picture.timestamp));
        Ok(Some(picture))
    };
    let pictures = iter::from_fn(move || next().with_context(|| name.clone()).transpose());
    Ok(Source { info, total, pictures: Feed::direct(pictures.fuse()), origin })
}

/// Keeps a video's timestamps, and mends those that are missing or do not rise.
struct Clock {
    time_base: Rational,
    /// The ticks of a picture at the frame rate.
    period: f64,
    /// The last time that was kept, and the pictures since then.
    anchor: (i64, u64),
    last: Option<i64>,
    /// What is added since time last jumped back.
    shift: i64,
}

impl Clock {
    /// A step back of more pictures than any stream reorders is a new timeline.
    const JUMP: f64 = 16.0;

    fn new(first: Timestamp, frame_rate: Rational) -> Self {
        let period = frame_rate.inverse().to_f64() / first.time_base.to_f64();
        Self { time_base: first.time_base, period, anchor: (first.ticks, 0), last: None, shift: 0 }
    }

    fn stamp(&mut self, own: Option<Timestamp>) -> Timestamp {
        self.anchor.1 += 1;
        let expected =
            self.anchor.0.saturating_add((self.anchor.1 as f64 * self.period).round() as i64);
        let own = own.filter(|own| own.time_base == self.time_base);
        let mut ticks = own.map_or(expected, |own| own.ticks.saturating_add(self.shift));
        if let Some(last) = self.last {
            if last.saturating_sub(ticks) as f64 > Self::JUMP * self.period {
                self.shift = self.shift.saturating_add(expected.saturating_sub(ticks));
                ticks = expected;
            }
            ticks = ticks.max(last.saturating_add(1));
        }
        if own.is_some() {
            self.anchor = (ticks, 0);
        }
        self.last = Some(ticks);
        Timestamp::new(ticks, self.time_base)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stamped(times: &[Option<i64>]) -> Vec<i64> {
        let at = |ticks| Timestamp::new(ticks, Rational::new(1, 1000));
        let mut clock = Clock::new(at(times[0].unwrap()), Rational::new(30, 1));
        times.iter().map(|time| clock.stamp(time.map(at)).ticks).collect()
    }

    #[test]
    fn rising_times_are_kept_and_missing_ones_follow_the_frame_rate() {
        assert_eq!(
            stamped(&[Some(5), Some(9), None, None, None, Some(900)]),
            [5, 9, 42, 76, 109, 900]
        );
    }

    #[test]
    fn a_repeated_time_moves_by_a_tick_and_a_jump_back_keeps_the_pace() {
        assert_eq!(stamped(&[Some(0), Some(0), Some(67)]), [0, 1, 67]);
        assert_eq!(stamped(&[Some(9000), Some(0), Some(50)]), [9000, 9033, 9083]);
    }
}
