//! What a viewer sees of one decoded 4:2:0 picture.

use anyhow::{Result, ensure};
use fast_ssim2::{PixelDescriptor, PixelSlice, compute_ssimulacra2};

use crate::y4m::Layout;

const SIDE: usize = 8;

/// The score of the second picture against the first, both in packed sRGB.
pub fn ssimulacra2_of_rgb([width, height]: [usize; 2], rgb: [Vec<u8>; 2]) -> Result<f64> {
    let slice = |bytes| {
        PixelSlice::new(bytes, width as u32, height as u32, 3 * width, PixelDescriptor::RGB8_SRGB)
    };
    Ok(compute_ssimulacra2(&slice(&rgb[0][..])?, &slice(&rgb[1][..])?)?)
}

/// The planes of a picture, on the scale of 8 bits.
pub struct Planes {
    samples: Vec<f32>,
    width: usize,
    height: usize,
}

impl Planes {
    pub fn new(raw: &[u8], layout: Layout) -> Result<Self> {
        let Layout { width, height, depth, .. } = layout;
        let samples: Vec<_> = match depth {
            8 => raw.iter().map(|&sample| f32::from(sample)).collect(),
            _ => {
                let scale = (1 << (depth - 8)) as f32;
                raw.as_chunks()
                    .0
                    .iter()
                    .map(|&pair| f32::from(u16::from_le_bytes(pair)) / scale)
                    .collect()
            }
        };
        let is_420 = samples.len() == width * height + 2 * width.div_ceil(2) * height.div_ceil(2);
        ensure!(is_420, "only 4:2:0 is measured for the eye");
        Ok(Self { samples, width, height })
    }

    /// As BT.709 with the limited range.
    fn rgb(&self) -> Vec<u8> {
        let (luma, chroma) = self.samples.split_at(self.width * self.height);
        let (cb, cr) = chroma.split_at(chroma.len() / 2);
        let pixel = |(index, luma): (usize, &f32)| {
            let at = index / self.width / 2 * self.width.div_ceil(2) + index % self.width / 2;
            let y = (luma - 16.0) * 255.0 / 219.0;
            let [u, v] = [cb[at], cr[at]].map(|value| (value - 128.0) * 255.0 / 224.0);
            [y + 1.5748 * v, y - 0.1873 * u - 0.4681 * v, y + 1.8556 * u]
                .map(|value| (value + 0.5) as u8)
        };
        luma.iter().enumerate().flat_map(pixel).collect()
    }

    pub fn ssimulacra2(&self, decoded: &Self) -> Result<f64> {
        ssimulacra2_of_rgb([self.width, self.height], [self.rgb(), decoded.rgb()])
    }

    /// For each 8x8 block, the summed distance of its luma from the mean of the four neighbours.
    fn roughness(&self) -> Vec<f64> {
        let (width, columns, luma) = (self.width, self.width.div_ceil(SIDE), &self.samples);
        let mut blocks = vec![0.0; columns * self.height.div_ceil(SIDE)];
        for y in 1..self.height.saturating_sub(1) {
            for at in y * width + 1..(y + 1) * width - 1 {
                let around =
                    (luma[at - 1] + luma[at + 1] + luma[at - width] + luma[at + width]) / 4.0;
                blocks[y / SIDE * columns + (at - y * width) / SIDE] +=
                    f64::from((luma[at] - around).abs());
            }
        }
        blocks
    }

    /// The texture of the flatter half of the blocks: how much of it `decoded` has, and all of it.
    pub fn texture(&self, decoded: &Self) -> [f64; 2] {
        let mut blocks: Vec<_> = self.roughness().into_iter().zip(decoded.roughness()).collect();
        blocks.sort_by(|a, b| a.0.total_cmp(&b.0));
        let flatter = &blocks[..blocks.len() / 2];
        [
            flatter.iter().map(|block| block.0.min(block.1)).sum(),
            flatter.iter().map(|block| block.0).sum(),
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_texture_of_the_flatter_half_counts_and_more_is_no_better() {
        let layout = Layout { width: 8, height: 32, plane_lens: [256, 64, 64], depth: 8 };
        // Stripes of this depth in the upper half, and deep ones below.
        let picture = |depth: u8| {
            let luma = (0..256).map(|at| 50 + (at % 2) as u8 * if at < 136 { depth } else { 100 });
            Planes::new(&luma.chain([128; 128]).collect::<Vec<_>>(), layout).unwrap()
        };
        let share = |depth| {
            let [kept, all] = picture(4).texture(&picture(depth));
            kept / all
        };
        assert_eq!([0, 1, 4, 9].map(share), [0.0, 0.25, 1.0, 1.0]);
    }
}
