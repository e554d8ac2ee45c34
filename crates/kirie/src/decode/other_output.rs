//! Another decoder's output, read beside kirie's.

use std::io::Read;

use kirie_conformance::Comparison;
use kirie_decoder::inspect::Detail;
use kirie_io::{Input, Kind, PictureReader};
use kirie_picture::{Chroma, Format, Limits, Picture};

use crate::error::{Context, Result, bail, ensure};
use crate::hevc::Stream;
use crate::words::counted;

enum Pictures {
    /// It has no format of its own, and so follows that of the stream.
    Raw(Input, Vec<u8>),
    Y4m(Box<PictureReader>),
}

pub struct OtherOutput {
    name: String,
    pictures: Pictures,
    pub comparison: Comparison,
    /// Why the comparison has ended before the stream.
    misfit: Option<String>,
}

/// Whether a y4m picture starts with all samples of kirie's. Many decoders add grey chroma to 4:0:0.
fn fits(own: Format, other: Format) -> bool {
    let has_chroma = own.chroma != Chroma::Monochrome;
    own.size() == other.size()
        && own.luma_depth.max(if has_chroma { own.chroma_depth } else { 0 }) == other.luma_depth
        && (own.chroma == other.chroma || !has_chroma)
}

impl OtherOutput {
    pub fn new(input: Input, name: String) -> Result<Self> {
        let pictures = match input.kind() {
            Kind::Y4m => Pictures::Y4m(Box::new(
                PictureReader::y4m(input, Limits::default()).context(&name)?,
            )),
            // Samples may by chance look like a bare stream.
            Kind::Hevc | Kind::H264 if !input.has_signature() => Pictures::Raw(input, Vec::new()),
            Kind::Unknown => Pictures::Raw(input, Vec::new()),
            kind => bail!(Unsupported, "{name} is {kind}, and --compare takes y4m or raw video"),
        };
        Ok(Self { name, pictures, comparison: Comparison::default(), misfit: None })
    }

    pub fn detail(&self) -> Detail {
        if self.misfit.is_some() { Detail::Off } else { self.comparison.detail() }
    }

    /// Compares the picture that `stream` has just given with the next one.
    pub fn add(&mut self, picture: &Picture, stream: &mut Stream) -> Result<()> {
        let info = std::iter::from_fn(|| stream.infos.pop_front()).find(|&(_, is_shown)| is_shown);
        let Some((info, _)) = info.filter(|_| self.misfit.is_none()) else { return Ok(()) };
        let (format, number) = (picture.format(), self.comparison.pictures());
        let len = format.raw_len();
        let raw = match &mut self.pictures {
            Pictures::Y4m(reader) if !fits(format, reader.info().format) => {
                let other = reader.info().format;
                self.misfit = Some(format!("is {other}, but picture {number} is {format}"));
                return Ok(());
            }
            Pictures::Y4m(reader) => reader.read_raw().context(&self.name)?.unwrap_or_default(),
            Pictures::Raw(input, raw) => {
                raw.clear();
                let read = input.take(len as u64).read_to_end(raw);
                read.with_context(|| format!("cannot read {}", self.name))?;
                raw
            }
        };
        match raw.get(..len) {
            Some(raw) => self.comparison.add(picture, &info, raw)?,
            None if raw.is_empty() => {
                let count = counted(number, "picture");
                self.misfit = Some(format!("ends after {count}, and the stream goes on"));
            }
            None => {
                self.misfit = Some(format!(
                    "ends within picture {number}: it is cut off, or is not {format} in planes"
                ));
            }
        }
        Ok(())
    }

    /// Fails unless the pictures are the same. If the stream `is_whole`, no further one may follow.
    pub fn verdict(&mut self, is_whole: bool) -> Result<()> {
        let Self { name, comparison, .. } = self;
        let count = counted(comparison.pictures(), "picture");
        if is_whole && self.misfit.is_none() {
            let goes_on = match &mut self.pictures {
                Pictures::Y4m(reader) => reader.read_raw().context(&*name)?.is_some(),
                Pictures::Raw(input, raw) => input.take(1).read_to_end(raw).context(&*name)? > 0,
            };
            self.misfit = goes_on.then(|| format!("goes on after the stream's {count}"));
        }
        let misfit = self.misfit.as_ref();
        if let Some(first) = comparison.first() {
            let also = misfit.map(|misfit| format!(", and {misfit}")).unwrap_or_default();
            bail!(Malformed, "{name} differs from picture {} on{also}", first.picture);
        }
        ensure!(misfit.is_none(), Malformed, "{name} {}", misfit.map_or("", |text| text));
        Ok(())
    }
}
