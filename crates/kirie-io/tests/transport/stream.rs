//! Writing packets as H.222.0 lays them out.

use std::collections::HashMap;

use crate::demuxing::{annex_b, slice};

pub const VIDEO: u16 = 0x100;
pub const SOUND: u16 = 0x101;
pub const MAP: u16 = 0x1000;
pub const HEVC: u8 = 0x24;
pub const AAC: u8 = 0x0f;
pub const DELIMITER: [u8; 3] = [0x46, 1, 0x50];
pub const TRAILING: u8 = 1;
pub const IDR: u8 = 19;

/// The type, the PID and the descriptors of a stream.
pub type Entry<'a> = (u8, u16, &'a [u8]);

#[derive(Default)]
pub struct Stream {
    pub packets: Vec<Vec<u8>>,
    counters: HashMap<u16, u8>,
}

impl Stream {
    /// With the tables of one program of HEVC and sound.
    pub fn new() -> Self {
        let mut stream = Self::default();
        stream.tables();
        stream
    }

    /// With such tables and these pictures, each followed by sound.
    pub fn of(pictures: &[Vec<u8>]) -> Self {
        let mut stream = Self::new();
        for (time, picture) in (0..).zip(pictures) {
            stream.send(VIDEO, &pes(&[3600 * time], picture));
            stream.send(SOUND, &pes(&[3600 * time], b"sound"));
        }
        stream
    }

    pub fn tables(&mut self) {
        self.association(&[(1, MAP)]);
        self.map(MAP, 1, &[(HEVC, VIDEO, &[]), (AAC, SOUND, &[])]);
    }

    pub fn association(&mut self, programs: &[(u16, u16)]) {
        let entries = programs.iter().flat_map(|&(number, pid)| [number, 0xe000 | pid]);
        let body: Vec<_> = entries.flat_map(u16::to_be_bytes).collect();
        self.send(0, &[vec![0], section(0, 1, &body)].concat());
    }

    pub fn map(&mut self, pid: u16, program: u16, streams: &[Entry]) {
        self.send(pid, &[vec![0], map_section(program, streams)].concat());
    }

    /// Sends one PES packet, or sections after their pointer.
    pub fn send(&mut self, pid: u16, bytes: &[u8]) {
        self.send_in_pieces(pid, bytes, 184);
    }

    pub fn send_in_pieces(&mut self, pid: u16, bytes: &[u8], len: usize) {
        for (index, payload) in bytes.chunks(len).enumerate() {
            self.packet(pid, index == 0, payload);
        }
    }

    pub fn packet(&mut self, pid: u16, is_start: bool, payload: &[u8]) {
        let counter = self.counters.entry(pid).or_default();
        let [high, low] = (pid | u16::from(is_start) << 14).to_be_bytes();
        let mut packet = vec![0x47, high, low, 0x10 | *counter];
        *counter = (*counter + 1) % 16;
        if payload.len() < 184 {
            packet[3] |= 0x20;
            packet.extend([183 - payload.len() as u8, 0]);
            packet.resize(188 - payload.len(), 0xff);
        }
        self.packets.push([&packet, payload].concat());
    }

    /// Sends a packet without payload that announces a discontinuity.
    pub fn announce_jump(&mut self, next_counter: u8) {
        let mut packet = vec![0x47, 1, 0, 0x20 | ((next_counter + 15) % 16), 183, 0x80];
        packet.resize(188, 0xff);
        self.packets.push(packet);
        self.counters.insert(VIDEO, next_counter);
    }

    pub fn bytes(&self) -> Vec<u8> {
        self.packets.concat()
    }
}

pub fn map_section(program: u16, streams: &[Entry]) -> Vec<u8> {
    let mut body = vec![0xe1, 0, 0xf0, 0];
    for &(kind, pid, descriptors) in streams {
        body.push(kind);
        body.extend(
            [0xe000 | pid, 0xf000 | descriptors.len() as u16].map(u16::to_be_bytes).concat(),
        );
        body.extend(descriptors);
    }
    section(2, program, &body)
}

fn section(table: u8, number: u16, body: &[u8]) -> Vec<u8> {
    let fields = [0xb000 | (body.len() as u16 + 9), number].map(u16::to_be_bytes).concat();
    let section = [&[table], &fields[..], &[0xc1, 0, 0], body].concat();
    let mut register = u32::MAX;
    for bit in section.iter().flat_map(|byte| (0..8).rev().map(move |place| byte >> place & 1)) {
        register = register << 1 ^ if (register >> 31) as u8 == bit { 0 } else { 0x04c1_1db7 };
    }
    [section, register.to_be_bytes().to_vec()].concat()
}

/// A PES packet of unbounded length, with no times, a presentation time, or both times.
pub fn pes(times: &[i64], data: &[u8]) -> Vec<u8> {
    let flags = [0, 0x80, 0xc0][times.len()];
    let mut packet = vec![0, 0, 1, 0xe0, 0, 0, 0x80, flags, 5 * times.len() as u8];
    for (prefix, time) in [flags >> 2, 0x10].into_iter().zip(times) {
        packet.push(prefix | (time >> 29) as u8 & 0x0e | 1);
        packet.extend([time >> 14, time << 1].map(|bits| (bits as u16 | 1).to_be_bytes()).concat());
    }
    [&packet, data].concat()
}

/// Access units of three packets each.
pub fn pictures(count: usize) -> Vec<Vec<u8>> {
    (0..count).map(|mark| annex_b(&[&DELIMITER, &slice(TRAILING, mark, 400)])).collect()
}
