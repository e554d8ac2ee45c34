//! Angular prediction of the smallest blocks, from tables.
//!
//! Each table's shuffles pick both taps of every sample straight from the [`Edge`], so projection
//! and transposition cost nothing.

use std::arch::x86_64::*;

use kirie_picture::Sample;

use super::{blend_bytes, blend_words};
use crate::intra::{Direction, EDGE_LEN, Edge};
use crate::lanes::{load_twice, store_words, vector};

const DIRECTIONS: usize = 2 * 65;

impl Direction {
    /// The place in a table. It is below [`DIRECTIONS`] for every angle in range.
    #[inline]
    fn slot(self) -> usize {
        (2 * (isize::from(self.angle) + 32)) as usize + usize::from(self.horizontal)
    }

    const fn from_slot(slot: usize) -> Self {
        Self { angle: (slot / 2) as i8 - 32, horizontal: slot % 2 == 1 }
    }
}

/// For 16 samples: the two places in the edge that each blends, and the share of the second.
struct Taps {
    near: [usize; 16],
    far: [usize; 16],
    fractions: [u8; 16],
}

impl Taps {
    /// The taps of the samples from `first` on, in a block that is `width` wide.
    const fn new(direction: Direction, width: usize, first: usize) -> Self {
        let mut taps = Self { near: [0; 16], far: [0; 16], fractions: [0; 16] };
        let mut index = 0;
        while index < 16 {
            let (x, y) = (((first + index) % width) as isize, ((first + index) / width) as isize);
            let (along, line) = if direction.horizontal { (y, x) } else { (x, y) };
            let position = (line + 1) * direction.angle as isize;
            taps.near[index] = direction.edge_index(along + (position >> 5) + 1);
            taps.far[index] = direction.edge_index(along + (position >> 5) + 2);
            taps.fractions[index] = (position & 31) as u8;
            index += 1;
        }
        taps
    }
}

const fn lowest(places: &[usize; 16], mut bound: usize) -> usize {
    let mut index = 0;
    while index < 16 {
        if places[index] < bound {
            bound = places[index];
        }
        index += 1;
    }
    assert!(bound + 16 <= EDGE_LEN);
    bound
}

/// The shuffle index of a byte, which must lie in the 16 that are loaded.
const fn in_window(offset: usize) -> u8 {
    assert!(offset < 16);
    offset as u8
}

/// How to predict `N` times 16 samples of 8 bits.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
struct ByteRecipe<const N: usize> {
    shuffles: [[u8; 32]; N],
    weights: [[u8; 32]; N],
    starts: [u8; N],
}

const fn byte_recipes<const N: usize>(width: usize) -> [ByteRecipe<N>; DIRECTIONS] {
    let empty = ByteRecipe { shuffles: [[0; 32]; N], weights: [[0; 32]; N], starts: [0; N] };
    let mut recipes = [empty; DIRECTIONS];
    let mut count = 0;
    while count < DIRECTIONS * N {
        let (recipe, part) = (&mut recipes[count / N], count % N);
        let taps = Taps::new(Direction::from_slot(count / N), width, 16 * part);
        let start = lowest(&taps.near, lowest(&taps.far, EDGE_LEN));
        recipe.starts[part] = start as u8;
        let mut index = 0;
        while index < 16 {
            recipe.shuffles[part][2 * index] = in_window(taps.near[index] - start);
            recipe.shuffles[part][2 * index + 1] = in_window(taps.far[index] - start);
            recipe.weights[part][2 * index] = 32 - taps.fractions[index];
            recipe.weights[part][2 * index + 1] = taps.fractions[index];
            index += 1;
        }
        count += 1;
    }
    recipes
}

static BYTES_4X4: [ByteRecipe<1>; DIRECTIONS] = byte_recipes(4);
static BYTES_8X8: [ByteRecipe<4>; DIRECTIONS] = byte_recipes(8);

/// How to predict 4×4 deeper samples. Near and far taps each have a window of their own.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
struct WordRecipe {
    shuffles: [[u8; 32]; 2],
    fractions: [i16; 16],
    starts: [u8; 2],
}

static WORDS_4X4: [WordRecipe; DIRECTIONS] = {
    let empty = WordRecipe { shuffles: [[0; 32]; 2], fractions: [0; 16], starts: [0; 2] };
    let mut recipes = [empty; DIRECTIONS];
    let mut slot = 0;
    while slot < DIRECTIONS {
        let (recipe, taps) = (&mut recipes[slot], Taps::new(Direction::from_slot(slot), 4, 0));
        let (near, far) = (lowest(&taps.near, EDGE_LEN), lowest(&taps.far, EDGE_LEN));
        recipe.starts = [near as u8, far as u8];
        let mut byte = 0;
        while byte < 32 {
            recipe.shuffles[0][byte] = in_window(2 * (taps.near[byte / 2] - near) + byte % 2);
            recipe.shuffles[1][byte] = in_window(2 * (taps.far[byte / 2] - far) + byte % 2);
            recipe.fractions[byte / 2] = (taps.fractions[byte / 2] as i16) << 10;
            byte += 1;
        }
        slot += 1;
    }
    recipes
};

/// Shuffles the 16 bytes from `start` on, which must come from a recipe.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn pick<S: Sample>(edge: &Edge<S>, start: u8, shuffle: &[u8; 32]) -> __m256i {
    // SAFETY: `lowest` has checked that 16 samples follow every start.
    let window = unsafe { load_twice(edge.0.as_ptr().add(start.into())) };
    _mm256_shuffle_epi8(window, vector(shuffle))
}

/// `dst` must hold the block, and the angle must be in range.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) unsafe fn predict_4x4<S: Sample>(
    dst: *mut S,
    stride: usize,
    edge: &Edge<S>,
    direction: Direction,
) {
    // SAFETY: the caller vouches for the angle and the block.
    unsafe {
        let words = if S::BYTES == 1 {
            let ByteRecipe { shuffles, weights, starts } =
                BYTES_4X4.get_unchecked(direction.slot());
            blend_bytes(pick(edge, starts[0], &shuffles[0]), vector(&weights[0]))
        } else {
            let WordRecipe { shuffles, fractions, starts } =
                WORDS_4X4.get_unchecked(direction.slot());
            blend_words(
                pick(edge, starts[0], &shuffles[0]),
                pick(edge, starts[1], &shuffles[1]),
                vector(fractions),
            )
        };
        store_words(dst, stride, 4, words);
    }
}

/// For 8-bit samples. `dst` must hold the block, and the angle must be in range.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) unsafe fn predict_8x8<S: Sample>(
    dst: *mut S,
    stride: usize,
    edge: &Edge<S>,
    direction: Direction,
) {
    // SAFETY: the caller vouches for the angle and the block.
    unsafe {
        let ByteRecipe { shuffles, weights, starts } = BYTES_8X8.get_unchecked(direction.slot());
        for part in 0..4 {
            let words =
                blend_bytes(pick(edge, starts[part], &shuffles[part]), vector(&weights[part]));
            store_words(dst.add(2 * part * stride), stride, 8, words);
        }
    }
}
