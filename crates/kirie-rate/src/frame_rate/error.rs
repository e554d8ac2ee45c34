use std::ops::RangeInclusive;

use super::csv::MOST_CSV_BYTES;

/// Why a table, a trace or a setting was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A mistake in a table or a trace.
    #[error("line {line}: {problem}")]
    Line {
        /// The line of the CSV, or the row of a list, from 1.
        line: usize,
        /// What is wrong there.
        problem: String,
    },
    /// A table or a trace without a row.
    #[error("there is no row of numbers; each row is {columns}")]
    Empty {
        /// What a row should hold.
        columns: String,
    },
    /// CSV of more than 16 MiB.
    #[error("it is larger than the limit of {} MiB for CSV", MOST_CSV_BYTES >> 20)]
    TooLarge,
    /// A value outside its range.
    #[error("{name} is {value}, and must be from {} to {}", range.start(), range.end())]
    Range {
        /// The name of the value.
        name: &'static str,
        /// What was given.
        value: f64,
        /// What is allowed.
        range: RangeInclusive<f64>,
    },
}

/// A kind of value with its range.
pub(super) struct Quantity(pub &'static str, pub RangeInclusive<f64>);

pub(super) const FPS: Quantity = Quantity("the frame rate", 0.001..=1e6);
pub(super) const KBPS: Quantity = Quantity("the rate in kbit/s", 1.0..=4e6);

impl Quantity {
    pub fn check(self, value: f64) -> Result<f64, Error> {
        let Self(name, range) = self;
        if range.contains(&value) { Ok(value) } else { Err(Error::Range { name, value, range }) }
    }

    pub fn check_on(self, line: usize, value: f64) -> Result<f64, Error> {
        self.check(value).map_err(|error| Error::Line { line, problem: error.to_string() })
    }
}
