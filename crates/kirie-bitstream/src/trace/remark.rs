//! What a trace has to say beside the elements.

use crate::Error;

/// What a trace has to say beside the elements.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Remark {
    /// The syntax breaks a rule.
    Fault(Error),
    /// Why some of it is not read.
    Unread(String),
}
