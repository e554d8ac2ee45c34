//! Moving coded input through the decoder.

use std::collections::VecDeque;
use std::task::Poll;
use std::{fmt, io};

use kirie_decoder::inspect::PictureInfo;
use kirie_decoder::{Config, Decoder};
use kirie_io::VideoTrack;
use kirie_picture::{Picture, Rational, Timestamp};

use super::coded::{Coded, Piece, Placed};
use crate::feed::Feed;
use crate::metadata::Findings;
use crate::{Error, Monitor, metadata};

/// The time base that marks, on its way through the decoder, a picture that an edit list hides.
const HIDDEN: Rational = Rational::new(0, 1);
/// So many faults of a container wait for the pictures before them; more are reported at once.
const MOST_WAITING_FAULTS: usize = 64;

/// A damaged place in the input. Decoding goes on behind it.
#[derive(Debug)]
pub enum Fault {
    Decoder(kirie_decoder::Error),
    Container(kirie_io::Error),
}

impl Fault {
    /// The picture that it spoils, in decoding order.
    pub fn picture(&self) -> Option<u64> {
        use kirie_decoder::Error::{HashMismatch, MissingReference, SliceData};
        match *self {
            Self::Decoder(
                SliceData { picture, .. }
                | MissingReference { picture, .. }
                | HashMismatch { picture, .. },
            ) => Some(picture),
            _ => None,
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Decoder(error) => error.fmt(f),
            Self::Container(error) => error.fmt(f),
        }
    }
}

impl std::error::Error for Fault {}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::Decoder(error) => error.into(),
            Fault::Container(error) => error.into(),
        }
    }
}

type Event = Result<Picture, Fault>;
type Tap = Box<dyn FnMut(&[u8]) + Send>;

/// The decoder, kept supplied with input.
pub struct Stream {
    pub decoder: Decoder,
    pub bytes_read: u64,
    /// What the decoder has told of its pictures, and for each whether [`Self::pull`] gives it.
    pub infos: VecDeque<(PictureInfo, bool)>,
    pub findings: Findings,
    pieces: Feed<Placed>,
    track: Option<VideoTrack>,
    tap: Option<Tap>,
    monitor: Monitor,
    at_end: bool,
    units_pushed: u64,
    pictures_pulled: u64,
    /// Each fault of the container, after the number of access units before it.
    damage: VecDeque<(u64, kirie_io::Error)>,
    /// What was pulled early, to find the frame rate that nothing states truly.
    ahead: VecDeque<Event>,
    found_rate: Option<Option<Rational>>,
}

impl Stream {
    pub fn new(coded: Coded, config: &Config) -> Self {
        let mut config = config.clone();
        config.sort_timestamps = true;
        Self {
            decoder: Decoder::new(&config),
            bytes_read: 0,
            infos: VecDeque::new(),
            findings: Findings::default(),
            pieces: coded.pieces,
            track: coded.track,
            tap: None,
            monitor: coded.monitor,
            at_end: false,
            units_pushed: 0,
            pictures_pulled: 0,
            damage: VecDeque::new(),
            ahead: VecDeque::new(),
            found_rate: None,
        }
    }

    /// A new decoder for the same video, from the later place where `coded` stands.
    pub fn resumed(&self, coded: Coded, config: &Config) -> Self {
        Self { found_rate: self.found_rate, ..Self::new(coded, config) }
    }

    /// Shows `tap` all Annex B bytes as they go into the decoder.
    pub fn tap(&mut self, tap: impl FnMut(&[u8]) + Send + 'static) {
        self.tap = Some(Box::new(tap));
    }

    /// The next picture or fault. It waits for input only when the decoder has nothing to give.
    pub fn pull(&mut self) -> io::Result<Option<Event>> {
        let mut event = match self.ahead.pop_front() {
            None => self.next_shown()?,
            early => early,
        };
        if let Some(Ok(picture)) = &mut event
            && let Some(time) = picture.timestamp
            && picture.frame_rate.is_none_or(metadata::is_clock_rate)
        {
            if self.found_rate.is_none() {
                self.found_rate = Some(self.find_rate(time)?);
            }
            picture.frame_rate = self.found_rate.flatten().or(picture.frame_rate);
        }
        Ok(event)
    }

    /// Looks at the pictures after the one at `first`. A live source is held up by only one.
    fn find_rate(&mut self, first: Timestamp) -> io::Result<Option<Rational>> {
        let is_live = self.pieces.is_live();
        for _ in 1..if is_live { 2 } else { metadata::PICTURES_FOR_RATE } {
            let event = self.next_shown()?;
            self.ahead.extend(event);
        }
        let later = self.ahead.iter().flatten().filter_map(|picture| picture.timestamp);
        Ok(metadata::usual_rate(&[first].into_iter().chain(later).collect::<Vec<_>>()))
    }

    fn next_shown(&mut self) -> io::Result<Option<Event>> {
        loop {
            while !self.at_end
                && self.damage.len() < MOST_WAITING_FAULTS
                && self.decoder.wants_input()
                && let Poll::Ready(piece) = self.pieces.poll()
            {
                self.push(piece.transpose()?);
            }
            let is_crowded = self.damage.len() >= MOST_WAITING_FAULTS;
            if let Some(fault) =
                self.damage_before(if is_crowded { u64::MAX } else { self.pictures_pulled })
            {
                return Ok(Some(fault));
            }
            let pulled = self.decoder.pull();
            self.take_infos(matches!(&pulled, Ok(Some(got)) if !is_hidden(got)));
            match pulled {
                Err(error) => return Ok(Some(Err(Fault::Decoder(error)))),
                Ok(Some(mut picture)) => {
                    self.pictures_pulled += 1;
                    if !is_hidden(&picture) {
                        self.track.iter().for_each(|track| metadata::complete(&mut picture, track));
                        return Ok(Some(Ok(picture)));
                    }
                }
                Ok(None) if self.at_end => return Ok(self.damage_before(u64::MAX)),
                Ok(None) => {
                    let piece = self.pieces.next();
                    if self.monitor.is_cancelled() {
                        return Ok(None);
                    }
                    self.push(piece.transpose()?);
                }
            }
        }
    }

    fn take_infos(&mut self, last_is_shown: bool) {
        let mut infos = std::iter::from_fn(|| self.decoder.pull_info()).peekable();
        while let Some(mut info) = infos.next() {
            let is_shown = last_is_shown && infos.peek().is_none();
            if !is_shown {
                info.drop_blocks();
            }
            self.infos.push_back((info, is_shown));
        }
    }

    /// The container's next fault, if no more than `units` access units came before it.
    fn damage_before(&mut self, units: u64) -> Option<Event> {
        let (_, error) = self.damage.pop_front_if(|&mut (before, _)| before <= units)?;
        Some(Err(Fault::Container(error)))
    }

    fn push(&mut self, piece: Option<(Piece, u64)>) {
        let Some((piece, position)) = piece else {
            self.at_end = true;
            self.findings.watch(None);
            return self.decoder.finish();
        };
        self.bytes_read = position;
        let bytes = match piece {
            Piece::Bytes(bytes) => {
                self.decoder.push(&bytes);
                self.findings.watch(Some(&bytes));
                bytes
            }
            Piece::Unit(unit) => {
                let ticks = unit.presentation_time.map_or(0, |time| time.ticks);
                let time = if unit.hidden {
                    Some(Timestamp::new(ticks, HIDDEN))
                } else {
                    unit.presentation_time
                };
                self.findings.watch_access_unit(&unit.data);
                if let (Some(track), 0) = (&self.track, self.units_pushed) {
                    self.findings.add_track(track, metadata::has_dolby_units(&unit.data));
                }
                self.decoder.push_access_unit(&unit.data, time);
                self.units_pushed += 1;
                unit.data
            }
            Piece::Damage(error) => return self.damage.push_back((self.units_pushed, error)),
        };
        if let Some(tap) = &mut self.tap {
            tap(&bytes);
        }
    }
}

fn is_hidden(picture: &Picture) -> bool {
    picture.timestamp.is_some_and(|time| time.time_base == HIDDEN)
}
