//! The pictures to encode.

use std::io::BufRead;
use std::iter;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use kirie_io::{Input, Kind, PictureReader, VideoInfo};
use kirie_picture::{Chroma, Format, Limits, Picture};
use tracing::warn;

use super::flags::InputFlags;
use crate::console::counted;
use crate::feed::Feed;
use crate::files::{self, Files};
use crate::{Usage, scene};

/// The part of a video that the flags pick. Its pictures have no timestamps: the rate is constant.
pub struct Source {
    pub info: VideoInfo,
    /// The number of pictures, if it is known.
    pub total: Option<u64>,
    /// Nothing is to be taken after an error.
    pub pictures: Feed<Result<Picture>>,
}

impl Source {
    /// Reads as far as the first picture, so that unusable input fails before any output is made.
    pub fn open(path: &Path, flags: &InputFlags, files: &mut Files) -> Result<Self> {
        let name = files::input_name(path);
        let input = files.open(path)?;
        Self::read(input, flags, name.clone()).context(name)
    }

    fn read(input: Input, flags: &InputFlags, name: String) -> Result<Self> {
        let (size, kind) = (input.size(), input.kind());
        let mut reader = picture_reader(input, flags)?;
        let mut info = reader.info();
        if let Some(rate) = flags.fps.filter(|&rate| rate != info.frame_rate.reduced()) {
            warn!("--fps changes the frame rate from {} to {rate}", info.frame_rate);
            info.frame_rate = rate;
        }
        let skipped = reader.skip(flags.seek)?;
        let Some(first) = reader.read()? else {
            bail!("--seek {} leaves nothing of its {}", flags.seek, counted(skipped, "picture"));
        };
        let rest = reader.count_remaining(flags.frames.map_or(u64::MAX, |frames| frames - 1))?;
        let total = rest.map(|rest| rest + 1).or(flags.frames);

        // A wrong size spoils every picture, even if --frames stops short of the ragged end.
        let picture_len = info.format.raw_len() as u64;
        let misfit = size.filter(|size| kind != Kind::Y4m && size % picture_len != 0).map(|size| {
            Err(anyhow!("its {size} bytes are no whole number of {} pictures", info.format))
        });
        let pictures = iter::once(Ok(first))
            .chain(iter::from_fn(move || reader.read().map_err(Into::into).transpose()))
            .take(at_most(flags.frames))
            .chain(misfit)
            .map(move |outcome| outcome.map(untimed).with_context(|| name.clone()));
        let pictures = if size.is_some() { Feed::direct(pictures) } else { Feed::live(pictures)? };
        Ok(Self { info, total, pictures })
    }

    /// The generated scene, which goes on for as long as `--frames` asks.
    pub fn generated(flags: &InputFlags) -> Result<Self> {
        if let Some(flag) = flags.raw_only() {
            bail!(Usage(format!("{flag} describes a raw input file, and none is given")));
        }
        let info = VideoInfo::new(scene::FORMAT, flags.fps.unwrap_or(scene::FRAME_RATE));
        let total = flags.frames.unwrap_or(scene::PICTURES);
        let (scene, first) = (scene::Scene::new(), flags.seek);
        let pictures = (0..total).map(move |index| scene.picture(first.wrapping_add(index)));
        Ok(Self { info, total: Some(total), pictures: Feed::direct(pictures) })
    }
}

fn at_most(frames: Option<u64>) -> usize {
    frames.and_then(|frames| frames.try_into().ok()).unwrap_or(usize::MAX)
}

fn untimed(mut picture: Picture) -> Picture {
    picture.timestamp = None;
    picture
}

fn picture_reader(mut input: Input, flags: &InputFlags) -> Result<PictureReader> {
    ensure!(!input.fill_buf()?.is_empty(), "it is empty, so there are no pictures");
    match input.kind() {
        Kind::Y4m => {
            if let Some(flag) = flags.raw_only() {
                bail!(Usage(format!(
                    "{flag} is for raw video, but this is y4m, which has a header"
                )));
            }
            Ok(PictureReader::y4m(input, Limits::default())?)
        }
        Kind::Unknown => {
            let Some(size) = flags.input_res else {
                bail!(Usage(
                    "it has no y4m header; if it is raw video, give --input-res WxH".into()
                ));
            };
            let chroma = flags.input_csp.unwrap_or(Chroma::Yuv420);
            let format =
                Format::new(size.width, size.height, chroma, flags.input_depth.unwrap_or(8));
            let frame_rate = flags.fps.unwrap_or_else(|| {
                warn!("raw video has no frame rate: taking 25 pictures a second, without --fps");
                VideoInfo::DEFAULT_FRAME_RATE
            });
            Ok(PictureReader::raw(input, VideoInfo::new(format, frame_rate), Limits::default())?)
        }
        Kind::Hevc => bail!(
            "it is HEVC, not y4m or raw video: \
             decode it with `kirie decode IN -o - | kirie encode - -o OUT`"
        ),
        kind => bail!(
            "it is {kind}, not y4m or raw video: \
             decode it with `ffmpeg -i IN -f yuv4mpegpipe -strict -1 - | kirie encode - -o OUT`"
        ),
    }
}
