//! What holds for the arguments and the help of all commands.

mod everyday;
mod frame_rate;
mod profile;
mod size;
mod track;
mod units;
mod x265;

use std::ffi::OsString;
use std::path::Path;

use clap::error::ErrorKind;
use clap::{Command, Error, Parser};
pub use frame_rate::parse_frame_rate;
use kirie::Threads;
pub use profile::profile_by_name;
pub use size::parse_size;
pub use track::TrackFlag;
pub use units::{parse_bytes, parse_kilobits, parse_position, parse_time};

/// The examples, which each command has as its `after_help`, come before the flags.
const HELP_TEMPLATE: &str = "{about}\n\n{usage-heading} {usage}{after-help}\n\n{all-args}";
const HELP_WIDTH: usize = 100;

/// The commands that take x265's flags.
const ENCODING: [&str; 3] = ["encode", "roundtrip", "stream"];
/// The flags that may come before a command, and those that need none.
const GLOBAL: [&str; 3] = ["--progress", "--no-progress", "--quiet"];
const GLOBAL_WITH_VALUE: &str = "--log-level";
const ALONE: [&str; 4] = ["-h", "--help", "-V", "--version"];

/// Whether `path` stands for standard input or output.
pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// What `--threads` means.
pub fn threads(count: Option<u16>) -> Threads {
    count.map_or(Threads::Auto, |count| Threads::Count(count.into()))
}

/// The commands of `A`, in which the last use of a flag counts.
pub fn command<A: Parser>() -> Command {
    A::command()
        .args_override_self(true)
        .max_term_width(HELP_WIDTH)
        .help_template(HELP_TEMPLATE)
        .mut_subcommands(|command| command.help_template(HELP_TEMPLATE))
}

/// Arguments that start with a flag or a file, as x265's do, are those of `encode`.
pub fn parse<A: Parser>(arguments: impl Iterator<Item = OsString>) -> Result<A, Error> {
    let mut arguments: Vec<_> = arguments.collect();
    let words: Vec<String> =
        arguments.iter().skip(1).map(|argument| argument.to_string_lossy().into()).collect();
    let mut word = first_of_command(&words).to_owned();
    let is_flag = word.starts_with('-') && !ALONE.contains(&&*word);
    if is_flag || word.contains(['.', std::path::MAIN_SEPARATOR]) || is_other_file::<A>(&word) {
        word = ENCODING[0].into();
        arguments.insert(1, word.clone().into());
    }
    let mut program = command::<A>();
    // Manual pages and `--help` are made from the commands as they are.
    if arguments.iter().any(|argument| argument == "-h") {
        program = program.mut_subcommands(everyday::shorten_help);
    }
    match program.try_get_matches_from(arguments) {
        Ok(matches) => A::from_arg_matches(&matches),
        Err(error) if ENCODING.contains(&&*word) => Err(explain(error, &words)),
        Err(error) => Err(error),
    }
}

/// The first of `words` that belongs to no global flag.
fn first_of_command(words: &[String]) -> &str {
    let mut words = words.iter();
    while let Some(word) = words.next() {
        if word == GLOBAL_WITH_VALUE {
            words.next();
        } else if !GLOBAL.contains(&&**word) && word.split('=').next() != Some(GLOBAL_WITH_VALUE) {
            return word;
        }
    }
    ""
}

fn is_other_file<A: Parser>(word: &str) -> bool {
    word != "help" && Path::new(word).is_file() && A::command().find_subcommand(word).is_none()
}

/// Tells the unknown flags that are x265's from a slip of the hand.
fn explain(error: Error, words: &[String]) -> Error {
    match x265::refusal(words).filter(|_| error.use_stderr()) {
        Some(message) => Error::raw(ErrorKind::UnknownArgument, message),
        None => error,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Arguments;

    #[test]
    fn every_help_has_its_examples_first_and_fits_100_columns() {
        let mut program = command::<Arguments>().term_width(HELP_WIDTH);
        program.build();
        let commands = program.get_subcommands().filter(|command| command.get_name() != "help");
        for mut command in commands.chain([&program]).cloned() {
            let help = command.render_long_help().to_string();
            let place = |text| help.find(text).unwrap_or_else(|| panic!("no {text} in {help}"));
            assert!(place("Examples:") < place("Options:"), "{help}");
            assert!(help.lines().all(|line| line.chars().count() <= 100), "{help}");
        }
    }

    #[test]
    fn the_short_help_has_the_everyday_flags_and_the_long_one_all() {
        let help = |words: [&str; 3]| {
            let refusal = parse::<Arguments>(words.into_iter().map(OsString::from)).err();
            refusal.unwrap().render().to_string()
        };
        for command in ENCODING {
            let [short, long] = ["-h", "--help"].map(|flag| help(["kirie", command, flag]));
            let shows = |flag| [&short, &long].map(|help| help.contains(flag));
            assert_eq!([shows("--preset <"), shows("--sad-guard")], [[true, true], [false, true]]);
        }
        assert!(help(["kirie", "decode", "-h"]).contains("--strict"));
    }

    #[test]
    fn no_flag_of_encode_is_listed_as_lacking() {
        let program = command::<Arguments>();
        let encode = program.find_subcommand("encode").unwrap();
        let names = encode.get_arguments().filter_map(|flag| flag.get_long_and_visible_aliases());
        for name in names.flatten() {
            assert_eq!(x265::refusal(&[format!("--{name}")]), None);
        }
    }
}
