//! Reading boxes that are in memory.

use std::iter;

use crate::Error;

/// The four letters that name a box, a codec or a brand.
pub type Code = [u8; 4];

/// The size and the type.
pub(super) const HEADER_LEN: usize = 8;
/// The same with a size of 64 bits.
pub(super) const LONG_HEADER_LEN: usize = 16;

/// How a box starts (4.2).
#[derive(Debug, Clone, Copy)]
pub(super) struct Header {
    pub code: Code,
    pub len: usize,
    pub body_len: u64,
}

impl Header {
    /// Reads the start of `bytes`, where `room` bytes are left in the parent.
    pub fn parse(bytes: &[u8], room: u64) -> Option<Self> {
        let (size, rest) = bytes.split_first_chunk()?;
        let (&code, rest) = rest.split_first_chunk()?;
        let (len, size) = match u32::from_be_bytes(*size) {
            0 => (HEADER_LEN, room),
            1 => (LONG_HEADER_LEN, u64::from_be_bytes(*rest.first_chunk()?)),
            size => (HEADER_LEN, size.into()),
        };
        Some(Self { code, len, body_len: size.checked_sub(len as u64)? })
    }
}

/// A box, and the part of its body that has not been read.
#[derive(Debug, Clone, Copy)]
pub struct Atom<'a> {
    pub code: Code,
    pub body: &'a [u8],
    /// Where `body` stands in the file.
    pub offset: u64,
}

impl<'a> Atom<'a> {
    /// The boxes in the rest of the body, up to the first that is none.
    pub fn children(mut self) -> impl Iterator<Item = Atom<'a>> {
        iter::from_fn(move || {
            let header = Header::parse(self.body, self.body.len() as u64)?;
            self.bytes(header.len).ok()?;
            let offset = self.offset;
            let body = self.bytes(header.body_len.min(self.body.len() as u64) as usize).ok()?;
            Some(Self { code: header.code, body, offset })
        })
    }

    pub fn all(self, code: &Code) -> impl Iterator<Item = Atom<'a>> {
        self.children().filter(move |child| child.code == *code)
    }

    pub fn find(self, code: &Code) -> Option<Self> {
        self.all(code).next()
    }

    pub fn require(self, code: &Code) -> Result<Self, Error> {
        self.find(code).ok_or_else(|| self.fault(&format!("has no {} box", code.escape_ascii())))
    }

    /// An error whose sentence starts with this box's name.
    pub fn fault(self, predicate: &str) -> Error {
        let problem = format!("the {} box {predicate}", self.code.escape_ascii());
        Error::Malformed { offset: self.offset, problem }
    }

    pub fn bytes(&mut self, len: usize) -> Result<&'a [u8], Error> {
        let bytes = self.body.split_off(..len).ok_or_else(|| self.fault("is too short"))?;
        self.offset += len as u64;
        Ok(bytes)
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        Ok(self.bytes(N)?.as_chunks().0[0])
    }

    pub fn u16(&mut self) -> Result<u16, Error> {
        self.array().map(u16::from_be_bytes)
    }

    pub fn u32(&mut self) -> Result<u32, Error> {
        self.array().map(u32::from_be_bytes)
    }

    pub fn u64(&mut self) -> Result<u64, Error> {
        self.array().map(u64::from_be_bytes)
    }

    /// A time or a duration, which has 64 bits from version 1 on.
    pub fn time(&mut self, version: u8) -> Result<u64, Error> {
        if version == 0 { self.u32().map(u64::from) } else { self.u64() }
    }

    /// The start of a full box.
    pub fn version_and_flags(&mut self) -> Result<(u8, u32), Error> {
        let word = self.u32()?;
        Ok(((word >> 24) as u8, word & 0xff_ffff))
    }

    /// The bytes of `count` entries of `bits` each.
    pub fn entries(&mut self, count: u32, bits: usize) -> Result<&'a [u8], Error> {
        let len = (u64::from(count) * bits as u64).div_ceil(8);
        if len > self.body.len() as u64 {
            return Err(self.fault(&format!("is too short for its {count} entries")));
        }
        self.bytes(len as usize)
    }

    /// A count, and that many rows of `N` words.
    pub fn rows<const N: usize>(&mut self) -> Result<Vec<[u32; N]>, Error> {
        let count = self.u32()?;
        let words = self.entries(count, 32 * N)?.as_chunks().0;
        Ok(words.as_chunks().0.iter().map(|row| row.map(u32::from_be_bytes)).collect())
    }

    /// A full box that holds nothing but [`Self::rows`].
    pub fn table<const N: usize>(mut self) -> Result<Vec<[u32; N]>, Error> {
        self.version_and_flags()?;
        self.rows()
    }
}
