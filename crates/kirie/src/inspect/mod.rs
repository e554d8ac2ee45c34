//! Telling what a stream holds: as values, as text, as JSON and on a page.

mod census;
mod colour;
mod json;
mod overview;
mod page;
mod profile;
mod report;
mod sei;
mod summary;
mod survey;
mod tally;

use std::sync::{Arc, Mutex};

use kirie_bitstream::AssumedBuffer;
use kirie_decoder::inspect::Detail;
use kirie_decoder::{Config, Threads};

use crate::error::{Context, Result, bail, ensure};
use crate::files::{self, Files, Output};
use crate::hevc::{Coded, Stream};
use crate::words::counted;
use crate::{Error, Monitor, Sink, Source};
use json::JsonWriter;
pub(crate) use json::inert;
pub use overview::InspectSummary;
use page::Page;
pub use page::{PageOptions, PageSummary};
use report::Report;
use survey::Survey;
use tally::Tally;

/// The settings of an [`Inspect`].
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct InspectOptions {
    /// The number of the video track. Without one, the main video is read.
    pub track: Option<u64>,
    /// A buffer that the stream must fit, besides those that it declares.
    pub buffer: Option<AssumedBuffer>,
    /// Gets what `kirie inspect --json` prints, with an entry for each picture.
    pub json: Option<Sink>,
    /// A page of HTML with a chart, and pictures with their blocks.
    pub page: Option<PageOptions>,
    /// Where the work runs.
    pub threads: Threads,
    /// Gets notices and progress, and cancels.
    pub monitor: Monitor,
}

/// The job of `kirie inspect`: it decodes a whole input of HEVC, and tells what it holds.
pub struct Inspect {
    /// Until the job is run.
    open: Option<(Coded, Outputs)>,
    name: String,
    buffer: Option<AssumedBuffer>,
    threads: Threads,
    monitor: Monitor,
    files: Files,
    summary: Option<InspectSummary>,
}

impl Inspect {
    /// Opens HEVC, bare or in a container, and the outputs that `options` name.
    pub fn new(source: impl Into<Source>, options: InspectOptions) -> Result<Self> {
        let InspectOptions { track, buffer, json, page, threads, monitor } = options;
        let _relay = monitor.relay();
        let (source, mut files) = (source.into(), Files::default());
        let name = source.name().to_owned();
        let coded = Coded::open(files.open(source)?, &name, track, &monitor)?;
        let page = page.map(|page| Page::create(page, &mut files)).transpose()?;
        let json = json.map(|sink| files.create(sink)).transpose()?.map(JsonWriter::new);
        let open = Some((coded, Outputs { json, page }));
        Ok(Self { open, name, buffer, threads, monitor, files, summary: None })
    }

    /// An output that is created through these can be none of the job's own files.
    pub fn files(&mut self) -> &mut Files {
        &mut self.files
    }

    /// Decodes all pictures, and finishes the outputs.
    ///
    /// It fails at the end if there was damage or no picture, or if the stream does not fit the
    /// given buffer. The outputs and the summary then tell what was found.
    pub fn run(&mut self) -> Result<()> {
        let (coded, mut outputs) = self.open.take().ok_or_else(Error::ran_twice)?;
        let (name, monitor) = (self.name.clone(), &self.monitor);
        let _relay = monitor.relay();
        let (size, other_tracks) = (coded.size, coded.other_tracks.clone());
        let container = coded.track.as_ref().map(|_| coded.kind);
        let mut config = Config::default();
        (config.threads, config.verify) = (self.threads.clone(), true);
        let mut stream = Stream::new(coded, &config);
        let survey = Arc::new(Mutex::new(Survey::new(self.buffer)?));
        let tapped = survey.clone();
        stream.tap(move |bytes| files::lock(&tapped).push(bytes));

        let mut tally = Tally::default();
        let reading = read(&mut stream, size, &mut tally, &mut outputs, monitor)?;
        let is_complete = reading.is_ok() && !monitor.is_cancelled();
        let findings = std::mem::take(&mut *files::lock(&survey)).finish();
        let dolby_vision = stream.findings.dolby_vision;
        let report =
            Report { name, container, other_tracks, dolby_vision, findings, tally, is_complete };
        let page = outputs.page.map_or(Ok(None), |page| page.finish(&report));
        let json = outputs.json.map_or(Ok(()), |json| json.finish(&report));
        self.summary = InspectSummary::of(&report, page.as_ref().ok().cloned().flatten());
        reading.with_context(|| format!("cannot read {}", report.name))?;
        json?;
        page?;
        monitor.check(report.tally.shown)?;
        verdict(&report, self.buffer.is_some())
    }

    /// What [`Self::run`] has found, if it has decoded any picture.
    pub fn summary(&self) -> Option<&InspectSummary> {
        self.summary.as_ref()
    }
}

impl std::fmt::Debug for Inspect {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Inspect").field("name", &self.name).finish_non_exhaustive()
    }
}

/// Where the findings go.
struct Outputs {
    json: Option<JsonWriter<Output>>,
    page: Option<Page>,
}

impl Outputs {
    fn detail(&self) -> Detail {
        let wants_blocks = self.page.as_ref().is_some_and(Page::wants_pictures);
        if wants_blocks { Detail::Blocks } else { Detail::Pictures }
    }
}

/// Decodes all pictures. The inner error is one of the input, after which a report is still due.
fn read(
    stream: &mut Stream,
    size: Option<u64>,
    tally: &mut Tally,
    outputs: &mut Outputs,
    monitor: &Monitor,
) -> Result<Result<()>> {
    while !monitor.is_cancelled() {
        stream.decoder.set_detail(outputs.detail());
        let outcome = match stream.pull() {
            Ok(outcome) => outcome,
            Err(error) => return Ok(Err(error.into())),
        };
        stream.findings.mention(monitor, false);
        if let Some(Err(fault)) = &outcome {
            tally.add_error(fault);
        }
        let picture = outcome.as_ref().and_then(|outcome| outcome.as_ref().ok());
        // The stream may have looked ahead, so what follows this picture's info has to wait.
        let mut due = picture;
        while let Some((info, is_shown)) =
            stream.infos.pop_front_if(|&mut (_, is_shown)| !is_shown || due.is_some())
        {
            let picture = due.take_if(|_| is_shown);
            let entry = tally.add(info, picture);
            if let Some(json) = &mut outputs.json {
                json.add(&entry)?;
            }
            if let (Some(page), Some(picture)) = (&mut outputs.page, picture) {
                page.add(&entry, picture)?;
            }
        }
        match outcome {
            None => break,
            Some(Err(_)) => {}
            Some(Ok(_)) => monitor.progress(tally.shown, stream.bytes_read, size),
        }
    }
    Ok(Ok(()))
}

fn verdict(report: &Report, has_given_buffer: bool) -> Result<()> {
    let Report { name, tally, .. } = report;
    let first =
        tally.first_errors.first().map(|error| format!(": {}", error.line())).unwrap_or_default();
    ensure!(tally.shown > 0, Malformed, "{name} has no HEVC pictures that can be decoded{first}");
    ensure!(
        tally.errors + tally.damaged == 0,
        Malformed,
        "{name} did not decode cleanly ({}, {}){first}",
        counted(tally.errors, "error"),
        counted(tally.damaged, "damaged picture")
    );
    if has_given_buffer {
        if let Some(fault) = &report.findings.buffer_fault {
            bail!(Malformed, "{name} cannot be checked against the buffer: {fault}");
        }
        ensure!(report.fits_given_buffer(), Malformed, "{name} does not fit the given buffer");
    }
    Ok(())
}
