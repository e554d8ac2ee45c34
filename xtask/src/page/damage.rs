//! Checks of how damage and slices are shown.

use std::fs;

use anyhow::{Context, Result, ensure};
use kirie_bitstream::{NalHeader, nal_units};
use serde_json::Value;

use super::{Bench, NARROW, WIDE};
use crate::process;

/// Opens the scene in four slices with B pictures, after `spoil` has had the second slice of the
/// last picture in decoding order. Returns the entry of the damaged picture, and the CTUs of a whole one.
fn spoiled(bench: &mut Bench, window: [u32; 2], spoil: fn(&[u8]) -> &[u8]) -> Result<(Value, u64)> {
    let path = bench.path("spoiled.hevc");
    let flags = [
        "--frames",
        "5",
        "--slices",
        "4",
        "--slice-balance",
        "even",
        "--preset",
        "ultrafast",
        "--crf",
        "10",
    ];
    process::run(bench.kirie.roundtrip(&path).args(flags))?;
    let stream = fs::read(&path)?;
    let mut units = Vec::from_iter(nal_units(&stream));
    let is_slice =
        |unit: &&mut &[u8]| NalHeader::parse(unit).is_ok_and(|header| header.kind.is_vcl());
    let second =
        units.iter_mut().filter(is_slice).nth_back(2).context("there are too few slices")?;
    *second = spoil(second);
    let kept = units.iter().filter(|unit| !unit.is_empty());
    fs::write(&path, Vec::from_iter(kept.flat_map(|unit| [&[0, 0, 1], *unit])).concat())?;

    bench.write_page("spoiled.hevc", "", 1)?;
    bench.open(window)?;
    let report = process::run_within(bench.kirie.inspect(&path).arg("--json"), super::DEADLINE)?;
    let report: Value = serde_json::from_str(&report.stdout)?;
    let pictures = report["pictures"].as_array().context("there are no pictures")?;
    let damaged =
        pictures.iter().find(|entry| entry["damaged"] == true).context("none is damaged")?;
    Ok((damaged.clone(), decoded_ctus(&pictures[0])))
}

fn decoded_ctus(entry: &Value) -> u64 {
    entry["slices"]
        .as_array()
        .into_iter()
        .flatten()
        .filter_map(|slice| slice["ctus"].as_u64())
        .sum()
}

fn follow_link(bench: &mut Bench, entry: &Value) -> Result<()> {
    bench.browser.evaluate("document.querySelector('#damage .link').click()")?;
    bench.await_picture(entry["index"].as_u64().context("the picture is hidden")?)
}

pub fn cut_slice(bench: &mut Bench) -> Result<()> {
    let (entry, _) = spoiled(bench, NARROW, |unit| &unit[..unit.len() / 2])?;
    ensure!(entry["index"] != entry["decoding_index"], "the stream does not reorder");
    let banner = bench.text("damage")?;
    let names_it = banner.contains(&format!("picture {} ", entry["index"]));
    ensure!(names_it && bench.is_in_view("damage")?, "the page starts with {banner:?}");
    follow_link(bench, &entry)?;
    ensure!(bench.text("caption")?.starts_with("damaged"), "the picture looks healthy");
    Ok(())
}

pub fn lost_slice(bench: &mut Bench) -> Result<()> {
    let (entry, all) = spoiled(bench, WIDE, |_| &[])?;
    let (decoded, lost) = (decoded_ctus(&entry), &entry["lost"][0]);
    ensure!(decoded == all * 3 / 4, "the slices have {decoded} of {all} CTUs");
    follow_link(bench, &entry)?;
    // The scene is 640x360.
    let middle = |start: &str, side: f64| (lost[start].as_f64().unwrap_or(0.0) + 20.0) / side;
    let (x, y) = (middle("x", 640.0), middle("y", 360.0));
    let is_mark = |pixel: &[u8; 4]| pixel[0] > 220 && pixel[1] < 90 && pixel[2] < 120;
    ensure!(
        bench.pixels("view", [x, y, x + 0.05, y + 0.1])?.iter().any(is_mark),
        "nothing marks {lost}"
    );
    bench.browser.point("view", [x, y])?;
    ensure!(
        bench.text("details")?.contains("lost") && bench.text("legends")?.contains("Lost"),
        "nothing says so"
    );
    Ok(())
}

pub fn segments(bench: &mut Bench) -> Result<()> {
    let path = bench.path("segments.hevc");
    for seed in 0..100 {
        let mut generate = bench.kirie.command("generate");
        generate.args(["--seed", &seed.to_string(), "--size", "256x128", "--frames", "1", "-o"]);
        process::run(generate.arg(&path))?;
        let report: Value =
            serde_json::from_str(&process::run(bench.kirie.inspect(&path).arg("--json"))?.stdout)?;
        let all = report["pictures"][0]["slices"].as_array().context("there are no slices")?;
        let slices = all.iter().filter(|segment| segment["dependent"] == false).count();
        if slices == 1 || slices == all.len() {
            continue;
        }
        bench.show("segments.hevc", "")?;
        bench.browser.press("s")?;
        bench.browser.point("view", [0.99, 0.99])?;
        let said = bench.text("legends")? + &bench.text("details")?;
        let counts = [
            format!("{slices} slices"),
            format!("in {} segments", all.len()),
            format!(" of {slices}: "),
        ];
        ensure!(
            counts.iter().all(|count| said.contains(count)),
            "{counts:?} are not all in {said:?}"
        );
        return Ok(());
    }
    anyhow::bail!("no seed has both slices and dependent segments")
}
