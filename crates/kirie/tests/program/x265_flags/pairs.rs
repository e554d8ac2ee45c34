//! Flags in combination.

use std::time::Duration;

use crate::manual::flags;
use crate::{Folder, Streams, framed, raw};

/// Flags that need each other, or that cannot clash, share an entry.
const FLAGS: [&str; 43] = [
    "--qp 30",
    "--lossless",
    "--crf 20 --vbv-maxrate 50 --vbv-bufsize 25 --hrd",
    "--bitrate 60 --vbv-bufsize 30 --vbv-maxrate 60 --strict-cbr",
    "--bitrate 60 --adaptive-fps copy --adapt-period 2 --adapt-tolerance 0.03 --adapt-dead-band 0.05 \
     --adapt-trend-periods 3 --adapt-hold-when-steady --adapt-largest-miss 0.5 --adapt-margin 0.1 \
     --adapt-largest-step 0.5 --adapt-fixed-step 5 --no-adapt-bandwidth-trend --no-adapt-costs \
     --adapt-coarse-qp 30 --adapt-least-qp-gain 1",
    "--bandwidth-trace trace.csv --adaptive-fps drop --rate-table table.csv",
    "--tune zerolatency",
    "--tune ssim --preset slow",
    "--tune grain --psy-rd 3 --psy-rdoq 20 --hdr10-opt",
    "--tune animation,fastdecode",
    "--pass 1 --stats stats",
    "--slices 2 --slice-balance even",
    "--slices 2 --slice-balance time --slice-estimate bits --slice-base-time measured",
    "--slices 2 --slice-balance time --slice-speeds 1,3 --slice-smoothing 0.5 --no-slice-feedback",
    "--wpp",
    "--extended=shape-code,outlier,block-weights,three-refs",
    "--extended=outlier --outlier-rule reference-index --outlier-form region",
    "--partition rdo",
    "--partition sad-tree --sad-guard ctu --sad-feature activity --sad-guard-side 16 --sad-guard-classes 2",
    "--keyint 3 --no-open-gop",
    "--keyint -1 --no-scenecut",
    "--min-keyint 2 --scenecut 100",
    "--bframes 0 --rc-lookahead 0",
    "--bframes 31",
    "--ref 16",
    "--aq-mode 3 --aq-strength 3",
    "--no-sao --deblock -2:1 --cbqpoffs 3 --crqpoffs -3 --no-temporal-filter --aud --info",
    "--scaling-list default --no-deblock --temporal-filter",
    "--qcomp 0.8 --no-cutree --ipratio 1.2 --pbratio 1.1 --temporal-layers 3 --b-adapt 0",
    "--zones 1,2,q=20/3,4,b=0.5 --qpfile qps.txt --number-from 1",
    "--output-depth 10 --range full",
    "--profile main10-intra",
    "--level-idc 1",
    "--level-idc 4 --high-tier",
    "--keyint 2 --no-repeat-headers",
    "--max-cll 9,1 --rotate 90 --hdr10 --master-display G(1,1)B(2,2)R(3,3)WP(4,4)L(9,1)",
    "--colorprim 1 --transfer 1 --colormatrix 1 --chromaloc 2 --sar 4:3",
    "--ssim --psnr --hash md5 --recon recon.y4m",
    "--report report.json --report-ctus",
    "--seek 1 --frames 4 --fps 30 --y4m --input-res 80x8 --input-csp i420 --input-depth 8",
    "--crop 64:8:8:0 --scale 96x8 --output-csp i420 --output-fps 30",
    "--output out.mp4",
    "--output out.mkv",
];

/// Each of these is refused with any of its partners.
const REFUSED: [(&str, &[&str]); 10] = [
    ("--qp ", &["--lossless", "--crf", "--bitrate", "--bandwidth", "--pass", "--level-idc"]),
    ("--lossless", &["--crf", "--bitrate", "--bandwidth", "--pass", "--level-idc"]),
    ("--crf", &["--bitrate", "--bandwidth"]),
    ("--bandwidth", &["--bitrate"]),
    ("--adaptive-fps", &["--pass", "--bframes 31", "--strict-cbr"]),
    ("zerolatency", &["--bframes 31"]),
    ("--slices", &["--wpp"]),
    ("-intra", &["--extended", "--keyint"]),
    ("--extended", &["--output ", "--scaling-list"]),
    ("--zones", &["drop"]),
];

#[test]
fn each_flag_is_among_the_pairs_unless_it_restates_a_default() {
    // `--track` only picks the input among others, and `--vf` needs FFmpeg.
    const OTHERS: &str = "--help --track --threads --progress --no-progress --open-gop --repeat-headers \
                          --no-wpp --no-hrd --no-psnr --no-ssim --no-high-tier --no-hdr10 --sao \
                          --no-hdr10-opt --no-adapt-qp --cutree --no-aud --no-info --pools --log-level \
                          --quiet --vf";
    let help = String::from_utf8(Folder::new().output("roundtrip --help")).unwrap();
    let known: Vec<_> =
        FLAGS.iter().chain([&OTHERS]).flat_map(|row| row.split([' ', '='])).collect();
    assert_eq!(Vec::from_iter(flags(&help).filter(|flag| !known.contains(flag))), [""; 0]);
}

#[test]
fn every_pair_of_flags_makes_an_exact_round_trip_or_is_refused() {
    const LEN: usize = 80 * 8 * 3 / 2;
    let folder = Folder::new();
    folder.write("strip.y4m", framed("W80 H8 F25:1", &raw()[..6 * LEN], LEN));
    folder.write("trace.csv", "0,100\n0.1,50\n");
    folder.write("table.csv", "25,100\n5,20\n");
    folder.write("qps.txt", "2 b 40\n4 K\n5 P 10\n");
    let mut wrong = Vec::new();
    for (place, one) in FLAGS.iter().enumerate() {
        for other in &FLAGS[place + 1..] {
            let flags = format!("{one} {other}");
            // Dropped pictures need a container, which takes no extended stream.
            let output = match (flags.contains("drop"), flags.contains("--extended")) {
                (false, _) => " -o out.hevc",
                (true, false) => " -o out.mp4",
                (true, true) => "",
            };
            let line = format!("roundtrip strip.y4m -p 1 --threads 2{output} {flags}");
            let command = folder.command(&line);
            let run = assert_cmd::Command::from(command).timeout(Duration::from_secs(120)).assert();
            folder.1.check_run(&line, run.get_output());
            let clashes = |(flag, partners): &(&str, &[&str])| {
                flags.contains(flag) && partners.iter().any(|partner| flags.contains(partner))
            };
            let code = if REFUSED.iter().any(clashes) { 2 } else { 0 };
            if run.get_output().status.code() != Some(code) {
                wrong.push(format!("{flags}: {}", run.messages()));
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.concat());
}
