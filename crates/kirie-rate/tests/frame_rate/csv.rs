use kirie_rate::frame_rate::{BandwidthTrace, Error, RateTable};
use kirie_rate::internal::MOST_CSV_BYTES;

#[test]
fn a_trace_is_read_however_it_was_saved() {
    let expected = BandwidthTrace::new([(0.0, 1200.0), (12.5, 120.0)]);
    for text in [
        "seconds,kbps\n0,1200\n12.5,120\n",
        "0,1200\n12.5,120",
        "```csv\n0,1200\n#5,300\n12.5,120\n```",
        "\u{feff}0,1200\r\n12.5,120\r\n",
        "seconds,kbps\r0,1200\r12.5,120\r",
        "Zeit;Rate\n0;1200\n12,5;120\n",
        "sep=;\nseconds;kbps\n0,0;1.200\n12,5;120,0\n",
        "0\t1200\n12,5\t120\n",
        "  0   1200\n12.5 120\n",
        "\"seconds\",\"kbps\"\n\"0\",\"1,200\"\n\"12.5\",\"120\"\n",
        "\"0\",\"1200\"\n\"12,5\",\"120\"\n",
        "\n,,\nseconds,kbps,\n\n0, 1200,\n,,\n12.5 ,120,,\n\n",
        ";0;1\u{a0}200\n;12,5;120\n",
        "Office link, Monday\n\n# by the second\nTime (s),Rate (kbit/s)\n0,1.2E+03\n25/2,120\n",
        "kbit/s,seconds\n1200,0\n120,12.5\n",
        ",note,kbps,seconds\n1,\"good, wide\",1200,0\n2,,120,12.5\n",
    ] {
        assert_eq!(BandwidthTrace::from_csv(text), expected, "{text:?}");
        for mark in ["", "\u{feff}"] {
            for unit in [u16::to_le_bytes, u16::to_be_bytes] {
                let bytes: Vec<_> = [mark, text].concat().encode_utf16().flat_map(unit).collect();
                assert_eq!(BandwidthTrace::from_csv(bytes), expected, "UTF-16 {text:?}");
            }
        }
    }
    assert_eq!(BandwidthTrace::from_csv(b"dur\xe9e;d\xe9bit\n0;1200\n12,5;120"), expected);
}

#[test]
fn a_table_is_read_in_any_order_of_rows_and_columns() {
    let expected = RateTable::new([(7.5, 100.0), (29.97, 400.0)]);
    for text in ["29.970,400\n7.5,100", "Bit rate (kbit/s);Frames/s\n100;7,5\n400;29,970\n"] {
        assert_eq!(RateTable::from_csv(text), expected, "{text:?}");
    }
}

#[test]
fn a_mistake_in_a_trace_names_its_line() {
    for (text, expected) in [
        ("0,12oo\n5,100", "line 1: \"12oo\" for kbps is not a number"),
        ("O,1200\n5,100", "line 1: \"O\" for seconds is not a number"),
        ("seconds,kbps\r\n\r\n0,100\r\nsoon,later", "line 4: \"soon\" for seconds is not a number"),
        ("#DIV/0!,100\n5,100", "line 1: \"#DIV/0!\" for seconds is not a number"),
        ("a,b\n#N/A,#N/A\n5,100", "line 2: \"#N/A\" for seconds is not a number"),
        ("0,100\r5,inf", "line 2: \"inf\" for kbps is not a number"),
        ("0,100\n5", "line 2: a row is seconds,kbps, but this one has 1 value"),
        ("seconds,kbps\n0,100\n5,", "line 3: the value for kbps is missing"),
        ("seconds,kbps\n0,1,200", "line 2: a row is seconds,kbps, but this one has 3 values"),
        ("0,100\n2,5,100", "line 2: a row is seconds,kbps, but this one has 3 values"),
        ("0,100\n5,0", "line 2: the rate in kbit/s is 0, and must be from 1 to"),
        ("-1,100", "line 1: the time in seconds is -1, and must be from 0 to"),
        ("0,100\n5,1e999", "line 2: the rate in kbit/s is inf"),
        ("0,100\n5,200\n4,300", "line 3: times must rise, but 4 s follows 5 s"),
        ("0,100\n0,200", "line 2: times must rise"),
        ("0;1.200", "line 1: \"1.200\" for kbps may have decimals or thousands"),
        ("0,\"1,200\"", "line 1: \"1,200\" for kbps may have decimals or thousands"),
        ("seconds,Mbit/s\n0,2", "line 1: the column \"Mbit/s\" must be in kbps"),
        ("time_ms,kbps\n0,200", "line 1: the column \"time_ms\" must be in seconds"),
        ("seconds,kbps\n\n", "there is no row of numbers; each row is seconds,kbps"),
        ("", "there is no row of numbers"),
    ] {
        let message = BandwidthTrace::from_csv(text).unwrap_err().to_string();
        assert!(message.starts_with(expected), "{text:?}: {message}");
    }
}

#[test]
fn a_mistake_in_a_table_names_its_line() {
    for (text, expected) in [
        ("30,400\n0,100", "line 2: the frame rate is 0"),
        ("30,-4", "line 1: the rate in kbit/s is -4"),
        ("30,400\n15,200\n30,500", "line 3: 30 fps has another bit rate on line 1"),
        (
            "fps,kbps\n30,100\n15,200",
            "line 2: 30 fps has 100 kbit/s, less than 15 fps has on line 3",
        ),
    ] {
        let message = RateTable::from_csv(text).unwrap_err().to_string();
        assert!(message.starts_with(expected), "{text:?}: {message}");
    }
}

#[test]
fn a_file_past_the_limit_is_refused() {
    assert_eq!(RateTable::from_csv(vec![b'\n'; MOST_CSV_BYTES + 1]), Err(Error::TooLarge));
}
