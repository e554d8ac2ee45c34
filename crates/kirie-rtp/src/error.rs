/// Why a datagram or a configuration is refused. A refused datagram does no harm to the session.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A packet ends before its content does.
    #[error("{structure} is cut short")]
    Truncated {
        /// The kind of packet.
        structure: &'static str,
    },
    /// A field has a value that its format forbids.
    #[error("{structure} has the {field} {value}")]
    Malformed {
        /// The kind of packet.
        structure: &'static str,
        /// The field at fault.
        field: &'static str,
        /// Its value.
        value: u32,
    },
    /// A setting is out of range.
    #[error("{name} is {value}, but must be from {min} to {max}")]
    Option {
        /// The setting.
        name: &'static str,
        /// Its value.
        value: u32,
        /// The lowest value that it may have.
        min: u32,
        /// The highest.
        max: u32,
    },
}
