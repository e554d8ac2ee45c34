//! Checks of what the reader does with the keyboard and the pointer.

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::Bench;

const OVERLAYS: [(&str, &str); 8] = [
    ("p", "Partitions"),
    ("t", "Transforms"),
    ("m", "Modes"),
    ("v", "Vectors"),
    ("q", "QP"),
    ("b", "Bits"),
    ("s", "Slices"),
    ("w", "Weights"),
];

/// A hash of the pixels on the canvas.
fn view(bench: &mut Bench) -> Result<Value> {
    bench.browser.evaluate(
        "{ const view = document.getElementById('view');
           const copy = new OffscreenCanvas(view.width, view.height).getContext('2d');
           copy.drawImage(view, 0, 0);
           const pixels = new Int32Array(copy.getImageData(0, 0, view.width, view.height).data.buffer);
           pixels.reduce((hash, pixel) => Math.imul(hash ^ hash >>> 15, 16777619) ^ pixel, 1) }",
    )
}

pub fn stepping(bench: &mut Bench) -> Result<()> {
    bench.show("scene.hevc", "--seek 1 --frames 4")?;
    let mut views = vec![(1, view(bench)?)];
    let steps = [("ArrowRight", 2), ("End", 4), ("ArrowRight", 4), ("ArrowLeft", 3), ("Home", 1)];
    for (key, index) in steps {
        bench.browser.press(key)?;
        bench.await_picture(index)?;
        let now = view(bench)?;
        let fits = views.iter().all(|(other, view)| (*other == index) == (*view == now));
        ensure!(fits, "after {key}, the canvas does not show picture {index}");
        views.push((index, now));
    }
    // The middles of the fourth and the last of six bars.
    bench.browser.click("chart", [0.57, 0.5])?;
    bench.await_picture(3)?;
    bench.browser.click("chart", [0.88, 0.5])?;
    let note = bench.text("notice")?;
    ensure!(note.contains("--seek 5"), "a picture past the page gives this note: {note}");
    Ok(())
}

pub fn overlays(bench: &mut Bench) -> Result<()> {
    bench.show("scene.hevc", "--seek 2 --frames 1")?;
    bench.browser.press("p")?;
    let mut views = vec![view(bench)?];
    for (key, name) in OVERLAYS {
        bench.browser.press(key)?;
        let (now, legend) = (view(bench)?, bench.text("legends")?);
        ensure!(!views.contains(&now), "{name} shows nothing of its own");
        ensure!(legend.starts_with(name) && legend.lines().count() > 1, "{name} has no legend");
        ensure!(key != "w" || legend.contains("left out"), "the picture has no weights: {legend}");
        views.push(now);
        bench.browser.press(key)?;
        ensure!(view(bench)? == views[0], "{name} does not go away");
    }
    Ok(())
}

/// The numbers in the line of the block's details that follows `label`.
pub fn numbers_after(details: &str, label: &str) -> Result<Vec<u32>> {
    let line = details.lines().skip_while(|&line| line != label).nth(1);
    let line = line.with_context(|| format!("there is no {label} in {details:?}"))?;
    Ok(line.split(|c: char| !c.is_ascii_digit()).filter_map(|word| word.parse().ok()).collect())
}

pub fn pointer(bench: &mut Bench) -> Result<()> {
    bench.show("scene.hevc", "--frames 1")?;
    // The scene is 640x360, and two steps of zoom halve the distance from its middle.
    for (keys, expected) in [(&[][..], [160, 270]), (&["+", "+"], [240, 225]), (&["0"], [160, 270])]
    {
        keys.iter().try_for_each(|key| bench.browser.press(key))?;
        bench.browser.point("view", [0.5, 0.5])?;
        bench.browser.point("view", [0.25, 0.75])?;
        let details = bench.text("details")?;
        let (sample, unit) = (numbers_after(&details, "Sample")?, numbers_after(&details, "Unit")?);
        let fits = |axis: usize| {
            let start = unit[2 + axis];
            sample[axis].abs_diff(expected[axis]) <= 1
                && (start..start + unit[axis]).contains(&sample[axis])
        };
        ensure!(fits(0) && fits(1) && details.contains("of 67"), "at {expected:?}: {details:?}");
    }
    Ok(())
}

pub fn narrow_window(bench: &mut Bench) -> Result<()> {
    bench.write_page("scene.hevc", "--frames 1", 0)?;
    bench.open([320, 640])?;
    let widths = "[document.documentElement.scrollWidth, document.getElementById('view').width]";
    let [page, view]: [u32; 2] = serde_json::from_value(bench.browser.evaluate(widths)?)?;
    ensure!(page <= 320 && view >= 260, "the page is {page} pixels wide, and the picture {view}");
    Ok(())
}
