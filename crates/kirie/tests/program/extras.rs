//! Streams that hold more than the pictures of one layer.

use kirie_bitstream::internal::write_sei;
use kirie_bitstream::{NalHeader, NalType, nal_units, write_nal};

use crate::{Folder, Streams, raw};

/// A lossless stream of [`raw`] with a unit of this header and payload before each slice.
fn with_units(folder: &Folder, header: NalHeader, payload: &[u8]) -> Vec<u8> {
    let mut stream = Vec::new();
    for unit in nal_units(&folder.output("encode in.y4m -o - --lossless --transfer bt2020-10")) {
        if NalHeader::parse(unit).unwrap().kind.is_vcl() {
            write_nal(&mut stream, header, payload, true);
        }
        stream.extend([&[0, 0, 0, 1], unit].concat());
    }
    stream
}

fn with_message(folder: &Folder, kind: u32, payload: &[u8]) -> Vec<u8> {
    with_units(folder, NalHeader::new(NalType::PREFIX_SEI), &write_sei(&[(kind, payload)]))
}

#[test]
fn other_layers_and_dolby_vision_are_passed_over_with_one_notice() {
    let folder = Folder::new();
    for (kind, layer_id) in [(NalType(62), 0), (NalType(63), 0), (NalType::TRAIL_R, 1)] {
        let stream = with_units(&folder, NalHeader { kind, layer_id, temporal_id: 0 }, &[0x99; 9]);
        let run = folder.pipe("decode - -o out.yuv", stream).success().says("only the base layer");
        assert_eq!(run.messages().matches("notice:").count(), 1);
        assert!(folder.read("out.yuv") == raw());
    }
}

#[test]
fn an_unknown_message_changes_no_picture() {
    let folder = Folder::new();
    folder.write("in.hevc", with_message(&folder, 999, b"?"));
    assert!(folder.decoded("in.hevc") == raw());
}

#[test]
fn a_new_encode_keeps_hdr10_plus_and_captions_or_names_once_what_it_loses() {
    let folder = Folder::new();
    let (hdr, captions) = (&b"\xb5\0\x3c\0\x01\x04\x01"[..], &b"\xb5\0\x31GA94\x03"[..]);
    for (payload, flags, notices) in [(hdr, "--transfer bt709", 1), (captions, "--no-subtitles", 0)]
    {
        let input = with_message(&folder, 4, payload);
        let count =
            |stream: &[u8]| stream.windows(payload.len()).filter(|&bytes| bytes == payload).count();
        assert_eq!(
            count(&folder.pipe("encode - -o -", input.clone()).success().printed()),
            count(&input)
        );
        let run = folder.pipe(&format!("encode - -o - {flags}"), input).success();
        assert_eq!(
            (count(&run.printed()), run.messages().matches("leaving out HDR10+").count()),
            (0, notices)
        );
    }
}

#[test]
fn hlg_that_is_stated_as_the_preferred_transfer_stays_hlg() {
    let folder = Folder::new();
    folder.pipe("encode - -o out.hevc", with_message(&folder, 147, &[18])).success();
    assert!(String::from_utf8(folder.output("inspect out.hevc")).unwrap().contains("(HLG)"));
}
