//! Files by the letter of the standard, with the long forms of boxes that the writer never uses.

use kirie_heif::{Heif, Still};
use kirie_io::internal::Packer;

use crate::lossless;

pub fn atom(code: &[u8; 4], parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [&(body.len() as u32 + 8).to_be_bytes(), code, &body[..]].concat()
}

pub fn words(values: &[i64]) -> Vec<u8> {
    values.iter().flat_map(|&value| (value as u32).to_be_bytes()).collect()
}

pub fn auxiliary(urn: &str) -> Vec<u8> {
    atom(b"auxC", &[&[0; 4], urn.as_bytes(), &[0]])
}

#[derive(Default)]
pub struct Builder {
    items: Vec<([u8; 4], Vec<u8>, Vec<u16>)>,
    properties: Vec<Vec<u8>>,
    references: Vec<u8>,
}

impl Builder {
    /// All `properties` are essential.
    pub fn item(&mut self, kind: &[u8; 4], data: &[u8], properties: &[Vec<u8>]) -> i64 {
        let first = self.properties.len() as u16 + 1;
        self.properties.extend_from_slice(properties);
        self.items.push((*kind, data.into(), (first..).take(properties.len()).collect()));
        self.items.len() as i64
    }

    /// The picture of `still`, without loss.
    pub fn coded(&mut self, still: &Still, properties: &[Vec<u8>]) -> i64 {
        let file = lossless(still);
        let stream = Heif::new(&file).unwrap().primary().unwrap().streams().unwrap().remove(0);
        let (mut packer, mut data) = (Packer::new(&stream).unwrap(), Vec::new());
        packer.pack(&stream, &mut data).unwrap();
        self.item(b"hvc1", &data, &[&[atom(b"hvcC", &[&packer.record])], properties].concat())
    }

    pub fn grid(&mut self, columns: usize, size: [i64; 2], tiles: &[i64], more: &[Vec<u8>]) -> i64 {
        let head = [0, 1, (tiles.len() / columns - 1) as u8, (columns - 1) as u8];
        let id = self.item(b"grid", &[&head[..], &words(&size)].concat(), more);
        self.refer(b"dimg", id, tiles);
        id
    }

    pub fn refer(&mut self, kind: &[u8; 4], from: i64, to: &[i64]) {
        let count = (to.len() as u16).to_be_bytes();
        self.references.extend(atom(kind, &[&words(&[from]), &count, &words(to)]));
    }

    /// The data comes before the index, and each item has two extents.
    pub fn file(&self, primary: i64) -> Vec<u8> {
        let ftyp = atom(b"ftyp", &[b"heic\0\0\0\0mif1"]);
        let (mut data, mut iloc, mut iinf, mut ipma) = (vec![], vec![], vec![], vec![]);
        for (id, (kind, bytes, numbers)) in (1..).zip(&self.items) {
            let (id, base) = (words(&[id]), (ftyp.len() + 8 + data.len()) as i64);
            let (head, tail) = bytes.split_at(bytes.len() / 2);
            data.extend([tail, head].concat());
            let [head, tail] = [head, tail].map(|part| part.len() as i64);
            let extents = words(&[tail, head, 0, tail]);
            iloc.extend([&id[..], &[0; 4], &words(&[0, base]), &[0, 2], &extents].concat());
            let content: &[u8] = if kind == b"mime" { b"\0application/rdf+xml\0" } else { b"\0" };
            iinf.extend(atom(b"infe", &[&[3, 0, 0, 0], &id, &[0, 0], kind, content]));
            ipma.extend([&id[..], &[numbers.len() as u8]].concat());
            ipma.extend(numbers.iter().flat_map(|number| (0x8000 | number).to_be_bytes()));
        }
        let (count, version) = (words(&[self.items.len() as i64]), [1, 0, 0, 0]);
        let ipco = atom(b"ipco", &[&self.properties.concat()]);
        let boxes = [
            atom(b"pitm", &[&version, &words(&[primary])]),
            atom(b"iloc", &[&[2, 0, 0, 0, 0x44, 0x80], &count, &iloc]),
            atom(b"iinf", &[&version, &count, &iinf]),
            atom(b"iref", &[&version, &self.references]),
            atom(b"iprp", &[&ipco, &atom(b"ipma", &[&[1, 0, 0, 1], &count, &ipma])]),
        ];
        [ftyp, atom(b"mdat", &[&data]), atom(b"meta", &[&[0; 4], &boxes.concat()])].concat()
    }
}
