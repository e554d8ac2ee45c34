//! What goes from the input into the output beside the pictures, and notices for the rest.

use kirie_encoder::Config;
use kirie_io::{Container, Contents, Extra, Input, Misfit, OtherTrack, TrackKind};
use kirie_picture::Chroma;

use crate::Monitor;
use crate::error::{Context, Result};
use crate::metadata::{Cargo, Sieve};
use crate::read::Origin;

/// What an output keeps of its input beside the video. By default that is all.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Keep {
    /// The sound.
    pub audio: bool,
    /// The subtitles, and the closed captions inside the video.
    pub subtitles: bool,
    /// What is personal: the date, the place, the camera, all other tags, attachments but fonts,
    /// Exif, XMP, and the file's time.
    pub metadata: bool,
}

impl Default for Keep {
    fn default() -> Self {
        Self { audio: true, subtitles: true, metadata: true }
    }
}

const PERSONAL: [Extra; 6] =
    [Extra::Date, Extra::Place, Extra::Camera, Extra::Title, Extra::Tags, Extra::Attachments];

impl Keep {
    fn wants(self, track: &OtherTrack) -> bool {
        match track.kind {
            TrackKind::Audio => self.audio,
            TrackKind::Subtitles => self.subtitles,
            TrackKind::Data => self.metadata,
            _ => true,
        }
    }

    /// The side data that a stream of this `config` leaves out.
    pub(super) fn sieve(self, origin: &Origin, config: &Config) -> Sieve {
        let (mut sieve, format) = (Sieve::default(), config.format);
        let meaning = |colour: kirie_picture::Colour| {
            (colour.primaries, colour.transfer, colour.matrix, colour.full_range)
        };
        let has_other_colours =
            origin.colour.is_some_and(|own| meaning(own) != meaning(config.colour));
        if !origin.has_dolby_vision {
            sieve.add(Cargo::DolbyVision, Some("only profile 8 is kept, from a video file"));
        } else if has_other_colours || (format.chroma, format.luma_depth) != (Chroma::Yuv420, 10) {
            sieve
                .add(Cargo::DolbyVision, Some("it needs 4:2:0 at 10 bits, in the input's colours"));
        }
        if has_other_colours {
            sieve.add(Cargo::Hdr10Plus, Some("it needs the input's colours"));
        }
        if !self.subtitles {
            sieve.add(Cargo::Captions, None);
        }
        sieve
    }

    /// What a container is to get of `origin`.
    pub(super) fn contents(self, origin: &Origin) -> Result<Option<Contents>> {
        let Some((file, video)) = &origin.container else { return Ok(None) };
        let open = || Contents::open(Input::from_seekable(file.clone())?, Some(*video));
        let mut contents =
            open().with_context(|| format!("cannot read the other tracks of {}", origin.name))?;
        contents.retain(|track| !origin.is_retimed && self.wants(track));
        if origin.is_retimed {
            contents.remove_chapters();
        }
        if !self.metadata {
            contents.remove_personal();
        }
        origin.start.into_iter().for_each(|start| contents.start_at(start));
        Ok(Some(contents))
    }

    /// Names what is wanted of `origin`, but is not among the `contents` of an output that `is_container`.
    pub(crate) fn mention_rest(
        self,
        origin: &Origin,
        (is_container, contents): (bool, Option<&Contents>),
        monitor: &Monitor,
    ) {
        let reason = match contents {
            _ if !is_container => "only .mp4, .mov and .mkv hold more than the video",
            Some(_) if origin.is_retimed => {
                "--fps would put that out of step, but --output-fps would not"
            }
            Some(_) => {
                "only sound and subtitles are copied, unless they are encrypted or of an unknown kind"
            }
            None => {
                "tracks are copied from a file of MP4, MOV, Matroska or a transport stream, \
                     which `ffmpeg -i IN -c copy in.mkv` makes"
            }
        };
        let is_used = |track: &OtherTrack| {
            !origin.is_retimed && contents.is_some_and(|all| all.uses(track.number))
        };
        let lost = origin
            .tracks
            .iter()
            .filter(|track| self.wants(track) && !is_used(track))
            .map(ToString::to_string);
        let is_unwanted = |name: &&String| {
            !self.audio && name.starts_with("audio")
                || !self.subtitles && name.starts_with("subtitle")
        };
        let foreign = origin.foreign_tracks.iter().filter(|name| !is_unwanted(name)).cloned();
        monitor.mention_tracks(&lost.chain(foreign).collect::<Vec<_>>(), reason);
        let is_lost = |extra: &Extra| match extra {
            _ if PERSONAL.contains(extra) => self.metadata && contents.is_none(),
            Extra::Chapters => contents.is_none() || origin.is_retimed,
            Extra::Captions => self.subtitles,
            // A stream holds it too.
            Extra::AmbientLight => !origin.viewing.has(*extra),
            _ => !(is_container && origin.viewing.has(*extra)),
        };
        monitor.mention_extras(&origin.extras.iter().copied().filter(is_lost).collect::<Vec<_>>());
    }
}

/// Names what a container cannot hold, with one that could.
pub fn mention_misfits(misfits: &[Misfit], monitor: &Monitor) {
    for (fits, reason) in [
        (Some(Container::Matroska), "write .mkv, which holds that"),
        (Some(Container::Mp4), "write .mp4 or .mov, which hold that"),
        (None, "no container that kirie writes holds that"),
    ] {
        let names: Vec<_> = misfits
            .iter()
            .filter(|misfit| misfit.fits == fits)
            .map(|misfit| &misfit.what)
            .collect();
        monitor.mention_tracks(&names, reason);
    }
}
