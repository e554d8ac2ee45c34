//! The SADs of a CTU's 8x8 blocks, and their sums over larger rectangles.

use std::ops::RangeInclusive;

use kirie_dsp::Cpu;
use kirie_dsp::internal::MetricKernels;
use kirie_picture::internal::Rows;
use kirie_picture::{Block, Sample, Size};

use crate::Vector;

/// The side of a CTU.
pub(crate) const CTU: usize = 64;
/// The side of the smallest CU, and of the blocks whose SADs are measured.
pub(crate) const SMALLEST_CU: usize = 8;
/// A cost and the number of its candidate share a word, so that one minimum finds both.
const INDEX_BITS: u32 = 7;
const MOST_CANDIDATES: usize = 1 << INDEX_BITS;
const HIGHEST_RATE_COST: u32 = 1 << 22;

/// The best candidate of a rectangle.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Match {
    /// Its vector.
    pub vector: Vector,
    /// Its SAD, scaled to 8-bit samples, plus the price of the vector's bits.
    pub cost: u32,
}

/// One CTU of the source and one reference picture.
#[derive(Debug, Clone)]
pub struct Ctu<'a, S> {
    /// The CTU's samples.
    pub source: Rows<'a, S>,
    /// The CTU's size: multiples of 8, up to 64.
    pub size: Size,
    /// The reference, from the place that the first vector of `reach` points at.
    pub reference: Rows<'a, S>,
    /// The horizontal and the vertical components that vectors may have.
    pub reach: [RangeInclusive<i16>; 2],
    /// The vector that is cheapest to send.
    pub predictor: Vector,
    /// The SAD that one bit is worth.
    pub lambda: u32,
}

/// The best candidate of each square of one size, and of each half of a square of twice that size.
#[derive(Debug, Clone, Copy)]
struct BestOfSize<const SQUARES: usize, const HALVES: usize> {
    squares: [u32; SQUARES],
    wide: [u32; HALVES],
    tall: [u32; HALVES],
}

/// The candidates that `keys` name, as bits.
#[inline]
fn candidates_of<'a>(keys: impl Iterator<Item = &'a u32>) -> u128 {
    keys.fold(0, |set, key| set | 1 << (*key as usize % MOST_CANDIDATES))
}

#[inline(always)]
fn add_pairs(sums: &mut [u32], values: &[u32]) {
    for (sum, [first, second]) in sums.iter_mut().zip(values.as_chunks().0) {
        *sum = first + second;
    }
}

#[inline(always)]
fn keep_least<const N: usize>(keys: &mut [u32; N], sads: &[u32; N], tag: u32) {
    for (key, sad) in keys.iter_mut().zip(sads) {
        *key = (*key).min((sad << INDEX_BITS) + tag);
    }
}

impl<const SQUARES: usize, const HALVES: usize> BestOfSize<SQUARES, HALVES> {
    const UNSET: Self =
        Self { squares: [u32::MAX; SQUARES], wide: [u32::MAX; HALVES], tall: [u32::MAX; HALVES] };

    /// Takes in one candidate's `sads`, and returns those of the next larger squares.
    #[inline(always)]
    fn offer<const LARGER: usize>(&mut self, sads: &[u32; SQUARES], tag: u32) -> [u32; LARGER] {
        let side = const { SQUARES.isqrt() };
        let (mut wide, mut tall, mut larger) = ([0; HALVES], [0; HALVES], [0; LARGER]);
        add_pairs(&mut wide, sads);
        for (sums, rows) in tall.chunks_exact_mut(side).zip(sads.chunks_exact(2 * side)) {
            (0..side).for_each(|x| sums[x] = rows[x] + rows[side + x]);
        }
        add_pairs(&mut larger, &tall);
        keep_least(&mut self.squares, sads, tag);
        keep_least(&mut self.wide, &wide, tag);
        keep_least(&mut self.tall, &tall, tag);
        larger
    }

    #[inline]
    fn get(&self, block: Block) -> u32 {
        let index = ((block.y >> block.height.trailing_zeros()) * CTU + block.x)
            >> block.width.trailing_zeros();
        match block.width.cmp(&block.height) {
            std::cmp::Ordering::Equal => self.squares[index],
            std::cmp::Ordering::Greater => self.wide[index],
            std::cmp::Ordering::Less => self.tall[index],
        }
    }
}

/// The SADs of a CTU's 8x8 blocks for a shared set of candidates into one reference picture.
#[derive(Clone)]
pub struct SadTable<S: Sample> {
    cpu: Cpu,
    kernels: MetricKernels<S>,
    extra_depth: u8,
    vectors: Vec<Vector>,
    /// For each candidate, its rate cost and the SAD of each 8x8 block in raster order.
    sads: Vec<(u32, [u32; 64])>,
    /// The candidates whose surroundings were tried, as bits.
    refined: u128,
    of_8: BestOfSize<64, 32>,
    of_16: BestOfSize<16, 8>,
    of_32: BestOfSize<4, 2>,
    of_64: u32,
}

impl<S: Sample> SadTable<S> {
    /// An empty table for samples of `depth` bits.
    pub fn new(depth: u8) -> Self {
        let cpu = Cpu::detect();
        Self {
            cpu,
            kernels: MetricKernels::new(cpu, depth),
            extra_depth: depth.saturating_sub(8),
            vectors: Vec::new(),
            sads: Vec::new(),
            refined: 0,
            of_8: BestOfSize::UNSET,
            of_16: BestOfSize::UNSET,
            of_32: BestOfSize::UNSET,
            of_64: u32::MAX,
        }
    }

    /// Starts on a CTU with the zero vector, the predictor and `seeds`, then tries the neighbours
    /// of the winners for up to `rounds` rounds. At most 128 candidates are measured.
    ///
    /// Panics if the samples of `ctu` do not cover its size and reach.
    pub fn search(
        &mut self,
        ctu: &Ctu<'_, S>,
        seeds: impl IntoIterator<Item = Vector>,
        rounds: usize,
    ) {
        self.vectors.clear();
        self.sads.clear();
        (self.of_8, self.of_16, self.of_32) =
            (BestOfSize::UNSET, BestOfSize::UNSET, BestOfSize::UNSET);
        (self.of_64, self.refined) = (u32::MAX, 0);
        [ctu.predictor, Vector::default()]
            .into_iter()
            .chain(seeds)
            .for_each(|seed| self.add(ctu, seed));
        for _ in 0..rounds {
            let keys = self.of_16.squares.iter().chain(&self.of_32.squares).chain([&self.of_64]);
            self.try_around(ctu, candidates_of(keys));
        }
    }

    /// Tries the neighbours of the winners of some 8x8 `blocks`, as bit `8 * row + column`.
    pub fn refine_blocks(&mut self, ctu: &Ctu<'_, S>, blocks: u64) {
        let keys =
            self.of_8.squares.iter().enumerate().filter(|(index, _)| blocks >> index & 1 == 1);
        self.try_around(ctu, candidates_of(keys.map(|(_, key)| key)));
    }

    fn try_around(&mut self, ctu: &Ctu<'_, S>, candidates: u128) {
        let mut rest = candidates & !self.refined;
        self.refined |= rest;
        while rest != 0 {
            let Vector { x, y } = self.vectors[rest.trailing_zeros() as usize];
            rest &= rest - 1;
            for (dx, dy) in [(-1, 0), (1, 0), (0, -1), (0, 1)] {
                self.add(ctu, Vector::new(x.saturating_add(dx), y.saturating_add(dy)));
            }
        }
    }

    fn add(&mut self, ctu: &Ctu<'_, S>, vector: Vector) {
        let [across, down] = &ctu.reach;
        let vector = Vector::new(
            vector.x.clamp(*across.start(), *across.end()),
            vector.y.clamp(*down.start(), *down.end()),
        );
        if self.vectors.len() == MOST_CANDIDATES || self.vectors.contains(&vector) {
            return;
        }
        let reference = ctu
            .reference
            .at(vector.x.abs_diff(*across.start()).into(), vector.y.abs_diff(*down.start()).into());
        let rate = ctu.lambda.saturating_mul(vector.bits(ctu.predictor)).min(HIGHEST_RATE_COST);
        let tag = rate << INDEX_BITS | self.vectors.len() as u32;
        self.vectors.push(vector);
        let (_, sads) = self.sads.push_mut((rate, [0; 64]));
        self.kernels.sad_8x8_grid(sads, ctu.source, reference, ctu.size);
        self.cpu.vectorise(
            #[inline(always)]
            || {
                if S::BYTES > 1 {
                    sads.iter_mut().for_each(|sad| *sad >>= self.extra_depth);
                }
                let of_16 = self.of_8.offer(sads, tag);
                let of_32 = self.of_16.offer(&of_16, tag);
                let [whole] = self.of_32.offer(&of_32, tag);
                self.of_64 = self.of_64.min((whole << INDEX_BITS) + tag);
            },
        );
    }

    /// The candidates of the last search.
    pub fn candidates(&self) -> &[Vector] {
        &self.vectors
    }

    /// The cheapest candidate for `block`, whose position counts from the CTU's corner. A block
    /// that cuts through 8x8 blocks counts them whole.
    ///
    /// Panics before the first search, and for a block outside the CTU.
    #[inline]
    pub fn best(&self, block: Block) -> Match {
        let (short, long) = (block.width.min(block.height), block.width.max(block.height));
        let is_kept = short.is_power_of_two()
            && (long == short || long == 2 * short)
            && (block.x & (block.width - 1)) | (block.y & (block.height - 1)) == 0;
        let key = match short {
            8 if is_kept => self.of_8.get(block),
            16 if is_kept => self.of_16.get(block),
            32 if is_kept => self.of_32.get(block),
            CTU if is_kept => self.of_64,
            _ => self.summed(block),
        };
        Match { vector: self.vectors[key as usize % MOST_CANDIDATES], cost: key >> INDEX_BITS }
    }

    fn summed(&self, block: Block) -> u32 {
        let columns = block.x / SMALLEST_CU..block.right().div_ceil(SMALLEST_CU);
        let mask: [u32; 8] =
            std::array::from_fn(|x| if columns.contains(&x) { u32::MAX } else { 0 });
        let rows = block.y / SMALLEST_CU..block.bottom().div_ceil(SMALLEST_CU);
        self.cpu.vectorise(
            #[inline(always)]
            || {
                let mut least = u32::MAX;
                for (index, (rate, sads)) in self.sads.iter().enumerate() {
                    let (mut sums, mut cost) = ([0; 8], *rate);
                    for row in &sads.as_chunks::<8>().0[rows.clone()] {
                        (0..8).for_each(|x| sums[x] += row[x]);
                    }
                    (0..8).for_each(|x| cost += sums[x] & mask[x]);
                    least = least.min(cost << INDEX_BITS | index as u32);
                }
                least
            },
        )
    }

    /// Lowers each 8x8 block's entry to its least SAD over the candidates.
    pub(crate) fn keep_least_sads(&self, least: &mut [u32; 64]) {
        self.cpu.vectorise(
            #[inline(always)]
            || {
                for (_, sads) in &self.sads {
                    least.iter_mut().zip(sads).for_each(|(least, &sad)| *least = sad.min(*least));
                }
            },
        );
    }

    /// The variance of an 8x8 block, scaled to 8-bit samples.
    pub(crate) fn variance(&self, block: Rows<'_, S>) -> u32 {
        let (sum, squares) = self.kernels.sum_and_squares(block, Size::square(SMALLEST_CU));
        (((squares - u64::from(sum).pow(2) / 64) / 64) >> (2 * self.extra_depth)) as u32
    }
}
