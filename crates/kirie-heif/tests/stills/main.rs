//! Files that are put together by hand are read, and written ones are read back.

mod builder;
mod hook;
mod reading;
mod refusals;
mod writing;

use kirie_heif::kirie_encoder::{Preset, RateMode};
use kirie_heif::kirie_picture::{Sample, Size};
use kirie_heif::{Error, Heif, Layout, Still, Threads, WriteOptions};

const ONE: Threads = Threads::Count(1);

/// Rows of pixels, with the transforms of HEIF spelt out.
#[derive(Debug, Clone, PartialEq)]
struct Rows(Vec<Vec<[u8; 4]>>);

impl Rows {
    fn new(width: usize, height: usize, pixel: impl Fn(usize, usize) -> [u8; 4]) -> Self {
        Self((0..height).map(|y| (0..width).map(|x| pixel(x, y)).collect()).collect())
    }

    /// Opaque, with no two pixels alike.
    fn pattern(width: usize, height: usize) -> Self {
        Self::new(width, height, |x, y| {
            [x as u8, y as u8, (x / 256 * 90 + y / 256 * 40) as u8, 255]
        })
    }

    fn of(still: &Still) -> Self {
        let pixels = still.to_pixels::<u8>(Layout::Rgba, &ONE).unwrap();
        Self(pixels.as_chunks().0.chunks(still.size().width).map(Vec::from).collect())
    }

    fn size(&self) -> Size {
        Size::new(self.0[0].len(), self.0.len())
    }

    fn still(&self) -> Still {
        Still::from_pixels(self.0.concat().as_flattened(), self.size(), Layout::Rgba).unwrap()
    }

    fn anticlockwise(&self) -> Self {
        let Size { width, height } = self.size();
        Self::new(height, width, |x, y| self.0[x][width - 1 - y])
    }

    fn left_to_right(&self) -> Self {
        Self(self.0.iter().map(|row| row.iter().rev().copied().collect()).collect())
    }

    fn top_to_bottom(&self) -> Self {
        Self(self.0.iter().rev().cloned().collect())
    }

    fn part(&self, (left, top): (usize, usize), width: usize, height: usize) -> Self {
        Self::new(width, height, |x, y| self.0[top + y][left + x])
    }
}

fn options(rate: RateMode) -> WriteOptions {
    let mut options = WriteOptions::default();
    (options.config.rate, options.config.preset) = (rate, Preset::Ultrafast);
    options.config.threads = ONE;
    options
}

fn lossless(still: &Still) -> Vec<u8> {
    kirie_heif::encode(still, &options(RateMode::Lossless)).unwrap()
}

fn decode(file: &[u8]) -> Result<Still, Error> {
    Heif::new(file)?.primary()?.decode()
}

fn largest_difference<S: Sample>(a: &[S], b: &[S]) -> u32 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(&a, &b)| a.into().abs_diff(b.into())).max().unwrap()
}

/// Exif whose only tag is this orientation.
fn exif(orientation: u8) -> Vec<u8> {
    [b"II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0", &[orientation][..], &[0; 7]].concat()
}
