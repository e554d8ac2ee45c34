//! Gives the oldest group its QPs and its temporal filter, and lets it go.

use std::sync::Arc;

use kirie_core::internal::Scheduler;
use kirie_picture::Sample;
use kirie_rate::{ConstantQuality, Cost};

use super::{CUT_SHARE, Lookahead, Plan, Planned, QpMap, Source, importance, masking};
use crate::RateMode;
use crate::references::Rung;

/// A B picture is filtered if the pictures around it lie at least this far apart.
const FILTERED_SPAN: u64 = 8;

/// A group that is ready to be coded.
pub(crate) struct Release<S> {
    pub plans: Vec<Plan<S>>,
    /// For rate control: the number and the cost of those and of all later pictures that have a
    /// place, in coding order.
    pub costs: Vec<(u64, Cost)>,
}

impl<S: Sample> Lookahead<S> {
    /// The importance of the blocks of each picture in the window, if they are coded near `level`.
    fn importance(&self, level: f64, draining: bool) -> Vec<Vec<f32>> {
        let frame_rate = self.sequence.config.frame_rate.to_f64();
        let quality = ConstantQuality::new(level, frame_rate);
        let window: Vec<_> = self.groups.iter().flatten().collect();
        if self.sequence.settings.is_immediate() {
            return window.iter().map(|one| importance::extrapolate(one, &quality)).collect();
        }
        let duration = |picture: &&Planned<S>| {
            let next = self.get(picture.rung.index + 1).map_or(&picture.source, |p| &p.source);
            (next.moment.interval * frame_rate) as f32
        };
        let durations: Vec<_> = window.iter().map(duration).collect();
        let goes_on = !draining || self.get(self.ungrouped).is_some();
        importance::propagate(&window, &durations, &quality, goes_on)
    }

    pub(super) fn release_group(
        &mut self,
        draining: bool,
        scheduler: &Scheduler,
    ) -> Option<Release<S>> {
        let (sequence, len) = (self.sequence.clone(), self.groups.front()?.len());
        let (config, settings) = (&sequence.config, &sequence.settings);
        let at_zero = ConstantQuality::new(0.0, config.frame_rate.to_f64());
        let (mut importance, mut costs) = (self.importance(self.level.get(), draining), Vec::new());
        while config.needs_costs() {
            let window = self.groups.iter().flatten();
            let cost = |(picture, importance): (&Planned<S>, &Vec<f32>)| {
                let worth = masking::worth(importance, &picture.own_weights, &sequence);
                (picture.rung.index, picture.cost(&worth, &at_zero))
            };
            costs = window.clone().zip(&importance).map(cost).collect();
            if !self.level.update(&costs, window.map(|picture| picture.source.moment), len) {
                break;
            }
            importance = self.importance(self.level.get(), draining);
        }
        let group = self.groups.pop_front()?;
        let needed_from = group[0].rung.index.saturating_sub(settings.filter_radius as u64 + 1);

        let plans = group.into_iter().zip(importance).map(|(picture, importance)| {
            let (blocks, rung) = (picture.source.small.blocks, &picture.rung);
            let qps = match config.rate {
                RateMode::Qp(qp) => QpMap::fixed(blocks, qp, rung),
                RateMode::Lossless => QpMap::fixed(blocks, 0, rung),
                _ => {
                    let worth = masking::worth(&importance, &picture.own_weights, &sequence);
                    QpMap::by_importance(blocks, &worth, &at_zero, rung)
                }
            };
            let importance =
                importance.iter().zip(&picture.own_weights).map(|(all, own)| all / own).collect();
            Plan { neighbours: self.filter_neighbours(rung, scheduler), picture, qps, importance }
        });
        let plans = plans.collect();
        while self.arrived.pop_front_if(|oldest| oldest.source.index < needed_from).is_some() {}
        Some(Release { plans, costs })
    }

    /// The pictures of the same scene around one that many others predict from.
    fn filter_neighbours(&self, rung: &Rung, scheduler: &Scheduler) -> Vec<Arc<Source<S>>> {
        let span = rung.between[0].zip(rung.between[1]).map(|(before, after)| after - before);
        let is_filtered = match span {
            Some(span) => span >= FILTERED_SPAN,
            None => self.sequence.settings.group_len >= 4 || rung.index.is_multiple_of(4),
        };
        let radius = if is_filtered { self.sequence.settings.filter_radius as u64 } else { 0 };
        let is_joined = |later: u64| {
            later < self.ungrouped && self.unpredicted_share(later, scheduler) < CUT_SHARE
        };
        let before = (rung.index.saturating_sub(radius)..rung.index)
            .rev()
            .take_while(|&index| is_joined(index + 1));
        let after = (rung.index + 1..=rung.index + radius).take_while(|&index| is_joined(index));
        before.chain(after).filter_map(|index| Some(self.get(index)?.source.clone())).collect()
    }
}
