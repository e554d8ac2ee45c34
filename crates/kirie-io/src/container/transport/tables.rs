//! The tables that say which streams there are (2.4.4).

use std::collections::{BTreeMap, HashMap};

use super::codecs;
use super::packets::{Continuity, Packet, Step, pid};
use crate::container::{DolbyVision, OtherTrack, TrackKind};

pub const ASSOCIATION_PID: u16 = 0;
const ASSOCIATION_TABLE: u8 = 0;
const MAP_TABLE: u8 = 2;
const STUFFING: u8 = 0xff;
const CRC_LEN: usize = 4;

/// What a program map lists.
pub struct Program {
    pub number: u16,
    /// The PID that carries its clock.
    pub clock_pid: u16,
    pub streams: Vec<Stream>,
}

#[derive(Clone)]
pub struct Stream {
    pub pid: u16,
    pub kind: TrackKind,
    pub codec: String,
    pub dolby_vision: Option<DolbyVision>,
    pub stream_type: u8,
    pub descriptors: Vec<u8>,
}

impl Stream {
    pub fn listing(&self) -> OtherTrack {
        OtherTrack { number: self.pid.into(), kind: self.kind, codec: self.codec.clone() }
    }

    pub fn is_hevc(&self) -> bool {
        self.codec == codecs::HEVC
    }
}

/// Follows the program association table and the program maps that it names.
#[derive(Clone, Default)]
pub struct Tables {
    /// For each section of the association table, its programs and the PIDs of their maps.
    association: BTreeMap<u8, Vec<(u16, u16)>>,
    sections: HashMap<u16, Sections>,
}

impl Tables {
    /// The numbers of the programs, in the order of the table.
    pub fn programs(&self) -> impl Iterator<Item = u16> {
        self.association.values().flatten().map(|&(number, _)| number)
    }

    /// The program maps that `packet` completes. Repeats count too, because streams that were
    /// joined change their tables without a new version number.
    pub fn take(&mut self, packet: &Packet) -> Vec<Program> {
        let pid = packet.pid();
        if pid != ASSOCIATION_PID && !self.sections.contains_key(&pid) {
            return Vec::new();
        }
        let mut programs = Vec::new();
        for section in self.sections.entry(pid).or_default().take(packet) {
            let content = &section[..section.len().saturating_sub(CRC_LEN)];
            let Some((&[table, _, _, high, low, version, index, last], body)) =
                content.split_first_chunk()
            else {
                continue;
            };
            // A table that is sent ahead of its time comes again, and so does a damaged one.
            if version & 1 == 0 || crc(&section) != 0 {
                continue;
            }
            match (pid, table) {
                (ASSOCIATION_PID, ASSOCIATION_TABLE) => self.associate(index, last, body),
                (_, MAP_TABLE) => programs.extend(program(u16::from_be_bytes([high, low]), body)),
                _ => {}
            }
        }
        programs
    }

    fn associate(&mut self, index: u8, last: u8, body: &[u8]) {
        let entries = body.as_chunks().0.iter();
        let entries = entries.map(|&[a, b, c, d]| (u16::from_be_bytes([a, b]), pid([c, d])));
        // Number 0 names the network's table.
        let entries: Vec<_> = entries.filter(|&(number, _)| number != 0).collect();
        for &(_, pid) in &entries {
            self.sections.entry(pid).or_default();
        }
        self.association.insert(index, entries);
        self.association.retain(|&index, _| index <= last);
    }
}

fn program(number: u16, mut body: &[u8]) -> Option<Program> {
    let clock_pid = pid(*body.split_off(..2)?.first_chunk()?);
    let is_blu_ray = codecs::registration(take_descriptors(&mut body)?) == Some(b"HDMV");
    let mut streams = Vec::new();
    while let Some(&[stream_type, high, low]) = body.split_off(..3) {
        let descriptors = take_descriptors(&mut body).unwrap_or_else(|| std::mem::take(&mut body));
        let (kind, codec) = codecs::identify(stream_type, descriptors, is_blu_ray);
        let dolby_vision = codecs::dolby_vision(descriptors);
        let (pid, descriptors) = (pid([high, low]), descriptors.to_vec());
        streams.push(Stream { pid, kind, codec, dolby_vision, stream_type, descriptors });
    }
    Some(Program { number, clock_pid, streams })
}

fn take_descriptors<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
    let len = length(*rest.split_off(..2)?.first_chunk()?);
    rest.split_off(..len)
}

fn length(bytes: [u8; 2]) -> usize {
    usize::from(u16::from_be_bytes(bytes) & 0xfff)
}

/// Annex A. It is 0 over a section that is sound.
fn crc(bytes: &[u8]) -> u32 {
    const POLYNOMIAL: u32 = 0x04c1_1db7;
    bytes.iter().fold(u32::MAX, |crc, &byte| {
        (0..8).fold(crc ^ (u32::from(byte) << 24), |crc, _| (crc << 1) ^ ((crc >> 31) * POLYNOMIAL))
    })
}

/// Puts the sections of one PID together.
#[derive(Clone, Default)]
struct Sections {
    continuity: Continuity,
    /// The start of a section that is not whole yet.
    open: Vec<u8>,
}

impl Sections {
    fn take(&mut self, packet: &Packet) -> Vec<Vec<u8>> {
        let mut whole = Vec::new();
        if self.continuity.step(packet) == Step::Idle {
            return whole;
        }
        let payload = packet.payload().unwrap_or_default();
        let (end, start) = match payload.split_first() {
            Some((&pointer, rest)) if packet.is_start() => {
                rest.split_at(rest.len().min(pointer.into()))
            }
            _ => (payload, &[][..]),
        };
        if !self.open.is_empty() {
            self.append(end, &mut whole);
        }
        if packet.is_start() {
            self.open.clear();
            self.append(start, &mut whole);
        }
        whole
    }

    fn append(&mut self, bytes: &[u8], whole: &mut Vec<Vec<u8>>) {
        self.open.extend_from_slice(bytes);
        loop {
            match self.open[..] {
                [STUFFING, ..] => self.open.clear(),
                [_, high, low, ref rest @ ..] if rest.len() >= length([high, low]) => {
                    whole.push(self.open.drain(..3 + length([high, low])).collect());
                }
                _ => return,
            }
        }
    }
}
