use std::collections::VecDeque;

use kirie_picture::{Picture, Timestamp};

use crate::Error;
use crate::buffer::Event;
use crate::config::Config;
use crate::input::Input;
use crate::inspect::{Detail, PictureInfo};
use crate::stream::Stream;

/// Turns an HEVC stream into pictures.
///
/// Several pictures are decoded at once when their data is there. For the highest speed, push
/// while [`Self::wants_input`] before each pull; for the lowest delay, pull after each push. The
/// pictures and errors are the same either way.
pub struct Decoder {
    input: Input,
    stream: Stream,
    infos: VecDeque<PictureInfo>,
}

impl Decoder {
    /// A decoder at the start of a stream.
    pub fn new(config: &Config) -> Self {
        Self { input: Input::default(), stream: Stream::new(config), infos: VecDeque::new() }
    }

    /// Takes the next bytes of an Annex B stream, cut anywhere.
    pub fn push(&mut self, bytes: &[u8]) {
        self.input.push(bytes);
    }

    /// Takes one whole access unit in Annex B form. Its picture does not wait for the next one,
    /// unless the stream reorders pictures, and carries `timestamp`.
    pub fn push_access_unit(&mut self, bytes: &[u8], timestamp: Option<Timestamp>) {
        self.input.push_access_unit(bytes, timestamp);
    }

    /// Ends the stream, so that the last pictures come out. Another stream may follow.
    ///
    /// Data that gave neither a picture nor an error now gives [`Error::NoPicture`].
    pub fn finish(&mut self) {
        self.input.finish();
    }

    /// Drops all data and pictures, for a seek. Decoding goes on at the next keyframe, and the
    /// parameter sets are kept.
    pub fn flush(&mut self) {
        self.input = Input::default();
        self.stream.flush();
        self.infos.clear();
    }

    /// Starts on the data that is there, and tells whether more of it could be worked on now.
    pub fn wants_input(&mut self) -> bool {
        while self.stream.has_room() {
            match self.stream.next_held().or_else(|| self.input.next_item()) {
                Some(item) => self.stream.take(item),
                None => return true,
            }
        }
        false
    }

    /// The next picture in display order, or `None` if that needs more input.
    ///
    /// An error reports one fault, just before the picture that it spoils. Pull again to go on
    /// with concealed pictures, which are marked as [`Picture::damaged`].
    pub fn pull(&mut self) -> Result<Option<Picture>, Error> {
        loop {
            let starved = self.wants_input();
            let Some(event) = self.stream.events().front() else {
                if starved {
                    return Ok(None);
                }
                self.stream.await_oldest();
                continue;
            };
            if let Event::Picture { decoded, .. } = event {
                if !decoded.done.is_finished() {
                    self.stream.await_oldest();
                    continue;
                }
                if let Some(fault) = decoded.take_fault() {
                    return Err(fault);
                }
                if let Some(record) = &decoded.record {
                    if let Some(earlier) = self.infos.back_mut() {
                        earlier.drop_blocks();
                    }
                    self.infos.push_back(record.finish(decoded));
                }
            }
            match self.stream.pop_event() {
                Some(Event::Fault(fault)) => return Err(fault),
                Some(Event::Picture { decoded, shown: Some(mut picture) }) => {
                    picture.damaged = decoded.is_damaged();
                    return Ok(Some(picture));
                }
                _ => {}
            }
        }
    }

    /// Sets how much [`Self::pull_info`] tells of the pictures that start from now on. The decoder
    /// works ahead of its output, so call it before the data of those pictures is pushed.
    pub fn set_detail(&mut self, detail: Detail) {
        self.stream.set_detail(detail);
    }

    /// How the next of the pictures that [`Self::pull`] has passed was coded.
    ///
    /// Call it after each pull until it gives `None`. If the pull gave a picture, the last answer
    /// is about that one. All others are about pictures that the stream does not show. Only the
    /// newest of the waiting answers keeps its blocks, so that memory stays small.
    pub fn pull_info(&mut self) -> Option<PictureInfo> {
        self.infos.pop_front()
    }

    /// How many of the pictures so far were checked against a hash, under [`Config::verify`].
    pub fn hashes_checked(&self) -> u64 {
        self.stream.hashes_checked()
    }
}
