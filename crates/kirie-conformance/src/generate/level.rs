//! The level of a stream, and what that allows each picture (A.4).

use kirie_bitstream::internal::{Level, ProfileFactors};
use kirie_bitstream::{ProfileTierLevel, Sps, Tier};
use kirie_picture::{Format, Size};

use super::config::GenerateError;
use super::random::Random;

/// Lower levels have no tiles, and too few bytes for a first picture with large parameter sets.
const LEVEL_3: u8 = 90;
const LEVEL_5: u8 = 150;
/// More than a slice segment header with the most weights and extension bytes takes.
const SEGMENT_BYTES: u64 = 512;
/// A picture must arrive within a part of the second that the level's buffer holds.
const LOWEST_PICTURE_RATE: u64 = 2;

#[derive(Debug)]
pub(super) struct Allowance {
    pub level: Level,
    pub tier: Tier,
    /// `MaxBR` and `MaxCPB` in bits.
    pub bit_rate: u64,
    pub buffer_size: u64,
    pub picture_rate: u32,
    /// The most bytes of an access unit.
    pub picture_bytes: u64,
}

/// How a picture may be divided.
#[derive(Debug, Clone, Copy)]
pub(super) struct Division {
    pub segments: usize,
    pub tile_columns: usize,
    pub tile_rows: usize,
}

fn holds(level: &Level, size: Size) -> bool {
    let longest = size.width.max(size.height) as u64;
    size.area() as u64 <= level.max_luma_picture_size
        && longest * longest <= 8 * level.max_luma_picture_size
}

impl Allowance {
    pub fn new(
        format: &Format,
        general: &ProfileTierLevel,
        random: &mut Random,
    ) -> Result<Self, GenerateError> {
        let coded = Size::new(format.width.next_multiple_of(8), format.height.next_multiple_of(8));
        let fits = |level: &Level| level.idc >= LEVEL_3 && holds(level, coded);
        let levels: Vec<_> = Level::ALL.into_iter().filter(fits).collect();
        if levels.is_empty() {
            let Size { width, height } = coded;
            return Err(GenerateError::Settings(format!(
                "no level holds {width}x{height} samples"
            )));
        }
        let choices = if random.chance(90) { 4 } else { levels.len() };
        let level = random.pick(&levels[..choices.min(levels.len())]);
        let high = level.high_tier.filter(|_| random.chance(30));
        let (tier, limits) = high.map_or((Tier::Main, level.main_tier), |high| (Tier::High, high));
        let factor = u64::from(ProfileFactors::of(general).cpb_vcl);
        let bit_rate = u64::from(limits.max_bit_rate) * factor;

        // Random decisions compress badly, so large pictures come slowly rather than empty.
        let bytes_a_second = bit_rate / 8 * 15 / 16;
        let wanted = format.raw_len() as u64 / 4 + (32 << 10);
        let picture_rate =
            (bytes_a_second / wanted).clamp(LOWEST_PICTURE_RATE, random.pick(&[24, 25, 30]));
        let mut sps = Sps::default();
        sps.profile_tier_level = *general;
        (sps.width, sps.height) = (coded.width as u32, coded.height as u32);
        let [first, later] = [None, Some(1.0 / picture_rate as f64)]
            .map(|seconds| level.most_bytes(tier, &sps, seconds) as u64);
        Ok(Self {
            level,
            tier,
            bit_rate,
            buffer_size: u64::from(limits.max_cpb_size) * factor,
            picture_rate: picture_rate as u32,
            picture_bytes: first.min(later).min(bytes_a_second / picture_rate),
        })
    }

    pub fn holds(&self, size: Size) -> bool {
        holds(&self.level, size)
    }

    pub fn has_small_ctus(&self) -> bool {
        self.level.idc < LEVEL_5
    }

    /// A.4.2 allows less to the first picture, if timing messages say that it is not removed late.
    pub fn division(&self, sps: &Sps, is_timed_start: bool) -> Division {
        let (mut tile_columns, mut tile_rows) = match self.level.idc {
            ..=90 => (2, 2),
            91..=93 => (3, 3),
            94..LEVEL_5 => (5, 5),
            LEVEL_5..180 => (10, 11),
            _ => (20, 22),
        };
        let mut segments = self.level.most_slice_segments(self.picture_rate.into());
        if is_timed_start {
            let samples = u64::from(sps.width) * u64::from(sps.height);
            segments = self.level.most_first_slice_segments(samples);
            let tiles = tile_columns * tile_rows * samples / self.level.max_luma_picture_size;
            tile_columns = tiles.isqrt().clamp(1, tile_columns);
            tile_rows = (tiles / tile_columns).clamp(1, tile_rows);
        }
        Division {
            segments: u64::from(segments).min(self.picture_bytes / 3 / SEGMENT_BYTES) as usize,
            tile_columns: tile_columns as usize,
            tile_rows: tile_rows as usize,
        }
    }
}
