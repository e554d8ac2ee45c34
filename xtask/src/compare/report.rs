//! Tables, plots and CSV from the measured points.

use anyhow::{Context, Result};

use super::bd_rate::bd_rate;
use super::chart::{self, Mark, Panel, Series};
use super::contender::Contender;
use super::details::Details;
use super::quality::Metric;
use super::{LEVELS, Point};
use crate::markdown;

/// The results of one contender.
pub struct Entry<'a> {
    pub contender: &'a Contender,
    /// One for each clip.
    pub curves: Vec<[Point; LEVELS.len()]>,
    /// One for each clip, if kirie runs against itself.
    pub details: Vec<Details>,
}

pub struct Report<'a> {
    pub clips: Vec<&'a str>,
    pub metric: Metric,
    /// The anchor comes first.
    pub entries: Vec<Entry<'a>>,
}

fn cpu_seconds(points: &[Point]) -> f64 {
    points.iter().map(|point| point.cpu_seconds).sum()
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The use of tools on each extended side, for the clips that start the `rows`.
fn usage_table(rows: &[Vec<String>], sides: &[Vec<Details>; 2]) -> String {
    let mut usage = Vec::new();
    for (clip, row) in rows.iter().enumerate() {
        for (side, details) in ["anchor", "test"].iter().zip(sides) {
            let name = vec![format!("{}, {side}", row[0])];
            usage.extend(details[clip].usage().map(|cells| [name, cells].concat()));
        }
    }
    let titles: Vec<_> = ["Clip"].into_iter().chain(Details::titles()).collect();
    if usage.is_empty() { String::new() } else { format!("\n{}", markdown::table(&titles, &usage)) }
}

impl Report<'_> {
    fn anchor(&self) -> &Entry<'_> {
        &self.entries[0]
    }

    fn bd_rates(&self, test: &Entry<'_>) -> Result<Vec<f64>> {
        let of_clip = |(clip, name): (usize, &&str)| {
            bd_rate(&self.anchor().curves[clip], &test.curves[clip])
                .with_context(|| format!("{} on {name}", test.contender))
        };
        self.clips.iter().enumerate().map(of_clip).collect()
    }

    fn time_ratio(&self, test: &Entry<'_>) -> f64 {
        cpu_seconds(test.curves.as_flattened()) / cpu_seconds(self.anchor().curves.as_flattened())
    }

    /// The table of `test` against the anchor.
    pub fn markdown(&self, test: &Entry<'_>) -> Result<String> {
        let bd_rates = self.bd_rates(test)?;
        let row = |name: &str, bd_rate: f64, time: f64| {
            vec![name.to_owned(), format!("{bd_rate:+.2}%"), format!("×{time:.2}")]
        };
        let mut rows = Vec::new();
        for (clip, name) in self.clips.iter().enumerate() {
            let curves = [self.anchor().curves[clip], test.curves[clip]];
            let mut cells =
                row(name, bd_rates[clip], cpu_seconds(&curves[1]) / cpu_seconds(&curves[0]));
            cells.extend(curves.map(|[_, a, b, _]| format!("{:.2} / {:.2}", a.quality, b.quality)));
            rows.push(cells);
        }
        rows.push(row("**all**", mean(&bd_rates), self.time_ratio(test)));
        let [anchor_title, test_title] =
            ["Anchor", "Test"].map(|side| format!("{side} at {} / {}", LEVELS[1], LEVELS[2]));
        let mut titles = vec!["Clip", "BD-rate", "Time", &anchor_title, &test_title];
        let mut usage = String::new();
        if !test.details.is_empty() {
            let sides = [self.anchor(), test]
                .map(|entry| [entry.details.as_slice(), &[Details::sum(&entry.details)]].concat());
            titles.insert(3, "Decoding time");
            for (row, (anchor, test)) in rows.iter_mut().zip(sides[0].iter().zip(&sides[1])) {
                row.insert(3, format!("×{:.2}", test.decode_seconds / anchor.decode_seconds));
            }
            usage = usage_table(&rows, &sides);
        }
        let table = markdown::table(&titles, &rows) + &usage;
        let (anchor, metric) = (self.anchor().contender, self.metric.label());
        Ok(format!("### `{}` against `{anchor}`, by {metric}\n\n{table}", test.contender))
    }

    pub fn csv(&self) -> String {
        let quoted = |text: &str| format!("\"{}\"", text.replace('"', "\"\""));
        let metric = format!("{:?}", self.metric).to_lowercase();
        let mut text = format!("contender,clip,level,kbps,{metric},cpu_seconds\n");
        for entry in &self.entries {
            for (clip, curve) in self.clips.iter().zip(&entry.curves) {
                let names = [quoted(&entry.contender.to_string()), quoted(clip)].join(",");
                for (level, Point { kbps, quality, cpu_seconds }) in LEVELS.iter().zip(curve) {
                    text += &format!("{names},{level},{kbps:.3},{quality:.4},{cpu_seconds:.3}\n");
                }
            }
        }
        text
    }

    /// Quality against bit rate, one panel for each clip.
    pub fn curves_svg(&self) -> String {
        let panel = |(clip, name): (usize, &&str)| {
            let mark = |point: Point| Mark { x: point.kbps, y: point.quality, label: None };
            let series = |entry: &Entry<'_>| Series {
                name: entry.contender.to_string(),
                marks: entry.curves[clip].map(mark).into(),
            };
            Panel {
                title: (*name).to_owned(),
                x_label: "bit rate (kbit/s)",
                y_label: self.metric.label(),
                series: self.entries.iter().map(series).collect(),
            }
        };
        chart::svg(&self.clips.iter().enumerate().map(panel).collect::<Vec<_>>())
    }

    /// BD-rate against time, one line for each encoder across its presets.
    pub fn trade_off_svg(&self) -> Result<String> {
        let mut series: Vec<Series> = Vec::new();
        for entry in &self.entries {
            let (name, label) = (entry.contender.family(), Some(entry.contender.preset.clone()));
            let mark = Mark { x: self.time_ratio(entry), y: mean(&self.bd_rates(entry)?), label };
            match series.iter_mut().find(|line| line.name == name) {
                Some(line) => line.marks.push(mark),
                None => series.push(Series { name, marks: vec![mark] }),
            }
        }
        let (anchor, metric) = (self.anchor().contender, self.metric.label());
        Ok(chart::svg(&[Panel {
            title: format!("Against {anchor}, by {metric}: lower left is better"),
            x_label: "CPU time, as a multiple of the anchor's",
            y_label: "BD-rate (%)",
            series,
        }]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_total_is_the_mean_bd_rate_and_the_ratio_of_summed_times() {
        let curve = |rate: f64, cpu_seconds| {
            [4.0, 3.0, 2.0, 1.0].map(|n| Point { kbps: rate * n, quality: 30.0 + n, cpu_seconds })
        };
        let contender = &"x265:fast".parse().unwrap();
        let entries = vec![
            Entry {
                contender,
                curves: vec![curve(100.0, 1.0), curve(100.0, 3.0)],
                details: vec![],
            },
            Entry { contender, curves: vec![curve(90.0, 3.0), curve(130.0, 3.0)], details: vec![] },
        ];
        let report = Report { clips: vec!["a", "b"], metric: Metric::Psnr, entries };
        let table = report.markdown(&report.entries[1]).unwrap();
        assert!(table.contains("| a       | -10.00% | ×3.00 |"), "{table}");
        assert!(table.contains("| **all** | +10.00% | ×1.50 |"), "{table}");
    }
}
