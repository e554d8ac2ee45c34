//! The list of what some profiles can have. It is written from the standard, and not from what kirie generates.

use std::ops::RangeInclusive;

use kirie_picture::Chroma;

use crate::profile::{Pictures, Profile};

pub(super) struct Entry {
    pub group: &'static str,
    pub name: &'static str,
    /// Empty if no values are expected.
    pub legal: Vec<RangeInclusive<i64>>,
}

/// Each method that takes `names` lists all of them. White space separates them.
pub(super) struct Table<'a> {
    profiles: &'a [Profile],
    group: &'static str,
    pub entries: Vec<Entry>,
}

impl<'a> Table<'a> {
    pub fn new(profiles: &'a [Profile]) -> Self {
        Self { profiles, group: "", entries: Vec::new() }
    }

    /// Whether any of the profiles passes `test`.
    pub fn has(&self, test: impl Fn(Profile) -> bool) -> bool {
        self.profiles.iter().copied().any(test)
    }

    pub fn has_inter(&self) -> bool {
        self.has(|profile| profile.pictures == Pictures::Any)
    }

    pub fn has_chroma(&self) -> bool {
        self.has(|profile| profile.max_chroma != Chroma::Monochrome)
    }

    pub fn has_444(&self) -> bool {
        self.has(|profile| profile.max_chroma == Chroma::Yuv444)
    }

    pub fn has_extensions(&self) -> bool {
        self.has(|profile| !profile.is_version_1())
    }

    /// The greatest bit depth of the profiles that pass `test`.
    pub fn depth_where(&self, test: impl Fn(Profile) -> bool) -> i64 {
        let passing = self.profiles.iter().filter(|&&profile| test(profile));
        passing.map(|profile| profile.max_depth.into()).max().unwrap_or(8)
    }

    pub fn depth(&self) -> i64 {
        self.depth_where(|_| true)
    }

    /// The greatest `QpBdOffsetY`.
    pub fn qp_offset(&self) -> i64 {
        6 * (self.depth() - 8)
    }

    /// The greatest `CoeffMax`.
    pub fn largest_level(&self) -> i64 {
        (1 << if self.depth() == 16 { 22 } else { 15 }) - 1
    }

    /// Names the group of what follows.
    pub fn group(&mut self, group: &'static str) {
        self.group = group;
    }

    /// Lists one name, which may have spaces.
    pub fn entry(&mut self, name: &'static str, legal: &[RangeInclusive<i64>]) {
        self.entries.push(Entry { group: self.group, name, legal: legal.into() });
    }

    pub fn within(&mut self, legal: RangeInclusive<i64>, names: &'static str) {
        names.split_whitespace().for_each(|name| self.entry(name, std::slice::from_ref(&legal)));
    }

    pub fn one_of(&mut self, legal: impl IntoIterator<Item = i64>, names: &'static str) {
        let legal: Vec<_> = legal.into_iter().map(|value| value..=value).collect();
        names.split_whitespace().for_each(|name| self.entry(name, &legal));
    }

    pub fn flags(&mut self, names: &'static str) {
        self.within(0..=1, names);
    }

    /// Flags that are zero unless they `may_be_set`.
    pub fn flags_if(&mut self, may_be_set: bool, names: &'static str) {
        self.within(0..=may_be_set.into(), names);
    }

    /// Elements that only have to occur.
    pub fn any(&mut self, names: &'static str) {
        self.one_of([], names);
    }
}
