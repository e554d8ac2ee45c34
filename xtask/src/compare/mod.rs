//! Compression and encoding time, against other encoders.

pub mod bd_rate;
pub mod cache;
pub mod chart;
mod contender;
mod details;
mod eye;
pub mod quality;
mod report;
mod worst_blocks;

pub use eye::ssimulacra2_of_rgb;

use std::fs;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};

use crate::programs::{self, Ffmpeg, Kirie, Programs};
use crate::y4m::{self, Clip};
use crate::{checks, process};
use cache::{Cache, Measuring};
use contender::{Contender, Encoder, Job, Rate};
use details::Details;
use quality::{Judge, Metric};
use report::{Entry, Report};

/// The CRFs or QPs of a curve.
pub const LEVELS: [u8; 4] = [22, 27, 32, 37];
/// How FFmpeg warns that x265 or Kvazaar ignored a parameter.
const IGNORED_PARAMETER: [&str; 3] = ["Unknown option", "Invalid value", "Invalid option"];

#[derive(clap::Args)]
pub struct Options {
    /// The folder of the y4m clips
    clips_dir: PathBuf,
    /// What the others are measured against, written like --test
    #[arg(long, value_name = "SPEC", default_value = "x265:medium")]
    anchor: Contender,
    /// A contender: kirie, x265, kvazaar, svt-av1 or vvenc, a colon, a preset and any options, as in
    /// "kirie:slow --partition rdo" or "x265:medium sao=0". Repeat it for more
    #[arg(long, value_name = "SPEC", default_value = "kirie:medium")]
    test: Vec<Contender>,
    /// Only these clips
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    clips: Vec<String>,
    /// Only the first N pictures of each clip
    #[arg(long, value_name = "N")]
    frames: Option<NonZero<usize>>,
    /// The measure of quality
    #[arg(long, value_enum, default_value_t = Metric::Psnr)]
    metric: Metric,
    /// Measure what a viewer sees instead: SSIMULACRA2, XPSNR, VMAF and texture, with the default
    /// tunings at CRF 17 to 29
    #[arg(long, conflicts_with_all = ["metric", "rate", "out"])]
    eye: bool,
    /// How kirie gets its four points; x265 always uses CRF, and Kvazaar a fixed QP
    #[arg(long, value_enum, default_value_t = Rate::Crf)]
    rate: Rate,
    #[command(flatten)]
    measuring: Measuring,
    /// Where the plots and the points go [default: target/compare]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

/// The result of one encode.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Point {
    pub kbps: f64,
    pub quality: f64,
    pub cpu_seconds: f64,
}

pub fn run(options: &Options, programs: &Programs) -> Result<()> {
    let (mut clips, starts) = (selected_clips(options)?, tempfile::tempdir()?);
    if let Some(frames) = options.frames {
        for clip in &mut clips {
            let start = starts.path().join(format!("{}.y4m", clip.name));
            y4m::copy_start(&clip.path, &start, frames.get())?;
            clip.path = start;
        }
    }
    let contenders: Vec<_> = [&options.anchor].into_iter().chain(&options.test).collect();
    let is_kirie = |contender: &Contender| contender.encoder == Encoder::Kirie;
    let has_kirie = contenders.iter().copied().any(is_kirie);
    let out = options.out.clone().unwrap_or(programs::target_dir().join("compare"));
    fs::create_dir_all(&out).with_context(|| format!("cannot make {}", out.display()))?;
    let bench = Bench {
        options,
        ffmpeg: programs.ffmpeg()?,
        kirie: has_kirie.then(|| programs.kirie()).transpose()?,
        wants_details: is_kirie(&options.anchor) && options.test.iter().any(is_kirie),
        cache: options.measuring.open_cache()?,
    };

    if options.eye {
        return eye::run(&bench, &contenders, &clips);
    }
    let entries = bench.measure_all(&contenders, &clips)?;
    let names = clips.iter().map(|clip| clip.name.as_str()).collect();
    let report = Report { clips: names, metric: options.metric, entries };
    let write = |name: &str, text: String| {
        fs::write(out.join(name), text).with_context(|| format!("cannot write {name}"))
    };
    // These two come first because they show why a BD-rate cannot be had.
    write("points.csv", report.csv())?;
    write("rate-quality.svg", report.curves_svg())?;
    for test in &report.entries[1..] {
        println!("{}", report.markdown(test)?);
    }
    write("bd-rate-time.svg", report.trade_off_svg()?)?;
    eprintln!("the plots and the points are in {}", out.display());
    Ok(())
}

fn selected_clips(options: &Options) -> Result<Vec<Clip>> {
    let mut clips = y4m::clips_in(&options.clips_dir)?;
    for name in &options.clips {
        let folder = options.clips_dir.display();
        ensure!(clips.iter().any(|clip| clip.name == *name), "there is no {name}.y4m in {folder}");
    }
    clips.retain(|clip| options.clips.is_empty() || options.clips.contains(&clip.name));
    Ok(clips)
}

struct Bench<'a> {
    options: &'a Options,
    ffmpeg: Ffmpeg,
    /// Present if it is a contender.
    kirie: Option<Kirie>,
    /// Whether kirie runs against itself.
    wants_details: bool,
    cache: Cache,
}

impl Bench<'_> {
    fn measure_all<'a>(
        &self,
        contenders: &[&'a Contender],
        clips: &[Clip],
    ) -> Result<Vec<Entry<'a>>> {
        // The contenders take turns, so that a slow spell of the machine hits them all.
        let mut encodes = Vec::new();
        for clip in clips {
            for level in LEVELS {
                encodes.extend(contenders.iter().map(|&contender| (contender, clip, level)));
            }
        }
        let points = checks::in_parallel(
            self.options.measuring.jobs,
            &encodes,
            |&(contender, clip, level)| {
                let name = format!("{contender} on {} at {level}", clip.name);
                let (point, details) =
                    self.point(contender, clip, level).with_context(|| name.clone())?;
                let Point { kbps, quality, cpu_seconds } = point;
                eprintln!("{name}: {kbps:.1} kbit/s, quality {quality:.3}, {cpu_seconds:.2} s");
                Ok((point, details))
            },
        )?;
        let entry = |(turn, &contender)| {
            let own = points.iter().skip(turn).step_by(contenders.len()).cloned();
            let (points, details): (Vec<_>, Vec<_>) = own.unzip();
            let details: Vec<_> = details.into_iter().flatten().collect();
            let details = details.chunks(LEVELS.len()).map(Details::sum).collect();
            Entry { contender, curves: points.as_chunks().0.to_vec(), details }
        };
        Ok(contenders.iter().enumerate().map(entry).collect())
    }

    fn point(
        &self,
        contender: &Contender,
        clip: &Clip,
        level: u8,
    ) -> Result<(Point, Option<Details>)> {
        let Options { metric, rate, .. } = *self.options;
        let folder = tempfile::tempdir()?;
        let stream = folder.path().join("out").with_extension(contender.encoder.format());
        let layout = y4m::Reader::open(&clip.path)?.layout;
        let job = Job { source: &clip.path, layout, stream: &stream, level, metric };
        if let (Encoder::Kirie, Some(kirie)) = (contender.encoder, &self.kirie) {
            let mut encode = contender.kirie_command(kirie, &job, rate);
            let report = self.wants_details.then(|| folder.path().join("report.json"));
            if let Some(report) = &report {
                encode.arg("--report").arg(report);
            }
            let point = self.measure(encode, &job, contender.is_extended().then_some(kirie))?;
            let details = report.map(|report| Details::measure(kirie, &stream, &report));
            return Ok((point, details.transpose()?));
        }
        let key = self.cache_key(contender, &job)?;
        if let Some(point) = self.cache.load(&key) {
            return Ok((point, None));
        }
        let point = self.measure(contender.peer_command(&self.ffmpeg, &job), &job, None)?;
        self.cache.store(&key, point)?;
        Ok((point, None))
    }

    fn cache_key(&self, contender: &Contender, job: &Job<'_>) -> Result<String> {
        let source = job.source.canonicalize()?;
        let lasting = Job { source: &source, stream: Path::new("OUT"), ..*job };
        let command = contender.peer_command(&self.ffmpeg, &lasting);
        peer_key(&self.ffmpeg, &command, &source, job.metric)
    }

    fn measure(&self, encode: Command, job: &Job<'_>, kirie: Option<&Kirie>) -> Result<Point> {
        measure(Judge { ffmpeg: &self.ffmpeg, kirie }, encode, job.source, job.stream, job.metric)
    }
}

/// What names the point of a peer's `command` in the cache.
pub fn peer_key(
    ffmpeg: &Ffmpeg,
    command: &Command,
    source: &Path,
    metric: Metric,
) -> Result<String> {
    let (arguments, file): (Vec<_>, _) = (command.get_args().collect(), source.metadata()?);
    let stamp = (file.len(), file.modified()?);
    Ok(format!("FFmpeg {} {arguments:?} {metric:?} {stamp:?}", ffmpeg.version))
}

/// Returns the CPU time. Fails if the encoder ignores a parameter.
fn run_encoder(encode: &mut Command) -> Result<f64> {
    let finished = process::run(encode)?;
    let is_refusal = |line: &&str| IGNORED_PARAMETER.iter().any(|words| line.contains(words));
    if let Some(line) = finished.stderr.lines().find(is_refusal) {
        bail!("{line}");
    }
    Ok(finished.cpu_seconds)
}

/// Runs a command that encodes `source` to `stream`.
pub fn measure(
    judge: Judge<'_>,
    mut encode: Command,
    source: &Path,
    stream: &Path,
    metric: Metric,
) -> Result<Point> {
    let cpu_seconds = run_encoder(&mut encode)?;
    let assessment = quality::assess(judge, source, stream, metric)?;
    let kilobits = stream.metadata()?.len() as f64 * 8.0 / 1000.0;
    Ok(Point { kbps: kilobits / assessment.seconds, quality: assessment.quality, cpu_seconds })
}
