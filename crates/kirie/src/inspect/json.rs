//! The report for programs. docs/inspect.md describes its fields.

use std::io::{self, Write};

use kirie_bitstream::BufferReport;
use kirie_decoder::inspect::{CodingTools, HashCheck};
use kirie_io::{OtherTrack, TrackKind};
use kirie_picture::{Block, Rational};
use serde_json::{Value, json};

use super::census::Census;
use super::colour::{chromaticities, luminances};
use super::report::{Report, buffer_source};
use super::tally::{Appearance, Entry, Hashes};

/// It rises when a field goes or changes its meaning, but not for a new field.
const VERSION: u32 = 1;

/// Writes each picture as it comes, so that none is kept.
pub struct JsonWriter<W> {
    out: W,
    has_started: bool,
}

impl<W: Write> JsonWriter<W> {
    pub fn new(out: W) -> Self {
        Self { out, has_started: false }
    }

    pub fn add(&mut self, entry: &Entry) -> io::Result<()> {
        let before = self.start().unwrap_or(",".into());
        self.out.write_all(format!("{before}\n{}", inert(&picture(entry))).as_bytes())
    }

    pub fn finish(mut self, report: &Report) -> io::Result<()> {
        let start = self.start().unwrap_or_default();
        let summary = inert(&summary(report));
        self.out.write_all(format!("{start}\n],\n\"summary\":{summary}}}\n").as_bytes())?;
        self.out.flush()
    }

    /// The start of the document, once.
    fn start(&mut self) -> Option<String> {
        let is_first = !std::mem::replace(&mut self.has_started, true);
        is_first.then(|| format!("{{\"version\":{VERSION},\"pictures\":["))
    }
}

/// JSON that can neither end the HTML element around it nor steer a terminal.
pub fn inert(value: &Value) -> String {
    let mut text = String::new();
    for character in value.to_string().chars() {
        if character == '<' || character.is_control() {
            text += &format!("\\u{:04x}", u32::from(character));
        } else {
            text.push(character);
        }
    }
    text
}

pub fn rounded(value: f64, decimals: i32) -> f64 {
    (value * 10_f64.powi(decimals)).round() / 10_f64.powi(decimals)
}

pub fn block(block: &Block) -> Value {
    json!({"x": block.x, "y": block.y, "width": block.width, "height": block.height})
}

pub fn picture(Entry { info, shown }: &Entry) -> Value {
    let slices = info.slices.iter().map(|slice| {
        json!({
            "type": slice.kind.to_string(),
            "first_ctu": slice.first_ctu,
            "ctus": slice.ctus,
            "bytes": slice.bytes,
            "qp": slice.qp,
            "dependent": slice.is_dependent,
        })
    });
    let shown = shown.as_ref();
    json!({
        "index": shown.map(|shown| shown.index),
        "seconds": shown.and_then(|shown| shown.seconds).map(|seconds| rounded(seconds, 6)),
        "dropped_before": shown.map(|shown| shown.dropped_before),
        "damaged": shown.map(|shown| shown.is_damaged),
        "decoding_index": info.number,
        "poc": info.poc,
        "type": info.kind.to_string(),
        "nal_type": info.nal.kind.to_string(),
        "temporal_id": info.nal.temporal_id,
        "keyframe": info.nal.kind.is_irap(),
        "copy": info.is_copy,
        "bytes": info.bytes,
        "qp": rounded(info.qp.into(), 2),
        "hash": match info.hash {
            HashCheck::Holds => "holds",
            HashCheck::Fails => "fails",
            HashCheck::Absent => "absent",
            _ => "unchecked",
        },
        "width": info.visible.width,
        "height": info.visible.height,
        "ctu_size": info.ctu_size,
        "tiles": Vec::from_iter(info.tiles.iter().map(block)),
        "slices": Vec::from_iter(slices),
        "lost": Vec::from_iter(info.lost.iter().map(block)),
        "tools_used": tool_names(info.tools_used),
    })
}

pub fn tool_names(tools: CodingTools) -> Vec<String> {
    tools.iter().map(|tool| tool.to_string()).collect()
}

fn summary(report: &Report) -> Value {
    let Report { findings, tally, .. } = report;
    let types = tally.sizes.iter().map(|(kind, sizes)| {
        let facts = json!({
            "count": sizes.count,
            "bytes": sizes.bytes,
            "smallest": sizes.smallest,
            "largest": sizes.largest,
            "qp": rounded(sizes.mean_qp(), 2),
        });
        (kind.to_string(), facts)
    });
    let Hashes { hold, fail, unchecked, absent } = tally.hashes;
    let messages = &findings.messages;
    json!({
        "file": report.name,
        "complete": report.is_complete,
        "container": report.container.map(|kind| kind.to_string()),
        "other_tracks": Vec::from_iter(report.other_tracks.iter().map(track)),
        "dolby_vision": report.dolby_vision.map(|dolby| json!({ "profile": dolby.profile })),
        "profiles": list(&findings.profiles, |profile| json!({
            "name": profile.name,
            "tier": profile.tier,
            "level": profile.level(),
            "tools": profile.tools(),
        })),
        "tools_enabled": tool_names(tally.tools_enabled),
        "tools_used": tool_names(tally.tools_used),
        "formats": list(&tally.appearances, appearance),
        "shown": tally.shown,
        "hidden": tally.hidden,
        "keyframes": tally.keyframes,
        "copies": tally.copies,
        "dropped": tally.dropped,
        "damaged": tally.damaged,
        "types": Value::from_iter(types),
        "bytes": findings.bytes,
        "seconds": tally.seconds().map(|seconds| rounded(seconds, 6)),
        "kbps": report.kbps().map(|kbps| rounded(kbps, 3)),
        "sei": list(&messages.kinds, |kind| json!({"type": kind.payload_type, "name": kind.name})),
        "user_data": list(&messages.user_data, |data| json!({"uuid": data.uuid, "text": data.text})),
        "unlisted": findings.profiles.others
            + tally.appearances.others
            + messages.kinds.others
            + messages.user_data.others,
        "hashes": {"holds": hold, "fails": fail, "unchecked": unchecked, "absent": absent},
        "buffers": Vec::from_iter(findings.buffers.iter().map(buffer)),
        "buffer_error": findings.buffer_fault.as_ref().map(ToString::to_string),
        "errors": tally.errors,
        "first_errors": Vec::from_iter(tally.first_errors.iter().map(|error| &error.message)),
        "first_error_pictures": Vec::from_iter(tally.first_errors.iter().map(|error| error.shown)),
    })
}

/// An object for each value, with its `count`.
fn list<T>(census: &Census<T>, object: impl Fn(&T) -> Value) -> Value {
    let with_count = |(value, count): &(T, u64)| {
        let mut object = object(value);
        object["count"] = json!(count);
        object
    };
    census.counts.iter().map(with_count).collect()
}

fn track(track: &OtherTrack) -> Value {
    let kind = match track.kind {
        TrackKind::Video => "video",
        TrackKind::Audio => "audio",
        TrackKind::Subtitles => "subtitles",
        _ => "data",
    };
    json!({"number": track.number, "kind": kind, "codec": track.codec})
}

fn appearance(appearance: &Appearance) -> Value {
    let Appearance { format, colour, sample_aspect, orientation, frame_rate } = appearance;
    let fraction = |ratio: Rational| [ratio.numerator, ratio.denominator];
    json!({
        "width": format.width,
        "height": format.height,
        "chroma": format.chroma.to_string(),
        "luma_depth": format.luma_depth,
        "chroma_depth": format.chroma_depth,
        "primaries": colour.primaries,
        "transfer": colour.transfer,
        "matrix": colour.matrix,
        "full_range": colour.full_range,
        "chroma_location": colour.chroma_location,
        "mastering_display": colour.mastering_display.map(|display| {
            let [red, green, blue, white] = chromaticities(&display);
            let luminance = luminances(&display);
            json!({"red": red, "green": green, "blue": blue, "white": white, "luminance": luminance})
        }),
        "content_light": colour.content_light.map(|light| {
            json!({"max_cll": light.max_sample, "max_fall": light.max_average})
        }),
        "sample_aspect": sample_aspect.map(fraction),
        "frame_rate": frame_rate.map(fraction),
        "mirrored": orientation.mirrored,
        "rotation": orientation.degrees(),
    })
}

fn buffer(buffer: &BufferReport) -> Value {
    json!({
        "source": buffer_source(buffer),
        "rate": buffer.rate,
        "size": buffer.size,
        "constant_rate": buffer.constant_rate,
        "holds": buffer.holds(),
        "pictures": buffer.pictures,
        "underflows": buffer.underflows,
        "overflows": buffer.overflows,
        "timing_faults": buffer.timing_faults,
        "first_fault": buffer.first_fault,
        "least_fullness": buffer.least_fullness,
    })
}
