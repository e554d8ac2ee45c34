//! How pictures are cut into slices, and which cuts are refused.

use kirie_bitstream::internal::Level;

use crate::check::require;
use crate::sequence::CTU;
use crate::{Config, Error};

/// The slices of each picture.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Slices {
    /// How many are coded at once, each by one task. A single one is coded in a wavefront.
    pub count: usize,
}

impl Default for Slices {
    fn default() -> Self {
        Self { count: 1 }
    }
}

pub(crate) fn check(config: &Config) -> Result<(), Error> {
    let count = config.slices.count;
    require(count > 0, "slices", &count, "at least 1")?;
    let ctus = config.format.width.div_ceil(CTU) * config.format.height.div_ceil(CTU);
    let [.., highest] = Level::ALL;
    let in_level = highest.most_slice_segments(config.frame_rate.to_f64()) as usize;
    let (most, holder) =
        (ctus, "a picture, with one CTU in each,").min((in_level, "the highest level"));
    if count > most {
        return Err(Error::TooManySlices { count, most, holder });
    }
    require(count == 1 || !config.wavefronts, "wpp", &"on", "off with several slices")
}
