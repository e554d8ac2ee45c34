//! The flags that fit a stream to a kind of decoder.

use anyhow::{Result, bail};
use kirie::encoder::{Config, Profile};
use kirie::picture::Chroma::{self, Monochrome, Yuv420, Yuv422, Yuv444};

use super::values::one_of;
use crate::Usage;
use kirie::Reader;

#[derive(clap::Args)]
#[command(next_help_heading = "Depth, profile and level")]
pub struct ProfileFlags {
    /// The bits in a sample of the stream [default: the profile's, or the input's]
    #[arg(short = 'D', long, value_name = "N")]
    #[arg(value_parser = one_of([("8", 8_u8), ("10", 10), ("12", 12)]))]
    pub output_depth: Option<u8>,
    /// Stay within this profile [default: the least that fits]
    #[arg(short = 'P', long, value_name = "NAME")]
    #[arg(value_parser = one_of(PROFILES.map(|named| (named.name, named))))]
    profile: Option<Named>,
    /// State and keep this level, such as 5.1 or 51 [default: 0, the lowest that fits]
    #[arg(long, visible_alias = "level", value_name = "LEVEL", value_parser = parse_level)]
    level_idc: Option<u8>,
    /// Use the high tier, which starts at level 4 [default: where it spares a higher level]
    #[arg(long, overrides_with = "no_high_tier")]
    high_tier: bool,
    /// Keep to the main tier
    #[arg(long)]
    no_high_tier: bool,
}

/// A profile, with the most that it holds.
#[derive(Clone, Copy)]
struct Named {
    name: &'static str,
    family: Profile,
    depth: u8,
    chromas: &'static [Chroma],
}

const ONLY_420: &[Chroma] = &[Yuv420];
const TO_420: &[Chroma] = &[Monochrome, Yuv420];
const TO_422: &[Chroma] = &[Monochrome, Yuv420, Yuv422];
const TO_444: &[Chroma] = &[Monochrome, Yuv420, Yuv422, Yuv444];

const fn named(
    name: &'static str,
    family: Profile,
    depth: u8,
    chromas: &'static [Chroma],
) -> Named {
    Named { name, family, depth, chromas }
}

const PROFILES: [Named; 18] = [
    named("main", Profile::Video, 8, ONLY_420),
    named("main10", Profile::Video, 10, ONLY_420),
    named("main12", Profile::Video, 12, TO_420),
    named("main422-10", Profile::Video, 10, TO_422),
    named("main422-12", Profile::Video, 12, TO_422),
    named("main444-8", Profile::Video, 8, TO_444),
    named("main444-10", Profile::Video, 10, TO_444),
    named("main444-12", Profile::Video, 12, TO_444),
    named("main-intra", Profile::Intra, 8, TO_420),
    named("main10-intra", Profile::Intra, 10, TO_420),
    named("main12-intra", Profile::Intra, 12, TO_420),
    named("main422-10-intra", Profile::Intra, 10, TO_422),
    named("main422-12-intra", Profile::Intra, 12, TO_422),
    named("main444-intra", Profile::Intra, 8, TO_444),
    named("main444-10-intra", Profile::Intra, 10, TO_444),
    named("main444-12-intra", Profile::Intra, 12, TO_444),
    named("mainstillpicture", Profile::StillPicture, 8, ONLY_420),
    named("main444-stillpicture", Profile::StillPicture, 8, TO_444),
];

impl ProfileFlags {
    /// The depth that is asked for. Refuses a video that the profile cannot hold.
    pub fn depth(&self, reader: &Reader) -> Result<Option<u8>> {
        let Some(profile) = self.profile else { return Ok(self.output_depth) };
        let (depth, chroma) =
            (self.output_depth.unwrap_or(profile.depth), reader.info().format.chroma);
        let problem = if depth > profile.depth {
            format!("at most {} bits, but --output-depth is {depth}", profile.depth)
        } else if !profile.chromas.contains(&chroma) {
            format!("no {chroma} video: --output-csp changes that")
        } else if profile.family == Profile::StillPicture && reader.pictures() != Some(1) {
            "one picture: give --frames 1".into()
        } else {
            return Ok(Some(depth));
        };
        bail!(Usage(format!("--profile {} holds {problem}", profile.name)))
    }

    pub fn apply(&self, config: &mut Config) {
        config.profile = self.profile.map_or(config.profile, |named| named.family);
        if config.profile != Profile::Video {
            config.keyint = 1;
        }
        config.level = self.level_idc.filter(|&level| level > 0);
        config.high_tier = (self.high_tier || self.no_high_tier).then_some(self.high_tier);
    }
}

/// Ten times the level.
fn parse_level(text: &str) -> Result<u8, &'static str> {
    let digit = |byte: &u8| byte.is_ascii_digit().then(|| byte - b'0');
    let digits = match text.as_bytes() {
        [whole] => digit(whole).zip(Some(0)),
        [whole @ b'1'..=b'9', tenths] | [whole, b'.', tenths] => digit(whole).zip(digit(tenths)),
        _ => None,
    };
    digits.map(|(whole, tenths)| 10 * whole + tenths).ok_or("give a level such as 4, 5.1 or 51")
}
