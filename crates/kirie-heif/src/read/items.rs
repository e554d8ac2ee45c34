//! The items in a `meta` box, and the references between them (ISO/IEC 14496-12, 8.11).

use std::borrow::Cow;
use std::collections::BTreeMap;

use kirie_io::internal::{Atom, Code};

use super::location::{self, Location};
use crate::Error;
use crate::error::{bail, ensure};

/// The kinds of reference that lead from a part to a whole, or back, and so cannot form a circle.
const ONE_WAY: [&Code; 5] = [b"dimg", b"auxl", b"thmb", b"cdsc", b"base"];
const IMAGE_TYPES: [&Code; 11] = [
    b"hvc1", b"grid", b"iden", b"iovl", b"lhv1", b"av01", b"avc1", b"vvc1", b"jpeg", b"j2k1",
    b"unci",
];

#[derive(Default)]
pub struct Item<'a> {
    pub kind: Code,
    is_hidden: bool,
    pub is_protected: bool,
    /// For the kind `mime`: the type of the content, a zero, and its encoding.
    pub content: &'a [u8],
    location: Option<Location<'a>>,
    /// Each property's place in [`Items::properties`], and whether it is essential.
    properties: Vec<(usize, bool)>,
    refers_to: Vec<(Code, u32)>,
    referred_by: Vec<(Code, u32)>,
}

impl Item<'_> {
    pub fn targets(&self, kind: &Code) -> impl Iterator<Item = u32> {
        of_kind(&self.refers_to, kind)
    }

    pub fn sources(&self, kind: &Code) -> impl Iterator<Item = u32> {
        of_kind(&self.referred_by, kind)
    }
}

fn of_kind(references: &[(Code, u32)], kind: &Code) -> impl Iterator<Item = u32> {
    references.iter().filter(move |(code, _)| code == kind).map(|&(_, id)| id)
}

pub struct Items<'a> {
    pub file: &'a [u8],
    pub primary: u32,
    items: BTreeMap<u32, Item<'a>>,
    properties: Vec<Atom<'a>>,
    /// The data that lies in the `meta` box itself.
    inline: Option<Atom<'a>>,
}

/// An item's number or a count of items, in 16 or 32 bits.
pub fn take_id(atom: &mut Atom<'_>, is_long: bool) -> Result<u32, Error> {
    Ok(if is_long { atom.u32()? } else { atom.u16()?.into() })
}

impl<'a> Items<'a> {
    pub fn read(file: &'a [u8], mut meta: Atom<'a>) -> Result<Self, Error> {
        meta.version_and_flags()?;
        let mut pitm = meta.require(b"pitm")?;
        let is_long = pitm.version_and_flags()?.0 > 0;
        let (primary, iprp) = (take_id(&mut pitm, is_long)?, meta.require(b"iprp")?);
        let properties = iprp.require(b"ipco")?.children().collect();
        let inline = meta.find(b"idat");
        let mut this = Self { file, primary, items: BTreeMap::new(), properties, inline };
        this.read_entries(meta.require(b"iinf")?)?;
        ensure!(
            this.items.contains_key(&primary),
            Malformed,
            "the primary item {primary} is missing"
        );
        location::read(meta.require(b"iloc")?, |id, location| {
            this.items.entry(id).and_modify(|item| item.location = Some(location));
        })?;
        iprp.all(b"ipma").try_for_each(|ipma| this.read_associations(ipma))?;
        meta.all(b"iref").try_for_each(|iref| this.read_references(iref))?;
        ONE_WAY.into_iter().try_for_each(|kind| this.refuse_circles(kind))?;
        Ok(this)
    }

    fn read_entries(&mut self, mut iinf: Atom<'a>) -> Result<(), Error> {
        let is_long = iinf.version_and_flags()?.0 > 0;
        take_id(&mut iinf, is_long)?;
        for mut infe in iinf.all(b"infe") {
            let (version, flags) = infe.version_and_flags()?;
            // Earlier versions have no type, and so are no images.
            if version < 2 {
                continue;
            }
            let (id, is_protected) = (take_id(&mut infe, version > 2)?, infe.u16()? != 0);
            let (kind, is_hidden) = (infe.array()?, flags & 1 != 0);
            let content = infe.body.splitn(2, |&byte| byte == 0).nth(1).unwrap_or_default();
            let item = Item { kind, is_hidden, is_protected, content, ..Item::default() };
            ensure!(
                self.items.insert(id, item).is_none(),
                Malformed,
                "two items have the number {id}"
            );
        }
        Ok(())
    }

    fn read_associations(&mut self, mut ipma: Atom<'a>) -> Result<(), Error> {
        let (version, flags) = ipma.version_and_flags()?;
        for _ in 0..ipma.u32()? {
            let (id, [count]) = (take_id(&mut ipma, version > 0)?, ipma.array()?);
            let mut properties = Vec::new();
            for _ in 0..count {
                let [high] = ipma.array()?;
                let mut number = usize::from(high & 0x7f);
                if flags & 1 != 0 {
                    number = number << 8 | usize::from(ipma.array::<1>()?[0]);
                }
                let exists = number <= self.properties.len();
                ensure!(exists, Malformed, "item {id} has property {number}, which is missing");
                properties.extend(number.checked_sub(1).map(|index| (index, high & 0x80 != 0)));
            }
            self.items.entry(id).and_modify(|item| item.properties = properties);
        }
        Ok(())
    }

    fn read_references(&mut self, mut iref: Atom<'a>) -> Result<(), Error> {
        let is_long = iref.version_and_flags()?.0 > 0;
        for mut list in iref.children() {
            let (kind, from) = (list.code, take_id(&mut list, is_long)?);
            for _ in 0..list.u16()? {
                let to = take_id(&mut list, is_long)?;
                // Programs that strip metadata may leave its references behind.
                let Some(source) = self.items.get_mut(&from) else { continue };
                source.refers_to.push((kind, to));
                self.items.entry(to).and_modify(|target| target.referred_by.push((kind, from)));
            }
        }
        Ok(())
    }

    /// Takes away each item that nothing refers to any more. Only a circle leaves some over.
    fn refuse_circles(&self, kind: &Code) -> Result<(), Error> {
        let counts = self.items.iter().map(|(&id, item)| (id, item.sources(kind).count()));
        let (free, mut held): (BTreeMap<_, _>, _) = counts.partition(|&(_, count)| count == 0);
        let mut free = Vec::from_iter(free.into_keys());
        while let Some(id) = free.pop() {
            for target in self.items[&id].targets(kind) {
                let Some(count) = held.get_mut(&target) else { continue };
                *count -= 1;
                if *count == 0 {
                    held.remove(&target);
                    free.push(target);
                }
            }
        }
        let (Some(id), kind) = (held.keys().next(), kind.escape_ascii()) else { return Ok(()) };
        bail!(Malformed, "items refer to each other in a circle ({kind}), which reaches item {id}")
    }

    pub fn find(&self, id: u32) -> Option<&Item<'a>> {
        self.items.get(&id)
    }

    pub fn get(&self, id: u32) -> Result<&Item<'a>, Error> {
        self.find(id).ok_or_else(|| Error::Malformed(format!("item {id} is missing")))
    }

    /// Each of an item's properties in order, and whether it is essential.
    pub fn properties(&self, item: &Item<'a>) -> impl Iterator<Item = (Atom<'a>, bool)> {
        item.properties.iter().map(|&(index, is_essential)| (self.properties[index], is_essential))
    }

    /// An item's bytes, and where they start in the file.
    pub fn data(&self, item: &Item<'a>) -> Result<(Cow<'a, [u8]>, u64), Error> {
        let Some(location) = &item.location else { bail!(Malformed, "it has no data") };
        location.data(self.file, self.inline)
    }

    /// `id`, or the base image if `id` would apply a gain map to that.
    pub fn shown(&self, id: u32) -> u32 {
        let tone_map = self.find(id).filter(|item| &item.kind == b"tmap");
        tone_map.and_then(|item| item.targets(b"dimg").next()).unwrap_or(id)
    }

    pub fn is_image(&self, id: u32) -> bool {
        self.find(id).is_some_and(|item| IMAGE_TYPES.contains(&&item.kind))
    }

    /// The images that are not hidden, and are no part or companion of another.
    pub fn masters(&self) -> impl Iterator<Item = u32> {
        let stands_alone = |id: u32, item: &Item<'_>| {
            let is_companion = item.targets(b"thmb").chain(item.targets(b"auxl")).next().is_some();
            let is_part = item.sources(b"dimg").any(|whole| self.shown(whole) != id);
            self.is_image(id) && !item.is_hidden && !is_companion && !is_part
        };
        self.items.iter().filter(move |(id, item)| stands_alone(**id, item)).map(|(&id, _)| id)
    }
}
