//! Small files of the kinds that public reports describe, each held to its right result.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use serde_json::Value;

use crate::checks::{self, Check};
use crate::desk::Desk;
use crate::process::{self, Finished};
use crate::programs::{Ffmpeg, Kirie, Programs};
use crate::{manifest, y4m};

const CONTAINERS: [&str; 2] = ["out.mp4", "out.mkv"];
const TIME_LIMIT: Duration = Duration::from_secs(120);
/// ffprobe prints times to a microsecond.
const TIME_TOLERANCE: f64 = 1e-4;

#[derive(clap::Args)]
pub struct Options {
    /// The folder of the files and their manifest.tsv
    dir: PathBuf,
    /// Only files with this in their name, in any letter case
    #[arg(long, value_name = "TEXT", default_value = "", hide_default_value = true)]
    filter: String,
}

pub fn run(options: &Options, programs: &Programs) -> Result<()> {
    let (kirie, ffmpeg) = (&programs.kirie()?, &programs.ffmpeg()?);
    let mut all = Vec::new();
    for row in manifest::read(&options.dir)? {
        let name = row.get("file").context("a manifest row names no file")?.to_owned();
        // kirie reads other codecs through whichever FFmpeg it finds, and versions differ.
        for (reader, suffix) in [(None, ""), (Some(ffmpeg), " (through FFmpeg 9)")] {
            let (name, file) = (name.clone(), options.dir.join(&name));
            all.push(Check::new(format!("{name}{suffix}"), move || {
                Trial { kirie, ffmpeg, reader, file: &file, desk: Desk::new(kirie, ffmpeg)? }
                    .check(&name)
            }));
        }
    }
    checks::conclude(&checks::run(all, &options.filter, |row| println!("{row}"))?)
}

struct Trial<'a> {
    kirie: &'a Kirie,
    ffmpeg: &'a Ffmpeg,
    /// What kirie finds as `ffmpeg`, unless that is the one on the PATH.
    reader: Option<&'a Ffmpeg>,
    file: &'a Path,
    desk: Desk<'a>,
}

impl Trial<'_> {
    fn check(&self, name: &str) -> Result<()> {
        match name {
            "no-ctts.mp4" => self.check_pace(48, 25.0),
            "pause-at-end.mp4" => self.check_duration(6.0),
            "thumbnail-first.mov" | "thumbnail-last.mp4" => {
                self.check_pace(50, 25.0)?;
                self.check_facts(&[("width", "176"), ("height", "144")])
            }
            "joined.ts" => self.check_decoding(0, 100, &[]),
            "intra-refresh-late.hevc" => self.check_healing(),
            "program-stream.mpg" => self.check_refusal("MPEG program stream"),
            "enhanced.flv" => self.check_refusal("Flash video"),
            "colour-change.hevc" => self.check_notices(&["picture 50", "range", "transfer"]),
            "aspect-change.hevc" => self.check_notices(&["picture 50", "aspect from 1:1 to 4:3"]),
            "size-change.ts" => self.check_size_change(),
            "top-left-chroma.mp4" => {
                self.check_notices(&[])?;
                self.check_facts(&[("chroma_location", "topleft")])
            }
            "interlaced.ts" => self.check_kept(&["top first"]),
            "fields.ts" => {
                self.check_notices(&["coded as fields"])?;
                let trace = "ffmpeg -v info -i out.mp4 -c copy -bsf:v trace_headers -f null -";
                self.desk.prints(
                    trace,
                    &["field_seq_flag 1 = 1", "pic_struct 0001 = 1", "pic_struct 0010 = 2"],
                )
            }
            "clean-aperture.mp4" => self.check_shown_size(),
            "ambient-light.mp4" => self.check_kept(&["mbient"]),
            "side-by-side.mkv" => self.check_kept(&["side by side"]),
            "dated.mov" => self.check_tags(),
            "film.mkv" => self.check_film(),
            "late-video.ts" => self.check_late_video(),
            "spherical.mp4" => self.check_kept(&["equirectangular"]),
            "phone-30fps.mp4" => {
                self.check_pace(63, 30.0)?;
                self.check_facts(&[("r_frame_rate", "30/1"), ("level", "60")])
            }
            "claims-8k.hevc" => self.check_lack_of_memory(),
            _ => bail!("its right result is not known here"),
        }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.desk.path(name)
    }

    fn run(&self, command: &mut Command, exit: i32, texts: &[&str]) -> Result<Finished> {
        if let Some(reader) = self.reader.filter(|reader| reader.path().is_file()) {
            let (from, to) = (reader.path().canonicalize()?, self.path("ffmpeg"));
            #[cfg(unix)]
            let linked = std::os::unix::fs::symlink(from, &to);
            #[cfg(not(unix))]
            let linked = fs::hard_link(from, to.with_extension(env::consts::EXE_EXTENSION));
            linked.or_else(|error| fs::metadata(to).map(drop).map_err(|_| error))?;
            let others = env::var_os("PATH").unwrap_or_default();
            let folders = [self.path("")].into_iter().chain(env::split_paths(&others));
            command.env("PATH", env::join_paths(folders)?);
        }
        let finished = process::run_within(command, TIME_LIMIT)?.exited_with(exit)?;
        // The file's own name must not pass for a message.
        let messages = finished.stderr.replace(&self.file.display().to_string(), "");
        for text in texts {
            ensure!(messages.contains(text), "no message has {text:?}: {}", finished.complaint());
        }
        Ok(finished)
    }

    fn encode(&self) -> Command {
        let mut command = self.kirie.encode(self.file, &self.path("out.mp4"));
        command.args(["--preset", "veryfast"]);
        command
    }

    /// Encodes the file to `out.mp4`.
    fn check_notices(&self, texts: &[&str]) -> Result<()> {
        self.run(&mut self.encode(), 0, texts).map(drop)
    }

    /// Encodes a copy of the file to each container, with no notice of a loss, and has `judge` see the two names.
    fn check_each(&self, outputs: &[&str], judge: impl Fn(&str, &str) -> Result<()>) -> Result<()> {
        fs::write(self.path("input"), fs::read(self.file)?)?;
        for output in outputs {
            let mut command = self.kirie.encode(self.file, &self.path(output));
            let messages = self.run(command.args(["--preset", "veryfast"]), 0, &[])?.stderr;
            ensure!(!messages.contains("leaving out"), "{output}: {messages}");
            judge("input", output)?;
        }
        Ok(())
    }

    /// FFmpeg and ffprobe say these things of the input and of each output.
    fn check_kept(&self, texts: &[&str]) -> Result<()> {
        self.check_each(&CONTAINERS, |input, output| {
            [input, output].into_iter().try_for_each(|file| {
                let shown = self
                    .desk
                    .run(&format!("ffmpeg -v info -i {file} -vf showinfo -frames:v 1 -f null -"))?
                    .stderr;
                let probed = self
                    .desk
                    .run(&format!("ffprobe -v error -show_frames -read_intervals %+#9 {file}"))?
                    .stdout;
                let missing =
                    texts.iter().find(|text| !shown.contains(**text) && !probed.contains(**text));
                missing.map_or(Ok(()), |text| bail!("{file} lacks {text:?}"))
            })
        })
    }

    fn check_shown_size(&self) -> Result<()> {
        let size = |file: &str| -> Result<_> {
            let printed =
                self.desk.run(&format!("ffmpeg -i {file} -frames:v 1 -f framemd5 -"))?.stdout;
            Ok(printed
                .lines()
                .find(|line| line.starts_with("#dimensions"))
                .context("FFmpeg gives no size")?
                .to_owned())
        };
        self.check_each(&CONTAINERS, |input, output| {
            ensure!(size(input)? == size(output)?, "{output} has {}", size(output)?);
            Ok(())
        })
    }

    fn check_tags(&self) -> Result<()> {
        let tags = |file: &str| {
            self.desk.run(&format!("exiftool -S -CreateDate -GPSPosition -Make -Model {file}"))
        };
        self.check_each(&["out.mp4", "out.mov"], |input, output| {
            let (old, new) = (tags(input)?.stdout, tags(output)?.stdout);
            ensure!(old.lines().count() >= 3 && old == new, "{old:?} becomes {new:?}");
            Ok(())
        })
    }

    fn check_film(&self) -> Result<()> {
        let entries = "stream=codec_type:stream_tags=language,title,filename:chapter=start_time:chapter_tags:format_tags=title";
        let facts = |file: &str| {
            self.desk.run(&format!("ffprobe -v error -of compact -show_entries {entries} {file}"))
        };
        self.check_each(&["out.mkv"], |input, output| {
            let (old, new) = (facts(input)?.stdout, facts(output)?.stdout);
            ensure!(old.contains("attachment") && old == new, "{old} becomes {new}");
            let lines = |file: &str| self.desk.run(&format!("ffmpeg -i {file} -map 0:s -f srt -"));
            ensure!(lines(input)?.stdout == lines(output)?.stdout, "the subtitles differ");
            self.desk.has_same_sound(input, output)
        })
    }

    fn check_late_video(&self) -> Result<()> {
        self.check_each(&CONTAINERS, |input, output| self.desk.has_same_sound(input, output))
    }

    /// What ffprobe says of the video in `out.mp4`.
    fn probe(&self) -> Result<Value> {
        let mut command = Command::new("ffprobe");
        command.args(
            "-v error -of json -select_streams v -show_streams -show_packets -show_format"
                .split(' '),
        );
        Ok(serde_json::from_str(&process::run(command.arg(self.path("out.mp4")))?.stdout)?)
    }

    fn check_facts(&self, facts: &[(&str, &str)]) -> Result<()> {
        let probe = self.probe()?;
        for (field, expected) in facts {
            let actual = probe["streams"][0][field].to_string();
            ensure!(actual.trim_matches('"') == *expected, "{field} is {actual}, not {expected}");
        }
        Ok(())
    }

    fn check_pace(&self, pictures: usize, rate: f64) -> Result<()> {
        self.check_notices(&[])?;
        let probe = self.probe()?;
        let packets = probe["packets"].as_array().context("ffprobe finds no packets")?;
        let times = packets.iter().map(|packet| number(&packet["pts_time"]));
        let mut times = times.collect::<Result<Vec<_>>>()?;
        ensure!(times.len() == pictures, "there are {} pictures, not {pictures}", times.len());
        times.sort_by(f64::total_cmp);
        let is_even = |pair: &[f64]| (pair[1] - pair[0] - 1.0 / rate).abs() < TIME_TOLERANCE;
        ensure!(times.windows(2).all(is_even), "the times are {times:?}");
        Ok(())
    }

    fn check_duration(&self, seconds: f64) -> Result<()> {
        self.check_notices(&[])?;
        let probe = self.probe()?;
        let info =
            process::run(Command::new("mediainfo").arg("--Output=JSON").arg(self.path("out.mp4")))?;
        let info: Value = serde_json::from_str(&info.stdout)?;
        let (general, video) = (&info["media"]["track"][0], &info["media"]["track"][1]);
        // mediainfo has the last one only where the media's header differs from the track's.
        let media = video.get("Source_Duration").unwrap_or(&video["Duration"]);
        let stated = [
            &probe["format"]["duration"],
            &probe["streams"][0]["duration"],
            &general["Duration"],
            &video["Duration"],
            media,
        ];
        for duration in stated {
            ensure!(
                (number(duration)? - seconds).abs() < TIME_TOLERANCE,
                "the durations are {stated:?}"
            );
        }
        Ok(())
    }

    /// Decodes the file to `out.y4m`.
    fn check_decoding(&self, exit: i32, expected: usize, texts: &[&str]) -> Result<()> {
        self.run(self.kirie.decode(self.file).arg("-o").arg(self.path("out.y4m")), exit, texts)?;
        let pictures = y4m::summarise(&self.path("out.y4m"))?.pictures;
        ensure!(pictures == expected, "{pictures} pictures came out, not {expected}");
        Ok(())
    }

    /// FFmpeg starts from grey and kirie from black, so they agree only once the pictures have healed.
    fn check_healing(&self) -> Result<()> {
        const MOST_MEAN_ERROR: f64 = 2.0;
        self.check_decoding(1, 80, &["80 damaged pictures"])?;
        let mut peer = self.ffmpeg.command();
        peer.args(["-flags2", "showall", "-f", "hevc", "-i"]).arg(self.file);
        process::run(peer.args(["-fps_mode", "passthrough"]).arg(self.path("peer.y4m")))?;
        let (own, peer) =
            (last_picture(&self.path("out.y4m"))?, last_picture(&self.path("peer.y4m"))?);
        let sum: f64 =
            own.iter().zip(&peer).map(|(&own, &peer)| f64::from(own.abs_diff(peer))).sum();
        let error = sum / own.len() as f64;
        ensure!(error < MOST_MEAN_ERROR, "the last picture is {error:.1} off FFmpeg's on average");
        Ok(())
    }

    fn check_refusal(&self, container: &str) -> Result<()> {
        let finished = self.run(&mut self.kirie.decode(self.file), 1, &[container])?;
        ensure!(!finished.stderr.contains("not HEVC"), "{}", finished.complaint());
        Ok(())
    }

    fn check_size_change(&self) -> Result<()> {
        self.run(&mut self.encode(), 1, &["176x144", "352x288", "--seek 10"])?;
        self.check_facts(&[("width", "176"), ("nb_frames", "10")])?;
        self.run(self.encode().args(["--seek", "10"]), 0, &[])?;
        self.check_facts(&[("width", "352"), ("nb_frames", "10")])?;
        self.run(self.encode().args(["--scale", "264x"]), 0, &[])?;
        self.check_facts(&[("width", "264"), ("nb_frames", "20")])
    }

    fn check_lack_of_memory(&self) -> Result<()> {
        let mut shell = Command::new("sh");
        shell.args(["-c", r#"ulimit -v 1000000 && exec "$0" decode "$1""#]);
        self.run(shell.arg(self.kirie.path()).arg(self.file), 1, &["memory"]).map(drop)
    }
}

fn number(value: &Value) -> Result<f64> {
    value
        .as_str()
        .and_then(|text| text.parse().ok())
        .with_context(|| format!("{value} is no number"))
}

fn last_picture(path: &Path) -> Result<Vec<u8>> {
    let (mut reader, mut last) = (y4m::Reader::open(path)?, None);
    while let Some(picture) = reader.next_picture()? {
        last = Some(picture.to_vec());
    }
    last.with_context(|| format!("{} has no picture", path.display()))
}
