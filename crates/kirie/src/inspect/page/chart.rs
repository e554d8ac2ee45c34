//! The sizes and QPs of all pictures, in a bounded number of bins.

use kirie_decoder::inspect::{CodingTool, CodingTools, PictureInfo, SliceKind};
use serde_json::{Value, json};

use crate::inspect::json::rounded;
use crate::inspect::tally::Shown;

/// When there would be more, neighbours are joined. It is even.
const MOST_BINS: usize = 1200;

pub fn has_blends(tools: CodingTools) -> bool {
    let blends = [CodingTool::Outlier, CodingTool::BlockWeights, CodingTool::ThreeRefs];
    blends.into_iter().any(|tool| tools.has(tool))
}

/// Pictures that follow each other.
#[derive(Clone, Copy)]
struct Bin {
    pictures: u64,
    bytes: u64,
    /// The length, the type and the number of the largest.
    largest: (usize, SliceKind, u64),
    qp_sum: f64,
    copies: u64,
    dropped: u64,
    damaged: u64,
    /// Those with a blend of the extended profile.
    weighted: u64,
}

impl Bin {
    fn join(self, other: Self) -> Self {
        Self {
            pictures: self.pictures + other.pictures,
            bytes: self.bytes + other.bytes,
            largest: if other.largest.0 > self.largest.0 { other.largest } else { self.largest },
            qp_sum: self.qp_sum + other.qp_sum,
            copies: self.copies + other.copies,
            dropped: self.dropped.saturating_add(other.dropped),
            damaged: self.damaged + other.damaged,
            weighted: self.weighted + other.weighted,
        }
    }
}

#[derive(Default)]
pub struct Chart {
    /// All but the last hold the same number of pictures.
    bins: Vec<Bin>,
    joinings: u32,
}

impl Chart {
    pub fn add(&mut self, info: &PictureInfo, shown: &Shown) {
        self.push(Bin {
            pictures: 1,
            bytes: info.bytes as u64,
            largest: (info.bytes, info.kind, shown.index),
            qp_sum: info.qp.into(),
            copies: info.is_copy.into(),
            dropped: shown.dropped_before,
            damaged: shown.is_damaged.into(),
            weighted: has_blends(info.tools_used).into(),
        });
    }

    fn push(&mut self, picture: Bin) {
        if let Some(last) = self.bins.last_mut().filter(|last| last.pictures < 1 << self.joinings) {
            *last = last.join(picture);
            return;
        }
        if self.bins.len() == MOST_BINS {
            self.bins = self.bins.as_chunks().0.iter().map(|&[a, b]| a.join(b)).collect();
            self.joinings += 1;
        }
        self.bins.push(picture);
    }

    pub fn describe(&self) -> Value {
        let describe = |bin: &Bin| {
            json!({
                "pictures": bin.pictures,
                "mean": bin.bytes / bin.pictures,
                "largest": bin.largest.0,
                "type": bin.largest.1.to_string(),
                "pick": bin.largest.2,
                "qp": rounded(bin.qp_sum / bin.pictures as f64, 1),
                "copies": bin.copies,
                "dropped": bin.dropped,
                "damaged": bin.damaged,
                "weighted": bin.weighted,
            })
        };
        self.bins.iter().map(describe).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_stream_fills_few_bins_of_equal_length() {
        let mut chart = Chart::default();
        for bytes in 0..10_001 {
            let (largest, [copies, dropped, damaged, weighted]) =
                ((bytes as usize, SliceKind::P, bytes), [0; 4]);
            chart.push(Bin {
                pictures: 1,
                bytes,
                largest,
                qp_sum: 30.0,
                copies,
                dropped,
                damaged,
                weighted,
            });
        }
        let expected = Vec::from_iter(0..10_001_u64);
        let expected = expected.chunks(16).map(|run| (run.len() as u64, run.iter().sum::<u64>()));
        assert!(chart.bins.iter().map(|bin| (bin.pictures, bin.bytes)).eq(expected));
        assert_eq!(chart.bins[1].largest, (31, SliceKind::P, 31));
    }
}
