//! One manual page, from the help of one command.

use std::io;

use clap::{Arg, Command};
use clap_mangen::Man;
use clap_mangen::roff::{Roff, bold, roman};

const EXIT_STATUS: [(&str, &str); 3] =
    [("0", "Done."), ("1", "Failed, interrupted, or the input is damaged."), ("2", "Wrong usage.")];

const ENVIRONMENT: [(&str, &str); 3] = [
    ("KIRIE_CPU", "The vector code: avx2, simd128, or portable for none. The output is the same."),
    ("PATH", "Where ffmpeg is looked for, which reads input of other codecs."),
    ("TMPDIR", "Where temporary files go, such as the copy of an MP4 that comes through a pipe."),
];

/// How the lines of the help start that those two sections replace.
const REPLACED: [&str; 2] = ["Exit status", "KIRIE_CPU"];

/// The name of a command's page, such as `kirie-encode`.
pub fn name(command: &Command) -> &str {
    command.get_display_name().unwrap_or(command.get_name())
}

/// The page of `command`, which is `program` or one of its commands. Both are built.
pub fn render(command: &Command, program: &Command) -> io::Result<Vec<u8>> {
    let usage = command.clone().render_usage().to_string();
    let synopsis = usage.trim_start_matches("Usage:").to_owned();
    let source = format!("{} {}", program.get_name(), env!("CARGO_PKG_VERSION"));
    // An empty date would be left out, and the source would take its place.
    let man = Man::new(command.clone().override_usage(synopsis).mut_args(with_values_in_line))
        .title(name(command).to_uppercase())
        .date(" ")
        .source(source)
        .manual("User Commands");

    let mut page = Vec::new();
    man.render_title(&mut page)?;
    // A flag that is hyphenated or spread out cannot be copied.
    Roff::new().control("nh", []).control("ad", ["l"]).to_writer(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    man.render_description_section(&mut page)?;
    notes_and_examples(command).to_writer(&mut page)?;
    if command.has_subcommands() {
        Man::new(command.clone().subcommand_help_heading("COMMANDS"))
            .render_subcommands_section(&mut page)?;
    }
    man.render_options_section(&mut page)?;

    let mut end = Roff::new();
    for (heading, rows) in [("EXIT STATUS", EXIT_STATUS), ("ENVIRONMENT", ENVIRONMENT)] {
        end.control("SH", [heading]);
        for (term, meaning) in rows {
            end.control("TP", []).text([bold(term)]).text([roman(meaning)]);
        }
    }
    if !command.has_subcommands() {
        end.control("SH", ["SEE ALSO"]).text([bold(name(program)), roman("(1)")]);
    }
    end.to_writer(&mut page)?;
    Ok(page)
}

/// Lists an argument's bare values after its help, where they would take a paragraph each.
fn with_values_in_line(argument: Arg) -> Arg {
    let mut values = argument.get_possible_values();
    values.retain(|value| !value.is_hide_set());
    let is_explained = values.iter().any(|value| value.get_help().is_some());
    if values.is_empty() || is_explained || argument.is_hide_possible_values_set() {
        return argument;
    }
    let names: Vec<_> = values.iter().map(|value| value.get_name()).collect();
    let help = argument.get_long_help().or(argument.get_help()).cloned().unwrap_or_default();
    argument.long_help(format!("{help} [values: {}]", names.join(", "))).hide_possible_values(true)
}

/// The text before a command's flags: its prose ends the description, and its examples follow.
fn notes_and_examples(command: &Command) -> Roff {
    let text = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let (examples, notes): (Vec<_>, Vec<_>) =
        text.split("\n\n").partition(|paragraph| paragraph.starts_with("Examples:"));

    let mut roff = Roff::new();
    for paragraph in notes {
        let is_kept = |line: &&str| !REPLACED.iter().any(|start| line.starts_with(start));
        let lines: Vec<_> = paragraph.lines().filter(is_kept).collect();
        if !lines.is_empty() {
            roff.control("PP", []).text([roman(lines.join("\n"))]);
        }
    }
    for paragraph in examples {
        roff.control("SH", ["EXAMPLES"]).control("nf", []);
        for line in paragraph.lines().skip(1) {
            roff.text([roman(line.strip_prefix("  ").unwrap_or(line))]);
        }
        roff.control("fi", []);
    }
    roff
}
