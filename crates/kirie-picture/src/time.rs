use std::fmt;

/// A fraction: a frame rate, a time base or an aspect ratio.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Rational {
    /// The number above the line.
    pub numerator: u32,
    /// The number below the line.
    pub denominator: u32,
}

impl Rational {
    /// The fraction `numerator / denominator`.
    pub const fn new(numerator: u32, denominator: u32) -> Self {
        Self { numerator, denominator }
    }

    /// One divided by the fraction.
    pub const fn inverse(self) -> Self {
        Self::new(self.denominator, self.numerator)
    }

    /// The same value in lowest terms.
    pub fn reduced(self) -> Self {
        let (mut divisor, mut rest) = (self.numerator, self.denominator);
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        Self::new(self.numerator / divisor.max(1), self.denominator / divisor.max(1))
    }

    /// The value of the fraction.
    pub fn to_f64(self) -> f64 {
        f64::from(self.numerator) / f64::from(self.denominator)
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.numerator, self.denominator)
    }
}

/// A moment in a video, counted in ticks of a stated length.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Timestamp {
    /// Ticks since the origin.
    pub ticks: i64,
    /// The length of a tick in seconds.
    pub time_base: Rational,
}

impl Timestamp {
    /// The moment `ticks` times `time_base` seconds after the origin.
    pub const fn new(ticks: i64, time_base: Rational) -> Self {
        Self { ticks, time_base }
    }

    /// Seconds since the origin.
    pub fn seconds(self) -> f64 {
        self.ticks as f64 * self.time_base.to_f64()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reducing_keeps_the_value_in_lowest_terms() {
        assert_eq!(Rational::new(60000, 2002).reduced(), Rational::new(30000, 1001));
        assert_eq!(Rational::new(0, 0).reduced(), Rational::new(0, 0));
    }
}
