//! What stands before the clusters of a segment.

use super::ebml::{Element, Found, Header};
use super::tracks::Tracks;
use super::{DEFAULT_SCALE, id, malformed, preview};
use crate::container::window::Window;
use crate::{Error, Extra};

/// The most bytes of an element that describes the file.
const MAX_ELEMENT_LEN: u64 = 16 << 20;
/// Two seek heads, the information, the tracks and the tags are all that is worth a jump.
const MAX_JUMPS: usize = 5;

/// All that is needed to read the blocks of a segment.
#[derive(Clone)]
pub struct Head {
    pub tracks: Tracks,
    pub extras: Vec<Extra>,
    /// The nanoseconds in a tick.
    pub scale: u64,
    /// Where the segment says that it ends.
    pub end: Option<u64>,
}

impl Head {
    /// Reads from the EBML header on, and stops at the first cluster or before it.
    /// The video is the track with the `wanted` number, or else the main one.
    pub fn read(window: &mut Window, wanted: Option<u64>) -> Result<Self, Error> {
        let size = enter_segment(window)?;
        let start = window.position();
        let mut parts = Parts::default();
        while parts.tracks.is_none() || parts.scale.is_none() {
            match next_header(window)? {
                Header { id: id::CLUSTER, .. } => break,
                header => parts.take(window, header)?,
            }
        }
        if window.size().is_some() {
            parts.follow_seeks(window, start)?;
        }
        let (body, offset) = parts.tracks.ok_or_else(|| match window.size() {
            Some(_) => malformed(start, "the Matroska segment has no list of tracks"),
            None => Error::Unsupported {
                feature: "from a pipe, Matroska that lists its tracks after its pictures".into(),
            },
        })?;
        let tracks = Tracks::read(Element { id: id::TRACKS, body: &body, offset }, window, wanted)?;
        let extras = [parts.extras, preview::extras(window)?, tracks.extras.clone()].concat();
        let scale = parts.scale.unwrap_or(DEFAULT_SCALE);
        Ok(Self { tracks, extras, scale, end: size.map(|size| start + size) })
    }
}

/// Goes from the EBML header into the segment, and gives the size of that.
pub fn enter_segment(window: &mut Window) -> Result<Option<u64>, Error> {
    let header = next_header(window)?;
    load(window, header, check_document)?;
    loop {
        match next_header(window)? {
            Header { id: id::SEGMENT, size, len } => {
                window.advance(len);
                return Ok(size);
            }
            other => skip(window, other)?,
        }
    }
}

#[derive(Default)]
struct Parts {
    /// The body of the list of tracks, and its offset.
    tracks: Option<(Vec<u8>, u64)>,
    extras: Vec<Extra>,
    scale: Option<u64>,
    /// The IDs that seek heads name, with their places in the segment.
    seeks: Vec<(u32, u64)>,
}

impl Parts {
    fn lacks(&self, id: u32) -> bool {
        match id {
            id::TRACKS => self.tracks.is_none(),
            id::INFO => self.scale.is_none(),
            id::SEEK_HEAD => self.tracks.is_none() || self.scale.is_none(),
            _ => false,
        }
    }

    fn take(&mut self, window: &mut Window, header: Header) -> Result<(), Error> {
        self.extras.extend(preview::extra_of(header.id).filter(|new| !self.extras.contains(new)));
        let is_tags = header.id == id::TAGS && header.size <= Some(MAX_ELEMENT_LEN);
        if !self.lacks(header.id) && !is_tags {
            return skip(window, header);
        }
        load(window, header, |element| {
            match element.id {
                id::TRACKS => self.tracks = Some((element.body.to_vec(), element.offset)),
                id::INFO => {
                    self.scale = Some(scale(element)?);
                    for (id, extra) in [(id::TITLE, Extra::Title), (id::DATE_UTC, Extra::Date)] {
                        self.extras.extend(element.child(id).map(|_| extra));
                    }
                }
                id::TAGS => self.extras.extend(preview::tags(element)),
                _ => {
                    let entries = element.all(id::SEEK).filter_map(|seek| {
                        let id = seek.unsigned(id::SEEK_ID)?.try_into().ok()?;
                        self.extras.extend(preview::extra_of(id));
                        let is_needed =
                            [id::TRACKS, id::INFO, id::SEEK_HEAD, id::TAGS].contains(&id);
                        is_needed.then_some((id, seek.unsigned(id::SEEK_POSITION)?))
                    });
                    self.seeks.extend(entries.take(MAX_JUMPS.saturating_sub(self.seeks.len())));
                }
            }
            Ok(())
        })
    }

    /// Fetches what stands behind the clusters, and comes back.
    fn follow_seeks(&mut self, window: &mut Window, segment_start: u64) -> Result<(), Error> {
        let (back, mut next) = (window.position(), 0);
        while let Some(&(id, place)) = self.seeks.get(next) {
            next += 1;
            let offset = segment_start.saturating_add(place);
            if !(self.lacks(id) || id == id::TAGS) || Some(offset) >= window.size() {
                continue;
            }
            window.seek(offset)?;
            if let Found::Element(header) = Header::peek(window, 0)?
                && header.id == id
            {
                // Tags that are cut off must not keep the pictures from being read.
                self.take(window, header)
                    .or_else(|error| if id == id::TAGS { Ok(()) } else { Err(error) })?;
            }
            window.seek(back)?;
        }
        Ok(())
    }
}

fn check_document(header: Element) -> Result<(), Error> {
    let kind = header.text(id::DOC_TYPE).unwrap_or("matroska".into());
    let feature = match header.unsigned(id::EBML_READ_VERSION) {
        Some(version @ 2..) => format!("EBML of version {version}"),
        _ if kind != "matroska" && kind != "webm" => format!("an EBML document of type \"{kind}\""),
        _ => return Ok(()),
    };
    Err(Error::Unsupported { feature })
}

pub fn scale(info: Element) -> Result<u64, Error> {
    match info.checked()?.unsigned(id::TIMESTAMP_SCALE).unwrap_or(DEFAULT_SCALE) {
        scale if scale > 0 && scale <= u32::MAX.into() => Ok(scale),
        scale => Err(malformed(info.offset, format!("a tick lasts {scale} nanoseconds"))),
    }
}

fn next_header(window: &mut Window) -> Result<Header, Error> {
    match Header::peek(window, 0)? {
        Found::Element(header) => Ok(header),
        Found::Garbage => Err(malformed(window.position(), "no Matroska element starts here")),
        Found::End => Err(cut_off(window.position())),
    }
}

fn size_of(header: Header, offset: u64) -> Result<u64, Error> {
    header.size.ok_or_else(|| malformed(offset, format!("element {:#X} has no size", header.id)))
}

fn skip(window: &mut Window, header: Header) -> Result<(), Error> {
    let offset = window.position();
    let is_whole = window.skip(header.len as u64 + size_of(header, offset)?)?;
    if is_whole { Ok(()) } else { Err(cut_off(offset)) }
}

/// Hands the next element to `parse`, and passes over it.
fn load(
    window: &mut Window,
    header: Header,
    parse: impl FnOnce(Element) -> Result<(), Error>,
) -> Result<(), Error> {
    let (id, offset) = (header.id, window.position());
    let size = size_of(header, offset)?;
    if size > MAX_ELEMENT_LEN {
        let problem =
            format!("element {id:#X} has {size} bytes, over the limit of {MAX_ELEMENT_LEN}");
        return Err(malformed(offset, problem));
    }
    let len = header.len + size as usize;
    let body = window.peek(len)?.get(header.len..len).ok_or_else(|| cut_off(offset))?;
    parse(Element { id, body, offset: offset + header.len as u64 })?;
    window.advance(len);
    Ok(())
}

fn cut_off(offset: u64) -> Error {
    malformed(offset, "the Matroska file is cut off before its first picture")
}
