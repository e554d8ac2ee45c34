use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use crate::Error;

type Callback = dyn Fn(usize, usize) -> ControlFlow<()> + Send + Sync;

/// Follows the work on an image, and cancels it. The default does neither.
#[derive(Clone, Default)]
pub struct Progress(Option<Arc<Callback>>);

impl Progress {
    /// After each tile, `callback` gets the number of those that are done and of all, on any
    /// thread. If it breaks, the work ends with [`Error::Cancelled`].
    pub fn new(callback: impl Fn(usize, usize) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(callback)))
    }

    pub(crate) fn report(&self, done: usize, total: usize) -> Result<(), Error> {
        match &self.0 {
            Some(callback) if callback(done, total).is_break() => Err(Error::Cancelled),
            _ => Ok(()),
        }
    }
}

impl fmt::Debug for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Progress").finish_non_exhaustive()
    }
}
