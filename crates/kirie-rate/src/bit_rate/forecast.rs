//! Turns estimates into forecasts, by what the pictures so far really took.

use super::cost::{Cost, ROLES, Role};
use super::curve::Curve;

/// The weight that a picture's evidence keeps with each further picture of its role,
const MEMORY: [f64; ROLES] = [0.5, 0.75, 0.9, 0.93];
/// and with a new scene, which an intra picture often starts.
const MEMORY_ACROSS_INTRA: f64 = 0.3;
/// The estimates count as right until they have this much evidence against them, as a share of
/// the picture that is being estimated.
const PRIOR_SHARE: f64 = 0.2;

/// Real and estimated bits of recent pictures, above those that no level saves.
#[derive(Debug, Clone, Copy, Default)]
struct Evidence {
    real: f64,
    estimated: f64,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Forecaster {
    evidence: [Evidence; ROLES],
    /// The level that the references stand at. Going below it costs extra, even in a still scene.
    held_level: Option<f64>,
}

impl Forecaster {
    /// The factor on an estimate of `bits` for a picture of `role`.
    fn correction(&self, role: Role, bits: f64) -> f64 {
        let (Evidence { real, estimated }, prior) =
            (self.evidence[role as usize], PRIOR_SHARE * bits + 1.0);
        (real + prior) / (estimated + prior)
    }

    /// The corrected bits of a picture, where levels near `level` are of interest.
    pub(super) fn curve(&self, cost: &Cost, level: f64) -> Curve {
        cost.predicted.corrected(self.correction(cost.role, cost.bits(level)))
    }

    /// The estimate of the bits that an anchor needs to improve on its references.
    pub(super) fn refinement(&self, cost: &Cost, level: f64) -> f64 {
        match self.held_level {
            Some(held) if cost.role == Role::Anchor && level < held => {
                (1.0 - cost.unpredicted_share(held)) * (cost.alone.at(level) - cost.alone.at(held))
            }
            _ => 0.0,
        }
    }

    /// Notes that a picture gets `level`.
    pub(super) fn plan(&mut self, cost: &Cost, level: f64) {
        self.held_level = match (cost.role, self.held_level) {
            (Role::Anchor, Some(held)) if held < level => {
                Some(held + cost.unpredicted_share(held) * (level - held))
            }
            (Role::Intra | Role::Anchor, _) => Some(level),
            (_, held) => held,
        };
    }

    pub(super) fn learn(&mut self, role: Role, estimated: f64, real: f64) {
        let fade = |evidence: &mut Evidence, weight: f64| {
            (evidence.real, evidence.estimated) =
                (weight * evidence.real, weight * evidence.estimated);
        };
        if role == Role::Intra {
            self.evidence[1..].iter_mut().for_each(|other| fade(other, MEMORY_ACROSS_INTRA));
        }
        let own = &mut self.evidence[role as usize];
        fade(own, MEMORY[role as usize]);
        own.real += real;
        own.estimated += estimated;
    }
}
