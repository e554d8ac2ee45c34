//! One page of HTML that needs nothing else.
//!
//! Pictures are written as they come, each as JSON in an element of its own. The summary, the chart
//! and the script follow at the end. The script sets what the stream says only as text.

mod blocks;
mod chart;
mod samples;

use std::io::Write;
use std::ops::RangeInclusive;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use kirie_picture::Picture;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::report::Report;
use super::tally::Entry;
use super::{json, summary};
use crate::error::{Result, ensure};
use crate::words::counted;
use crate::{Error, ErrorKind, Files, Output, Sink};
use chart::{Chart, has_blends};

const MARKUP: &str = include_str!("assets/page.html");
const STYLE: &str = include_str!("assets/page.css");
const SCRIPT: &str = concat!(
    "'use strict';\n",
    include_str!("assets/text.js"),
    include_str!("assets/colour.js"),
    include_str!("assets/unpack.js"),
    include_str!("assets/fills.js"),
    include_str!("assets/lines.js"),
    include_str!("assets/pen.js"),
    include_str!("assets/viewer.js"),
    include_str!("assets/details.js"),
    include_str!("assets/chart.js"),
    include_str!("assets/main.js"),
);

/// Without a number of frames, pictures are added while they can be expected to fit into so many bytes.
const DEFAULT_BYTES: usize = 4_000_000;
const DEFAULT_MOST_PICTURES: u64 = 300;
const LISTED_OFF_PAGE: usize = 10;
/// Higher levels take much longer, and gain next to nothing on samples.
const DEFLATE_LEVEL: u8 = 4;

/// What the page of an [`Inspect`](crate::Inspect) shows.
#[derive(Debug)]
#[non_exhaustive]
pub struct PageOptions {
    /// Gets the page. An older file stays as it is until the first picture is written.
    pub sink: Sink,
    /// The number of the first picture on the page.
    pub seek: u64,
    /// The number of pictures on it. The default is what fits into 4 MB.
    pub frames: Option<u64>,
    /// Whether large pictures keep their size.
    pub full_size: bool,
}

impl PageOptions {
    /// The first pictures, scaled down if they are large.
    pub fn new(sink: impl Into<Sink>) -> Self {
        Self { sink: sink.into(), seek: 0, frames: None, full_size: false }
    }
}

/// What a finished page holds.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct PageSummary {
    /// The numbers of its pictures.
    pub pictures: RangeInclusive<u64>,
    /// Its length.
    pub bytes: u64,
}

pub struct Page {
    out: Output,
    first: u64,
    frames: Option<u64>,
    full_size: bool,
    chart: Chart,
    /// The pictures with blends: all on the page, and the first of the others.
    weighted: Vec<u64>,
    pictures: u64,
    bytes: usize,
}

impl Page {
    pub fn create(options: PageOptions, files: &mut Files) -> Result<Self> {
        let PageOptions { sink, seek, frames, full_size } = options;
        ensure!(frames != Some(0), Settings, "a page needs at least one picture");
        Ok(Self {
            out: files.create_binary(sink)?,
            first: seek,
            frames,
            full_size,
            chart: Chart::default(),
            weighted: Vec::new(),
            pictures: 0,
            bytes: 0,
        })
    }

    pub fn wants_pictures(&self) -> bool {
        let mean = self.bytes / self.pictures.max(1) as usize;
        match self.frames {
            Some(frames) => self.pictures < frames,
            None => self.pictures < DEFAULT_MOST_PICTURES && self.bytes + mean <= DEFAULT_BYTES,
        }
    }

    /// Takes the next picture that is shown.
    pub fn add(&mut self, entry: &Entry, picture: &Picture) -> Result<()> {
        let Some(shown) = &entry.shown else { return Ok(()) };
        self.chart.add(&entry.info, shown);
        let is_on_page = shown.index >= self.first && self.wants_pictures();
        if has_blends(entry.info.tools_used)
            && (is_on_page || self.weighted.len() < LISTED_OFF_PAGE)
        {
            self.weighted.push(shown.index);
        }
        if !is_on_page {
            return Ok(());
        }
        if self.pictures == 0 {
            self.write(&head())?;
        }
        self.pictures += 1;
        let blocks =
            blocks::tables(&entry.info).map_err(|error| Error::caused(ErrorKind::Io, error))?;
        let data = json!({
            "entry": json::picture(entry),
            "visible": json::block(&entry.info.visible),
            "samples": samples::describe(picture, self.full_size),
            "blocks": pack(&blocks),
        });
        self.write(&data_element("picture", &data))
    }

    pub fn finish(mut self, report: &Report) -> Result<Option<PageSummary>> {
        let total = counted(report.tally.shown, "picture");
        if self.pictures == 0 {
            // In the other cases, the report's own verdict names the cause.
            let is_past_the_end = report.is_complete && report.tally.shown > 0;
            ensure!(
                !is_past_the_end,
                Unsupported,
                "--seek {} is past the end: there are {total}",
                self.first
            );
            return Ok(None);
        }
        let data = json!({
            "first": self.first,
            "summary": summary::rows(report),
            "damage": Vec::from_iter(report.tally.first_errors.iter().map(|error| error.shown)),
            "isDamaged": report.tally.errors + report.tally.damaged > 0,
            "hasBlends": has_blends(report.tally.tools_enabled),
            "weighted": self.weighted,
            "chart": self.chart.describe(),
        });
        self.write(&data_element("stream", &data))?;
        self.write(&format!("<script>{SCRIPT}</script>\n"))?;
        self.out.flush()?;
        let pictures = self.first..=self.first + self.pictures - 1;
        Ok(Some(PageSummary { pictures, bytes: self.bytes as u64 }))
    }

    fn write(&mut self, text: &str) -> Result<()> {
        self.bytes += text.len();
        Ok(self.out.write_all(text.as_bytes())?)
    }
}

/// The markup, under a policy that allows this style and this script, and nothing else.
fn head() -> String {
    // A browser hashes the text after it has made all line ends alike.
    let hash = |text: &str| BASE64_STANDARD.encode(Sha256::digest(text.replace("\r\n", "\n")));
    MARKUP
        .replace("{style-hash}", &hash(STYLE))
        .replace("{script-hash}", &hash(SCRIPT))
        .replace("{style}", STYLE)
}

fn data_element(class: &str, data: &Value) -> String {
    format!("<script type=\"application/json\" class=\"{class}\">{}</script>\n", json::inert(data))
}

/// What `inflate` in unpack.js undoes.
fn pack(bytes: &[u8]) -> String {
    BASE64_STANDARD.encode(miniz_oxide::deflate::compress_to_vec_zlib(bytes, DEFLATE_LEVEL))
}
