//! From planes to upright pixels, in bands that stay in the cache between converting and turning.

use kirie_convert::internal::matrix_code;
use kirie_convert::kirie_picture::internal::has_memory_for;
use kirie_convert::kirie_picture::{Block, Colour, FormatError, Picture, Sample, Size};
use kirie_convert::{Channels, Convert, Rgb};
use rayon::prelude::*;

use super::{Layout, white};
use crate::error::ensure;
use crate::geometry::{Axes, blank, copy, with_size};
use crate::{Error, Still, Threads};

/// The shown rows that one task fills.
const BAND: usize = 128;
/// The shown columns that it converts at once, if they are stored as rows.
const TURNED_RUN: usize = 256;
/// Luma samples around a piece, from which its chroma is interpolated.
const MARGIN: usize = 2;

impl Still {
    /// The image as it is shown, in rows of `u8` or `u16` pixels that use their whole range.
    ///
    /// The values keep the still's own colour space: neither [`Self::icc`] nor tone mapping is applied.
    pub fn to_pixels<S: Sample>(&self, layout: Layout, threads: &Threads) -> Result<Vec<S>, Error> {
        let len = self.size().area().saturating_mul(layout.count());
        if !has_memory_for(len.saturating_mul(size_of::<S>())) {
            return Err(FormatError::OutOfMemory(self.picture.format()).into());
        }
        let mut pixels = vec![S::default(); len];
        self.write_pixels(&mut pixels, layout, threads)?;
        Ok(pixels)
    }

    /// The same into `pixels`, which must have exactly the length that it takes.
    pub fn write_pixels<S: Sample>(
        &self,
        pixels: &mut [S],
        layout: Layout,
        threads: &Threads,
    ) -> Result<(), Error> {
        self.check_alpha()?;
        let (size, given) = (self.size(), pixels.len());
        let (row_len, needed) = (size.width * layout.count(), size.area() * layout.count());
        ensure!(given == needed, Settings, "the pixels take {needed} samples, not {given}");
        let fill = |(index, band): (usize, &mut [S])| match layout {
            Layout::Grey => self.fill_band::<S, 1>(index * BAND, band.as_chunks_mut().0),
            Layout::GreyAlpha => self.fill_band::<S, 2>(index * BAND, band.as_chunks_mut().0),
            Layout::Rgb => self.fill_band::<S, 3>(index * BAND, band.as_chunks_mut().0),
            Layout::Rgba => self.fill_band::<S, 4>(index * BAND, band.as_chunks_mut().0),
        };
        match (size.height > BAND).then(|| threads.pool()).flatten() {
            Some(pool) => pool
                .install(|| pixels.par_chunks_mut(BAND * row_len).enumerate().try_for_each(fill)),
            None => pixels.chunks_mut(BAND * row_len).enumerate().try_for_each(fill),
        }
    }

    fn fill_band<S: Sample, const N: usize>(
        &self,
        top: usize,
        band: &mut [[S; N]],
    ) -> Result<(), Error> {
        let (axes, width) = (Axes::of(self.picture.orientation), self.size().width);
        let run = if axes.transposes { TURNED_RUN } else { width };
        let mut colour = self.picture.colour;
        colour.matrix = matrix_code(&colour, self.picture.format().size());
        let mut opacity = Colour::default();
        opacity.full_range = true;
        let needs_alpha = N.is_multiple_of(2) || self.is_premultiplied;
        for left in (0..width).step_by(run) {
            let shown = Block::new(left, top, Size::new(run.min(width - left), band.len() / width));
            let area = axes.stored_block(shown, self.picture.format().size());
            let mut piece = Piece::<S>::of(&self.picture, colour, area)?;
            if let Some(alpha) = self.alpha.as_ref().filter(|_| needs_alpha) {
                piece.take_alpha(&Piece::of(alpha, opacity, area)?, self.is_premultiplied);
            }
            piece.place(axes, band.chunks_mut(width).map(|row| &mut row[left..shown.right()]));
        }
        Ok(())
    }
}

/// A stored rectangle with its margins, as RGBA.
struct Piece<S> {
    samples: Vec<S>,
    stride: usize,
    /// What lies inside the margins.
    inner: Block,
}

impl<S: Sample> Piece<S> {
    fn of(picture: &Picture, colour: Colour, area: Block) -> Result<Self, Error> {
        let [x, y] = [area.x, area.y].map(|start| start.saturating_sub(MARGIN) & !1);
        let reach = Size::new(area.right() + MARGIN - x, area.bottom() + MARGIN - y);
        let outer = Block::new(x, y, reach).clipped(picture.format().size());
        let mut part = blank(with_size(picture.format(), outer.size()))?;
        part.colour = colour;
        copy(picture, outer, &mut part, (0, 0));
        let samples = vec![S::default(); 4 * outer.size().area()];
        let mut rgb = Rgb::new(samples, outer.size(), Channels::Rgba)?;
        part.write_rgb(&mut rgb)?;
        let inner = Block::new(area.x - x, area.y - y, area.size());
        Ok(Self { samples: rgb.into_samples(), stride: outer.width, inner })
    }

    fn take_alpha(&mut self, alpha: &Self, is_premultiplied: bool) {
        let pixels = self.samples.as_chunks_mut::<4>().0.iter_mut();
        for (pixel, &[opacity, ..]) in pixels.zip(alpha.samples.as_chunks::<4>().0) {
            let (share, white) = (opacity.to_i32() as u32, white::<S>() as u32);
            if is_premultiplied && share > 0 {
                let divided = |value: S| (value.to_i32() as u32 * white + share / 2) / share;
                *pixel = pixel.map(|value| S::from_i32(divided(value).min(white) as i32));
            }
            pixel[3] = opacity;
        }
    }

    /// Fills the `rows` at which it is shown.
    fn place<'a, const N: usize>(&self, axes: Axes, rows: impl Iterator<Item = &'a mut [[S; N]]>) {
        let (pixels, inner) = (self.samples.as_chunks::<4>().0, self.inner);
        let stored_rows = &pixels[inner.y * self.stride..inner.bottom() * self.stride];
        for (index, row) in rows.enumerate() {
            if axes.transposes {
                let x =
                    if axes.reverses_across { inner.right() - 1 - index } else { inner.x + index };
                let column = stored_rows.chunks_exact(self.stride).map(|stored| &stored[x]);
                fill_row(row, column, axes.reverses_down);
            } else {
                let y = if axes.reverses_down { inner.height - 1 - index } else { index };
                let stored = &stored_rows[y * self.stride..][inner.x..inner.right()];
                fill_row(row, stored.iter(), axes.reverses_across);
            }
        }
    }
}

fn fill_row<'a, S: Sample, const N: usize>(
    row: &mut [[S; N]],
    source: impl DoubleEndedIterator<Item = &'a [S; 4]>,
    is_reversed: bool,
) {
    let put = |(target, &pixel): (&mut [S; N], &[S; 4])| *target = narrowed(pixel);
    match is_reversed {
        true => row.iter_mut().zip(source.rev()).for_each(put),
        false => row.iter_mut().zip(source).for_each(put),
    }
}

#[inline(always)]
fn narrowed<S: Sample, const N: usize>(pixel: [S; 4]) -> [S; N] {
    if N >= 3 {
        return std::array::from_fn(|index| pixel[index]);
    }
    // The weights of BT.601, in 256ths.
    let [red, green, blue, _] = pixel.map(S::to_i32);
    let grey = S::from_i32((77 * red + 150 * green + 29 * blue + 128) >> 8);
    std::array::from_fn(|index| if index == 0 { grey } else { pixel[3] })
}
