//! Cropping, scaling, filters, the frame rate and the size.

use std::fs;

use anyhow::{Context, Result, ensure};

use super::{ENCODE, HEVC, SCENE, TONE};
use crate::desk::Desk;

const HDR: &str = "--output-depth 10 --colorprim bt2020 --transfer smpte2084 --colormatrix bt2020nc --max-cll 1000,400";
const FACTS: &str = "ffprobe -v error -select_streams v -show_streams";

/// Fails unless the luma of `output` is that of `input` after FFmpeg's `filters`, to within so many `decibels`.
fn looks_like(
    desk: &Desk<'_>,
    output: &str,
    (input, filters): (&str, &str),
    decibels: f64,
) -> Result<()> {
    let graph = format!("[0:v]settb=1,setpts=N[a];[1:v]{filters},settb=1,setpts=N[b];[a][b]psnr");
    let log = desk
        .run(&format!("ffmpeg -v info -i {output} -i {input} -lavfi {graph} -f null -"))?
        .stderr;
    let found =
        log.split_once("PSNR y:").and_then(|(_, rest)| rest.split(' ').next()?.parse::<f64>().ok());
    let found = found.context("FFmpeg gives no PSNR")?;
    ensure!(found >= decibels, "{output} is {found:.1} dB from {filters}");
    Ok(())
}

pub fn crop_and_scale(desk: &Desk<'_>) -> Result<()> {
    desk.run(&format!("ffmpeg {SCENE} -vf pad=208:144:8:20 bars.y4m"))?;
    desk.run(&format!("{ENCODE} bars.y4m -o in.mp4 --lossless --rotate 90 {HDR}"))?;
    desk.prints(&format!("{ENCODE} in.mp4 -o cut.mp4 --lossless --crop auto"), &["108:192:16:8"])?;
    looks_like(desk, "cut.mp4", ("in.mp4", "crop=108:192:16:8"), f64::INFINITY)?;
    desk.run(&format!(
        "{ENCODE} in.mp4 -o small.mp4 --lossless --crop 108:192:16:8 --scale x96 --output-csp i444"
    ))?;
    looks_like(desk, "small.mp4", ("cut.mp4", "scale=54:96"), 38.0)?;
    let kept = [
        "sample_aspect_ratio=1:1",
        "yuv444p10le",
        "smpte2084",
        "bt2020nc",
        "rotation=-90",
        "max_content=1000",
    ];
    desk.prints(&format!("{FACTS} small.mp4"), &kept)?;
    desk.run(&format!("{ENCODE} bars.y4m -o narrow.mp4 --scale 104x144"))?;
    desk.prints(&format!("{FACTS} narrow.mp4"), &["display_aspect_ratio=13:9"])
}

pub fn frame_rate(desk: &Desk<'_>) -> Result<()> {
    desk.run(&format!("ffmpeg {SCENE} {TONE} {HEVC} in.mp4"))?;
    for (rate, pictures) in [("25/2", 25), ("30", 60)] {
        desk.run(&format!("{ENCODE} in.mp4 -o out.mp4 --lossless --output-fps {rate}"))?;
        let count = desk.picture_times("out.mp4")?.len();
        ensure!(count == pictures, "{rate} gives {count} pictures");
        looks_like(desk, "out.mp4", ("in.mp4", &format!("fps={rate}:round=up")), 26.0)?;
        desk.has_same_sound("in.mp4", "out.mp4")?;
    }
    Ok(())
}

pub fn filters(desk: &Desk<'_>) -> Result<()> {
    desk.run(&format!("ffmpeg -itsoffset 0.3 {SCENE} {TONE} -vf setfield=tff -fps_mode passthrough -c:v mpeg2video -flags ilme+ildct in.ts"))?;
    desk.run(&format!("{ENCODE} in.ts -o out.mkv --lossless --vf bwdif"))?;
    desk.prints(&format!("{FACTS} out.mkv"), &["field_order=progressive", "r_frame_rate=50/1"])?;
    looks_like(desk, "out.mkv", ("in.ts", "bwdif"), 50.0)?;
    desk.has_same_sound("in.ts", "out.mkv")?;
    desk.run(&format!("{ENCODE} in.ts -o woven.mp4 --lossless --scale 96x56"))?;
    looks_like(desk, "woven.mp4", ("in.ts", "scale=96:56:interl=1"), 28.0)?;
    desk.prints("mediainfo woven.mp4", &["Interlaced"])?;

    desk.run(&format!(
        "ffmpeg {SCENE} -vf select=lt(mod(n\\,5)\\,3) -fps_mode passthrough {HEVC} uneven.mp4"
    ))?;
    desk.run(&format!("{ENCODE} uneven.mp4 -o hdr.mp4 {HDR}"))?;
    desk.run(&format!("{ENCODE} hdr.mp4 -o flipped.mp4 --vf hflip"))?;
    let (old, new) = (desk.picture_times("hdr.mp4")?, desk.picture_times("flipped.mp4")?);
    ensure!(
        old.len() == new.len() && old.iter().zip(&new).all(|(a, b)| (a - b).abs() < 1e-4),
        "the times are {new:?}"
    );
    desk.prints(
        &format!("{FACTS} flipped.mp4"),
        &["yuv420p10le", "smpte2084", "max_content=1000"],
    )?;
    let tone_mapping = "zscale=t=linear,format=gbrpf32le,tonemap=hable,zscale=p=bt709:t=bt709:m=bt709:r=tv,format=yuv420p";
    desk.run(&format!("{ENCODE} hdr.mp4 -o sdr.mp4 --vf {tone_mapping}"))?;
    desk.prints(
        &format!("{FACTS} sdr.mp4"),
        &["color_transfer=bt709", "color_primaries=bt709", "color_space=bt709"],
    )?;
    ensure!(
        !desk.probe("sdr.mp4")?.to_string().contains("max_content"),
        "the light levels of HDR are kept"
    );
    Ok(())
}

pub fn target_size(desk: &Desk<'_>) -> Result<()> {
    desk.run(&format!(
        "ffmpeg {SCENE} {TONE} -vf noise=alls=12:allf=t {HEVC} -crf 10 -c:a ac3 -b:a 96k in.mkv"
    ))?;
    for (output, bytes) in [("out.mp4", 60_000), ("out.mkv", 250_000)] {
        desk.run(&format!("{ENCODE} in.mkv -o {output} --target-size {}k", bytes / 1000))?;
        let size = fs::metadata(desk.path(output))?.len();
        ensure!(
            (bytes / 100 * 98..=bytes).contains(&size),
            "{output} has {size} bytes, for {bytes}"
        );
        desk.has_same_sound("in.mkv", output)?;
    }
    Ok(())
}
