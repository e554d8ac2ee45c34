//! Small streams to play back, and all that a decoder makes of them, errors included.

use std::iter;

use kirie_bitstream::{NalHeader, NalType, nal_units, unescape, write_nal};
use kirie_decoder::{Decoder, Error, Threads};
use kirie_encoder::{Config, Packet, Preset, RateMode, Tune};
use kirie_picture::{Chroma, Format, Picture, Rational};

use crate::clip::Clip;
use crate::codec::{decoder, encode};

/// Two rows of three CTUs, with the last of each cut by the border.
pub const FORMAT: Format = Format::new(136, 72, Chroma::Yuv420, 8);
pub const KEYINT: usize = 8;
pub const PICTURES: usize = 20;

pub fn packets(format: Format, adjust: impl FnOnce(&mut Config)) -> Vec<Packet> {
    let mut config = Config::new(format, Rational::new(25, 1));
    (config.preset, config.rate, config.keyint) = (Preset::Fast, RateMode::Qp(32), KEYINT as u32);
    (config.hash, config.reconstruction, config.threads) = (true, true, Threads::Count(1));
    adjust(&mut config);
    encode(&config, &Clip::moving(format, PICTURES).pictures())
}

/// B pictures and open keyframes.
pub fn reordered() -> Vec<Packet> {
    packets(FORMAT, |config| config.bframes = Some(3))
}

/// Each picture predicts from those before it.
pub fn live() -> Vec<Packet> {
    packets(FORMAT, |config| config.tune = Tune::ZeroLatency)
}

/// The place of the second keyframe in decoding order.
pub fn second_keyframe(packets: &[Packet]) -> usize {
    1 + packets[1..].iter().position(|packet| packet.keyframe).unwrap()
}

/// A NAL unit that a test can change.
#[derive(Clone)]
pub struct Unit {
    pub header: NalHeader,
    pub rbsp: Vec<u8>,
}

impl Unit {
    pub fn end_of_sequence() -> Self {
        Self { header: NalHeader::new(NalType::EOS), rbsp: Vec::new() }
    }
}

pub fn units(packets: &[Packet]) -> Vec<Unit> {
    let unit = |bytes: &[u8]| {
        let mut rbsp = Vec::new();
        unescape(&bytes[NalHeader::LEN..], &mut rbsp);
        Unit { header: NalHeader::parse(bytes).unwrap(), rbsp }
    };
    packets.iter().flat_map(|packet| nal_units(&packet.data)).map(unit).collect()
}

pub fn first_of(units: &mut [Unit], is_wanted: impl Fn(NalType) -> bool) -> &mut Unit {
    units.iter_mut().find(|unit| is_wanted(unit.header.kind)).unwrap()
}

pub fn joined(units: &[Unit]) -> Vec<u8> {
    let mut stream = Vec::new();
    units.iter().for_each(|unit| write_nal(&mut stream, unit.header, &unit.rbsp, true));
    stream
}

/// What came out of a decoder.
#[derive(Default)]
pub struct Playback {
    pub pictures: Vec<Picture>,
    pub errors: Vec<Error>,
    /// For each error, the number of pictures that came before it.
    pub error_places: Vec<usize>,
}

impl Playback {
    /// A whole stream on one thread.
    pub fn of(stream: &[u8]) -> Self {
        Self::by(&mut decoder(Threads::Count(1)), [stream])
    }

    /// Pulls after each chunk, and then ends the stream.
    pub fn by<'a>(decoder: &mut Decoder, chunks: impl IntoIterator<Item = &'a [u8]>) -> Self {
        let mut playback = Self::default();
        for chunk in chunks {
            decoder.push(chunk);
            playback.pull_from(decoder);
        }
        decoder.finish();
        playback.pull_from(decoder);
        playback
    }

    pub fn pull_from(&mut self, decoder: &mut Decoder) {
        for outcome in iter::from_fn(|| decoder.pull().transpose()) {
            match outcome {
                Ok(picture) => self.pictures.push(picture),
                Err(error) => {
                    self.errors.push(error);
                    self.error_places.push(self.pictures.len());
                }
            }
        }
    }

    /// The places of the pictures that are marked as damaged.
    pub fn damaged(&self) -> Vec<usize> {
        (0..self.pictures.len()).filter(|&place| self.pictures[place].damaged).collect()
    }

    /// The pictures, of which none may be damaged, with no error among them.
    #[track_caller]
    pub fn clean(self) -> Vec<Picture> {
        assert_eq!((&self.errors, self.damaged()), (&vec![], vec![]));
        self.pictures
    }
}
