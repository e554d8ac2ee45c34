//! Holding a stream to the buffer that its encoder was given.

use anyhow::{Result, ensure};
use kirie_bitstream::{AssumedBuffer, BufferChecker, BufferKind, BufferReport};

/// What a stream must say about its buffer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Declares {
    Anything,
    Buffer,
    ConstantRate,
}

/// A rate in kbit/s and a size in kbit.
#[derive(Clone, Copy)]
pub struct Vbv {
    pub rate: u32,
    pub size: u32,
}

impl Vbv {
    /// The buffer that `rate` fills in `milliseconds`.
    pub fn lasting(rate: u32, milliseconds: u32) -> Self {
        let size = (u64::from(rate) * u64::from(milliseconds)).div_ceil(1000);
        Self { rate, size: size.try_into().unwrap_or(u32::MAX) }
    }

    pub fn flags(self) -> String {
        format!("--vbv-maxrate {} --vbv-bufsize {}", self.rate, self.size)
    }

    /// The reports on this buffer and on those that `stream` declares.
    pub fn run(self, stream: &[u8], declares: Declares) -> Result<Vec<BufferReport>> {
        let [rate, size] = [self.rate, self.size].map(|kilobits| u64::from(kilobits) * 1000);
        let mut checker = BufferChecker::assuming(AssumedBuffer::new(rate, size))?;
        checker.push(stream)?;
        let reports = checker.finish()?;
        ensure!(!reports.is_empty(), "the stream has no picture");
        let is_as_asked = |report: &BufferReport| {
            report.kind == BufferKind::Nal
                && (report.rate <= rate && report.size <= size)
                && report.constant_rate == (declares == Declares::ConstantRate)
        };
        ensure!(
            declares == Declares::Anything || reports.iter().any(is_as_asked),
            "the stream does not declare the buffer that was asked for: {reports:?}"
        );
        Ok(reports)
    }
}
