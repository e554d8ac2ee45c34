//! Compares encoders by what a viewer sees.

mod picture;

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::bd_rate::bd_rate;
use super::contender::{Contender, Encoder, Job, Rate};
use super::quality::{self, Metric};
use super::{Bench, Point};
use crate::programs::Ffmpeg;
use crate::y4m::{Clip, Reader};
use crate::{checks, markdown, process};
use picture::Planes;
pub use picture::ssimulacra2_of_rgb;

const LEVELS: [u8; 4] = [17, 21, 25, 29];
/// SSIMULACRA2 is slow, so it is taken of one picture in so many.
const SPACING: usize = 3;
const XPSNR_GRAPH: &str =
    "[0:v]settb=1/25,setpts=N[decoded];[1:v]settb=1/25,setpts=N[source];[source][decoded]xpsnr";
const TITLES: [&str; 9] = [
    "Clip",
    "SSIMULACRA2",
    "Its worst fifth",
    "XPSNR",
    "VMAF",
    "Texture",
    "Pulse",
    "At the same CRF",
    "Time",
];

/// One encode.
#[derive(Clone, Copy)]
struct Seen {
    bytes: f64,
    /// SSIMULACRA2, its worst fifth, XPSNR and VMAF.
    scores: [f64; 4],
    /// In per cent of the source's.
    texture: f64,
    /// The mean change of that from one picture to the next.
    pulse: f64,
    cpu_seconds: f64,
}

fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) =
        values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

/// That of luma.
fn xpsnr(ffmpeg: &Ffmpeg, source: &Path, decoded: &Path) -> Result<f64> {
    let mut command = ffmpeg.command();
    command.args(["-v", "info", "-nostats", "-i"]).arg(decoded).arg("-i").arg(source);
    let log = process::run(command.args(["-lavfi", XPSNR_GRAPH, "-f", "null", "-"]))?.stderr;
    let scores = log
        .lines()
        .rev()
        .filter(|line| line.contains("XPSNR"))
        .find_map(|line| line.split_once("y:"));
    let score = scores.and_then(|(_, rest)| rest.split_whitespace().next());
    Ok(score.context("FFmpeg gave no XPSNR")?.parse()?)
}

fn see(bench: &Bench<'_>, contender: &Contender, source: &Path, level: u8) -> Result<Seen> {
    ensure!(
        contender.encoder.format() == "hevc" && !contender.is_extended(),
        "only HEVC is measured for the eye"
    );
    let (folder, mut original) = (tempfile::tempdir()?, Reader::open(source)?);
    let (stream, decoded) = (folder.path().join("out.hevc"), folder.path().join("out.y4m"));
    let job = Job { source, layout: original.layout, stream: &stream, level, metric: Metric::Vmaf };
    let mut encode = match (contender.encoder, &bench.kirie) {
        (Encoder::Kirie, Some(kirie)) => contender.kirie_command(kirie, &job, Rate::Crf),
        _ => contender.peer_command(&bench.ffmpeg, &job),
    };
    let cpu_seconds = super::run_encoder(&mut encode)?;
    process::run(bench.ffmpeg.strict_decode(&stream).args(["-strict", "-1"]).arg(&decoded))?;

    let (mut copy, mut scores, mut textures) = (Reader::open(&decoded)?, Vec::new(), Vec::new());
    ensure!(copy.layout == job.layout, "the picture formats differ");
    loop {
        let (ours, theirs) = match (original.next_picture()?, copy.next_picture()?) {
            (Some(ours), Some(theirs)) => {
                (Planes::new(ours, job.layout)?, Planes::new(theirs, job.layout)?)
            }
            (None, None) => break,
            _ => bail!("the decode has another number of pictures"),
        };
        if textures.len().is_multiple_of(SPACING) {
            scores.push(ours.ssimulacra2(&theirs)?);
        }
        textures.push(ours.texture(&theirs));
    }
    scores.sort_by(f64::total_cmp);
    let percent = |[kept, all]: [f64; 2]| if all > 0.0 { 100.0 * kept / all } else { 100.0 };
    Ok(Seen {
        bytes: stream.metadata()?.len() as f64,
        scores: [
            mean(scores.iter().copied()),
            mean(scores[..scores.len().div_ceil(5)].iter().copied()),
            xpsnr(&bench.ffmpeg, source, &decoded)?,
            quality::vmaf(&bench.ffmpeg, source, ("yuv4mpegpipe", &decoded))?,
        ],
        texture: percent([0, 1].map(|part| textures.iter().map(|texture| texture[part]).sum())),
        pulse: mean(textures.array_windows().map(|&[a, b]| (percent(a) - percent(b)).abs())),
        cpu_seconds,
    })
}

/// The mean lead of `test` in texture, over the sizes that both reach.
fn texture_lead(anchor: &[Seen], test: &[Seen]) -> Result<f64> {
    const STEPS: u8 = 32;
    // Sizes fall as the CRF rises.
    let at = |curve: &[Seen], size: f64| {
        let [larger, smaller] = curve.array_windows().find(|[_, smaller]| smaller.bytes <= size)?;
        let share = (size / smaller.bytes).ln() / (larger.bytes / smaller.bytes).ln();
        Some(smaller.texture + share * (larger.texture - smaller.texture))
    };
    let last = LEVELS.len() - 1;
    let (least, most) =
        (anchor[last].bytes.max(test[last].bytes), anchor[0].bytes.min(test[0].bytes));
    ensure!(least < most, "the sizes do not overlap");
    let sizes = (0..STEPS)
        .map(|step| least * (most / least).powf((f64::from(step) + 0.5) / f64::from(STEPS)));
    Ok(mean(sizes.filter_map(|size| Some(at(test, size)? - at(anchor, size)?))))
}

/// The values under [`TITLES`], with the pulse and the time of each side apart.
fn figures(anchor: &[Seen], test: &[Seen]) -> Result<Vec<f64>> {
    let mut values = Vec::new();
    for score in 0..4 {
        let point =
            |seen: &Seen| Point { kbps: seen.bytes, quality: seen.scores[score], cpu_seconds: 0.0 };
        let [anchor, test] = [anchor, test].map(|curve| Vec::from_iter(curve.iter().map(point)));
        values.push(bd_rate(&anchor, &test).context(TITLES[1 + score])?);
    }
    let both = |value: fn(&Seen) -> f64| [test, anchor].map(|curve| mean(curve.iter().map(value)));
    let [own, other] = both(|seen| seen.scores[0]);
    values.push(texture_lead(anchor, test)?);
    Ok([&values, &both(|seen| seen.pulse)[..], &[own - other], &both(|seen| seen.cpu_seconds)]
        .concat())
}

fn row(name: &str, values: &[f64]) -> Vec<String> {
    let rates = values[..4].iter().map(|rate| format!("{rate:+.1}%"));
    let rest = [
        format!("{:+.1}", values[4]),
        format!("{:.1} / {:.1}", values[5], values[6]),
        format!("{:+.1}", values[7]),
        format!("×{:.2}", values[8] / values[9]),
    ];
    [name.to_owned()].into_iter().chain(rates).chain(rest).collect()
}

/// Prints a table for each of the `contenders` against the first.
pub(super) fn run(bench: &Bench<'_>, contenders: &[&Contender], clips: &[Clip]) -> Result<()> {
    let mut encodes = Vec::new();
    for clip in clips {
        for &contender in contenders {
            encodes.extend(LEVELS.map(|level| (contender, clip, level)));
        }
    }
    let seen = checks::in_parallel(
        bench.options.measuring.jobs,
        &encodes,
        |&(contender, clip, level)| {
            let name = format!("{contender} on {} at {level}", clip.name);
            let seen = see(bench, contender, &clip.path, level).with_context(|| name.clone())?;
            eprintln!(
                "{name}: {} bytes, {:.2?}, texture {:.1}%",
                seen.bytes, seen.scores, seen.texture
            );
            Ok(seen)
        },
    )?;
    let curves: Vec<_> = seen.chunks(LEVELS.len()).collect();
    for (turn, test) in contenders.iter().enumerate().skip(1) {
        let mut all = Vec::new();
        for (clip, curves) in clips.iter().zip(curves.chunks(contenders.len())) {
            all.push(
                figures(curves[0], curves[turn])
                    .with_context(|| format!("{test} on {}", clip.name))?,
            );
        }
        let means: Vec<_> =
            (0..all[0].len()).map(|column| mean(all.iter().map(|values| values[column]))).collect();
        let rows = clips.iter().zip(&all).map(|(clip, values)| row(&clip.name, values));
        let table = markdown::table(&TITLES, &Vec::from_iter(rows.chain([row("**all**", &means)])));
        println!("### `{test}` against `{}`, for the eye\n\n{table}", contenders[0]);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn texture_is_compared_at_equal_size() {
        // Both gain ten points as the size doubles, and one is a quarter smaller at each CRF.
        let curve = |factor: f64, lead: f64| {
            [8.0, 4.0, 2.0, 1.0].map(|size: f64| {
                let bytes = 1000.0 * size * factor;
                Seen {
                    bytes,
                    scores: [0.0; 4],
                    texture: 10.0 * bytes.log2() + lead,
                    pulse: 0.0,
                    cpu_seconds: 0.0,
                }
            })
        };
        assert!((texture_lead(&curve(1.0, 0.0), &curve(0.75, 2.0)).unwrap() - 2.0).abs() < 1e-9);
        assert!(texture_lead(&curve(1.0, 0.0), &curve(0.1, 0.0)).is_err());
    }
}
