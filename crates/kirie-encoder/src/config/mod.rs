//! What the user asks for, and what a preset and a tuning stand for.

mod deblocking;
mod preset;
mod qp_file;
mod scaling_lists;
mod slices;
mod text;
mod times;
mod tune;
mod zones;

use std::sync::Arc;

use kirie_core::{HashKind, Threads};
use kirie_partition::{Feature, Guard};
use kirie_picture::{Colour, Format, Limits, Orientation, Rational, Scanning};
use kirie_prediction::extended::Form;

pub use self::deblocking::Deblocking;
pub use self::preset::Preset;
pub(crate) use self::preset::Settings;
pub use self::qp_file::{ForcedType, QpFile};
pub use self::scaling_lists::ScalingLists;
pub use self::slices::{Balance, BitEstimate, Slices};
pub use self::text::TextError;
pub(crate) use self::times::{Counts, STEPS};
pub use self::tune::{Aq, Tune};
pub(crate) use self::tune::{ChromaAim, Tuning};
pub use self::zones::{Zone, ZoneQuality};
use crate::{Statistics, Tools, Vbv};

pub(crate) const DEFAULT_SCENECUT: u8 = 40;

/// How long a picture may stay in the encoder. It goes with any [`Tune`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Latency {
    /// For as long as its B pictures and the look-ahead need.
    #[default]
    Normal,
    /// Each picture's packet comes out before the next picture goes in.
    Zero,
}

/// Which of two predictions that disagree is kept, with [`Tools::OUTLIER`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum OutlierRule {
    /// Each picture has the rule that suits it, or none, and its blocks can make exceptions.
    #[default]
    Auto,
    /// Always the darker. No block sends anything.
    Darker,
    /// Always the brighter. No block sends anything.
    Brighter,
    /// The darker where a block's reference index in list 0 is even. No block sends anything.
    ReferenceIndex,
}

/// How coarsely pictures are quantised.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum RateMode {
    /// Constant quality, 0 to 51, on the scale of x265's `--crf`.
    Crf(f64),
    /// This QP, 0 to 51, for P pictures, and a fixed offset for each other kind of picture.
    Qp(u8),
    /// The decoded pictures equal the source.
    Lossless,
    /// So many kbit/s on average.
    Bitrate(u32),
}

/// Which pass over the video this is.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub enum Pass {
    /// There is no other.
    #[default]
    Only,
    /// It gathers [`Encoder::statistics`](crate::Encoder::statistics).
    First,
    /// It meets a [`RateMode::Bitrate`] at one quality throughout, with the first's statistics.
    Second(Arc<Statistics>),
}

/// How the blocks of inter pictures are found.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Partition {
    /// The mix that pays at the preset: the SAD tree guides and prunes the search.
    #[default]
    Auto,
    /// Every block size is searched and compared by rate and distortion.
    Rdo,
    /// The SAD tree's decision is taken as it is.
    SadTree,
}

/// The family of profiles. The stream states the least of them that holds its format.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Profile {
    /// Main, Main 10 and their range extensions.
    #[default]
    Video,
    /// The intra profiles, which need a [`Config::keyint`] of 1. Fewer players know them.
    Intra,
    /// The same for a single picture of 8 bits.
    StillPicture,
}

/// How an [`Encoder`](crate::Encoder) works.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Config {
    /// The format of every picture. An odd side of a subsampled format grows by one sample.
    pub format: Format,
    /// Pictures a second.
    pub frame_rate: Rational,
    /// What the sample values mean. Each keyframe carries its HDR10 metadata.
    pub colour: Colour,
    /// The width of a sample divided by its height, if it is known.
    pub sample_aspect: Option<Rational>,
    /// How players are to turn the pictures, which each keyframe states. Leave it upright if a
    /// container states it.
    pub orientation: Orientation,
    /// Whether the stream is marked as interlaced frames or as fields. A picture that is of the same
    /// kind states its own order or parity. Any other takes this one, and fields then take turns.
    pub scanning: Scanning,
    /// The trade of time for bits.
    pub preset: Preset,
    /// What quality is taken to be.
    pub tune: Tune,
    /// How much lost texture counts on top of the squared error, 0 to 16, or `None` for the
    /// tuning's: 2 for the eye.
    pub psy_rd: Option<f64>,
    /// How much the quantiser rounds towards more texture, 0 to 50, or `None` for the tuning's: for
    /// the eye 1 from [`Preset::Slow`] on, and 0 before.
    pub psy_rdoq: Option<f64>,
    /// Whether bright blocks and chroma get finer steps, as HDR10 calls for. With `None` they do if
    /// the transfer is PQ and the tuning is for a viewer.
    pub hdr10_opt: Option<bool>,
    /// Whether the stream goes without weighted prediction and, unless they are asked for, without
    /// loop filters, so that it decodes faster. It goes with any [`Tune`].
    pub fast_decode: bool,
    /// How long a picture may wait. [`Tune::ZeroLatency`] makes it zero too.
    pub latency: Latency,
    /// How coarsely to quantise.
    pub rate: RateMode,
    /// How the steps of a CRF or a bit rate follow the content, or `None` for the tuning's way.
    pub aq: Option<Aq>,
    /// How far the QPs of a CRF or a bit rate follow the content, from 0.5 to 1, or `None` for 0.6.
    /// At 1 they do not, so complex and short-lived content gets more bits.
    pub qcomp: Option<f64>,
    /// Whether the blocks that later pictures are predicted from get finer steps, or `None` for the
    /// tuning's way. If not, a picture's QP follows its type and the complexity of its scene.
    pub cutree: Option<bool>,
    /// The quantiser step of P pictures divided by that of I pictures, 0.1 to 10, or `None` for 1.4.
    /// With `cutree`, the look-ahead sets the ratio, and this scales it by its share of 1.4.
    pub ip_ratio: Option<f64>,
    /// The same for B pictures that are no reference, divided by P pictures, against 1.3. The
    /// depths of the pyramid between them are evenly spaced. With `None` and no `cutree`, B pictures
    /// lie one QP more than their depth above P pictures.
    pub pb_ratio: Option<f64>,
    /// The QP of Cb and of Cr less that of luma, -12 to 12, or `None` for the tuning's.
    pub chroma_qp_offsets: [Option<i8>; 2],
    /// Steps that vary with frequency. The extended profile has none.
    pub scaling_lists: Option<ScalingLists>,
    /// Ranges of pictures with a quality of their own. Where they overlap, the last one counts.
    pub zones: Vec<Zone>,
    /// The types and QPs of single pictures. Its QPs come before those of zones.
    pub qp_file: QpFile,
    /// The number that `zones` and `qp_file` give the first picture: above 0 for a part of a video.
    pub first_number: u64,
    /// The deblocking filter, or `None` for the tuning's.
    pub deblocking: Option<Deblocking>,
    /// Whether sample adaptive offset is used, or `None` for the tuning's way.
    pub sao: Option<bool>,
    /// Whether a picture that many others are predicted from is blended with its neighbours first,
    /// or `None` for the way of the preset and the tuning.
    pub temporal_filter: Option<bool>,
    /// The decoder's buffer, which never runs empty. It goes with a CRF or a bit rate.
    pub vbv: Option<Vbv>,
    /// Whether the stream states that buffer, with HRD parameters and timing SEI.
    pub hrd: bool,
    /// Whether filler data keeps the buffer from overflowing, so that the bit rate is constant.
    pub filler: bool,
    /// Which pass this is.
    pub pass: Pass,
    /// The number of pictures, if it is known. One pass then meets a bit rate at a steadier
    /// quality.
    pub pictures: Option<u64>,
    /// The most pictures from one keyframe to the next, at least 1.
    pub keyint: u32,
    /// The fewest pictures from a keyframe to one that a scene cut brings.
    pub min_keyint: u32,
    /// How readily a change of scene brings a keyframe, from 0, which is never, to 100.
    pub scenecut: u8,
    /// Whether pictures may be predicted across a keyframe. If not, each one is an IDR picture.
    pub open_gop: bool,
    /// The most pictures in a reference list, 1 to 16, or `None` for the preset's number. Fewer are
    /// used where the level, or HEVC's limit of eight in all, asks for that.
    pub references: Option<u8>,
    /// The most B pictures in a row, up to 31, or `None` for the preset's number.
    pub bframes: Option<u8>,
    /// Whether a run of more than 7 B pictures is shortened where motion calls for it, or `None`
    /// for the preset's way.
    pub adaptive_bframes: Option<bool>,
    /// The pictures to look ahead, or `None` for the preset's number. With none, and no B pictures,
    /// the latency is that of [`Latency::Zero`].
    pub lookahead: Option<u8>,
    /// The temporal sub-layers, 1 to 5. The stream still decodes without its highest ones, each of
    /// which holds one depth of the B pyramid. 2, 3, 4 and 5 need at least 1, 2, 4 and 8 B pictures.
    pub temporal_layers: u8,
    /// The family of profiles.
    pub profile: Profile,
    /// Ten times the level to state and to keep, such as 41 for level 4.1, or `None` for the lowest
    /// that fits. It needs a CRF or a bit rate, and brings the level's buffer if there is no other.
    ///
    /// Without a level or a buffer, the bits may outgrow the stated level: see
    /// [`Packet::needed_level`](crate::Packet::needed_level).
    pub level: Option<u8>,
    /// Whether to use the high tier. `None` takes it where the bit rate or the buffer would need a
    /// higher level otherwise. `Some(true)` without a level takes the lowest that has it, at least
    /// 4. Where no level of the allowed tiers holds the stream, it states level 8.5, with a notice.
    pub high_tier: Option<bool>,
    /// Whether each keyframe starts with the parameter sets, and not just the first.
    pub repeat_headers: bool,
    /// Whether each picture carries its hash.
    pub hash: bool,
    /// The kind of that hash.
    pub hash_kind: HashKind,
    /// Whether each access unit starts with a delimiter.
    pub delimiters: bool,
    /// Whether each keyframe names the encoder, its version and its main settings, in an SEI message.
    pub info: bool,
    /// Whether the stream has wavefront entry points, which let some decoders use more threads and
    /// cost a few bytes for each row. The encoder runs rows in parallel either way.
    pub wavefronts: bool,
    /// The slices of each picture.
    pub slices: Slices,
    /// How blocks are found.
    pub partition: Partition,
    /// When the SAD tree keeps a bad 8x8 block from merging.
    pub sad_guard: Guard,
    /// The side of the blocks that it guards: 8, 16 or 32.
    pub sad_guard_side: u8,
    /// The classes on each side of zero that count as next to it in its histograms, 1 to 8.
    pub sad_guard_classes: u8,
    /// With [`Tools::OUTLIER`], how blocks get their rules.
    pub outlier_rule: OutlierRule,
    /// With [`Tools::OUTLIER`], the only form that rules take. With `None`, blocks choose.
    pub outlier_form: Option<Form>,
    /// What makes an 8x8 block bad.
    pub sad_feature: Feature,
    /// The tools of the extended profile. With any, only kirie decodes the stream.
    pub tools: Tools,
    /// Whether packets carry their decoded picture.
    pub reconstruction: bool,
    /// Whether packets carry their squared errors.
    pub measure: bool,
    /// Where the work runs.
    pub threads: Threads,
    /// The largest pictures to accept.
    pub limits: Limits,
}

impl Config {
    /// The defaults: preset medium, CRF 28, and a keyframe at least every 250 pictures.
    pub fn new(format: Format, frame_rate: Rational) -> Self {
        Self {
            format,
            frame_rate,
            colour: Colour::default(),
            sample_aspect: None,
            orientation: Orientation::default(),
            scanning: Scanning::Progressive,
            preset: Preset::default(),
            tune: Tune::default(),
            psy_rd: None,
            psy_rdoq: None,
            hdr10_opt: None,
            fast_decode: false,
            latency: Latency::default(),
            rate: RateMode::Crf(28.0),
            aq: None,
            qcomp: None,
            cutree: None,
            ip_ratio: None,
            pb_ratio: None,
            chroma_qp_offsets: [None; 2],
            scaling_lists: None,
            zones: Vec::new(),
            qp_file: QpFile::default(),
            first_number: 0,
            deblocking: None,
            sao: None,
            temporal_filter: None,
            vbv: None,
            hrd: false,
            filler: false,
            pass: Pass::Only,
            pictures: None,
            keyint: 250,
            min_keyint: 1,
            scenecut: DEFAULT_SCENECUT,
            open_gop: true,
            references: None,
            bframes: None,
            adaptive_bframes: None,
            lookahead: None,
            temporal_layers: 1,
            profile: Profile::default(),
            level: None,
            high_tier: None,
            repeat_headers: true,
            hash: false,
            hash_kind: HashKind::default(),
            delimiters: false,
            info: false,
            wavefronts: false,
            slices: Slices::default(),
            partition: Partition::default(),
            sad_guard: Guard::Auto,
            sad_guard_side: 8,
            sad_guard_classes: 1,
            outlier_rule: OutlierRule::Auto,
            outlier_form: None,
            sad_feature: Feature::default(),
            tools: Tools::NONE,
            reconstruction: false,
            measure: false,
            threads: Threads::default(),
            limits: Limits::default(),
        }
    }

    pub(crate) fn asks_zero_latency(&self) -> bool {
        self.latency == Latency::Zero || self.tune == Tune::ZeroLatency
    }

    /// Whether rate control needs the look-ahead's estimate of each picture's bits.
    pub(crate) fn needs_costs(&self) -> bool {
        self.vbv.is_some()
            || matches!(self.rate, RateMode::Bitrate(_))
            || !matches!(self.pass, Pass::Only)
    }

    /// What the QP file gives the picture that is pushed as number `index`.
    pub(crate) fn forced(&self, index: u64) -> Option<(ForcedType, Option<u8>)> {
        self.qp_file.get(self.first_number.checked_add(index)?)
    }

    /// The same for the zones.
    pub(crate) fn zone(&self, index: u64) -> Option<ZoneQuality> {
        let number = self.first_number.checked_add(index)?;
        self.zones.iter().rfind(|zone| zone.pictures.contains(&number)).map(|zone| zone.quality)
    }
}
