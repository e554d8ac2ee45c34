//! Writing a file: video as it comes, with the sound between.

use std::io::{Read, Seek, Write};

use kirie_bitstream::StreamLevel;
use kirie_picture::{Rational, Timestamp};

use super::layout::{Layout, Storage};
use super::packed::Packed;
use super::pictures::Pictures;
use super::tags::Notes;
use super::{chapters, outline};
use crate::container::contents::Supply;
use crate::container::muxer::WriteUnits;
use crate::container::time::Time;
use crate::{Audio, Container, Contents, Error, MuxOptions, Muxer, VideoInfo};

/// The tracks take turns this often in a second.
const TURNS_PER_SECOND: u32 = 2;
/// What the index takes: for a picture's size and delay, for a turn of one track, and for headers.
const ROOM_PER_PICTURE: f64 = 13.0;
const ROOM_PER_TURN: f64 = 20.0;
const ROOM_PER_TRACK: f64 = 1024.0;
const ROOM_PER_SECOND_OF_SOUND: f64 = 200.0;
/// A smaller index gets no room, since a short video is soon moved and spare room would show.
const MIN_ROOM: f64 = (16 << 10) as f64;
const MAX_ROOM: f64 = (64 << 20) as f64;
/// The movie's timescale is not made finer than this just to fit that of the sound.
const MAX_COMMON_TIMESCALE: u64 = 1 << 20;

/// How an MP4 file is written.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Mp4Options {
    /// Whether it is a QuickTime movie (`.mov`).
    pub quicktime: bool,
    /// About how many pictures there will be. A long video then gets room for its index early,
    /// which saves moving all data at the end. A number that is too high costs at most 1.6% in size.
    pub pictures: Option<u64>,
    /// The sound to copy. [`Muxer::finish`] keeps all of it, and [`Muxer::finish_early`] cuts it.
    pub audio: Option<Audio>,
}

impl Muxer {
    /// Writes MP4 into the empty `file`, as `hvc1` and with the index first.
    ///
    /// The data has to move for that. If `file` is not open for reading, as with
    /// [`File::create`](std::fs::File::create), a temporary file holds a copy of it meanwhile; if
    /// that fails too, the index comes last, with a notice.
    ///
    /// Times are kept exactly, down to ticks of 100 ns. Video that starts after 0 starts as late in
    /// the file.
    pub fn mp4(
        file: impl Read + Write + Seek + Send + 'static,
        video: &VideoInfo,
        options: Mp4Options,
    ) -> Self {
        let Mp4Options { quicktime, pictures, audio } = options;
        let container = if quicktime { Container::QuickTime } else { Container::Mp4 };
        let contents =
            audio.map(|audio| audio.0).filter(|all| !all.tracks.is_empty() || all.start.is_some());
        Self::plain(writer(
            Box::new(file),
            video,
            MuxOptions { container, pictures, contents, ..MuxOptions::default() },
        ))
    }
}

pub(in crate::container) fn writer(
    file: Box<dyn Storage>,
    video: &VideoInfo,
    options: MuxOptions,
) -> Box<dyn WriteUnits> {
    let out = Layout::new(file, options.container == Container::QuickTime);
    let packed = match &options.contents {
        Some(Contents { supply: Supply::Stream(_), tracks, .. }) => Packed::all(tracks),
        _ => Vec::new(),
    };
    Box::new(Writer {
        out,
        video: *video,
        options,
        pictures: None,
        packed,
        origin: Time::ZERO,
        next_turn: Time::ZERO,
    })
}

struct Writer {
    out: Layout,
    video: VideoInfo,
    options: MuxOptions,
    pictures: Option<Pictures>,
    /// The tracks from another kind of container. Those from MP4 stay in their source.
    packed: Vec<Packed>,
    /// The moment of the source at which the movie starts.
    origin: Time,
    next_turn: Time,
}

impl Writer {
    /// The bytes to leave for the index.
    fn room(&self) -> Option<u64> {
        let pictures = self.options.pictures?;
        let seconds = pictures as f64 / self.video.frame_rate.to_f64();
        let (others, for_sound) = match self.options.contents.as_ref().map(|all| &all.supply) {
            Some(Supply::Mp4(source)) => (
                source.tables.len(),
                source.tables.iter().map(|table| table.room_for(seconds)).sum(),
            ),
            _ => (self.packed.len(), self.packed.len() as f64 * seconds * ROOM_PER_SECOND_OF_SOUND),
        };
        let turns = (seconds * f64::from(TURNS_PER_SECOND)).min(pictures as f64);
        let for_tracks = (others + 1) as f64 * (ROOM_PER_TRACK + turns * ROOM_PER_TURN);
        let room = pictures as f64 * ROOM_PER_PICTURE + for_tracks + for_sound;
        (room >= MIN_ROOM).then_some(room.min(MAX_ROOM) as u64)
    }

    fn start(&mut self, unit: &[u8], shown: Timestamp) -> Result<Pictures, Error> {
        let pictures = Pictures::new(unit, shown.time_base)?;
        self.out.start(self.room())?;
        if let Some(contents) = &mut self.options.contents {
            self.origin = contents.origin(shown.into());
            if let (Supply::Mp4(source), Some(_)) = (&mut contents.supply, contents.start) {
                source.skip_to(self.origin);
            }
        }
        Ok(pictures)
    }

    /// Copies what starts before `end`, or else all that is left.
    fn copy(&mut self, end: Option<Time>) -> Result<(), Error> {
        let Self { options, packed, origin, out, .. } = self;
        match &mut options.contents {
            Some(Contents { supply: Supply::Mp4(source), .. }) => source.copy(end, out),
            Some(contents) => {
                let window = *origin..end.unwrap_or(Time::NEVER);
                Packed::each_packet(contents, &window, |index, packet| {
                    packed[index].write(packet, *origin, out)
                })
            }
            None => Ok(()),
        }
    }

    /// A timescale that suits the `video` and all copied tracks.
    fn movie_timescale(&self, video: u32) -> u32 {
        let others: Vec<_> = match self.options.contents.as_ref().map(|all| &all.supply) {
            Some(Supply::Mp4(source)) if !source.tables.is_empty() => source
                .tables
                .iter()
                .map(|table| table.description.timescale)
                .chain([source.movie_timescale])
                .collect(),
            _ => self.packed.iter().map(|track| track.description.timescale).collect(),
        };
        others.into_iter().rev().fold(video, common_timescale)
    }
}

impl WriteUnits for Writer {
    fn write(&mut self, unit: &[u8], shown: Timestamp, decoded: Timestamp) -> Result<(), Error> {
        if self.pictures.is_none() {
            self.pictures = Some(self.start(unit, shown)?);
        }
        let now = Time::from(decoded);
        let is_turn = now >= self.next_turn;
        if is_turn {
            // The sound trails the video, which may end at any picture.
            self.copy(Some(now))?;
            self.next_turn = now + Time::new(1, TURNS_PER_SECOND);
        }
        let pictures = self.pictures.as_mut().ok_or(Error::NoPictures)?;
        if is_turn {
            pictures.index.close_chunk();
        }
        pictures.write(unit, [shown, decoded], &mut self.out)
    }

    fn restate_level(&mut self, level: StreamLevel) -> Result<(), Error> {
        self.pictures.as_mut().ok_or(Error::NoPictures)?.packer.restate_level(level)
    }

    fn finish(mut self: Box<Self>, end: Option<Timestamp>, cuts_sound: bool) -> Result<(), Error> {
        let pictures =
            self.pictures.take().filter(|all| all.index.count > 0).ok_or(Error::NoPictures)?;
        let sound_end = end.map(Time::from).filter(|_| cuts_sound);
        self.copy(sound_end)?;
        let timescale = self.movie_timescale(pictures.timescale);
        let Self { mut out, video, options, packed, origin, .. } = *self;
        let (origin, end) =
            (origin.min(pictures.start()), pictures.end(&video, end.map(Time::from)));
        let (window, quicktime) =
            (origin..sound_end.unwrap_or(Time::NEVER), options.container == Container::QuickTime);
        let mut tracks =
            Vec::from_iter(pictures.outline((&video, &options), (origin, end), timescale));
        for mut track in packed {
            track.show_until(Time::NEVER, origin, &mut out)?;
            tracks.extend(track.outline(&window, timescale, quicktime));
        }
        let mut notes = Notes::default();
        if let Some(Contents { supply, metadata, .. }) = options.contents {
            if let Supply::Mp4(source) = supply {
                tracks.extend(source.outlines(&window, timescale, quicktime));
            }
            let chapters = metadata.chapters_in(&(origin..end));
            tracks.extend(chapters::track(&chapters, timescale, &mut out)?);
            notes = Notes::new(&metadata, &chapters);
        }
        Ok(out.finish(|base| outline::moov(&tracks, timescale, base, &notes))?)
    }

    fn bytes_written(&self) -> u64 {
        self.out.len
    }
}

/// A multiple of `timescale` that holds the ticks of `other` exactly, or else nearly.
fn common_timescale(timescale: u32, other: u32) -> u32 {
    let exact = Rational::new(other.max(1), timescale).reduced().numerator;
    let most = (MAX_COMMON_TIMESCALE / u64::from(timescale)).max(1) as u32;
    timescale * if exact <= most { exact } else { other.div_ceil(timescale).min(most) }
}
