//! What the properties of an image item say (ISO/IEC 23008-12, 6.5).

use kirie_convert::kirie_picture::{
    Block, Colour, ContentLight, MasteringDisplay, Orientation, Rational, Size,
};
use kirie_io::internal::{Atom, Code};

use super::items::{Item, Items};
use crate::Error;
use crate::error::{bail, ensure};
use crate::geometry::{Axes, chained};

/// Those that only describe the image, and that some writers mark as essential even so.
const HARMLESS: [&Code; 10] =
    [b"pixi", b"amve", b"cclv", b"ndwt", b"reve", b"udes", b"altt", b"crtt", b"mdft", b"rloc"];

/// A step that changes what is shown.
#[derive(Clone, Copy)]
pub enum Transform<'a> {
    Turn(Orientation),
    /// A `clap` box.
    Crop(Atom<'a>),
}

#[derive(Default)]
pub struct Properties<'a> {
    /// The `hvcC` box.
    pub record: Option<Atom<'a>>,
    pub size: Option<Size>,
    /// Primaries, transfer and matrix, and whether the range is full.
    pub nclx: Option<([u8; 3], bool)>,
    pub icc: Option<&'a [u8]>,
    pub mastering_display: Option<MasteringDisplay>,
    pub content_light: Option<ContentLight>,
    pub sample_aspect: Option<Rational>,
    pub transforms: Vec<Transform<'a>>,
}

impl<'a> Properties<'a> {
    pub fn of(items: &Items<'a>, item: &Item<'a>) -> Result<Self, Error> {
        let mut this = Self::default();
        for (mut atom, is_essential) in items.properties(item) {
            let mut turn = |mirrored, quarter_turns| {
                this.transforms.push(Transform::Turn(Orientation { mirrored, quarter_turns }));
            };
            match &atom.code {
                b"irot" => turn(false, (4 - (atom.array::<1>()?[0] & 3)) % 4),
                // Axis 0 exchanges top and bottom, and axis 1 left and right.
                b"imir" => turn(true, if atom.array::<1>()?[0] & 1 == 0 { 2 } else { 0 }),
                b"clap" => this.transforms.push(Transform::Crop(atom)),
                b"hvcC" => this.record = Some(atom),
                b"ispe" => {
                    atom.version_and_flags()?;
                    this.size = Some(Size::new(atom.u32()? as usize, atom.u32()? as usize));
                }
                b"colr" => this.read_colour(atom)?,
                b"mdcv" => this.mastering_display = MasteringDisplay::from_bytes(atom.body),
                b"clli" => this.content_light = ContentLight::from_bytes(atom.body),
                b"pasp" => {
                    let (wide, high) = (atom.u32()?, atom.u32()?);
                    this.sample_aspect =
                        (wide > 0 && high > 0).then(|| Rational::new(wide, high).reduced());
                }
                b"auxC" => {}
                code if is_essential && !HARMLESS.contains(&code) => {
                    bail!(Unsupported, "the property {} is not supported", code.escape_ascii());
                }
                _ => {}
            }
        }
        Ok(this)
    }

    fn read_colour(&mut self, mut colr: Atom<'a>) -> Result<(), Error> {
        match &colr.array()? {
            b"nclx" => {
                let codes = [colr.u16()?, colr.u16()?, colr.u16()?];
                let codes = codes.map(|code| code.try_into().unwrap_or(Colour::UNSPECIFIED));
                self.nclx = Some((codes, colr.array::<1>()?[0] & 0x80 != 0));
            }
            b"prof" | b"rICC" => self.icc = Some(colr.body),
            _ => {}
        }
        Ok(())
    }

    /// Puts what it states in the place of what `colour` does.
    pub fn describe(&self, colour: &mut Colour) {
        if let Some((codes, full_range)) = self.nclx {
            let fields = [&mut colour.primaries, &mut colour.transfer, &mut colour.matrix];
            for (field, code) in fields.into_iter().zip(codes) {
                *field = if code == Colour::UNSPECIFIED { *field } else { code };
            }
            colour.full_range = full_range;
        }
        colour.mastering_display = self.mastering_display.or(colour.mastering_display);
        colour.content_light = self.content_light.or(colour.content_light);
    }
}

/// The name of what an auxiliary image holds.
pub fn auxiliary_type<'a>(items: &Items<'a>, item: &Item<'a>) -> &'a [u8] {
    const LONGEST: usize = 256;
    let auxc = items.properties(item).find(|(atom, _)| &atom.code == b"auxC");
    let text = auxc.and_then(|(atom, _)| atom.body.get(4..)).unwrap_or_default();
    &text[..text.iter().take(LONGEST).take_while(|&&byte| byte != 0).count()]
}

/// Any chain of transforms, as one crop of the stored samples and then one turn.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct View {
    pub area: Block,
    pub orientation: Orientation,
}

impl View {
    pub fn whole(size: Size) -> Self {
        Self { area: Block::new(0, 0, size), orientation: Orientation::default() }
    }

    pub fn apply(&mut self, transform: Transform<'_>) -> Result<(), Error> {
        match transform {
            Transform::Turn(turn) => self.orientation = chained(self.orientation, turn),
            Transform::Crop(clap) => {
                let (axes, stored) = (Axes::of(self.orientation), self.area.size());
                let part = axes.stored_block(aperture(clap, axes.shown_size(stored))?, stored);
                self.area = Block::new(self.area.x + part.x, self.area.y + part.y, part.size());
            }
        }
        Ok(())
    }
}

/// The part of an image of `size` that a `clap` box keeps. The box counts from the middle.
fn aperture(mut clap: Atom<'_>, size: Size) -> Result<Block, Error> {
    let mut fraction = || -> Result<f64, Error> {
        let (numerator, denominator) = (clap.u32()?.cast_signed(), clap.u32()?);
        ensure!(denominator > 0, Malformed, "its crop (clap box) divides by 0");
        Ok(f64::from(numerator) / f64::from(denominator))
    };
    let (width, height, across, down) = (fraction()?, fraction()?, fraction()?, fraction()?);
    let span = |len: f64, offset: f64, whole: usize| {
        let start = (offset + (whole as f64 - len) / 2.0).floor();
        let [start, end] = [start, start + len.round()].map(|edge| (edge as usize).min(whole));
        (start, end.saturating_sub(start))
    };
    let ((x, width), (y, height)) =
        (span(width, across, size.width), span(height, down, size.height));
    ensure!(width > 0 && height > 0, Malformed, "its crop (clap box) leaves nothing");
    Ok(Block { x, y, width, height })
}
