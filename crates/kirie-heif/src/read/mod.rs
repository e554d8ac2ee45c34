//! Reading HEIF (ISO/IEC 23008-12).

mod image;
mod items;
mod location;
mod plan;
mod properties;
mod tiles;

use std::fmt;

use kirie_convert::kirie_picture::Limits;
use kirie_io::internal::Atom;

pub use self::image::{Auxiliary, Image, Role};
use crate::error::ensure;
use crate::{Error, Progress, Threads};
use items::Items;

/// The major brands of files whose main content is a still.
pub(crate) const BRANDS: [&[u8; 4]; 6] = [b"heic", b"heix", b"heim", b"heis", b"mif1", b"mif2"];

/// Whether a file that starts with these 12 bytes or more calls itself a HEIF still.
pub fn is_heif(head: &[u8]) -> bool {
    matches!(head.as_chunks().0, [_, code, brand, ..] if code == b"ftyp" && BRANDS.contains(&brand))
}

/// How a [`Heif`] is read.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Where the work runs.
    pub threads: Threads,
    /// The largest coded picture: a tile, or an image that is no grid.
    pub limits: Limits,
    /// The largest grid. The default is 65,536 on a side and 268,435,456 pixels.
    pub grid_limits: Limits,
    /// Follows [`Image::decode`], and cancels it.
    pub progress: Progress,
}

impl Default for ReadOptions {
    fn default() -> Self {
        let (limits, mut grid_limits) = (Limits::default(), Limits::default());
        (grid_limits.side, grid_limits.luma_samples) = (1 << 16, 1 << 28);
        Self { threads: Threads::default(), limits, grid_limits, progress: Progress::default() }
    }
}

/// A HEIF file in memory. Each image in it is an item, and is known by the item's number.
pub struct Heif<'a> {
    items: Items<'a>,
    has_video: bool,
    options: ReadOptions,
}

impl<'a> Heif<'a> {
    /// Reads the index of `file`, with the default options. Nothing is decoded yet.
    pub fn new(file: &'a [u8]) -> Result<Self, Error> {
        Self::with_options(file, &ReadOptions::default())
    }

    /// The same with `options`.
    pub fn with_options(file: &'a [u8], options: &ReadOptions) -> Result<Self, Error> {
        let has_type = file.get(4..8) == Some(b"ftyp");
        ensure!(has_type, Malformed, "it is no HEIF file: it does not start with an ftyp box");
        let top = Atom { code: *b"file", body: file, offset: 0 };
        let missing = "it has no index of images (meta box): it is cut off, or is a video";
        let meta = top.find(b"meta").ok_or_else(|| Error::Malformed(missing.into()))?;
        let has_video = top.children().any(|child| matches!(&child.code, b"moov" | b"mpvd"));
        Ok(Self { items: Items::read(file, meta)?, has_video, options: options.clone() })
    }

    /// The image that a viewer shows.
    pub fn primary(&self) -> Result<Image<'_>, Error> {
        self.image(self.items.shown(self.items.primary))
    }

    /// The image with this number, be it a photo, a thumbnail or an auxiliary one. It is refused
    /// here if it is past the limits.
    pub fn image(&self, id: u32) -> Result<Image<'_>, Error> {
        Image::new(&self.items, &self.options, id)
    }

    /// The numbers of all images that stand on their own, with the primary one first.
    pub fn images(&self) -> Vec<u32> {
        let primary = self.items.shown(self.items.primary);
        [primary].into_iter().chain(self.items.masters().filter(|&id| id != primary)).collect()
    }

    /// Whether the file also holds a video, as a motion photo does. This crate does not read that.
    pub fn has_video(&self) -> bool {
        self.has_video
    }
}

impl fmt::Debug for Heif<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Heif").field("images", &self.images()).finish_non_exhaustive()
    }
}
