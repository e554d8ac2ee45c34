//! What a sequence asks of the decoded picture buffer (C.3, C.5.2).

use kirie_bitstream::SubLayerOrdering;

use super::feature::Feature;
use super::random::Random;
use super::references::ReferenceSet;
use super::structure::Position;

/// The ticks from each picture's removal to its output, if one picture is removed and one is due at each tick.
pub(super) fn output_delays(pictures: &[Position]) -> Vec<u32> {
    let rank = |own: &Position| pictures.iter().filter(|other| other.poc < own.poc).count();
    let ranks = || pictures.iter().map(rank).enumerate();
    let lag = ranks().map(|(index, rank)| index.saturating_sub(rank)).max().unwrap_or(0);
    ranks().map(|(index, rank)| (rank + lag - index) as u32).collect()
}

/// The needs of each of so many `sub_layers`: often the least that suffice, and never above `most_buffers`.
pub(super) fn orderings(
    (pictures, sets): (&[Position], &[ReferenceSet]),
    sub_layers: usize,
    most_buffers: u8,
    random: &mut Random,
) -> Vec<SubLayerOrdering> {
    let spare = if random.chance(30) { random.edgy(0..=15) } else { 0 };
    let spare_latency = random.maybe(50, |random| random.pick(&[0, 0, 1, 5, u32::MAX - 100]));
    // More reordering than the pictures have holds more of them back, so it takes what the references leave.
    let largest_set = sets.iter().map(|set| set.pocs.len()).max().unwrap_or(0);
    let delays = output_delays(pictures);
    let most_delayed = delays.iter().copied().max().unwrap_or(0) as usize;
    let unused = usize::from(most_buffers).saturating_sub(1 + largest_set + most_delayed);
    let least_reorder =
        if random.uses(Feature::Reordering, 15) { random.edgy(0..=unused) } else { 0 };
    let mut layers: Vec<SubLayerOrdering> = Vec::new();
    for highest in 0..sub_layers as u8 {
        let is_decoded = |index: &usize| pictures[*index].nal.temporal_id <= highest;
        let shown = || (0..pictures.len()).filter(is_decoded).filter(|&i| pictures[i].is_output());
        let overtakes = |a: usize, b: usize| a < b && pictures[a].poc > pictures[b].poc;
        let most = |count: &dyn Fn(usize) -> usize| shown().map(count).max().unwrap_or(0);
        let reorder = most(&|own| shown().filter(|&other| overtakes(other, own)).count());
        let reorder = reorder.max(least_reorder);
        let latency = most(&|own| shown().filter(|&other| overtakes(own, other)).count());

        let fullness = |current: usize| {
            let mut earlier: Vec<_> = shown().filter(|&index| index < current).collect();
            earlier.sort_by_key(|&index| -pictures[index].poc);
            // One decoder goes by the order of the pictures, and another by their times.
            let waiting = earlier.into_iter().enumerate().filter(|&(place, index)| {
                place < reorder || index + delays[index] as usize > current
            });
            let kept = &sets[current].pocs;
            1 + kept.len()
                + waiting.filter(|&(_, index)| !kept.contains(&pictures[index].poc)).count()
        };
        let needed = (0..pictures.len()).filter(is_decoded).map(fullness).max().unwrap_or(1);
        let buffers = (needed.max(reorder + 1) as u8 + spare).min(most_buffers);
        let buffers =
            layers.last().map_or(buffers, |lower| buffers.max(lower.max_dec_pic_buffering));
        layers.push(SubLayerOrdering {
            max_dec_pic_buffering: buffers,
            max_num_reorder_pics: reorder as u8,
            max_latency_increase: spare_latency
                .map(|more| latency.saturating_sub(reorder) as u32 + more),
        });
    }
    if random.chance(30) {
        let highest = layers[sub_layers - 1];
        layers.fill(highest);
    }
    layers
}
