//! A sample that differs, with how its block was coded.

use std::fmt;

use kirie_core::internal::{SaoKind, SaoPlane};
use kirie_decoder::inspect::{CodingUnit, PredictionUnit, Slice, TransformBlock, TransformUnit};
use kirie_decoder::internal::plane_name;
use kirie_picture::Component;

use super::cause::{Evidence, Stage};
use super::pair::{Mismatch, Pair, holds};

/// A sample that differs between two decoders. It displays as several lines.
///
/// The places of its blocks count from the corner of the coded picture, before cropping.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Difference {
    /// Its picture's place in output order, from 0.
    pub picture: u64,
    /// That in decoding order, as a check and a trace count it.
    pub coded_number: u64,
    /// The picture's order count.
    pub poc: i32,
    /// Its plane.
    pub component: Component,
    /// Its column in that plane, after cropping.
    pub x: usize,
    /// Its row.
    pub y: usize,
    /// Kirie's value.
    pub value: u16,
    /// The other decoder's.
    pub other: u16,
    /// Kirie's before deblocking.
    pub before_deblocking: Option<u16>,
    /// Kirie's after deblocking and before SAO.
    pub before_sao: Option<u16>,
    /// The likely cause, if the picture's references are right. All its wrong samples are weighed.
    pub stage: Stage,
    /// How many samples differ in each plane of the picture.
    pub samples: [u64; 3],
    /// The raster address of its CTU.
    pub ctu: usize,
    /// Its slice segment. This and the blocks are absent where the picture is concealed.
    pub segment: Option<Slice>,
    /// Its coding unit.
    pub coding_unit: Option<CodingUnit>,
    /// Its prediction unit.
    pub prediction_unit: Option<PredictionUnit>,
    /// Its transform unit, if the coding unit has any.
    pub transform_unit: Option<TransformUnit>,
    /// Its block of levels, if it has one.
    pub residual: Option<TransformBlock>,
    sao: Option<SaoPlane>,
    /// The wrong samples with the value before deblocking, with that before SAO, and beyond both filters' reach.
    counts: [u64; 3],
}

impl Difference {
    pub(super) fn new(pair: &Pair, sample: Mismatch, evidence: &Evidence) -> Self {
        let (info, Mismatch { component, place: (x, y), luma, value, other }) = (pair.info, sample);
        let (unfiltered, unit) =
            (pair.unfiltered(&sample), info.units.iter().find(|cu| holds(cu.block, luma)));
        Self {
            picture: pair.number,
            coded_number: info.coded_number,
            poc: info.poc,
            component,
            x,
            y,
            value,
            other,
            before_deblocking: unfiltered.map(|[value, _]| value),
            before_sao: unfiltered.map(|[_, value]| value),
            stage: evidence.stage(pair, &sample),
            samples: evidence.samples,
            ctu: pair.ctu(&sample),
            segment: unit.and_then(|cu| info.slices.get(cu.slice)).cloned(),
            coding_unit: unit.cloned(),
            prediction_unit: info.parts.iter().find(|pu| holds(pu.block, luma)).cloned(),
            transform_unit: info.leaves.iter().find(|tu| holds(tu.block, luma)).cloned(),
            residual: pair.residual(component, luma).cloned(),
            sao: pair.sao(&sample).filter(|_| unit.is_some()),
            counts: [evidence.before_deblocking, evidence.before_sao, evidence.beyond_filters],
        }
    }

    /// The stage in words, with the reason.
    pub(super) fn cause(&self) -> String {
        let [before_deblocking, before_sao, beyond] = self.counts;
        let all: u64 = self.samples.iter().sum();
        let unfiltered = format!("no loop filter explains {beyond} of {all} wrong samples");
        match self.stage {
            Stage::Prediction => format!("prediction: the block has no residual, and {unfiltered}"),
            Stage::Reconstruction => format!("prediction or residual: {unfiltered}"),
            Stage::Deblocking if before_deblocking + before_sao == all => format!(
                "deblocking: {before_deblocking} of {all} wrong samples have the value before it"
            ),
            Stage::Deblocking => {
                "deblocking: the wrong samples lie along the edges of blocks".into()
            }
            Stage::Sao if before_sao == all => {
                "SAO: each wrong sample has the value before it".into()
            }
            Stage::Sao => {
                "SAO: each wrong sample is within its CTU's offsets of the value before it".into()
            }
            Stage::Concealment => {
                "damage in the stream, which each decoder conceals in its own way".into()
            }
            Stage::Unknown => "unclear: prediction, residual or a filter's arithmetic".into(),
        }
    }

    fn stages(&self) -> Option<String> {
        let (reconstructed, deblocked) = (self.before_deblocking?, self.before_sao?);
        let equals = match (self.other == reconstructed, self.other == deblocked) {
            (_, true) => "equals the one before SAO",
            (true, false) => "equals the one before deblocking",
            (false, false) => "equals neither",
        };
        Some(format!(
            "{reconstructed} reconstructed, {deblocked} deblocked; the other's value {equals}"
        ))
    }
}

fn describe_sao(SaoPlane { kind, offsets }: SaoPlane) -> String {
    match kind {
        SaoKind::Off => "off".into(),
        SaoKind::Band(first) => format!("bands from {first} on, offsets {offsets:?}"),
        SaoKind::Edge(class) => format!("edge class {}, offsets {offsets:?}", class as u8),
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { picture, coded_number, poc, x, y, value, other, ctu, samples, .. } = *self;
        let plane = plane_name(self.component);
        writeln!(
            f,
            "picture {picture} (POC {poc}), plane {plane}, x {x}, y {y}: kirie has {value}, the other {other}"
        )?;
        let segment = self.segment.as_ref().map_or("concealed".into(), |segment| {
            format!("in the {} slice segment from CTU {} on", segment.kind, segment.first_ctu)
        });
        let [luma, cb, cr] = samples;
        let has_stages = self.before_sao.is_some() && self.coding_unit.is_some();
        let rows = [
            (
                "picture",
                Some(format!(
                    "{coded_number} in decoding order; wrong samples: {luma} Y, {cb} Cb, {cr} Cr"
                )),
            ),
            ("CTU", Some(format!("{ctu}, {segment}"))),
            ("CU", self.coding_unit.as_ref().map(ToString::to_string)),
            ("PU", self.prediction_unit.as_ref().map(ToString::to_string)),
            ("TU", self.transform_unit.as_ref().map(ToString::to_string)),
            (
                "residual",
                has_stages
                    .then(|| self.residual.as_ref().map_or("none".into(), ToString::to_string)),
            ),
            ("SAO", self.sao.map(describe_sao)),
            ("stages", self.stages()),
        ];
        let mut rows = rows.into_iter().filter_map(|(label, text)| Some((label, text?)));
        rows.try_for_each(|(label, text)| writeln!(f, "  {label:10}{text}"))
    }
}
