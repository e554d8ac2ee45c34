//! Writing the trace of a file's syntax.

mod json;
mod text;

use std::io::{self, BufWriter, Write};

use kirie_conformance::{Event, TraceConfig, Tracer};

use crate::error::{Context, Result, bail, ensure};
use crate::hevc::{Coded, Piece};
use crate::words::counted;
use crate::{Files, Monitor, Output, Sink, Source};

/// The settings of [`trace`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct TraceOptions {
    /// The number of the video track. Without one, the main video is read.
    pub track: Option<u64>,
    /// Whether slice data is traced too, with its blocks.
    pub blocks: bool,
    /// Whether each line is an object of JSON.
    pub json: bool,
    /// The first picture, in decoding order.
    pub seek: u64,
    /// The most pictures to trace.
    pub frames: Option<u64>,
    /// Gets notices, and cancels.
    pub monitor: Monitor,
}

/// The job of `kirie trace`: writes a line for each syntax element of HEVC, bare or in a container.
///
/// It fails at the end if the trace holds a fault or nothing. A [`Tracer`] gives the same as values.
pub fn trace(
    source: impl Into<Source>,
    sink: impl Into<Sink>,
    options: &TraceOptions,
) -> Result<()> {
    let (source, mut files, monitor) = (source.into(), Files::default(), &options.monitor);
    let (name, _relay) = (source.name().to_owned(), monitor.relay());
    ensure!(options.frames != Some(0), Settings, "a trace needs at least one picture");
    let mut coded = Coded::open(files.open(source)?, &name, options.track, monitor)?;
    let mut lines = Lines::new(files.create(sink)?, options.json);
    let mut config = TraceConfig::default();
    (config.blocks, config.seek, config.frames) = (options.blocks, options.seek, options.frames);
    let mut tracer = Tracer::new(&config);
    while !tracer.is_done()
        && let Some(placed) = coded.pieces.next()
    {
        match placed.with_context(|| format!("cannot read {name}"))?.0 {
            Piece::Bytes(bytes) => tracer.push(&bytes, |event| lines.add(&event)),
            Piece::Unit(unit) => tracer.push_units(&unit.data, |event| lines.add(&event)),
            Piece::Damage(_) if tracer.pictures() < options.seek => {}
            Piece::Damage(error) => lines.add(&Event::Fault(error.to_string())),
        }
        lines.flush()?;
    }
    monitor.check(tracer.pictures())?;
    let pictures = tracer.finish(|event| lines.add(&event));
    lines.flush()?;

    if let Some(first) = lines.first_fault {
        let faults = counted(lines.faults, "fault");
        bail!(Malformed, "{name} has {faults}; the first: {first}");
    }
    let (seek, total) = (options.seek, counted(pictures, "picture"));
    ensure!(
        lines.has_units || seek == 0,
        OverLimit,
        "--seek {seek} is past the end: {name} has {total}"
    );
    ensure!(lines.has_units, Malformed, "{name} has no NAL units of HEVC");
    Ok(())
}

/// The numbers of a NAL unit and of its picture.
#[derive(Clone, Copy, Default)]
struct Place {
    unit: u64,
    picture: u64,
}

struct Lines {
    out: BufWriter<Output>,
    is_json: bool,
    /// The error that has stopped the writing.
    outcome: io::Result<()>,
    place: Place,
    has_units: bool,
    faults: u64,
    first_fault: Option<String>,
}

impl Lines {
    fn new(out: Output, is_json: bool) -> Self {
        let (out, outcome) = (BufWriter::with_capacity(64 << 10, out), Ok(()));
        let (place, has_units, faults, first_fault) = Default::default();
        Self { out, is_json, outcome, place, has_units, faults, first_fault }
    }

    fn add(&mut self, event: &Event) {
        match event {
            Event::Unit(unit) => {
                self.place = Place { unit: unit.number, picture: unit.picture };
                self.has_units = true;
            }
            Event::Fault(fault) => {
                self.faults += 1;
                let Place { unit, picture } = self.place;
                let placed = || format!("picture {picture}, NAL unit {unit}: {fault}");
                self.first_fault.get_or_insert_with(placed);
            }
            _ => {}
        }
        if self.outcome.is_ok() {
            self.outcome = if self.is_json {
                json::write(&mut self.out, event, self.place)
            } else {
                text::write(&mut self.out, event)
            };
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        std::mem::replace(&mut self.outcome, Ok(())).and_then(|()| self.out.flush())
    }
}
