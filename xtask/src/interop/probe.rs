//! What ffprobe, mediainfo and FFmpeg make of a container.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::Codecs;

/// What ffprobe says of a video stream's samples and colour.
const LOOKS: [&str; 8] = [
    "width",
    "height",
    "pix_fmt",
    "color_primaries",
    "color_transfer",
    "color_space",
    "color_range",
    "sample_aspect_ratio",
];
/// Parts of the names of the fields in which mediainfo reports a fault.
const MEDIAINFO_FAULTS: [&str; 5] = ["Truncated", "Error", "Warning", "Conformance", "Invalid"];

/// One track, as ffprobe sees it.
pub struct Stream {
    /// Its entry in `ffprobe -show_streams`.
    pub facts: Value,
    /// In decoding order.
    pub packets: Vec<Packet>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Packet {
    /// When it is shown, in microseconds.
    pub time: i64,
    pub is_keyframe: bool,
    /// Whether an edit list hides it.
    pub is_hidden: bool,
    pub md5: String,
}

impl Stream {
    /// The times of the packets that are shown, in microseconds and in order.
    pub fn times(&self) -> Vec<i64> {
        let shown = self.packets.iter().filter(|packet| !packet.is_hidden);
        let mut times: Vec<_> = shown.map(|packet| packet.time).collect();
        times.sort_unstable();
        times
    }

    /// A field of the side data, such as `rotation` or `max_luminance`.
    pub fn side_data(&self, field: &str) -> Option<&Value> {
        self.facts["side_data_list"].as_array()?.iter().find_map(|data| data.get(field))
    }

    /// Fails unless the size, depth, colour and aspect ratio that `source` states are kept.
    pub fn check_looks_like(&self, source: &Self) -> Result<()> {
        for field in LOOKS.into_iter().filter(|field| !source.facts[field].is_null()) {
            let (actual, expected) = (&self.facts[field], &source.facts[field]);
            ensure!(actual == expected, "{field} is {actual}, not {expected}");
        }
        Ok(())
    }
}

impl Codecs {
    /// The tracks of `file`. Any warning of ffprobe's is a failure.
    pub(super) fn ffprobe(&self, file: &Path) -> Result<Vec<Stream>> {
        let mut command = Command::new("ffprobe");
        command.args("-v warning -of json -show_streams -show_packets".split(' '));
        let probe = self.run(command.args(["-show_data_hash", "md5"]).arg(file))?;
        ensure!(probe.stderr.is_empty(), "ffprobe complains: {}", probe.complaint());
        let report: Value = serde_json::from_str(&probe.stdout)?;
        let packets = report["packets"].as_array().context("ffprobe finds no packets")?;
        let stream = |facts: &Value| {
            let own = packets.iter().filter(|packet| packet["stream_index"] == facts["index"]);
            Ok(Stream { facts: facts.clone(), packets: own.map(packet).collect::<Result<_>>()? })
        };
        report["streams"]
            .as_array()
            .context("ffprobe finds no tracks")?
            .iter()
            .map(stream)
            .collect()
    }

    /// mediainfo's entries for `file`: the general one, then each track's. Any fault that it
    /// reports is a failure.
    pub(super) fn mediainfo(&self, file: &Path) -> Result<Vec<Value>> {
        let mut command = Command::new("mediainfo");
        let info = self.run(command.args(["--Output=JSON", "--ParseSpeed=1"]).arg(file))?;
        ensure!(info.stderr.is_empty(), "mediainfo complains: {}", info.complaint());
        let report: Value = serde_json::from_str(&info.stdout)?;
        let tracks = report["media"]["track"].as_array().context("mediainfo finds no tracks")?;
        for (name, value) in tracks.iter().filter_map(|track| track["extra"].as_object()).flatten()
        {
            let is_fault = MEDIAINFO_FAULTS.iter().any(|fault| name.contains(fault));
            ensure!(!is_fault, "mediainfo reports {name}: {value}");
        }
        ensure!(tracks.iter().any(|track| track["Format"] == "HEVC"), "mediainfo finds no HEVC");
        Ok(tracks.clone())
    }

    /// What FFmpeg prints for `file`, given its options for the input and for the output.
    pub(super) fn ffmpeg_prints(&self, input: &str, file: &Path, output: &str) -> Result<String> {
        let mut command = self.ffmpeg.command();
        command.args(["-threads", "1", "-noautorotate"]).args(input.split_whitespace());
        let peer =
            self.run(command.arg("-i").arg(file).args(output.split_whitespace()).arg("-"))?;
        ensure!(peer.stderr.is_empty(), "FFmpeg complains: {}", peer.complaint());
        Ok(peer.stdout)
    }

    /// The MD5 of the pictures of `file`, turned as a player turns them.
    pub(super) fn md5_as_shown(&self, file: &Path) -> Result<String> {
        self.ffmpeg_prints("-autorotate", file, "-map 0:v:0 -fps_mode passthrough -f md5")
    }

    /// Fails unless kirie and FFmpeg get the same pictures out of `file`.
    pub(super) fn check_same_pictures(&self, file: &Path) -> Result<()> {
        let peer = self.ffmpeg_prints("", file, "-map 0:v:0 -fps_mode passthrough -f md5")?;
        let expected = peer.trim().trim_start_matches("MD5=");
        let own = self.run(self.kirie.decode(file).arg("--md5"))?;
        let actual = own.stdout.split_whitespace().next().unwrap_or("no MD5");
        ensure!(actual == expected, "kirie decodes to {actual}, FFmpeg to {expected}");
        Ok(())
    }

    /// Fails unless FFmpeg, seeking to each of these `pictures` of `video`, gets the pictures that
    /// it gets from there on without seeking.
    pub(super) fn check_seeking(
        &self,
        file: &Path,
        video: &Stream,
        pictures: &[usize],
    ) -> Result<()> {
        let hashes_after = |input: &str| -> Result<Vec<String>> {
            let list =
                self.ffmpeg_prints(input, file, "-map 0:v:0 -fps_mode passthrough -f framemd5")?;
            let rows = list.lines().filter(|line| !line.starts_with('#'));
            Ok(rows.filter_map(|row| row.rsplit(' ').next().map(str::to_owned)).collect())
        };
        let (all, times) = (hashes_after("")?, video.times());
        ensure!(all.len() == times.len(), "{} packets give {} pictures", times.len(), all.len());
        for &picture in pictures {
            let time =
                times.get(picture).with_context(|| format!("there is no picture {picture}"))?;
            let rest = hashes_after(&format!("-copyts -seek_timestamp 1 -ss {time}us"))?;
            ensure!(rest == all[picture..], "seeking to picture {picture} gives other pictures");
        }
        Ok(())
    }
}

fn packet(entry: &Value) -> Result<Packet> {
    let text =
        |field: &str| entry[field].as_str().with_context(|| format!("a packet has no {field}"));
    Ok(Packet {
        time: (text("pts_time")?.parse::<f64>()? * 1e6).round() as i64,
        is_keyframe: text("flags")?.contains('K'),
        is_hidden: text("flags")?.contains('D'),
        md5: text("data_hash")?.to_owned(),
    })
}
