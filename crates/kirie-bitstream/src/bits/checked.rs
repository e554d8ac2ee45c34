//! Bit codes for syntax of the caller's own, with each argument checked.

use super::{BitReader, BitWriter};
use crate::Error;

const STRUCTURE: &str = "RBSP";
const MAX_WIDTH: u8 = 32;

/// Fails for a width of more than 32 bits.
pub(crate) fn check_width(structure: &'static str, width: u8) -> Result<(), Error> {
    if width > MAX_WIDTH {
        let element = "the width of a code in bits";
        return Err(Error::over_limit(structure, element, width.into(), MAX_WIDTH.into()));
    }
    Ok(())
}

/// Fails unless `value` fits `width` bits, which are at most 32.
pub(crate) fn check_fits(structure: &'static str, value: u32, width: u8) -> Result<(), Error> {
    check_width(structure, width)?;
    if u64::from(value) >> width != 0 {
        return Err(Error::Unwritable { structure, element: "a value of fixed width" });
    }
    Ok(())
}

/// Reads the codes of 7.2 from an RBSP, such as the payload of an SEI message that kirie does not know.
///
/// A read that fails consumes nothing.
///
/// ```
/// use kirie_bitstream::RbspReader;
///
/// let mut reader = RbspReader::new(&[0b101_00110, 0b011_1_0000]);
/// assert_eq!((reader.bits(3)?, reader.ue()?, reader.se()?), (5, 5, -1));
/// assert!(!reader.has_more_data());
/// # Ok::<(), kirie_bitstream::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct RbspReader<'a> {
    rbsp: &'a [u8],
    position: usize,
    /// The position of `rbsp_trailing_bits()`.
    data_end: usize,
}

impl<'a> RbspReader<'a> {
    /// Starts at the first bit of `rbsp`, which has no emulation prevention bytes.
    pub fn new(rbsp: &'a [u8]) -> Self {
        Self { rbsp, position: 0, data_end: BitReader::new(rbsp, STRUCTURE).data_bits_left() }
    }

    /// The number of bits read so far.
    pub fn position(&self) -> usize {
        self.position
    }

    /// The number of bits not yet read.
    pub fn bits_left(&self) -> usize {
        8 * self.rbsp.len() - self.position
    }

    /// `more_rbsp_data()`: whether anything is left before the trailing bits.
    pub fn has_more_data(&self) -> bool {
        self.position() < self.data_end
    }

    /// Passes over `count` bits.
    pub fn skip(&mut self, count: usize) -> Result<(), Error> {
        self.attempt(|reader| {
            reader.skip(count.min(reader.bits_left() + 1));
            Ok(())
        })
    }

    /// u(1).
    pub fn flag(&mut self) -> Result<bool, Error> {
        self.attempt(|reader| Ok(reader.bit()))
    }

    /// u(n), for a `width` of up to 32.
    pub fn bits(&mut self, width: u8) -> Result<u32, Error> {
        check_width(STRUCTURE, width)?;
        self.attempt(|reader| Ok(reader.bits(width)))
    }

    /// ue(v) (9.2).
    pub fn ue(&mut self) -> Result<u32, Error> {
        self.attempt(|reader| reader.any_ue("an Exp-Golomb code"))
    }

    /// se(v) (9.2.2).
    pub fn se(&mut self) -> Result<i32, Error> {
        self.attempt(|reader| reader.se("an Exp-Golomb code", -i32::MAX..=i32::MAX))
    }

    fn attempt<T>(
        &mut self,
        read: impl FnOnce(&mut BitReader) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let mut reader = BitReader::new(self.rbsp, STRUCTURE);
        reader.skip(self.position);
        let value = read(&mut reader)?;
        reader.check()?;
        self.position = reader.position();
        Ok(value)
    }
}

/// Writes what [`RbspReader`] reads. A write that fails adds nothing.
#[derive(Clone, Debug, Default)]
pub struct RbspWriter(BitWriter);

impl RbspWriter {
    /// Starts with no bits.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of bits written so far.
    pub fn position(&self) -> usize {
        self.0.position()
    }

    /// u(1).
    pub fn flag(&mut self, value: bool) {
        self.0.flag(value);
    }

    /// u(n), for a `width` of up to 32 that holds `value`.
    pub fn bits(&mut self, value: u32, width: u8) -> Result<(), Error> {
        check_fits(STRUCTURE, value, width).map(|()| self.0.bits(value, width))
    }

    /// ue(v) (9.2), for any `value` but the highest.
    pub fn ue(&mut self, value: u32) -> Result<(), Error> {
        (value != u32::MAX).then(|| self.0.ue(value)).ok_or(NO_CODE)
    }

    /// se(v) (9.2.2), for any `value` but the lowest.
    pub fn se(&mut self, value: i32) -> Result<(), Error> {
        (value != i32::MIN).then(|| self.0.se(value)).ok_or(NO_CODE)
    }

    /// `rbsp_trailing_bits()` or `byte_alignment()`: a one, then zeros up to the end of the byte.
    pub fn trailing_bits(&mut self) {
        self.0.trailing_bits();
    }

    /// All that was written, with the last byte filled up with zeros.
    pub fn into_bytes(self) -> Vec<u8> {
        self.0.into_bytes()
    }
}

const NO_CODE: Error = Error::Unwritable { structure: STRUCTURE, element: "an Exp-Golomb code" };
