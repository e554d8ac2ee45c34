//! Checks with streams and names that are out of the ordinary.

use std::fs;

use anyhow::{Result, ensure};
use kirie_bitstream::internal::write_sei;
use kirie_bitstream::{NalHeader, NalType, write_nal};

use super::{Bench, WIDE};

const NAME: &str = "<!--<script> <img src=x onerror=alert(1)> \"'&amp; {style}.hevc";
const TEXT: &str = "</script><script>document.title='run'</script><!-- \"' <b>";
const USER_DATA: u32 = 5;

pub fn hostile_text(bench: &mut Bench) -> Result<()> {
    let payload = [&[7; 16], TEXT.as_bytes(), b"\xff\x1b"].concat();
    let mut stream = Vec::new();
    let rbsp = write_sei(&[(USER_DATA, &payload)]);
    write_nal(&mut stream, NalHeader::new(NalType::PREFIX_SEI), &rbsp, true);
    stream.extend(bench.encode_picture("W8 H8 Cmono", &[90; 64], "")?);
    fs::write(bench.path(NAME), stream)?;
    bench.show(NAME, "")?;

    let (name, summary) = (bench.text("name")?, bench.text("summary")?);
    ensure!(name == NAME, "the name became {name:?}");
    ensure!(summary.contains(&format!("{TEXT}\u{fffd}\\u{{1b}}")), "the text became {summary:?}");
    let state = bench
        .browser
        .evaluate("[document.title, document.scripts.length, document.images.length]")?;
    ensure!(
        state == serde_json::json!([format!("{NAME} · kirie inspect"), 3, 0]),
        "the page has {state}"
    );
    Ok(())
}

pub fn rough_stream(bench: &mut Bench) -> Result<()> {
    let noise = Vec::from_iter((0..128 * 64_u32).map(|index| (index.pow(2) % 251) as u8));
    let cut = bench.encode_picture("W128 H64 Cmono", &noise, "")?;
    let small = bench.encode_picture("W2 H2 C420", b"YYYYUV", "")?;
    fs::write(bench.path("rough.hevc"), [&cut[..cut.len() / 4], &small].concat())?;
    bench.write_page("rough.hevc", "", 1)?;
    bench.open(WIDE)?;
    bench.browser.click("view", [0.75, 0.5])?;
    let said = bench.text("caption")? + &bench.text("details")?;
    ensure!(said.contains("damaged") && said.contains("concealed"), "the page says {said:?}");
    for (index, keys) in [(0, "tmvqbsw"), (1, "mqbw")] {
        bench.await_picture(index)?;
        keys.chars().try_for_each(|key| bench.browser.press(&key.to_string()))?;
        bench.browser.press("ArrowRight")?;
    }
    Ok(())
}

/// It also shows that errors and refusals are noticed, on which all other checks rely.
pub fn policy(bench: &mut Bench) -> Result<()> {
    bench.show("scene.hevc", "--frames 1")?;
    for (attempt, sign) in [
        ("setTimeout(() => { throw new Error('on purpose'); })", "on purpose"),
        ("new Image().src = 'scene.hevc'", "Content Security Policy"),
        ("document.body.setAttribute('style', 'color: red')", "Content Security Policy"),
        ("setTimeout(() => { document.body.innerHTML = '<b>'; })", "TrustedHTML"),
    ] {
        bench.had_no_incident()?;
        bench.browser.evaluate(attempt)?;
        bench.browser.await_incident(sign)?;
    }
    Ok(())
}
