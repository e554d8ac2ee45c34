//! The sample entry of a track that is copied. For sound (12.2), QuickTime has three versions of its
//! own, which are turned into the one that MP4 knows.

use super::atom::{Atom, Code};
use super::coding::mpeg_descriptor;
use super::compose::{Composer, ENTRY_START};
use crate::Error;

/// Codecs of which one sample is one packet, with the box that configures each.
const CODECS: &[(&Code, &Code)] = &[
    (b"mp4a", b"esds"),
    (b"ac-3", b"dac3"),
    (b"ec-3", b"dec3"),
    (b"ac-4", b"dac4"),
    (b"Opus", b"dOps"),
    (b"fLaC", b"dfLa"),
    (b"alac", b"alac"),
    (b"apac", b"dapa"),
    (b"samr", b"damr"),
    (b"sawb", b"damr"),
    (b"mlpa", b"dmlp"),
    (b"dtsc", b"ddts"),
    (b"dtse", b"ddts"),
    (b"dtsh", b"ddts"),
    (b"dtsl", b"ddts"),
    (b"mha1", b"mhaC"),
    (b"mhm1", b"mhaC"),
];
// The flags of `lpcm`.
const FLOAT: u32 = 1;
const BIG_ENDIAN: u32 = 2;
const SIGNED: u32 = 4;
const PACKED: u32 = 8;

/// One entry, in the form for each kind of file.
#[derive(Debug, Clone)]
pub(super) struct SampleEntry {
    pub mp4: Vec<u8>,
    /// Whether `mp4` is of version 1, which `stsd` must then be too.
    pub is_version_1: bool,
    pub quicktime: Vec<u8>,
    /// For PCM, the bytes of one sample of all channels.
    pub frame_len: Option<u32>,
}

/// The fields that matter, out of any version.
#[derive(Clone, Copy)]
struct Fields<'a> {
    channels: u16,
    bits: u16,
    rate: u32,
    lpcm_flags: u32,
    /// The bytes of one sample of all channels, or 0.
    frame_len: u32,
    is_iso_version_1: bool,
    boxes: Atom<'a>,
}

impl SampleEntry {
    /// One that is the same in both kinds of file.
    pub fn verbatim(entry: Vec<u8>) -> Self {
        Self { mp4: entry.clone(), is_version_1: false, quicktime: entry, frame_len: None }
    }

    /// `None` if the sound cannot be copied. `stsd_version` and `timescale` are the track's.
    pub fn read(entry: Atom<'_>, stsd_version: u8, timescale: u32) -> Option<Self> {
        let mut fields = Fields::read(entry, stsd_version).ok()?;
        if let Some(rate) = fields.find(b"srat").and_then(|srat| srat.body.last_chunk()) {
            fields.rate = u32::from_be_bytes(*rate);
        }
        if fields.rate <= 1 {
            fields.rate = timescale;
        }
        let mut converted = match &entry.code {
            b"ipcm" | b"fpcm" => return fields.iso_pcm(&entry.code),
            b".mp3" | b"ms\0U" => fields.convert(b"mp4a", &mpeg_descriptor(fields.rate)),
            code => fields.packets(code).or_else(|| fields.pcm(code))?,
        };
        converted.quicktime = Composer::collect(|out| {
            out.atom(&entry.code, |out| {
                // To QuickTime, version 1 would announce further fields.
                let version = if fields.is_iso_version_1 { &[0, 0] } else { &entry.body[8..10] };
                out.bytes(&ENTRY_START).bytes(version).bytes(&entry.body[10..]);
            });
        });
        Some(converted)
    }
}

impl<'a> Fields<'a> {
    fn read(mut entry: Atom<'a>, stsd_version: u8) -> Result<Self, Error> {
        let (_, version, _vendor) = (entry.bytes(8)?, entry.u16()?, entry.bytes(6)?);
        let (mut channels, mut bits, _packets) = (entry.u16()?, entry.u16()?, entry.u32()?);
        let (mut rate, mut lpcm_flags, mut frame_len) = (entry.u32()? >> 16, 0, 0);
        let is_iso_version_1 = version == 1 && stsd_version == 1;
        match version {
            0 => {}
            1 if is_iso_version_1 => {}
            1 => (_, frame_len, _) = (entry.bytes(8)?, entry.u32()?, entry.u32()?),
            2 => {
                let _size = entry.u32()?;
                rate = f64::from_bits(entry.u64()?).round() as u32;
                (channels, _, bits) = (entry.u32()? as u16, entry.u32()?, entry.u32()? as u16);
                (lpcm_flags, frame_len, _) = (entry.u32()?, entry.u32()?, entry.u32()?);
            }
            _ => return Err(entry.fault(&format!("has version {version}"))),
        }
        Ok(Self { channels, bits, rate, lpcm_flags, frame_len, is_iso_version_1, boxes: entry })
    }

    /// A box of the entry, or of its `wave` box.
    fn find(&self, code: &Code) -> Option<Atom<'a>> {
        self.boxes.find(code).or_else(|| self.boxes.find(b"wave")?.find(code))
    }

    fn packets(self, code: &Code) -> Option<SampleEntry> {
        let &(_, configuration) = CODECS.iter().find(|(codec, _)| *codec == code)?;
        let mut boxes = Composer::default();
        if let Some(configuration) = self.find(configuration) {
            boxes.leaf(&configuration.code, configuration.body);
        }
        for child in self.boxes.children() {
            if ![configuration, b"wave", b"chan", &[0; 4]].contains(&&child.code) {
                boxes.leaf(&child.code, child.body);
            }
        }
        // Version 2 has no depth for compressed sound.
        let bits = if self.bits == 0 { 16 } else { self.bits };
        Some(Self { bits, ..self }.convert(code, &boxes.0))
    }

    /// PCM as ISO/IEC 23003-5 has it, which QuickTime knows as `lpcm`.
    fn iso_pcm(self, code: &Code) -> Option<SampleEntry> {
        const VERSION_2_LEN: u32 = 72;
        let &[.., order, bits] = self.find(b"pcmC")?.body else { return None };
        let kind = if code == b"fpcm" { FLOAT } else { SIGNED };
        let flags = PACKED | kind | if order & 1 == 0 { BIG_ENDIAN } else { 0 };
        let frame_len = u32::from(self.channels) * u32::from(bits / 8);
        let quicktime = Composer::collect(|out| {
            out.atom(b"lpcm", |out| {
                // In version 2, the fields of version 0 have fixed values.
                out.bytes(&ENTRY_START).u16(2).zeros(6).words([0x3_0010, 0xfffe_0000, 1 << 16]);
                out.u32(VERSION_2_LEN).bytes(&f64::from(self.rate).to_be_bytes());
                out.words([self.channels.into(), 0x7f00_0000, bits.into(), flags, frame_len, 1]);
            });
        });
        let entry = Self { bits: bits.into(), ..self }.convert(code, self.boxes.body);
        Some(SampleEntry { quicktime, frame_len: Some(frame_len), ..entry })
    }

    fn pcm(self, code: &Code) -> Option<SampleEntry> {
        let is_swapped = self.find(b"enda").is_some_and(|enda| enda.body.ends_with(&[1]));
        let order = if is_swapped { 0 } else { BIG_ENDIAN };
        let stated_bits = match self.frame_len.checked_div(self.channels.into())? {
            0 => self.bits,
            len => u16::try_from(len).ok()?.checked_mul(8)?,
        };
        let (bits, flags) = match code {
            b"alaw" | b"ulaw" | b"raw " => (8, 0),
            b"twos" => (stated_bits, SIGNED | order),
            b"sowt" => (stated_bits, SIGNED),
            b"in24" => (24, SIGNED | order),
            b"in32" => (32, SIGNED | order),
            b"fl32" => (32, FLOAT | order),
            b"fl64" => (64, FLOAT | order),
            b"lpcm" if stated_bits == self.bits => (self.bits, self.lpcm_flags),
            _ => return None,
        };
        let (is_little, is_fast) = (flags & BIG_ENDIAN == 0, self.rate > u16::MAX.into());
        let code = match (flags & (FLOAT | SIGNED), bits) {
            (0, 8) if code == b"lpcm" => b"raw ",
            (0, 8) => code,
            // Cameras put these two into MP4, and more players know them than know `ipcm`.
            (SIGNED, 8) => b"twos",
            (SIGNED, 16) if !is_fast && is_little => b"sowt",
            (SIGNED, 16) if !is_fast => b"twos",
            (SIGNED, 16 | 24 | 32) => b"ipcm",
            (kind, 32 | 64) if kind & FLOAT != 0 => b"fpcm",
            _ => return None,
        };
        let mut boxes = Composer::default();
        if matches!(code, b"ipcm" | b"fpcm") {
            // ISO/IEC 23003-5.
            boxes.leaf(b"pcmC", &[0, 0, 0, 0, is_little.into(), bits as u8]);
        }
        if is_fast {
            boxes.full(b"srat", (0, 0), |out| _ = out.u32(self.rate));
        }
        if let Some(layout) = self.find(b"chan") {
            boxes.leaf(b"chan", layout.body);
        }
        let entry = Self { bits, is_iso_version_1: is_fast, ..self }.convert(code, &boxes.0);
        Some(SampleEntry {
            frame_len: Some(u32::from(self.channels) * u32::from(bits / 8)),
            ..entry
        })
    }

    /// The entry for MP4, with `boxes` in it.
    fn convert(self, code: &Code, boxes: &[u8]) -> SampleEntry {
        // The boxes have a rate that does not fit here. Given 0, older readers take the timescale.
        let rate = u16::try_from(self.rate).unwrap_or(0);
        let is_version_1 = self.is_iso_version_1;
        let mp4 = Composer::collect(|out| {
            out.atom(code, |out| {
                out.bytes(&ENTRY_START).u16(is_version_1.into()).zeros(6);
                out.u16(self.channels).u16(self.bits).zeros(4).u16(rate).zeros(2).bytes(boxes);
            });
        });
        SampleEntry { mp4, is_version_1, quicktime: Vec::new(), frame_len: None }
    }
}
