//! Checks of the pictures that the page unpacks.

use anyhow::{Result, ensure};

use super::Bench;

/// The red, green and blue of each pixel of the page's picture.
fn pixels(bench: &mut Bench) -> Result<Vec<[u8; 3]>> {
    let bytes: Vec<u8> = serde_json::from_value(bench.browser.evaluate(
        "[...picture.image.getContext('2d').getImageData(0, 0, picture.width, picture.height).data]",
    )?)?;
    Ok(bytes.as_chunks().0.iter().map(|&[red, green, blue, _]| [red, green, blue]).collect())
}

pub fn exact(bench: &mut Bench) -> Result<()> {
    let noise = Vec::from_iter((0..37 * 21_u32).map(|index| (index.pow(3) % 256) as u8));
    bench.encode_picture("W37 H21 Cmono XCOLORRANGE=FULL", &noise, "")?;
    bench.show("picture.hevc", "")?;
    ensure!(pixels(bench)?.into_iter().eq(noise.iter().map(|&grey| [grey; 3])), "they differ");
    Ok(())
}

/// Those of the four quarters of a picture.
const COLOURS: [[u8; 3]; 4] = [[255, 0, 0], [20, 200, 40], [0, 0, 255], [230, 190, 150]];
const SIDE: usize = 16;

/// A y4m colour tag, and what it means.
struct Layout {
    tag: &'static str,
    depth: u8,
    /// The luma samples for one of chroma, across and down.
    steps: [usize; 2],
    full_range: bool,
}

const LAYOUTS: [Layout; 3] = [
    Layout { tag: "C420", depth: 8, steps: [2, 2], full_range: false },
    Layout { tag: "C422p10", depth: 10, steps: [2, 1], full_range: false },
    Layout { tag: "C444p12 XCOLORRANGE=FULL", depth: 12, steps: [1, 1], full_range: true },
];

fn colour_at(x: usize, y: usize) -> [u8; 3] {
    COLOURS[2 * x / SIDE + 2 * (2 * y / SIDE)]
}

/// The picture as raw video, by the equations of BT.601 or BT.709 with these weights.
fn raw(layout: &Layout, [of_red, of_blue]: [f64; 2]) -> Vec<u8> {
    let mut raw = Vec::new();
    for (plane, [across, down]) in [[1, 1], layout.steps, layout.steps].into_iter().enumerate() {
        for (y, x) in
            (0..SIDE).step_by(down).flat_map(|y| (0..SIDE).step_by(across).map(move |x| (y, x)))
        {
            let [red, green, blue] = colour_at(x, y).map(|value| f64::from(value) / 255.0);
            let luma = of_red * red + (1.0 - of_red - of_blue) * green + of_blue * blue;
            let signal =
                [luma, (blue - luma) / (2.0 - 2.0 * of_blue), (red - luma) / (2.0 - 2.0 * of_red)];
            let (span, zero) = match (layout.full_range, plane) {
                (true, 0) => (255.0, 0.0),
                (true, _) => (255.0, 128.0),
                (false, 0) => (219.0, 16.0),
                (false, _) => (224.0, 128.0),
            };
            let sample = (span * signal[plane] + zero) * f64::from(1 << (layout.depth - 8));
            raw.extend(&(sample.round() as u16).to_le_bytes()[..layout.depth.div_ceil(8).into()]);
        }
    }
    raw
}

pub fn colours(bench: &mut Bench) -> Result<()> {
    let matrices = [("", [0.299, 0.114]), ("--colormatrix bt709", [0.2126, 0.0722])];
    for (layout, (flags, weights)) in LAYOUTS.iter().zip(matrices.into_iter().cycle()) {
        bench.encode_picture(
            &format!("W{SIDE} H{SIDE} {}", layout.tag),
            &raw(layout, weights),
            flags,
        )?;
        bench.show("picture.hevc", "")?;
        let pixels = pixels(bench)?;
        for (index, pixel) in pixels.iter().enumerate() {
            let expected = colour_at(index % SIDE, index / SIDE);
            let is_near = pixel.iter().zip(expected).all(|(a, b)| a.abs_diff(b) <= 2);
            ensure!(is_near, "{} {flags}: {pixel:?} in place of {expected:?}", layout.tag);
        }
        bench.had_no_incident()?;
    }
    Ok(())
}
