//! `residual_coding()` (7.3.8.11).

use kirie_bitstream::internal::CabacDecoder;
use kirie_core::internal::{
    CodedGroups, Coefficient, CoefficientLayout, FLAGGED_LEVELS, LastCode, MAX_RICE, Rdpcm,
    ResidualCoding, ResidualContexts, SIGN_HIDING_DISTANCE, Scan, Transform,
    log2_coefficient_range, next_level_context, next_rice, remainder_span,
};
use kirie_picture::Size;
use kirie_prediction::IntraMode;

use super::ctu::CtuParser;
use super::logger::Logger;
use super::segment::EntropyState;
use crate::log::{Label, Name};

/// No prefix of a remainder in range is longer, and no Rice parameter larger.
const LONGEST_PREFIX: u32 = 32;
const LARGEST_RICE: u32 = 22;

/// What the fast path lacks: the tools of the range extensions that change how levels are read.
#[derive(Clone, Copy)]
struct RangeTools {
    /// Which of the Rice statistics carries over from group to group.
    statistic: Option<usize>,
    aligned: bool,
    limited_prefix: bool,
    log2_range: u32,
}

impl RangeTools {
    const NONE: Self =
        Self { statistic: None, aligned: false, limited_prefix: false, log2_range: 15 };
}

impl CtuParser<'_, '_> {
    /// Reads the levels of a block that is predicted in the intra `mode` or, without one, inter.
    #[cfg_attr(target_family = "wasm", inline(never))]
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub(super) fn residual<const NOTES: bool>(
        &mut self,
        size: Size,
        mode: Option<IntraMode>,
        coding: &mut ResidualCoding,
    ) {
        let (range, is_luma) = (&self.sps.range, coding.component.is_luma());
        let EntropyState { cabac, contexts, log, .. } = &mut *self.state;
        let contexts = &mut contexts.residual;
        let plane = usize::from(!is_luma);
        if self.pps.transform_skip_enabled
            && coding.transform == Transform::Full
            && size.width.max(size.height) <= 1 << self.pps.range.log2_max_transform_skip_size
            && log.bin::<NOTES>(
                Name::transform_skip_flag,
                cabac,
                &mut contexts.transform_skip[plane],
            )
        {
            coding.transform = Transform::Skipped;
        }
        let scan = mode.map_or(Scan::Diagonal, |m| {
            Scan::for_intra(m, size, coding.component, self.format.chroma)
        });
        let mut layout = CoefficientLayout::new(size, scan, is_luma);
        let is_untransformed = coding.transform != Transform::Full;
        if is_untransformed {
            coding.rdpcm = match mode {
                Some(IntraMode::HORIZONTAL) if range.implicit_rdpcm_enabled => {
                    Some(Rdpcm::Horizontal)
                }
                Some(IntraMode::VERTICAL) if range.implicit_rdpcm_enabled => Some(Rdpcm::Vertical),
                None if range.explicit_rdpcm_enabled
                    && log.bin::<NOTES>(
                        Name::explicit_rdpcm_flag,
                        cabac,
                        &mut contexts.rdpcm[plane],
                    ) =>
                {
                    let is_vertical = log.bin::<NOTES>(
                        Name::explicit_rdpcm_dir_flag,
                        cabac,
                        &mut contexts.rdpcm_direction[plane],
                    );
                    Some(if is_vertical { Rdpcm::Vertical } else { Rdpcm::Horizontal })
                }
                _ => None,
            };
            if range.transform_skip_context_enabled {
                layout = layout.flattened();
            }
        }
        let hides_signs = self.pps.sign_data_hiding_enabled
            && coding.transform != Transform::Bypassed
            && coding.rdpcm.is_none();
        let (levels, extended) = (&mut self.steps.levels, range.extended_precision_processing);
        let in_range = if range.persistent_rice_adaptation_enabled
            | range.cabac_bypass_alignment_enabled
            | extended
            | NOTES
        {
            let tools = RangeTools {
                statistic: range
                    .persistent_rice_adaptation_enabled
                    .then_some(2 * plane + usize::from(is_untransformed)),
                aligned: range.cabac_bypass_alignment_enabled,
                limited_prefix: extended,
                log2_range: log2_coefficient_range(extended, self.format.depth(coding.component))
                    .into(),
            };
            self.job.cpu.run(
                #[inline(always)]
                || {
                    read_levels::<NOTES>(
                        (cabac, log),
                        contexts,
                        (&layout, hides_signs),
                        tools,
                        levels,
                    )
                },
            )
        } else {
            self.job.cpu.run(
                #[inline(always)]
                || {
                    read_levels::<NOTES>(
                        (cabac, log),
                        contexts,
                        (&layout, hides_signs),
                        RangeTools::NONE,
                        levels,
                    )
                },
            )
        };
        if !in_range {
            self.fail("a coefficient is out of range");
        }
    }
}

/// Appends a block's levels to `out`. False if one is out of range.
#[inline(always)]
fn read_levels<const NOTES: bool>(
    (cabac, log): (&mut CabacDecoder<'_>, &mut Logger),
    contexts: &mut ResidualContexts,
    (layout, hides_signs): (&CoefficientLayout, bool),
    tools: RangeTools,
    out: &mut Vec<Coefficient>,
) -> bool {
    // A copy of the decoder stays in registers.
    let bins_before = cabac.take_bin_count();
    let mut reader = LevelReader::<NOTES> {
        cabac: *cabac,
        log,
        contexts,
        tools,
        after_large: false,
        in_range: true,
    };
    let (last_group, last_step) = reader.last_position(layout);
    let mut coded = CodedGroups::default();
    for group in (0..=last_group).rev() {
        let position = layout.groups.positions[group % 64];
        let pattern = coded.pattern(position);
        let is_flagged = group != last_group && group != 0;
        if is_flagged
            && !reader.log.bin::<NOTES>(
                Name::coded_sub_block_flag.at_both((position % 8, position / 8)),
                &mut reader.cabac,
                &mut reader.contexts.coded_group[layout.group_context(pattern)],
            )
        {
            continue;
        }
        coded.0 |= 1 << (position % 64);

        let mut steps = [last_step as u8; 16];
        let (mut count, end) = if group == last_group { (1, last_step) } else { (0, 16) };
        let significance = layout.significance(group, pattern);
        let label = |step| Name::sig_coeff_flag.at_both(layout.place(position, step));
        for step in (1..end).rev() {
            steps[count % 16] = step as u8;
            count += usize::from(reader.significant(significance[step % 16], || label(step)));
        }
        if end > 0 {
            steps[count % 16] = 0;
            count += usize::from(
                (is_flagged && count == 0) || reader.significant(significance[0], || label(0)),
            );
        }
        if count == 0 {
            continue;
        }

        let hides =
            hides_signs & (usize::from(steps[0] - steps[(count - 1) % 16]) >= SIGN_HIDING_DISTANCE);
        let (magnitudes, signs) = reader.group_levels(
            layout.level_set(group, reader.after_large),
            (&steps, count),
            hides,
        );
        for index in 0..count {
            let (x, y) = layout.place(position, steps[index % 16].into());
            let sign = ((signs << index) as i32) >> 31;
            let step = group as u16 * 16 + u16::from(steps[index % 16]);
            out.push(Coefficient {
                level: (magnitudes[index % 16] as i32 ^ sign) - sign,
                x,
                y,
                step,
            });
        }
    }
    let bins = reader.cabac.take_bin_count();
    *cabac = reader.cabac;
    cabac.add_to_bin_count(if NOTES { bins_before.wrapping_add(bins) } else { 0 });
    reader.in_range
}

struct LevelReader<'a, 'data, const NOTES: bool> {
    cabac: CabacDecoder<'data>,
    log: &'a mut Logger,
    contexts: &'a mut ResidualContexts,
    tools: RangeTools,
    after_large: bool,
    in_range: bool,
}

impl<const NOTES: bool> LevelReader<'_, '_, NOTES> {
    #[inline(always)]
    fn significant(&mut self, context: u8, label: impl Fn() -> Label) -> bool {
        let bin = self.cabac.bin(&mut self.contexts.significant[usize::from(context) % 64]);
        if NOTES {
            self.log.put::<NOTES>(label(), &self.cabac, bin.into());
        }
        bin
    }

    #[inline(always)]
    fn last_position(&mut self, layout: &CoefficientLayout) -> (usize, usize) {
        let [first, second] = layout.last_codes();
        let (first, second) = (self.last_prefix(0, first), self.last_prefix(1, second));
        let ((first, first_bits), (second, second_bits)) =
            (LastCode::span(first), LastCode::span(second));
        let suffixes = self.cabac.bypass_bits(first_bits + second_bits) as usize;
        if NOTES && self.log.is_on() {
            let parts = [
                (Name::last_sig_coeff_x_suffix, first_bits, suffixes >> second_bits),
                (Name::last_sig_coeff_y_suffix, second_bits, suffixes % (1 << second_bits)),
            ];
            for (name, bins, value) in parts.into_iter().filter(|&(_, bins, _)| bins > 0) {
                self.log.bypassed(name.into(), bins, value as u32);
            }
        }
        let sent =
            (first + (suffixes >> second_bits), second + (suffixes & ((1 << second_bits) - 1)));
        let (x, y) = layout.sent_order(sent);
        layout.steps(x, y)
    }

    #[inline(always)]
    fn last_prefix(&mut self, axis: usize, code: LastCode) -> usize {
        let mut prefix = 0;
        while prefix < code.longest_prefix
            && self.cabac.bin(&mut self.contexts.last_prefix[axis][code.context(prefix)])
        {
            prefix += 1;
        }
        let name = [Name::last_sig_coeff_x_prefix, Name::last_sig_coeff_y_prefix][axis];
        self.log.put::<NOTES>(name, &self.cabac, prefix as u32);
        prefix
    }

    /// The magnitudes of a group's `count` levels, and their signs from the top bit down.
    #[inline(always)]
    fn group_levels(
        &mut self,
        set: usize,
        (steps, count): (&[u8; 16], usize),
        hides_sign: bool,
    ) -> ([u32; 16], u32) {
        let label = |name: Name, index: usize| name.at(steps[index % 16].into());
        let mut magnitudes = [1; 16];
        let (mut context, mut above_one) = (1, 0_u32);
        for (index, magnitude) in magnitudes[..count.min(FLAGGED_LEVELS)].iter_mut().enumerate() {
            let bin = self.cabac.bin(&mut self.contexts.above_one[set % 8][context]);
            self.log.put::<NOTES>(
                label(Name::coeff_abs_level_greater1_flag, index),
                &self.cabac,
                bin.into(),
            );
            above_one |= u32::from(bin) << index;
            *magnitude = 1 + u32::from(bin);
            context = next_level_context(context, bin);
        }
        self.after_large = above_one != 0;

        let mut sum = count as u32 + above_one.count_ones();
        let mut remaining = above_one | (((1 << count) - 1) >> FLAGGED_LEVELS << FLAGGED_LEVELS);
        if above_one != 0 {
            let first = above_one.trailing_zeros();
            let above_two = u32::from(self.cabac.bin(&mut self.contexts.above_two[set % 8]));
            self.log.put::<NOTES>(
                label(Name::coeff_abs_level_greater2_flag, first as usize),
                &self.cabac,
                above_two,
            );
            magnitudes[first as usize % 16] = 2 + above_two;
            sum += above_two;
            remaining ^= (1 - above_two) << first;
        }
        if self.tools.aligned && remaining != 0 {
            self.in_range &= self.cabac.align();
        }
        let sent_signs = count as u32 - u32::from(hides_sign);
        let signs = self.cabac.bypass_bits(sent_signs).wrapping_shl(32 - sent_signs);
        if NOTES && self.log.is_on() {
            for index in 0..sent_signs as usize {
                self.log.bypassed(label(Name::coeff_sign_flag, index), 1, signs << index >> 31);
            }
        }

        let mut statistic = self.tools.statistic;
        let mut rice =
            statistic.map_or(0, |index| u32::from(self.contexts.rice_statistics[index] / 4));
        let highest_rice = if statistic.is_some() { LARGEST_RICE } else { MAX_RICE };
        while remaining != 0 {
            let place = remaining.trailing_zeros() as usize;
            let magnitude = &mut magnitudes[place % 16];
            remaining &= remaining - 1;
            let remainder = self.remainder(rice);
            if NOTES && !self.in_range {
                self.log.halt();
            }
            self.log.put::<NOTES>(
                label(Name::coeff_abs_level_remaining, place),
                &self.cabac,
                remainder,
            );
            if let Some(index) = statistic.take() {
                let statistic = &mut self.contexts.rice_statistics[index];
                if remainder >= 3 << rice {
                    *statistic += 1;
                } else if 2 * remainder < 1 << rice {
                    *statistic = statistic.saturating_sub(1);
                }
            }
            *magnitude += remainder;
            sum += remainder;
            rice = next_rice(rice, *magnitude, highest_rice);
        }
        (magnitudes, signs | (sum & u32::from(hides_sign)) << (32 - count))
    }

    /// `coeff_abs_level_remaining`. One that is out of range reads as zero.
    #[inline(always)]
    fn remainder(&mut self, rice: u32) -> u32 {
        let peeked = self.cabac.peek_bypass();
        let ones = (!(peeked << 16)).leading_zeros();
        let (least, suffix) = remainder_span(ones.min(9), rice);
        if ones + suffix < 16 && ones < 10 {
            return least
                + (self.cabac.take_bypass(peeked, ones + 1 + suffix) & ((1 << suffix) - 1));
        }
        // The count stays out of the call, so that it is dead code on the fast path.
        let remainder;
        let bins = self.cabac.take_bin_count();
        (self.cabac, remainder) = long_remainder(self.cabac, rice, self.tools);
        self.cabac.add_to_bin_count(bins);
        self.in_range &= remainder.is_some();
        remainder.unwrap_or(0)
    }
}

#[cold]
fn long_remainder(
    mut cabac: CabacDecoder<'_>,
    rice: u32,
    tools: RangeTools,
) -> (CabacDecoder<'_>, Option<u32>) {
    let longest =
        if tools.limited_prefix { LONGEST_PREFIX - tools.log2_range } else { LONGEST_PREFIX };
    let ones = (0..longest).take_while(|_| cabac.bypass()).count() as u32;
    if ones.saturating_sub(3) + rice > tools.log2_range {
        return (cabac, None);
    }
    let (least, suffix) = remainder_span(ones, rice);
    let remainder =
        least + cabac.long_bypass_bits(if ones == longest { tools.log2_range } else { suffix });
    (cabac, (remainder <= 1 << tools.log2_range).then_some(remainder))
}
