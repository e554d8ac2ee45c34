//! NAL units on their way into the byte stream (B.2).

use kirie_bitstream::internal::{BitWriter, write_sei};
use kirie_bitstream::{NalHeader, NalType, write_nal};

use super::random::Random;

#[derive(Debug, Clone)]
pub(super) struct Unit {
    pub header: NalHeader,
    pub rbsp: Vec<u8>,
}

impl Unit {
    pub fn new(kind: NalType, temporal_id: u8, rbsp: Vec<u8>) -> Self {
        Self { header: NalHeader { kind, layer_id: 0, temporal_id }, rbsp }
    }

    pub fn written(kind: NalType, temporal_id: u8, write: impl FnOnce(&mut BitWriter)) -> Self {
        let mut writer = BitWriter::new();
        write(&mut writer);
        Self::new(kind, temporal_id, writer.into_bytes())
    }

    pub fn message(kind: NalType, temporal_id: u8, payload_type: u32, payload: &[u8]) -> Self {
        Self::new(kind, temporal_id, write_sei(&[(payload_type, payload)]))
    }
}

/// The bytes of one access unit, with short start codes and trailing zeros where they may be.
pub(super) fn byte_stream(units: &[Unit], is_last: bool, random: &mut Random) -> Vec<u8> {
    let mut bytes = Vec::new();
    for (index, unit) in units.iter().enumerate() {
        let is_set = matches!(unit.header.kind, NalType::VPS | NalType::SPS | NalType::PPS);
        write_nal(&mut bytes, unit.header, &unit.rbsp, random.chance(30) || index == 0 || is_set);
        let zeros = random.maybe(3, |random| random.within(1..=5));
        // HM takes zeros at the end of a stream for a part of its last unit.
        let zeros = zeros.filter(|_| !is_last || index + 1 < units.len());
        bytes.resize(bytes.len() + zeros.unwrap_or(0), 0);
    }
    bytes
}
