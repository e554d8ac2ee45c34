//! Cropping, scaling and the chroma format, in the coordinates of the stored pictures.

use kirie_convert::{Convert, Filter};
use kirie_picture::{Block, Chroma, Format, Limits, Orientation, Picture, Rational, Size};

use super::{Crop, Edits, Scale, fields};
use crate::error::{Result, ensure};

const SQUARE: Rational = Rational::new(1, 1);

/// The edits as they apply to one video.
#[derive(Debug, Clone, Copy)]
pub struct Shape {
    /// The size of the first picture, and its part that stays.
    first: Size,
    area: Block,
    /// The format that all pictures get, if they are scaled.
    scaled: Option<Format>,
    has_free_side: bool,
    chroma: Option<Chroma>,
}

impl Shape {
    /// For a video that starts with `first`, of which players show the part `aperture`.
    pub fn new(edits: &Edits, first: &Picture, aperture: Option<Block>) -> Result<Self> {
        let (format, turn) = (first.format(), first.orientation);
        let whole = aperture.unwrap_or(Block::new(0, 0, format.size()));
        let shown = turned(whole.size(), turn);
        let wanted = match edits.crop {
            Some(Crop::Area(area)) => area,
            Some(Crop::Centred(size)) => {
                let start = |whole: usize, part| whole.saturating_sub(part) / 4 * 2;
                Block::new(start(shown.width, size.width), start(shown.height, size.height), size)
            }
            _ => Block::new(0, 0, shown),
        };
        let Block { x, y, width, height } = wanted;
        let fits =
            x.saturating_add(width) <= shown.width && y.saturating_add(height) <= shown.height;
        ensure!(
            fits && width > 0 && height > 0,
            Settings,
            "--crop {width}:{height}:{x}:{y} does not lie inside the video, which is {}x{}",
            shown.width,
            shown.height
        );
        let part = stored(wanted, shown, turn);
        let area = Block::new(whole.x + part.x, whole.y + part.y, part.size());

        let aspect = first
            .sample_aspect
            .filter(|it| it.numerator > 0 && it.denominator > 0)
            .unwrap_or(SQUARE);
        let wideness = aspect.to_f64() * area.width as f64 / area.height as f64;
        let wideness = if turn.quarter_turns % 2 == 1 { 1.0 / wideness } else { wideness };
        let step = if first.scanning.is_woven() { 4.0 } else { 2.0 };
        let even = |side: f64| ((side / step).round().max(1.0) * step) as usize;
        let size = edits.scale.map(|scale| match scale {
            Scale::Width(width) => Size::new(width, even(width as f64 / wideness)),
            Scale::Height(height) => Size::new(even(height as f64 * wideness), height),
            Scale::Size(size) => size,
        });
        let scaled = size.map(|size| {
            let (mut format, size) = (format, turned(size, turn));
            (format.width, format.height) = (size.width, size.height);
            format.check(Limits::default()).map(|()| format)
        });
        let has_free_side = !matches!(edits.scale, Some(Scale::Size(_)));
        Ok(Self {
            first: format.size(),
            area,
            scaled: scaled.transpose()?,
            has_free_side,
            chroma: edits.chroma,
        })
    }

    pub fn crops(&self) -> bool {
        self.area.size() != self.first
    }

    pub fn scales(&self) -> bool {
        self.scaled.is_some_and(|format| format.size() != self.area.size())
    }

    /// What becomes of the bars around a picture: left, right, top and bottom.
    pub fn bars(&self, [left, right, top, bottom]: [usize; 4]) -> [usize; 4] {
        let Self { first, area, .. } = *self;
        let size = self.scaled.map_or(area.size(), |format| format.size());
        let across =
            |bar: usize, cut| bar.saturating_sub(cut).min(area.width) * size.width / area.width;
        let down =
            |bar: usize, cut| bar.saturating_sub(cut).min(area.height) * size.height / area.height;
        [
            across(left, area.x),
            across(right, first.width - area.x - area.width),
            down(top, area.y),
            down(bottom, first.height - area.y - area.height),
        ]
    }

    /// The same for a plane of alpha.
    pub fn of_alpha(self, alpha: Format) -> Self {
        let scaled =
            self.scaled.map(|it| Format::new(it.width, it.height, alpha.chroma, alpha.luma_depth));
        Self { scaled, chroma: None, ..self }
    }

    pub fn apply(&self, picture: Picture) -> Result<Picture> {
        let (format, size) = (picture.format(), self.scaled.map(|format| format.size()));
        // The area grows and shrinks with the pictures.
        let across = |at: usize| at * format.width / self.first.width;
        let down = |at: usize| at * format.height / self.first.height;
        let Block { x, y, width, height } = self.area;
        let area =
            Block::new(across(x), down(y), Size::new(across(width).max(1), down(height).max(1)));
        let chroma =
            self.chroma.or(self.scaled.map(|format| format.chroma)).unwrap_or(format.chroma);
        let keeps_rows =
            area.height == format.height && size.is_none_or(|size| size.height == format.height);
        if !picture.scanning.is_woven() || keeps_rows && chroma == format.chroma {
            return self.reshape(picture, area, size, chroma);
        }
        fields::check_rows(area.y, "the top of --crop")?;
        fields::check_rows(area.height, "the height")?;
        size.iter()
            .try_for_each(|size| fields::check_rows(size.height, "the height of --scale"))?;
        let area = Block { y: area.y / 2, height: area.height / 2, ..area };
        let size = size.map(|size| Size::new(size.width, size.height / 2));
        fields::each_apart(&picture, |field| self.reshape(field, area, size, chroma))
    }

    fn reshape(
        &self,
        mut picture: Picture,
        area: Block,
        size: Option<Size>,
        chroma: Chroma,
    ) -> Result<Picture> {
        if area.size() != picture.format().size() {
            picture = picture.cropped(area)?;
        }
        if let Some(size) = size.filter(|&size| size != area.size()) {
            picture.sample_aspect.get_or_insert(SQUARE);
            picture = picture.scaled(size, Filter::Bicubic)?;
            // Rounding the free side is no reason to make the samples oblong.
            let rounding = 2.0 / size.width.min(size.height) as f64;
            let is_near =
                |aspect: &Rational| self.has_free_side && (aspect.to_f64() - 1.0).abs() <= rounding;
            picture.sample_aspect =
                picture.sample_aspect.map(|it| if is_near(&it) { SQUARE } else { it });
        }
        if chroma != picture.format().chroma {
            picture = picture.with_chroma(chroma, 0)?;
        }
        match self.scaled.filter(|first| first.luma_depth != picture.format().luma_depth) {
            Some(first) => Ok(picture.with_depth(first.luma_depth)?),
            None => Ok(picture),
        }
    }
}

fn turned(size: Size, turn: Orientation) -> Size {
    if turn.quarter_turns % 2 == 1 { Size::new(size.height, size.width) } else { size }
}

/// Where an `area` of a picture that is `shown` at this size lies before the `turn`.
fn stored(mut area: Block, mut shown: Size, turn: Orientation) -> Block {
    for _ in 0..turn.quarter_turns % 4 {
        area = Block {
            x: area.y,
            y: shown.width - area.x - area.width,
            width: area.height,
            height: area.width,
        };
        shown = Size::new(shown.height, shown.width);
    }
    if turn.mirrored { Block { x: shown.width - area.x - area.width, ..area } } else { area }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_crop_takes_what_a_player_shows_there_in_each_orientation() {
        let mut picture = Picture::new(Format::new(7, 5, Chroma::Monochrome, 8)).unwrap();
        picture.set_raw(&Vec::from_iter(0..35)).unwrap();
        let area = Block::new(1, 2, Size::new(2, 3));
        let edits = Edits { crop: Some(Crop::Area(area)), ..Edits::default() };
        for code in 0..8 {
            picture.orientation = Orientation { mirrored: code > 3, quarter_turns: code % 4 };
            let cropped =
                Shape::new(&edits, &picture, None).unwrap().apply(picture.clone()).unwrap();
            let expected = picture.upright().unwrap().cropped(area).unwrap();
            assert_eq!(cropped.upright().unwrap().to_raw(), expected.to_raw(), "{code}");
        }
    }
}
