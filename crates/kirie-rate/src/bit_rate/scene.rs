//! The bits a second that the current scene takes, by its pictures so far.

use super::cost::{Cost, Role};
use super::curve::Curve;

/// Where nothing else is known, inter pictures take this share of an intra picture's bits.
const INTER_SHARE: f64 = 0.08;

/// The mean bits a second of past pictures, with older ones fading.
#[derive(Debug, Clone, Default)]
pub(super) struct Average {
    bits: Curve,
    pub seconds: f64,
}

impl Average {
    pub(super) fn add(&mut self, bits: &Curve, seconds: f64, reach: f64) {
        let kept = libm::exp(-seconds / reach);
        self.bits = self.bits.scaled(kept);
        self.bits.add(bits, 1.0);
        self.seconds = kept * self.seconds + seconds;
    }

    pub(super) fn rate(&self) -> Curve {
        self.bits.scaled(if self.seconds > 0.0 { 1.0 / self.seconds } else { 0.0 })
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Scene {
    pub inter: Average,
    /// The bits of the last keyframe, and the seconds since.
    pub keyframe: Curve,
    pub since_keyframe: f64,
}

impl Scene {
    /// Adds a picture that takes `bits`. Those before it fade within `reach` seconds.
    pub(super) fn add(&mut self, cost: &Cost, bits: &Curve, seconds: f64, reach: f64) {
        if cost.is_fixed {
            // It tells nothing of the pictures that follow a rate factor.
            let is_intra = cost.role == Role::Intra;
            self.since_keyframe = if is_intra { 0.0 } else { self.since_keyframe + seconds };
            return;
        }
        if cost.role != Role::Intra {
            return self.add_inter(bits, seconds, reach);
        }
        if cost.starts_scene {
            self.inter = Average::default();
            self.inter.add(&bits.scaled(INTER_SHARE), seconds, reach);
        }
        (self.keyframe, self.since_keyframe) = (*bits, 0.0);
    }

    pub(super) fn add_inter(&mut self, bits: &Curve, seconds: f64, reach: f64) {
        self.inter.add(bits, seconds, reach);
        self.since_keyframe += seconds;
    }
}
