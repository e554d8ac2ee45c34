//! `residual_coding()` (7.3.8.11).

use kirie_bitstream::SpsRangeExtension;
use kirie_core::internal::{
    CodedGroups, CoefficientLayout, FLAGGED_LEVELS, LastCode, MAX_RICE, ResidualContexts,
    SIGN_HIDING_DISTANCE, Scan, log2_coefficient_range, next_level_context, next_rice,
    remainder_prefix, remainder_span,
};
use kirie_picture::{Component, Size};
use kirie_prediction::IntraMode;

use super::bins::Bins;
use super::ctu::{CodingUnit, CtuWriter};
use super::levels::{self, Bounds};

impl CtuWriter<'_> {
    /// `mode` counts only in an intra CU.
    pub(super) fn residual(
        &mut self,
        cu: &CodingUnit,
        component: Component,
        log2_size: u8,
        mode: IntraMode,
    ) {
        let step = self.step(component, cu.is_lossless);
        let budget = self.level_budget(component, cu.is_lossless);
        let (range, size, depth) =
            (&self.sps.range, Size::square(1 << log2_size), self.format.depth(component));
        let (bins, contexts, random) =
            (&mut self.bins, &mut self.state.contexts.residual, &mut *self.random);
        let plane = usize::from(!component.is_luma());
        let may_skip = self.pps.transform_skip_enabled
            && log2_size <= self.pps.range.log2_max_transform_skip_size;
        let is_untransformed = cu.is_lossless
            || (may_skip
                && bins.flag(
                    &mut contexts.transform_skip[plane],
                    random.chance(self.style.transform_skip),
                ));
        let mut has_rdpcm = false;
        if is_untransformed && cu.is_intra {
            has_rdpcm = range.implicit_rdpcm_enabled
                && matches!(mode, IntraMode::HORIZONTAL | IntraMode::VERTICAL);
        } else if is_untransformed
            && range.explicit_rdpcm_enabled
            && bins.flag(&mut contexts.rdpcm[plane], random.coin())
        {
            has_rdpcm = true;
            bins.flag(&mut contexts.rdpcm_direction[plane], random.coin());
        }

        let log2_range = log2_coefficient_range(range.extended_precision_processing, depth).into();
        // A transform spreads a coefficient over the whole block.
        let gain = if is_untransformed { 1 } else { size.width as u64 / 2 };
        let amplitude = u64::from(self.style.amplitude) << (depth - 8);
        let usual = (16 * amplitude * gain / step).max(2) as u32;
        let bounds = Bounds { usual, largest: (1 << log2_range) - 1, budget };
        let mut levels = levels::choose(size.area(), &bounds, &self.style, random);

        let scan = match cu.is_intra {
            true => Scan::for_intra(mode, size, component, self.format.chroma),
            false => Scan::Diagonal,
        };
        let layout = CoefficientLayout::new(size, scan, component.is_luma());
        let is_flat = is_untransformed && range.transform_skip_context_enabled;
        let mut writer = LevelWriter {
            bins,
            contexts,
            range,
            layout: if is_flat { layout.flattened() } else { layout },
            hides_signs: self.pps.sign_data_hiding_enabled && !cu.is_lossless && !has_rdpcm,
            statistic: 2 * plane + usize::from(is_untransformed),
            log2_range,
            follows_large: false,
        };
        writer.block(&mut levels);
    }
}

struct LevelWriter<'a> {
    bins: &'a mut Bins,
    contexts: &'a mut ResidualContexts,
    range: &'a SpsRangeExtension,
    layout: CoefficientLayout,
    hides_signs: bool,
    /// `sbType`.
    statistic: usize,
    log2_range: u32,
    /// Whether the latest group with levels has flagged one as above one.
    follows_large: bool,
}

impl LevelWriter<'_> {
    fn block(&mut self, levels: &mut [i32]) {
        let last = levels.len() - 1;
        self.last_position(last);
        let mut coded = CodedGroups::default();
        for (group, levels) in levels.chunks_mut(16).enumerate().rev() {
            let position = self.layout.groups.positions[group];
            let pattern = coded.pattern(position);
            let (is_last, has_levels) =
                (group == last / 16, levels.iter().any(|&level| level != 0));
            let is_flagged = !is_last && group > 0;
            let context = &mut self.contexts.coded_group[self.layout.group_context(pattern)];
            if is_flagged && !self.bins.flag(context, has_levels) {
                continue;
            }
            coded.0 |= 1 << position;
            let implies_first = is_flagged && levels[1..].iter().all(|&level| level == 0);
            let contexts = self.layout.significance(group, pattern);
            for step in (usize::from(implies_first)..levels.len() - usize::from(is_last)).rev() {
                let context = &mut self.contexts.significant[usize::from(contexts[step])];
                self.bins.flag(context, levels[step] != 0);
            }
            if has_levels {
                self.group(group, levels);
            }
        }
    }

    fn last_position(&mut self, last: usize) {
        let (x, y) = self.layout.place(self.layout.groups.positions[last / 16], last % 16);
        let sent = <[u8; 2]>::from(self.layout.sent_order((x, y))).map(usize::from);
        for (axis, code) in self.layout.last_codes().into_iter().enumerate() {
            let prefix = (LastCode::prefix(sent[axis]), code.longest_prefix);
            self.bins.unary(prefix, &mut self.contexts.last_prefix[axis], |bin| code.context(bin));
        }
        for coordinate in sent {
            let (least, bits) = LastCode::span(LastCode::prefix(coordinate));
            self.bins.bypass((coordinate - least) as u32, bits);
        }
    }

    /// All of a group that follows its flags of significance.
    fn group(&mut self, group: usize, levels: &mut [i32]) {
        let steps: Vec<_> = (0..levels.len()).rev().filter(|&step| levels[step] != 0).collect();
        let first = steps[steps.len() - 1];
        let hides_sign = self.hides_signs && steps[0] - first >= SIGN_HIDING_DISTANCE;
        if hides_sign {
            // The parity will choose this sign, and `CoeffMin` has no positive twin.
            levels[first] = levels[first].max(1 - (1 << self.log2_range));
        }
        let magnitudes: Vec<_> = steps.iter().map(|&step| levels[step].unsigned_abs()).collect();

        let set = self.layout.level_set(group, self.follows_large);
        let flagged = &magnitudes[..magnitudes.len().min(FLAGGED_LEVELS)];
        let mut context = 1;
        for &magnitude in flagged {
            self.bins.flag(&mut self.contexts.above_one[set][context], magnitude > 1);
            context = next_level_context(context, magnitude > 1);
        }
        let first_large = flagged.iter().position(|&magnitude| magnitude > 1);
        self.follows_large = first_large.is_some();
        if let Some(index) = first_large {
            self.bins.flag(&mut self.contexts.above_two[set], magnitudes[index] > 2);
        }

        let base =
            |index| 1 + u32::from(index < FLAGGED_LEVELS) + u32::from(Some(index) == first_large);
        let escapes: Vec<_> = (magnitudes.iter().enumerate())
            .filter_map(|(index, &magnitude)| {
                Some((magnitude, magnitude.checked_sub(base(index))?))
            })
            .collect();
        if self.range.cabac_bypass_alignment_enabled && !escapes.is_empty() {
            self.bins.align();
        }
        for &step in &steps[..steps.len() - usize::from(hides_sign)] {
            self.bins.bypass((levels[step] < 0).into(), 1);
        }
        self.remainders(&escapes);
    }

    /// 9.3.3.11: `coeff_abs_level_remaining` for each pair of a magnitude and its remainder.
    fn remainders(&mut self, escapes: &[(u32, u32)]) {
        let (mut rice, mut highest_rice) = (0, MAX_RICE);
        if let [(_, first), ..] = *escapes
            && self.range.persistent_rice_adaptation_enabled
        {
            let statistic = &mut self.contexts.rice_statistics[self.statistic];
            (rice, highest_rice) = (u32::from(*statistic / 4), u32::MAX);
            if first >= 3 << rice {
                *statistic += 1;
            } else if 2 * first < 1 << rice {
                *statistic = statistic.saturating_sub(1);
            }
        }
        let longest =
            if self.range.extended_precision_processing { 32 - self.log2_range } else { 32 };
        for &(magnitude, remainder) in escapes {
            let ones = remainder_prefix(remainder, rice).min(longest);
            let (least, suffix) = remainder_span(ones, rice);
            self.bins.bypass(u32::MAX, ones);
            if ones == longest {
                self.bins.bypass(remainder - least, self.log2_range);
            } else {
                // The first of these bins is the zero that ends the prefix.
                self.bins.bypass(remainder - least, 1 + suffix);
            }
            rice = next_rice(rice, magnitude, highest_rice);
        }
    }
}
