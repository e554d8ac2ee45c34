use super::Error;
use super::csv::{self, Column, Row};
use super::error::{KBPS, Quantity};

/// A year. Anything later is a date, not a time in the video.
const SECONDS: Quantity = Quantity("the time in seconds", 0.0..=31_536_000.0);
/// A picture's time is a product of rounded numbers, and may fall this short of the row it is on.
const ROUNDING_SECONDS: f64 = 1e-6;

const COLUMNS: [Column; 2] = [
    Column {
        name: "seconds",
        words: &["seconds", "second", "secs", "sec", "s", "time", "t"],
        other_units: &["ms", "msec", "milliseconds", "minutes", "frame", "frames"],
    },
    Column::KBPS,
];

/// The rate that a link allows, over time. Each row holds until the next.
#[derive(Debug, Clone, PartialEq)]
pub struct BandwidthTrace {
    /// Never empty, and in order of time.
    steps: Vec<(f64, f64)>,
}

impl BandwidthTrace {
    /// A trace of `(seconds, kbps)` rows, in order of time.
    pub fn new(rows: impl IntoIterator<Item = (f64, f64)>) -> Result<Self, Error> {
        Self::from_rows(&csv::numbered(rows, &COLUMNS)?)
    }

    /// Reads `seconds,kbps` rows from text or bytes, as a spreadsheet or a person saves them.
    pub fn from_csv(csv: impl AsRef<[u8]>) -> Result<Self, Error> {
        Self::from_rows(&csv::read(csv.as_ref(), &COLUMNS)?)
    }

    /// The allowed kbit/s at a time. The first row also holds before its time.
    pub fn at(&self, seconds: f64) -> f64 {
        let begun = self.steps.partition_point(|&(start, _)| start <= seconds + ROUNDING_SECONDS);
        self.steps[begun.saturating_sub(1)].1
    }

    /// The `(seconds, kbps)` rows.
    #[doc(hidden)]
    pub fn rows(&self) -> impl Iterator<Item = (f64, f64)> {
        self.steps.iter().copied()
    }

    fn from_rows(rows: &[Row]) -> Result<Self, Error> {
        let mut steps: Vec<(f64, f64)> = Vec::with_capacity(rows.len());
        for &Row { line, values: [seconds, kbps] } in rows {
            let step = (SECONDS.check_on(line, seconds)?, KBPS.check_on(line, kbps)?);
            match steps.last() {
                Some(&last) if last == step => {}
                Some(&(before, _)) if seconds <= before => {
                    let problem = format!("times must rise, but {seconds} s follows {before} s");
                    return Err(Error::Line { line, problem });
                }
                _ => steps.push(step),
            }
        }
        Ok(Self { steps })
    }
}
