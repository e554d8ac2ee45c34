//! How MP4 and Matroska store HEVC (ISO/IEC 14496-15, clause 8): the parameter sets stand in one
//! record, and each NAL unit of a sample follows its length.

use kirie_bitstream::internal::{EXTENDED_LAYER, Sps};
use kirie_bitstream::{NalHeader, NalType, StreamLevel, nal_units, unescape};

use crate::Error;

const START_CODE: [u8; 4] = [0, 0, 0, 1];
/// The bytes of a record before its arrays of NAL units.
const FIXED_LEN: usize = 23;
/// The general profile, tier and level, which follow the first byte of an SPS.
const PROFILE_LEN: usize = 12;
const PARAMETER_SETS: [NalType; 3] = [NalType::VPS, NalType::SPS, NalType::PPS];

/// Turns stored samples into Annex B form.
#[derive(Debug, Clone)]
pub struct Unpacker {
    /// The record's NAL units, in Annex B form.
    pub sets: Vec<u8>,
    length_len: usize,
}

impl Unpacker {
    /// Reads an `HEVCDecoderConfigurationRecord`, which stands at `offset` in the file.
    pub fn new(record: &[u8], offset: u64) -> Result<Self, Error> {
        let parse = || {
            let (&[.., flags, arrays], mut rest) = record.split_first_chunk::<FIXED_LEN>()?;
            let mut sets = Vec::new();
            for _ in 0..arrays {
                rest.split_off_first()?;
                for _ in 0..take_number(&mut rest, 2)? {
                    let len = take_number(&mut rest, 2)?;
                    sets.extend(START_CODE.iter().chain(rest.split_off(..len)?));
                }
            }
            Some(Self { sets, length_len: usize::from(flags & 3) + 1 })
        };
        let problem = "the HEVC configuration record is cut short".into();
        parse().ok_or(Error::Malformed { offset, problem })
    }

    /// Appends the NAL units of `sample` to `data`. A length that runs past the end is an error,
    /// after whatever is there has been appended.
    pub fn unpack(&self, sample: &[u8], offset: u64, data: &mut Vec<u8>) -> Result<(), Error> {
        let mut rest = sample;
        // Some writers pad a sample with zeros that are too few to be a length.
        while let Some(len) = take_number(&mut rest, self.length_len) {
            let (unit, left) = rest.split_at(len.min(rest.len()));
            if !unit.is_empty() {
                data.extend_from_slice(&START_CODE);
                data.extend_from_slice(unit);
            }
            if unit.len() < len {
                let problem = format!("a NAL unit of {len} bytes has only {}", unit.len());
                return Err(Error::Malformed { offset, problem });
            }
            rest = left;
        }
        Ok(())
    }
}

fn take_number(rest: &mut &[u8], len: usize) -> Option<usize> {
    Some(rest.split_off(..len)?.iter().fold(0, |number, &byte| number << 8 | usize::from(byte)))
}

/// Turns access units in Annex B form into samples without parameter sets.
#[derive(Debug)]
pub struct Packer {
    /// The `HEVCDecoderConfigurationRecord`.
    pub record: Vec<u8>,
    sets: Vec<Vec<u8>>,
    has_left_out_filler: bool,
}

impl Packer {
    /// Takes the parameter sets of a stream's `first` access unit.
    pub fn new(first: &[u8]) -> Result<Self, Error> {
        if units(first).any(|(header, _)| header.layer_id == EXTENDED_LAYER) {
            return Err(unfit("kirie's extended profile"));
        }
        let of_kind = |kind| units(first).filter(move |(header, _)| header.kind == kind);
        let [vps, sps, pps] =
            PARAMETER_SETS.map(|kind| of_kind(kind).map(|(_, unit)| unit).collect::<Vec<_>>());
        let ([_, ..], [first_sps, ..], [_, ..]) = (&vps[..], &sps[..], &pps[..]) else {
            return Err(unfit("a stream that does not start with its parameter sets"));
        };
        let mut record = fixed_part(first_sps)?;
        let short = |count| u16::try_from(count).map_err(|_| unfit("a parameter set over 64 KiB"));
        for (kind, sets) in PARAMETER_SETS.into_iter().zip([&vps, &sps, &pps]) {
            const COMPLETE: u8 = 0x80;
            record.push(COMPLETE | kind.0);
            record.extend(short(sets.len())?.to_be_bytes());
            for set in sets {
                record.extend(short(set.len())?.to_be_bytes().iter().chain(*set));
            }
        }
        let sets = [vps, sps, pps].into_iter().flatten().map(<[u8]>::to_vec).collect();
        Ok(Self { record, sets, has_left_out_filler: false })
    }

    /// Changes the level in the record, and in its parameter sets.
    pub fn restate_level(&mut self, level: StreamLevel) -> Result<(), Error> {
        let units = self.sets.iter().flat_map(|set| START_CODE.iter().chain(set));
        let mut stream: Vec<u8> = units.copied().collect();
        level.write_into(&mut stream);
        self.record = Self::new(&stream)?.record;
        Ok(())
    }

    /// Puts the sample of `access_unit` into `sample`, and tells whether it is a keyframe.
    pub fn pack(&mut self, access_unit: &[u8], sample: &mut Vec<u8>) -> Result<bool, Error> {
        sample.clear();
        let mut is_keyframe = false;
        for (header, unit) in units(access_unit) {
            if is_filler(header, unit) {
                if !std::mem::replace(&mut self.has_left_out_filler, true) {
                    tracing::warn!("filler data is left out: only a bare stream may hold it");
                }
            } else if !PARAMETER_SETS.contains(&header.kind) {
                is_keyframe |= header.kind.is_irap();
                let len = u32::try_from(unit.len()).map_err(|_| unfit("a NAL unit over 4 GiB"))?;
                sample.extend_from_slice(&len.to_be_bytes());
                sample.extend_from_slice(unit);
            } else if !self.sets.iter().any(|set| set == unit) {
                return Err(unfit("a stream whose parameter sets change"));
            }
        }
        Ok(is_keyframe)
    }
}

/// A track whose parameter sets are all in its record must hold no filler, as a NAL unit or as
/// an SEI message. Such a message has its unit to itself (D.3.1).
fn is_filler(header: NalHeader, unit: &[u8]) -> bool {
    const FILLER_PAYLOAD: u8 = 3;
    let is_message = [NalType::PREFIX_SEI, NalType::SUFFIX_SEI].contains(&header.kind);
    header.kind == NalType::FILLER
        || (is_message && unit.get(NalHeader::LEN) == Some(&FILLER_PAYLOAD))
}

fn units(access_unit: &[u8]) -> impl Iterator<Item = (NalHeader, &[u8])> {
    nal_units(access_unit).filter_map(|unit| Some((NalHeader::parse(unit).ok()?, unit)))
}

fn fixed_part(sps_unit: &[u8]) -> Result<Vec<u8>, Error> {
    let mut rbsp = Vec::new();
    unescape(&sps_unit[NalHeader::LEN..], &mut rbsp);
    let sps =
        Sps::parse(&rbsp).map_err(|error| unfit(&format!("a stream with a bad SPS ({error})")))?;
    let layers = (sps.sub_layers.len() as u8) << 3 | u8::from(sps.temporal_id_nesting) << 2;
    let mut record = vec![1];
    record.extend(rbsp.iter().skip(1).take(PROFILE_LEN));
    // Reserved bits are ones. Spatial segmentation, parallelism and the frame rate are left unstated.
    record.extend([0xf0, 0, 0xfc, 0xfc | sps.chroma_format_idc]);
    record.extend([sps.bit_depth_luma, sps.bit_depth_chroma].map(|depth| 0xf8 | (depth - 8)));
    const FOUR_BYTE_LENGTHS: u8 = 3;
    record.extend([0, 0, layers | FOUR_BYTE_LENGTHS, PARAMETER_SETS.len() as u8]);
    Ok(record)
}

fn unfit(stream: &str) -> Error {
    Error::Unsupported { feature: format!("in a container, {stream}") }
}
