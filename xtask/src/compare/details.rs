//! What only two runs of kirie are compared by: decoding time, and the use of extended tools.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use serde_json::Value;

use crate::process;
use crate::programs::Kirie;

const DECODES: usize = 3;
/// The title of a column, the count in the report, and the count that it is a share of.
const SHARES: [[&str; 3]; 5] = [
    ["Rectangles", "rectangles", "blocks"],
    ["Fine angles", "fine_angles", "intra"],
    ["Block weights", "block_weights", "bi_predicted"],
    ["Outliers", "outliers", "bi_predicted"],
    ["Three references", "three_references", "bi_predicted"],
];

/// Sums over one encode or more.
#[derive(Clone, Default)]
pub struct Details {
    pub decode_seconds: f64,
    /// By their names under `"tools"` in the report. A standard stream has none.
    counts: BTreeMap<String, f64>,
}

impl Details {
    /// Those of a `stream` and its `report`.
    pub fn measure(kirie: &Kirie, stream: &Path, report: &Path) -> Result<Self> {
        let mut decode_seconds = f64::INFINITY;
        for _ in 0..DECODES {
            let finished = process::run(kirie.decode(stream).args(["--threads", "1"]))?;
            decode_seconds = decode_seconds.min(finished.cpu_seconds);
        }
        Ok(Self { decode_seconds, ..Self::of_report(&fs::read_to_string(report)?)? })
    }

    fn of_report(text: &str) -> Result<Self> {
        let report: Value = serde_json::from_str(text)?;
        let mut details = Self::default();
        for picture in report["pictures"].as_array().context("the report has no pictures")? {
            for (name, count) in picture["tools"].as_object().into_iter().flatten() {
                details
                    .count(name, count.as_f64().with_context(|| format!("{name} is no number"))?);
            }
        }
        Ok(details)
    }

    fn count(&mut self, name: &str, count: f64) {
        *self.counts.entry(name.to_owned()).or_default() += count;
    }

    pub fn sum(all: &[Self]) -> Self {
        let mut sum = Self::default();
        for details in all {
            sum.decode_seconds += details.decode_seconds;
            details.counts.iter().for_each(|(name, &count)| sum.count(name, count));
        }
        sum
    }

    /// The titles of [`Self::usage`].
    pub fn titles() -> impl Iterator<Item = &'static str> {
        SHARES.into_iter().map(|[title, ..]| title).chain(["Mode bits", "Intra blocks"])
    }

    /// The cells of a table's row, for an extended stream.
    pub fn usage(&self) -> Option<Vec<String>> {
        let count = |name: &str| self.counts.get(name).copied().unwrap_or(0.0);
        let shares = SHARES.map(|[_, part, whole]| match count(whole) {
            0.0 => "-".to_owned(),
            whole => format!("{:.1}%", 100.0 * count(part) / whole),
        });
        let sums = ["mode_bits", "intra"].map(|name| format!("{:.0}", count(name)));
        (!self.counts.is_empty()).then(|| [shares.as_slice(), &sums].concat())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_are_of_the_sums_over_all_pictures() {
        let report = r#"{"pictures": [
            {"tools": {"blocks": 10, "rectangles": 1, "intra": 10, "fine_angles": 3, "mode_bits": 40.2}},
            {"tools": {"blocks": 30, "rectangles": 9, "intra": 2, "fine_angles": 0, "mode_bits": 9.9}}]}"#;
        let usage = Details::of_report(report).unwrap().usage().unwrap();
        assert_eq!(usage, ["25.0%", "25.0%", "-", "-", "-", "50", "12"]);
        assert_eq!(Details::of_report(r#"{"pictures": [{"qp": 1}]}"#).unwrap().usage(), None);
    }
}
