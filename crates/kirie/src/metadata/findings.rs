//! What viewers would miss, or see wrongly, in the bare pictures of a video.

use std::fmt;

use kirie_bitstream::internal::{BitReader, Sps, sei_messages};
use kirie_bitstream::{NalHeader, NalSplitter, NalType, nal_units, unescape};
use kirie_io::{DolbyVision, Extra, VideoTrack};

use kirie_picture::Scanning;

use crate::sei_names::{self, REGISTERED};
use crate::{Monitor, NoticeKind};

const PICTURE_TIMING: u32 = 1;
const FILM_GRAIN: u32 = 19;
/// Film grain, frame packing, the ambient viewing environment, and the two kinds of projection.
const SHOWN_MESSAGES: [u32; 6] = [REGISTERED, FILM_GRAIN, 45, 148, 150, 151];
/// The NAL unit that holds Dolby Vision's metadata, the RPU.
const RPU: NalType = NalType(62);
const FALSE_COLOUR_PROFILE: u8 = 5;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Finding {
    /// Each picture is two fields.
    Interlaced,
    /// Each picture is one field.
    Fields,
    /// It is Dolby Vision, and kirie's decoder has no cause to say so.
    DolbyVision,
    /// It is Dolby Vision of profile 5.
    FalseColours,
    /// SEI messages of this type and name.
    Messages(u32, &'static str),
    Extra(Extra),
}

impl Finding {
    pub fn of_scanning(scanning: Scanning) -> Self {
        if scanning.is_field() { Self::Fields } else { Self::Interlaced }
    }

    /// Whether the pictures of a reader say it themselves.
    fn is_carried(self) -> bool {
        matches!(self, Self::Interlaced | Self::Fields)
            || matches!(self, Self::Messages(kind, _) if kind != FILM_GRAIN)
    }

    /// Whether it matters even if no pictures are written.
    fn names_the_video(self) -> bool {
        matches!(self, Self::DolbyVision | Self::FalseColours)
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Interlaced => f.write_str(
                "the video is interlaced and stays so, which many players show combed: \
                 `kirie encode --vf bwdif` deinterlaces it",
            ),
            Self::Fields => f.write_str(
                "the video is interlaced and coded as fields and stays so, which many players show \
                 at half its height: `kirie encode --vf weave,bwdif` deinterlaces it",
            ),
            Self::DolbyVision => {
                f.write_str("the video is Dolby Vision; only the base layer is decoded")
            }
            Self::FalseColours => f.write_str(
                "warning: the colours will be wrong (green and purple), since Dolby Vision \
                 profile 5 needs Dolby's metadata, which kirie neither applies nor keeps",
            ),
            Self::Messages(_, name) => write!(f, "leaving out the SEI messages for {name}"),
            Self::Extra(extra) => write!(f, "leaving out {extra}"),
        }
    }
}

/// Gathers each finding once.
#[derive(Default)]
pub struct Findings {
    /// What the container and the stream have told of it.
    pub dolby_vision: Option<DolbyVision>,
    all: Vec<Finding>,
    taken: usize,
    splitter: NalSplitter,
    /// Whether picture timing messages start with `pic_struct`, and the pictures are frames.
    has_frame_structure: bool,
}

impl Findings {
    pub fn add(&mut self, finding: Finding) {
        if !self.all.contains(&finding) {
            self.all.push(finding);
        }
    }

    /// Keeps a finding that is told in another way from counting as new.
    pub fn pass_over(&mut self, finding: Finding) {
        self.all.insert(0, finding);
        self.taken += 1;
    }

    /// Tells the new findings: all if pictures are written, and else those that name the video.
    pub fn mention(&mut self, monitor: &Monitor, has_output: bool) {
        self.mention_if(monitor, |finding| has_output || finding.names_the_video());
    }

    /// Tells the new findings that the pictures of a reader do not carry.
    pub fn mention_uncarried(&mut self, monitor: &Monitor) {
        self.mention_if(monitor, |finding| !finding.is_carried());
    }

    fn mention_if(&mut self, monitor: &Monitor, is_due: impl Fn(Finding) -> bool) {
        let new = &self.all[std::mem::replace(&mut self.taken, self.all.len())..];
        for finding in new.iter().filter(|&&finding| is_due(finding)) {
            let is_loss = matches!(finding, Finding::Messages(..) | Finding::Extra(_));
            monitor
                .notify(if is_loss { NoticeKind::LeftOut } else { NoticeKind::General }, finding);
        }
    }

    /// It `is_named` already if kirie's decoder meets its NAL units.
    pub fn add_dolby_vision(&mut self, profile: Option<u8>, is_named: bool) {
        let known = self.dolby_vision.get_or_insert_default();
        known.profile = known.profile.or(profile);
        if !is_named {
            self.add(Finding::DolbyVision);
        }
        if profile == Some(FALSE_COLOUR_PROFILE) {
            self.add(Finding::FalseColours);
        }
    }

    /// Takes what a container says. The decoder names Dolby Vision if the stream `has_dolby_units`.
    pub fn add_track(&mut self, track: &VideoTrack, has_dolby_units: bool) {
        if let Some(dolby_vision) = track.dolby_vision {
            self.add_dolby_vision(dolby_vision.profile, has_dolby_units);
        }
        if track.is_interlaced && !self.all.contains(&Finding::Fields) {
            self.add(Finding::Interlaced);
        }
    }

    /// Takes a whole access unit of HEVC.
    pub fn watch_access_unit(&mut self, bytes: &[u8]) {
        nal_units(bytes).for_each(|unit| self.watch_unit(unit));
    }

    /// Takes Annex B bytes, cut anywhere, or `None` at their end.
    pub fn watch(&mut self, bytes: Option<&[u8]>) {
        let mut splitter = std::mem::take(&mut self.splitter);
        match bytes {
            Some(bytes) => splitter.push(bytes),
            None => splitter.finish(),
        }
        while let Some(unit) = splitter.next_unit() {
            unit.into_iter().for_each(|unit| self.watch_unit(unit));
        }
        self.splitter = splitter;
    }

    /// Faults are left for the decoder to report.
    fn watch_unit(&mut self, unit: &[u8]) {
        let Ok(NalHeader { kind, layer_id: 0, .. }) = NalHeader::parse(unit) else { return };
        let watch = match kind {
            NalType::SPS => Self::watch_sps,
            NalType::PREFIX_SEI => Self::watch_messages,
            RPU => Self::watch_rpu,
            _ => return,
        };
        let mut rbsp = Vec::new();
        unescape(&unit[NalHeader::LEN..], &mut rbsp);
        watch(self, &rbsp);
    }

    fn watch_sps(&mut self, rbsp: &[u8]) {
        let Ok(sps) = Sps::parse(rbsp) else { return };
        let (source, vui) = (&sps.profile_tier_level, sps.vui.clone().unwrap_or_default());
        self.has_frame_structure = vui.frame_field_info_present && !vui.field_seq;
        if vui.field_seq {
            self.add(Finding::Fields);
        } else if source.interlaced_source && !source.progressive_source {
            self.add(Finding::Interlaced);
        }
        if vui.default_display_window.is_some_and(|window| window != Default::default()) {
            self.add(Finding::Extra(Extra::CleanAperture));
        }
    }

    fn watch_messages(&mut self, rbsp: &[u8]) {
        for (kind, payload) in sei_messages(rbsp).flatten() {
            if SHOWN_MESSAGES.contains(&kind) {
                self.add(Finding::Messages(kind, sei_names::name(kind, payload)));
            } else if let (PICTURE_TIMING, [first, ..], true) =
                (kind, payload, self.has_frame_structure)
            {
                // D.3.3: a frame that is shown as fields, and whose source is not progressive.
                let (pic_struct, source_scan_type) = (first >> 4, first >> 2 & 3);
                if (3..=6).contains(&pic_struct) && source_scan_type != 1 {
                    self.add(Finding::Interlaced);
                }
            }
        }
    }

    fn watch_rpu(&mut self, rbsp: &[u8]) {
        const PREFIX: u32 = 25;
        const USUAL_TYPE: u32 = 2;
        let mut bits = BitReader::new(rbsp, "RPU");
        let [prefix, rpu_type, _format, vdr_rpu_profile] =
            [8, 6, 11, 4].map(|width| bits.bits(width));
        // Profiles 4, 7 and 8, whose base layer shows true colours, have 1 here.
        let is_false =
            (prefix, rpu_type, vdr_rpu_profile) == (PREFIX, USUAL_TYPE, 0) && bits.check().is_ok();
        self.add_dolby_vision(is_false.then_some(FALSE_COLOUR_PROFILE), true);
    }
}

/// Whether an access unit holds Dolby Vision's metadata.
pub fn has_dolby_units(access_unit: &[u8]) -> bool {
    nal_units(access_unit).flat_map(NalHeader::parse).any(|nal| nal.kind == RPU)
}
