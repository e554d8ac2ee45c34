//! Movie fragments (8.8): a `moof` box lists the samples that follow it.

use std::collections::BTreeMap;

use super::atom::Atom;
use super::file::Loaded;
use super::samples::Run;
use crate::Error;
use crate::container::time::FAR;

// The flags of `tfhd`.
const HAS_BASE: u32 = 0x1;
const HAS_ENTRY: u32 = 0x2;
pub(super) const HAS_DURATION: u32 = 0x8;
pub(super) const HAS_SIZE: u32 = 0x10;
pub(super) const HAS_FLAGS: u32 = 0x20;
pub(super) const BASE_IS_MOOF: u32 = 0x2_0000;
// The flags of `trun`.
pub(super) const HAS_OFFSET: u32 = 0x1;
const HAS_FIRST_FLAGS: u32 = 0x4;
pub(super) const EACH_DURATION: u32 = 0x100;
pub(super) const EACH_SIZE: u32 = 0x200;
pub(super) const EACH_FLAGS: u32 = 0x400;
pub(super) const EACH_DELAY: u32 = 0x800;
/// The flags of a sample that is no sync sample, and of one that depends on others.
pub(super) const NO_KEYFRAME: u32 = 0x1_0000 | 0x100_0000;

/// What holds for samples that do not say otherwise.
#[derive(Debug, Clone, Copy, Default)]
struct Defaults {
    entry: u32,
    duration: u32,
    size: u32,
    flags: u32,
}

/// Finds the samples of one track in fragments.
#[derive(Debug)]
pub(super) struct Fragments {
    track: u32,
    defaults: BTreeMap<u32, Defaults>,
}

impl Fragments {
    pub fn new(mvex: Atom<'_>, track: u32) -> Result<Self, Error> {
        let read = |mut trex: Atom<'_>| {
            let (_, track) = (trex.version_and_flags()?, trex.u32()?);
            let (entry, duration) = (trex.u32()?, trex.u32()?);
            Ok((track, Defaults { entry, duration, size: trex.u32()?, flags: trex.u32()? }))
        };
        Ok(Self { track, defaults: mvex.all(b"trex").map(read).collect::<Result<_, Error>>()? })
    }

    /// The track's samples in `moof`. Unless it says otherwise, the first is `decoded` then.
    pub fn runs(&self, moof: &Loaded, mut decoded: i64) -> Result<Vec<Run>, Error> {
        let (mut runs, mut offset) = (Vec::new(), moof.extent.start);
        // Other tracks count too, since data may start where that of the track before ends.
        for traf in moof.atom().all(b"traf") {
            let mut header = traf.require(b"tfhd")?;
            let ((_, flags), track) = (header.version_and_flags()?, header.u32()?);
            if flags & HAS_BASE != 0 {
                offset = header.u64()?;
            } else if flags & BASE_IS_MOOF != 0 {
                offset = moof.extent.start;
            }
            let usual = self.defaults.get(&track).copied().unwrap_or_default();
            let defaults = Defaults {
                entry: optional(&mut header, flags & HAS_ENTRY, usual.entry)?,
                duration: optional(&mut header, flags & HAS_DURATION, usual.duration)?,
                size: optional(&mut header, flags & HAS_SIZE, usual.size)?,
                flags: optional(&mut header, flags & HAS_FLAGS, usual.flags)?,
            };
            if let Some(mut start) = traf.find(b"tfdt").filter(|_| track == self.track) {
                let (version, _) = start.version_and_flags()?;
                decoded = start.time(version)?.cast_signed().clamp(-FAR, FAR);
            }
            let base = offset;
            for trun in traf.all(b"trun") {
                read_runs(trun, defaults, base, &mut offset, |run| {
                    if track == self.track {
                        let run = Run { decoded, ..run };
                        decoded = run.end();
                        runs.push(run);
                    }
                })?;
            }
        }
        Ok(runs)
    }
}

fn optional(fields: &mut Atom<'_>, flag: u32, default: u32) -> Result<u32, Error> {
    if flag == 0 { Ok(default) } else { fields.u32() }
}

/// Gives the samples of `trun` to `take`, and moves `offset` behind them.
fn read_runs(
    mut trun: Atom<'_>,
    defaults: Defaults,
    base: u64,
    offset: &mut u64,
    mut take: impl FnMut(Run),
) -> Result<(), Error> {
    let ((_, flags), mut left) = (trun.version_and_flags()?, trun.u32()?);
    if flags & HAS_OFFSET != 0 {
        let start = base.checked_add_signed(trun.u32()?.cast_signed().into());
        *offset = start.ok_or_else(|| trun.fault("points outside the file"))?;
    }
    let mut first_flags = Some(optional(&mut trun, flags & HAS_FIRST_FLAGS, defaults.flags)?);
    let are_alike = flags & (EACH_DURATION | EACH_SIZE | EACH_FLAGS | EACH_DELAY) == 0;
    while left > 0 {
        let count = if are_alike && first_flags.is_none() { left } else { 1 };
        let duration = optional(&mut trun, flags & EACH_DURATION, defaults.duration)?;
        let size = optional(&mut trun, flags & EACH_SIZE, defaults.size)?;
        let usual_flags = first_flags.take().unwrap_or(defaults.flags);
        let is_keyframe = optional(&mut trun, flags & EACH_FLAGS, usual_flags)? & NO_KEYFRAME == 0;
        let delay = optional(&mut trun, flags & EACH_DELAY, 0)?.cast_signed();
        let entry = defaults.entry.max(1);
        let run =
            Run { offset: *offset, count, size, decoded: 0, duration, delay, is_keyframe, entry };
        *offset = offset.saturating_add(run.len());
        left -= count;
        take(run);
    }
    Ok(())
}
