//! The two predictors of a vector that is sent as a difference (8.5.3.2.6, 8.5.3.2.7).

use kirie_picture::Block;

use super::{Motion, MotionSources, MotionVector, Neighbours, scaled};
use crate::map::BlockMap;

impl MotionSources<'_> {
    /// Both predictors for entry `index` of `list`.
    #[inline]
    pub fn predictors(
        &self,
        map: &BlockMap,
        block: Block,
        list: usize,
        index: u8,
    ) -> [MotionVector; 2] {
        let (first, second) = self.spatial(map, block, list, index);
        let temporal = || self.temporal(block, list, index).unwrap_or_default();
        match first {
            Some(first) => [first, second.unwrap_or_else(temporal)],
            None => [temporal(), MotionVector::ZERO],
        }
    }

    /// The one predictor that `mvp_lX_flag` selects, without deriving the other.
    #[inline]
    pub fn predictor(
        &self,
        map: &BlockMap,
        block: Block,
        (list, index): (usize, u8),
        second: bool,
    ) -> MotionVector {
        match (self.spatial(map, block, list, index), second) {
            ((Some(vector), _), false) | ((_, Some(vector)), true) => vector,
            ((None, _), true) => MotionVector::ZERO,
            _ => self.temporal(block, list, index).unwrap_or_default(),
        }
    }

    /// Up to two different vectors from the left and from above.
    #[inline(always)]
    fn spatial(
        &self,
        map: &BlockMap,
        block: Block,
        list: usize,
        index: u8,
    ) -> (Option<MotionVector>, Option<MotionVector>) {
        let target = self.lists.entry(list, index);
        let own_list_first = [list & 1, !list & 1];
        let same_picture = |motion: &Motion| {
            own_list_first
                .iter()
                .find(|&&l| motion.slots[l] == target.slot)
                .map(|&l| motion.vectors[l])
        };
        let stretched = |motion: &Motion| {
            own_list_first.iter().filter(|&&l| motion.uses(l)).find_map(|&l| {
                target.adopt(motion.vectors[l], self.lists.entry(l, motion.indices[l]).distance)
            })
        };

        let around = Neighbours::of(map, block);
        let left = [around.motion(around.below_left), around.motion(around.left)];
        let above = [
            around.motion(around.above_right),
            around.motion(around.above),
            around.motion(around.above_left),
        ];
        let (left, above) = (left.iter().flatten().copied(), above.iter().flatten().copied());
        let from_above = above.clone().find_map(same_picture);
        let (first, second) = if left.clone().next().is_some() {
            let from_left = left.clone().find_map(same_picture);
            (from_left.or_else(|| left.clone().find_map(stretched)), from_above)
        } else {
            (from_above, above.clone().find_map(stretched))
        };
        if first.is_none() { (second, None) } else { (first, second.filter(|_| second != first)) }
    }
}

impl crate::references::ListEntry {
    /// A neighbour's vector over `distance`, made to fit this reference. Vectors to long-term and
    /// to short-term references do not predict each other.
    #[inline(always)]
    pub(super) fn adopt(&self, vector: MotionVector, distance: i16) -> Option<MotionVector> {
        let same_kind = (distance == Self::LONG_TERM) == (self.distance == Self::LONG_TERM);
        same_kind.then(|| scaled(vector, distance, self.distance))
    }
}
