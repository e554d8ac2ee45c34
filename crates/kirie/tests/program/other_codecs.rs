//! Input that needs FFmpeg, with a script in its place. `cargo xtask interop` runs the real one.

use std::fs;
use std::os::unix::fs::symlink;

use assert_cmd::assert::Assert;

use crate::{Folder, PICTURE_LEN, Streams, raw, y4m};

const AVI: &[u8] = b"RIFF\x40\0\0\0AVI LIST\x20\0\0\0hdrlavih";

/// Encodes an AVI file with nothing on the PATH but an `ffmpeg` that runs `script`, if one is given.
fn encode_with(folder: &Folder, script: Option<&str>, name: &str) -> Assert {
    folder.write(name, AVI);
    fs::create_dir(folder.path("bin")).unwrap();
    if let Some(script) = script {
        // A file that was just written may still be open in another test's child, and not start.
        let fixed = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/program/ffmpeg.sh");
        symlink(fixed, folder.path("bin/ffmpeg")).unwrap();
        folder.write("script", script);
    }
    let mut command = folder.command("encode --lossless -o out.mp4 --");
    Assert::new(command.arg(name).env("PATH", folder.path("bin")).output().unwrap())
}

#[test]
fn without_ffmpeg_the_format_and_the_remedy_are_named() {
    let folder = Folder::new();
    encode_with(&folder, None, "in.yuv").code(1).says("AVI").says("install FFmpeg");
    assert!(!folder.path("out.mp4").exists());
}

#[test]
fn the_pictures_of_ffmpeg_are_encoded_and_a_name_stays_a_name() {
    let folder = Folder::new();
    let script = "printf '%s\\n' \"$@\" > arguments; /bin/cat in.y4m";
    encode_with(&folder, Some(script), "-i http:$(x) y.avi").success().says("through ffmpeg");
    assert!(folder.decoded("out.mp4") == raw());
    let arguments = String::from_utf8(folder.read("arguments")).unwrap();
    assert!(arguments.contains("\n-i\nfile:-i http:$(x) y.avi\n"), "{arguments}");
}

#[test]
fn a_failing_ffmpeg_fails_the_encode_and_what_came_is_kept() {
    let folder = Folder::new();
    folder.write("part.y4m", &y4m()[..y4m().len() - PICTURE_LEN - "FRAME\n".len()]);
    encode_with(&folder, Some("/bin/cat part.y4m; exit 3"), "in.avi")
        .code(1)
        .says("ffmpeg has failed");
    assert!(folder.decoded("out.mp4") == raw()[..9 * PICTURE_LEN]);
}
