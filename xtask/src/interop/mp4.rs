//! kirie reads the MP4 and QuickTime files that FFmpeg writes, and keeps all that they say.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use kirie_bitstream::{NalHeader, nal_units};

use super::Codecs;
use super::probe::Stream;
use super::sources::{SEEKS, Source};
use crate::checks::Check;

const SOURCES: &[Source] = &[
    ("aac.mov", &["SCENE TONE X265 -tag:v hvc1 -c:a aac"]),
    ("pcm.mov", &["SCENE TONE X265 -c:a pcm_s16le -ac 2"]),
    (
        "many-sounds.mov",
        &[
            "SCENE TONE X265 -map 0 -map 1 -map 1 -map 1 -map 1 -c:a:0 ac3 -c:a:1 alac -ar:a:1 96000 \
           -c:a:2 libmp3lame -c:a:3 pcm_s16be -metadata:s:a:0 language=jpn -disposition:a:1 default",
        ],
    ),
    (
        "two-sounds-faststart.mp4",
        &["SCENE TONE X265 -map 0 -map 1 -map 1 -c:a:0 libopus -c:a:1 flac \
           -metadata:s:a:1 language=fra -movflags faststart"],
    ),
    ("late-sound.mp4", &["SCENE -itsoffset 0.5 TONE X265"]),
    ("late-video.mp4", &["-itsoffset 0.5 SCENE TONE X265 -fps_mode passthrough"]),
    ("turned.mov", &["SCENE X265 -vf setsar=4/3", "-display_rotation -90 PREVIOUS -c copy"]),
    ("mirrored.mp4", &["SCENE X265", "-display_rotation 90 -display_hflip PREVIOUS -c copy"]),
    ("hdr10.mp4", &["SCENE X265HDR10"]),
    (
        "variable-rate.mov",
        &["SCENE TONE X265 -vf settb=1/600,setpts=N*20+mod(N\\,3)+trunc(N/9)*50 \
           -fps_mode passthrough -enc_time_base 1/600 -video_track_timescale 600"],
    ),
    (
        "h264-turned.mp4",
        &["SCENE TONE -c:v libx264 -preset veryfast", "-display_rotation 180 PREVIOUS -c copy"],
    ),
    ("fragmented.mp4", &["SCENE TONE X265 -movflags frag_keyframe+empty_moov+default_base_moof"]),
    ("half-fragmented.mp4", &["SCENE TONE X265 -movflags frag_keyframe"]),
    ("negative-delays.mp4", &["SCENE TONE X265 -movflags negative_cts_offsets"]),
    ("trimmed.mp4", &["SCENE TONE X265", "-ss 0.2 PREVIOUS -c copy"]),
];

impl Codecs {
    pub(super) fn mp4_checks(&self) -> Vec<Check<'_>> {
        let each = SOURCES.iter().map(|&(name, steps)| {
            Check::new(format!("MP4 keeps all of {name}"), move || self.check_mp4(name, steps))
        });
        let others = [
            Check::new("MP4 keeps the sound of a range in step".into(), || self.check_range()),
            Check::new("MP4 keeps deep PCM".into(), || self.check_deep_pcm()),
        ];
        each.chain(others).collect()
    }

    fn check_mp4(&self, name: &str, steps: &[&str]) -> Result<()> {
        let folder = tempfile::tempdir()?;
        let source = self.make_source(folder.path(), name, steps)?;
        let before = self.ffprobe(&source)?;
        if before[0].facts["codec_name"] == "hevc" {
            self.check_same_pictures(&source)?;
        }
        let output = self.encode_beside(&source, "out.mp4", "")?;
        let (after, info) = (self.ffprobe(&output)?, self.mediainfo(&output)?);
        ensure!(info[0]["IsStreamable"] == "Yes", "the index does not come first");
        ensure!(after.len() == before.len(), "{} tracks became {}", before.len(), after.len());
        check_video(&after[0], &before[0])?;
        if name.contains("hdr10") {
            let light =
                ["max_luminance", "red_x", "max_content"].map(|name| after[0].side_data(name));
            let light = serde_json::to_string(&light)?;
            ensure!(light == r#"["10000000/10000","34000/50000",1000]"#, "HDR10 says {light}");
        }
        for (copy, original) in after.iter().zip(&before).skip(1) {
            check_sound(copy, original)
                .with_context(|| original.facts["codec_name"].to_string())?;
        }
        self.check_same_sound(&output, &source, after.len() - 1)?;
        self.check_keyframes(&output, &after[0])?;
        self.check_seeking(&output, &after[0], &SEEKS)
    }

    /// Compares the decoded samples of the first `tracks` sound tracks.
    fn check_same_sound(&self, output: &Path, source: &Path, tracks: usize) -> Result<()> {
        if tracks > 0 {
            let hashes =
                |file| self.ffmpeg_prints("", file, "-map 0:a -c:a pcm_s32le -f streamhash");
            let (actual, expected) = (hashes(output)?, hashes(source)?);
            ensure!(actual == expected, "the sound decodes to {actual}, not to {expected}");
        }
        Ok(())
    }

    /// Holds the marks of the index to the NAL types of the stream. FFmpeg's parser, which would
    /// mark keyframes by itself, is off.
    fn check_keyframes(&self, file: &Path, video: &Stream) -> Result<()> {
        let stream = file.with_extension("hevc");
        let mut command = self.ffmpeg.command();
        command.args(["-fflags", "noparse+nofillin", "-i"]).arg(file);
        command.args(["-map", "0:v", "-c", "copy"]).arg(&stream);
        let list = self.run(command.args("-map 0:v -c copy -f framecrc -".split(' ')))?.stdout;
        // Flags are listed for all packets but keyframes.
        let marks =
            list.lines().filter(|row| !row.starts_with('#')).map(|row| !row.contains("F=0x0"));
        let stream = fs::read(stream)?;
        let kinds = nal_units(&stream).flat_map(NalHeader::parse).map(|header| header.kind);
        let expected: Vec<_> =
            kinds.filter(|kind| kind.is_vcl()).map(|kind| kind.is_irap()).collect();
        ensure!(expected[1..].contains(&true), "the stream has only one keyframe");
        let probed = video.packets.iter().map(|packet| packet.is_keyframe);
        ensure!(marks.eq(expected.clone()) && probed.eq(expected), "other pictures are marked");
        Ok(())
    }

    fn check_range(&self) -> Result<()> {
        let folder = tempfile::tempdir()?;
        let noise = "SCENE -f lavfi -i anoisesrc=r=48000:d=1.6:seed=1 X265 -c:a alac";
        let source = self.make_source(folder.path(), "noise.mov", &[noise])?;
        let output = self.encode_beside(&source, "out.mov", "--seek 15 --frames 18")?;
        self.mediainfo(&output)?;
        let tracks = self.ffprobe(&output)?;
        let times: Vec<_> = (0..18).map(|picture| (picture * 1_000_000 + 15) / 30).collect();
        ensure!(tracks[0].times() == times, "the pictures are at {:?}", tracks[0].times());
        let length = &tracks[1].facts["duration"];
        ensure!(length == "0.600000", "the sound lasts {length} s");
        let samples = |file, range| {
            self.ffmpeg_prints("", file, &format!("-vn -af atrim={range} -c:a pcm_s32le -f md5"))
        };
        let (actual, expected) = (samples(&output, "0:0.6")?, samples(&source, "0.5:1.1")?);
        ensure!(actual == expected, "the sound is not that of the pictures");
        Ok(())
    }

    /// FFmpeg is the judge here, since ffprobe 5 knows neither floats nor such rates in MP4.
    fn check_deep_pcm(&self) -> Result<()> {
        let folder = tempfile::tempdir()?;
        let step = "SCENE TONE X265 -map 0 -map 1 -map 1 -map 1 -c:a:0 pcm_s24le -c:a:1 pcm_s24be \
                    -ar:a:1 96000 -c:a:2 pcm_f32le";
        let source = self.make_source(folder.path(), "deep.mov", &[step])?;
        let mut output = source.clone();
        for name in ["first.mov", "second.mp4", "third.mov"] {
            output = self.encode_beside(&output, name, "")?;
            self.mediainfo(&output)?;
            self.check_same_sound(&output, &source, 3).context(name)?;
        }
        Ok(())
    }
}

fn check_video(video: &Stream, source: &Stream) -> Result<()> {
    ensure!(video.facts["codec_tag_string"] == "hvc1", "the video is not hvc1");
    video.check_looks_like(source)?;
    let (actual, expected) = (video.times(), source.times());
    ensure!(actual == expected, "the pictures are at {actual:?}, not at {expected:?}");
    // The last row only moves the turned picture back onto the screen.
    let turn = |stream: &Stream| {
        let matrix = stream.side_data("displaymatrix").and_then(|matrix| matrix.as_str());
        matrix.map(|matrix| matrix.trim().lines().take(2).collect::<String>())
    };
    let (actual, expected) = (turn(video), turn(source));
    ensure!(actual == expected, "the matrix is {actual:?}, not {expected:?}");
    Ok(())
}

fn check_sound(copy: &Stream, source: &Stream) -> Result<()> {
    let fields =
        "/codec_name /sample_rate /channels /start_time /extradata_hash /disposition/default";
    for field in fields.split(' ') {
        let (actual, expected) = (copy.facts.pointer(field), source.facts.pointer(field));
        ensure!(actual == expected, "{field} is {actual:?}, not {expected:?}");
    }
    let [actual, expected] =
        [copy, source].map(|stream| stream.facts["tags"]["language"].as_str().unwrap_or("und"));
    ensure!(actual == expected, "the language is {actual}, not {expected}");
    // PCM has no packets of its own: FFmpeg cuts it where the chunks end.
    let is_pcm = source.facts["codec_name"].as_str().is_some_and(|name| name.starts_with("pcm"));
    ensure!(is_pcm || copy.packets == source.packets, "the packets or their times differ");
    Ok(())
}
