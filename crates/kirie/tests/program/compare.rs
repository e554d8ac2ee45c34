//! The checks of `kirie decode` for testers of other decoders.

use kirie_decoder::inspect::Detail;
use kirie_decoder::{Config, Decoder};
use md5::{Digest, Md5};

use crate::{Folder, PICTURE_LEN, Streams, framed, noise};

fn text(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap()
}

fn md5(bytes: &[u8]) -> String {
    Md5::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

#[test]
fn the_first_wrong_sample_is_named_with_both_values_and_its_block() {
    let folder = Folder::new();
    folder.output("encode in.y4m -o a.hevc --preset ultrafast");
    let mut other = folder.decoded("a.hevc");
    folder.write("same.y4m", framed("W80 H48 F25:1", &other, PICTURE_LEN));
    assert!(text(folder.output("decode a.hevc --compare same.y4m")).contains("differ: 0 of 10"));

    let place = 3 * PICTURE_LEN + 80 * 48 + 5 * 40 + 7;
    let right = other[place];
    other[place] ^= 0x40;
    let report = text(folder.pipe("decode a.hevc --compare -", other.clone()).code(1).printed());
    let line = format!(
        "picture 3 (POC 3), plane Cb, x 7, y 5: kirie has {right}, the other {}",
        right ^ 0x40
    );
    for part in [&line, "  CU  ", "  PU  ", "differ: 1 of 10"] {
        assert!(report.contains(part), "{part} is not in {report}");
    }
    other[place] = right;
    folder.write("short.yuv", &other[..9 * PICTURE_LEN]);
    folder.run("decode a.hevc --compare short.yuv").code(1).says("short.yuv");
}

#[test]
fn a_decoder_that_leaves_a_filter_out_is_told_so() {
    let folder = Folder::new();
    folder.write("noise.y4m", framed("W80 H48 F25:1", &noise(1), PICTURE_LEN));
    for (flags, stage, cause) in [("--no-sao", 0, "deblocking"), ("--sao", 1, "SAO")] {
        folder.output(&format!("encode noise.y4m -o a.hevc --qp 36 {flags}"));
        let mut decoder = Decoder::new(&Config::default());
        decoder.set_detail(Detail::Stages);
        decoder.push(&folder.read("a.hevc"));
        decoder.finish();
        decoder.pull().unwrap().unwrap();
        let info = decoder.pull_info().unwrap();
        let stages = kirie_decoder::internal::stages(&info).unwrap();
        let planes = [&stages.before_deblocking, &stages.before_sao][stage];
        folder.write(
            "other.yuv",
            Vec::from_iter(planes.iter().flatten().map(|&sample| sample as u8)),
        );
        let report = text(folder.run("decode a.hevc --compare other.yuv").code(1).printed());
        assert!(report.contains(&format!("likely cause: {cause}")), "{report}");
    }
}

#[test]
fn pictures_in_another_order_are_told_from_wrong_samples() {
    let folder = Folder::new();
    folder.output("encode in.y4m -o a.hevc --preset ultrafast");
    let mut other = folder.decoded("a.hevc");
    other[4 * PICTURE_LEN..6 * PICTURE_LEN].rotate_left(PICTURE_LEN);
    let report = text(folder.pipe("decode a.hevc --compare -", other).code(1).printed());
    assert!(report.contains("the other's picture 4 is kirie's picture 5"), "{report}");
}

#[test]
fn each_picture_and_each_file_gets_its_md5() {
    let folder = Folder::new();
    folder.output("encode in.y4m -o a.hevc --preset ultrafast");
    let raw = folder.decoded("a.hevc");
    let lines =
        raw.chunks(PICTURE_LEN).enumerate().map(|(n, picture)| format!("{n} {}\n", md5(picture)));
    assert_eq!(text(folder.output("decode a.hevc --frame-md5")), String::from_iter(lines));
    for start in ["4", "0.16s"] {
        let rest = text(folder.output(&format!("decode a.hevc --md5 --seek {start}")));
        assert_eq!(rest.trim(), md5(&raw[4 * PICTURE_LEN..]));
    }
    let run = folder.run("decode missing.hevc a.hevc --md5").code(1).says("1 of 2 inputs");
    let table = text(run.printed());
    assert!(
        table.lines().any(|row| row.contains(&md5(&raw)) && row.ends_with("a.hevc")),
        "{table}"
    );
}

#[test]
fn a_hash_error_has_the_order_count_the_plane_and_both_hashes() {
    let folder = Folder::new();
    let mut stream = folder.output("encode in.y4m -o - --frames 1 --lossless --hash md5");
    let chroma = &crate::raw()[PICTURE_LEN * 5 / 6..PICTURE_LEN];
    let mut stated = Md5::digest(chroma).to_vec();
    let place = stream.windows(16).position(|bytes| bytes == stated).unwrap();
    (stream[place], stated[0]) = (stated[0] ^ 0x80, stated[0] ^ 0x80);
    let stated = String::from_iter(stated.iter().map(|byte| format!("{byte:02x}")));
    folder
        .pipe("decode - --verify", stream)
        .code(1)
        .says("POC 0")
        .says("Cr")
        .says(&stated)
        .says(&md5(chroma));
}
