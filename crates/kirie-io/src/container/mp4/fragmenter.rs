//! Writing a fragmented file (8.8). It is whole after each fragment.

use std::io::{SeekFrom, Write};
use std::time::Duration;

use kirie_bitstream::StreamLevel;
use kirie_picture::Timestamp;

use super::compose::Composer;
use super::edits::EditList;
use super::index::Index;
use super::layout::Storage;
use super::outline;
use super::packed::Packed;
use super::pictures::Pictures;
use super::tags::Notes;
use crate::container::muxer::WriteUnits;
use crate::container::time::Time;
use crate::{AccessUnit, Container, Error, MuxOptions, VideoInfo};

/// A fragment is held in memory until it is whole.
const MAX_FRAGMENT_LEN: usize = 1 << 30;

pub(in crate::container) fn fragmenter(
    file: Box<dyn Storage>,
    video: &VideoInfo,
    options: MuxOptions,
    length: Duration,
) -> Box<dyn WriteUnits> {
    let others = options.contents.as_ref().map_or(Vec::new(), |all| Packed::all(&all.tracks));
    let others = others.into_iter().map(|track| (track, Vec::new())).collect();
    let (video, length) = (*video, length.into());
    Box::new(Fragmenter {
        file,
        video,
        options,
        length,
        others,
        movie: None,
        fragments: 0,
        written: 0,
    })
}

struct Fragmenter {
    file: Box<dyn Storage>,
    video: VideoInfo,
    options: MuxOptions,
    length: Time,
    /// The copied tracks, each with its data for the next fragment.
    others: Vec<(Packed, Vec<u8>)>,
    /// It is there from the first picture on.
    movie: Option<Movie>,
    fragments: u32,
    written: u64,
}

struct Movie {
    pictures: Pictures,
    data: Vec<u8>,
    /// The moment of the source at which the movie starts, and that at which the video's samples count from 0.
    origin: Time,
    video_origin: Time,
    /// When the first picture is shown, and how many lengths of a fragment have passed since.
    first: Time,
    lengths: i64,
    /// The start of the file as it was written.
    head: Vec<u8>,
}

impl Fragmenter {
    fn start(&mut self, unit: &[u8], shown: Timestamp, decoded: Timestamp) -> Result<Movie, Error> {
        let (pictures, first) = (Pictures::new(unit, shown.time_base)?, Time::from(shown));
        let origin = self.options.contents.as_ref().map_or(first, |all| all.origin(first));
        let (video_origin, data) = (origin.min(decoded.into()), Vec::new());
        let mut movie =
            Movie { pictures, data, origin, video_origin, first, lengths: 0, head: Vec::new() };
        movie.head = self.head(&movie);
        self.put(&movie.head)?;
        Ok(movie)
    }

    fn head(&self, movie: &Movie) -> Vec<u8> {
        let (quicktime, timescale) =
            (self.options.container == Container::QuickTime, movie.pictures.timescale);
        // A CMAF track has its file to itself.
        let brands: &[u8] = match (quicktime, self.others.is_empty()) {
            (true, _) => b"qt  \0\0\0\0qt  ",
            (false, true) => b"iso6\0\0\0\0iso6cmfcmp41",
            (false, false) => b"iso6\0\0\0\0iso6mp41",
        };
        let edits = EditList::open_from((movie.origin - movie.video_origin).ticks(timescale));
        let mut tracks =
            vec![movie.pictures.description(&self.video, &self.options).outline(edits, quicktime)];
        tracks.extend(self.others.iter().map(|(track, _)| {
            track
                .description
                .clone()
                .outline(EditList::open_from(track.ticks(track.delay)), quicktime)
        }));
        let about = self.options.contents.as_ref().map(|all| &all.metadata);
        let notes =
            about.map(|about| Notes::new(about, &about.chapters_in(&(movie.origin..Time::NEVER))));
        let mut notes = notes.unwrap_or_default();
        let extends = Composer::collect(|out| {
            out.atom(b"mvex", |out| {
                for id in 1..=tracks.len() as u32 {
                    out.full(b"trex", (0, 0), |out| _ = out.words([id, 1, 0, 0, 0]));
                }
            });
        });
        notes.in_movie.splice(..0, extends);
        Composer::collect(|out| {
            _ = out.leaf(b"ftyp", brands).bytes(&outline::moov(&tracks, timescale, 0, &notes))
        })
    }

    fn put(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.file.write_all(bytes)?;
        self.written += bytes.len() as u64;
        Ok(self.file.flush()?)
    }

    /// Writes the pictures that wait, with all else that starts before `limit`.
    fn flush(&mut self, movie: &mut Movie, limit: Time) -> Result<(), Error> {
        let origin = movie.origin;
        if let Some(contents) = &mut self.options.contents {
            Packed::each_packet(contents, &(origin..limit), |index, packet| {
                let (track, data) = &mut self.others[index];
                track.write(packet, origin, data).and_then(|()| check_len(data))
            })?;
        }
        let zero = movie.video_origin.ticks(movie.pictures.timescale);
        let mut parts = vec![(
            std::mem::take(&mut movie.pictures.index),
            zero,
            std::mem::take(&mut movie.data),
        )];
        for (track, data) in &mut self.others {
            track.show_until(limit, origin, data)?;
            parts.push((
                std::mem::take(&mut track.index),
                track.ticks(origin - track.delay),
                std::mem::take(data),
            ));
        }
        self.fragments += 1;
        let len = fragment_head(self.fragments, &parts, 0).len();
        let mut bytes = fragment_head(self.fragments, &parts, len);
        parts.into_iter().for_each(|(.., data)| bytes.extend(data));
        self.put(&bytes)
    }
}

fn check_len(data: &[u8]) -> Result<(), Error> {
    let too_long =
        || Error::Unsupported { feature: format!("a fragment of over {MAX_FRAGMENT_LEN} bytes") };
    (data.len() <= MAX_FRAGMENT_LEN).then_some(()).ok_or_else(too_long)
}

/// `moof` and the header of `mdat`, which together have `len` bytes. Each part has the tick at which its track counts from 0.
fn fragment_head(number: u32, parts: &[(Index, i64, Vec<u8>)], len: usize) -> Vec<u8> {
    let mut offset = len;
    let mut out = Composer::default();
    out.atom(b"moof", |out| {
        out.full(b"mfhd", (0, 0), |out| _ = out.u32(number));
        for ((index, zero, data), id) in
            parts.iter().zip(1..).filter(|((index, ..), _)| index.count > 0)
        {
            out.atom(b"traf", |out| index.write_fragment(out, id, *zero, offset as u32));
            offset += data.len();
        }
    });
    out.u32((offset - len + 8) as u32).bytes(b"mdat");
    out.0
}

impl WriteUnits for Fragmenter {
    fn write(&mut self, unit: &[u8], shown: Timestamp, decoded: Timestamp) -> Result<(), Error> {
        const FINE: u32 = 1_000_000;
        let mut movie = match self.movie.take() {
            Some(movie) => movie,
            None => self.start(unit, shown, decoded)?,
        };
        // Matroska rounds times to milliseconds.
        let lengths = (Time::from(shown) - movie.first + Time::millis(1)).ticks(FINE)
            / self.length.ticks(FINE).max(1);
        let mut outcome = Ok(());
        if movie.pictures.index.count == 0 {
            movie.lengths = lengths;
        } else if lengths > movie.lengths && AccessUnit::starts_afresh(unit) {
            movie.lengths = lengths;
            movie.pictures.index.end_at(Time::from(decoded).ticks(movie.pictures.timescale));
            outcome = self.flush(&mut movie, shown.into());
        }
        let Movie { pictures, data, .. } = self.movie.insert(movie);
        outcome
            .and_then(|()| pictures.write(unit, [shown, decoded], data))
            .and_then(|()| check_len(data))
    }

    fn restate_level(&mut self, level: StreamLevel) -> Result<(), Error> {
        self.movie.as_mut().ok_or(Error::NoPictures)?.pictures.packer.restate_level(level)
    }

    fn finish(mut self: Box<Self>, end: Option<Timestamp>, cuts_sound: bool) -> Result<(), Error> {
        let mut movie = self
            .movie
            .take()
            .filter(|movie| movie.pictures.index.count > 0)
            .ok_or(Error::NoPictures)?;
        let end = movie.pictures.end(&self.video, end.map(Time::from));
        let shown_until = end.ticks(movie.pictures.timescale) - movie.pictures.first_delay;
        movie.pictures.index.end_at(shown_until);
        self.flush(&mut movie, if cuts_sound { end } else { Time::NEVER })?;
        let head = self.head(&movie);
        if head == movie.head {
            return Ok(());
        }
        if head.len() == movie.head.len() && self.file.seek(SeekFrom::Start(0)).is_ok() {
            return self.put(&head);
        }
        tracing::warn!(
            "the stream needs a higher level than its header states, which a pipe cannot take back"
        );
        Ok(())
    }

    fn bytes_written(&self) -> u64 {
        self.written + self.movie.as_ref().map_or(0, |movie| movie.data.len() as u64)
    }
}
