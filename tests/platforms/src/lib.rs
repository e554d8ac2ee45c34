//! The probe: the encoder and the decoder behind a few commands, small enough to be built for each
//! platform. `src/main.rs` gives it a command line, and `probe.mjs` does so in WebAssembly.

#[cfg(feature = "encoder")]
mod encodes;
#[cfg(target_arch = "wasm32")]
mod exports;
#[cfg(feature = "encoder")]
mod scene;

use kirie_decoder::{Config, Decoder, Threads};
use kirie_dsp::Cpu;
use kirie_picture::Picture;
use md5::{Digest, Md5};

/// What the probe prints for a `command`, which may work on a `stream`. It panics at any fault.
///
/// - `tier`: the vector code that runs.
/// - `md5`: the MD5 of the decoded stream, on two threads where there are any.
/// - `count`: the number of its pictures, decoded on one thread.
/// - `encodes`: the lines of `encodes.md5`, each after an exact round trip.
pub fn answer(command: &str, stream: &[u8]) -> String {
    match command {
        "tier" => format!("{}\n", Cpu::detect().full_name()),
        "md5" => {
            let mut md5 = Md5::new();
            decode(stream, 2, |picture| md5.update(picture.to_raw()));
            format!("{}\n", hex(md5))
        }
        "count" => {
            let mut count = 0;
            decode(stream, 1, |_| count += 1);
            format!("{count}\n")
        }
        #[cfg(feature = "encoder")]
        "encodes" => encodes::list(|_| {}),
        _ => panic!("there is no command {command:?}"),
    }
}

fn decode(stream: &[u8], threads: usize, mut take: impl FnMut(Picture)) {
    let mut config = Config::default();
    config.threads = Threads::Count(threads);
    let mut decoder = Decoder::new(&config);
    for chunk in stream.chunks(1 << 14).map(Some).chain([None]) {
        match chunk {
            Some(chunk) => decoder.push(chunk),
            None => decoder.finish(),
        }
        while let Some(picture) = decoder.pull().expect("the stream is sound") {
            take(picture);
        }
    }
}

fn hex(md5: Md5) -> String {
    md5.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}
