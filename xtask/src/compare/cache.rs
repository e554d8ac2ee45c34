//! The points of other encoders, kept for the day: the machine's speed drifts over longer times.

use std::fs;
use std::io::Write;
use std::num::NonZero;
use std::path::PathBuf;
use std::time::{SystemTime, UNIX_EPOCH};

use anyhow::{Context, Result};
use md5::{Digest, Md5};

use super::Point;
use crate::programs;
use crate::y4m::hex;

const SECONDS_A_DAY: u64 = 24 * 60 * 60;

/// The flags of the tasks that measure other encoders.
#[derive(clap::Args)]
pub struct Measuring {
    /// How many encodes run at once; more than one makes the times less exact
    #[arg(long, value_name = "N", default_value = "1")]
    pub jobs: NonZero<usize>,
    /// Where the points of other encoders are kept for the day [default: target/compare-cache]
    #[arg(long, value_name = "DIR")]
    cache: Option<PathBuf>,
    /// Measure other encoders again, even if their points are kept
    #[arg(long)]
    fresh: bool,
}

impl Measuring {
    pub fn open_cache(&self) -> Result<Cache> {
        let folder = self.cache.clone().unwrap_or(programs::target_dir().join("compare-cache"));
        Ok(Cache { is_read: !self.fresh, ..Cache::open(folder)? })
    }
}

pub struct Cache {
    is_read: bool,
    folder: PathBuf,
    day: u64,
}

impl Cache {
    fn open(folder: PathBuf) -> Result<Self> {
        fs::create_dir_all(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
        let day = SystemTime::now().duration_since(UNIX_EPOCH)?.as_secs() / SECONDS_A_DAY;
        Ok(Self { is_read: true, folder, day })
    }

    fn path(&self, key: &str) -> PathBuf {
        self.folder.join(format!("{}-{}", self.day, hex(&Md5::digest(key))))
    }

    pub fn load(&self, key: &str) -> Option<Point> {
        let text = fs::read_to_string(self.path(key)).ok().filter(|_| self.is_read)?;
        let mut numbers = text.split_whitespace().map_while(|word| word.parse().ok());
        Some(Point {
            kbps: numbers.next()?,
            quality: numbers.next()?,
            cpu_seconds: numbers.next()?,
        })
    }

    pub fn store(&self, key: &str, point: Point) -> Result<()> {
        // Several runs can share the folder, so an entry appears whole or not at all.
        let mut file = tempfile::NamedTempFile::new_in(&self.folder)?;
        writeln!(file, "{} {} {}\n{key}", point.kbps, point.quality, point.cpu_seconds)?;
        file.persist(self.path(key))?;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_is_kept_for_its_key_and_its_day() {
        let folder = tempfile::tempdir().unwrap();
        let today = Cache::open(folder.path().to_owned()).unwrap();
        let point = Point { kbps: 1.0 / 3.0, quality: 40.25, cpu_seconds: 2.5 };
        today.store("crf 27", point).unwrap();
        assert_eq!(today.load("crf 27"), Some(point));
        assert_eq!(today.load("crf 32"), None);
        let fresh = Measuring {
            jobs: NonZero::<usize>::MIN,
            cache: Some(folder.path().into()),
            fresh: true,
        };
        assert_eq!(fresh.open_cache().unwrap().load("crf 27"), None);
        assert_eq!(Cache { day: today.day + 1, ..today }.load("crf 27"), None);
    }
}
