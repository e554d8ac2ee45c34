//! The tables of angular prediction that the vector tiers share.
//!
//! The shuffles of a recipe pick both taps of every sample of a small block straight from the edge,
//! so projection and transposition cost nothing.

use kirie_picture::internal::Aligned;

use super::{Direction, EDGE_LEN, INVERSE_ANGLES};
use crate::vector::V;

const DIRECTIONS: usize = 2 * 65;

impl Direction {
    /// The place in a table. It is below [`DIRECTIONS`] for every angle in range.
    #[inline]
    pub(super) fn slot(self) -> usize {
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
pub struct ByteRecipe<const N: usize> {
    pub shuffles: [[u8; 32]; N],
    pub weights: [[u8; 32]; N],
    pub starts: [u8; N],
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
            let half = index / 8 * 16;
            let (near, far) =
                (half + V::byte_place(index % 8, 0), half + V::byte_place(index % 8, 1));
            recipe.shuffles[part][near] = in_window(taps.near[index] - start);
            recipe.shuffles[part][far] = in_window(taps.far[index] - start);
            recipe.weights[part][near] = 32 - taps.fractions[index];
            recipe.weights[part][far] = taps.fractions[index];
            index += 1;
        }
        count += 1;
    }
    recipes
}

pub static BYTES_4X4: [ByteRecipe<1>; DIRECTIONS] = byte_recipes(4);
pub static BYTES_8X8: [ByteRecipe<4>; DIRECTIONS] = byte_recipes(8);

/// How to predict 4×4 deeper samples. Near and far taps each have a window of their own.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub struct WordRecipe {
    pub shuffles: [[u8; 32]; 2],
    pub fractions: [i16; 16],
    pub starts: [u8; 2],
}

pub static WORDS_4X4: [WordRecipe; DIRECTIONS] = {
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

/// For vertical, then horizontal directions and each magnitude of a negative angle: which of the 32
/// side samples next to the corner make up `ref[-32]` to `ref[-1]`. Both are in memory order.
pub static PROJECTIONS: Aligned<[[[u8; 32]; 32]; 2]> = {
    let mut table = [[[0; 32]; 32]; 2];
    let mut index = 0;
    while index < 32 * 32 {
        let (angle, step) = (index / 32, index % 32);
        let distance = ((step as isize + 1) * INVERSE_ANGLES[angle + 1] + 128) >> 8;
        if distance <= 32 {
            table[0][angle][31 - step] = 32 - distance as u8;
            table[1][angle][step] = distance as u8 - 1;
        }
        index += 1;
    }
    Aligned(table)
};

/// The whole samples that line `line` is displaced by.
#[inline]
pub fn displacement(line: usize, angle: isize) -> isize {
    ((line as isize + 1) * angle) >> 5
}
