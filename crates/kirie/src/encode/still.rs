//! One picture of a reader to a HEIC file.

use std::path::PathBuf;
use std::time::{Instant, SystemTime};

use kirie_encoder::RateMode;
use kirie_heif::{Heif, WriteOptions};

use super::depth::Depth;
use crate::error::{Context, Result, bail};
use crate::stills::{self, WholeFile};
use crate::words::counted;
use crate::{EncodeOptions, EncodeSummary, Keep, Monitor, Reader, Sink};

pub struct StillJob {
    reader: Reader,
    output: WholeFile,
    options: WriteOptions,
    keep: Keep,
    /// The file, and the time that it is to get.
    date: Option<(PathBuf, SystemTime)>,
    monitor: Monitor,
    started: Instant,
}

impl StillJob {
    pub fn new(mut reader: Reader, sink: Sink, options: EncodeOptions) -> Result<Self> {
        let EncodeOptions { mut config, monitor, adaptation, keep, .. } = options;
        let for_video = [
            ("--recon", options.recon.is_some()),
            ("--report", options.report.is_some()),
            ("--pass", options.statistics.is_some()),
            ("--psnr", config.measure),
            ("--ssim", options.ssim),
            ("--adaptive-fps", adaptation.omission.is_some()),
            ("--bitrate", matches!(config.rate, RateMode::Bitrate(_))),
            ("--vbv-bufsize", config.vbv.is_some()),
            ("--hrd", config.hrd),
            ("--fragment", options.fragment.is_some()),
        ];
        let name = sink.name().to_owned();
        if let Some((flag, _)) = for_video.into_iter().find(|&(_, is_given)| is_given) {
            bail!(Settings, "{flag} is for video, but {name} is a still");
        }
        config.scanning = kirie_picture::Scanning::Progressive;
        let mut write = WriteOptions::default();
        write.depth = Some(Depth::settle(&mut config, options.depth, &monitor)?.to.luma_depth);
        write.chroma = Some(config.format.chroma);
        (write.config, write.progress) = (config, stills::progress(&monitor, true));

        let (origin, number) = (&reader.video.origin, reader.next_number());
        keep.mention_rest(origin, (false, None), &monitor);
        if reader.pictures() != Some(reader.given + 1) {
            let all = origin.album.as_ref().map(|album| counted(album.len(), "picture"));
            monitor.mention_loss(format_args!(
                "{name} gets only picture {number} of {}: --seek picks another",
                all.as_deref().unwrap_or("the video")
            ));
        }
        let path = sink.path().filter(|_| keep.metadata && !sink.is_stream()).map(PathBuf::from);
        let date = path.zip(origin.modified);
        let output = WholeFile::create(sink, &mut reader.files)?;
        Ok(Self { reader, output, options: write, keep, date, monitor, started: Instant::now() })
    }

    pub fn run(self) -> Result<EncodeSummary> {
        let Self { mut reader, output, options, keep, date, monitor, started } = self;
        let _relay = monitor.relay();
        let (mut still, config) = (reader.next_still()?, &options.config);
        let picture = &mut still.picture;
        (picture.colour, picture.sample_aspect) = (config.colour, config.sample_aspect);
        (picture.orientation, picture.side_data) = (config.orientation, Vec::new());
        if !keep.metadata {
            (still.exif, still.xmp) = (None, None);
        }
        let file = kirie_heif::encode(&still, &options);
        monitor.check(0)?;
        let file = file.context(&reader.video.origin.name)?;
        let format = Heif::new(&file)?.primary()?.format();
        output.write(&file)?;
        date.into_iter().for_each(|(path, time)| crate::files::set_time(&path, time, &monitor));
        let (bytes, seconds) = (file.len() as u64, started.elapsed().as_secs_f64());
        let (repeated, dropped, duration, psnr, ssim) = Default::default();
        Ok(EncodeSummary {
            pictures: 1,
            repeated,
            dropped,
            format,
            bytes,
            duration,
            seconds,
            psnr,
            ssim,
        })
    }
}
