//! Parameter sets and their parts.

mod colour;
mod extension;
mod hrd;
mod lossless;
mod names;
mod ordering;
mod pps;
mod profile;
mod rps;
mod scaling;
mod sps;
mod store;
mod tiles;
mod vps;
mod vui;

pub use extension::{PpsRangeExtension, SpsRangeExtension, UnreadExtensions};
pub use hrd::{CpbParameters, HrdParameters, SubLayerHrd, SubPicHrd};
pub use ordering::SubLayerOrdering;
pub use pps::{Deblocking, Pps};
pub use profile::{Constraints, ProfileTierLevel, SubLayerProfile, Tier};
pub(crate) use rps::RpsPlace;
pub use rps::{MAX_REFERENCES, ShortTermRef, ShortTermRps};
pub use scaling::{ScalingList, ScalingMatrix};
pub use sps::{LongTermCandidate, Pcm, Sps};
pub use store::ParameterSets;
pub use tiles::{TileSpacing, Tiles};
pub use vps::{LayerSetHrd, Vps, VpsExtension};
pub use vui::{
    ASPECT_RATIOS, BitstreamRestriction, ColourDescription, Timing, VideoSignal, Vui, Window,
};
