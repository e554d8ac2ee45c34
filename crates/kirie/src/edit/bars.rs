//! Finding the black bars around a video.

use kirie_picture::{Block, Component, Picture, Plane, Sample, Scanning, Size};

/// At 8 bits: black in the limited range, and the noise that a bar may have.
const BLACK: u32 = 16;
const NOISE: u32 = 12;
/// A line is black unless more than one in so many of its samples is not.
const SPECKS: usize = 100;

#[derive(Default)]
pub struct Bars {
    size: Option<Size>,
    /// The black lines of all pictures so far: left, right, top and bottom.
    widths: [usize; 4],
    is_interlaced: bool,
}

impl Bars {
    /// Takes a picture, and tells whether any bar is left. One of another size than the first does not count.
    pub fn add(&mut self, picture: &Picture) -> bool {
        let format = picture.format();
        if self.size.is_none() {
            (self.size, self.widths) =
                (Some(format.size()), [format.width, format.width, format.height, format.height]);
        }
        self.is_interlaced |= picture.scanning != Scanning::Progressive;
        if self.size == Some(format.size()) {
            let limit = (if picture.colour.full_range { NOISE } else { BLACK + NOISE })
                << (format.luma_depth - 8);
            picture
                .plane::<u8>(Component::Luma)
                .into_iter()
                .for_each(|luma| self.narrow(luma, limit));
            picture
                .plane::<u16>(Component::Luma)
                .into_iter()
                .for_each(|luma| self.narrow(luma, limit));
        }
        self.widths != [0; 4]
    }

    fn narrow<S: Sample + Into<u32>>(&mut self, luma: Plane<'_, S>, limit: u32) {
        let Size { width, height } = luma.size();
        let is_lit = |sample: &S| Into::<u32>::into(*sample) > limit;
        let is_black = |side: usize, line: usize| match side {
            0 | 1 => {
                let x = if side == 0 { line } else { width - 1 - line };
                luma.iter_rows().filter(|row| is_lit(&row[x])).count() <= height / SPECKS
            }
            _ => {
                let row = luma.row(if side == 2 { line } else { height - 1 - line });
                row.iter().filter(|sample| is_lit(sample)).count() <= width / SPECKS
            }
        };
        for (side, bar) in self.widths.iter_mut().enumerate() {
            *bar = (0..*bar).take_while(|&line| is_black(side, line)).count();
        }
    }

    /// What lies between the bars, on the grid of 4:2:0 chroma. There is none without bars, or if all is black.
    pub fn inside(&self) -> Option<Block> {
        let (size, [left, right, top, bottom]) =
            (self.size.filter(|_| self.widths != [0; 4])?, self.widths);
        let span = |whole: usize, before: usize, after: usize, step: usize| {
            let start = before.next_multiple_of(step);
            let len = whole.checked_sub(start + after)?;
            Some((start, if before + after == 0 { len } else { len - len % step }))
                .filter(|&(_, len)| len > 0)
        };
        let (x, width) = span(size.width, left, right, 2)?;
        let (y, height) = span(size.height, top, bottom, if self.is_interlaced { 4 } else { 2 })?;
        Some(Block { x, y, width, height })
    }
}
