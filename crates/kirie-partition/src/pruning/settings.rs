//! The thresholds of the pruning.

use crate::search::EarlyExit;

/// Every threshold by which the search trades trials for time.
///
/// A cost in bits includes the CU's error. Of two thresholds, the first is for a CU without a
/// residual and the second for one with a residual.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pruning {
    /// Motion is searched only if the merged CU costs more bits than this.
    pub search_above_bits: f32,
    /// A skipped CU gets a motion search if the SAD tree's cost is below this share of its SAD.
    pub search_after_skip: f32,
    /// The most that `search_after_skip` is for a CU that is no square, since there are many.
    pub rectangle_search_after_skip: f32,
    /// In an inter picture, intra is tried only if the CU costs more bits than this.
    pub intra_above_bits: f32,
    /// Intra is then coded on trial if its SATD cost is below this share of the inter one.
    pub intra_margin: f32,
    /// With binary splits, an 8x8 intra CU is tried in halves if it costs more bits than this.
    pub intra_halves_above_bits: f32,

    /// Two PUs are tried if the SAD tree's cost of them is below this share of the whole.
    pub halves_below: f32,
    /// Their cost must also be below `halves_below` plus this, as a share of the quarters' cost.
    pub halves_slack: f32,
    /// Whether 8x8 CUs, which the SAD tree does not divide, are tried with two PUs.
    pub halves_of_smallest: bool,
    /// Whether asymmetric PUs are tried.
    pub asymmetric: bool,

    /// The side of the smallest CU that is tried in an inter picture.
    pub smallest_inter: usize,
    /// A CU is split only if it costs more bits than this.
    pub split_above_bits: f32,
    /// Quarters are tried if the SAD tree's cost of them is below this share of the whole.
    pub split_below: [f32; 2],
    /// A binary split is tried if the SAD tree's cost of it is below this share of the whole.
    pub binary_below: [f32; 2],
    /// It is not tried where another split has made more CUs than this.
    pub binary_cus: usize,
    /// As [`EarlyExit::quarter_shares`].
    pub quarter_shares: [f32; 4],
    /// As [`EarlyExit::half_shares`].
    pub half_shares: [f32; 2],
}

impl Pruning {
    /// When splits are given up, in an encoder for which one bit costs `bit`.
    #[inline]
    pub fn early_exit(&self, bit: f32) -> EarlyExit {
        let Self { split_above_bits, quarter_shares, half_shares, .. } = *self;
        EarlyExit { cheap_cost: split_above_bits * bit, quarter_shares, half_shares }
    }
}
