//! Other codecs as a source, through the `ffmpeg` on the PATH.

mod log;
mod parser;
mod process;

use crate::error::{Context, Result, bail, ensure};
use kirie_io::internal::Guide;
use kirie_io::{Extra, Kind};
use kirie_picture::{Chroma, Picture, Rational};

use super::compressed::Decoding;
use super::video::Origin;
use crate::metadata::{self, Captions, Finding, Findings};
use crate::words::counted;
use parser::Facts;
use process::Process;
pub use process::{Request, Way};

pub struct Ffmpeg {
    process: Process,
    request: Request,
    /// For a second run, if the first picture that is used is unlike the input's first.
    way: Option<Way>,
    /// The picture that FFmpeg makes all others like.
    model: Option<Facts>,
    /// Whether the container's times have proved to be in decoding order.
    lacks_times: bool,
    /// Whether [`Decoding::origin`] has told the extras that were known by then.
    has_told_origin: bool,
    findings: Findings,
    /// It is there for a container that kirie can read beside FFmpeg.
    guide: Option<Guide>,
    captions: Captions,
    count: u64,
    /// Why its pictures have stopped, once they have.
    ending: Option<Result<(), kirie_io::Error>>,
}

impl Ffmpeg {
    pub fn start(way: Way, request: Request, guide: Option<Guide>) -> Result<Self> {
        let again = way.again();
        let process = Process::start(way, &request, None)?;
        if request.filters.is_none() {
            request
                .options
                .monitor
                .mention(format_args!("reading {} through ffmpeg", request.what()));
        }
        let mut findings = Findings::default();
        request.track.iter().for_each(|track| findings.add_track(track, false));
        guide.iter().for_each(|_| findings.pass_over(Finding::Extra(Extra::Captions)));
        let (model, lacks_times, has_told_origin, captions, count, ending) = Default::default();
        Ok(Self {
            process,
            request,
            way: again,
            model,
            lacks_times,
            has_told_origin,
            findings,
            guide,
            captions,
            count,
            ending,
        })
    }

    fn read(&mut self) -> Result<Option<(Picture, Option<Facts>)>> {
        match self.process.pictures.next().transpose() {
            Ok(Some(picture)) => {
                Ok(Some((picture, self.process.log.next_picture(&self.request.options.monitor))))
            }
            Err(error @ kirie_io::Error::Format(_)) => Err(error.into()),
            end => {
                self.ending = Some(end.map(drop));
                Ok(None)
            }
        }
    }

    /// The next picture, as its decoder gave it if it is one that is used.
    fn read_unconverted(&mut self) -> Result<Option<(Picture, Option<Facts>)>> {
        let next = self.read()?;
        let Some((_, Some(facts))) = &next else { return Ok(next) };
        let (model, number) = (self.model.get_or_insert_with(|| facts.clone()), self.count);
        let has_format = facts.has_format_of(model);
        let has_colour = [facts, model].map(|facts| (facts.colour.full_range, facts.colour.matrix));
        let is_first_unlike =
            number == self.request.seek() && !(has_format && has_colour[0] == has_colour[1]);
        // FFmpeg would shrink larger pictures before they are scaled.
        let scales = self.request.options.edits.scale.is_some();
        let [area, old_area] = [facts, model].map(|it| it.sides().map(|size| size.area()));
        if (is_first_unlike || scales && number > self.request.seek() && area > old_area)
            && let Some(way) = self.way.as_ref().and_then(Way::again)
        {
            self.process = Process::start(way, &self.request, Some(facts))?;
            self.model = Some(facts.clone());
            for _ in 0..number {
                if self.read()?.is_none() {
                    return Ok(None);
                }
            }
            return self.read();
        }
        let [old, new] =
            [&*model, facts].map(|facts| format!("{} {}", facts.size, facts.pixel_format));
        let source = if self.way.is_none() && number == self.request.seek() {
            " from a file, not a pipe,"
        } else {
            ""
        };
        ensure!(
            has_format || scales || number < self.request.seek(),
            Unsupported,
            "the format changes from {old} to {new}: encode the rest{source} with --seek {number}, or all with --scale"
        );
        Ok(next)
    }

    fn describe(&mut self, picture: &mut Picture, facts: &Facts) {
        // The y4m header knows of any conversion, but only of the first picture.
        let (header, model) = (picture.colour, self.model.as_ref().unwrap_or(facts));
        picture.colour = facts.colour;
        if facts.colour.full_range == model.colour.full_range {
            picture.colour.full_range = header.full_range;
        }
        let is_subsampled = picture.format().chroma == Chroma::Yuv420;
        let location = facts.chroma_location.filter(|_| is_subsampled);
        picture.colour.chroma_location = location.unwrap_or(header.chroma_location);
        // FFmpeg may have scaled it to the size of another.
        let (own, size) = (
            facts.sides().filter(|_| self.request.options.edits.scale.is_some()),
            picture.format().size(),
        );
        let stretched = |aspect: Rational| {
            let Some(own) = own.filter(|&own| own != size) else { return Some(aspect) };
            let stretch =
                Rational::new((own.width * size.height) as u32, (own.height * size.width) as u32)
                    .reduced();
            let terms = aspect
                .numerator
                .checked_mul(stretch.numerator)
                .zip(aspect.denominator.checked_mul(stretch.denominator));
            terms.map(|(width, height)| Rational::new(width, height).reduced())
        };
        picture.sample_aspect = facts.sample_aspect.and_then(stretched).or(picture.sample_aspect);
        picture.scanning = facts.scanning;

        let has_even_steps = self.request.track.as_ref().is_some_and(|track| track.has_even_steps);
        self.lacks_times |= has_even_steps && facts.is_bidirectional;
        // A bare H.264 stream has no times but those that FFmpeg makes up.
        let is_timed = self.request.kind != Kind::H264
            && (!self.lacks_times || self.count <= self.request.seek());
        picture.timestamp = facts.time.filter(|_| is_timed);
    }
}

impl Decoding for Ffmpeg {
    fn next(&mut self) -> Result<Option<Picture>> {
        let Some((mut picture, facts)) = self.read_unconverted()? else { return Ok(None) };
        picture.timestamp = None;
        facts.iter().for_each(|facts| self.describe(&mut picture, facts));
        self.request.track.iter().for_each(|track| metadata::complete(&mut picture, track));
        if let Some((guide, stated)) = self.guide.as_mut().zip(picture.timestamp) {
            let (time, captions) = guide.place(stated)?;
            picture.timestamp = Some(time);
            self.captions.add(&captions);
            self.captions.give_to(&mut picture);
        }
        self.count += 1;

        let contents = &self.process.log.contents;
        ensure!(
            !contents.is_cover || self.request.options.track.is_some(),
            Unsupported,
            "it has no video"
        );
        if let Some(profile) = contents.dolby_vision {
            self.findings.add_dolby_vision(profile, false);
        }
        if self.has_told_origin {
            contents.extras.iter().for_each(|&extra| self.findings.add(Finding::Extra(extra)));
        }
        Ok(Some(picture))
    }

    fn verdict(&mut self) -> Result<()> {
        ensure!(!self.request.options.monitor.is_cancelled(), Cancelled, "interrupted");
        let ending = self.ending.take();
        let status = ending.is_some().then(|| self.process.wait()).transpose()?;
        if let Some((count, first)) = self.process.log.errors() {
            if ["matches no streams", "not contain any stream"]
                .iter()
                .any(|words| first.contains(words))
            {
                let Some(number) = self.request.options.track else {
                    bail!(Unsupported, "it has no video")
                };
                bail!(Settings, "it has no video track {number}");
            }
            bail!(Malformed, "ffmpeg reports {}, the first: {first}", counted(count, "error"));
        }
        if let Some(status) = status.filter(|status| !status.success()) {
            bail!(Io, "ffmpeg has failed ({status})");
        }
        ensure!(self.count > 0, Malformed, "ffmpeg finds no pictures in it");
        ending.unwrap_or(Ok(())).context("in the output of ffmpeg")
    }

    fn total(&self) -> Option<u64> {
        self.request.track.as_ref()?.pictures
    }

    fn findings(&mut self) -> &mut Findings {
        &mut self.findings
    }

    fn origin(&mut self) -> Origin {
        self.has_told_origin = true;
        let contents = &self.process.log.contents;
        contents.extras.iter().for_each(|&extra| self.findings.pass_over(Finding::Extra(extra)));
        let is_lost = |extra| extra != Extra::Captions || self.guide.is_none();
        let is_foreign = self.request.track.is_none();
        Origin {
            foreign_tracks: if is_foreign { contents.other_tracks.clone() } else { Vec::new() },
            extras: contents.extras.iter().copied().filter(|&extra| is_lost(extra)).collect(),
            is_cropped: contents.is_cropped,
            ..Origin::default()
        }
    }
}
