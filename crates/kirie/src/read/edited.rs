//! A video with the edits that the options ask for.

use std::iter;

use kirie_convert::Convert;
use kirie_io::Extra;
use kirie_picture::{Picture, Rational, Scanning, SideData};

use super::{ReadOptions, Video, filtered};
use crate::edit::{Bars, Pace, Shape};
use crate::error::{Result, ensure, error};
use crate::feed::Feed;
use crate::metadata::{self, Cargo, Sieve};
use crate::{Crop, Edits, Monitor};

impl Video {
    pub(super) fn edited(mut self, options: &ReadOptions) -> Result<Self> {
        let ReadOptions { edits, monitor, .. } = options;
        let mut aperture = self.origin.viewing.aperture.take_if(|_| edits.moves_samples());
        self.origin.extras.retain(|&extra| aperture.is_none() || extra != Extra::CleanAperture);
        let mut sieve = Sieve::default();
        if let Some(filters) = &edits.filters {
            let shape = Shape::new(&Edits::default(), self.first()?, aperture.take())?;
            self = self.changed(monitor, move |picture| Ok(shape.apply(picture)?.upright()?))?;
            let before = self.info.format.size();
            self = filtered::through_ffmpeg(self, filters, options)?;
            let reason = Some("it need not fit what --vf makes of the pictures");
            [Cargo::DolbyVision, Cargo::Hdr10Plus]
                .into_iter()
                .for_each(|kind| sieve.add(kind, reason));
            if self.info.format.size() != before {
                sieve.add(Cargo::Layout, reason);
            }
        }
        if let Some(rate) = edits.frame_rate {
            self = self.paced(rate, monitor)?;
        }
        if edits.moves_samples() || edits.chroma.is_some() {
            let shape = Shape::new(edits, self.first()?, aperture)?;
            if shape.crops() && edits.crop.is_some() {
                sieve.add(Cargo::Layout, Some("it does not fit a part of the picture"));
            }
            if sieve.holds_back(Cargo::Layout) {
                (self.origin.viewing.stereo_mode, self.origin.viewing.projection) = (None, None);
            }
            self.origin.shape = Some(shape);
            let listener = monitor.clone();
            self = self.changed(monitor, move |mut picture| {
                let mend = |data: &mut SideData| match data {
                    SideData::DolbyVision(rpu) => {
                        metadata::move_bars(rpu, |bars| shape.bars(bars)).is_some()
                    }
                    _ => true,
                };
                if (shape.crops() || shape.scales())
                    && !sieve.holds_back(Cargo::DolbyVision)
                    && !picture.side_data.iter_mut().all(mend)
                {
                    sieve.add(
                        Cargo::DolbyVision,
                        Some("it is damaged or not of profile 8, and cannot follow the new size"),
                    );
                }
                sieve.sift(&mut picture, &listener);
                shape.apply(picture)
            })?;
        }
        if options.upright {
            self.origin.viewing.aperture.take_if(|_| !self.info.orientation.is_upright());
            self = self.changed(monitor, |picture| Ok(picture.upright()?))?;
        }
        if self.info.scanning != Scanning::Progressive {
            monitor.mention(metadata::Finding::of_scanning(self.info.scanning));
        }
        Ok(self)
    }

    /// The first picture, which stays the next.
    pub fn first(&mut self) -> Result<&Picture> {
        match self.pictures.peek() {
            Some(Ok(_)) => {}
            _ => {
                return Err(self
                    .pictures
                    .next()
                    .and_then(Result::err)
                    .unwrap_or(error!(Cancelled, "interrupted")));
            }
        }
        self.pictures
            .peek()
            .and_then(|next| next.as_ref().ok())
            .ok_or(error!(Cancelled, "interrupted"))
    }

    fn changed(
        self,
        monitor: &Monitor,
        mut change: impl FnMut(Picture) -> Result<Picture> + Send + 'static,
    ) -> Result<Self> {
        let pictures = Feed::direct(self.pictures.map(move |next| change(next?)), monitor);
        let mut video = Self { pictures, ..self };
        let rate = video.info.frame_rate;
        video.info = metadata::describe(video.first()?, rate);
        Ok(video)
    }

    fn paced(mut self, rate: Rational, monitor: &Monitor) -> Result<Self> {
        ensure!(
            self.info.scanning == Scanning::Progressive,
            Settings,
            "--output-fps would put the fields of interlaced video out of order: deinterlace it with --vf bwdif"
        );
        let old = std::mem::replace(&mut self.pictures, Feed::direct(iter::empty(), monitor));
        self.pictures = Feed::direct(Pace::new(old, &self.info, rate), monitor);
        self.recount(rate);
        Ok(self)
    }

    /// For pictures that now come at another `rate`, and may be more or fewer.
    pub(super) fn recount(&mut self, rate: Rational) {
        let factor = rate.to_f64() / std::mem::replace(&mut self.info.frame_rate, rate).to_f64();
        self.total = self.total.map(|total| ((total as f64 * factor).round() as u64).max(1));
        (self.origin.is_counted, self.origin.is_resampled) = (false, true);
    }

    /// What [`Crop::Auto`] comes to in these pictures, which are upright.
    pub(super) fn find_crop(self, monitor: &Monitor) -> Result<Option<Crop>> {
        let (mut bars, size) = (Bars::default(), self.info.format.size());
        // Any error is met again when the pictures are used.
        for (picture, count) in self.pictures.map_while(Result::ok).zip(1..) {
            monitor.progress(count, count, self.total);
            if !bars.add(&picture) {
                break;
            }
        }
        monitor.check(0)?;
        let area = bars.inside();
        match area {
            Some(it) => monitor.mention(format_args!(
                "--crop auto is {}:{}:{}:{} of {}x{}",
                it.width, it.height, it.x, it.y, size.width, size.height
            )),
            None => monitor.mention("--crop auto finds no black bars"),
        }
        Ok(area.map(Crop::Area))
    }
}
