//! The profiles that streams are generated for, and whose coverage is told (A.3).

use std::fmt;

use kirie_bitstream::ProfileTierLevel;
use kirie_picture::Chroma::{self, Monochrome, Yuv420, Yuv422, Yuv444};

use self::Pictures::{Any, Intra, One};

const MAIN: u8 = ProfileTierLevel::MAIN;
const MAIN_10: u8 = ProfileTierLevel::MAIN_10;
const STILL: u8 = ProfileTierLevel::MAIN_STILL_PICTURE;
const RANGE: u8 = ProfileTierLevel::RANGE_EXTENSIONS;
const HIGH_THROUGHPUT: u8 = 5;

/// Which pictures a profile has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pictures {
    Any,
    Intra,
    One,
}

/// A profile of version 1 or of the range extensions.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Profile {
    name: &'static str,
    pub(crate) idc: u8,
    pub(crate) max_chroma: Chroma,
    pub(crate) max_depth: u8,
    pub(crate) pictures: Pictures,
}

const fn row(
    name: &'static str,
    idc: u8,
    chroma: Chroma,
    depth: u8,
    pictures: Pictures,
) -> Profile {
    Profile { name, idc, max_chroma: chroma, max_depth: depth, pictures }
}

impl Profile {
    /// All of them.
    pub const ALL: &[Self] = &[
        row("main", MAIN, Yuv420, 8, Any),
        row("main10", MAIN_10, Yuv420, 10, Any),
        row("mainstillpicture", STILL, Yuv420, 8, One),
        row("main10-stillpicture", MAIN_10, Yuv420, 10, One),
        row("monochrome", RANGE, Monochrome, 8, Any),
        row("monochrome10", RANGE, Monochrome, 10, Any),
        row("monochrome12", RANGE, Monochrome, 12, Any),
        row("monochrome16", RANGE, Monochrome, 16, Any),
        row("main12", RANGE, Yuv420, 12, Any),
        row("main422-10", RANGE, Yuv422, 10, Any),
        row("main422-12", RANGE, Yuv422, 12, Any),
        row("main444-8", RANGE, Yuv444, 8, Any),
        row("main444-10", RANGE, Yuv444, 10, Any),
        row("main444-12", RANGE, Yuv444, 12, Any),
        row("main-intra", RANGE, Yuv420, 8, Intra),
        row("main10-intra", RANGE, Yuv420, 10, Intra),
        row("main12-intra", RANGE, Yuv420, 12, Intra),
        row("main422-10-intra", RANGE, Yuv422, 10, Intra),
        row("main422-12-intra", RANGE, Yuv422, 12, Intra),
        row("main444-intra", RANGE, Yuv444, 8, Intra),
        row("main444-10-intra", RANGE, Yuv444, 10, Intra),
        row("main444-12-intra", RANGE, Yuv444, 12, Intra),
        row("main444-16-intra", RANGE, Yuv444, 16, Intra),
        row("main444-stillpicture", RANGE, Yuv444, 8, One),
        row("main444-16-stillpicture", RANGE, Yuv444, 16, One),
        row("highthroughput444-16-intra", HIGH_THROUGHPUT, Yuv444, 16, Intra),
    ];

    /// The profile with this [`name`](Self::name).
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|profile| profile.name == name)
    }

    /// Its name, which is x265's where that has one: `main`, `main10`, `main444-12-intra`.
    pub fn name(self) -> &'static str {
        self.name
    }

    pub(crate) fn is_version_1(self) -> bool {
        self.idc < RANGE
    }

    pub(crate) fn is_high_throughput(self) -> bool {
        self.idc == HIGH_THROUGHPUT
    }

    /// Whether it has the tools for residuals that the range extensions add.
    pub(crate) fn has_range_tools(self) -> bool {
        self.max_chroma == Yuv444 || self.max_depth == 16
    }

    pub(crate) fn has_chroma_offset_lists(self) -> bool {
        matches!(self.max_chroma, Yuv422 | Yuv444)
    }

    /// Its chroma formats, the largest last.
    pub(crate) fn chroma_formats(self) -> &'static [Chroma] {
        match self.max_chroma {
            Monochrome => &[Monochrome],
            Yuv420 if self.is_version_1() => &[Yuv420],
            Yuv420 => &[Monochrome, Yuv420],
            Yuv422 => &[Monochrome, Yuv420, Yuv422],
            _ => &[Monochrome, Yuv420, Yuv422, Yuv444],
        }
    }

    /// The flags that name it, and the wider profiles of version 1 if it `claims_wider` ones.
    ///
    /// Only profiles without inter prediction can have the higher bit rates.
    pub(crate) fn indication(
        self,
        claims_wider: bool,
        has_lower_bit_rate: bool,
    ) -> ProfileTierLevel {
        let mut general = ProfileTierLevel::default();
        general.profile_idc = self.idc;
        let compatible: &[u8] = match self.idc {
            MAIN if claims_wider => &[MAIN, MAIN_10],
            STILL if claims_wider => &[MAIN, MAIN_10, STILL],
            _ => &[self.idc],
        };
        general.profile_compatibility =
            compatible.iter().map(|&idc| ProfileTierLevel::compatibility_bit(idc)).sum();
        let flags = &mut general.constraints;
        flags.one_picture_only = self.pictures == One && (self.idc != STILL || claims_wider);
        if !self.is_version_1() {
            [flags.max_12bit, flags.max_10bit, flags.max_8bit] =
                [12, 10, 8].map(|depth| self.max_depth <= depth);
            flags.max_422chroma = self.max_chroma != Yuv444;
            flags.max_420chroma = matches!(self.max_chroma, Monochrome | Yuv420);
            flags.max_monochrome = self.max_chroma == Monochrome;
            flags.intra = self.pictures != Any;
            flags.lower_bit_rate = self.pictures == Any || has_lower_bit_rate;
        }
        general
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name)
    }
}
