//! Chooses intra modes: a shortlist by SATD, then trials by rate and distortion.

use std::iter::once;

use kirie_bitstream::Tools;
use kirie_bitstream::internal::BIT;
use kirie_core::internal::{Cell, PartMode, shares_chroma};
use kirie_picture::{Block, Chroma, Component, Sample};
use kirie_prediction::extended::{Mode67, ModeCode, SixProbable, Word};
use kirie_prediction::{Codeword, IntraMode, MostProbable};

use super::candidate::{Candidate, CuTrials};
use super::decided::DecidedRow;
use super::effort::Effort;
use super::inputs::Inputs;
use super::residual::{ResidualScratch, ResidualSearch};
use super::samples::CtuBuffer;
use crate::decision::{CodingUnit, DERIVED_CHROMA, IntraPu, ModeCodeword, Prediction};
use crate::sequence::LARGEST_TRANSFORM;

/// The angles are searched only if the likeliest modes come within this factor of the limit.
const FIRST_PASS_MARGIN: f32 = 1.2;

/// The bits of a mode count so much more in the shortlist than those of a vector in its search.
const MODE_RATE_SCALE: f32 = 1.3;

/// The most modes that are coded on trial in a block that another order of splits has reached before.
const KNOWN_TRIALS: usize = 2;
/// The same in a rectangle, of which there are many more than squares.
const RECTANGLE_TRIALS: usize = 4;

/// How the modes of one block are sent.
pub(super) enum LumaModeCode {
    Of35(MostProbable),
    Of67(SixProbable, ModeCode),
}

impl LumaModeCode {
    #[inline]
    pub(super) fn codeword(&self, mode: IntraMode) -> ModeCodeword {
        match self {
            Self::Of35(probable) => ModeCodeword::Of35(probable.encode(mode)),
            Self::Of67(_, code) => ModeCodeword::Of67(code.encode(mode.into())),
        }
    }

    /// The angle within `reach` of mode `number` that has a short code, if there is one.
    #[inline]
    fn favoured_near(&self, number: u8, reach: u8) -> u8 {
        let Self::Of67(_, code) = self else { return number };
        let near = [number, number.saturating_sub(reach), number + reach].into_iter();
        let mut angles = near.filter_map(Mode67::new).filter(|&mode| mode > Mode67::DC);
        let short = angles.find(|&mode| !matches!(code.encode(mode), Word::Rest(_)));
        short.filter(|_| number > 1).map_or(number, Mode67::number)
    }

    #[inline]
    pub(super) fn probable(&self) -> impl Iterator<Item = IntraMode> + use<> {
        let (modes, count) = match self {
            Self::Of35(three) => (std::array::from_fn(|i| three.modes()[i % 3]), 3),
            Self::Of67(six, _) => (six.modes().map(Mode67::for_prediction), 6),
        };
        modes.into_iter().take(count)
    }
}

/// The SATD cost of each mode that was tried. Modes are numbered as 67; HEVC has the even angles.
struct Ranking {
    code: LumaModeCode,
    /// Each key holds the cost above the mode's number, so the least key is the cheapest mode.
    keys: [u32; Mode67::COUNT],
}

const MODE_BITS: u32 = 7;

impl Ranking {
    /// The index of a mode's key. HEVC's 35 modes are packed, so that fewer keys are searched.
    #[inline]
    fn place(&self, number: u8) -> usize {
        let is_dense = matches!(self.code, LumaModeCode::Of35(_)) && number > 1;
        usize::from(if is_dense { number / 2 + 1 } else { number })
    }

    fn best(&self, from: usize) -> (u32, u8) {
        let least = |keys: &[u32]| keys.iter().copied().min().unwrap_or(0);
        let key = match self.code {
            LumaModeCode::Of35(_) => least(&self.keys[from..35]),
            LumaModeCode::Of67(..) => least(&self.keys[from..]),
        };
        (key >> MODE_BITS, (key % (1 << MODE_BITS)) as u8)
    }

    /// Takes out the cheapest mode.
    fn pop(&mut self) -> Option<(u32, IntraMode)> {
        let (cost, number) = self.best(0);
        let mode = Mode67::new(number)?;
        self.keys[self.place(number)] = u32::MAX;
        // The angles next to it would give nearly the same trial, so only probable ones stay.
        if let (LumaModeCode::Of67(..), 2..) = (&self.code, number) {
            for near in [number - 1, number + 1].into_iter().filter_map(Mode67::new) {
                if near > Mode67::DC && !self.code.codeword(near.for_prediction()).is_probable() {
                    self.keys[self.place(near.number())] = u32::MAX;
                }
            }
        }
        Some((cost, mode.for_prediction()))
    }
}

/// The intra trials of a CU.
pub(super) struct IntraSearch<'s, S: Sample> {
    pub inputs: &'s Inputs<'s, S>,
    /// Only the samples and the cells of the CU change.
    pub decided: &'s mut DecidedRow<S>,
    pub effort: &'s mut Effort,
    /// For the predictions that are ranked by SATD.
    pub buffer: &'s mut CtuBuffer<S>,
    pub residual: &'s mut ResidualScratch<S>,
}

impl<S: Sample> IntraSearch<'_, S> {
    #[inline]
    fn residual(&mut self) -> ResidualSearch<'_, S> {
        ResidualSearch::new(self.inputs, self.decided, self.residual, self.effort)
    }

    #[inline(always)]
    pub(super) fn mode_code(&self, block: Block) -> LumaModeCode {
        let sps = &self.inputs.sequence.sps;
        if !sps.tools.has(Tools::INTRA_67) {
            return LumaModeCode::Of35(self.decided.map.most_probable(block));
        }
        let probable = self.decided.map.six_probable(block);
        LumaModeCode::Of67(probable, self.decided.map.mode_code(block, &probable, sps))
    }

    #[inline(always)]
    fn mode_cost(&mut self, codeword: ModeCodeword) -> u32 {
        let flag = *self.decided.contexts.probable_mode(Tools::NONE);
        match codeword {
            ModeCodeword::Of35(Codeword::Probable(place)) => {
                flag.cost(true) + BIT * (1 + u32::from(place > 0))
            }
            ModeCodeword::Of35(_) => flag.cost(false) + 5 * BIT,
            ModeCodeword::Of67(_) => {
                self.decided.syntax_cost(self.inputs, |writer| writer.luma_modes(once(codeword)))
            }
        }
    }

    /// The SATD of the loaded block of a plane in `mode`.
    #[inline]
    fn intra_satd(&mut self, component: Component, luma: Block, mode: IntraMode) -> u32 {
        let block = self.inputs.format.chroma.block(component, luma);
        self.effort.predict(block.size());
        self.residual.intra.predict(self.buffer.rows_mut(block), mode);
        self.inputs.satd(self.buffer, component, luma)
    }

    #[inline(always)]
    fn rank(&mut self, ranking: &mut Ranking, block: Block, number: u8) {
        let Some(mode) = Mode67::new(number).map(Mode67::for_prediction) else { return };
        let place = ranking.place(number);
        if ranking.keys[place] == u32::MAX {
            let rate = MODE_RATE_SCALE
                * self.inputs.prices(block).sad_per_bit
                * self.mode_cost(ranking.code.codeword(mode)) as f32
                / BIT as f32;
            let cost = self.intra_satd(Component::Luma, block, mode) + rate as u32;
            ranking.keys[place] = cost.min(u32::MAX >> MODE_BITS) << MODE_BITS | u32::from(number);
        }
    }

    /// Ranks the modes of `block` from coarse to fine. False if none comes below `limit`.
    fn shortlist(
        &mut self,
        ranking: &mut Ranking,
        block: Block,
        known: Option<IntraMode>,
        limit: f32,
    ) -> bool {
        self.residual.load_intra(self.inputs, self.decided, Component::Luma, block);
        if let Some(known) = known {
            for mode in once(known).chain(ranking.code.probable()) {
                self.rank(ranking, block, Mode67::from(mode).number());
            }
            return true;
        }
        let likely = [IntraMode::PLANAR, IntraMode::HORIZONTAL, IntraMode::VERTICAL];
        for mode in likely.into_iter().chain(ranking.code.probable()) {
            self.rank(ranking, block, Mode67::from(mode).number());
        }
        if ranking.best(0).0 as f32 > limit * FIRST_PASS_MARGIN {
            return false;
        }
        let mut step = 2 * self.inputs.sequence.settings.angle_step as u8;
        let finest = if let LumaModeCode::Of67(..) = ranking.code { 1 } else { 2 };
        (2..Mode67::COUNT as u8)
            .step_by(step.into())
            .chain([1])
            .for_each(|number| self.rank(ranking, block, ranking.code.favoured_near(number, 1)));
        while step > finest {
            step /= 2;
            let (_, centre) = ranking.best(2);
            [centre.saturating_sub(step), centre + step].into_iter().for_each(|number| {
                self.rank(ranking, block, ranking.code.favoured_near(number, u8::from(step > 2)))
            });
        }
        ranking.best(0).0 as f32 <= limit
    }

    /// Chooses the mode of one PU, appends its luma TUs and returns their cost.
    fn code_pu(
        &mut self,
        candidate: &mut Candidate<S>,
        index: usize,
        ranking: &mut Ranking,
        trial_count: usize,
    ) -> f32 {
        let block = candidate.cu.part_mode.block(candidate.cu.block, index);
        let depth = u8::from(block != candidate.cu.block);
        let (tus, levels) = (candidate.tree.tus.len(), candidate.tree.levels.len());
        let attempt = |search: &mut Self,
                       candidate: &mut Candidate<S>,
                       (mode, codeword),
                       may_split_transform| {
            candidate.tree.tus.truncate(tus);
            candidate.tree.levels.truncate(levels);
            candidate.may_split_transform = may_split_transform;
            if let Prediction::Intra(pus) = &mut candidate.cu.prediction {
                pus[index] = IntraPu { mode, codeword, chroma_pred_mode: DERIVED_CHROMA };
            }
            let cost = search.residual().code_luma(candidate, block, depth);
            if depth == 0 { cost + search.residual().texture_cost(candidate) } else { cost }
        };
        let bound = ranking.best(0).0 as f32 * self.inputs.sequence.settings.intra_trial_margin;
        let (mut best, mut last) = ((f32::INFINITY, 0.0, IntraMode::DC), None);
        for _ in 0..trial_count {
            let Some((_, mode)) = ranking.pop().filter(|&(cost, _)| cost as f32 <= bound) else {
                break;
            };
            let codeword = ranking.code.codeword(mode);
            let residual = attempt(self, candidate, (mode, codeword), false);
            let cost = residual + self.mode_cost(codeword) as f32;
            last = Some(mode);
            if cost < best.0 {
                best = (cost, residual, mode);
            }
        }
        let (_, mut residual, mode) = best;
        if last != Some(mode)
            || (self.inputs.sequence.settings.transform_depth[1] > 0 && !shares_chroma(block))
        {
            residual = attempt(self, candidate, (mode, ranking.code.codeword(mode)), true);
        }
        self.decided.map.store(block, Cell { mode, ..Cell::BLANK });
        residual
    }

    /// Chooses the chroma mode by SATD, in a CU that has one transform block in each chroma plane.
    fn choose_chroma(&mut self, cu: &mut CodingUnit) {
        let Prediction::Intra([pu, ..]) = &mut cu.prediction else { return };
        let mut costs = [self.inputs.prices(cu.block).sad_of(3); 5];
        costs[usize::from(DERIVED_CHROMA)] = 0;
        for component in [Component::Cb, Component::Cr] {
            self.residual.load_intra(self.inputs, self.decided, component, cu.block);
            for (pred_mode, cost) in (0..).zip(&mut costs) {
                *cost += self.intra_satd(component, cu.block, pu.mode.chroma(pred_mode));
            }
        }
        pu.chroma_pred_mode =
            (0..5).min_by_key(|&pred_mode| costs[usize::from(pred_mode)]).unwrap_or(DERIVED_CHROMA);
    }

    /// Tries the CU as intra, if the SATD cost of its first block comes below `limit`. If a mode is
    /// `known` to suit it, only the probable ones compete with that.
    pub(super) fn try_intra(
        &mut self,
        trials: &mut CuTrials<S>,
        part_mode: PartMode,
        known: Option<IntraMode>,
        limit: f32,
    ) {
        let pu = IntraPu {
            mode: IntraMode::DC,
            codeword: ModeCodeword::Of35(Codeword::Rest(0)),
            chroma_pred_mode: DERIVED_CHROMA,
        };
        let trial = trials.begin(part_mode, Prediction::Intra([pu; 4]));
        trial.cu.has_residual = true;
        let most = self.inputs.sequence.settings.intra_trials;
        let is_square = part_mode.count() != 2 && trial.cu.block.width == trial.cu.block.height;
        let count = match known {
            Some(_) => most.min(KNOWN_TRIALS),
            None if is_square => most,
            None => most.min(RECTANGLE_TRIALS),
        };
        let mut cost = 0.0;
        for index in 0..part_mode.count() {
            // In a PU with several TUs, the modes are ranked on the first TU alone.
            let block = part_mode.block(trials.trial.cu.block, index);
            let first = Block {
                width: block.width.min(LARGEST_TRANSFORM),
                height: block.height.min(LARGEST_TRANSFORM),
                ..block
            };
            let share = first.size().area() as f32 / block.size().area() as f32;
            let ranking =
                &mut Ranking { code: self.mode_code(first), keys: [u32::MAX; Mode67::COUNT] };
            if !self.shortlist(ranking, first, known, limit * share) {
                return;
            }
            cost += self.code_pu(&mut trials.trial, index, ranking, count);
            if cost >= trials.best.cost {
                return;
            }
        }
        let trial = &mut trials.trial;
        if part_mode != PartMode::Whole {
            cost += self.residual().texture_cost(trial);
        }
        let has_one_block = self.inputs.format.chroma == Chroma::Yuv420
            || (self.inputs.format.chroma == Chroma::Yuv444 && part_mode == PartMode::Whole);
        if self.inputs.sequence.settings.chroma_modes
            && has_one_block
            && trial.cu.longer_side() <= LARGEST_TRANSFORM
        {
            self.choose_chroma(&mut trial.cu);
        }
        trial.cost = cost
            + self.residual().code_chroma(trial)
            + self.decided.prediction_cost(self.inputs, &trial.cu);
        trials.keep_if_cheaper();
    }
}
