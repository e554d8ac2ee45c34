//! The presets, and the settings that each stands for.

use kirie_partition::Guard;
use kirie_partition::internal::Pruning;

use super::times::Times;
use crate::Tools;

/// The trade of encoding time for bits, from fastest to smallest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
#[allow(missing_docs, reason = "the names are x265's, and their order says it all")]
pub enum Preset {
    Ultrafast,
    Superfast,
    Veryfast,
    Faster,
    Fast,
    #[default]
    Medium,
    Slow,
    Slower,
    Veryslow,
    Placebo,
}

/// What a preset stands for.
#[derive(Debug, Clone)]
pub(crate) struct Settings {
    /// The most pictures from one anchor of the B pyramid to the next.
    pub mini_gop_len: usize,
    /// Whether mini-GOPs are halved where pictures change quickly.
    pub adapts_mini_gops: bool,
    /// Whether screen content is searched for exact copies at any distance.
    pub finds_copies: bool,
    /// Whether references are weighted in fades.
    pub weights_fades: bool,
    /// Pictures after a mini-GOP that its importance is gathered from.
    pub lookahead: usize,
    /// The look-ahead scans around a block whose cost is above this share of its texture.
    pub flow_scan_share: f32,
    /// Pictures on each side of an anchor that the temporal filter draws on.
    pub filter_radius: usize,
    /// Whether it tries the quarter-sample steps around its vectors.
    pub refines_filter_motion: bool,
    /// Whether lambda follows the importance of each 16x16 block.
    pub weighs_blocks: bool,
    /// Entries in each reference list.
    pub references: usize,
    /// The same in a picture that is no reference, and at zero latency.
    pub leaf_references: usize,
    pub low_delay_references: usize,
    /// A B picture gets SAO if so many depths of the pyramid hang below it, or if it is busy.
    pub sao_height: u8,
    /// When the SAD tree's guard is on, and the mean error, in quantiser steps, of a guarded block.
    pub guard: Guard,
    pub guarded_error: f32,
    /// Whether the contexts are brought up to date after each quarter of a CTU, in inter and in intra
    /// pictures.
    pub adapts_contexts: [bool; 2],
    pub merge_candidates: usize,
    /// Merge candidates that are tried with a residual.
    pub merge_trials: usize,
    /// They must come within this factor of the best.
    pub merge_margin: f32,
    /// Refinement rounds of the SAD tree's candidates.
    pub tree_rounds: usize,
    /// The tree knows only the CTU's predictor, so it counts this share of a vector's bits.
    pub tree_rate_share: f32,
    /// What the tree counts for a block besides its vector.
    pub block_bits: f32,
    /// Rings of further vectors that each block tries around the tree's.
    pub scan_rings: u32,
    /// Quarter-sample steps from the best start.
    pub subsample_rounds: usize,
    /// Whether a round of half-sample steps comes before them.
    pub half_sample_round: bool,
    /// Whether a diagonal step is tried where no straight one gains.
    pub diagonal_steps: bool,
    /// A further picture of a list is searched if the SAD tree's cost is within this factor of the best.
    pub reference_margin: f32,
    /// The pictures whose vectors are refined, and paired with each other.
    pub refined_references: usize,
    /// Whether the best vector is also paired with the other list's predictors.
    pub predictor_pairs: bool,
    /// A pair is refined only within this factor of the best single vector.
    pub pair_margin: f32,
    /// Turns of refining one vector of a pair against the other.
    pub pair_rounds: usize,
    /// A searched prediction is coded on trial if its SATD cost is below this share of the best.
    pub trial_margin: f32,
    /// So is the best with the other number of predictions, if it is below this share.
    pub runner_up_margin: f32,
    /// Intra modes that are coded on trial.
    pub intra_trials: usize,
    /// They must come within this factor of the least SATD cost.
    pub intra_trial_margin: f32,
    /// The distance between the angular modes of the first pass.
    pub angle_step: usize,
    pub chroma_modes: bool,
    /// The most splits of the transform tree, for inter and for intra CUs.
    pub transform_depth: [u8; 2],
    /// Whether transform skip is tried in all pictures, and whether in those of a screen.
    pub transform_skip: bool,
    pub screen_transform_skip: bool,
    pub sign_hiding: bool,
    pub times: Times,
    /// Binary splits in a row, for inter and for intra pictures.
    pub binary_depth: [u8; 2],
    /// Which trials a CU gets, and when a split is given up.
    pub pruning: Pruning,
}

impl Settings {
    /// Where the SAD tree alone decides the CUs, each is coded once, so it can be coded better.
    pub(crate) fn deepen_cus(&mut self) {
        self.transform_depth = self.transform_depth.map(|depth| (depth + 1).min(3));
        self.tree_rounds += 3;
        self.scan_rings += 3;
        self.subsample_rounds += 1;
        self.merge_trials += 2;
        self.pruning.intra_margin += 0.6;
        self.block_bits /= 2.0;
        self.pruning.halves_of_smallest = true;
    }

    /// Whether each picture is coded before the next is seen.
    pub(crate) fn has_zero_latency(&self) -> bool {
        self.mini_gop_len == 1 && self.lookahead == 0
    }
}

impl Preset {
    /// All presets, fastest first.
    pub const ALL: [Self; 10] = [
        Self::Ultrafast,
        Self::Superfast,
        Self::Veryfast,
        Self::Faster,
        Self::Fast,
        Self::Medium,
        Self::Slow,
        Self::Slower,
        Self::Veryslow,
        Self::Placebo,
    ];

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        [
            "ultrafast",
            "superfast",
            "veryfast",
            "faster",
            "fast",
            "medium",
            "slow",
            "slower",
            "veryslow",
            "placebo",
        ][self as usize]
    }

    /// The tools of the extended profile that pay at this preset.
    pub fn tools(self) -> Tools {
        match self {
            _ if self < Self::Faster => Tools::SHAPE_CODE,
            _ if self < Self::Slower => Tools::SHAPE_CODE | Tools::OUTLIER,
            _ => Tools::SHAPE_CODE | Tools::BLOCK_WEIGHTS | Tools::OUTLIER | Tools::THREE_REFS,
        }
    }

    /// Each row holds one setting for all presets, fastest first.
    #[rustfmt::skip]
    pub(crate) fn settings(self) -> Settings {
        let at = self as usize;
        Settings {
            mini_gop_len:          [16, 16, 16, 16, 32, 32, 32, 32, 32, 32][at],
            adapts_mini_gops:      self >= Self::Superfast,
            finds_copies:          self >= Self::Faster,
            weights_fades:         self >= Self::Superfast,
            lookahead:             [16, 16, 16, 32, 32, 32, 48, 48, 64, 64][at],
            flow_scan_share:       [4.0, 4.0, 2.0, 0.5, 0.5, 0.25, 0.25, 0.25, 0.1, 0.0][at],
            filter_radius:         [0, 3, 4, 4, 6, 8, 8, 10, 10, 12][at],
            refines_filter_motion: self >= Self::Medium,
            weighs_blocks:         self >= Self::Faster,
            references:            [1, 1, 1, 1, 1, 2, 2, 2, 2, 3][at],
            leaf_references:       [1, 1, 1, 1, 1, 1, 1, 2, 2, 3][at],
            low_delay_references:  [1, 1, 2, 2, 2, 2, 3, 3, 4, 4][at],
            sao_height:            [3, 3, 3, 3, 2, 2, 2, 2, 2, 2][at],
            guard:                 if self < Self::Medium { Guard::Intra } else { Guard::Off },
            guarded_error:         [0.62, 0.62, 0.7, 0.7, 0.7, 0.7, 0.7, 0.7, 0.7, 0.7][at],
            adapts_contexts:       [self >= Self::Slow, self >= Self::Fast],
            merge_candidates:      [2, 3, 3, 3, 4, 4, 5, 5, 5, 5][at],
            merge_trials:          [1, 1, 1, 1, 1, 2, 2, 3, 5, 5][at],
            merge_margin:          [1.3, 1.3, 1.3, 1.3, 1.3, 1.3, 1.3, 1.5, 2.0, 9.0][at],
            tree_rounds:           [1, 1, 1, 2, 2, 2, 3, 4, 6, 8][at],
            tree_rate_share:       [0.45, 0.45, 0.45, 0.5, 0.5, 0.5, 0.35, 0.35, 0.35, 0.35][at],
            block_bits:            4.0,
            scan_rings:            [0, 0, 0, 0, 0, 0, 0, 0, 3, 6][at],
            subsample_rounds:      [0, 1, 1, 1, 1, 1, 2, 3, 4, 8][at],
            half_sample_round:     self >= Self::Slower,
            diagonal_steps:        self >= Self::Slower,
            reference_margin:      [1.05, 1.05, 1.05, 1.05, 1.05, 1.1, 1.1, 1.2, 1.5, 9.0][at],
            refined_references:    [2, 2, 2, 2, 2, 2, 2, 3, 4, 6][at],
            predictor_pairs:       self >= Self::Slower,
            pair_margin:           [1.1, 1.1, 1.1, 1.1, 1.1, 1.1, 1.1, 1.15, 1.3, 9.0][at],
            pair_rounds:           [0, 0, 0, 0, 0, 1, 1, 2, 3, 4][at],
            trial_margin:          [1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.05, 1.1, 1.25, 1.5][at],
            runner_up_margin:      [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.05, 1.1, 1.2, 1.5][at],
            intra_trials:          [1, 1, 1, 2, 2, 3, 4, 5, 8, 12][at],
            intra_trial_margin:    [1.25, 1.25, 1.25, 1.25, 1.25, 1.25, 1.25, 1.3, 1.5, 2.0][at],
            angle_step:            [8, 8, 4, 4, 4, 4, 4, 2, 1, 1][at],
            chroma_modes:          self >= Self::Faster,
            transform_depth:       [[0, 0], [0, 0], [0, 0], [0, 0], [0, 0], [1, 0], [1, 1], [2, 1], [2, 2], [2, 2]][at],
            transform_skip:        self >= Self::Veryslow,
            screen_transform_skip: self >= Self::Faster,
            sign_hiding:           self >= Self::Veryfast,
            times:                 Times::new(at),
            binary_depth:          [[1, 1], [1, 1], [1, 1], [1, 2], [2, 2], [2, 2], [2, 3], [3, 3], [3, 3], [3, 3]][at],
            pruning: Pruning {
                search_above_bits:           [28.0, 28.0, 25.0, 22.0, 20.0, 16.0, 12.0, 10.0, 10.0, 10.0][at],
                search_after_skip:           [0.85, 0.9, 1.0, 1.1, 1.2, 1.5, 2.5, 9.0, 99.0, 999.0][at],
                rectangle_search_after_skip: [1.1, 1.1, 1.1, 1.1, 1.1, 1.1, 1.1, 1.5, 1.5, 9.0][at],
                intra_above_bits:            12.0,
                intra_margin:                [1.0, 1.0, 1.1, 1.2, 1.3, 1.4, 1.5, 1.7, 2.0, 3.0][at],
                intra_halves_above_bits:     [300.0, 250.0, 200.0, 150.0, 100.0, 70.0, 50.0, 40.0, 30.0, 0.0][at],
                halves_below:                [0.0, 0.0, 0.0, 0.9, 0.95, 1.0, 1.1, 1.2, 9.0, 99.0][at],
                halves_slack:                0.1,
                halves_of_smallest:          self >= Self::Slower,
                asymmetric:                  self >= Self::Slow,
                smallest_inter:              [16, 8, 8, 8, 8, 8, 8, 8, 8, 8][at],
                split_above_bits:            [120.0, 105.0, 90.0, 70.0, 55.0, 38.0, 30.0, 20.0, 14.0, 8.0][at],
                split_below:                 [[0.85, 1.0], [0.9, 1.0], [0.95, 1.05], [1.0, 1.1], [1.0, 1.15], [1.05, 1.25], [1.3, 2.0], [1.6, 3.0], [9.0, 9.0], [99.0, 99.0]][at],
                binary_below:                [[0.9, 0.95], [0.9, 1.0], [0.95, 1.0], [1.0, 1.05], [1.0, 1.1], [1.02, 1.12], [1.05, 1.2], [1.1, 1.3], [1.3, 2.0], [9.0, 9.0]][at],
                binary_cus:                  [4, 4, 7, 7, 10, 10, 10, 20, 32, 64][at],
                quarter_shares:              [[0.55, 0.8, 0.97, 1.0], [0.7, 0.9, 1.0, 1.0], [0.85, 1.0, 1.0, 1.0], [1.0; 4]][[0, 0, 0, 0, 0, 1, 1, 1, 2, 3][at]],
                half_shares:                 [0.9, 1.0],
            },
        }
    }
}
