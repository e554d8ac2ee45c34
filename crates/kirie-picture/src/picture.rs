use std::sync::Arc;
use std::{fmt, io};

use crate::frame::Frame;
use crate::memory::has_memory_for;
use crate::pool::FramePool;
use crate::sample::AnyFrame;
use crate::shared::{SharedPlane, SharedPlanes};
use crate::{Block, Colour, Component, Format, FormatError, Limits, Orientation};
use crate::{Plane, PlaneMut, Rational, Sample, Scanning, SideData, Timestamp};

/// The longest side that a frame can have, whatever the limits.
const MAX_SIDE: usize = (1 << 24) - 1;

/// One picture of a video. A clone shares the samples until either side writes them.
#[derive(Clone)]
pub struct Picture {
    samples: Samples,
    format: Format,
    /// The luma position of the visible part inside the frame.
    origin: (usize, usize),
    /// What the sample values mean.
    pub colour: Colour,
    /// The width of a sample divided by its height, if it is known.
    pub sample_aspect: Option<Rational>,
    /// How a player turns it.
    pub orientation: Orientation,
    /// Pictures a second in the video that this picture belongs to, if that is known.
    pub frame_rate: Option<Rational>,
    /// When the picture is shown.
    pub timestamp: Option<Timestamp>,
    /// Whether some samples are a guess, because data was lost or malformed.
    pub damaged: bool,
    /// Whether it is interlaced, and how.
    pub scanning: Scanning,
    /// What its stream holds for it beside the samples. An encoder writes that again.
    pub side_data: Vec<SideData>,
}

#[derive(Clone)]
enum Samples {
    Own(AnyFrame),
    Shared(Arc<SharedPlanes>),
}

impl Picture {
    /// A picture with all samples zero, within the default [`Limits`].
    pub fn new(format: Format) -> Result<Self, FormatError> {
        Self::with_limits(format, Limits::default())
    }

    /// A picture with all samples zero, within `limits`.
    pub fn with_limits(format: Format, limits: Limits) -> Result<Self, FormatError> {
        format.check(Limits { side: limits.side.min(MAX_SIDE), ..limits })?;
        if !has_memory_for(format.raw_len()) {
            return Err(FormatError::OutOfMemory(format));
        }
        let whole = Block::new(0, 0, format.size());
        Ok(match format.bytes_per_sample() {
            1 => Self::from_frame(Arc::new(Frame::<u8>::new(format, 0)), whole),
            _ => Self::from_frame(Arc::new(Frame::<u16>::new(format, 0)), whole),
        })
    }

    /// A picture over memory of the caller's own, with one entry in `planes` for each component. Nothing is copied.
    ///
    /// The memory is only read: [`Self::plane_mut`] first moves the picture into memory of its own. Each sample should
    /// fit the format's depth. Since no memory is taken, the default [`Limits`] do not apply.
    pub fn from_planes<S: Sample>(
        format: Format,
        planes: &[SharedPlane<S>],
    ) -> Result<Self, FormatError> {
        format.check(Limits { side: MAX_SIDE, luma_samples: usize::MAX })?;
        let planes = SharedPlanes::new(format, planes)?;
        Ok(Self::with_samples(Samples::Shared(Arc::new(planes)), format, (0, 0)))
    }

    /// The same for one buffer in which the planes follow each other without gaps, as in raw video.
    pub fn from_memory<S: Sample>(
        format: Format,
        memory: impl AsRef<[S]> + Send + Sync + 'static,
    ) -> Result<Self, FormatError> {
        let (memory, mut offset) = (SharedPlane::new(memory, 0), 0_usize);
        let planes = format.chroma.components().iter().map(|&component| {
            let size = format.plane_size(component);
            let plane = memory.at(offset, size.width);
            offset = offset.saturating_add(size.width.saturating_mul(size.height));
            plane
        });
        Self::from_planes(format, &planes.collect::<Vec<_>>())
    }

    /// A picture of a checked format, with the samples that the memory's last user left.
    #[doc(hidden)]
    pub fn from_pool<S: Sample>(pool: &FramePool<S>, format: Format) -> Result<Self, FormatError> {
        pool.check_memory(format, 0)?;
        Ok(Self::from_frame(Arc::new(pool.frame(format, 0)), Block::new(0, 0, format.size())))
    }

    /// The part `visible` of a frame that is completely written.
    #[doc(hidden)]
    pub fn from_frame<S: Sample>(frame: Arc<Frame<S>>, visible: Block) -> Self {
        let format = Format { width: visible.width, height: visible.height, ..*frame.format() };
        Self::with_samples(Samples::Own(S::erase(frame)), format, (visible.x, visible.y))
    }

    fn with_samples(samples: Samples, format: Format, origin: (usize, usize)) -> Self {
        Self {
            samples,
            format,
            origin,
            colour: Colour::default(),
            sample_aspect: None,
            orientation: Orientation::default(),
            frame_rate: None,
            timestamp: None,
            damaged: false,
            scanning: Scanning::Progressive,
            side_data: Vec::new(),
        }
    }

    /// The size and sample layout.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The whole picture as it was coded, with what a decoder has cropped from it. A stream's hashes are of this.
    pub fn uncropped(&self) -> Self {
        let format = match &self.samples {
            Samples::Own(AnyFrame::Narrow(frame)) => *frame.format(),
            Samples::Own(AnyFrame::Wide(frame)) => *frame.format(),
            Samples::Shared(_) => self.format,
        };
        Self { format, origin: (0, 0), ..self.clone() }
    }

    fn plane_origin(&self, component: Component) -> Option<(usize, usize)> {
        let (x, y) = self.format.chroma.shifts(component);
        let present = self.format.chroma.components().contains(&component);
        present.then_some((self.origin.0 >> x, self.origin.1 >> y))
    }

    /// A plane, if the picture has it and `S` fits [`Format::bytes_per_sample`].
    pub fn plane<S: Sample>(&self, component: Component) -> Option<Plane<'_, S>> {
        let (x, y) = self.plane_origin(component)?;
        let rows = match &self.samples {
            Samples::Own(frame) => S::recover(frame)?.plane(component).at(x, y),
            Samples::Shared(planes) => return planes.plane(self.format, component),
        };
        Some(Plane { rows, size: self.format.plane_size(component) })
    }

    /// A plane for writing, if the picture has it and `S` fits [`Format::bytes_per_sample`].
    pub fn plane_mut<S: Sample>(&mut self, component: Component) -> Option<PlaneMut<'_, S>> {
        let (x, y) = self.plane_origin(component)?;
        if matches!(self.samples, Samples::Shared(_)) {
            self.samples = Samples::Own(S::erase(Arc::new(self.copy_samples::<S>()?)));
        }
        let Samples::Own(frame) = &mut self.samples else { return None };
        let frame = Arc::make_mut(S::recover_mut(frame)?);
        let rows = frame.plane_mut(component).into_at(x, y);
        Some(PlaneMut { rows, size: self.format.plane_size(component) })
    }

    fn copy_samples<S: Sample>(&self) -> Option<Frame<S>> {
        self.plane::<S>(Component::Luma)?;
        let mut frame = Frame::new(self.format, 0);
        for &component in self.format.chroma.components() {
            let source = self.plane::<S>(component)?;
            frame.plane_mut(component).into_at(0, 0).copy_from(source.rows, source.size);
        }
        Some(frame)
    }

    /// Takes the samples from one picture of raw video: planar, little-endian above 8 bits.
    ///
    /// A value that is too large for the depth becomes the largest that fits.
    pub fn set_raw(&mut self, mut raw: &[u8]) -> Result<(), FormatError> {
        let expected = self.format.raw_len();
        if raw.len() != expected {
            return Err(FormatError::RawLength { expected, actual: raw.len() });
        }
        for component in Component::ALL {
            let size = self.format.plane_size(component);
            let row_len = size.width * self.format.bytes_per_sample();
            let highest = u16::MAX >> (16 - self.format.depth(component));
            let bytes;
            (bytes, raw) = raw.split_at(row_len * size.height);
            let rows = bytes.chunks(row_len.max(1)).enumerate();
            if let Some(mut plane) = self.plane_mut::<u8>(component) {
                rows.for_each(|(y, row)| plane.row_mut(y).copy_from_slice(row));
            } else if let Some(mut plane) = self.plane_mut::<u16>(component) {
                for (y, row) in rows {
                    for (sample, pair) in plane.row_mut(y).iter_mut().zip(row.as_chunks().0) {
                        *sample = u16::from_le_bytes(*pair).min(highest);
                    }
                }
            }
        }
        Ok(())
    }

    /// Writes the picture as raw video, one row at a time: give it a buffered writer.
    pub fn write_raw(&self, out: &mut impl io::Write) -> io::Result<()> {
        self.write_planes::<u8>(out)?;
        self.write_planes::<u16>(out)
    }

    fn write_planes<S: Sample>(&self, out: &mut impl io::Write) -> io::Result<()> {
        let mut spare = Vec::new();
        for plane in Component::ALL.into_iter().filter_map(|c| self.plane::<S>(c)) {
            for y in 0..plane.size().height {
                out.write_all(S::le_bytes(plane.row(y), &mut spare))?;
            }
        }
        Ok(())
    }

    /// The picture as raw video.
    pub fn to_raw(&self) -> Vec<u8> {
        let mut raw = Vec::with_capacity(self.format.raw_len());
        self.write_raw(&mut raw).expect("writing to memory cannot fail");
        raw
    }
}

impl fmt::Debug for Picture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Picture")
            .field("format", &self.format)
            .field("timestamp", &self.timestamp)
            .field("damaged", &self.damaged)
            .finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Chroma;

    #[test]
    fn raw_samples_are_little_endian_and_limited_to_the_depth() {
        let mut picture = Picture::new(Format::new(2, 1, Chroma::Monochrome, 10)).unwrap();
        picture.set_raw(&[0x34, 0x02, 0xff, 0xff]).unwrap();
        assert_eq!(picture.plane::<u16>(Component::Luma).unwrap().row(0), [0x234, 0x3ff]);
        assert_eq!(picture.to_raw(), [0x34, 0x02, 0xff, 0x03]);
    }

    #[test]
    fn a_plane_as_one_slice_runs_from_its_first_sample_to_its_last() {
        let mut picture = Picture::new(Format::new(3, 2, Chroma::Monochrome, 8)).unwrap();
        picture.set_raw(&[1, 2, 3, 4, 5, 6]).unwrap();
        let plane = picture.plane::<u8>(Component::Luma).unwrap();
        assert_eq!(plane.samples()[..3], [1, 2, 3]);
        assert_eq!(plane.samples()[plane.stride()..], [4, 5, 6]);
    }

    #[test]
    fn writing_a_clone_leaves_the_original_alone() {
        let original = Picture::new(Format::new(2, 2, Chroma::Yuv420, 8)).unwrap();
        let mut clone = original.clone();
        clone.set_raw(&[1, 2, 3, 4, 5, 6]).unwrap();
        assert_eq!(original.to_raw(), [0; 6]);
        assert_eq!(clone.to_raw(), [1, 2, 3, 4, 5, 6]);
    }
}
