//! The picture hashes, which come from decoding what was written.
//!
//! The decoder gets a twin of the stream in which every picture is output at once. So hidden
//! pictures have hashes too, and no access unit waits for a later one.

use kirie_bitstream::{NalType, PictureHash, Pps, Sps, write_nal};
use kirie_core::{HashKind, picture_hash};
use kirie_decoder::{Config, Decoder, Error, Threads};

use super::config::GenerateError;
use super::data::CodedSegment;
use super::structure::Position;
use super::units::Unit;

pub(super) struct Twin {
    decoder: Decoder,
}

impl Twin {
    pub fn new() -> Self {
        let mut config = Config::default();
        config.threads = Threads::Count(1);
        Self { decoder: Decoder::new(&config) }
    }

    /// The hash of the next picture. One that decoders leave out has none.
    pub fn hash(
        &mut self,
        (sps, pps): (&Sps, &Pps),
        (position, starts_sequence): (Position, bool),
        segments: &[CodedSegment],
        kind: HashKind,
    ) -> Result<Option<PictureHash>, GenerateError> {
        let mut units = Vec::new();
        if starts_sequence {
            let mut prompt = sps.clone();
            prompt.sub_layers.iter_mut().for_each(|layer| layer.max_num_reorder_pics = 0);
            units.push(Unit::new(NalType::EOS, 0, Vec::new()));
            units.push(Unit::written(NalType::SPS, 0, |writer| prompt.write(writer)));
        }
        units.push(Unit::written(NalType::PPS, 0, |writer| pps.write(writer)));
        for segment in segments {
            let mut shown = segment.clone();
            shown.header.pic_output = true;
            units.push(shown.unit(position.nal, sps, pps));
        }
        let mut bytes = Vec::new();
        units.iter().for_each(|unit| write_nal(&mut bytes, unit.header, &unit.rbsp, true));
        self.decoder.push_access_unit(&bytes, None);
        match self.decoder.pull() {
            Ok(Some(picture)) => Ok(Some(picture_hash(&picture.uncropped(), kind))),
            Ok(None) if position.is_skipped => Ok(None),
            Ok(None) => Err(GenerateError::Decoder(Error::NoPicture)),
            Err(Error::Format(fault)) => Err(fault.into()),
            Err(fault) => Err(GenerateError::Decoder(fault)),
        }
    }
}
