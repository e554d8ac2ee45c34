//! Finding the packets, and what their headers say (2.4.3.2).

use std::io;

use crate::container::window::Window;
use crate::kind::{PACKET_LENS, SYNC};
use crate::{Error, Input};

const LEN: usize = 188;
const HEADER_LEN: usize = 4;
/// What M2TS puts before each packet.
const TIME_CODE_LEN: usize = 4;
/// This many headers in a row are no chance.
const PACKETS_TO_LOCK: usize = 6;

#[derive(Clone)]
pub struct Packet {
    /// Where it starts in the input.
    pub offset: u64,
    bytes: [u8; LEN],
}

impl Packet {
    pub fn pid(&self) -> u16 {
        pid([self.bytes[1], self.bytes[2]])
    }

    /// Whether a receiver has marked it as beyond repair.
    pub fn is_damaged(&self) -> bool {
        self.bytes[1] & 0x80 != 0
    }

    /// Whether a PES packet or a section starts in it.
    pub fn is_start(&self) -> bool {
        self.bytes[1] & 0x40 != 0
    }

    pub fn is_scrambled(&self) -> bool {
        self.bytes[3] & 0xc0 != 0
    }

    /// Whether it announces a jump of the counter, or of the clock.
    pub fn is_discontinuity(&self) -> bool {
        self.has_adaptation() && self.bytes[4] > 0 && self.bytes[5] & 0x80 != 0
    }

    /// Whether it announces that decoding can start with the next PES packet.
    pub fn is_random_access(&self) -> bool {
        self.has_adaptation() && self.bytes[4] > 0 && self.bytes[5] & 0x40 != 0
    }

    pub fn payload(&self) -> Option<&[u8]> {
        let adaptation = if self.has_adaptation() { 1 + usize::from(self.bytes[4]) } else { 0 };
        self.bytes.get(HEADER_LEN + adaptation..).filter(|_| self.bytes[3] & 0x10 != 0)
    }

    fn has_adaptation(&self) -> bool {
        self.bytes[3] & 0x20 != 0
    }

    /// Whether padding fills it up, as at the end of a PES packet.
    pub fn is_padded(&self) -> bool {
        // The flags and a program clock reference, which are no padding.
        const CLOCK_LEN: u8 = 7;
        let has_clock = self.bytes[4] == CLOCK_LEN && self.bytes[5] & 0x10 != 0;
        self.has_adaptation() && !has_clock
    }

    pub fn counter(&self) -> u8 {
        self.bytes[3] & 15
    }
}

/// The 13 bits that name a stream.
pub fn pid(bytes: [u8; 2]) -> u16 {
    u16::from_be_bytes(bytes) & 0x1fff
}

/// How a packet follows the one before it in its stream.
#[derive(PartialEq)]
pub enum Step {
    Next,
    /// It has no payload, or one that has come already.
    Idle,
    Gap,
}

/// Follows the continuity counter of one PID (2.4.3.3).
#[derive(Clone, Default)]
pub struct Continuity {
    last: Option<Packet>,
}

impl Continuity {
    pub fn step(&mut self, packet: &Packet) -> Step {
        if packet.payload().is_none() {
            self.last.take_if(|_| packet.is_discontinuity());
            return Step::Idle;
        }
        let Some(last) = self.last.replace(packet.clone()) else { return Step::Next };
        match packet.counter().wrapping_sub(last.counter()) & 15 {
            1 => Step::Next,
            0 if packet.payload() == last.payload() => Step::Idle,
            _ if packet.is_discontinuity() => Step::Next,
            _ => Step::Gap,
        }
    }
}

/// What comes next in the input.
pub enum Event {
    Packet(Packet),
    /// Bytes that are no packets start at this offset.
    Garbage(u64),
    /// The input ends at this offset, inside a packet.
    Cut(u64),
    End,
}

pub struct Packets {
    window: Window,
    /// The distance from the last packet, at which the window stands, to the next.
    stride: Option<usize>,
}

/// Where [`Packets`] stands.
#[derive(Clone, Copy)]
pub struct Place {
    offset: u64,
    stride: Option<usize>,
}

impl Packets {
    pub fn new(input: Input) -> Self {
        Self { window: Window::new(input), stride: None }
    }

    pub fn position(&self) -> u64 {
        self.window.position() + self.window.held().len().min(LEN) as u64
    }

    /// There is none in a pipe.
    pub fn place(&self) -> Option<Place> {
        self.window.size().map(|_| Place { offset: self.window.position(), stride: self.stride })
    }

    /// The place `len` bytes before the end. There is none in a pipe.
    pub fn tail(&self, len: u64) -> Option<Place> {
        self.window.size().map(|size| Place { offset: size.saturating_sub(len), stride: None })
    }

    pub fn resume(&mut self, place: Place) -> io::Result<()> {
        self.stride = place.stride;
        self.window.seek(place.offset)
    }

    pub fn read(&mut self) -> Result<Event, Error> {
        if let Some(stride) = self.stride {
            let offset = self.window.position() + stride as u64;
            match self.window.peek(stride + LEN)?.get(stride..).unwrap_or_default() {
                [] => return Ok(Event::End),
                next @ [SYNC, ..] if next.len() < LEN => {
                    return Ok(Event::Cut(offset + next.len() as u64));
                }
                [SYNC, ..] => self.window.advance(stride),
                _ => {
                    // If bytes are missing, the next packet starts inside the last.
                    self.window.advance(1);
                    self.stride = None;
                    return Ok(Event::Garbage(offset));
                }
            }
        } else {
            self.stride = self.lock()?;
        }
        let offset = self.window.position();
        let packet = self.window.held().first_chunk().map(|&bytes| Packet { offset, bytes });
        Ok(packet.map_or(Event::End, Event::Packet))
    }

    /// Moves to the next row of packets, and gives their distance.
    fn lock(&mut self) -> io::Result<Option<usize>> {
        while let bytes @ [first, ..] = self.window.peek(LEN)?
            && bytes.len() == LEN
        {
            for stride in if *first == SYNC { &PACKET_LENS[..] } else { &[] } {
                if self.is_row(0, *stride)? {
                    // The first byte of a time code changes slowly, and can pass for a sync byte.
                    if *stride == LEN + TIME_CODE_LEN && self.is_row(TIME_CODE_LEN, *stride)? {
                        self.window.advance(TIME_CODE_LEN);
                    }
                    return Ok(Some(*stride));
                }
            }
            self.window.advance(1);
        }
        Ok(None)
    }

    /// Whether packets follow each other from `ahead` bytes on, for long enough or to the end.
    fn is_row(&mut self, ahead: usize, stride: usize) -> io::Result<bool> {
        for index in 0..PACKETS_TO_LOCK {
            let start = ahead + index * stride;
            match self.window.peek(start + HEADER_LEN)?.get(start..) {
                Some([SYNC, _, _, control]) if control & 0x30 != 0 => {}
                Some([_, _, _, _]) => return Ok(false),
                _ => return Ok(index > 1 || self.window.held().len() == ahead + LEN),
            }
        }
        Ok(true)
    }
}
