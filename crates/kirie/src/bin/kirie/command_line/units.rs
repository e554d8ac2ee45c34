//! Rates, sizes and times as they are typed.

use std::time::Duration;

use kirie::Position;

/// A number without a sign or an exponent. A comma is refused: 1,500 may mean 1.5 or 1500.
fn number(text: &str) -> Option<f64> {
    let text = text.trim();
    text.chars().all(|c| c.is_ascii_digit() || c == '.').then(|| text.parse().ok())?
}

/// The number at the start, and the rest in lower case.
fn with_unit(text: &str) -> Option<(f64, String)> {
    let (digits, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    Some((number(digits)?, unit.trim().to_lowercase()))
}

/// What `k`, `M`, `Gi` and the like stand for.
fn factor(prefix: &str) -> Option<f64> {
    let (letter, base) = prefix.strip_suffix('i').map_or((prefix, 1000), |letter| (letter, 1024));
    let power = ["k", "m", "g", "t"].iter().position(|&known| known == letter)?;
    Some(u64::pow(base, power as u32 + 1) as f64)
}

fn without<'a>(unit: &'a str, endings: &[&str]) -> &'a str {
    endings.iter().find_map(|ending| unit.strip_suffix(ending)).unwrap_or(unit)
}

/// Kilobits, or kilobits a second. A bare number is that already, as in x265.
pub fn parse_kilobits(text: &str) -> Result<u32, &'static str> {
    let parse = || {
        let (count, unit) = with_unit(text)?;
        let prefix = without(&unit, &["bits/s", "bit/s", "b/s", "bps", "bits", "bit", "b"]);
        // MB/s would be eight times as much.
        let is_bytes = text.contains("B/s");
        let kilobits = if unit.is_empty() { count } else { count * factor(prefix)? / 1000.0 };
        let is_whole = !unit.is_empty() || count.fract() == 0.0;
        (is_whole && !is_bytes && kilobits <= u32::MAX.into()).then(|| kilobits.round() as u32)
    };
    parse().ok_or("give kilobits, or bits with k or M, such as 2500, 2500k or 2.5M")
}

/// Bytes. `k`, `M` and `G` count in thousands, so that a file fits a limit however that is meant.
pub fn parse_bytes(text: &str) -> Result<u64, &'static str> {
    let parse = || {
        let (count, unit) = with_unit(text)?;
        let prefix = without(&unit, &["bytes", "b"]);
        Some((count * if prefix.is_empty() { 1.0 } else { factor(prefix)? }) as u64)
            .filter(|&bytes| bytes >= 1000)
    };
    parse().ok_or("give a size of 1k or more, such as 25M, 1.5GB or 700MiB")
}

/// Seconds, with minutes and hours before colons or with units: `83.5`, `1:23.5`, `1m23.5s`.
pub fn parse_time(text: &str) -> Result<Duration, &'static str> {
    let by_colons = || {
        let parts = text.split(':').map(number).collect::<Option<Vec<_>>>()?;
        let is_clock = parts.len() <= 3
            && parts[1..].iter().all(|&part| part < 60.0)
            && parts[..parts.len() - 1].iter().all(|part| part.fract() == 0.0);
        is_clock.then(|| parts.iter().fold(0.0, |sum, part| 60.0 * sum + part))
    };
    let by_units = || {
        let (mut rest, mut seconds, mut last) = (text.trim(), 0.0, f64::INFINITY);
        while !rest.is_empty() {
            let letters = rest.find(char::is_alphabetic)?;
            let end = rest[letters..].find(|c: char| !c.is_alphabetic());
            let part;
            (part, rest) = rest.split_at(end.map_or(rest.len(), |end| letters + end));
            let (count, unit) = with_unit(part)?;
            let length = match unit.as_str() {
                "h" => 3600.0,
                "m" | "min" => 60.0,
                "s" | "sec" => 1.0,
                "ms" => 0.001,
                _ => return None,
            };
            (seconds, last) = (seconds + count * length, Some(length).filter(|&new| new < last)?);
        }
        last.is_finite().then_some(seconds)
    };
    let seconds = by_colons().or_else(by_units);
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("give a time, such as 1:23, 1:02:03.5 or 90s")
}

/// A bare whole number counts pictures, as in x265. A time needs a colon or a unit.
pub fn parse_position(text: &str) -> Result<Position, &'static str> {
    let is_time = text.contains(|c: char| c == ':' || c.is_alphabetic());
    let position = match is_time {
        true => parse_time(text).ok().map(Position::Time),
        false => text.trim().parse().ok().map(Position::Picture),
    };
    position.ok_or("give a number of pictures, or a time such as 1:23, 1:02:03.5 or 90s")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rates_are_kilobits_unless_they_have_a_unit() {
        for text in
            ["2500", " 2500 ", "2500k", "2500 kbps", "2.5M", "2.5m", "2.5 Mbit/s", "2.5Mb/s"]
        {
            assert_eq!(parse_kilobits(text), Ok(2500), "{text}");
        }
        for text in
            ["", "M", "2,5M", "2.5", "-2M", "1e3", "2 500", "2X", "9999G", "2MB/s", "800bps"]
        {
            assert!(parse_kilobits(text).is_err(), "{text}");
        }
    }

    #[test]
    fn sizes_count_in_thousands_unless_their_unit_says_otherwise() {
        let sizes =
            ["25M", "25 mb", "0.025G", "25000000", "25MiB"].map(|text| parse_bytes(text).unwrap());
        assert_eq!(sizes, [25_000_000, 25_000_000, 25_000_000, 25_000_000, 25 << 20]);
        assert!(["", "25", "2,5M", "25Mbit", "-1M"].iter().all(|text| parse_bytes(text).is_err()));
    }

    #[test]
    fn a_time_has_colons_or_units_and_a_bare_number_counts_pictures() {
        for text in ["1:23.5", "00:01:23.500", "83.5s", "1m23.5s", "1 min 23.5 s", "83500ms"] {
            assert_eq!(parse_position(text), Ok(Duration::from_millis(83_500).into()), "{text}");
        }
        assert_eq!(parse_position("83"), Ok(Position::Picture(83)));
        for text in ["", "1.5", "1:60", "1:2:3:4", "1.5:00", ":5", "1:23,5", "5s1m", "1m5", "-1"] {
            assert!(parse_position(text).is_err(), "{text}");
        }
    }
}
