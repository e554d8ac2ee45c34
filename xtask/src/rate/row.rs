//! One measurement, and the floors that it must meet.

use kirie_bitstream::BufferReport;

use crate::compare::Point;

/// What two passes may cost against a CRF, in per cent.
const MAX_BD_RATE: f64 = 2.0;

pub struct Row {
    pub name: String,
    pub asked_kbps: u32,
    pub point: Point,
    /// The lowest and the highest error of the rate that meet the floor, in per cent.
    pub allowed_error: [f64; 2],
    /// Empty without a cap.
    pub buffers: Vec<BufferReport>,
    pub x265: Option<Point>,
    pub bd_rate: Option<f64>,
}

impl Row {
    pub const HEADER: [&str; 10] = [
        "Mode",
        "kbit/s",
        "Error",
        "PSNR",
        "Underflows",
        "Least fullness",
        "x265 error",
        "x265 PSNR",
        "BD-rate",
        "Floors",
    ];

    pub fn new(name: &str, asked_kbps: u32, point: Point, allowed_error: [f64; 2]) -> Self {
        let (name, buffers) = (name.to_owned(), Vec::new());
        Self { name, asked_kbps, point, allowed_error, buffers, x265: None, bd_rate: None }
    }

    fn error(&self, point: Point) -> f64 {
        (point.kbps / f64::from(self.asked_kbps) - 1.0) * 100.0
    }

    /// The names of the floors that are not met.
    pub fn misses(&self) -> Vec<&'static str> {
        let [lowest, highest] = self.allowed_error;
        let floors = [
            ("rate", (lowest..=highest).contains(&self.error(self.point))),
            ("buffer", self.buffers.iter().all(BufferReport::conforms)),
            ("PSNR", self.x265.is_none_or(|x265| self.point.quality >= x265.quality)),
            ("BD-rate", self.bd_rate.is_none_or(|bd_rate| bd_rate <= MAX_BD_RATE)),
        ];
        floors.into_iter().filter(|&(_, is_met)| !is_met).map(|(name, _)| name).collect()
    }

    pub fn cells(&self) -> Vec<String> {
        let signed = |per_cent: f64| format!("{per_cent:+.2}%");
        let psnr = |point: Point| format!("{:.2}", point.quality);
        let underflows = self.buffers.iter().map(|buffer| buffer.underflows).max();
        let shares = self.buffers.iter().map(|b| b.least_fullness as f64 / b.size as f64 * 100.0);
        let misses = self.misses().join(", ");
        let cells = [
            Some(self.name.clone()),
            Some(self.asked_kbps.to_string()),
            Some(signed(self.error(self.point))),
            Some(psnr(self.point)),
            underflows.map(|count| count.to_string()),
            shares.reduce(f64::min).map(|share| format!("{share:.1}%")),
            self.x265.map(|x265| signed(self.error(x265))),
            self.x265.map(psnr),
            self.bd_rate.map(signed),
            Some(if misses.is_empty() { "met".into() } else { format!("missed: {misses}") }),
        ];
        cells.map(Option::unwrap_or_default).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_names_each_floor_that_it_misses() {
        let point = |kbps, quality| Point { kbps, quality, cpu_seconds: 0.0 };
        let row = |kbps| Row::new("capped", 200, point(kbps, 40.0), [-8.0, 1.0]);
        let is_met = [183.0, 185.0, 201.0, 203.0].map(|kbps| row(kbps).misses().is_empty());
        assert_eq!(is_met, [false, true, true, false]);
        let worse = Row { x265: Some(point(150.0, 40.5)), bd_rate: Some(2.5), ..row(190.0) };
        assert_eq!(
            worse.cells()[2..],
            ["-5.00%", "40.00", "", "", "-25.00%", "40.50", "+2.50%", "missed: PSNR, BD-rate"]
        );
    }
}
