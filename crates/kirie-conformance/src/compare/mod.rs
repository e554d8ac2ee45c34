//! Finding where another decoder's output first goes wrong, and in which stage.

mod cause;
mod difference;
mod pair;

use std::collections::VecDeque;
use std::fmt;
use std::hash::{DefaultHasher, Hasher};

use kirie_decoder::inspect::{Detail, PictureInfo};
use kirie_picture::{FormatError, Picture};

pub use cause::Stage;
use cause::{Evidence, Layout};
pub use difference::Difference;
use pair::Pair;

/// How many pictures away the other's first wrong picture is looked for. No DPB holds more.
const NEIGHBOURS: usize = 16;

/// Holds another decoder's pictures to kirie's. It displays as what `kirie decode --compare` prints.
///
/// ```
/// use kirie_conformance::Comparison;
/// use kirie_decoder::{Config, Decoder};
///
/// fn compare(stream: &[u8], mut other: &[u8]) -> Result<Comparison, Box<dyn std::error::Error>> {
///     let (mut decoder, mut comparison) = (Decoder::new(&Config::default()), Comparison::default());
///     decoder.set_detail(comparison.detail());
///     decoder.push(stream);
///     decoder.finish();
///     while let Some(picture) = decoder.pull()? {
///         let info = std::iter::from_fn(|| decoder.pull_info()).last().ok_or("no info")?;
///         let raw = other.split_off(..picture.format().raw_len()).ok_or("a picture is missing")?;
///         comparison.add(&picture, &info, raw)?;
///         decoder.set_detail(comparison.detail());
///     }
///     Ok(comparison)
/// }
/// assert!(compare(&[], &[]).unwrap().first().is_none());
/// ```
#[derive(Debug, Clone, Default)]
pub struct Comparison {
    pictures: u64,
    differing: u64,
    first: Option<Difference>,
    origin: Option<Difference>,
    /// The fingerprints of kirie's last pictures, and that of the other's first wrong one.
    recent: VecDeque<u64>,
    wrong: Option<u64>,
    /// The picture of kirie's that has the samples of that one.
    twin: Option<u64>,
}

fn fingerprint(raw: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write(raw);
    hasher.finish()
}

impl Comparison {
    /// What the decoder has to tell of the pictures that it starts from now on.
    pub fn detail(&self) -> Detail {
        // All that are decoded before the first wrong picture have started by the time it is output.
        if self.first.is_some() { Detail::Pictures } else { Detail::Stages }
    }

    /// Takes the next picture in output order, with what the decoder tells of it, and the `other` decoder's as raw
    /// video of the same format. Without [`Self::detail`], a difference has neither blocks nor a stage.
    pub fn add(
        &mut self,
        picture: &Picture,
        info: &PictureInfo,
        other: &[u8],
    ) -> Result<(), FormatError> {
        let own = picture.to_raw();
        if own.len() != other.len() {
            return Err(FormatError::RawLength { expected: own.len(), actual: other.len() });
        }
        if own != other {
            self.differing += 1;
            if self.origin.as_ref().is_none_or(|origin| info.coded_number < origin.coded_number) {
                self.explain(&Pair::new(self.pictures, picture, info, [&own, other]));
            }
            self.wrong.get_or_insert_with(|| fingerprint(other));
        }
        self.seek_twin(&own);
        self.pictures += 1;
        Ok(())
    }

    fn explain(&mut self, pair: &Pair) {
        let Some(sample) = pair.differences().next() else { return };
        let layout = Layout::new(pair);
        let evidence = Evidence::gather(pair, &layout);
        let origin = evidence.origin(&layout, sample);
        self.origin = Some(Difference::new(pair, origin, &evidence));
        self.first.get_or_insert_with(|| Difference::new(pair, sample, &evidence));
    }

    fn seek_twin(&mut self, own: &[u8]) {
        let since = self.first.as_ref().map_or(0, |first| self.pictures - first.picture);
        if self.twin.is_some() || since > NEIGHBOURS as u64 {
            return;
        }
        self.recent.push_front(fingerprint(own));
        self.recent.truncate(NEIGHBOURS + 1);
        let age = self.recent.iter().position(|&print| Some(print) == self.wrong);
        self.twin = age.map(|age| self.pictures - age as u64);
    }

    /// The number of pictures that were compared.
    pub fn pictures(&self) -> u64 {
        self.pictures
    }

    /// How many of them differ.
    pub fn differing(&self) -> u64 {
        self.differing
    }

    /// The first sample that differs, in the order of raw video.
    pub fn first(&self) -> Option<&Difference> {
        self.first.as_ref()
    }

    /// Where the fault likely begins: in the wrong picture that is decoded first. It is often [`Self::first`].
    pub fn origin(&self) -> Option<&Difference> {
        self.origin.as_ref()
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let (Some(first), Some(origin)) = (&self.first, &self.origin) {
            write!(f, "first difference: {first}")?;
            if origin != first {
                write!(f, "decoded before it: {origin}")?;
            }
            match self.twin {
                Some(twin) => writeln!(
                    f,
                    "likely cause: the output order, or a picture more or less: \
                     the other's picture {} is kirie's picture {twin}",
                    first.picture
                ),
                None => writeln!(f, "likely cause: {}", origin.cause()),
            }?;
        }
        writeln!(f, "pictures that differ: {} of {}", self.differing, self.pictures)
    }
}
