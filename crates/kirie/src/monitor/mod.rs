//! Notices, progress and cancellation.

mod notice;
mod relay;

use std::collections::HashSet;
use std::fmt::{self, Display};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

#[cfg(feature = "encoder")]
use kirie_encoder::Packet;
use kirie_io::Extra;

use crate::Result;
use crate::error::ensure;
use crate::files::lock;
use crate::words::counted;
pub use notice::{Notice, NoticeKind};
use relay::Relay;

type Handler<T> = Option<Arc<dyn Fn(T) + Send + Sync>>;
#[cfg(feature = "encoder")]
type PacketHandler = Option<Arc<dyn Fn(&Packet) + Send + Sync>>;

/// How far a job has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The pictures that are done.
    pub pictures: u64,
    /// The work that is done, in the unit of `total`: pictures or bytes of input.
    pub position: u64,
    /// The position at the end, if it is known or likely.
    pub total: Option<u64>,
    /// In an encode, about how long the output is so far.
    pub bytes: Option<u64>,
    /// In an encode, how long the pictures that are done last.
    pub duration: Option<Duration>,
}

/// The caller's line to running jobs: it gets their notices and progress, and cancels them.
///
/// Its clones share one state of cancellation, so keep one to cancel from another thread. The
/// handlers may be called on any thread.
///
/// ```
/// let (sender, notices) = std::sync::mpsc::channel();
/// let monitor = kirie::Monitor::new().on_notice(move |notice| drop(sender.send(notice)));
/// monitor.clone().cancel();
/// assert!(monitor.is_cancelled() && notices.try_recv().is_err());
/// ```
#[derive(Clone, Default)]
pub struct Monitor {
    on_notice: Handler<Notice>,
    on_progress: Handler<Progress>,
    #[cfg(feature = "encoder")]
    on_packet: PacketHandler,
    is_cancelled: Arc<AtomicBool>,
}

impl Monitor {
    /// A monitor without handlers. Notices then go through `tracing`, as warnings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Has `handler` take each notice.
    #[must_use]
    pub fn on_notice(self, handler: impl Fn(Notice) + Send + Sync + 'static) -> Self {
        Self { on_notice: Some(Arc::new(handler)), ..self }
    }

    /// Has `handler` take the progress, about once for each picture.
    #[must_use]
    pub fn on_progress(self, handler: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { on_progress: Some(Arc::new(handler)), ..self }
    }

    /// Has `handler` see each coded picture of a job that writes them to a file, in decoding order.
    #[cfg(feature = "encoder")]
    #[must_use]
    pub fn on_packet(self, handler: impl Fn(&Packet) + Send + Sync + 'static) -> Self {
        Self { on_packet: Some(Arc::new(handler)), ..self }
    }

    /// Asks all jobs with this monitor, now and later, for an orderly end. Each finishes its output
    /// as far as it has come, and fails with [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled).
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether [`Self::cancel`] was called.
    pub fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Ordering::Relaxed)
    }

    /// The same monitor, but a notice that it has given is not given again, unless it is of damage.
    pub(crate) fn without_repeats(&self) -> Self {
        const MOST_REMEMBERED: usize = 256;
        let (inner, given) = (self.clone(), Mutex::new(HashSet::new()));
        self.clone().on_notice(move |Notice { kind, message }| {
            if matches!(kind, NoticeKind::General | NoticeKind::LeftOut) {
                let mut given = lock(&given);
                if given.contains(&message) {
                    return;
                }
                if given.len() < MOST_REMEMBERED {
                    given.insert(message.clone());
                }
            }
            inner.deliver(kind, message);
        })
    }

    /// The same monitor without notices, for work that another pass tells of.
    pub(crate) fn silent(&self) -> Self {
        self.clone().on_notice(drop)
    }

    /// Fails if the job is cancelled, which has done so many `pictures`.
    pub(crate) fn check(&self, pictures: u64) -> Result<()> {
        let pictures = || counted(pictures, "picture");
        ensure!(!self.is_cancelled(), Cancelled, "interrupted after {}", pictures());
        Ok(())
    }

    /// Makes notices of what the crates below tell on this thread, while the result lives. Each
    /// public function that calls into them holds one.
    pub(crate) fn relay(&self) -> Relay {
        Relay::new(self)
    }

    pub(crate) fn progress(&self, pictures: u64, position: u64, total: Option<u64>) {
        self.report(Progress { pictures, position, total, bytes: None, duration: None });
    }

    pub(crate) fn report(&self, progress: Progress) {
        relay::hand_on(self);
        if let Some(handler) = &self.on_progress {
            relay::call_back(|| handler(progress));
        }
    }

    #[cfg(feature = "encoder")]
    pub(crate) fn packet(&self, packet: &Packet) {
        if let Some(handler) = &self.on_packet {
            self.call_back(|| handler(packet));
        }
    }

    /// Runs other code of the caller's, such as an observer of pictures.
    pub(crate) fn call_back<T>(&self, code: impl FnOnce() -> T) -> T {
        relay::hand_on(self);
        relay::call_back(code)
    }

    pub(crate) fn notify(&self, kind: NoticeKind, message: impl Display) {
        relay::hand_on(self);
        self.deliver(kind, message.to_string());
    }

    /// Gives a notice of [`NoticeKind::General`].
    pub(crate) fn mention(&self, message: impl Display) {
        self.notify(NoticeKind::General, message);
    }

    /// Gives a notice of [`NoticeKind::LeftOut`].
    pub(crate) fn mention_loss(&self, message: impl Display) {
        self.notify(NoticeKind::LeftOut, message);
    }

    /// Gives one notice for all `tracks` that do not reach the output.
    pub(crate) fn mention_tracks(&self, tracks: &[impl Display], reason: &str) {
        const MOST_NAMED: usize = 8;
        let mut names: Vec<_> = tracks.iter().take(MOST_NAMED).map(ToString::to_string).collect();
        if tracks.len() > MOST_NAMED {
            names.push(counted((tracks.len() - MOST_NAMED) as u64, "more track"));
        }
        if !names.is_empty() {
            self.mention_loss(format_args!("leaving out {}: {reason}", names.join(", ")));
        }
    }

    /// Gives one notice for all `extras` that do not reach the output.
    pub(crate) fn mention_extras(&self, extras: &[Extra]) {
        let names: Vec<_> = extras.iter().map(ToString::to_string).collect();
        if !names.is_empty() {
            self.mention_loss(format_args!("leaving out {}", names.join(", ")));
        }
    }

    fn deliver(&self, kind: NoticeKind, message: String) {
        relay::call_back(|| match &self.on_notice {
            Some(handler) => handler(Notice { kind, message }),
            None => tracing::warn!("{message}"),
        });
    }
}

impl fmt::Debug for Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Monitor").field("is_cancelled", &self.is_cancelled()).finish()
    }
}
