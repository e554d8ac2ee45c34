//! Encoding to a file of a given size.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use kirie_encoder::{Pass, RateMode};

use crate::error::{Context, Result, bail, ensure};
use crate::{EncodeOptions, EncodeSummary, Files, Reader, Sink, Source, transcode};

/// The share of the size that is aimed at, and the least that counts as met.
const AIM: f64 = 0.99;
const LEAST: f64 = 0.98;
const MOST_SECOND_PASSES: usize = 5;

/// Encodes the video of `reader` into a file of at most `bytes`, with all its tracks, and within 2%
/// of that where the video can fill it.
///
/// It makes two passes, and repeats the second if that misses. Each calls `options` for its settings,
/// whose rate and pass are replaced. The reader must be able to seek.
pub fn transcode_to_size(
    mut reader: Reader,
    path: &Path,
    bytes: u64,
    mut options: impl FnMut(&mut Reader) -> Result<EncodeOptions>,
) -> Result<EncodeSummary> {
    let sink = Sink::from(path);
    ensure!(!sink.is_stream(), Settings, "--target-size needs a file for its output, not a pipe");
    let next = reader.again().context("--target-size")?;
    let mut first = options(&mut reader)?;
    let monitor = first.monitor.clone();
    ensure!(
        !crate::stills::is_still(&sink),
        Settings,
        "--target-size is for video, but {} is a still",
        sink.name()
    );
    sink.check_for_job(&first)?;
    // An output that cannot be written is to fail before the first pass.
    drop(reader.files.copy()?.create(path)?);

    let ((void, written), (statistics, noted)) = (sink.void_like(), Sink::memory());
    (first.config.pass, first.statistics, first.monitor) =
        (Pass::First, Some(statistics), monitor.silent());
    (first.recon, first.report) = (None, None);
    // The statistics tell most where the first pass is near the second.
    let seconds = reader.video.total.map(|total| total as f64 / reader.info().frame_rate.to_f64());
    if let Some(seconds) = seconds {
        first.config.rate = RateMode::Bitrate(kilobits(bytes as f64, seconds));
    }
    let found = transcode(reader, void, first)?;
    let statistics = Arc::new(Files::default().read_statistics(Source::bytes(noted.take()), None)?);
    let mut others = written.len().saturating_sub(found.bytes) as f64;
    ensure!(
        others < AIM * bytes as f64,
        Settings,
        "--target-size is {bytes} bytes, but the other tracks and the container take {others}"
    );

    let (mut kbps, mut smaller, mut passes) =
        (kilobits(AIM * bytes as f64 - others, found.duration), 0, 0);
    loop {
        let mut reader = next.again()?;
        let mut second = options(&mut reader)?;
        let config = &mut second.config;
        (config.rate, config.pictures) = (RateMode::Bitrate(kbps), Some(statistics.pictures()));
        config.pass = Pass::Second(statistics.clone());
        second.monitor = if passes == 0 { monitor.clone() } else { monitor.silent() };
        let summary = transcode(reader, path, second)?;
        let size =
            fs::metadata(path).with_context(|| format!("cannot read {}", path.display()))?.len();
        (others, passes) = (size.saturating_sub(summary.bytes) as f64, passes + 1);
        let wanted = f64::from(kbps) * (AIM * bytes as f64 - others) / summary.bytes as f64;
        let fits = size <= bytes;
        // A simple video does not grow, and another try might end above the size.
        let is_last =
            passes + 1 >= MOST_SECOND_PASSES || size <= smaller || wanted < f64::from(kbps + 1);
        if fits && (size as f64 >= LEAST * bytes as f64 || is_last) {
            if (size as f64) < LEAST * bytes as f64 {
                monitor.mention(format_args!(
                    "the output has only {size} of the {bytes} bytes that --target-size allows"
                ));
            }
            return Ok(summary);
        }
        if !fits && (passes > MOST_SECOND_PASSES || kbps == 1) {
            bail!(
                OverLimit,
                "the output has {size} bytes, and does not fit --target-size: try --scale or --no-audio"
            );
        }
        monitor
            .mention(format_args!("the output has {size} bytes, so the second pass is made again"));
        (smaller, kbps) = if fits {
            (size, wanted as u32)
        } else {
            (smaller, (wanted as u32).clamp(1, kbps - 1))
        };
    }
}

fn kilobits(bytes: f64, seconds: f64) -> u32 {
    ((bytes * 8.0 / 1000.0 / seconds) as u32).max(1)
}
