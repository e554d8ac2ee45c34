/// Data that travels with one picture in an HEVC stream. Its bytes have no emulation prevention.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum SideData {
    /// The `payloadType` and the payload of a prefix SEI message, such as HDR10+ or captions.
    Message(u32, Vec<u8>),
    /// The same for a message that holds until another replaces it, such as the ambient light. Each
    /// picture for which it holds has it, but a stream states it only at keyframes and changes.
    Lasting(u32, Vec<u8>),
    /// Dolby Vision's metadata, the RPU: the payload of a NAL unit of type 62.
    DolbyVision(Vec<u8>),
}
