//! Which syntax elements and values a set of streams has, and which of a profile it lacks.

mod blocks;
mod headers;
mod sets;
mod slice_data;
mod table;
mod tally;

use std::ops::RangeInclusive;

use crate::profile::Profile;
use crate::trace::{Event, TraceConfig, trace};
use blocks::Blocks;
use table::Table;
use tally::{Tallies, Tally};

/// The group of what the streams have, though the profile does not ask for it.
const OTHERS: &str = "Others";

/// Counts the syntax elements of any number of streams, and what follows from them for each block.
///
/// ```
/// use kirie_conformance::{Coverage, GenerateConfig, generate};
///
/// let mut coverage = Coverage::new();
/// coverage.add(&generate(1, &GenerateConfig::default())?);
/// for row in coverage.rows(None).iter().filter(|row| row.is_expected && row.count == 0) {
///     println!("no {} in the {}", row.name, row.group);
/// }
/// # Ok::<(), kirie_conformance::GenerateError>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Coverage {
    tallies: Tallies,
    blocks: Blocks,
}

/// One syntax element, or one variable of the decoding process.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct CoverageRow {
    /// The part of the syntax that it belongs to.
    pub group: &'static str,
    /// Its name in H.265. All entries of an array count together.
    pub name: &'static str,
    /// Whether streams of the profile can have it, and a decoder has to read it.
    pub is_expected: bool,
    /// How often the streams have it.
    pub count: u64,
    /// From its least value to its greatest, if it occurs.
    pub seen: Option<RangeInclusive<i64>>,
    /// The classes of its legal values that occur, in rising order.
    ///
    /// Of up to 65 values, each is a class. A wider range has one for each end, and one for each sign and number of
    /// binary digits. There are none where the range depends on the picture's size, or where values only describe.
    pub covered: Vec<RangeInclusive<i64>>,
    /// The classes that do not occur.
    pub missing: Vec<RangeInclusive<i64>>,
}

impl Coverage {
    /// Nothing is covered yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a whole Annex B stream. A damaged unit counts up to its fault.
    pub fn add(&mut self, stream: &[u8]) {
        let config = TraceConfig { blocks: true, ..TraceConfig::default() };
        trace(stream, &config, |event| self.observe(&event));
    }

    /// Adds one step of a [`Tracer`](crate::Tracer), which needs [`TraceConfig::blocks`] to tell slice data.
    pub fn observe(&mut self, event: &Event) {
        match event {
            Event::Element(element) => self.tallies.add(element.name, element.value),
            _ => self.blocks.observe(event, &mut self.tallies),
        }
    }

    /// A row for all that `profile` has, in the order of the standard, and then for all else that occurs.
    ///
    /// Without a profile, all of version 1 and of the range extensions is expected.
    pub fn rows(&self, profile: Option<Profile>) -> Vec<CoverageRow> {
        let mut table = Table::new(profile.as_ref().map_or(Profile::ALL, std::slice::from_ref));
        sets::list(&mut table);
        headers::list(&mut table);
        slice_data::list(&mut table);
        blocks::list(&mut table);
        let expected = table
            .entries
            .iter()
            .map(|entry| row(entry.group, entry.name, &entry.legal, self.tallies.get(entry.name)));
        let is_listed = |name| table.entries.iter().any(|entry| entry.name == name);
        let others = self.tallies.iter().filter(|&(name, _)| !is_listed(name));
        expected.chain(others.map(|(name, tally)| row(OTHERS, name, &[], Some(tally)))).collect()
    }
}

fn row(
    group: &'static str,
    name: &'static str,
    legal: &[RangeInclusive<i64>],
    tally: Option<&Tally>,
) -> CoverageRow {
    let classes = legal.iter().flat_map(tally::classes);
    let (covered, missing) = classes.partition(|class| tally.is_some_and(|tally| tally.has(class)));
    CoverageRow {
        group,
        name,
        is_expected: group != OTHERS,
        count: tally.map_or(0, |tally| tally.count),
        seen: tally.map(Tally::seen),
        covered,
        missing,
    }
}
