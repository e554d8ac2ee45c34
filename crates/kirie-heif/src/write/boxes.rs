//! Laying items out as the boxes of a file.

use kirie_io::internal::{Code, Composer};

use crate::Error;
use crate::error::ensure;

#[derive(Clone, PartialEq)]
pub struct Property {
    code: Code,
    body: Vec<u8>,
    is_essential: bool,
}

impl Property {
    pub fn new(code: &Code, body: Vec<u8>) -> Self {
        Self { code: *code, body, is_essential: false }
    }

    /// One without which a reader must not show the image.
    pub fn essential(code: &Code, body: Vec<u8>) -> Self {
        Self { code: *code, body, is_essential: true }
    }
}

#[derive(Default)]
pub struct Item {
    pub kind: Code,
    pub data: Vec<u8>,
    pub is_hidden: bool,
    /// Whether the data lies in the `meta` box.
    pub is_inline: bool,
    /// For the kind `mime`, its type and a zero.
    pub content: &'static [u8],
}

impl Item {
    pub fn new(kind: &Code, data: Vec<u8>) -> Self {
        Self { kind: *kind, data, ..Self::default() }
    }
}

/// Items are numbered from 1, in the order in which they are added.
#[derive(Default)]
pub struct File {
    /// Each with its entries of the `ipma` box.
    items: Vec<(Item, Vec<u8>)>,
    properties: Vec<Property>,
    references: Vec<(Code, u16, Vec<u16>)>,
}

impl File {
    pub fn add(&mut self, item: Item, properties: &[Property]) -> u16 {
        let mut entry = |property: &Property| {
            let known = self.properties.iter().position(|other| other == property);
            let number = known.unwrap_or(self.properties.len()) + 1;
            self.properties.extend(known.is_none().then(|| property.clone()));
            u8::from(property.is_essential) << 7 | number as u8
        };
        let entries = properties.iter().map(&mut entry).collect();
        self.items.push((item, entries));
        self.items.len() as u16
    }

    pub fn item(&mut self, id: u16) -> &mut Item {
        &mut self.items[usize::from(id) - 1].0
    }

    pub fn refer(&mut self, kind: &Code, from: u16, to: Vec<u16>) {
        self.references.push((*kind, from, to));
    }

    pub fn compose(&self, brand: &Code, primary: u16) -> Result<Vec<u8>, Error> {
        let head = |data_start: usize| {
            Composer::collect(|out| {
                out.atom(b"ftyp", |out| {
                    _ = out.bytes(brand).u32(0).bytes(b"mif1miaf").bytes(brand)
                });
                out.full(b"meta", (0, 0), |out| self.meta(out, primary, data_start));
            })
        };
        const DATA_HEADER_LEN: usize = 8;
        let data_start = head(0).len() + DATA_HEADER_LEN;
        let len = self.items.iter().fold(data_start as u64, |sum, it| sum + it.0.data.len() as u64);
        ensure!(len <= u32::MAX.into(), OverLimit, "the file would have over 4 GiB");
        let mut out = Composer(head(data_start));
        out.atom(b"mdat", |out| self.data(out, false));
        Ok(out.0)
    }

    fn numbered(&self) -> impl Iterator<Item = (u16, &Item, &[u8])> {
        self.items.iter().zip(1..).map(|((item, entries), id)| (id, item, &entries[..]))
    }

    fn data(&self, out: &mut Composer, is_inline: bool) {
        for (item, _) in self.items.iter().filter(|(item, _)| item.is_inline == is_inline) {
            out.bytes(&item.data);
        }
    }

    fn meta(&self, out: &mut Composer, primary: u16, data_start: usize) {
        let count = self.items.len() as u16;
        out.full(b"hdlr", (0, 0), |out| _ = out.u32(0).bytes(b"pict").zeros(13));
        out.full(b"pitm", (0, 0), |out| _ = out.u16(primary));
        out.full(b"iloc", (1, 0), |out| {
            const FOUR_BYTE_OFFSETS_AND_LENGTHS: u16 = 0x4400;
            out.u16(FOUR_BYTE_OFFSETS_AND_LENGTHS).u16(count);
            let mut offsets = [data_start, 0];
            for (id, item, _) in self.numbered() {
                let (offset, len) = (&mut offsets[usize::from(item.is_inline)], item.data.len());
                out.u16(id).u16(item.is_inline.into()).u16(0).u16(1);
                out.words([*offset as u32, len as u32]);
                *offset += len;
            }
        });
        out.full(b"iinf", (0, 0), |out| {
            out.u16(count);
            for (id, item, _) in self.numbered() {
                out.full(b"infe", (2, item.is_hidden.into()), |out| {
                    out.u16(id).u16(0).bytes(&item.kind).zeros(1).bytes(item.content);
                });
            }
        });
        if !self.references.is_empty() {
            out.full(b"iref", (0, 0), |out| self.write_references(out));
        }
        out.atom(b"iprp", |out| self.write_properties(out));
        if self.items.iter().any(|(item, _)| item.is_inline) {
            out.atom(b"idat", |out| self.data(out, true));
        }
    }

    fn write_references(&self, out: &mut Composer) {
        for (kind, from, to) in &self.references {
            out.atom(kind, |out| {
                out.u16(*from).u16(to.len() as u16);
                to.iter().for_each(|&id| _ = out.u16(id));
            });
        }
    }

    fn write_properties(&self, out: &mut Composer) {
        out.atom(b"ipco", |out| {
            self.properties
                .iter()
                .for_each(|property| _ = out.leaf(&property.code, &property.body));
        });
        let described = || self.numbered().filter(|(_, _, entries)| !entries.is_empty());
        out.full(b"ipma", (0, 0), |out| {
            out.u32(described().count() as u32);
            for (id, _, entries) in described() {
                out.u16(id).bytes(&[entries.len() as u8]).bytes(entries);
            }
        });
    }
}
