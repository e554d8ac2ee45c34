//! Running many checks at once and counting the results.

use std::num::NonZero;
use std::thread;

use anyhow::{Result, ensure};
use rayon::prelude::*;

/// One named thing that passes or fails.
pub struct Check<'a> {
    name: String,
    test: Box<dyn Fn() -> Result<()> + Sync + 'a>,
}

impl<'a> Check<'a> {
    pub fn new(name: String, test: impl Fn() -> Result<()> + Sync + 'a) -> Self {
        Self { name, test: Box::new(test) }
    }
}

/// How a check ended.
pub struct Verdict {
    pub name: String,
    pub passed: bool,
}

/// Runs the checks whose name contains `filter`, one on each core, and reports a row for each.
pub fn run(mut checks: Vec<Check<'_>>, filter: &str, report: fn(&str)) -> Result<Vec<Verdict>> {
    checks.retain(|check| check.name.to_lowercase().contains(&filter.to_lowercase()));
    ensure!(!checks.is_empty(), "no check has {filter:?} in its name");
    in_parallel(thread::available_parallelism()?, &checks, |Check { name, test }| {
        Ok(judge(name, test(), report))
    })
}

/// Reports the row of a check that has run.
pub fn judge(name: &str, outcome: Result<()>, report: fn(&str)) -> Verdict {
    report(&match &outcome {
        Ok(()) => format!("pass  {name}"),
        Err(error) => format!("FAIL  {name}: {error:#}"),
    });
    Verdict { name: name.into(), passed: outcome.is_ok() }
}

/// Prints the closing line, and fails if any check did.
pub fn conclude(verdicts: &[Verdict]) -> Result<()> {
    let failed = verdicts.iter().filter(|verdict| !verdict.passed).count();
    println!("{} passed, {failed} failed", verdicts.len() - failed);
    ensure!(failed == 0, "some checks failed");
    Ok(())
}

/// Maps `items` in order, `jobs` at a time, and stops at an error.
pub fn in_parallel<T: Sync, U: Send>(
    jobs: NonZero<usize>,
    items: &[T],
    work: impl Fn(&T) -> Result<U> + Sync,
) -> Result<Vec<U>> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(jobs.get()).build()?;
    pool.install(|| items.par_iter().with_max_len(1).map(&work).collect())
}
