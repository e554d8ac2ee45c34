//! The flags that change the pictures before they are encoded.

use kirie::picture::{Block, Chroma, Rational, Size};
use kirie::{Crop, Edits, Scale};

use super::input::CHROMAS;
use super::values::numbered;
use crate::command_line::parse_frame_rate;

#[derive(clap::Args)]
#[command(next_help_heading = "Edits, in this order")]
pub struct EditFlags {
    /// Send the pictures through these filters of ffmpeg, such as bwdif to deinterlace
    #[arg(long, value_name = "FILTERS")]
    vf: Option<String>,
    /// Keep this part of what a player shows; without X and Y the middle; auto cuts black bars off
    #[arg(long, value_name = "W:H:X:Y|auto", value_parser = parse_crop)]
    crop: Option<Crop>,
    /// The size that a player shows; 1280x and x720 leave one side free
    #[arg(long, value_name = "WxH", value_parser = parse_scale, allow_hyphen_values = true)]
    scale: Option<Scale>,
    /// The chroma format of the stream [default: the input's, and i420 for PNG]
    #[arg(long, value_name = "NAME", value_parser = numbered(CHROMAS))]
    output_csp: Option<Chroma>,
    /// Leave pictures out or repeat them for this rate; the duration and the sound stay
    #[arg(long, value_name = "N[/D]", value_parser = parse_frame_rate)]
    output_fps: Option<Rational>,
}

impl EditFlags {
    pub fn edits(&self) -> Edits {
        let mut edits = Edits::default();
        (edits.filters, edits.crop, edits.scale) = (self.vf.clone(), self.crop, self.scale);
        (edits.chroma, edits.frame_rate) = (self.output_csp, self.output_fps);
        edits
    }
}

fn parse_crop(text: &str) -> Result<Crop, &'static str> {
    // FFmpeg's cropdetect prints its result with this prefix.
    let text = text.trim().trim_start_matches("crop=");
    let numbers: Option<Vec<usize>> =
        text.split([':', 'x', 'X', '×', '+']).map(|part| part.trim().parse().ok()).collect();
    match numbers.as_deref() {
        Some(&[width, height, x, y]) if width.min(height) > 0 => {
            Ok(Crop::Area(Block::new(x, y, Size::new(width, height))))
        }
        Some(&[width, height]) if width.min(height) > 0 => {
            Ok(Crop::Centred(Size::new(width, height)))
        }
        _ if text.eq_ignore_ascii_case("auto") => Ok(Crop::Auto),
        _ => Err("give a width, a height and the top left corner, such as 1920:800:0:140, or auto"),
    }
}

fn parse_scale(text: &str) -> Result<Scale, &'static str> {
    let side = |text: &str| match text.trim() {
        "" | "0" | "-1" | "-2" | "?" => Some(None),
        digits => digits.parse().ok().map(Some),
    };
    let sides = text
        .split_once(['x', 'X', '×', ':'])
        .and_then(|(width, height)| side(width).zip(side(height)));
    match sides {
        Some((Some(width), Some(height))) => Ok(Scale::Size(Size::new(width, height))),
        Some((Some(width), None)) => Ok(Scale::Width(width)),
        Some((None, Some(height))) => Ok(Scale::Height(height)),
        _ => Err("give a width and a height, or one of them, such as 1280x720, 1280x or x720"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_and_areas_may_be_typed_as_for_other_programs() {
        for text in ["x720", "-1x720", "-2:720", "0X720", " × 720 "] {
            assert_eq!(parse_scale(text), Ok(Scale::Height(720)), "{text}");
        }
        for text in ["64:32:2:0", "crop=64:32:2:0", "64x32+2+0"] {
            assert_eq!(
                parse_crop(text),
                Ok(Crop::Area(Block::new(2, 0, Size::new(64, 32)))),
                "{text}"
            );
        }
        assert!(["", "x", "720", "1.5x2", "-3x2"].iter().all(|text| parse_scale(text).is_err()));
        assert!(
            ["", "64", "0:32", "64:32:2", "64:32:-2:0"]
                .iter()
                .all(|text| parse_crop(text).is_err())
        );
    }
}
