//! Chooses intra modes: a shortlist by SATD, then trials by rate and distortion.

use kirie_bitstream::internal::BIT;
use kirie_core::internal::{Cell, PartMode};
use kirie_picture::{Block, Chroma, Component, Sample, Size};
use kirie_prediction::{Codeword, IntraMode, MostProbable};

use super::{Candidate, Contest, Search};
use crate::decision::{DERIVED_CHROMA, IntraPart, Prediction, Unit};
use crate::sequence::LARGEST_TRANSFORM;

/// The angles are searched only if the likeliest modes come within this factor of the limit.
const FIRST_PASS_MARGIN: f32 = 1.2;
/// Modes are coded on trial only within this factor of the least SATD cost.
const TRIAL_MARGIN: f32 = 1.25;

/// The SATD cost of each mode that was tried.
struct Ranking {
    probable: MostProbable,
    /// Above the mode's number, so that sorting sorts by cost.
    keys: [u32; 35],
}

const MODE_BITS: u32 = 6;

impl Ranking {
    fn best(&self, from: usize) -> (u32, u8) {
        let key = self.keys[from..].iter().copied().min().unwrap_or(0);
        (key >> MODE_BITS, (key % (1 << MODE_BITS)) as u8)
    }

    /// Takes out the cheapest mode.
    fn pop(&mut self) -> Option<(u32, IntraMode)> {
        let (cost, number) = self.best(0);
        let mode = IntraMode::new(number)?;
        self.keys[usize::from(number)] = u32::MAX;
        Some((cost, mode))
    }
}

impl<S: Sample> Search<'_, S> {
    fn mode_cost(&self, word: Codeword) -> u32 {
        match word {
            Codeword::Probable(place) => {
                self.contexts.probable_mode.cost(true) + BIT * (1 + u32::from(place > 0))
            }
            _ => self.contexts.probable_mode.cost(false) + 5 * BIT,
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

    fn rank(&mut self, ranking: &mut Ranking, block: Block, number: u8) {
        if let Some(mode) =
            IntraMode::new(number).filter(|_| ranking.keys[usize::from(number)] == u32::MAX)
        {
            let rate = self.prices(block).sad_per_bit
                * self.mode_cost(ranking.probable.encode(mode)) as f32
                / BIT as f32;
            let cost = self.intra_satd(Component::Luma, block, mode) + rate as u32;
            ranking.keys[usize::from(number)] = cost << MODE_BITS | u32::from(number);
        }
    }

    /// Ranks the modes of `block` from coarse to fine. `None` if none comes below `limit`.
    fn shortlist(&mut self, block: Block, limit: f32) -> Option<Ranking> {
        let mut ranking = Ranking { probable: self.map.most_probable(block), keys: [u32::MAX; 35] };
        self.load_intra(Component::Luma, block);
        let probable = ranking.probable;
        for mode in [IntraMode::PLANAR, IntraMode::HORIZONTAL, IntraMode::VERTICAL]
            .iter()
            .chain(probable.modes())
        {
            self.rank(&mut ranking, block, mode.number());
        }
        if ranking.best(0).0 as f32 > limit * FIRST_PASS_MARGIN {
            return None;
        }
        let mut step = self.settings.angle_step as u8;
        (2..35)
            .step_by(step.into())
            .chain([1])
            .for_each(|number| self.rank(&mut ranking, block, number));
        while step > 1 {
            step /= 2;
            let (_, centre) = ranking.best(2);
            [centre.saturating_sub(step), centre + step]
                .into_iter()
                .for_each(|number| self.rank(&mut ranking, block, number));
        }
        (ranking.best(0).0 as f32 <= limit).then_some(ranking)
    }

    /// Chooses the mode of one prediction block, appends its luma leaves and returns their cost.
    fn code_part(
        &mut self,
        candidate: &mut Candidate<S>,
        index: usize,
        mut ranking: Ranking,
    ) -> f32 {
        let block = candidate.unit.partition.block(candidate.unit.block, index);
        let depth = u8::from(block != candidate.unit.block);
        let (leaves, levels) = (candidate.tree.leaves.len(), candidate.tree.levels.len());
        let probable = ranking.probable;
        let attempt =
            |search: &mut Self, candidate: &mut Candidate<S>, mode, may_split_transform| {
                candidate.tree.leaves.truncate(leaves);
                candidate.tree.levels.truncate(levels);
                candidate.may_split_transform = may_split_transform;
                if let Prediction::Intra(parts) = &mut candidate.unit.prediction {
                    parts[index] = IntraPart {
                        mode,
                        word: probable.encode(mode),
                        chroma_selector: DERIVED_CHROMA,
                    };
                }
                search.code_luma(candidate, block, depth)
            };
        let bound = ranking.best(0).0 as f32 * TRIAL_MARGIN;
        let (mut best, mut last) = ((f32::INFINITY, 0.0, IntraMode::DC), None);
        for _ in 0..self.settings.intra_trials {
            let Some((_, mode)) = ranking.pop().filter(|&(cost, _)| cost as f32 <= bound) else {
                break;
            };
            let residual = attempt(self, candidate, mode, false);
            let cost = residual + self.mode_cost(probable.encode(mode)) as f32;
            last = Some(mode);
            if cost < best.0 {
                best = (cost, residual, mode);
            }
        }
        let (_, mut residual, mode) = best;
        if last != Some(mode) || (self.settings.transform_depth[1] > 0 && block.width > 4) {
            residual = attempt(self, candidate, mode, true);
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
            word: Codeword::Rest(0),
            chroma_selector: DERIVED_CHROMA,
        };
        let trial = contest.begin(partition, Prediction::Intra([part; 4]));
        trial.unit.has_residual = true;
        let mut cost = 0.0;
        for index in 0..partition.count() {
            // Of a block with several transforms, the first stands for all.
            let block = partition.block(contest.trial.unit.block, index);
            let first =
                Block::new(block.x, block.y, Size::square(block.width.min(LARGEST_TRANSFORM)));
            let share = first.size().area() as f32 / block.size().area() as f32;
            let Some(ranking) = self.shortlist(first, limit * share) else { return };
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
            && trial.unit.block.width <= LARGEST_TRANSFORM
        {
            self.choose_chroma(&mut trial.unit);
        }
        trial.cost = cost + self.code_chroma(trial) + self.prediction_cost(&trial.unit);
        contest.judge();
    }
}
