//! The whole decoder. The last byte of the input says how the rest is fed to it.

#![no_main]

use kirie_decoder::{Config, Decoder, Threads};

/// Small pictures keep a run short, and have every kind of block and border.
const LUMA_SAMPLES: usize = 1 << 17;

/// Feeds one chunk to the decoder.
type Push = fn(&mut Decoder, &[u8]);

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&plan, stream)) = input.split_last() else { return };
    let mut config = Config::default();
    (config.threads, config.verify) = (Threads::Count(1), true);
    config.limits.luma_samples = LUMA_SAMPLES;
    let mut decoder = Decoder::new(&config);

    let push: Push = match plan >> 4 {
        0 => |decoder, chunk| decoder.push_access_unit(chunk, None),
        1 => |decoder, chunk| {
            decoder.flush();
            decoder.push(chunk);
            decoder.wants_input();
        },
        2 => |decoder, chunk| {
            decoder.push(chunk);
            decoder.finish();
        },
        _ => Decoder::push,
    };
    for chunk in stream.chunks(1 << (plan & 15)) {
        push(&mut decoder, chunk);
        pull_all(&mut decoder);
    }
    decoder.finish();
    pull_all(&mut decoder);
});

fn pull_all(decoder: &mut Decoder) {
    while let Some(outcome) = decoder.pull().transpose() {
        if let Ok(picture) = outcome {
            assert_eq!(picture.to_raw().len(), picture.format().raw_len());
        }
    }
}
