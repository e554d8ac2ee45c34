//! Stills as PNG (third edition), with their colours and metadata.

mod colour;
mod read;
mod write;

pub use read::{is_animated, read};
pub use write::write;

/// The keyword of the text that is XMP.
const XMP: &str = "XML:com.adobe.xmp";
