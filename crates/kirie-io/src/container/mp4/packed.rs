//! A track that is put together from packets.

use std::io;
use std::ops::Range;

use super::atom::Code;
use super::coding::{self, OPUS_RATE};
use super::copied::Description;
use super::edits::{Edit, EditList};
use super::groups::Group;
use super::index::{Index, MAX_DURATION};
use super::layout::MediaData;
use super::matrix::Matrix;
use super::movie::{ENABLED, IN_MOVIE, Presentation};
use super::outline::{FULL_VOLUME, Outline};
use super::samples::Run;
use super::{label, language, timed_text};
use crate::container::carried::{Coding, Native, Packet, Track, frames, text};
use crate::container::time::Time;
use crate::{Contents, Error, TrackKind};

/// Sound whose stated time is less far off than this follows the packet before without a gap.
const JITTER_MILLISECONDS: u32 = 20;
const MAX_CUES_AT_ONCE: usize = 16;
/// The packets that are sorted by their tracks at a time, so that each track gets long chunks.
const BATCH: usize = 512;
const BATCH_LEN: usize = 4 << 20;

pub(in crate::container) fn holds(track: &Track) -> bool {
    matches!(track.native, Native::Mp4(_)) || coding::write(track).is_some()
}

pub(super) struct Packed {
    pub description: Description,
    coding: Coding,
    rate: u32,
    pub delay: Time,
    pub index: Index,
    /// When the next sample is due, on the clock of the source.
    next: Option<i64>,
    /// The subtitles on the screen, each with its end. MP4 has one sample for all of them.
    cues: Vec<(i64, String)>,
}

impl Packed {
    /// One for each of the `tracks`, which MP4 [`holds`].
    pub fn all(tracks: &[Track]) -> Vec<Self> {
        let packed = |track: &Track| {
            let description = match &track.native {
                Native::Mp4(own) => (**own).clone(),
                _ => describe(track, tracks)?,
            };
            let rate = if matches!(track.coding, Coding::Opus(_)) { OPUS_RATE } else { track.rate };
            let (coding, delay, index) = (track.coding.clone(), track.delay, Index::default());
            Some(Self { description, coding, rate, delay, index, next: None, cues: Vec::new() })
        };
        tracks.iter().filter_map(packed).collect()
    }

    /// Hands `take` the packets in `window`, each with the index of its track.
    pub fn each_packet(
        contents: &mut Contents,
        window: &Range<Time>,
        mut take: impl FnMut(usize, Packet) -> Result<(), Error>,
    ) -> Result<(), Error> {
        loop {
            let (mut batch, mut len) = (Vec::new(), 0);
            while batch.len() < BATCH
                && len < BATCH_LEN
                && let Some(next) = contents.next_in(window)?
            {
                len += next.1.len();
                batch.push(next);
            }
            if batch.is_empty() {
                return Ok(());
            }
            batch.sort_by_key(|&(index, _)| index);
            batch.into_iter().try_for_each(|(index, packet)| take(index, packet))?;
        }
    }

    pub fn ticks(&self, time: Time) -> i64 {
        time.ticks(self.description.timescale)
    }

    /// Takes the next packet of a movie that starts at `origin`.
    pub fn write(
        &mut self,
        packet: Packet,
        origin: Time,
        out: &mut impl MediaData,
    ) -> Result<(), Error> {
        let stated = self.ticks(packet.time);
        if self.coding == Coding::SubRip {
            self.show_until(packet.time, origin, out)?;
            let end = self.ticks(packet.time + packet.duration.unwrap_or(Time::millis(2000)));
            if self.cues.len() == MAX_CUES_AT_ONCE {
                self.cues.remove(0);
            }
            self.cues.push((end, text(&packet.frames.concat())));
            return Ok(());
        }
        let jitter = self.ticks(Time::millis(JITTER_MILLISECONDS));
        let share = packet.duration.map(|all| self.ticks(all) / packet.frames.len().max(1) as i64);
        for (number, frame) in packet.frames.iter().enumerate() {
            let counted = frames::samples(&self.coding, frame)
                .map(|count| self.ticks(Time::new(count, self.rate)));
            let (count, duration) = match self.description.entries[0].frame_len {
                Some(len) => {
                    (frame.len() as u32 / len.max(1), Some(self.ticks(Time::new(1, self.rate))))
                }
                None => (1, counted.or(share)),
            };
            let follows =
                |next: &i64| number > 0 || duration.is_some() && (stated - next).abs() <= jitter;
            let decoded = self.next.filter(follows).unwrap_or(stated);
            self.add(frame, count, decoded..decoded + duration.unwrap_or(1), out)?;
        }
        Ok(())
    }

    /// Writes the subtitles, and the gaps between them, up to `limit`.
    pub fn show_until(
        &mut self,
        limit: Time,
        origin: Time,
        out: &mut impl MediaData,
    ) -> Result<(), Error> {
        let mut now = self.next.unwrap_or(self.ticks(origin));
        let last = self.cues.iter().map(|&(end, _)| end).max().unwrap_or(now);
        let limit = if limit == Time::NEVER { last } else { self.ticks(limit) };
        while self.coding == Coding::SubRip && now < limit {
            self.cues.retain(|&(end, _)| end > now);
            let end = self.cues.iter().map(|&(end, _)| end).fold(limit, i64::min);
            let lines: Vec<_> = self.cues.iter().map(|(_, text)| &**text).collect();
            self.add(&timed_text::from_markup(&lines.join("\n")), 1, now..end, out)?;
            now = end;
        }
        Ok(())
    }

    /// Adds `count` samples, of which the first lasts for `time`.
    fn add(
        &mut self,
        data: &[u8],
        count: u32,
        time: Range<i64>,
        out: &mut impl MediaData,
    ) -> Result<(), Error> {
        let too_long = |_| io::Error::other("a packet has over 4 GiB");
        let Some(size) = u32::try_from(data.len()).map_err(too_long)?.checked_div(count) else {
            return Ok(());
        };
        let (decoded, duration) =
            (time.start, (time.end - time.start).clamp(1, MAX_DURATION) as u32);
        let run = Run {
            offset: out.len(),
            count,
            size,
            decoded,
            duration,
            delay: 0,
            is_keyframe: true,
            entry: 1,
        };
        out.append(&data[..run.len() as usize])?;
        self.index.add(run)?;
        self.next = Some(self.index.end);
        Ok(())
    }

    /// The track as it is played in `window` of the source, or `None` if nothing of it is.
    pub fn outline(
        self,
        window: &Range<Time>,
        movie_timescale: u32,
        quicktime: bool,
    ) -> Option<Outline> {
        let timescale = self.description.timescale;
        let [first, last] = [self.index.start, self.index.end].map(|at| Time::new(at, timescale));
        let from = first + self.delay;
        let edit = Edit { start: from, from, to: last }.in_movie(window)?;
        let edits =
            EditList::new(&[edit.counted_from(window.start, first)], movie_timescale, timescale)?;
        // Without this, Apple's players take their own priming off, whatever the edit says.
        let run_up = match self.coding {
            Coding::Aac(_) => Some(1),
            Coding::Opus(_) => Some(4),
            _ => None,
        };
        let groups =
            run_up.map(|packets| Group::run_up(packets, self.index.count)).into_iter().collect();
        Some(Outline { groups, index: self.index, ..self.description.outline(edits, quicktime) })
    }
}

/// A `track` from another kind of container, among `all`.
fn describe(track: &Track, all: &[Track]) -> Option<Description> {
    const TEXT_TIMESCALE: u32 = 1000;
    let is_sound = track.listing.kind == TrackKind::Audio;
    // A player would play all enabled tracks at once.
    let mut alike = all.iter().filter(|other| other.listing.kind == track.listing.kind);
    let chosen =
        alike.clone().find(|other| other.label.is_default).or(alike.next().filter(|_| is_sound));
    let is_enabled = chosen.is_some_and(|chosen| chosen.listing.number == track.listing.number);
    let (handler, timescale): (&Code, _) = match track.coding {
        Coding::Opus(_) => (b"soun", OPUS_RATE),
        _ if is_sound => (b"soun", track.rate),
        _ => (b"sbtl", TEXT_TIMESCALE),
    };
    Some(Description {
        handler: *handler,
        timescale,
        presentation: Presentation {
            flags: if is_enabled { ENABLED | IN_MOVIE } else { IN_MOVIE },
            alternate_group: if is_sound { 1 } else { 2 },
            volume: if is_sound { FULL_VOLUME } else { 0 },
            matrix: Matrix::IDENTITY,
            sides: [0; 2],
            language: language::pack(track.label.language),
        },
        entries: vec![coding::write(track)?],
        notes: label::write(&track.label),
    })
}
