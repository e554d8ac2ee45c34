//! The interpolation filters on bytes. This is the step in which the targets differ most.

use super::Row;
use crate::cursor::Cursor;
use crate::inter::filter;
use crate::vector::{V, unrolled, vectors};

/// The factors of each luma and each chroma filter, each filling a vector. x86-64 multiplies pairs
/// of bytes by signed taps, NEON bytes by the magnitude of one tap, and WebAssembly words.
static FACTORS: [[[V; 8]; 8]; 2] = {
    let mut table = [[[V::ZERO; 8]; 8]; 2];
    let mut index = 0;
    while index < 2 * 8 * 8 {
        let (kind, fraction, place) = (index / 64, index / 8 % 8, index % 8);
        let taps = filter(8 >> kind, fraction);
        let pair = cfg_select! {
            target_arch = "x86_64" => { [taps[2 * place % taps.len()] as u8, taps[(2 * place + 1) % taps.len()] as u8] }
            target_arch = "aarch64" => { [taps[place % taps.len()].unsigned_abs(); 2] }
            _ => { (taps[place % taps.len()] as i16).to_le_bytes() }
        };
        table[kind][fraction][place] = V::from_words([i16::from_le_bytes(pair); 8]);
        index += 1;
    }
    table
};

/// The places of `count` runs of neighbouring bytes that fill a vector, from the byte `first` on.
#[cfg(not(target_arch = "wasm32"))]
const fn runs(count: usize, first: usize) -> V {
    let (mut places, mut index) = ([0; 16], 0);
    while index < 16 {
        places[index] = (first + index / (16 / count) + index % (16 / count)) as u8;
        index += 1;
    }
    V::from_bytes(places)
}

#[derive(Clone, Copy)]
pub(super) struct ByteFilter<const TAPS: usize> {
    factors: [V; 8],
    /// The first and the last four luma taps, each four times.
    #[cfg(target_arch = "aarch64")]
    fours: [V; 2],
}

impl<const TAPS: usize> ByteFilter<TAPS> {
    #[inline(always)]
    pub fn new(fraction: u8) -> Self {
        Self {
            factors: FACTORS[usize::from(TAPS == 4)][usize::from(fraction & 7)],
            #[cfg(target_arch = "aarch64")]
            fours: vectors!(2, |half| {
                let taps = &filter(8, fraction.into())[4 * half..];
                V::splat32(i32::from_le_bytes(std::array::from_fn(|tap| taps[tap] as u8)))
            }),
        }
    }
}

#[cfg(target_arch = "x86_64")]
impl<const TAPS: usize> ByteFilter<TAPS> {
    /// Eight sums, given the interleaved bytes `under` each pair of taps.
    #[inline(always)]
    fn sums(&self, under: impl Fn(usize) -> V) -> V {
        let mut sums = V::ZERO;
        unrolled!(TAPS / 2, |pair| sums = sums.add16(under(pair).dot_bytes(self.factors[pair])));
        sums
    }

    /// Filters the 16 columns of the first `TAPS` of `rows`.
    #[inline(always)]
    pub fn down(&self, rows: &[V]) -> Row {
        vectors!(2, |half| self.sums(|pair| rows[2 * pair].zip8(rows[2 * pair + 1])[half]))
    }

    /// Filters `W` columns. `from` is under the first tap, and must hold `W + 12` bytes.
    #[inline(always)]
    pub unsafe fn across<T: Copy, const W: usize, const DOTPROD: bool>(
        &self,
        from: Cursor<T>,
    ) -> Row {
        // SAFETY: the caller vouches for the first load, and for the others if `W` is 16.
        let load = |x: usize| unsafe { from.right(x).get(16) };
        if W == 16 {
            // Memory has the pairs of the even columns side by side, and one later those of the odd.
            return self.sums(|pair| load(2 * pair)).zip16(self.sums(|pair| load(2 * pair + 1)));
        }
        let places = const { [runs(8, 0), runs(8, 2), runs(8, 4), runs(8, 6)] };
        [self.sums(|pair| load(0).pick(places[pair])); 2]
    }
}

/// On x86-64, engines widen both operands of a multiplication of bytes anew each time.
#[cfg(target_arch = "wasm32")]
impl<const TAPS: usize> ByteFilter<TAPS> {
    /// Eight sums, given the words `under` each tap.
    #[inline(always)]
    fn sums(&self, under: impl Fn(usize) -> V) -> V {
        let mut sums = V::ZERO;
        unrolled!(TAPS, |tap| sums = sums.add16(under(tap).mul16(self.factors[tap])));
        sums
    }

    /// Filters the 16 columns of the first `TAPS` of `rows`.
    #[inline(always)]
    pub fn down(&self, rows: &[V]) -> Row {
        vectors!(2, |half| self.sums(|tap| rows[tap].widen_u8()[half]))
    }

    /// Filters `W` columns. `from` is under the first tap, and must hold `W + 12` bytes.
    #[inline(always)]
    pub unsafe fn across<T: Copy, const W: usize, const DOTPROD: bool>(
        &self,
        from: Cursor<T>,
    ) -> Row {
        // SAFETY: the last load starts under the last tap.
        let load = |x: usize| unsafe { from.right(x).get(8) }.widen_u8()[0];
        vectors!(2, W.div_ceil(8), |half| self.sums(|tap| load(8 * half + tap)))
    }
}

#[cfg(target_arch = "aarch64")]
impl<const TAPS: usize> ByteFilter<TAPS> {
    /// Filters the 16 columns of the first `TAPS` of `rows`.
    #[inline(always)]
    pub fn down(&self, rows: &[V]) -> Row {
        // A tap has the same sign in every filter.
        let (positive, negative) =
            if TAPS == 8 { ([1, 3, 4, 6], [0, 2, 5, 7]) } else { ([1, 2, 0, 0], [0, 3, 0, 0]) };
        vectors!(2, |half| {
            let product = |tap: usize| rows[tap].widening_mul_u8(self.factors[tap])[half];
            let mut sums = V::ZERO;
            unrolled!(TAPS / 2, |index| sums = sums.add16(product(positive[index])));
            unrolled!(TAPS / 2, |index| sums = sums.sub16(product(negative[index])));
            sums
        })
    }

    /// Filters `W` columns. `from` is under the first tap, and must hold `W + 12` bytes.
    #[inline(always)]
    pub unsafe fn across<T: Copy, const W: usize, const DOTPROD: bool>(
        &self,
        from: Cursor<T>,
    ) -> Row {
        if DOTPROD {
            // SAFETY: the last load starts 8 bytes before the end of the columns, or at the first.
            let load = |part: usize| unsafe { from.right(8 * part).get(16) };
            return vectors!(2, W.div_ceil(8), |part| self.dot::<W>(load(part)));
        }
        // SAFETY: the last load starts under the last tap.
        self.down(&vectors!(8, TAPS, |tap| unsafe { from.right(tap).get(W.max(8)) }))
    }

    /// Filters up to 8 columns of `bytes` with the luma's taps.
    #[inline(always)]
    fn dot<const W: usize>(&self, bytes: V) -> V {
        use crate::vector::dotprod::{add_signed, truncate};
        // The products need signed samples, which are 128 lower under taps that sum to 64.
        let (bytes, start) = (bytes.flip8(), V::splat32(128 * 64));
        let places = const { [runs(4, 0), runs(4, 4), runs(4, 8)] };
        let sums = |half: usize| {
            let first = add_signed(start, bytes.pick(places[half]), self.fours[0]);
            add_signed(first, bytes.pick(places[half + 1]), self.fours[1])
        };
        truncate(sums(0), sums(usize::from(W > 4)))
    }
}
