//! Cutting the PES packets of sound and subtitles into the packets that other containers store.

use std::collections::VecDeque;

use tracing::warn;

use super::codecs::descriptor;
use super::tables::Stream;
use crate::TrackKind;
use crate::container::carried::frames::{self, Frame};
use crate::container::carried::{Coding, Packet, Pcm, Role, Track, aac};
use crate::container::time::Time;

// The tags of descriptors.
const LANGUAGE: u8 = 0x0a;
const SUBTITLING: u8 = 0x59;
const EXTENSION: u8 = 0x7f;
/// No header of a frame needs more bytes, and no packet has more.
const MAX_HEADER_LEN: usize = 16;
const MAX_PACKET_LEN: usize = 8 << 20;
const OPUS_RATE: u32 = 48000;

#[derive(Clone, Copy, PartialEq)]
enum Framing {
    /// Frames with the headers of their codec, which stay.
    Own,
    Adts,
    Loas,
    /// ETSI's draft for Opus puts a control header before each packet.
    Opus,
    BluRayPcm,
    DvbSubtitles,
    Pgs,
}

pub struct Framer {
    pub track: Track,
    framing: Framing,
    /// The start of a frame that is not whole.
    rest: Vec<u8>,
    /// When the next frame starts.
    time: Option<Time>,
    is_in_step: bool,
    /// The latest packet, which a further frame may extend.
    held: Option<Packet>,
    has_warned: bool,
}

impl Framer {
    /// `None` if the stream is no sound or subtitles that another container can hold.
    pub fn new(stream: &Stream) -> Option<Self> {
        let (descriptors, subtitling) =
            (&stream.descriptors, descriptor(&stream.descriptors, SUBTITLING));
        let (framing, coding) = match (&*stream.codec, stream.stream_type) {
            ("AAC", 0x0f) => (Framing::Adts, Coding::Aac(Vec::new())),
            ("AAC", 0x11) => (Framing::Loas, Coding::Aac(Vec::new())),
            ("MPEG audio", _) => (Framing::Own, Coding::Mpeg),
            ("AC-3", _) => (Framing::Own, Coding::Ac3),
            ("E-AC-3", _) => (Framing::Own, Coding::Eac3),
            ("DTS", _) => (Framing::Own, Coding::Dts),
            ("Opus", _) => {
                (Framing::Opus, Coding::Opus(opus_head(descriptor(descriptors, EXTENSION)?)?))
            }
            ("PCM", 0x80) => (Framing::BluRayPcm, Coding::Other),
            ("PGS", _) => (Framing::Pgs, Coding::Pgs),
            ("DVB subtitles", _) => {
                // ETSI EN 300 468, 6.2.41: a language, a type and two page numbers.
                let pages = subtitling?
                    .as_chunks()
                    .0
                    .iter()
                    .flat_map(|&[_, _, _, kind, a, b, c, d]| [a, b, c, d, kind]);
                (Framing::DvbSubtitles, Coding::DvbSubtitles(pages.collect()))
            }
            _ => return None,
        };
        let mut track = Track::new(stream.listing(), coding);
        let language = descriptor(descriptors, LANGUAGE);
        track.label.set_language(language.or(subtitling).unwrap_or_default());
        track.label.is_default = false;
        track.label.roles.extend(match (language, subtitling) {
            (Some([_, _, _, 2, ..]), _) | (_, Some([_, _, _, 0x20..=0x25, ..])) => {
                Some(Role::HearingImpaired)
            }
            (Some([_, _, _, 3, ..]), _) => Some(Role::VisuallyImpaired),
            _ => None,
        });
        let (rest, time, is_in_step, held, has_warned) = Default::default();
        Some(Self { track, framing, rest, time, is_in_step, held, has_warned })
    }

    /// Whether [`Self::track`] has all that a container must say of it.
    pub fn is_known(&self) -> bool {
        self.track.listing.kind == TrackKind::Subtitles || self.track.rate > 0
    }

    /// Whether it was asked before. A track gets one warning.
    pub fn has_warned(&mut self) -> bool {
        std::mem::replace(&mut self.has_warned, true)
    }

    /// Takes the `data` of a PES packet, in which the first frame starts at `time`.
    pub fn push(
        &mut self,
        time: Option<Time>,
        data: &[u8],
        follows_loss: bool,
        ready: &mut VecDeque<Packet>,
    ) {
        if follows_loss {
            (self.rest, self.time, self.is_in_step) = Default::default();
        }
        match (self.framing, data) {
            // ETSI EN 300 743, 7.1: Matroska stores the segments alone.
            (Framing::DvbSubtitles, [0x20, 0, segments @ .., 0xff]) => {
                ready.extend(time.map(|time| self.packet(time, segments.to_vec())));
            }
            (Framing::BluRayPcm, &[_, _, layout, depth, ref samples @ ..]) => {
                let is_known = self.learn_pcm(layout, depth).is_some();
                ready.extend(
                    time.filter(|_| is_known).map(|time| self.packet(time, samples.to_vec())),
                );
            }
            (Framing::DvbSubtitles | Framing::BluRayPcm, _) => {}
            _ => self.cut(time, data, ready),
        }
    }

    pub fn finish(&mut self) -> Option<Packet> {
        self.held.take()
    }

    fn packet(&self, time: Time, data: Vec<u8>) -> Packet {
        Packet::new(self.track.listing.number, time, data)
    }

    fn cut(&mut self, mut time: Option<Time>, data: &[u8], ready: &mut VecDeque<Packet>) {
        let (start, mut at) = (self.rest.len(), 0);
        let bytes = [&self.rest, data].concat();
        while at < bytes.len() {
            if at >= start {
                self.time = time.take().or(self.time);
            }
            let rest = &bytes[at..];
            let header = self.header(rest).filter(|frame| {
                // A header may appear by chance, but hardly two in a row.
                let next = rest.get(frame.len..).filter(|next| next.len() >= MAX_HEADER_LEN);
                self.is_in_step || next.is_none_or(|next| self.header(next).is_some())
            });
            match header {
                Some(frame) if frame.len <= rest.len() => {
                    self.take(frame, &rest[..frame.len], ready);
                    (at, self.is_in_step) = (at + frame.len, true);
                }
                None if rest.len() >= MAX_HEADER_LEN => (at, self.is_in_step) = (at + 1, false),
                _ => break,
            }
        }
        self.rest = bytes[at..].to_vec();
    }

    fn header(&self, bytes: &[u8]) -> Option<Frame> {
        match (self.framing, bytes) {
            (Framing::Adts, _) => aac::adts(bytes),
            (Framing::Loas, _) => aac::loas(bytes),
            (Framing::Opus, _) => opus_control(bytes)
                .map(|(start, len)| Frame { len: start + len, ..Frame::default() }),
            // The segments of one display set stay together, and a composition starts one.
            (Framing::Pgs, &[kind @ (0x14..=0x17 | 0x80), high, low, ..]) => {
                let len = 3 + usize::from(u16::from_be_bytes([high, low]));
                Some(Frame { len, is_dependent: kind != 0x16, ..Frame::default() })
            }
            _ => frames::header(&self.track.coding, bytes),
        }
    }

    fn take(&mut self, header: Frame, frame: &[u8], ready: &mut VecDeque<Packet>) {
        const PGS_END: u8 = 0x80;
        if header.is_dependent {
            if let Some(held) = self.held.as_mut().filter(|held| held.len() < MAX_PACKET_LEN) {
                held.frames[0].extend_from_slice(frame);
            }
            ready
                .extend(self.held.take_if(|_| self.framing == Framing::Pgs && frame[0] == PGS_END));
            return;
        }
        let Some((data, time)) = self.unwrap(frame).zip(self.time) else { return };
        if !self.is_known() {
            self.track.learn(&data);
        }
        let samples = frames::samples(&self.track.coding, &data).unwrap_or(0);
        self.time = Some(
            time + Time::new(samples, if header.rate > 0 { header.rate } else { self.track.rate }),
        );
        ready.extend(self.held.replace(self.packet(time, data)));
    }

    /// The frame without what only a transport stream has around it.
    fn unwrap(&mut self, frame: &[u8]) -> Option<Vec<u8>> {
        let (config, data) = match (self.framing, &self.track.coding) {
            (Framing::Adts, _) => aac::from_adts(frame)?,
            (Framing::Loas, Coding::Aac(earlier)) => {
                aac::from_loas(frame, Some(&earlier[..]).filter(|old| !old.is_empty()))?
            }
            (Framing::Opus, Coding::Opus(head)) => {
                (self.track.rate, self.track.channels) = (OPUS_RATE, head[9].into());
                return Some(frame[opus_control(frame)?.0..].to_vec());
            }
            _ => return Some(frame.to_vec()),
        };
        self.settle(Coding::Aac(config));
        Some(data)
    }

    /// Other containers state one configuration for a whole track.
    fn settle(&mut self, coding: Coding) {
        if !self.is_known() {
            self.track.coding = coding;
        } else if coding != self.track.coding && !self.has_warned() {
            warn!(
                "{} changes its channels or its rate, but the output states only the first",
                self.track.listing
            );
        }
    }

    /// Only stereo has its channels in the order of other containers, without padding.
    fn learn_pcm(&mut self, layout: u8, depth: u8) -> Option<()> {
        const STEREO: u8 = 3;
        let rate = [(1, 48000), (4, 96000), (5, 192_000)]
            .iter()
            .find(|(code, _)| STEREO << 4 | code == layout)?
            .1;
        self.settle(Coding::Pcm(Pcm {
            bits: if depth >> 6 == 1 { 16 } else { 24 },
            is_float: false,
            is_big_endian: true,
        }));
        (self.track.rate, self.track.channels) = (rate, 2);
        Some(())
    }
}

/// The `OpusHead` (RFC 7845, 5.1) for the descriptor of mono or stereo.
fn opus_head(extension: &[u8]) -> Option<Vec<u8>> {
    let &[0x80, channels @ (1 | 2), ..] = extension else { return None };
    Some([&b"OpusHead"[..], &[1, channels, 0, 0], &OPUS_RATE.to_le_bytes(), &[0; 3]].concat())
}

/// The lengths of a control header, and of the packet behind it.
fn opus_control(bytes: &[u8]) -> Option<(usize, usize)> {
    let &[0x7f, flags @ 0xe0..=0xff, ref rest @ ..] = bytes else { return None };
    let full = rest.iter().take(u8::MAX.into()).position(|&byte| byte != u8::MAX)?;
    // The samples to trim at either end, and an extension.
    let mut start = 3 + full + 2 * (flags & 0x18).count_ones() as usize;
    if flags & 0x04 != 0 {
        start += 1 + usize::from(*bytes.get(start)?);
    }
    Some((start, 255 * full + usize::from(rest[full])))
}
