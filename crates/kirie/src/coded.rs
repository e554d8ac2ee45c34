//! HEVC input, as a byte stream or in a container.

use std::io::{self, Read};
use std::iter;

use anyhow::{Context, Result, bail};
use kirie_io::{AccessUnit, Codec, Demuxer, Error, Input, Kind, OtherTrack, VideoTrack};

use crate::feed::Feed;

const CHUNK_LEN: usize = 64 << 10;

/// What one read gives.
pub enum Piece {
    /// Annex B bytes, cut anywhere.
    Bytes(Vec<u8>),
    Unit(AccessUnit),
    /// A damaged place in a container.
    Damage(Error),
}

/// A piece, and how far into the input it reaches.
pub type Placed = io::Result<(Piece, u64)>;

pub struct Coded {
    pub kind: Kind,
    /// What a container says.
    pub track: Option<VideoTrack>,
    pub other_tracks: Vec<OtherTrack>,
    /// In bytes, unless the input is a pipe.
    pub size: Option<u64>,
    pub pieces: Feed<Placed>,
}

pub fn is_container(kind: Kind) -> bool {
    matches!(kind, Kind::Mp4 | Kind::Matroska | Kind::TransportStream)
}

impl Coded {
    /// Unknown data is let through: it may be a stream whose start is damaged.
    pub fn open(input: Input, name: &str) -> Result<Self> {
        const HINT: &str = "`kirie encode` makes HEVC of it";
        let (kind, size) = (input.kind(), input.size());
        if matches!(kind, Kind::Hevc | Kind::Unknown) {
            return Ok(Self::byte_stream(input)?);
        }
        if !is_container(kind) {
            bail!("{name} is {kind}, not HEVC: {HINT}");
        }
        let demuxer = Demuxer::open(input).with_context(|| format!("{name} ({kind})"))?;
        match &demuxer.video().codec {
            Codec::Hevc => Ok(Self::contained(demuxer, kind, size)?),
            codec => bail!("{name} is {codec} in {kind}, not HEVC: {HINT}"),
        }
    }

    pub fn byte_stream(mut input: Input) -> io::Result<Self> {
        let (kind, size) = (input.kind(), input.size());
        let pieces = feed(size, move || {
            Ok(read_chunk(&mut input)?.map(|chunk| (Piece::Bytes(chunk), input.position())))
        })?;
        Ok(Self { kind, track: None, other_tracks: Vec::new(), size, pieces })
    }

    /// The HEVC track of a container of this `kind` and `size`.
    pub fn contained(mut demuxer: Demuxer, kind: Kind, size: Option<u64>) -> io::Result<Self> {
        let (track, other_tracks) = (Some(demuxer.video().clone()), demuxer.other_tracks().into());
        let pieces = feed(size, move || {
            let piece = match demuxer.read() {
                Ok(unit) => unit.map(Piece::Unit),
                Err(Error::Io(error)) => return Err(error),
                Err(damage) => Some(Piece::Damage(damage)),
            };
            Ok(piece.map(|piece| (piece, demuxer.position())))
        })?;
        Ok(Self { kind, track, other_tracks, size, pieces })
    }
}

fn feed(
    size: Option<u64>,
    mut read: impl FnMut() -> io::Result<Option<(Piece, u64)>> + Send + 'static,
) -> io::Result<Feed<Placed>> {
    let pieces = iter::from_fn(move || read().transpose());
    if size.is_some() { Ok(Feed::direct(pieces)) } else { Feed::live(pieces) }
}

/// Whatever one read gives, or `None` at the end.
fn read_chunk(input: &mut Input) -> io::Result<Option<Vec<u8>>> {
    let mut chunk = vec![0; CHUNK_LEN];
    let len = loop {
        match input.read(&mut chunk) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            outcome => break outcome?,
        }
    };
    chunk.truncate(len);
    Ok((len > 0).then_some(chunk))
}
