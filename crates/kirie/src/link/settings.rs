//! What the encoder's settings mean on a live link.

use std::net::SocketAddr;
use std::time::Duration;

use kirie_bitstream::Tools;
use kirie_encoder::{Config, Preset, RateMode, Tune, Vbv};
use kirie_rtp::Profile;

use crate::error::{Result, bail, ensure};
use crate::{EncodeOptions, Reader, Sink};

const DEFAULT_PRESET: Preset = Preset::Veryfast;
/// A keyframe may fill the buffer, and then delays the pictures behind it by about this much.
const BUFFER_SECONDS: f64 = 0.3;
/// The default rate for 640x360 at 30 pictures a second. Larger video needs less for each sample.
const REFERENCE_KBPS: f64 = 700.0;
const REFERENCE_SAMPLE_RATE: f64 = 640.0 * 360.0 * 30.0;
const RATE_EXPONENT: f64 = 0.75;
const LEAST_DEFAULT_KBPS: u32 = 100;

/// The settings of a [`Broadcast`](crate::Broadcast).
#[derive(Debug)]
#[non_exhaustive]
pub struct BroadcastOptions {
    /// The encoder's settings and the monitor. The tune is always that for zero latency.
    ///
    /// The starting and highest rate is the bit rate of its `config`, or else the rate of its VBV,
    /// or else the peak of its trace, or else one that suits the size and the frame rate.
    pub encoding: EncodeOptions,
    /// Whether the CRF of those settings is held within that rate. Otherwise the rate is used up.
    pub holds_quality: bool,
    /// Gets a description of the stream for players, before the first packet.
    pub sdp: Option<Sink>,
    /// The time between that description and the first packet.
    pub wait: Duration,
    /// What the description offers, and the packets carry. The default is [`Profile::Avpf`].
    pub profile: Profile,
    /// Where the stream leaves from and feedback is taken, there and on the port above if that is
    /// free. The default is a free port.
    pub origin: Option<SocketAddr>,
}

impl BroadcastOptions {
    /// The defaults for the pictures of `reader`, with its threads, its monitor and a fast preset.
    pub fn for_reader(reader: &Reader) -> Self {
        let mut encoding = EncodeOptions::for_reader(reader);
        encoding.config.preset = DEFAULT_PRESET;
        let (wait, profile) = (Duration::ZERO, Profile::Avpf);
        Self { encoding, holds_quality: false, sdp: None, wait, profile, origin: None }
    }

    /// The encoder's settings, and the starting and highest rate in kbit/s.
    pub(super) fn live_config(&self) -> Result<(Config, u32)> {
        let (mut config, adaptation) = (self.encoding.full_config(), &self.encoding.adaptation);
        ensure!(
            matches!(config.rate, RateMode::Bitrate(_) | RateMode::Crf(_)),
            Settings,
            "a fixed QP or lossless coding cannot follow the rate of a link"
        );
        ensure!(
            config.tools == Tools::NONE,
            Settings,
            "the extended profile cannot be streamed: RTP would label it as H.265"
        );
        ensure!(!self.encoding.ssim, Settings, "a live stream measures no SSIM");
        let peak = adaptation.trace.as_ref().and_then(|t| t.rows().map(|row| row.1 as u32).max());
        let kbps = match (config.rate, config.vbv) {
            (RateMode::Bitrate(kbps), Some(vbv)) if vbv.max_rate != kbps => {
                bail!(Settings, "--bitrate is a live stream's highest rate: drop --vbv-maxrate")
            }
            (RateMode::Bitrate(kbps), _) => kbps,
            (_, Some(vbv)) => vbv.max_rate,
            (_, None) => peak.unwrap_or_else(|| default_kbps(&config)),
        };
        if !self.holds_quality {
            config.rate = RateMode::Bitrate(kbps);
        }
        config.vbv.get_or_insert_with(|| {
            // Slow video needs room for two pictures.
            let seconds = BUFFER_SECONDS.max(2.0 / config.frame_rate.to_f64());
            Vbv::new(kbps, (f64::from(kbps) * seconds).ceil() as u32)
        });
        (config.tune, config.hrd, config.pictures) = (Tune::ZeroLatency, false, None);
        Ok((config, kbps))
    }
}

fn default_kbps(Config { format, frame_rate, .. }: &Config) -> u32 {
    let sample_rate = format.width as f64 * format.height as f64 * frame_rate.to_f64();
    let kbps = REFERENCE_KBPS * libm::pow(sample_rate / REFERENCE_SAMPLE_RATE, RATE_EXPONENT);
    (kbps.round() as u32).max(LEAST_DEFAULT_KBPS)
}
