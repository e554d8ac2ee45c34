//! Ctrl-C: the first asks for an orderly end, and the second quits.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::console;

/// What shells report for a program that SIGINT ended.
const QUIT_STATUS: i32 = 130;

static REQUESTED: AtomicBool = AtomicBool::new(false);

/// Catches Ctrl-C from now on. Until there is output to finish, it is better left to quit at once.
pub fn catch() {
    let outcome = ctrlc::set_handler(|| {
        if REQUESTED.swap(true, Ordering::Relaxed) {
            std::process::exit(QUIT_STATUS);
        }
        console::say("finishing the output; press Ctrl-C again to quit at once");
    });
    if let Err(error) = outcome {
        tracing::warn!("Ctrl-C will quit without finishing the output: {error}");
    }
}

/// Whether the user has asked to stop.
pub fn requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}
