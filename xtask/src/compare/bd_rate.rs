//! The Bjøntegaard delta rate, with piecewise cubic Hermite (PCHIP) interpolation.

use anyhow::{Result, ensure};

use super::Point;

/// The mean difference in bit rate at equal quality, in per cent of `anchor`'s, over the
/// qualities that both curves reach.
pub fn bd_rate(anchor: &[Point], test: &[Point]) -> Result<f64> {
    let (anchor, test) = (Curve::new(anchor)?, Curve::new(test)?);
    let ((anchor_low, anchor_high), (test_low, test_high)) = (anchor.span(), test.span());
    let (low, high) = (anchor_low.max(test_low), anchor_high.min(test_high));
    ensure!(
        low < high,
        "the curves do not overlap: the anchor spans {anchor_low:.2} to {anchor_high:.2}, \
         the test {test_low:.2} to {test_high:.2}"
    );
    let mean = (test.integral(low, high) - anchor.integral(low, high)) / (high - low);
    Ok(mean.exp_m1() * 100.0)
}

/// The logarithm of the bit rate as a function of quality.
struct Curve {
    pieces: Vec<Piece>,
    /// The derivative at each point.
    slopes: Vec<f64>,
}

/// The stretch between two neighbouring points.
#[derive(Clone, Copy)]
struct Piece {
    start: f64,
    width: f64,
    start_value: f64,
    secant: f64,
}

impl Curve {
    fn new(points: &[Point]) -> Result<Self> {
        ensure!(points.len() >= 3, "a curve needs three points");
        let mut knots: Vec<_> = points.iter().map(|p| (p.quality, p.kbps.ln())).collect();
        knots.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut pieces = Vec::new();
        for &[(start, start_value), (end, end_value)] in knots.array_windows() {
            let width = end - start;
            let secant = (end_value - start_value) / width;
            ensure!(
                width.is_finite() && secant.is_finite(),
                "no curve joins the qualities {start} and {end}"
            );
            pieces.push(Piece { start, width, start_value, secant });
        }
        let last = pieces.len() - 1;
        let mut slopes = vec![end_slope(pieces[0], pieces[1])];
        slopes.extend(pieces.array_windows().map(|&[left, right]| inner_slope(left, right)));
        slopes.push(end_slope(pieces[last], pieces[last - 1]));
        Ok(Self { pieces, slopes })
    }

    fn span(&self) -> (f64, f64) {
        let last = self.pieces[self.pieces.len() - 1];
        (self.pieces[0].start, last.start + last.width)
    }

    fn integral(&self, low: f64, high: f64) -> f64 {
        let area = |(piece, &[first, second]): (&Piece, &[f64; 2])| {
            let Piece { start, width, start_value, secant } = *piece;
            let square = (3.0 * secant - 2.0 * first - second) / width;
            let cube = (first + second - 2.0 * secant) / (width * width);
            let up_to = |quality: f64| {
                let x = (quality - start).clamp(0.0, width);
                x * (start_value + x * (first / 2.0 + x * (square / 3.0 + x * cube / 4.0)))
            };
            up_to(high) - up_to(low)
        };
        self.pieces.iter().zip(self.slopes.array_windows()).map(area).sum()
    }
}

/// A weighted harmonic mean of the secants, and flat at a turn, so that nothing overshoots.
fn inner_slope(left: Piece, right: Piece) -> f64 {
    if left.secant * right.secant <= 0.0 {
        return 0.0;
    }
    let (left_weight, right_weight) =
        (2.0 * right.width + left.width, right.width + 2.0 * left.width);
    (left_weight + right_weight) / (left_weight / left.secant + right_weight / right.secant)
}

/// The slope of the parabola through the three outer points, limited to keep the shape.
fn end_slope(outer: Piece, inner: Piece) -> f64 {
    let slope = ((2.0 * outer.width + inner.width) * outer.secant - outer.width * inner.secant)
        / (outer.width + inner.width);
    if slope * outer.secant <= 0.0 {
        0.0
    } else if slope.abs() > 3.0 * outer.secant.abs() {
        3.0 * outer.secant
    } else {
        slope
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn curve(rates: [f64; 4], qualities: [f64; 4]) -> [Point; 4] {
        [0, 1, 2, 3].map(|n| Point { kbps: rates[n], quality: qualities[n], cpu_seconds: 1.0 })
    }

    fn anchor() -> [Point; 4] {
        curve([4000.0, 1700.0, 800.0, 410.0], [42.0, 39.6, 36.5, 33.1])
    }

    #[test]
    fn a_fifth_less_rate_everywhere_is_minus_twenty_per_cent() {
        let test = anchor().map(|point| Point { kbps: point.kbps * 0.8, ..point });
        assert!((bd_rate(&anchor(), &test).unwrap() + 20.0).abs() < 1e-9);
    }

    /// The values come from integrating SciPy's `PchipInterpolator`.
    #[test]
    fn bent_curves_agree_with_scipy() {
        let smooth = curve([3500.0, 1650.0, 700.0, 300.0], [42.6, 40.1, 36.2, 32.0]);
        let turning = curve([900.0, 2900.0, 310.0, 300.0], [41.0, 37.0, 35.5, 33.5]);
        for (test, expected) in [(smooth, -12.010832), (turning, 10.528580)] {
            let actual = bd_rate(&anchor(), &test).unwrap();
            assert!((actual - expected).abs() < 1e-5, "{actual}");
        }
    }

    #[test]
    fn curves_that_cannot_be_compared_are_an_error() {
        let rates = [4.0, 3.0, 2.0, 1.0];
        let apart = bd_rate(&anchor(), &curve(rates, [30.0, 29.0, 28.0, 27.0]));
        assert!(apart.unwrap_err().to_string().contains("do not overlap"));
        assert!(bd_rate(&anchor(), &curve(rates, [40.0, 38.0, 38.0, 35.0])).is_err());
        assert!(bd_rate(&anchor(), &curve(rates, [f64::INFINITY, 39.0, 38.0, 35.0])).is_err());
    }
}
