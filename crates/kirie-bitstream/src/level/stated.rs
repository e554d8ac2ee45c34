//! The level that a stream states, and how to change it afterwards.

use std::fmt;

use super::{Level, Tier};
use crate::extended::Prefix;
use crate::extended::{EXTENDED_LAYER, Tools};
use crate::nal::escaped_len;
use crate::sets::Sps;
use crate::{NalHeader, NalType, nal_units, unescape};

/// In the first byte of `profile_tier_level()`.
const TIER_FLAG: u8 = 0x20;
/// The bytes from that one to `general_level_idc`.
const LEVEL_DISTANCE: usize = 11;
/// The bytes before `profile_tier_level()` in a VPS, and in an SPS.
const VPS_START: usize = 4;
const SPS_START: usize = 1;

/// A level with its tier: what a decoder must be able to do (A.4).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StreamLevel {
    /// `general_level_idc`: thirty times the level's number.
    pub idc: u8,
    /// The tier.
    pub tier: Tier,
}

impl StreamLevel {
    /// Level 8.5, which sets no limits.
    pub const UNLIMITED: Self = Self::new(Level::UNLIMITED_IDC, Tier::High);

    /// The level of `general_level_idc` in `tier`.
    pub const fn new(idc: u8, tier: Tier) -> Self {
        Self { idc, tier }
    }

    #[doc(hidden)]
    pub fn of(sps: &Sps) -> Self {
        Self::new(sps.profile_tier_level.level_idc, sps.profile_tier_level.tier)
    }

    /// Puts this level into each VPS and SPS of the base layer in `stream`, which is in Annex B form.
    ///
    /// No length changes, so a file can be mended in place.
    pub fn write_into(self, stream: &mut [u8]) {
        let start = stream.as_ptr().addr();
        let place = |unit: &[u8]| (unit.as_ptr().addr() - start, unit.len());
        let units: Vec<_> = nal_units(stream).map(place).collect();
        for (at, len) in units {
            self.write_into_unit(&mut stream[at..at + len]);
        }
    }

    /// The same for one NAL unit without its start code. Tells whether it is one that states a level.
    pub fn write_into_unit(self, unit: &mut [u8]) -> bool {
        // Emulation prevention stays as it is only while both bytes are above 3.
        let places = places(unit).filter(|_| self.idc > 3);
        let Some([tier, level]) = places else { return false };
        unit[tier] = unit[tier] & !TIER_FLAG | if self.tier == Tier::High { TIER_FLAG } else { 0 };
        unit[level] = self.idc;
        true
    }
}

/// Where `unit` has its tier and its level, if it does.
fn places(unit: &[u8]) -> Option<[usize; 2]> {
    let header = NalHeader::parse(unit).ok()?;
    if ![NalType::VPS, NalType::SPS].contains(&header.kind) {
        return None;
    }
    let mut rbsp = Vec::new();
    unescape(&unit[NalHeader::LEN..], &mut rbsp);
    let start = match (header.kind, header.layer_id) {
        (NalType::VPS, 0) => VPS_START,
        (NalType::SPS, 0) => SPS_START,
        (NalType::SPS, EXTENDED_LAYER) => {
            let (Prefix { tools, .. }, rest) = Prefix::parse(&rbsp).ok()?;
            (tools != Tools::NONE).then_some(rbsp.len() - rest.len() + SPS_START)?
        }
        _ => return None,
    };
    let level = start + LEVEL_DISTANCE;
    // The byte with the tier follows one that is not zero, and has a profile that is not.
    let is_sound = *rbsp.get(level)? > 3 && rbsp[start - 1] != 0 && rbsp[start] & 0x1f != 0;
    let place = |at: usize| {
        // A byte that is not zero ends the prefix, so that no escape follows it.
        NalHeader::LEN + escaped_len(&rbsp[..=at]) - 1
    };
    let places = is_sound.then(|| [start, level].map(place))?;
    (unit.get(places[1]) == Some(&rbsp[level])).then_some(places)
}

/// Such as "level 4.1" or "level 5, High tier".
impl fmt::Display for StreamLevel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "level {}", (f32::from(self.idc) / 3.0).round() / 10.0)?;
        let names_tier = self.tier == Tier::High && self.idc != Level::UNLIMITED_IDC;
        f.write_str(if names_tier { ", High tier" } else { "" })
    }
}
