//! `--extended`, and what the other commands make of its streams.

use std::net::UdpSocket;

use kirie_bitstream::{BufferChecker, NalHeader, NalType, nal_units};
use serde_json::Value;

use crate::{Folder, PICTURES, Streams, raw};

/// The byte of the SPS that has a bit for each tool.
fn tool_bits(stream: &[u8]) -> u8 {
    stream[signature(stream) + 6]
}

fn signature(stream: &[u8]) -> usize {
    stream.windows(5).position(|bytes| bytes == b"kirie").unwrap()
}

#[test]
fn named_tools_bring_those_that_they_need() {
    let folder = Folder::new();
    for (names, bits) in [("intra67", 2), ("shape-code", 7), ("three-refs,outlier", 40)] {
        let stream = folder.output(&format!("encode in.y4m -o - --frames 1 --extended={names}"));
        assert_eq!(tool_bits(&stream), bits, "{names}");
    }
    folder.run("encode in.y4m -o - --extended=affine").code(2).says("binary-tree");
}

#[test]
fn the_tools_work_beside_other_flags_and_all_units_are_in_layer_63() {
    let folder = Folder::new();
    folder.write("link.csv", "0,200\n0.1,20\n");
    for flags in [
        "--lossless",
        "--tune zerolatency --slices 2",
        "--bandwidth-trace link.csv --adaptive-fps copy",
        "--bitrate 900 --vbv-bufsize 90 --strict-cbr",
    ] {
        let stream = folder
            .output(&format!("encode in.y4m -o - --extended --hash md5 --recon recon.yuv {flags}"));
        let headers = Vec::from_iter(nal_units(&stream).map(|u| NalHeader::parse(u).unwrap()));
        assert!(headers.iter().all(|header| header.layer_id == 63), "{flags}");
        let has_filler = headers.iter().any(|header| header.kind == NalType::FILLER);
        assert_eq!(has_filler, flags.ends_with("cbr"));
        // The name does not tell what it is.
        folder.write("stream", stream);
        assert!(folder.decoded("stream") == folder.read("recon.yuv"), "{flags}");
    }
}

#[test]
fn a_newer_version_is_named_and_gives_no_picture() {
    let folder = Folder::new();
    let mut stream = folder.output("encode in.y4m -o - --extended --preset ultrafast");
    let version = signature(&stream) + 5;
    stream[version] = 3;
    let run = folder.pipe("decode - -o -", stream).code(1).says("a later release of kirie");
    assert!(run.printed().is_empty());
}

#[test]
fn a_live_stream_is_refused_before_it_is_described_as_h265() {
    let (folder, socket) = (Folder::new(), UdpSocket::bind("127.0.0.1:0").unwrap());
    let to = socket.local_addr().unwrap();
    let run = folder.run(&format!("stream in.y4m --to {to} --sdp in.sdp --extended"));
    run.code(2).says("--extended").says("H.265");
    assert!(!folder.path("in.sdp").exists());
}

#[test]
fn parts_are_joined_only_if_their_tools_are_the_same() {
    let folder = Folder::new();
    for (name, flags) in [
        ("a", "--frames 5 --extended=outlier,intra67"),
        ("b", "--seek 5 --extended=intra67,outlier"),
        ("other", "--seek 5 --extended=outlier"),
        ("standard", "--seek 5"),
    ] {
        folder.output(&format!("encode in.y4m -o {name}.hevc --lossless {flags}"));
    }
    folder.run("join a.hevc b.hevc -o out.hevc").success();
    assert!(folder.decoded("out.hevc") == raw());
    for (parts, cause) in [
        ("a.hevc other.hevc", "2 (outlier), but that of a.hevc is extended, version 2 (intra67,"),
        ("a.hevc standard.hevc", "but that of a.hevc is extended"),
        ("standard.hevc a.hevc", "a.hevc: its profile is extended"),
    ] {
        folder.run(&format!("join {parts} -o mixed.hevc")).code(1).says(cause);
        assert!(!folder.path("mixed.hevc").exists());
    }
}

#[test]
fn timing_goes_on_across_a_seam() {
    let folder = Folder::new();
    folder.output("encode in.y4m -o a.hevc --extended --hrd --vbv-maxrate 2000 --vbv-bufsize 500");
    let mut checker = BufferChecker::new();
    checker.push(&folder.output("join a.hevc a.hevc -o -")).unwrap();
    let report = &checker.finish().unwrap()[0];
    assert!(report.conforms() && report.pictures == 2 * PICTURES as u64, "{report:?}");
}

#[test]
fn only_the_report_of_an_extended_stream_counts_tools() {
    let folder = Folder::new();
    let first = |flags: &str| {
        let report = folder.output(&format!("encode in.y4m -o out.hevc --report - {flags}"));
        serde_json::from_slice::<Value>(&report).unwrap()["pictures"][0]["tools"].clone()
    };
    assert_eq!(first("--frames 1"), Value::Null);
    let tools = first("--frames 1 --extended");
    assert!(tools["intra"] == tools["blocks"] && tools["mode_bits"].as_f64() > Some(0.0));
}
