//! The level and the tier: the lowest that fit, or those that a stream is held to (A.4).

use kirie_bitstream::internal::{Level, LevelDemand, Tier, TierLimits};
use kirie_picture::{Chroma, Format};

use crate::check::require;
use crate::profile::depth;
use crate::sequence::SMALLEST_UNIT;
use crate::{Config, Error, RateMode, Vbv};

/// `general_level_idc` is so many times [`Config::level`].
const IDC_FACTOR: u8 = 3;
/// A.4.2: `1 / fR`.
const HIGHEST_FRAME_RATE: u32 = 300;

fn demand(config: &Config, dpb_size: usize) -> LevelDemand {
    LevelDemand {
        width: config.format.width.next_multiple_of(SMALLEST_UNIT) as u32,
        height: config.format.height.next_multiple_of(SMALLEST_UNIT) as u32,
        frame_rate: config.frame_rate.to_f64(),
        dpb_size: dpb_size as u8,
        slice_segments: config.slices.count as u32,
        bit_rate: match (config.vbv, config.rate) {
            (Some(vbv), _) => Some(vbv.max_rate),
            (None, RateMode::Bitrate(kbps)) => Some(kbps),
            _ => None,
        },
        cpb_size: config.vbv.map(|vbv| vbv.size),
    }
}

fn luma_samples(config: &Config) -> u64 {
    let LevelDemand { width, height, .. } = demand(config, 0);
    u64::from(width) * u64::from(height)
}

/// The lowest level for the pictures with a buffer of `dpb_size`. The bit rate counts only
/// if one is asked for.
pub(crate) fn lowest(config: &Config, dpb_size: usize) -> Option<(Level, Tier)> {
    Level::lowest(&demand(config, dpb_size))
}

/// The level that the stream is held to.
fn asked(config: &Config) -> Option<Level> {
    Level::ALL.into_iter().find(|level| config.level == Some(level.idc / IDC_FACTOR))
}

/// The most pictures that a decoder of that level holds.
pub(crate) fn most_pictures(config: &Config) -> Option<usize> {
    asked(config).map(|level| level.max_dpb_size(luma_samples(config)).into())
}

/// The largest buffer within `limits`, by the `CpbVclFactor` of the least profile for `format`.
fn largest_buffer(limits: TierLimits, format: Format) -> Vbv {
    let by_depth = match format.chroma {
        Chroma::Monochrome => [667, 833, 1000],
        Chroma::Yuv420 => [1000, 1000, 1500],
        Chroma::Yuv422 => [1667, 1667, 2000],
        Chroma::Yuv444 => [2000, 2500, 3000],
    };
    let factor = by_depth[usize::from(depth(format) - 8).div_ceil(2)];
    let kbit = |units: u32| (u64::from(units) * factor / 1000) as u32;
    Vbv::new(kbit(limits.max_bit_rate), kbit(limits.max_cpb_size))
}

/// `config` with the buffer that its level needs, unless the level cannot be kept.
pub(crate) fn keep(config: &Config) -> Result<Config, Error> {
    let mut kept = config.clone();
    let Some(number) = config.level.filter(|&n| n != Level::UNLIMITED_IDC / IDC_FACTOR) else {
        return Ok(kept);
    };
    let level = asked(config).ok_or_else(|| Error::Option {
        name: "level-idc",
        value: format!("{}.{}", number / 10, number % 10),
        allowed: "1, 2, 2.1, 3, 3.1, 4, 4.1, 5, 5.1, 5.2, 6, 6.1, 6.2 or 8.5",
    })?;
    let within = |name, value: u64, most: u64| {
        (value <= most).then_some(()).ok_or(Error::OverLevel { name, value, most, level: number })
    };
    let (demand, samples) = (demand(config, 0), luma_samples(config));
    within("the number of luma samples", samples, level.max_luma_picture_size)?;
    let side = demand.width.max(demand.height).into();
    within("the longer side", side, (8 * level.max_luma_picture_size).isqrt())?;
    within("the frame rate", demand.frame_rate.ceil() as u64, HIGHEST_FRAME_RATE.into())?;
    let sample_rate = (samples as f64 * demand.frame_rate).ceil() as u64;
    within("the number of luma samples a second", sample_rate, level.max_luma_sample_rate)?;
    let most_slices = level.most_slice_segments(demand.frame_rate);
    within("slices", demand.slice_segments.into(), most_slices.into())?;

    let is_free = matches!(config.rate, RateMode::Crf(_) | RateMode::Bitrate(_));
    require(is_free, "the rate mode", &"qp or lossless", "crf or bitrate to keep a level")?;
    let high = level.high_tier.filter(|_| config.high_tier != Some(false));
    let [main, highest] = [level.main_tier, high.unwrap_or(level.main_tier)]
        .map(|limits| largest_buffer(limits, config.format));
    let rate = demand.bit_rate.unwrap_or(0);
    within("the bit rate", rate.into(), highest.max_rate.into())?;
    within("vbv-bufsize", demand.cpb_size.unwrap_or(0).into(), highest.size.into())?;
    let is_high = config.high_tier == Some(true) || rate > main.max_rate;
    kept.vbv.get_or_insert(if is_high { highest } else { main });
    Ok(kept)
}

/// The `general_level_idc` and the tier of a stream whose configuration has passed [`keep`].
pub(crate) fn stated(config: &Config, dpb_size: usize) -> (u8, Tier) {
    if let Some((level, vbv)) = asked(config).zip(config.vbv) {
        let main = largest_buffer(level.main_tier, config.format);
        let is_main = vbv.max_rate <= main.max_rate && vbv.size <= main.size;
        return (level.idc, if is_main { Tier::Main } else { Tier::High });
    }
    let is_limited = config.level.is_none() && config.rate != RateMode::Lossless;
    let level = lowest(config, dpb_size).filter(|_| is_limited);
    level.map_or((Level::UNLIMITED_IDC, Tier::High), |(level, tier)| (level.idc, tier))
}

/// A.4.2: the most bits of an access unit that comes `seconds` after the one before, if there is
/// one, by the least compression that the level asks for.
pub(crate) fn most_bits(config: &Config, seconds: Option<f64>) -> Option<f64> {
    let (level, (_, tier)) = (asked(config)?, stated(config, 0));
    let least_ratio = match (level.idc / IDC_FACTOR, tier) {
        (..40, _) => 2.0,
        (..50, _) | (_, Tier::High) => 4.0,
        (50 | 62, _) => 6.0,
        _ => 8.0,
    };
    // The least `FormatCapabilityFactor` of any profile with such chroma.
    let bytes_per_sample = if config.format.chroma == Chroma::Monochrome { 1.0 } else { 1.5 };
    let sample_rate = level.max_luma_sample_rate as f64;
    let first = (luma_samples(config) as f64).max(sample_rate / f64::from(HIGHEST_FRAME_RATE));
    let samples = seconds.map_or(first, |seconds| sample_rate * seconds);
    Some(8.0 * bytes_per_sample * samples / least_ratio)
}
