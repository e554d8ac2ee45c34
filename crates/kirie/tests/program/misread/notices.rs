//! What the output lacks, or shows wrongly, is named.

use kirie_bitstream::internal::{BitWriter, Sps};
use kirie_bitstream::{NalType, unescape, write_nal};

use super::{patch, rewritten};
use crate::{Folder, PICTURE_LEN, Streams, framed, raw};

const ENCODE: &str = "encode - -o out.mp4 --preset ultrafast";
const DECODE: &str = "decode - -o out.y4m";

fn notices(folder: &Folder, command: &str, input: &[u8]) -> Vec<String> {
    let messages = folder.pipe(command, input).success().messages();
    messages.lines().filter(|line| line.starts_with("notice: ")).map(str::to_owned).collect()
}

/// Asserts that there is one notice for each of `texts`, and no other.
#[track_caller]
fn assert_notices(folder: &Folder, command: &str, input: &[u8], texts: &[&str]) {
    let given = notices(folder, command, input);
    let is_given = |text: &&str| given.iter().any(|notice| notice.contains(text));
    assert!(given.len() == texts.len() && texts.iter().all(is_given), "{command}: {given:?}");
}

fn with_sps(stream: &[u8], change: fn(&mut Sps)) -> Vec<u8> {
    rewritten(stream, |nal, mut unit| {
        if nal.kind == NalType::SPS {
            let (mut rbsp, mut bits) = (Vec::new(), BitWriter::new());
            unescape(&std::mem::take(&mut unit)[6..], &mut rbsp);
            let mut sps = Sps::parse(&rbsp).unwrap();
            change(&mut sps);
            sps.write(&mut bits);
            write_nal(&mut unit, nal, &bits.into_bytes(), true);
        }
        unit
    })
}

/// With the NAL unit `extra` before each slice.
fn with_unit(stream: &[u8], extra: &[u8]) -> Vec<u8> {
    rewritten(
        stream,
        |nal, unit| if nal.kind.is_vcl() { [&[0, 0, 1], extra, &unit].concat() } else { unit },
    )
}

#[test]
fn a_change_of_colour_aspect_or_turn_is_named_with_its_picture() {
    let folder = Folder::new();
    let first = folder.lossless_file("first.hevc", "--sar 1:1 --max-cll 1000,400");
    let changes = [
        (
            "--range full --transfer smpte2084",
            "range from limited to full, the transfer from unknown to smpte2084",
        ),
        ("--sar 4:3", "sample aspect from 1:1 to 4:3"),
        ("--max-cll 600,200", "content light level from 1000,400 to 600,200"),
        ("--rotate 90", "orientation from"),
    ];
    for (flags, change) in changes {
        let both = [first.clone(), folder.lossless_file("second.hevc", flags)].concat();
        for command in [ENCODE, DECODE] {
            assert_notices(&folder, command, &both, &[&format!("picture 10 changes the {change}")]);
        }
    }
    assert_notices(
        &folder,
        ENCODE,
        &[first, folder.lossless_file("second.hevc", "")].concat(),
        &[],
    );
}

#[test]
fn interlacing_is_named_once_wherever_it_is_stated() {
    let folder = Folder::new();
    let combed = "is interlaced and stays so";
    assert_notices(&folder, ENCODE, &framed("W80 H48 F25:1 Ib", &raw(), PICTURE_LEN), &[combed]);
    let stream = folder.lossless_file("in.hevc", "");
    let by_profile = with_sps(&stream, |sps| {
        (sps.profile_tier_level.progressive_source, sps.profile_tier_level.interlaced_source) =
            (false, true);
    });
    let timed = with_sps(&stream, |sps| sps.vui.as_mut().unwrap().frame_field_info_present = true);
    // D.2.3: `pic_struct` 3, from an interlaced source and from a progressive one.
    let [by_message, film] =
        [0x31, 0x35].map(|byte| with_unit(&timed, &[0x4e, 1, 1, 1, byte, 0x80]));
    let fields = with_sps(&by_profile, |sps| sps.vui.as_mut().unwrap().field_seq = true);
    let mut by_box = folder.lossless_file("in.mp4", "--sar 1:1");
    patch(&mut by_box, "pasp", b"fiel\x02");
    for command in [ENCODE, DECODE] {
        for input in [&by_profile, &by_message, &by_box] {
            assert_notices(&folder, command, input, &[combed]);
        }
        assert_notices(&folder, command, &fields, &["coded as fields"]);
        assert_notices(&folder, command, &film, &[]);
    }
}

#[test]
fn dolby_vision_is_named_once_and_profile_5_gets_a_warning() {
    let folder = Folder::new();
    let stream = folder.lossless_file("in.hevc", "");
    // The fifth byte holds `vdr_rpu_profile`.
    let [rpu_8, rpu_5] = [8, 0].map(|byte| with_unit(&stream, &[0x7c, 1, 25, 8, 9, byte, 8, 0x80]));
    let [box_8, box_5] = [b"dvvC\x01\0\x10", b"dvcC\x01\0\x0a"].map(|record| {
        let mut file = folder.lossless_file("in.mp4", "--sar 1:1");
        patch(&mut file, "pasp", record);
        file
    });
    let name = "is Dolby Vision;";
    assert_notices(&folder, ENCODE, &rpu_8, &["leaving out Dolby Vision"]);
    assert_notices(&folder, ENCODE, &rpu_5, &["leaving out Dolby Vision", "colours will be wrong"]);
    assert_notices(&folder, ENCODE, &box_5, &[name, "colours will be wrong"]);
    for command in ["decode -", "inspect -"] {
        for (sound, false_colours) in [(&rpu_8, &rpu_5), (&box_8, &box_5)] {
            assert_notices(&folder, command, sound, &[name]);
            assert_notices(&folder, command, false_colours, &[name, "colours will be wrong"]);
        }
    }
    for (input, row) in [(rpu_8, "yes"), (rpu_5, "profile 5"), (box_8, "profile 8")] {
        let report = String::from_utf8(folder.pipe("inspect -", input).printed()).unwrap();
        assert!(report.contains(&format!("\nDolby Vision  {row}\n")), "{report}");
    }
}

#[test]
fn tags_and_hints_for_players_are_named_where_pictures_are_written() {
    let folder = Folder::new();
    let mut file = folder.lossless_file("in.mp4", "--sar 1:1");
    patch(&mut file, "pasp", b"amve");
    patch(&mut file, "mvhd", b"mvhd\0\0\0\0\xcf");
    let by_message =
        with_unit(&folder.lossless_file("in.hevc", ""), &[0x4e, 1, 150, 1, 0xc0, 0x80]);
    assert_notices(&folder, DECODE, &file, &["the ambient viewing environment, the date"]);
    assert_notices(&folder, DECODE, &by_message, &["equirectangular projection"]);
    assert_notices(&folder, "encode - -o out.hevc", &file, &["leaving out the date"]);
    for input in [&file, &by_message] {
        assert_notices(&folder, ENCODE, input, &[]);
    }
    assert_notices(
        &folder,
        &format!("{ENCODE} --crop 32:32"),
        &by_message,
        &["leaving out the projection"],
    );
    assert_notices(&folder, "decode -", &file, &[]);
}

#[test]
fn output_that_few_devices_play_gets_a_notice() {
    let folder = Folder::new();
    for (tag, samples, texts) in [
        ("420", 384, &[][..]),
        ("422", 512, &["4:2:2, which few devices play"]),
        ("444", 768, &["4:4:4, which few devices play"]),
    ] {
        let video = framed(&format!("W16 H16 F25:1 C{tag}"), &raw()[..samples], samples);
        assert_notices(&folder, ENCODE, &video, texts);
    }
}

#[test]
fn verify_says_when_it_has_found_no_hash() {
    let folder = Folder::new();
    assert_notices(
        &folder,
        "decode - --verify",
        &folder.lossless_file("in.hevc", ""),
        &["found no hash"],
    );
    assert_notices(
        &folder,
        "decode - --verify",
        &folder.lossless_file("in.hevc", "--hash md5"),
        &[],
    );
}
