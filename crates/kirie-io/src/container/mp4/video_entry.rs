//! The sample entry of a video track (12.1): its codec's record, colour and aspect ratio.

use kirie_picture::{Colour, ContentLight, MasteringDisplay, Rational, Scanning, Size};

use super::atom::Atom;
use super::compose::{Composer, ENTRY_START};
use super::{codec, viewing};
use crate::container::record::Unpacker;
use crate::container::skim::Skimmer;
use crate::{Codec, Container, DolbyVision, Error, MuxOptions, VideoInfo, VideoTrack, Viewing};

/// The fields before the entry's boxes.
const FIXED_LEN: usize = 78;
const SIZE_OFFSET: usize = 24;
const FULL_RANGE: u8 = 0x80;
/// The longest side that a matrix can move.
const MAX_SIDE: u64 = i16::MAX as u64;

pub(super) fn is_hevc(entry: Atom<'_>) -> bool {
    codec::HEVC.contains(&&entry.code)
}

/// The width and the height.
pub(super) fn size(mut entry: Atom<'_>) -> Result<[u16; 2], Error> {
    entry.bytes(SIZE_OFFSET)?;
    Ok([entry.u16()?, entry.u16()?])
}

/// The part that holds further boxes.
pub(super) fn boxes(mut entry: Atom<'_>) -> Result<Atom<'_>, Error> {
    entry.bytes(FIXED_LEN)?;
    Ok(entry)
}

/// Fills in what an entry says.
pub(super) fn describe(entry: Atom<'_>) -> Result<VideoTrack, Error> {
    if matches!(&entry.code, b"encv" | b"drmi") {
        return Err(Error::Unsupported { feature: "encrypted video".into() });
    }
    let codec = if is_hevc(entry) { Codec::Hevc } else { Codec::Other(codec::name(entry)) };
    let mut video = VideoTrack::new(codec);
    video.size = Some(size(entry).map(|[width, height]| Size::new(width.into(), height.into()))?);
    let entry = boxes(entry)?;
    // The pictures can be decoded without these boxes, so a faulty one is passed over.
    if let Some(colour) = entry.all(b"colr").find_map(|colr| read_colour(colr.body)) {
        video.colour = colour;
    }
    let body = |code| entry.find(code).map(|child| child.body);
    video.colour.mastering_display = body(b"mdcv").and_then(MasteringDisplay::from_bytes);
    video.colour.content_light = body(b"clli").and_then(ContentLight::from_bytes);
    video.sample_aspect = body(b"pasp").and_then(read_aspect);
    if let Some([2, order @ ..]) = body(b"fiel") {
        video.interlace(order.first().map_or(0, |&order| order.into()));
    }
    let record = DolbyVision::RECORDS.into_iter().find_map(body).map(DolbyVision::of_record);
    video.dolby_vision =
        record.or(codec::DOLBY_VISION.contains(&&entry.code).then(DolbyVision::default));
    Ok(video)
}

fn read_colour(colr: &[u8]) -> Option<Colour> {
    let (kind, rest) = colr.split_first_chunk()?;
    let (codes, rest) = rest.split_first_chunk::<6>()?;
    let mut colour = Colour::default();
    colour.full_range = match kind {
        b"nclx" => rest.first().is_some_and(|flags| flags & FULL_RANGE != 0),
        b"nclc" => false,
        _ => return None,
    };
    [colour.primaries, colour.transfer, colour.matrix] =
        [0, 2, 4].map(|at| if codes[at] == 0 { codes[at + 1] } else { Colour::UNSPECIFIED });
    Some(colour)
}

fn read_aspect(pasp: &[u8]) -> Option<Rational> {
    let [width, height] = pasp.as_chunks().0.first_chunk()?.map(u32::from_be_bytes);
    (width != 0 && height != 0).then(|| Rational::new(width, height).reduced())
}

/// Reads the parameter sets of an entry.
pub(super) fn unpacker(entry: Atom<'_>) -> Result<(Unpacker, Skimmer), Error> {
    if let Codec::Other(name) = describe(entry)?.codec {
        return Err(Error::Unsupported { feature: format!("a track of both HEVC and {name}") });
    }
    let record = boxes(entry)?.require(b"hvcC")?;
    Ok((Unpacker::new(record.body, record.offset)?, Skimmer::new(record.body)))
}

/// The size of the pictures once their samples are square, before they are turned.
pub(super) fn size_on_screen(video: &VideoInfo, viewing: &Viewing) -> Size {
    let shown = viewing.aperture.map_or(video.format.size(), |area| area.size());
    let aspect = known_aspect(video).unwrap_or(Rational::new(1, 1));
    let (wide, high) = (u64::from(aspect.numerator), u64::from(aspect.denominator));
    let width = (shown.width as u64 * wide + high / 2) / high;
    let [width, height] = [width, shown.height as u64].map(|side| side.clamp(1, MAX_SIDE));
    Size::new(width as usize, height as usize)
}

fn known_aspect(video: &VideoInfo) -> Option<Rational> {
    video.sample_aspect.filter(|aspect| aspect.numerator != 0 && aspect.denominator != 0)
}

/// The `hvc1` box around a configuration `record`.
pub(super) fn compose(video: &VideoInfo, record: &[u8], options: &MuxOptions) -> Vec<u8> {
    const DOTS_PER_INCH: u32 = 72 << 16;
    let (frames_in_sample, colour_without_alpha, no_palette) = (1, 24, u16::MAX);
    let mut out = Composer::default();
    out.atom(b"hvc1", |out| {
        out.bytes(&ENTRY_START).zeros(16);
        out.u16(video.format.width as u16).u16(video.format.height as u16);
        out.words([DOTS_PER_INCH; 2]).zeros(4).u16(frames_in_sample).zeros(32);
        out.u16(colour_without_alpha).u16(no_palette).leaf(b"hvcC", record);
        if options.dolby_vision {
            out.leaf(b"dvvC", &DolbyVision::record(video));
        }
        write_colour(out, video.colour, options.container == Container::QuickTime);
        if video.scanning.is_woven() {
            out.leaf(b"fiel", &[2, if video.scanning == Scanning::TopFirst { 1 } else { 6 }]);
        }
        viewing::write(out, &options.viewing, video.format.size());
        if let Some(aspect) = known_aspect(video) {
            out.atom(b"pasp", |out| _ = out.words([aspect.numerator, aspect.denominator]));
        }
    });
    out.0
}

fn write_colour(out: &mut Composer, colour: Colour, quicktime: bool) {
    let codes = [colour.primaries, colour.transfer, colour.matrix];
    if colour.full_range || codes != [Colour::UNSPECIFIED; 3] {
        let codes = codes.map(|code| [0, code]).concat();
        let flags = if colour.full_range { FULL_RANGE } else { 0 };
        // QuickTime's own kind cannot state the range.
        out.atom(b"colr", |out| match quicktime && !colour.full_range {
            true => _ = out.bytes(b"nclc").bytes(&codes),
            false => _ = out.bytes(b"nclx").bytes(&codes).bytes(&[flags]),
        });
    }
    if let Some(display) = colour.mastering_display {
        out.leaf(b"mdcv", &display.to_bytes());
    }
    if let Some(light) = colour.content_light {
        out.leaf(b"clli", &light.to_bytes());
    }
}
