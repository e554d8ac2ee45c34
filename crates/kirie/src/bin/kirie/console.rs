//! Everything that goes to standard error: messages, notices and the progress bar.

use std::fmt::{self, Display, Write as _};
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{LazyLock, Mutex, MutexGuard, OnceLock, PoisonError};

use indicatif::{ProgressBar, ProgressStyle};
pub use kirie::counted;
use kirie::encoder::Packet;
use kirie::{Monitor, Notice, NoticeKind};
use tracing::field::Field;
use tracing::{Event, Level, Metadata, Subscriber, span};

/// The bar on the screen, which steps aside for each message.
static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);

static IS_HIDDEN: AtomicBool = AtomicBool::new(false);

static LOG_LEVEL: OnceLock<LogLevel> = OnceLock::new();

/// How much is printed, by x265's names and numbers. The error that ends the program always is.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd, clap::ValueEnum)]
pub enum LogLevel {
    #[value(alias = "-1")]
    None,
    #[value(alias = "0")]
    Error,
    #[value(alias = "1")]
    Warning,
    #[default]
    #[value(alias = "2")]
    Info,
    #[value(aliases = ["3", "full", "4"])]
    Debug,
}

/// It must come before the first message.
pub fn set_log_level(level: LogLevel) {
    LOG_LEVEL.get_or_init(|| level);
}

fn log(level: LogLevel, message: impl Display) {
    if level <= *LOG_LEVEL.get_or_init(LogLevel::default) {
        say(message);
    }
}

/// Keeps progress bars off the screen. It must come before the first call of [`monitor`].
pub fn hide_progress() {
    IS_HIDDEN.store(true, Ordering::Relaxed);
}

fn shown_bar() -> MutexGuard<'static, Option<ProgressBar>> {
    BAR.lock().unwrap_or_else(PoisonError::into_inner)
}

/// One line with its control characters escaped, so that a file name cannot steer a terminal.
pub fn printable(message: impl Display) -> String {
    let mut line = String::new();
    for character in message.to_string().chars() {
        if character.is_control() {
            line.extend(character.escape_default());
        } else {
            line.push(character);
        }
    }
    line
}

/// Prints one [`printable`] line, at any log level.
pub fn say(message: impl Display) {
    let line = printable(message) + "\n";
    // There is nowhere left to report a failure of standard error.
    let print = || drop(io::stderr().write_all(line.as_bytes()));
    match &*shown_bar() {
        Some(bar) => bar.suspend(print),
        None => print(),
    }
}

/// Prints a notice of the program's own.
pub fn notice(message: impl Display) {
    log(LogLevel::Warning, format_args!("notice: {message}"));
}

/// Prints an error after which the program goes on.
pub fn complain(message: impl Display) {
    log(LogLevel::Error, format_args!("error: {message}"));
}

/// Takes the progress bar away, and prints a summary.
pub fn conclude(message: impl Display) {
    end_progress();
    log(LogLevel::Info, message);
}

/// Takes the progress bar away. Further progress brings a new one.
pub fn end_progress() {
    if let Some(bar) = shown_bar().take() {
        bar.finish_and_clear();
    }
}

/// The monitor for all jobs of the library. It prints their notices, shows their progress, and is
/// cancelled by Ctrl-C.
pub fn monitor() -> &'static Monitor {
    static MONITOR: LazyLock<Monitor> = LazyLock::new(|| {
        let monitor = Monitor::new().on_notice(print_notice).on_packet(print_packet);
        let shows_bar = io::stderr().is_terminal() && !IS_HIDDEN.load(Ordering::Relaxed);
        if shows_bar { monitor.on_progress(show_progress) } else { monitor }
    });
    &MONITOR
}

fn print_notice(told: Notice) {
    match told.kind {
        NoticeKind::Damage => complain(told),
        NoticeKind::FurtherDamage => log(LogLevel::Error, told),
        _ => notice(told),
    }
}

fn print_packet(Packet { index, kind, qp, data, .. }: &Packet) {
    let bits = 8 * data.len();
    log(LogLevel::Debug, format_args!("picture {index}: {kind:?}, QP {qp:.2}, {bits} bits"));
}

fn show_progress(progress: kirie::Progress) {
    let mut shown = shown_bar();
    let bar = shown.get_or_insert_with(|| new_bar(progress.total));
    if progress.position < bar.position() {
        // A further pass has begun.
        bar.reset();
    }
    bar.set_message(describe(progress, bar.elapsed().as_secs_f64()));
    bar.set_position(progress.position);
}

/// The speed after so many `seconds`, and of an encode the bit rate and the likely size.
fn describe(progress: kirie::Progress, seconds: f64) -> String {
    let kirie::Progress { pictures, position, total, bytes, duration, .. } = progress;
    let mut parts = vec![counted(pictures, "picture")];
    parts.extend((seconds > 0.1).then(|| format!("{:.1} fps", pictures as f64 / seconds)));
    if let Some((bytes, duration)) = bytes.zip(duration).filter(|_| pictures > 0) {
        parts.push(format!("{:.0} kbit/s", bytes as f64 * 8.0 / 1000.0 / duration.as_secs_f64()));
        parts.extend(total.map(|total| {
            format!("about {}", size((bytes as f64 * total as f64 / position as f64) as u64))
        }));
    }
    parts.join(", ")
}

/// A number of bytes, for a person.
pub fn size(bytes: u64) -> String {
    let power = (bytes.max(1).ilog10() / 3).min(4);
    match ["kB", "MB", "GB", "TB"].get((power as usize).wrapping_sub(1)) {
        Some(unit) => format!("{:.1} {unit}", bytes as f64 / 1000_u64.pow(power) as f64),
        None => format!("{bytes} B"),
    }
}

/// A bar that is full at `total`, in any unit.
fn new_bar(total: Option<u64>) -> ProgressBar {
    let (bar, template) = match total {
        Some(total) => (ProgressBar::new(total), "{wide_bar} {percent}% {msg}, {eta} left"),
        None => (ProgressBar::no_length(), "{spinner} {msg}, {elapsed}"),
    };
    bar.with_style(ProgressStyle::with_template(template).expect("the template is valid"))
}

/// Prints any `tracing` warning that reaches no monitor, such as one from a worker thread.
pub fn show_notices() {
    tracing::subscriber::set_global_default(Notices).expect("this is the only subscriber");
}

struct Notices;

impl Subscriber for Notices {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.is_event() && *metadata.level() <= Level::INFO
    }

    fn event(&self, event: &Event<'_>) {
        let mut line = String::from("notice:");
        event.record(&mut |field: &Field, value: &dyn fmt::Debug| {
            let _ = match field.name() {
                "message" => write!(line, " {value:?}"),
                name => write!(line, " {name}={value:?}"),
            };
        });
        log(LogLevel::Warning, line);
    }

    // Spans are never enabled.
    fn new_span(&self, _: &span::Attributes<'_>) -> span::Id {
        span::Id::from_u64(1)
    }
    fn record(&self, _: &span::Id, _: &span::Record<'_>) {}
    fn record_follows_from(&self, _: &span::Id, _: &span::Id) {}
    fn enter(&self, _: &span::Id) {}
    fn exit(&self, _: &span::Id) {}
}
