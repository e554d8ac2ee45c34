//! What a finished encode tells its caller.

use std::fmt;

use kirie_picture::Format;

use crate::words::counted;

/// The figures of a whole encode. It displays as one line.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct EncodeSummary {
    /// The pictures in the stream.
    pub pictures: u64,
    /// Those of them that only repeat the one before.
    pub repeated: u64,
    /// The pictures of the input that were left out.
    pub dropped: u64,
    /// The format of the stream.
    pub format: Format,
    /// The size of the stream, without its container.
    pub bytes: u64,
    /// How many seconds the video lasts; 0 for a still.
    pub duration: f64,
    /// How many seconds the job took.
    pub seconds: f64,
    /// The PSNR of each plane in decibels, by the mean squared error of all pictures, if measured.
    pub psnr: Option<Vec<f64>>,
    /// The mean SSIM of luma, if it was measured.
    pub ssim: Option<f64>,
}

impl fmt::Display for EncodeSummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { format, seconds, bytes, .. } = *self;
        if self.duration == 0.0 {
            return write!(f, "a still of {format} in {seconds:.2} s: {bytes} bytes");
        }
        write!(
            f,
            "{} of {format} in {seconds:.2} s ({:.1} fps): {bytes} bytes, {:.1} kbit/s",
            counted(self.pictures, "picture"),
            self.pictures as f64 / seconds,
            bytes as f64 * 8.0 / 1000.0 / self.duration,
        )?;
        for (count, fate) in [(self.repeated, "repeated"), (self.dropped, "dropped")] {
            if count > 0 {
                write!(f, ", {count} {fate}")?;
            }
        }
        if let Some(ssim) = self.ssim {
            write!(f, ", SSIM Y {ssim:.6}")?;
        }
        let Some(planes) = &self.psnr else { return Ok(()) };
        f.write_str(", PSNR")?;
        for (plane, psnr) in ["Y", "U", "V"].iter().zip(planes) {
            write!(f, " {plane} {psnr:.2}")?;
        }
        f.write_str(" dB")
    }
}
