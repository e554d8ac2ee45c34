//! Measures the CPU time of tasks.

use std::future::poll_fn;
use std::pin::pin;

/// The CPU time of this thread so far, or 0 on a system that does not tell it.
fn thread_seconds() -> f64 {
    #[cfg(any(unix, windows))]
    if let Ok(now) = cpu_time::ThreadTime::try_now() {
        return now.as_duration().as_secs_f64();
    }
    0.0
}

/// Does `work`, and adds the CPU time that it took to `seconds`.
pub(super) fn timed<T>(seconds: &mut f64, work: impl FnOnce() -> T) -> T {
    let start = thread_seconds();
    let result = work();
    *seconds += (thread_seconds() - start).max(0.0);
    result
}

/// The result of `work` with its CPU seconds, on whichever threads it has run.
pub(super) async fn with_seconds<T>(work: impl Future<Output = T>) -> (T, f64) {
    let (mut work, mut seconds) = (pin!(work), 0.0);
    let result = poll_fn(|context| timed(&mut seconds, || work.as_mut().poll(context))).await;
    (result, seconds)
}

/// Does `work` on this thread, with each encoder in it planning for so many `workers`. Returns its
/// result, and each task's CPU time and waits as `cargo xtask threads simulate` reads them.
pub fn record_tasks<T>(workers: usize, work: impl FnOnce() -> T) -> (T, String) {
    kirie_core::internal::record_tasks(workers, thread_seconds, work)
}
