//! `seq_parameter_set_rbsp()` (7.3.2.2, 7.4.3.2).

use super::names::{OrderingNames, WindowNames};
use super::{
    HrdParameters, ProfileTierLevel, RpsPlace, ScalingList, ShortTermRps, SpsRangeExtension,
    SubLayerOrdering, UnreadExtensions, Vui, Window,
};
use crate::bits::{BitReader, BitWriter, Strict};
use crate::extended::Prefix;
use crate::{Error, Tools};

/// Far beyond any level, yet small enough that the number of CTBs in a picture fits an `i32`.
const MAX_SIDE: u32 = 1 << 19;

/// A sequence parameter set of the base layer (7.3.2.2). [`Self::from_rbsp`] reads one, and [`Self::to_rbsp`] writes it.
///
/// The default is a valid set: 64×64 samples of 8-bit 4:2:0, the widest choice of block sizes, every tool off.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sps {
    /// The id of its VPS, from 0 to 15.
    pub vps_id: u8,
    /// Whether a decoder can switch up to any temporal sub-layer at any picture.
    pub temporal_id_nesting: bool,
    /// What a decoder must be able to do.
    pub profile_tier_level: ProfileTierLevel,
    /// The id by which a PPS names it, from 0 to 15.
    pub id: u8,
    /// 0 to 3 for 4:0:0, 4:2:0, 4:2:2 and 4:4:4.
    pub chroma_format_idc: u8,
    /// For 4:4:4, whether the planes are coded as three monochrome pictures.
    pub separate_colour_plane: bool,
    /// The coded width in luma samples: a multiple of the smallest coding block.
    pub width: u32,
    /// The coded height in luma samples: a multiple of the smallest coding block.
    pub height: u32,
    /// What a decoder crops from the coded picture. It leaves at least one sample.
    pub conformance_window: Window,
    /// The bits in a luma sample, from 8 to 16.
    pub bit_depth_luma: u8,
    /// The bits in a chroma sample, from 8 to 16.
    pub bit_depth_chroma: u8,
    /// How many low bits of the POC a slice header sends, from 4 to 16.
    pub log2_max_pic_order_cnt_lsb: u8,
    /// One entry for each of the one to seven temporal sub-layers.
    pub sub_layers: Vec<SubLayerOrdering>,
    /// The smallest coding block, from 3 to `log2_ctb_size`.
    pub log2_min_cb_size: u8,
    /// The coding tree block, from 4 to 6.
    pub log2_ctb_size: u8,
    /// The smallest transform block: at least 2, and less than `log2_min_cb_size`.
    pub log2_min_tb_size: u8,
    /// The largest transform block: at most 5 and `log2_ctb_size`.
    pub log2_max_tb_size: u8,
    /// How often the transform tree of an inter coding unit may split.
    pub max_transform_hierarchy_depth_inter: u8,
    /// How often the transform tree of an intra coding unit may split.
    pub max_transform_hierarchy_depth_intra: u8,
    /// Present if scaling lists are enabled; the default lists if none are sent.
    pub scaling_list: Option<ScalingList>,
    /// Whether coding units may have asymmetric motion partitions.
    pub amp_enabled: bool,
    /// Whether slices may use SAO.
    pub sample_adaptive_offset_enabled: bool,
    /// Present if coding units may hold raw samples.
    pub pcm: Option<Pcm>,
    /// Up to 64 sets that slice headers can name by index.
    pub short_term_ref_pic_sets: Vec<ShortTermRps>,
    /// Present if slices may have long-term pictures; up to 32 that they can name by index.
    pub long_term_ref_pics: Option<Vec<LongTermCandidate>>,
    /// Whether slices may predict motion from another picture's.
    pub temporal_mvp_enabled: bool,
    /// Whether the flat neighbours of a 32×32 intra block become a straight line.
    pub strong_intra_smoothing_enabled: bool,
    /// How to show the pictures.
    pub vui: Option<Vui>,
    /// The tools of the range extensions. Only profiles from 4 on can have any.
    pub range: SpsRangeExtension,
    /// What follows the range extension.
    pub unread_extensions: UnreadExtensions,
    /// Those of the extended profile, if the set is of that.
    pub tools: Tools,
    /// The version of the extended profile that defines those tools. It is 1 in a set without any.
    pub extended_version: u8,
}

/// How blocks of raw samples are sent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pcm {
    /// The bits in a raw luma sample, from 1 to the picture's depth.
    pub bit_depth_luma: u8,
    /// The bits in a raw chroma sample, from 1 to the picture's depth.
    pub bit_depth_chroma: u8,
    /// The smallest block, from 3 to `log2_max_cb_size`.
    pub log2_min_cb_size: u8,
    /// The largest block: at most 5 and the CTB's.
    pub log2_max_cb_size: u8,
    /// Whether the loop filters leave these blocks alone.
    pub loop_filter_disabled: bool,
}

/// A long-term picture that slice headers can name by index.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LongTermCandidate {
    /// The low bits of its POC.
    pub poc_lsb: u32,
    /// Whether a picture that names it may refer to it, rather than only keep it.
    pub used: bool,
}

impl Default for Sps {
    fn default() -> Self {
        Self {
            vps_id: 0,
            temporal_id_nesting: true,
            profile_tier_level: ProfileTierLevel::default(),
            id: 0,
            chroma_format_idc: 1,
            separate_colour_plane: false,
            width: 64,
            height: 64,
            conformance_window: Window::default(),
            bit_depth_luma: 8,
            bit_depth_chroma: 8,
            log2_max_pic_order_cnt_lsb: 8,
            sub_layers: vec![SubLayerOrdering::default()],
            log2_min_cb_size: 3,
            log2_ctb_size: 6,
            log2_min_tb_size: 2,
            log2_max_tb_size: 5,
            max_transform_hierarchy_depth_inter: 0,
            max_transform_hierarchy_depth_intra: 0,
            scaling_list: None,
            amp_enabled: false,
            sample_adaptive_offset_enabled: false,
            pcm: None,
            short_term_ref_pic_sets: Vec::new(),
            long_term_ref_pics: None,
            temporal_mvp_enabled: false,
            strong_intra_smoothing_enabled: false,
            vui: None,
            range: SpsRangeExtension::default(),
            unread_extensions: UnreadExtensions::default(),
            tools: Tools::NONE,
            extended_version: 1,
        }
    }
}

impl Sps {
    /// `ChromaArrayType`: as `chroma_format_idc`, but 0 if the planes are coded separately.
    pub fn chroma_array_type(&self) -> u8 {
        if self.separate_colour_plane { 0 } else { self.chroma_format_idc }
    }

    /// `(SubWidthC, SubHeightC)` (Table 6-1).
    pub fn subsampling(&self) -> (u32, u32) {
        match self.chroma_format_idc {
            1 => (2, 2),
            2 => (2, 1),
            _ => (1, 1),
        }
    }

    /// The HRD parameters, if they describe a buffer: `CpbDpbDelaysPresentFlag` (E.3.2).
    pub fn hrd(&self) -> Option<&HrdParameters> {
        let hrd = self.vui.as_ref()?.hrd.as_ref()?;
        let layer = hrd.sub_layers.first()?;
        (!layer.nal.is_empty() || !layer.vcl.is_empty()).then_some(hrd)
    }

    /// `PicWidthInCtbsY`.
    pub fn width_in_ctbs(&self) -> usize {
        self.in_ctbs(self.width)
    }

    /// `PicHeightInCtbsY`.
    pub fn height_in_ctbs(&self) -> usize {
        self.in_ctbs(self.height)
    }

    fn in_ctbs(&self, samples: u32) -> usize {
        samples.div_ceil(1 << self.log2_ctb_size.min(31)) as usize
    }

    /// `PicSizeInCtbsY`.
    pub fn size_in_ctbs(&self) -> usize {
        self.width_in_ctbs().saturating_mul(self.height_in_ctbs())
    }

    /// `QpBdOffsetY`.
    pub fn qp_bd_offset_luma(&self) -> i32 {
        6 * (i32::from(self.bit_depth_luma) - 8)
    }

    /// What decoding all sub-layers needs.
    pub fn highest_sub_layer(&self) -> SubLayerOrdering {
        self.sub_layers.last().copied().unwrap_or_default()
    }

    /// Whether an intra CU can have two halves, as in the extended profile from version 2 on.
    #[doc(hidden)]
    #[inline(always)]
    pub fn has_intra_halves(&self) -> bool {
        self.extended_version > 1 && self.tools.has(Tools::BINARY_TREE)
    }

    /// Reads what a decoder needs of a set. Damage in the VUI loses only the rest of the VUI, and the extensions behind it.
    #[doc(hidden)]
    pub fn parse(rbsp: &[u8]) -> Result<Self, Error> {
        let (prefix, rbsp) = Prefix::parse(rbsp)?;
        let reader = &mut BitReader::new(rbsp, "SPS");
        let mut sps = Self::parse_up_to_vui(reader, prefix)?;
        SubLayerOrdering::enlarge_all(&mut sps.sub_layers);
        if let Err(error) = sps.parse_vui(reader) {
            tracing::warn!("ignoring the rest of a damaged VUI: {error}");
        } else if sps.profile_tier_level.has_extensions() {
            sps.range = SpsRangeExtension::parse(reader)?;
        }
        Ok(sps)
    }

    /// Reads a set to its last bit, with the range extension even in a profile that ignores it.
    #[doc(hidden)]
    pub fn parse_strictly(rbsp: &[u8]) -> Result<Strict<Self>, Error> {
        let (prefix, rbsp) = Prefix::parse(rbsp)?;
        Self::read_strictly(&mut BitReader::new(rbsp, "SPS"), prefix)
    }

    pub(crate) fn read_strictly(
        reader: &mut BitReader,
        prefix: Prefix,
    ) -> Result<Strict<Self>, Error> {
        let mut sps = Self::parse_up_to_vui(reader, prefix)?;
        SubLayerOrdering::enlarge_all(&mut sps.sub_layers);
        let mut damage = sps.parse_vui(reader).err();
        if damage.is_none() {
            match SpsRangeExtension::parse(reader) {
                Ok(range) => sps.range = range,
                Err(error) if sps.profile_tier_level.has_extensions() => return Err(error),
                Err(error) => damage = Some(error),
            }
        }
        let mut strict = reader.finish(sps);
        strict.lapses.extend(damage);
        Ok(strict)
    }

    pub(super) fn parse_vui(&mut self, reader: &mut BitReader) -> Result<(), Error> {
        let (subsampling, sub_layers) = (self.subsampling(), self.sub_layers.len());
        self.vui.as_mut().map_or(Ok(()), |vui| vui.parse(reader, subsampling, sub_layers))
    }

    /// Leaves an empty VUI if one follows.
    pub(super) fn parse_up_to_vui(reader: &mut BitReader, prefix: Prefix) -> Result<Self, Error> {
        let (mut sps, max_sub_layers) = Self::parse_up_to_id(reader)?;
        (sps.tools, sps.extended_version) = (prefix.tools, prefix.version);
        sps.parse_format(reader)?;
        sps.log2_max_pic_order_cnt_lsb =
            reader.ue::<u8>("log2_max_pic_order_cnt_lsb_minus4", 0..=12)? + 4;
        sps.sub_layers = SubLayerOrdering::parse_all(reader, max_sub_layers, OrderingNames::SPS)?;
        sps.parse_block_sizes(reader)?;
        if reader.flag("scaling_list_enabled_flag") {
            sps.scaling_list = Some(if reader.flag("sps_scaling_list_data_present_flag") {
                ScalingList::parse(reader)?
            } else {
                ScalingList::default()
            });
        }
        sps.amp_enabled = reader.flag("amp_enabled_flag");
        sps.sample_adaptive_offset_enabled = reader.flag("sample_adaptive_offset_enabled_flag");
        sps.pcm = reader.flag("pcm_enabled_flag").then(|| Pcm::parse(reader, &sps)).transpose()?;
        sps.parse_reference_sets(reader)?;
        sps.temporal_mvp_enabled = reader.flag("sps_temporal_mvp_enabled_flag");
        sps.strong_intra_smoothing_enabled = reader.flag("strong_intra_smoothing_enabled_flag");
        sps.vui = reader.flag("vui_parameters_present_flag").then(Vui::default);
        reader.check()?;
        Ok(sps)
    }

    /// Writes the set, with its trailing bits.
    #[doc(hidden)]
    pub fn write(&self, writer: &mut BitWriter) {
        Prefix { version: self.extended_version, tools: self.tools }.write(writer);
        writer.bits(self.vps_id, 4);
        SubLayerOrdering::write_count(&self.sub_layers, writer);
        writer.flag(self.temporal_id_nesting);
        self.profile_tier_level.write(writer, self.sub_layers.len());
        writer.ue(self.id);
        self.write_format(writer);
        writer.ue_above(self.log2_max_pic_order_cnt_lsb, 4u8);
        SubLayerOrdering::write_all(&self.sub_layers, writer);
        self.write_block_sizes(writer);
        if let Some(list) = writer.optional(&self.scaling_list)
            && writer.guard(*list != ScalingList::default())
        {
            list.write(writer);
        }
        writer.flag(self.amp_enabled);
        writer.flag(self.sample_adaptive_offset_enabled);
        if let Some(pcm) = writer.optional(&self.pcm) {
            pcm.write(writer);
        }
        self.write_reference_sets(writer);
        writer.flag(self.temporal_mvp_enabled);
        writer.flag(self.strong_intra_smoothing_enabled);
        if let Some(vui) = writer.optional(&self.vui) {
            vui.write(writer, self.subsampling());
        }
        self.range.write(writer, &self.unread_extensions);
        writer.trailing_bits();
    }

    /// Reads only the id, which tells what set a refused one was to replace.
    #[doc(hidden)]
    pub fn parse_id(rbsp: &[u8]) -> Result<u8, Error> {
        let rbsp = Prefix::parse(rbsp)?.1;
        Ok(Self::parse_up_to_id(&mut BitReader::new(rbsp, "SPS"))?.0.id)
    }

    /// Also gives the number of sub-layers.
    fn parse_up_to_id(reader: &mut BitReader) -> Result<(Self, usize), Error> {
        let mut sps =
            Self { vps_id: reader.u("sps_video_parameter_set_id", 4) as u8, ..Self::default() };
        let max_sub_layers = SubLayerOrdering::parse_count(reader, OrderingNames::SPS)?;
        sps.temporal_id_nesting = reader.flag("sps_temporal_id_nesting_flag");
        sps.profile_tier_level = ProfileTierLevel::parse(reader, max_sub_layers);
        sps.id = reader.ue("sps_seq_parameter_set_id", 0..=15)?;
        Ok((sps, max_sub_layers))
    }

    fn parse_format(&mut self, reader: &mut BitReader) -> Result<(), Error> {
        self.chroma_format_idc = reader.ue("chroma_format_idc", 0..=3)?;
        self.separate_colour_plane =
            self.chroma_format_idc == 3 && reader.flag("separate_colour_plane_flag");
        for (element, side) in [
            ("pic_width_in_luma_samples", &mut self.width),
            ("pic_height_in_luma_samples", &mut self.height),
        ] {
            let samples = reader.ue(element, 1..=u32::MAX)?;
            *side = reader.limited(element, samples, MAX_SIDE)?;
        }
        if reader.flag("conformance_window_flag") {
            let window = Window::parse(reader, self.subsampling(), WindowNames::CONFORMANCE)?;
            if window.left + window.right >= self.width {
                return Err(
                    reader.malformed("the number of cropped columns", window.left + window.right)
                );
            }
            if window.top + window.bottom >= self.height {
                return Err(
                    reader.malformed("the number of cropped rows", window.top + window.bottom)
                );
            }
            self.conformance_window = window;
        }
        self.bit_depth_luma = reader.ue::<u8>("bit_depth_luma_minus8", 0..=8)? + 8;
        self.bit_depth_chroma = reader.ue::<u8>("bit_depth_chroma_minus8", 0..=8)? + 8;
        Ok(())
    }

    fn write_format(&self, writer: &mut BitWriter) {
        writer.ue(self.chroma_format_idc);
        if self.chroma_format_idc == 3 {
            writer.flag(self.separate_colour_plane);
        }
        writer.ue(self.width);
        writer.ue(self.height);
        if writer.guard(self.conformance_window != Window::default()) {
            self.conformance_window.write(writer, self.subsampling());
        }
        writer.ue_above(self.bit_depth_luma, 8u8);
        writer.ue_above(self.bit_depth_chroma, 8u8);
    }

    fn parse_block_sizes(&mut self, reader: &mut BitReader) -> Result<(), Error> {
        let min_cb = reader.ue::<u32>("log2_min_luma_coding_block_size_minus3", 0..=3)? + 3;
        let steps: u32 = reader.ue("log2_diff_max_min_luma_coding_block_size", 0..=3)?;
        let ctb: u32 = reader.within("CtbLog2SizeY", min_cb + steps, 4..=6)?;
        let min_tb =
            reader.ue::<u32>("log2_min_luma_transform_block_size_minus2", 0..=min_cb - 3)? + 2;
        let max_tb = reader
            .ue::<u32>("log2_diff_max_min_luma_transform_block_size", 0..=ctb.min(5) - min_tb)?
            + min_tb;
        (self.log2_min_cb_size, self.log2_ctb_size) = (min_cb as u8, ctb as u8);
        (self.log2_min_tb_size, self.log2_max_tb_size) = (min_tb as u8, max_tb as u8);
        self.max_transform_hierarchy_depth_inter =
            reader.ue("max_transform_hierarchy_depth_inter", 0..=ctb - min_tb)?;
        self.max_transform_hierarchy_depth_intra =
            reader.ue("max_transform_hierarchy_depth_intra", 0..=ctb - min_tb)?;
        match [self.width, self.height].into_iter().find(|side| !side.is_multiple_of(1 << min_cb)) {
            Some(side) => {
                Err(reader
                    .malformed("a side that is no multiple of the smallest coding block", side))
            }
            None => Ok(()),
        }
    }

    fn write_block_sizes(&self, writer: &mut BitWriter) {
        writer.ue_above(self.log2_min_cb_size, 3u8);
        writer.ue_above(self.log2_ctb_size, self.log2_min_cb_size);
        writer.ue_above(self.log2_min_tb_size, 2u8);
        writer.ue_above(self.log2_max_tb_size, self.log2_min_tb_size);
        writer.ue(self.max_transform_hierarchy_depth_inter);
        writer.ue(self.max_transform_hierarchy_depth_intra);
    }

    fn parse_reference_sets(&mut self, reader: &mut BitReader) -> Result<(), Error> {
        for _ in 0..reader.ue::<u8>("num_short_term_ref_pic_sets", 0..=64)? {
            let set = ShortTermRps::parse(reader, &self.short_term_ref_pic_sets, RpsPlace::Sps)?;
            self.short_term_ref_pic_sets.push(set);
        }
        if reader.flag("long_term_ref_pics_present_flag") {
            let count: u8 = reader.ue("num_long_term_ref_pics_sps", 0..=32)?;
            let candidate = |index| LongTermCandidate {
                poc_lsb: reader
                    .at(index)
                    .u("lt_ref_pic_poc_lsb_sps", self.log2_max_pic_order_cnt_lsb),
                used: reader.at(index).flag("used_by_curr_pic_lt_sps_flag"),
            };
            self.long_term_ref_pics = Some((0..count).map(candidate).collect());
        }
        Ok(())
    }

    fn write_reference_sets(&self, writer: &mut BitWriter) {
        let sets = &self.short_term_ref_pic_sets;
        writer.ue(sets.len() as u32);
        for (index, set) in sets.iter().enumerate() {
            set.write(writer, &sets[..index], RpsPlace::Sps);
        }
        if let Some(candidates) = writer.optional(&self.long_term_ref_pics) {
            writer.ue(candidates.len() as u32);
            for candidate in candidates {
                writer.bits(candidate.poc_lsb, self.log2_max_pic_order_cnt_lsb);
                writer.flag(candidate.used);
            }
        }
    }
}

impl Pcm {
    fn parse(reader: &mut BitReader, sps: &Sps) -> Result<Self, Error> {
        let (luma, chroma) = (
            reader.u("pcm_sample_bit_depth_luma_minus1", 4) + 1,
            reader.u("pcm_sample_bit_depth_chroma_minus1", 4) + 1,
        );
        let largest = u32::from(sps.log2_ctb_size.min(5));
        // A minimum below the smallest coding block breaks the standard, but only allows sizes that never occur.
        let min =
            reader.ue::<u32>("log2_min_pcm_luma_coding_block_size_minus3", 0..=largest - 3)? + 3;
        reader.tolerate(min >= sps.log2_min_cb_size.min(5).into(), "Log2MinIpcmCbSizeY", min);
        let max = reader
            .ue::<u32>("log2_diff_max_min_pcm_luma_coding_block_size", 0..=largest - min)?
            + min;
        Ok(Self {
            bit_depth_luma: reader.within("PcmBitDepthY", luma, 1..=sps.bit_depth_luma.into())?,
            bit_depth_chroma: reader.within(
                "PcmBitDepthC",
                chroma,
                1..=sps.bit_depth_chroma.into(),
            )?,
            log2_min_cb_size: min as u8,
            log2_max_cb_size: max as u8,
            loop_filter_disabled: reader.flag("pcm_loop_filter_disabled_flag"),
        })
    }

    fn write(&self, writer: &mut BitWriter) {
        writer.bits(self.bit_depth_luma.wrapping_sub(1), 4);
        writer.bits(self.bit_depth_chroma.wrapping_sub(1), 4);
        writer.ue_above(self.log2_min_cb_size, 3u8);
        writer.ue_above(self.log2_max_cb_size, self.log2_min_cb_size);
        writer.flag(self.loop_filter_disabled);
    }
}
