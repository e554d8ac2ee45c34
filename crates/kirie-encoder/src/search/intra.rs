//! Chooses intra modes: a shortlist by SATD, then trials by rate and distortion.

use kirie_bitstream::Tools;
use kirie_bitstream::internal::BIT;
use kirie_core::internal::{Cell, PartMode};
use kirie_picture::{Block, Chroma, Component, Sample};
use kirie_prediction::extended::{Mode67, ModeCode, SixProbable};
use kirie_prediction::{Codeword, IntraMode, MostProbable};

use super::{Candidate, Contest, Search};
use crate::decision::{DERIVED_CHROMA, IntraPart, ModeWord, Prediction, Unit};
use crate::sequence::LARGEST_TRANSFORM;
use crate::syntax::Estimate;

/// The angles are searched only if the likeliest modes come within this factor of the limit.
const FIRST_PASS_MARGIN: f32 = 1.2;
/// Modes are coded on trial only within this factor of the least SATD cost.
const TRIAL_MARGIN: f32 = 1.25;

/// How the modes of one block are sent.
pub(super) enum Code {
    Of35(MostProbable),
    Of67(SixProbable, ModeCode),
}

impl Code {
    #[inline]
    pub(super) fn word(&self, mode: IntraMode) -> ModeWord {
        match self {
            Self::Of35(probable) => ModeWord::Of35(probable.encode(mode)),
            Self::Of67(_, code) => ModeWord::Of67(code.encode(mode.into())),
        }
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
    code: Code,
    /// Above the mode's number, so that sorting sorts by cost.
    keys: [u32; Mode67::COUNT],
}

const MODE_BITS: u32 = 7;

impl Ranking {
    /// HEVC's modes lie close together, so that fewer keys are searched.
    #[inline]
    fn place(&self, number: u8) -> usize {
        let is_dense = matches!(self.code, Code::Of35(_)) && number > 1;
        usize::from(if is_dense { number / 2 + 1 } else { number })
    }

    fn best(&self, from: usize) -> (u32, u8) {
        let least = |keys: &[u32]| keys.iter().copied().min().unwrap_or(0);
        let key = match self.code {
            Code::Of35(_) => least(&self.keys[from..35]),
            Code::Of67(..) => least(&self.keys[from..]),
        };
        (key >> MODE_BITS, (key % (1 << MODE_BITS)) as u8)
    }

    /// Takes out the cheapest mode.
    fn pop(&mut self) -> Option<(u32, IntraMode)> {
        let (cost, number) = self.best(0);
        let mode = Mode67::new(number)?;
        self.keys[self.place(number)] = u32::MAX;
        // The next half step would be nearly the same trial, unless it is cheap to send.
        if let (Code::Of67(..), 2..) = (&self.code, number) {
            for near in [number - 1, number + 1].into_iter().filter_map(Mode67::new) {
                if near > Mode67::DC && !self.code.word(near.for_prediction()).is_probable() {
                    self.keys[self.place(near.number())] = u32::MAX;
                }
            }
        }
        Some((cost, mode.for_prediction()))
    }
}

impl<S: Sample> Search<'_, S> {
    #[inline(always)]
    pub(super) fn intra_code(&self, block: Block) -> Code {
        let tools = self.sequence.sps.tools;
        if !tools.has(Tools::INTRA_67) {
            return Code::Of35(self.map.most_probable(block));
        }
        let probable = self.map.six_probable(block);
        Code::Of67(probable, self.map.mode_code(block, &probable, tools))
    }

    #[inline(always)]
    fn mode_cost(&mut self, word: ModeWord) -> u32 {
        let flag = *self.contexts.probable_mode(Tools::NONE);
        match word {
            ModeWord::Of35(Codeword::Probable(place)) => {
                flag.cost(true) + BIT * (1 + u32::from(place > 0))
            }
            ModeWord::Of35(_) => flag.cost(false) + 5 * BIT,
            ModeWord::Of67(_) => {
                let mut sink = Estimate::default();
                self.writer(&mut sink).luma_modes(std::iter::once(word));
                sink.0
            }
        }
    }

    /// The SATD of the loaded block of a plane in `mode`.
    #[inline]
    fn intra_satd(&mut self, component: Component, luma: Block, mode: IntraMode) -> u32 {
        let block = self.format.chroma.block(component, luma);
        self.effort.predict(block.size());
        self.intra.predict(self.scratch.rows_mut(block), mode);
        self.metrics[component.index()].satd(
            self.source(component, luma),
            self.scratch.rows(block),
            block.size(),
        )
    }

    #[inline(always)]
    fn rank(&mut self, ranking: &mut Ranking, block: Block, number: u8) {
        let Some(mode) = Mode67::new(number).map(Mode67::for_prediction) else { return };
        let place = ranking.place(number);
        if ranking.keys[place] == u32::MAX {
            let rate = self.prices(block).sad_per_bit
                * self.mode_cost(ranking.code.word(mode)) as f32
                / BIT as f32;
            let cost = self.intra_satd(Component::Luma, block, mode) + rate as u32;
            ranking.keys[place] = cost.min(u32::MAX >> MODE_BITS) << MODE_BITS | u32::from(number);
        }
    }

    /// Ranks the modes of `block` from coarse to fine. False if none comes below `limit`.
    fn shortlist(&mut self, ranking: &mut Ranking, block: Block, limit: f32) -> bool {
        self.load_intra(Component::Luma, block);
        let likely = [IntraMode::PLANAR, IntraMode::HORIZONTAL, IntraMode::VERTICAL];
        for mode in likely.into_iter().chain(ranking.code.probable()) {
            self.rank(ranking, block, Mode67::from(mode).number());
        }
        if ranking.best(0).0 as f32 > limit * FIRST_PASS_MARGIN {
            return false;
        }
        let mut step = 2 * self.settings.angle_step as u8;
        let finest = if let Code::Of67(..) = ranking.code { 1 } else { 2 };
        (2..Mode67::COUNT as u8)
            .step_by(step.into())
            .chain([1])
            .for_each(|number| self.rank(ranking, block, number));
        while step > finest {
            step /= 2;
            let (_, centre) = ranking.best(2);
            [centre.saturating_sub(step), centre + step]
                .into_iter()
                .for_each(|number| self.rank(ranking, block, number));
        }
        ranking.best(0).0 as f32 <= limit
    }

    /// Chooses the mode of one prediction block, appends its luma leaves and returns their cost.
    fn code_part(
        &mut self,
        candidate: &mut Candidate<S>,
        index: usize,
        ranking: &mut Ranking,
    ) -> f32 {
        let block = candidate.unit.partition.block(candidate.unit.block, index);
        let depth = u8::from(block != candidate.unit.block);
        let (leaves, levels) = (candidate.tree.leaves.len(), candidate.tree.levels.len());
        let attempt =
            |search: &mut Self, candidate: &mut Candidate<S>, (mode, word), may_split_transform| {
                candidate.tree.leaves.truncate(leaves);
                candidate.tree.levels.truncate(levels);
                candidate.may_split_transform = may_split_transform;
                if let Prediction::Intra(parts) = &mut candidate.unit.prediction {
                    parts[index] = IntraPart { mode, word, chroma_selector: DERIVED_CHROMA };
                }
                search.code_luma(candidate, block, depth)
            };
        let bound = ranking.best(0).0 as f32 * TRIAL_MARGIN;
        let (mut best, mut last) = ((f32::INFINITY, 0.0, IntraMode::DC), None);
        for _ in 0..self.settings.intra_trials {
            let Some((_, mode)) = ranking.pop().filter(|&(cost, _)| cost as f32 <= bound) else {
                break;
            };
            let word = ranking.code.word(mode);
            let residual = attempt(self, candidate, (mode, word), false);
            let cost = residual + self.mode_cost(word) as f32;
            last = Some(mode);
            if cost < best.0 {
                best = (cost, residual, mode);
            }
        }
        let (_, mut residual, mode) = best;
        if last != Some(mode) || (self.settings.transform_depth[1] > 0 && block.width > 4) {
            residual = attempt(self, candidate, (mode, ranking.code.word(mode)), true);
        }
        self.map.store(block, Cell { mode, ..Cell::BLANK });
        residual
    }

    /// The chroma mode of a unit with one chroma block a plane, by SATD.
    fn choose_chroma(&mut self, unit: &mut Unit) {
        let Prediction::Intra([part, ..]) = &mut unit.prediction else { return };
        let mut costs = [self.prices(unit.block).sad_of(3); 5];
        costs[usize::from(DERIVED_CHROMA)] = 0;
        for component in [Component::Cb, Component::Cr] {
            self.load_intra(component, unit.block);
            for (selector, cost) in (0..).zip(&mut costs) {
                *cost += self.intra_satd(component, unit.block, part.mode.chroma(selector));
            }
        }
        part.chroma_selector =
            (0..5).min_by_key(|&selector| costs[usize::from(selector)]).unwrap_or(DERIVED_CHROMA);
    }

    /// Tries the unit as intra, if the SATD cost of its first block comes below `limit`.
    pub(super) fn try_intra(&mut self, contest: &mut Contest<S>, partition: PartMode, limit: f32) {
        let part = IntraPart {
            mode: IntraMode::DC,
            word: ModeWord::Of35(Codeword::Rest(0)),
            chroma_selector: DERIVED_CHROMA,
        };
        let trial = contest.begin(partition, Prediction::Intra([part; 4]));
        trial.unit.has_residual = true;
        let mut cost = 0.0;
        for index in 0..partition.count() {
            // Of a block with several transforms, the first stands for all.
            let block = partition.block(contest.trial.unit.block, index);
            let first = Block {
                width: block.width.min(LARGEST_TRANSFORM),
                height: block.height.min(LARGEST_TRANSFORM),
                ..block
            };
            let share = first.size().area() as f32 / block.size().area() as f32;
            let ranking =
                &mut Ranking { code: self.intra_code(first), keys: [u32::MAX; Mode67::COUNT] };
            if !self.shortlist(ranking, first, limit * share) {
                return;
            }
            cost += self.code_part(&mut contest.trial, index, ranking);
            if cost >= contest.best.cost {
                return;
            }
        }
        let trial = &mut contest.trial;
        let has_one_block = self.format.chroma == Chroma::Yuv420
            || (self.format.chroma == Chroma::Yuv444 && partition == PartMode::Whole);
        if self.settings.chroma_modes
            && has_one_block
            && trial.unit.longer_side() <= LARGEST_TRANSFORM
        {
            self.choose_chroma(&mut trial.unit);
        }
        trial.cost = cost + self.code_chroma(trial) + self.prediction_cost(&trial.unit);
        contest.judge();
    }
}
