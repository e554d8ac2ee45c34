//! The ways from reference samples to intermediates (8.5.3.3.3), one for each kind of fraction.

use kirie_picture::Sample;

use super::Row;
use super::bytes::ByteFilter;
use super::words::WordFilter;
use crate::cursor::Cursor;
use crate::inter::BIAS;
use crate::inter::strips::Job;
use crate::vector::{V, unrolled, vectors};

pub(super) trait Path<S: Sample> {
    type Input: Copy;

    /// What is taken from each intermediate unless the stage allows saturation.
    const BIAS: i32 = 0;

    /// Gives `emit` the rows of a strip `W` columns wide in pairs, from top to bottom.
    ///
    /// `from` is the strip's corner in the rows of a `Source`. `bias` is 0 or [`Self::BIAS`].
    unsafe fn walk<const W: usize>(
        from: Cursor<Self::Input>,
        job: Job,
        bias: i32,
        emit: impl FnMut([Row; 2]),
    );
}

/// Emits what `row` makes of each row from `from` on.
#[inline(always)]
fn row_by_row<T: Copy>(
    mut from: Cursor<T>,
    job: Job,
    row: impl Fn(Cursor<T>) -> Row,
    mut emit: impl FnMut([Row; 2]),
) {
    for _ in 0..job.height / 2 {
        emit([row(from), row(from.down(1))]);
        from = from.down(2);
    }
}

/// `from` must hold `W` values.
#[inline(always)]
unsafe fn load<T: Copy, const W: usize>(from: Cursor<T>) -> Row {
    // SAFETY: both branches load `W` values.
    unsafe { if W == 16 { from.get_16_words() } else { [from.get_words(W); 2] } }
}

/// Biased intermediates that are already in memory.
pub(super) struct Stored;

impl<S: Sample> Path<S> for Stored {
    type Input = i16;
    const BIAS: i32 = BIAS;

    #[inline(always)]
    unsafe fn walk<const W: usize>(
        from: Cursor<i16>,
        job: Job,
        _: i32,
        emit: impl FnMut([Row; 2]),
    ) {
        // SAFETY: the row is part of the strip.
        row_by_row(from, job, |from| unsafe { load::<_, W>(from) }, emit);
    }
}

/// No fraction.
pub(super) struct Whole;

impl<S: Sample> Path<S> for Whole {
    type Input = S;

    #[inline(always)]
    unsafe fn walk<const W: usize>(from: Cursor<S>, job: Job, _: i32, emit: impl FnMut([Row; 2])) {
        let (margin, shift) = (usize::from(job.margin), 14 - u32::from(job.depth));
        // SAFETY: the row is part of the strip.
        let row = |from| unsafe { load::<S, W>(from) }.map(|samples| samples.shl16(shift));
        row_by_row(from.right(margin).down(margin), job, row, emit);
    }
}

/// A horizontal fraction alone.
pub(super) struct Horizontal<const TAPS: usize, const DOTPROD: bool> {
    bytes: ByteFilter<TAPS>,
    words: WordFilter<TAPS>,
    shift: u32,
}

impl<const TAPS: usize, const DOTPROD: bool> Horizontal<TAPS, DOTPROD> {
    #[inline(always)]
    fn new(job: Job) -> Self {
        let (bytes, words) = (ByteFilter::new(job.fraction.0), WordFilter::new(job.fraction.0));
        Self { bytes, words, shift: u32::from(job.depth) - 8 }
    }

    /// `from` is under the first tap, in a row of a source.
    #[inline(always)]
    unsafe fn row<S: Sample, const W: usize>(&self, from: Cursor<S>) -> Row {
        // SAFETY: the loads end within the over-read.
        unsafe {
            match S::BYTES {
                1 => self.bytes.across::<S, W, DOTPROD>(from),
                _ => vectors!(2, W.div_ceil(8), |part| {
                    self.words.across::<S, W>(from.right(8 * part), self.shift)
                }),
            }
        }
    }
}

impl<S: Sample, const TAPS: usize, const DOTPROD: bool> Path<S> for Horizontal<TAPS, DOTPROD> {
    type Input = S;

    #[inline(always)]
    unsafe fn walk<const W: usize>(from: Cursor<S>, job: Job, _: i32, emit: impl FnMut([Row; 2])) {
        let filter = Self::new(job);
        row_by_row(
            from.down(TAPS / 2 - 1),
            job,
            // SAFETY: the row is part of the source.
            #[inline(always)]
            |from| unsafe { filter.row::<S, W>(from) },
            emit,
        );
    }
}

/// A vertical fraction alone.
pub(super) struct Vertical<const TAPS: usize>;

impl<S: Sample, const TAPS: usize> Path<S> for Vertical<TAPS> {
    type Input = S;

    #[inline(always)]
    unsafe fn walk<const W: usize>(
        from: Cursor<S>,
        job: Job,
        _: i32,
        mut emit: impl FnMut([Row; 2]),
    ) {
        let mut from = from.right(TAPS / 2 - 1);
        if S::BYTES == 2 {
            let (filter, shift) =
                (WordFilter::<TAPS>::new(job.fraction.1), u32::from(job.depth) - 8);
            // SAFETY: the filter asks for as many rows as a source has.
            return filter.down::<S, W>(
                from,
                job.height,
                shift,
                |from| unsafe { load::<S, W>(from) },
                emit,
            );
        }
        let filter = ByteFilter::<TAPS>::new(job.fraction.1);
        for _ in 0..job.height / 2 {
            let (mut rows, mut next) = ([V::ZERO; 9], from);
            // SAFETY: a source has `TAPS - 1` more rows than its block.
            let mut load = || unsafe { next.advance(1).get(W.max(8)) };
            rows[0] = load();
            unrolled!(TAPS, |y| rows[y + 1] = load());
            emit([filter.down(&rows), filter.down(&rows[1..])]);
            from = from.down(2);
        }
    }
}

/// Both fractions.
pub(super) struct Diagonal<const TAPS: usize, const DOTPROD: bool>;

impl<S: Sample, const TAPS: usize, const DOTPROD: bool> Path<S> for Diagonal<TAPS, DOTPROD> {
    type Input = S;
    /// Only two passes of the luma filters can exceed an `i16`.
    const BIAS: i32 = if TAPS == 8 { BIAS } else { 0 };

    #[inline(always)]
    unsafe fn walk<const W: usize>(
        from: Cursor<S>,
        job: Job,
        bias: i32,
        emit: impl FnMut([Row; 2]),
    ) {
        let (first, bias) = (Horizontal::<TAPS, DOTPROD>::new(job), V::splat16(bias as i16));
        WordFilter::<TAPS>::new(job.fraction.1).down::<S, W>(
            from,
            job.height,
            6,
            #[inline(always)]
            |from| {
                // SAFETY: the filter asks for as many rows as a source has.
                let [left, right] = unsafe { first.row::<S, W>(from) };
                // The taps sum to 64 and the shift is 6, so a bias passes through the second filter.
                [left.sub16(bias), right.sub16(bias)]
            },
            emit,
        );
    }
}
