use std::sync::OnceLock;

/// A version of the kernels.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tier {
    Portable,
    /// NEON, WebAssembly's vectors, or SSE4.2 with all before it.
    #[cfg(simd128)]
    Simd128,
    /// NEON with its dot products.
    #[cfg(all(simd128, target_arch = "aarch64"))]
    Dotprod,
    /// AVX2, BMI1, BMI2, LZCNT and POPCNT.
    #[cfg(target_arch = "x86_64")]
    Avx2,
}

impl Tier {
    /// Those of this target, from the slowest to the fastest.
    const ALL: &[Self] = &[
        Self::Portable,
        #[cfg(simd128)]
        Self::Simd128,
        #[cfg(all(simd128, target_arch = "aarch64"))]
        Self::Dotprod,
        #[cfg(target_arch = "x86_64")]
        Self::Avx2,
    ];

    fn is_available(self) -> bool {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Simd128 => {
                is_x86_feature_detected!("ssse3") && is_x86_feature_detected!("sse4.2")
            }
            #[cfg(all(simd128, target_arch = "aarch64"))]
            Self::Dotprod => std::arch::is_aarch64_feature_detected!("dotprod"),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => {
                is_x86_feature_detected!("avx2")
                    && is_x86_feature_detected!("bmi1")
                    && is_x86_feature_detected!("bmi2")
                    && is_x86_feature_detected!("lzcnt")
                    && is_x86_feature_detected!("popcnt")
            }
            _ => true,
        }
    }

    /// Tells the tests that a table of this tier was taken, or that a portable kernel runs.
    #[inline(always)]
    pub(crate) fn note(self) {
        #[cfg(test)]
        crate::testing::note(self);
    }
}

/// An instruction set that this machine is known to have.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Cpu {
    tier: Tier,
}

impl Cpu {
    /// Plain Rust, for any machine.
    #[doc(hidden)]
    pub const PORTABLE: Self = Self { tier: Tier::Portable };

    /// The best level of this machine, unless `KIRIE_CPU` has the [name](Self::name) of another
    /// one that it can run.
    pub fn detect() -> Self {
        static LEVEL: OnceLock<Cpu> = OnceLock::new();
        *LEVEL.get_or_init(|| {
            let name = std::env::var_os("KIRIE_CPU").unwrap_or_default();
            Self::all().rfind(|cpu| name.eq_ignore_ascii_case(cpu.name())).unwrap_or(Self::best())
        })
    }

    /// The best level of this machine, whatever the environment says.
    #[doc(hidden)]
    pub fn best() -> Self {
        Self::all().next_back().unwrap_or(Self::PORTABLE)
    }

    /// Each level of this machine, from the slowest to the fastest.
    #[doc(hidden)]
    pub fn all() -> impl DoubleEndedIterator<Item = Self> {
        Tier::ALL.iter().filter(|tier| tier.is_available()).map(|&tier| Self { tier })
    }

    /// `avx2`, `simd128` or `portable`.
    pub fn name(self) -> &'static str {
        match self.tier {
            Tier::Portable => "portable",
            #[cfg(simd128)]
            Tier::Simd128 => "simd128",
            #[cfg(all(simd128, target_arch = "aarch64"))]
            Tier::Dotprod => "simd128",
            #[cfg(target_arch = "x86_64")]
            Tier::Avx2 => "avx2",
        }
    }

    /// The name, which here also tells `simd128` with dot products from that without.
    #[doc(hidden)]
    pub fn full_name(self) -> &'static str {
        match self.tier {
            #[cfg(all(simd128, target_arch = "aarch64"))]
            Tier::Dotprod => "dotprod",
            _ => self.name(),
        }
    }

    #[inline]
    pub(crate) fn tier(self) -> Tier {
        self.tier
    }

    /// Runs `work`, compiled for AVX2 as far as it is inlined if this level has that.
    ///
    /// This lets safe scalar code in other crates use the level's bit instructions and vectors.
    #[doc(hidden)]
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        #[cfg(target_arch = "x86_64")]
        if self.tier == Tier::Avx2 {
            #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
            fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
            // SAFETY: a `Cpu` has this tier only after all these features were detected.
            return unsafe { with_avx2(work) };
        }
        work()
    }

    /// Like [`Self::run`], for loops that the compiler vectorises, which also get a copy for SSE4.
    ///
    /// NEON and WebAssembly's vectors need no copy, since all code of those targets may use them.
    #[doc(hidden)]
    #[inline(always)]
    pub fn vectorise<R>(self, work: impl FnOnce() -> R) -> R {
        #[cfg(target_arch = "x86_64")]
        if self.tier == Tier::Simd128 {
            #[target_feature(enable = "sse4.2")]
            fn with_sse4<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
            // SAFETY: a `Cpu` has this tier only after the feature was detected.
            return unsafe { with_sse4(work) };
        }
        self.run(work)
    }
}
