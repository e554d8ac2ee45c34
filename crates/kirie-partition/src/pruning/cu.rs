//! Chooses the trials of one CU and its PUs.

use kirie_picture::Block;

use super::{Pruner, Strategy, Trials, share};
use crate::sad_tree::Verdict;
use crate::search::Split;
use crate::table::SMALLEST_CU;

/// The least `intra_margin` of a guarded block.
const GUARDED_MARGIN: f32 = 1.2;
/// Where 8x8 intra has lost, each 4x4 PU must stay below this share of the inter cost of all four.
const QUARTER_MARGIN: f32 = 0.35;

impl Pruner<'_> {
    /// Runs the trials of `cu`, and returns whether its quarters are worth a trial.
    ///
    /// A CU that a dictating SAD tree forbids gets no trial, and keeps its infinite cost.
    #[inline]
    pub fn try_cu<E: Trials>(&self, encoder: &mut E, cu: &mut E::Cu) -> bool {
        let Block { width, height, .. } = E::best(cu).block;
        match self.strategy {
            Strategy::Intra => {
                if width.max(height) <= E::LARGEST_TU {
                    self.try_intra(encoder, cu, None);
                }
                true
            }
            Strategy::Exhaustive => {
                encoder.try_merge(cu);
                self.try_unless_cheap(encoder, cu, |_| true);
                true
            }
            _ if width != height => {
                self.try_rectangle(encoder, cu);
                false
            }
            Strategy::Guided => self.try_guided(encoder, cu),
            Strategy::Dictated => self.try_dictated(encoder, cu),
        }
    }

    /// Whether the merged CU costs so little that searched motion cannot beat it.
    #[inline]
    fn is_cheap<E: Trials>(&self, cu: &E::Cu) -> bool {
        E::best(cu).cost <= self.pruning.search_above_bits * E::BIT
    }

    /// Runs the trials after the merge, with two PUs for the splits that `is_promising` picks.
    fn try_unless_cheap<E: Trials>(
        &self,
        encoder: &mut E,
        cu: &mut E::Cu,
        is_promising: impl Fn(Split) -> bool,
    ) {
        if !self.is_cheap::<E>(cu) {
            encoder.try_motion(cu, E::PART_MODES.whole);
            self.try_two_pus(encoder, cu, is_promising);
            self.try_intra_after_inter(encoder, cu);
        }
    }

    /// Runs the trials after the merge in a guarded block, where intra has its best chance.
    fn try_guarded<E: Trials>(&self, encoder: &mut E, cu: &mut E::Cu) {
        let is_smallest = E::best(cu).block.width == SMALLEST_CU;
        encoder.try_motion(cu, E::PART_MODES.whole);
        self.try_two_pus(encoder, cu, |_| is_smallest && self.pruning.halves_of_smallest);
        encoder.try_intra(
            cu,
            E::PART_MODES.whole,
            Some(self.pruning.intra_margin.max(GUARDED_MARGIN)),
        );
        if is_smallest {
            self.try_intra_parts(encoder, cu);
        }
    }

    /// Returns whether the SAD tree splits the CU in four.
    fn try_dictated<E: Trials>(&self, encoder: &mut E, cu: &mut E::Cu) -> bool {
        let block = E::best(cu).block;
        let Verdict { split, must_split, is_guarded, .. } = encoder.verdict(block);
        // The SAD tree cannot see merge candidates. They need no search, so one may
        // overrule a split.
        if !must_split {
            encoder.try_merge(cu);
        }
        if is_guarded && split == Split::Whole {
            self.try_guarded(encoder, cu);
        } else if split != Split::Quad {
            let is_below_tree = block.width == SMALLEST_CU && self.pruning.halves_of_smallest;
            self.try_unless_cheap(encoder, cu, |halves| halves == split || is_below_tree);
        }
        split == Split::Quad
    }

    /// Returns whether the quarters of the CU are worth a trial.
    fn try_guided<E: Trials>(&self, encoder: &mut E, cu: &mut E::Cu) -> bool {
        let (block, pruning) = (E::best(cu).block, self.pruning);
        encoder.try_merge(cu);
        if self.is_cheap::<E>(cu) {
            return false;
        }
        let (verdict, is_divisible) =
            (encoder.verdict(block), block.width > pruning.smallest_inter);
        if verdict.is_guarded {
            self.try_guarded(encoder, cu);
            return is_divisible;
        } else if verdict.must_split {
            // The quarters get their trial whatever the SAD tree expects, and the costs decide.
            self.try_unless_cheap(encoder, cu, |_| false);
            return true;
        }
        let is_worth_searching = !E::best(cu).is_skipped
            || (verdict.cost(verdict.split) as f32)
                < encoder.sad(cu) as f32 * pruning.search_after_skip;
        let quarters = share(&verdict, Split::Quad);
        if is_worth_searching {
            encoder.try_motion(cu, E::PART_MODES.whole);
            let near_quarters = quarters.min(1.0) * (pruning.halves_below + pruning.halves_slack);
            self.try_two_pus(encoder, cu, |halves| match block.width {
                SMALLEST_CU => pruning.halves_of_smallest,
                _ => {
                    is_divisible
                        && share(&verdict, halves) < pruning.halves_below.min(near_quarters)
                }
            });
            if !E::best(cu).is_skipped {
                self.try_intra_after_inter(encoder, cu);
            }
        }
        let best = E::best(cu);
        is_divisible
            && (best.is_intra
                || (best.has_residual && block.width > E::LARGEST_TU)
                || (is_worth_searching
                    && quarters < pruning.split_below[usize::from(best.has_residual)]))
    }

    /// Runs the trials of a CU that is no square.
    fn try_rectangle<E: Trials>(&self, encoder: &mut E, cu: &mut E::Cu) {
        encoder.try_merge(cu);
        if self.is_cheap::<E>(cu) {
            return;
        }
        let tree_cost = encoder.sad_tree_cu_cost(E::best(cu).block) as f32;
        let share = self.pruning.search_after_skip.min(self.pruning.rectangle_search_after_skip);
        if E::best(cu).is_skipped && tree_cost >= encoder.sad(cu) as f32 * share {
            return;
        }
        encoder.try_motion(cu, E::PART_MODES.whole);
        if !E::best(cu).is_skipped {
            self.try_intra_after_inter(encoder, cu);
        }
    }

    /// Tries two even PUs for the splits that `is_promising` picks, and then asymmetric ones.
    fn try_two_pus<E: Trials>(
        &self,
        encoder: &mut E,
        cu: &mut E::Cu,
        is_promising: impl Fn(Split) -> bool,
    ) {
        let (block, modes) = (E::best(cu).block, E::PART_MODES);
        if self.has_binary_tree && E::best(cu).longer_side() > SMALLEST_CU {
            return;
        }
        let families = [(Split::TopBottom, modes.top_bottom), (Split::LeftRight, modes.left_right)];
        for (split, [even, ..]) in families {
            if is_promising(split) {
                encoder.try_motion(cu, even);
            }
        }
        if !self.pruning.asymmetric || block.width == SMALLEST_CU {
            return;
        }
        // The SAD tree measures only PUs that are made of whole 8x8 blocks.
        let is_measured = self.strategy == Strategy::Guided && block.width > 2 * SMALLEST_CU;
        for (split, [even, asymmetric @ ..]) in families {
            for mode in asymmetric {
                let mut cost_of =
                    |mode| E::pus(mode, block).map(|pu| encoder.sad_tree_pu_cost(pu)).sum::<u32>();
                let is_likely = if is_measured {
                    let cost = cost_of(mode);
                    cost < cost_of(even)
                        && (cost as f32) < cost_of(modes.whole) as f32 * self.pruning.halves_below
                } else {
                    is_promising(split) && E::best(cu).part_mode == even
                };
                if is_likely {
                    encoder.try_motion(cu, mode);
                }
            }
        }
    }

    fn try_intra_after_inter<E: Trials>(&self, encoder: &mut E, cu: &mut E::Cu) {
        // The quarters of a CU that is larger than a transform unit are the better intra CUs, but
        // the dictated search does not go on to them.
        let best = E::best(cu);
        let is_final = best.longer_side() <= E::LARGEST_TU || self.strategy == Strategy::Dictated;
        if is_final && best.cost > self.pruning.intra_above_bits * E::BIT {
            self.try_intra(encoder, cu, Some(self.pruning.intra_margin));
        }
    }

    /// Tries one intra PU, and four in a CU of the smallest size if that wins or the SAD tree dictates.
    fn try_intra<E: Trials>(&self, encoder: &mut E, cu: &mut E::Cu, margin: Option<f32>) {
        encoder.try_intra(cu, E::PART_MODES.whole, margin);
        let best = E::best(cu);
        if best.longer_side() == SMALLEST_CU
            && (best.is_intra || self.strategy == Strategy::Dictated)
            && best.cost > self.pruning.split_above_bits * E::BIT
        {
            self.try_intra_parts(encoder, cu);
        }
    }

    /// Tries four intra PUs in a CU of the smallest size, and with binary splits also two.
    fn try_intra_parts<E: Trials>(&self, encoder: &mut E, cu: &mut E::Cu) {
        let (modes, whole) = (E::PART_MODES, E::best(cu));
        encoder.try_intra(cu, modes.quarters, (!whole.is_intra).then_some(QUARTER_MARGIN));
        let best = E::best(cu);
        if self.has_binary_tree
            && best.is_intra
            && best.cost > self.pruning.intra_halves_above_bits * E::BIT
        {
            encoder.try_intra(cu, modes.top_bottom[0], None);
            encoder.try_intra(cu, modes.left_right[0], None);
        }
    }
}
