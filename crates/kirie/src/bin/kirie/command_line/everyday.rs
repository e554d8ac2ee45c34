//! The flags that `-h` shows. `--help` shows all.

use clap::Command;

/// A command with no more flags than this shows them all.
const FEW: usize = 12;

const EVERYDAY: [&str; 22] = [
    "adaptive-fps",
    "bitrate",
    "chunks",
    "crf",
    "crop",
    "fps",
    "frames",
    "input-res",
    "keyint",
    "lossless",
    "no-metadata",
    "output",
    "output-depth",
    "preset",
    "scale",
    "sdp",
    "seek",
    "target-size",
    "threads",
    "to",
    "tune",
    "wait",
];

/// Takes all but the everyday flags out of the short help of a command that has many.
pub fn shorten_help(command: Command) -> Command {
    if command.get_arguments().filter_map(|flag| flag.get_long()).count() <= FEW {
        return command;
    }
    command.mut_args(|flag| {
        let is_rare = flag.get_long().is_some_and(|name| !EVERYDAY.contains(&name));
        flag.hide_short_help(is_rare)
    })
}
