//! Rates and quality over time, in panels above each other.

use std::ops::Range;

use super::{Run, Stretch};
use crate::compare::chart::{Axis, linear_ticks, number, polyline, stroke, text};

const WIDTH: f64 = 860.0;
const LEFT: f64 = 56.0;
const RIGHT: f64 = WIDTH - 16.0;
/// Above a panel for its title and legend, and below it for the times.
const ABOVE: f64 = 30.0;
const BELOW: f64 = 26.0;
const LEGEND_START: f64 = 290.0;
const LEGEND_STEP: f64 = 185.0;
/// Each line keeps its colour in all panels.
const ADAPTIVE: usize = 0;
const FIXED: usize = 1;
const DISPLAYED: usize = 2;
const ALLOWED: usize = 6;

struct Line {
    name: &'static str,
    colour: usize,
    corners: Vec<(f64, f64)>,
}

/// Each value is the mean of one second.
pub fn svg(stretches: &[Stretch], fixed: &Run, adaptive: &Run) -> String {
    let length = fixed.seconds();
    let steps = |seconds: &Range<f64>, value| [(seconds.start, value), (seconds.end, value)];
    let line = |name, colour, run: &Run, value: fn(&Run, &Range<f64>) -> f64| {
        let seconds = (0..length as u32).map(|start| f64::from(start)..f64::from(start + 1));
        let values = seconds.flat_map(|second| steps(&second, value(run, &second)));
        Line { name, colour, corners: values.filter(|(_, value)| value.is_finite()).collect() }
    };
    let corners = stretches.iter().flat_map(|one| steps(&one.seconds, one.kbps)).collect();
    let rates = [
        Line { name: "allowed", colour: ALLOWED, corners },
        line("fixed frame rate", FIXED, fixed, Run::kbps),
        line("adaptive", ADAPTIVE, adaptive, Run::kbps),
    ];
    let frame_rates = [
        line("fixed frame rate", FIXED, fixed, Run::fps),
        line("adaptive", ADAPTIVE, adaptive, Run::fps),
    ];
    let qualities = [
        line("fixed frame rate", FIXED, fixed, Run::shown_psnr),
        line("adaptive, all displayed", DISPLAYED, adaptive, Run::shown_psnr),
        line("adaptive, coded pictures", ADAPTIVE, adaptive, Run::coded_psnr),
    ];
    let (mut body, mut top) = (String::new(), 0.0);
    for (title, lines, height) in [
        ("Bit rate, kbit/s", &rates[..], 250.0),
        ("Coded pictures a second", &frame_rates, 170.0),
        ("Luma PSNR, dB", &qualities, 320.0),
    ] {
        body += &panel(title, lines, length, top + ABOVE..top + height - BELOW);
        top += height;
    }
    body += &text((LEFT.midpoint(RIGHT), top + 6.0), "text-anchor='middle'", "seconds");
    let height = top + 16.0;
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{WIDTH}' height='{height}' \
         viewBox='0 0 {WIDTH} {height}' font-family='sans-serif' font-size='12'>\n\
         <rect width='100%' height='100%' fill='white'/>\n{body}</svg>\n"
    )
}

fn panel(title: &str, lines: &[Line], seconds: f64, rows: Range<f64>) -> String {
    let (top, bottom, grid) = (rows.start, rows.end, "stroke='#e2e2e2'");
    let x_axis = Axis { values: 0.0..=seconds, pixels: (LEFT, RIGHT) };
    let values = lines.iter().flat_map(|line| &line.corners).map(|&(_, value)| value);
    let y_axis = Axis::around(values, (bottom, top));

    let mut out = text((LEFT, top - 10.0), "font-weight='bold'", title);
    for tick in linear_ticks(&x_axis.values) {
        let x = x_axis.place(tick);
        out += &polyline(&[(x, top), (x, bottom)], grid);
        out += &text((x, bottom + 15.0), "text-anchor='middle'", &number(tick));
    }
    for tick in linear_ticks(&y_axis.values) {
        let y = y_axis.place(tick);
        out += &polyline(&[(LEFT, y), (RIGHT, y)], grid);
        out += &text((LEFT - 6.0, y + 4.0), "text-anchor='end'", &number(tick));
    }
    out += &polyline(&[(LEFT, top), (LEFT, bottom), (RIGHT, bottom)], "stroke='#555'");
    for (place, Line { name, colour, corners }) in lines.iter().enumerate() {
        let pixel = |&(x, y): &(f64, f64)| (x_axis.place(x), y_axis.place(y));
        out += &polyline(&corners.iter().map(pixel).collect::<Vec<_>>(), &stroke(*colour));
        let x = LEGEND_START + LEGEND_STEP * place as f64;
        out += &polyline(&[(x, top - 14.0), (x + 20.0, top - 14.0)], &stroke(*colour));
        out += &text((x + 26.0, top - 10.0), "", name);
    }
    out
}
