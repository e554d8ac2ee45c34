//! Gathers a picture's [`PictureInfo`] while its two tasks run.

use std::collections::HashMap;
use std::mem::take;
use std::sync::Mutex;

use kirie_bitstream::internal::SliceType;
use kirie_core::internal::{ctu_grid, lock, visible_area};
use kirie_picture::Block;
use kirie_prediction::extended::Blend;

use crate::inspect::{
    CodingUnit, Detail, HashCheck, Mode, PictureInfo, PredictionUnit, Slice, SliceKind,
    TransformUnit,
};
use crate::job::{CodedPicture, Decoded};
use crate::log::SegmentLog;
use crate::measures::Measures;
use crate::stages::Stages;
use crate::tools::CodingTools;

/// CUs with their PUs and TUs.
#[derive(Default)]
pub(crate) struct Blocks {
    pub units: Vec<CodingUnit>,
    pub parts: Vec<PredictionUnit>,
    pub leaves: Vec<TransformUnit>,
}

impl Blocks {
    pub(crate) fn clear(&mut self) {
        self.units.clear();
        self.parts.clear();
        self.leaves.clear();
    }
}

/// What the parser has found so far.
#[derive(Default)]
struct Parsed {
    blocks: Blocks,
    samples: usize,
    qp_sum: i64,
    /// The picture that the first vector points into.
    source: Option<i32>,
    /// Whether any PU is more than a copy of that.
    differs: bool,
    /// How many CTUs each segment holds.
    ctus: Vec<usize>,
    lost: Vec<Block>,
    measures: Measures,
    log: Vec<SegmentLog>,
}

/// The blend of a PU and the weights of its samples, by the place of the PU.
type Weights = HashMap<(usize, usize), (Blend, Vec<[u8; 3]>)>;

pub(crate) struct Record {
    /// What the headers say.
    info: PictureInfo,
    pub keeps_blocks: bool,
    /// Whether its syntax elements are logged, and its samples are not needed.
    pub is_traced: bool,
    pub stages: Option<Mutex<Stages>>,
    /// The order count of the picture in each slot.
    pub slot_pocs: Vec<i32>,
    parsed: Mutex<Parsed>,
    weights: Mutex<Weights>,
}

impl Record {
    pub(crate) fn new(
        coded: &CodedPicture,
        (number, coded_number, poc): (u64, u64, i32),
        slot_pocs: &[i32],
        (detail, is_traced): (Detail, bool),
    ) -> Self {
        let (grid, slices) = (ctu_grid(&coded.sps), slices(coded));
        let info = PictureInfo {
            number,
            coded_number,
            poc,
            nal: coded.nal,
            kind: slices.iter().map(|slice| slice.kind).fold(SliceKind::I, Ord::max),
            bytes: slices.iter().map(|slice| slice.bytes).sum(),
            qp: slices[0].qp.into(),
            is_copy: false,
            hash: if coded.hash.is_some() { HashCheck::Unchecked } else { HashCheck::Absent },
            visible: visible_area(&coded.sps),
            ctu_size: grid.side,
            tiles: coded.tiles.blocks(grid),
            slices,
            lost: Vec::new(),
            tools_enabled: CodingTools::enabled_by(&coded.sps, &coded.slices[0].pps),
            tools_used: CodingTools::default(),
            units: Vec::new(),
            parts: Vec::new(),
            leaves: Vec::new(),
            measures: Measures { timestamp: coded.timestamp, ..Measures::default() },
            stages: None,
        };
        Self {
            keeps_blocks: matches!(detail, Detail::Blocks | Detail::Stages),
            is_traced,
            stages: (detail == Detail::Stages).then(Mutex::default),
            slot_pocs: slot_pocs.to_vec(),
            parsed: Mutex::new(Parsed { ctus: vec![0; info.slices.len()], ..Parsed::default() }),
            weights: Mutex::default(),
            info,
        }
    }

    /// Takes the blocks of a CTU that was parsed without a fault.
    pub(crate) fn add_ctu(&self, segment: usize, ctu: &mut Blocks) {
        let parsed = &mut *lock(&self.parsed);
        parsed.ctus[segment] += 1;
        for cu in &ctu.units {
            parsed.samples += cu.block.size().area();
            parsed.qp_sum += i64::from(cu.qp) * cu.block.size().area() as i64;
        }
        parsed.differs = parsed.differs
            || ctu.parts.iter().any(|pu| {
                pu.mode != Mode::Skip
                    || pu.vectors.iter().flatten().any(|vector| {
                        let source = *parsed.source.get_or_insert(vector.reference);
                        (vector.x, vector.y, vector.reference) != (0, 0, source)
                    })
            });
        if self.keeps_blocks {
            parsed.blocks.units.append(&mut ctu.units);
            parsed.blocks.parts.append(&mut ctu.parts);
            parsed.blocks.leaves.append(&mut ctu.leaves);
        }
    }

    pub(crate) fn add_lost(&self, ctu: Block) {
        let lost = &mut lock(&self.parsed).lost;
        match lost.last_mut().filter(|run| (run.right(), run.y) == (ctu.x, ctu.y)) {
            Some(run) => run.width += ctu.width,
            None => lost.push(ctu),
        }
    }

    pub(crate) fn end_parsing(&self, measures: Measures, log: Vec<SegmentLog>) {
        let parsed = &mut *lock(&self.parsed);
        (parsed.measures, parsed.log) = (measures, log);
    }

    pub(crate) fn take_log(&self) -> Vec<SegmentLog> {
        take(&mut lock(&self.parsed).log)
    }

    pub(crate) fn add_blend(&self, pu: Block, blend: Blend, weights: Vec<[u8; 3]>) {
        lock(&self.weights).insert((pu.x, pu.y), (blend, weights));
    }

    /// The result, once `decoded` is done.
    pub(crate) fn finish(&self, decoded: &Decoded) -> PictureInfo {
        let Parsed { blocks, samples, qp_sum, differs, ctus, lost, measures, .. } =
            take(&mut *lock(&self.parsed));
        let (Blocks { units, mut parts, leaves }, mut weights) =
            (blocks, take(&mut *lock(&self.weights)));
        for pu in &mut parts {
            if let Some(found) = weights.remove(&(pu.block.x, pu.block.y)) {
                (pu.blend, pu.weights) = found;
            }
        }
        let measures = Measures { timestamp: self.info.measures.timestamp, ..measures };
        let mut info = PictureInfo { units, parts, leaves, lost, measures, ..self.info.clone() };
        info.slices.iter_mut().zip(ctus).for_each(|(slice, ctus)| slice.ctus = ctus);
        info.tools_used = info.measures.used.among(info.tools_enabled);
        info.stages = self.stages.as_ref().map(|stages| Box::new(take(&mut *lock(stages))));
        if samples > 0 {
            info.qp = (qp_sum as f64 / samples as f64) as f32;
        }
        info.is_copy = !differs && samples == decoded.format.size().area();
        // Only a sound picture is checked, so any damage after that is the mismatch.
        if decoded.was_checked() {
            info.hash = if decoded.is_damaged() { HashCheck::Fails } else { HashCheck::Holds };
        }
        info
    }
}

fn slices(coded: &CodedPicture) -> Vec<Slice> {
    coded
        .slices
        .iter()
        .map(|slice| Slice {
            kind: match slice.header.slice_type {
                SliceType::I => SliceKind::I,
                SliceType::P => SliceKind::P,
                SliceType::B => SliceKind::B,
            },
            first_ctu: slice.header.segment_address,
            ctus: 0,
            bytes: slice.unit_len,
            qp: slice.header.qp as i8,
            is_dependent: slice.header.dependent_slice_segment,
        })
        .collect()
}
