//! The sound and the subtitles of a program, on the clock that its video is given.

use std::collections::{BTreeMap, VecDeque};

use tracing::warn;

use super::clock::{SECOND, distance};
use super::framer::Framer;
use super::packets::{self, Continuity, Event, Packets, Step};
use super::pes::Pes;
use super::reader::{Passing, Reader};
use crate::container::carried::{MAX_TRACKS, Metadata, Opened, Packet, ReadPackets};
use crate::container::time::Time;
use crate::{Error, Input, TrackKind};

/// A sound track that is silent for this many packets of the stream, 48 MB, is taken for absent.
const MAX_PROBED: usize = 1 << 18;
/// A PES packet waits for this many pictures, of which one may tell of a jump of the clock, unless
/// so many others wait behind it.
const PICTURES_AHEAD: usize = 3;
const MAX_WAITING: usize = 1024;
const MAX_PES_LEN: usize = 1 << 17;

/// The data of a PES packet.
struct Payload {
    pid: u16,
    stamp: Option<i64>,
    data: Vec<u8>,
    /// How many pictures came before it.
    pictures: usize,
    follows_loss: bool,
}

struct Elementary {
    continuity: Continuity,
    pes: Pes,
    open: Option<Payload>,
    has_lost: bool,
    framer: Framer,
}

pub struct Companions {
    reader: Reader,
    streams: BTreeMap<u16, Elementary>,
    waiting: VecDeque<Payload>,
    /// The stamps and the times of the latest pictures, and the number of all so far.
    marks: VecDeque<(i64, i64)>,
    pictures: usize,
    ready: VecDeque<Packet>,
}

impl Companions {
    pub fn open(input: Input, video: Option<u64>) -> Result<Opened<Self>, Error> {
        let mut packets = Packets::new(input);
        let last_stamps = last_stamps(&mut packets)?;
        let (reader, survey) = Reader::new(packets, video)?;
        let framers =
            survey.companions.iter().filter_map(|stream| Some((stream.pid, Framer::new(stream)?)));
        let elementary = |(pid, framer)| {
            let (continuity, pes, open, has_lost) = Default::default();
            (pid, Elementary { continuity, pes, open, has_lost, framer })
        };
        let streams = framers.take(MAX_TRACKS).map(elementary).collect();
        let (waiting, marks, pictures, ready) = Default::default();
        let mut all = Self { reader, streams, waiting, marks, pictures, ready };

        let mut first_stamp = None;
        for _ in 0..MAX_PROBED {
            first_stamp = first_stamp.or(all.marks.front().map(|&(stamp, _)| stamp));
            let is_known =
                first_stamp.is_some() && all.streams.values().all(|one| one.framer.is_known());
            if is_known || !all.step()? {
                break;
            }
        }
        all.streams.retain(|_, stream| stream.framer.is_known());
        let mut known: BTreeMap<_, _> =
            all.streams.iter().map(|(&pid, one)| (pid, one.framer.track.clone())).collect();
        let mut tracks: Vec<_> =
            survey.companions.iter().filter_map(|stream| known.remove(&stream.pid)).collect();
        // A transport stream marks no track as the default, and players take the first sound.
        if let Some(first) = tracks.iter_mut().find(|track| track.listing.kind == TrackKind::Audio)
        {
            first.label.is_default = true;
        }
        let ends = first_stamp.zip(last_stamps.get(&survey.video.pid));
        let duration = ends.map(|(first, &last)| Time::new(distance(first, last), SECOND as u32));
        Ok(Opened { tracks, metadata: Metadata::default(), duration, packets: all })
    }

    /// Takes what passes next, and tells whether anything did.
    fn step(&mut self) -> Result<bool, Error> {
        let passing = self.reader.next_passing()?;
        match &passing {
            Some(Passing::Packet(packet)) => self.take(packet),
            &Some(Passing::Picture { stamp, time, .. }) => {
                self.marks.push_back((stamp, time));
                self.marks.drain(..self.marks.len().saturating_sub(2 * PICTURES_AHEAD));
                self.pictures += 1;
            }
            None => {
                self.waiting.extend(self.streams.values_mut().filter_map(|one| one.open.take()))
            }
        }
        while let is_due = (passing.is_none() || self.waiting.len() > MAX_WAITING)
            && let Some(payload) = self
                .waiting
                .pop_front_if(|one| is_due || self.pictures >= one.pictures + PICTURES_AHEAD)
        {
            let time = payload.stamp.map(|stamp| self.time_of(stamp));
            if let Some(stream) = self.streams.get_mut(&payload.pid) {
                stream.framer.push(time, &payload.data, payload.follows_loss, &mut self.ready);
            }
        }
        if passing.is_none() {
            self.ready.extend(self.streams.values_mut().filter_map(|one| one.framer.finish()));
        }
        Ok(passing.is_some())
    }

    /// Where the clock jumps, a stamp belongs to the side whose pictures it is nearer to.
    fn time_of(&self, stamp: i64) -> Time {
        let nearest = self.marks.iter().min_by_key(|&&(own, _)| distance(own, stamp).abs());
        Time::new(nearest.map_or(stamp, |&(own, time)| time + distance(own, stamp)), SECOND as u32)
    }

    fn take(&mut self, packet: &packets::Packet) {
        let pid = packet.pid();
        let Some(stream) = self.streams.get_mut(&pid).filter(|_| !packet.is_scrambled()) else {
            return;
        };
        match stream.continuity.step(packet) {
            Step::Idle => return,
            // Between two PES packets, a gap may be the seam of two recordings.
            Step::Gap if stream.pes.is_short() => {
                if !stream.framer.has_warned() {
                    warn!(
                        "packets of {} are missing; what is whole of it is copied",
                        stream.framer.track.listing
                    );
                }
                self.waiting.extend(stream.open.take());
                (stream.pes, stream.has_lost) = (Pes::Outside, true);
            }
            Step::Gap => stream.has_lost = true,
            Step::Next => {}
        }
        let Ok(piece) = stream.pes.take(packet.is_start(), packet.payload().unwrap_or_default())
        else {
            return;
        };
        if let Some(stamp) = piece.start {
            let (stamp, follows_loss) =
                (stamp.map(|stamp| stamp.shown), std::mem::take(&mut stream.has_lost));
            let payload =
                Payload { pid, stamp, data: Vec::new(), pictures: self.pictures, follows_loss };
            self.waiting.extend(stream.open.replace(payload));
        }
        if let Some(payload) =
            stream.open.as_mut().filter(|payload| payload.data.len() < MAX_PES_LEN)
        {
            payload.data.extend_from_slice(piece.data);
            payload.pictures = self.pictures;
        }
        self.waiting.extend(stream.open.take_if(|_| matches!(stream.pes, Pes::Data(Some(0)))));
    }
}

impl ReadPackets for Companions {
    fn next(&mut self) -> Result<Option<Packet>, Error> {
        while self.ready.is_empty() && !self.streams.is_empty() && self.step()? {}
        Ok(self.ready.pop_front())
    }

    fn ignore(&mut self, track: u64) {
        self.streams.retain(|&pid, _| u64::from(pid) != track);
    }
}

/// The last stamp of each PID near the end. `packets` stays where it is.
fn last_stamps(packets: &mut Packets) -> Result<BTreeMap<u16, i64>, Error> {
    const TAIL_LEN: u64 = 2 << 20;
    let mut stamps = BTreeMap::new();
    let Some((back, tail)) = packets.place().zip(packets.tail(TAIL_LEN)) else { return Ok(stamps) };
    packets.resume(tail)?;
    while let event @ (Event::Packet(_) | Event::Garbage(_)) = packets.read()? {
        if let Event::Packet(packet) = event
            && let Ok(piece) =
                Pes::Outside.take(packet.is_start(), packet.payload().unwrap_or_default())
        {
            stamps.extend(piece.start.flatten().map(|stamp| (packet.pid(), stamp.shown)));
        }
    }
    packets.resume(back)?;
    Ok(stamps)
}
