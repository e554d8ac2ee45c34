//! The inputs from which fuzzing starts.

use std::fs;
use std::time::Duration;

use anyhow::Result;
use kirie_rtp::{Profile, Receiver, ReceiverConfig, Sender, SenderConfig, Session};

use crate::process;
use crate::programs::{Ffmpeg, Kirie};

const SEED_PICTURES: usize = 9;
const GENERATED_SEEDS: u64 = 150;
/// The decoder target takes its last byte as the way to feed the rest. This one means large chunks.
const PLAIN_FEED: u8 = 0xff;

/// The chroma formats, each with the samples that it has for four luma samples.
const CHROMAS: [(&str, usize); 4] = [("i400", 4), ("i420", 6), ("i422", 8), ("i444", 12)];
const DEPTHS: [u8; 3] = [8, 10, 12];
/// Width, height and options. Each is encoded in every format.
const SEEDS: [(usize, usize, &str); 12] = [
    (8, 4, "--lossless --bframes 1"),
    (24, 18, "--preset veryslow --crf 22 --hash md5"),
    (72, 40, "--preset slow --crf 36 --keyint 4 --bframes 3"),
    (16, 136, "--preset ultrafast --tune zerolatency --qp 40 --hash md5"),
    (136, 72, "--wpp --crf 45"),
    (72, 40, "--extended=binary-tree --crf 38"),
    (24, 18, "--extended=intra67 --keyint 2"),
    (40, 72, "--extended=shape-code --tune zerolatency --slices 2 --crf 36"),
    (24, 18, "--extended=outlier --preset slow --crf 18"),
    (24, 18, "--extended=block-weights,three-refs --preset slow --crf 18"),
    (16, 8, "--extended=shape-code,outlier,block-weights,three-refs --lossless"),
    (72, 72, "--extended=shape-code,outlier,block-weights,three-refs --wpp --crf 36"),
];

const CONTAINER_SOURCE: &str = "--input-res 24x18 --fps 30000/1001 --keyint 4 --bframes 2 --crf 45";
/// FFmpeg's options for its input and its output, as it copies that video and adds sound.
const CONTAINERS: [(&str, &str); 20] = [
    ("", "-c:a flac -metadata title=a -metadata location=+1.0+2.0/ -f mp4"),
    ("", "-c:a alac -movflags use_metadata_tags -metadata make=a -f mov"),
    ("", "-c:a libopus -metadata artist=a -metadata:s:v stereo_mode=left_right -f matroska"),
    ("", "-c:a eac3 -ar 32000 -b:a 32k -f matroska"),
    ("", "-c:a ac3 -ar 32000 -b:a 32k -f mpegts"),
    ("", "-c:a mp2 -ar 16000 -b:a 8k -f mpegts"),
    ("", "-c:a aac -mpegts_flags latm -f mpegts"),
    ("", "-c:a aac -f mp4"),
    ("-ss 0.1 -display_rotation 90", "-c:a aac -aspect 2 -movflags faststart+write_colr -f mp4"),
    ("-itsoffset 0.2", "-c:a libopus -tag:v hvc1 -movflags negative_cts_offsets -f mp4"),
    ("", "-c:a aac -movflags frag_keyframe+empty_moov+default_base_moof -f mp4"),
    ("", "-c:a aac -movflags frag_keyframe -f mp4"),
    ("", "-c:a pcm_u8 -timecode 00:00:01:00 -f mov"),
    ("", "-c:a aac -f mov"),
    ("", "-c:a aac -f matroska"),
    ("-display_rotation 90 -display_hflip", "-c:a aac -aspect 2 -live 1 -f matroska"),
    ("", "-an -color_primaries bt2020 -color_range pc -write_crc32 0 -f matroska"),
    ("", "-c:a aac -f mpegts"),
    ("", "-c:a aac -mpegts_m2ts_mode 1 -f mpegts"),
    ("", "-an -omit_video_pes_length 0 -output_ts_offset 95442.2 -f mpegts"),
];
/// From a file, and from a pipe with mended checksums.
const CONTAINER_PLANS: [u8; 2] = [0, 3];

/// The tags of a header, and the bytes of a picture.
const Y4M_TAGS: [(&str, usize); 6] = [
    ("W2 H2", 6),
    ("W3 H3 F30000:1001 Ip A4:3 C420mpeg2 XYSCSS=420MPEG2", 17),
    ("C422p10 H2 W4 F25:1 It XCOLORRANGE=FULL", 32),
    ("W1 H2 F0:0 A0:0 C444p12 XCOLORRANGE=LIMITED", 12),
    ("W5 H1 Cmono16", 10),
    ("W2 H2 C420paldv Im", 6),
];
/// From a file, and from a pipe without the first picture.
const Y4M_PLANS: [u8; 2] = [0, 3];

pub fn streams(kirie: &Kirie) -> Result<Vec<Vec<u8>>> {
    let folder = tempfile::tempdir()?;
    let (source, stream) = (folder.path().join("seed.yuv"), folder.path().join("seed.hevc"));
    let mut seeds = Vec::new();
    // These have the tools that the encoder never uses.
    for seed in 0..GENERATED_SEEDS {
        let mut command = kirie.command("generate");
        command.args(["--seed", &seed.to_string(), "--size", "72x40", "--frames", "4", "-o"]);
        process::run(command.arg(&stream))?;
        seeds.push([fs::read(&stream)?, vec![PLAIN_FEED]].concat());
    }
    for (width, height, options) in SEEDS {
        for ((chroma, samples), depth) in CHROMAS.iter().flat_map(|&c| DEPTHS.map(|d| (c, d))) {
            fs::write(&source, waves(width, height * samples / 4, depth))?;
            let format =
                format!("--input-res {width}x{height} --input-csp {chroma} --input-depth {depth}");
            let mut encode = kirie.encode(&source, &stream);
            encode.args(["--fps", "25"]).args(format.split(' ')).args(options.split(' '));
            process::run(&mut encode)?;
            seeds.push([fs::read(&stream)?, vec![PLAIN_FEED]].concat());
        }
    }
    Ok(seeds)
}

/// kirie's own files, and FFmpeg's in each layout.
pub fn containers(kirie: &Kirie, ffmpeg: &Ffmpeg) -> Result<Vec<Vec<u8>>> {
    let folder = tempfile::tempdir()?;
    let path = |name: &str| folder.path().join(name);
    fs::write(path("source.yuv"), waves(24, 27, 8))?;
    for name in ["own.mp4", "own.mkv"] {
        let mut encode = kirie.encode(&path("source.yuv"), &path(name));
        process::run(encode.args(CONTAINER_SOURCE.split(' ')))?;
    }
    let mut files = vec![fs::read(path("own.mp4"))?, fs::read(path("own.mkv"))?];
    for (before, after) in CONTAINERS {
        let mut copy = ffmpeg.command();
        copy.args(before.split_whitespace()).arg("-i").arg(path("own.mp4"));
        copy.args(["-f", "lavfi", "-i", "anullsrc=r=8000:cl=mono:d=0.3", "-c:v", "copy"]);
        process::run(copy.args(after.split(' ')).arg(path("copy")))?;
        files.push(fs::read(path("copy"))?);
    }
    fs::write(path("lines.srt"), "1\n00:00:00,000 --> 00:00:00,100\n<i>a</i>b\n")?;
    fs::write(
        path("chapters.txt"),
        ";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/10\nSTART=0\nEND=1\ntitle=a\n",
    )?;
    for (name, codec) in [("text.mp4", "mov_text"), ("text.mkv", "srt")] {
        let mut copy = ffmpeg.command();
        copy.current_dir(folder.path())
            .args("-i own.mp4 -i lines.srt -i chapters.txt -c:v copy -c:s".split(' '));
        process::run(copy.args([codec, name]))?;
        files.push(fs::read(path(name))?);
    }
    Ok(with_plans(&files, &CONTAINER_PLANS))
}

/// Small stills, with alpha, turned, and as a grid.
pub fn stills(kirie: &Kirie, ffmpeg: &Ffmpeg) -> Result<Vec<Vec<u8>>> {
    let desk = crate::desk::Desk::new(kirie, ffmpeg)?;
    let still = |(size, pixels, flags)| {
        desk.run(&format!(
            "ffmpeg -f lavfi -i gradients=s={size}:seed=1 -frames:v 1 -pix_fmt {pixels} in.png"
        ))?;
        desk.run(&format!("kirie encode in.png -o out.heic --crf 45 {flags}"))?;
        Ok(fs::read(desk.path("out.heic"))?)
    };
    [
        ("17x9", "rgba", "--rotate 90"),
        ("16x16", "gray16be", ""),
        ("320x200", "rgb24", "--level-idc 1"),
    ]
    .map(still)
    .into_iter()
    .collect()
}

pub fn y4m_files() -> Vec<Vec<u8>> {
    let files = Y4M_TAGS.map(|(tags, picture_len)| {
        let picture = "\u{1}".repeat(picture_len);
        format!("YUV4MPEG2 {tags}\nFRAME\n{picture}FRAME Ip\n{picture}").into_bytes()
    });
    with_plans(&files, &Y4M_PLANS)
}

/// Each file with each last byte, which tells its target how to read it.
fn with_plans(files: &[Vec<u8>], plans: &[u8]) -> Vec<Vec<u8>> {
    files
        .iter()
        .flat_map(|file| plans.iter().map(move |plan| [&file[..], &[*plan]].concat()))
        .collect()
}

/// The start of `stream` on a link that loses a few packets, with the feedback, as the records of
/// the receiver target.
pub fn datagrams(stream: &[u8], is_described: bool) -> Result<Vec<u8>> {
    const FOUR_MILLIS_LATER: u8 = 4;
    const SDP: &str = "c=IN IP6 ::1\nm=video 4 RTP/AVPF 96\na=rtpmap:96 H265/90000\n\
        a=fmtp:96 sprop-pps=RAED\na=rtcp-fb:* nack\na=rtcp-fb:* ccm fir\na=rtcp-fb:* transport-cc\n\
        a=extmap:1 http://www.ietf.org/id/draft-holmer-rmcat-transport-wide-cc-extensions-01";
    let (mut config, mut receiving) = (SenderConfig::new(100, 0), ReceiverConfig::new(0));
    (config.datagram_len, config.profile) = (100, Profile::Avpf);
    let mut records = Vec::new();
    if is_described {
        receiving.session = Some(Session::parse(SDP)?);
        records.extend([&[0, SDP.len().try_into()?], SDP.as_bytes()].concat());
    }
    let (mut sender, mut receiver) = (Sender::new(&config)?, Receiver::new(&receiving));
    sender.push(&stream[..stream.len().min(2000)], Duration::ZERO, Duration::ZERO);
    sender.finish(Duration::ZERO);
    for step in 0..200 {
        let now = Duration::from_millis(4 * step);
        let sent = sender.poll(now).filter(|_| step % 7 != 3).map(|datagram| datagram.bytes);
        if let Some(bytes) = &sent {
            receiver.handle(bytes, ([127, 0, 0, 1], 0).into(), now)?;
        }
        for bytes in sent.into_iter().chain(receiver.poll(now)) {
            records.extend([&[FOUR_MILLIS_LATER, bytes.len().try_into()?], &bytes[..]].concat());
        }
    }
    Ok(records)
}

/// Raw pictures of bent waves that move and brighten. `rows` of `width` samples hold all planes.
fn waves(width: usize, rows: usize, depth: u8) -> Vec<u8> {
    let mut raw = Vec::new();
    for time in (0..SEED_PICTURES).map(|time| time as f64) {
        for (x, y) in (0..rows).flat_map(|y| (0..width).map(move |x| (x as f64, y as f64))) {
            let wave = ((x + 1.25 * time) / 3.0 + 2.0 * ((y - 0.75 * time) / 7.0).sin()).sin();
            let sample = ((1.0 + wave) * (0.3 + 0.02 * time) * f64::from(1 << depth)) as u16;
            raw.extend(&sample.to_le_bytes()[..depth.div_ceil(8).into()]);
        }
    }
    raw
}
