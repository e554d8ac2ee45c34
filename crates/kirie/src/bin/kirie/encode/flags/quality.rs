//! The flags that trade time, bits and quality.

use crate::command_line::parse_kilobits;
use crate::console::notice;
use clap::value_parser;
use kirie::encoder::{Aq, Config, Latency, Preset, RateMode, Tune};

use super::values::{numbered, one_of, switch};

#[derive(clap::Args)]
#[command(next_help_heading = "Quality and speed")]
pub struct Quality {
    /// Slower presets make smaller streams; 0 to 9 stand for the names [default: medium]
    #[arg(short, long, value_name = "NAME")]
    #[arg(value_parser = numbered(Preset::ALL.map(|preset| (preset.name(), preset))))]
    pub(super) preset: Option<Preset>,
    /// Aim at a metric or a kind of video; zerolatency and fastdecode go with any other [default: tuned for the eye]
    #[arg(short, long, value_name = "NAME,...", value_delimiter = ',', value_parser = one_of(TUNES))]
    pub(super) tune: Vec<Aim>,
    /// Constant quality, 0 to 51; lower is better [default: 28]
    #[arg(long, value_name = "F", group = "rate", allow_negative_numbers = true)]
    pub(super) crf: Option<f64>,
    /// A fixed quantiser, 0 to 51
    #[arg(short, long, value_name = "N", group = "rate", allow_negative_numbers = true)]
    #[arg(value_parser = value_parser!(u8).range(..=51))]
    pub(super) qp: Option<u8>,
    /// A mean bit rate, in kbit/s or as 2.5M
    #[arg(long, value_name = "KBPS", group = "rate", value_parser = parse_kilobits)]
    bitrate: Option<u32>,
    /// Keep every sample as it is
    #[arg(long, group = "rate")]
    pub lossless: bool,
    /// Finer steps where errors show: 0 nowhere; 1, 2 and 4 in flat blocks; 3 in dark ones too
    /// [default: 3, or set by --tune]
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(..=4))]
    aq_mode: Option<u8>,
    /// How much finer, 0 to 3 [default: 1]
    #[arg(long, value_name = "F", allow_negative_numbers = true)]
    aq_strength: Option<f64>,
    /// How much lost texture counts beside the error, 0 to 16 [default: 2, or set by --tune]
    #[arg(long, value_name = "F", allow_negative_numbers = true)]
    psy_rd: Option<f64>,
    /// How much the quantiser rounds towards more texture, 0 to 50 [default: 1 from slow on and
    /// else 0, or set by --tune]
    #[arg(long, value_name = "F", allow_negative_numbers = true)]
    psy_rdoq: Option<f64>,
    /// Give bright blocks and chroma finer steps, as HDR10 calls for [default: if the video is PQ]
    #[arg(long, visible_alias = "hdr-opt", overrides_with = "no_hdr10_opt")]
    hdr10_opt: bool,
    /// Treat PQ video like any other
    #[arg(long, visible_alias = "no-hdr-opt")]
    no_hdr10_opt: bool,
}

/// What a name of `--tune` asks for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Aim {
    Quality(Tune),
    ZeroLatency,
    FastDecode,
}

const TUNES: [(&str, Aim); 6] = [
    ("psnr", Aim::Quality(Tune::Psnr)),
    ("ssim", Aim::Quality(Tune::Ssim)),
    ("grain", Aim::Quality(Tune::Grain)),
    ("animation", Aim::Quality(Tune::Animation)),
    ("zerolatency", Aim::ZeroLatency),
    ("fastdecode", Aim::FastDecode),
];

impl Quality {
    pub fn apply(&self, config: &mut Config) {
        config.preset = self.preset.unwrap_or(config.preset);
        self.apply_tunes(config);
        config.rate = match *self {
            Self { crf: Some(crf), .. } => RateMode::Crf(crf),
            Self { qp: Some(qp), .. } => RateMode::Qp(qp),
            Self { bitrate: Some(kbps), .. } => RateMode::Bitrate(kbps),
            Self { lossless: true, .. } => RateMode::Lossless,
            _ => config.rate,
        };
        (config.psy_rd, config.psy_rdoq) = (self.psy_rd, self.psy_rdoq);
        config.hdr10_opt = switch(self.hdr10_opt, self.no_hdr10_opt);
        config.aq = self.aq(config.tune);
    }

    /// Of the tunings for quality, the last counts, as of any other flag.
    fn apply_tunes(&self, config: &mut Config) {
        let mut for_quality = Vec::new();
        for &aim in &self.tune {
            match aim {
                Aim::Quality(tune) => for_quality.push(tune),
                Aim::ZeroLatency => config.latency = Latency::Zero,
                Aim::FastDecode => config.fast_decode = true,
            }
        }
        config.tune = for_quality.pop().unwrap_or(config.tune);
        if for_quality.iter().any(|&tune| tune != config.tune) {
            notice(
                "only zerolatency and fastdecode go with another tuning: of the others, the last counts",
            );
        }
    }

    fn aq(&self, tune: Tune) -> Option<Aq> {
        if self.aq_mode.is_none() && self.aq_strength.is_none() {
            return None;
        }
        let mut aq = Aq::of(tune);
        aq.strength = self.aq_strength.unwrap_or(1.0);
        aq.favours_dark = self.aq_mode.map_or(aq.favours_dark, |mode| mode == 3);
        if self.aq_mode == Some(0) {
            if self.aq_strength > Some(0.0) {
                notice("--aq-mode 0 turns off what --aq-strength would scale");
            }
            // A strength that is out of range stays, to be refused.
            aq.strength = if (0.0..=3.0).contains(&aq.strength) { 0.0 } else { aq.strength };
        } else if aq.strength > 0.0 && (self.qp.is_some() || self.lossless) {
            notice("--qp and --lossless have one step for a whole picture, so there is no AQ");
        } else if self.aq_mode == Some(4) {
            notice("--aq-mode 4 goes by variance alone: kirie does not look for edges");
        }
        Some(aq)
    }
}
