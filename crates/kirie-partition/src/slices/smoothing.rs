//! Keeps the bounds of slices from jumping between pictures.

use std::ops::Range;

/// At or below this correlation with the previous picture, a new scene starts.
const SCENE_CHANGE: f64 = 0.1;

/// Blends each picture's bounds with those of the previous one.
#[derive(Debug, Clone)]
pub struct Smoother {
    forgetting: f64,
    /// Where the runs of the previous picture end, before rounding.
    ends: Vec<f64>,
}

impl Smoother {
    /// `forgetting` is the weight of the previous bounds, and is held within 0 to 1.
    pub fn new(forgetting: f64) -> Self {
        let forgetting = if forgetting > 0.0 { forgetting.min(1.0) } else { 0.0 };
        Self { forgetting, ends: Vec::new() }
    }

    /// Blends the `runs` of a picture that has this [correlation](super::Comparison::correlation)
    /// with the previous one. The past is dropped at a scene change, and if the number of runs or
    /// of CTUs changes.
    pub fn blend(&mut self, runs: &[Range<usize>], correlation: f64) -> Vec<Range<usize>> {
        let ends: Vec<_> = runs.iter().map(|run| run.end as f64).collect();
        if correlation <= SCENE_CHANGE
            || self.ends.len() != ends.len()
            || self.ends.last() != ends.last()
        {
            self.ends.clone_from(&ends);
        }
        let mut start = 0;
        let blend = |(kept, end): (&mut f64, f64)| {
            *kept = end + self.forgetting * (*kept - end);
            let end = (kept.round() as usize).max(start + 1);
            std::mem::replace(&mut start, end)..end
        };
        self.ends.iter_mut().zip(ends).map(blend).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_move_by_degrees_until_the_scene_changes() {
        let mut smoother = Smoother::new(0.75);
        let mut cut = |at: usize, correlation| smoother.blend(&[0..at, at..100], correlation);
        assert_eq!(cut(16, 1.0), [0..16, 16..100]);
        assert_eq!(cut(80, 0.9), [0..32, 32..100]);
        assert_eq!(cut(80, 0.11), [0..44, 44..100]);
        assert_eq!(cut(80, 0.1), [0..80, 80..100]);
        assert_eq!(cut(40, 0.9), [0..70, 70..100]);
    }

    #[test]
    fn another_picture_size_starts_anew() {
        let mut smoother = Smoother::new(0.5);
        smoother.blend(&[0..90, 90..100], 1.0);
        assert_eq!(smoother.blend(&[0..2, 2..10], 1.0), [0..2, 2..10]);
    }
}
