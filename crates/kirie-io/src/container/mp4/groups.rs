//! Sample groups (8.9), which state a fact about some of a track's samples.

use kirie_bitstream::NalType;

use super::atom::Atom;
use super::compose::Composer;
use super::index::Runs;
use crate::Error;

#[derive(Debug, Clone)]
pub(super) struct Group {
    /// The body of `sgpd`, which lists the facts.
    facts: Vec<u8>,
    /// The body of `sbgp` before its rows.
    head: Vec<u8>,
    /// For each sample, the number of its fact, or 0.
    members: Runs,
}

impl Group {
    /// The groups of a sample table that are whole.
    pub fn read_all(stbl: Atom<'_>) -> Vec<Self> {
        const MAX_GROUPS: usize = 16;
        let groups = stbl.all(b"sbgp").take(MAX_GROUPS);
        groups.filter_map(|sbgp| Self::read(stbl, sbgp).ok().flatten()).collect()
    }

    fn read(stbl: Atom<'_>, mut sbgp: Atom<'_>) -> Result<Option<Self>, Error> {
        let has_parameter = sbgp.body.first() == Some(&1);
        let head = sbgp.bytes(if has_parameter { 12 } else { 8 })?.to_vec();
        let members = Runs(sbgp.rows()?);
        let facts = stbl.all(b"sgpd").find(|sgpd| sgpd.body.get(4..8) == head.get(4..8));
        Ok(facts.map(|sgpd| Self { facts: sgpd.body.to_vec(), head, members }))
    }

    /// 10.1: each of `count` samples needs so many `packets` before it.
    pub fn run_up(packets: i16, count: u32) -> Self {
        let facts =
            [&b"\x01\0\0\0roll\0\0\0\x02\0\0\0\x01"[..], &(-packets).to_be_bytes()].concat();
        Self { facts, head: b"\0\0\0\0roll".into(), members: Runs(vec![[count, 1]]) }
    }

    /// The same for `count` samples after the first `skipped`.
    pub fn part(self, skipped: u64, count: u32) -> Self {
        Self { members: self.members.part(skipped, count), ..self }
    }

    pub fn write(&self, out: &mut Composer) {
        out.leaf(b"sgpd", &self.facts);
        out.atom(b"sbgp", |out| out.bytes(&self.head).rows(self.members.0.iter().copied()));
    }
}

/// The NAL type of each keyframe (ISO/IEC 14496-15, 8.4.4). It tells a player that seeks which
/// keyframes have pictures before them that need the keyframe before.
#[derive(Debug, Default)]
pub(super) struct KeyframeKinds {
    kinds: Vec<u8>,
    members: Runs,
}

impl KeyframeKinds {
    /// Takes the next sample, with its type if it is a keyframe.
    pub fn add(&mut self, kind: Option<NalType>) {
        let number = kind.map_or(0, |NalType(kind)| {
            if !self.kinds.contains(&kind) {
                self.kinds.push(kind);
            }
            self.kinds.iter().take_while(|&&other| other != kind).count() + 1
        });
        self.members.push(1, number as u32);
    }

    /// The group, if any keyframe needs it.
    pub fn into_group(self) -> Option<Group> {
        let facts = Composer::collect(|out| {
            let (version_1, bytes_each) = (1 << 24, 1);
            out.u32(version_1).bytes(b"sync").u32(bytes_each);
            out.u32(self.kinds.len() as u32).bytes(&self.kinds);
        });
        let group = Group { facts, head: b"\0\0\0\0sync".into(), members: self.members };
        self.kinds.contains(&NalType::CRA.0).then_some(group)
    }
}
