//! The parts of a file. IDs are those of RFC 9559.

use crate::demuxing::{annex_b, slice};

pub const SEGMENT: u32 = 0x1853_8067;
pub const CLUSTER: u32 = 0x1f43_b675;
pub const CUES: u32 = 0x1c53_bb6b;
pub const INFO: u32 = 0x1549_a966;
pub const TRACKS: u32 = 0x1654_ae6b;
pub const SEEK_HEAD: u32 = 0x114d_9b74;
pub const SIMPLE_BLOCK: u32 = 0xa3;
pub const DEFAULT_DURATION: u32 = 0x23_e383;
/// Stands for the parameter sets in the record.
pub const SET: [u8; 3] = [0x42, 1, 0x77];

fn id_bytes(id: u32) -> Vec<u8> {
    id.to_be_bytes().into_iter().skip_while(|&byte| byte == 0).collect()
}

pub fn element(id: u32, body: &[u8]) -> Vec<u8> {
    let size = match body.len() as u32 {
        len @ ..127 => vec![0x80 | len as u8],
        len => (1 << 28 | len).to_be_bytes().to_vec(),
    };
    [&id_bytes(id), &size, body].concat()
}

pub fn master(id: u32, children: &[Vec<u8>]) -> Vec<u8> {
    element(id, &children.concat())
}

/// An element of unknown size.
pub fn open_ended(id: u32, children: &[Vec<u8>]) -> Vec<u8> {
    [id_bytes(id), vec![0xff], children.concat()].concat()
}

pub fn number(id: u32, value: u64) -> Vec<u8> {
    element(id, &value.to_be_bytes())
}

pub fn float(id: u32, value: f32) -> Vec<u8> {
    element(id, &value.to_be_bytes())
}

pub fn track(number_of_track: u64, kind: u64, codec: &str, more: &[Vec<u8>]) -> Vec<u8> {
    let codec = element(0x86, codec.as_bytes());
    master(0xae, &[number(0xd7, number_of_track), number(0x83, kind), codec, more.concat()])
}

/// Track 1.
pub fn hevc_track(more: &[Vec<u8>]) -> Vec<u8> {
    let record = [&[1; 21][..], &[3, 1, 33, 0, 1, 0, 3], &SET].concat();
    track(1, 1, "V_MPEGH/ISO/HEVC", &[element(0x63a2, &record), more.concat()])
}

/// HEVC as track 1 and sound as track 2, in milliseconds.
pub fn head(more: &[Vec<u8>]) -> Vec<u8> {
    let tracks = master(TRACKS, &[hevc_track(more), track(2, 2, "A_OPUS", &[])]);
    [master(INFO, &[]), tracks].concat()
}

pub fn ebml_header() -> Vec<u8> {
    master(0x1a45_dfa3, &[element(0x4282, b"matroska")])
}

pub fn file(children: &[Vec<u8>]) -> Vec<u8> {
    [ebml_header(), master(SEGMENT, children)].concat()
}

pub fn live_file(children: &[Vec<u8>]) -> Vec<u8> {
    [ebml_header(), open_ended(SEGMENT, children)].concat()
}

pub fn cluster(time: u64, blocks: &[Vec<u8>]) -> Vec<u8> {
    master(CLUSTER, &[number(0xe7, time), blocks.concat()])
}

pub fn live_cluster(time: u64, blocks: &[Vec<u8>]) -> Vec<u8> {
    open_ended(CLUSTER, &[number(0xe7, time), blocks.concat()])
}

pub fn block(track: u8, time: i16, flags: u8, data: &[u8]) -> Vec<u8> {
    [&[0x80 | track][..], &time.to_be_bytes(), &[flags], data].concat()
}

/// How a NAL unit is stored.
pub fn sample(unit: &[u8]) -> Vec<u8> {
    [&(unit.len() as u32).to_be_bytes(), unit].concat()
}

/// The simple block of the picture with this number.
pub fn picture(mark: usize, time: i16) -> Vec<u8> {
    element(SIMPLE_BLOCK, &block(1, time, 0, &sample(&slice(1, mark, 20))))
}

/// What those pictures are read as.
pub fn pictures(marks: impl IntoIterator<Item = usize>) -> Vec<Vec<u8>> {
    units(marks.into_iter().map(|mark| slice(1, mark, 20)))
}

/// One access unit for each slice, the first with the parameter sets.
pub fn units(slices: impl IntoIterator<Item = Vec<u8>>) -> Vec<Vec<u8>> {
    let mut units: Vec<_> = slices.into_iter().map(|slice| annex_b(&[&slice])).collect();
    if let Some(first) = units.first_mut() {
        first.splice(..0, annex_b(&[&SET]));
    }
    units
}
