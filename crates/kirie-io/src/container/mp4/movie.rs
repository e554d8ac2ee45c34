//! The `moov` box and its list of tracks.

use super::atom::{Atom, Code};
use super::codec;
use super::file::{File, Loaded};
use super::matrix::Matrix;
use crate::container::time::Time;
use crate::{Error, OtherTrack, TrackKind};

/// Enough for the index of two days of video at 60 pictures a second.
const MAX_INDEX_LEN: u64 = 256 << 20;
const MAX_TRACKS: usize = 1024;
// The flags of `tkhd`.
pub(super) const ENABLED: u32 = 1;
pub(super) const IN_MOVIE: u32 = 2;

/// The index of a file.
#[derive(Debug)]
pub(super) struct Movie {
    pub moov: Loaded,
    /// The ticks in a second, for the durations of edits.
    pub timescale: u32,
    /// In seconds since 1904, or 0.
    pub created: u64,
    pub duration: Time,
    pub matrix: Matrix,
}

impl Movie {
    pub fn read(file: &mut File) -> Result<Self, Error> {
        let moov = find_index(file)?;
        if moov.atom().find(b"cmov").is_some() {
            return Err(Error::Unsupported { feature: "a compressed QuickTime index".into() });
        }
        if moov.atom().all(b"trak").count() > MAX_TRACKS {
            let feature = format!("a file of more than {MAX_TRACKS} tracks");
            return Err(Error::Unsupported { feature });
        }
        let mut header = moov.atom().require(b"mvhd")?;
        let (created, timescale, duration) = read_clock(&mut header)?;
        // The rate, the volume and reserved bytes.
        header.bytes(16)?;
        let matrix = Matrix::read(&mut header)?;
        Ok(Self { moov, timescale, created, duration: Time::new(duration, timescale), matrix })
    }

    pub fn tracks(&self) -> impl Iterator<Item = Result<Track<'_>, Error>> {
        self.moov.atom().all(b"trak").map(Track::read)
    }

    /// The box that announces fragments.
    pub fn extends(&self) -> Option<Atom<'_>> {
        self.moov.atom().find(b"mvex")
    }
}

fn find_index(file: &mut File) -> Result<Loaded, Error> {
    let (mut offset, mut has_items, mut has_media) = (0, false, false);
    loop {
        let extent = match file.extent_at(offset) {
            Ok(Some(extent)) => extent,
            Ok(None) | Err(Error::Malformed { .. }) => break,
            Err(error) => return Err(error),
        };
        match &extent.code {
            b"moov" => return file.load(extent, MAX_INDEX_LEN),
            b"meta" => has_items |= !has_media,
            b"mdat" | b"moof" => has_media = true,
            _ => {}
        }
        offset = extent.end;
    }
    if has_items {
        return Err(Error::Unsupported { feature: "a HEIF still image (HEIC or AVIF)".into() });
    }
    let problem = "the file has no index (moov box): it is cut off, or its recording was not \
                   finished, or it is a segment without its start";
    Err(Error::Malformed { offset: offset.min(file.size), problem: problem.into() })
}

/// Reads the date, the timescale and the duration in `mvhd` or `mdhd`.
fn read_clock(header: &mut Atom<'_>) -> Result<(u64, u32, u64), Error> {
    let (version, _) = header.version_and_flags()?;
    let (created, _changed) = (header.time(version)?, header.time(version)?);
    Ok((created, header.u32()?, header.time(version)?))
}

/// What `tkhd` and `mdhd` say of how a track is played.
#[derive(Debug, Clone, Copy)]
pub(super) struct Presentation {
    /// Enabled, in the movie, in the preview.
    pub flags: u32,
    /// A player takes one track out of each group.
    pub alternate_group: u16,
    pub volume: u16,
    pub matrix: Matrix,
    /// The width and the height on the screen, in 1/65536.
    pub sides: [u32; 2],
    pub language: u16,
}

/// A `trak` box.
#[derive(Debug, Clone, Copy)]
pub(super) struct Track<'a> {
    pub id: u32,
    pub handler: Code,
    pub kind: TrackKind,
    pub presentation: Presentation,
    /// The ticks in a second, for the times of samples.
    pub timescale: u32,
    pub trak: Atom<'a>,
    pub stbl: Atom<'a>,
    minf: Atom<'a>,
    /// The version of `stsd`, and its entries.
    pub entry_version: u8,
    entries: Atom<'a>,
}

impl<'a> Track<'a> {
    fn read(trak: Atom<'a>) -> Result<Self, Error> {
        let mut header = trak.require(b"tkhd")?;
        let (version, flags) = header.version_and_flags()?;
        let _dates = (header.time(version)?, header.time(version)?);
        let id = header.u32()?;
        let _duration_and_layer = (header.u32()?, header.time(version)?, header.bytes(10)?);
        let (alternate_group, volume, _reserved) = (header.u16()?, header.u16()?, header.u16()?);
        let matrix = Matrix::read(&mut header)?;
        let sides = [header.u32().unwrap_or(0), header.u32().unwrap_or(0)];

        let media = trak.require(b"mdia")?;
        let mut header = media.require(b"mdhd")?;
        let ((_, timescale, _), language) = (read_clock(&mut header)?, header.u16()?);
        if timescale == 0 {
            return Err(header.fault("has a timescale of 0"));
        }
        let mut handler = media.require(b"hdlr")?;
        handler.bytes(8)?;
        let handler = handler.array()?;
        let kind = kind_of(&handler);

        let minf = media.require(b"minf")?;
        let stbl = minf.require(b"stbl")?;
        let mut entries = stbl.require(b"stsd")?;
        let ((entry_version, _), _count) = (entries.version_and_flags()?, entries.u32()?);
        let presentation = Presentation { flags, alternate_group, volume, matrix, sides, language };
        Ok(Self {
            id,
            handler,
            kind,
            presentation,
            timescale,
            trak,
            stbl,
            minf,
            entry_version,
            entries,
        })
    }

    /// The descriptions of the samples. Most tracks have one.
    pub fn entries(&self) -> impl Iterator<Item = Atom<'a>> + use<'a> {
        self.entries.children()
    }

    pub fn first_entry(&self) -> Result<Atom<'a>, Error> {
        self.entries().next().ok_or_else(|| self.entries.fault("is empty"))
    }

    /// The IDs of the tracks that this one refers to in a `role` (8.3.3).
    pub fn references(&self, role: &'static Code) -> impl Iterator<Item = u32> + use<'a> {
        let lists = self.trak.all(b"tref").flat_map(move |tref| tref.all(role));
        lists.flat_map(|list| list.body.as_chunks().0).map(|&id| u32::from_be_bytes(id))
    }

    /// Whether the samples are in another file (8.7.2).
    pub fn is_external(&self) -> bool {
        const SELF_CONTAINED: u8 = 1;
        let Some(mut places) = self.minf.find(b"dinf").and_then(|dinf| dinf.find(b"dref")) else {
            return false;
        };
        let names_a_file = |place: Atom<'_>| matches!(place.body, [_, _, _, flags, _, _, ..] if flags & SELF_CONTAINED == 0);
        places.bytes(8).is_ok() && places.children().any(names_a_file)
    }

    pub fn listing(&self) -> OtherTrack {
        let codec = self.entries().next().map_or_else(|| "empty".into(), codec::name);
        OtherTrack { number: self.id.into(), kind: self.kind, codec }
    }
}

fn kind_of(handler: &Code) -> TrackKind {
    match handler {
        b"vide" | b"pict" | b"auxv" => TrackKind::Video,
        b"soun" => TrackKind::Audio,
        b"sbtl" | b"subt" | b"subp" | b"text" | b"clcp" => TrackKind::Subtitles,
        _ => TrackKind::Data,
    }
}
