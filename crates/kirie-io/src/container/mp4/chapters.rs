//! Chapters: as a track of text, which Apple's players read, and as Nero's `chpl` box.

use super::atom::Atom;
use super::compose::Composer;
use super::copied::Description;
use super::cursor::Cursor;
use super::edits::{self, Edit, EditList};
use super::file::File;
use super::index::{Index, MAX_DURATION};
use super::layout::MediaData;
use super::matrix::Matrix;
use super::movie::{IN_MOVIE, Movie, Presentation, Track};
use super::outline::Outline;
use super::sample_entry::SampleEntry;
use super::samples::{Run, Samples};
use super::table::Table;
use super::{language, timed_text};
use crate::container::carried::{Chapter, text};
use crate::container::time::Time;
use crate::{Error, TrackKind};

const MAX_CHAPTERS: usize = 10_000;
const TIMESCALE: u32 = 1000;
const NERO_TIMESCALE: u32 = 10_000_000;

/// The chapters, and the ID of the track that holds them.
pub(super) fn read(
    file: &mut File,
    movie: &Movie,
    tracks: &[Track<'_>],
) -> (Vec<Chapter>, Option<u32>) {
    let mut named = tracks.iter().flat_map(|track| track.references(b"chap")).take(tracks.len());
    let holder = named
        .find_map(|id| tracks.iter().find(|one| one.id == id && one.kind == TrackKind::Subtitles));
    let of_track = holder.and_then(|track| read_track(file, movie, track).ok());
    let listed = || read_list(movie.moov.atom().find(b"udta")?.find(b"chpl")?).ok();
    let mut chapters = of_track.filter(|all| !all.is_empty()).or_else(listed).unwrap_or_default();
    chapters.sort_by_key(|chapter| chapter.start);
    (chapters, holder.map(|track| track.id))
}

fn read_track(file: &mut File, movie: &Movie, track: &Track<'_>) -> Result<Vec<Chapter>, Error> {
    let samples = Samples::new(movie, track.id, Table::read(track.stbl)?)?;
    let mut cursor = Cursor::new(track.id, track.timescale, samples, edits::read(movie, track)?);
    let mut chapters = Vec::new();
    while chapters.len() < MAX_CHAPTERS
        && cursor.peek(file).is_some()
        && let Some(packet) = cursor.take(file)?
    {
        let (start, title) = (packet.time, timed_text::text(&packet.frames.concat()).0);
        chapters.push(Chapter { start, end: packet.duration.map(|all| start + all), title });
    }
    Ok(chapters)
}

fn read_list(mut chpl: Atom<'_>) -> Result<Vec<Chapter>, Error> {
    let (version, _) = chpl.version_and_flags()?;
    let (_, [count]) = (chpl.bytes(if version == 0 { 0 } else { 4 })?, chpl.array()?);
    let chapter = |_| {
        let (start, [len]) = (Time::new(chpl.u64()?, NERO_TIMESCALE), chpl.array()?);
        Ok(Chapter { start, end: None, title: text(chpl.bytes(len.into())?) })
    };
    (0..count).map(chapter).collect()
}

/// The `chpl` box, or nothing. It holds 255 chapters, with 255 bytes for each title.
pub(super) fn list(chapters: &[Chapter]) -> Vec<u8> {
    let (mut out, listed) = (Composer::default(), &chapters[..chapters.len().min(u8::MAX.into())]);
    if !listed.is_empty() {
        out.full(b"chpl", (1, 0), |out| {
            out.zeros(4).bytes(&[listed.len() as u8]);
            for Chapter { start, title, .. } in listed {
                let title = &title[..title.floor_char_boundary(u8::MAX.into())];
                out.time(1, start.ticks(NERO_TIMESCALE))
                    .bytes(&[title.len() as u8])
                    .bytes(title.as_bytes());
            }
        });
    }
    out.0
}

/// Writes the titles of `chapters`, which have their ends, and gives their track.
pub(super) fn track(
    chapters: &[Chapter],
    movie_timescale: u32,
    out: &mut impl MediaData,
) -> Result<Option<Outline>, Error> {
    /// Without this box, QuickTime takes text for Mac Roman.
    const IS_UTF_8: &[u8] = b"\0\0\0\x0cencd\0\0\x01\0";
    let mut index = Index::default();
    for Chapter { start, end, title } in chapters {
        let sample = [&timed_text::plain(title), IS_UTF_8].concat();
        let duration =
            (end.unwrap_or(*start) - *start).ticks(TIMESCALE).clamp(1, MAX_DURATION) as u32;
        let (offset, size, decoded) = (out.len(), sample.len() as u32, start.ticks(TIMESCALE));
        out.append(&sample)?;
        index.add(Run {
            offset,
            count: 1,
            size,
            decoded,
            duration,
            delay: 0,
            is_keyframe: true,
            entry: 1,
        })?;
    }
    let [start, end] = [index.start, index.end].map(|ticks| Time::new(ticks, TIMESCALE));
    let edits = EditList::new(
        &[Edit { start, from: Time::ZERO, to: end - start }],
        movie_timescale,
        TIMESCALE,
    );
    let description = Description {
        handler: *b"text",
        timescale: TIMESCALE,
        presentation: Presentation {
            flags: IN_MOVIE,
            alternate_group: 0,
            volume: 0,
            matrix: Matrix::IDENTITY,
            sides: [0; 2],
            language: language::UNDETERMINED,
        },
        entries: vec![SampleEntry::verbatim(timed_text::entry(b"text"))],
        notes: Vec::new(),
    };
    Ok(edits.map(|edits| Outline {
        index,
        holds_chapters: true,
        ..description.outline(edits, false)
    }))
}
