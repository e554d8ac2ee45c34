//! The reader of HEIC.

#![no_main]

use kirie_heif::{Heif, ReadOptions, Threads};

const MOST_IMAGES: usize = 4;
const MOST_SAMPLES: usize = 1 << 18;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let mut options = ReadOptions::default();
    options.threads = Threads::Count(1);
    (options.limits.luma_samples, options.grid_limits.luma_samples) = (MOST_SAMPLES, MOST_SAMPLES);
    // A refusal is as good an outcome as any.
    let Ok(heif) = Heif::with_options(file, &options) else { return };
    for image in heif.images().into_iter().take(MOST_IMAGES).flat_map(|id| heif.image(id)) {
        let _ = (image.thumbnails(), image.auxiliaries());
        if let Ok(still) = image.decode() {
            let _ = still.to_pixels::<u8>(still.layout(), &options.threads);
        }
    }
});
