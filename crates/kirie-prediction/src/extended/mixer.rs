use kirie_dsp::Cpu;
use kirie_picture::internal::{Aligned, Rows, RowsMut};
use kirie_picture::{Sample, Size};

use super::weights::{self, WHOLE};
use super::{Blend, Form};

pub(super) const LARGEST_SIDE: usize = 64;
pub(super) const LARGEST_AREA: usize = LARGEST_SIDE * LARGEST_SIDE;
/// The bits of a prediction, and what it lies below the sample that it stands for.
pub(super) const PRECISION: u8 = 14;
pub(super) const BIAS: i32 = 1 << (PRECISION - 1);
/// In the neighbourhood form: a sample's weight against 1 for each neighbour in a line.
const CENTRE: i32 = 6;

/// Whether a luma block can have this size.
#[inline]
pub(super) fn is_block(size: Size) -> bool {
    let is_side = |side: usize| side.is_multiple_of(4) && (4..=LARGEST_SIDE).contains(&side);
    is_side(size.width) && is_side(size.height)
}

type Tile<T> = Aligned<[T; LARGEST_AREA]>;

struct Tiles<S> {
    /// The weights of the first and the second prediction.
    luma: [Tile<i16>; 2],
    /// Those of a smaller plane. In one allocation with the others, their loop is not vectorised.
    subsampled: Box<[Tile<i16>; 2]>,
    /// With one line more at each end.
    sums: Aligned<[i32; LARGEST_AREA + 2 * LARGEST_SIDE]>,
    filtered: Tile<i32>,
    samples: Tile<S>,
}

/// The arithmetic of a [`Blender`](super::Blender), which panics on what that one refuses.
pub struct Mixer<S: Sample> {
    cpu: Cpu,
    blend: Blend,
    size: Size,
    /// The size of the plane whose weights the tiles hold besides the luma's.
    subsampled_size: Option<Size>,
    tiles: Box<Tiles<S>>,
}

impl<S: Sample> Mixer<S> {
    /// A mixer with the vector code of `cpu`.
    pub fn new(cpu: Cpu) -> Self {
        let tiles = Box::new(Tiles {
            luma: [const { Aligned([0; LARGEST_AREA]) }; 2],
            subsampled: Box::new([const { Aligned([0; LARGEST_AREA]) }; 2]),
            sums: Aligned([0; LARGEST_AREA + 2 * LARGEST_SIDE]),
            filtered: Aligned([0; LARGEST_AREA]),
            samples: Aligned([S::default(); LARGEST_AREA]),
        });
        Self { cpu, blend: Blend::Average, size: Size::square(4), subsampled_size: None, tiles }
    }

    /// Derives the weights of a block of `size` from its `luma` predictions, of which
    /// [`Blend::Three`] takes three and the others two.
    ///
    /// Predictions disagree from a difference of `threshold` on, which counts at 8 bits.
    pub fn derive(&mut self, blend: Blend, threshold: u8, size: Size, luma: &[&[i16]]) {
        assert!(is_block(size), "no block has this size");
        (self.blend, self.size, self.subsampled_size) = (blend, size, None);
        let (threshold, area) = (i32::from(threshold) << (PRECISION - 8), size.area());
        let [first, second] = self.tiles.luma.each_mut().map(|tile| &mut tile.0[..area]);
        let pair = [&luma[0][..area], &luma[1][..area]];
        self.cpu.vectorise(
            #[inline(always)]
            || match blend {
                Blend::Average | Blend::Block(_) => {}
                Blend::Outlier(rule, Form::Region) => {
                    weights::by_region(first, (pair, size.width), threshold, rule);
                }
                Blend::Outlier(rule, _) => weights::by_sample(first, pair, threshold, rule),
                Blend::Three => {
                    let all = [pair[0], pair[1], &luma[2][..area]];
                    weights::by_nearness([first, second], all, threshold);
                }
            },
        );
    }

    /// The sixteenths that each prediction has at each luma sample of that block, if they vary.
    pub(super) fn luma_weights(&self) -> Vec<[u8; 3]> {
        let [first, second] = self.tiles.luma.each_ref().map(|tile| &tile.0[..self.size.area()]);
        let all = |a: i16, b: i16| [a, b, WHOLE - a - b].map(|weight| weight as u8);
        match self.blend {
            Blend::Average | Blend::Block(_) => Vec::new(),
            Blend::Outlier(..) => first.iter().map(|&a| all(a, WHOLE - a)).collect(),
            Blend::Three => first.iter().zip(second).map(|(&a, &b)| all(a, b)).collect(),
        }
    }

    /// Writes one plane of that block from the plane's `predictions`. Its `size` is the luma's, or
    /// half as wide, or half of both; chroma follows the weights of its luma.
    pub fn apply(
        &mut self,
        mut dst: RowsMut<'_, S>,
        size: Size,
        predictions: &[&[i16]],
        depth: u8,
    ) {
        self.cpu.vectorise(
            #[inline(always)]
            || self.mix(size, predictions, depth),
        );
        dst.copy_from(Rows::new(&self.tiles.samples.0, size.width), size);
    }

    #[inline(always)]
    fn mix(&mut self, size: Size, predictions: &[&[i16]], depth: u8) {
        let Tiles { luma, subsampled, sums, filtered, samples } = &mut *self.tiles;
        let (area, out) = (size.area(), &mut samples.0[..size.area()]);
        let (a, b) = (&predictions[0][..area], &predictions[1][..area]);
        let maps = match self.blend {
            Blend::Average | Blend::Block(_) => 0,
            Blend::Outlier(..) => 1,
            Blend::Three => 2,
        };
        let mut weights = &*luma;
        if size != self.size {
            assert_eq!(2 * size.width, self.size.width, "the plane does not fit its luma");
            let stale = if self.subsampled_size.replace(size) == Some(size) { 0 } else { maps };
            for (to, from) in subsampled.iter_mut().zip(weights).take(stale) {
                let row_step = self.size.height / size.height;
                weights::subsample(&mut to.0, &from.0[..self.size.area()], size, row_step);
            }
            weights = subsampled;
        }
        let (first, second) = (&weights[0].0[..area], &weights[1].0[..area]);
        let product = |weight: i16, value: i16| i32::from(weight) * i32::from(value);
        let of_two = |weight: i16, a: i16, b: i16| product(weight, a) + product(WHOLE - weight, b);
        let weighted = |i: usize| of_two(first[i], a[i], b[i]);
        match self.blend {
            Blend::Outlier(_, Form::Neighbourhood) => {
                let sums = &mut sums.0[..area + 2 * size.width];
                for (i, sum) in sums[size.width..][..area].iter_mut().enumerate() {
                    *sum = weighted(i);
                }
                smooth(&mut filtered.0[..area], sums, size);
                let bits = WHOLE.ilog2() + 2 * (CENTRE + 2).ilog2();
                let sums = &sums[..area];
                round(out, |i| sums[i], bits, depth);
            }
            Blend::Outlier(..) => round(out, weighted, WHOLE.ilog2(), depth),
            Blend::Three => {
                let c = &predictions[2][..area];
                let sum = |i: usize| {
                    let third = WHOLE - first[i] - second[i];
                    product(first[i], a[i]) + product(second[i], b[i]) + product(third, c[i])
                };
                round(out, sum, WHOLE.ilog2(), depth);
            }
            Blend::Average | Blend::Block(_) => {
                let weight = match self.blend {
                    Blend::Block(weight) => [10, 6, 20, -4][weight as usize],
                    _ => WHOLE / 2,
                };
                round(out, |i| of_two(weight, a[i], b[i]), WHOLE.ilog2(), depth);
            }
        }
    }
}

/// Turns sums whose weights add up to `1 << weight_bits` into samples.
#[inline(always)]
fn round<S: Sample>(out: &mut [S], sum: impl Fn(usize) -> i32, weight_bits: u32, depth: u8) {
    let shift = weight_bits + u32::from(PRECISION - depth);
    let offset = (BIAS << weight_bits) + (1 << (shift - 1));
    // Iterator adapters can stay functions of their own, outside the code for AVX2.
    for (i, out) in out.iter_mut().enumerate() {
        *out = S::clipped((sum(i) + offset) >> shift, depth);
    }
}

/// Filters the block in `sums`, which has a free line above and below it, and leaves the result at
/// the start of `sums`. Past the block's edge, the edge repeats.
#[inline(always)]
fn smooth(columns: &mut [i32], sums: &mut [i32], size: Size) {
    let (width, area) = (size.width, size.area());
    sums.copy_within(width..2 * width, 0);
    sums.copy_within(area..area + width, area + width);
    let lines = sums.iter().zip(&sums[width..]).zip(&sums[2 * width..]);
    for (out, ((above, centre), below)) in columns.iter_mut().zip(lines) {
        *out = above + CENTRE * centre + below;
    }
    let runs = columns.iter().zip(&columns[1..]).zip(&columns[2..]);
    for (out, ((left, centre), right)) in sums[1..].iter_mut().zip(runs) {
        *out = left + CENTRE * centre + right;
    }
    for (out, row) in sums.chunks_exact_mut(width).zip(columns.chunks_exact(width)) {
        out[0] = (CENTRE + 1) * row[0] + row[1];
        out[width - 1] = (CENTRE + 1) * row[width - 1] + row[width - 2];
    }
}
