//! Input that may be slow to come.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, TryRecvError};
use std::task::Poll;
use std::time::Duration;
use std::{io, thread};

use crate::interrupt;

/// How long Ctrl-C may go unnoticed while a pipe is silent.
const PATIENCE: Duration = Duration::from_millis(50);
/// The items that are read from a pipe before they are asked for.
const READ_AHEAD: usize = 2;

/// The items of an input. A pipe is read on a thread of its own, so that a silent one holds up
/// neither finished work nor Ctrl-C. As an iterator it waits, and ends early at Ctrl-C.
pub enum Feed<T> {
    Direct(Box<dyn Iterator<Item = T>>),
    Live(Receiver<T>),
}

impl<T: Send + 'static> Feed<T> {
    /// Items that never keep their reader waiting.
    pub fn direct(items: impl Iterator<Item = T> + 'static) -> Self {
        Self::Direct(Box::new(items))
    }

    /// Items from a pipe.
    pub fn live(mut items: impl Iterator<Item = T> + Send + 'static) -> io::Result<Self> {
        let (sender, receiver) = mpsc::sync_channel(READ_AHEAD);
        thread::Builder::new().spawn(move || items.try_for_each(|item| sender.send(item)))?;
        Ok(Self::Live(receiver))
    }

    /// The next item or the end, if that takes no waiting.
    pub fn poll(&mut self) -> Poll<Option<T>> {
        match self {
            Self::Direct(items) => Poll::Ready(items.next()),
            Self::Live(receiver) => match receiver.try_recv() {
                Err(TryRecvError::Empty) => Poll::Pending,
                outcome => Poll::Ready(outcome.ok()),
            },
        }
    }
}

impl<T> Iterator for Feed<T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        while !interrupt::requested() {
            match self {
                Self::Direct(items) => return items.next(),
                Self::Live(receiver) => match receiver.recv_timeout(PATIENCE) {
                    Err(RecvTimeoutError::Timeout) => {}
                    outcome => return outcome.ok(),
                },
            }
        }
        None
    }
}
