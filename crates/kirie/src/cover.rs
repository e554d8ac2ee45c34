//! Telling which syntax elements and values a set of files covers.

use std::ops::RangeInclusive;

use kirie_conformance::{Coverage, CoverageRow, Event, Profile, TraceConfig, Tracer};
use serde_json::{Value, json};

use crate::error::{Context, Result, bail, ensure};
use crate::hevc::{Coded, Piece};
use crate::{Files, Monitor, Source};

/// It rises when a field goes or changes its meaning, but not for a new field.
const VERSION: u32 = 1;

/// The settings of a [`Cover`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct CoverOptions {
    /// The profile whose syntax is expected. Without one, it is all of version 1 and of the range extensions.
    pub profile: Option<Profile>,
    /// The number of the video track. Without one, the main video is read.
    pub track: Option<u64>,
    /// Gets notices and progress, and cancels.
    pub monitor: Monitor,
}

/// The job of `kirie coverage`: the [`Coverage`] of many inputs, bare or in containers.
#[derive(Debug)]
pub struct Cover {
    options: CoverOptions,
    files: Files,
    coverage: Coverage,
}

impl Cover {
    /// Starts without inputs.
    pub fn new(options: &CoverOptions) -> Self {
        Self { options: options.clone(), files: Files::default(), coverage: Coverage::new() }
    }

    /// An output that is created through these is refused as an input.
    pub fn files(&mut self) -> &mut Files {
        &mut self.files
    }

    /// Counts one more input. A damaged one is an error, but all of it that can be read counts.
    pub fn add(&mut self, source: impl Into<Source>) -> Result<()> {
        let source = source.into();
        let (name, monitor) = (source.name().to_owned(), &self.options.monitor);
        let _relay = monitor.relay();
        let input = self.files.open_in_turn(source)?;
        let coded = Coded::open(input, &name, self.options.track, monitor)?;
        let mut config = TraceConfig::default();
        config.blocks = true;
        let (mut tracer, mut fault, mut damage) = (Tracer::new(&config), None, None);
        let mut observe = |event| match event {
            Event::Fault(cause) => _ = fault.get_or_insert(cause),
            _ => self.coverage.observe(&event),
        };
        for placed in coded.pieces {
            let (piece, position) = placed.with_context(|| format!("cannot read {name}"))?;
            match piece {
                Piece::Bytes(bytes) => tracer.push(&bytes, &mut observe),
                Piece::Unit(unit) => tracer.push_units(&unit.data, &mut observe),
                Piece::Damage(error) => _ = damage.get_or_insert(error.to_string()),
            }
            monitor.progress(tracer.pictures(), position, coded.size);
        }
        monitor.check(tracer.pictures())?;
        let pictures = tracer.finish(observe);
        if let Some(cause) = damage.or(fault) {
            bail!(Malformed, "{name} counts only as far as it can be read: {cause}");
        }
        ensure!(pictures > 0, Malformed, "{name} has no picture");
        Ok(())
    }

    /// What the inputs so far cover, and what they lack.
    pub fn rows(&self) -> Vec<CoverageRow> {
        self.coverage.rows(self.options.profile)
    }

    /// The same as `kirie coverage --json` prints it.
    pub fn to_json(&self) -> String {
        let rows: Vec<_> = self.rows().iter().map(row).collect();
        let profile = self.options.profile.map(Profile::name);
        json!({"version": VERSION, "profile": profile, "rows": rows}).to_string() + "\n"
    }
}

fn row(row: &CoverageRow) -> Value {
    let ends = |range: &RangeInclusive<i64>| json!([range.start(), range.end()]);
    json!({
        "group": row.group,
        "name": row.name,
        "expected": row.is_expected,
        "count": row.count,
        "seen": row.seen.as_ref().map(ends),
        "covered": row.covered.iter().map(ends).collect::<Vec<_>>(),
        "missing": row.missing.iter().map(ends).collect::<Vec<_>>(),
    })
}
