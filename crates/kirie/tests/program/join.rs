//! `kirie join`.

use kirie_bitstream::{BufferChecker, NalHeader, NalType, nal_units};

use crate::{Folder, PICTURE_LEN, Streams, framed, raw};

/// A folder with the halves of the video as `a.hevc` and `b.hevc`.
fn halves(flags: &str) -> Folder {
    let folder = Folder::new();
    folder.output(&format!("encode in.y4m -o a.hevc --frames 5 {flags}"));
    folder.output(&format!("encode in.y4m -o b.hevc --seek 5 {flags}"));
    folder
}

fn kind(unit: &[u8]) -> NalType {
    NalHeader::parse(unit).unwrap().kind
}

fn stream_of<'a>(units: impl Iterator<Item = &'a [u8]>) -> Vec<u8> {
    units.flat_map(|unit| [&[0, 0, 0, 1], unit].concat()).collect()
}

/// Asserts that `part` is refused after `a.hevc`, and that nothing is lost or left behind.
#[track_caller]
fn assert_refused(folder: &Folder, part: &[u8], cause: &str) {
    folder.write("bad.hevc", part);
    folder.write("out.hevc", "older");
    let count = || folder.0.path().read_dir().unwrap().count();
    let before = count();
    for output in ["out.hevc", "new.hevc"] {
        let run = folder.run(&format!("join a.hevc bad.hevc a.hevc -o {output}"));
        run.code(1).says("error: bad.hevc").says(cause);
    }
    assert_eq!((folder.read("out.hevc"), count()), (b"older".to_vec(), before));
}

#[test]
fn joined_parts_hold_the_whole_video_in_the_same_bytes() {
    let folder = halves("--lossless");
    folder.write("out.hevc", vec![7; 1 << 20]);
    folder.run("join a.hevc b.hevc -o out.hevc").success().says("joined 2 parts: 10 pictures");
    assert_eq!(folder.decoded("out.hevc"), raw());
    let both = [folder.read("a.hevc"), folder.read("b.hevc")].concat();
    assert_eq!(folder.read("out.hevc"), both);
    assert_eq!(folder.pipe("join a.hevc - -o -", folder.read("b.hevc")).success().printed(), both);
}

#[test]
fn a_part_neither_drops_the_pictures_before_it_nor_ends_the_stream() {
    let folder = halves("--lossless");
    let (first, second) = (folder.read("a.hevc"), folder.read("b.hevc"));
    let mut dropping = second.clone();
    let idr = nal_units(&second).find(|unit| kind(unit).is_idr()).unwrap();
    dropping[idr.as_ptr().addr() - second.as_ptr().addr() + NalHeader::LEN] |= 0x40;
    folder.write("b.hevc", dropping);
    folder.write("a.hevc", [&first[..], &[0, 0, 1, 37 << 1, 1]].concat());
    assert_eq!(folder.output("join a.hevc b.hevc -o -"), [first, second].concat());
}

#[test]
fn a_part_of_another_kind_is_named_with_the_difference() {
    let folder = halves("--preset ultrafast");
    for (tags, len, cause) in [
        ("W48 H80 F25:1", PICTURE_LEN, "format is 48x80 4:2:0 8-bit, but that of a.hevc is 80x48"),
        ("W80 H48 F25:1 C444", 2 * PICTURE_LEN, "4:4:4"),
        ("W80 H48 F30:1", PICTURE_LEN, "frame rate is 30"),
        ("W80 H48 F25:1 XCOLORRANGE=FULL", PICTURE_LEN, "colour is full range"),
        ("W80 H48 F25:1 A4:3", PICTURE_LEN, "aspect ratio is 4:3"),
    ] {
        let video = framed(tags, &raw()[..len], len);
        assert_refused(&folder, &folder.pipe("encode - -o -", video).success().printed(), cause);
    }
    let buffered = folder.output("encode in.y4m -o - --frames 1 --bitrate 640 --vbv-bufsize 320");
    assert_refused(&folder, &buffered, "buffer is 320000 bits at 640000 bit/s");

    let mut main_10 = folder.read("b.hevc");
    let sps = main_10.windows(4).position(|start| start == [0, 0, 1, 33 << 1]).unwrap();
    main_10[sps + 6] = 2;
    assert_refused(&folder, &main_10, "profile is Main 10");
}

#[test]
fn a_part_that_is_not_whole_is_named_with_the_cause() {
    let folder = halves("--qp 20 --bframes 3");
    let sound = folder.read("b.hevc");
    let units: Vec<_> = nal_units(&sound).collect();
    let without = |unwanted: fn(NalType) -> bool| {
        stream_of(units.iter().copied().filter(|unit| !unwanted(kind(unit))))
    };
    let mut scrambled = sound.clone();
    scrambled[sound.len() / 4..][..40].fill(0x5a);
    for (part, cause) in [
        (Vec::new(), "it is empty"),
        (b"some text\n".to_vec(), "no HEVC"),
        (folder.read("in.y4m"), "it is y4m"),
        (sound[50..].to_vec(), "lacks its start"),
        (without(|kind| kind == NalType::SPS), "parameter sets"),
        (without(NalType::is_idr), "not with an IDR picture"),
        (without(NalType::is_vcl), "cut short"),
        (scrambled, "does not decode"),
        (sound[..sound.len() / 3].to_vec(), "does not decode"),
        (stream_of(units[..units.len() - 1].iter().copied()), "of 5 in a row, 4 are there"),
        ([&sound[..], &[0, 0, 1]].concat(), "cut short"),
    ] {
        assert_refused(&folder, &part, cause);
    }
    folder.run("join a.hevc gone.hevc -o out.hevc").code(1).says("cannot read gone.hevc");
}

#[test]
fn a_plan_shows_a_part_that_ended_early() {
    let folder = halves("--preset ultrafast");
    folder.write("plan.json", r#"{"chunks": [{"frames": 5}, {"frames": 6}]}"#);
    let join = |parts: &str| folder.run(&format!("join {parts} --plan plan.json -o out.hevc"));
    join("a.hevc b.hevc").code(1).says("b.hevc has 5 pictures, but its chunk of the plan has 6");
    join("a.hevc").code(2).says("the plan has 2 chunks");
    folder.write("plan.json", "{}");
    join("a.hevc").code(1).says("plan.json is not what `kirie plan` prints");
}

#[test]
fn the_output_is_never_a_part() {
    let folder = halves("--preset ultrafast");
    let before = folder.read("b.hevc");
    folder.run("join a.hevc b.hevc -o ./b.hevc").code(2).says("same file");
    assert_eq!(folder.read("b.hevc"), before);
}

#[test]
fn timing_goes_on_across_a_seam() {
    let folder = halves("--crf 30 --hrd --vbv-maxrate 2000 --vbv-bufsize 500");
    let run = folder.run("join a.hevc b.hevc a.hevc -o -").success();
    assert!(!run.messages().contains("notice"), "{}", run.messages());
    let (stream, mut checker) = (run.printed(), BufferChecker::new());
    checker.push(&stream).unwrap();
    assert!(checker.finish().unwrap()[0].conforms());

    // D.2.2: payload type 0, its size, then the SPS id, no IRAP offsets, and concatenation_flag.
    let is_period = |unit: &&[u8]| kind(unit) == NalType::PREFIX_SEI && unit[2] == 0;
    let starts: Vec<_> = nal_units(&stream).filter(is_period).map(|unit| unit[4] >> 5).collect();
    assert_eq!(starts, [0b100, 0b101, 0b101]);
}

#[test]
fn a_buffer_that_runs_empty_after_a_seam_gets_a_notice() {
    let folder = halves("--crf 0 --hrd --vbv-maxrate 40 --vbv-bufsize 40");
    let run = folder.run("join a.hevc b.hevc a.hevc -o out.hevc").success();
    run.says("from b.hevc on, the decoder's buffer does not hold");
}
