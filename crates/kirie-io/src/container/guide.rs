//! Following the packets of a video that another program decodes.

use kirie_picture::{Rational, Timestamp};
use memchr::memmem;

use super::carried::Wanted;
use super::contents::{self, Supply};
use super::time::Time;
use super::transport::{Pictures, SECOND, distance};
use crate::{Error, Input, Kind};

/// More pictures than any stream lets overtake another.
const WINDOW: usize = 64;

struct Entry {
    /// Its stamp in a transport stream.
    stamp: Option<i64>,
    time: Time,
    captions: Vec<u8>,
}

enum Packets {
    Stamped(Box<Pictures>),
    Timed(Supply),
}

/// Gives decoded pictures of any codec the times that [`Contents`](crate::Contents) keeps step
/// with, and their closed captions.
pub struct Guide {
    packets: Packets,
    ahead: Vec<Entry>,
    /// The stamp and the time of the latest picture that was recognised.
    reference: Option<(i64, Time)>,
}

impl Guide {
    /// For the track with the number `video` in a container that can seek.
    pub fn open(input: Input, video: u64) -> Result<Self, Error> {
        let packets = match input.kind() {
            Kind::TransportStream => {
                Packets::Stamped(Box::new(Pictures::open(input, Some(video))?))
            }
            _ => Packets::Timed(contents::open(input, Some(video), Wanted::Video)?.packets),
        };
        Ok(Self { packets, ahead: Vec::new(), reference: None })
    }

    /// Takes the time that the file states for the next picture in display order. Gives its time
    /// with all jumps of the clock closed, and the `cc_data` of the pictures up to it.
    pub fn place(&mut self, stated: Timestamp) -> Result<(Timestamp, Vec<u8>), Error> {
        let stamp = Time::from(stated).ticks(SECOND as u32);
        let (time, mut due) = loop {
            while self.ahead.len() < WINDOW
                && let Some(entry) = self.next()?
            {
                self.ahead.push(entry);
            }
            let mut marks = self.ahead.iter().filter_map(|one| Some((one.stamp?, one.time)));
            let first = marks.clone().next();
            self.reference =
                marks.find(|&(own, _)| distance(own, stamp) == 0).or(self.reference).or(first);
            let after = |(own, time)| time + Time::new(distance(own, stamp), SECOND as u32);
            let time = self.reference.map_or(stated.into(), after);
            let due: Vec<_> =
                self.ahead.extract_if(.., |one| one.time <= time + Time::millis(1)).collect();
            // A whole window of pictures is due only if they were never decoded.
            if due.len() < WINDOW {
                break (time, due);
            }
        };
        due.sort_by_key(|entry| entry.time);
        let stamped = Timestamp::new(time.ticks(SECOND as u32), Rational::new(1, SECOND as u32));
        let captions = due.into_iter().flat_map(|entry| entry.captions).collect();
        Ok((if self.reference.is_some() { stamped } else { stated }, captions))
    }

    fn next(&mut self) -> Result<Option<Entry>, Error> {
        let (stamp, packet) = match &mut self.packets {
            Packets::Stamped(pictures) => pictures.next()?.unzip(),
            Packets::Timed(supply) => (None, supply.packets().next()?),
        };
        Ok(packet.map(|packet| {
            let captions = packet.frames.iter().flat_map(|frame| captions(frame)).collect();
            Entry { stamp, time: packet.time, captions }
        }))
    }
}

/// ATSC A/53, part 4, 6.2.3: as an SEI message, or as the user data of MPEG-2. Each of its triplets
/// starts with set bits, so none holds a byte of emulation prevention.
fn captions(picture: &[u8]) -> impl Iterator<Item = u8> {
    const MARK: &[u8] = b"GA94\x03";
    const MOST_MESSAGES: usize = 4;
    let triplets = |at: usize| {
        let is_framed =
            [&b"\xb5\0\x31"[..], b"\0\x01\xb2"].iter().any(|start| picture[..at].ends_with(start));
        let (&[count, _], rest) = picture[at + MARK.len()..].split_first_chunk()?;
        rest.get(..3 * usize::from(count & 31)).filter(|_| is_framed)
    };
    memmem::find_iter(picture, MARK).filter_map(triplets).take(MOST_MESSAGES).flatten().copied()
}
