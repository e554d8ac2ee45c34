//! Looks ahead on half-size pictures: finds cuts, lays out pyramids and gives each block its QP.

mod costs;
mod denoise;
mod exact;
mod fade;
mod flow;
mod importance;
mod masking;
mod plan;
mod qp_map;
mod release;
mod source;
mod survey;

use std::collections::VecDeque;
use std::sync::Arc;

use kirie_core::internal::Scheduler;
use kirie_picture::Sample;

use self::costs::LevelGuess;
pub(crate) use self::denoise::denoise;
pub(crate) use self::fade::LOG2_GAIN_UNIT;
pub(crate) use self::flow::Flow;
pub(crate) use self::plan::{Keyframe, Plan, Planned};
pub(crate) use self::qp_map::{HIGHEST_PRICE, QpMap};
pub(crate) use self::release::Release;
pub(crate) use self::source::{BLOCK, Source, SourcePools};
pub use self::survey::{Forecast, Surveyor};
use crate::Config;
use crate::config::DEFAULT_SCENECUT;
use crate::picture::Promise;
use crate::references::{Rung, pyramid};
use crate::sequence::Sequence;

/// Look-ahead tasks come before all coding, since they are what feeds it.
const RANK: u64 = 0;
/// By default, a picture starts a scene if motion leaves this share of its intra cost,
const CUT_SHARE: f32 = 0.7;
/// and that share is this many times the previous picture's.
const CUT_RISE: f32 = 1.5;

/// A decoder tells order counts apart only so far from the last reference.
const MOST_COPIES: u64 = 120;

/// Groups are not halved below this length.
const SHORTEST_HALVED: u64 = 8;
/// A group of up to 16, or of more, is halved if motion leaves this share of its anchor's cost.
const LONG_GROUP_SHARES: [f32; 2] = [0.72, 0.5];

/// The motion of `current` into `reference`, with all that the look-ahead knows to try.
fn follow<S: Sample>(
    current: &Source<S>,
    reference: &Source<S>,
    guide: Option<(&Flow, i16)>,
    sequence: &Sequence,
) -> Flow {
    let mut flow = Flow::search(&current.small, &reference.small, guide, sequence.cpu);
    if sequence.settings.finds_copies {
        exact::find_copies(&mut flow, current, reference);
    }
    if sequence.settings.weights_fades {
        flow.try_weights(&current.small, &reference.small, sequence.cpu);
    }
    flow
}

impl Config {
    /// Whether a picture that comes `distance` after a keyframe starts a scene, by its unpredicted
    /// share and that of the picture before.
    fn is_cut(&self, distance: u64, share: f32, previous_share: f32) -> bool {
        let eagerness = f32::from(self.scenecut) / f32::from(DEFAULT_SCENECUT) - 1.0;
        self.scenecut > 0
            && distance >= self.min_keyint.into()
            && share > CUT_SHARE - (1.0 - CUT_SHARE) * eagerness
            && share > CUT_RISE * previous_share
    }
}

/// A picture in display order.
struct Arrived<S> {
    source: Arc<Source<S>>,
    previous_flow: Promise<Arc<Flow>>,
    wants_keyframe: bool,
}

pub(crate) struct Lookahead<S> {
    sequence: Arc<Sequence>,
    /// From the oldest picture that the temporal filter may still need.
    arrived: VecDeque<Arrived<S>>,
    /// The first picture that is in no group yet.
    ungrouped: u64,
    last_keyframe: u64,
    groups: VecDeque<Vec<Planned<S>>>,
    level: LevelGuess,
}

impl<S: Sample> Lookahead<S> {
    pub(crate) fn new(sequence: Arc<Sequence>) -> Self {
        Self {
            level: LevelGuess::new(&sequence.config),
            sequence,
            arrived: VecDeque::new(),
            ungrouped: 0,
            last_keyframe: 0,
            groups: VecDeque::new(),
        }
    }

    pub(crate) fn push(&mut self, source: Source<S>, wants_keyframe: bool, scheduler: &Scheduler) {
        let (source, sequence) = (Arc::new(source), self.sequence.clone());
        let (current, previous) =
            (source.clone(), self.arrived.back().map(|last| last.source.clone()));
        let previous_flow = Promise::spawn(&scheduler.spawner(), RANK, async move {
            Arc::new(
                previous
                    .map(|previous| follow(&current, &previous, None, &sequence))
                    .unwrap_or_default(),
            )
        });
        self.arrived.push_back(Arrived { source, previous_flow, wants_keyframe });
    }

    /// Leaves out the next picture, since it is a copy, and returns the one that it repeats.
    /// `None` where a picture has to be coded.
    pub(crate) fn skip(&mut self) -> Option<u64> {
        let original = self.arrived.back()?.source.index;
        let is_due = self.ungrouped >= self.last_keyframe + u64::from(self.sequence.config.keyint)
            || self.ungrouped - original > MOST_COPIES;
        self.ungrouped += u64::from(!is_due);
        (!is_due).then_some(original)
    }

    fn get(&self, index: u64) -> Option<&Arrived<S>> {
        self.arrived.get(self.arrived.binary_search_by_key(&index, |p| p.source.index).ok()?)
    }

    /// The last picture before `index` that is no copy.
    fn previous(&self, index: u64) -> u64 {
        let mut earlier = self.arrived.iter().rev().map(|picture| picture.source.index);
        earlier.find(|&other| other < index).unwrap_or(index.saturating_sub(1))
    }

    /// The next group in coding order, once enough pictures follow it or, when `draining`, anyway.
    pub(crate) fn next_group(
        &mut self,
        draining: bool,
        scheduler: &Scheduler,
    ) -> Option<Release<S>> {
        let (group_len, wanted) =
            (self.sequence.settings.group_len as u64, self.sequence.settings.lookahead);
        while self.groups.is_empty()
            || self.groups.iter().map(Vec::len).sum::<usize>()
                < wanted + self.sequence.settings.group_len
        {
            if self.get(self.ungrouped + if draining { 0 } else { group_len - 1 }).is_some() {
                let group = self.form_group(scheduler);
                self.groups.push_back(group);
            } else if draining {
                break;
            } else {
                return None;
            }
        }
        self.release_group(draining, scheduler)
    }

    fn unpredicted_share(&self, index: u64, scheduler: &Scheduler) -> f32 {
        self.get(index).map_or(0.0, |p| {
            scheduler.block_on(p.previous_flow.get()).unpredicted_share(&p.source.small)
        })
    }

    fn starts_scene(&self, index: u64, scheduler: &Scheduler) -> bool {
        let share = self.unpredicted_share(index, scheduler);
        let is_cut = || {
            let previous_share = self.unpredicted_share(self.previous(index), scheduler);
            self.sequence.config.is_cut(index - self.last_keyframe, share, previous_share)
        };
        index == 0
            || self.get(index).is_some_and(|picture| picture.wants_keyframe)
            || (index > 1 && is_cut())
    }

    /// Whether the picture `len` after `anchor` has too little in common with it.
    fn is_too_long(&self, anchor: u64, len: u64, scheduler: &Scheduler) -> bool {
        let Some((before, last)) = self.get(anchor).zip(self.get(anchor + len)) else {
            return false;
        };
        let guide = scheduler.block_on(last.previous_flow.get());
        let flow = Flow::search(
            &last.source.small,
            &before.source.small,
            Some((&guide, len as i16)),
            self.sequence.cpu,
        );
        let limit = LONG_GROUP_SHARES[usize::from(len > 16)];
        flow.unpredicted_share(&last.source.small) > limit
    }

    fn form_group(&mut self, scheduler: &Scheduler) -> Vec<Planned<S>> {
        let (first, due) =
            (self.ungrouped, self.last_keyframe + u64::from(self.sequence.config.keyint));
        // A keyframe that ends a group is open, so a closed one stays out of it.
        let end = due + u64::from(self.sequence.config.open_gop);
        let longest = (first..end).take(self.sequence.settings.group_len);
        let mut len = longest
            .take_while(|&index| self.get(index).is_some() && !self.starts_scene(index, scheduler))
            .count() as u64;
        while len > SHORTEST_HALVED
            && self.sequence.settings.adapts_groups
            && self.is_too_long(first - 1, len, scheduler)
        {
            len = len.next_power_of_two() / 2;
        }
        let last = first + len.max(1) - 1;
        let keyframe = match len {
            0 => Some(Keyframe::Closed),
            1 if last == due => Some(Keyframe::Closed),
            _ => (last == due).then_some(Keyframe::Open),
        };
        let mut rungs = pyramid(first.saturating_sub(1), last);
        rungs[0].between[0] = Some(self.previous(first));
        if keyframe.is_some() {
            (rungs[0].between, self.last_keyframe) = ([None; 2], last);
        }
        self.ungrouped = last + 1;
        let measuring: Vec<_> =
            rungs.iter().filter_map(|&rung| self.measure(rung, scheduler)).collect();
        let mut group: Vec<_> =
            measuring.into_iter().map(|promise| scheduler.block_on(promise.take())).collect();
        group[0].keyframe = keyframe;
        group
    }

    /// Starts the motion search of a picture towards the two that it lies between.
    fn measure(&self, rung: Rung, scheduler: &Scheduler) -> Option<Promise<Planned<S>>> {
        let arrived = self.get(rung.index)?;
        let (source, previous_flow) =
            (arrived.source.clone(), scheduler.block_on(arrived.previous_flow.get()));
        let sides = rung.between.map(|index| Some(self.get(index?)?.source.clone()));
        let sequence = self.sequence.clone();
        Some(Promise::spawn(&scheduler.spawner(), RANK, async move {
            let flow_to = |other: &Arc<Source<S>>| match source
                .moment
                .serial
                .wrapping_sub(other.moment.serial)
                as i16
            {
                1 => previous_flow.clone(),
                steps => Arc::new(follow(&source, other, Some((&previous_flow, steps)), &sequence)),
            };
            let flows = sides.each_ref().map(|side| side.as_ref().map(flow_to).unwrap_or_default());
            let paired_costs = match &sides {
                [Some(before), Some(after)] => Flow::paired_costs(
                    &source.small,
                    [(&before.small, &flows[0]), (&after.small, &flows[1])],
                    sequence.cpu,
                ),
                _ => Vec::new(),
            };
            let fades = [0, 1].map(|side| {
                Some(fade::table_entry(
                    flows[side].weights?,
                    [&source.frame, &sides[side].as_ref()?.frame],
                    &sequence,
                ))
            });
            let own_weights = masking::own_weights(&source, &sequence);
            Planned {
                source,
                rung,
                keyframe: None,
                flows,
                fades,
                previous_flow,
                paired_costs,
                own_weights,
            }
        }))
    }
}
