//! Checks of the chart on streams that are longer than the page.

use anyhow::{Result, ensure};

use super::Bench;

/// Leaves a stream of flat pictures with one of noise, and gives that one's place on the chart.
fn with_one_large(bench: &mut Bench, count: usize, large: usize, flags: &str) -> Result<f64> {
    let noise = Vec::from_iter((0..256_u32).map(|index| (index.pow(3) % 251) as u8));
    let mut pictures = vec![&[90; 256][..]; count];
    pictures[large] = &noise;
    bench.encode_pictures("W16 H16 Cmono", &pictures, "--keyint -1 --no-scenecut --bframes 0")?;
    bench.show("picture.hevc", flags)?;
    let share = format!(
        "(CHART_MARGIN.left + chart.plotWidth() * {}) / chart.canvas.clientWidth",
        (large as f64 + 0.5) / count as f64
    );
    Ok(serde_json::from_value(bench.browser.evaluate(&share)?)?)
}

pub fn off_the_page(bench: &mut Bench) -> Result<()> {
    let mut opacities = Vec::new();
    for flags in ["--frames 40", "--frames 5"] {
        let across = with_one_large(bench, 40, 30, flags)?;
        opacities.push(bench.pixels("chart", [across, 0.7, across, 0.7])?[0][3]);
        bench.browser.click("chart", [across, 0.5])?;
    }
    ensure!(opacities[0] == 255 && opacities[1] < 128, "the bar has the opacities {opacities:?}");
    bench.browser.point("chart", [0.1, 0.5])?;
    let notice = bench.text("notice")?;
    ensure!(
        notice.contains("--seek 30") && bench.is_in_view("notice")?,
        "the notice is {notice:?}"
    );
    ensure!(bench.text("caption")?.starts_with("Picture 0 "), "another picture has opened");
    Ok(())
}

pub fn largest_of_several(bench: &mut Bench) -> Result<()> {
    let across = with_one_large(bench, 2500, 1201, "--seek 1190 --frames 30")?;
    // A bar is thinner than two pixels here, and the click misses it by one.
    bench.browser.click("chart", [across + 0.001, 0.5])?;
    let (note, notice) = (bench.text("chart-note")?, bench.text("notice")?);
    ensure!(note.contains("1200 to 1203") && notice.is_empty(), "{note} {notice}");
    bench.await_picture(1201)
}
