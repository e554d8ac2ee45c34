//! Hands importance back from each block to the blocks that it is predicted from.

use kirie_core::internal::MotionVector;
use kirie_picture::{Sample, Size};
use kirie_rate::{ConstantQuality, Predicted};

use super::AnalysedPicture;
use super::source::LOWRES_BLOCK;

/// Mini-GOPs beyond the window that are counted on.
const MINI_GOPS_SUPPOSED: usize = 2;

/// A picture that is shown longer counts more, as it does at a lower frame rate.
const DURATION_POWER: f32 = 0.86;
const LONGEST_DURATION: f32 = 8.0;

/// A block's side in the units of a vector.
const SPAN: i32 = 4 * LOWRES_BLOCK as i32;

/// Adds `amount` to the up to four blocks under block `index` displaced by `vector`.
fn spread(
    target: &mut [f32],
    blocks: Size,
    (column, row): (usize, usize),
    vector: MotionVector,
    amount: f32,
) {
    let shares = |block: usize, shift: i16| {
        let position = block as i32 * SPAN + i32::from(shift);
        let (first, second_share) =
            (position.div_euclid(SPAN), position.rem_euclid(SPAN) as f32 / SPAN as f32);
        [(first as usize, 1.0 - second_share), ((first + 1) as usize, second_share)]
    };
    for (y, down) in shares(row, vector.y) {
        for (x, across) in shares(column, vector.x) {
            if x < blocks.width && y < blocks.height {
                target[y * blocks.width + x] += amount * down * across;
            }
        }
    }
}

/// The mean magnitude of a half-size block's transformed residual.
pub(super) fn mean_error(satd: u32) -> f32 {
    satd as f32 / (2 * LOWRES_BLOCK * LOWRES_BLOCK) as f32
}

impl<S: Sample> AnalysedPicture<S> {
    /// How well block `index` is predicted, and the share of each side in that.
    pub(crate) fn prediction(&self, index: usize) -> (Predicted, [f32; 2]) {
        let cost = |costs: &[u32]| costs.get(index).copied().unwrap_or(u32::MAX);
        let [before, after] = self.flows.each_ref().map(|flow| cost(&flow.costs));
        let paired = cost(&self.paired_costs);
        let (least, shares) = if paired <= before.min(after) {
            (paired, [0.5; 2])
        } else if before <= after {
            (before, [1.0, 0.0])
        } else {
            (after, [0.0, 1.0])
        };
        (
            Predicted {
                intra_error: mean_error(self.source.lowres.texture[index]),
                inter_error: mean_error(least),
            },
            shares,
        )
    }
}

/// The importance of each block of each picture of `window`, which is in coding order.
///
/// `durations` count in pictures at the nominal rate. If the video `goes_on`, the mini-GOPs after
/// the window are supposed to be like its last.
pub(super) fn propagate<S: Sample>(
    window: &[&AnalysedPicture<S>],
    durations: &[f32],
    quality: &ConstantQuality,
    goes_on: bool,
) -> Vec<Vec<f32>> {
    let last_anchor =
        window.iter().rposition(|picture| picture.position.depth == 0).filter(|_| goes_on);
    let mut importance: Vec<Vec<f32>> = (window.iter().zip(durations))
        .map(|(picture, duration)| {
            let factor = libm::powf(
                duration.clamp(1.0 / LONGEST_DURATION, LONGEST_DURATION),
                DURATION_POWER,
            );
            picture.own_weights.iter().map(|weight| weight * factor).collect()
        })
        .collect();
    for (place, picture) in window.iter().enumerate().rev() {
        let (earlier, own) = importance.split_at_mut(place);
        let targets = picture
            .position
            .between
            .map(|index| window[..place].iter().position(|p| Some(p.position.index) == index));
        if targets == [None; 2] {
            continue;
        }
        if Some(place) == last_anchor {
            for (index, value) in own[0].iter_mut().enumerate() {
                let (from_mini_gop, predicted) =
                    (2.0 * *value - picture.own_weights[index], picture.prediction(index).0);
                *value = (0..MINI_GOPS_SUPPOSED).fold(from_mini_gop, |later, _| {
                    from_mini_gop + quality.handed_back(later, predicted)
                });
            }
        }
        let blocks = picture.source.lowres.blocks;
        for (row, values) in own[0].chunks(blocks.width).enumerate() {
            for (column, &value) in values.iter().enumerate() {
                let index = row * blocks.width + column;
                let (predicted, shares) = picture.prediction(index);
                let handed = quality.handed_back(value, predicted);
                for side in (0..2).filter(|&side| shares[side] > 0.0) {
                    if let Some(target) = targets[side] {
                        let vector = picture.flows[side].vectors[index];
                        spread(
                            &mut earlier[target],
                            blocks,
                            (column, row),
                            vector,
                            handed * shares[side],
                        );
                    }
                }
            }
        }
    }
    importance
}

/// The importance without a look-ahead, supposing that the next pictures behave like this one.
pub(super) fn extrapolate<S: Sample>(
    picture: &AnalysedPicture<S>,
    quality: &ConstantQuality,
) -> Vec<f32> {
    /// Pictures that are counted on. Uneven quality pays, since each picture can use the best.
    const DEPENDANTS: [usize; 4] = [6, 1, 2, 1];
    const KEYFRAME_IMPORTANCE: f32 = 6.0;
    let dependants = DEPENDANTS[(picture.source.display.serial % 4) as usize];
    let importance = |(index, &own): (usize, &f32)| match picture.position.between {
        [None, _] => own * KEYFRAME_IMPORTANCE,
        _ => (0..dependants)
            .fold(own, |later, _| own + quality.handed_back(later, picture.prediction(index).0)),
    };
    picture.own_weights.iter().enumerate().map(importance).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_amount_is_shared_by_overlap_and_lost_outside() {
        let mut target = [0.0; 4];
        spread(&mut target, Size::square(2), (0, 0), MotionVector::new(8, -16), 8.0);
        assert_eq!(target, [3.0, 1.0, 0.0, 0.0]);
    }
}
