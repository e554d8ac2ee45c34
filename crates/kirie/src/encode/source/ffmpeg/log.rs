//! What FFmpeg says beside its y4m, which has neither timestamps nor colours.

use std::io::{self, BufRead, BufReader, Read};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use kirie_picture::{Colour, ContentLight, MasteringDisplay, Picture, Rational, Timestamp};

use crate::colour_names::{self, MATRICES, PRIMARIES, TRANSFERS};

/// A picture's lines are written before the picture. If they take this long, none will come.
const PATIENCE: Duration = Duration::from_secs(5);
/// FFmpeg turns RGB into YUV by BT.601.
const MATRIX_FROM_RGB: u8 = 6;

enum Entry {
    Picture(Option<Timestamp>, Colour),
    Track(String),
    Error(String),
}

pub struct Log {
    entries: Receiver<Entry>,
    patience: Duration,
    tracks: Vec<String>,
    errors: Option<(u64, String)>,
}

impl Log {
    pub const FLAGS: [&str; 2] = ["-loglevel", "repeat+level+info"];
    pub const FILTER: &str = "showinfo=checksum=0";

    pub fn follow(stderr: impl Read + Send + 'static) -> io::Result<Self> {
        let (sender, entries) = mpsc::channel();
        thread::Builder::new().spawn(move || {
            let mut parser = Parser::default();
            let lines = BufReader::new(stderr).split(b'\n').map_while(Result::ok);
            lines
                .filter_map(|line| parser.take(String::from_utf8_lossy(&line).trim_end()))
                .try_for_each(|entry| sender.send(entry))
        })?;
        Ok(Self { entries, patience: PATIENCE, tracks: Vec::new(), errors: None })
    }

    /// Gives the next `picture` its time and its colours.
    pub fn describe(&mut self, picture: &mut Picture) {
        picture.timestamp = None;
        while let Ok(entry) = self.entries.recv_timeout(self.patience) {
            if let Some((time, mut colour)) = self.note(entry) {
                // These two are the y4m header's, which knows of any conversion.
                colour.full_range = picture.colour.full_range;
                colour.chroma_location = picture.colour.chroma_location;
                (picture.timestamp, picture.colour) = (time, colour);
                return;
            }
        }
        if !std::mem::take(&mut self.patience).is_zero() {
            tracing::warn!("this ffmpeg tells no timestamps or colours: taking a constant rate");
        }
    }

    /// For when FFmpeg has ended.
    pub fn await_end(&mut self) {
        while let Ok(entry) = self.entries.recv_timeout(PATIENCE) {
            self.note(entry);
        }
    }

    /// The number of errors so far, and the first.
    pub fn errors(&self) -> Option<(u64, &str)> {
        self.errors.as_ref().map(|(count, first)| (*count, first.as_str()))
    }

    pub fn other_tracks(&mut self) -> Vec<String> {
        std::mem::take(&mut self.tracks)
    }

    fn note(&mut self, entry: Entry) -> Option<(Option<Timestamp>, Colour)> {
        match entry {
            Entry::Picture(time, colour) => return Some((time, colour)),
            Entry::Track(track) => self.tracks.push(track),
            Entry::Error(message) => self.errors.get_or_insert((0, message)).0 += 1,
        }
        None
    }
}

#[derive(Default)]
struct Parser {
    has_video: bool,
    is_past_input: bool,
    time_base: Option<Rational>,
    time: Option<Timestamp>,
    is_rgb: bool,
    colour: Colour,
}

impl Parser {
    fn take(&mut self, line: &str) -> Option<Entry> {
        // Text from the file stands behind an [info] and an indent, so it cannot pass for these.
        let (origins, rest) = line.split_at(line.find("[info] ").unwrap_or(line.len()));
        let level =
            ["[error] ", "[fatal] ", "[panic] "].iter().find_map(|tag| origins.split_once(tag));
        if let Some((_, message)) = level {
            return Some(Entry::Error([message, rest].concat()));
        }
        let text = rest.strip_prefix("[info] ")?;
        if origins.starts_with("[Parsed_showinfo") {
            return self.take_picture_line(text.trim_start());
        }
        self.is_past_input |= text.starts_with("Stream mapping:");
        let stream =
            text.trim_start().strip_prefix("Stream #0:").filter(|_| !self.is_past_input)?;
        let number = stream.split(|c: char| !c.is_ascii_digit()).next()?;
        let mut parts = stream.split(": ").skip(1);
        let (kind, codec) = (parts.next()?.to_lowercase(), parts.next()?.split([' ', ',']).next()?);
        let is_taken = kind == "video" && !std::mem::replace(&mut self.has_video, true);
        (!is_taken).then(|| Entry::Track(format!("{kind} track {number} ({codec})")))
    }

    fn take_picture_line(&mut self, text: &str) -> Option<Entry> {
        let value = |key| text.split_once(key)?.1.split_whitespace().next();
        if text.starts_with("config in ") {
            let (above, below) = value("time_base:")?.trim_end_matches(',').split_once('/')?;
            self.time_base = Some(Rational::new(above.parse().ok()?, below.parse().ok()?))
                .filter(|base| base.numerator > 0 && base.denominator > 0);
        } else if text.starts_with("n:") {
            let ticks = value(" pts:").and_then(|ticks| ticks.parse().ok());
            self.time = ticks.zip(self.time_base).map(|(ticks, base)| Timestamp::new(ticks, base));
            let format = value(" fmt:").unwrap_or_default();
            self.is_rgb = ["rgb", "bgr", "gbr", "pal8"].iter().any(|part| format.contains(part));
        } else if let Some((_, numbers)) = text.split_once("has_primaries:1 has_luminance:1") {
            self.colour.mastering_display = mastering_display(numbers);
        } else if let Some((_, numbers)) = text.split_once("MaxCLL=") {
            let [max_sample, max_average] = numbers_in(numbers)?.map(|light| light as u16);
            self.colour.content_light = Some(ContentLight { max_sample, max_average });
        } else if text.starts_with("color_range:") {
            let code = |key, table| value(key).and_then(|name| colour_names::code(table, name));
            let matrix =
                if self.is_rgb { Some(MATRIX_FROM_RGB) } else { code("color_space:", MATRICES) };
            [self.colour.primaries, self.colour.transfer, self.colour.matrix] =
                [code("color_primaries:", PRIMARIES), code("color_trc:", TRANSFERS), matrix]
                    .map(|code| code.unwrap_or(Colour::UNSPECIFIED));
            return Some(Entry::Picture(self.time.take(), self.colour));
        }
        None
    }
}

/// From `r(x,y) g(x,y) b(x y) wp(x, y) min_luminance=l, max_luminance=l`.
fn mastering_display(text: &str) -> Option<MasteringDisplay> {
    let numbers: [f64; 10] = numbers_in(text)?;
    let point =
        |index: usize| [0, 1].map(|axis| (numbers[2 * index + axis] * 50_000.0).round() as u16);
    let [min_luminance, max_luminance] =
        [8, 9].map(|index| (numbers[index] * 10_000.0).round() as u32);
    let primaries = [1, 2, 0].map(point);
    Some(MasteringDisplay { primaries, white_point: point(3), max_luminance, min_luminance })
}

fn numbers_in<const N: usize>(text: &str) -> Option<[f64; N]> {
    let words = text.split(|c: char| !c.is_ascii_digit() && c != '.');
    words.filter_map(|word| word.parse().ok()).collect::<Vec<_>>().try_into().ok()
}

#[cfg(test)]
mod tests {
    use kirie_picture::{Chroma, Format};

    use super::*;

    const LOG: &str = "\
[info]     title : [error] no fault, and [Parsed_showinfo_0 @ 0x1] [info] color_range:tv
[info]   Stream #0:0[0x1](und): Video: h264 (High 10), yuv420p10le
[info]   Stream #0:1[0x2](und): Audio: aac (LC), 44100 Hz
[info] Stream mapping:
[info]   Stream #0:0(und): Video: wrapped_avframe, yuv420p10le
[Parsed_showinfo_0 @ 0x1] [info] config in time_base: 1/15360, frame_rate: 30/1
[Parsed_showinfo_0 @ 0x1] [info] n:   0 pts:    512 pts_time:0.03 fmt:yuv420p10le
[Parsed_showinfo_0 @ 0x1] [info]   side data - Mastering: has_primaries:1 has_luminance:1 \
r(0.6800,0.3200) g(0.2650,0.6900) b(0.1500 0.0600) wp(0.3127, 0.3290) \
min_luminance=0.005000, max_luminance=1000.000000
[Parsed_showinfo_0 @ 0x1] [info]   side data - Light: MaxCLL=1000, MaxFALL=400
[Parsed_showinfo_0 @ 0x1] [info] color_range:tv color_space:bt2020nc color_primaries:bt2020 color_trc:smpte2084
[h264 @ 0x2] [error] no frame
";

    #[test]
    fn the_log_gives_times_colours_tracks_and_errors() {
        let mut log = Log::follow(LOG.as_bytes()).unwrap();
        let mut picture = Picture::new(Format::new(2, 2, Chroma::Yuv420, 8)).unwrap();
        log.describe(&mut picture);
        assert_eq!(picture.timestamp, Some(Timestamp::new(512, Rational::new(1, 15360))));
        let colour = picture.colour;
        assert_eq!([colour.primaries, colour.transfer, colour.matrix], [9, 16, 9]);
        let display = colour.mastering_display.unwrap();
        assert_eq!(display.primaries, [[13250, 34500], [7500, 3000], [34000, 16000]]);
        assert_eq!((display.min_luminance, display.max_luminance), (50, 10_000_000));
        assert_eq!(colour.content_light, Some(ContentLight { max_sample: 1000, max_average: 400 }));
        assert_eq!(log.other_tracks(), ["audio track 1 (aac)"]);
        assert_eq!(log.errors(), None);
        log.await_end();
        assert_eq!(log.errors(), Some((1, "no frame")));
    }
}
