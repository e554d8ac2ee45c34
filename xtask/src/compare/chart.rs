//! Line charts in SVG, with a logarithmic x axis.

use std::ops::RangeInclusive;

/// Told apart with the common kinds of colour blindness too. Further lines are dashed.
const COLOURS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333"];
const MOST_COLUMNS: usize = 2;
/// The size of a panel that stands alone, and of one among others.
const LARGE: (f64, f64) = (760.0, 480.0);
const SMALL: (f64, f64) = (460.0, 320.0);
const LEFT: f64 = 62.0;
const RIGHT: f64 = 20.0;
const TOP: f64 = 34.0;
const BOTTOM: f64 = 50.0;
const MARK_WIDTH: f64 = 6.0;
const LETTER_WIDTH: f64 = 6.4;
const LINE_HEIGHT: f64 = 11.0;
const LEGEND_ROW: f64 = 20.0;
/// Room at each end of an axis, as a part of what the marks span.
const PADDING: f64 = 0.1;

pub struct Mark {
    pub x: f64,
    pub y: f64,
    pub label: Option<String>,
}

pub struct Series {
    pub name: String,
    pub marks: Vec<Mark>,
}

pub struct Panel {
    pub title: String,
    pub x_label: &'static str,
    pub y_label: &'static str,
    pub series: Vec<Series>,
}

/// A grid of panels that all have the same series, above one legend.
pub fn svg(panels: &[Panel]) -> String {
    let size = if panels.len() == 1 { LARGE } else { SMALL };
    let legend = panels.first().map_or(&[][..], |panel| &panel.series);
    let legend_top = size.1 * panels.len().div_ceil(MOST_COLUMNS) as f64;
    let width = size.0 * panels.len().min(MOST_COLUMNS) as f64;
    let height = legend_top + LEGEND_ROW * (legend.len() + 1) as f64;
    let mut out = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' \
         viewBox='0 0 {width} {height}' font-family='sans-serif' font-size='12'>\n\
         <rect width='100%' height='100%' fill='white'/>\n"
    );
    for (index, panel) in panels.iter().enumerate() {
        let (column, row) = ((index % MOST_COLUMNS) as f64, (index / MOST_COLUMNS) as f64);
        let (x, y, body) = (column * size.0, row * size.1, panel.draw(size));
        out += &format!("<g transform='translate({x} {y})'>\n{body}</g>\n");
    }
    for (index, series) in legend.iter().enumerate() {
        let y = legend_top + LEGEND_ROW * (index as f64 + 0.5);
        out += &polyline(&[(LEFT, y), (LEFT + 28.0, y)], &stroke(index));
        out += &text((LEFT + 36.0, y + 4.0), "", &series.name);
    }
    out + "</svg>\n"
}

impl Panel {
    fn draw(&self, (width, height): (f64, f64)) -> String {
        let (right, bottom) = (width - RIGHT, height - BOTTOM);
        let marks = || self.series.iter().flat_map(|series| &series.marks);
        let x_axis = Axis::around(marks().map(|mark| mark.x.log10()), (LEFT, right));
        let y_axis = Axis::around(marks().map(|mark| mark.y), (bottom, TOP));
        let (centred, grid) = ("text-anchor='middle'", "stroke='#e2e2e2'");

        let mut out = String::new();
        for tick in logarithmic_ticks(&x_axis.values) {
            let x = x_axis.place(tick.log10());
            out += &polyline(&[(x, TOP), (x, bottom)], grid);
            out += &text((x, bottom + 16.0), centred, &number(tick));
        }
        for tick in linear_ticks(&y_axis.values) {
            let y = y_axis.place(tick);
            out += &polyline(&[(LEFT, y), (right, y)], grid);
            out += &text((LEFT - 6.0, y + 4.0), "text-anchor='end'", &number(tick));
        }
        out += &polyline(&[(LEFT, TOP), (LEFT, bottom), (right, bottom)], "stroke='#555'");
        let (middle_x, middle_y) = (LEFT.midpoint(right), TOP.midpoint(bottom));
        out += &text((middle_x, TOP - 12.0), &format!("{centred} font-weight='bold'"), &self.title);
        out += &text((middle_x, bottom + 35.0), centred, self.x_label);
        let upright = format!("{centred} transform='rotate(-90)'");
        out += &text((-middle_y, 20.0), &upright, self.y_label);
        let place = |mark: &Mark| (x_axis.place(mark.x.log10()), y_axis.place(mark.y));
        let mut taken =
            Taken(marks().map(|mark| Spot { centre: place(mark), width: MARK_WIDTH }).collect());
        for (index, series) in self.series.iter().enumerate() {
            out += &series.draw(index, place, &mut taken);
        }
        out
    }
}

/// The room of a mark or a label.
struct Spot {
    centre: (f64, f64),
    width: f64,
}

struct Taken(Vec<Spot>);

impl Taken {
    /// The centre of `label`: the first free one near `mark`.
    fn place(&mut self, (x, y): (f64, f64), label: &str) -> (f64, f64) {
        let width = LETTER_WIDTH * label.chars().count() as f64;
        let aside = width.midpoint(MARK_WIDTH) + 1.0;
        // The lines fall to the right, so above right and below left are free of them.
        let offsets = [
            (aside, -8.0),
            (-aside, 8.0),
            (0.0, 14.0),
            (0.0, -14.0),
            (aside, 0.0),
            (-aside, 0.0),
            (-aside, 21.0),
            (aside, -21.0),
        ];
        let centres = offsets.map(|(right, down)| (x + right, y + down));
        let is_free = |&(x, y): &(f64, f64)| {
            self.0.iter().all(|other| {
                (other.centre.0 - x).abs() > width.midpoint(other.width)
                    || (other.centre.1 - y).abs() > LINE_HEIGHT
            })
        };
        let centre = centres.into_iter().find(is_free).unwrap_or(centres[0]);
        self.0.push(Spot { centre, width });
        centre
    }
}

impl Series {
    fn draw(&self, index: usize, place: impl Fn(&Mark) -> (f64, f64), taken: &mut Taken) -> String {
        let mut corners: Vec<_> = self.marks.iter().map(&place).collect();
        corners.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut out = polyline(&corners, &stroke(index));
        let fill = format!("fill='{}'", COLOURS[index % COLOURS.len()]);
        for mark in &self.marks {
            let (x, y) = place(mark);
            out += &format!("<circle cx='{x:.1}' cy='{y:.1}' r='3' {fill}/>\n");
            if let Some(label) = &mark.label {
                let (x, y) = taken.place((x, y), label);
                out += &text(
                    (x, y + LINE_HEIGHT / 3.0),
                    &format!("{fill} text-anchor='middle'"),
                    label,
                );
            }
        }
        out
    }
}

/// Maps values to pixels.
pub struct Axis {
    pub values: RangeInclusive<f64>,
    pub pixels: (f64, f64),
}

impl Axis {
    pub fn around(values: impl Iterator<Item = f64>, pixels: (f64, f64)) -> Self {
        const LEAST_PADDING: f64 = 0.05;
        let (low, high) = values.fold((f64::MAX, f64::MIN), |(l, h), v| (l.min(v), h.max(v)));
        let padding = ((high - low) * PADDING).max(LEAST_PADDING);
        Self { values: low - padding..=high + padding, pixels }
    }

    pub fn place(&self, value: f64) -> f64 {
        let part = (value - self.values.start()) / (self.values.end() - self.values.start());
        self.pixels.0 + part * (self.pixels.1 - self.pixels.0)
    }
}

/// 1, 2 and 5 times each power of ten from `exponent` on.
fn round_numbers(exponent: f64) -> impl Iterator<Item = f64> {
    (exponent.floor() as i32..).flat_map(|power| [1.0, 2.0, 5.0].map(|n| n * 10f64.powi(power)))
}

pub fn linear_ticks(values: &RangeInclusive<f64>) -> Vec<f64> {
    const MOST_STEPS: f64 = 8.0;
    let least = (values.end() - values.start()) / MOST_STEPS;
    let step = round_numbers(least.log10()).find(|&step| step >= least).unwrap_or(least);
    let multiples = (values.start() / step).ceil() as i64..=(values.end() / step).floor() as i64;
    multiples.map(|multiple| multiple as f64 * step).collect()
}

fn logarithmic_ticks(exponents: &RangeInclusive<f64>) -> Vec<f64> {
    let values = 10f64.powf(*exponents.start())..=10f64.powf(*exponents.end());
    let candidates = round_numbers(*exponents.start()).take_while(|tick| tick <= values.end());
    let ticks: Vec<_> = candidates.filter(|tick| values.contains(tick)).collect();
    if ticks.len() >= 3 { ticks } else { linear_ticks(&values) }
}

pub fn number(value: f64) -> String {
    format!("{value:.4}").trim_end_matches('0').trim_end_matches('.').to_owned()
}

pub fn stroke(index: usize) -> String {
    let dashes = if index < COLOURS.len() { "none" } else { "6 3" };
    let colour = COLOURS[index % COLOURS.len()];
    format!("stroke='{colour}' stroke-width='1.6' stroke-dasharray='{dashes}'")
}

pub fn polyline(corners: &[(f64, f64)], style: &str) -> String {
    let points: Vec<_> = corners.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
    format!("<polyline points='{}' fill='none' {style}/>\n", points.join(" "))
}

pub fn text((x, y): (f64, f64), style: &str, words: &str) -> String {
    let escaped = words.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    format!("<text x='{x:.1}' y='{y:.1}' {style}>{escaped}</text>\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_escaped_and_a_lone_mark_has_a_place() {
        let name = || "<a&b>".to_owned();
        let marks = vec![Mark { x: 1.0, y: 0.0, label: Some(name()) }];
        let series = vec![Series { name: name(), marks }];
        let out = svg(&[Panel { title: name(), x_label: "x", y_label: "y", series }]);
        assert_eq!(out.matches("&lt;a&amp;b&gt;").count(), 3);
        assert!(!out.contains("<a") && !out.contains("NaN"), "{out}");
    }

    #[test]
    fn ticks_are_round_numbers_inside_the_range() {
        assert_eq!(linear_ticks(&(-12.0..=47.0)), [-10.0, 0.0, 10.0, 20.0, 30.0, 40.0]);
        assert_eq!(logarithmic_ticks(&(1.9..=3.1)), [100.0, 200.0, 500.0, 1000.0]);
    }
}
