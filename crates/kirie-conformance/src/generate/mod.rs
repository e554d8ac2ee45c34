//! Legal streams of random decisions, to test decoders with.
//!
//! Nothing is searched or reconstructed here. Each syntax element gets any value that the standard
//! allows it in its place, and the pictures are whatever those values decode to.

mod access_unit;
mod buffering;
mod config;
mod data;
mod feature;
mod hashes;
mod layout;
mod level;
mod pps;
mod random;
mod references;
mod scaling;
mod sequence;
mod setting;
mod slice_header;
mod sps;
mod structure;
mod timing;
mod units;
mod vui;

use crate::profile::Profile;
pub use config::{GenerateConfig, GenerateError};
pub use feature::Feature;
use kirie_picture::Format;

use access_unit::{Assembler, Turn};
use random::Random;
use sequence::Sequence;
use setting::Setting;

/// The whole Annex B stream of `seed`.
///
/// ```
/// use kirie_conformance::{GenerateConfig, Profile, check, generate};
///
/// let mut config = GenerateConfig::default();
/// config.profile = Profile::named("main10");
/// let stream = generate(7, &config)?;
/// assert!(check(&stream).is_legal());
/// # Ok::<(), kirie_conformance::GenerateError>(())
/// ```
pub fn generate(seed: u64, config: &GenerateConfig) -> Result<Vec<u8>, GenerateError> {
    Ok(Generator::new(seed, config)?.collect::<Result<Vec<_>, _>>()?.concat())
}

/// Gives the access units of a legal stream of random decisions, each in Annex B form.
///
/// One seed and one configuration give the same bytes on every machine. Memory does not grow with the length.
pub struct Generator {
    setting: Setting,
    random: Random,
    sequence: Sequence,
    /// The place of the next picture in the sequence, and in the stream.
    index: usize,
    written: u64,
    assembler: Assembler,
}

impl Generator {
    /// Chooses the profile and the format. Fails if `config` allows none.
    pub fn new(seed: u64, config: &GenerateConfig) -> Result<Self, GenerateError> {
        let mut random = Random::new(seed, &config.without);
        random.ration();
        let setting = Setting::new(config, &mut random.fork())?;
        let sequence = Sequence::new(&setting, None, setting.frames, &mut random.fork());
        Ok(Self { setting, random, sequence, index: 0, written: 0, assembler: Assembler::new() })
    }

    /// The profile of the stream.
    pub fn profile(&self) -> Profile {
        self.setting.profile
    }

    /// The format of its pictures. If their size changes, none is larger.
    pub fn format(&self) -> Format {
        self.setting.format
    }

    /// The number of its access units.
    pub fn frames(&self) -> u64 {
        self.setting.frames
    }
}

impl Iterator for Generator {
    type Item = Result<Vec<u8>, GenerateError>;

    /// An error is the last item.
    fn next(&mut self) -> Option<Self::Item> {
        let remaining = Some(self.setting.frames - self.written).filter(|&count| count > 0)?;
        if self.index == self.sequence.structure.pictures.len() {
            let random = &mut self.random.fork();
            self.sequence = Sequence::new(&self.setting, Some(&self.sequence), remaining, random);
            self.index = 0;
        }
        let turn = Turn {
            setting: &self.setting,
            sequence: &self.sequence,
            index: self.index,
            is_last: remaining == 1,
        };
        let outcome = self.assembler.write(&turn, &mut self.random.fork());
        self.index += 1;
        self.written += if outcome.is_ok() { 1 } else { remaining };
        Some(outcome)
    }
}
