//! The kinds of data that travel with single pictures.

use std::collections::VecDeque;

use kirie_picture::{Picture, SideData};

use crate::Monitor;
use crate::sei_names::{self, REGISTERED};

pub const AMBIENT_LIGHT: u32 = 148;
/// ATSC A/72, part 1, 6.4: how a message of closed captions starts.
const CAPTIONS: &[u8] = b"\xb5\0\x31GA94\x03";

/// What an edit or an option may have to leave out.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Cargo {
    DolbyVision,
    Hdr10Plus,
    Captions,
    /// How the views for two eyes are packed, or how the picture maps to a sphere.
    Layout,
}

impl Cargo {
    /// The kind of `data`, and its name.
    fn of(data: &SideData) -> Option<(Self, &'static str)> {
        let (SideData::Message(kind, payload) | SideData::Lasting(kind, payload)) = data else {
            return Some((Self::DolbyVision, "Dolby Vision"));
        };
        let name = sei_names::name(*kind, payload);
        match (*kind, name) {
            (REGISTERED, "HDR10+") => Some((Self::Hdr10Plus, name)),
            (REGISTERED, _) => payload.starts_with(CAPTIONS).then_some((Self::Captions, name)),
            (45, _) => Some((Self::Layout, name)),
            (150 | 151 | 154, _) => Some((Self::Layout, "the projection")),
            _ => None,
        }
    }
}

/// Takes some kinds of data off pictures.
#[derive(Default)]
pub struct Sieve {
    /// Each kind with the reason that a notice gives, unless the user has asked for it.
    kinds: Vec<(Cargo, Option<&'static str>)>,
    told: Vec<&'static str>,
}

impl Sieve {
    pub fn add(&mut self, kind: Cargo, reason: Option<&'static str>) {
        self.kinds.push((kind, reason));
    }

    pub fn holds_back(&self, kind: Cargo) -> bool {
        self.kinds.iter().any(|&(own, _)| own == kind)
    }

    pub fn sift(&mut self, picture: &mut Picture, monitor: &Monitor) {
        picture.side_data.retain(|data| {
            let Some((kind, name)) = Cargo::of(data) else { return true };
            let Some(&(_, reason)) = self.kinds.iter().find(|(own, _)| *own == kind) else {
                return true;
            };
            if let Some(reason) = reason.filter(|_| !self.told.contains(&name)) {
                self.told.push(name);
                monitor.mention_loss(format_args!("leaving out {name}: {reason}"));
            }
            false
        });
    }
}

/// Closed captions on their way from some pictures to others. They are a stream, of which no part
/// may be lost or repeated.
#[derive(Default)]
pub struct Captions(VecDeque<[u8; 3]>);

impl Captions {
    /// Takes `cc_data`, without its padding.
    pub fn add(&mut self, triplets: &[u8]) {
        const IS_VALID: u8 = 4;
        const MOST_WAITING: usize = 1 << 16;
        let is_padding = |&&[head, a, b]: &&[u8; 3]| {
            head & IS_VALID == 0 || (head & 2 == 0 && [a, b] == [0x80; 2])
        };
        self.0.extend(triplets.as_chunks().0.iter().filter(|triplet| !is_padding(triplet)));
        self.0.truncate(MOST_WAITING);
    }

    pub fn take_from(&mut self, picture: &mut Picture) {
        picture.side_data.retain(|data| {
            let SideData::Message(REGISTERED, payload) = data else { return true };
            let Some([count, _, rest @ ..]) = payload.strip_prefix(CAPTIONS) else { return true };
            self.add(&rest[..rest.len().min(3 * usize::from(count & 31))]);
            false
        });
    }

    /// Gives `picture` as much as one message holds.
    pub fn give_to(&mut self, picture: &mut Picture) {
        const PROCESS: u8 = 0x40;
        let count = self.0.len().min(31);
        if count > 0 {
            let triplets: Vec<_> = self.0.drain(..count).flatten().collect();
            let payload = [CAPTIONS, &[PROCESS | count as u8, 0xff], &triplets, &[0xff]].concat();
            picture.side_data.push(SideData::Message(REGISTERED, payload));
        }
    }
}
