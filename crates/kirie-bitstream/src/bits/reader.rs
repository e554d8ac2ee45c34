//! Reading bits.

use std::ops::RangeInclusive;

use super::element::Indices;
use super::{Element, index_width};
use crate::Error;

/// Reads an RBSP, most significant bit first.
///
/// Fixed-length reads cannot fail: beyond the end they give zeros, and [`check`](Self::check) reports it. Reads of
/// variable length take the element's name and range, so that no unchecked value gets out.
///
/// Each read that has a name is shown to the observer, if there is one. That is how headers are traced.
#[derive(Clone)]
pub struct BitReader<'a> {
    data: &'a [u8],
    position: usize,
    structure: &'static str,
    lapses: Vec<Error>,
    observer: Option<&'a dyn Fn(Element)>,
    /// Those of the next element.
    indices: Indices,
}

/// A structure that could be read, with the rules that it breaks without harm to decoding.
#[derive(Clone, Debug)]
pub struct Strict<T> {
    /// What a decoder works with.
    pub value: T,
    /// What a decoder passes over, and a conformance check does not.
    pub lapses: Vec<Error>,
}

impl<'a> BitReader<'a> {
    /// Starts at the first bit. Errors name `structure` as their place.
    pub fn new(data: &'a [u8], structure: &'static str) -> Self {
        Self {
            data,
            position: 0,
            structure,
            lapses: Vec::new(),
            observer: None,
            indices: Indices::default(),
        }
    }

    /// The same, with an observer of each element that lies within the data.
    pub(crate) fn observed(
        data: &'a [u8],
        structure: &'static str,
        observer: &'a dyn Fn(Element),
    ) -> Self {
        Self { observer: Some(observer), ..Self::new(data, structure) }
    }

    /// A reader from the same place on, which nothing observes.
    pub(crate) fn ahead(&self) -> Self {
        Self { position: self.position, ..Self::new(self.data, self.structure) }
    }

    /// Splits off the next `len` bytes as a `structure` of their own, if they are there.
    pub(crate) fn part(&mut self, len: usize, structure: &'static str) -> Result<Self, Error> {
        let end = (self.position / 8).saturating_add(len);
        let data =
            self.data.get(..end).ok_or_else(|| Error::truncated(self.structure, self.data))?;
        let part = Self { data, structure, observer: self.observer, ..self.ahead() };
        self.position = 8 * end;
        Ok(part)
    }

    /// Gives the next element an index, after those that it already has.
    #[inline]
    pub(crate) fn at(&mut self, index: impl TryInto<u32>) -> &mut Self {
        if self.observer.is_some() {
            self.indices.push(index.try_into().unwrap_or(u32::MAX));
        }
        self
    }

    /// The same with each of `indices`.
    pub(crate) fn at_each(&mut self, indices: &[usize]) -> &mut Self {
        indices.iter().fold(self, |reader, &index| reader.at(index))
    }

    /// Shows the observer the element that was read from `start` on.
    #[inline]
    fn show(&mut self, name: &'static str, start: usize, value: impl Into<i64>) {
        if self.observer.is_some() {
            self.show_to_observer(name, start, value.into());
        }
    }

    #[cold]
    fn show_to_observer(&mut self, name: &'static str, start: usize, value: i64) {
        let (indices, bits) = (std::mem::take(&mut self.indices), self.position - start);
        if let Some(observe) = self.observer.filter(|_| self.position <= 8 * self.data.len()) {
            observe(Element::new(name, start as u64, bits as u32, value).indexed(indices));
        }
    }

    /// The number of bits read so far.
    pub fn position(&self) -> usize {
        self.position
    }

    /// The number of bits not yet read.
    pub fn bits_left(&self) -> usize {
        (self.data.len() * 8).saturating_sub(self.position)
    }

    /// Passes over `count` bits.
    pub fn skip(&mut self, count: usize) {
        self.position += count;
    }

    #[inline]
    fn peek(&self) -> u32 {
        let rest = self.data.get(self.position / 8..).unwrap_or_default();
        let word = rest.first_chunk().copied().unwrap_or_else(|| {
            let mut padded = [0; 8];
            padded[..rest.len()].copy_from_slice(rest);
            padded
        });
        (u64::from_be_bytes(word) << (self.position % 8) >> 32) as u32
    }

    /// Up to 32 bits that are no element of their own.
    #[inline]
    pub fn bits(&mut self, width: u8) -> u32 {
        let value = u64::from(self.peek()) << width >> 32;
        self.position += usize::from(width);
        value as u32
    }

    /// A bit that is no element of its own.
    #[inline]
    pub fn bit(&mut self) -> bool {
        self.bits(1) == 1
    }

    /// u(n), for a `width` of up to 32.
    #[inline]
    pub(crate) fn u(&mut self, element: &'static str, width: u8) -> u32 {
        let (start, value) = (self.position, self.bits(width));
        self.show(element, start, value);
        value
    }

    /// u(n), for a `width` of up to 63.
    pub(crate) fn long_u(&mut self, element: &'static str, width: u8) -> u64 {
        let (start, high) = (self.position, self.bits(width.saturating_sub(32)));
        let value = u64::from(high) << 32 | u64::from(self.bits(width.min(32)));
        self.show(element, start, value as i64);
        value
    }

    /// i(n), for a `width` from 1 to 32.
    pub(crate) fn i(&mut self, element: &'static str, width: u8) -> i32 {
        let (start, value) =
            (self.position, (self.bits(width) << (32 - width)) as i32 >> (32 - width));
        self.show(element, start, value);
        value
    }

    /// u(1).
    #[inline]
    pub(crate) fn flag(&mut self, element: &'static str) -> bool {
        self.u(element, 1) == 1
    }

    /// Passes over `count` elements of one name and `width`.
    pub(crate) fn pass(&mut self, element: &'static str, width: u8, count: usize) {
        match self.observer {
            Some(_) => (0..count).for_each(|_| _ = self.u(element, width)),
            None => self.skip(count * usize::from(width)),
        }
    }

    /// Passes over the bits that are left of the current byte.
    pub(crate) fn pass_to_byte(&mut self, element: &'static str) {
        self.pass(element, 1, self.position.wrapping_neg() % 8);
    }

    /// u(v): an index into `count` things.
    pub fn index(&mut self, element: &'static str, count: usize) -> Result<usize, Error> {
        // An index into one thing is not sent.
        let index = if count > 1 { self.u(element, index_width(count)) } else { 0 };
        self.indices = Indices::default();
        self.within(element, index, 0..=count as i64 - 1)
    }

    /// ue(v) (9.2), which must lie in `range`.
    #[inline]
    pub fn ue<T: TryFrom<i64>>(
        &mut self,
        element: &'static str,
        range: RangeInclusive<u32>,
    ) -> Result<T, Error> {
        let (start, code) = (self.position, self.code_number(element)?);
        self.show(element, start, code);
        self.within(element, code, i64::from(*range.start())..=i64::from(*range.end()))
    }

    /// ue(v) (9.2) of any size: up to 2³² − 2.
    pub fn any_ue(&mut self, element: &'static str) -> Result<u32, Error> {
        self.ue(element, 0..=u32::MAX - 1)
    }

    /// se(v) (9.2.2), which must lie in `range`.
    #[inline]
    pub fn se(&mut self, element: &'static str, range: RangeInclusive<i32>) -> Result<i32, Error> {
        let (start, code) = (self.position, self.code_number(element)?);
        let value = if code % 2 == 1 { (code + 1) / 2 } else { -code / 2 };
        self.show(element, start, value);
        self.within(element, value, i64::from(*range.start())..=i64::from(*range.end()))
    }

    fn code_number(&mut self, element: &'static str) -> Result<i64, Error> {
        let zeros = self.peek().leading_zeros() as u8;
        self.skip(usize::from(zeros) + 1);
        let code = (1 << zeros) - 1 + i64::from(self.bits(zeros));
        self.check()?;
        if zeros == 32 {
            return Err(self.malformed(element, code));
        }
        Ok(code)
    }

    /// Passes on a `value` that lies in `range`.
    #[inline]
    pub fn within<T: TryFrom<i64>>(
        &self,
        element: &'static str,
        value: impl Into<i64>,
        range: RangeInclusive<i64>,
    ) -> Result<T, Error> {
        let value = value.into();
        T::try_from(value)
            .ok()
            .filter(|_| range.contains(&value))
            .ok_or_else(|| self.malformed(element, value))
    }

    /// `byte_alignment()` (7.3.2.12): a one, then zeros up to the end of the byte.
    pub fn byte_alignment(&mut self) -> Result<(), Error> {
        let width = 8 - (self.position % 8) as u8;
        let bits = self.peek() >> (32 - width);
        self.flag("alignment_bit_equal_to_one");
        self.pass_to_byte("alignment_bit_equal_to_zero");
        self.check()?;
        if bits != 1 << (width - 1) {
            return Err(self.malformed("byte_alignment()", bits));
        }
        Ok(())
    }

    /// Notes a lapse unless `is_legal`, and lets reading go on.
    pub(crate) fn tolerate(
        &mut self,
        is_legal: bool,
        element: &'static str,
        value: impl Into<i64>,
    ) {
        if !is_legal {
            self.lapses.push(self.malformed(element, value));
        }
    }

    /// `rbsp_trailing_bits()` (7.3.2.11), which end the data. Anything else is a lapse.
    pub(crate) fn trailing_bits(&mut self) {
        let left = self.bits_left();
        let is_legal = (1..=8).contains(&left) && self.peek() == 1 << 31;
        if is_legal {
            self.flag("rbsp_stop_one_bit");
            self.pass_to_byte("rbsp_alignment_zero_bit");
        }
        self.tolerate(is_legal, "the number of bits left for rbsp_trailing_bits()", left as i64);
    }

    /// Passes over extensions that are not read, and the trailing bits. It finds no lapse in them.
    pub(crate) fn pass_extensions(&mut self, element: &'static str) {
        self.pass(element, 1, self.data_bits_left());
        if self.peek() == 1 << 31 {
            self.flag("rbsp_stop_one_bit");
            self.pass_to_byte("rbsp_alignment_zero_bit");
        }
    }

    /// The number of bits before `rbsp_trailing_bits()`, of which `more_rbsp_data()` (7.2) tells.
    pub(crate) fn data_bits_left(&self) -> usize {
        let Some(last) = self.data.iter().rposition(|&byte| byte != 0) else { return 0 };
        let stop_bit = 8 * last + 7 - self.data[last].trailing_zeros() as usize;
        stop_bit.saturating_sub(self.position)
    }

    /// Ends the reading of `value`.
    pub(crate) fn finish<T>(&mut self, value: T) -> Strict<T> {
        Strict { value, lapses: std::mem::take(&mut self.lapses) }
    }

    /// Fails if any read went beyond the end.
    #[inline]
    pub fn check(&self) -> Result<(), Error> {
        if self.position > self.data.len() * 8 {
            return Err(Error::truncated(self.structure, self.data));
        }
        Ok(())
    }

    /// The error for a bad `value`, or for the early end of the data if that explains it.
    #[cold]
    pub fn malformed(&self, element: &'static str, value: impl Into<i64>) -> Error {
        self.check().err().unwrap_or_else(|| Error::malformed(self.structure, element, value))
    }

    /// Passes on a valid `value` unless it exceeds one of kirie's own limits.
    pub(crate) fn limited(
        &self,
        element: &'static str,
        value: u32,
        limit: u32,
    ) -> Result<u32, Error> {
        if value > limit {
            let structure = self.structure;
            return Err(Error::OverLimit {
                structure,
                element,
                value: value.into(),
                limit: limit.into(),
            });
        }
        Ok(value)
    }

    /// Reads an element that must be zero because it turns on a feature that kirie lacks, which errors call `element`.
    pub(crate) fn unsupported(
        &mut self,
        name: &'static str,
        element: &'static str,
        width: u8,
    ) -> Result<(), Error> {
        match self.u(name, width) {
            0 => Ok(()),
            value => {
                Err(Error::Unsupported { structure: self.structure, element, value: value.into() })
            }
        }
    }
}
