//! Opening a video in the way that its content needs.

use std::collections::BTreeSet;
use std::io::BufRead;

use std::sync::Arc;
use std::time::SystemTime;

use kirie_io::internal::Guide;
use kirie_io::{Codec, Extra, Input, Kind, OtherTrack, VideoInfo, Viewing};
use kirie_picture::{Block, Colour, Picture, Timestamp};

use super::ffmpeg::{Ffmpeg, Request, Way};
use super::hevc::Hevc;
use super::{ReadOptions, compressed, replay, scene, stills, uncompressed};
use crate::edit::Shape;
use crate::error::{Context, Result, bail, ensure};
use crate::feed::Feed;
use crate::files::SharedFile;
use crate::hevc::{self, Coded};
use crate::metadata;
use crate::stills::Album;

/// An input that can be read again.
pub struct Seekable {
    pub file: SharedFile,
    /// How FFmpeg gets at it.
    pub way: Way,
}

/// The part of a video that the options pick.
pub struct Video {
    pub info: VideoInfo,
    /// The number of pictures, if it is known or likely.
    pub total: Option<u64>,
    /// Either all have rising timestamps of one time base, or none has any and the rate is
    /// constant. Nothing is to be taken after an error.
    pub pictures: Feed<Result<Picture>>,
    pub origin: Origin,
}

/// What the input holds beside its pictures.
#[derive(Default)]
pub struct Origin {
    /// The input's name.
    pub name: String,
    pub tracks: Vec<OtherTrack>,
    /// Tracks of a container that only FFmpeg reads.
    pub foreign_tracks: Vec<String>,
    pub extras: Vec<Extra>,
    /// Whether FFmpeg has cut the pictures to their clean aperture.
    pub is_cropped: bool,
    pub viewing: Viewing,
    /// The input and the number of its video, if it is a container that can be read again.
    pub container: Option<(SharedFile, u64)>,
    /// The input, if it is stills, and what is done to them.
    pub album: Option<Arc<Album>>,
    pub shape: Option<Shape>,
    /// When a container or a still was last changed.
    pub modified: Option<SystemTime>,
    /// The colours of the pictures, and whether they have Dolby Vision of profile 8.
    pub colour: Option<Colour>,
    pub has_dolby_vision: bool,
    /// Whether the edits may give more or fewer pictures than are read.
    pub is_resampled: bool,
    /// The number of the first picture.
    pub first: u64,
    /// The time of the first picture, if `--seek` has passed over others.
    pub start: Option<Timestamp>,
    /// Until when the container shows its last picture, unless `--fps` is at work.
    pub end: Option<Timestamp>,
    /// Whether `--fps` has replaced the timestamps.
    pub is_retimed: bool,
    /// Whether [`Video::total`] was counted, and not merely stated.
    pub is_counted: bool,
}

impl Video {
    /// Reads as far as the first picture, so that unusable input fails before any output is made.
    pub(super) fn open(
        input: Input,
        file: Option<&Seekable>,
        options: &ReadOptions,
        name: &str,
    ) -> Result<Self> {
        let mut video = Self::read(input, file, options, name).context(name)?;
        let is_dated = video.origin.container.is_some() || video.origin.album.is_some();
        let is_named = |seekable: &&Seekable| is_dated && matches!(seekable.way, Way::Named(_));
        video.origin.modified = file.filter(is_named).and_then(|seekable| seekable.file.modified());
        video.finished(options, name)
    }

    /// The video as it was read, with its edits and all that its first picture tells.
    pub(super) fn finished(self, options: &ReadOptions, name: &str) -> Result<Self> {
        let mut video = self.edited(options).context(name)?;
        let first = video.first()?;
        let (light, has_dolby_vision) =
            (metadata::ambient_light(first), metadata::is_dolby_profile_8(first));
        let origin = &mut video.origin;
        (origin.name, origin.colour) = (name.into(), Some(video.info.colour));
        (origin.viewing.ambient_light, origin.has_dolby_vision) = (light, has_dolby_vision);
        Ok(video)
    }

    fn read(
        mut input: Input,
        file: Option<&Seekable>,
        options: &ReadOptions,
        name: &str,
    ) -> Result<Self> {
        ensure!(!input.fill_buf()?.is_empty(), Malformed, "it is empty, so there are no pictures");
        let (kind, size, monitor) = (input.kind(), input.size(), &options.monitor);
        ensure!(
            !options.only_y4m || kind == Kind::Y4m,
            Settings,
            "--y4m is given, but it is not y4m"
        );
        if kind == Kind::Y4m || uncompressed::is_raw(&input, options) {
            return uncompressed::read(input, options, name);
        }
        if let Some(album) = stills::album(&mut input, options)? {
            return stills::read(album.into(), options, name);
        }
        let shared = || file.map(|seekable| seekable.file.clone());
        let decode =
            |coded| compressed::pick(Hevc::new(coded, shared(), options, name), options, name);
        let convert = |way, track: Option<kirie_io::VideoTrack>| {
            let guided = shared().zip(track.as_ref());
            let guide = guided
                .map(|(file, track)| Guide::open(Input::from_seekable(file)?, track.number))
                .transpose()?;
            let request = Request {
                kind,
                track,
                filters: None,
                keeps_times: guide.is_some(),
                options: options.clone(),
            };
            compressed::pick(Ffmpeg::start(way, request, guide)?, options, name)
        };
        let (wanted, way) = (options.track, file.and_then(|file| file.way.again()));
        if matches!(kind, Kind::Hevc | Kind::H264) {
            hevc::refuse_track(wanted, kind)?;
        }
        if kind == Kind::Hevc {
            return decode(Coded::byte_stream(input, monitor)?);
        }
        if !hevc::is_container(kind) {
            return convert(way.unwrap_or(Way::Pipe(Box::new(input))), None);
        }
        let (demuxer, way) =
            replay::open(input, way, wanted).with_context(|| format!("as {kind}"))?;
        let (tracks, video) = (demuxer.other_tracks().to_vec(), demuxer.video().clone());
        let (end, extras, number) = (video.end, demuxer.extras().to_vec(), video.number);
        let viewing = video.viewing.clone();
        let mut opened = match video.codec {
            Codec::Hevc => {
                drop(way);
                decode(Coded::contained(demuxer, kind, size, monitor)?)?
            }
            _ => convert(way(), Some(video))?,
        };
        let origin = &mut opened.origin;
        (origin.tracks, origin.viewing, origin.container) =
            (tracks, viewing, shared().map(|file| (file, number)));
        let size = opened.info.format.size();
        let is_void = |area: &mut Block| {
            origin.is_cropped
                || area.x + area.width > size.width
                || area.y + area.height > size.height
        };
        origin.viewing.aperture.take_if(is_void);
        let is_lost = |extra: &Extra| !(origin.is_cropped && *extra == Extra::CleanAperture);
        let lost: BTreeSet<_> =
            extras.into_iter().filter(is_lost).chain(origin.extras.clone()).collect();
        origin.extras = lost.into_iter().collect();
        origin.end = end.filter(|_| !origin.is_retimed);
        Ok(opened)
    }

    /// The generated scene, which goes on for as long as the options ask.
    pub(super) fn generated(options: &ReadOptions) -> Result<Self> {
        let (y4m, track) = (options.only_y4m.then_some("--y4m"), options.track.map(|_| "--track"));
        if let Some(flag) = options.raw_flag_against(None).or(y4m).or(track) {
            bail!(Settings, "{flag} describes an input file, and none is given");
        }
        let info = VideoInfo::new(scene::FORMAT, options.fps.unwrap_or(scene::FRAME_RATE));
        let total = options.frames.unwrap_or(scene::PICTURES);
        let (scene, first) = (scene::Scene::new(), options.seek.number(info.frame_rate));
        let pictures = (0..total).map(move |index| scene.picture(first.wrapping_add(index)));
        let origin = Origin { first, is_counted: true, ..Origin::default() };
        let pictures = Feed::direct(pictures, &options.monitor);
        Ok(Self { info, total: Some(total), pictures, origin })
    }
}
