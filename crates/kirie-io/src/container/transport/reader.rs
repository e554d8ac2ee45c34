//! Following the video through the packets.

use std::collections::VecDeque;
use std::{io, mem};

use kirie_bitstream::NalSplitter;

use super::clock::{Clock, Stamp};
use super::codecs::HEVC;
use super::packets::{Continuity, Event, Packet, Packets, Place, Step};
use super::pes::{Fault, Pes};
use super::seam::{Break, Seam};
use super::splitter::{Splitter, Unit};
use super::survey::Survey;
use super::tables::{ASSOCIATION_PID, Program, Tables};
use crate::container::demuxer::{END_OF_BITSTREAM, ReadUnits};
use crate::container::{AccessUnit, Codec, Demuxer, TrackKind, VideoTrack};
use crate::{Error, Input};

const MAX_UNIT_LEN: usize = NalSplitter::MAX_UNIT_LEN;

pub fn open(input: Input, wanted: Option<u64>) -> Result<Demuxer, Error> {
    let (reader, Survey { video, videos_before, others, .. }) =
        Reader::new(Packets::new(input), wanted)?;
    let codec = if video.is_hevc() { Codec::Hevc } else { Codec::Other(video.codec) };
    let mut track = VideoTrack::new(codec);
    (track.number, track.videos_before) = (video.pid.into(), videos_before);
    track.dolby_vision = video.dolby_vision;
    Ok(Demuxer::new(track, others, Vec::new(), reader))
}

/// How far the packets of the video's PID have been put together.
#[derive(Clone, Default)]
struct Video {
    continuity: Continuity,
    seam: Seam,
    pes: Pes,
    splitter: Splitter,
    /// Whether that has been reported since the last picture in the clear.
    is_scrambled: bool,
}

/// What passes a reader, for those who follow more than the pictures of HEVC.
pub enum Passing {
    /// A packet that is not the video's.
    Packet(Packet),
    /// A picture with its stamp, and the time that it is given.
    Picture { stamp: i64, time: i64, data: Vec<u8> },
}

pub struct Reader {
    /// The name of the video's codec.
    codec: String,
    /// If it is there, it gets all that passes, and no access unit is made ready.
    passing: Option<VecDeque<Passing>>,
    packets: Packets,
    surveyed: VecDeque<Event>,
    /// Where the survey began, until the first read.
    start: Option<Place>,
    state: State,
    ready: VecDeque<Result<AccessUnit, Error>>,
    has_ended: bool,
}

/// What the packets so far have told.
#[derive(Clone)]
pub struct State {
    tables: Tables,
    program: u16,
    clock_pid: u16,
    /// That of the video, while the program has one in that codec.
    pid: Option<u16>,
    video: Video,
    clock: Clock,
    /// Whether a discontinuity has been announced since the last times.
    is_after_jump: bool,
}

impl ReadUnits for Reader {
    type Bookmark = (Place, State);

    fn read(&mut self) -> Result<Option<AccessUnit>, Error> {
        self.start = None;
        while self.ready.is_empty() && !self.has_ended {
            self.step();
        }
        self.ready.pop_front().transpose()
    }

    fn bookmark(&self) -> Option<Self::Bookmark> {
        let is_settled = self.surveyed.is_empty() && self.ready.is_empty() && !self.has_ended;
        let place = self.start.or(self.packets.place().filter(|_| is_settled))?;
        Some((place, self.state.clone()))
    }

    fn resume(&mut self, (place, state): &Self::Bookmark) -> io::Result<()> {
        self.state = state.clone();
        (self.surveyed, self.ready, self.has_ended) = Default::default();
        self.packets.resume(*place)
    }

    fn position(&self) -> u64 {
        match self.surveyed.front() {
            Some(Event::Packet(Packet { offset, .. }) | Event::Garbage(offset)) => *offset,
            _ => self.packets.position(),
        }
    }
}

impl Reader {
    /// The survey comes back without its events.
    pub fn new(mut packets: Packets, wanted: Option<u64>) -> Result<(Self, Survey), Error> {
        let start = packets.place();
        let mut survey = Survey::take(&mut packets, wanted)?;
        let reader = Self {
            codec: survey.video.codec.clone(),
            passing: None,
            packets,
            surveyed: mem::take(&mut survey.events),
            start,
            state: State {
                tables: Tables::default(),
                program: survey.program,
                clock_pid: survey.video.pid,
                pid: Some(survey.video.pid),
                video: Video::default(),
                clock: Clock::default(),
                is_after_jump: false,
            },
            ready: VecDeque::new(),
            has_ended: false,
        };
        Ok((reader, survey))
    }

    /// The next thing that passes. It is not to be mixed with reading access units.
    pub fn next_passing(&mut self) -> Result<Option<Passing>, Error> {
        while self.passing.get_or_insert_default().is_empty() && !self.has_ended {
            self.step();
            // Whoever decodes the video tells of its damage.
            if let Some(failure) = self.ready.drain(..).find(|one| matches!(one, Err(Error::Io(_))))
            {
                failure?;
            }
        }
        Ok(self.passing.as_mut().and_then(VecDeque::pop_front))
    }

    /// Deals with one packet.
    fn step(&mut self) {
        match self.surveyed.pop_front().map_or_else(|| self.packets.read(), Ok) {
            // The counter shows whether such a packet was one of the video's.
            Ok(Event::Packet(packet)) if packet.is_damaged() => {}
            Ok(Event::Packet(packet)) => self.take(&packet),
            Ok(Event::Garbage(offset)) => {
                self.state.video.continuity = Continuity::default();
                self.lose_bytes(offset, "no transport stream packet starts here".into());
            }
            Ok(Event::Cut(offset)) => self.end(Some(cut_off(offset))),
            Ok(Event::End) => {
                self.end(self.state.video.pes.is_short().then(|| cut_off(self.position())))
            }
            Err(error) => self.end(Some(error)),
        }
    }

    fn take(&mut self, packet: &Packet) {
        let is_video = Some(packet.pid()) == self.state.pid;
        self.state.is_after_jump |=
            (is_video || packet.pid() == self.state.clock_pid) && packet.is_discontinuity();
        if packet.pid() == ASSOCIATION_PID {
            self.state.video.seam.note_association(packet);
        }
        if is_video {
            self.take_video(packet);
        } else {
            self.passing.iter_mut().for_each(|all| all.push_back(Passing::Packet(packet.clone())));
            self.state.tables.take(packet).into_iter().for_each(|program| self.follow(&program));
        }
    }

    /// Goes where a program map says that the video is now.
    fn follow(&mut self, program: &Program) {
        let alike = || {
            program
                .streams
                .iter()
                .filter(|stream| stream.codec == self.codec)
                .map(|stream| stream.pid)
        };
        let pid = alike().find(|&pid| Some(pid) == self.state.pid).or_else(|| alike().next());
        if program.number != self.state.program
            && self.state.tables.programs().any(|number| number == self.state.program)
        {
            return;
        }
        self.state.clock_pid = program.clock_pid;
        if pid.is_some() {
            self.state.program = program.number;
        } else if self.state.pid.is_some() {
            // While a map lists no video at all, the old one may well come back.
            let Some(other) = program.streams.iter().find(|stream| stream.kind == TrackKind::Video)
            else {
                return;
            };
            self.flush();
            let feature = format!("a change of the video to {}", other.codec);
            self.ready.push_back(Err(Error::Unsupported { feature }));
        }
        if mem::replace(&mut self.state.pid, pid) != pid {
            self.flush();
            (self.state.video, self.state.is_after_jump) = (Video::default(), true);
        }
    }

    fn take_video(&mut self, packet: &Packet) {
        let (offset, pid) = (packet.offset, packet.pid());
        match self.state.video.continuity.step(packet) {
            Step::Idle => return,
            Step::Gap => match self.state.video.seam.judge(packet) {
                Break::Loss => {
                    self.lose_bytes(offset, format!("packets of the video (PID {pid}) are missing"))
                }
                Break::Segment => {}
                Break::Recording => self.end_recording(),
            },
            // One recording in sixteen ends on the count before 0.
            Step::Next
                if self.state.video.seam.is_fresh(packet)
                    && self.state.video.seam.judge(packet) == Break::Recording =>
            {
                self.end_recording()
            }
            Step::Next => {}
        }
        let piece = match packet.is_scrambled() {
            true => Err(Fault::Scrambled),
            false => {
                self.state.video.pes.take(packet.is_start(), packet.payload().unwrap_or_default())
            }
        };
        let piece = match piece {
            Ok(piece) => piece,
            Err(Fault::Header) => {
                self.state.video.pes = Pes::Data(None);
                return self.lose_bytes(offset, "a PES header of the video is damaged".into());
            }
            Err(Fault::Scrambled) => {
                self.flush();
                self.state.video.pes = Pes::Outside;
                if !mem::replace(&mut self.state.video.is_scrambled, true) {
                    let feature = format!("scrambled video (PID {pid})");
                    self.ready.push_back(Err(Error::Unsupported { feature }));
                }
                return;
            }
        };
        self.state.video.seam.note_video(packet, &self.state.video.pes, piece.start.flatten());
        let start = piece.start.map(|stamp| {
            stamp.map(|stamp| Stamp {
                is_after_jump: mem::take(&mut self.state.is_after_jump),
                ..stamp
            })
        });
        let (splitter, mut whole) = (&mut self.state.video.splitter, Vec::new());
        if self.codec == HEVC {
            start.into_iter().for_each(|stamp| splitter.mark(stamp));
            splitter.push(piece.data, &mut whole);
        } else {
            whole.extend(splitter.push_foreign(start, packet.is_random_access(), piece.data));
        }
        self.state.video.is_scrambled &= whole.is_empty();
        whole.into_iter().for_each(|unit| self.give(unit));
        if self.state.video.splitter.held() > MAX_UNIT_LEN {
            self.state.video.splitter = Splitter::default();
            self.lose_bytes(offset, format!("a picture is over the limit of {MAX_UNIT_LEN} bytes"));
        }
    }

    fn lose_bytes(&mut self, offset: u64, problem: String) {
        self.state.video.pes.lose_bytes();
        self.state.video.splitter.lose_bytes();
        self.ready.push_back(Err(Error::Malformed { offset, problem }));
    }

    fn give(&mut self, Unit { data, stamp, is_keyframe }: Unit) {
        let presentation_time = stamp.map(|stamp| self.state.clock.time(stamp, is_keyframe));
        match (&mut self.passing, stamp.zip(presentation_time)) {
            (None, _) => self.ready.push_back(Ok(AccessUnit::new(data, presentation_time, false))),
            (Some(all), Some((stamp, time))) => {
                all.push_back(Passing::Picture { stamp: stamp.shown, time: time.ticks, data })
            }
            (Some(_), None) => {}
        }
    }

    fn flush(&mut self) {
        if let Some(unit) = self.state.video.splitter.finish() {
            self.give(unit);
        }
    }

    /// Keeps the pictures of the next recording from being predicted from those of this one.
    fn end_recording(&mut self) {
        if let Some(mut unit) = self.state.video.splitter.finish() {
            unit.data.extend(END_OF_BITSTREAM);
            self.give(unit);
        }
        self.state.is_after_jump = true;
    }

    fn end(&mut self, error: Option<Error>) {
        self.flush();
        self.ready.extend(error.map(Err));
        self.has_ended = true;
    }
}

fn cut_off(offset: u64) -> Error {
    Error::Malformed { offset, problem: "the transport stream is cut off inside a packet".into() }
}
