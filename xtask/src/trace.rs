//! `kirie trace` against FFmpeg's `trace_headers`, on the conformance streams.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::checks::{self, Check};
use crate::programs::{Ffmpeg, Kirie, Programs};
use crate::{manifest, process};

/// FFmpeg's names that are not the standard's, each with that.
const SPELLINGS: [(&str, &str); 7] = [
    ("chroma_offset_l0", "delta_chroma_offset_l0"),
    ("chroma_offset_l1", "delta_chroma_offset_l1"),
    ("scaling_list_delta_coeff", "scaling_list_delta_coef"),
    ("bit_equal_to_one", "payload_bit_equal_to_one"),
    ("bit_equal_to_zero", "payload_bit_equal_to_zero"),
    ("extension_data", "vps_extension_data_flag"),
    ("payload_byte", "reserved_sei_message_payload_byte"),
];
/// It sends a PPS before its SPS, which `trace_headers` refuses.
const REFUSED: &str = "RPS_C_ericsson";
/// The ends of a sequence and of a stream, and filler data, which FFmpeg does not trace.
const UNTRACED_TYPES: [i64; 3] = [36, 37, 38];

#[derive(clap::Args)]
pub struct Options {
    /// The folder of the conformance streams and their manifest.tsv
    dir: PathBuf,
    /// Only streams with this in their name, in any letter case
    #[arg(long, value_name = "TEXT", default_value = "", hide_default_value = true)]
    filter: String,
}

#[derive(Debug, Clone, Copy, PartialEq)]
struct Element<'a> {
    position: u64,
    name: &'a str,
    value: i64,
}

pub fn run(options: &Options, programs: &Programs) -> Result<()> {
    let (kirie, ffmpeg) = (&programs.kirie()?, &programs.ffmpeg()?);
    let mut all = Vec::new();
    // FFmpeg does not even copy a stream whose format it lacks.
    for row in manifest::read(&options.dir)?.iter().filter(|row| row.get("ffmpeg9") == Some("pass"))
    {
        let file = row.get("file").context("a manifest row names no file")?;
        let path = options.dir.join(file);
        all.extend(
            (!file.contains(REFUSED))
                .then(|| Check::new(file.into(), move || compare(kirie, ffmpeg, &path))),
        );
    }
    checks::conclude(&checks::run(all, &options.filter, |row| println!("{row}"))?)
}

fn compare(kirie: &Kirie, ffmpeg: &Ffmpeg, stream: &Path) -> Result<()> {
    let mut peer = ffmpeg.command();
    peer.args(["-loglevel", "repeat+info", "-nostats", "-f", "hevc", "-i"]).arg(stream);
    peer.args(["-c", "copy", "-copyinkf", "-bsf:v", "trace_headers", "-f", "null", "-"]);
    let peer = process::run(&mut peer)?.stderr;
    // The parameter sets come once more before the first packet.
    let (_, packets) = peer.split_once("Packet:").context("FFmpeg has traced no packet")?;
    let own = process::run(kirie.command("trace").arg(stream).arg("--json"))?.stdout;

    let (peer, own) = (
        units(packets.lines().filter_map(peer_element)),
        units(own.lines().filter_map(own_element)),
    );
    for (number, (peer, own)) in peer.iter().zip(&own).enumerate() {
        let read =
            own.iter().position(|element| is_unread_extension(element.name)).unwrap_or(usize::MAX);
        for index in 0..peer.len().max(own.len()).min(read) {
            let (peer, own) = (peer.get(index), own.get(index));
            ensure!(peer == own, "in unit {number}, FFmpeg has {peer:?}, and kirie {own:?}");
        }
    }
    ensure!(
        peer.len() == own.len() && !own.is_empty(),
        "FFmpeg has {} units, and kirie {}",
        peer.len(),
        own.len()
    );
    Ok(())
}

/// kirie reads only the base layer, so it does not name what the sets hold for others.
fn is_unread_extension(name: &str) -> bool {
    matches!(name, "sps_extension_data_flag" | "pps_extension_data_flag")
}

/// The elements of each NAL unit of the base layer.
fn units<'a>(elements: impl Iterator<Item = Element<'a>>) -> Vec<Vec<Element<'a>>> {
    // FFmpeg reads the longest reserved fields in two parts.
    let elements =
        Vec::from_iter(elements.filter(|element| !element.name.contains("_reserved_zero_")));
    let units = elements.chunk_by(|_, next| next.position > 0);
    let is_traced = |unit: &&[Element]| matches!(unit, [_, kind, layer, ..] if layer.value == 0 && !UNTRACED_TYPES.contains(&kind.value));
    units.filter(is_traced).map(Vec::from).collect()
}

/// Reads `[trace_headers @ 0x1] 16   name[0]   0101 = 5`.
fn peer_element(line: &str) -> Option<Element<'_>> {
    let mut words = line.strip_prefix("[trace_headers")?.split_once(']')?.1.split_whitespace();
    let (position, name) = (words.next()?.parse().ok()?, words.next()?.split('[').next()?);
    let name = SPELLINGS.iter().find(|pair| pair.0 == name).map_or(name, |pair| pair.1);
    Some(Element { position, name, value: words.last()?.parse().ok()? })
}

/// A parser of JSON would take many times as long over the millions of lines.
fn own_element(line: &str) -> Option<Element<'_>> {
    let field = |key: &str| line.split_once(key)?.1.split(',').next();
    Some(Element {
        position: field(r#""position": "#)?.parse().ok()?,
        name: field(r#""name": "#)?.trim_matches('"'),
        value: field(r#""value": "#)?.parse().ok()?,
    })
}
