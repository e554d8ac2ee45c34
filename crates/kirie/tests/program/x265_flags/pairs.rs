//! Flags in combination.

use std::time::Duration;

use crate::{Folder, Streams, framed, raw};

const FLAGS: [&str; 22] = [
    "-q 30",
    "--lossless",
    "--bitrate 60 --vbv-bufsize 30 --strict-cbr",
    "--bitrate 20 --adaptive-fps copy",
    "-t zerolatency",
    "--pass 1",
    "--slices 2",
    "--wpp",
    "--extended",
    "-I 3 --no-open-gop",
    "-I -1 --no-scenecut",
    "-i 2 --scenecut 100",
    "-b 0",
    "-b 31",
    "--ref 16",
    "--aq-mode 3 --aq-strength 3",
    "-D 12 --range full",
    "-P main10-intra",
    "--level-idc 1",
    "-I 2 --no-repeat-headers",
    "--max-cll 9,1 --rotate 90",
    "--ssim",
];

/// Each of these is refused with any of its partners.
const REFUSED: [(&str, &[&str]); 7] = [
    ("-q 30", &["--lossless", "--bitrate", "--pass", "--level-idc"]),
    ("--lossless", &["--bitrate", "--pass", "--level-idc"]),
    ("--strict-cbr", &["--adaptive-fps"]),
    ("--adaptive-fps", &["--pass", "-b 31"]),
    ("zerolatency", &["-b 31"]),
    ("--slices", &["--wpp"]),
    ("-intra", &["--extended", "-I "]),
];

#[test]
fn every_pair_of_flags_makes_an_exact_round_trip_or_is_refused() {
    const LEN: usize = 80 * 8 * 3 / 2;
    let folder = Folder::new();
    folder.write("strip.y4m", framed("W80 H8 F25:1", &raw()[..6 * LEN], LEN));
    for (place, one) in FLAGS.iter().enumerate() {
        for other in &FLAGS[place + 1..] {
            let flags = format!("{one} {other}");
            let command = folder.command(&format!("roundtrip strip.y4m -p 1 --threads 2 {flags}"));
            let run = assert_cmd::Command::from(command).timeout(Duration::from_secs(120)).assert();
            let clashes = |(flag, partners): &(&str, &[&str])| {
                flags.contains(flag) && partners.iter().any(|partner| flags.contains(partner))
            };
            let code = if REFUSED.iter().any(clashes) { 2 } else { 0 };
            assert_eq!(run.get_output().status.code(), Some(code), "{flags}: {}", run.messages());
        }
    }
}
