use kirie_rate::frame_rate::{BandwidthTrace, RateTable};

#[test]
fn a_table_gives_the_highest_row_that_is_paid_for() {
    let table = RateTable::new([(16.0, 200.0), (4.0, 100.0), (25.0, 380.0)]).unwrap();
    let rates = [1.0, 199.0, 200.0, 379.0, 9000.0].map(|kbps| table.frame_rate(kbps));
    assert_eq!(rates, [4.0, 4.0, 16.0, 16.0, 25.0]);
    let rates = [1.0, 4.0, 10.0, 25.0, 100.0].map(|fps| table.bit_rate(fps));
    assert_eq!(rates, [50.0, 100.0, 150.0, 380.0, 760.0]);
}

#[test]
fn the_built_in_table_has_whole_fractions_of_any_frame_rate_at_any_size() {
    for (source, expected) in [
        (30.0, &[7.5, 10.0, 15.0, 30.0][..]),
        (25.0, &[25.0 / 3.0, 12.5, 25.0]),
        (10.0, &[10.0]),
        (0.5, &[0.5]),
    ] {
        for (width, height) in [(2, 2), (640, 360), (8192, 4320)] {
            let table = RateTable::built_in(width, height, source).unwrap();
            let mut rates: Vec<_> =
                (-400..400).map(|power| table.frame_rate(1.03_f64.powi(power))).collect();
            rates.dedup();
            assert_eq!(rates, expected, "{width}x{height}");
        }
    }
    let full = |width, height| RateTable::built_in(width, height, 30.0).unwrap().bit_rate(30.0);
    assert_eq!((full(640, 360), full(2560, 1440)), (250.0, 2000.0));
}

#[test]
fn a_row_of_a_trace_holds_until_the_next() {
    let trace = BandwidthTrace::new([(1.0, 500.0), (2.0, 100.0)]).unwrap();
    let rates = [0.0, 1.99, 98.0 * (1.0 / 49.0), 1e9].map(|seconds| trace.at(seconds));
    assert_eq!(rates, [500.0, 500.0, 100.0, 100.0]);
}
