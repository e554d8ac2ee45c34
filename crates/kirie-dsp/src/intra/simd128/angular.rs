//! Angular prediction, without transposition.
//!
//! The kernels take `origin`, the place of `ref[0]`. As in an [`Edge`], `ref[i]` lies `i` samples
//! after it for vertical directions and `i` samples before it for horizontal ones. They load up to
//! 16 bytes more than they need, on the side of greater `i`. `dst` must hold the block.

use kirie_picture::Sample;

use super::{corner, flat, put_row};
use crate::cursor::Cursor;
use crate::intra::tables::{
    BYTES_4X4, BYTES_8X8, ByteRecipe, PROJECTIONS, WORDS_4X4, displacement,
};
use crate::intra::{CORNER, Direction, Edge, Setup};
use crate::vector::{V, unrolled, vectors};

/// Eight pairs of bytes, each of which is `step` above the one before.
const fn byte_pairs([first, second]: [u8; 2], step: u8) -> V {
    let (mut bytes, mut pair) = ([0; 16], 0);
    while pair < 8 {
        bytes[V::byte_place(pair, 0)] = first + step * pair as u8;
        bytes[V::byte_place(pair, 1)] = second + step * pair as u8;
        pair += 1;
    }
    V::from_bytes(bytes)
}

/// The weights of two bytes at each fraction between them.
static WEIGHTS: [V; 32] = {
    let (mut table, mut fraction) = ([V::ZERO; 32], 0);
    while fraction < 32 {
        table[fraction as usize] = byte_pairs([32 - fraction, fraction], 0);
        fraction += 1;
    }
    table
};

/// Blends the pairs of bytes at `places` in a `window` by `weights` that add up to 32, giving words.
#[inline(always)]
fn blend_bytes(window: V, places: V, weights: V) -> V {
    window.pick(places).dot_bytes(weights).round16(5)
}

/// Moves from `near` towards `far` by `fractions` of 32768.
#[inline(always)]
fn blend_words(near: V, far: V, fractions: V) -> V {
    near.add16(far.sub16(near).scale16(fractions))
}

/// The angle must be in range.
pub(super) unsafe fn angular<S: Sample, const W: usize, const H: usize>(
    dst: &mut [S],
    stride: usize,
    edge: &Edge<S>,
    setup: Setup,
    direction: Direction,
) {
    let dst = Cursor::new(dst.as_mut_ptr(), stride);
    // SAFETY: the caller vouches for the block.
    unsafe {
        match (S::BYTES, W, H) {
            _ if direction.angle == 0 => {
                flat::straight::<S, W, H>(dst, edge, setup, direction.horizontal)
            }
            (1, 4, 4) => by_recipe::<S, 1>(dst, edge, &BYTES_4X4[direction.slot()]),
            (1, 8, 8) => by_recipe::<S, 4>(dst, edge, &BYTES_8X8[direction.slot()]),
            (_, 4, 4) => words_4x4(dst, edge, direction),
            _ => slanted::<S, W>(dst, H, edge, direction),
        }
    }
}

/// Predicts 4×4 bytes if the recipe has one part, and otherwise 8×8.
#[inline(always)]
unsafe fn by_recipe<S: Sample, const N: usize>(
    mut dst: Cursor<S>,
    edge: &Edge<S>,
    recipe: &ByteRecipe<N>,
) {
    // SAFETY: 16 samples follow every start of a recipe, and the caller vouches for the block.
    unrolled!(N, |part| unsafe {
        let window = corner(edge).offset(isize::from(recipe.starts[part]) - CORNER as isize).load();
        let words = vectors!(2, |half| {
            let places = V::from_slice(&recipe.shuffles[part][16 * half..]);
            blend_bytes(window, places, V::from_slice(&recipe.weights[part][16 * half..]))
        });
        if N == 1 {
            let rows = words[0].pack_u8(words[1]).to_u32s();
            unrolled!(4, |y| dst.advance(1).store(rows[y]));
        } else {
            dst.advance(2).put_two_rows(8, words);
        }
    });
}

#[inline(always)]
unsafe fn words_4x4<S: Sample>(mut dst: Cursor<S>, edge: &Edge<S>, direction: Direction) {
    let recipe = &WORDS_4X4[direction.slot()];
    let windows = vectors!(2, |tap| V::from_slice(&edge.0[recipe.starts[tap].into()..]));
    unrolled!(2, |half| {
        let tap = |tap: usize| windows[tap].pick(V::from_slice(&recipe.shuffles[tap][16 * half..]));
        let words = blend_words(tap(0), tap(1), V::from_slice(&recipe.fractions[8 * half..]));
        // SAFETY: these are two rows of the block.
        unsafe { dst.advance(2).put_words_4x2(words) };
    });
}

/// Any angle but 0, for any height.
#[inline(never)]
unsafe fn slanted<S: Sample, const W: usize>(
    dst: Cursor<S>,
    height: usize,
    edge: &Edge<S>,
    direction: Direction,
) {
    let angle = isize::from(direction.angle);
    let mut line;
    let origin = if angle > 0 {
        corner(edge)
    } else {
        line = [S::default(); 32 + 48];
        match direction.horizontal {
            true => project::<S, true>(&mut line, edge, W, angle),
            false => project::<S, false>(&mut line, edge, height, angle),
        }
    };
    // SAFETY: with a positive angle the kernels reach 64 samples and 16 bytes from the corner. With a
    // negative one they reach from `ref[-31]` to 16 bytes after `ref[31]`, or `ref[32]` for words.
    unsafe {
        match direction.horizontal {
            true => horizontal::<S, W>(dst, height, origin, angle),
            false => vertical::<S, W>(dst, height, origin, angle),
        }
    }
}

/// Puts `ref[-32]` to `ref[47]` of a negative angle in `line`, as far as so many `lines` need them,
/// and returns the origin.
#[inline(always)]
fn project<S: Sample, const HORIZONTAL: bool>(
    line: &mut [S; 80],
    edge: &Edge<S>,
    lines: usize,
    angle: isize,
) -> Cursor<S> {
    let lanes = 16 / S::BYTES;
    // Where the vector that lies so many vectors away from the corner starts, in a run of 32.
    let place = |away: usize| if HORIZONTAL { away * lanes } else { 32 - (away + 1) * lanes };
    let (main, side) = if HORIZONTAL { (-47, 1) } else { (0, -32) };
    let origin = Cursor::new(line.as_mut_ptr(), 0).right(if HORIZONTAL { 47 } else { 32 });
    let picks = &PROJECTIONS[usize::from(HORIZONTAL)][!angle as usize & 31];
    let picks = Cursor::new(picks.as_ptr().cast_mut(), 0);
    let count = lines.min(32).div_ceil(lanes);
    // SAFETY: the edge and the line both hold the 48 main samples and the run of 32 beside them.
    unsafe {
        origin.offset(main).store(corner(edge).offset(main).load::<[S; 48]>());
        for part in 0..count {
            let places = picks.right(place(part)).get(lanes);
            let places = if S::BYTES == 1 { places } else { places.widen_u8()[0].to_word_places() };
            let mut samples = V::ZERO;
            // `ref[-i]` comes from at least `i` away from the corner, so nearer windows have no share.
            for start in (part..count).map(place) {
                let window: V = corner(edge).offset(side).right(start).load();
                samples = samples
                    .or(window.pick_or_zero(places.sub8(V::splat8((start * S::BYTES) as u8))));
            }
            origin.offset(side).right(place(part)).store(samples);
        }
    }
    origin
}

#[inline(always)]
unsafe fn vertical<S: Sample, const W: usize>(
    mut dst: Cursor<S>,
    height: usize,
    origin: Cursor<S>,
    angle: isize,
) {
    for y in 0..height {
        let (near, fraction) =
            (origin.offset(displacement(y, angle) + 1), ((y as isize + 1) * angle) & 31);
        // SAFETY: the caller vouches for the reference and the block.
        unsafe {
            let row = vectors!(4, W.div_ceil(8), |part| {
                let near = near.right(8 * part);
                match S::BYTES {
                    1 => blend_bytes(
                        near.load(),
                        const { byte_pairs([0, 1], 1) },
                        WEIGHTS[fraction as usize],
                    ),
                    _ => blend_words(
                        near.load(),
                        near.right(1).load(),
                        V::splat16((fraction << 10) as i16),
                    ),
                }
            });
            put_row::<S, W>(dst.advance(1), row);
        }
    }
}

/// All rows of eight columns pick the same pattern out of a window of the reference, which ends at
/// the first sample that they need and moves by one sample for each row.
#[inline(always)]
unsafe fn horizontal<S: Sample, const W: usize>(
    dst: Cursor<S>,
    height: usize,
    origin: Cursor<S>,
    angle: isize,
) {
    let (count, last) = (W.min(8), 16 / S::BYTES as isize - 1);
    for x in (0..W).step_by(8) {
        let least = displacement(if angle < 0 { x + count - 1 } else { x }, angle);
        let counts = V::from_words([1, 2, 3, 4, 5, 6, 7, 8]).add16(V::splat16(x as i16));
        let positions = counts.mul16(V::splat16(angle as i16)).sub16(V::splat16(32 * least as i16));
        let (near, fractions) =
            (V::splat16(last as i16).sub16(positions.shr16(5)), positions.and(V::splat16(31)));
        let mut dst = dst.right(x);
        // SAFETY: the caller vouches for the reference.
        let window =
            |y: usize| unsafe { origin.offset(-least - 1 - y as isize - last).load::<V>() };
        // SAFETY: these are two rows of the block.
        let mut put = |rows| unsafe { dst.advance(2).put_two_rows(count, rows) };
        if S::BYTES == 1 {
            let places = V::byte_pairs(near, near.sub16(V::splat16(1)));
            let weights = V::byte_pairs(V::splat16(32).sub16(fractions), fractions);
            for step in 0..height / 2 {
                put(vectors!(2, |y| blend_bytes(window(2 * step + y), places, weights)));
            }
        } else {
            let (places, fractions) = (near.to_word_places(), fractions.shl16(10));
            let mut upper = window(0).pick(places);
            for step in 0..height / 2 {
                let [middle, lower] = vectors!(2, |y| window(2 * step + y + 1).pick(places));
                put([blend_words(upper, middle, fractions), blend_words(middle, lower, fractions)]);
                upper = lower;
            }
        }
    }
}
