//! Looks ahead on half-size pictures: finds cuts, lays out pyramids and gives each block its QP.

mod arrival;
mod blend;
mod chroma;
mod costs;
mod cut;
mod denoise;
mod exact;
mod fade;
mod filtered;
mod flow;
mod follow;
mod forced;
mod importance;
mod masking;
mod measure;
mod picture;
mod qp_map;
mod release;
mod source;
mod steering;
mod surroundings;
mod survey;
mod window;

pub(crate) use self::arrival::{Arrived, Entrance, PendingSource};
pub(crate) use self::fade::LOG2_GAIN_UNIT;
pub(crate) use self::filtered::filtered;
pub(crate) use self::picture::{AnalysedPicture, Keyframe, LookaheadResult};
pub(crate) use self::qp_map::{HIGHEST_LAMBDA_QP, QpMap};
pub(crate) use self::release::ReadyMiniGop;
pub(crate) use self::source::{BLOCK, DisplayTiming, SourcePools};
pub use self::survey::{Forecast, Surveyor};
pub(crate) use self::window::Lookahead;

/// Look-ahead tasks come before all coding, since they are what feeds it.
pub(crate) const RANK: u64 = 0;
