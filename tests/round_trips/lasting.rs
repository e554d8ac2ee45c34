//! The streams in `tests/streams`, which every release must decode.

use std::fs;
use std::path::{Path, PathBuf};

use kirie_bitstream::internal::Sps;
use kirie_bitstream::{NalHeader, NalType, Tools, nal_units, unescape};
use kirie_decoder::Threads;
use md5::{Digest, Md5};

use crate::codec::decoder;
use crate::playback::Playback;

/// Where the byte of the tools lies after the start of the signature.
const TOOLS_OFFSET: usize = 6;

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("streams").join(name)
}

#[test]
fn each_stream_decodes_to_its_md5() {
    let list = fs::read_to_string(path("decoded.md5")).unwrap();
    let is_stream = |entry: &fs::DirEntry| entry.path().extension().is_some_and(|e| e == "hevc");
    let streams = fs::read_dir(path("")).unwrap().flatten().filter(is_stream).count();
    assert_eq!(list.lines().count(), streams);
    for (expected, name) in list.lines().map(|line| line.split_once("  ").unwrap()) {
        let stream = fs::read(path(name)).unwrap();
        for threads in [1, 3] {
            let pictures =
                Playback::by(&mut decoder(Threads::Count(threads)), [&stream[..]]).clean();
            let md5 = Md5::digest(Vec::from_iter(pictures.iter().flat_map(|p| p.to_raw())));
            assert_eq!(
                String::from_iter(md5.iter().map(|b| format!("{b:02x}"))),
                expected,
                "{name}"
            );
        }
    }
}

/// The three blends differ only in blocks that have one, and the two mode codes only in blocks that
/// the shape-adaptive one treats apart. The syntax of the other two tools is in every picture.
#[test]
fn each_tool_has_a_stream_that_does_not_decode_with_another_in_its_place() {
    for (&(name, tool), other_bits) in Tools::NAMED.iter().zip([2, 1, 3, 16, 32, 8]) {
        let mut stream = fs::read(path(&format!("{name}.hevc"))).unwrap();
        let is_sps = |unit: &&[u8]| NalHeader::parse(unit).unwrap().kind == NalType::SPS;
        let mut rbsp = Vec::new();
        unescape(&nal_units(&stream).find(is_sps).unwrap()[NalHeader::LEN..], &mut rbsp);
        assert_eq!(Sps::parse(&rbsp).unwrap().tools, tool);

        let signature = stream.windows(5).position(|bytes| bytes == b"kirie").unwrap();
        stream[signature + TOOLS_OFFSET] = other_bits;
        assert!(!Playback::of(&stream).errors.is_empty(), "{name}");
    }
}
