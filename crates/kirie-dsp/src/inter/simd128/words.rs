//! The interpolation filters on words: deep samples, and the second pass.

use std::mem::MaybeUninit;

use super::Row;
use crate::cursor::Cursor;
use crate::inter::{MAX_SIDE, filter};
use crate::vector::{Pairs, V, unrolled};

/// The taps of each luma and each chroma filter, in pairs.
static TAP_PAIRS: [[V; 8]; 2] = {
    let mut table = [[V::ZERO; 8]; 2];
    let mut index = 0;
    while index < 16 {
        let taps = filter(8 >> (index / 8), index % 8);
        let (mut pairs, mut tap) = ([[0; 2]; 4], 0);
        while tap < taps.len() {
            pairs[tap / 2][tap % 2] = taps[tap] as i16;
            tap += 1;
        }
        table[index / 8][index % 8] = Pairs::layout(pairs);
        index += 1;
    }
    table
};

#[derive(Clone, Copy)]
pub(super) struct WordFilter<const TAPS: usize>(Pairs);

impl<const TAPS: usize> WordFilter<TAPS> {
    #[inline(always)]
    pub fn new(fraction: u8) -> Self {
        Self(Pairs::from_layout(TAP_PAIRS[usize::from(TAPS == 4)][usize::from(fraction & 7)]))
    }

    /// Four sums, given the words `under` each pair of taps.
    #[inline(always)]
    fn sums(self, under: impl Fn(usize) -> Pairs) -> V {
        let mut sums = V::ZERO;
        unrolled!(TAPS / 2, |pair| sums = sums.add_dot(under(pair), self.0.spread(pair)));
        sums
    }

    /// Up to 8 results, given the words `under` each pair of taps for either half of them.
    #[inline(always)]
    fn results<const W: usize>(self, shift: u32, under: impl Fn(usize, usize) -> Pairs) -> V {
        let low = self.sums(|pair| under(pair, 0)).shr32(shift);
        low.pack16(if W == 4 { low } else { self.sums(|pair| under(pair, 1)).shr32(shift) })
    }

    /// Filters up to 8 columns. `from` is under the first tap, and must hold `TAPS + 7` words.
    #[inline(always)]
    pub unsafe fn across<T: Copy, const W: usize>(self, from: Cursor<T>, shift: u32) -> V {
        // SAFETY: the last load starts under the last tap.
        let load = |x: usize| unsafe { from.right(x).get(W.min(8)) };
        if Pairs::ARE_INTERLEAVED && W > 4 {
            // Memory has the pairs of the even columns side by side, and one later those of the odd.
            let split =
                self.results::<W>(shift, |pair, odd| Pairs::neighbours(load(2 * pair + odd)));
            return split.pick(const { V::word_places([0, 4, 1, 5, 2, 6, 3, 7]) });
        }
        self.results::<W>(shift, |pair, half| Pairs::zip(load(2 * pair), load(2 * pair + 1))[half])
    }

    /// Filters what `row` makes of `height + TAPS - 1` rows from `from` on, and emits the results.
    ///
    /// The rows wait in memory, where the filter can slide without moving a register. If making
    /// pairs takes work, each is kept paired with the one above.
    #[inline(always)]
    pub fn down<T: Copy, const W: usize>(
        self,
        mut from: Cursor<T>,
        height: u8,
        shift: u32,
        row: impl Fn(Cursor<T>) -> Row,
        mut emit: impl FnMut([Row; 2]),
    ) {
        let (parts, halves) = (W.div_ceil(8), 1 + usize::from(Pairs::ARE_INTERLEAVED && W > 4));
        let mut memory = MaybeUninit::<[V; 4 * (MAX_SIDE + 7)]>::uninit();
        let mut top = Cursor::new(memory.as_mut_ptr().cast::<V>(), parts * halves);
        let (mut bottom, mut above) = (top, [V::ZERO; 2]);
        let mut push = always_inlined(
            #[inline(always)]
            || {
                let (row, to) = (row(from.advance(1)), bottom.advance(1));
                unrolled!(parts, |part| {
                    let zipped = above[part].zip16(row[part]);
                    let kept = if Pairs::ARE_INTERLEAVED { zipped } else { [row[part]; 2] };
                    // SAFETY: at most `MAX_SIDE + 7` rows of up to four vectors are pushed.
                    unrolled!(halves, |half| unsafe {
                        to.right(part * halves + half).store(kept[half])
                    });
                });
                above = row;
            },
        );
        for _ in 1..TAPS {
            push();
        }
        for _ in 0..height.min(MAX_SIDE as u8) / 2 {
            let mut rows = [[V::ZERO; 2]; 2];
            unrolled!(2, |y| {
                push();
                let top = top.advance(1);
                unrolled!(parts, |part| {
                    // SAFETY: the `TAPS` rows from `top` on have been pushed.
                    let kept = |y, half| unsafe { top.down(y).right(part * halves + half).load() };
                    rows[y][part] =
                        self.results::<W>(shift, |pair, half| match Pairs::ARE_INTERLEAVED {
                            true => Pairs::from_layout(kept(2 * pair + 1, half)),
                            false => Pairs::zip(kept(2 * pair, 0), kept(2 * pair + 1, 0))[half],
                        });
                });
            });
            emit(rows);
        }
    }
}

/// Lets a closure that gets a name have an attribute, which only arguments can.
#[inline(always)]
fn always_inlined<F>(closure: F) -> F {
    closure
}
