//! What a container tells players about its pictures, beside their colour, aspect and turn.

use kirie_picture::Block;

use super::Extra;

/// How the pictures of a track are to be shown. By default there is nothing to say.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Viewing {
    /// The clean aperture: the part of each picture that players show, unless that is all of it.
    pub aperture: Option<Block>,
    /// The light for which the video was graded, as the SEI message of H.265, D.2.39, has it.
    /// Matroska has no place for it, so that message must stand in the stream.
    pub ambient_light: Option<[u8; 8]>,
    /// How the pictures for two eyes are packed, as Matroska numbers it: 1 is side by side and 3 top
    /// and bottom, each with the left eye first.
    pub stereo_mode: Option<u8>,
    /// How the pictures map to a sphere.
    pub projection: Option<Projection>,
    /// An ICC profile. Only MP4 and QuickTime hold one.
    pub colour_profile: Option<Vec<u8>>,
}

impl Viewing {
    /// Whether it has this `extra`.
    pub fn has(&self, extra: Extra) -> bool {
        match extra {
            Extra::CleanAperture => self.aperture.is_some(),
            Extra::AmbientLight => self.ambient_light.is_some(),
            Extra::StereoMode => self.stereo_mode.is_some(),
            Extra::Projection => self.projection.is_some(),
            Extra::ColourProfile => self.colour_profile.is_some(),
            _ => false,
        }
    }
}

/// An equirectangular, cube map or mesh projection with its pose, as it was read from a file.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Projection {
    /// Matroska's `ProjectionType`, 1 to 3.
    pub(super) kind: u8,
    /// The body of the box of that kind in Google's Spherical Video V2, which Matroska holds too.
    pub(super) parameters: Vec<u8>,
    /// Yaw, pitch and roll in 1/65536 of a degree.
    pub(super) pose: [i32; 3],
    /// Boxes that say the same in other ways: Apple's in the sample entry, and V1 in the track.
    pub(super) entry_boxes: Vec<u8>,
    pub(super) track_boxes: Vec<u8>,
}

impl Projection {
    /// The whole sphere, or the half in front.
    pub(super) fn equirectangular(is_half: bool) -> Self {
        const QUARTER: u32 = 1 << 30;
        let side = if is_half { QUARTER } else { 0 };
        let parameters = [0, 0, 0, side, side].map(u32::to_be_bytes).concat();
        Self { kind: 1, parameters, ..Self::default() }
    }
}
