//! Reading the start of a stream to learn what it holds.

use std::collections::{HashMap, HashSet, VecDeque};

use super::packets::{Event, Packets};
use super::tables::{Program, Stream, Tables};
use crate::Error;
use crate::container::{OtherTrack, TrackKind};

/// 12 MB: a second of the fastest broadcast, in which every table comes twice.
const MAX_PACKETS: usize = 1 << 16;
/// A map that has not come while another came this often is not in the recording.
const MAP_ROUNDS: u32 = 3;

/// The streams that there are.
pub struct Survey {
    /// The number of the video's program.
    pub program: u16,
    pub video: Stream,
    pub others: Vec<OtherTrack>,
    /// All that was read. A recording may have pictures before its first tables.
    pub events: VecDeque<Event>,
}

impl Survey {
    pub fn take(packets: &mut Packets) -> Result<Self, Error> {
        let mut tables = Tables::default();
        // The first map of each program, and how many have come.
        let mut maps: HashMap<u16, (Program, u32)> = HashMap::new();
        let (mut events, mut heard) = (VecDeque::new(), HashSet::new());
        let (mut order, mut awaited) = (Vec::new(), None);
        while events.len() < MAX_PACKETS && !awaited.is_some_and(|pid| heard.contains(&pid)) {
            events.push_back(packets.read()?);
            let packet = match events.back() {
                Some(Event::Packet(packet)) if !packet.is_damaged() => packet,
                Some(Event::Cut(_) | Event::End) => break,
                _ => continue,
            };
            heard.insert(packet.pid());
            for program in tables.take(packet) {
                let (_, rounds) = maps.entry(program.number).or_insert((program, 0));
                *rounds += 1;
                if awaited.is_none()
                    && (*rounds == MAP_ROUNDS
                        || tables.programs().all(|number| maps.contains_key(&number)))
                {
                    order = tables.programs().collect();
                    awaited = choose(&streams(&order, &maps), |_| true).map(|(_, video)| video.pid);
                }
            }
        }
        if maps.is_empty() {
            let len = packets.position();
            let problem =
                format!("the transport stream has no program map in its first {len} bytes");
            return Err(Error::Malformed { offset: 0, problem });
        }
        order.extend(tables.programs());
        let streams = streams(&order, &maps);
        // A recording of one program may keep the tables of all.
        let chosen = choose(&streams, |pid| heard.contains(&pid)).or(choose(&streams, |_| true));
        let (program, video) = chosen.ok_or(Error::NoVideo)?;
        let others = streams.iter().filter(|(_, stream)| stream.pid != video.pid);
        let others = others.map(|(_, Stream { pid, kind, codec })| OtherTrack {
            number: (*pid).into(),
            kind: *kind,
            codec: codec.clone(),
        });
        Ok(Self { program, video: video.clone(), others: others.collect(), events })
    }
}

/// Each stream once, with the number of its program.
fn streams<'a>(order: &[u16], maps: &'a HashMap<u16, (Program, u32)>) -> Vec<(u16, &'a Stream)> {
    let (mut numbers, mut pids) = (HashSet::new(), HashSet::new());
    let programs =
        order.iter().filter(|&number| numbers.insert(number)).filter_map(|number| maps.get(number));
    programs
        .flat_map(|(program, _)| program.streams.iter().map(|stream| (program.number, stream)))
        .filter(|(_, stream)| pids.insert(stream.pid))
        .collect()
}

/// The first HEVC stream, or else the first video.
fn choose<'a>(
    streams: &[(u16, &'a Stream)],
    is_there: impl Fn(u16) -> bool,
) -> Option<(u16, &'a Stream)> {
    let videos = streams
        .iter()
        .filter(|(_, stream)| stream.kind == TrackKind::Video && is_there(stream.pid));
    videos.min_by_key(|(_, stream)| !stream.is_hevc()).copied()
}
