//! The task that turns a picture's parsed rows into filtered samples.

mod blocks;
pub(crate) mod conceal;

use std::sync::Arc;

use kirie_bitstream::PictureHash;
use kirie_core::internal::{CtuSao, MAX_REFERENCES, SaoFilter, hash_like, lock};
use kirie_dsp::internal::DeblockKernels;
use kirie_picture::internal::FrameWriter;
use kirie_picture::{Block, Component, Picture, Sample};

use self::blocks::Reconstructor;
use crate::Error;
use crate::job::{Decoded, Job, Slice};
use crate::row::CodedRow;
use crate::stages::keep_lines;

pub(crate) async fn run<S: Sample>(job: Arc<Job>, writer: FrameWriter<S>) {
    let frame = writer.frame().clone();
    let inherits_damage = write_rows(&job, writer).await;
    let target = job.target.clone();
    if inherits_damage {
        target.mark_damaged();
    } else if let Some(expected) = job.hash.as_ref().filter(|_| !target.is_damaged()) {
        let whole = Picture::from_frame(frame, Block::new(0, 0, target.format.size()));
        target.mark_checked();
        let actual = hash_like::<S>(&whole, expected);
        if actual != *expected {
            let pairs = in_hexadecimal(expected).into_iter().zip(in_hexadecimal(&actual));
            let wrong = Component::ALL.into_iter().zip(pairs).find(|(_, (a, b))| a != b);
            let (plane, (expected, actual)) =
                wrong.unwrap_or((Component::Luma, Default::default()));
            target.report(Error::HashMismatch {
                picture: job.number,
                poc: job.poc,
                plane,
                expected,
                actual,
            });
        }
    }
    // The references go back to their pool before the next picture asks for a frame.
    drop(job);
    target.done.finish();
}

/// Takes the place of [`run`] for a picture whose samples nobody needs.
pub(crate) async fn pass_over(job: Arc<Job>) {
    for index in 0..job.target.grid.rows {
        let row = job.rows.receive(index).await;
        lock(&job.spare_rows).push(row);
    }
    job.target.done.finish();
}

/// The value of each plane.
fn in_hexadecimal(hash: &PictureHash) -> Vec<String> {
    match hash {
        PictureHash::Md5(planes) => {
            planes.iter().map(|&md5| format!("{:032x}", u128::from_be_bytes(md5))).collect()
        }
        PictureHash::Crc(planes) => planes.iter().map(|crc| format!("{crc:04x}")).collect(),
        PictureHash::Checksum(planes) => planes.iter().map(|sum| format!("{sum:08x}")).collect(),
        _ => Vec::new(),
    }
}

/// Returns whether the picture predicts from a damaged one.
async fn write_rows<S: Sample>(job: &Job, mut writer: FrameWriter<S>) -> bool {
    let Decoded { format, grid, .. } = *job.target;
    let mut reconstructor = Reconstructor::new(job);
    let deblock = DeblockKernels::new(job.cpu);
    let mut sao = SaoFilter::new(job.cpu, format, grid);
    let has_sao = job.slices.iter().any(|s| s.coded.header.sao_luma || s.coded.header.sao_chroma);
    let mut sao_rows: [Vec<CtuSao>; 3] = Default::default();
    let stages = job.target.record.as_ref().and_then(|record| record.stages.as_ref());
    let mut is_read = [false; MAX_REFERENCES];
    job.slices.iter().filter_map(Slice::collocated_slot).for_each(|slot| is_read[slot] = true);

    for index in 0..=grid.rows {
        sao_rows.rotate_left(1);
        sao_rows[2].clear();
        if index < grid.rows {
            let mut row = job.rows.receive(index).await;
            await_samples(job, &row, (index + 1) * grid.side).await;
            is_read
                .iter_mut()
                .zip(row.steps.needed_rows)
                .for_each(|(read, rows)| *read |= rows > 0);
            let mut planes = writer.planes_from(index * grid.side);
            job.cpu.run(
                #[inline(always)]
                || reconstructor.reconstruct_row(&mut planes, &row, index),
            );
            if let Some(mut stages) = stages.map(lock) {
                stages.add_row(&row, index * grid.side, &format);
                keep_lines(&mut stages.before_deblocking, planes, grid.side, &format);
            }
            row.edges.filter(&deblock, &mut writer);
            std::mem::swap(&mut sao_rows[2], &mut row.sao);
            lock(&job.spare_rows).push(row);
        }
        if index > 0 {
            if let Some(mut stages) = stages.map(lock) {
                let planes = writer.planes_from((index - 1) * grid.side);
                keep_lines(&mut stages.before_sao, planes, grid.side, &format);
            }
            if has_sao {
                sao.filter_row(&mut writer, index - 1, sao_rows.each_ref().map(Vec::as_slice));
            }
            writer.publish(index * grid.side);
            job.target.rows.advance(if index == grid.rows {
                usize::MAX
            } else {
                index * grid.side
            });
        }
    }

    let mut inherits_damage = false;
    for (reference, is_read) in job.references.iter().zip(is_read) {
        if let (Some(reference), true) = (reference, is_read) {
            reference.done.finished().await;
            inherits_damage |= reference.is_damaged();
        }
    }
    inherits_damage
}

/// Completes when all that a row, which ends above `bottom`, reads of other pictures is there.
async fn await_samples(job: &Job, row: &CodedRow, bottom: usize) {
    for (reference, rows) in job.references.iter().zip(row.steps.needed_rows) {
        if let Some(reference) = reference {
            reference.rows.reached(rows).await;
        }
    }
    if let Some(nearest) =
        job.nearest.as_ref().filter(|_| row.ctus.iter().any(|c| c.slice.is_none()))
    {
        nearest.rows.reached(bottom).await;
    }
}
