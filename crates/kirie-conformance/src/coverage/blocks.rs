//! What follows from the elements for each block: sizes, modes, QPs, vectors and levels.

use kirie_decoder::inspect::{CodingUnit, Mode, PredictionUnit, TransformBlock};

use super::table::Table;
use super::tally::Tallies;
use crate::trace::Event;

const CTU: &str = "CtbSizeY";
const INTRA_CU: &str = "nCbS, intra";
const PCM_CU: &str = "nCbS, PCM";
const INTER_CU: &str = "nCbS, inter";
const SKIPPED_CU: &str = "nCbS, skipped";
const LOSSLESS_CU: &str = "nCbS, lossless";
const QP: &str = "QpY";
const LUMA_MODE: &str = "IntraPredModeY";
const CHROMA_MODE: &str = "IntraPredModeC";
const PU_SIDES: [&str; 2] = ["nPbW", "nPbH"];
const VECTOR: [&str; 2] = ["mvLX[0]", "mvLX[1]"];
const LUMA_TB: &str = "nTbS, luma";
const CHROMA_TB: &str = "nTbS, chroma";
const UNTRANSFORMED_TB: &str = "nTbS, without a transform";
const LEVEL: &str = "TransCoeffLevel";

#[derive(Debug, Clone, Default)]
pub(super) struct Blocks {
    /// That of the latest prediction unit, which comes before its coding unit.
    mode: Option<Mode>,
}

impl Blocks {
    pub fn observe(&mut self, event: &Event, tallies: &mut Tallies) {
        match event {
            Event::Ctu { block, .. } => tallies.add(CTU, block.width),
            Event::CodingUnit(unit) => self.coding_unit(unit, tallies),
            Event::PredictionUnit(unit) => self.prediction_unit(unit, tallies),
            Event::TransformBlock(block) => transform_block(block, tallies),
            _ => {}
        }
    }

    fn coding_unit(&mut self, unit: &CodingUnit, tallies: &mut Tallies) {
        let name = match self.mode.take() {
            Some(Mode::Pcm) => PCM_CU,
            Some(Mode::Skip) => SKIPPED_CU,
            Some(Mode::Merge | Mode::Inter) => INTER_CU,
            _ => INTRA_CU,
        };
        tallies.add(name, unit.block.width);
        if unit.is_lossless {
            tallies.add(LOSSLESS_CU, unit.block.width);
        }
        tallies.add(QP, unit.qp);
    }

    fn prediction_unit(&mut self, unit: &PredictionUnit, tallies: &mut Tallies) {
        self.mode = Some(unit.mode);
        if let Mode::Intra(mode) = unit.mode {
            tallies.add(LUMA_MODE, mode);
            unit.chroma_mode.into_iter().for_each(|mode| tallies.add(CHROMA_MODE, mode));
        }
        for vector in unit.vectors.iter().flatten() {
            tallies.add(PU_SIDES[0], unit.block.width);
            tallies.add(PU_SIDES[1], unit.block.height);
            tallies.add(VECTOR[0], vector.x);
            tallies.add(VECTOR[1], vector.y);
        }
    }
}

fn transform_block(block: &TransformBlock, tallies: &mut Tallies) {
    let name = match (block.is_transformed, block.component.is_luma()) {
        (false, _) => UNTRANSFORMED_TB,
        (true, true) => LUMA_TB,
        (true, false) => CHROMA_TB,
    };
    tallies.add(name, block.block.width);
    block.levels.iter().for_each(|&(_, _, level)| tallies.add(LEVEL, level));
}

pub(super) fn list(table: &mut Table) {
    let sizes = |least: u32, most: u32| -> Vec<_> {
        (least.ilog2()..=most.ilog2()).map(|log2| 1 << log2..=1 << log2).collect()
    };
    table.group("Derived for each block");
    table.entry(CTU, &sizes(16, 64));
    table.entry(INTRA_CU, &sizes(8, 64));
    table.entry(PCM_CU, &sizes(8, 32));
    table.entry(LOSSLESS_CU, &sizes(8, 64));
    table.within(0..=34, LUMA_MODE);
    if table.has_inter() {
        table.entry(INTER_CU, &sizes(8, 64));
        table.entry(SKIPPED_CU, &sizes(8, 64));
        PU_SIDES.into_iter().for_each(|name| table.one_of([4, 8, 12, 16, 24, 32, 48, 64], name));
        VECTOR.into_iter().for_each(|name| table.within(i16::MIN.into()..=i16::MAX.into(), name));
    }
    table.entry(LUMA_TB, &sizes(4, 32));
    if table.has_chroma() {
        table.within(0..=34, CHROMA_MODE);
        table.entry(CHROMA_TB, &sizes(4, if table.has_444() { 32 } else { 16 }));
    }
    table.entry(UNTRANSFORMED_TB, &sizes(4, 32));
    table.within(-table.qp_offset()..=51, QP);
    let largest = table.largest_level();
    table.entry(LEVEL, &[-largest - 1..=-1, 1..=largest]);
}
