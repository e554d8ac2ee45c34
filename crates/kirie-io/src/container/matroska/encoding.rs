//! Tracks that are stored compressed (RFC 9559, section 5.1.4.1.31).

use std::borrow::Cow;

use kirie_bitstream::NalSplitter;
use miniz_oxide::inflate::decompress_to_vec_zlib_with_limit;

use super::ebml::Element;
use super::{id, malformed};
use crate::Error;

/// What was done to each frame of a track.
#[derive(Clone, Default, PartialEq)]
pub enum Encoding {
    #[default]
    Plain,
    /// These bytes were taken from its start.
    Stripped(Vec<u8>),
    Zlib,
}

impl Encoding {
    /// That of the frames of a track's `entry`, and its `CodecPrivate` as it was before any.
    pub fn read(entry: Element) -> Result<(Self, Option<Vec<u8>>), Error> {
        const FRAMES: u64 = 1;
        const PRIVATE_DATA: u64 = 2;
        let (mut of_frames, mut of_private) = Default::default();
        let encodings = entry.child(id::CONTENT_ENCODINGS).unwrap_or_default();
        for (index, element) in encodings.all(id::CONTENT_ENCODING).enumerate() {
            let encoding = Self::of(element)?;
            if index > 0 {
                return Err(unsupported("that is compressed twice"));
            }
            let scope = element.unsigned(id::CONTENT_ENCODING_SCOPE).unwrap_or(FRAMES);
            [of_frames, of_private] = [FRAMES, PRIVATE_DATA]
                .map(|part| if scope & part != 0 { encoding.clone() } else { Self::Plain });
        }
        let private = entry
            .child(id::CODEC_PRIVATE)
            .map(|data| Self::undo(&of_private, data.body, data.offset));
        Ok((of_frames, private.transpose()?.map(Cow::into_owned)))
    }

    fn of(encoding: Element) -> Result<Self, Error> {
        /// More than frames can have in common. It keeps a tiny block from growing into a huge one.
        const MAX_STRIPPED_LEN: usize = 256;
        if encoding.unsigned(id::CONTENT_ENCODING_TYPE).unwrap_or(0) != 0 {
            return Err(unsupported("with encryption"));
        }
        let compression = encoding.child(id::CONTENT_COMPRESSION).unwrap_or_default();
        let bytes = compression.child(id::CONTENT_COMP_SETTINGS).unwrap_or_default().body;
        Err(match compression.unsigned(id::CONTENT_COMP_ALGO).unwrap_or(0) {
            0 => return Ok(Self::Zlib),
            1 => unsupported("with bzip2 compression"),
            2 => unsupported("with LZO compression"),
            3 if bytes.is_empty() => return Ok(Self::Plain),
            3 if bytes.len() <= MAX_STRIPPED_LEN => return Ok(Self::Stripped(bytes.to_vec())),
            3 => unsupported(&format!("with {} bytes stripped from each frame", bytes.len())),
            other => unsupported(&format!("with compression method {other}")),
        })
    }

    /// The frame that is `stored` at `offset`.
    pub fn undo<'a>(&self, stored: &'a [u8], offset: u64) -> Result<Cow<'a, [u8]>, Error> {
        Ok(match self {
            Self::Plain => stored.into(),
            Self::Stripped(start) => [start, stored].concat().into(),
            Self::Zlib => decompress_to_vec_zlib_with_limit(stored, NalSplitter::MAX_UNIT_LEN)
                .map_err(|_| {
                    malformed(offset, "data that is compressed with zlib is damaged or too long")
                })?
                .into(),
        })
    }
}

fn unsupported(trait_of_track: &str) -> Error {
    Error::Unsupported { feature: format!("a Matroska video track {trait_of_track}") }
}
