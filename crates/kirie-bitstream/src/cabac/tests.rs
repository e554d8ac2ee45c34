use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::context::{AFTER_LPS, LPS_RANGE};
use super::*;

/// The decoder as the standard's flow charts draw it, one bit at a time.
struct PlainDecoder<'a> {
    data: &'a [u8],
    position: usize,
    range: u32,
    offset: u32,
}

impl PlainDecoder<'_> {
    fn shift_in(&mut self) {
        let bit = self.data.get(self.position / 8).map_or(0, |b| b >> (7 - self.position % 8) & 1);
        self.offset = self.offset << 1 | u32::from(bit);
        self.position += 1;
    }

    fn bin(&mut self, (state, probable): &mut (usize, bool)) -> bool {
        let less_range = u32::from(LPS_RANGE[*state][(self.range as usize >> 6) & 3]);
        self.range -= less_range;
        let mut bin = *probable;
        if self.offset >= self.range {
            (bin, self.offset, self.range) = (!bin, self.offset - self.range, less_range);
            *probable ^= *state == 0;
            *state = AFTER_LPS[*state].into();
        } else {
            *state = (*state + 1).min(62);
        }
        while self.range < 256 {
            self.range <<= 1;
            self.shift_in();
        }
        bin
    }

    fn bypass(&mut self) -> u32 {
        self.shift_in();
        let bin = u32::from(self.offset >= self.range);
        self.offset -= bin * self.range;
        bin
    }
}

#[derive(Debug, Clone, Copy)]
enum Symbol {
    Bin(bool),
    Bypass { bins: u32, count: u32 },
}

fn symbols() -> impl Strategy<Value = Vec<Symbol>> {
    let bypass = (prop_oneof![any::<u32>(), Just(u32::MAX)], 1..=32_u32)
        .prop_map(|(bins, count)| Symbol::Bypass { bins: bins >> (32 - count), count });
    let bin = prop::bool::weighted(0.15).prop_map(Symbol::Bin);
    prop::collection::vec(prop_oneof![8 => bin, 1 => bypass], 0..600)
}

fn put(sink: &mut impl BinSink, symbols: &[Symbol]) {
    let mut context = Context::default();
    for &symbol in symbols {
        match symbol {
            Symbol::Bin(bin) => sink.bin(&mut context, bin),
            Symbol::Bypass { bins, count } => sink.bypass(bins, count),
        }
    }
}

fn encoded(symbols: &[Symbol]) -> Vec<u8> {
    let mut encoder = CabacEncoder::default();
    put(&mut encoder, symbols);
    encoder.finish()
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(9), failure_persistence: None, ..Config::default() })]

    #[test]
    fn both_decoders_read_what_was_written(symbols in symbols()) {
        let mut data = encoded(&symbols);
        data.push(0xab);
        let mut plain = PlainDecoder { data: &data, position: 0, range: 510, offset: 0 };
        (0..9).for_each(|_| plain.shift_in());
        let mut fast = CabacDecoder::new(&data).unwrap();
        let (mut context, mut plain_context) = (Context::default(), (0, false));
        for symbol in symbols {
            match symbol {
                Symbol::Bin(bin) => {
                    prop_assert_eq!(plain.bin(&mut plain_context), bin);
                    prop_assert_eq!(fast.bin(&mut context), bin);
                }
                Symbol::Bypass { bins, count } => {
                    prop_assert_eq!((0..count).fold(0, |sum, _| sum << 1 | plain.bypass()), bins);
                    let read = if count == 1 { fast.bypass().into() } else { fast.long_bypass_bits(count) };
                    prop_assert_eq!(read, bins);
                }
            }
        }
        prop_assert!(fast.terminate());
        prop_assert_eq!(fast.rest(), Some(&[0xab_u8][..]));
    }

    #[test]
    fn counted_bits_are_close_to_written_bits(symbols in symbols()) {
        let mut counter = BitCounter::default();
        put(&mut counter, &symbols);
        let (counted, written) = (counter.cost / BIT, encoded(&symbols).len() as u32 * 8);
        prop_assert!(counted.abs_diff(written) <= 18 + written / 50, "{counted} {written}");
    }
}

#[test]
fn an_impossible_start_is_refused() {
    assert!(CabacDecoder::new(&[0xff, 0x00]).is_none());
}
