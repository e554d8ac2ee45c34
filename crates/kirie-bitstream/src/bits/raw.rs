//! Bits that are carried along without being understood.

use super::{BitReader, BitWriter};

/// A string of bits, which need not fill its last byte.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct RawBits {
    bytes: Vec<u8>,
    len: usize,
}

impl RawBits {
    /// The number of bits.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no bits.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The bits, the first one highest, with the last byte filled up with zeros.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The bits in order.
    pub fn iter(&self) -> impl Iterator<Item = bool> {
        (0..self.len).map(|index| self.bytes[index / 8] << (index % 8) >= 0x80)
    }

    /// Takes the next `len` bits.
    pub(crate) fn parse(reader: &mut BitReader, len: usize) -> Self {
        (0..len).map(|_| reader.bit()).collect()
    }

    /// Takes all that is left before `rbsp_trailing_bits()`.
    pub(crate) fn parse_rest(reader: &mut BitReader) -> Self {
        let len = reader.data_bits_left();
        Self::parse(reader, len)
    }

    pub(crate) fn write(&self, writer: &mut BitWriter) {
        self.iter().for_each(|bit| writer.flag(bit));
    }
}

impl FromIterator<bool> for RawBits {
    fn from_iter<I: IntoIterator<Item = bool>>(bits: I) -> Self {
        let mut writer = BitWriter::new();
        bits.into_iter().for_each(|bit| writer.flag(bit));
        Self { len: writer.position(), bytes: writer.into_bytes() }
    }
}
