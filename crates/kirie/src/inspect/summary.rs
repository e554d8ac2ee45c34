//! The report in words, for the terminal and for the page.

use std::fmt::Write;

use kirie_bitstream::BufferReport;
use kirie_decoder::inspect::CodingTools;

use super::census::Census;
use super::colour;
use super::json::tool_names;
use super::report::{Report, buffer_source};
use super::tally::{Appearance, Damage, Hashes, Tally};
use crate::words::counted;

const LABEL_WIDTH: usize = 14;
/// A list is broken into lines of at most so many letters.
const LIST_WIDTH: usize = 84;

/// A label and its lines.
pub type Row = (&'static str, Vec<String>);

/// The rows that have something to say. Their text is safe to print.
pub fn rows(report: &Report) -> Vec<Row> {
    let Report { findings, tally, .. } = report;
    let container = report.container.map_or("none (Annex B)".into(), |kind| kind.to_string());
    let profiles = lines(&findings.profiles, |profile, _| {
        format!("{}, {} tier, level {}", profile.name, profile.tier, profile.level())
    });
    let tools = findings.profiles.counts.iter().map(|(profile, _)| profile.tools().join(", "));
    let kinds = lines(&findings.messages.kinds, |kind, count| {
        format!("{} (type {}): {count}", kind.name, kind.payload_type)
    });
    let user_data = lines(&findings.messages.user_data, |data, _| {
        data.text.clone().unwrap_or_else(|| format!("binary, with the UUID {}", data.uuid))
    });
    let dolby_vision = report
        .dolby_vision
        .map(|dolby| dolby.profile.map_or("yes".into(), |profile| format!("profile {profile}")));
    let mut rows = vec![
        ("File", vec![report.name.clone()]),
        ("Container", vec![container]),
        ("Other tracks", report.other_tracks.iter().map(ToString::to_string).collect()),
        ("Profile", profiles),
        ("Dolby Vision", dolby_vision.into_iter().collect()),
        ("Tools", tools.filter(|names| !names.is_empty()).collect()),
    ];
    rows.extend(appearance(&tally.appearances));
    rows.extend([
        ("Tools enabled", tool_lines(tally.tools_enabled)),
        ("Tools used", tool_lines(tally.tools_used)),
        ("Pictures", pictures(tally)),
        ("Bit rate", vec![bit_rate(report)]),
        ("SEI", kinds),
        ("User data", user_data),
        ("Hashes", vec![hashes(&tally.hashes)]),
        ("Buffer", buffers(report)),
        ("Damage", damage(report)),
    ]);
    rows.retain(|(_, lines)| !lines.is_empty());
    rows.iter_mut().flat_map(|(_, lines)| lines).for_each(|line| *line = printable(line));
    rows
}

/// The rows as two columns.
pub fn text(report: &Report) -> String {
    let mut text = String::new();
    for (mut label, lines) in rows(report) {
        for line in lines {
            let _ = writeln!(text, "{:LABEL_WIDTH$}{line}", std::mem::take(&mut label));
        }
    }
    text
}

/// Escapes what would steer a terminal, or turn the direction of the text.
fn printable(text: &str) -> String {
    let escape = |c: char| match c {
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => c.escape_default().to_string(),
        _ if c.is_control() => c.escape_default().to_string(),
        _ => c.to_string(),
    };
    text.chars().map(escape).collect()
}

fn lines<T>(census: &Census<T>, line: impl Fn(&T, u64) -> String) -> Vec<String> {
    let rest = (census.others > 0).then(|| format!("and {} more", census.others));
    census.counts.iter().map(|(value, count)| line(value, *count)).chain(rest).collect()
}

fn tool_lines(tools: CodingTools) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for name in tool_names(tools) {
        match lines.last_mut() {
            Some(line) if line.len() + name.len() + 2 < LIST_WIDTH => *line += &format!(", {name}"),
            last => {
                last.into_iter().for_each(|line| line.push(','));
                lines.push(name);
            }
        }
    }
    if lines.is_empty() { vec!["none".into()] } else { lines }
}

/// Where a property changes in the stream, each of its values comes with its count of pictures.
fn appearance(all: &Census<Appearance>) -> [Row; 6] {
    let values = |describe: fn(&Appearance) -> Vec<String>| {
        let mut values = Census { counts: Vec::new(), others: all.others };
        for (appearance, count) in &all.counts {
            describe(appearance).into_iter().for_each(|value| values.add_many(value, *count));
        }
        let total = all.others + all.counts.iter().map(|(_, count)| count).sum::<u64>();
        values.others *= u64::from(!values.counts.is_empty());
        lines(&values, |value, count| {
            if count == total {
                value.clone()
            } else {
                format!("{value} ({})", counted(count, "picture"))
            }
        })
    };
    [
        ("Format", values(|a| vec![a.format.to_string()])),
        ("Colour", values(|a| vec![colour::describe(&a.colour)])),
        ("HDR10", values(|a| colour::describe_hdr(&a.colour))),
        ("Aspect", values(|a| vec![aspect(a)])),
        ("Orientation", values(|a| vec![a.orientation.to_string()])),
        ("Frame rate", values(|a| vec![frame_rate(a)])),
    ]
}

fn aspect(appearance: &Appearance) -> String {
    let Some(sample) = appearance.sample_aspect else { return "not stated".into() };
    let shape = appearance.format.width as f64 / appearance.format.height as f64 * sample.to_f64();
    format!("samples {}:{}, picture {shape:.2}:1", sample.numerator, sample.denominator)
}

fn frame_rate(appearance: &Appearance) -> String {
    match appearance.frame_rate {
        None => "not stated".into(),
        Some(rate) if rate.denominator == 1 => format!("{} fps", rate.numerator),
        Some(rate) => format!("{:.3} fps ({rate})", rate.to_f64()),
    }
}

fn pictures(tally: &Tally) -> Vec<String> {
    let mut first = format!("{} shown", tally.shown);
    if let Some(seconds) = tally.seconds() {
        let _ = write!(first, " in {seconds:.2} s");
    }
    let _ = write!(first, ", {}", counted(tally.keyframes, "keyframe"));
    let fates = [(tally.hidden, "hidden"), (tally.copies, "repeated"), (tally.dropped, "dropped")];
    for (count, fate) in fates.into_iter().filter(|&(count, _)| count > 0) {
        let _ = write!(first, ", {count} {fate}");
    }
    let types = tally.sizes.iter().map(|(kind, sizes)| {
        let (mean, qp) = (sizes.bytes / sizes.count, sizes.mean_qp());
        let range = format!("{} to {}", sizes.smallest, sizes.largest);
        format!("{kind}: {}, mean {mean} bytes ({range}), mean QP {qp:.1}", sizes.count)
    });
    [first].into_iter().chain(types).collect()
}

fn bit_rate(report: &Report) -> String {
    let bytes = counted(report.findings.bytes, "byte");
    match report.kbps() {
        Some(kbps) => format!("{kbps:.1} kbit/s, {bytes} in all"),
        None => format!("unknown without a frame rate; {bytes} in all"),
    }
}

fn hashes(&Hashes { hold, fail, unchecked, absent }: &Hashes) -> String {
    let verdict = match (hold, fail, unchecked) {
        (0, 0, 0) => return "none in the stream".into(),
        (_, 0, 0) => format!("hold: {} checked", counted(hold, "picture")),
        (_, 0, _) => format!("{hold} hold, {unchecked} not checked for damage"),
        _ => format!("FAIL: {fail} wrong, {hold} right, {unchecked} not checked for damage"),
    };
    if absent == 0 { verdict } else { format!("{verdict}; {absent} without one") }
}

fn buffers(report: &Report) -> Vec<String> {
    match (&report.findings.buffer_fault, &report.findings.buffers[..]) {
        (Some(fault), _) => vec![format!("cannot be checked: {fault}")],
        (None, []) => vec!["none stated; --vbv-maxrate and --vbv-bufsize give one to check".into()],
        (None, buffers) => buffers.iter().map(buffer).collect(),
    }
}

fn buffer(buffer: &BufferReport) -> String {
    let which = format!(
        "{} kbit at {} kbit/s ({}, {})",
        buffer.size as f64 / 1000.0,
        buffer.rate as f64 / 1000.0,
        buffer_source(buffer),
        if buffer.constant_rate { "CBR" } else { "VBR" },
    );
    let mut line = if buffer.pictures == 0 {
        format!("not run: {which} has no buffering period")
    } else if buffer.holds() {
        let least = 100.0 * buffer.least_fullness as f64 / buffer.size as f64;
        format!("holds: {which}, at least {least:.0}% full")
    } else {
        let under = counted(buffer.underflows, "underflow");
        format!("FAILS: {which}, {under}, {}", counted(buffer.overflows, "overflow"))
    };
    if buffer.timing_faults > 0 {
        let _ = write!(line, ", {}", counted(buffer.timing_faults, "timing fault"));
    }
    if let Some(first) = buffer.first_fault {
        let _ = write!(line, ", first at coded picture {first}");
    }
    line
}

fn damage(Report { tally, is_complete, .. }: &Report) -> Vec<String> {
    let mut lines = vec![match (tally.errors, tally.damaged) {
        (0, 0) => "none".into(),
        (errors, damaged) => {
            format!("{}, {}", counted(errors, "error"), counted(damaged, "damaged picture"))
        }
    }];
    lines.extend(tally.first_errors.iter().map(Damage::line));
    lines.extend((!is_complete).then(|| "the input was not read to its end".into()));
    lines
}
