//! What the tests of Matroska and transport streams share.

use std::io::{self, Cursor, Read};

use kirie_io::{AccessUnit, Demuxer, Error, Input};

pub const START_CODE: [u8; 4] = [0, 0, 0, 1];

/// The NAL unit of a picture's first slice. Its `len` bytes of data tell it from others.
pub fn slice(kind: u8, mark: usize, len: usize) -> Vec<u8> {
    [vec![kind << 1, 1, 0x80], vec![2 + (mark % 250) as u8; len]].concat()
}

pub fn annex_b(units: &[&[u8]]) -> Vec<u8> {
    units.iter().flat_map(|unit| [&START_CODE, *unit].concat()).collect()
}

pub fn open(file: &[u8]) -> Result<Demuxer, Error> {
    Demuxer::open(Input::from_seekable(Cursor::new(file.to_vec()))?)
}

/// Opens a pipe that gives a few bytes at a time, and then whatever `after` gives.
pub fn open_pipe(file: &[u8], after: impl Read + Send + 'static) -> Result<Demuxer, Error> {
    struct Trickle(Cursor<Vec<u8>>);
    impl Read for Trickle {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            (&mut self.0).take(61).read(buffer)
        }
    }
    Demuxer::open(Input::from_pipe(Trickle(Cursor::new(file.to_vec())).chain(after))?)
}

/// A live source that has nothing more to give yet.
pub struct Stalled;

impl Read for Stalled {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        panic!("the reader waits for more input");
    }
}

/// All that a demuxer gives.
#[derive(Debug, Default, PartialEq)]
pub struct Yield {
    pub units: Vec<AccessUnit>,
    /// Each message, after the number of units that came before it.
    pub errors: Vec<(usize, String)>,
}

impl Yield {
    pub fn of(mut demuxer: Demuxer) -> Self {
        let mut all = Self::default();
        while let Some(outcome) = demuxer.read().transpose() {
            match outcome {
                Ok(unit) => all.units.push(unit),
                Err(error) => all.errors.push((all.units.len(), error.to_string())),
            }
            assert!(all.errors.len() < 1000, "the errors do not end");
        }
        all
    }

    /// Reads `file` as a file and as a pipe, which must give the same.
    pub fn read(file: &[u8]) -> Self {
        let all = Self::of(open(file).unwrap());
        assert_eq!(all, Self::of(open_pipe(file, io::empty()).unwrap()));
        all
    }

    pub fn sound(file: &[u8]) -> Self {
        let all = Self::read(file);
        assert_eq!(all.errors, []);
        all
    }

    pub fn data(&self) -> Vec<Vec<u8>> {
        self.units.iter().map(|unit| unit.data.clone()).collect()
    }

    /// The times, each of which must be a whole number of such ticks.
    pub fn ticks(&self, per_second: i64) -> Vec<i64> {
        let times = self.units.iter().map(|unit| unit.presentation_time.unwrap());
        let ticks = times.map(|time| {
            assert_eq!(time.time_base, self.units[0].presentation_time.unwrap().time_base);
            let above = time.ticks * i64::from(time.time_base.numerator) * per_second;
            let below = i64::from(time.time_base.denominator);
            assert_eq!(above % below, 0, "{time:?} lies between ticks of 1/{per_second} s");
            above / below
        });
        ticks.collect()
    }

    /// Asserts that there is one error, with `words` in it, and gives the units before it.
    #[track_caller]
    pub fn only_error(&self, words: &str) -> usize {
        let [(place, message)] = &self.errors[..] else { panic!("{:?}", self.errors) };
        assert!(message.contains(words), "{message}");
        *place
    }
}

/// Reads `file` with a few random faults, many times over. Gives the share of runs in which at
/// least `enough` units came out.
pub fn survival_of_mutations(file: &[u8], enough: usize) -> f64 {
    const RUNS: usize = 3000;
    let mut state = 0x9e37_79b9_7f4a_7c15_u64;
    let mut below = |limit: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) as usize % limit
    };
    let mut survived = 0;
    for run in 0..RUNS {
        let mut file = file.to_vec();
        for _ in 0..=below(3) {
            let (place, len) = (below(file.len()), below(12));
            let end = (place + len).min(file.len());
            match below(5) {
                0 => file[place] ^= 1 << below(8),
                1 => file[place..end].fill([0, 1, 0x7f, 0xff][below(4)]),
                2 => file[place..end].fill_with(|| below(256) as u8),
                3 => drop(file.drain(place..end)),
                _ => drop(file.splice(place..place, file[place..end].to_vec())),
            }
        }
        let opened = if run % 2 == 0 { open(&file) } else { open_pipe(&file, io::empty()) };
        let hevc = opened.ok().filter(|demuxer| demuxer.video().codec == kirie_io::Codec::Hevc);
        survived += usize::from(hevc.is_some_and(|hevc| Yield::of(hevc).units.len() >= enough));
    }
    survived as f64 / RUNS as f64
}
