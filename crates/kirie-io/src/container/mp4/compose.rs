//! Putting boxes together in memory.

use super::atom::Code;

/// How a sample entry starts: six reserved bytes, and the data reference to this file.
pub(super) const ENTRY_START: [u8; 8] = [0, 0, 0, 0, 0, 0, 0, 1];

/// Bytes of boxes. Numbers are big-endian.
#[derive(Debug, Default)]
pub struct Composer(pub Vec<u8>);

impl Composer {
    /// The bytes that `fill` puts together.
    pub fn collect(fill: impl FnOnce(&mut Self)) -> Vec<u8> {
        let mut out = Self::default();
        fill(&mut out);
        out.0
    }

    pub fn atom(&mut self, code: &Code, fill: impl FnOnce(&mut Self)) -> &mut Self {
        let start = self.0.len();
        fill(self.zeros(4).bytes(code));
        let size = (self.0.len() - start) as u32;
        self.0[start..][..4].copy_from_slice(&size.to_be_bytes());
        self
    }

    /// A box whose body is ready.
    pub fn leaf(&mut self, code: &Code, body: &[u8]) -> &mut Self {
        self.atom(code, |out| out.0.extend_from_slice(body))
    }

    /// The same, but nothing for an empty body.
    pub fn unless_empty(&mut self, code: &Code, body: &[u8]) -> &mut Self {
        if body.is_empty() { self } else { self.leaf(code, body) }
    }

    /// A full box, which starts with a version and flags.
    pub fn full(
        &mut self,
        code: &Code,
        (version, flags): (u8, u32),
        fill: impl FnOnce(&mut Self),
    ) -> &mut Self {
        self.atom(code, |out| fill(out.u32(u32::from(version) << 24 | flags)))
    }

    /// A count, and that many rows.
    pub fn rows<const N: usize>(&mut self, rows: impl IntoIterator<Item = [u32; N]>) {
        let (start, mut count) = (self.0.len(), 0_u32);
        self.zeros(4);
        for row in rows {
            self.words(row);
            count += 1;
        }
        self.0[start..][..4].copy_from_slice(&count.to_be_bytes());
    }

    /// A full box that holds nothing but [`Self::rows`].
    pub fn table<const N: usize>(&mut self, code: &Code, rows: impl IntoIterator<Item = [u32; N]>) {
        self.full(code, (0, 0), |out| out.rows(rows));
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.0.extend_from_slice(bytes);
        self
    }

    pub fn zeros(&mut self, len: usize) -> &mut Self {
        self.0.resize(self.0.len() + len, 0);
        self
    }

    pub fn u16(&mut self, value: u16) -> &mut Self {
        self.bytes(&value.to_be_bytes())
    }

    pub fn u32(&mut self, value: u32) -> &mut Self {
        self.bytes(&value.to_be_bytes())
    }

    pub fn words(&mut self, words: impl IntoIterator<Item = u32>) -> &mut Self {
        self.0.extend(words.into_iter().flat_map(u32::to_be_bytes));
        self
    }

    /// A time or a duration, which has 64 bits from version 1 on.
    pub fn time(&mut self, version: u8, value: i64) -> &mut Self {
        self.bytes(&value.to_be_bytes()[if version == 0 { 4 } else { 0 }..])
    }
}

/// The version of a box that holds times up to `longest`. Some readers take 32 bits as signed.
pub(super) fn version_for(longest: i64) -> u8 {
    u8::from(longest > i32::MAX.into())
}
