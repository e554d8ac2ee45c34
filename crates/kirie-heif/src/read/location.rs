//! Where an item's data lies: the `iloc` box (ISO/IEC 14496-12, 8.11.3).

use std::borrow::Cow;

use kirie_io::internal::Atom;

use crate::Error;
use crate::error::{bail, ensure};

const IN_FILE: u16 = 0;
const IN_META: u16 = 1;

pub struct Location<'a> {
    method: u16,
    is_external: bool,
    base: u64,
    count: u16,
    /// The bytes of an extent's index, offset and length.
    field_lens: [usize; 3],
    /// The table, which is read only when the data is needed.
    extents: &'a [u8],
}

fn number(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

/// Gives `take` each item's number and location.
pub fn read<'a>(mut iloc: Atom<'a>, mut take: impl FnMut(u32, Location<'a>)) -> Result<(), Error> {
    let version = iloc.version_and_flags()?.0;
    ensure!(version <= 2, Unsupported, "version {version} of the iloc box is not supported");
    let sizes = iloc.u16()?;
    let [offset, length, base, index] = [12, 8, 4, 0].map(|shift| usize::from(sizes >> shift & 15));
    let (field_lens, id_len) = match version {
        0 => ([0, offset, length], 2),
        _ => ([index, offset, length], 2 * usize::from(version)),
    };
    for _ in 0..number(iloc.bytes(id_len)?) {
        let id = number(iloc.bytes(id_len)?) as u32;
        let method = if version > 0 { iloc.u16()? & 15 } else { IN_FILE };
        let (is_external, base, count) = (iloc.u16()? != 0, number(iloc.bytes(base)?), iloc.u16()?);
        let extents = iloc.entries(count.into(), 8 * field_lens.iter().sum::<usize>())?;
        take(id, Location { method, is_external, base, count, field_lens, extents });
    }
    Ok(())
}

impl<'a> Location<'a> {
    /// The bytes, and where the first of them lies in the file.
    pub fn data(
        &self,
        file: &'a [u8],
        inline: Option<Atom<'a>>,
    ) -> Result<(Cow<'a, [u8]>, u64), Error> {
        ensure!(!self.is_external, Unsupported, "data in another file is not supported");
        let (store, origin, name) = match (self.method, inline) {
            (IN_FILE, _) => (file, 0, "the file, which may be cut off"),
            (IN_META, Some(idat)) => (idat.body, idat.offset, "the idat box"),
            (IN_META, None) => bail!(Malformed, "its data is in an idat box, which is missing"),
            _ => bail!(Unsupported, "data inside another item is not supported"),
        };
        let ([index_len, offset_len, length_len], mut table) = (self.field_lens, self.extents);
        let (mut data, mut first) = (Cow::Borrowed(&[][..]), None);
        for _ in 0..self.count {
            let [_, offset, length] = [index_len, offset_len, length_len]
                .map(|len| number(table.split_off(..len).unwrap_or_default()));
            let start = self.base.saturating_add(offset);
            let rest = usize::try_from(start).ok().and_then(|start| store.get(start..));
            // A length of 0 stands for all the rest.
            let extent = rest.and_then(|rest| match length {
                0 => Some(rest).filter(|rest| !rest.is_empty()),
                _ => rest.get(..usize::try_from(length).ok()?),
            });
            let Some(extent) = extent else {
                bail!(Malformed, "its {length} bytes at {start} lie beyond the end of {name}");
            };
            ensure!(data.len() + extent.len() <= store.len(), Malformed, "its extents overlap");
            match first {
                None => (data, first) = (extent.into(), Some(origin + start)),
                Some(_) => data.to_mut().extend_from_slice(extent),
            }
        }
        Ok((data, first.unwrap_or(origin)))
    }
}
