//! Refuses configurations that are out of range or contradict themselves.

use kirie_bitstream::internal::Level;
use kirie_core::internal::MAX_QP;
use kirie_partition::{Feature, Guard};
use kirie_picture::{Chroma, Format};

use super::sizes::{CTU, DEEPEST};
use super::{level, profile};
use crate::Tools;
use crate::config::{
    Config, Deblocking, OutlierRule, Partition, Pass, Profile, RateMode, ZoneQuality,
};
use crate::error::{Error, require};

const MOST_BFRAMES: u8 = 31;
/// In kbit or kbit/s: five times what the highest level allows.
const LARGEST_RATE: u32 = 4_000_000;

pub(crate) fn check_amount(name: &'static str, amount: u32) -> Result<(), Error> {
    require((1..=LARGEST_RATE).contains(&amount), name, &amount, "1 to 4000000")
}

fn check_rate(config: &Config) -> Result<(), Error> {
    let Config { rate, vbv, pass, .. } = config;
    let fixed = match *rate {
        RateMode::Crf(crf) => {
            require((0.0..=51.0).contains(&crf), "crf", &crf, "0 to 51")?;
            None
        }
        RateMode::Bitrate(kbps) => {
            check_amount("bitrate", kbps)?;
            let fits = vbv.is_none_or(|vbv| kbps <= vbv.max_rate);
            require(fits, "bitrate", &kbps, "at most vbv-maxrate")?;
            None
        }
        RateMode::Qp(qp) => {
            require(i32::from(qp) <= MAX_QP, "qp", &qp, "0 to 51")?;
            Some("qp")
        }
        RateMode::Lossless => Some("lossless"),
    };
    if let Some(fixed) = fixed {
        require(vbv.is_none(), "the rate mode", &fixed, "crf or bitrate with a buffer")?;
        let is_alone = matches!(pass, Pass::Only);
        require(is_alone, "the rate mode", &fixed, "crf or bitrate with two passes")?;
    }
    let has_aim = !matches!(pass, Pass::Second(_)) || matches!(rate, RateMode::Bitrate(_));
    require(has_aim, "the rate mode", &"crf", "bitrate in the second pass")?;
    if let Some(vbv) = vbv {
        check_amount("vbv-maxrate", vbv.max_rate)?;
        check_amount("vbv-bufsize", vbv.size)?;
    }
    let has_buffer = vbv.is_some() || level::brings_buffer(config);
    require(!config.hrd || has_buffer, "hrd", &"on", "off without a buffer or a level")?;
    let is_constant = vbv.is_some_and(|vbv| *rate == RateMode::Bitrate(vbv.max_rate));
    require(!config.filler || is_constant, "filler", &"on", "off unless bitrate is vbv-maxrate")
}

/// The options that move the QP of some pictures or planes.
fn check_qp_changes(config: &Config) -> Result<(), Error> {
    let qcomp = config.qcomp.unwrap_or(1.0);
    require((0.5..=1.0).contains(&qcomp), "qcomp", &qcomp, "0.5 to 1")?;
    for (name, ratio) in [("ipratio", config.ip_ratio), ("pbratio", config.pb_ratio)] {
        let ratio = ratio.unwrap_or(1.0);
        require((0.1..=10.0).contains(&ratio), name, &ratio, "0.1 to 10")?;
    }
    for (name, offset) in ["cbqpoffs", "crqpoffs"].into_iter().zip(config.chroma_qp_offsets) {
        let offset = offset.unwrap_or(0);
        require((-12..=12).contains(&offset), name, &offset, "-12 to 12")?;
    }
    for zone in &config.zones {
        let (first, last) = (zone.pictures.start(), zone.pictures.end());
        require(first <= last, "a zone's last picture", last, "at least its first")?;
        match zone.quality {
            ZoneQuality::Qp(qp) => require(i32::from(qp) <= MAX_QP, "a zone's QP", &qp, "0 to 51"),
            ZoneQuality::Factor(factor) => {
                require((0.01..=100.0).contains(&factor), "a zone's factor", &factor, "0.01 to 100")
            }
        }?;
    }
    let qp = config.qp_file.highest_qp().unwrap_or(0);
    require(i32::from(qp) <= MAX_QP, "a QP in the qpfile", &qp, "0 to 51")
}

fn check_coding_tools(config: &Config) -> Result<(), Error> {
    let [psy_rd, psy_rdoq] = [config.psy_rd, config.psy_rdoq].map(|value| value.unwrap_or(0.0));
    require((0.0..=16.0).contains(&psy_rd), "psy-rd", &psy_rd, "0 to 16")?;
    require((0.0..=50.0).contains(&psy_rdoq), "psy-rdoq", &psy_rdoq, "0 to 50")?;
    if let Some(Deblocking::On { tc, beta }) = config.deblocking {
        let fits = (-6..=6).contains(&tc) && (-6..=6).contains(&beta);
        require(fits, "deblock", &format!("{tc}:{beta}"), "-6 to 6 on each side")?;
    }
    let shapes_outliers = config.outlier_rule != OutlierRule::Auto || config.outlier_form.is_some();
    let fits = !shapes_outliers || config.tools.has(Tools::OUTLIER);
    require(fits, "outlier-rule or outlier-form", &"set", "unset without the tool outlier")?;
    let fits = config.scaling_lists.is_none() || config.tools == Tools::NONE;
    require(fits, "scaling-list", &"on", "off in the extended profile")
}

fn check_guard(config: &Config) -> Result<(), Error> {
    let Config { sad_guard, sad_guard_side: side, sad_guard_classes: classes, .. } = *config;
    require([8, 16, 32].contains(&side), "sad-guard-side", &side, "8, 16 or 32")?;
    require((1..=8).contains(&classes), "sad-guard-classes", &classes, "1 to 8")?;
    let is_asked = !matches!(sad_guard, Guard::Off | Guard::Auto);
    let has_tree = config.partition != Partition::Rdo;
    require(!is_asked || has_tree, "partition", &"rdo", "auto or sad-tree for the SAD guard")?;
    let name = if sad_guard == Guard::Off { "off" } else { "auto" };
    let is_plain = config.sad_feature == Feature::Sad && side == 8;
    require(
        is_asked || is_plain,
        "sad-guard",
        &name,
        "on, picture, ctu, qp or intra for its feature and side to matter",
    )?;
    let counts = matches!(sad_guard, Guard::Picture | Guard::Ctu);
    require(
        counts || classes == 1,
        "sad-guard-classes",
        &classes,
        "1 unless sad-guard is picture or ctu",
    )
}

/// E.3.1: two matrices tie the depth of chroma to that of luma.
fn check_matrix(config: &Config) -> Result<(), Error> {
    const GBR: u8 = 0;
    const YCGCO: u8 = 8;
    let (Format { chroma, luma_depth, chroma_depth, .. }, matrix) =
        (config.format, config.colour.matrix);
    let fits = match matrix {
        _ if luma_depth == chroma_depth => true,
        GBR => chroma == Chroma::Yuv444,
        YCGCO => chroma == Chroma::Yuv444 && chroma_depth == luma_depth + 1,
        _ => true,
    };
    require(fits, "the colour matrix", &matrix, "one that allows these depths of luma and chroma")
}

fn check_profile(config: &Config) -> Result<(), Error> {
    if config.profile == Profile::Video {
        return Ok(());
    }
    require(config.keyint == 1, "keyint", &config.keyint, "1 in an intra or still profile")?;
    require(config.tools == Tools::NONE, "extended", &"on", "off in an intra or still profile")?;
    let depth = profile::depth(config.format);
    let fits = depth == 8 || config.profile == Profile::Intra;
    require(fits, "the depth", &depth, "8 for a still picture")
}

fn check_slices(config: &Config) -> Result<(), Error> {
    let count = config.slices.count;
    require(count > 0, "slices", &count, "at least 1")?;
    let ctus = config.format.width.div_ceil(CTU) * config.format.height.div_ceil(CTU);
    let [.., highest] = Level::ALL;
    let in_level = highest.most_slice_segments(config.frame_rate.to_f64()) as usize;
    let (most, holder) = (ctus, "the number of CTUs").min((in_level, "the highest level"));
    if count > most {
        return Err(Error::TooManySlices { count, most, holder });
    }
    require(count == 1 || !config.wavefronts, "wpp", &"on", "off with several slices")?;
    config.slices.check_variants()
}

pub(super) fn check(config: &Config) -> Result<(), Error> {
    check_rate(config)?;
    check_qp_changes(config)?;
    check_coding_tools(config)?;
    let rate = config.frame_rate;
    require(rate.numerator > 0 && rate.denominator > 0, "the frame rate", &rate, "above 0")?;
    require(config.keyint > 0, "keyint", &config.keyint, "at least 1")?;
    require(config.scenecut <= 100, "scenecut", &config.scenecut, "0 to 100")?;
    let references = config.references.unwrap_or(1);
    require((1..=16).contains(&references), "ref", &references, "1 to 16")?;
    let strength = config.aq.map_or(0.0, |aq| aq.strength);
    require((0.0..=3.0).contains(&strength), "aq-strength", &strength, "0 to 3")?;
    let layers = config.temporal_layers;
    require((1..=5).contains(&layers), "temporal-layers", &layers, "1 to 5")?;
    let bframes = config.bframes.unwrap_or(0);
    require(bframes <= MOST_BFRAMES, "bframes", &bframes, "0 to 31")?;
    require(
        bframes == 0 || !config.asks_zero_latency(),
        "bframes",
        &bframes,
        "0 with zerolatency",
    )?;
    let lookahead = config.lookahead.unwrap_or(0);
    require(
        lookahead == 0 || !config.asks_zero_latency(),
        "rc-lookahead",
        &lookahead,
        "0 with zerolatency",
    )?;
    check_guard(config)?;
    config.format.check(config.limits)?;
    if config.format.luma_depth.max(config.format.chroma_depth) > DEEPEST {
        return Err(Error::Unsupported(config.format));
    }
    check_matrix(config)?;
    check_profile(config)?;
    check_slices(config)
}
