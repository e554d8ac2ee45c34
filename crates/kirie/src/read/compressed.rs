//! A source whose pictures come out of a decoder, with timestamps of their own.

use std::collections::VecDeque;
use std::iter;

use crate::error::{Context, Result};
use kirie_io::VideoInfo;
use kirie_picture::{Picture, Rational, Timestamp};

use super::clock::Clock;
use super::options::ReadOptions;
use super::video::{Origin, Video};
use crate::Monitor;
use crate::feed::Feed;
use crate::hevc::Goal;
use crate::metadata::{self, Findings};

pub trait Decoding {
    /// The next picture in display order. Damage that can be passed over is no error here.
    fn next(&mut self) -> Result<Option<Picture>>;
    /// Goes on at a keyframe that is not after `goal`, and gives its picture and its number. It does
    /// so only if decoding on from the `first` picture would come to the same one.
    fn jump(&mut self, _goal: Goal, _first: &Picture) -> Option<(Picture, u64)> {
        None
    }
    /// Fails if there was no picture, or any damage so far.
    fn verdict(&mut self) -> Result<()>;
    /// The number of pictures that the container states.
    fn total(&self) -> Option<u64>;
    fn findings(&mut self) -> &mut Findings;
    /// What no demuxer of kirie has told. It is known after the first picture.
    fn origin(&mut self) -> Origin {
        Origin::default()
    }
}

/// The pictures of `decoding` that the options pick.
pub fn pick(
    decoding: impl Decoding + Send + 'static,
    options: &ReadOptions,
    name: &str,
) -> Result<Video> {
    let monitor = &options.monitor;
    let mut ahead = Ahead { decoding, pulled: VecDeque::new(), monitor: monitor.clone() };
    let (first, skipped) = ahead.seek(options)?;
    let frame_rate = ahead.frame_rate(&first).or(options.fps).unwrap_or_else(|| {
        monitor
            .mention("the input states no frame rate: taking 25 pictures a second, without --fps");
        VideoInfo::DEFAULT_FRAME_RATE
    });
    let mut info = metadata::describe(&first, frame_rate);
    if let Some(flag) = options.raw_flag_against(Some(info.format)) {
        let format = info.format;
        monitor.mention(format_args!(
            "{name} is no raw video, whatever {flag} says: it holds {format} pictures"
        ));
    }
    let is_retimed = options.override_rate(&mut info);
    let start = first.timestamp.filter(|_| skipped > 0);
    let origin = Origin { first: skipped, start, is_retimed, ..ahead.decoding.origin() };
    let stated = ahead.decoding.total().map(|total| total.saturating_sub(skipped).max(1));
    let total = stated.into_iter().chain(options.frames).min();

    let mut clock =
        first.timestamp.filter(|_| !is_retimed).map(|at| Clock::new(at, info.frame_rate));
    let (mut first, name) = (Some(first), name.to_owned());
    let mut allowed = 0..options.frames.unwrap_or(u64::MAX);
    let mut next = move || {
        let picture = match (first.take(), allowed.next()) {
            (None, Some(_)) => ahead.next()?,
            (first, _) => first,
        };
        let Some(mut picture) = picture else { return ahead.decoding.verdict().map(|()| None) };
        picture.timestamp =
            clock.as_mut().map(|clock| clock.stamp(picture.timestamp, || ahead.time(0)));
        Ok(Some(picture))
    };
    let pictures = iter::from_fn(move || next().context(&name).transpose());
    Ok(Video { info, total, pictures: Feed::direct(pictures.fuse(), monitor), origin })
}

/// A decoder whose pictures can be looked at before their turn.
struct Ahead<D> {
    decoding: D,
    pulled: VecDeque<Result<Option<Picture>>>,
    monitor: Monitor,
}

impl<D: Decoding> Ahead<D> {
    fn next(&mut self) -> Result<Option<Picture>> {
        let next = self.pulled.pop_front().unwrap_or_else(|| self.decoding.next());
        self.decoding.findings().mention_uncarried(&self.monitor);
        next
    }

    /// The picture that the options start with, and its number.
    fn seek(&mut self, options: &ReadOptions) -> Result<(Picture, u64)> {
        let next = |this: &mut Self, passed: u64| {
            let missing = |this: &mut Self| this.decoding.verdict().err();
            this.next()?
                .ok_or_else(|| missing(this).unwrap_or_else(|| options.nothing_left(passed)))
        };
        let (mut picture, mut number) = (next(self, 0)?, 0);
        let rate = options.fps.or(picture.frame_rate).unwrap_or(VideoInfo::DEFAULT_FRAME_RATE);
        let goal = options.seek.goal(picture.timestamp.filter(|_| options.fps.is_none()), rate);
        if !self.has_reached(goal, (&picture, number), rate)
            && let Some(landing) = self.decoding.jump(goal, &picture)
        {
            self.pulled.clear();
            self.decoding.findings().mention_uncarried(&self.monitor);
            (picture, number) = landing;
        }
        while !self.has_reached(goal, (&picture, number), rate) {
            number += 1;
            picture = next(self, number)?;
        }
        Ok((picture, number))
    }

    fn has_reached(&mut self, goal: Goal, latest: (&Picture, u64), rate: Rational) -> bool {
        let (picture, number) = latest;
        match goal {
            Goal::Number(wanted) => number >= wanted,
            Goal::Seconds(wanted) => {
                let by_rate = picture.timestamp.map(|own| own.seconds() + rate.inverse().to_f64());
                let end = self.time(0).map(Timestamp::seconds).or(by_rate);
                end.is_some_and(|end| end > wanted)
            }
        }
    }

    /// The time of the picture that comes after `index` others.
    fn time(&mut self, index: usize) -> Option<Timestamp> {
        while self.pulled.len() <= index && matches!(self.pulled.back(), None | Some(Ok(Some(_)))) {
            self.pulled.push_back(self.decoding.next());
        }
        self.pulled.get(index)?.as_ref().ok()?.as_ref()?.timestamp
    }

    /// The rate that the `first` picture states, unless that is the rate of its clock.
    fn frame_rate(&mut self, first: &Picture) -> Option<Rational> {
        /// Without timestamps to tell by, a rate is believed up to that of a high-speed camera.
        const MAX_BELIEVED: f64 = 2000.0;
        let stated = first.frame_rate?;
        let measured =
            first.timestamp.filter(|_| metadata::is_clock_rate(stated)).and_then(|time| {
                let later =
                    (0..metadata::PICTURES_FOR_RATE - 1).filter_map(|index| self.time(index));
                metadata::usual_rate(&iter::once(time).chain(later).collect::<Vec<_>>())
            });
        measured.or((stated.to_f64() <= MAX_BELIEVED).then_some(stated))
    }
}
