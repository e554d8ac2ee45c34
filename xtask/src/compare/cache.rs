//! The points of other encoders, kept for the day: the machine's speed drifts over longer times.

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::time::{SystemTime, UNIX_EPOCH};

use anyhow::{Context, Result};
use md5::{Digest, Md5};

use super::Point;
use crate::y4m::hex;

const SECONDS_A_DAY: u64 = 24 * 60 * 60;

pub struct Cache {
    folder: PathBuf,
    day: u64,
}

impl Cache {
    pub fn open(folder: PathBuf) -> Result<Self> {
        fs::create_dir_all(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
        let day = SystemTime::now().duration_since(UNIX_EPOCH)?.as_secs() / SECONDS_A_DAY;
        Ok(Self { folder, day })
    }

    fn path(&self, key: &str) -> PathBuf {
        self.folder.join(format!("{}-{}", self.day, hex(&Md5::digest(key))))
    }

    pub fn load(&self, key: &str) -> Option<Point> {
        let text = fs::read_to_string(self.path(key)).ok()?;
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
        assert_eq!(Cache { day: today.day + 1, ..today }.load("crf 27"), None);
    }
}
