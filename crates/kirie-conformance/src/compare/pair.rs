//! One picture as two decoders give it.

use kirie_core::internal::SaoPlane;
use kirie_decoder::inspect::{PictureInfo, TransformBlock};
use kirie_decoder::internal::{Stages, stages};
use kirie_picture::{Block, Component, Format, Picture};

pub(super) struct Pair<'a> {
    /// Its place in output order.
    pub number: u64,
    pub info: &'a PictureInfo,
    pub is_damaged: bool,
    /// The format before cropping.
    pub coded: Format,
    stages: Option<&'a Stages>,
    format: Format,
    /// Kirie's raw video, and the other's.
    raw: [&'a [u8]; 2],
}

/// A sample that differs.
#[derive(Clone, Copy)]
pub(super) struct Mismatch {
    pub component: Component,
    /// Its place in its cropped plane.
    pub place: (usize, usize),
    /// The place of its first luma sample before cropping.
    pub luma: (usize, usize),
    pub value: u16,
    pub other: u16,
}

pub(super) fn holds(block: Block, (x, y): (usize, usize)) -> bool {
    (block.x..block.right()).contains(&x) && (block.y..block.bottom()).contains(&y)
}

impl<'a> Pair<'a> {
    pub fn new(number: u64, picture: &Picture, info: &'a PictureInfo, raw: [&'a [u8]; 2]) -> Self {
        let (format, coded) = (picture.format(), picture.uncropped().format());
        // The caller may have given the info of another picture.
        let fits = |stages: &&Stages| {
            let lens = stages.before_sao.each_ref().map(Vec::len);
            info.visible.size() == format.size()
                && lens == Component::ALL.map(|component| coded.plane_size(component).area())
        };
        let stages = stages(info).filter(fits);
        Self { number, info, is_damaged: picture.damaged, coded, stages, format, raw }
    }

    /// In the order of raw video.
    pub fn differences(&self) -> impl Iterator<Item = Mismatch> {
        let (width, visible) = (self.format.bytes_per_sample(), self.info.visible);
        let places = self.format.chroma.components().iter().flat_map(|&component| {
            let size = self.format.plane_size(component);
            (0..size.height).flat_map(move |y| (0..size.width).map(move |x| (component, x, y)))
        });
        let [own, other] = self.raw.map(|raw| {
            let number =
                |bytes: &[u8]| bytes.iter().rfold(0, |high, &low| high << 8 | u16::from(low));
            raw.chunks(width).map(number)
        });
        let unequal = places.zip(own.zip(other)).filter(|(_, (value, other))| value != other);
        unequal.map(move |((component, x, y), (value, other))| {
            let (across, down) = self.format.chroma.shifts(component);
            let luma = (visible.x + (x << across), visible.y + (y << down));
            Mismatch { component, place: (x, y), luma, value, other }
        })
    }

    fn in_plane(&self, component: Component, (x, y): (usize, usize)) -> (usize, usize) {
        let (across, down) = self.format.chroma.shifts(component);
        (x >> across, y >> down)
    }

    /// Kirie's value before deblocking, and before SAO.
    pub fn unfiltered(&self, sample: &Mismatch) -> Option<[u16; 2]> {
        let (stages, (x, y)) = (self.stages?, self.in_plane(sample.component, sample.luma));
        let (plane, at) =
            (sample.component.index(), y * self.coded.plane_size(sample.component).width + x);
        Some([*stages.before_deblocking[plane].get(at)?, *stages.before_sao[plane].get(at)?])
    }

    /// The raster address of its CTU.
    pub fn ctu(&self, sample: &Mismatch) -> usize {
        let (side, (x, y)) = (self.info.ctu_size, sample.luma);
        y / side * self.coded.width.div_ceil(side) + x / side
    }

    pub fn sao(&self, sample: &Mismatch) -> Option<SaoPlane> {
        Some(self.stages?.sao.get(self.ctu(sample))?[sample.component.index()])
    }

    /// The block with levels that covers a place of luma in one plane.
    pub fn residual(&self, component: Component, luma: (usize, usize)) -> Option<&TransformBlock> {
        let place = self.in_plane(component, luma);
        let mut blocks = self.stages?.residuals.iter();
        blocks.find(|block| block.component == component && holds(block.block, place))
    }
}
