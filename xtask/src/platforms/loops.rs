//! Where a program's instructions go, and what llvm-mca expects of its hottest loops.

use std::collections::HashMap;
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};

use crate::{markdown, process};

const HOTTEST: usize = 10;
const MODELS: [&str; 3] = ["neoverse-n1", "apple-m1", "cortex-a55"];
/// How often llvm-mca runs a loop by default.
const ITERATIONS: f64 = 100.0;

/// Instructions that end in a branch, as the plug-in counts them.
pub struct Run {
    times: u64,
    words: Vec<u32>,
    function: String,
}

impl Run {
    pub fn parse(line: &str) -> Option<Self> {
        let mut fields = line.splitn(3, ' ');
        let (times, code) = (fields.next()?.parse().ok()?, fields.next()?);
        let word = |at| u32::from_str_radix(code.get(at..at + 8)?, 16).ok().map(u32::swap_bytes);
        let words = (0..code.len()).step_by(8).map(word).collect::<Option<_>>()?;
        let function = format!("{:#}", rustc_demangle::demangle(fields.next()?));
        Some(Self { times, words, function })
    }

    pub fn instructions(&self) -> u64 {
        self.times * self.words.len() as u64
    }

    /// Whether it ends in a `B.cond`, `CBZ` or `CBNZ` to its own start.
    fn is_loop(&self) -> bool {
        let Some(&last) = self.words.last() else { return false };
        let is_conditional = last >> 24 == 0x54 || last >> 25 & 0x3f == 0x1a;
        is_conditional && (last << 8) as i32 >> 13 == 1 - self.words.len() as i32
    }
}

fn descending<K: Ord>(shares: HashMap<K, f64>) -> Vec<(K, f64)> {
    let mut shares = Vec::from_iter(shares);
    shares.sort_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
    shares
}

/// Each run with its percentage of the instructions.
fn shares(runs: &[Run]) -> impl Iterator<Item = (&Run, f64)> {
    let total: u64 = runs.iter().map(Run::instructions).sum();
    runs.iter().map(move |run| (run, 100.0 * run.instructions() as f64 / total as f64))
}

/// A line for each function, the hottest first.
pub fn profile(runs: &[Run]) -> String {
    let mut functions = HashMap::new();
    shares(runs).for_each(|(run, share)| *functions.entry(&run.function).or_default() += share);
    descending(functions).iter().map(|(name, share)| format!("{share:5.2}% {name}\n")).collect()
}

/// The table of the loops that have the largest mean share of the `jobs`.
pub fn estimates(mca: &Path, jobs: &[Vec<Run>], folder: &Path) -> Result<String> {
    let mut loops = HashMap::new();
    for (run, share) in jobs.iter().flat_map(|runs| shares(runs)).filter(|(run, _)| run.is_loop()) {
        *loops.entry((&run.function, &run.words)).or_default() += share / jobs.len() as f64;
    }
    let (file, target) = (folder.join("loop"), "-mattr=+dotprod");
    let mut rows = Vec::new();
    for ((function, words), share) in descending(loops).into_iter().take(HOTTEST) {
        let bytes = words.iter().flat_map(|word| word.to_le_bytes());
        fs::write(&file, String::from_iter(bytes.map(|byte| format!("{byte:#04x} "))))?;
        let mut disassembler = Command::new(mca.with_file_name("llvm-mc"));
        disassembler.args(["--disassemble", "-triple=aarch64", target]).arg(&file);
        fs::write(&file, process::run(&mut disassembler)?.stdout)?;
        let mut cells =
            vec![format!("`{function}`"), format!("{share:.1}%"), words.len().to_string()];
        for model in MODELS {
            let mut command = Command::new(mca);
            command.args(["-mtriple=aarch64", target]).arg(format!("-mcpu={model}")).arg(&file);
            let report = process::run(&mut command)?.stdout;
            let cycles = report.lines().find_map(|line| line.strip_prefix("Total Cycles:"));
            let cycles: f64 = cycles.context("llvm-mca names no cycles")?.trim().parse()?;
            cells.push(format!("{:.0}", cycles / ITERATIONS));
        }
        rows.push(cells);
    }
    Ok(markdown::table(&[["Loop in", "Share", "Instructions"], MODELS].concat(), &rows))
}

#[test]
fn only_a_conditional_branch_to_the_first_instruction_makes_a_loop() {
    // `subs x0, x0, #1`, and then `b.ne`, `cbnz` or `b` back to it, or `b.ne` further back.
    for (branch, is_loop) in
        [("e1ffff54", true), ("e0ffffb5", true), ("ffffff17", false), ("c1ffff54", false)]
    {
        let run = Run::parse(&format!("3 000400f1{branch} main")).unwrap();
        assert_eq!((run.is_loop(), run.instructions()), (is_loop, 6), "{branch}");
    }
}
