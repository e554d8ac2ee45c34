//! The coefficient levels of one transform block.

use super::style::Style;
use crate::generate::random::Random;

/// How large the levels of a block can be.
pub(super) struct Bounds {
    /// The magnitude at which one adds the style's amplitude to a sample.
    pub usual: u32,
    /// `CoeffMax`. `CoeffMin` lies one further from zero.
    pub largest: i32,
    /// The largest sum of all magnitudes, which is not zero.
    pub budget: Option<u64>,
}

/// The levels of a block of so many `coefficients`, in scan order up to the last that is not zero.
pub(super) fn choose(
    coefficients: usize,
    bounds: &Bounds,
    style: &Style,
    random: &mut Random,
) -> Vec<i32> {
    let len = match random.chance(style.spread) {
        true => random.edgy(1..=coefficients),
        false => random.magnitude(16) as usize,
    };
    let is_large = random.chance(style.large_coefficients);
    // Extremes of one sign add up, where those of both would cancel.
    let negative_percent = if is_large { random.pick(&[0, 50, 100]) } else { 50 };
    let is_extreme = is_large && random.chance(40);
    let most =
        if is_large { bounds.largest as u32 } else { bounds.usual.min(bounds.largest as u32) };
    let mut budget = bounds.budget.unwrap_or(u64::MAX);
    let (mut levels, mut density) = (vec![0; len], style.density);
    for (step, level) in levels.iter_mut().enumerate().rev() {
        if step % 16 == 15 {
            density = if random.chance(60) { style.density } else { 0 };
        }
        if step + 1 == len || random.chance(density) {
            let is_negative = random.chance(negative_percent);
            let magnitude =
                if is_extreme { most + u32::from(is_negative) } else { random.magnitude(most) };
            let magnitude = u64::from(magnitude).min(budget);
            budget -= magnitude;
            *level = if is_negative { -(magnitude as i32) } else { magnitude as i32 };
        }
    }
    levels
}
