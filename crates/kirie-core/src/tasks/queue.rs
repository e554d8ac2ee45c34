use std::collections::VecDeque;
use std::sync::Mutex;

use super::Progress;
use super::scheduler::lock;

/// Carries numbered items in order from one task to another.
pub struct Queue<T> {
    items: Mutex<VecDeque<T>>,
    capacity: usize,
    sent: Progress,
    received: Progress,
}

impl<T> Queue<T> {
    /// A queue whose sender pauses while `capacity` items are waiting.
    pub fn new(capacity: usize) -> Self {
        Self {
            items: Mutex::default(),
            capacity,
            sent: Progress::default(),
            received: Progress::default(),
        }
    }

    /// Adds item `index`, counted from 0, and completes when there is room for the next.
    pub async fn send(&self, index: usize, item: T) {
        lock(&self.items).push_back(item);
        self.sent.advance(index + 1);
        self.received.reached((index + 2).saturating_sub(self.capacity)).await;
    }

    /// Takes item `index`, which must be the next.
    pub async fn receive(&self, index: usize) -> T {
        self.sent.reached(index + 1).await;
        let item = lock(&self.items).pop_front().expect("each item is received once");
        self.received.advance(index + 1);
        item
    }
}
