//! The table with which `kirie encode` of several files ends.

use kirie::BatchEntry;

use crate::console::size;

pub fn table(entries: &[BatchEntry]) -> Vec<String> {
    let line = |result: &str, [before, after]: [Option<u64>; 2], name: &str| {
        let share = before.zip(after).filter(|&(before, _)| before > 0);
        let share = share.map_or("-".into(), |(before, after)| {
            format!("{:.0}%", 100.0 * after as f64 / before as f64)
        });
        let [before, after] = [before, after].map(|bytes| bytes.map_or("-".into(), size));
        format!("{result:10}{before:>10}{after:>10}{share:>7}  {name}")
    };
    let row = |entry: &BatchEntry| {
        let result = match entry {
            BatchEntry { was_skipped: true, .. } => "skipped",
            BatchEntry { error: None, .. } => "done",
            BatchEntry { output: Some(_), .. } => "unfinished",
            _ => "failed",
        };
        let output =
            entry.output.as_ref().map(|path| format!(" -> {}", path.display())).unwrap_or_default();
        line(result, [entry.before, entry.after], &format!("{}{output}", entry.input.display()))
    };
    let whole = || {
        entries
            .iter()
            .filter(|entry| entry.error.is_none())
            .filter_map(|entry| entry.before.zip(entry.after))
    };
    let sums = [whole().map(|sizes| sizes.0).sum(), whole().map(|sizes| sizes.1).sum()].map(Some);
    let head = format!("{:10}{:>10}{:>10}{:>7}  file", "result", "before", "after", "share");
    [head]
        .into_iter()
        .chain(entries.iter().map(row))
        .chain([line("total", sums, "of the whole outputs")])
        .collect()
}
