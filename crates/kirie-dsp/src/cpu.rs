use std::sync::OnceLock;

/// An instruction set that this machine is known to have.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Cpu {
    avx2: bool,
}

impl Cpu {
    /// Plain Rust, for any machine.
    #[doc(hidden)]
    pub const PORTABLE: Self = Self { avx2: false };

    /// The best level of this machine, or portable code if `KIRIE_CPU=portable` is set.
    pub fn detect() -> Self {
        static LEVEL: OnceLock<Cpu> = OnceLock::new();
        *LEVEL.get_or_init(|| match std::env::var_os("KIRIE_CPU") {
            Some(name) if name.eq_ignore_ascii_case("portable") => Self::PORTABLE,
            _ => Self::best(),
        })
    }

    /// The best level of this machine, whatever the environment says.
    #[doc(hidden)]
    pub fn best() -> Self {
        #[cfg(target_arch = "x86_64")]
        let avx2 = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt");
        #[cfg(not(target_arch = "x86_64"))]
        let avx2 = false;
        Self { avx2 }
    }

    /// `avx2` or `portable`.
    pub fn name(self) -> &'static str {
        if self.avx2 { "avx2" } else { "portable" }
    }

    /// Whether AVX2, BMI1, BMI2, LZCNT and POPCNT may be used.
    #[cfg(target_arch = "x86_64")]
    #[inline]
    pub(crate) fn has_avx2(self) -> bool {
        self.avx2
    }

    /// Runs `work`, compiled for this level as far as it is inlined.
    ///
    /// This lets safe scalar code in other crates use the level's bit instructions and vectors.
    #[doc(hidden)]
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        #[cfg(target_arch = "x86_64")]
        if self.has_avx2() {
            #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
            fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
            // SAFETY: `avx2` is set only after all these features were detected.
            return unsafe { with_avx2(work) };
        }
        work()
    }
}
