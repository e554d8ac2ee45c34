//! What more workers than the machine has would gain, worked out from measured CTU times.

use std::ops::Range;

use anyhow::{Result, ensure};
use kirie_partition::slices::split;

use super::{Bench, Picture, mean};
use crate::{markdown, y4m};

const WORKERS: [usize; 4] = [8, 16, 32, 64];
const CTU: usize = 64;

fn slowest(times: &[f64], runs: impl IntoIterator<Item = Range<usize>>) -> f64 {
    runs.into_iter().map(|run| times[run].iter().sum()).fold(0.0, f64::max)
}

/// When a wavefront ends, if each free worker takes the CTU that is ready first.
fn wavefront(times: &[f64], columns: usize, workers: usize) -> f64 {
    let (mut free, mut ends) =
        (vec![0.0_f64; workers], vec![Vec::<f64>::new(); times.len() / columns]);
    loop {
        let ready = |row: usize| {
            let column = Some(ends[row].len()).filter(|&column| column < columns)?;
            let above =
                if row > 0 { *ends[row - 1].get((column + 1).min(columns - 1))? } else { 0.0 };
            Some((ends[row].last().map_or(above, |left| left.max(above)), row))
        };
        free.sort_by(f64::total_cmp);
        let Some((at, row)) = (0..ends.len()).filter_map(ready).min_by(|a, b| a.0.total_cmp(&b.0))
        else {
            return free[workers - 1];
        };
        free[0] = free[0].max(at) + times[row * columns + ends[row].len()];
        ends[row].push(free[0]);
    }
}

/// The search time of a picture on one worker, and then in each way on all `workers`.
fn schedules(picture: &Picture, columns: usize, workers: usize) -> Result<[f64; 5]> {
    let (times, predicted): (Vec<_>, Vec<_>) =
        picture.ctus.iter().map(|ctu| (ctu.times.measured, ctu.times.predicted)).unzip();
    let bound = |slice: usize| slice * times.len() / workers;
    Ok([
        times.iter().sum(),
        wavefront(&times, columns, workers),
        slowest(&times, (0..workers).map(|slice| bound(slice)..bound(slice + 1))),
        slowest(&times, split(&predicted, workers)?),
        slowest(&times, split(&times, workers)?),
    ])
}

pub(super) fn run(bench: &Bench<'_>) -> Result<()> {
    let mut clips = Vec::new();
    for clip in bench.clips {
        let y4m::Layout { width, height, .. } = y4m::Reader::open(&clip.path)?.layout;
        let (columns, most) = (width.div_ceil(CTU), WORKERS[WORKERS.len() - 1]);
        ensure!(columns * height.div_ceil(CTU) >= most, "{} has fewer than {most} CTUs", clip.name);
        clips.push((columns, bench.report(clip, "--report-ctus")?));
    }
    let mut rows = Vec::new();
    for workers in WORKERS {
        let mut totals = Vec::new();
        for (columns, pictures) in &clips {
            let each = pictures.iter().map(|picture| schedules(picture, *columns, workers));
            let each = each.collect::<Result<Vec<_>>>()?;
            totals.push([0, 1, 2, 3, 4].map(|way| mean(each.iter().map(|times| times[way]))));
        }
        let gain = |way: usize| format!("{:.1}×", mean(totals.iter().map(|t| t[0] / t[way])));
        rows.push([workers.to_string()].into_iter().chain((1..5).map(gain)).collect());
    }
    println!("A simulation, at {}: the speed of the search against one worker.\n", bench.preset);
    let header = ["workers", "wavefront", "even", "time", "time, if known exactly"];
    println!("{}", markdown::table(&header, &rows));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_row_of_a_wavefront_ends_two_ctus_after_the_one_above() {
        assert_eq!(wavefront(&[1.0; 30], 10, 3), 14.0);
        assert_eq!(wavefront(&[1.0; 30], 10, 1), 30.0);
    }
}
