//! Going on at a later keyframe of a container.

use kirie_decoder::Config;
use kirie_io::{Demuxer, Input, SeekTarget, VideoInfo};
use kirie_picture::{Picture, Timestamp};

use super::{Coded, Stream};
use crate::files::SharedFile;
use crate::{Monitor, metadata};

/// The picture to start with.
#[derive(Clone, Copy)]
pub enum Goal {
    Number(u64),
    /// The one on the screen at these seconds of the pictures' own clock.
    Seconds(f64),
}

/// A container that can seek.
pub struct Seekable {
    file: SharedFile,
    track: u64,
    monitor: Monitor,
}

impl Seekable {
    pub fn new(coded: &Coded, file: Option<SharedFile>) -> Option<Self> {
        let (track, monitor) = (coded.track.as_ref()?.number, coded.monitor.clone());
        Some(Self { file: file?, track, monitor })
    }

    /// Moves `stream` to a keyframe after picture `beyond` and not after `goal`, and gives its picture and its
    /// number. It does so only if decoding on from the `first` picture would come to the same one.
    ///
    /// A failure needs no report here: the pictures are then decoded in order, which meets it again.
    pub fn jump(
        &self,
        (stream, config): (&mut Stream, &Config),
        goal: Goal,
        first: &Picture,
        beyond: u64,
    ) -> Option<(Picture, u64)> {
        let target = match goal {
            Goal::Number(number) => SeekTarget::Picture(number),
            Goal::Seconds(seconds) => {
                let tick = first.timestamp?.time_base;
                SeekTarget::Time(Timestamp::new((seconds / tick.to_f64()).floor() as i64, tick))
            }
        };
        let input = Input::from_seekable(self.file.clone()).ok()?;
        let (kind, size) = (input.kind(), input.size());
        let mut demuxer = Demuxer::open_track(input, Some(self.track)).ok()?;
        let landing = demuxer.seek(target).ok()?;
        if landing.picture <= beyond || landing.faults > 0 {
            return None;
        }
        let coded = Coded::contained(demuxer, kind, size, &self.monitor).ok()?;
        let mut resumed = stream.resumed(coded, config);
        let picture = resumed.pull().ok()??.ok()?;
        // A stream may state its HDR metadata or its orientation only once, far before the keyframe.
        let [before, after] =
            [first, &picture].map(|one| metadata::describe(one, VideoInfo::DEFAULT_FRAME_RATE));
        if picture.damaged || before != after {
            return None;
        }
        *stream = resumed;
        Some((picture, landing.picture))
    }
}
