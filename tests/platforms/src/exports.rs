//! What `probe.mjs` calls. The request and the answer pass through one buffer.

// Nothing else in the module has these names.
#![allow(unsafe_code)]

use std::sync::Mutex;

static BUFFER: Mutex<Vec<u8>> = Mutex::new(Vec::new());

#[unsafe(no_mangle)]
extern "C" fn buffer_resize(length: usize) {
    BUFFER.lock().unwrap().resize(length, 0);
}

#[unsafe(no_mangle)]
extern "C" fn buffer_start() -> *mut u8 {
    BUFFER.lock().unwrap().as_mut_ptr()
}

#[unsafe(no_mangle)]
extern "C" fn buffer_length() -> usize {
    BUFFER.lock().unwrap().len()
}

/// Replaces a command of `length` bytes and the stream behind it by the answer. A panic leaves its
/// message there, and traps.
#[unsafe(no_mangle)]
extern "C" fn run(length: usize) {
    let leave = |text: String| *BUFFER.lock().unwrap() = text.into_bytes();
    std::panic::set_hook(Box::new(move |panic| leave(panic.to_string())));
    let request = std::mem::take(&mut *BUFFER.lock().unwrap());
    let (command, stream) = request.split_at(length);
    leave(crate::answer(&String::from_utf8_lossy(command), stream));
}
