//! The profiles that `generate` and `coverage` take by name.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use kirie::conformance::Profile;

pub fn profile_by_name() -> impl TypedValueParser<Value = Profile> {
    PossibleValuesParser::new(Profile::ALL.iter().map(|profile| profile.name()))
        .map(|name| Profile::named(&name).expect("only listed names get here"))
}
