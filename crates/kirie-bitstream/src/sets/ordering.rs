//! The buffering needs of each temporal sub-layer, as the VPS and the SPS send them (7.3.2.1, 7.3.2.2).

use super::names::OrderingNames;
use crate::Error;
use crate::bits::{BitReader, BitWriter};

/// What a decoder must hold to decode the sub-layers up to one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SubLayerOrdering {
    /// The pictures in the buffer: from 1 to 16, the current one included.
    pub max_dec_pic_buffering: u8,
    /// How many pictures can come before one in decoding order and after it in output order.
    pub max_num_reorder_pics: u8,
    /// What [`Self::max_latency_pictures`] adds to that, without the `plus1`. `None` sets no limit.
    pub max_latency_increase: Option<u32>,
}

impl Default for SubLayerOrdering {
    fn default() -> Self {
        Self { max_dec_pic_buffering: 1, max_num_reorder_pics: 0, max_latency_increase: None }
    }
}

impl SubLayerOrdering {
    /// `SpsMaxLatencyPictures` (7-9), if there is a limit.
    pub fn max_latency_pictures(&self) -> Option<u32> {
        self.max_latency_increase
            .map(|increase| increase.saturating_add(self.max_num_reorder_pics.into()))
    }

    pub(crate) fn parse_count(
        reader: &mut BitReader,
        names: &OrderingNames,
    ) -> Result<usize, Error> {
        let count = reader.u(names.count, 3) + 1;
        reader.within("the number of sub-layers", count, 1..=7)
    }

    pub(crate) fn parse_all(
        reader: &mut BitReader,
        count: usize,
        names: &OrderingNames,
    ) -> Result<Vec<Self>, Error> {
        if reader.flag(names.present) {
            (0..count).map(|index| Self::parse(reader, index, names)).collect()
        } else {
            Ok(vec![Self::parse(reader, count - 1, names)?; count])
        }
    }

    fn parse(reader: &mut BitReader, index: usize, names: &OrderingNames) -> Result<Self, Error> {
        let buffered: u8 = reader.at(index).ue(names.buffering, 0..=15)?;
        let max_num_reorder_pics = reader.at(index).ue(names.reorder, 0..=15)?;
        let fits = max_num_reorder_pics <= buffered;
        reader.tolerate(fits, names.reorder, max_num_reorder_pics);
        Ok(Self {
            max_dec_pic_buffering: buffered + 1,
            max_num_reorder_pics,
            max_latency_increase: reader.at(index).any_ue(names.latency)?.checked_sub(1),
        })
    }

    /// Enlarges each buffer that is too small for its reordering: the pictures still decode.
    pub(crate) fn enlarge_all(sub_layers: &mut [Self]) {
        for layer in sub_layers {
            layer.max_dec_pic_buffering =
                layer.max_dec_pic_buffering.max(layer.max_num_reorder_pics + 1);
        }
    }

    pub(crate) fn write_count(sub_layers: &[Self], writer: &mut BitWriter) {
        // The code for eight, which the parser refuses, stands for each count that has none.
        writer.bits(sub_layers.len().wrapping_sub(1).min(7) as u32, 3);
    }

    pub(crate) fn write_all(sub_layers: &[Self], writer: &mut BitWriter) {
        let all_alike =
            sub_layers.len() > 1 && sub_layers.iter().all(|layer| *layer == sub_layers[0]);
        for layer in if writer.guard(!all_alike) { sub_layers } else { &sub_layers[..1] } {
            writer.ue_above(layer.max_dec_pic_buffering, 1u8);
            writer.ue(layer.max_num_reorder_pics);
            writer.ue(layer.max_latency_increase.map_or(0, |increase| increase.saturating_add(1)));
        }
    }
}
