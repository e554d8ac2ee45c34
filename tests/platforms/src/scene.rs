//! A generated clip. It is made with integers alone, so that each platform encodes the same samples.

use kirie_picture::{Component, Format, Picture};

/// A noisy texture that drifts by fractions of a sample behind a moving square. Two thirds of the
/// way through, it cuts to another one, which fades.
pub fn pictures(format: Format, count: usize) -> Vec<Picture> {
    let picture = |time: usize| {
        let mut raw = Vec::new();
        for component in Component::ALL {
            let size = format.plane_size(component);
            for (x, y) in (0..size.height).flat_map(|y| (0..size.width).map(move |x| (x, y))) {
                let luma = [x * format.width / size.width, y * format.height / size.height];
                let value = sample(component, luma, time, 2 * count / 3);
                let value = value as u16 >> (16 - format.depth(component));
                raw.extend(&value.to_le_bytes()[..format.bytes_per_sample()]);
            }
        }
        let mut picture = Picture::new(format).unwrap();
        picture.set_raw(&raw).unwrap();
        picture
    };
    (0..count).map(picture).collect()
}

/// A value of 16 bits.
fn sample(component: Component, [x, y]: [usize; 2], time: usize, cut: usize) -> usize {
    let is_in_square = (x + 3 * time) % 80 < 28 && (y + time) % 60 < 24;
    let (quarters, layer) = match is_in_square {
        true => ([4 * x + 12 * time, 4 * y + 4 * time], 1),
        false => ([4 * x + 5 * time, 4 * y + 200 - 3 * time], 0),
    };
    let seed = 4 * component.index() + 2 * usize::from(time >= cut) + layer;
    // The right of the picture is smoother, so that blocks of all sizes pay.
    let detail = if x < 64 { texture(quarters, 12, seed) / 4 } else { 8192 };
    let value = texture(quarters, 128, seed) / 2 + detail + hash([x, y, 100 + time]) / 64;
    value * (16 - time.saturating_sub(cut)) / 16
}

/// Random values that lie `period` apart, with straight lines between them.
fn texture([x, y]: [usize; 2], period: usize, seed: usize) -> usize {
    let between = |near: usize, far: usize, at: usize| {
        (near * (period - at % period) + far * (at % period)) / period
    };
    let row = |row| between(hash([x / period, row, seed]), hash([x / period + 1, row, seed]), x);
    between(row(y / period), row(y / period + 1), y)
}

fn hash(keys: [usize; 3]) -> usize {
    let stir = |state: u32, key: usize| {
        let product = (state ^ key as u32).wrapping_mul(0x9e37_79b9);
        (product ^ product >> 15).wrapping_mul(0x9e37_79b9)
    };
    (keys.into_iter().fold(265, stir) >> 16) as usize
}
