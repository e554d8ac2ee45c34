//! Changing the colour tags of an SPS, and no other bit.

use super::{Sps, VideoSignal, Vui};
use crate::Error;
use crate::bits::{BitReader, BitWriter, RawBits, check_fits};
use crate::extended::Prefix;

impl Sps {
    /// The payload `rbsp` of an SPS unit of layer 0, with what `change` makes of its colour tags.
    ///
    /// All other bits are copied, and those behind the tags are not even read. So this also serves a set that
    /// [`Self::from_rbsp`] refuses for its VUI. A set without tags starts from [`VideoSignal::default`].
    pub fn change_video_signal(
        rbsp: &[u8],
        change: impl FnOnce(&mut VideoSignal),
    ) -> Result<Vec<u8>, Error> {
        let (prefix, rbsp) = Prefix::parse(rbsp)?;
        let reader = &mut BitReader::new(rbsp, "SPS");
        let mut start = reader.clone();
        let mut sps = Self::parse_up_to_vui(reader, prefix)?;
        let (kept, signal) = match &mut sps.vui {
            Some(vui) => {
                vui.parse_before_video_signal(reader)?;
                (reader.position(), VideoSignal::parse_optional(reader)?)
            }
            None => (reader.position() - 1, None),
        };
        let mut signal = signal.unwrap_or_default();
        change(&mut signal);
        check_fits("SPS", signal.video_format.into(), 3)
            .map_err(|_| Error::Unwritable { structure: "SPS", element: "video_format" })?;

        let mut writer = BitWriter::new();
        prefix.write(&mut writer);
        RawBits::parse(&mut start, kept).write(&mut writer);
        // This is `video_signal_type_present_flag` inside a VUI, and `vui_parameters_present_flag` before a new one.
        writer.flag(true);
        if sps.vui.is_some() {
            signal.write(&mut writer);
        } else {
            Vui { video_signal: Some(signal), ..Vui::default() }
                .write(&mut writer, sps.subsampling());
        }
        RawBits::parse_rest(reader).write(&mut writer);
        writer.trailing_bits();
        Ok(writer.into_bytes())
    }
}
