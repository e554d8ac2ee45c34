//! Walking through the clusters.

use std::collections::VecDeque;
use std::io;

use kirie_bitstream::NalSplitter;

use super::block::{self, Block};
use super::clock::Clock;
use super::ebml::{self, Element, Found, Header};
use super::head::Head;
use super::{id, malformed};
use crate::container::demuxer::ReadUnits;
use crate::container::skim::MIN_SKIMMED_LEN;
use crate::container::window::Window;
use crate::container::{AccessUnit, Demuxer};
use crate::{Error, Input};

const MAX_BLOCK_LEN: u64 = NalSplitter::MAX_UNIT_LEN as u64;
/// An unknown element that is longer is taken for damage.
const MAX_UNKNOWN_LEN: u64 = 1 << 20;

pub fn open(input: Input, wanted: Option<u64>) -> Result<Demuxer, Error> {
    let mut window = Window::new(input);
    let head = Head::read(&mut window, wanted)?;
    let (video, others) = (head.tracks.video.clone(), head.tracks.others.clone());
    let extras = head.extras.clone();
    let clock = Clock::new(head.scale, video.frame_rate);
    let reader = Reader {
        window,
        head,
        wanted,
        clock,
        cluster: None,
        state: State::Reading,
        ready: VecDeque::new(),
        is_in_damage: false,
        skims: false,
    };
    Ok(Demuxer::new(video, others, extras, reader))
}

#[derive(Clone, Copy)]
struct Cluster {
    end: Option<u64>,
    time: Option<u64>,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Reading,
    /// The next cluster has to be searched for.
    Lost,
    Ended,
}

struct Reader {
    window: Window,
    head: Head,
    /// The number of the track that was asked for.
    wanted: Option<u64>,
    clock: Clock,
    cluster: Option<Cluster>,
    state: State,
    ready: VecDeque<AccessUnit>,
    /// Whether damage has been reported since the last sound picture.
    is_in_damage: bool,
    /// Whether the data of slices may be left out.
    skims: bool,
}

struct Bookmark {
    offset: u64,
    head: Head,
    clock: Clock,
    cluster: Option<Cluster>,
    state: State,
    is_in_damage: bool,
}

impl ReadUnits for Reader {
    type Bookmark = Bookmark;

    fn read(&mut self) -> Result<Option<AccessUnit>, Error> {
        while self.ready.is_empty() && self.state != State::Ended {
            match self.step() {
                Ok(()) => {}
                Err(error @ Error::Malformed { .. }) => {
                    let is_known = std::mem::replace(&mut self.is_in_damage, true);
                    if !is_known || self.state == State::Ended {
                        return Err(error);
                    }
                }
                Err(error) => {
                    self.state = State::Ended;
                    return Err(error);
                }
            }
        }
        let mut unit = self.ready.pop_front();
        if let (Some(unit), Some(packing)) = (&mut unit, &mut self.head.tracks.packing) {
            unit.data.splice(..0, packing.take_sets());
        }
        Ok(unit)
    }

    fn skim(&mut self) -> Result<Option<AccessUnit>, Error> {
        self.skims = true;
        let unit = self.read();
        self.skims = false;
        unit
    }

    fn bookmark(&self) -> Option<Bookmark> {
        (self.window.size().is_some() && self.ready.is_empty()).then(|| Bookmark {
            offset: self.window.position(),
            head: self.head.clone(),
            clock: self.clock.clone(),
            cluster: self.cluster,
            state: self.state,
            is_in_damage: self.is_in_damage,
        })
    }

    fn resume(&mut self, at: &Bookmark) -> io::Result<()> {
        (self.head, self.clock) = (at.head.clone(), at.clock.clone());
        (self.cluster, self.state, self.is_in_damage) = (at.cluster, at.state, at.is_in_damage);
        self.ready.clear();
        self.window.seek(at.offset)
    }

    fn position(&self) -> u64 {
        self.window.position()
    }
}

impl Reader {
    /// Deals with one element.
    fn step(&mut self) -> Result<(), Error> {
        if self.state == State::Lost {
            return Ok(self.find_cluster()?);
        }
        let offset = self.window.position();
        self.cluster.take_if(|cluster| cluster.end == Some(offset));
        let header = match Header::peek(&mut self.window, 0)? {
            Found::Element(header) if id::is_top_level(header.id) => header,
            // Whatever pads a file is no part of it.
            _ if self.head.end == Some(offset) => {
                self.state = State::Ended;
                return Ok(());
            }
            Found::Element(header) => header,
            Found::Garbage => return Err(self.lose("no Matroska element starts here".into())),
            Found::End => return self.end(),
        };
        self.cluster.take_if(|_| id::is_top_level(header.id));
        let (id, body) = (header.id, offset + header.len as u64);
        match (id, header.size) {
            (id::EBML, _) => self.next_segment(),
            (id::CLUSTER, size) => {
                self.cluster = Some(Cluster { end: size.map(|size| body + size), time: None });
                self.window.advance(header.len);
                Ok(())
            }
            (_, None) => Err(self.lose(format!("element {id:#X} has no size"))),
            (_, Some(size)) => self.element(header, size),
        }
    }

    fn element(&mut self, header: Header, size: u64) -> Result<(), Error> {
        let (id, offset, len) = (header.id, self.window.position(), header.len as u64 + size);
        if self.cluster.and_then(|cluster| cluster.end).is_some_and(|end| offset + len > end) {
            return Err(self.lose(format!("element {id:#X} of {size} bytes overruns its cluster")));
        }
        if self.window.size().is_some_and(|end| offset + len > end) {
            return Err(self.overrun(header)?);
        }
        match id {
            id::TIMESTAMP | id::SIMPLE_BLOCK | id::BLOCK_GROUP if self.cluster.is_none() => {
                return Err(self.lose("a block or its time stands outside any cluster".into()));
            }
            id::TIMESTAMP if size > 8 => {
                return Err(self.lose(format!("a cluster's time has {size} bytes")));
            }
            id::TIMESTAMP => {
                let time = ebml::unsigned(&self.window.peek(len as usize)?[header.len..]);
                self.cluster = self.cluster.map(|cluster| Cluster { time, ..cluster });
            }
            id::SIMPLE_BLOCK | id::BLOCK_GROUP if size > MAX_BLOCK_LEN => {
                let problem =
                    format!("a block of {size} bytes is over the limit of {MAX_BLOCK_LEN}");
                return Err(self.lose(problem));
            }
            id::SIMPLE_BLOCK | id::BLOCK_GROUP => return self.block(header, len as usize),
            _ if id::is_expected(id) => {}
            _ if size <= MAX_UNKNOWN_LEN && self.is_in_step(len as usize)? => {}
            _ => return Err(self.lose(format!("{id:#X} is no Matroska element"))),
        }
        self.pass(len)
    }

    /// Takes a simple block or a group, of `len` bytes with its header.
    fn block(&mut self, header: Header, len: usize) -> Result<(), Error> {
        let start = &self.window.peek(len.min(header.len + block::MAX_HEADER_LEN))?[header.len..];
        let track =
            Block::parse(start).filter(|_| header.id == id::SIMPLE_BLOCK).map(|block| block.track);
        if track.is_some_and(|track| self.is_other_track(track)) {
            return self.pass(len as u64);
        }
        if self.skims
            && len >= MIN_SKIMMED_LEN
            && track.is_some()
            && self.skim_block(header, len)?
        {
            return Ok(());
        }
        if self.window.peek(len)?.len() < len {
            return Err(self.overrun(header)?);
        }
        let outcome = self.unpack(header, len);
        if outcome.is_ok() || self.is_in_step(len)? {
            self.window.advance(len);
        } else {
            self.ready.clear();
            self.state = State::Lost;
        }
        outcome
    }

    /// Takes the headers of a simple block, and tells whether it is a plain and sound one. If it
    /// is not, the window stays at its start.
    fn skim_block(&mut self, header: Header, len: usize) -> io::Result<bool> {
        let (offset, tracks) = (self.window.position(), &self.head.tracks);
        let start = self.window.peek(header.len + block::MAX_HEADER_LEN)?.to_vec();
        let block = start.get(header.len..).and_then(Block::parse);
        let Some(block) = block.filter(|block| block.track == tracks.video.number) else {
            return Ok(false);
        };
        let skimmer = tracks.packing.as_ref().and_then(|packing| packing.skimmer);
        let Some((skimmer, frame)) = skimmer.zip(block.only_frame()) else { return Ok(false) };
        let frame_start = start.len() - frame.len();
        let read_at = |at, bytes: &mut [u8]| {
            self.window.read_ahead_at(offset + (frame_start + at) as u64, bytes)
        };
        let Some(data) = skimmer.skim(len - frame_start, read_at)? else {
            return self.window.seek(offset).map(|()| false);
        };
        self.window.read_ahead_at(offset + len as u64, &mut [])?;
        self.give(data, (block.time, 0), block.is_invisible());
        self.is_in_damage = false;
        Ok(true)
    }

    fn is_other_track(&self, number: u64) -> bool {
        let tracks = &self.head.tracks;
        number != tracks.video.number && tracks.others.iter().any(|other| other.number == number)
    }

    /// Makes the frames of the block in the window ready, damaged ones as far as they go.
    fn unpack(&mut self, header: Header, len: usize) -> Result<(), Error> {
        let offset = self.window.position();
        let body = &self.window.held()[header.len..len];
        let element = Element { id: header.id, body, offset: offset + header.len as u64 };
        let element = match header.id {
            id::BLOCK_GROUP => element.checked()?.child(id::BLOCK).unwrap_or_default(),
            _ => element,
        };
        let block =
            Block::parse(element.body).ok_or_else(|| malformed(offset, "a block has no header"))?;
        if self.is_other_track(block.track) {
            return Ok(());
        }
        let tracks = &self.head.tracks;
        let Some(packing) = tracks.packing.as_ref().filter(|_| block.track == tracks.video.number)
        else {
            let problem = format!("a block belongs to track {}, which is not listed", block.track);
            return Err(malformed(offset, problem));
        };
        let frames = block
            .frames()
            .ok_or_else(|| malformed(offset, "the frames of a block do not fit it"))?;
        let (mut outcome, time, hidden) = (Ok(()), block.time, block.is_invisible());
        let unpack = |frame| {
            let mut data = Vec::new();
            let unpacked = packing.unpack(frame, offset, &mut data);
            if outcome.is_ok() {
                outcome = unpacked;
            }
            data
        };
        let frames: Vec<_> = frames.into_iter().map(unpack).collect();
        for (index, data) in frames.into_iter().enumerate().filter(|(_, data)| !data.is_empty()) {
            self.give(data, (time, index), hidden);
        }
        self.is_in_damage &= outcome.is_err();
        outcome
    }

    /// Makes a frame ready that has `index` frames before it in a block at `time`.
    fn give(&mut self, data: Vec<u8>, (time, index): (i16, usize), hidden: bool) {
        let ticks = self.cluster.and_then(|cluster| cluster.time);
        let nanos =
            ticks.map(|ticks| (i128::from(ticks) + i128::from(time)) * i128::from(self.head.scale));
        let time = nanos.and_then(|nanos| self.clock.time(nanos, index));
        self.ready.push_back(AccessUnit::new(data, time, hidden));
    }

    /// Whether what lies `ahead` bytes on is what should follow an element.
    fn is_in_step(&mut self, ahead: usize) -> io::Result<bool> {
        Ok(match Header::peek(&mut self.window, ahead)? {
            Found::Element(header) => id::is_expected(header.id),
            Found::Garbage => false,
            Found::End => self.window.held().len() >= ahead,
        })
    }

    /// Passes over an element of `len` bytes.
    fn pass(&mut self, len: u64) -> Result<(), Error> {
        if self.window.skip(len)? { Ok(()) } else { Err(self.cut_off(self.window.position())) }
    }

    /// Files that were joined end to end are read as one.
    fn next_segment(&mut self) -> Result<(), Error> {
        self.state = State::Ended;
        self.head = Head::read(&mut self.window, self.wanted)?;
        if self.head.tracks.packing.is_none() {
            let feature = format!("a change of the video to {}", self.head.tracks.video.codec);
            return Err(Error::Unsupported { feature });
        }
        self.clock.start_segment();
        self.state = State::Reading;
        Ok(())
    }

    fn lose(&mut self, problem: String) -> Error {
        self.state = State::Lost;
        malformed(self.window.position(), problem)
    }

    /// Moves to the next cluster, or to the end.
    fn find_cluster(&mut self) -> io::Result<()> {
        let is_found = ebml::find_cluster(&mut self.window)?;
        self.state = if is_found { State::Reading } else { State::Ended };
        Ok(())
    }

    /// An element runs past the end of the input: its size is wrong if a cluster follows.
    fn overrun(&mut self, header: Header) -> io::Result<Error> {
        let offset = self.window.position();
        self.window.advance(header.len);
        self.find_cluster()?;
        Ok(match self.state {
            State::Ended => self.cut_off(self.window.position() + self.window.held().len() as u64),
            _ => malformed(offset, format!("element {:#X} is longer than the input", header.id)),
        })
    }

    /// The input has ended where an element could start, or in its header.
    fn end(&mut self) -> Result<(), Error> {
        let (offset, left) = (self.window.position(), self.window.held().len() as u64);
        let promised = self.head.end.max(self.cluster.and_then(|cluster| cluster.end));
        self.state = State::Ended;
        if left > 0 || promised > Some(offset) { Err(self.cut_off(offset + left)) } else { Ok(()) }
    }

    fn cut_off(&mut self, end: u64) -> Error {
        self.state = State::Ended;
        let missing = self.head.end.filter(|&promised| promised > end);
        let missing = missing.map(|promised| format!(", {} bytes before its end", promised - end));
        malformed(end, format!("the Matroska file is cut off{}", missing.unwrap_or_default()))
    }
}
