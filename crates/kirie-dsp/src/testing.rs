//! What the tests of all kernels share: a copy for each tier, which fails unless that tier runs.

use std::cell::Cell;

use proptest::test_runner::{Config, RngSeed};

use crate::Cpu;
use crate::cpu::Tier;

thread_local! {
    /// One bit for each tier that was noted on this thread.
    static NOTED: Cell<u8> = const { Cell::new(0) };
}

pub(crate) fn note(tier: Tier) {
    NOTED.set(NOTED.get() | 1 << tier as u8);
}

impl Tier {
    /// Gives `work` this tier, and fails unless it takes the tier's kernels and no others.
    ///
    /// They may hand over to the portable ones only if the case is not `ordinary`.
    #[track_caller]
    pub(crate) fn run<R>(self, ordinary: bool, work: impl FnOnce(Cpu) -> R) -> R {
        let cpu = Cpu::all().find(|cpu| cpu.tier() == self);
        let cpu = cpu.unwrap_or_else(|| panic!("this machine cannot run {self:?}"));
        NOTED.set(0);
        let result = work(cpu);
        let excused = u8::from(!ordinary) << Self::Portable as u8;
        assert_eq!(
            NOTED.get() | excused,
            1 << self as u8 | excused,
            "{self:?} did not do the work"
        );
        result
    }
}

/// A seeded run of so many `cases`, divided by `KIRIE_SLOWDOWN` under an emulator or a sanitizer.
pub(crate) fn config(cases: u32) -> Config {
    let slowdown = std::env::var("KIRIE_SLOWDOWN").map_or(1, |text| text.parse().unwrap());
    let cases = cases.div_ceil(slowdown);
    Config { cases, rng_seed: RngSeed::Fixed(265), failure_persistence: None, ..Config::default() }
}

/// Repeats tests in a module for each tier of vector code, with the constant `TIER`.
///
/// After `with portable:` or `with dotprod:`, that tier gets them too. Most families have no kernels
/// with dot products.
macro_rules! for_each_tier {
    (with portable: $($test:item)*) => {
        $crate::testing::for_each_tier!($($test)*);
        $crate::testing::for_each_tier!(@module portable Portable $($test)*);
    };
    (with dotprod: $($test:item)*) => {
        $crate::testing::for_each_tier!($($test)*);
        #[cfg(all(simd128, target_arch = "aarch64"))]
        $crate::testing::for_each_tier!(@module dotprod Dotprod $($test)*);
    };
    (@module $name:ident $tier:ident $($test:item)*) => {
        mod $name {
            use super::*;

            const TIER: $crate::cpu::Tier = $crate::cpu::Tier::$tier;

            $($test)*
        }
    };
    ($($test:item)*) => {
        #[cfg(simd128)]
        $crate::testing::for_each_tier!(@module simd128 Simd128 $($test)*);
        #[cfg(target_arch = "x86_64")]
        $crate::testing::for_each_tier!(@module avx2 Avx2 $($test)*);
    };
}
pub(crate) use for_each_tier;

#[test]
#[cfg(simd128)]
#[should_panic(expected = "did not do the work")]
fn a_tier_that_hands_an_ordinary_case_to_the_portable_code_fails() {
    Tier::Simd128.run(true, |cpu| {
        let rows = kirie_picture::internal::Rows::new(&[0u8; 9], 3);
        crate::internal::MetricKernels::new(cpu, 8).sad(rows, rows, crate::Size::square(3))
    });
}
