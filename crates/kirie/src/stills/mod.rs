//! HEIC and PNG files, alone or in numbered sequences.

mod album;
mod from_rgb;
mod heic;
mod output;
mod pattern;
mod png;

pub use album::Album;
pub use from_rgb::FromRgb;
pub use heic::{HeicFile, progress};
pub use output::{PngFiles, WholeFile, holds_one_picture, is_still};
pub use pattern::Pattern;
