//! Writing HEIC.

mod boxes;
mod describe;
mod planes;
mod tiles;

use kirie_convert::kirie_picture::{Chroma, Format, Rational};
use kirie_encoder::{Config, Pass, RateMode, Tools, Tune};

use crate::error::ensure;
use crate::{Error, Progress, Still};
use tiles::{Coder, Tiling};

/// The coarsest alpha. An edge that rings shows more than a colour that does.
const COARSEST_ALPHA: u8 = 22;

/// How a still is coded.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct WriteOptions {
    /// The encoder's settings: CRF, QP or lossless, preset, tuning, level, threads and so on.
    ///
    /// Format, colour, aspect and orientation are the still's, whatever this says, and nothing
    /// that concerns several pictures has a meaning.
    pub config: Config,
    /// The chroma format. The default is the still's, but RGB becomes 4:2:0 unless it is lossless.
    pub chroma: Option<Chroma>,
    /// 8, 10 or 12 bits. The default is the least that holds the samples, and 10 if none does.
    pub depth: Option<u8>,
    /// Follows the work, and cancels it.
    pub progress: Progress,
}

impl Default for WriteOptions {
    fn default() -> Self {
        let config = Config::new(Format::new(0, 0, Chroma::Yuv420, 8), Rational::new(1, 1));
        Self { config, chroma: None, depth: None, progress: Progress::default() }
    }
}

/// A HEIC file of `still`, with its alpha, colours, orientation and metadata.
///
/// An image that is too large for the level, which is 5.1 unless another is asked for, becomes a grid.
pub fn encode(still: &Still, options: &WriteOptions) -> Result<Vec<u8>, Error> {
    let config = &options.config;
    let has_rate = matches!(config.rate, RateMode::Bitrate(_)) || config.vbv.is_some();
    let needs_time = has_rate || config.hrd || !matches!(config.pass, Pass::Only);
    ensure!(!needs_time, Settings, "a still has no bit rate, buffer or passes: give a CRF or a QP");
    ensure!(config.tools == Tools::NONE, Settings, "HEIC cannot hold the extended profile");
    still.check_alpha()?;
    let (picture, alpha) = planes::to_code(still, options)?;
    let tiling = Tiling::new(picture.format(), config.level)?;
    let total = tiling.count() * (1 + usize::from(alpha.is_some()));
    let mut coder = Coder { tiling, progress: &options.progress, done: 0, total };
    let colours = coder.code(&picture, config.clone())?;
    let alpha = alpha.map(|alpha| coder.code(&alpha, for_alpha(config))).transpose()?;
    describe::file(still, &picture, tiling, colours, alpha)
}

/// Opacity has no texture to keep, and no dark parts that hide errors.
fn for_alpha(colours: &Config) -> Config {
    let mut config = Config::new(colours.format, colours.frame_rate);
    (config.preset, config.tune, config.level) = (colours.preset, Tune::Psnr, colours.level);
    (config.threads, config.limits) = (colours.threads.clone(), colours.limits);
    config.high_tier = colours.high_tier;
    config.rate = match colours.rate {
        RateMode::Crf(crf) => RateMode::Crf(crf.min(COARSEST_ALPHA.into())),
        RateMode::Qp(qp) => RateMode::Qp(qp.min(COARSEST_ALPHA)),
        other => other,
    };
    config
}
