//! Manual pages and completions, against what `--help` says.

use crate::{Folder, Streams};

fn text(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap()
}

/// Each command with its help.
fn helps(folder: &Folder) -> Vec<(String, String)> {
    let help = text(folder.output("--help"));
    let rows = help.lines().skip_while(|&line| line != "Commands:").skip(1);
    let names = rows.map_while(|row| row.split_whitespace().next()).filter(|&name| name != "help");
    let with_help = |name: &str| (name.to_owned(), text(folder.output(&format!("{name} --help"))));
    let helps: Vec<_> = names.map(with_help).collect();
    assert!(helps.iter().any(|(name, help)| name == "encode" && flags(help).any(|f| f == "--crf")));
    helps
}

pub fn flags(help: &str) -> impl Iterator<Item = &str> {
    // A wrapped line of help may start with a flag too, but is indented further.
    let rows = help.lines().filter(|line| line.starts_with("  -") || line.starts_with("      --"));
    rows.filter_map(|row| row.split([' ', '[', ']', '=', ',']).find(|word| word.starts_with("--")))
}

#[test]
fn each_page_has_the_flags_and_the_examples_of_its_help() {
    let folder = Folder::new();
    folder.run("man share/man1").success();
    assert_eq!(folder.read("share/man1/kirie.1"), folder.output("man"));
    let page = |name: &str| {
        let roff = text(folder.read(&format!("share/man1/{name}.1")));
        roff.replace(r"\-", "-").replace(r"\*(Aq", "'")
    };
    for (name, help) in helps(&folder) {
        assert!(page("kirie").contains(&format!("kirie-{name}(1)")), "{name}");
        let page = page(&format!("kirie-{name}"));
        for flag in flags(&help) {
            assert!(page.contains(&format!(r"\fB{flag}\fR")), "{name} {flag}");
        }
        let example = help.lines().skip_while(|&line| line != "Examples:").nth(1).unwrap();
        assert!(page.contains(&format!(".SH EXAMPLES\n.nf\n{}\n", example.trim())), "{name}");
        assert!(page.contains("EXIT STATUS") && page.contains("KIRIE_CPU"), "{name}");
    }
}

#[test]
fn each_shell_is_told_every_flag() {
    let folder = Folder::new();
    let helps = helps(&folder);
    for (shell, prefix) in [("bash", "--"), ("zsh", "--"), ("fish", "-l ")] {
        let script = text(folder.output(&format!("completions {shell}")));
        for flag in helps.iter().flat_map(|(_, help)| flags(help)) {
            assert!(script.contains(&flag.replacen("--", prefix, 1)), "{shell} {flag}");
        }
    }
}

#[test]
fn an_unknown_shell_or_a_file_as_the_folder_is_refused() {
    let folder = Folder::new();
    folder.run("completions tcsh").code(2).says("bash");
    folder.run("man in.y4m").code(1).says("cannot make in.y4m");
}
