use std::fmt;
use std::io::{Read, Seek, SeekFrom};

use kirie_picture::internal::FramePool;
use kirie_picture::{FormatError, Limits, Picture, Timestamp};
use tracing::warn;

use crate::{Error, Input, VideoInfo, y4m};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Framing {
    Raw,
    Y4m,
}

/// Reads the pictures of y4m or raw video. The memory of a dropped picture is used again.
pub struct PictureReader {
    input: Input,
    framing: Framing,
    info: VideoInfo,
    next_picture: u64,
    raw: Vec<u8>,
    narrow_pool: FramePool<u8>,
    wide_pool: FramePool<u16>,
}

impl PictureReader {
    /// Reads the header of y4m video.
    ///
    /// Tags may come in any order, and only the width and the height are needed. The header, and
    /// the tags after each `FRAME`, may take up to 4096 bytes.
    pub fn y4m(mut input: Input, limits: Limits) -> Result<Self, Error> {
        let info = y4m::read_header(&mut input)?;
        Self::new(input, Framing::Y4m, info, limits)
    }

    /// Takes `input` as raw video: planar, little-endian above 8 bits.
    ///
    /// A known length that does not fit the format gives a notice now and an error at the end.
    pub fn raw(input: Input, info: VideoInfo, limits: Limits) -> Result<Self, Error> {
        let reader = Self::new(input, Framing::Raw, info, limits)?;
        let picture_len = reader.picture_len();
        if let Some(size) = reader.input.size().filter(|size| size % picture_len != 0) {
            let format = info.format;
            warn!(
                "the input's {size} bytes are no whole number of {format} pictures, \
                 which have {picture_len} bytes each: check the size, chroma format and depth"
            );
        }
        Ok(reader)
    }

    fn new(input: Input, framing: Framing, info: VideoInfo, limits: Limits) -> Result<Self, Error> {
        info.format.check(limits)?;
        if !y4m::is_positive(&info.frame_rate) {
            return Err(Error::FrameRate { rate: info.frame_rate });
        }
        let (raw, narrow_pool, wide_pool) = Default::default();
        Ok(Self { input, framing, info, next_picture: 0, raw, narrow_pool, wide_pool })
    }

    /// What all the pictures have in common.
    pub fn info(&self) -> VideoInfo {
        self.info
    }

    /// The next picture, or `None` after the last.
    ///
    /// Its timestamp counts pictures from the start of the input, skipped ones included.
    /// An input without any picture is an error.
    pub fn read(&mut self) -> Result<Option<Picture>, Error> {
        let VideoInfo { format, frame_rate, sample_aspect, colour, orientation, scanning } =
            self.info;
        let timestamp = Timestamp::new(self.next_picture as i64, frame_rate.inverse());
        if self.read_raw()?.is_none() {
            return if self.next_picture == 0 { Err(Error::NoPictures) } else { Ok(None) };
        }
        let mut picture = match format.bytes_per_sample() {
            1 => Picture::from_pool(&self.narrow_pool, format),
            _ => Picture::from_pool(&self.wide_pool, format),
        }?;
        picture.set_raw(&self.raw)?;
        picture.colour = colour;
        picture.orientation = orientation;
        picture.scanning = scanning;
        picture.sample_aspect = sample_aspect;
        picture.frame_rate = Some(frame_rate);
        picture.timestamp = Some(timestamp);
        Ok(Some(picture))
    }

    /// The samples of the next picture as they are stored, also those too large for the depth.
    #[doc(hidden)]
    pub fn read_raw(&mut self) -> Result<Option<&[u8]>, Error> {
        let format = self.info.format;
        let found = self.advance(|reader| {
            let len = reader.picture_len();
            reader.raw.clear();
            reader.raw.try_reserve_exact(len as usize).or(Err(FormatError::OutOfMemory(format)))?;
            Ok((&mut reader.input).take(len).read_to_end(&mut reader.raw)? as u64)
        })?;
        Ok(found.then_some(&self.raw))
    }

    /// Passes over `count` pictures, or fewer if the input ends, and returns how many.
    ///
    /// If the input can seek, raw video takes one jump, and y4m one for each picture.
    pub fn skip(&mut self, count: u64) -> Result<u64, Error> {
        let first = self.next_picture;
        if self.framing == Framing::Raw
            && let Some(whole) = self.count_remaining(count)?
        {
            self.input.skip(whole * self.picture_len())?;
            self.next_picture += whole;
        }
        while self.next_picture - first < count
            && self.advance(|reader| Ok(reader.input.skip(reader.picture_len())?))?
        {}
        Ok(self.next_picture - first)
    }

    /// How many more pictures [`Self::read`] will give, up to `most`, if the input can seek.
    ///
    /// For y4m this visits each `FRAME` line, because their lengths vary.
    pub fn count_remaining(&mut self, most: u64) -> Result<Option<u64>, Error> {
        let Some(size) = self.input.size() else { return Ok(None) };
        let (position, first) = (self.input.position(), self.next_picture);
        if self.framing == Framing::Raw {
            return Ok(Some(most.min(size.saturating_sub(position) / self.picture_len())));
        }
        let outcome = self.skip(most);
        let count = self.next_picture - first;
        self.next_picture = first;
        self.input.seek(SeekFrom::Start(position))?;
        match outcome {
            Err(error @ Error::Io(_)) => Err(error),
            // Damage is reported when reading gets there.
            _ => Ok(Some(count)),
        }
    }

    fn picture_len(&self) -> u64 {
        self.info.format.raw_len() as u64
    }

    /// Moves over one picture; false at the end. `take_samples` returns the bytes that it took.
    fn advance(
        &mut self,
        take_samples: impl FnOnce(&mut Self) -> Result<u64, Error>,
    ) -> Result<bool, Error> {
        let picture = self.next_picture;
        if self.framing == Framing::Y4m && !y4m::read_frame_line(&mut self.input, picture)? {
            return Ok(false);
        }
        let (expected, actual) = (self.picture_len(), take_samples(self)?);
        if actual == 0 && self.framing == Framing::Raw {
            return Ok(false);
        }
        if actual < expected {
            return Err(Error::CutOff { picture, expected, actual });
        }
        self.next_picture += 1;
        Ok(true)
    }
}

impl fmt::Debug for PictureReader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PictureReader")
            .field("input", &self.input)
            .field("info", &self.info)
            .field("next_picture", &self.next_picture)
            .finish_non_exhaustive()
    }
}
