//! The two techniques against their published values and against docs/extended-profile.md.

mod blender;
mod blends;
mod mode_code;
mod plain;

use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(265), failure_persistence: None, ..Config::default() }
}
