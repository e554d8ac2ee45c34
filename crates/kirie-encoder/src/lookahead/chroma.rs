//! How much chroma counts against luma in a mini-GOP.
//!
//! A PSNR rises with the share of the error that is removed, so for the mean of the planes' PSNRs a
//! plane with little error is worth finer steps. The errors are estimated from the source: a
//! frequency is wrong by all its energy, or by what the quantiser leaves if that is less.

use kirie_picture::internal::{Rows, RowsMut};
use kirie_picture::{Block, Component, Sample, Size};
use kirie_prediction::internal::{InterPredictor, Reference};

use super::blend::energies;
use super::denoise::energy_scale;
use super::flow::Flow;
use super::source::{BLOCK, Source};
use crate::config::ChromaAim;
use crate::sequence::Sequence;

/// At most so many blocks are measured, and of a small picture one in so many.
const MEASURED: (usize, usize) = (96, 4);
/// The most error in a frequency of the picture itself, in squared steps of its own.
const STILL_ERROR: f32 = 0.035;
/// The same where no change is measured, as between intra pictures.
const INTRA_ERROR: f32 = 0.08;
/// The same in its change from the picture before, in squared steps at the rate factor.
const CHANGE_ERROR: f32 = 0.7;
/// The share of that change that stays as error.
const CHANGE_SHARE: f32 = 0.32;
/// What rounding adds.
const LEAST_ERROR: f32 = 0.1;
/// The weight of a chroma plane with luma's error: it has a sixth of the say, and a quarter of the
/// samples.
const EVEN_WEIGHT: f32 = 0.72;
const HIGHEST_WEIGHT: f32 = 14.0;
/// The estimate is rough, so shifts below the first are dropped, and those up to the second lessened.
const DOUBTED_SHIFTS: [f32; 2] = [1.0, 3.5];

/// A picture with the one before it, and the motion between them.
pub(super) type Step<'a, S> = ([&'a Source<S>; 2], &'a Flow);

/// The energies of the frequencies of 8x8 tiles all over a plane, scaled to 8 bits.
#[derive(Default)]
struct Spectrum(Vec<[f32; 8]>);

impl Spectrum {
    #[inline(always)]
    fn add<S: Sample>(&mut self, tiles: [Rows<'_, S>; 2], depth: u8) {
        let scale = 1.0 / energy_scale(depth);
        self.0.extend(energies(tiles).map(|row| row.map(|energy| energy * scale)));
    }

    fn mean_error(&self, most: f32) -> f32 {
        let limited = |energy: f32| if energy < most { energy } else { most };
        let add =
            |sums: [f32; 8], row: &[f32; 8]| std::array::from_fn(|x| sums[x] + limited(row[x]));
        self.0.iter().fold([0.0; 8], add).iter().sum::<f32>() / (8 * self.0.len()).max(1) as f32
    }
}

/// The spectra of a plane of `source`, and of what changes in it in one `step`.
#[inline(always)]
fn spectra<S: Sample>(
    (source, step): (&Source<S>, Option<Step<'_, S>>),
    component: Component,
    sequence: &Sequence,
) -> [Spectrum; 2] {
    let (format, blocks) = (sequence.format, source.lowres.blocks);
    let (mut still, mut change) = (Spectrum::default(), Spectrum::default());
    let (mut predictor, mut predicted) =
        (InterPredictor::new(sequence.cpu, format), [S::default(); BLOCK * BLOCK]);
    let count = blocks.area().div_ceil(MEASURED.1).min(MEASURED.0);
    for index in (0..count).map(|number| (2 * number + 1) * blocks.area() / (2 * count)) {
        let luma = Block::new(
            index % blocks.width * BLOCK,
            index / blocks.width * BLOCK,
            Size::square(BLOCK),
        );
        let (Block { x, y, .. }, depth) =
            (format.chroma.block(component, luma), format.depth(component));
        still
            .add([source.frame.plane(component).at(x, y), Rows::new(&[S::default(); 8], 0)], depth);
        if let Some(([later, earlier], flow)) = step {
            let reference = Reference {
                frame: &earlier.frame,
                vector: flow.vectors[index] + flow.vectors[index],
            };
            predictor.predict(
                RowsMut::new(&mut predicted, BLOCK),
                (component, luma),
                (reference, None),
                None,
            );
            change
                .add([later.frame.plane(component).at(x, y), Rows::new(&predicted, BLOCK)], depth);
        }
    }
    [still, change]
}

#[inline(always)]
fn for_psnr<S: Sample>(
    pictures: (&Source<S>, Option<Step<'_, S>>),
    qps: [f32; 2],
    sequence: &Sequence,
) -> [f32; 2] {
    let [own_step, usual_step] = qps.map(|qp| libm::exp2f((qp - 4.0) / 3.0));
    let own_error = if pictures.1.is_some() { STILL_ERROR } else { INTRA_ERROR };
    let error = |[still, change]: &[Spectrum; 2], weight: f32| {
        still.mean_error(own_error * own_step / weight)
            + CHANGE_SHARE * change.mean_error(CHANGE_ERROR * usual_step / weight)
            + LEAST_ERROR
    };
    let (mut luma, mut shifts, usual) = (0.0, [0.0; 2], sequence.tuning.chroma_weight);
    for component in Component::ALL {
        let spectra = spectra(pictures, component, sequence);
        if component.is_luma() {
            luma = error(&spectra, 1.0);
            continue;
        }
        // A higher weight lowers the error, which raises the weight again, by less.
        let next =
            |weight, _| (EVEN_WEIGHT * luma / error(&spectra, weight)).clamp(usual, HIGHEST_WEIGHT);
        let (shift, [least, sure]) =
            (3.0 * libm::log2f((0..3).fold(usual, next) / usual), DOUBTED_SHIFTS);
        shifts[component.index() - 1] = shift.min((shift - least) * sure / (sure - least)).max(0.0);
    }
    shifts
}

/// How far the QPs of Cb and Cr should lie below those that the tuning gives them, in a mini-GOP
/// with this anchor and a step near it. `qps` are the anchor's, and the rate factor.
pub(super) fn qp_shifts<S: Sample>(
    pictures: (&Source<S>, Option<Step<'_, S>>),
    qps: [f32; 2],
    sequence: &Sequence,
) -> [f32; 2] {
    match sequence.tuning.chroma_aim {
        ChromaAim::Fixed => [0.0; 2],
        ChromaAim::Psnr => sequence.cpu.vectorise(
            #[inline(always)]
            || for_psnr(pictures, qps, sequence),
        ),
        // As in H.Sup15: wide colours leave chroma a small range, which coarse steps would empty.
        ChromaAim::Pq => {
            let offset = (9.26 - 0.46 * qps[0]).max(-12.0);
            [(sequence.tuning.chroma_qp_offset as f32 - offset).max(0.0); 2]
        }
    }
}
