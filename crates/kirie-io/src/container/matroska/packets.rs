//! Reading what a segment holds beside its video.

use std::collections::{BTreeMap, BTreeSet};

use tracing::warn;

use super::block::{self, Block};
use super::ebml::{self, Element, Found, Header};
use super::encoding::Encoding;
use super::{DEFAULT_SCALE, carried, head, id, metadata, time, tracks};
use crate::container::carried::{
    MAX_TRACKS, Metadata, NativeMetadata, Opened, Packet, ReadPackets, Wanted,
};
use crate::container::time::Time;
use crate::container::window::Window;
use crate::{Error, Input, TrackKind};

/// The most bytes of a block, and of all elements that describe the file, with the attachments.
const MAX_BLOCK_LEN: u64 = 64 << 20;
const MAX_PARTS_LEN: u64 = 256 << 20;
const MAX_PARTS: usize = 64;
const PARTS: [u32; 6] =
    [id::SEEK_HEAD, id::INFO, id::TRACKS, id::CHAPTERS, id::ATTACHMENTS, id::TAGS];

struct Storage {
    encoding: Encoding,
    delay: Time,
    /// The time of each frame, if all have the same.
    period: Option<u64>,
}

pub struct Packets {
    window: Window,
    tracks: BTreeMap<u64, Storage>,
    /// The nanoseconds in a tick.
    scale: u64,
    cluster_time: Option<u64>,
    has_warned: bool,
}

impl Packets {
    pub fn open(input: Input, video: Option<u64>, wanted: Wanted) -> Result<Opened<Self>, Error> {
        let mut window = Window::new(input);
        head::enter_segment(&mut window)?;
        let start = window.position();
        let (video_uid, tags, chapters) = Default::default();
        let native = NativeMetadata::Matroska { video_uid, tags, chapters };
        let mut metadata = Metadata { native, ..Metadata::default() };
        let (mut scale, mut duration, mut entries) = (DEFAULT_SCALE, None, Vec::new());
        each_part(&mut window, start, |part| {
            metadata::read(part, &mut metadata);
            if part.id == id::INFO {
                scale = head::scale(part)?;
                duration =
                    part.float(id::DURATION).map(|ticks| time((ticks * scale as f64) as i64));
            } else if part.id == id::TRACKS && entries.is_empty() {
                entries = part.body.to_vec();
            }
            Ok(())
        })?;
        window.seek(start)?;

        let (mut tracks, mut stored) = (Vec::new(), BTreeMap::new());
        for entry in (Element { body: &entries, ..Element::default() }).all(id::TRACK_ENTRY) {
            let listing = tracks::listing(entry);
            let is_video = Some(listing.number) == video;
            if let (NativeMetadata::Matroska { video_uid, .. }, true) =
                (&mut metadata.native, is_video)
            {
                (*video_uid, metadata.video) =
                    (entry.unsigned(id::TRACK_UID), carried::read_label(entry));
            }
            let is_wanted = match wanted {
                Wanted::Video => is_video,
                Wanted::Companions => {
                    matches!(listing.kind, TrackKind::Audio | TrackKind::Subtitles)
                }
            };
            if is_wanted
                && tracks.len() < MAX_TRACKS
                && !stored.contains_key(&listing.number)
                && let Ok((encoding, private)) = Encoding::read(entry)
            {
                let track = carried::read(entry, private.as_deref());
                let period = entry.unsigned(id::DEFAULT_DURATION);
                stored.insert(listing.number, Storage { encoding, delay: track.delay, period });
                tracks.push(track);
            }
        }
        let packets = Self { window, tracks: stored, scale, cluster_time: None, has_warned: false };
        Ok(Opened { tracks, metadata, duration, packets })
    }

    /// Takes a simple block or a group, of `len` bytes with its header. `None` is damage.
    fn block(&mut self, header: Header, len: usize) -> Result<Option<Option<Packet>>, Error> {
        let start =
            self.window.peek(len.min(header.len + block::MAX_HEADER_LEN))?.get(header.len..);
        let track = start
            .and_then(Block::parse)
            .filter(|_| header.id == id::SIMPLE_BLOCK)
            .map(|block| block.track);
        if track.is_some_and(|track| !self.tracks.contains_key(&track)) {
            return Ok(self.window.skip(len as u64)?.then_some(None));
        }
        self.window.peek(len)?;
        let body = self.window.held().get(header.len..len);
        let packet = body.and_then(|body| self.packet(Element { id: header.id, body, offset: 0 }));
        self.window.advance(if packet.is_some() { len } else { header.len });
        Ok(packet)
    }

    fn packet(&self, element: Element) -> Option<Option<Packet>> {
        let is_simple = element.id == id::SIMPLE_BLOCK;
        let (group, body) = match is_simple {
            true => (Element::default(), element.body),
            false => (element, element.child(id::BLOCK)?.body),
        };
        let block = Block::parse(body)?;
        let Some(track) = self.tracks.get(&block.track) else { return Some(None) };
        let undo = |frame| Some(track.encoding.undo(frame, 0).ok()?.into_owned());
        let frames: Vec<_> = block.frames()?.into_iter().map(undo).collect::<Option<_>>()?;
        let in_ticks = |ticks: i128| time(ticks * i128::from(self.scale));
        let usual = track.period.map(|period| time(i128::from(period) * frames.len() as i128));
        let further = group
            .children()
            .filter(|child| [id::BLOCK_ADDITIONS, id::DISCARD_PADDING].contains(&child.id));
        Some(Some(Packet {
            track: block.track,
            time: in_ticks(i128::from(self.cluster_time?) + i128::from(block.time)) - track.delay,
            duration: group
                .unsigned(id::BLOCK_DURATION)
                .map(|ticks| in_ticks(ticks.into()))
                .or(usual),
            frames,
            depends: if is_simple {
                !block.is_keyframe()
            } else {
                group.child(id::REFERENCE_BLOCK).is_some()
            },
            additions: further.flat_map(Element::to_bytes).collect(),
        }))
    }

    fn warn(&mut self, problem: &str) {
        if !std::mem::replace(&mut self.has_warned, true) {
            warn!("{problem}: what is whole of the sound and the subtitles is copied");
        }
    }
}

impl ReadPackets for Packets {
    fn next(&mut self) -> Result<Option<Packet>, Error> {
        while !self.tracks.is_empty() {
            let is_sound = match Header::peek(&mut self.window, 0)? {
                Found::End => break,
                Found::Element(Header { id: id::EBML, .. }) => {
                    warn!(
                        "several Matroska files are joined: only the sound and the subtitles of the first are copied"
                    );
                    break;
                }
                Found::Element(Header { id: id::CLUSTER, len, .. }) => {
                    self.cluster_time = None;
                    self.window.advance(len);
                    true
                }
                Found::Element(header @ Header { id, size: Some(size), len }) => match id {
                    id::TIMESTAMP if size <= 8 => {
                        let bytes = self.window.peek(len + size as usize)?.get(len..);
                        self.cluster_time = bytes.and_then(ebml::unsigned);
                        self.window.skip(len as u64 + size)?
                    }
                    id::SIMPLE_BLOCK | id::BLOCK_GROUP if size <= MAX_BLOCK_LEN => {
                        match self.block(header, len + size as usize)? {
                            Some(Some(packet)) => return Ok(Some(packet)),
                            outcome => outcome.is_some(),
                        }
                    }
                    _ => id::is_expected(id) && self.window.skip(len as u64 + size)?,
                },
                _ => false,
            };
            if !is_sound {
                // Whatever pads a file is no damage, and the video's reader tells of a cut.
                if !ebml::find_cluster(&mut self.window)? {
                    break;
                }
                self.warn("the Matroska file is damaged");
            }
        }
        self.tracks.clear();
        Ok(None)
    }

    fn ignore(&mut self, track: u64) {
        self.tracks.remove(&track);
    }
}

/// Hands `take` each element that describes the segment whose body starts at `start`: those before
/// the first cluster, and those that a seek head names.
fn each_part(
    window: &mut Window,
    start: u64,
    mut take: impl FnMut(Element) -> Result<(), Error>,
) -> Result<(), Error> {
    let (mut places, mut seen, mut room) =
        (BTreeSet::from([start]), BTreeSet::new(), MAX_PARTS_LEN);
    let end = window.size().unwrap_or(0);
    while seen.len() < MAX_PARTS
        && let Some(offset) = places.pop_first()
    {
        if offset >= end || !seen.insert(offset) {
            continue;
        }
        window.seek(offset)?;
        let Found::Element(Header { id, size: Some(size), len }) = Header::peek(window, 0)? else {
            continue;
        };
        let next = offset + len as u64 + size;
        if id == id::CLUSTER || !id::is_expected(id) || next > end {
            continue;
        }
        places.insert(next);
        if !PARTS.contains(&id) {
            continue;
        }
        let Some(left) = room.checked_sub(size) else {
            warn!(
                "attachments or tags of {size} bytes are left out: the limit is {MAX_PARTS_LEN} in all"
            );
            continue;
        };
        room = left;
        let body = window.peek(len + size as usize)?.get(len..).unwrap_or_default();
        let part = Element { id, body, offset: offset + len as u64 };
        if id == id::SEEK_HEAD {
            let is_part = |seek: &Element| {
                PARTS.iter().any(|&id| seek.unsigned(id::SEEK_ID) == Some(id.into()))
            };
            let named = part
                .all(id::SEEK)
                .filter(is_part)
                .filter_map(|seek| seek.unsigned(id::SEEK_POSITION));
            places.extend(named.map(|place| start.saturating_add(place)));
        }
        take(part)?;
    }
    Ok(())
}
