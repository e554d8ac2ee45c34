//! A track that is copied, and its packets.

use super::{aac, frames};
use crate::container::mp4::Description;
use crate::container::time::Time;
use crate::{Error, OtherTrack};

/// The codec of a track, with what its decoder needs before the first packet.
#[derive(Debug, Clone, PartialEq)]
pub enum Coding {
    /// With its `AudioSpecificConfig`.
    Aac(Vec<u8>),
    /// MPEG-1 or MPEG-2 sound of any layer.
    Mpeg,
    Ac3,
    Eac3,
    Dts,
    TrueHd,
    /// With its `OpusHead`.
    Opus(Vec<u8>),
    /// With its metadata blocks.
    Flac(Vec<u8>),
    /// With its `ALACSpecificConfig`.
    Alac(Vec<u8>),
    Pcm(Pcm),
    /// Text in UTF-8, with tags such as `<i>`.
    SubRip,
    /// The text samples of 3GPP TS 26.245.
    TimedText,
    Pgs,
    /// With the page numbers and the type of each language.
    DvbSubtitles(Vec<u8>),
    /// Only its own kind of container can hold it.
    Other,
}

/// Samples of 8 bits are unsigned, and all other integers signed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pcm {
    pub bits: u8,
    pub is_float: bool,
    pub is_big_endian: bool,
}

/// What a track is for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    Forced,
    HearingImpaired,
    VisuallyImpaired,
    Commentary,
    Original,
}

/// What a player's menu shows of a track.
#[derive(Debug, Clone, PartialEq)]
pub struct Label {
    /// Three letters of ISO 639-2.
    pub language: [u8; 3],
    pub name: String,
    pub is_default: bool,
    pub roles: Vec<Role>,
}

impl Default for Label {
    fn default() -> Self {
        Self { language: *b"und", name: String::new(), is_default: true, roles: Vec::new() }
    }
}

impl Label {
    /// Takes the language at the start of `code`, if that is three letters.
    pub fn set_language(&mut self, code: &[u8]) {
        let letters =
            code.first_chunk::<3>().filter(|code| code.iter().all(u8::is_ascii_alphabetic));
        self.language =
            letters.map_or(*b"und", |code| code.map(|letter| letter.to_ascii_lowercase()));
    }
}

/// How a track's own container describes it. A file of the same kind gets that unchanged.
#[derive(Debug, Clone)]
pub enum Native {
    None,
    /// The elements of the track's entry, without its number and its encodings.
    Matroska {
        uid: u64,
        elements: Vec<u8>,
    },
    Mp4(Box<Description>),
}

#[derive(Debug, Clone)]
pub struct Track {
    pub listing: OtherTrack,
    pub coding: Coding,
    /// For sound, the samples in a second and the channels.
    pub rate: u32,
    pub channels: u16,
    pub label: Label,
    /// The sound at the start that only primes the decoder, and is not heard.
    pub delay: Time,
    /// Empty until it is known.
    pub first_frame: Vec<u8>,
    pub native: Native,
}

impl Track {
    pub fn new(listing: OtherTrack, coding: Coding) -> Self {
        let (rate, channels, label, delay, first_frame) = Default::default();
        Self { listing, coding, rate, channels, label, delay, first_frame, native: Native::None }
    }

    /// Takes the first frame, whose header knows better than the container.
    pub fn learn(&mut self, frame: &[u8]) {
        self.first_frame = frame.to_vec();
        let told = match &self.coding {
            Coding::Aac(config) => aac::Config::parse(config).map(|aac| (aac.rate, aac.channels)),
            coding => frames::header(coding, frame).map(|frame| (frame.rate, frame.channels)),
        };
        // The frames of these tell only of a core, which extensions may widen.
        let has_core = matches!(self.coding, Coding::Aac(_) | Coding::Eac3 | Coding::Dts);
        if let Some((rate, channels)) = told.filter(|&(rate, _)| rate > 0) {
            self.rate = rate;
            self.channels =
                if has_core && channels != 1 { channels.max(self.channels) } else { channels };
        }
    }
}

/// One frame of a track, or several that follow each other.
#[derive(Debug, Clone, Default)]
pub struct Packet {
    /// The number of its track.
    pub track: u64,
    /// When it is heard or shown, on the clock of the video.
    pub time: Time,
    pub duration: Option<Time>,
    pub frames: Vec<Vec<u8>>,
    /// Whether it cannot be decoded without earlier ones.
    pub depends: bool,
    /// Further elements of its group in Matroska.
    pub additions: Vec<u8>,
}

impl Packet {
    pub fn new(track: u64, time: Time, data: Vec<u8>) -> Self {
        Self { track, time, frames: vec![data], ..Self::default() }
    }

    /// A packet for each frame, if their times are known. A part of the video can then be cut exactly.
    pub fn unlaced(mut self) -> Vec<Self> {
        const FINE: u32 = 1_000_000_000;
        let count = self.frames.len() as i64;
        let Some(all) = self.duration.filter(|_| count > 1 && self.additions.is_empty()) else {
            return vec![self];
        };
        let (frames, each) = (std::mem::take(&mut self.frames), all.ticks(FINE) / count);
        let packet = |(frame, index)| Self {
            time: self.time + Time::new(each * index, FINE),
            duration: Some(Time::new(each, FINE)),
            frames: vec![frame],
            ..self.clone()
        };
        frames.into_iter().zip(0..count).map(packet).collect()
    }

    pub fn len(&self) -> usize {
        self.frames.iter().map(Vec::len).sum()
    }
}

/// Gives packets in the order of the file. It goes on behind damage, which gets a warning.
pub trait ReadPackets: Send {
    fn next(&mut self) -> Result<Option<Packet>, Error>;
    /// Passes over the packets of a track from now on.
    fn ignore(&mut self, track: u64);
}
