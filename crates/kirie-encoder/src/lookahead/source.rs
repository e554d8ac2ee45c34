//! A picture that waits to be coded, with its half-size copy.

use std::sync::Arc;

use kirie_dsp::internal::MetricKernels;
use kirie_picture::internal::{Frame, FramePool};
use kirie_picture::{Chroma, Component, Format, Picture, Sample, Size, Timestamp};

use super::fade::Brightness;
use crate::sequence::{Attached, MARGIN, Sequence};

/// The look-ahead's blocks: their side in the picture, and in its half-size copy.
pub(crate) const BLOCK: usize = 16;
pub(super) const LOWRES_BLOCK: usize = 8;

/// Sources are most of the encoder's memory, so their margin only completes the last blocks.
const SOURCE_MARGIN: usize = BLOCK;

/// The luma plane at half its size and 8 bits, in whole blocks.
pub(crate) struct Lowres {
    pub frame: Frame<u8>,
    /// Blocks across and down.
    pub blocks: Size,
    /// Each block's SATD against its own mean: a stand-in for its intra cost.
    pub texture: Vec<u32>,
    pub brightness: Brightness,
}

/// When a picture is shown.
#[derive(Debug, Clone, Copy)]
pub(crate) struct DisplayTiming {
    pub timestamp: Timestamp,
    /// The number of earlier pictures that are no copies.
    pub serial: u64,
    /// The seconds since the last picture that is no copy.
    pub interval: f64,
    /// The factor on the configured bit rate.
    pub scale: f64,
}

pub(crate) struct Source<S> {
    pub index: u64,
    pub display: DisplayTiming,
    /// In the coded format, with filled margins.
    pub frame: Arc<Frame<S>>,
    pub lowres: Lowres,
    pub attached: Attached,
}

#[derive(Clone)]
pub(crate) struct SourcePools<S> {
    frames: FramePool<S>,
    lowres_frames: FramePool<u8>,
}

impl<S: Sample> Default for SourcePools<S> {
    fn default() -> Self {
        Self { frames: FramePool::in_small_pages(), lowres_frames: FramePool::in_small_pages() }
    }
}

impl<S: Sample> SourcePools<S> {
    /// A frame for a source, or for what the temporal filter makes of one.
    pub(super) fn frame(&self, format: Format) -> Frame<S> {
        self.frames.frame(format, SOURCE_MARGIN)
    }
}

impl<S: Sample> Source<S> {
    pub(crate) fn new(
        picture: &Picture,
        (index, display): (u64, DisplayTiming),
        sequence: &Sequence,
        pools: &SourcePools<S>,
    ) -> Self {
        let frame = padded(picture, pools.frame(sequence.format));
        let lowres = Lowres::new(&frame, sequence, &pools.lowres_frames);
        let attached = Attached::new(picture, index, &sequence.config);
        Self { index, display, frame: Arc::new(frame), lowres, attached }
    }

    /// A number by which a second pass recognises the picture.
    pub(crate) fn fingerprint(&self) -> u64 {
        let mix = |fingerprint: u32, &value: &u32| (fingerprint ^ value).wrapping_mul(0x0100_0193);
        self.lowres.texture.iter().fold(self.lowres.blocks.width as u32, mix).into()
    }
}

/// Copies `picture`, and repeats its last column and row up to the size of `frame`.
fn padded<S: Sample>(picture: &Picture, mut frame: Frame<S>) -> Frame<S> {
    let format = *frame.format();
    for (component, source) in
        Component::ALL.into_iter().filter_map(|c| Some((c, picture.plane::<S>(c)?)))
    {
        let mut plane = frame.plane_mut(component);
        let size = plane.size();
        let mut rows = plane.at(0, 0);
        let highest = S::clipped(i32::MAX, format.depth(component));
        for y in 0..size.height {
            let line = source.row(y.min(source.size().height - 1));
            let (copy, rest) = rows.row_mut(y, size.width).split_at_mut(line.len());
            if S::BYTES == 1 {
                copy.copy_from_slice(line);
            } else {
                copy.iter_mut().zip(line).for_each(|(copy, &sample)| *copy = sample.min(highest));
            }
            rest.fill(copy[line.len() - 1]);
        }
    }
    frame.extend_edges();
    frame
}

impl Lowres {
    fn new<S: Sample>(full: &Frame<S>, sequence: &Sequence, pool: &FramePool<u8>) -> Self {
        let format = sequence.format;
        let blocks = Size::new(format.width.div_ceil(BLOCK), format.height.div_ceil(BLOCK));
        let size = Size::new(blocks.width * LOWRES_BLOCK, blocks.height * LOWRES_BLOCK);
        let mut frame =
            pool.frame(Format::new(size.width, size.height, Chroma::Monochrome, 8), MARGIN / 2);
        let source = full.plane(Component::Luma).at(0, 0);
        MetricKernels::new(sequence.cpu, format.luma_depth).halve(
            frame.plane_mut(Component::Luma).at(0, 0),
            source,
            size,
        );
        frame.extend_edges();

        let (kernels, plane) =
            (MetricKernels::<u8>::new(sequence.cpu, 8), frame.plane(Component::Luma));
        let mut texture = vec![0; blocks.area()];
        for (y, row) in texture.chunks_mut(blocks.width).enumerate() {
            for (x, run) in row.chunks_mut(8).enumerate() {
                let size = Size::new(run.len() * LOWRES_BLOCK, LOWRES_BLOCK);
                kernels.texture(run, plane.at(8 * x * LOWRES_BLOCK, y * LOWRES_BLOCK), size);
            }
        }
        Self {
            brightness: Brightness::of(&frame, Component::Luma, sequence),
            frame,
            blocks,
            texture,
        }
    }
}
