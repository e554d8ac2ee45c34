#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod check;
mod compare;
mod coverage;
mod generate;
mod profile;
mod trace;

pub use check::{Checker, Config, Finding, Note, Report, Rule, Value, Verdict, check};
pub use compare::{Comparison, Difference, Stage};
pub use coverage::{Coverage, CoverageRow};
pub use generate::{Feature, GenerateConfig, GenerateError, Generator, generate};
pub use kirie_bitstream::internal::Element;
pub use kirie_decoder::{Limits, Threads};
pub use kirie_picture::{Rational, Size};
pub use profile::Profile;
pub use trace::{Event, NalUnit, TraceConfig, Tracer, trace};
