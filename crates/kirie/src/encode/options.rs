//! The settings of all jobs that encode.

use std::time::Duration;

use kirie_encoder::Config;
use kirie_io::VideoInfo;
use kirie_picture::{Chroma, Format, Rational, Size};

use crate::{Adaptation, Keep, Monitor, Reader, Sink};

/// The code that BT.709 has for its primaries, its transfer and its matrix.
const BT_709: u8 = 1;
/// The code of the transfer of sRGB, IEC 61966-2-1.
const SRGB_TRANSFER: u8 = 13;

/// The settings of a [`Writer`](crate::Writer) or a [`Transcode`](crate::Transcode).
#[derive(Debug)]
#[non_exhaustive]
pub struct EncodeOptions {
    /// The encoder's settings. Its `format` is that of the pictures that go in.
    pub config: Config,
    /// The bits in a sample of the stream. The default is the least of 8, 10 and 12 that holds the
    /// samples of the pictures.
    pub depth: Option<u8>,
    /// What the output keeps of a reader's input, beside the video.
    pub keep: Keep,
    /// Makes MP4 fragmented, so that it can go to a pipe. The first picture at or after each multiple
    /// of this time is a keyframe and starts a fragment; scene cuts and open GOPs are turned off.
    pub fragment: Option<Duration>,
    /// How the stream follows a link that changes.
    pub adaptation: Adaptation,
    /// Gets the pictures that a decoder will show, as y4m or raw video.
    pub recon: Option<Sink>,
    /// Gets each picture's type, QP, size and PSNR, as JSON.
    pub report: Option<Sink>,
    /// Gets the statistics of a first pass, which [`Files::read_statistics`](crate::Files::read_statistics) reads.
    pub statistics: Option<Sink>,
    /// Whether the summary has the SSIM. For the PSNR, set `config.measure`.
    pub ssim: bool,
    /// Gets notices and progress, and cancels.
    pub monitor: Monitor,
}

impl EncodeOptions {
    /// The defaults for pictures like `video`, whose colours, aspect and orientation are stated.
    pub fn new(video: VideoInfo) -> Self {
        let mut config = Config::new(video.format, video.frame_rate);
        (config.colour, config.sample_aspect, config.orientation) =
            (video.colour, video.sample_aspect, video.orientation);
        config.scanning = video.scanning;
        Self {
            config,
            depth: None,
            keep: Keep::default(),
            fragment: None,
            adaptation: Adaptation::default(),
            recon: None,
            report: None,
            statistics: None,
            ssim: false,
            monitor: Monitor::default(),
        }
    }

    /// The defaults for [`Writer::write_rgb`](crate::Writer::write_rgb) with sRGB: 8-bit 4:2:0 by
    /// the matrix of BT.709, which all players take.
    pub fn rgb(size: Size, frame_rate: Rational) -> Self {
        let format = Format::new(size.width, size.height, Chroma::Yuv420, 8);
        let mut video = VideoInfo::new(format, frame_rate);
        let colour = &mut video.colour;
        (colour.primaries, colour.transfer, colour.matrix) = (BT_709, SRGB_TRANSFER, BT_709);
        Self::new(video)
    }

    /// The defaults for the pictures of `reader`, with its threads and its monitor.
    pub fn for_reader(reader: &Reader) -> Self {
        let mut options = Self::new(reader.info());
        options.config.pictures = reader.pictures();
        options.config.threads = reader.options.threads.clone();
        options.monitor = reader.given_monitor.clone();
        options
    }

    /// The encoder's settings, with what the further outputs need of it.
    pub(crate) fn full_config(&self) -> Config {
        let mut config = self.config.clone();
        config.reconstruction |= self.recon.is_some() || self.ssim;
        config.measure |= self.report.is_some();
        if self.fragment.is_some() {
            (config.scenecut, config.open_gop) = (0, false);
        }
        config
    }
}
