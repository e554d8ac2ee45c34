//! The README's picture of the page.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde_json::json;

use super::Bench;
use crate::process;
use crate::programs::Ffmpeg;

const WINDOW: [u32; 2] = [1280, 882];
/// A B picture with outlier weights, and a block of it that has some.
const PICTURE: u64 = 10;
const POINTER: [f64; 2] = [0.232, 0.16];
/// With a palette, the file takes a third of the bytes.
const TO_PALETTE: &str = "split[a][b];[a]palettegen[p];[b][p]paletteuse=dither=none";

pub fn take(bench: &mut Bench, ffmpeg: &Ffmpeg, path: &Path) -> Result<()> {
    bench.encode_scene("--preset slow --crf 24 --frames 48")?;
    bench.write_page("scene.hevc", "--frames 20", 0)?;
    bench.open(WINDOW)?;
    (0..PICTURE).try_for_each(|_| bench.browser.press("ArrowRight"))?;
    bench.await_picture(PICTURE)?;
    ["s", "w"].iter().try_for_each(|key| bench.browser.press(key))?;
    bench.browser.click("view", POINTER)?;
    bench.had_no_incident()?;

    let shot = bench.browser.call("Page.captureScreenshot", json!({}))?;
    let full = bench.path("shot.png");
    fs::write(&full, BASE64_STANDARD.decode(shot["data"].as_str().context("there is no image")?)?)?;
    process::run(ffmpeg.command().arg("-i").arg(full).args(["-vf", TO_PALETTE]).arg(path)).map(drop)
}
