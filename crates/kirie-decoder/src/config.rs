use kirie_core::Threads;
use kirie_picture::Limits;

/// How a [`Decoder`](crate::Decoder) works.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Config {
    /// Where the work runs.
    pub threads: Threads,
    /// The largest pictures to decode.
    pub limits: Limits,
    /// Whether to check each picture against the MD5, CRC or checksum that the stream has for it.
    pub verify: bool,
    /// Whether pictures that wait for output trade timestamps, so that the earliest goes first.
    /// That mends files whose times are in decoding order, and changes nothing in others. Only
    /// the ticks are compared.
    pub sort_timestamps: bool,
    /// Whether pictures get their [`side_data`](kirie_picture::Picture::side_data): registered user
    /// data such as HDR10+ and captions, frame packing, ambient light, the projection to a sphere,
    /// and Dolby Vision's metadata.
    pub side_data: bool,
}
