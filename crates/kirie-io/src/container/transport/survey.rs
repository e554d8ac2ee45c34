//! Reading the start of a stream to learn what it holds.

use std::collections::{HashMap, HashSet, VecDeque};

use super::packets::{Event, Packets};
use super::tables::{Program, Stream, Tables};
use crate::Error;
use crate::container::choice::{self, Merits};
use crate::container::{OtherTrack, TrackKind};

/// 12 MB: a second of the fastest broadcast, in which every table comes twice.
const MAX_PACKETS: usize = 1 << 16;
/// A map that has not come while another came this often is not in the recording.
const MAP_ROUNDS: u32 = 3;

/// The pictures that make a stream more than a still.
const MOVING: u32 = 2;

/// The streams that there are.
pub struct Survey {
    /// The number of the video's program.
    pub program: u16,
    pub video: Stream,
    pub videos_before: usize,
    pub others: Vec<OtherTrack>,
    /// The streams of the video's program.
    pub companions: Vec<Stream>,
    /// All that was read. A recording may have pictures before its first tables.
    pub events: VecDeque<Event>,
}

impl Survey {
    pub fn take(packets: &mut Packets, wanted: Option<u64>) -> Result<Self, Error> {
        let mut tables = Tables::default();
        // The first map of each program, and how many have come.
        let mut maps: HashMap<u16, (Program, u32)> = HashMap::new();
        // How many PES packets have started on each PID that has been heard.
        let (mut events, mut heard) = (VecDeque::new(), HashMap::new());
        let (mut order, mut awaited) = (Vec::new(), None);
        while events.len() < MAX_PACKETS
            && awaited.is_none_or(|(pid, starts)| heard.get(&pid) < Some(&starts))
        {
            events.push_back(packets.read()?);
            let packet = match events.back() {
                Some(Event::Packet(packet)) if !packet.is_damaged() => packet,
                Some(Event::Cut(_) | Event::End) => break,
                _ => continue,
            };
            *heard.entry(packet.pid()).or_insert(0) += u32::from(packet.is_start());
            for program in tables.take(packet) {
                let (_, rounds) = maps.entry(program.number).or_insert((program, 0));
                *rounds += 1;
                if awaited.is_none()
                    && (*rounds == MAP_ROUNDS
                        || tables.programs().all(|number| maps.contains_key(&number)))
                {
                    order = tables.programs().collect();
                    let videos = videos(&streams(&order, &maps));
                    // Where there is a choice, the favourite must show that it is no still.
                    let starts = if videos.len() > 1 { MOVING } else { 0 };
                    let favourite = choose(&videos, wanted, |_| Some(MOVING)).ok();
                    awaited = favourite.map(|index| (videos[index].1.pid, starts));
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
        let videos = videos(&streams);
        let videos_before = choose(&videos, wanted, |pid| heard.get(&pid).copied())?;
        let (program, video) = videos[videos_before];
        let others = streams.iter().filter(|(_, stream)| stream.pid != video.pid);
        let others = others.map(|(_, stream)| stream.listing()).collect();
        let companions = maps.get(&program).map_or(Vec::new(), |(map, _)| map.streams.clone());
        Ok(Self { program, video: video.clone(), videos_before, others, companions, events })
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

fn videos<'a>(streams: &[(u16, &'a Stream)]) -> Vec<(u16, &'a Stream)> {
    streams.iter().copied().filter(|(_, stream)| stream.kind == TrackKind::Video).collect()
}

/// `pictures` tells how many have come on a PID, if any packet has.
fn choose(
    videos: &[(u16, &Stream)],
    wanted: Option<u64>,
    pictures: impl Fn(u16) -> Option<u32>,
) -> Result<usize, Error> {
    let weigh = |(_, stream): &(u16, &Stream)| {
        let merits = Merits {
            moves: pictures(stream.pid) >= Some(MOVING),
            // A recording of one program may keep the tables of all.
            is_default: pictures(stream.pid).is_some(),
            is_hevc: stream.is_hevc(),
            ..Merits::default()
        };
        (stream.listing(), merits)
    };
    choice::choose(&videos.iter().map(weigh).collect::<Vec<_>>(), wanted)
}
