//! Checks of the block cursor.

use anyhow::{Result, ensure};

use super::controls::numbers_after;
use super::{Bench, NARROW, WIDE};

fn sample(bench: &mut Bench) -> Result<Vec<u32>> {
    numbers_after(&bench.text("details")?, "Sample")
}

pub fn keyboard(bench: &mut Bench) -> Result<()> {
    bench.show("scene.hevc", "")?;
    bench.browser.press("l")?;
    let mut last = sample(bench)?;
    for (key, axis, rises) in [("l", 0, true), ("j", 1, true), ("h", 0, false), ("K", 1, false)] {
        bench.browser.press(key)?;
        let now = sample(bench)?;
        let has_moved = now[axis] != last[axis] && (now[axis] > last[axis]) == rises;
        ensure!(
            has_moved && now[1 - axis] == last[1 - axis],
            "{key} leads from {last:?} to {now:?}"
        );
        last = now;
    }
    [".", ".", ".", ","].iter().try_for_each(|key| bench.browser.press(key))?;
    let note = bench.text("chart-note")?;
    ensure!(note.starts_with("Picture 2: B") && note.contains("bytes"), "the chart reads {note:?}");
    bench.browser.press("Enter")?;
    bench.await_picture(2)?;
    ensure!(sample(bench)? == last, "the cursor has moved with the picture");
    ensure!(bench.text("details")?.contains("samples, POC"), "the vectors have no unit");
    Ok(())
}

pub fn stays_chosen(bench: &mut Bench) -> Result<()> {
    bench.show("scene.hevc", "--frames 1")?;
    bench.browser.click("view", [0.3, 0.3])?;
    let chosen = bench.text("details")?;
    bench.browser.point("view", [0.9, 0.3])?;
    bench.browser.point("details", [0.5, 0.5])?;
    bench.browser.click("zoom-in", [0.5, 0.5])?;
    ensure!(chosen.contains("Unit") && bench.text("details")? == chosen, "the block is lost");
    bench.browser.press("Escape")?;
    bench.browser.point("view", [0.8, 0.6])?;
    let next = bench.text("details")?;
    ensure!(next.contains("Unit") && next != chosen, "the block is not let go");
    Ok(())
}

pub fn first_screen(bench: &mut Bench) -> Result<()> {
    bench.write_page("scene.hevc", "--seek 2 --frames 1", 0)?;
    for window in [WIDE, NARROW] {
        bench.open(window)?;
        bench.browser.point("view", [0.5, 0.5])?;
        sample(bench)?;
        for id in ["keys", "view", "details"] {
            ensure!(bench.is_in_view(id)?, "in {window:?}, {id} is out of view");
        }
    }
    Ok(())
}
