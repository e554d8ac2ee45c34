//! Input that may be slow to come.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, TryRecvError};
use std::task::Poll;
use std::time::Duration;
use std::{io, iter, thread};

use crate::Monitor;

/// How long cancellation may go unnoticed while a pipe is silent.
const PATIENCE: Duration = Duration::from_millis(50);
/// The items that are read from a pipe before they are asked for.
const READ_AHEAD: usize = 2;

/// The items of an input. A pipe is read on a thread of its own, so that a silent one holds up
/// neither finished work nor cancellation. As an iterator it waits, and ends early when cancelled.
pub struct Feed<T> {
    items: Items<T>,
    peeked: Option<T>,
    monitor: Monitor,
}

enum Items<T> {
    Direct(Box<dyn Iterator<Item = T> + Send>),
    Live(Receiver<T>),
}

impl<T: Send + 'static> Feed<T> {
    /// Items that never keep their reader waiting.
    pub fn direct(items: impl Iterator<Item = T> + Send + 'static, monitor: &Monitor) -> Self {
        Self { items: Items::Direct(Box::new(items)), peeked: None, monitor: monitor.clone() }
    }

    /// Items from a pipe.
    pub fn live(
        mut items: impl Iterator<Item = T> + Send + 'static,
        monitor: &Monitor,
    ) -> io::Result<Self> {
        let (sender, receiver) = mpsc::sync_channel(READ_AHEAD);
        let listener = monitor.clone();
        let next = move || {
            let _relay = listener.relay();
            items.next()
        };
        thread::Builder::new()
            .spawn(move || iter::from_fn(next).try_for_each(|item| sender.send(item)))?;
        Ok(Self { items: Items::Live(receiver), peeked: None, monitor: monitor.clone() })
    }

    pub fn is_live(&self) -> bool {
        matches!(self.items, Items::Live(_))
    }

    /// The next item, which stays the next.
    pub fn peek(&mut self) -> Option<&T> {
        self.peeked = self.next();
        self.peeked.as_ref()
    }

    /// The next item or the end, if that takes no waiting.
    pub fn poll(&mut self) -> Poll<Option<T>> {
        match &mut self.items {
            _ if self.peeked.is_some() => Poll::Ready(self.peeked.take()),
            Items::Direct(items) => Poll::Ready(items.next()),
            Items::Live(receiver) => match receiver.try_recv() {
                Err(TryRecvError::Empty) => Poll::Pending,
                outcome => Poll::Ready(outcome.ok()),
            },
        }
    }
}

impl<T> Iterator for Feed<T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        while !self.monitor.is_cancelled() {
            match &mut self.items {
                _ if self.peeked.is_some() => return self.peeked.take(),
                Items::Direct(items) => return items.next(),
                Items::Live(receiver) => match receiver.recv_timeout(PATIENCE) {
                    Err(RecvTimeoutError::Timeout) => {}
                    outcome => return outcome.ok(),
                },
            }
        }
        None
    }
}
