use std::io::{self, BufWriter, IntoInnerError, Write};

use kirie_picture::{Chroma, Component, Format, Picture};
use tracing::warn;

use crate::{Error, VideoInfo, y4m};

/// Gathers rows into few writes, and still fits a core's cache.
const BUFFER_LEN: usize = 256 << 10;

#[derive(Debug, Clone, Copy)]
enum Framing {
    Raw,
    Y4m { first: Option<Format> },
}

/// Writes pictures as y4m or raw video. It buffers by itself, and flushes after each picture.
#[derive(Debug)]
pub struct PictureWriter<W: Write> {
    out: BufWriter<W>,
    framing: Framing,
}

impl<W: Write> PictureWriter<W> {
    /// Writes y4m, with a header that describes the first picture.
    ///
    /// y4m has one depth for all planes, so shallower planes are scaled up to the deepest.
    pub fn y4m(out: W) -> Self {
        Self::new(out, Framing::Y4m { first: None })
    }

    /// Writes raw video: planar, little-endian above 8 bits, each picture in its own format.
    pub fn raw(out: W) -> Self {
        Self::new(out, Framing::Raw)
    }

    fn new(out: W, framing: Framing) -> Self {
        Self { out: BufWriter::with_capacity(BUFFER_LEN, out), framing }
    }

    /// Writes one picture.
    ///
    /// After [`Error::FormatChange`] nothing of it is written: it can start another file.
    pub fn write(&mut self, picture: &Picture) -> Result<(), Error> {
        match self.framing {
            Framing::Raw => picture.write_raw(&mut self.out)?,
            Framing::Y4m { first } => self.write_y4m(picture, first)?,
        }
        Ok(self.out.flush()?)
    }

    /// Gives the output back.
    pub fn finish(self) -> Result<W, Error> {
        Ok(self.out.into_inner().map_err(IntoInnerError::into_error)?)
    }

    fn write_y4m(&mut self, picture: &Picture, first: Option<Format>) -> Result<(), Error> {
        let given = picture.format();
        match first {
            None => self.write_header(picture)?,
            Some(first) if first != given => return Err(Error::FormatChange { first, given }),
            Some(_) => {}
        }
        self.out.write_all(y4m::FRAME_LINE)?;
        if has_mixed_depths(given) {
            self.write_scaled(picture)?;
        } else {
            picture.write_raw(&mut self.out)?;
        }
        Ok(())
    }

    fn write_header(&mut self, picture: &Picture) -> io::Result<()> {
        let given = picture.format();
        self.framing = Framing::Y4m { first: Some(given) };
        let depth = deepest(given);
        if has_mixed_depths(given) {
            warn!("y4m cannot hold {given}: scaling all planes to {depth} bits");
        }
        let frame_rate = picture.frame_rate.filter(y4m::is_positive);
        let info = VideoInfo {
            orientation: picture.orientation,
            scanning: picture.scanning,
            format: Format::new(given.width, given.height, given.chroma, depth),
            frame_rate: frame_rate.unwrap_or(VideoInfo::DEFAULT_FRAME_RATE).reduced(),
            sample_aspect: picture.sample_aspect.filter(y4m::is_positive),
            colour: picture.colour,
        };
        self.out.write_all(y4m::header(&info).as_bytes())
    }

    fn write_scaled(&mut self, picture: &Picture) -> io::Result<()> {
        let format = picture.format();
        for component in Component::ALL {
            let Some(plane) = picture.plane::<u16>(component) else { continue };
            let shift = deepest(format) - format.depth(component);
            for sample in (0..plane.size().height).flat_map(|y| plane.row(y)) {
                self.out.write_all(&(sample << shift).to_le_bytes())?;
            }
        }
        Ok(())
    }
}

fn has_mixed_depths(format: Format) -> bool {
    format.chroma != Chroma::Monochrome && format.luma_depth != format.chroma_depth
}

fn deepest(format: Format) -> u8 {
    format.chroma.components().iter().map(|&component| format.depth(component)).fold(0, u8::max)
}
