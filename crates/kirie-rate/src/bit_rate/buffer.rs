//! The decoder's input buffer, which a link fills and each picture drains at once.

/// The limits of a video buffering verifier.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Vbv {
    /// How fast the buffer fills, in kbit/s.
    pub max_rate: u32,
    /// What it holds, in kbit.
    pub size: u32,
}

impl Vbv {
    /// A buffer of `size` kbit that fills at `max_rate` kbit/s.
    pub fn new(max_rate: u32, size: u32) -> Self {
        Self { max_rate, size }
    }
}

/// The share of the buffer that is filled when the first picture is taken.
pub(super) const INITIAL_SHARE: f64 = 0.9;

/// The state of a buffer, in bits.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Buffer {
    pub(super) rate: f64,
    pub(super) size: f64,
    pub(super) fullness: f64,
    has_started: bool,
}

impl Buffer {
    /// A buffer of `size` bits that gains `rate` bits a second, and starts nine tenths full.
    pub fn new(rate: f64, size: f64) -> Self {
        Self { rate, size, fullness: INITIAL_SHARE * size, has_started: false }
    }

    /// The bits that the next picture may take.
    pub fn fullness(&self) -> f64 {
        self.fullness
    }

    /// Lets the `seconds` from one picture to the next pass; before the first, that does nothing.
    /// Returns the bits that the link could not deliver because the buffer was full.
    pub fn fill(&mut self, seconds: f64) -> f64 {
        let unlimited = self.fullness + if self.has_started { self.rate * seconds } else { 0.0 };
        self.fullness = unlimited.min(self.size);
        unlimited - self.fullness
    }

    /// Takes out a picture.
    pub fn take(&mut self, bits: f64) {
        (self.fullness, self.has_started) = ((self.fullness - bits).max(0.0), true);
    }
}

impl From<Vbv> for Buffer {
    fn from(vbv: Vbv) -> Self {
        Self::new(1000.0 * f64::from(vbv.max_rate), 1000.0 * f64::from(vbv.size))
    }
}
