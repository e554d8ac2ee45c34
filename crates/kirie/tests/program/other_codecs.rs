//! Input that needs FFmpeg, with a script in its place. `cargo xtask interop` runs the real one.

use std::fs;
use std::os::unix::fs::symlink;

use assert_cmd::assert::Assert;

use crate::{Folder, PICTURE_LEN, Streams, raw, y4m};

const AVI: &[u8] = b"RIFF\x40\0\0\0AVI LIST\x20\0\0\0hdrlavih";

/// Encodes an AVI file with nothing on the PATH but an `ffmpeg` that runs `script`, if one is given.
fn encode_with(folder: &Folder, script: Option<&str>, name: &str) -> Assert {
    folder.write(name, AVI);
    encode_file(folder, script, name, "")
}

/// The same for the file `name` that is there already, with further `flags`.
fn encode_file(folder: &Folder, script: Option<&str>, name: &str, flags: &str) -> Assert {
    let _ = fs::remove_dir_all(folder.path("bin"));
    fs::create_dir(folder.path("bin")).unwrap();
    if let Some(script) = script {
        // A file that was just written may still be open in another test's child, and not start.
        let fixed = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/program/ffmpeg.sh");
        symlink(fixed, folder.path("bin/ffmpeg")).unwrap();
        folder.write("script", script);
    }
    let mut command = folder.command(&format!("encode --lossless -o out.mp4{flags} --"));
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

/// Writes the log that FFmpeg gives for `in.y4m`: `head`, and for each picture its time in
/// milliseconds and further facts. Returns the script that prints both.
fn logging(
    folder: &Folder,
    head: &str,
    picture: impl Fn(usize) -> (usize, &'static str),
) -> &'static str {
    let info = "[Parsed_showinfo_0 @ 0x1] [info]";
    let mut log: String = head.lines().map(|line| format!("[info] {line}\n")).collect();
    log += &format!("{info} config in time_base: 1/1000, frame_rate: 25/1\n");
    for (time, facts) in (0..10).map(picture) {
        log += &format!("{info} n: 0 pts: {time} {facts} fmt:yuv420p sar:1/1 s:80x48 i:P\n");
        log += &format!("{info} color_range:tv color_space:unknown\n");
    }
    folder.write("log", log);
    "echo \"$@\" >> arguments; /bin/cat log >&2; /bin/cat in.y4m"
}

fn arguments(folder: &Folder) -> String {
    String::from_utf8(folder.read("arguments")).unwrap()
}

#[test]
fn a_change_of_format_stops_the_encode_and_a_seek_to_it_is_not_converted() {
    let folder = Folder::new();
    for (facts, new) in [("s:160x96", "160x96 yuv420p"), ("fmt:yuv444p", "80x48 yuv444p")] {
        let script = logging(&folder, "", |index| (40 * index, if index < 6 { "" } else { facts }));
        let run = encode_with(&folder, Some(script), "in.avi").code(1);
        run.says(&format!("from 80x48 yuv420p to {new}: encode the rest with --seek 6"));
        assert!(folder.decoded("out.mp4") == raw()[..6 * PICTURE_LEN]);
        encode_file(&folder, Some(script), "in.avi", " --seek 6").success();
        let (size, format) = new.split_once(' ').unwrap();
        assert!(
            arguments(&folder).contains(&format!("scale=s={size}:out_range=tv,format={format},"))
        );
    }
}

#[test]
fn a_change_of_aspect_and_interlacing_that_starts_late_are_named() {
    let folder = Folder::new();
    let script =
        logging(&folder, "", |index| (40 * index, if index < 6 { "" } else { "sar:4/3 i:T" }));
    let run = encode_with(&folder, Some(script), "in.avi").success();
    run.says("picture 6 changes the sample aspect from 1:1 to 4:3")
        .says("interlaced from picture 6 on");
}

#[test]
fn the_chroma_location_is_that_of_the_picture_or_else_of_the_stream() {
    let folder = Folder::new();
    let head = "  Stream #0:0: Video: h264, yuv420p(tv, topleft), 80x48\nStream mapping:\n  Stream #0:0 -> #0:0";
    for (head, facts) in [(head, ""), ("", "cl:topleft")] {
        encode_with(&folder, Some(logging(&folder, head, |index| (40 * index, facts))), "in.avi")
            .success();
        let video = folder.output("decode out.mp4 -o -");
        assert!(video.starts_with(b"YUV4MPEG2 W80 H48 F25:1 Ip A1:1 C420paldv"));
    }
}

#[test]
fn what_only_ffmpeg_finds_is_named_and_a_track_is_passed_on() {
    let folder = Folder::new();
    let head = "  Metadata:
    date            : 2014
    encoder         : Lavf
  Chapters:
    Chapter #0:0: start 0.000000, end 0.800000
      Metadata:
        title           : Part 1
  Stream #0:0: Video: mjpeg, yuvj420p, 64x64
    Side data:
      Spherical Mapping: equirectangular
  Stream #0:1: Video: hevc, yuv420p, 80x48
    Side data:
      Stereo 3D: side by side
      DOVI configuration record: version: 1.0, profile: 5, level: 1
Stream mapping:
  Stream #0:1 -> #0:0";
    let script = logging(&folder, head, |index| (40 * index, ""));
    folder.write("in.avi", AVI);
    encode_file(&folder, Some(script), "in.avi", " --track 1")
        .success()
        .says("leaving out video track 0 (mjpeg):")
        .says("leaving out the stereo mode, the date, the chapters\n")
        .says("is Dolby Vision")
        .says("colours will be wrong");
    assert!(arguments(&folder).contains(" -map 0:1 "));
}

#[test]
fn b_pictures_without_composition_offsets_are_evenly_spaced() {
    let folder = Folder::new();
    folder.output("encode in.y4m -o in.mp4 --bframes 0");
    let mut file = folder.read("in.mp4");
    let entry = file.windows(6).position(|bytes| bytes == b"hvc1\0\0").unwrap();
    file[entry] = b'a';
    folder.write("in.mp4", file);
    // What FFmpeg guesses for such a file.
    let times = [0, 40, 80, 160, 200, 240, 280, 320, 320, 200];
    let script =
        logging(&folder, "", |index| (times[index], if index % 4 == 0 { "" } else { "type:B" }));
    encode_file(&folder, Some(script), "in.mp4", "").success().says("H.264 in MP4");
    assert_eq!(folder.sorted_times("out.mp4"), [0, 40, 80, 120, 160, 200, 240, 280, 320, 360]);
    assert!(arguments(&folder).contains(" -map 0:i:1 "));
}
