//! "Arithmetic" of docs/extended-profile.md, word for word and one sample at a time.

use kirie_picture::Size;
use kirie_prediction::extended::{Blend, BlockWeight, Form, Rule};

/// The arrays A, B and C of one plane.
#[derive(Clone)]
pub struct Arrays {
    pub size: Size,
    pub samples: [Vec<i32>; 3],
}

impl Arrays {
    fn at(&self, x: usize, y: usize) -> [i32; 3] {
        self.samples.each_ref().map(|array| array[y * self.size.width + x])
    }
}

pub fn explicitly_weighted(p: i32, w: i32, d: u8, o: i32) -> i32 {
    (((p * w + ((1 << d) >> 1)) >> d) + o * 64).clamp(-24576, 40959)
}

fn weights(blend: Blend, t: i32, luma: &Arrays, x: usize, y: usize) -> [i32; 3] {
    let by_rule = |rule, delta: i32, t| match rule {
        _ if delta.abs() < t => 8,
        Rule::Brighter if delta > 0 => 16,
        Rule::Darker if delta <= 0 => 16,
        _ => 0,
    };
    let delta = |x, y| luma.at(x, y)[0] - luma.at(x, y)[1];
    let first = match blend {
        Blend::Average => 8,
        Blend::Block(BlockWeight::More) => 10,
        Blend::Block(BlockWeight::Less) => 6,
        Blend::Block(BlockWeight::Beyond) => 20,
        Blend::Block(BlockWeight::Negative) => -4,
        Blend::Outlier(rule, Form::Region) => {
            let sum = (0..16).map(|i| delta(x / 4 * 4 + i % 4, y / 4 * 4 + i / 4)).sum();
            by_rule(rule, sum, 16 * t)
        }
        Blend::Outlier(rule, _) => by_rule(rule, delta(x, y), t),
        Blend::Three => return weights_of_three(luma.at(x, y), t),
        other => panic!("{other:?} is not specified"),
    };
    [first, 16 - first, 0]
}

fn weights_of_three(p @ [a, b, c]: [i32; 3], t: i32) -> [i32; 3] {
    let mut ranking = [0, 1, 2];
    ranking.sort_by_key(|&i| (3 * p[i] - (a + b + c)).abs());
    let by_rank = if a.max(b).max(c) - a.min(b).min(c) < t { [6, 5, 5] } else { [9, 6, 1] };
    [0, 1, 2].map(|i| by_rank[ranking.iter().position(|&ranked| ranked == i).unwrap()])
}

/// `predSamples` of `plane`, row by row.
pub fn predicted(
    blend: Blend,
    threshold: u8,
    luma: &Arrays,
    plane: &Arrays,
    depth: u8,
) -> Vec<i32> {
    let Size { width, height } = plane.size;
    let (sub_width, sub_height) = (luma.size.width / width, luma.size.height / height);
    let places = (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
    let sums = Vec::from_iter(places.clone().map(|(x, y)| {
        let w = weights(blend, 64 * i32::from(threshold), luma, x * sub_width, y * sub_height);
        (0..3).map(|i| w[i] * plane.at(x, y)[i]).sum::<i32>()
    }));
    let sample = |(x, y): (usize, usize)| {
        let (mut sum, mut shift) = (sums[y * width + x], 18 - depth);
        if let Blend::Outlier(_, Form::Neighbourhood) = blend {
            (sum, shift) = (0, shift + 6);
            for (k, across) in [(-1, 1), (0, 6), (1, 1)] {
                for (l, down) in [(-1, 1), (0, 6), (1, 1)] {
                    let x = x.saturating_add_signed(k).min(width - 1);
                    let y = y.saturating_add_signed(l).min(height - 1);
                    sum += across * down * sums[y * width + x];
                }
            }
        }
        ((sum + (1 << (shift - 1))) >> shift).clamp(0, (1 << depth) - 1)
    };
    places.map(sample).collect()
}
