//! Reading EBML (RFC 8794): each element is an ID, a size and a body.

use std::io;

use super::{build, id, malformed};
use crate::Error;
use crate::container::carried;
use crate::container::window::Window;

const MAX_ID_LEN: usize = 4;
const MAX_NUMBER_LEN: usize = 8;

/// Takes an integer of variable length. Gives it without its marker, and the bits that it has.
pub fn take_vint(rest: &mut &[u8]) -> Option<(u64, u32)> {
    let len = vint_len(*rest.first()?);
    let bits = 7 * len as u32;
    Some((unsigned(rest.split_off(..len)?)? & ((1 << bits) - 1), bits))
}

fn vint_len(first: u8) -> usize {
    first.leading_zeros() as usize + 1
}

/// A big-endian number of up to eight bytes.
pub fn unsigned(bytes: &[u8]) -> Option<u64> {
    (bytes.len() <= MAX_NUMBER_LEN)
        .then(|| bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte)))
}

/// What stands before the body of an element.
#[derive(Debug, Clone, Copy)]
pub struct Header {
    pub id: u32,
    /// The length of the body. A live source leaves it open.
    pub size: Option<u64>,
    /// The length of the header itself.
    pub len: usize,
}

/// What stands where an element should.
pub enum Found {
    Element(Header),
    Garbage,
    /// The input ends before the header does.
    End,
}

impl Header {
    fn parse(bytes: &[u8]) -> Option<Self> {
        let mut rest = bytes;
        let id_len = Some(vint_len(*bytes.first()?)).filter(|&len| len <= MAX_ID_LEN)?;
        let id = unsigned(rest.split_off(..id_len)?)? as u32;
        let (size, bits) = take_vint(&mut rest)?;
        let size = (size != (1 << bits) - 1).then_some(size);
        Some(Self { id, size, len: bytes.len() - rest.len() })
    }

    /// Looks at the header that lies `ahead` bytes on, and waits for no byte behind it.
    pub fn peek(window: &mut Window, ahead: usize) -> io::Result<Found> {
        let mut end = ahead;
        for max_len in [MAX_ID_LEN, MAX_NUMBER_LEN] {
            let Some(&first) = window.peek(end + 1)?.get(end) else { return Ok(Found::End) };
            if vint_len(first) > max_len {
                return Ok(Found::Garbage);
            }
            end += vint_len(first);
        }
        Ok(Self::parse(&window.peek(end)?[ahead..]).map_or(Found::End, Found::Element))
    }
}

/// Moves to the next cluster, and tells whether there is one.
pub fn find_cluster(window: &mut Window) -> io::Result<bool> {
    let marker = id::CLUSTER.to_be_bytes();
    while window.peek(marker.len())?.len() == marker.len() {
        let held = window.held();
        let Some(distance) = held.windows(marker.len()).position(|bytes| bytes == marker) else {
            window.advance(held.len() + 1 - marker.len());
            continue;
        };
        window.advance(distance);
        if let Found::Element(cluster) = Header::peek(window, 0)?
            && let Found::Element(first) = Header::peek(window, cluster.len)?
            && [id::TIMESTAMP, id::CRC_32].contains(&first.id)
        {
            return Ok(true);
        }
        window.advance(1);
    }
    Ok(false)
}

/// An element that is held in memory.
#[derive(Debug, Clone, Copy, Default)]
pub struct Element<'a> {
    pub id: u32,
    pub body: &'a [u8],
    /// Where the body starts in the input.
    pub offset: u64,
}

impl<'a> Element<'a> {
    /// The elements inside, as far as they are well-formed.
    pub fn children(self) -> impl Iterator<Item = Element<'a>> {
        let mut rest = self.body;
        std::iter::from_fn(move || {
            let header = Header::parse(rest)?;
            let offset = self.offset + (self.body.len() - rest.len() + header.len) as u64;
            let body;
            (body, rest) = rest[header.len..].split_at_checked(header.size?.try_into().ok()?)?;
            Some(Element { id: header.id, body, offset })
        })
    }

    /// Fails unless the body is a row of whole elements.
    pub fn checked(self) -> Result<Self, Error> {
        let end = self.children().last().map_or(self.offset, Element::end);
        if end == self.end() {
            return Ok(self);
        }
        Err(malformed(end, format!("the contents of element {:#X} are damaged", self.id)))
    }

    fn end(self) -> u64 {
        self.offset + self.body.len() as u64
    }

    pub fn all(self, id: u32) -> impl Iterator<Item = Element<'a>> {
        self.children().filter(move |child| child.id == id)
    }

    pub fn child(self, id: u32) -> Option<Self> {
        self.all(id).next()
    }

    /// The value of a child. An empty one stands for the default, as a missing one does.
    pub fn unsigned(self, id: u32) -> Option<u64> {
        unsigned(self.child(id).filter(|child| !child.body.is_empty())?.body)
    }

    pub fn float(self, id: u32) -> Option<f64> {
        let body = self.child(id)?.body;
        let single = body.try_into().map(|bytes| f32::from_be_bytes(bytes).into());
        single.or_else(|_| body.try_into().map(f64::from_be_bytes)).ok()
    }

    pub fn text(self, id: u32) -> Option<String> {
        self.child(id).map(|child| printable(child.body))
    }

    /// The whole text of a child, or an empty one.
    pub fn string(self, id: u32) -> String {
        carried::text(self.child(id).unwrap_or_default().body)
    }

    /// The element with its header.
    pub fn to_bytes(self) -> Vec<u8> {
        build::binary(self.id, self.body)
    }
}

/// The start of a name, in a form that is safe in a message.
pub fn printable(name: &[u8]) -> String {
    const MAX_LEN: usize = 40;
    let name = name.iter().take(MAX_LEN).take_while(|&&byte| byte != 0);
    name.flat_map(|byte| byte.escape_ascii()).map(char::from).collect()
}
