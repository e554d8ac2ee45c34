//! Blending for other codecs: every size that the caller gives is checked.

use std::fmt;

use kirie_dsp::Cpu;
use kirie_picture::internal::RowsMut;
use kirie_picture::{Sample, Size};

use super::Blend;
use super::mixer::{BIAS, Mixer, PRECISION, is_block};

const DEEPEST: u8 = 12;

/// Why a [`Blender`] refuses its arguments.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BlendError {
    /// The depth is outside 8 to 12 bits, or more than the sample type holds.
    #[error("a depth of {0} bits is not supported: it must be 8, or up to 12 for u16 samples")]
    Depth(u8),
    /// No luma block has this size.
    #[error("a block is {}x{}, but its sides must be multiples of 4 from 4 to 64", .0.width, .0.height)]
    BlockSize(Size),
    /// No weights are derived for a plane of this size.
    #[error("a plane of {}x{} does not belong to the block whose weights were derived", .0.width, .0.height)]
    PlaneSize(Size),
    /// There are too few predictions, one of them or the output is too short, or its rows overlap.
    #[error("{name} is {value}, but must be at least {least}")]
    #[non_exhaustive]
    TooSmall {
        /// What is too small.
        name: &'static str,
        /// What was given.
        value: usize,
        /// What is needed.
        least: usize,
    },
}

/// Weights the predictions of a block by what they hold, so that no weight needs to be sent.
///
/// Predictions are rows without gaps, of values as [`Self::intermediate`] makes them.
///
/// ```
/// use kirie_prediction::Size;
/// use kirie_prediction::extended::{Blend, Blender, Form, Rule};
///
/// let (mut blender, size) = (Blender::<u8>::new(8)?, Size::square(4));
/// let [steady, flashed] = [100, 228].map(|sample| [blender.intermediate(sample); 16]);
/// let (predictions, mut block) = ([&steady[..], &flashed], [0; 16]);
/// blender.derive(Blend::Outlier(Rule::Darker, Form::Sample), 16, size, &predictions)?;
/// blender.apply(&mut block, size.width, size, &predictions)?;
/// assert_eq!(block, [100; 16]);
/// # Ok::<(), kirie_prediction::extended::BlendError>(())
/// ```
pub struct Blender<S: Sample> {
    mixer: Mixer<S>,
    depth: u8,
    /// What the mixer holds the weights of.
    block: Option<(Blend, Size)>,
}

impl<S: Sample> Blender<S> {
    /// A blender for samples of `depth` bits: 8 to 12.
    pub fn new(depth: u8) -> Result<Self, BlendError> {
        if !(8..=if S::BYTES == 1 { 8 } else { DEEPEST }).contains(&depth) {
            return Err(BlendError::Depth(depth));
        }
        Ok(Self { mixer: Mixer::new(Cpu::detect()), depth, block: None })
    }

    /// A sample as a prediction: at HEVC's 14 bits, less 8192.
    pub fn intermediate(&self, sample: S) -> i16 {
        ((sample.to_i32() << (PRECISION - self.depth)) - BIAS) as i16
    }

    /// Derives the weights of a block from its `luma` predictions, of which [`Blend::Three`] takes
    /// three and the others two. The sides of `size` are multiples of 4, up to 64.
    ///
    /// Predictions disagree from a difference of `threshold` on, which counts at 8 bits.
    pub fn derive(
        &mut self,
        blend: Blend,
        threshold: u8,
        size: Size,
        luma: &[&[i16]],
    ) -> Result<(), BlendError> {
        self.block = None;
        if !is_block(size) {
            return Err(BlendError::BlockSize(size));
        }
        check_predictions(blend, size, luma)?;
        self.mixer.derive(blend, threshold, size, luma);
        self.block = Some((blend, size));
        Ok(())
    }

    /// Writes one plane of that block into `out`, whose rows lie `stride` apart, from the plane's
    /// `predictions`. Its `size` is the luma's, or half as wide, or half of both; chroma follows
    /// the weights of its luma.
    pub fn apply(
        &mut self,
        out: &mut [S],
        stride: usize,
        size: Size,
        predictions: &[&[i16]],
    ) -> Result<(), BlendError> {
        let fits = |&(_, Size { width, height }): &(Blend, Size)| {
            [(width, height), (width / 2, height), (width / 2, height / 2)]
                .contains(&(size.width, size.height))
        };
        let (blend, _) = self.block.filter(fits).ok_or(BlendError::PlaneSize(size))?;
        check_predictions(blend, size, predictions)?;
        at_least("the stride", stride, size.width)?;
        let reach = stride.saturating_mul(size.height - 1).saturating_add(size.width);
        at_least("the length of the output", out.len(), reach)?;
        self.mixer.apply(RowsMut::new(out, stride), size, predictions, self.depth);
        Ok(())
    }
}

impl<S: Sample> fmt::Debug for Blender<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Blender").field("depth", &self.depth).finish_non_exhaustive()
    }
}

fn check_predictions(blend: Blend, size: Size, predictions: &[&[i16]]) -> Result<(), BlendError> {
    let count = if blend == Blend::Three { 3 } else { 2 };
    at_least("the number of predictions", predictions.len(), count)?;
    let mut used = predictions[..count].iter();
    used.try_for_each(|values| at_least("the length of a prediction", values.len(), size.area()))
}

fn at_least(name: &'static str, value: usize, least: usize) -> Result<(), BlendError> {
    if value < least { Err(BlendError::TooSmall { name, value, least }) } else { Ok(()) }
}
