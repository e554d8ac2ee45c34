//! The flags for buffers and passes.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, bail};
use clap::value_parser;
use kirie::encoder::{Pass, RateMode, Vbv};

use crate::Usage;
use crate::command_line::parse_kilobits;
use kirie::{EncodeOptions, Reader};

const DEFAULT_STATS: &str = "kirie_2pass.log";

#[derive(clap::Args)]
#[command(next_help_heading = "Buffer and passes")]
pub struct RateFlags {
    /// The rate at which the decoder's buffer fills; equal to --bitrate, that is CBR
    #[arg(long, value_name = "KBPS", requires = "vbv_bufsize", value_parser = parse_kilobits)]
    vbv_maxrate: Option<u32>,
    /// The size of that buffer, which never runs empty; without --vbv-maxrate, it fills at --bitrate
    #[arg(long, value_name = "KBIT", value_parser = parse_kilobits)]
    vbv_bufsize: Option<u32>,
    /// State the buffer, or that of --level-idc, in the stream, with HRD parameters and timing SEI [default: with CBR]
    #[arg(long, overrides_with = "no_hrd")]
    hrd: bool,
    /// Leave them out
    #[arg(long)]
    no_hrd: bool,
    /// With CBR, add filler data wherever the pictures need fewer bits
    #[arg(long, requires = "vbv_bufsize")]
    strict_cbr: bool,
    /// 1 writes statistics; 2 reads them, and meets --bitrate at an even quality
    #[arg(long, value_name = "1|2", value_parser = value_parser!(u8).range(1..=2))]
    pass: Option<u8>,
    /// The file of those statistics [default: kirie_2pass.log]
    #[arg(long, value_name = "FILE", requires = "pass")]
    stats: Option<PathBuf>,
}

impl RateFlags {
    fn stats_path(&self) -> &Path {
        self.stats.as_deref().unwrap_or(Path::new(DEFAULT_STATS))
    }

    /// Sets the buffer and the pass in `options`, which have their rate mode already.
    pub fn apply(&self, options: &mut EncodeOptions, reader: &mut Reader) -> Result<()> {
        options.statistics = (self.pass == Some(1)).then(|| self.stats_path().into());
        let config = &mut options.config;
        let mean = if let RateMode::Bitrate(kbps) = config.rate { Some(kbps) } else { None };
        if let Some(size) = self.vbv_bufsize {
            let Some(max_rate) = self.vbv_maxrate.or(mean) else {
                bail!(Usage("--vbv-bufsize needs --vbv-maxrate or --bitrate".into()));
            };
            config.vbv = Some(Vbv::new(max_rate, size));
            config.hrd = !self.no_hrd && (self.hrd || mean == Some(max_rate));
            config.filler = self.strict_cbr;
        } else if self.hrd {
            if config.level.is_none() {
                bail!(Usage("--hrd needs --vbv-bufsize or --level-idc".into()));
            }
            config.hrd = true;
        }
        config.pass = match self.pass {
            None => Pass::Only,
            Some(1) => Pass::First,
            Some(_) if mean.is_none() => bail!(Usage("--pass 2 needs --bitrate".into())),
            Some(_) => {
                let pictures = reader.counted_pictures();
                let statistics = reader.files().read_statistics(self.stats_path(), pictures)?;
                config.pictures = Some(statistics.pictures());
                Pass::Second(Arc::new(statistics))
            }
        };
        Ok(())
    }

    /// The flags that tie a stream to one rate, and whether each is given.
    pub fn fixed_rate_flags(&self) -> [(&'static str, bool); 3] {
        [("--pass", self.pass.is_some()), ("--hrd", self.hrd), ("--strict-cbr", self.strict_cbr)]
    }
}
