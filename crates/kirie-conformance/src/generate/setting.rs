//! What holds for a whole stream: its profile, format, level and clock.

use kirie_bitstream::{ProfileTierLevel, Sps, Vui};
use kirie_picture::{Chroma, Component, Format, Limits, Size};

use super::config::{GenerateConfig, GenerateError};
use super::feature::Feature;
use super::level::{Allowance, Division};
use super::random::Random;
use super::timing::Clock;
use super::vui;
use crate::profile::{Pictures, Profile};

#[derive(Debug)]
pub(super) struct Setting {
    pub profile: Profile,
    /// That of the largest pictures, after cropping.
    pub format: Format,
    pub changes_size: bool,
    pub frames: u64,
    pub general: ProfileTierLevel,
    pub allowance: Allowance,
    pub clock: Clock,
    /// How to show the pictures. It stays the same, since players convert where it changes.
    pub display: Option<Vui>,
}

impl Setting {
    pub fn new(config: &GenerateConfig, random: &mut Random) -> Result<Self, GenerateError> {
        if config.frames == Some(0) {
            return Err(GenerateError::Settings("a stream needs at least one picture".into()));
        }
        let profile = profile(config, random)?;
        let formats = chroma_formats(profile, config.size);
        let is_largest = random.chance(70);
        let chroma = random.pick(&formats[if is_largest { formats.len() - 1 } else { 0 }..]);
        let small = small_size(chroma, random);
        let size = config.size.unwrap_or(small);
        let mut format = Format::new(size.width, size.height, chroma, depth(profile, random));
        let other_depth = depth(profile, random);
        if random.uses(Feature::UnequalDepths, 90) && chroma != Chroma::Monochrome {
            format.chroma_depth = other_depth;
        }
        format.check(Limits::default())?;

        let mut general = profile.indication(random.chance(65), random.coin());
        general.progressive_source = random.chance(70);
        general.non_packed_constraint = random.coin();
        general.frame_only_constraint = random.coin();
        let allowance = Allowance::new(&format, &general, random)?;
        (general.level_idc, general.tier) = (allowance.level.idc, allowance.tier);
        let frames = random.within(if small.width > 256 { 4..=12 } else { 6..=32 });
        Ok(Self {
            profile,
            format,
            changes_size: random.uses(Feature::SizeChanges, 15) && config.size.is_none(),
            frames: if profile.pictures == Pictures::One {
                1
            } else {
                config.frames.unwrap_or(frames)
            },
            general,
            clock: Clock::new(&allowance, &mut random.fork()),
            allowance,
            display: random.maybe(70, |random| vui::display(chroma, random)),
        })
    }

    /// C.1: the HRD may start at any buffering period, so each IRAP picture has to suit a start.
    pub fn division(&self, sps: &Sps, is_irap: bool) -> Division {
        let is_timed = self.clock.has_hrd();
        // Any PPS may serve an IRAP picture.
        let for_sets = self.allowance.division(sps, is_timed);
        Division {
            segments: self.allowance.division(sps, is_timed && is_irap).segments,
            ..for_sets
        }
    }

    /// The size of the pictures of the next sequence, after cropping.
    pub fn sequence_size(&self, random: &mut Random) -> Size {
        if !self.changes_size {
            return self.format.size();
        }
        let mut shrunk = |side: usize| (random.edgy(side / 2..=side) & !1).max(2).min(side);
        Size::new(shrunk(self.format.width), shrunk(self.format.height))
    }
}

/// Why `config` rules a profile out.
fn objection(profile: Profile, config: &GenerateConfig) -> Option<String> {
    if let Some(frames) = config.frames.filter(|&n| n > 1 && profile.pictures == Pictures::One) {
        return Some(format!("the profile {profile} has one picture, not {frames}"));
    }
    if profile.is_high_throughput() && config.without.contains(&Feature::BypassAlignment) {
        return Some(format!("the profile {profile} cannot do without bypass-alignment"));
    }
    let Size { width, height } = config.size?;
    chroma_formats(profile, config.size).is_empty().then(|| {
        format!("the profile {profile} is 4:2:0, and needs even sides, not {width}x{height}")
    })
}

fn profile(config: &GenerateConfig, random: &mut Random) -> Result<Profile, GenerateError> {
    // Profiles with inter prediction have more to test, and most decoders have only version 1.
    let weight = |profile: Profile| match (profile.pictures, profile.max_chroma) {
        (Pictures::Any, _) if profile.is_version_1() => 14,
        (Pictures::Any, Chroma::Yuv444) => 8,
        (Pictures::Any, Chroma::Yuv422) => 5,
        _ if profile.max_depth == 16 && profile.pictures != Pictures::One => 3,
        _ => 1,
    };
    let possible = Profile::ALL.iter().filter(|&&profile| objection(profile, config).is_none());
    let weighted: Vec<_> =
        possible.flat_map(|&profile| std::iter::repeat_n(profile, weight(profile))).collect();
    let profile = config.profile.unwrap_or(random.pick(&weighted));
    objection(profile, config).map_or(Ok(profile), |reason| Err(GenerateError::Settings(reason)))
}

/// Those of `profile` in which pictures can be cropped to `size`.
fn chroma_formats(profile: Profile, size: Option<Size>) -> Vec<Chroma> {
    let fits = |chroma: &Chroma| {
        let (across, down) = subsampling(*chroma);
        size.is_none_or(|size| size.width % across == 0 && size.height % down == 0)
    };
    profile.chroma_formats().iter().copied().filter(fits).collect()
}

/// `SubWidthC` and `SubHeightC`.
pub(super) fn subsampling(chroma: Chroma) -> (usize, usize) {
    let (across, down) =
        if chroma == Chroma::Monochrome { (0, 0) } else { chroma.shifts(Component::Cb) };
    (1 << across, 1 << down)
}

fn depth(profile: Profile, random: &mut Random) -> u8 {
    let depth =
        if random.chance(60) { profile.max_depth } else { random.within(8..=profile.max_depth) };
    match depth {
        11 | 13.. if !random.allows(Feature::RareDepths) => 12,
        _ => depth,
    }
}

/// A size that is quick to decode. The wide ones have room for tiles, which take 256×64 samples.
fn small_size(chroma: Chroma, random: &mut Random) -> Size {
    let (widths, heights) = match random.within(0..=19) {
        0..=1 => (8..=64, 8..=64),
        2 => (8..=32, 64..=256),
        3..=13 => (64..=200, 48..=136),
        _ => (480..=784, 56..=136),
    };
    let (across, down) = if random.chance(60) { (8, 8) } else { subsampling(chroma) };
    Size::new(random.within(widths) / across * across, random.within(heights) / down * down)
}
