//! From a sample entry to the codec that it stands for, and back.

use super::atom::{Atom, Code, HEADER_LEN};
use super::compose::{Composer, ENTRY_START};
use super::sample_entry::SampleEntry;
use super::timed_text;
use crate::container::carried::{Coding, Pcm, Track, frames};

/// Opus counts its samples at this rate, whatever was recorded.
pub(super) const OPUS_RATE: u32 = 48_000;
const OPUS_MARKER: &[u8] = b"OpusHead";
/// The fields of a sound entry before its boxes.
const FIXED_LEN: usize = 28;
// Values of `objectTypeIndication` (ISO/IEC 14496-1, 7.2.6.6).
const AAC: u8 = 0x40;
const MPEG_2_SOUND: u8 = 0x69;
const MPEG_1_SOUND: u8 = 0x6b;
const DTS: u8 = 0xa9;

/// Fills in the codec of `track`, and the rate and the channels of its sound.
pub(super) fn read(entry: &SampleEntry, timescale: u32, track: &mut Track) {
    let Some(entry) = (Atom { code: *b"stsd", body: &entry.mp4, offset: 0 }).children().next()
    else {
        return;
    };
    if entry.code == *b"tx3g" {
        track.coding = Coding::TimedText;
    } else if let Some((fields, boxes)) = entry.body.split_first_chunk::<FIXED_LEN>() {
        let [channels, bits, rate] =
            [16, 18, 24].map(|at| u16::from_be_bytes([fields[at], fields[at + 1]]));
        (track.channels, track.rate) = (channels, if rate == 0 { timescale } else { rate.into() });
        track.coding = sound(Atom { body: boxes, ..entry }, bits as u8).unwrap_or(Coding::Other);
    }
    if matches!(track.coding, Coding::Opus(_)) {
        track.rate = OPUS_RATE;
    }
}

fn sound(entry: Atom<'_>, bits: u8) -> Option<Coding> {
    let body = |code| entry.find(code).map(|child| child.body);
    let pcm = |bits, is_big_endian| {
        Coding::Pcm(Pcm { bits, is_float: entry.code == *b"fpcm", is_big_endian })
    };
    Some(match &entry.code {
        b"mp4a" => match decoder_config(body(b"esds")?)? {
            (AAC | 0x66..=0x68, config) => Coding::Aac(config?.to_vec()),
            (MPEG_1_SOUND | MPEG_2_SOUND, _) => Coding::Mpeg,
            (DTS, _) => Coding::Dts,
            _ => return None,
        },
        b"ac-3" => Coding::Ac3,
        b"ec-3" => Coding::Eac3,
        b"dtsc" | b"dtse" | b"dtsh" | b"dtsl" => Coding::Dts,
        b"mlpa" => Coding::TrueHd,
        b"Opus" => Coding::Opus([OPUS_MARKER, &swap_opus(body(b"dOps")?, 1)?].concat()),
        b"fLaC" => Coding::Flac(body(b"dfLa")?.get(4..)?.to_vec()),
        b"alac" => Coding::Alac(body(b"alac")?.get(4..)?.to_vec()),
        b"raw " => pcm(8, false),
        b"sowt" | b"twos" if bits == 16 => pcm(bits, entry.code == *b"twos"),
        b"ipcm" | b"fpcm" => {
            let &[.., order, bits] = body(b"pcmC")? else { return None };
            pcm(bits, order & 1 == 0)
        }
        _ => return None,
    })
}

/// `dOps` is `OpusHead` with another `version`, and with its numbers big-endian.
fn swap_opus(config: &[u8], version: u8) -> Option<Vec<u8>> {
    let mut swapped = config.get(..11).and(Some(config))?.to_vec();
    swapped[0] = version;
    [2..4, 4..8, 8..10].into_iter().for_each(|number| swapped[number].reverse());
    Some(swapped)
}

/// The `objectTypeIndication` in the body of `esds` (ISO/IEC 14496-1, 7.2.6), and what the decoder needs.
pub(super) fn decoder_config(esds: &[u8]) -> Option<(u8, Option<&[u8]>)> {
    fn descriptor(bytes: &[u8], tag: u8) -> Option<&[u8]> {
        let bytes = bytes.strip_prefix(&[tag])?;
        let (digits, rest) =
            bytes.split_at(bytes.iter().take(4).position(|digit| digit & 0x80 == 0)? + 1);
        let len = digits.iter().fold(0, |len, digit| len << 7 | usize::from(digit & 0x7f));
        Some(&rest[..len.min(rest.len())])
    }
    let decoder = descriptor(descriptor(esds.get(4..)?, 3)?.get(3..)?, 4)?;
    Some((*decoder.first()?, decoder.get(13..).and_then(|rest| descriptor(rest, 5))))
}

/// The `esds` box of MPEG-1 or MPEG-2 sound at this `rate`.
pub(super) fn mpeg_descriptor(rate: u32) -> Vec<u8> {
    descriptor_box(if rate >= 32000 { MPEG_1_SOUND } else { MPEG_2_SOUND }, &[])
}

fn descriptor_box(object_type: u8, config: &[u8]) -> Vec<u8> {
    const AUDIO_STREAM: u8 = 0x15;
    let descriptor = |tag: u8, body: &[u8]| {
        let high = (1..4).rev().map(|digit| body.len() >> (7 * digit)).filter(|&rest| rest > 0);
        let digits = high.map(|rest| 0x80 | rest as u8).chain([body.len() as u8 & 0x7f]);
        [tag].into_iter().chain(digits).chain(body.iter().copied()).collect::<Vec<_>>()
    };
    let config = if config.is_empty() { Vec::new() } else { descriptor(5, config) };
    let decoder = descriptor(4, &[&[object_type, AUDIO_STREAM], &[0; 11][..], &config].concat());
    let stream = descriptor(3, &[&[0; 3], &decoder[..], &descriptor(6, &[2])].concat());
    Composer::collect(|out| _ = out.full(b"esds", (0, 0), |out| _ = out.bytes(&stream)))
}

/// The entry of a track from another kind of container, if MP4 has one for it.
pub(super) fn write(track: &Track) -> Option<SampleEntry> {
    let leaf =
        |code: &Code, parts: &[&[u8]]| Composer::collect(|out| _ = out.leaf(code, &parts.concat()));
    let (version, mut bits) = (&[0; 4], 16);
    let (code, boxes) = match &track.coding {
        Coding::SubRip => return Some(SampleEntry::verbatim(timed_text::entry(b"tx3g"))),
        _ if track.rate == 0 || track.channels == 0 => return None,
        Coding::Aac(config) if !config.is_empty() => (b"mp4a", descriptor_box(AAC, config)),
        Coding::Mpeg => (b"mp4a", mpeg_descriptor(track.rate)),
        Coding::Dts => (b"mp4a", descriptor_box(DTS, &[])),
        Coding::Ac3 => (b"ac-3", leaf(b"dac3", &[&frames::ac3_box(&track.first_frame)?])),
        Coding::Eac3 => (b"ec-3", leaf(b"dec3", &[&frames::eac3_box(&track.first_frame)?])),
        Coding::Opus(head) => {
            (b"Opus", leaf(b"dOps", &[&swap_opus(head.strip_prefix(OPUS_MARKER)?, 0)?]))
        }
        Coding::Flac(blocks) => {
            // RFC 9639, 8.2: five bits of the stream info.
            bits = (u16::from_be_bytes(*blocks.get(16..)?.first_chunk()?) >> 4 & 31) + 1;
            (b"fLaC", leaf(b"dfLa", &[version, blocks]))
        }
        Coding::Alac(config) => {
            bits = (*config.get(5)?).into();
            (b"alac", leaf(b"alac", &[version, config]))
        }
        &Coding::Pcm(pcm) => {
            bits = pcm.bits.into();
            let config = leaf(b"pcmC", &[version, &[(!pcm.is_big_endian).into(), pcm.bits]]);
            match (pcm.is_float, pcm.bits, track.rate <= u16::MAX.into()) {
                (false, 8, true) => (b"raw ", Vec::new()),
                (false, 16, true) => {
                    (if pcm.is_big_endian { b"twos" } else { b"sowt" }, Vec::new())
                }
                (false, 16 | 24 | 32, _) => (b"ipcm", config),
                (true, 32 | 64, _) => (b"fpcm", config),
                _ => return None,
            }
        }
        _ => return None,
    };
    let rate = if code == b"Opus" { OPUS_RATE } else { track.rate };
    let entry = Composer::collect(|out| {
        out.atom(code, |out| {
            out.bytes(&ENTRY_START).zeros(8).u16(track.channels).u16(bits).zeros(4);
            out.u16(rate.try_into().unwrap_or(0)).zeros(2).bytes(&boxes);
        });
    });
    SampleEntry::read(Atom { code: *code, body: &entry[HEADER_LEN..], offset: 0 }, 0, rate)
}
