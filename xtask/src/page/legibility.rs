//! Checks that overlays can be told from the picture below them.

use anyhow::{Result, ensure};

use super::Bench;

/// The least ratio of contrast that WCAG 2 asks of graphics.
const LEAST_CONTRAST: f64 = 3.0;
const MIDDLE: [f64; 4] = [0.3, 0.3, 0.7, 0.7];

fn contrast(pixels: &[[u8; 4]]) -> f64 {
    let light = |pixel: &[u8; 4]| -> f64 {
        let channels = [0.2126, 0.7152, 0.0722].iter().zip(pixel);
        channels.map(|(weight, &value)| weight * (f64::from(value) / 255.0).powf(2.2)).sum()
    };
    let lights = || pixels.iter().map(light);
    (lights().fold(0.0, f64::max) + 0.05) / (lights().fold(1.0, f64::min) + 0.05)
}

pub fn lines(bench: &mut Bench) -> Result<()> {
    for (colour, planes, keys) in [("white", [235, 128, 128], ""), ("sky", [170, 170, 90], "pv")] {
        let picture = planes.map(|value| vec![value; 512 * 256]).concat();
        bench.encode_pictures("W512 H256 C444", &[&picture, &picture], "")?;
        bench.show("picture.hevc", "--seek 1")?;
        keys.chars().try_for_each(|key| bench.browser.press(&key.to_string()))?;
        let contrast = contrast(&bench.pixels("view", MIDDLE)?);
        ensure!(contrast >= LEAST_CONTRAST, "on {colour}, the contrast is {contrast:.2}");
    }
    Ok(())
}

pub fn weights(bench: &mut Bench) -> Result<()> {
    bench.show("scene.hevc", "")?;
    bench.browser.press("p")?;
    let is_grey = |pixel: &[u8; 4]| pixel[0].abs_diff(pixel[1]) + pixel[1].abs_diff(pixel[2]) <= 2;
    ensure!(!bench.pixels("view", MIDDLE)?.iter().all(is_grey), "the scene has no colour");
    bench.browser.press("w")?;
    ensure!(bench.pixels("view", MIDDLE)?.iter().all(is_grey), "the picture keeps its colours");
    ensure!(bench.text("chart-legend")?.contains("with weights"), "the chart has no marks");
    let link = "{ const link = document.querySelector('#legends .link'); link.click(); +link.textContent }";
    let index = serde_json::from_value(bench.browser.evaluate(link)?)?;
    bench.await_picture(index)?;
    let legend = bench.text("legends")?;
    ensure!(legend.contains("left out"), "the link leads to {legend:?}");

    bench.encode_picture("W8 H8 Cmono", &[90; 64], "")?;
    bench.show("picture.hevc", "")?;
    bench.browser.press("w")?;
    ensure!(bench.text("legends")?.contains("--extended"), "nothing tells why a stream has none");
    Ok(())
}
