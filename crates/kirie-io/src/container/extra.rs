//! What a file holds beside its tracks and the description of its pictures.

use std::fmt;

use crate::VideoInfo;

/// Something that a file has beside its tracks. [`Contents`](crate::Contents) and
/// [`Viewing`](crate::Viewing) carry most of it into another file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Extra {
    /// Players show only a part of each picture.
    CleanAperture,
    /// The light in the room for which the video was graded.
    AmbientLight,
    /// An ICC profile.
    ColourProfile,
    /// How the pictures for two eyes are packed.
    StereoMode,
    /// How the pictures map to a sphere.
    Projection,
    /// Closed captions inside the video.
    Captions,
    /// When it was recorded or written.
    Date,
    /// Where it was recorded.
    Place,
    /// The camera's maker or model.
    Camera,
    /// Its title.
    Title,
    /// Any other tag.
    Tags,
    /// Chapter marks.
    Chapters,
    /// Attached files, such as fonts or a cover.
    Attachments,
}

impl Extra {
    /// What a tag of this name tells, as MP4, Matroska or FFmpeg spell it. A tag that only
    /// describes the file's own coding is no loss, and gives `None`.
    pub fn of_tag(name: &str) -> Option<Self> {
        let name = name.to_lowercase();
        let name = name.strip_suffix("-eng").unwrap_or(&name);
        Some(match name.strip_prefix("com.apple.quicktime.").unwrap_or(name) {
            "©too" | "©swr" | "©enc" | "encoder" | "software" | "handler_name" | "vendor_id"
            | "major_brand" | "minor_version" | "compatible_brands" | "language" | "duration"
            | "bps" | "number_of_frames" | "number_of_bytes" | "itunsmpb" | "free" => return None,
            name if name.starts_with("_statistics_") => return None,
            "©day" | "date" | "creationdate" | "creation_time" | "date_recorded" => Self::Date,
            "©xyz" | "loci" | "location" | "location.iso6709" | "recording_location" => {
                Self::Place
            }
            "©mak"
            | "©mod"
            | "make"
            | "model"
            | "com.android.manufacturer"
            | "com.android.model" => Self::Camera,
            "©nam" | "titl" | "title" => Self::Title,
            "chpl" => Self::Chapters,
            "covr" => Self::Attachments,
            "stereo_mode" => Self::StereoMode,
            "spherical-video" => Self::Projection,
            _ => Self::Tags,
        })
    }
}

impl fmt::Display for Extra {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::CleanAperture => {
                "the clean aperture (players crop the input, but not the output)"
            }
            Self::AmbientLight => "the ambient viewing environment",
            Self::ColourProfile => "the ICC colour profile",
            Self::StereoMode => "the stereo mode",
            Self::Projection => "the spherical (360°) projection",
            Self::Captions => "the closed captions",
            Self::Date => "the date",
            Self::Place => "the place",
            Self::Camera => "the camera's name",
            Self::Title => "the title",
            Self::Tags => "tags",
            Self::Chapters => "the chapters",
            Self::Attachments => "the attachments",
        })
    }
}

/// What a container says of a Dolby Vision track.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DolbyVision {
    /// The pictures of profile 5 have false colours unless Dolby's metadata is applied.
    pub profile: Option<u8>,
}

impl DolbyVision {
    /// The boxes of MP4, and the block additions of Matroska, that hold a record.
    pub(super) const RECORDS: [&[u8; 4]; 3] = [b"dvcC", b"dvvC", b"dvwC"];

    /// A configuration record and a transport stream's descriptor both start with two bytes of
    /// version and seven bits of profile.
    pub(super) fn of_record(record: &[u8]) -> Self {
        Self { profile: record.get(2).map(|byte| byte >> 1) }
    }

    /// The configuration record of profile 8, whose base layer is `video`.
    pub(super) fn record(video: &VideoInfo) -> [u8; 24] {
        /// For each level, the samples in a second and the widest picture.
        const LEVELS: [(u64, usize); 12] = [
            (1280 * 720 * 24, 1280),
            (1280 * 720 * 30, 1280),
            (1920 * 1080 * 24, 1920),
            (1920 * 1080 * 30, 2560),
            (1920 * 1080 * 60, 3840),
            (3840 * 2160 * 24, 3840),
            (3840 * 2160 * 30, 3840),
            (3840 * 2160 * 48, 3840),
            (3840 * 2160 * 60, 3840),
            (3840 * 2160 * 120, 3840),
            (3840 * 2160 * 120, 7680),
            (7680 * 4320 * 60, 7680),
        ];
        const RPU_AND_BASE_LAYER: u16 = 0b101;
        let size = video.format.size();
        let samples = (size.area() as f64 * video.frame_rate.to_f64()) as u64;
        let outgrown =
            LEVELS.iter().take_while(|&&(most, widest)| samples > most || size.width > widest);
        let [high, low] =
            (8 << 9 | (outgrown.count() as u16 + 1) << 3 | RPU_AND_BASE_LAYER).to_be_bytes();
        // What the base layer is to other players: HDR10, HLG, or else SDR.
        let compatibility = match video.colour.transfer {
            16 => 1,
            14 | 18 => 4,
            _ => 2,
        };
        let mut record = [0; 24];
        record[..5].copy_from_slice(&[1, 0, high, low, compatibility << 4]);
        record
    }
}
