//! `kirie decode`.

use md5::{Digest, Md5};

use crate::{Folder, PICTURE_LEN, Streams, framed, raw};

fn md5_line(bytes: &[u8]) -> String {
    Md5::digest(bytes).iter().map(|byte| format!("{byte:02x}")).chain(["\n".into()]).collect()
}

#[test]
fn the_md5_is_that_of_the_raw_video_and_keeps_out_of_piped_pictures() {
    let folder = Folder::new();
    let stream = folder.output("encode in.y4m -o - --lossless");
    folder.pipe("decode - --md5", stream.clone()).success().stdout(md5_line(&raw()));
    let first_two = md5_line(&raw()[..2 * PICTURE_LEN]);
    folder.pipe("decode - --md5 --frames 2", stream.clone()).success().stdout(first_two);
    let piped = folder.pipe("decode - --md5 -o -", stream).success().says(&md5_line(&raw()));
    assert!(piped.printed().ends_with(&raw()[9 * PICTURE_LEN..]));
}

#[test]
fn verify_counts_the_hashes_and_finds_a_wrong_one() {
    let folder = Folder::new();
    let plain = folder.output("encode in.y4m -o -");
    folder.pipe("decode - --verify", plain).success().says(", 0 checked");
    let mut hashed = folder.output("encode in.y4m -o - --hash md5");
    folder.pipe("decode - --verify", hashed.clone()).success().says(", 10 checked");
    // The stream ends with a hash and one byte of padding.
    let place = hashed.len() - 2;
    hashed[place] ^= 0x10;
    folder.pipe("decode -", hashed.clone()).success();
    folder.pipe("decode - --verify", hashed).code(1).says("does not match its hash");
}

#[test]
fn damage_is_concealed_and_counted_unless_strict_stops_at_it() {
    let folder = Folder::new();
    let sound = folder.output("encode in.y4m -o - --lossless --frames 1");
    folder.write("bad.hevc", [&sound[..], &sound[..sound.len() / 2].repeat(13), &sound].concat());

    let run = folder.run("decode bad.hevc -o all.yuv").code(1).says("13 damaged pictures");
    assert_eq!(run.says("and 3 more errors").messages().matches(", CTU ").count(), 10);
    let all = folder.read("all.yuv");
    assert!(all[14 * PICTURE_LEN..] == raw()[..PICTURE_LEN]);

    folder.run("decode bad.hevc -o strict.yuv --strict").code(1).says("picture 1,");
    assert!(folder.read("strict.yuv") == raw()[..PICTURE_LEN]);
}

#[test]
fn after_a_format_change_raw_output_follows_and_y4m_goes_on_in_a_second_file() {
    let folder = Folder::new();
    folder.write("small.y4m", framed("W2 H2 F25:1", b"YYYYUV", 6));
    let parts =
        ["in", "small"].map(|name| folder.output(&format!("encode {name}.y4m -o - --lossless")));
    folder.write("both.hevc", parts.concat());
    assert!(folder.decoded("both.hevc") == [&raw()[..], b"YYYYUV"].concat());

    folder.run("decode both.hevc -o out.y4m").success().says("going on in out-2.y4m");
    assert!(folder.read("out.y4m").ends_with(&raw()[9 * PICTURE_LEN..]));
    let second = folder.read("out-2.y4m");
    assert!(second.starts_with(b"YUV4MPEG2 W2 H2 ") && second.ends_with(b"\nFRAME\nYYYYUV"));
    folder.run("decode both.hevc -o -").code(1).says("the format changes");
}
