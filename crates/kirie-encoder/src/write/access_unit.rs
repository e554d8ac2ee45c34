//! Puts a coded picture's access unit together.

use std::sync::Arc;

use kirie_bitstream::internal::{BitWriter, PictureHash, escaped_len, write_sei};
use kirie_bitstream::{NalType, write_nal};
use kirie_core::picture_hash;
use kirie_picture::internal::Frame;
use kirie_picture::{Block, Picture, Sample};

use super::slice::WrittenSlice;
use crate::plan::Job;

/// A `cabac_zero_word` as it stands at the end of a NAL unit.
const ESCAPED_ZERO_WORD: [u8; 3] = [0, 0, 3];

/// 9.3.2.5: the zero words that a picture needs, so that its `bins` are at most 32/3 for each of
/// its slices' `bytes`, and one for each 32 `raw_bits`.
fn zero_words(bins: u64, bytes: u64, raw_bits: u64) -> u64 {
    let least_bytes = (3 * bins.saturating_sub(raw_bits / 32)).div_ceil(32);
    least_bytes.saturating_sub(bytes).div_ceil(ESCAPED_ZERO_WORD.len() as u64)
}

/// The messages for the display, the slices, the hash of the `hashed` frame, and any RPU.
pub(crate) fn nal_units<S: Sample>(
    job: &Job<S>,
    slices: &[WrittenSlice],
    hashed: Option<&Arc<Frame<S>>>,
) -> Vec<u8> {
    let (sequence, mut data) = (&*job.sequence, Vec::new());
    let nal_header = |kind| sequence.nal_header(kind, &job.lookahead.picture.position);
    let attached = &job.lookahead.picture.source.attached;
    attached.write_timing(&mut data, nal_header(NalType::PREFIX_SEI), &sequence.sps);
    if job.nal.is_irap() {
        data.extend(&sequence.display_messages);
    }
    attached.write_messages(&mut data, nal_header(NalType::PREFIX_SEI), job.nal.is_irap());
    let pps = sequence.pps_of(&job.header);
    let slices_start = data.len();
    for (slice, WrittenSlice { substreams, .. }) in job.slices.iter().zip(slices) {
        let leading = &substreams[..substreams.len() - 1];
        let mut header = job.header.clone();
        header.first_slice_segment_in_pic = slice.ctus.start == 0;
        header.segment_address = slice.ctus.start;
        header.entry_point_offsets =
            leading.iter().map(|bytes| escaped_len(bytes) as u32).collect();
        let (nal, mut payload) = (nal_header(job.nal), BitWriter::new());
        header.write(&mut payload, nal, &sequence.sps, pps);
        substreams.iter().for_each(|bytes| payload.bytes(bytes));
        write_nal(&mut data, nal, &payload.into_bytes(), header.first_slice_segment_in_pic);
    }
    // The first start code has four bytes, and the others three.
    let slice_bytes = data.len() - slices_start - 3 * job.slices.len() - 1;
    let bins = slices.iter().map(|slice| slice.bins).sum();
    let words =
        zero_words(bins, slice_bytes as u64, sequence.raw_bits(sequence.format.size()) as u64);
    data.extend((0..words).flat_map(|_| ESCAPED_ZERO_WORD));
    if let Some(frame) = hashed {
        let whole = Picture::from_frame(frame.clone(), Block::new(0, 0, sequence.format.size()));
        let hash = picture_hash(&whole, sequence.config.hash_kind);
        let message = write_sei(&[(PictureHash::PAYLOAD_TYPE, &hash.to_payload())]);
        write_nal(&mut data, nal_header(NalType::SUFFIX_SEI), &message, false);
    }
    attached.write_rpu(&mut data);
    data
}
